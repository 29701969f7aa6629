//! `ecophase lyapunov`

use super::Failure;
use super::input::Input;
use super::output::Output;
use super::progress::with_bar;
use crate::bifurcation::lyapunov_spectrum;
use crate::report::spectrum_line;
use serde_json::json;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase lyapunov logistic-map --set r=4")]
pub struct Arguments {
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let problem = arguments.input.load()?.subject()?.problem;
    let found = with_bar("stretching", |control| lyapunov_spectrum(&problem, control))
        .map_err(Failure::Unfinished)?;
    if out.wants_json {
        out.json(&json!({"exponents": found.exponents, "errors": found.errors, "until": found.until}))?;
    } else {
        out.findings(&[spectrum_line(&found)])?;
    }
    found.stop.map_or(Ok(()), |stop| Err(Failure::Unfinished(stop.to_string())))
}
