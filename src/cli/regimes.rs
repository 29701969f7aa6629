//! `ecophase regimes`: a plane of two parameters, coloured by outcome.

use super::flags::size_parser;
use super::input::Input;
use super::json::{PictureOutput, PointOutput, SearchLimitOutput};
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, say};
use crate::analysis::{Cycles, Regimes};
use crate::pages::regime_sheet;
use crate::report::regime_key;
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    ecophase regimes ratio-dependent-regimes --x mu=1..4 --y nu=0.5..4")]
pub struct Arguments {
    /// The parameter on the horizontal axis, with a range unless it has its own
    #[arg(long, value_name = "NAME[=A..B]")]
    x: Option<String>,
    /// The parameter on the vertical axis
    #[arg(long, value_name = "NAME[=A..B]")]
    y: Option<String>,
    /// The columns and rows of parameter values
    #[arg(long, value_name = "WxH", default_value = "75x24", value_parser = size_parser)]
    size: [usize; 2],
    /// Leave out the curves of cycles, which take the longest
    #[arg(long)]
    no_cycles: bool,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let horizontal = loaded.span_in("--x", 0, arguments.x.as_deref())?;
    let vertical = loaded.span_in("--y", 1, arguments.y.as_deref())?;
    let cycles = if arguments.no_cycles {
        Cycles::LeftOut
    } else {
        Cycles::Followed
    };

    let subject = loaded.subject()?;
    let found = with_bar("regimes", |control| {
        subject.regimes(
            vec![horizontal, vertical],
            arguments.size,
            cycles,
            control,
            &mut |_, _, _| {},
        )
    })?;

    if out.wants_json {
        if let Some(why) = &found.curves.obstacle {
            say("warning", &format!("no curves are drawn: {why}"));
        }
        out.json(&RegimesOutput::new(&found))?;
    } else {
        out.sheet(&regime_sheet(&found.family, &found.picture, &found.curves))?;
    }
    Ok(())
}

/// The outcomes over a plane of two parameters, and its bifurcation curves.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct RegimesOutput<'a> {
    #[serde(flatten)]
    picture: PictureOutput<'a>,
    regimes: Vec<RegimeOutput>,
    curves: Vec<LocusOutput<'a>>,
    /// The special points on the curves.
    points: Vec<PointOutput>,
    limits: Vec<SearchLimitOutput>,
}

/// The outcomes that some cells have in common.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct RegimeOutput {
    name: String,
    /// Of all cells.
    share: f64,
}

/// A curve of bifurcations of one type.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct LocusOutput<'a> {
    #[serde(rename = "type")]
    kind: &'static str,
    /// Whether it belongs to cycles rather than to equilibria.
    of_cycles: bool,
    /// The two parameters along it.
    values: &'a [[f64; 2]],
}

impl<'a> RegimesOutput<'a> {
    fn new(found: &'a Regimes) -> RegimesOutput<'a> {
        let Regimes {
            family,
            picture,
            curves,
        } = found;
        let names = &family.problem.system.variables;

        let regimes = picture
            .classes
            .iter()
            .zip(picture.shares())
            .map(|(regime, share)| RegimeOutput {
                name: regime_key(names, regime),
                share,
            });
        let loci = curves.loci.iter().map(|locus| LocusOutput {
            kind: locus.change.names().0,
            of_cycles: locus.of_cycles,
            values: &locus.values,
        });
        let mut limits = SearchLimitOutput::list(&picture.limits);
        limits.extend(SearchLimitOutput::list(&curves.limits));

        RegimesOutput {
            picture: PictureOutput::new(&family.spans, picture),
            regimes: regimes.collect(),
            curves: loci.collect(),
            points: PointOutput::list(names, &curves.points),
            limits,
        }
    }
}
