//! Unsaved work, kept on disk so that a dropped connection or a kill loses nothing.
//!
//! Each running workbench holds a lock beside its draft. If the lock is free, the draft was
//! abandoned.

use super::origin::Origin;
use super::store::write_yaml;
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
        let now = SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap_or_default()
            .as_nanos();
        DraftKeeper {
            path: state_folder.join(format!("drafts/{now}-{}.yaml", std::process::id())),
            lock: None,
        }
    }

    fn lock_path(&self) -> PathBuf {
        self.path.with_extension("lock")
    }

    fn take_lock(&mut self) -> io::Result<()> {
        if self.lock.is_some() {
            return Ok(());
        }

        let file = File::create(self.lock_path())?;
        // Other errors pass: a file system without locks must not cost the user their draft.
        if let Err(fs::TryLockError::WouldBlock) = file.try_lock() {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.lock = Some(file);
        Ok(())
    }

    pub fn keep(&mut self, draft: &Draft) -> io::Result<()> {
        create_private_folder(self.path.parent().unwrap_or(Path::new(".")))?;
        self.take_lock()?;
        write_yaml(&self.path, draft)
    }

    pub fn discard(&mut self) {
        if self.lock.take().is_some() {
            // A draft that cannot be removed is offered again, which is harmless.
            let _ = fs::remove_file(&self.path);
            let _ = fs::remove_file(self.lock_path());
        }
    }
}

fn create_private_folder(path: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

/// The drafts that no running workbench owns, the newest first. Each is locked while its keeper
/// lives.
pub fn abandoned_drafts(state_folder: &Path) -> impl Iterator<Item = (Draft, DraftKeeper)> + use<> {
    let mut paths = Vec::new();
    if let Ok(entries) = fs::read_dir(state_folder.join("drafts")) {
        paths.extend(entries.flatten().map(|entry| entry.path()));
    }
    paths.retain(|path| path.extension() == Some("yaml".as_ref()));

    // A name starts with the time at which its workbench did.
    paths.sort();
    paths.into_iter().rev().filter_map(adopt)
}

/// `None` if the draft is in use, or cannot be read.
fn adopt(path: PathBuf) -> Option<(Draft, DraftKeeper)> {
    let mut keeper = DraftKeeper { path, lock: None };
    keeper.take_lock().ok()?;

    let bytes = fs::read(&keeper.path).ok()?;
    let draft = serde_yaml::from_slice(&bytes).ok()?;
    Some((draft, keeper))
}
