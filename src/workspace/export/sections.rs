//! A workspace with some of its sections taken from another file.

use crate::workspace::error::Result;
use crate::workspace::{Document, Message, WorkspaceError, decode, read_bytes, yaml};
use std::path::Path;

impl Document {
    /// Each section in the YAML at `path` replaces this workspace's, and an empty one removes it.
    pub fn replace_sections(&mut self, path: &Path) -> Result<()> {
        let in_file = |error: WorkspaceError| error.in_file(path.display());
        let mut tree = read_yaml(path).map_err(in_file)?;
        if !tree.is_map() {
            let message = "this must be a map of sections, such as `data: counts.csv`";
            return Err(in_file(WorkspaceError::new(message)));
        }

        tree.forget_places();
        for (key, section) in tree.entries() {
            let section = (!section.is_absent()).then(|| section.clone());
            self.set_node(key.as_text().unwrap_or_default(), section);
        }

        // A mistake is given no line, since that would be one of the merged text.
        let merged = Document::parse(&self.text(), self.origin.clone());
        match merged.and_then(|merged| merged.study()) {
            Ok(_) => Ok(()),
            Err(error) => Err(in_file(WorkspaceError::new(*error.message))),
        }
    }
}

fn read_yaml(path: &Path) -> Result<yaml::Node> {
    let bytes =
        read_bytes(path).map_err(|error| WorkspaceError::new(Message::unreadable(&error)))?;
    let (text, _) = decode(&bytes).map_err(WorkspaceError::new)?;
    yaml::parse(&text)
}
