//! Opening and saving, changes made on disk, and the draft that survives a lost connection.

use super::app::{App, Demand, Event};
use super::dialog::{Answer, Dialog};
use super::mailbox::Mailbox;
use super::prompts::Asking;
use super::watch::FileWatch;
use crate::workspace::view::View;
use crate::workspace::{
    Document, Draft, DraftKeeper, Folders, Origin, abandoned_drafts, decode, read_bytes, write_atomically,
};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The next key clears a message, so one about drafts that cannot be written is repeated this often.
const REMINDER_PERIOD: Duration = Duration::from_secs(30);

/// What the user is on the way to, once unsaved work is dealt with.
#[derive(Clone)]
pub enum Intent {
    Quit,
    New,
    Open(Box<Document>),
    /// A workspace that exists nowhere else yet.
    Unsaved(Box<Document>),
}

/// The document with its view and the text that it is a change of, or `None` once nothing is unsaved.
type DraftJob = Option<(Document, View, String)>;

pub struct Disk {
    pub may_have_changed: bool,
    pub draft_is_due: bool,
    /// A text on disk that the user has chosen to write over.
    overruled: Option<String>,
    watch: Option<FileWatch>,
    events: Sender<Event>,
    keeper: Arc<Mutex<Option<DraftKeeper>>>,
    drafts: Arc<Mailbox<DraftJob>>,
    writer: Option<JoinHandle<io::Result<()>>>,
}

impl Disk {
    pub fn new(folders: &Folders, events: Sender<Event>) -> io::Result<Disk> {
        let (keeper, drafts) = (
            Arc::new(Mutex::new(folders.state.as_deref().map(DraftKeeper::new))),
            Arc::new(Mailbox::default()),
        );
        let (own_keeper, inbox, trouble) = (keeper.clone(), drafts.clone(), events.clone());
        let writer = std::thread::Builder::new()
            .name("drafts".into())
            .spawn(move || write_drafts(&own_keeper, &inbox, &trouble))?;
        Ok(Disk {
            may_have_changed: false,
            draft_is_due: false,
            overruled: None,
            watch: None,
            events,
            keeper,
            drafts,
            writer: Some(writer),
        })
    }

    /// Without a watch, a save still checks whether the file has changed.
    pub fn watch(&mut self, origin: &Origin) {
        self.watch = None;
        self.overruled = None;
        let Origin::File(path) = origin else { return };

        match FileWatch::start(path, &self.events) {
            Ok(watch) => self.watch = Some(watch),
            Err(error) => {
                let problem = format!("changes to {} on disk will not be noticed: {error}", path.display());
                // Nobody listens once the workbench is closing.
                let _ = self.events.send(Event::Trouble(problem));
            }
        }
    }

    /// Waits for the last draft to be written, and says how that went.
    pub fn close(&mut self) -> io::Result<()> {
        self.drafts.close();
        match self.writer.take().map(JoinHandle::join) {
            None => Ok(()),
            Some(Ok(outcome)) => outcome,
            Some(Err(_)) => Err(io::Error::other("the thread that writes drafts has failed")),
        }
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        // Whoever can tell the user has called `close` already.
        let _ = self.close();
    }
}

/// Works until `inbox` is closed, and gives the outcome of the last job.
fn write_drafts(
    keeper: &Mutex<Option<DraftKeeper>>,
    inbox: &Mailbox<DraftJob>,
    events: &Sender<Event>,
) -> io::Result<()> {
    let mut outcome = Ok(());
    let mut last_complaint: Option<Instant> = None;

    while let Some(job) = inbox.wait() {
        if let Some(keeper) = keeper.lock().unwrap_or_else(PoisonError::into_inner).as_mut() {
            outcome = write_draft(keeper, job);
        }

        if let Err(error) = &outcome
            && last_complaint.is_none_or(|time| time.elapsed() > REMINDER_PERIOD)
        {
            last_complaint = Some(Instant::now());
            let _ = events
                .send(Event::Trouble(format!("unsaved edits cannot be backed up ({error}); save often")));
        }
    }
    outcome
}

