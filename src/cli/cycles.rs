//! `ecophase cycles`: the isolated periodic orbits in the box.

use super::Failure;
use super::input::Input;
use super::json::{CycleOutput, SearchLimitOutput};
use super::output::Output;
use super::progress::with_bar;
use crate::bifurcation::Limit;
use crate::report::{cycle_search_lines, limit_text};
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase cycles rosenzweig-macarthur --set K=4")]
pub struct Arguments {
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let subject = arguments.input.load()?.subject()?;

    let (system, search) = with_bar("searching", |control| subject.cycles_in_full(control))?;
    let names = &system.variables;
    if let [too_large @ Limit::Variables { .. }] = &search.limits[..] {
        return Err(Failure::Unfinished(limit_text(too_large)));
    }

    if out.wants_json {
        out.json(&CyclesOutput {
            cycles: search
                .cycles
                .iter()
                .map(|cycle| CycleOutput::new(names, cycle))
                .collect(),
            limits: SearchLimitOutput::list(&search.limits),
        })?;
    } else {
        out.findings(&cycle_search_lines(names, &search))?;
    }
    Ok(())
}

/// The isolated periodic orbits that were found in the box, stable and unstable.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct CyclesOutput {
    cycles: Vec<CycleOutput>,
    limits: Vec<SearchLimitOutput>,
}
