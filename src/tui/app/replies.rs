//! Giving a stroke to the open dialog, and acting on its reply.
//!
//! The dialog is taken off the screen first, since acting on a reply may open another one. It is
//! put back if it has not finished.

use super::App;
use crate::tui::actions::Action;
use crate::tui::dialogs::{Dialog, Reply, Stroke};
use crate::tui::keymap::key_name;

impl App {
    pub(super) fn stroke_dialog(&mut self, stroke: Stroke) {
        if let Stroke::Key(key) = stroke {
            match key_name(key).as_str() {
                "Ctrl+Z" => return self.perform(Action::Suspend),
                "Ctrl+L" => return self.perform(Action::Redraw),
                _ => {}
            }
        }

        let Some(dialog) = self.dialog.take() else {
            return;
        };
        match dialog {
            Dialog::Picker(picker) => self.stroke_picker(picker, stroke),
            Dialog::Form(form) => self.stroke_form(form, stroke),
            Dialog::Prompt(prompt) => self.stroke_prompt(prompt, stroke),
            Dialog::Search(line) => self.stroke_search(line, stroke),
            Dialog::Reader(mut reader) => {
                if let Reply::Pending = reader.handle(stroke) {
                    self.dialog = Some(Dialog::Reader(reader));
                }
            }
            Dialog::Question(question) => match question.handle(stroke) {
                Reply::Pending => self.dialog = Some(Dialog::Question(question)),
                Reply::Cancelled => {}
                Reply::Given(answer) => self.act_on(answer),
            },
            Dialog::DraftOffer(offer, covered) => self.stroke_draft_offer(offer, covered, stroke),
        }
    }
}
