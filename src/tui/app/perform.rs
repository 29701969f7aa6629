//! From an action to the code that carries it out.

use super::{App, Demand};

use crate::tui::actions::Action;
use crate::tui::dialogs::{Asking, Choosing, Dialog, Intent, Reader, help_text};
use crate::tui::error::WorkbenchError;
use crate::tui::panes::{phase, time};
use crate::tui::widgets::text::{reflowed, with_arrows_spelt};
use crate::workspace::view::{Page, Pane, View};

const NO_NOTES: &str = "There are no notes. Press : and choose \"edit the notes\".";

impl App {
    pub(super) fn perform(&mut self, action: Action) {
        if !matches!(action, Action::Adjust(..)) {
            self.history.end_gesture();
        }

        // A search is of one pane on one page.
        if matches!(
            action,
            Action::Focus(_) | Action::Show(_) | Action::Bifurcate
        ) {
            self.search = None;
        }

        match self.attempt(action) {
            Ok(Some(news)) => self.message = Some(Ok(news)),
            Ok(None) => {}
            Err(problem) => self.message = Some(Err(problem)),
        }
    }

    /// Gives the news for the status bar, if there is any.
    fn attempt(&mut self, action: Action) -> Result<Option<String>, WorkbenchError> {
        let mut news = None;
        // The actions that the two plots share come only while one of them has the focus.
        let is_in_time_plot = self.view.focus == Pane::Time;

        match action {
            // The program.
            Action::Help => self.show_help(),
            Action::Search => self.open_search(),
            Action::Find(direction) => self.find(direction)?,
            Action::Commands => self.choose(Choosing::Command),
            Action::Theme => news = Some(self.preferences.next_theme()?),
            Action::Ascii => news = Some(self.preferences.toggle_ascii()?),
            Action::Mouse => {
                // The terminal's modes are set again with the screen.
                self.demand = Some(Demand::Redraw);
                news = Some(self.preferences.toggle_mouse()?);
            }
            Action::Quit => self.leave_for(Intent::Quit),
            Action::Suspend => self.demand = Some(Demand::Suspend),
            Action::Redraw => {
                self.demand = Some(Demand::Redraw);
                self.sheet_worker.allow_retry();
            }

            // Pages and panes.
            Action::Show(page) => self.view.page = page,
            Action::Focus(step) => {
                self.stop_typing()?;
                self.move_focus(step);
            }
            Action::FillScreen => self.view.zoomed = !self.view.zoomed,
            Action::Edit => self.start_typing(),
            Action::Back => self.go_back()?,
            Action::Select(step) => self.select(step),
            Action::NextCurve if self.view.page == Page::Reduce => self.next_emergent_curve()?,
            Action::NextCurve => news = Some(self.next_diagram()?),

            // The workspace.
            Action::Save => {
                self.take_typed_values()?;
                self.save(None);
            }
            Action::SaveAs => self.ask(Asking::Path(None)),
            Action::Open => self.choose(Choosing::Workspace),
            Action::New => self.leave_for(Intent::New),
            Action::Revert => self.revert(),
            Action::Undo => news = Some(self.undo()?),
            Action::Redo => news = Some(self.redo()?),
            Action::Fix => news = self.apply_fix()?,
            Action::Notes => self.show_notes(),
            Action::EditNotes => self.ask(Asking::Notes),
            Action::EditTitle => self.ask(Asking::Title),
            Action::Fill(topic) => self.fill_in(topic)?,
            Action::EditOption(section, key) => self.ask(Asking::Option(section, key)),
            Action::WriteFigure
                if self.view.page == Page::Formulas && self.view.focus != Pane::Main =>
            {
                self.ask(Asking::FormulasPath)
            }
            Action::WriteFigure => self.fill_in_figure(),
            Action::Copy => news = Some(self.copy()?),

            // Parameters and starting values.
            Action::Adjust(direction, stride) => self.adjust(direction, stride)?,
            Action::TypeValue => self.fill_in_row()?,
            Action::TypeRange => self.fill_in_range()?,
            Action::Reset => news = Some(self.reset_row()?),
            Action::ResetAll => news = Some(self.reset_all()?),
            Action::RemoveParameter => news = Some(self.remove_parameter()?),
            Action::NextStart => {
                self.sliders.start = (self.sliders.start + 1) % self.document.start_count()
            }

            // The time plot.
            Action::Move(steps) if is_in_time_plot => {
                time::pan(steps, &self.scene, &mut self.view)?
            }
            Action::Zoom(factor) if is_in_time_plot => {
                time::zoom(factor, &self.scene, &mut self.view)?
            }
            Action::Fit if is_in_time_plot => time::fit(&mut self.view),
            Action::LogAxis(_) if is_in_time_plot => time::toggle_log(&mut self.view),
            Action::ChooseSeries => self.choose(Choosing::Series),

            // The phase plot.
            Action::Move(steps) => {
                let area = self.area_of(Pane::Phase);
                self.panes
                    .phase
                    .move_by(steps, area, &self.scene, &mut self.view)?;
            }
            Action::Zoom(factor) => self.panes.phase.zoom(factor, &self.scene, &mut self.view)?,
            Action::Fit => phase::fit(&mut self.view),
            Action::LogAxis(axis) => phase::toggle_log(axis, &mut self.view),
            Action::ChooseAxis(axis) => self.choose(Choosing::Axis(axis)),
            Action::Dimensions => self
                .panes
                .phase
                .cycle_dimensions(&self.scene, &mut self.view)?,
            Action::Turn(degrees) => phase::turn(degrees, &self.scene, &mut self.view)?,
            Action::Toggle(layer) => phase::toggle_layer(layer, &mut self.view),
            Action::Crosshair => self.panes.phase.toggle_crosshair(&self.scene, &self.view)?,

            // Trajectories.
            Action::Launch { forwards } => self.launch(forwards)?,
            Action::StartNear => self.start_near_equilibrium()?,
            Action::RemoveStart => news = Some(self.remove_trajectory()?),
            Action::Pin => news = Some(self.pin()?),
            Action::Unpin => news = Some(self.unpin()?),

            // Stability.
            Action::Details => self.show_equilibrium()?,
            Action::Unfold => self.panes.report.toggle(),
            Action::UnfoldAll => self.panes.report.toggle_all(),
            Action::Linearize => self.fill_in_linearization()?,

            // Two time scales.
            Action::SwitchModel => news = Some(self.switch_model()?),
            Action::Order(change) => news = Some(self.change_order(change)?),
            Action::PutEpsilonIn => news = Some(self.put_epsilon_in()?),
            Action::NextBranch => news = Some(self.next_fast_attractor()?),
            Action::Latex if self.view.page == Page::Formulas => {
                news = Some(self.panes.formulas.next_notation().into());
            }
            Action::Latex => self.show_latex()?,
            Action::Export => self.open_reduced_model()?,
            Action::Rescale => self.open_rescaled_model()?,

            // Bifurcations.
            Action::Bifurcate => {
                self.view.page = Page::Bifurcate;
                self.vary_selected_parameter();
            }
            Action::Diagram(kind) => self.show_diagram(kind),
            Action::PoincareSection => self.ask(Asking::PoincareSection),
            Action::RiskLevel => self.ask(Asking::RiskLevel),
            Action::ChoosePageAxis(axis) => self.choose_page_axis(axis)?,
            Action::Slide(axis, direction) => self.slide(axis, direction)?,
            Action::Jump => self.jump()?,

            // Space and chance.
            Action::Play => self.play_or_pause()?,
            Action::Step => self.step_grid()?,
            Action::Restart => self.restart_grid()?,
            Action::Speed(change) => news = Some(self.change_speed(change)?),
            Action::NextSeed => news = Some(self.next_seed()?),

            // Data and fitting.
            Action::ShowFit(shown) => self.show_fit(shown),
            Action::ChooseData => self.choose_data()?,
            Action::ChooseColumns => self.fill_in_columns(self.document.clone())?,
            Action::ToggleFree => news = Some(self.toggle_free()?),
            Action::FitData => self.start_fit()?,
        }
        Ok(news)
    }

    fn show_notes(&mut self) {
        let notes = self.document.notes();
        let mut text = reflowed(if notes.trim().is_empty() {
            NO_NOTES
        } else {
            notes
        });
        if self.preferences.ascii {
            text = with_arrows_spelt(&text);
        }
        self.read(Reader::new("Notes", text));
    }

    fn show_help(&mut self) {
        let View { focus, page, .. } = self.view;
        let name = self.name_of(focus);
        let text = help_text(focus, &name, page, self.is_typing(), self.preferences.ascii);
        self.read(Reader::of_table("Keys", text));
    }

    fn show_equilibrium(&mut self) -> Result<(), WorkbenchError> {
        let text = self
            .panes
            .equilibria
            .details(&self.scene, &self.sliders.glossary)?;
        self.read(Reader::of_table("Equilibrium", text));
        Ok(())
    }

    pub(super) fn read(&mut self, reader: Reader) {
        self.dialog = Some(Dialog::Reader(Box::new(reader)));
    }
}
