//! `ecophase ensemble`: the statistics of many runs of a random model, time by time.

use super::flags::pairs;
use super::input::{Input, Loaded};
use super::json::ByName;
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, UsageError, say};
use crate::analysis::AnalysisError;
use crate::model::Calculus;
use crate::report::{cap_text, ensemble_line, shortfall_text};
use crate::solve::Control;
use crate::stochastic::{
    Budget, Ensemble, Kind, Marginal, Process, Shortfall, Tally, USUAL_ACCURACY, linear_noise,
};
use serde::Serialize;
use std::io;
use std::ops::RangeInclusive;

/// There is a tally for each quantity at each time, and all are in memory at once.
const MOST_TALLIES: usize = 2_000_000;

/// The square of a value at the cap must be finite.
const CAPS: RangeInclusive<f64> = 1.0..=1e150;

/// Beside the CSV, the end of so many quantities is told in words.
const MOST_NOTES: usize = 8;

const QUANTILES: [f64; 3] = [0.05, 0.5, 0.95];

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase ensemble birth-death --runs 10000 --seed 7")]
pub struct Arguments {
    /// How many runs
    #[arg(
        long,
        value_name = "N",
        default_value_t = 1000,
        value_parser = clap::value_parser!(u64).range(1..=1_000_000_000)
    )]
    runs: u64,
    /// How many evenly spaced times, both ends included
    #[arg(
        long,
        value_name = "N",
        default_value_t = 101,
        value_parser = clap::value_parser!(u32).range(2..)
    )]
    points: u32,
    /// Stop a run once a value is beyond this; otherwise it is chosen to fit the model
    #[arg(long, value_name = "N")]
    cap: Option<f64>,
    /// With noise: give the risk that a variable falls to this level
    #[arg(long, value_name = "NAME=LEVEL")]
    below: Option<String>,
    /// With noise: the bias that the step may leave, in standard deviations between runs
    #[arg(long, value_name = "SHARE", default_value_t = USUAL_ACCURACY, value_parser = accuracy)]
    accuracy: f64,
    #[command(flatten)]
    pub input: Input,
}

fn accuracy(text: &str) -> Result<f64, &'static str> {
    let share = text
        .parse()
        .ok()
        .filter(|share| (1e-6..=1.0).contains(share));
    share.ok_or("give a number from 1e-6 to 1")
}

/// The process, with the threshold of `--below`, or else that of the workspace.
pub(super) fn watched_process(loaded: &Loaded, below: Option<&String>) -> Result<Process, Failure> {
    let mut process = loaded.process()?;
    let mut floor = process.sde().and(loaded.document.view().survey.below);
    if let Some(text) = below {
        for (name, level) in pairs("--below", std::slice::from_ref(text))? {
            floor = Some((name, loaded.number("--below", level)?));
        }
    }

    if let Some((name, level)) = floor {
        process
            .watch(&name, level)
            .map_err(AnalysisError::Process)?;
    }
    Ok(process)
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let mut process = watched_process(&arguments.input.load()?, arguments.below.as_ref())?;
    if let Kind::Noise(sde) = &mut process.kind {
        sde.accuracy = arguments.accuracy;
    }
    if let Some(cap) = arguments.cap {
        process.cap = cap;
    }

    let points = arguments.points as usize;
    let quantities = process.names().len();
    if !CAPS.contains(&process.cap) || points * quantities > MOST_TALLIES {
        return Err(UsageError::EnsembleSize {
            most_points: MOST_TALLIES / quantities,
        }
        .into());
    }

    let times = process.problem.times(points);
    let mut ensemble = Ensemble::new(&process, times, 0, Budget::of_runs(arguments.runs));
    with_bar("running", |control| ensemble.fill(&process, control))?;

    if out.wants_json {
        out.json(&EnsembleOutput::new(&process, &ensemble))?;
    } else {
        write_csv(&ensemble, out)?;
        let last = ensemble.times.len() - 1;
        for quantity in 0..ensemble.names.len().min(MOST_NOTES) {
            say(
                "note",
                &ensemble_line(&process, &ensemble, last, quantity).text,
            );
        }
        for line in ensemble.noise_lines(&process, last) {
            say("note", &line.text);
        }
    }

    if ensemble.step.is_some_and(|step| !step.is_accurate) {
        say(
            "warning",
            "the shortest step that is allowed misses the accuracy asked for",
        );
    }
    for shortfall in ensemble.shortfalls() {
        if matches!(shortfall, Shortfall::Undefined { .. }) {
            say("warning", &shortfall_text(&shortfall));
        }
    }
    match cap_text(&ensemble) {
        Some(text) => Err(Failure::Unfinished(format!("{text}. --cap moves the cap"))),
        None => Ok(()),
    }
}

