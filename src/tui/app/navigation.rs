//! Moving the focus between panes, and the selection within one.

use super::App;
use crate::tui::actions::Binding;
use crate::tui::error::WorkbenchError;
use crate::tui::layout::{SHEET_PANES, SIDE_PANELS, panes_of};
use crate::workspace::view::{Page, Pane};

impl App {
    /// In the order of Tab, passing over the figures that the sheet lacks.
    pub(super) fn move_focus(&mut self, step: isize) {
        let mut panes = panes_of(self.view.page).to_vec();
        panes.retain(|pane| !SIDE_PANELS.contains(pane) || self.has_panel(*pane));
        if self.view.page == Page::Formulas && !self.has_panel(Pane::Main) {
            panes.retain(|pane| *pane != Pane::Main);
        }

        let at = panes
            .iter()
            .position(|&pane| pane == self.view.focus)
            .unwrap_or(0);
        self.view.focus = panes[(at + panes.len()).wrapping_add_signed(step) % panes.len()];
    }

    /// Takes the focus to a pane in which `binding` applies, on another page if need be.
    pub(super) fn focus_for(&mut self, binding: &Binding) {
        if binding.applies_in(self.view.focus) {
            return;
        }

        let pane = binding.panes[0];
        self.view.focus = pane;
        if !panes_of(self.view.page).contains(&pane) {
            self.view.page = if SHEET_PANES.contains(&pane) {
                Page::Bifurcate
            } else {
                Page::Explore
            };
        }
    }

    /// Leaves the editor, the search, the crosshair, the full screen or the pane, or else stops a
    /// diagram.
    pub(super) fn go_back(&mut self) -> Result<(), WorkbenchError> {
        match self.view.focus {
            _ if self.is_typing() => return self.leave_editor(),
            _ if self.search.is_some() => self.search = None,
            Pane::Phase if self.panes.phase.has_crosshair() => self.panes.phase.hide_crosshair(),
            _ if self.view.zoomed => self.view.zoomed = false,
            Pane::Parameters if self.sheet_worker.is_unfinished() => self.sheet_worker.stop(),
            _ => self.view.focus = Pane::Parameters,
        }
        Ok(())
    }

    /// Moves down by `step` rows in the focused pane.
    pub(super) fn select(&mut self, step: isize) {
        match self.view.focus {
            Pane::Model => self.panes.model.select(step),
            Pane::Parameters => self.select_row(step),
            Pane::Equilibria => self.panes.equilibria.select(step, &self.scene),
            Pane::Findings => self.panes.findings.select(step, &self.sheet_worker.sheet),
            Pane::Report => self.panes.report.select(step),
            Pane::Equations => self.panes.equations.scroll.move_by(step),
            Pane::Trust => self.panes.trust.scroll.move_by(step),
            Pane::Formulas => self.panes.formulas.scroll.move_by(step),
            _ => {}
        }
    }
}
