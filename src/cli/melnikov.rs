//! `ecophase melnikov`: which orbits of a perturbed centre survive as cycles.

use super::input::Input;
use super::json::CycleOutput;
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, UsageError};
use crate::analysis::AnalysisError;
use crate::bifurcation::{Melnikov, melnikov};
use crate::report::melnikov_lines;
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase melnikov perturbed-centre --small eps")]
pub struct Arguments {
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let request = loaded
        .study
        .reduce
        .as_ref()
        .ok_or(UsageError::NoPerturbation)?;
    let parameter = request.parameter.ok_or(UsageError::NoPerturbation)?;
    let is_large = request.large;

    let problem = if loaded.reduced.is_some() {
        // The perturbation need not be what parts the time scales.
        arguments
            .input
            .load_with_saved_scales()
            .unwrap_or(loaded)
            .subject()?
            .problem
    } else {
        loaded.study.problem.mean()
    };
    let found = with_bar("integrating", |control| {
        melnikov(&problem, parameter, is_large, control)
    })
    .map_err(AnalysisError::Melnikov)?;

    let names = &problem.system.variables;
    if out.wants_json {
        out.json(&MelnikovOutput::new(names, &found))?;
    } else {
        out.findings(&melnikov_lines(names, &found))?;
    }
    Ok(())
}

/// The Melnikov functions of a perturbed centre, and the cycles at their zeros.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct MelnikovOutput<'a> {
    /// Of the first function that is not identically 0. Null if all four are.
    order: Option<usize>,
    /// The unperturbed orbits at its simple zeros, with the stability that their cycles have.
    cycles: Vec<CycleOutput>,
    /// Along a ray from each centre in turn.
    samples: Vec<MelnikovSample<'a>>,
}

/// The Melnikov functions on one unperturbed orbit.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct MelnikovSample<'a> {
    /// The first variable, where the orbit meets the ray.
    at: f64,
    /// M₁ to M₄.
    values: &'a [f64],
}

impl<'a> MelnikovOutput<'a> {
    fn new(names: &[String], found: &'a Melnikov) -> MelnikovOutput<'a> {
        let samples = found
            .samples
            .iter()
            .flatten()
            .map(|(at, values)| MelnikovSample { at: *at, values });
        MelnikovOutput {
            order: found.order,
            cycles: found
                .cycles
                .iter()
                .map(|cycle| CycleOutput::new(names, cycle))
                .collect(),
            samples: samples.collect(),
        }
    }
}
