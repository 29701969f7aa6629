//! The open workspace's ties to the disk: changes that others make to its file, and the draft that
//! survives a lost connection.

mod drafts;
mod watch;

pub use drafts::{DraftWriter, UnsavedWork};

use super::error::WorkbenchError;
use super::event::Event;
use crate::workspace::{Origin, decode, read_bytes};
use std::path::Path;
use std::sync::mpsc::Sender;
use watch::FileWatch;

/// What is known of changes to the open file that were not made here.
pub struct FileMonitor {
    pub may_have_changed: bool,
    /// A text on disk that the user has chosen to write over.
    overruled: Option<String>,
    watch: Option<FileWatch>,
    events: Sender<Event>,
}

impl FileMonitor {
    pub fn new(events: Sender<Event>) -> FileMonitor {
        FileMonitor {
            may_have_changed: false,
            overruled: None,
            watch: None,
            events,
        }
    }

    /// Without a watch, a save still checks whether the file has changed.
    pub fn watch(&mut self, origin: &Origin) {
        self.watch = None;
        self.overruled = None;
        let Origin::File(path) = origin else { return };

        match FileWatch::start(path, &self.events) {
            Ok(watch) => self.watch = Some(watch),
            Err(error) => {
                let problem = WorkbenchError::Unwatched {
                    path: path.clone(),
                    error,
                };
                // Nobody listens once the workbench is closing.
                let _ = self.events.send(Event::Trouble(problem));
            }
        }
    }

    /// The text on disk, unless it is the `known` one or has been overruled.
    pub fn changed_text(&self, path: &Path, known: &str) -> Option<String> {
        let bytes = read_bytes(path).ok()?;
        let (text, _) = decode(&bytes).ok()?;

        let is_news = text != known && Some(&text) != self.overruled.as_ref();
        is_news.then_some(text)
    }

    pub fn overrule(&mut self, text: String) {
        self.overruled = Some(text);
    }
}
