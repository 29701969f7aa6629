//! `ecophase [WORKSPACE]`: checks the workspace and the terminal, and starts the workbench.

use super::{Failure, UsageError};
use crate::expr::closest;
use crate::tui::{self, Colours, Preferences};
use crate::workspace::{Document, Folders};
use clap::CommandFactory;
use std::io::{IsTerminal, stdin, stdout};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// A workspace file or a built-in's name, to open in the workbench; without one, the gallery
    /// opens
    workspace: Option<PathBuf>,

    /// dark, light, colour-blind, monochrome, one of your own, or a theme file
    #[arg(long, value_name = "NAME")]
    theme: Option<String>,

    /// Draw without Braille or other symbols
    #[arg(long)]
    ascii: bool,

    /// The colours that the terminal has, if they are guessed wrongly
    #[arg(long, alias = "colors", value_name = "DEPTH")]
    colours: Option<Colours>,
}

/// Gives the signal that ended the workbench, if one did.
pub fn run(arguments: &Arguments) -> Result<Option<i32>, Failure> {
    let program = super::Arguments::command();
    let commands: Vec<&str> = program
        .get_subcommands()
        .map(|command| command.get_name())
        .collect();
    let document = match &arguments.workspace {
        Some(name) => Some(open(name, &commands)?),
        None => None,
    };

    let terminal = environment_variable("TERM");
    let lacks_braille = terminal == "linux" || terminal.starts_with("vt");
    let colours = arguments
        .colours
        .unwrap_or_else(|| Colours::detect(environment_variable));
    let mut preferences = Preferences::load(
        Folders::of_user(),
        arguments.theme.as_deref(),
        arguments.ascii || lacks_braille,
        colours,
    )?;
    preferences.follow_locale(environment_variable);

    if !stdin().is_terminal() || !stdout().is_terminal() || terminal == "dumb" {
        return Err(UsageError::NoTerminal {
            commands: commands.join(", "),
        }
        .into());
    }
    Ok(tui::run(document, preferences)?)
}

/// A word that names no workspace may be a mistyped command.
fn open(name: &Path, commands: &[&str]) -> Result<Document, Failure> {
    let error = match Document::open(name) {
        Ok(document) => return Ok(document),
        Err(error) => error,
    };

    if !name.exists()
        && let Some(word) = name.to_str()
        && let Some(guess) = closest(word, commands.iter().copied())
    {
        return Err(UsageError::UnknownCommand {
            name: name.into(),
            guess: guess.into(),
        }
        .into());
    }
    Err(error.into())
}

/// Empty if it is not set.
fn environment_variable(name: &str) -> String {
    std::env::var(name).unwrap_or_default()
}
