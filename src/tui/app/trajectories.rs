//! Starting, removing and pinning trajectories.
//!
//! Those that run forwards are starts in the document. Those that run backwards belong to the view.

use super::App;
use crate::expr::short_number;
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::panes::phase::Reading;
use crate::tui::sliders::rounded;
use crate::workspace::view::Pin;

/// Enough for a start, and short enough to read in the file.
pub(super) const START_DIGITS: usize = 10;

impl App {
    /// Starts a trajectory at the crosshair, or else shows the crosshair.
    pub(super) fn launch(&mut self, forwards: bool) -> Result<(), WorkbenchError> {
        let Some(reading) = self.panes.phase.reading(&self.scene, &self.view) else {
            return self.panes.phase.toggle_crosshair(&self.scene, &self.view);
        };
        self.launch_at(&reading, forwards)
    }

    pub(super) fn launch_at(
        &mut self,
        reading: &Reading,
        forwards: bool,
    ) -> Result<(), WorkbenchError> {
        if !forwards
            && self
                .scene
                .full()
                .is_some_and(|problem| problem.system.is_discrete())
        {
            return Err(WorkbenchError::MapBackwards);
        }

        let state = reading.state(&self.scene)?;
        self.add_trajectory(&state, forwards)
    }

    pub(super) fn start_near_equilibrium(&mut self) -> Result<(), WorkbenchError> {
        let state = self.panes.equilibria.start_beside_selected(&self.scene)?;
        self.add_trajectory(&state, true)
    }

    /// `state` is of the full model.
    fn add_trajectory(&mut self, state: &[f64], forwards: bool) -> Result<(), WorkbenchError> {
        let names = self
            .scene
            .full()
            .ok_or(WorkbenchError::NoPlot)?
            .system
            .variables
            .clone();
        let state: Vec<f64> = state
            .iter()
            .map(|&value| rounded(value, START_DIGITS))
            .collect();

        self.last_launch_was_forwards = forwards;
        if forwards {
            self.edit(|app| app.document.add_start(&names, &state));
        } else {
            self.edit(|app| {
                app.view
                    .backward
                    .push(names.into_iter().zip(state).collect())
            });
        }
        Ok(())
    }

    /// Removes the last one in the direction of the last launch, or else in the other.
    pub(super) fn remove_trajectory(&mut self) -> Message {
        let last_start = self.document.start_count() - 1;
        let has_backward = !self.view.backward.is_empty();

        if last_start > 0 && (self.last_launch_was_forwards || !has_backward) {
            self.edit(|app| app.document.remove_start(last_start));
        } else if has_backward {
            self.edit(|app| app.view.backward.pop());
        } else {
            return Err(WorkbenchError::LastTrajectory);
        }
        Ok("the last trajectory is removed; u brings it back".into())
    }

    pub(super) fn unpin(&mut self) -> Message {
        if self.view.pinned.is_empty() {
            return Err(WorkbenchError::NothingPinned);
        }

        self.edit(|app| app.view.pinned.clear());
        Ok("the pinned curves are removed; u brings them back".into())
    }

    /// A pin is named after the selected row, which is what the user is about to change.
    pub(super) fn pin(&mut self) -> Message {
        let document = self.consistent_document();
        document.study().map_err(WorkbenchError::NothingToPin)?;

        let workspace = document.recipe();
        if self
            .view
            .pinned
            .iter()
            .any(|pin| pin.workspace == workspace)
        {
            return Err(WorkbenchError::AlreadyPinned);
        }

        let label = match self.current_row() {
            Ok(row) => format!("{} = {}", row.label, short_number(row.value, 4)),
            Err(_) => "pinned".into(),
        };
        let news = format!("pinned as {label}; P removes it");
        self.edit(|app| app.view.pinned.push(Pin { label, workspace }));
        Ok(news)
    }
}
