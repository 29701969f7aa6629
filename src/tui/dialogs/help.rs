//! The text of the help: the focused pane's keys first, then all the others.

use crate::tui::actions::{Binding, GROUPS, bindings};
use crate::tui::widgets::text::with_arrows_spelt;
use crate::workspace::view::{Page, Pane};

const KEYS_WIDTH: usize = 20;

/// Keys, and what they do.
type Section = &'static [(&'static str, &'static str)];

const TYPING: Section = &[
    (
        "Esc",
        "stop typing; lines such as r = 1 and N(0) = 5 become sliders",
    ),
    ("Tab", "complete a name; again, take the next"),
    (
        "Ctrl+P",
        "make the unknown names parameters, and ask for their values",
    ),
    ("Ctrl+U  Ctrl+R", "undo and redo"),
    ("Shift+←  Shift+→", "select"),
    ("Ctrl+C  Ctrl+X", "copy and cut; Ctrl+V pastes"),
    ("Ctrl+A  Ctrl+E", "go to the start or the end of the line"),
    ("Ctrl+W  Ctrl+K", "delete a word, or the rest of the line"),
];

const SHORT_COMMANDS: Section = &[
    (":w  :w FILE", "save"),
    (
        ":q  :q!  :wq",
        "quit; discard the edits and quit; save and quit",
    ),
    (":e FILE  :e!", "open; go back to the saved workspace"),
];

const MOUSE: Section = &[
    ("click", "focus a pane, or choose a row or a page"),
    ("click again", "start a trajectory, or open the row"),
    ("right click", "start a trajectory backwards in time"),
    ("drag", "move a slider or a diagram's cursor, or pan a plot"),
    ("wheel", "zoom a plot, or scroll"),
    ("Shift+drag", "select text, in most terminals"),
];

const SYMBOLS: Section = &[
    ("●  ◉", "stable node and focus"),
    ("○  ◎", "unstable node and focus"),
    ("◇  ◈", "saddle and saddle-focus"),
    ("⊙  □  ✱", "centre, undetermined, singular"),
    ("▪", "the start of a trajectory"),
];

/// `name` is that of the `focus`. In `ascii` the arrow keys are named in words.
pub fn help_text(focus: Pane, name: &str, page: Page, is_typing: bool, ascii: bool) -> String {
    let row = |keys: &str, meaning: &str| {
        let keys = if ascii {
            with_arrows_spelt(keys)
        } else {
            keys.into()
        };
        format!("  {keys:<KEYS_WIDTH$}  {meaning}\n")
    };
    let of_binding = |binding: &Binding| match binding.keys {
        [] => row("(in :)", binding.label),
        keys => row(&keys.join("  "), binding.label),
    };
    let fixed = |heading: &str, section: Section| {
        let rows: String = section.iter().map(|(keys, text)| row(keys, text)).collect();
        format!("{heading}\n{rows}")
    };

    let is_of_focus = |binding: &&Binding| binding.panes.contains(&focus) && binding.suits(page);
    let own: String = bindings().filter(is_of_focus).map(of_binding).collect();

    let mut sections = Vec::new();
    if !own.is_empty() {
        sections.push(format!("In {name}\n{own}"));
    }
    for (heading, group) in GROUPS {
        let others = group.iter().filter(|binding| !is_of_focus(binding));
        sections.push(format!(
            "{heading}\n{}",
            others.map(of_binding).collect::<String>()
        ));
    }
    // A heading whose keys all stand at the top has only its own line.
    sections.retain(|section| section.lines().count() > 1);

    let place = match (is_typing, focus) {
        (true, _) => 0,
        (false, Pane::Model) => 1,
        (false, _) => sections.len(),
    };
    sections.insert(place, fixed("While typing the model", TYPING));
    sections.push(fixed("As in vim", SHORT_COMMANDS));
    sections.push(fixed("The mouse", MOUSE));
    sections.push(fixed("Symbols", SYMBOLS));
    sections.join("\n")
}
