//! The files that the user has lately opened or saved.

use super::store::{Folders, from_yaml, read_bytes, write_yaml};
use super::text::decode;
use std::io;
use std::path::{Path, PathBuf};

const MOST_REMEMBERED: usize = 5;

impl Folders {
    /// The latest first, without those that are gone. A list that cannot be read is empty.
    pub fn recent_files(&self) -> Vec<PathBuf> {
        let mut files = self.read_recent().unwrap_or_default();
        files.retain(|file| file.is_file());
        files
    }

    pub fn remember_file(&self, file: &Path) -> io::Result<()> {
        let Some(folder) = &self.state else {
            return Ok(());
        };
        let file = std::path::absolute(file)?;
        let mut files = self.recent_files();
        if files.first() == Some(&file) {
            return Ok(());
        }

        files.retain(|other| *other != file);
        files.insert(0, file);
        files.truncate(MOST_REMEMBERED);

        std::fs::create_dir_all(folder)?;
        write_yaml(&list_in(folder), &files)
    }

    fn read_recent(&self) -> Option<Vec<PathBuf>> {
        let bytes = read_bytes(&list_in(self.state.as_ref()?)).ok()?;
        let (text, _) = decode(&bytes).ok()?;
        from_yaml(&text).ok()
    }
}

fn list_in(folder: &Path) -> PathBuf {
    folder.join("recent.yaml")
}