fn write_draft(keeper: &mut DraftKeeper, job: DraftJob) -> io::Result<()> {
    let Some((mut document, view, base)) = job else {
        keeper.discard();
        return Ok(());
    };

    document.set_view(&view);
    let origin = match &document.origin {
        Origin::File(path) => Origin::File(std::path::absolute(path).unwrap_or_else(|_| path.clone())),
        other => other.clone(),
    };
    keeper.keep(&Draft { origin, text: document.text(), base })
}

fn text_on_disk(path: &Path) -> Option<String> {
    Some(decode(&read_bytes(path).ok()?).ok()?.0)
}

impl App {
    pub fn keep_draft(&self) {
        self.disk.drafts.put(
            self.is_unsaved().then(|| (self.document.clone(), self.view.clone(), self.saved.source().into())),
        );
    }

    /// Offers the abandoned drafts in turn, from number `skipped` on; those of the open file come first.
    pub fn offer_draft(&mut self, skipped: usize) {
        let mut drafts: Vec<(Draft, DraftKeeper)> =
            self.preferences.folders.state.iter().flat_map(|folder| abandoned_drafts(folder)).collect();
        let is_open = |origin: &Origin| match (origin, &self.saved.origin) {
            (Origin::File(theirs), Origin::File(own)) => {
                std::path::absolute(own).is_ok_and(|own| own == *theirs)
            }
            (theirs, own) => theirs == own,
        };
        drafts.sort_by_key(|(draft, _)| !is_open(&draft.origin));
        if let Some((draft, keeper)) = drafts.into_iter().nth(skipped) {
            let question = format!("ecophase ended with unsaved edits to {}.", draft.origin);
            let answers = vec![
                ('r', "restore them", Answer::RestoreDraft),
                ('d', "discard them", Answer::DiscardDraft),
            ];
            self.dialog = Some(Dialog::Question {
                question,
                answers,
                draft: Some(Box::new((draft, keeper, skipped, self.dialog.take()))),
            });
        }
    }

    pub fn restore_draft(&mut self, draft: &Draft, keeper: DraftKeeper) -> Result<String, String> {
        let edited = Document::parse(&draft.text, draft.origin.clone()).map_err(|error| error.headline())?;
        let on_disk = if let Origin::File(path) = &draft.origin {
            Document::open(path).ok().filter(|own| own.source() == draft.base)
        } else {
            None
        };
        let base = on_disk.or_else(|| Document::parse(&draft.base, draft.origin.clone()).ok());
        self.adopt(base.clone().unwrap_or_else(Document::blank));
        self.view = edited.view();
        self.document = base.map_or(edited.clone(), |base| edited.on_top_of(&base));
        *self.disk.keeper.lock().unwrap_or_else(PoisonError::into_inner) = Some(keeper);
        self.disk.may_have_changed = true;
        self.load_editor((0, 0));
        self.after_change();
        Ok("your edits are back; Ctrl+S saves them".into())
    }

    /// Asks first if something would be lost.
    pub fn leave_for(&mut self, intent: Intent) {
        if !self.is_unsaved() {
            return self.go_on(intent);
        }
        let answers =
            vec![('s', "save", Answer::Save(intent.clone())), ('d', "discard", Answer::Discard(intent))];
        self.dialog =
            Some(Dialog::question(format!("{} has unsaved changes.", self.document.origin), answers));
    }

    pub fn go_on(&mut self, intent: Intent) {
        match intent {
            Intent::Quit => {
                self.disk.draft_is_due = false;
                self.disk.drafts.put(None);
                self.demand = Some(Demand::Quit);
            }
            Intent::New => self.adopt(Document::blank()),
            Intent::Open(document) => self.adopt(*document),
            Intent::Unsaved(document) => {
                self.adopt(*document);
                self.saved = Document::blank();
            }
        }
    }

    pub fn open(&mut self, name: &Path) -> Result<(), String> {
        let document = Document::open(name).map_err(|error| error.headline())?;
        self.leave_for(Intent::Open(Box::new(document)));
        Ok(())
    }

