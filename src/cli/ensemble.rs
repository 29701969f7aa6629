//! `ecophase ensemble`

use super::Failure;
use super::input::Input;
use super::output::Output;
use super::progress::with_bar;
use super::say;
use crate::report::{cap_text, ensemble_line, shortfall_text};
use crate::solve::Control;
use crate::stochastic::{Budget, Ensemble, Process, Shortfall, Tally, linear_noise};
use serde_json::{Value, json};

const MOST_TALLIES: usize = 2_000_000;

type Column = (&'static str, fn(&Tally) -> f64);

const COLUMNS: [Column; 6] = [
    ("mean", |own| own.mean().value),
    ("mean_se", |own| own.mean().error),
    ("sd", |own| own.deviation().value),
    ("sd_se", |own| own.deviation().error),
    ("extinct", |own| own.extinct().value),
    ("extinct_se", |own| own.extinct().error),
];

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase ensemble birth-death --runs 10000 --seed 7")]
pub struct Arguments {
    /// How many runs
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..=1_000_000_000))]
    runs: u64,
    /// How many evenly spaced times, both ends included
    #[arg(long, value_name = "N", default_value_t = 101, value_parser = clap::value_parser!(u32).range(2..))]
    points: u32,
    /// Stop a run once a value is beyond this; otherwise it is chosen to fit the model
    #[arg(long, value_name = "N")]
    cap: Option<f64>,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let mut process = arguments.input.load()?.process()?;
    process.cap = arguments.cap.unwrap_or(process.cap);
    if !(1.0..=1e150).contains(&process.cap)
        || arguments.points as usize * process.names().len() > MOST_TALLIES
    {
        return Err(Failure::Input(format!(
            "--cap must be from 1 to 1e150, and --points at most {} for this model",
            MOST_TALLIES / process.names().len()
        )));
    }

    let times = process.problem.times(arguments.points as usize);
    let mut runs = Ensemble::new(&process, times, 0, Budget::of_runs(arguments.runs));
    with_bar("running", |control| runs.fill(&process, control))?;

    let (last, count) = (runs.times.len() - 1, runs.names.len());
    if out.wants_json {
        out.json(&to_json(&process, &runs))?;
    } else {
        out.csv_heading(
            ["t".into()]
                .into_iter()
                .chain(runs.names.iter().flat_map(|name| COLUMNS.map(|(key, _)| format!("{name}_{key}")))),
        )?;
        (0..=last).try_for_each(|at| {
            out.csv_row(
                [runs.times[at]]
                    .into_iter()
                    .chain((0..count).flat_map(|i| COLUMNS.map(|(_, value)| value(runs.at(at, i))))),
            )
        })?;
        (0..count.min(8)).for_each(|i| say("note", &ensemble_line(&process, &runs, last, i).text));
    }

    for shortfall in runs.shortfalls() {
        if matches!(shortfall, Shortfall::Undefined { .. }) {
            say("warning", &shortfall_text(&shortfall));
        }
    }
    cap_text(&runs).map_or(Ok(()), |text| Err(Failure::Unfinished(format!("{text}. --cap moves the cap"))))
}

fn to_json(process: &Process, runs: &Ensemble) -> Value {
    let by_name = |value: &dyn Fn(usize) -> Value| {
        runs.names.iter().enumerate().map(|(i, name)| (name.clone(), value(i))).collect::<Value>()
    };
    let mut json = json!({
        "t": runs.times,
        "runs": runs.runs,
        "seed": process.seed,
        "steps": runs.steps,
        "cap": process.cap,
        "capped": runs.capped,
        "shortfalls": runs.shortfalls(),
    });
    for (key, value) in COLUMNS {
        json[key] = by_name(&|i| runs.series(i).map(value).collect());
        json["final"][key] = by_name(&|i| json!(value(runs.last(i))));
    }
    json["final"]["law"] = by_name(&|i| json!(runs.last(i).histogram.as_ref().map(|own| own.distribution())));
    json["quantiles"] = by_name(&|i| {
        runs.series(i)
            .map(|tally| json!(tally.histogram.as_ref().map(|own| own.quantiles([0.05, 0.5, 0.95]))))
            .collect()
    });
    json["paths"] = runs
        .paths
        .iter()
        .map(|path| by_name(&|i| path.iter().skip(i).step_by(runs.names.len()).copied().collect()))
        .collect();
    json["linear_noise_sd"] = json!(
        linear_noise(process, &runs.times, &Control::default()).map(|own| runs
            .names
            .iter()
            .cloned()
            .zip(own)
            .collect::<Value>())
    );
    json
}
