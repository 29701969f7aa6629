//! `ecophase formulas`: the equilibria and their conditions, in terms of the parameters.

mod json;

pub use json::FormulasOutput;

use super::Failure;
use super::flags::position;
use super::input::{Input, Loaded};
use super::output::Output;
use crate::analysis::{Deriver, Focus};
use crate::report::{Notation, formula_passages, set_passages};
use crate::solve::Control;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase formulas rosenzweig-macarthur --parameter K")]
pub struct Arguments {
    /// Solve the conditions for this parameter; otherwise for the first that stands in one
    #[arg(long, value_name = "NAME")]
    parameter: Option<String>,
    /// Print LaTeX
    #[arg(long, conflicts_with_all = ["json", "markdown"])]
    latex: bool,
    /// Print Markdown
    #[arg(long, conflicts_with = "json")]
    markdown: bool,
    /// Write to this file; one that ends in .tex or .md gets LaTeX or Markdown
    #[arg(short, long, value_name = "FILE", conflicts_with = "json")]
    output: Option<PathBuf>,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let subject = loaded.subject()?;
    let focus = match &arguments.parameter {
        Some(name) => {
            let names = &subject.problem.system.field.parameters().names;
            Focus::On(position(
                "--parameter",
                names.iter(),
                &name.replace(' ', ""),
            )?)
        }
        // A script is better served by conditions that divide by nothing.
        None if out.wants_json => Focus::Nowhere,
        None => saved_focus(&loaded),
    };
    let answer = Deriver::default().answer(&subject, focus, &Control::default())?;

    if out.wants_json {
        return Ok(out.json(&FormulasOutput::new(&answer))?);
    }

    let notation = match &arguments.output {
        _ if arguments.latex => Notation::Latex,
        _ if arguments.markdown => Notation::Markdown,
        Some(path) => Notation::of_file(path),
        None => Notation::Plain,
    };
    let text = set_passages(&formula_passages(&answer), notation) + "\n";
    out.deliver(&loaded, arguments.output.as_deref(), text.as_bytes())
}

/// On the parameter that was selected when the workspace was saved.
pub fn saved_focus(loaded: &Loaded) -> Focus {
    let parameters = loaded.study.problem.system.field.parameters();
    let selected = loaded.document.view().selected;
    Focus::Preferably(selected.and_then(|name| parameters.position(&name)))
}
