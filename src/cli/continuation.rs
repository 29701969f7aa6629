//! `ecophase continue`: the branches of equilibria and cycles along one parameter.

use super::Failure;
use super::input::{Along, Input};
use super::json::{
    CycleOutput, PointOutput, SearchLimitOutput, State, Statement, state, statements,
};
use super::output::Output;
use super::progress::with_changing_bar;
use crate::analysis::Cycles;
use crate::bifurcation::Diagram;
use crate::figure::{Pen, as_text, diagram_figure};
use crate::report::{Line, distance_line, effect_line, ending_lines, listed_points};
use serde::Serialize;

/// The columns and rows of the diagram in text.
const FIGURE_SIZE: [usize; 2] = [80, 22];

#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    ecophase continue rosenzweig-macarthur --parameter K --from 0.5 --to 5")]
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
    let cycles = if arguments.no_cycles {
        Cycles::LeftOut
    } else {
        Cycles::Followed
    };

    let found = with_changing_bar("following equilibria", |control, announce| {
        subject.diagram(span, cycles, control, &mut |so_far| {
            if !so_far.is_partial {
                announce(progress_text(so_far));
            }
        })
    })?;
    if out.wants_json {
        out.json(&ContinueOutput::new(&found))?;
    } else {
        let chosen = loaded.document.view().survey.quantity;
        let quantity = chosen.and_then(|name| found.family.problem.system.quantity(&name));
        let figure = diagram_figure(&found, quantity.unwrap_or(0));
        out.line(as_text(&figure, FIGURE_SIZE, Pen::default()) + "\n")?;
        out.findings(&findings(&found))?;
    }

    // The equilibria are the answer; a branch of cycles that stalls is told, and no failure.
    let has_stalled = found
        .branches
        .iter()
        .flat_map(|branch| branch.endings)
        .any(|ending| ending.trouble().is_some());
    match ending_lines(&found).into_iter().next() {
        Some(first) if has_stalled => Err(Failure::Unfinished(first.text)),
        _ => Ok(()),
    }
}

/// For the bar, once the equilibria are done. The bifurcations so far stand on a line above it.
fn progress_text(so_far: &Diagram) -> String {
    format!(
        "bifurcations so far: {} of equilibria, {} of cycles\nfollowing cycles",
        so_far.points.len(),
        so_far.cycle_points.len()
    )
}

fn findings(found: &Diagram) -> Vec<Line> {
    let (points, others) = listed_points(found);

    let mut lines: Vec<Line> = points
        .iter()
        .map(|point| effect_line(found, point))
        .collect();
    lines.extend(others);
    lines.extend(ending_lines(found));
    lines.push(distance_line(found, found.family.present_values()[0]));
    lines
}

/// A bifurcation diagram in one parameter.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ContinueOutput<'a> {
    /// Its name.
    parameter: &'a str,
    range: [f64; 2],
    /// The bifurcations of equilibria.
    points: Vec<PointOutput>,
    /// The bifurcations of cycles.
    cycle_points: Vec<PointOutput>,
    branches: Vec<BranchOutput>,
    cycle_branches: Vec<CycleBranchOutput>,
    limits: Vec<SearchLimitOutput>,
    /// On how the branches end.
    statements: Vec<Statement>,
}

/// A branch of equilibria.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct BranchOutput {
    samples: Vec<BranchSample>,
    /// How it ends, in each direction.
    ends: [&'static str; 2],
}

/// The equilibrium of a branch at one value of the parameter.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct BranchSample {
    parameter: f64,
    state: State,
    stability: &'static str,
}

/// A branch of cycles.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct CycleBranchOutput {
    samples: Vec<CycleSample>,
    /// How it ends.
    end: &'static str,
}

/// The cycle of a branch at one value of the parameter.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct CycleSample {
    parameter: f64,
    cycle: CycleOutput,
}

impl<'a> ContinueOutput<'a> {
    fn new(found: &'a Diagram) -> ContinueOutput<'a> {
        let names = &found.family.problem.system.variables;
        let span = &found.family.spans[0];

        let branches = found.branches.iter().map(|branch| {
            let samples = branch.samples.iter().map(|sample| BranchSample {
                parameter: sample.parameter,
                state: state(names, &sample.state),
                stability: sample.stability.name(),
            });
            BranchOutput {
                samples: samples.collect(),
                ends: branch.endings.map(|ending| ending.name()),
            }
        });

        let cycle_branches = found.cycle_branches.iter().map(|branch| {
            let samples = branch.samples.iter().map(|sample| CycleSample {
                parameter: sample.parameter,
                cycle: CycleOutput::new(names, &sample.cycle),
            });
            CycleBranchOutput {
                samples: samples.collect(),
                end: branch.ending.name(),
            }
        });

        ContinueOutput {
            parameter: &span.name,
            range: span.range,
            points: PointOutput::list(names, &found.points),
            cycle_points: PointOutput::list(names, &found.cycle_points),
            branches: branches.collect(),
            cycle_branches: cycle_branches.collect(),
            limits: SearchLimitOutput::list(&found.limits()),
            statements: statements(&ending_lines(found)),
        }
    }
}