    pub fn save(&mut self, then: Option<Intent>) {
        let Origin::File(path) = self.document.origin.clone() else { return self.ask(Asking::Path(then)) };
        match text_on_disk(&path) {
            Some(text) if text != self.saved.source() && Some(&text) != self.disk.overruled.as_ref() => {
                let answers = vec![
                    ('o', "overwrite it", Answer::Write(path.clone(), then.clone())),
                    ('a', "save under another name", Answer::SaveAs(then)),
                ];
                self.dialog = Some(Dialog::question(
                    format!("{} has changed on disk since it was opened.", path.display()),
                    answers,
                ));
            }
            _ => self.write(path, then),
        }
    }

    pub fn save_as(&mut self, path: PathBuf, then: Option<Intent>) {
        if path.exists() {
            let answers = vec![
                ('o', "overwrite it", Answer::Write(path.clone(), then.clone())),
                ('a', "choose another name", Answer::SaveAs(then)),
            ];
            self.dialog = Some(Dialog::question(format!("{} exists.", path.display()), answers));
        } else {
            self.write(path, then);
        }
    }

    pub fn write(&mut self, path: PathBuf, then: Option<Intent>) {
        let mut document = self.document.following_model(self.has_edited_model());
        let has_data = document.keep_data_in_reach(&path);
        document.set_view(&self.view);
        let bytes = document.bytes();
        let reread = Document::from_bytes(&bytes, Origin::File(path.clone())).map_err(|error| error.message);
        match reread.and_then(|saved| {
            write_atomically(&path, &bytes).map(|()| saved).map_err(|error| error.to_string())
        }) {
            Ok(saved) => {
                self.disk.watch(&saved.origin);
                (self.saved, self.document) = (saved.clone(), saved);
                self.after_change();
                let news = format!("saved {}", path.display());
                self.message = Some(if has_data {
                    Ok(news)
                } else {
                    Err(format!("{news}, but copy its data there: their folder's name is not UTF-8"))
                });
                then.into_iter().for_each(|intent| self.go_on(intent));
            }
            Err(why) => {
                let question =
                    format!("{} could not be saved: {why}. Your work is still here.", path.display());
                self.dialog = Some(Dialog::question(
                    question,
                    vec![('a', "save under another name", Answer::SaveAs(then))],
                ));
            }
        }
    }

    /// Takes over the file as it is on disk, in a way that can be undone.
    pub fn reload(&mut self, fresh: Document) {
        if fresh.view() != self.saved.view() {
            self.view = fresh.view();
        }
        let (cursor, View { pinned, backward, .. }) = (self.editor.cursor(), fresh.view());
        self.edit(None, |app| {
            (app.document, app.view.pinned, app.view.backward) = (fresh.clone(), pinned, backward)
        });
        self.saved = fresh;
        self.load_editor(cursor);
        self.after_change();
    }

    pub fn revert(&mut self) {
        let on_disk =
            if let Origin::File(path) = &self.saved.origin { Document::open(path).ok() } else { None };
        self.reload(on_disk.unwrap_or_else(|| self.saved.clone()));
        self.message = Some(Ok("back to the saved workspace; u undoes this".into()));
    }

    pub fn mind_file(&mut self) {
        let Origin::File(path) = self.saved.origin.clone() else { return };
        // An editor may have emptied or removed the file on its way to writing it.
        let Some(text) = text_on_disk(&path).filter(|text| {
            !text.is_empty() && text != self.saved.source() && Some(text) != self.disk.overruled.as_ref()
        }) else {
            return;
        };
        match Document::open(&path) {
            Err(error) => {
                self.message = Some(Err(format!("changed on disk, and not reloaded: {}", error.headline())))
            }
            Ok(_) if self.is_unsaved() => {
                let answers =
                    vec![('r', "reload it", Answer::Reload), ('k', "keep my edits", Answer::Overrule(text))];
                self.dialog = Some(Dialog::question(
                    format!("{} has changed on disk, and you have unsaved edits.", path.display()),
                    answers,
                ));
            }
            Ok(fresh) => {
                self.reload(fresh);
                self.message = Some(Ok(format!("reloaded {}, which changed on disk", path.display())));
            }
        }
    }

    pub fn overrule(&mut self, text: String) {
        self.disk.overruled = Some(text);
    }
}
