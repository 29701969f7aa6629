//! Carrying out an action.

use super::actions::Action;
use super::app::{App, Demand, Message};
use super::dialog::{Choosing, Dialog};
use super::files::Intent;
use super::layout::panes_of;
use super::prompts::Asking;
use super::sliders::Target;
use crate::expr::short_number;
use crate::pages::Stage;
use crate::reduce::{MAX_ORDER, Reduction};
use crate::solve::Control;
use crate::workspace::view::{Page, Pane, Pin, Show};
use std::sync::Arc;

/// Success without news.
fn quiet(outcome: Result<(), String>) -> Option<Message> {
    outcome.err().map(Err)
}

impl App {
    pub fn perform(&mut self, action: Action) {
        if !matches!(action, Action::Adjust(..)) {
            self.history.end_gesture();
        }
        // Esc stops a diagram only when it has nothing else to leave.
        let was_idle = self.view.focus == Pane::Parameters && !self.view.zoomed;
        self.arrange(action);
        // In ASCII an arrow would read as `<`, which is another key.
        if let (Some(Dialog::Reading { text, .. }), true) = (&mut self.dialog, self.preferences.ascii) {
            *text = [("←", "Left"), ("→", "Right"), ("↑", "Up"), ("↓", "Down")]
                .iter()
                .fold(text.clone(), |text, (arrow, word)| text.replace(arrow, word));
        }
        if let Some(message) = self.attempt(action, was_idle) {
            self.message = Some(message);
        }
    }

    /// The actions that may fail or have something to say.
    fn attempt(&mut self, action: Action, was_idle: bool) -> Option<Message> {
        match action {
            Action::Undo | Action::Redo => Some(self.step_history(action == Action::Redo)),
            Action::Fix => Some(self.apply_fix()),
            Action::Theme => Some(self.preferences.next_theme()),
            Action::Ascii => Some(self.preferences.toggle_ascii()),
            Action::Pin => Some(self.pin()),
            Action::SwitchModel => Some(self.switch_model()),
            Action::NextBranch => Some(self.next_branch()),
            Action::Order(change) => Some(self.change_order(change)),
            Action::Export => quiet(self.export()),
            Action::Latex => quiet(self.show_latex()),
            Action::NextCurve if self.view.page == Page::Reduce => quiet(self.next_curve()),
            Action::NextCurve => Some(self.next_diagram()),
            Action::SurveyAxis(axis) => quiet(self.choose_survey_axis(axis)),
            Action::Slide(axis, direction) => quiet(self.slide(axis, direction)),
            Action::Jump => quiet(self.jump()),
            Action::Play => quiet(self.control_player(|app| app.surveyor.playing = Some(!app.is_playing()))),
            Action::Step => quiet(self.control_player(|app| {
                (app.surveyor.playing, app.surveyor.ticks) = (Some(false), app.surveyor.ticks + 1)
            })),
            Action::Speed(change) => Some(
                self.control_player(|app| {
                    app.view.survey.speed = app.view.survey.speed.saturating_add(change).clamp(-4, 6)
                })
                .map(|()| format!("speed ×{}", 2_f64.powi(self.view.survey.speed.into()))),
            ),
            Action::Restart => quiet(self.control_player(|app| app.surveyor.restart())),
            Action::NextSeed => Some(self.next_seed()),
            Action::Copy => Some(self.copy()),
            Action::Back if was_idle && self.surveyor.is_busy && self.surveyor.sheet.clock.is_none() => {
                self.surveyor.cancel();
                self.surveyor.trouble = Some("stopped before the end; Ctrl+L goes on".into());
                None
            }
            Action::Adjust(direction, stride) => quiet(self.adjust(direction, stride)),
            Action::TypeValue => quiet(self.current_row().map(|row| self.ask(Asking::Value(row)))),
            Action::TypeRange => quiet(self.current_row().and_then(|row| match row.target {
                Target::Parameter(_) => {
                    self.ask(Asking::Range(row));
                    Ok(())
                }
                _ => Err("only a parameter has a range".into()),
            })),
            Action::Reset => Some(self.current_row().and_then(|row| self.reset(Some(&row)))),
            Action::ResetAll => Some(self.reset(None)),
            Action::RemoveParameter => Some(self.remove_parameter()),
            Action::RemoveStart => quiet(self.remove_trajectory()),
            Action::Move(steps) => quiet(self.move_by(steps)),
            Action::Zoom(factor) => quiet(self.zoom(factor)),
            Action::Dimensions => quiet(self.cycle_dimensions()),
            Action::Turn(degrees) => quiet(self.turn(degrees)),
            Action::Crosshair => quiet(self.toggle_crosshair()),
            Action::Launch { forwards } => quiet(self.launch(forwards)),
            Action::StartNear => quiet(self.start_near_equilibrium()),
            _ => None,
        }
    }

