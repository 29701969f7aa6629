//! `ecophase basins`: which starts lead to which attractor.

use super::flags::size_parser;
use super::input::Input;
use super::json::{PictureOutput, SearchLimitOutput, State, state};
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, UsageError};
use crate::analysis::Budget;
use crate::bifurcation::{Basins, Span};
use crate::pages::{basin_axes, basin_sheet};
use crate::report::basin_keys;
use crate::solve::Control;
use serde::Serialize;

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

    let (_, equilibria) = subject.fixed_points(Budget::Full, &control)?;
    let axes = basin_axes(&subject, &arguments.axes, &control)
        .map_err(|why| UsageError::Axes(why.into()))?;
    let basins = with_bar("running", |control| {
        subject.basins(&axes, arguments.size, control, &mut |_| {})
    })?;

    if out.wants_json {
        out.json(&BasinsOutput::new(
            &problem.system.variables,
            &axes,
            &basins,
        ))?;
    } else {
        out.sheet(&basin_sheet(problem, &equilibria, &axes, &basins))?;
    }
    Ok(())
}

/// The basins of attraction over a plane of starts.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct BasinsOutput<'a> {
    #[serde(flatten)]
    picture: PictureOutput<'a>,
    attractors: Vec<BasinOutput>,
    limits: Vec<SearchLimitOutput>,
}

/// An attractor, with the size of its basin.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct BasinOutput {
    name: String,
    /// Of all starts.
    share: f64,
    /// A point on it. Null for the starts whose runs did not show where they end.
    state: Option<State>,
}

impl<'a> BasinsOutput<'a> {
    fn new(names: &[String], axes: &'a [Span], basins: &'a Basins) -> BasinsOutput<'a> {
        let picture = &basins.picture;
        let named_shares = basin_keys(names, basins).into_iter().zip(picture.shares());
        let attractors = picture
            .classes
            .iter()
            .zip(named_shares)
            .map(|(class, (name, share))| BasinOutput {
                name,
                share,
                state: class.map(|place| state(names, &basins.attractors[place].state)),
            });

        BasinsOutput {
            picture: PictureOutput::new(axes, picture),
            attractors: attractors.collect(),
            limits: SearchLimitOutput::list(&picture.limits),
        }
    }
}
