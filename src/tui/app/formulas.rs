//! Taking the text of the Formulas page to the clipboard or to a file.

use super::App;
use crate::report::{Notation, set_passages};
use crate::tui::error::{Message, WorkbenchError};
use crate::workspace::{printable, write_atomically};
use std::path::Path;

impl App {
    pub(super) fn formulas_in(&self, notation: Notation) -> Result<String, WorkbenchError> {
        let worker = &self.sheet_worker;
        if !worker.is_settled() || worker.trouble.is_some() || worker.sheet.passages.is_empty() {
            return Err(WorkbenchError::NoFormulasYet);
        }
        Ok(set_passages(&worker.sheet.passages, notation))
    }

    /// The name's ending decides the notation.
    pub(super) fn write_formulas(&self, path: &Path, may_replace: bool) -> Message {
        if self.document.is_read_from(path) {
            return Err(WorkbenchError::FigureOverModel);
        }
        if path.exists() && !may_replace {
            let name = path.display().to_string();
            return Err(WorkbenchError::FileExists { name });
        }

        let text = printable(&self.formulas_in(Notation::of_file(path))?) + "\n";
        write_atomically(path, text.as_bytes()).map_err(|error| WorkbenchError::Unwritable {
            path: path.into(),
            error,
        })?;
        Ok(format!("wrote {}", path.display()))
    }
}
