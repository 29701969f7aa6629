//! `ecophase orbit`: the late values of one quantity against a parameter.

use super::flags::position;
use super::input::{Along, Input};
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, say};
use crate::bifurcation::Gap;
use crate::report::gap_lines;
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase orbit logistic-map --parameter r --from 2.8 --to 4")]
pub struct Arguments {
    #[command(flatten)]
    along: Along,
    /// The variable or definition to record; otherwise the first
    #[arg(long, value_name = "NAME")]
    of: Option<String>,
    /// Record it where this quantity rises through this level, in place of at its maxima
    #[arg(long, value_name = "NAME=LEVEL")]
    section: Option<String>,
    /// How many values of the parameter
    #[arg(
        long,
        value_name = "N",
        default_value_t = 200,
        value_parser = clap::value_parser!(u16).range(2..=20_000)
    )]
    points: u16,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let subject = loaded.subject()?;
    let family = subject.family(vec![arguments.along.span(&loaded)?])?;
    let system = &family.problem.system;
    let parameter = &family.spans[0].name;

    let section = match loaded
        .values("--section", arguments.section.as_slice())?
        .pop()
    {
        Some((crossing, level)) => Some((
            position("--section", system.quantities(), &crossing)?,
            level,
        )),
        None => None,
    };
    let name = arguments.of.as_ref().unwrap_or(&system.variables[0]);
    let quantity = position("--of", system.quantities(), name)?;

    let columns = with_bar("running", |control| {
        subject.orbits(
            &family,
            quantity,
            section,
            arguments.points.into(),
            control,
            &mut |_| {},
        )
    });

    if out.wants_json {
        let orbits = columns.iter().map(|column| OrbitColumn {
            parameter: column.parameter,
            values: &column.values,
            limit: column.gap.map(Gap::name),
        });
        out.json(&OrbitOutput {
            parameter,
            of: name,
            orbits: orbits.collect(),
        })?;
    } else {
        out.csv_heading([parameter, name])?;
        for column in &columns {
            for &value in &column.values {
                out.csv_row([column.parameter, value])?;
            }
        }
    }

    for line in gap_lines(parameter, &columns) {
        say("note", &line.text);
    }
    Ok(())
}

/// An orbit diagram: the late maxima, iterates or values on a section, against a parameter.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct OrbitOutput<'a> {
    /// The name of the parameter.
    parameter: &'a str,
    /// The name of the quantity that is recorded.
    of: &'a str,
    orbits: Vec<OrbitColumn<'a>>,
}

/// The late values at one value of the parameter.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct OrbitColumn<'a> {
    parameter: f64,
    /// In rising order.
    values: &'a [f64],
    /// Why values are missing here.
    limit: Option<&'static str>,
}
