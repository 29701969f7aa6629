//! The Bifurcate, Space and Chance pages: asking for their sheet, and what the keys do there.

use super::App;
use crate::expr::short_number;
use crate::figure::Figure;
use crate::pages::{Panel, Request};
use crate::report::{Line, distance_line};
use crate::tui::actions::Stride;
use crate::tui::background::{changed_speed, speed_factor};
use crate::tui::dialogs::Choosing;
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::layout::SIDE_PANELS;
use crate::workspace::view::{DiagramKind, FitView, Page, Pane, View};
use std::time::Duration;

/// The fewest and the most cells that a map is computed for, each way.
const SMALLEST_PICTURE: u16 = 8;
const LARGEST_PICTURE: u16 = 200;

/// How far a key moves the histogram's time, in hundredths of the run.
const HISTOGRAM_STEP: i8 = 5;

/// Asking for the sheet.
impl App {
    /// Leaving these pages stops their work.
    pub(super) fn request_sheet(&mut self) {
        match self.view.page {
            Page::Explore | Page::Reduce => {
                self.sheet_worker.leave_page();
                return;
            }
            Page::Bifurcate => self.fill_parameter_axes(),
            Page::Space | Page::Chance | Page::Formulas | Page::Fit => {}
        }

        let request = self.sheet_request(self.view.page);
        if self.sheet_worker.changes_subject(&request) {
            self.panes.findings.select_first();
        }
        self.sheet_worker.submit(request);
    }

    fn sheet_request(&self, page: Page) -> Request {
        // The title row and the labels of the axes take the rest of the pane.
        let area = self.area_of(Pane::Main);
        let picture = [area.width.saturating_sub(5), area.height.saturating_sub(2)];
        let playback = &self.sheet_worker.playback;

        Request {
            document: self.consistent_document(),
            follow: false,
            view: View {
                page,
                show: self.view.show,
                survey: self.view.survey.clone(),
                selected: self.selected_on(page),
                ..View::default()
            },
            size: picture.map(|side| side.clamp(SMALLEST_PICTURE, LARGEST_PICTURE).into()),
            ticks: (page == Page::Space).then_some(playback.ticks),
            restarts: playback.restarts,
            is_live: true,
            wants_fit: self.is_fitting(),
        }
    }

    /// The selected row, where the sheet depends on it. A fit is not begun again for a new one.
    fn selected_on(&self, page: Page) -> Option<String> {
        let matters = match page {
            Page::Formulas => !self.shows_invasion(),
            Page::Fit => !self.is_fitting() && self.view.survey.fit != FitView::Influence,
            _ => false,
        };
        matters.then(|| self.view.selected.clone())?
    }

    pub(super) fn shows_invasion(&self) -> bool {
        self.view.page == Page::Formulas && self.view.survey.diagram == DiagramKind::Invasion
    }

    pub(super) fn has_panel(&self, pane: Pane) -> bool {
        self.sheet_worker.sheet.panel(pane).is_some()
    }

    pub(super) fn panel_figure(&self, pane: Pane) -> Option<Figure> {
        self.sheet_worker
            .sheet
            .figure(pane, |name| self.sliders.value_of(name))
    }

    /// How far the nearest bifurcation is, while the diagram is that of the model as it now stands.
    pub(super) fn distance_line(&self) -> Option<Line> {
        let worker = &self.sheet_worker;
        let diagram = worker.sheet.diagram.as_ref()?;
        if !worker.is_settled() || !worker.was_last_asked(&self.sheet_request(Page::Bifurcate)) {
            return None;
        }

        let value = self.sliders.value_of(&diagram.family.spans[0].name)?;
        Some(distance_line(diagram, value))
    }
}

/// Choosing the diagram and its axes.
impl App {
    pub(super) fn show_diagram(&mut self, kind: DiagramKind) {
        self.view.page = match kind {
            DiagramKind::Threshold => Page::Space,
            DiagramKind::Invasion => Page::Formulas,
            _ => Page::Bifurcate,
        };
        self.view.survey.diagram = kind;
    }

