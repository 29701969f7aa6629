//! `ecophase basins`

use super::Failure;
use super::continuation::limits_to_json;
use super::input::Input;
use super::input::size_parser;
use super::output::Output;
use super::output::state;
use super::progress::with_bar;
use crate::analysis::Budget;
use crate::bifurcation::{Picture, Span};
use crate::pages::{basin_axes, basin_sheet};
use crate::report::basin_names;
use crate::solve::Control;

use serde_json::{Value, json};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase basins competition --set a12=1.5,a21=1.5")]
pub struct Arguments {
    /// The variables on the axes; the others are as in the first start
    #[arg(long, value_name = "X,Y", value_delimiter = ',')]
    axes: Vec<String>,
    /// The columns and rows of starts
    #[arg(long, value_name = "WxH", default_value = "160x96", value_parser = size_parser)]
    size: [usize; 2],
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let control = Control::default();
    let subject = arguments.input.load()?.subject()?;
    let problem = &subject.problem;

    let found = subject.equilibria(Budget::Full, &control)?;
    let axes = basin_axes(&subject, &arguments.axes, &control)
        .map_err(|why| Failure::Input(format!("--axes: {why}")))?;
    let basins = with_bar("running", |control| subject.basins(&axes, arguments.size, control, &mut |_| {}))?;
    if !out.wants_json {
        return Ok(out.sheet(&basin_sheet(problem, &found, &axes, &basins))?);
    }

    let names = &problem.system.variables;
    let mut json = picture_to_json(&axes, &basins.picture);
    let attractor = |((class, name), share): ((&Option<usize>, String), f64)| {
        json!({
            "name": name,
            "share": share,
            "state": class.map(|index| state(names, &basins.attractors[index].state)),
        })
    };
    json["attractors"] = basins
        .picture
        .classes
        .iter()
        .zip(basin_names(names, &basins))
        .zip(basins.picture.shares())
        .map(attractor)
        .collect();
    json["limits"] = limits_to_json(&basins.picture.limits);
    Ok(out.json(&json)?)
}

pub fn picture_to_json<T>(axes: &[Span], picture: &Picture<T>) -> Value {
    let axis =
        |span: &Span| json!({"name": span.name, "range": span.range, "logarithmic": span.is_logarithmic()});
    json!({
        "axes": axes.iter().map(axis).collect::<Value>(),
        "cells": picture.cells.chunks(picture.size[0].max(1)).collect::<Value>(),
    })
}
