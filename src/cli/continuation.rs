//! `ecophase continue`

use super::Failure;
use super::input::Along;
use super::input::Input;
use super::output::Output;
use super::output::state;
use super::progress::with_bar;
use crate::analysis::Cycles;
use crate::bifurcation::{Diagram, Limit, Point};
use crate::figure::{Pen, as_text, diagram_figure};
use crate::report::{Line, distance_line, ending_lines, limit_text, listed_points, point_line};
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
    let subject = loaded.subject()?;
    let span = arguments.along.span(&loaded)?;
    let cycles = if arguments.no_cycles { Cycles::LeftOut } else { Cycles::Followed };

    let found = with_bar("following", |control| subject.diagram(span, cycles, control, &mut |_| {}))?;
    if out.wants_json {
        out.json(&to_json(&found))?;
    } else {
        out.line(as_text(&diagram_figure(&found, 0), [80, 22], Pen::default()) + "\n")?;
        out.findings(&findings(&found))?;
    }

    // The equilibria are the answer; a branch of cycles that stalls is told, and no failure.
    let has_stalled =
        found.branches.iter().flat_map(|branch| branch.endings).any(|ending| ending.trouble().is_some());
    match ending_lines(&found).into_iter().next() {
        Some(first) if has_stalled => Err(Failure::Unfinished(first.text)),
        _ => Ok(()),
    }
}

fn findings(found: &Diagram) -> Vec<Line> {
    let (points, others) = listed_points(found);

    let mut lines: Vec<Line> = points.iter().map(|point| point_line(&found.family.spans, point)).collect();
    lines.extend(others);
    lines.extend(ending_lines(found));
    lines.push(distance_line(found, found.family.present_values()[0]));
    lines
}

/// Each with its `type`, its figures, and a `text` for a person.
pub fn limits_to_json(limits: &[Limit]) -> Value {
    let entry = |limit: &Limit| {
        let mut entry = json!(limit);
        entry["text"] = limit_text(limit).into();
        entry
    };
    limits.iter().map(entry).collect()
}

pub fn point_to_json(names: &[String], point: &Point) -> Value {
    let parameter = if let [only] = point.parameters[..] { json!(only) } else { json!(point.parameters) };
    let mut json =
        json!({"type": point.change.names().0, "parameter": parameter, "state": state(names, &point.state)});

    let in_one_parameter = point.parameters.len() == 1;
    let optional = [
        ("form", json!(point.form)),
        ("criticality", json!(point.criticality())),
        ("frequency", json!(point.frequency)),
        ("lyapunov_coefficient", json!(point.coefficient)),
        ("period", json!(point.period)),
        ("changes_stability", json!(in_one_parameter.then_some(point.changes_stability))),
    ];
    for (key, value) in optional {
        if !value.is_null() {
            json[key] = value;
        }
    }
    json
}

fn to_json(found: &Diagram) -> Value {
    let names = &found.family.problem.system.variables;
    let span = &found.family.spans[0];
    let points = |points: &[Point]| points.iter().map(|point| point_to_json(names, point)).collect::<Value>();

    let branches = found.branches.iter().map(|branch| {
        let samples = branch.samples.iter().map(|sample| {
            json!({
                "parameter": sample.parameter,
                "state": state(names, &sample.state),
                "stability": sample.stability.name(),
            })
        });
        json!({"samples": samples.collect::<Value>(), "ends": branch.endings.map(|ending| ending.name())})
    });

    let of_cycles = found.cycle_branches.iter().map(|branch| {
        let samples = branch.samples.iter().map(|sample| {
            json!({
                "parameter": sample.parameter,
                "cycle": super::cycles::cycle_to_json(names, &sample.cycle),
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
        "limits": limits_to_json(&found.limits()),
        "statements": super::output::statements(&ending_lines(found)),
    })
}
