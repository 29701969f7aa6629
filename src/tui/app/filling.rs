//! Opening a form, and taking what was filled in.
//!
//! It is tried on a copy of the document first, and a mistake keeps the form open.

use super::App;
use crate::tui::actions::Topic;
use crate::tui::dialogs::forms::{self, Subject};
use crate::tui::dialogs::{Dialog, Form, FormAnswer, Reply, Stroke, figure_form, figure_wanted};
use crate::tui::error::WorkbenchError;
use crate::tui::sliders::Target;
use crate::workspace::{Document, WorkspaceError};

impl App {
    pub(super) fn show_form(
        &mut self,
        make: impl FnOnce(&Subject) -> Option<Form>,
    ) -> Result<(), WorkbenchError> {
        // The text may be ahead of the scene, or may have a mistake.
        let compiled = self.document.compile().ok();
        let last = self
            .scene
            .study()
            .and_then(|study| study.problem.system.compiled());

        let form = make(&Subject {
            document: &self.document,
            model: compiled.as_ref().or(last.map(|last| &last.model)),
            rows: &self.rows(),
            start: self.sliders.start,
        });
        let form = form.ok_or(WorkbenchError::NothingToAdjust)?;
        self.dialog = Some(Dialog::Form(Box::new(form)));
        Ok(())
    }

    pub(super) fn fill_in(&mut self, topic: Topic) -> Result<(), WorkbenchError> {
        self.show_form(|subject| forms::about(topic, subject))
    }

    pub(super) fn fill_in_row(&mut self) -> Result<(), WorkbenchError> {
        let row = self.current_row()?;
        self.show_form(|subject| forms::of_row(&row, subject))
    }

    pub(super) fn fill_in_range(&mut self) -> Result<(), WorkbenchError> {
        let row = self.current_row()?;
        if !matches!(row.target, Target::Parameter(_)) {
            return Err(WorkbenchError::NoRange);
        }

        self.show_form(|subject| {
            let mut form = forms::of_row(&row, subject)?;
            form.go_to(forms::RANGE_FIELD);
            Some(form)
        })
    }

    pub(super) fn fill_in_linearization(&mut self) -> Result<(), WorkbenchError> {
        let is_new = !self.document.has_section("linearize");
        let proposal = self
            .panes
            .phase
            .proposed_linearization(is_new, &self.scene, &self.view)
            .ok_or(WorkbenchError::NoPlot)?;
        self.show_form(|subject| forms::of_linearization(&proposal, subject))
    }

    pub(super) fn fill_in_figure(&mut self) {
        let form = figure_form(self.proposed_file_name("pdf"), &self.view.figure);
        self.dialog = Some(Dialog::Form(Box::new(form)));
    }

    pub(super) fn stroke_form(&mut self, mut form: Box<Form>, stroke: Stroke) {
        let was_warned = matches!(form.problem, Some(WorkbenchError::FileExists { .. }));
        let outcome = match form.handle(stroke) {
            Reply::Cancelled => return,
            Reply::Pending => {
                self.dialog = Some(Dialog::Form(form));
                return;
            }
            Reply::Given(FormAnswer::Filled) if form.is_of_figure => {
                self.take_figure_form(&form, was_warned)
            }
            Reply::Given(FormAnswer::Filled) => self.take_form(&form),
            Reply::Given(FormAnswer::Remove(key)) => self.remove_section(key),
        };

        if let Err(problem) = outcome {
            forms::show_problem(&mut form, problem);
            self.dialog = Some(Dialog::Form(form));
        }
    }

    fn take_form(&mut self, form: &Form) -> Result<(), WorkbenchError> {
        let candidate = form.written_to(&self.document)?;

        if form.with_data.is_some() {
            return self.accept_data(candidate);
        }
        // A mistake in `fit` leaves the model as it is, so `accept` would let it pass.
        if candidate.section_text("fit") != self.document.section_text("fit") {
            candidate.fit_request()?;
        }

        let before = self.rows();
        self.accept(candidate)?;

        for row in self.rows() {
            match before.iter().find(|old| old.label == row.label) {
                Some(old) if old.text == row.text => {}
                Some(_) => self.sliders.forget_anchor(&row.label),
                None => self.view.selected = Some(row.label),
            }
        }
        Ok(())
    }

    fn take_figure_form(&mut self, form: &Form, may_replace: bool) -> Result<(), WorkbenchError> {
        let (path, wanted) = figure_wanted(form)?;
        if path.exists() && !may_replace {
            let name = path.display().to_string();
            return Err(WorkbenchError::FileExists { name });
        }

        // A layout that is refused is not kept.
        let earlier = std::mem::replace(&mut self.view.figure, wanted);
        let news = self
            .write_figure(&path)
            .inspect_err(|_| self.view.figure = earlier)?;
        self.message = Some(Ok(news));
        Ok(())
    }

    fn remove_section(&mut self, key: &str) -> Result<(), WorkbenchError> {
        let mut candidate = self.document.clone();
        candidate.remove_section(key);
        self.accept(candidate)?;

        self.message = Some(Ok(format!("`{key}` is removed; u brings it back")));
        Ok(())
    }

    /// A mistake that was there before, or that lies in the model, is not a dialog's to refuse.
    pub(super) fn accept(&mut self, candidate: Document) -> Result<(), WorkbenchError> {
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
}
