//! `ecophase lyapunov`: the Lyapunov exponents of the run.

use super::Failure;
use super::input::Input;
use super::output::Output;
use super::progress::with_bar;
use crate::analysis::spectrum;
use crate::report::spectrum_line;
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase lyapunov logistic-map --set r=4")]
pub struct Arguments {
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let problem = arguments.input.load()?.subject()?.problem;
    let spectrum = with_bar("stretching", |control| spectrum(&problem, control))?;

    if out.wants_json {
        out.json(&LyapunovOutput {
            exponents: &spectrum.exponents,
            errors: &spectrum.errors,
            until: spectrum.until,
        })?;
    } else {
        out.findings(&[spectrum_line(&spectrum)])?;
    }

    match spectrum.stop {
        Some(stop) => Err(Failure::Stopped(stop.clone())),
        None => Ok(()),
    }
}

/// The Lyapunov exponents of the run.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct LyapunovOutput<'a> {
    /// The largest first.
    exponents: &'a [f64],
    /// Their standard errors.
    errors: &'a [f64],
    /// The time up to which the run was followed.
    until: f64,
}
