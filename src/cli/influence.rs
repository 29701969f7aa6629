//! `ecophase influence`: which parameters matter most for a quantity, over ranges of them all.

use super::Failure;
use super::flags::{items, position};
use super::input::{Coverage, Input};
use super::json::{ByName, Statement, statements};
use super::output::Output;
use super::progress::with_bar;
use crate::analysis::Influences;
use crate::fit::Influence;
use crate::report::{influence_lines, influence_table};
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase influence boarding-school-flu --of I")]
pub struct Arguments {
    /// The variable or definition whose run is the outcome; otherwise the first variable
    #[arg(long, value_name = "NAME")]
    of: Option<String>,
    /// The parameters to vary, as r=0.5..2,K; otherwise all, over their sliders' ranges
    #[arg(long, value_name = "NAME[=A..B],…")]
    vary: Vec<String>,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    loaded.note_omissions(Coverage::default());
    if let Some(name) = &arguments.of {
        position("--of", loaded.study.with_totals().system.quantities(), name)?;
    }

    let mut spans = Vec::new();
    for item in arguments.vary.iter().flat_map(|list| items(list)) {
        spans.push(loaded.span_in("--vary", 0, Some(item))?);
    }
    if spans.is_empty() {
        spans = loaded.usual_spans()?;
    }

    let quantity = arguments.of.as_deref();
    let found = with_bar("sampling", |control| {
        loaded.influences(quantity, spans, control)
    })?;
    if out.wants_json {
        return Ok(out.json(&InfluenceOutput::new(&found))?);
    }

    out.line("The share of the variance that each parameter has a part in:\n")?;
    out.table("", &influence_table(&found))?;
    out.line("")?;
    let mut lines = influence_lines(&found);
    lines.iter_mut().for_each(|line| line.details.clear());
    Ok(out.findings(&lines)?)
}

/// How much a quantity depends on each parameter.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct InfluenceOutput {
    quantity: String,
    ranges: ByName<[f64; 2]>,
    /// Of the run's `end`, `mean`, `peak` and `low`. A constant has only the first.
    statistics: ByName<StatisticOutput>,
    /// The share of the samples at which the model could not be run.
    failed_share: f64,
    statements: Vec<Statement>,
}

#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct StatisticOutput {
    /// Of 95 % of its values.
    range: [f64; 2],
    /// Sobol's total indices. Empty if the statistic does not vary.
    indices: ByName<f64>,
    standard_errors: ByName<f64>,
    /// From −1, where a rise of the parameter always lowers it, to 1, where it always raises it.
    directions: ByName<f64>,
}

impl InfluenceOutput {
    fn new(found: &Influences) -> InfluenceOutput {
        let names: Vec<String> = found.spans.iter().map(|span| span.name.clone()).collect();
        let statistic = |influence: &Influence| {
            let indices = || influence.indices.iter();
            let output = StatisticOutput {
                range: influence.range,
                indices: ByName::new(&names, indices().map(|index| index.total)),
                standard_errors: ByName::new(&names, indices().map(|index| index.standard_error)),
                directions: ByName::new(&names, indices().map(|index| index.direction)),
            };
            (influence.statistic.name().to_string(), output)
        };

        InfluenceOutput {
            quantity: found.quantity.clone(),
            ranges: ByName::new(&names, found.spans.iter().map(|span| span.range)),
            statistics: found.statistics.iter().map(statistic).collect(),
            failed_share: found.failed_share,
            statements: statements(&influence_lines(found)),
        }
    }
}
