//! `ecophase regimes`

use super::Failure;
use super::basins::picture_to_json;
use super::continuation::{limits_to_json, point_to_json};
use super::input::Input;
use super::input::size_parser;
use super::output::Output;
use super::progress::with_bar;
use crate::analysis::{Cycles, Regimes};
use crate::pages::regime_sheet;
use crate::report::regime_text;
use serde_json::json;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase regimes ratio-dependent-regimes --x mu=1..4 --y nu=0.5..4")]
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
    let span = |axis: usize, given: &Option<String>| match given
        .as_deref()
        .map(|text| text.split_once('=').unwrap_or((text, "..")))
    {
        None => loaded.span(axis, None, [&None; 2]),
        Some((name, range)) => {
            let (from, to) = range
                .split_once("..")
                .ok_or_else(|| Failure::Input(format!("give the range of `{name}` as {name}=0..5")))?;
            loaded.span(
                axis,
                Some(name),
                [from, to].map(|end| (!end.is_empty()).then(|| end.to_string())).each_ref(),
            )
        }
    };
    let spans = vec![span(0, &arguments.x)?, span(1, &arguments.y)?];
    let cycles = if arguments.no_cycles { Cycles::LeftOut } else { Cycles::Followed };

    let subject = loaded.subject()?;
    let Regimes { family, picture, curves: found } = with_bar("regimes", |control| {
        subject.regimes(spans, arguments.size, cycles, control, &mut |_, _, _| {})
    })?;
    if !out.wants_json {
        return Ok(out.sheet(&regime_sheet(&family, &picture, &found))?);
    }
    found.obstacle.iter().for_each(|why| super::say("warning", &format!("no curves are drawn: {why}")));

    let names = &family.problem.system.variables;
    let mut json = picture_to_json(&family.spans, &picture);
    json["regimes"] = picture
        .classes
        .iter()
        .zip(picture.shares())
        .map(|(regime, share)| json!({"name": regime_text(names, regime), "share": share}))
        .collect();
    json["curves"] = found
        .loci
        .iter()
        .map(|locus| json!({"type": locus.change.names().0, "of_cycles": locus.of_cycles, "values": locus.values}))
        .collect();
    json["points"] = found.points.iter().map(|point| point_to_json(names, point)).collect();
    json["limits"] = limits_to_json(&[picture.limits, found.limits].concat());
    Ok(out.json(&json)?)
}
