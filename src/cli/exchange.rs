//! `ecophase import` and `ecophase export`: from and to the .ode files of XPPAUT.

use super::Failure;
use super::input::Input;
use super::output::Output;
use crate::workspace::xpp;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase import model.ode -o model.yaml")]
pub struct Import {
    /// The workspace to write; without one, it is printed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase export prey-refuge --reduced -o slow.ode")]
pub struct Export {
    /// The .ode file to write; without one, it is printed
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    pub input: Input,
}

pub fn import(arguments: &Import, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    out.deliver(
        &loaded,
        arguments.output.as_deref(),
        &loaded.document.bytes(),
    )
}

pub fn export(arguments: &Export, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let document = match loaded.reduced {
        None => loaded.document.clone(),
        Some(_) if loaded.study.space.is_some() => loaded.document.aggregated()?,
        Some(order) => loaded.document.reduced(&loaded.reduction(order)?)?,
    };
    out.deliver(
        &loaded,
        arguments.output.as_deref(),
        xpp::export(&document)?.as_bytes(),
    )
}
