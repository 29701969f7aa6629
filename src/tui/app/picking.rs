//! What each list offers, and what picking from it does.

use super::App;
use super::files::expand_home;
use crate::tui::actions::{Action, bindings};
use crate::tui::dialogs::{
    Choosing, Dialog, Intent, Item, NEW_WORKSPACE, Picker, Reply, cancels, workspace_items,
};
use crate::tui::error::WorkbenchError;
use crate::tui::panes::{phase, time};
use crate::workspace::Origin;
use crossterm::event::{KeyCode, KeyEvent};

impl App {
    pub(super) fn choose(&mut self, choosing: Choosing) {
        let items = match choosing {
            Choosing::Workspace => workspace_items(),
            Choosing::Command => command_items(),
            Choosing::Parameter(_) => {
                let parameters = self.sliders.parameters.iter();
                parameters
                    .map(|parameter| Item::new(&parameter.name, &parameter.text))
                    .collect()
            }
            Choosing::BasinAxis(_) => self.variable_items(),
            Choosing::Axis(_) | Choosing::Quantity => self.quantity_items(&[]),
            Choosing::Series => self.quantity_items(&self.scene.series(&self.view)),
        };
        self.dialog = Some(Dialog::Picker(Box::new(Picker::new(choosing, items))));
    }

    fn variable_items(&self) -> Vec<Item> {
        let Some(problem) = self.scene.judged() else {
            return Vec::new();
        };
        problem
            .system
            .variables
            .iter()
            .map(|name| Item::new(name, ""))
            .collect()
    }

    /// The variables and the definitions.
    fn quantity_items(&self, shown: &[String]) -> Vec<Item> {
        let Some(problem) = self.scene.full() else {
            return Vec::new();
        };
        let quantities = problem.system.quantities();
        quantities
            .map(|name| Item::new(name, if shown.contains(name) { "shown" } else { "" }))
            .collect()
    }

    pub(super) fn press_in_picker(&mut self, mut picker: Box<Picker>, key: KeyEvent) {
        if let Some(intent) = self.way_out_of_welcome(&picker, key) {
            self.go_on(intent);
            return;
        }

        match picker.press(key) {
            Reply::Pending => {}
            Reply::Cancelled => return,
            Reply::Given(name) => match self.pick(picker.choosing, &name) {
                Ok(()) => return,
                Err(problem) => picker.problem = Some(problem),
            },
        }
        self.dialog = Some(Dialog::Picker(picker));
    }

    /// With nothing open yet, leaving the gallery is leaving the program, or starting from nothing.
    fn way_out_of_welcome(&self, picker: &Picker, key: KeyEvent) -> Option<Intent> {
        if picker.choosing != Choosing::Workspace
            || self.saved.origin != Origin::New
            || self.is_unsaved()
        {
            return None;
        }

        match key.code {
            KeyCode::Esc => Some(Intent::New),
            KeyCode::Char('q') if picker.query_text().is_empty() => Some(Intent::Quit),
            KeyCode::Char(_) if cancels(key) => Some(Intent::Quit),
            _ => None,
        }
    }

    fn pick(&mut self, choosing: Choosing, name: &str) -> Result<(), WorkbenchError> {
        match choosing {
            Choosing::Workspace if name == NEW_WORKSPACE => self.leave_for(Intent::New),
            Choosing::Workspace => self.open(&expand_home(name))?,
            Choosing::Axis(axis) => phase::set_axis(axis, name, &self.scene, &mut self.view)?,
            Choosing::Series => time::toggle_series(name, &self.scene, &mut self.view),
            Choosing::Parameter(axis) => self.set_parameter_axis(axis, name),
            Choosing::BasinAxis(axis) => self.set_basin_axis(axis, name),
            Choosing::Quantity => self.view.survey.quantity = Some(name.into()),
            Choosing::Command => {
                let binding = bindings().find(|binding| binding.label == name);
                let binding = binding.ok_or(WorkbenchError::NothingMatches)?;
                self.focus_for(binding);
                self.perform(binding.action);
            }
        }
        Ok(())
    }
}

fn command_items() -> Vec<Item> {
    bindings()
        .filter(|binding| !matches!(binding.action, Action::Select(_) | Action::Commands))
        .map(|binding| Item::new(binding.label, &binding.keys.join("  ")))
        .collect()
}
