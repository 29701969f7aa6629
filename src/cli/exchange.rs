//! `ecophase import` and `ecophase export`: a model from XPPAUT, and a model for other programs.

use super::Failure;
use super::input::Input;
use super::output::Output;
use crate::workspace::Language;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase import model.ode -o model.yaml")]
pub struct Import {
    /// The workspace to write; without one, it is printed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A YAML file whose sections, such as `data`, replace the workspace's
    #[arg(long, value_name = "FILE")]
    sections: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ecophase export sir -o sir.R\n  \
                        ecophase export prey-refuge --reduced --to latex")]
pub struct Export {
    /// The file to write; without one, it is printed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The program to write for; otherwise the file's ending decides, or else it is XPPAUT
    #[arg(long, value_name = "PROGRAM", ignore_case = true)]
    to: Option<Target>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    /// An R script for deSolve (.R)
    #[value(alias = "r")]
    Desolve,
    /// An R script for grind.R (.grind.R)
    Grind,
    /// A Python module for SciPy (.py)
    #[value(alias = "python")]
    Scipy,
    /// The equations and a table of the values (.tex)
    Latex,
    /// An .ode file
    #[value(alias = "xpp")]
    Xppaut,
}

impl Export {
    fn language(&self) -> Language {
        match self.to {
            Some(Target::Desolve) => Language::DeSolve,
            Some(Target::Grind) => Language::Grind,
            Some(Target::Scipy) => Language::SciPy,
            Some(Target::Latex) => Language::Latex,
            Some(Target::Xppaut) => Language::Xppaut,
            None => {
                let by_ending = self.output.as_deref().and_then(Language::of);
                by_ending.unwrap_or(Language::Xppaut)
            }
        }
    }
}

pub fn import(arguments: &Import, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let mut document = loaded.document.clone();
    if let Some(path) = &arguments.sections {
        document.replace_sections(path)?;
    }
    if let Some(path) = &arguments.output {
        document.keep_data_in_reach(path);
    }
    out.deliver(&loaded, arguments.output.as_deref(), &document.bytes())
}

pub fn export(arguments: &Export, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let document = match loaded.reduced {
        None => loaded.document.clone(),
        Some(_) if loaded.study.space.is_some() => loaded.document.aggregated()?,
        Some(order) => loaded.document.reduced(&loaded.reduction(order)?)?,
    };

    let text = document.export(arguments.language())?;
    out.deliver(&loaded, arguments.output.as_deref(), text.as_bytes())
}
