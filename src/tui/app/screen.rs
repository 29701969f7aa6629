//! One frame: each pane is handed what it shows, then come the bars, and a dialog over them all.

use super::App;
use crate::pages::{Panel, Stage};
use crate::tui::layout::SHEET_PANES;
use crate::tui::panes::model::Context;
use crate::tui::panes::parameters::Listing;
use crate::tui::panes::sheet::PlayerStatus;
use crate::tui::panes::{Heading, Slot, TitleRow, error_text, hints, reduction, sheet, time};
use crate::tui::widgets::bars::{self, Progress};
use crate::tui::widgets::search::mark_matches;
use crate::tui::widgets::{Canvas, ascii};
use crate::workspace::view::{Page, Pane};
use ratatui::Frame;
use ratatui::layout::{Position, Rect};
use ratatui::style::Modifier;
use ratatui::text::Line;

const LEAST_WIDTH: u16 = 24;
const LEAST_HEIGHT: u16 = 6;

impl App {
    /// Drawing keeps scrolling and cursors within what there is, and changes nothing else.
    pub fn draw(&mut self, frame: &mut Frame) {
        let screen = frame.area();
        let theme = self.preferences.theme.clone();
        let mut canvas = Canvas {
            buffer: frame.buffer_mut(),
            theme: &theme,
            ascii: self.preferences.ascii,
        };
        canvas.buffer.set_style(screen, theme.text);

        if screen.width < LEAST_WIDTH || screen.height < LEAST_HEIGHT {
            canvas.put(
                &[Line::from(format!(
                    "ecophase needs {LEAST_WIDTH}x{LEAST_HEIGHT}"
                ))],
                screen,
            );
            return;
        }

        let arranged = self.arranged();
        let mut cursor = None;
        for &(pane, area) in &arranged {
            cursor = cursor.or(self.draw_pane(pane, area, &mut canvas));
        }
        bars::draw_rules(&arranged, &mut canvas);
        self.draw_bars(screen, &mut canvas);

        if let Some(dialog) = &mut self.dialog {
            cursor = dialog.draw(screen, &mut canvas);
        }
        ascii::sanitise(canvas.buffer, canvas.ascii, self.preferences.has_unicode);
        if let Some(position) = cursor {
            frame.set_cursor_position(position);
        }
    }

    /// Draws a pane under its title row, and gives the place of the text cursor if it has it.
    fn draw_pane(&mut self, pane: Pane, area: Rect, canvas: &mut Canvas) -> Option<Position> {
        let slot = Slot::below_title(pane, area, self.view.focus);
        let heading = self.draw_body(pane, slot, canvas);

        let is_stale = self.is_stale(pane);
        if is_stale {
            canvas.buffer.set_style(slot.area, Modifier::DIM);
        }

        let is_focused = slot.is_focused;
        if is_focused && let Some(query) = &self.search {
            mark_matches(query, slot.area, canvas);
        }

        TitleRow {
            name: &self.name_of(pane),
            details: &heading.details,
            is_focused,
            is_stale,
        }
        .draw(area, canvas);
        if is_focused { heading.cursor } else { None }
    }

    fn draw_body(&mut self, pane: Pane, slot: Slot, canvas: &mut Canvas) -> Heading {
        let scene = &self.scene;
        let view = &self.view;
        // Those of a model with a mistake would be out of date.
        let constants = match scene.error {
            Some(_) => &[][..],
            None => &self.sliders.constants,
        };

        match pane {
            Pane::Model => {
                let context = Context {
                    document: &self.document,
                    scene,
                    constants,
                    is_typing: self.is_typing(),
                };
                self.panes.model.draw(&context, slot, canvas)
            }
            Pane::Parameters => {
                let rows = self.rows();
                let ticks = self.ticked_rows();
                let listing = Listing {
                    ticks: ticks.as_deref(),
                    rows: &rows,
                    selected: self.selected_row(&rows),
                    constants,
                    glossary: &self.sliders.glossary,
                    start: self.sliders.start,
                    start_count: self.document.start_count(),
                };
                self.panes.parameters.draw(&listing, slot, canvas)
            }
            Pane::Equilibria => self.panes.equilibria.draw(scene, slot, canvas),
            Pane::Phase => {
                let selected = match view.focus {
                    Pane::Equilibria => self.panes.equilibria.selected(scene),
                    _ => None,
                };
                self.panes
                    .phase
                    .draw(scene, view, selected, slot.area, canvas)
            }
            Pane::Time => time::draw(scene, view, slot, canvas),
            Pane::Report => {
                // While the model is typed, the error is shown there.
                let error = if self.is_typing() {
                    None
                } else {
                    error_text(&self.document, scene)
                };
                let distance = self.distance_line();
                self.panes
                    .report
                    .draw(scene, error.as_deref(), distance.as_ref(), slot, canvas)
            }

            Pane::Equations => {
                let error = error_text(&self.document, scene);
                let is_catching_up = self.is_catching_up();
                self.panes.equations.draw(
                    scene,
                    error.as_deref(),
                    is_catching_up,
                    slot.area,
                    canvas,
                )
            }
            Pane::Shares | Pane::Response => {
                reduction::draw_figure(pane, scene, view, slot.area, canvas)
            }
            Pane::Error => reduction::draw_error(scene, view, slot.area, canvas),
            Pane::Trust => {
                self.panes
                    .trust
                    .draw(scene, self.scene_worker.is_latest(scene), slot.area, canvas)
            }

            Pane::Main | Pane::Second | Pane::Third | Pane::Fourth => {
                self.draw_panel(pane, slot.area, canvas)
            }
            Pane::Formulas => {
                let worker = &self.sheet_worker;
                self.panes
                    .formulas
                    .draw(&worker.sheet, worker.trouble.as_ref(), slot.area, canvas)
            }
            Pane::Findings => {
                let distance = if view.page == Page::Bifurcate {
                    self.distance_line()
                } else {
                    None
                };
                let worker = &self.sheet_worker;
                self.panes.findings.draw(
                    &worker.sheet,
                    worker.trouble.as_ref(),
                    distance.as_ref(),
                    slot,
                    canvas,
                )
            }
        }
    }

