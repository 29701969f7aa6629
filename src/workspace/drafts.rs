//! Unsaved work, kept on disk so that a dropped connection or a kill loses nothing.
//!
//! Each running workbench holds a lock beside its draft. A draft whose lock is free was abandoned.

use super::{Origin, write_yaml};
use serde::{Deserialize, Serialize};
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Draft {
    pub origin: Origin,
    /// The workspace as it would have been saved.
    pub text: String,
    /// The workspace as it was last opened or saved.
    pub base: String,
}

/// The place of one draft. Dropping it leaves the draft, if there is one, for the next start.
pub struct DraftKeeper {
    path: PathBuf,
    lock: Option<File>,
}

impl DraftKeeper {
    /// Touches nothing on disk yet.
    pub fn new(state_folder: &Path) -> DraftKeeper {
        let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
        DraftKeeper {
            path: state_folder.join(format!("drafts/{now}-{}.yaml", std::process::id())),
            lock: None,
        }
    }

    fn take_lock(&mut self) -> io::Result<()> {
        if self.lock.is_none() {
            let file = File::create(self.path.with_extension("lock"))?;
            // A file system without locks must not cost the user their draft.
            if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
                return Err(io::ErrorKind::WouldBlock.into());
            }
            self.lock = Some(file);
        }
        Ok(())
    }

    pub fn keep(&mut self, draft: &Draft) -> io::Result<()> {
        let mut folder = fs::DirBuilder::new();
        #[cfg(unix)]
        std::os::unix::fs::DirBuilderExt::mode(&mut folder, 0o700);
        folder.recursive(true).create(self.path.parent().unwrap_or(Path::new(".")))?;
        self.take_lock()?;
        write_yaml(&self.path, draft)
    }

    pub fn discard(&mut self) {
        if self.lock.take().is_some() {
            // A draft that cannot be removed is offered again, which is harmless.
            let _ = (fs::remove_file(&self.path), fs::remove_file(self.path.with_extension("lock")));
        }
    }
}

/// The drafts that no running workbench owns, the newest first. Each is locked while its keeper lives.
pub fn abandoned_drafts(state_folder: &Path) -> impl Iterator<Item = (Draft, DraftKeeper)> + use<> {
    let entries = fs::read_dir(state_folder.join("drafts")).into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> =
        entries.map(|entry| entry.path()).filter(|path| path.extension() == Some("yaml".as_ref())).collect();
    paths.sort();
    paths.into_iter().rev().filter_map(|path| {
        let mut keeper = DraftKeeper { path, lock: None };
        keeper.take_lock().ok()?;
        Some((serde_yaml::from_slice(&fs::read(&keeper.path).ok()?).ok()?, keeper))
    })
}
