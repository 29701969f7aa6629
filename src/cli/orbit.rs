//! `ecophase orbit`

use super::Failure;
use super::input::Input;
use super::input::{Along, position};
use super::output::Output;
use super::progress::with_bar;
use crate::bifurcation::{Gap, orbit_diagram};
use crate::report::gap_lines;
use serde_json::{Value, json};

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
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u16).range(2..=20_000))]
    points: u16,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let family = loaded.subject()?.family(vec![arguments.along.span(&loaded)?])?;
    let (names, parameter) = (family.problem.system.quantities(), &family.spans[0].name);
    let name = arguments.of.as_ref().unwrap_or(&family.problem.system.variables[0]);
    let section = loaded
        .values("--section", arguments.section.as_slice())?
        .pop()
        .map(|(crossing, level)| {
            position("--section", names.clone(), &crossing).map(|crossing| (crossing, level))
        })
        .transpose()?;
    let quantity = position("--of", names, name)?;
    let found = with_bar("running", |control| {
        orbit_diagram(&family, quantity, section, arguments.points.into(), control, &mut |_| {})
    });

    if out.wants_json {
        let columns = found.iter().map(|column| {
            json!({"parameter": column.parameter, "values": column.values, "limit": column.gap.map(Gap::name)})
        });
        out.json(&json!({"parameter": parameter, "of": name, "orbits": columns.collect::<Value>()}))?;
    } else {
        out.csv_heading([parameter, name])?;
        for column in &found {
            column.values.iter().try_for_each(|value| out.csv_row([column.parameter, *value]))?;
        }
    }

    for line in gap_lines(parameter, &found) {
        super::say("note", &line.text);
    }
    Ok(())
}