/// A figure that is read from a tally, and the end of its column's name.
struct Statistic {
    name: &'static str,
    of: fn(&Tally) -> f64,
}

const MEAN: Statistic = Statistic {
    name: "mean",
    of: |tally| tally.mean().value,
};
const MEAN_SE: Statistic = Statistic {
    name: "mean_se",
    of: |tally| tally.mean().error,
};
const SD: Statistic = Statistic {
    name: "sd",
    of: |tally| tally.deviation().value,
};
const SD_SE: Statistic = Statistic {
    name: "sd_se",
    of: |tally| tally.deviation().error,
};
const EXTINCT: Statistic = Statistic {
    name: "extinct",
    of: |tally| tally.extinct().value,
};
const EXTINCT_SE: Statistic = Statistic {
    name: "extinct_se",
    of: |tally| tally.extinct().error,
};

/// The columns of each quantity.
const COLUMNS: [Statistic; 6] = [MEAN, MEAN_SE, SD, SD_SE, EXTINCT, EXTINCT_SE];

fn write_csv(ensemble: &Ensemble, out: &mut Output) -> io::Result<()> {
    let mut heading = vec!["t".to_string()];
    for name in &ensemble.names {
        heading.extend(COLUMNS.map(|statistic| format!("{name}_{}", statistic.name)));
    }
    if !ensemble.risks.is_empty() {
        heading.extend(["risk", "risk_se"].map(String::from));
    }
    out.csv_heading(heading)?;

    for (moment, &time) in ensemble.times.iter().enumerate() {
        let mut row = vec![time];
        for quantity in 0..ensemble.names.len() {
            let tally = ensemble.at(moment, quantity);
            row.extend(COLUMNS.map(|statistic| (statistic.of)(tally)));
        }
        if let Some(risk) = ensemble.risks.get(moment).map(Tally::mean) {
            row.extend([risk.value, risk.error]);
        }
        out.csv_row(row)?;
    }
    Ok(())
}

/// A value at each time, for each quantity.
type Series = ByName<Vec<f64>>;

/// The statistics of the runs. A key that ends in `_se` holds standard errors.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct EnsembleOutput<'a> {
    /// The times of every series.
    t: &'a [f64],
    runs: u64,
    seed: u64,
    /// The events or generations of all runs together.
    steps: u64,
    /// A run is stopped once a value is beyond this.
    cap: f64,
    /// How many runs were stopped so.
    capped: u64,
    shortfalls: Vec<Shortfall>,
    mean: Series,
    #[serde(rename = "final")]
    last: FinalOutput,
    mean_se: Series,
    /// The standard deviation between runs.
    sd: Series,
    sd_se: Series,
    /// The share of runs at 0.
    extinct: Series,
    extinct_se: Series,
    /// At each time, those of 5, 50 and 95 %, where a histogram was kept.
    quantiles: ByName<Vec<Option<[f64; 3]>>>,
    /// The first few runs.
    paths: Vec<Series>,
    /// The standard deviation by the linear noise approximation, where that applies.
    linear_noise_sd: Option<Series>,
    /// Only for a flow with noise.
    #[serde(skip_serializing_if = "Option::is_none")]
    noise: Option<NoiseOutput>,
}

/// How a flow with noise was solved.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct NoiseOutput {
    /// `ito` or `stratonovich`.
    calculus: &'static str,
    step: f64,
    /// The most that the last halving of the step moved a statistic, in standard deviations.
    bias: f64,
    bias_se: f64,
    /// False if the step could not be made short enough.
    accurate: bool,
    /// Null without a threshold.
    risk: Option<RiskOutput>,
}

