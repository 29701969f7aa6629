//! The panes. Each keeps its own selection and scrolling, and is handed the data that it shows.
//!
//! A pane draws its body, and gives a [`Heading`] for the row above it.

pub mod equilibria;
mod formulas;
pub mod hints;
pub mod model;
pub mod parameters;
pub mod phase;
pub mod pointer;
pub mod reduction;
mod report;
pub mod sheet;
pub mod time;
mod title_row;

pub use model::error_text;
pub use title_row::{Heading, TitleRow};

use super::widgets::Scroll;
use crate::workspace::view::Pane;
use ratatui::layout::Rect;

/// What the panes remember between frames. Unlike the `View`, it is not saved with the workspace.
#[derive(Default)]
pub struct Panes {
    pub model: model::ModelEditor,
    pub parameters: parameters::ParametersPane,
    pub equilibria: equilibria::EquilibriaPane,
    pub phase: phase::PhasePane,
    pub report: report::ReportPane,
    pub equations: reduction::EquationsPane,
    pub trust: reduction::TrustPane,
    pub findings: sheet::FindingsPane,
    pub formulas: formulas::FormulasPane,
}

impl Panes {
    /// `None` for a plot.
    pub fn scroll_of(&mut self, pane: Pane) -> Option<&mut Scroll> {
        match pane {
            Pane::Model => Some(&mut self.model.scroll),
            Pane::Parameters => Some(&mut self.parameters.scroll),
            Pane::Equilibria => Some(&mut self.equilibria.scroll),
            Pane::Report => Some(&mut self.report.scroll),
            Pane::Equations => Some(&mut self.equations.scroll),
            Pane::Trust => Some(&mut self.trust.scroll),
            Pane::Findings => Some(&mut self.findings.scroll),
            Pane::Formulas => Some(&mut self.formulas.scroll),
            _ => None,
        }
    }

    /// Selects what a pane last drew on `row`, at `x` columns from its edge.
    pub fn point_at(&mut self, pane: Pane, row: usize, x: u16) {
        match pane {
            Pane::Model => self.model.point_at(row, x),
            Pane::Equilibria => self.equilibria.point_at(row),
            Pane::Report => self.report.point_at(row),
            Pane::Findings => self.findings.point_at(row),
            _ => {}
        }
    }
}

/// Where a pane's body is drawn.
#[derive(Clone, Copy)]
pub struct Slot {
    pub area: Rect,
    pub is_focused: bool,
}

impl Slot {
    /// The part of `pane`'s area below its title row.
    pub fn below_title(pane: Pane, area: Rect, focus: Pane) -> Slot {
        let area = Rect {
            y: area.y + 1,
            height: area.height.saturating_sub(1),
            ..area
        };
        Slot {
            area,
            is_focused: pane == focus,
        }
    }
}

/// The row that is `step` rows from `from`, or the nearest of the `count` that there are.
pub fn moved_selection(from: usize, step: isize, count: usize) -> usize {
    from.saturating_add_signed(step)
        .min(count.saturating_sub(1))
}

/// The shares of an axis that are in view after panning by `steps` tenths of it.
fn panned(steps: f64) -> [f64; 2] {
    const STEP: f64 = 0.1;
    [STEP * steps, 1.0 + STEP * steps]
}

/// The shares of an axis that are in view after stretching it by `factor` about the share `centre`.
fn zoomed(centre: f64, factor: f64) -> [f64; 2] {
    [centre * (1.0 - factor), centre + (1.0 - centre) * factor]
}
