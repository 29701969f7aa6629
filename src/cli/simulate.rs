//! `ecophase simulate`

use super::input::Input;
use super::output::{Output, state};
use super::{Failure, say};
use crate::analysis::Simulator;
use crate::expr::short_number;
use crate::report::trust_breaches;
use crate::solve::{Control, Effort, Stop, Trajectory};
use serde::ser::{Serialize, SerializeMap, Serializer};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase simulate rosenzweig-macarthur --set K=4 --time 50 --points 501")]
pub struct Arguments {
    /// How many evenly spaced times to print, both ends included [default: 201, or every generation]
    #[arg(long, value_name = "N")]
    points: Option<usize>,

    /// On a grid, also write the field at each of those times to this CSV file
    #[arg(long, value_name = "FILE")]
    frames: Option<std::path::PathBuf>,

    #[command(flatten)]
    pub input: Input,
}

#[derive(serde::Serialize)]
struct Json<'a> {
    t: &'a [f64],
    series: Columns<'a>,
    r#final: serde_json::Value,
    status: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
    effort: Effort,
    #[serde(flatten)]
    more: serde_json::Map<String, serde_json::Value>,
}

/// Writes one column at a time, so that a long table is not held twice.
struct Columns<'a>(&'a [String], &'a Trajectory);

impl Serialize for Columns<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(Some(self.0.len()))?;
        for (column, name) in self.0.iter().enumerate() {
            map.serialize_entry(name, &self.1.column(column).collect::<Vec<_>>())?;
        }
        map.end()
    }
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let (loaded, control) = (arguments.input.load()?, Control::default());
    let mut simulator = Simulator::of(&loaded, &control)?;
    let problem = simulator.problem().clone();
    let names: Vec<String> = problem.system.quantities().cloned().collect();
    let most_points = Trajectory::most_rows(names.len());
    let points = arguments.points.unwrap_or(if problem.system.is_discrete() {
        ((problem.span[1] - problem.span[0]) as usize + 1).min(100_001).min(most_points)
    } else {
        201
    });
    if !(2..=most_points).contains(&points) {
        return Err(Failure::Input(format!("--points must be between 2 and {most_points} for this model")));
    }
    let (run, more) = match &mut simulator {
        Simulator::Grid { grid, .. } => super::grid::simulate(
            &loaded,
            grid,
            &problem.times(points),
            arguments.frames.as_deref(),
            out.wants_json,
        )?,
        _ if arguments.frames.is_some() => return Err(Failure::Input("--frames is for a grid".into())),
        other => (other.tabulate(points, &control), Default::default()),
    };
    if out.wants_json {
        let status = match run.stop {
            None => "complete",
            Some(Stop::BlowUp { .. }) => "blow-up",
            Some(_) => "failed",
        };
        let (series, reason) = (Columns(&names, &run), run.stop.as_ref().map(Stop::to_string));
        out.json(&Json {
            t: &run.times,
            series,
            r#final: state(&names, run.last()),
            status,
            reason,
            effort: run.effort,
            more,
        })?;
    } else {
        out.csv_heading(["t"].into_iter().chain(names.iter().map(String::as_str)))?;
        run.times
            .iter()
            .zip(run.rows())
            .try_for_each(|(time, row)| out.csv_row([time].into_iter().chain(row).copied()))?;
    }
    let gaps = names
        .iter()
        .enumerate()
        .filter_map(|(column, name)| Some((name, run.column(column).position(|value| !value.is_finite())?)));
    for (name, row) in gaps.take(5) {
        say(
            "warning",
            &format!(
                "`{name}` has no finite value at t = {}; it is left empty there",
                short_number(run.times[row], 6)
            ),
        );
    }
    if let Simulator::Plain(subject) = &simulator
        && let Some(reduction) = &subject.reduction
    {
        let hypotheses = reduction.hypotheses(&Trajectory::tabulate(&problem, 401, &control), &control);
        for line in trust_breaches(reduction, &hypotheses) {
            say("warning", &line.text);
        }
    }
    run.stop.map_or(Ok(()), |stop| Err(Failure::Unfinished(stop.to_string())))
}
