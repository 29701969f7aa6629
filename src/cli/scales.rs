//! `ecophase scales`: which processes are fast, and what is then slow.

use super::Failure;
use super::input::{Coverage, Input};
use super::json::ByName;
use super::output::Output;
use crate::analysis::{AnalysisError, Setup};
use crate::report::scales_lines;
use crate::scales::{Split, TimeScales};
use crate::solve::Control;
use serde::Serialize;
use std::num::NonZeroUsize;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  ecophase scales searching-and-handling
  ecophase scales fast-mosquitoes -o two-scales.yaml")]
pub struct Arguments {
    /// Also write the workspace with a small parameter put in
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// The split to write, in place of the best
    #[arg(long, value_name = "N", requires = "output")]
    split: Option<NonZeroUsize>,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let (loaded, keep) = arguments.input.load_for_search()?;
    loaded.note_omissions(Coverage::default());

    // The reduced model may have two time scales of its own.
    let setup = match loaded.reduced {
        Some(order) => {
            let reduction = loaded.reduction(order)?;
            if !reduction.has_equations() {
                let reason = "the reduction is numerical, so it has no terms to compare";
                return Err(Failure::Unfinished(reason.into()));
            }
            let document = loaded.document.reduced(&reduction)?;
            let study = document.study()?;
            Setup::new(document, study)
        }
        None => loaded.setup.clone(),
    };
    let found = setup.time_scales(&keep, &Control::default())?;

    if let Some(path) = &arguments.output {
        let place = arguments.split.map_or(0, |number| number.get() - 1);
        let count = found.splits.len();
        let split = found.splits.get(place);
        let split = split.ok_or(AnalysisError::NoSuchSplit { count })?;
        loaded.write(path, &setup.with_split(split, &keep)?.document.bytes())?;
    }

    if out.wants_json {
        return Ok(out.json(&ScalesOutput::new(&found))?);
    }
    for line in scales_lines(&found) {
        out.line(line)?;
    }
    Ok(())
}

/// The ways in which the model parts into fast and slow.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ScalesOutput {
    /// The best first. Empty where none was found.
    splits: Vec<SplitOutput>,
    /// The largest typical ratio of two neighbouring eigenvalues along the run.
    widest_separation: f64,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct SplitOutput {
    /// The fast terms in the rate of each variable that has some.
    fast: ByName<String>,
    /// The variables of the reduced model.
    variables: Vec<String>,
    /// The formulas of those that are sums.
    totals: ByName<String>,
    /// The slowest fast eigenvalue over the fastest slow one, as a median along the run.
    separation: f64,
    /// Of the reduced model of order 0, as a share of each variable's size.
    error: f64,
    /// When the fast attractor is lost or a run stops, if that is before the end.
    until: Option<f64>,
    /// Each population that is small, as a share of a larger one that it trades with.
    small: ByName<f64>,
}

impl ScalesOutput {
    fn new(found: &TimeScales) -> ScalesOutput {
        ScalesOutput {
            splits: found.splits.iter().map(SplitOutput::new).collect(),
            widest_separation: found.widest_separation,
        }
    }
}

impl SplitOutput {
    fn new(split: &Split) -> SplitOutput {
        let small = split.small.iter();
        SplitOutput {
            fast: split.written.fast_terms().into_iter().collect(),
            variables: split.variables.clone(),
            totals: split.totals.iter().cloned().collect(),
            separation: split.separation,
            error: split.error,
            until: split.until,
            small: small
                .map(|small| (small.name.clone(), small.share))
                .collect(),
        }
    }
}
