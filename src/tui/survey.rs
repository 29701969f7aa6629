//! What the keys do on the Bifurcate, Space and Chance pages.

use super::actions::Stride;
use super::app::{App, Message};
use super::dialog::Choosing;
use crate::expr::short_number;
use crate::figure::Figure;
use crate::pages::{Panel, Request};
use crate::report::{Line, distance_line};
use crate::workspace::view::{DiagramKind, Page, Pane, View};
use std::time::Duration;

/// A grid's usual speed.
const TICKS_A_SECOND: f64 = 16.0;
const NO_GRID: &str = "this key is for a grid, on the Space page";

impl App {
    fn value_of(&self, name: &str) -> Option<f64> {
        self.sliders.parameters.iter().find(|own| own.name == name).map(|own| own.value)
    }

    pub fn panel(&self, pane: Pane) -> Option<&Panel> {
        self.surveyor.sheet.panel(pane)
    }

    pub fn panel_figure(&self, pane: Pane) -> Option<Figure> {
        self.surveyor.sheet.figure(pane, |name| self.value_of(name))
    }

    fn sheet_request(&self, page: Page) -> Request {
        let area = self.area_of(Pane::Main);
        let (size, ticks) = (
            [area.width.saturating_sub(5), area.height.saturating_sub(2)]
                .map(|side| side.clamp(8, 200).into()),
            (page == Page::Space).then_some(self.surveyor.ticks),
        );
        Request {
            document: self.document.following_model(self.has_edited_model()),
            follow: false,
            view: View { page, show: self.view.show, survey: self.view.survey.clone(), ..View::default() },
            size,
            ticks,
            restarts: self.surveyor.restarts,
            is_live: true,
        }
    }

    /// Leaving these pages stops their work.
    pub fn order_sheet(&mut self) {
        if self.view.page == Page::Bifurcate && self.view.survey.parameters.is_empty() {
            self.diagram_of_selection();
        }
        if let ([(first, _)], DiagramKind::Regimes, Page::Bifurcate) =
            (&self.view.survey.parameters[..], self.view.survey.diagram, self.view.page)
            && let Some(second) =
                self.sliders.parameters.iter().map(|own| own.name.clone()).find(|name| name != first)
        {
            self.set_survey_parameter(1, &second);
        }
        if !matches!(self.view.page, Page::Explore | Page::Reduce) {
            self.surveyor.submit(self.sheet_request(self.view.page));
        } else if self.surveyor.is_busy {
            self.surveyor.cancel();
            self.surveyor.latest = None;
        }
    }

    /// Only while the diagram is that of the model as it now stands.
    pub fn distance_line(&self) -> Option<Line> {
        let diagram = self.surveyor.sheet.diagram.as_ref().filter(|_| {
            self.surveyor.is_current()
                && !self.surveyor.is_busy
                && self.surveyor.latest == Some(self.sheet_request(Page::Bifurcate).essence())
        })?;
        Some(distance_line(diagram, self.value_of(&diagram.family.spans[0].name)?))
    }

    pub fn set_survey_parameter(&mut self, axis: usize, name: &str) {
        let (parameters, sliders) = (&mut self.view.survey.parameters, &self.sliders.parameters);
        match (
            parameters.iter().position(|(own, _)| own == name),
            sliders.iter().find(|own| own.name == name),
        ) {
            (Some(other), _) if axis < parameters.len() => parameters.swap(other, axis),
            (None, Some(own)) => {
                _ = parameters.splice(
                    axis.min(parameters.len())..(axis + 1).min(parameters.len()),
                    [(own.name.clone(), own.range())],
                )
            }
            _ => {}
        }
    }

    /// A range is chosen afresh if the value has left it.
    pub fn diagram_of_selection(&mut self) {
        let selected =
            self.current_row().ok().map(|row| row.label).filter(|name| self.value_of(name).is_some());
        let Some(name) = selected.or(self
            .sliders
            .parameters
            .first()
            .map(|own| own.name.clone())
            .filter(|_| self.view.survey.parameters.is_empty()))
        else {
            return;
        };
        self.set_survey_parameter(0, &name);
        if let Some((own, (_, range))) = self
            .sliders
            .parameters
            .iter()
            .find(|own| own.name == name)
            .zip(self.view.survey.parameters.first_mut())
            && !(range[0]..=range[1]).contains(&own.value)
        {
            *range = own.range();
        }
    }

    pub fn next_diagram(&mut self) -> Message {
        use DiagramKind::*;
        let kinds: &[DiagramKind] = match self.view.page {
            Page::Bifurcate => &[Branches, Orbits, Regimes, Basins, Lyapunov, Melnikov],
            Page::Space => &[Branches, Threshold],
            Page::Chance => {
                let others = [Pane::Second, Pane::Third, Pane::Fourth]
                    .into_iter()
                    .skip_while(|pane| *pane != self.view.focus)
                    .skip(1);
                let first = if matches!(self.view.focus, Pane::Second | Pane::Third | Pane::Fourth) {
                    None
                } else {
                    Some(Pane::Third)
                };
                self.view.focus =
                    others.chain(first).find(|pane| self.panel(*pane).is_some()).unwrap_or(Pane::Second);
                return Ok("v shows the next figure; Esc goes back to the parameters".into());
            }
            _ => return Err("the other views are on the pages 2 to 5".into()),
        };
        let next =
            (kinds.iter().position(|own| *own == self.view.survey.diagram).unwrap_or(0) + 1) % kinds.len();
        self.view.survey.diagram = kinds[next];
        Ok(format!("view {} of {}; v shows the next", next + 1, kinds.len()))
    }