    pub(super) fn next_diagram(&mut self) -> Message {
        use DiagramKind::*;
        let kinds: &[DiagramKind] = match self.view.page {
            Page::Bifurcate => &[Branches, Orbits, Regimes, Basins, Lyapunov, Melnikov, Roots],
            Page::Space => &[Branches, Threshold],
            Page::Chance => {
                self.focus_next_side_panel();
                return Ok("v shows the next figure; Esc goes back to the parameters".into());
            }
            Page::Formulas => &[Branches, Invasion],
            Page::Fit => return Ok(self.next_fit_view()),
            Page::Explore | Page::Reduce => {
                return Err(WorkbenchError::NoOtherView);
            }
        };

        let shown = kinds
            .iter()
            .position(|&kind| kind == self.view.survey.diagram)
            .unwrap_or(0);
        let next = (shown + 1) % kinds.len();
        self.view.survey.diagram = kinds[next];
        Ok(format!(
            "view {} of {}; v shows the next",
            next + 1,
            kinds.len()
        ))
    }

    /// A short screen shows one side panel: the focused one, or else the first.
    fn focus_next_side_panel(&mut self) {
        let candidates: &[Pane] = match self.view.focus {
            Pane::Second => &[Pane::Third, Pane::Fourth],
            Pane::Third => &[Pane::Fourth],
            Pane::Fourth => &[],
            _ => &[Pane::Third],
        };
        let next = candidates
            .iter()
            .copied()
            .find(|&pane| self.has_panel(pane));
        self.view.focus = next.unwrap_or(SIDE_PANELS[0]);
    }

    /// Opens the list that suits an axis of the page's main figure.
    pub(super) fn choose_page_axis(&mut self, axis: usize) -> Result<(), WorkbenchError> {
        let choosing = match (self.view.page, self.view.survey.diagram) {
            (Page::Explore, _) => Choosing::Axis(axis),
            (Page::Reduce, _) => Choosing::Series,
            (Page::Bifurcate, DiagramKind::Basins) => Choosing::BasinAxis(axis),
            (Page::Bifurcate, DiagramKind::Regimes) => Choosing::Parameter(axis),
            (Page::Bifurcate, _) if axis == 0 => Choosing::Parameter(axis),
            _ if axis == 1 => Choosing::Quantity,
            _ => return Err(WorkbenchError::FixedHorizontalAxis),
        };
        self.choose(choosing);
        Ok(())
    }

    /// Gives the diagram the parameters that it needs and the user has not chosen.
    fn fill_parameter_axes(&mut self) {
        if self.view.survey.parameters.is_empty() {
            self.vary_selected_parameter();
        }

        if self.view.survey.diagram == DiagramKind::Regimes
            && let [(first, _)] = &self.view.survey.parameters[..]
            && let Some(second) = self
                .sliders
                .parameters
                .iter()
                .find(|parameter| parameter.name != *first)
        {
            let name = second.name.clone();
            self.set_parameter_axis(1, &name);
        }
    }

    /// Puts the selected parameter on the horizontal axis, or the first if that is still empty.
    pub(super) fn vary_selected_parameter(&mut self) {
        let mut parameter = self
            .current_row()
            .ok()
            .and_then(|row| self.sliders.parameter(&row.label));
        if parameter.is_none() && self.view.survey.parameters.is_empty() {
            parameter = self.sliders.parameters.first();
        }
        let Some(parameter) = parameter.cloned() else {
            return;
        };

        self.set_parameter_axis(0, &parameter.name);

        // A range is chosen afresh if the value has left it.
        if let Some((_, range)) = self.view.survey.parameters.first_mut()
            && !(range[0]..=range[1]).contains(&parameter.value)
        {
            *range = parameter.range();
        }
    }

    /// An axis that had this parameter takes the old one.
    pub(super) fn set_parameter_axis(&mut self, axis: usize, name: &str) {
        let axes = &mut self.view.survey.parameters;
        if let Some(other) = axes.iter().position(|(varied, _)| varied == name) {
            if axis < axes.len() {
                axes.swap(other, axis);
            }
            return;
        }

        let Some(parameter) = self.sliders.parameter(name) else {
            return;
        };
        let varied = (parameter.name.clone(), parameter.range());
        if axis < axes.len() {
            axes[axis] = varied;
        } else {
            axes.push(varied);
        }
    }

