//! The parts of `simulate` and `reduce` that are for a model on a grid.

use super::input::Loaded;
use super::json::{ByName, State, state};
use super::output::{Output, csv_names, csv_numbers};
use super::progress::with_bar;
use super::{Failure, say};
use crate::report::{self, Line, Verdict};
use crate::solve::{Problem, Trajectory};
use crate::space::{Aggregate, Record, Simulation};
use crate::words::{assignments, percent};
use serde::Serialize;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

/// At so many times a grid's totals are compared with its aggregated model.
pub const COMPARED_TIMES: usize = 401;

/// From this relative error on, a percentage says nothing.
const LARGEST_TOLD_ERROR: f64 = 10.0;

/// A run on a grid.
pub struct GridRun {
    /// The sums over the cells.
    pub totals: Trajectory,
    /// Only where JSON is wanted.
    pub output: Option<GridOutput>,
}

/// What the JSON of `simulate` has on a grid, beyond the totals.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct GridOutput {
    /// On a grid: the last state.
    field: ByName<FieldOutput>,
    /// On a grid: the variance over the cells at each time.
    variance: ByName<Vec<f64>>,
    /// On a grid: the speed of a travelling front, if there is one.
    front_speed: Option<f64>,
}

/// One variable in every cell.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(untagged)]
enum FieldOutput {
    /// Along a line.
    Line(Vec<f64>),
    /// On a plane, row by row.
    Plane(Vec<Vec<f64>>),
}

impl GridOutput {
    fn new(names: &[String], simulation: &Simulation, record: &Record) -> GridOutput {
        let grid = &simulation.space.grid;
        let fields = simulation.fields.iter().map(|field| {
            if grid.is_line {
                FieldOutput::Line(field.to_vec())
            } else {
                FieldOutput::Plane(field.chunks(grid.columns).map(<[f64]>::to_vec).collect())
            }
        });

        GridOutput {
            field: ByName::new(names, fields),
            variance: ByName::from_fn(names, |variable| {
                record.variances.column(variable).collect()
            }),
            front_speed: record.front.speed(),
        }
    }
}

/// Runs the grid, and writes its field at each of the times to the file `frames`.
pub fn simulate(
    loaded: &Loaded,
    simulation: &mut Simulation,
    times: &[f64],
    frames: Option<&Path>,
    wants_json: bool,
) -> Result<GridRun, Failure> {
    let names = &loaded.study.problem.system.variables;
    let mut frames = frames
        .map(|path| FrameFile::create(loaded, path, names))
        .transpose()?;

    let record = with_bar("running", |control| {
        simulation.record(times, control, |now| {
            if let Some(frames) = &mut frames {
                frames.add(now);
            }
        })
    });
    if let Some(frames) = frames {
        frames.finish()?;
    }

    let output = wants_json.then(|| GridOutput::new(names, simulation, &record));
    if !wants_json && let Some(line) = report::front_line(&record.front) {
        say("note", &line.text);
    }
    Ok(GridRun {
        totals: record.totals,
        output,
    })
}

/// A CSV file with a row for each cell at each time.
struct FrameFile {
    file: BufWriter<File>,
    /// The run cannot be told of a failed write, so the first is kept for the end.
    written: io::Result<()>,
}

impl FrameFile {
    fn create(loaded: &Loaded, path: &Path, names: &[String]) -> Result<FrameFile, Failure> {
        let heading = format!("t,row,col,{}\n", csv_names(names));
        loaded.write(path, heading.as_bytes())?;

        let file = File::options().append(true).open(path)?;
        Ok(FrameFile {
            file: BufWriter::new(file),
            written: Ok(()),
        })
    }

    fn add(&mut self, now: &Simulation) {
        if self.written.is_ok() {
            self.written = self.write_frame(now);
        }
    }

    fn write_frame(&mut self, now: &Simulation) -> io::Result<()> {
        let grid = &now.space.grid;
        for cell in 0..grid.cells() {
            let densities = now.fields.iter().map(|field| field[cell]);
            let row = [now.time]
                .into_iter()
                .chain(grid.place(cell))
                .chain(densities);
            writeln!(self.file, "{}", csv_numbers(row))?;
        }
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.written?;
        self.file.flush()
    }
}

