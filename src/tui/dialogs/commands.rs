//! What can be typed after `:`: the words of any action, and vim's commands for files.

use super::Item;
use crate::tui::actions::{Action, GROUPS};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ShortCommand<'a> {
    /// With `!`, a file is written over without a question.
    Write {
        path: Option<&'a str>,
        is_forced: bool,
        then_quit: bool,
    },
    /// With `!`, unsaved work is discarded.
    Edit {
        path: Option<&'a str>,
        is_forced: bool,
    },
    Quit {
        is_forced: bool,
    },
}

impl<'a> ShortCommand<'a> {
    pub fn parse(text: &'a str) -> Option<ShortCommand<'a>> {
        let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
        let path = Some(rest.trim()).filter(|path| !path.is_empty());
        let is_forced = word.ends_with('!');

        let write = |then_quit| ShortCommand::Write {
            path,
            is_forced,
            then_quit,
        };
        // The long forms take no path, since they also begin the labels of actions.
        match (word.trim_end_matches('!'), path) {
            ("w", _) | ("write" | "wa", None) => Some(write(false)),
            ("wq", _) | ("x" | "wqa", None) => Some(write(true)),
            ("e", _) => Some(ShortCommand::Edit { path, is_forced }),
            ("q" | "qa" | "quit", None) => Some(ShortCommand::Quit { is_forced }),
            _ => None,
        }
    }

    /// The byte at which the path begins, if `text` is a command that takes one.
    pub(super) fn path_start(text: &str) -> Option<usize> {
        let (word, rest) = text.split_once(' ')?;
        let takes_path = matches!(word.trim_end_matches('!'), "w" | "wq" | "e");
        takes_path.then(|| text.len() - rest.trim_start().len())
    }

    pub(super) fn meaning(self) -> String {
        match self {
            ShortCommand::Write {
                path, then_quit, ..
            } => {
                let place = path.map(|path| format!(" as {path}")).unwrap_or_default();
                let then = if then_quit { ", and quit" } else { "" };
                format!("save{place}{then}")
            }
            ShortCommand::Edit { path, is_forced } => match (path, is_forced) {
                (Some(path), false) => format!("open {path}"),
                (Some(path), true) => format!("discard the edits, and open {path}"),
                (None, false) => "open a file, or a model from the gallery".into(),
                (None, true) => "go back to the saved workspace".into(),
            },
            ShortCommand::Quit { is_forced: true } => "discard the edits, and quit".into(),
            ShortCommand::Quit { is_forced: false } => "quit".into(),
        }
    }
}

pub fn command_items() -> Vec<Item> {
    let mut items = Vec::new();
    for (heading, bindings) in GROUPS {
        for binding in *bindings {
            if matches!(binding.action, Action::Select(_) | Action::Commands) {
                continue;
            }
            items.push(Item {
                heading,
                words: binding.words.into(),
                ..Item::new(binding.label, &binding.keys.join("  "))
            });
        }
    }
    items
}
