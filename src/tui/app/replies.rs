//! Giving a key to the open dialog, and acting on its reply.
//!
//! The dialog is taken off the screen first, since acting on a reply may open another one. It is
//! put back if it has not finished.

use super::App;
use crate::tui::actions::{Action, key_name};
use crate::tui::dialogs::{Dialog, Reply};
use crossterm::event::KeyEvent;

impl App {
    pub(super) fn press_in_dialog(&mut self, key: KeyEvent) {
        match key_name(key).as_str() {
            "Ctrl+Z" => return self.perform(Action::Suspend),
            "Ctrl+L" => return self.perform(Action::Redraw),
            _ => {}
        }

        let Some(dialog) = self.dialog.take() else {
            return;
        };
        match dialog {
            Dialog::Picker(picker) => self.press_in_picker(picker, key),
            Dialog::Prompt(prompt) => self.press_in_prompt(prompt, key),
            Dialog::Reader(mut reader) => {
                if let Reply::Pending = reader.press(key) {
                    self.dialog = Some(Dialog::Reader(reader));
                }
            }
            Dialog::Question(question) => match question.press(key) {
                Reply::Pending => self.dialog = Some(Dialog::Question(question)),
                Reply::Cancelled => {}
                Reply::Given(answer) => self.act_on(answer),
            },
            Dialog::DraftOffer(offer, covered) => self.press_in_draft_offer(offer, covered, key),
        }
    }
}