/// The model of a grid's totals, when movement is fast.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct AggregateOutput<'a> {
    variables: &'a [String],
    /// `discrete` for a map, and `equilibrium` for a flow.
    method: &'static str,
    /// Where they are short enough to read.
    equations: Option<ByName<String>>,
    /// The totals at the start.
    initial: State,
    /// The largest relative gap between this model and the grid's totals over the run.
    error: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    at: Option<AggregateAtOutput>,
}

/// The aggregated model at the totals of --at.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct AggregateAtOutput {
    /// A flow's rates, or a map's next values.
    rates: State,
    /// What each cell holds when those totals are spread evenly.
    state: State,
}

/// An aggregated model beside a run of its grid.
struct Aggregation {
    aggregate: Aggregate,
    record: Record,
    error: f64,
    cells: usize,
    at: Option<RightSide>,
}

/// A flow's rates, or a map's next values, at some totals.
struct RightSide {
    totals: Vec<f64>,
    values: Vec<f64>,
}

impl RightSide {
    fn at(problem: &Problem, totals: Vec<f64>) -> RightSide {
        let mut evaluator = problem.system.evaluator();
        let mut values = totals.clone();
        if problem.system.is_discrete() {
            evaluator.next(problem.span[0], &totals, &mut values);
        } else {
            evaluator.rates(problem.span[0], &totals, &mut values);
        }
        RightSide { totals, values }
    }
}

/// Derives the model of the grid's totals, and measures it against a run of the grid.
pub fn reduce(
    loaded: &Loaded,
    at: &[String],
    output: Option<&Path>,
    out: &mut Output,
) -> Result<(), Failure> {
    let aggregate = loaded.aggregate()?;
    let mut simulation = loaded.simulation()?;
    let problem = &aggregate.problem;

    let at = if at.is_empty() {
        None
    } else {
        let totals = loaded.state(
            "--at",
            at,
            &problem.system.variables,
            problem.start().to_vec(),
        )?;
        Some(RightSide::at(problem, totals))
    };
    if let Some(path) = output {
        loaded.write(path, &loaded.document.aggregated()?.bytes())?;
    }

    let (record, error) = with_bar("comparing", |control| {
        let record = simulation.record(&problem.times(COMPARED_TIMES), control, |_| {});
        let error = aggregate.error(&record.totals, control);
        (record, error)
    });
    let aggregation = Aggregation {
        aggregate,
        record,
        error,
        cells: simulation.space.grid.cells(),
        at,
    };

    if out.wants_json {
        out.json(&aggregation.output())?;
    } else {
        aggregation.print(out)?;
    }
    match &aggregation.record.totals.stop {
        Some(stop) => Err(Failure::GridStopped(stop.clone())),
        None => Ok(()),
    }
}

impl Aggregation {
    fn output(&self) -> AggregateOutput<'_> {
        let problem = &self.aggregate.problem;
        let names = &problem.system.variables;

        let equations = self
            .aggregate
            .equations
            .clone()
            .map(|equations| ByName::new(names, equations));
        let at = self.at.as_ref().map(|at| AggregateAtOutput {
            rates: state(names, &at.values),
            state: ByName::new(
                names,
                at.totals.iter().map(|total| total / self.cells as f64),
            ),
        });

        AggregateOutput {
            variables: names,
            method: if problem.system.is_discrete() {
                "discrete"
            } else {
                "equilibrium"
            },
            equations,
            initial: state(names, problem.start()),
            error: self.error,
            at,
        }
    }

    fn print(&self, out: &mut Output) -> io::Result<()> {
        let names = &self.aggregate.problem.system.variables;

        out.line("The totals over the grid, when movement is fast:")?;
        for line in report::aggregate_lines(&self.aggregate) {
            out.line(format!("  {line}"))?;
        }
        if let Some(at) = &self.at {
            let totals = assignments(names, &at.totals);
            let values = assignments(names, &at.values);
            out.line(format!("\nAt {totals}, the right side is {values}"))?;
        }
        out.line("")?;

        let gap = if self.error < LARGEST_TOLD_ERROR {
            format!(
                "the grid's totals stay within {} of this model over the run",
                percent(self.error)
            )
        } else {
            "the grid's totals part from it altogether".into()
        };
        let Record {
            totals, variances, ..
        } = &self.record;
        let evenness = report::evenness_line(names, totals.last(), variances.last(), self.cells);
        out.findings(&[Line::new(Verdict::Supported, gap), evenness])
    }
}