    /// The actions that always succeed, or go on in a dialog.
    fn arrange(&mut self, action: Action) {
        match action {
            Action::Help => self.dialog = Some(Dialog::help()),
            Action::Commands => self.choose(Choosing::Command),
            Action::Quit => self.leave_for(Intent::Quit),
            Action::Suspend => self.demand = Some(Demand::Suspend),
            Action::Redraw => {
                self.demand = Some(Demand::Redraw);
                self.surveyor.latest.take_if(|_| self.surveyor.trouble.is_some());
            }
            Action::Bifurcate => {
                self.view.page = Page::Bifurcate;
                self.diagram_of_selection();
            }
            Action::Diagram(kind) => self.show_diagram(kind),
            Action::Section => self.ask(Asking::Level),
            Action::WriteFigure => self.ask(Asking::FigurePath),
            Action::Focus(step) => {
                self.left_for_editor = None;
                let is_there = |pane: &Pane| {
                    !matches!(pane, Pane::Second | Pane::Third | Pane::Fourth) || self.panel(*pane).is_some()
                };
                let panes: Vec<Pane> = panes_of(self.view.page).iter().copied().filter(is_there).collect();
                let at = panes.iter().position(|pane| *pane == self.view.focus).unwrap_or(0);
                self.view.focus = panes[(at + panes.len()).wrapping_add_signed(step) % panes.len()];
            }
            Action::Edit => {
                (self.left_for_editor, self.view.page, self.view.focus) =
                    (Some(self.view.page), Page::Explore, Pane::Model)
            }
            Action::Back if self.view.focus == Pane::Model && self.left_for_editor.is_some() => {
                (self.view.page, self.view.zoomed, self.view.focus) =
                    (self.left_for_editor.take().unwrap_or_default(), false, Pane::Parameters)
            }
            Action::Back if self.view.focus == Pane::Phase && self.crosshair.is_some() => {
                self.crosshair = None
            }
            Action::Back => {
                (self.view.zoomed, self.view.focus) = (
                    false,
                    if self.view.zoomed && self.view.focus != Pane::Model {
                        self.view.focus
                    } else {
                        Pane::Parameters
                    },
                )
            }
            Action::FillScreen => self.view.zoomed ^= true,
            Action::Show(page) => self.view.page = page,
            Action::Save => self.save(None),
            Action::SaveAs => self.ask(Asking::Path(None)),
            Action::Open => self.show_gallery(),
            Action::New => self.leave_for(Intent::New),
            Action::Revert => self.revert(),
            Action::Notes => {
                self.dialog = Some(Dialog::reading(
                    "Notes",
                    &super::dialog::reflowed(
                        Some(self.document.notes())
                            .filter(|notes| !notes.trim().is_empty())
                            .unwrap_or("There are no notes. Press : and choose \"edit the notes\"."),
                    ),
                ))
            }
            Action::EditNotes => self.ask(Asking::Notes),
            Action::EditTitle => self.ask(Asking::Title),
            Action::EditSection(key) => self.ask(Asking::Section(key)),
            Action::EditOption(section, key) => self.ask(Asking::Option(section, key)),
            Action::Unfold => self.folds.get_mut().toggle(),
            Action::UnfoldAll => self.folds.get_mut().toggle_all(),
            Action::Linearize => self.ask(Asking::Section("linearize")),
            Action::AddParameter => self.ask(Asking::NewParameter),
            Action::Unpin => self.edit(None, |app| app.view.pinned.clear()),
            Action::Select(step) => self.select(step),
            Action::NextStart => self.sliders.start = (self.sliders.start + 1) % self.document.start_count(),
            Action::Fit => self.fit(),
            Action::LogAxis(axis) => self.toggle_log(axis),
            Action::ChooseAxis(axis) => self.choose(Choosing::Axis(axis)),
            Action::ChooseSeries => self.choose(Choosing::Series),
            Action::Toggle(layer) => match self.view.phase.hide.iter().position(|hidden| *hidden == layer) {
                Some(at) => drop(self.view.phase.hide.remove(at)),
                None => self.view.phase.hide.push(layer),
            },
            _ => {}
        }
    }

    fn select(&mut self, step: isize) {
        let moved = |from: usize, count: usize| from.saturating_add_signed(step).min(count.saturating_sub(1));
        match self.view.focus {
            Pane::Parameters => {
                let rows = self.rows();
                self.view.selected =
                    rows.get(moved(self.selected_row(&rows), rows.len())).map(|row| row.label.clone());
            }
            Pane::Equilibria => {
                self.equilibrium = moved(
                    self.equilibrium,
                    self.scene.landmarks.as_ref().map_or(0, |own| own.found.list.len()),
                )
            }
            Pane::Findings => {
                self.surveyor.selected = moved(self.surveyor.selected, self.surveyor.sheet.lines.len())
            }
            Pane::Report => self.folds.get_mut().row = self.folds.get_mut().row.saturating_add_signed(step),
            pane => {
                let first_row = self.scroll.get_mut().entry(pane).or_default();
                *first_row = first_row.saturating_add_signed(step);
            }
        }
    }

