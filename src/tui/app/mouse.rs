//! Leading each act of the mouse to the dialog, the bar or the pane that it is on.
//!
//! A first click on a plot only gives it the focus, so that looking around changes nothing.

use super::App;
use crate::expr::exact_number;
use crate::tui::actions::Action;
use crate::tui::dialogs::Stroke;
use crate::tui::error::WorkbenchError;
use crate::tui::history::Gesture;
use crate::tui::keymap::action_named;
use crate::tui::panes::parameters::Part;
use crate::tui::panes::pointer::{Grip, Picture};
use crate::tui::panes::{Slot, phase, time};
use crate::tui::sliders::{Row, value_on};
use crate::tui::widgets::bars;
use crate::workspace::view::{Page, Pane};
use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

const ROWS_A_NOTCH: isize = 3;
const ZOOM_A_NOTCH: f64 = 1.25;

/// What the button went down on, until it comes up.
pub(super) enum Held {
    /// A row, and the columns of its track.
    Slider(Row, Rect),
    Phase {
        grip: Grip,
        /// How a 3-D view was turned.
        turn: [f64; 2],
        /// The direction in time of the trajectory that starts unless the mouse is dragged.
        launch: Option<bool>,
    },
    Time(Grip),
    Diagram(Grip),
}

type Outcome = Result<(), WorkbenchError>;

impl App {
    pub(super) fn use_mouse(&mut self, event: MouseEvent) {
        let position = Position::new(event.column, event.row);
        let outcome = match event.kind {
            MouseEventKind::Down(button @ (MouseButton::Left | MouseButton::Right)) => {
                self.click(position, button)
            }
            MouseEventKind::Drag(_) => self.drag(position),
            MouseEventKind::Up(_) => self.release(),
            MouseEventKind::ScrollUp => self.turn_wheel(position, -1),
            MouseEventKind::ScrollDown => self.turn_wheel(position, 1),
            _ => Ok(()),
        };

        if let Err(problem) = outcome {
            self.message = Some(Err(problem));
        }
    }

    /// With the area of its body.
    fn pane_at(&self, position: Position) -> Option<(Pane, Rect)> {
        let mut arranged = self.arranged().into_iter();
        let (pane, area) = arranged.find(|(_, area)| area.contains(position))?;
        Some((pane, Slot::below_title(pane, area, self.view.focus).area))
    }

    fn click(&mut self, position: Position, button: MouseButton) -> Outcome {
        let had_message = self.message.take().is_some();
        self.held = None;
        self.history.end_gesture();

        if self.dialog.is_some() {
            self.stroke_dialog(Stroke::Click(position));
        } else if position.y == self.area.y {
            if let Some(page) = bars::page_at(position.x, self.view.page, self.area.width) {
                self.stop_typing()?;
                self.perform(Action::Show(page));
            }
        } else if position.y + 1 == self.area.bottom() {
            // A message has stood in the place of the hints.
            if !had_message {
                self.click_hint(position.x);
            }
        } else if let Some((pane, body)) = self.pane_at(position) {
            self.click_pane(pane, body, position, button)?;
        }
        Ok(())
    }

    fn click_hint(&mut self, x: u16) {
        let key = bars::hint_at(x, self.hints(), self.area.width);
        match key.and_then(|key| action_named(key, self.view.focus, self.view.page)) {
            // These keys mean something else to the editor.
            Some(Action::Select(_) | Action::Focus(_)) if self.is_typing() => {}
            Some(action) => self.perform(action),
            None => {}
        }
    }

    fn click_pane(
        &mut self,
        pane: Pane,
        body: Rect,
        position: Position,
        button: MouseButton,
    ) -> Outcome {
        let had_focus = self.view.focus == pane;
        if !had_focus {
            self.stop_typing()?;
            self.search = None;
            self.view.focus = pane;
        }
        if !body.contains(position) {
            return Ok(());
        }

        match pane {
            Pane::Parameters => return self.click_parameters(position, had_focus),
            Pane::Phase => {
                let grip = phase::grip(position, body, &self.scene, &self.view);
                self.held = grip.map(|grip| Held::Phase {
                    grip,
                    turn: self.view.phase.turn,
                    launch: had_focus.then_some(button == MouseButton::Left),
                });
                if !had_focus && phase::can_launch(&self.scene, &self.view) {
                    let advice = "click again to start a trajectory; drag to pan";
                    self.message = Some(Ok(advice.into()));
                }
            }
            Pane::Time => {
                self.held = time::grip(position, body, &self.scene, &self.view).map(Held::Time);
            }
            Pane::Main if self.view.page == Page::Bifurcate => {
                self.grip_diagram(position, body);
                if had_focus {
                    return self.drag(position);
                }
            }
            _ => self.click_row(pane, body, position, had_focus),
        }
        Ok(())
    }

