//! `ecophase simulate`: the trajectory at evenly spaced times.

use super::grid::{self, GridOutput, GridRun};
use super::input::Input;
use super::json::{JumpOutput, State, state};
use super::output::Output;
use super::{Failure, UsageError, say};
use crate::analysis::Simulator;
use crate::expr::short_number;
use crate::reduce::Reduction;
use crate::report::trust_breaches;
use crate::solve::{Control, Effort, Problem, Stop, Trajectory};
use serde::{Serialize, Serializer};
use std::io;

/// The rows of a flow, unless --points is given.
const USUAL_POINTS: usize = 201;

/// A map gets a row for every generation, up to this many.
const MOST_GENERATIONS: usize = 100_001;

/// So many quantities without a value are warned of.
const MOST_WARNINGS: usize = 5;

/// The hypotheses of a reduction are checked at so many times, whatever --points is.
const CHECKED_TIMES: usize = 401;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    ecophase simulate rosenzweig-macarthur --set K=4 --time 50 --points 501")]
pub struct Arguments {
    /// How many evenly spaced times to print, both ends included [default: 201, or every
    /// generation]
    #[arg(long, value_name = "N")]
    points: Option<usize>,

    /// On a grid, also write the field at each of those times to this CSV file
    #[arg(long, value_name = "FILE")]
    frames: Option<std::path::PathBuf>,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let control = Control::default();
    let loaded = arguments.input.load()?;
    let mut simulator = Simulator::of(&loaded, &control)?;
    let problem = simulator.problem().clone();
    let names: Vec<String> = problem.system.quantities().cloned().collect();
    let points = count_points(arguments.points, &problem, names.len())?;

    let frames = arguments.frames.as_deref();
    let mut jumps = None;
    let (run, of_grid) = match &mut simulator {
        Simulator::Grid { grid, .. } => {
            let GridRun { totals, output } = grid::simulate(
                &loaded,
                grid,
                &problem.times(points),
                frames,
                out.wants_json,
            )?;
            (totals, output)
        }
        _ if frames.is_some() => return Err(UsageError::FramesWithoutGrid.into()),
        Simulator::Plain(subject) if subject.reduction.is_some() => {
            let course = subject.tabulate(points, &control);
            jumps = Some(JumpOutput::list(&problem.system, &course.jumps));
            (course.run, None)
        }
        other => (other.tabulate(points, &control), None),
    };

    if out.wants_json {
        out.json(&SimulateOutput::new(&names, &run, jumps, of_grid))?;
    } else {
        write_csv(&names, &run, out)?;
    }

    warn_of_gaps(&names, &run);
    if let Simulator::Plain(subject) = &simulator
        && let Some(reduction) = &subject.reduction
    {
        warn_of_breaches(reduction, &control);
    }
    match run.stop {
        Some(stop) => Err(Failure::Stopped(stop.clone())),
        None => Ok(()),
    }
}

/// How many rows to print.
fn count_points(
    wanted: Option<usize>,
    problem: &Problem,
    quantities: usize,
) -> Result<usize, UsageError> {
    let most = Trajectory::most_rows(quantities);
    let points = match wanted {
        Some(points) => points,
        None if problem.system.is_discrete() => {
            let generations = (problem.span[1] - problem.span[0]) as usize + 1;
            generations.min(MOST_GENERATIONS).min(most)
        }
        None => USUAL_POINTS,
    };

    if !(2..=most).contains(&points) {
        return Err(UsageError::Points { most });
    }
    Ok(points)
}

fn write_csv(names: &[String], run: &Trajectory, out: &mut Output) -> io::Result<()> {
    out.csv_heading(["t"].into_iter().chain(names.iter().map(String::as_str)))?;
    for (time, row) in run.times.iter().zip(run.rows()) {
        out.csv_row([time].into_iter().chain(row).copied())?;
    }
    Ok(())
}

/// Says where each quantity first has no finite value.
fn warn_of_gaps(names: &[String], run: &Trajectory) {
    let first_gaps = names.iter().enumerate().filter_map(|(column, name)| {
        let row = run.column(column).position(|value| !value.is_finite())?;
        Some((name, row))
    });

    for (name, row) in first_gaps.take(MOST_WARNINGS) {
        let time = short_number(run.times[row], 6);
        say(
            "warning",
            &format!("`{name}` has no finite value at t = {time}; it is left empty there"),
        );
    }
}

/// Says where the run of a reduced model breaks the hypotheses of its reduction.
fn warn_of_breaches(reduction: &Reduction, control: &Control) {
    let hypotheses = reduction.hypotheses_at(CHECKED_TIMES, control);
    for line in trust_breaches(reduction, &hypotheses) {
        say("warning", &line.text);
    }
}

/// A trajectory. On a grid its values are sums over the cells.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct SimulateOutput<'a> {
    t: &'a [f64],
    /// Each variable and definition at those times.
    #[cfg_attr(test, schemars(with = "super::json::ByName<Vec<f64>>"))]
    series: Columns<'a>,
    /// The same at the last time.
    #[serde(rename = "final")]
    last: State,
    status: RunStatus,
    /// Why the run stopped early.
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    /// The solver's steps, and its evaluations of the rates.
    effort: Effort,
    /// Of a reduced model: where its fast part leaves one attractor for another.
    #[serde(skip_serializing_if = "Option::is_none")]
    jumps: Option<Vec<JumpOutput>>,
    #[serde(flatten)]
    of_grid: Option<GridOutput>,
}

/// How a run ended.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
enum RunStatus {
    Complete,
    BlowUp,
    Failed,
}

impl<'a> SimulateOutput<'a> {
    fn new(
        names: &'a [String],
        run: &'a Trajectory,
        jumps: Option<Vec<JumpOutput>>,
        of_grid: Option<GridOutput>,
    ) -> SimulateOutput<'a> {
        let status = match run.stop {
            None => RunStatus::Complete,
            Some(Stop::BlowUp { .. }) => RunStatus::BlowUp,
            Some(_) => RunStatus::Failed,
        };
        SimulateOutput {
            t: &run.times,
            series: Columns { names, run },
            last: state(names, run.last()),
            status,
            reason: run.stop.as_ref().map(Stop::to_string),
            effort: run.effort,
            jumps,
            of_grid,
        }
    }
}

/// Writes one column at a time, so that a long table is not held twice.
struct Columns<'a> {
    names: &'a [String],
    run: &'a Trajectory,
}

impl Serialize for Columns<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let columns =
            (0..self.names.len()).map(|column| self.run.column(column).collect::<Vec<f64>>());
        serializer.collect_map(self.names.iter().zip(columns))
    }
}
