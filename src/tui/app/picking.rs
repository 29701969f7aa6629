//! What each list offers, and what picking from it does.

use super::App;
use super::prompts::workspace_path;
use crate::figure::Format;
use crate::tui::actions::{Action, bindings};
use crate::tui::dialogs::{
    Choosing, Dialog, Intent, Item, NEW_WORKSPACE, Picker, Reply, ShortCommand, Stroke, cancels,
    command_items, workspace_picker,
};
use crate::tui::error::WorkbenchError;
use crate::tui::panes::{phase, time};
use crate::tui::widgets::completion::expand_home;
use crate::tui::widgets::text::with_arrows_spelt;
use crate::workspace::{Document, Origin};
use crossterm::event::KeyCode;
use std::path::Path;

impl App {
    pub(super) fn choose(&mut self, choosing: Choosing) {
        let items = match choosing {
            Choosing::Workspace => {
                let gallery = workspace_picker(&self.preferences.folders);
                self.dialog = Some(Dialog::Picker(Box::new(gallery)));
                return;
            }
            Choosing::DataFile => return self.perform(Action::ChooseData),
            Choosing::Command => self.command_items(),
            Choosing::Parameter(_) => {
                let parameters = self.sliders.parameters.iter();
                parameters
                    .map(|parameter| self.named_item(&parameter.name, &parameter.text))
                    .collect()
            }
            Choosing::BasinAxis(_) => self.variable_items(),
            Choosing::Axis(_) | Choosing::Quantity => self.quantity_items(&[]),
            Choosing::Series => self.quantity_items(&self.scene.series(&self.view)),
        };
        self.dialog = Some(Dialog::Picker(Box::new(Picker::new(choosing, items))));
    }

    fn command_items(&self) -> Vec<Item> {
        let mut items = command_items();
        if self.preferences.ascii {
            for item in &mut items {
                item.detail = with_arrows_spelt(&item.detail);
            }
        }
        items
    }

    /// With the name's description after the `remark`.
    fn named_item(&self, name: &str, remark: &str) -> Item {
        let description = self.sliders.glossary.description(name).unwrap_or_default();
        Item::new(name, format!("{remark}  {description}").trim())
    }

    fn variable_items(&self) -> Vec<Item> {
        let Some(problem) = self.scene.judged() else {
            return Vec::new();
        };
        problem
            .system
            .variables
            .iter()
            .map(|name| self.named_item(name, ""))
            .collect()
    }

    /// The variables and the definitions.
    fn quantity_items(&self, shown: &[String]) -> Vec<Item> {
        let Some(problem) = self.scene.full() else {
            return Vec::new();
        };
        let quantities = problem.system.quantities();
        quantities
            .map(|name| self.named_item(name, if shown.contains(name) { "shown" } else { "" }))
            .collect()
    }

    pub(super) fn stroke_picker(&mut self, mut picker: Box<Picker>, stroke: Stroke) {
        if self.leaves_gallery(&picker, stroke) {
            return;
        }

        match picker.handle(stroke) {
            Reply::Pending => {}
            Reply::Cancelled => return,
            Reply::Given(name) => match self.pick(picker.choosing, &name) {
                Ok(()) => return,
                Err(problem) => picker.problem = Some(problem),
            },
        }
        self.dialog = Some(Dialog::Picker(picker));
    }

    /// Until something is typed in the gallery, `q` closes it and `:` starts a command. With
    /// nothing open behind it, `q` quits.
    fn leaves_gallery(&mut self, picker: &Picker, stroke: Stroke) -> bool {
        let Stroke::Key(key) = stroke else {
            return false;
        };
        if picker.choosing != Choosing::Workspace {
            return false;
        }

        let is_welcome = self.saved.origin == Origin::New && !self.is_unsaved();
        let is_untouched = picker.query_text().is_empty();
        match key.code {
            KeyCode::Char(_) if cancels(key) && is_welcome => self.go_on(Intent::Quit),
            KeyCode::Char('q') if is_untouched && is_welcome => self.go_on(Intent::Quit),
            KeyCode::Char('q') if is_untouched => {}
            KeyCode::Char(':') if is_untouched => self.choose(Choosing::Command),
            _ => return false,
        }
        true
    }

    fn pick(&mut self, choosing: Choosing, name: &str) -> Result<(), WorkbenchError> {
        match choosing {
            Choosing::Workspace if name == NEW_WORKSPACE => self.leave_for(Intent::New),
            Choosing::Workspace => self.open(&expand_home(name))?,
            Choosing::DataFile => self.take_data_file(&expand_home(name))?,
            Choosing::Axis(axis) => phase::set_axis(axis, name, &self.scene, &mut self.view)?,
            Choosing::Series => time::toggle_series(name, &self.scene, &mut self.view),
            Choosing::Parameter(axis) => self.set_parameter_axis(axis, name),
            Choosing::BasinAxis(axis) => self.set_basin_axis(axis, name),
            Choosing::Quantity => self.view.survey.quantity = Some(name.into()),
            Choosing::Command if let Some(command) = ShortCommand::parse(name) => {
                self.obey(command)?;
            }
            Choosing::Command => {
                let binding = bindings().find(|binding| binding.label == name);
                let binding = binding.ok_or(WorkbenchError::NothingMatches)?;
                self.focus_for(binding);
                self.perform(binding.action);
            }
        }
        Ok(())
    }

    fn obey(&mut self, command: ShortCommand) -> Result<(), WorkbenchError> {
        match command {
            ShortCommand::Quit { is_forced: true } => self.go_on(Intent::Quit),
            ShortCommand::Quit { is_forced: false } => self.leave_for(Intent::Quit),

            ShortCommand::Edit { path, is_forced } => match (path.map(expand_home), is_forced) {
                (None, false) => self.choose(Choosing::Workspace),
                (None, true) => self.revert(),
                (Some(path), false) => self.open(&path)?,
                (Some(path), true) => {
                    let document = Document::open(&path).map_err(WorkbenchError::InFile)?;
                    self.go_on(Intent::Open(Box::new(document)));
                }
            },

            ShortCommand::Write {
                path,
                is_forced,
                then_quit,
            } => {
                if then_quit && self.exporter.objects() {
                    return Err(WorkbenchError::QuittingDuringExport);
                }
                let then = then_quit.then_some(Intent::Quit);
                match (path, self.document.origin.clone()) {
                    (Some(path), _) if Format::of(Path::new(path)).is_ok() => {
                        return Err(WorkbenchError::SavingAsFigure);
                    }
                    (Some(path), _) if is_forced => self.write(workspace_path(path)?, then),
                    (Some(path), _) => self.save_as(workspace_path(path)?, then),
                    (None, Origin::File(path)) if is_forced => self.write(path, then),
                    (None, _) => self.save(then),
                }
            }
        }
        Ok(())
    }
}
