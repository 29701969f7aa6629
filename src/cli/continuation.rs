//! `ecophase continue`

use super::Failure;
use super::input::Along;
use super::input::Input;
use super::output::Output;
use super::output::state;
use super::progress::with_bar;
use crate::bifurcation::{Diagram, Point, diagram};
use crate::figure::{Pen, as_text, diagram_figure};
use crate::report::{Verdict, distance_line, ending_lines, point_line};
use serde_json::{Value, json};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase continue rosenzweig-macarthur --parameter K --from 0.5 --to 5")]
pub struct Arguments {
    #[command(flatten)]
    along: Along,
    /// Leave out the branches of cycles
    #[arg(long)]
    no_cycles: bool,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let family = loaded.family(vec![arguments.along.span(&loaded)?])?;
    let mut found = with_bar("equilibria", |control| diagram(&family, crate::pages::SLICES, control))
        .map_err(Failure::Unfinished)?;
    found.mark_unfounded();
    if !arguments.no_cycles {
        with_bar("cycles", |control| found.add_cycles(true, control));
    }
    let endings = ending_lines(&found);
    if out.wants_json {
        out.json(&to_json(&found))?;
    } else {
        out.line(as_text(&diagram_figure(&found, 0), [80, 22], Pen::default()) + "\n")?;
        let points = found.points.iter().chain(&found.cycle_points).map(|own| point_line(&family.spans, own));
        out.findings(
            &points
                .chain(endings.clone())
                .chain([distance_line(&found, family.present_values()[0])])
                .collect::<Vec<_>>(),
        )?;
    }
    // The equilibria are the answer; a branch of cycles that stalls is told, and no failure.
    let has_stalled =
        found.branches.iter().flat_map(|branch| branch.endings).any(|ending| ending.trouble().is_some());
    endings
        .into_iter()
        .find(|line| has_stalled && line.verdict == Verdict::Unknown)
        .map_or(Ok(()), |line| Err(Failure::Unfinished(line.text)))
}

pub fn point_to_json(names: &[String], own: &Point) -> Value {
    let parameter = if let [only] = own.parameters[..] { json!(only) } else { json!(own.parameters) };
    let mut json =
        json!({"type": own.change.names().0, "parameter": parameter, "state": state(names, &own.state)});
    let more = [
        ("form", json!(own.form)),
        ("criticality", json!(own.criticality())),
        ("frequency", json!(own.frequency)),
        ("lyapunov_coefficient", json!(own.coefficient)),
        ("period", json!(own.period)),
    ];
    more.into_iter().filter(|(_, value)| !value.is_null()).for_each(|(key, value)| json[key] = value);
    json
}

fn to_json(found: &Diagram) -> Value {
    let (names, span) = (&found.family.problem.system.variables, &found.family.spans[0]);
    let points = |points: &[Point]| points.iter().map(|own| point_to_json(names, own)).collect::<Value>();
    let branches = found.branches.iter().map(|branch| {
        let samples = branch.samples.iter().map(|own| {
            json!({
                "parameter": own.parameter,
                "state": state(names, &own.state),
                "stability": own.stability.name(),
            })
        });
        json!({"samples": samples.collect::<Value>(), "ends": branch.endings.map(|ending| ending.name())})
    });
    let of_cycles = found.cycle_branches.iter().map(|branch| {
        let samples = branch.samples.iter().map(|own| {
            json!({
                "parameter": own.parameter,
                "cycle": super::cycles::cycle_to_json(names, &own.cycle),
            })
        });
        json!({"samples": samples.collect::<Value>(), "end": branch.ending.name()})
    });
    json!({
        "parameter": span.name,
        "range": span.range,
        "points": points(&found.points),
        "cycle_points": points(&found.cycle_points),
        "branches": branches.collect::<Value>(),
        "cycle_branches": of_cycles.collect::<Value>(),
        "statements": super::output::statements(&ending_lines(found)),
    })
}
