//! Typing and pasting into the model, which starts and ends only at the user's word.

use super::App;
use crate::expr::Fix;
use crate::tui::dialogs::{Choosing, Dialog, Intent, Stroke, forms};
use crate::tui::error::{Message, WorkbenchError};
use crate::tui::history::Gesture;
use crate::tui::keymap::is_plain_character;
use crate::tui::layout::panes_of;
use crate::words::listed;
use crate::workspace::view::{Page, Pane};
use crate::workspace::{Taken, without_print_marks};
use crossterm::event::{KeyCode, KeyEvent};
use std::collections::HashSet;

/// How things stood when typing began.
pub(super) struct Typing {
    page: Page,
    focus: Pane,
    /// A value that the model held then was meant to be a definition, and stays one.
    model: String,
}

impl App {
    pub fn is_typing(&self) -> bool {
        self.typing.is_some()
    }

    pub(super) fn start_typing(&mut self) {
        self.typing.get_or_insert_with(|| Typing {
            page: self.view.page,
            focus: self.view.focus,
            model: self.document.model().into(),
        });
        if !panes_of(self.view.page).contains(&Pane::Model) {
            self.view.page = Page::Explore;
        }
        self.view.focus = Pane::Model;
        self.search = None;
    }

    /// Takes the values that were typed. The focus stays in the Model pane.
    pub(super) fn stop_typing(&mut self) -> Result<(), WorkbenchError> {
        let outcome = self.take_typed_values();
        self.typing = None;
        self.panes.model.end_completion();
        outcome
    }

    /// Also goes back to the pane from which typing began.
    pub(super) fn leave_editor(&mut self) -> Result<(), WorkbenchError> {
        if let Some(Typing { page, focus, .. }) = self.typing {
            self.view.page = page;
            self.view.focus = focus;
        }
        self.view.zoomed &= self.view.focus == Pane::Model;
        self.stop_typing()
    }

    /// Typing is undone a word at a time.
    pub(super) fn type_in_editor(&mut self, key: KeyEvent) {
        let gesture = match key.code {
            _ if is_plain_character(key) => Some(Gesture::Typing),
            KeyCode::Tab => Some(Gesture::Typing),
            KeyCode::Backspace | KeyCode::Delete => Some(Gesture::Erasing),
            _ => None,
        };

        let has_changed = self.edit_in(gesture, |app| {
            let has_changed = app.panes.model.press(key, &app.document);
            if has_changed {
                app.document.set_model(&app.panes.model.text());
            }
            has_changed
        });
        if !has_changed || key.code == KeyCode::Char(' ') {
            self.history.end_gesture();
        }
        if !has_changed && key.code == KeyCode::Tab {
            self.message = Some(Err(WorkbenchError::NothingToComplete));
        }
    }

    pub(super) fn paste(&mut self, text: &str) {
        let text = text
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .replace('\t', "  ");
        self.message = None;

        // A model that is pasted on the gallery is a new one.
        if let Some(Dialog::Picker(picker)) = &self.dialog
            && picker.choosing == Choosing::Workspace
            && text.contains('=')
            && (text.contains(['\'', '′', '\n']) || text.contains("/dt"))
            && !self.is_unsaved()
        {
            self.dialog = None;
            self.go_on(Intent::New);
        }

        if self.dialog.is_some() {
            self.stroke_dialog(Stroke::Paste(&text));
        } else if let Err(problem) = self.paste_into_model(&without_print_marks(&text)) {
            self.message = Some(Err(problem));
        }
    }

    fn paste_into_model(&mut self, text: &str) -> Result<(), WorkbenchError> {
        if self.document.model().trim().is_empty() {
            self.start_typing();
        }
        if !self.is_typing() {
            return self.paste_values(text);
        }

        let before = self.document.model().to_string();
        self.edit(|app| {
            if app.panes.model.paste(text) {
                app.document.set_model(&app.panes.model.text());
            }
            // A number alone may be pasted into a formula that is still being typed.
            if text.contains('=') {
                app.take_values_new_since(&before)?;
            }
            Ok(())
        })
    }

    /// Outside the editor a paste may set values, but not change the model.
    fn paste_values(&mut self, text: &str) -> Result<(), WorkbenchError> {
        let model = self.document.model();
        let mut candidate = self.document.clone();
        candidate.set_model(&format!("{}\n{text}", model.trim_end()));

        let taken = candidate.take_values(is_new_since(model))?;
        if taken == Taken::default() || candidate.model().trim_end() != model.trim_end() {
            return Err(WorkbenchError::NowhereToPaste);
        }

        self.accept(candidate)?;
        self.message = Some(Ok(news_of(&taken)));
        Ok(())
    }

    pub(super) fn take_typed_values(&mut self) -> Result<(), WorkbenchError> {
        let Some(typing) = &self.typing else {
            return Ok(());
        };
        let before = typing.model.clone();
        self.edit(|app| app.take_values_new_since(&before))
    }

    /// Says what was taken, if anything was.
    fn take_values_new_since(&mut self, before: &str) -> Result<(), WorkbenchError> {
        let mut candidate = self.document.clone();
        let taken = candidate.take_values(is_new_since(before))?;
        if taken == Taken::default() {
            return Ok(());
        }
        self.document = candidate;

        // From a line that is gone, the cursor goes to the end of the one above.
        let (line, column) = self.panes.model.cursor();
        let gone = taken.lines.iter().filter(|&&other| other <= line).count();
        let remaining = self.document.model().lines().count();
        let is_lost = taken.lines.contains(&line) || line - gone.min(line) >= remaining;
        let cursor = (
            line.saturating_sub(gone),
            if is_lost { usize::MAX } else { column },
        );
        self.panes.model.load(self.document.model(), cursor);

        self.message = Some(Ok(news_of(&taken)));
        Ok(())
    }

    /// Takes every line of values, and makes the names that are still unknown parameters. It
    /// compiles here and now, since the worker may be a few keys behind.
    pub(super) fn apply_fix(&mut self) -> Result<Option<String>, WorkbenchError> {
        let before = self.document.clone();
        let unknown = self.edit(|app| {
            app.take_values_new_since("")?;
            Ok::<_, WorkbenchError>(app.document.add_unknown_names()?)
        })?;

        if let Some(first) = unknown.first() {
            self.view.selected = Some(first.name.clone());
            self.show_form(|subject| forms::of_new_names(&unknown, subject))?;
        }
        if self.document != before {
            return Ok(None);
        }
        self.remove_clashing_parameter().map(Some)
    }

    fn remove_clashing_parameter(&mut self) -> Message {
        let error = self.document.compile().err();
        let Some(Fix::RemoveParameter(name)) = error.and_then(|error| error.in_model?.fix) else {
            return Err(WorkbenchError::NothingToFix);
        };

        self.edit(|app| app.document.remove_parameter(&name));
        let undo = if self.is_typing() { "Ctrl+U" } else { "u" };
        Ok(format!(
            "{name} is no longer a parameter; {undo} brings it back"
        ))
    }
}

/// Whether a line is one that `model` lacks.
fn is_new_since(model: &str) -> impl Fn(&str) -> bool {
    let old: HashSet<&str> = model.lines().map(str::trim).collect();
    move |line| !old.contains(line.trim())
}

fn news_of(taken: &Taken) -> String {
    let starts = taken.starts.iter().map(|name| format!("{name}(0)"));
    let labels: Vec<String> = taken.parameters.iter().cloned().chain(starts).collect();
    match &labels[..] {
        [only] => format!("{only} is set, and has a slider"),
        _ => format!("{} are set, and have sliders", listed(&labels)),
    }
}
