//! Changing the workspace in a way that can be undone, and typing in its model.

use super::App;
use crate::expr::Fix;
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::history::{Gesture, Snapshot};
use crate::workspace::view::Pane;
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

impl App {
    /// Makes an edit that is undone by itself.
    pub(super) fn edit<T>(&mut self, change: impl FnOnce(&mut App) -> T) -> T {
        self.edit_in(None, change)
    }

    /// Edits in a row with the same `gesture` are undone together.
    pub(super) fn edit_in<T>(
        &mut self,
        gesture: Option<Gesture>,
        change: impl FnOnce(&mut App) -> T,
    ) -> T {
        let before = self.snapshot();
        let result = change(self);

        let has_changed = before.document != self.document
            || before.pinned != self.view.pinned
            || before.backward != self.view.backward;
        if has_changed {
            self.history.record(before, gesture);
            self.after_change();
        }
        result
    }

    pub(super) fn after_change(&mut self) {
        self.sliders.read(&self.document);
        self.is_draft_due = true;
    }

    /// After a change that may have replaced the model's text behind the editor's back.
    pub(super) fn after_replacement(&mut self, cursor: (usize, usize)) {
        self.panes.model.load(self.document.model(), cursor);
        self.after_change();
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot {
            document: self.document.clone(),
            pinned: self.view.pinned.clone(),
            backward: self.view.backward.clone(),
            cursor: self.panes.model.cursor(),
        }
    }

    pub(super) fn undo(&mut self) -> Message {
        let earlier = self
            .history
            .undo(self.snapshot())
            .ok_or(WorkbenchError::NothingToUndo)?;
        self.restore(earlier);
        Ok("undone".into())
    }

    pub(super) fn redo(&mut self) -> Message {
        let later = self
            .history
            .redo(self.snapshot())
            .ok_or(WorkbenchError::NothingToRedo)?;
        self.restore(later);
        Ok("redone".into())
    }

    fn restore(&mut self, snapshot: Snapshot) {
        self.document = snapshot.document.on_top_of(&self.document);
        self.view.pinned = snapshot.pinned;
        self.view.backward = snapshot.backward;
        self.after_replacement(snapshot.cursor);
    }

    /// Typing is undone a word at a time.
    pub(super) fn type_in_editor(&mut self, key: KeyEvent) {
        let gesture = match key.code {
            KeyCode::Char(_) if !key.modifiers.contains(KeyModifiers::CONTROL) => {
                Some(Gesture::Typing)
            }
            KeyCode::Backspace | KeyCode::Delete => Some(Gesture::Erasing),
            _ => None,
        };

        let has_changed = self.edit_in(gesture, |app| {
            let has_changed = app.panes.model.press(key);
            if has_changed {
                app.document.set_model(&app.panes.model.text());
            }
            has_changed
        });
        if !has_changed || key.code == KeyCode::Char(' ') {
            self.history.end_gesture();
        }
    }

    pub(super) fn paste(&mut self, text: &str) {
        let text = text
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\t', "  ");

        if let Some(dialog) = &mut self.dialog {
            dialog.paste(&text);
        } else if self.view.focus == Pane::Model {
            self.edit(|app| {
                if app.panes.model.paste(&text) {
                    app.document.set_model(&app.panes.model.text());
                }
            });
        } else {
            self.message = Some(Err(WorkbenchError::NowhereToPaste));
        }
    }

    /// Compiles here and now, since the worker may be a few keys behind.
    pub(super) fn apply_fix(&mut self) -> Message {
        let fix = self
            .document
            .compile()
            .err()
            .and_then(|error| error.in_model?.fix);

        match fix.ok_or(WorkbenchError::NothingToFix)? {
            Fix::AddParameter(name) => {
                self.edit(|app| app.document.add_parameter(&name, "1"))?;
                self.view.selected = Some(name.clone());
                Ok(format!("{name} is now a parameter, with the value 1"))
            }
            Fix::RemoveParameter(name) => {
                self.edit(|app| app.document.remove_parameter(&name));
                Ok(format!("{name} is no longer a parameter"))
            }
        }
    }
}