    /// An axis that had this variable takes the old one.
    pub(super) fn set_basin_axis(&mut self, axis: usize, name: &str) {
        let mut names = match self.sheet_worker.sheet.panel(Pane::Main) {
            Some(Panel { figure, .. }) => {
                figure.axes.iter().map(|axis| axis.name.clone()).collect()
            }
            None => vec![String::new(); 2],
        };

        if names[1 - axis] == name {
            names.swap(0, 1);
        } else {
            names[axis] = name.into();
        }
        self.view.survey.axes = names;
    }
}

/// Moving about in a sheet.
impl App {
    /// Moves the cursor: a parameter on a diagram, or the time of the histogram.
    pub(super) fn slide(&mut self, axis: usize, direction: f64) -> Result<(), WorkbenchError> {
        match self.view.page {
            Page::Chance if axis == 0 => {
                let back = self.view.survey.back.min(100);
                self.view.survey.back = back
                    .saturating_add_signed(-HISTOGRAM_STEP * direction as i8)
                    .min(100);
                Ok(())
            }
            Page::Bifurcate => {
                let name = self
                    .sheet_worker
                    .sheet
                    .parameters
                    .get(axis)
                    .ok_or(WorkbenchError::NoCursor)?;
                self.view.selected = Some(name.clone());
                self.adjust(direction, Stride::Normal)
            }
            _ => Err(WorkbenchError::NoCursor),
        }
    }

    /// Sets the parameters to the values that the selected finding speaks of.
    pub(super) fn jump(&mut self) -> Result<(), WorkbenchError> {
        let sheet = &self.sheet_worker.sheet;
        let names = sheet.parameters.clone();
        let values = self.panes.findings.selected_place(sheet)?.to_vec();

        self.edit(|app| {
            for (name, value) in names.iter().zip(values) {
                // To twelve decimals first, so that a point at 0 is not written as 3e-17.
                let text = short_number((value * 1e12).round() / 1e12, 10);
                app.document.set_parameter(name, &text)?;
            }
            Ok(())
        })
    }

    pub(super) fn next_seed(&mut self) -> Message {
        // A workspace that names no seed has the seed 1.
        let present: u64 = self.document.section_text("seed").parse().unwrap_or(1);
        let seed = present.wrapping_add(1);

        self.edit(|app| app.document.set_section("seed", &seed.to_string()))?;
        Ok(format!("seed {seed}"))
    }
}

/// Playing a grid.
impl App {
    pub(super) fn shows_grid(&self) -> bool {
        self.view.page == Page::Space && self.sheet_worker.sheet.clock.is_some()
    }

    fn require_grid(&self) -> Result<(), WorkbenchError> {
        if self.shows_grid() {
            Ok(())
        } else {
            Err(WorkbenchError::NoGrid)
        }
    }

    pub fn is_playing(&self) -> bool {
        let worker = &self.sheet_worker;
        if self.view.page != Page::Space || worker.trouble.is_some() || self.dialog.is_some() {
            return false;
        }
        worker
            .sheet
            .clock
            .is_some_and(|clock| worker.playback.is_playing(clock))
    }

    pub fn play_for(&mut self, elapsed: Duration) {
        let worker = &mut self.sheet_worker;
        worker
            .playback
            .play_for(elapsed, self.view.survey.speed, worker.sheet.clock);
    }

    pub(super) fn play_or_pause(&mut self) -> Result<(), WorkbenchError> {
        self.require_grid()?;
        let was_playing = self.is_playing();
        self.sheet_worker.playback.set_playing(!was_playing);
        Ok(())
    }

    pub(super) fn step_grid(&mut self) -> Result<(), WorkbenchError> {
        self.require_grid()?;
        self.sheet_worker.playback.step();
        Ok(())
    }

    pub(super) fn restart_grid(&mut self) -> Result<(), WorkbenchError> {
        self.require_grid()?;
        self.sheet_worker.playback.restart();
        Ok(())
    }

    pub(super) fn change_speed(&mut self, change: i8) -> Message {
        self.require_grid()?;
        let speed = changed_speed(self.view.survey.speed, change);
        self.view.survey.speed = speed;
        Ok(format!("speed ×{}", speed_factor(speed)))
    }
}
