//! Adjusting, resetting and removing what the Parameters pane lists.

use super::App;
use crate::expr::exact_number;
use crate::model::split_index;
use crate::solve::Problem;
use crate::tui::actions::Stride;
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::history::Gesture;
use crate::tui::panes::moved_selection;
use crate::tui::sliders::{Row, Target};

impl App {
    pub(super) fn rows(&self) -> Vec<Row> {
        self.sliders
            .rows(&self.document, &self.sliders.parameters, self.scene.study())
    }

    /// The view names the selected row, so that it stays selected while others come and go.
    pub(super) fn selected_row(&self, rows: &[Row]) -> usize {
        rows.iter()
            .position(|row| Some(&row.label) == self.view.selected.as_ref())
            .unwrap_or(0)
    }

    pub fn current_row(&self) -> Result<Row, WorkbenchError> {
        let rows = self.rows();
        rows.get(self.selected_row(&rows))
            .cloned()
            .ok_or(WorkbenchError::NothingToAdjust)
    }

    pub(super) fn select_row(&mut self, step: isize) {
        let rows = self.rows();
        let selected = moved_selection(self.selected_row(&rows), step, rows.len());
        self.view.selected = rows.get(selected).map(|row| row.label.clone());
    }

    pub(super) fn adjust(&mut self, direction: f64, stride: Stride) -> Result<(), WorkbenchError> {
        let row = self.current_row()?;
        let text = exact_number(self.sliders.step(&row, direction, stride)?);

        let gesture = Gesture::Adjusting(row.label.clone());
        self.edit_in(Some(gesture), |app| {
            row.write(&mut app.document, app.sliders.start, &text)
        })?;
        Ok(())
    }

    pub(super) fn remove_parameter(&mut self) -> Message {
        let Target::Parameter(name) = self.current_row()?.target else {
            return Err(WorkbenchError::NotAParameter);
        };

        let mut without = self.document.clone();
        without.remove_parameter(&name);
        if let Err(error) = without.parameters() {
            return Err(WorkbenchError::ParameterIsNeeded { name, error });
        }

        // The row that takes its place is selected.
        let place = self.selected_row(&self.rows());
        self.edit(|app| app.document = without);
        let rows = self.rows();
        self.view.selected = rows.get(place).or(rows.last()).map(|row| row.label.clone());

        Ok(format!(
            "{} is removed; u brings it back",
            split_index(&name).0
        ))
    }

    pub(super) fn reset_row(&mut self) -> Message {
        let label = self.current_row()?.label;
        let mut saved_rows = self.saved_rows()?;
        saved_rows.retain(|row| row.label == label);
        if saved_rows.is_empty() {
            return Err(WorkbenchError::NoSavedValue { label });
        }

        self.edit(|app| app.put_back(&saved_rows))?;
        Ok(format!("{label} is as saved"))
    }

    pub(super) fn reset_all(&mut self) -> Message {
        let saved_rows = self.saved_rows()?;
        self.edit(|app| app.put_back(&saved_rows))?;
        Ok("all values are as saved; u undoes this".into())
    }

    /// The rows of the saved workspace that are still there.
    fn saved_rows(&self) -> Result<Vec<Row>, WorkbenchError> {
        let (_, parameters) = self.saved.parameters()?;
        let present = self.rows();

        let mut rows = self
            .sliders
            .rows(&self.saved, &parameters, self.scene.study());
        rows.retain(|saved| present.iter().any(|row| row.label == saved.label));
        Ok(rows)
    }

    fn put_back(&mut self, saved_rows: &[Row]) -> Result<(), WorkbenchError> {
        let saved_problem = self.saved.study().ok().map(|study| study.problem);

        for saved in saved_rows {
            self.sliders.forget_anchor(&saved.label);

            let implied = saved_problem
                .as_ref()
                .and_then(|problem| self.implied_value(&saved.target, problem));
            let text = match implied {
                None => saved.text.clone(),
                Some(value) if self.has_moved_from(&saved.label, value) => exact_number(value),
                Some(_) => continue,
            };
            saved.write(&mut self.document, self.sliders.start, &text)?;
        }
        Ok(())
    }

    /// What a value that the saved workspace does not spell out came to there.
    fn implied_value(&self, target: &Target, saved_problem: &Problem) -> Option<f64> {
        let start = self.sliders.start;
        match target {
            Target::Start(name) if self.saved.start_text(start, name).is_none() => {
                let variable = saved_problem
                    .system
                    .variables
                    .iter()
                    .position(|other| other == name)?;
                Some(saved_problem.starts.get(start)?[variable])
            }
            Target::Time if self.saved.end_time_text().is_none() => Some(saved_problem.span[1]),
            _ => None,
        }
    }

    fn has_moved_from(&self, label: &str, value: f64) -> bool {
        self.rows()
            .iter()
            .any(|row| row.label == label && row.value != value)
    }
}
