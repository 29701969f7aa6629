//! What the tests of this folder share: models, and short ways to pose problems.

mod branches;
mod cycles;
mod limits;
mod long_run;
mod units;

use super::*;
use crate::model::testing::{assert_close, seeded, system};
use crate::solve::{Control, Problem, Range};
use crate::stability::{Depth, Equilibria, Stability, equilibria, pilot_run};

const ROSENZWEIG: &str = "x' = x*(1 - x/K) - x*y/(1 + x); y' = x*y/(1 + x) - y/2";
const RATIO: &str = "x' = x*(1 - x) - nu*x*y/(x + y); y' = -1.5*y + mu*x*y/(x + y)";
const LORENZ: &str = "x' = 10*(y - x); y' = rho*x - y - x*z; z' = x*y - 8/3*z";

/// With one range for all variables, or a box that the program chooses.
fn problem(model: &str, parameters: &str, range: Option<Range>) -> Problem {
    let system = system(&model.replace("; ", "\n"), parameters);
    let start: Vec<f64> = (0..system.dimension())
        .map(|i| 0.5 - 0.1 * i as f64)
        .collect();
    Problem::new(system, &start, 100.0).within(&Vec::from_iter(range).repeat(start.len()))
}

fn family(problem: &Problem, spans: &[(&str, Range)]) -> Family {
    let spans = spans.iter().map(|(name, range)| Span {
        name: name.to_string(),
        range: *range,
    });
    Family::new(problem, spans.collect()).unwrap()
}

fn rests(problem: &Problem) -> Equilibria {
    let control = Control::default();
    equilibria(
        problem,
        &pilot_run(problem, &control),
        Depth::Quick,
        &control,
    )
    .unwrap()
}

/// Each point's name, form or criticality, and parameter, to within `tolerance`.
#[track_caller]
fn assert_points(points: &[Point], wanted: &[(&str, f64)], tolerance: f64) {
    let name = |point: &Point| {
        let words = [
            Some(point.change.names().0),
            point.form,
            point.criticality(),
        ];
        words.into_iter().flatten().collect::<Vec<_>>().join(" ")
    };
    let got: Vec<(String, f64)> = points
        .iter()
        .map(|point| (name(point), point.parameters[0]))
        .collect();

    let all_agree = got
        .iter()
        .zip(wanted)
        .all(|((name, value), (wanted_name, wanted_value))| {
            name == wanted_name && (value - wanted_value).abs() < tolerance
        });
    assert!(
        got.len() == wanted.len() && all_agree,
        "{got:?} for {wanted:?}"
    );
}

/// The problem of a workspace's text.
fn opened(text: &str) -> Problem {
    crate::workspace::Document::parse(text, crate::workspace::Origin::New)
        .unwrap()
        .study()
        .unwrap()
        .problem
}

/// The diagram of a workspace's text, without its cycles.
fn along(text: &str, name: &str, range: Range) -> Diagram {
    diagram(
        &family(&opened(text), &[(name, range)]),
        17,
        &Control::default(),
    )
    .unwrap()
}

fn workspace(model: &str, parameters: &str, initial: &str) -> String {
    format!(
        "model: |\n  {}\nparameters: {{{parameters}}}\ninitial: {{{initial}}}",
        model.replace("; ", "\n  ")
    )
}

fn search(problem: &Problem) -> CycleSearch {
    search_cycles(problem, &rests(problem), &Control::default()).unwrap()
}
