//! From a key to an action, by way of the user's own keys.

use super::actions::{Action, Binding, bindings};
use crate::workspace::view::{Page, Pane};
use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

/// The user's own keys, each with the key or the label that it stands for.
pub type Keys = std::collections::BTreeMap<String, String>;

/// What a settings file means by these keys and labels, wherever that action applies. The table
/// gives them another meaning or none, and a file that names them must go on working.
#[rustfmt::skip]
const MEANINGS_IN_SETTINGS: &[(&str, &str)] = &[
    ("/", "halve it"),
    ("g", "set the slider's range"),
    ("G", "set the grid and the movement"),
    ("i", "read the notes"),
    ("j", "run the grid for one step"),
    ("k", "switch the horizontal axis to logarithmic and back"),
    ("l", "switch the vertical axis to logarithmic and back"),
    ("n", "start a new workspace"),
    ("X", "show or hide the separatrices"),
    ("Ctrl+U", "undo"),
    ("Enter", "start a trajectory beside the equilibrium"),
    ("edit all parameters as text", "edit all parameters"),
    ("edit all starts as text", "edit all starting values"),
    ("make the unknown name a parameter", "make the unknown names parameters"),
    ("write the figure as SVG, PNG, CSV or text", "write the figure as PDF, SVG, PNG, CSV or text"),
];

/// The key's name as the table has it.
pub fn key_name(key: KeyEvent) -> String {
    if key.modifiers.contains(KeyModifiers::ALT) {
        return String::new();
    }

    let control = key.modifiers.contains(KeyModifiers::CONTROL);
    let shift = if key.modifiers.contains(KeyModifiers::SHIFT) {
        "Shift+"
    } else {
        ""
    };
    match key.code {
        KeyCode::Char(letter) if control => format!("Ctrl+{}", letter.to_ascii_uppercase()),
        KeyCode::Char(' ') => "Space".into(),
        KeyCode::Char(letter) => letter.into(),
        KeyCode::Left => format!("{shift}←"),
        KeyCode::Right => format!("{shift}→"),
        KeyCode::Up => format!("{shift}↑"),
        KeyCode::Down => format!("{shift}↓"),
        KeyCode::BackTab => "Shift+Tab".into(),
        KeyCode::F(number) => format!("F{number}"),
        other => format!("{other:?}"),
    }
}

pub fn is_plain_character(key: KeyEvent) -> bool {
    matches!(key.code, KeyCode::Char(_)) && !key.modifiers.contains(KeyModifiers::CONTROL)
}

pub fn action_for(key: KeyEvent, focus: Pane, page: Page, keys: &Keys) -> Option<Action> {
    let pressed = key_name(key);
    let Some(meant) = keys.get(&pressed) else {
        return action_named(&pressed, focus, page);
    };

    let settled = meaning_in_settings(meant).and_then(|label| action_named(label, focus, page));
    settled.or_else(|| action_named(meant, focus, page))
}

/// While the model is being typed. `None` leaves the key to the editor.
pub fn action_while_typing(key: KeyEvent, keys: &Keys) -> Option<Action> {
    if is_plain_character(key) {
        return None;
    }

    let pressed = key_name(key);
    let meant = keys.get(&pressed).unwrap_or(&pressed);
    // There `u` is a letter, and nothing is scrolled.
    if meant == "Ctrl+U" {
        return Some(Action::Undo);
    }

    let settled = meaning_in_settings(meant).unwrap_or(meant);
    let works_anywhere = |name: &str| {
        bindings().find(|binding| binding.panes.is_empty() && binding.answers_to(name))
    };
    Some(works_anywhere(settled)?.action)
}

/// `name` is that of a key, or a label. A pane's own key comes before one that works anywhere,
/// and among those, one that suits the page.
pub fn action_named(name: &str, focus: Pane, page: Page) -> Option<Action> {
    let fits = |binding: &&Binding| binding.answers_to(name) && binding.applies_in(focus);
    let binding = bindings()
        .filter(fits)
        .min_by_key(|binding| (binding.panes.is_empty(), !binding.suits(page)))?;
    Some(binding.action)
}

pub fn is_key_or_label(name: &str) -> bool {
    meaning_in_settings(name).is_some() || bindings().any(|binding| binding.answers_to(name))
}

fn meaning_in_settings(name: &str) -> Option<&'static str> {
    let (_, label) = MEANINGS_IN_SETTINGS.iter().find(|(old, _)| *old == name)?;
    Some(label)
}
