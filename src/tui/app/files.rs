//! Opening and saving, changes made on disk, and restoring a draft.
//!
//! Nothing is lost without a question.

use super::{App, Demand};
use crate::tui::dialogs::{
    Answer, Asking, Dialog, DraftAnswer, DraftOffer, Intent, Question, Reply, Stroke,
};
use crate::tui::disk::UnsavedWork;
use crate::tui::error::{Message, WorkbenchError};
use crate::workspace::view::View;
use crate::workspace::{Document, Draft, DraftKeeper, Origin, write_atomically};
use std::path::{Path, PathBuf};

/// Leaving the open workspace.
impl App {
    pub(super) fn open(&mut self, name: &Path) -> Result<(), WorkbenchError> {
        let document = Document::open(name).map_err(WorkbenchError::InFile)?;
        self.leave_for(Intent::Open(Box::new(document)));
        Ok(())
    }

    /// Puts the open file among the recent ones.
    pub(super) fn remember_file(&self) {
        if let Origin::File(path) | Origin::Imported(path) = &self.saved.origin {
            // The list is a convenience, and its loss is not worth a message.
            let _ = self.preferences.folders.remember_file(path);
        }
    }

    /// Asks first if something would be lost.
    pub(super) fn leave_for(&mut self, intent: Intent) {
        if matches!(intent, Intent::Quit) && self.exporter.objects() {
            self.message = Some(Err(WorkbenchError::QuittingDuringExport));
            return;
        }
        if !self.is_unsaved() {
            self.go_on(intent);
            return;
        }

        let question = Question::new(format!("{} has unsaved changes.", self.document.origin))
            .choice('s', "save", Answer::Save(intent.clone()))
            .choice('d', "discard", Answer::Discard(intent));
        self.dialog = Some(Dialog::Question(question));
    }

    pub(super) fn go_on(&mut self, intent: Intent) {
        match intent {
            Intent::Quit => {
                self.is_draft_due = false;
                self.drafts.discard();
                self.demand = Some(Demand::Quit);
            }
            Intent::New => {
                self.adopt(Document::blank());
                self.start_typing();
            }
            Intent::Open(document) => self.adopt(*document),
            Intent::Unsaved(document) => {
                self.adopt(*document);
                self.saved = Document::blank();
            }
        }
    }

    pub(super) fn act_on(&mut self, answer: Answer) {
        match answer {
            Answer::Save(intent) => self.save(Some(intent)),
            Answer::Discard(intent) => self.go_on(intent),
            Answer::SaveAs(then) => self.ask(Asking::Path(then)),
            Answer::Write(path, then) => self.write(path, then),
            Answer::Reload => self.revert(),
            Answer::Overrule(text) => self.file.overrule(text),
        }
    }
}

/// Saving. `then` is what follows once that has succeeded.
impl App {
    pub(super) fn save(&mut self, then: Option<Intent>) {
        let Origin::File(path) = self.document.origin.clone() else {
            self.ask(Asking::Path(then));
            return;
        };
        if self.file.changed_text(&path, self.saved.source()).is_none() {
            self.write(path, then);
            return;
        }

        let question = Question::new(format!(
            "{} has changed on disk since it was opened.",
            path.display()
        ))
        .choice('o', "overwrite it", Answer::Write(path, then.clone()))
        .choice('a', "save under another name", Answer::SaveAs(then));
        self.dialog = Some(Dialog::Question(question));
    }

    pub(super) fn save_as(&mut self, path: PathBuf, then: Option<Intent>) {
        if self.document.origin == Origin::File(path.clone()) {
            self.save(then);
            return;
        }
        if !path.exists() {
            self.write(path, then);
            return;
        }

        let question = Question::new(format!("{} exists.", path.display()))
            .choice('o', "overwrite it", Answer::Write(path, then.clone()))
            .choice('a', "choose another name", Answer::SaveAs(then));
        self.dialog = Some(Dialog::Question(question));
    }

    pub(super) fn write(&mut self, path: PathBuf, then: Option<Intent>) {
        let mut document = self.consistent_document();
        let has_data = document.keep_data_in_reach(&path);
        document.set_view(&self.view);

        let saved = match write_if_readable(&document, &path) {
            Ok(saved) => saved,
            Err(why) => {
                let text = format!(
                    "{} could not be saved: {why}. Your work is still here.",
                    path.display()
                );
                let question = Question::new(text).choice(
                    'a',
                    "save under another name",
                    Answer::SaveAs(then),
                );
                self.dialog = Some(Dialog::Question(question));
                return;
            }
        };

        self.file.watch(&saved.origin);
        self.saved = saved.clone();
        self.document = saved;
        self.remember_file();
        self.after_change();

        self.message = Some(if has_data {
            Ok(format!("saved {}", path.display()))
        } else {
            Err(WorkbenchError::SavedWithoutData { path })
        });
        if let Some(intent) = then {
            self.go_on(intent);
        }
    }
}