    fn pin(&mut self) -> Message {
        let document = self.document.following_model(self.has_edited_model());
        document.study().map_err(|error| format!("nothing to pin: {}", error.message))?;
        let label = self
            .current_row()
            .map_or("pinned".into(), |row| format!("{} = {}", row.label, short_number(row.value, 4)));
        let pin = Pin { label: label.clone(), workspace: document.recipe() };
        if self.view.pinned.iter().any(|own| own.workspace == pin.workspace) {
            return Err("this trajectory is already pinned".into());
        }
        self.edit(None, |app| app.view.pinned.push(pin));
        Ok(format!("pinned as {label}; P removes it"))
    }

    fn reduction(&self) -> Result<Arc<Reduction>, String> {
        match &self.scene.reduction {
            _ if self.scene.error.is_some() => Err("the model has an error".into()),
            _ if self.scene.id != self.worker.latest_id
                || self.scene.working.is_some_and(|stage| stage <= Stage::Reduce) =>
            {
                Err("still reducing; try again in a moment".into())
            }
            Some(reduction) => reduction.clone().map_err(|refusal| format!("cannot reduce: {refusal}")),
            None => Err("this model has one time scale; press E to name its small parameter".into()),
        }
    }

    fn has_two_scales(&self) -> Result<(), String> {
        if self.document.section_text("reduce").is_empty() { self.reduction().map(drop) } else { Ok(()) }
    }

    fn switch_model(&mut self) -> Message {
        self.has_two_scales()?;
        let (show, news) = match self.view.show {
            Show::Both => (Show::Reduced, "showing and judging the reduced model"),
            Show::Reduced => (Show::Full, "showing and judging the full model"),
            Show::Full => (Show::Both, "showing both models"),
        };
        self.view.show = show;
        Ok(news.into())
    }

    fn change_order(&mut self, change: isize) -> Message {
        self.has_two_scales()?;
        let now: usize =
            self.document.option_text("reduce", "order").and_then(|text| text.parse().ok()).unwrap_or(0);
        let order = now
            .checked_add_signed(change)
            .filter(|order| *order <= MAX_ORDER)
            .ok_or(format!("the order runs from 0 to {MAX_ORDER}"))?;
        self.edit(None, |app| app.document.set_option("reduce", "order", &order.to_string()));
        Ok(format!("reducing to order {order}"))
    }

    /// Moves the first start on to the next fast attractor, at the same totals.
    fn next_branch(&mut self) -> Message {
        let reduction = self.reduction()?;
        let examined =
            self.scene.examined.as_ref().filter(|examined| Arc::ptr_eq(&examined.reduction, &reduction));
        let (attractors, selected) = examined.map_or_else(
            || reduction.attractors(&Control::default()),
            |own| (own.trust.attractors.clone(), own.trust.selected),
        );
        if attractors.len() < 2 {
            return Err("only one fast attractor was found at these totals".into());
        }
        let next = (selected + 1) % attractors.len();
        let mut values = reduction.structure.full.system.variables.iter().zip(&attractors[next].state);
        self.edit(None, |app| {
            values.try_for_each(|(name, x)| app.document.set_start(0, name, &short_number(*x, 10)))
        })
        .map_err(|error| error.message)?;
        Ok(format!("the start is now on fast attractor {} of {}", next + 1, attractors.len()))
    }

    fn export(&mut self) -> Result<(), String> {
        if self.scene.study().is_some_and(|study| study.space.is_some()) {
            let reduced = self
                .document
                .following_model(self.has_edited_model())
                .aggregated()
                .map_err(|error| error.message)?;
            self.leave_for(Intent::Unsaved(Box::new(reduced)));
            return Ok(());
        }
        let reduction = self.reduction()?;
        let reduced = self
            .document
            .following_model(self.has_edited_model())
            .reduced(&reduction)
            .map_err(|error| error.message)?;
        self.leave_for(Intent::Unsaved(Box::new(reduced)));
        Ok(())
    }

    fn show_latex(&mut self) -> Result<(), String> {
        let latex = self.reduction()?.latex().ok_or("the reduction is numerical, so it has no equations")?;
        self.dialog = Some(Dialog::reading("LaTeX", &latex));
        Ok(())
    }

    fn next_curve(&mut self) -> Result<(), String> {
        let examined = self.scene.examined.as_ref().ok_or("there are no emergent curves yet")?;
        let curves = &examined.responses;
        let at =
            curves.iter().position(|curve| Some(&curve.label) == self.view.response.as_ref()).unwrap_or(0);
        self.view.response = curves.iter().cycle().nth(at + 1).map(|curve| curve.label.clone());
        if self.arranged().iter().all(|(pane, _)| *pane != Pane::Response) {
            self.view.focus = Pane::Response;
        }
        Ok(())
    }
}
