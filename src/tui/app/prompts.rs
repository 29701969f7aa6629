//! What each prompt starts with, and what its entry does.
//!
//! An entry is tried on a copy of the document first, and a mistake keeps the prompt open.

use super::App;
use super::files::expand_home;
use crate::expr::exact_number;
use crate::tui::dialogs::{Asking, Dialog, Entry, Intent, Prompt, Reply};
use crate::tui::error::WorkbenchError;
use crate::tui::history::Gesture;
use crate::workspace::view::DiagramKind;
use crate::workspace::{Document, Origin, WorkspaceError, xpp};
use crossterm::event::KeyEvent;

impl App {
    pub(super) fn ask(&mut self, asking: Asking) {
        let text = self.proposal_for(&asking);
        self.dialog = Some(Dialog::Prompt(Box::new(Prompt::new(asking, &text))));
    }

    fn proposal_for(&self, asking: &Asking) -> String {
        let document = &self.document;
        match asking {
            Asking::Value(row) => row.text.clone(),
            Asking::Range(row) => row.track().range.map(exact_number).join(" .. "),
            Asking::NewParameter => String::new(),
            Asking::FigurePath => self.proposed_figure_name(),
            Asking::PoincareSection => match &self.view.survey.section {
                Some((name, level)) => format!("{name} = {level}"),
                None => String::new(),
            },
            Asking::Path(_) => match &document.origin {
                Origin::File(path) => path.display().to_string(),
                Origin::Imported(path) => path.with_extension("yaml").display().to_string(),
                other => format!("{other}.yaml"),
            },
            Asking::Title => document.title().replace('\n', " "),
            Asking::Notes => document.notes().trim_end().into(),
            Asking::Option(section, key) => document
                .option_text(section, key)
                .unwrap_or_default()
                .into(),
            Asking::Section(key) => self.proposed_section(key),
        }
    }

    fn proposed_section(&self, key: &str) -> String {
        let written = self.document.section_text(key);
        let phase = &self.panes.phase;

        match key {
            "linearize" if written.is_empty() || phase.has_crosshair() => phase
                .proposed_linearization(&self.scene, &self.view)
                .unwrap_or(written),
            "reduce" if written.is_empty() => "{small: eps}".into(),
            _ => written,
        }
    }

    pub(super) fn press_in_prompt(&mut self, mut prompt: Box<Prompt>, key: KeyEvent) {
        let reply = prompt.press(key);
        if prompt.is_for_notes() {
            self.edit_in(Some(Gesture::WritingNotes), |app| {
                app.document.set_notes(&prompt.text())
            });
        }

        match reply {
            Reply::Pending => {}
            Reply::Cancelled => return,
            Reply::Given(entry) => match self.submit(&prompt.asking, &entry) {
                Ok(()) => return,
                Err(problem) => prompt.problem = Some(problem),
            },
        }
        self.dialog = Some(Dialog::Prompt(prompt));
    }

    fn submit(&mut self, asking: &Asking, entry: &Entry) -> Result<(), WorkbenchError> {
        let text = entry.text.as_str();
        let mut candidate = self.document.clone();

        match asking {
            Asking::Title => candidate.set_title(text),
            Asking::Notes => candidate.set_notes(text),
            Asking::Section(key) => candidate.set_section(key, text)?,
            Asking::Option(section, key) if text.is_empty() => {
                candidate.remove_option(section, key)
            }
            Asking::Option(section, key) => candidate.set_option(section, key, text),
            Asking::PoincareSection => return self.set_poincare_section(text),

            // The rest have no meaning for an empty entry.
            _ if text.is_empty() => return Err(WorkbenchError::NothingTyped),
            Asking::FigurePath => return self.submit_figure_path(entry),
            Asking::Path(then) => return self.submit_workspace_path(text, then.clone()),
            Asking::Value(row) => {
                row.write(&mut candidate, self.sliders.start, text)?;
                self.sliders.forget_anchor(&row.label);
            }
            Asking::Range(row) => {
                let ends = text.split_once("..").or_else(|| text.split_once(' '));
                let (min, max) = ends.ok_or(WorkbenchError::BadRange)?;
                candidate.set_parameter_range(
                    &row.label,
                    min.trim().trim_end_matches(','),
                    max.trim(),
                );
            }
            Asking::NewParameter => {
                let (name, value) = text.split_once(['=', ':']).unwrap_or((text, "1"));
                candidate.add_parameter(name.trim(), value)?;
                self.view.selected = Some(name.trim().into());
            }
        }
        self.accept(candidate)
    }

    /// A mistake that was there before, or that lies in the model, is not a prompt's to refuse.
    fn accept(&mut self, candidate: Document) -> Result<(), WorkbenchError> {
        if let Some(new) = self.mistake_outside_model(&candidate) {
            let old = self.mistake_outside_model(&self.document);
            if old.is_none_or(|old| old.message != new.message) {
                return Err(new.into());
            }
        }

        self.edit(|app| app.document = candidate);
        Ok(())
    }

    fn mistake_outside_model(&self, document: &Document) -> Option<WorkspaceError> {
        let mistake = document
            .following_model(self.has_edited_model())
            .study()
            .err();
        mistake.filter(|mistake| mistake.in_model.is_none())
    }

    fn set_poincare_section(&mut self, text: &str) -> Result<(), WorkbenchError> {
        self.view.survey.section = if text.is_empty() {
            None
        } else {
            Some(
                self.quantity_and_level(text)
                    .ok_or(WorkbenchError::BadPoincareSection)?,
            )
        };
        self.show_diagram(DiagramKind::Orbits);
        Ok(())
    }

    /// From a text such as `y = 0.5`.
    fn quantity_and_level(&self, text: &str) -> Option<(String, f64)> {
        let (name, level) = text.split_once('=')?;
        let name = self.scene.known(&[name.trim().into()])?.pop()?;
        let level: f64 = level.trim().parse().ok()?;
        level.is_finite().then_some((name, level))
    }

    fn submit_figure_path(&mut self, entry: &Entry) -> Result<(), WorkbenchError> {
        let path = expand_home(&entry.text);
        if path.exists() && !entry.is_repeated {
            return Err(WorkbenchError::FileExists {
                name: entry.text.clone(),
            });
        }

        let news = self.write_figure(&path)?;
        self.message = Some(Ok(news));
        Ok(())
    }

    fn submit_workspace_path(
        &mut self,
        text: &str,
        then: Option<Intent>,
    ) -> Result<(), WorkbenchError> {
        let mut path = expand_home(text);
        if xpp::is_ode(&path) {
            return Err(WorkbenchError::SavingAsOde);
        }

        if path.extension().is_none() && !path.is_dir() {
            path = path.with_extension("yaml");
        }
        self.save_as(path, then);
        Ok(())
    }
}