    pub fn show_diagram(&mut self, kind: DiagramKind) {
        (self.view.page, self.view.survey.diagram) =
            (if kind == DiagramKind::Threshold { Page::Space } else { Page::Bifurcate }, kind);
    }

    pub fn choose_survey_axis(&mut self, axis: usize) -> Result<(), String> {
        let choosing = match (self.view.page, self.view.survey.diagram, axis) {
            (Page::Explore, ..) => Choosing::Axis(axis),
            (Page::Reduce, ..) => Choosing::Series,
            (Page::Bifurcate, DiagramKind::Basins, _) => Choosing::BasinAxis(axis),
            (Page::Bifurcate, DiagramKind::Regimes, _) | (Page::Bifurcate, _, 0) => Choosing::Parameter(axis),
            (_, _, 1) => Choosing::Quantity,
            _ => return Err("only the vertical axis can be chosen here, with y".into()),
        };
        self.choose(choosing);
        Ok(())
    }

    pub fn set_basin_axis(&mut self, axis: usize, name: &str) {
        let mut names: Vec<String> = self
            .panel(Pane::Main)
            .iter()
            .flat_map(|panel| &panel.figure.axes)
            .map(|own| own.name.clone())
            .collect();
        names.resize(2, String::new());
        if names[1 - axis] == name {
            names.swap(0, 1)
        } else {
            names[axis] = name.into()
        }
        self.view.survey.axes = names;
    }

    /// Moves the cursor: a parameter on a diagram, or the time of the histogram.
    pub fn slide(&mut self, axis: usize, direction: f64) -> Result<(), String> {
        match (self.view.page, axis, self.surveyor.sheet.parameters.get(axis)) {
            (Page::Chance, 0, _) => {
                self.view.survey.back =
                    self.view.survey.back.min(100).saturating_add_signed(-5 * direction as i8).min(100)
            }
            (Page::Bifurcate, _, Some(name)) => {
                self.view.selected = Some(name.clone());
                return self.adjust(direction, Stride::Normal);
            }
            _ => return Err("there is no cursor to move this way".into()),
        }
        Ok(())
    }

    pub fn jump(&mut self) -> Result<(), String> {
        let sheet = &self.surveyor.sheet;
        let values = sheet
            .jumps
            .get(self.surveyor.selected)
            .filter(|values| !values.is_empty())
            .ok_or("this finding has no place to jump to")?;
        let pairs: Vec<(String, String)> = sheet
            .parameters
            .iter()
            .cloned()
            .zip(values.iter().map(|value| short_number((value * 1e12).round() / 1e12, 10)))
            .collect();
        self.edit(None, |app| {
            pairs.iter().try_for_each(|(name, text)| app.document.set_parameter(name, text))
        })
        .map_err(|error| error.message)
    }

    pub fn is_playing(&self) -> bool {
        let clock = self.surveyor.sheet.clock.filter(|_| {
            self.view.page == Page::Space && self.surveyor.trouble.is_none() && self.dialog.is_none()
        });
        clock.is_some_and(|[now, end]| self.surveyor.playing.unwrap_or(now < end))
    }

    /// The time between two frames, if the link and the processor keep up.
    pub fn tick_length(&self) -> Duration {
        Duration::from_secs_f64(0.5_f64.powi(self.view.survey.speed.clamp(-4, 6).into()) / TICKS_A_SECOND)
    }

    /// Asks for the next frame. The ticks for which there was no time to draw one are run unseen.
    pub fn play_for(&mut self, elapsed: Duration) {
        let (due, surveyor) = (
            elapsed
                .min(Duration::from_millis(400))
                .div_duration_f64(self.tick_length())
                .round()
                .clamp(1.0, 64.0) as u64,
            &mut self.surveyor,
        );
        let end =
            surveyor.sheet.clock.filter(|_| surveyor.playing.is_none()).map_or(u64::MAX, |[_, end]| end);
        surveyor.ticks = (surveyor.ticks + due).min(end);
    }

    pub fn control_player(&mut self, change: impl FnOnce(&mut App)) -> Result<(), String> {
        self.surveyor
            .sheet
            .clock
            .filter(|_| self.view.page == Page::Space)
            .map(|_| change(self))
            .ok_or_else(|| NO_GRID.into())
    }

    pub fn next_seed(&mut self) -> Message {
        let seed = self.document.section_text("seed").parse().map_or(2, |seed: u64| seed.wrapping_add(1));
        self.edit(None, |app| app.document.set_section("seed", &seed.to_string()))
            .map_err(|error| error.message)?;
        Ok(format!("seed {seed}"))
    }
}
