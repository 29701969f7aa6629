//! Choosing data, ticking what is free, and fitting.
//!
//! The sheet's worker makes the fit. Its estimates go into the workspace when it ends or is
//! stopped, as one step of undo.

use super::App;
use crate::fit::Free;
use crate::report::reading_text;
use crate::tui::dialogs::{Dialog, data_file_picker, forms};
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::sliders::Target;
use crate::workspace::view::{FitView, Page};
use crate::workspace::{Document, Preview};
use std::path::{Path, PathBuf};

/// The rows of a table that are shown while its columns are chosen.
const PREVIEWED_ROWS: usize = 4;

/// Choosing data.
impl App {
    pub(super) fn choose_data(&mut self) -> Result<(), WorkbenchError> {
        self.scene.study().ok_or(WorkbenchError::NoModelYet)?;
        let folder = self.document.folder().to_path_buf();
        self.list_data_files(&folder);
        Ok(())
    }

    fn list_data_files(&mut self, folder: &Path) {
        self.dialog = Some(Dialog::Picker(Box::new(data_file_picker(folder))));
    }

    /// Goes into a folder, or on to the columns of a file.
    pub(super) fn take_data_file(&mut self, path: &Path) -> Result<(), WorkbenchError> {
        if path.is_dir() {
            self.list_data_files(path);
            return Ok(());
        }

        let mut document = self.document.clone();
        let name = self.as_seen_from_workspace(path);
        let name = name.to_str().ok_or(WorkbenchError::NameIsNotUtf8)?;
        if document.data_file() != Some(name) {
            document.set_data_file(name);
        }
        self.fill_in_columns(document)
    }

    fn as_seen_from_workspace(&self, path: &Path) -> PathBuf {
        let whole = |path: &Path| {
            Path::new(".")
                .join(path)
                .canonicalize()
                .unwrap_or(path.into())
        };
        let file = whole(path);
        match file.strip_prefix(whole(self.document.folder())) {
            Ok(relative) => relative.into(),
            Err(_) => file,
        }
    }

    /// For the one table of `document`, which takes the workspace's place if the form is accepted.
    pub(super) fn fill_in_columns(&mut self, document: Document) -> Result<(), WorkbenchError> {
        let problem = self
            .scene
            .study()
            .ok_or(WorkbenchError::NoModelYet)?
            .with_totals();
        if document.lists_experiments() {
            return Err(WorkbenchError::ListOfExperiments);
        }
        let preview: Preview = document
            .preview(&problem, PREVIEWED_ROWS)
            .ok_or(WorkbenchError::NoData)??;

        let reading = document.experiments(&problem).unwrap_or(Ok(Vec::new()));
        let form = forms::of_columns(document, &problem, &preview, reading);
        self.dialog = form.map(|form| Dialog::Form(Box::new(form)));
        Ok(())
    }

    /// Takes a workspace with new data, and makes its run and its plots suit them.
    pub(super) fn accept_data(&mut self, mut document: Document) -> Result<(), WorkbenchError> {
        let problem = self
            .scene
            .study()
            .ok_or(WorkbenchError::NoModelYet)?
            .with_totals();
        let experiments = document
            .experiments(&problem)
            .ok_or(WorkbenchError::NoData)??;
        document.adapt_to_data(&problem, &experiments)?;
        self.accept(document)?;

        self.view.phase.window.clear();
        self.view.time.window.clear();
        self.show_fit(FitView::Curves);
        self.message = Some(Ok(reading_text(&experiments[0])));
        Ok(())
    }
}

/// Fitting.
impl App {
    pub(super) fn show_fit(&mut self, shown: FitView) {
        self.view.page = Page::Fit;
        self.view.survey.fit = shown;
    }

    pub(super) fn next_fit_view(&mut self) -> String {
        let (next, number) = match self.view.survey.fit {
            FitView::Curves => (FitView::Plausible, 2),
            FitView::Plausible => (FitView::Influence, 3),
            FitView::Influence => (FitView::Curves, 1),
        };
        self.show_fit(next);
        format!("view {number} of 3; v shows the next")
    }

    pub(super) fn toggle_free(&mut self) -> Message {
        let row = self.current_row()?;
        if row.target == Target::Time {
            return Err(WorkbenchError::TimeIsNotFitted);
        }

        let mut request = self.document.fit_request()?;
        let was_free = Document::is_free(&request, &row.label);
        if was_free {
            // A name that stood for a whole list gives way to the other entries.
            let rows = self.rows().into_iter().map(|other| other.label);
            let others: Vec<String> = rows
                .filter(|label| *label != row.label && Document::is_free(&request, label))
                .collect();
            let bounds_of =
                |name: &String| request.free.iter().find(|one| one.name == *name)?.bounds;
            request.free = others
                .into_iter()
                .map(|name| Free {
                    bounds: bounds_of(&name),
                    name,
                })
                .collect();
        } else {
            request.free.push(Free {
                name: row.label.clone(),
                bounds: None,
            });
        }

        self.edit(|app| app.document.set_free(&request.free));
        Ok(format!(
            "{} is {}",
            row.label,
            if was_free { "fixed" } else { "free" }
        ))
    }

    pub(super) fn start_fit(&mut self) -> Result<(), WorkbenchError> {
        if !self.document.has_section("data") {
            self.show_fit(FitView::Curves);
            return self.choose_data();
        }
        if self.view.page != Page::Fit || self.view.survey.fit != FitView::Plausible {
            self.show_fit(FitView::Curves);
        }

        self.fit_of = Some(self.document.clone());
        self.sheet_worker.forget_fit();
        Ok(())
    }

    /// Any edit, or leaving the page, gives up a fit that is under way.
    pub(super) fn is_fitting(&self) -> bool {
        self.view.page == Page::Fit && self.fit_of.as_ref() == Some(&self.document)
    }

    /// Once the worker has ended or been stopped.
    pub(super) fn take_fit(&mut self) {
        if !self.is_fitting() {
            self.fit_of = None;
            return;
        }
        if self.sheet_worker.is_busy() || !self.sheet_worker.was_asked_to_fit() {
            return;
        }

        self.fit_of = None;
        let was_stopped = matches!(self.sheet_worker.trouble, Some(WorkbenchError::Stopped));
        let Some(fitted) = self.sheet_worker.sheet.fitted.clone() else {
            self.message = self
                .sheet_worker
                .trouble
                .take()
                .filter(|_| !was_stopped)
                .map(Err);
            return;
        };

        self.edit(|app| app.document = fitted.on_top_of(&app.document));
        self.sliders.forget_anchors();
        let news = if was_stopped {
            "the best values so far are kept"
        } else {
            "fitted"
        };
        self.message = Some(Ok(format!("{news}; u undoes this")));
    }

    /// The rows that a fit would move, where they are shown.
    pub(super) fn ticked_rows(&self) -> Option<Vec<bool>> {
        if self.view.page != Page::Fit {
            return None;
        }
        let request = self.document.fit_request().unwrap_or_default();
        Some(
            self.rows()
                .iter()
                .map(|row| Document::is_free(&request, &row.label))
                .collect(),
        )
    }
}