    fn draw_panel(&self, pane: Pane, area: Rect, canvas: &mut Canvas) -> Heading {
        let is_main = pane == Pane::Main;
        let worker = &self.sheet_worker;
        let Some(mut figure) = self.panel_figure(pane) else {
            if is_main && let Some(trouble) = &worker.trouble {
                sheet::draw_trouble(trouble, area, canvas);
            } else if is_main {
                canvas.plot(&Panel::awaited(&self.view).figure, area);
            }
            return Heading::default();
        };
        if worker.is_partial() {
            figure.tags.insert(0, "so far".into());
        }

        let player = (is_main && self.shows_grid()).then(|| PlayerStatus {
            is_playing: self.is_playing(),
            speed: self.view.survey.speed,
        });
        sheet::draw_panel(figure, player, area, canvas)
    }

    pub(super) fn name_of(&self, pane: Pane) -> String {
        let name = match pane {
            Pane::Model => "Model",
            Pane::Parameters => "Parameters",
            Pane::Equilibria if self.scene.shows_periodic_states() => "Once a period",
            Pane::Equilibria => "Equilibria",
            Pane::Phase => "Phase",
            Pane::Time => "Time",
            Pane::Report => "Report",
            Pane::Equations => "Equations",
            Pane::Shares => "Fast shares",
            Pane::Error => "Error",
            Pane::Response => "Emergent",
            Pane::Trust => "Trust",
            Pane::Findings => "Findings",
            Pane::Formulas if self.shows_invasion() => "Invasion",
            Pane::Formulas => "Formulas",
            Pane::Main if !self.has_panel(pane) => return Panel::awaited(&self.view).title,
            Pane::Main | Pane::Second | Pane::Third | Pane::Fourth => self
                .sheet_worker
                .sheet
                .panel(pane)
                .map_or("", |panel| &panel.title),
        };
        name.into()
    }

    fn is_stale(&self, pane: Pane) -> bool {
        match stage_that_fills(pane) {
            Some(stage) => self.scene_worker.is_stale(&self.scene, stage),
            None => SHEET_PANES.contains(&pane) && self.sheet_worker.is_stale(),
        }
    }

    fn draw_bars(&self, screen: Rect, canvas: &mut Canvas) {
        bars::draw_title_bar(
            &self.document,
            self.is_unsaved(),
            self.view.page,
            screen,
            canvas,
        );

        let last_row = Rect {
            y: screen.bottom() - 1,
            height: 1,
            ..screen
        };
        bars::draw_status_bar(
            self.message.as_ref(),
            self.hints(),
            &self.progress(),
            last_row,
            canvas,
        );
    }

    pub(super) fn hints(&self) -> &'static [&'static str] {
        if self.is_typing() {
            hints::WHILE_TYPING
        } else if self.search.is_some() {
            hints::WHILE_SEARCHING
        } else if self.shows_invasion() && self.view.focus == Pane::Parameters {
            hints::BESIDE_INVASION
        } else {
            let has_crosshair = self.panes.phase.has_crosshair();
            hints::for_pane(self.view.focus, self.view.page, has_crosshair)
        }
    }

    fn progress(&self) -> Progress {
        let scene = &self.scene;
        if let Some(control) = self.exporter.control() {
            return Progress::Working {
                activity: "exporting",
                percent: control.percent(),
            };
        }
        if self.sheet_worker.keeps_user_waiting() {
            return Progress::Working {
                activity: "working",
                percent: self.sheet_worker.control.percent(),
            };
        }
        if self.scene_worker.keeps_user_waiting(scene) {
            let activity = match scene.working {
                Some(stage) if self.scene_worker.is_latest(scene) => stage.activity(),
                _ => "working",
            };
            return Progress::Working {
                activity,
                percent: self.scene_worker.control.percent(),
            };
        }

        if scene.study().is_none() {
            Progress::Silent
        } else if scene.error.is_some() {
            Progress::Stale
        } else if self.is_catching_up() {
            Progress::Silent
        } else {
            Progress::Solved(scene.elapsed)
        }
    }
}

/// `None` for a pane that shows the document or a sheet, and not the scene.
fn stage_that_fills(pane: Pane) -> Option<Stage> {
    match pane {
        Pane::Time => Some(Stage::Solve),
        Pane::Equations | Pane::Shares => Some(Stage::Reduce),
        Pane::Equilibria => Some(Stage::Equilibria),
        Pane::Phase => Some(Stage::Portrait),
        Pane::Report => Some(Stage::Report),
        Pane::Error => Some(Stage::Compare),
        Pane::Response | Pane::Trust => Some(Stage::Examine),
        Pane::Model | Pane::Parameters => None,
        Pane::Main
        | Pane::Second
        | Pane::Third
        | Pane::Fourth
        | Pane::Findings
        | Pane::Formulas => None,
    }
}
