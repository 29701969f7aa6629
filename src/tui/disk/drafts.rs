//! The thread that keeps a draft of unsaved work, so that a slow disk never holds up a key.

use crate::tui::background::Mailbox;
use crate::tui::error::WorkbenchError;
use crate::tui::event::Event;
use crate::workspace::view::View;
use crate::workspace::{Document, Draft, DraftKeeper, Folders, Origin};
use std::io;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The next key clears a message, so one about drafts that cannot be written is repeated this
/// often.
const REMINDER_PERIOD: Duration = Duration::from_secs(30);

pub struct UnsavedWork {
    pub document: Document,
    pub view: View,
    /// The text that the document is a change of.
    pub base: String,
}

enum Job {
    Keep(Box<UnsavedWork>),
    Discard,
}

pub struct DraftWriter {
    /// `None` if the user has no folder for drafts.
    keeper: Arc<Mutex<Option<DraftKeeper>>>,
    jobs: Arc<Mailbox<Job>>,
    thread: Option<JoinHandle<io::Result<()>>>,
}

impl DraftWriter {
    pub fn start(folders: &Folders, events: Sender<Event>) -> io::Result<DraftWriter> {
        let keeper = Arc::new(Mutex::new(folders.state.as_deref().map(DraftKeeper::new)));
        let jobs = Arc::new(Mailbox::default());

        let shared_keeper = keeper.clone();
        let inbox = jobs.clone();
        let thread = std::thread::Builder::new()
            .name("drafts".into())
            .spawn(move || write_drafts(&shared_keeper, &inbox, &events))?;
        Ok(DraftWriter {
            keeper,
            jobs,
            thread: Some(thread),
        })
    }

    pub fn keep(&self, work: UnsavedWork) {
        self.jobs.put(Job::Keep(Box::new(work)));
    }

    pub fn discard(&self) {
        self.jobs.put(Job::Discard);
    }

    /// Goes on in the file of a draft that has been restored.
    pub fn take_over(&self, keeper: DraftKeeper) {
        *self.keeper.lock().unwrap_or_else(PoisonError::into_inner) = Some(keeper);
    }

    /// Waits for the last draft to be written, and says how that went.
    pub fn close(&mut self) -> io::Result<()> {
        self.jobs.close();
        match self.thread.take().map(JoinHandle::join) {
            None => Ok(()),
            Some(Ok(outcome)) => outcome,
            Some(Err(_)) => Err(io::Error::other("the thread that writes drafts has failed")),
        }
    }
}

impl Drop for DraftWriter {
    fn drop(&mut self) {
        // Whoever can tell the user has called `close` already.
        let _ = self.close();
    }
}

/// Works until `inbox` is closed, and gives the outcome of the last job.
fn write_drafts(
    keeper: &Mutex<Option<DraftKeeper>>,
    inbox: &Mailbox<Job>,
    events: &Sender<Event>,
) -> io::Result<()> {
    let mut outcome = Ok(());
    let mut last_complaint: Option<Instant> = None;

    while let Some(job) = inbox.wait() {
        if let Some(keeper) = keeper
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .as_mut()
        {
            outcome = carry_out(job, keeper);
        }

        if let Err(error) = &outcome
            && last_complaint.is_none_or(|time| time.elapsed() > REMINDER_PERIOD)
        {
            last_complaint = Some(Instant::now());
            let problem = WorkbenchError::NoBackup {
                cause: error.to_string(),
            };
            let _ = events.send(Event::Trouble(problem));
        }
    }
    outcome
}

fn carry_out(job: Job, keeper: &mut DraftKeeper) -> io::Result<()> {
    let Job::Keep(work) = job else {
        keeper.discard();
        return Ok(());
    };

    let UnsavedWork {
        mut document,
        view,
        base,
    } = *work;
    document.set_view(&view);

    // The next run may start in another folder.
    let origin = match &document.origin {
        Origin::File(path) => {
            Origin::File(std::path::absolute(path).unwrap_or_else(|_| path.clone()))
        }
        other => other.clone(),
    };
    keeper.keep(&Draft {
        origin,
        text: document.text(),
        base,
    })
}
