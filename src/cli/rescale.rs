//! `ecophase rescale`: the model in its fewest dimensionless parameters.

use super::Failure;
use super::input::{Coverage, Input};
use super::json::ByName;
use super::output::Output;
use crate::analysis::Rescaled;
use crate::report::{group_table, rescaling_headline, rescaling_remarks, unit_table};
use crate::rescale::{Evidence, Named, Rescaling};
use crate::solve::Control;
use crate::words::sentence;
use serde::Serialize;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase rescale rosenzweig-macarthur -o scaled.yaml")]
pub struct Arguments {
    /// Also write the rescaled model as a workspace
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    loaded.note_omissions(Coverage::default());
    let Rescaled {
        rescaling,
        document,
    } = loaded.rescaled(&Control::default())?;

    if let Some(path) = &arguments.output {
        loaded.write(path, &document.bytes())?;
    }
    if out.wants_json {
        return Ok(out.json(&RescaleOutput::new(&rescaling))?);
    }

    out.line(sentence(&rescaling_headline(&rescaling)) + "\n")?;
    for statement in &rescaling.statements {
        out.line(format!("  {statement}"))?;
    }
    out.line("")?;
    out.table("", &unit_table(&rescaling))?;
    if !rescaling.groups.is_empty() {
        out.line("")?;
        out.table("", &group_table(&rescaling))?;
    }

    out.line("")?;
    for remark in rescaling_remarks(&rescaling) {
        out.line(remark)?;
    }
    Ok(())
}

/// The model in its fewest dimensionless parameters. Its variables keep their names.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct RescaleOutput {
    /// The new parameters.
    groups: Vec<GroupOutput>,
    /// Of each variable and of `t`, in the old parameters. The old variable is the new one times
    /// its unit.
    units: ByName<String>,
    /// The present values of `units`.
    unit_values: ByName<f64>,
    /// The rate of each variable, or a map's next value, in the new parameters.
    equations: ByName<String>,
    /// The step under a map's `repeat`, which comes before `equations`.
    #[serde(skip_serializing_if = "Option::is_none")]
    repeated: Option<ByName<String>>,
    /// Formulas in the units that must stay positive.
    assumed_positive: Vec<String>,
    /// Whether the result was checked by exact substitution, rather than at sampled states.
    exact: bool,
}

/// A dimensionless parameter.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct GroupOutput {
    /// In the new equations.
    name: String,
    /// In the old parameters.
    formula: String,
    value: f64,
}

impl RescaleOutput {
    fn new(rescaling: &Rescaling) -> RescaleOutput {
        let units = || rescaling.units.iter().chain([&rescaling.time_unit]);
        let groups = rescaling.groups.iter().map(|group| {
            let Named {
                name,
                formula,
                value,
            } = group.named.clone();
            GroupOutput {
                name,
                formula,
                value,
            }
        });
        let repeated = &rescaling.repeated;

        RescaleOutput {
            groups: groups.collect(),
            units: units()
                .map(|unit| (unit.name.clone(), unit.formula.clone()))
                .collect(),
            unit_values: units()
                .map(|unit| (unit.name.clone(), unit.value))
                .collect(),
            equations: rescaling.equations.iter().cloned().collect(),
            repeated: (!repeated.is_empty()).then(|| repeated.iter().cloned().collect()),
            assumed_positive: rescaling.assumed_positive.clone(),
            exact: rescaling.evidence == Evidence::Exact,
        }
    }
}