/// Gives the document as it reads back. One that does not read back never replaces a file.
fn write_if_readable(document: &Document, path: &Path) -> Result<Document, WorkbenchError> {
    let bytes = document.bytes();
    let reread = Document::from_bytes(&bytes, Origin::File(path.into()))?;
    write_atomically(path, &bytes)?;
    Ok(reread)
}

/// Following the file on disk.
impl App {
    /// Reloads the file if it has changed, and asks first if there are unsaved edits.
    pub(super) fn follow_file(&mut self) {
        let Origin::File(path) = self.saved.origin.clone() else {
            return;
        };
        // An editor may have removed or emptied the file on its way to writing it.
        let Some(text) = self.file.changed_text(&path, self.saved.source()) else {
            return;
        };
        if text.is_empty() {
            return;
        }

        match Document::open(&path) {
            Err(error) => self.message = Some(Err(WorkbenchError::NotReloaded(error))),
            Ok(_) if self.is_unsaved() => {
                let news = format!(
                    "{} has changed on disk, and you have unsaved edits.",
                    path.display()
                );
                let question = Question::new(news)
                    .choice('r', "reload it", Answer::Reload)
                    .choice('k', "keep my edits", Answer::Overrule(text));
                self.dialog = Some(Dialog::Question(question));
            }
            Ok(fresh) => {
                self.reload(fresh);
                self.message = Some(Ok(format!(
                    "reloaded {}, which changed on disk",
                    path.display()
                )));
            }
        }
    }

    pub(super) fn revert(&mut self) {
        let saved = read_again(&self.saved.origin).unwrap_or_else(|| self.saved.clone());
        self.reload(saved);
        self.message = Some(Ok("back to the saved workspace; u undoes this".into()));
    }

    /// Takes over the file as it is on disk, in a way that can be undone.
    fn reload(&mut self, fresh: Document) {
        if fresh.view() != self.saved.view() {
            self.view = fresh.view();
        }

        let View {
            pinned, backward, ..
        } = fresh.view();
        self.edit(|app| {
            app.document = fresh.clone();
            app.view.pinned = pinned;
            app.view.backward = backward;
        });
        self.saved = fresh;
        self.after_replacement(self.panes.model.cursor());
    }
}

fn read_again(origin: &Origin) -> Option<Document> {
    let Origin::File(path) = origin else {
        return None;
    };
    Document::open(path).ok()
}

/// Drafts.
impl App {
    pub fn keep_draft(&self) {
        if !self.is_unsaved() {
            self.drafts.discard();
            return;
        }

        self.drafts.keep(UnsavedWork {
            document: self.document.clone(),
            view: self.view.clone(),
            base: self.saved.source().into(),
        });
    }

    /// Offers the next abandoned draft after those that are `postponed`, if there is one.
    pub(super) fn offer_draft(&mut self, postponed: usize) {
        if let Some(folder) = &self.preferences.folders.state
            && let Some(offer) = DraftOffer::next(folder, &self.saved.origin, postponed)
        {
            let covered = self.dialog.take().map(Box::new);
            self.dialog = Some(Dialog::DraftOffer(Box::new(offer), covered));
        }
    }

    pub(super) fn stroke_draft_offer(
        &mut self,
        mut offer: Box<DraftOffer>,
        covered: Option<Box<Dialog>>,
        stroke: Stroke,
    ) {
        let mut postponed = offer.postponed;
        match offer.question.handle(stroke) {
            Reply::Pending => {
                self.dialog = Some(Dialog::DraftOffer(offer, covered));
                return;
            }
            Reply::Given(DraftAnswer::Restore) => {
                self.message = Some(self.restore_draft(&offer.draft, offer.keeper));
                return;
            }
            Reply::Given(DraftAnswer::Discard) => offer.keeper.discard(),
            Reply::Cancelled => postponed += 1,
        }

        // A postponed draft must be abandoned again before the drafts are counted.
        drop(offer);
        self.dialog = covered.map(|dialog| *dialog);
        self.offer_draft(postponed);
    }

    fn restore_draft(&mut self, draft: &Draft, keeper: DraftKeeper) -> Message {
        let edited =
            Document::parse(&draft.text, draft.origin.clone()).map_err(WorkbenchError::InFile)?;
        let base = match read_again(&draft.origin) {
            Some(on_disk) if on_disk.source() == draft.base => Some(on_disk),
            _ => Document::parse(&draft.base, draft.origin.clone()).ok(),
        };

        self.adopt(base.clone().unwrap_or_else(Document::blank));
        self.view = edited.view();
        self.document = match base {
            Some(base) => edited.on_top_of(&base),
            None => edited,
        };

        self.drafts.take_over(keeper);
        self.file.may_have_changed = true;
        self.after_replacement((0, 0));
        Ok("your edits are back; Ctrl+S saves them".into())
    }
}