    /// A click on the selected row of the focused pane does what Enter does.
    fn click_row(&mut self, pane: Pane, body: Rect, position: Position, had_focus: bool) {
        let Some(scroll) = self.panes.scroll_of(pane) else {
            return;
        };
        let row = scroll.row_at(position.y - body.y);
        let is_again = had_focus && row == scroll.current_row();

        self.panes.point_at(pane, row, position.x - body.x);
        if pane == Pane::Model && had_focus {
            self.history.end_gesture();
            self.start_typing();
        } else if is_again && let Some(action) = action_named("Enter", pane, self.view.page) {
            self.perform(action);
        }
    }

    fn click_parameters(&mut self, position: Position, had_focus: bool) -> Outcome {
        let rows = self.rows();
        let Some((index, part)) = self.panes.parameters.part_at(position) else {
            return Ok(());
        };
        let Some(row) = rows.get(index) else {
            return Ok(());
        };
        let is_again = had_focus && index == self.selected_row(&rows);
        self.view.selected = Some(row.label.clone());

        if part == Part::Track && !row.is_field {
            let tracks = self.panes.parameters.tracks();
            self.held = Some(Held::Slider(row.clone(), tracks));
            // Taking hold of the knob does not move it.
            if row.knob(tracks.width.into()) != usize::from(position.x - tracks.x) {
                return self.drag(position);
            }
        } else if is_again {
            self.perform(Action::TypeValue);
        }
        Ok(())
    }

    fn grip_diagram(&mut self, position: Position, body: Rect) {
        if let Some(figure) = self.panel_figure(Pane::Main) {
            let picture = Picture::of(&figure, body);
            self.held = picture.shares_at(position).map(|_| {
                Held::Diagram(Grip {
                    picture,
                    from: position,
                    axes: figure.axes.to_vec(),
                })
            });
        }
    }

    fn drag(&mut self, to: Position) -> Outcome {
        match &mut self.held {
            None => {}
            Some(Held::Slider(row, track)) => {
                let cells = f64::from(to.x) - f64::from(track.x);
                let share = cells / f64::from(track.width.max(2) - 1);
                let row = row.clone();

                let text = exact_number(self.sliders.slide(&row, share));
                self.edit_in(Some(Gesture::Adjusting(row.label.clone())), |app| {
                    row.write(&mut app.document, app.sliders.start, &text)
                })?;
            }
            // Some terminals report a drag within one cell.
            Some(Held::Phase { grip, launch, .. }) if to == grip.from && launch.is_some() => {}
            Some(Held::Phase { grip, turn, launch }) => {
                *launch = None;
                self.message = None;
                phase::drag(grip, *turn, to, &mut self.view);
            }
            Some(Held::Time(grip)) => time::drag(grip, to, &mut self.view),
            Some(Held::Diagram(grip)) => {
                let shares = grip.picture.nearest_shares(to);
                let places = grip.axes.iter().zip(shares);
                let values: Vec<f64> = places.map(|(axis, share)| value_on(axis, share)).collect();
                self.move_diagram_cursor(&values)?;
            }
        }
        Ok(())
    }

    /// Sets the parameters on the axes of the diagram.
    fn move_diagram_cursor(&mut self, values: &[f64]) -> Outcome {
        let names = self.sheet_worker.sheet.parameters.clone();
        self.edit_in(Some(Gesture::Adjusting(names.concat())), |app| {
            for (name, &value) in names.iter().zip(values) {
                app.document.set_parameter(name, &exact_number(value))?;
            }
            Ok(())
        })
    }

    fn release(&mut self) -> Outcome {
        self.history.end_gesture();
        if let Some(Held::Phase { grip, launch, .. }) = self.held.take()
            && let Some(forwards) = launch
            && let Some(reading) = phase::reading_under(&grip)
        {
            self.launch_at(&reading, forwards)?;
            self.message = Some(Ok("a trajectory starts here; d removes it".into()));
        }
        Ok(())
    }

    /// `notches` are positive towards the user. The focus stays where it is.
    fn turn_wheel(&mut self, position: Position, notches: isize) -> Outcome {
        if self.dialog.is_some() {
            self.stroke_dialog(Stroke::Wheel(ROWS_A_NOTCH * notches));
            return Ok(());
        }
        let Some((pane, body)) = self.pane_at(position) else {
            return Ok(());
        };

        let factor = ZOOM_A_NOTCH.powi(notches as i32);
        match pane {
            Pane::Phase => phase::zoom_at(position, body, factor, &self.scene, &mut self.view),
            Pane::Time => time::zoom_at(position, body, factor, &self.scene, &mut self.view),
            _ => {
                if let Some(scroll) = self.panes.scroll_of(pane) {
                    scroll.wheel(ROWS_A_NOTCH * notches);
                }
                Ok(())
            }
        }
    }
}
