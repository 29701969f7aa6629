//! What each prompt starts with, and what its entry does.
//!
//! An entry is tried on a copy of the document first, and a mistake keeps the prompt open.

use super::App;
use crate::tui::dialogs::{Asking, Dialog, Prompt, Reply, Stroke};
use crate::tui::error::WorkbenchError;
use crate::tui::history::Gesture;
use crate::tui::widgets::completion::expand_home;
use crate::workspace::view::{DiagramKind, Page};
use crate::workspace::{Origin, xpp};
use std::path::PathBuf;

impl App {
    pub(super) fn ask(&mut self, asking: Asking) {
        let text = self.proposal_for(&asking);
        self.dialog = Some(Dialog::Prompt(Box::new(Prompt::new(asking, &text))));
    }

    fn proposal_for(&self, asking: &Asking) -> String {
        let document = &self.document;
        match asking {
            Asking::PoincareSection => level_text(&self.view.survey.section),
            Asking::RiskLevel => level_text(&self.view.survey.below),
            Asking::Path(_) => match &document.origin {
                Origin::File(path) => path.display().to_string(),
                Origin::Imported(path) => path.with_extension("yaml").display().to_string(),
                other => format!("{other}.yaml"),
            },
            Asking::FormulasPath => self.proposed_file_name("md"),
            Asking::Title => document.title().replace('\n', " "),
            Asking::Notes => document.notes().trim_end().into(),
            Asking::Option(section, key) => document
                .option_text(section, key)
                .unwrap_or_default()
                .into(),
        }
    }

    pub(super) fn stroke_prompt(&mut self, mut prompt: Box<Prompt>, stroke: Stroke) {
        let was_warned = matches!(prompt.problem, Some(WorkbenchError::FileExists { .. }));
        let reply = prompt.handle(stroke);
        if prompt.is_for_notes() {
            self.edit_in(Some(Gesture::WritingNotes), |app| {
                app.document.set_notes(&prompt.text())
            });
        }

        match reply {
            Reply::Pending => {}
            Reply::Cancelled => return,
            Reply::Given(entry) => match self.submit(&prompt.asking, &entry, was_warned) {
                Ok(()) => return,
                Err(problem) => prompt.problem = Some(problem),
            },
        }
        self.dialog = Some(Dialog::Prompt(prompt));
    }

    fn submit(
        &mut self,
        asking: &Asking,
        text: &str,
        may_replace: bool,
    ) -> Result<(), WorkbenchError> {
        let mut candidate = self.document.clone();

        match asking {
            Asking::Title => candidate.set_title(text),
            Asking::Notes => candidate.set_notes(text),
            Asking::Option(section, key) if text.is_empty() => {
                candidate.remove_option(section, key)
            }
            Asking::Option(section, key) => candidate.set_option(section, key, text),
            Asking::PoincareSection => return self.set_poincare_section(text),
            Asking::RiskLevel => return self.set_risk_level(text),
            Asking::Path(_) | Asking::FormulasPath if text.is_empty() => {
                return Err(WorkbenchError::NothingTyped);
            }
            Asking::FormulasPath => {
                self.message = Some(Ok(self.write_formulas(&expand_home(text), may_replace)?));
                return Ok(());
            }
            Asking::Path(then) => {
                self.save_as(workspace_path(text)?, then.clone());
                return Ok(());
            }
        }
        self.accept(candidate)
    }

    fn set_poincare_section(&mut self, text: &str) -> Result<(), WorkbenchError> {
        self.view.survey.section = self.optional_level(text)?;
        self.show_diagram(DiagramKind::Orbits);
        Ok(())
    }

    fn set_risk_level(&mut self, text: &str) -> Result<(), WorkbenchError> {
        self.view.survey.below = self.optional_level(text)?;
        self.view.page = Page::Chance;
        Ok(())
    }

    fn optional_level(&self, text: &str) -> Result<Option<(String, f64)>, WorkbenchError> {
        if text.is_empty() {
            return Ok(None);
        }
        let level = self.quantity_and_level(text);
        Ok(Some(level.ok_or(WorkbenchError::BadLevel)?))
    }

    /// From a text such as `y = 0.5`.
    fn quantity_and_level(&self, text: &str) -> Option<(String, f64)> {
        let (name, level) = text.split_once('=')?;
        let name = self.scene.known(&[name.trim().into()])?.pop()?;
        let level: f64 = level.trim().parse().ok()?;
        level.is_finite().then_some((name, level))
    }
}

fn level_text(level: &Option<(String, f64)>) -> String {
    level
        .as_ref()
        .map_or(String::new(), |(name, level)| format!("{name} = {level}"))
}

/// Where a workspace is saved, from what the user has typed.
pub(super) fn workspace_path(text: &str) -> Result<PathBuf, WorkbenchError> {
    let path = expand_home(text);
    if xpp::is_ode(&path) {
        return Err(WorkbenchError::SavingAsOde);
    }

    if path.extension().is_none() && !path.is_dir() {
        return Ok(path.with_extension("yaml"));
    }
    Ok(path)
}