/// The probability that a variable has been at or below a level, by each time.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct RiskOutput {
    variable: String,
    level: f64,
    probability: Vec<f64>,
    probability_se: Vec<f64>,
}

impl NoiseOutput {
    fn new(process: &Process, ensemble: &Ensemble) -> Option<NoiseOutput> {
        let sde = process.sde()?;
        let step = ensemble.step?;
        Some(NoiseOutput {
            calculus: match sde.calculus {
                Calculus::Ito => "ito",
                Calculus::Stratonovich => "stratonovich",
            },
            step: step.length,
            bias: step.bias.value,
            bias_se: step.bias.error,
            accurate: step.is_accurate,
            risk: sde.floor.map(|floor| RiskOutput {
                variable: ensemble.names[floor.variable].clone(),
                level: floor.level,
                probability: ensemble.risks.iter().map(MEAN.of).collect(),
                probability_se: ensemble.risks.iter().map(MEAN_SE.of).collect(),
            }),
        })
    }
}

/// The same statistics at the last time.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct FinalOutput {
    mean: ByName<f64>,
    mean_se: ByName<f64>,
    sd: ByName<f64>,
    sd_se: ByName<f64>,
    extinct: ByName<f64>,
    extinct_se: ByName<f64>,
    /// The distribution, as `[value, share]` in rising order, where a histogram was kept.
    law: ByName<Option<Marginal>>,
}

impl<'a> EnsembleOutput<'a> {
    fn new(process: &Process, ensemble: &'a Ensemble) -> EnsembleOutput<'a> {
        let names = &ensemble.names;
        let series = |statistic: Statistic| -> Series {
            ByName::from_fn(names, |quantity| {
                ensemble.series(quantity).map(statistic.of).collect()
            })
        };
        let quantiles = |tally: &Tally| {
            tally
                .histogram
                .as_ref()
                .map(|histogram| histogram.quantiles(QUANTILES))
        };
        // A path holds all quantities at the first time, then all at the second, and so on.
        let series_of_path = |path: &Vec<f64>| -> Series {
            ByName::from_fn(names, |quantity| {
                path.iter()
                    .skip(quantity)
                    .step_by(names.len())
                    .copied()
                    .collect()
            })
        };
        let deviations = linear_noise(process, &ensemble.times, &Control::default());

        EnsembleOutput {
            t: &ensemble.times,
            runs: ensemble.runs,
            seed: process.seed,
            steps: ensemble.steps,
            cap: process.cap,
            capped: ensemble.capped,
            shortfalls: ensemble.shortfalls(),
            mean: series(MEAN),
            last: FinalOutput::new(ensemble),
            mean_se: series(MEAN_SE),
            sd: series(SD),
            sd_se: series(SD_SE),
            extinct: series(EXTINCT),
            extinct_se: series(EXTINCT_SE),
            quantiles: ByName::from_fn(names, |quantity| {
                ensemble.series(quantity).map(quantiles).collect()
            }),
            paths: ensemble.paths.iter().map(series_of_path).collect(),
            noise: NoiseOutput::new(process, ensemble),
            linear_noise_sd: deviations.map(|deviations| ByName::new(names, deviations)),
        }
    }
}

impl FinalOutput {
    fn new(ensemble: &Ensemble) -> FinalOutput {
        let names = &ensemble.names;
        let at_end = |statistic: Statistic| {
            ByName::from_fn(names, |quantity| (statistic.of)(ensemble.last(quantity)))
        };
        let distribution =
            |quantity| Some(ensemble.last(quantity).histogram.as_ref()?.distribution());

        FinalOutput {
            mean: at_end(MEAN),
            mean_se: at_end(MEAN_SE),
            sd: at_end(SD),
            sd_se: at_end(SD_SE),
            extinct: at_end(EXTINCT),
            extinct_se: at_end(EXTINCT_SE),
            law: ByName::from_fn(names, distribution),
        }
    }
}
