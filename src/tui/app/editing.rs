//! Changing the workspace in a way that can be undone.

use super::App;
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::history::{Gesture, Snapshot};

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
}
