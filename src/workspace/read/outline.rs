//! The top level of a workspace: what can be checked without understanding the model.

use super::reader::Reader;
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::message::Message;
use crate::workspace::view::View;

/// The version of the file format.
pub const FORMAT: u32 = 1;

/// The sections, in the order in which new ones are written.
pub const KEYS: &[&str] = &[
    "format",
    "title",
    "notes",
    "model",
    "parameters",
    "initial",
    "history",
    "time",
    "drivers",
    "period",
    "calculus",
    "names",
    "bounds",
    "solver",
    "reduce",
    "space",
    "environment",
    "seed",
    "data",
    "fit",
    "candidates",
    "linearize",
    "invasion",
    "view",
];

impl Reader<'_> {
    /// Checks the top level, and reads the view. A workspace that passes can be opened for editing.
    pub fn outline(&self) -> Result<View> {
        let root = self.root;
        if !root.is_map() {
            let message = "this is not a workspace: it needs at least `model: |`, with the \
                           equations indented under it";
            return Err(self.error(root, message));
        }

        // First, since a newer format may have keys that are unknown here.
        self.check_format()?;
        self.check_keys(root, KEYS, "the workspace")?;
        for key in ["title", "notes", "model"] {
            if let Some(node) = root.get(key) {
                self.text(node, &format!("`{key}`"))?;
            }
        }
        if !root.entries().iter().any(|(key, _)| key.is_key("model")) {
            return Err(WorkspaceError::new("the workspace has no `model`"));
        }

        let Some(view) = root.get("view") else {
            return Ok(View::default());
        };
        view.deserialize()
            .map_err(|why| self.error(view, Message::InView(why)))
    }

    fn check_format(&self) -> Result<()> {
        let Some(node) = self.root.get("format") else {
            return Ok(());
        };
        let message = match self.text(node, "`format`")?.parse::<f64>() {
            Ok(format) if format == f64::from(FORMAT) => return Ok(()),
            Ok(format) if format > f64::from(FORMAT) => Message::NewerFormat {
                format,
                known: FORMAT,
            },
            _ => Message::BadFormat { known: FORMAT },
        };
        Err(self.error(node, message))
    }
}
