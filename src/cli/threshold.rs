//! `ecophase threshold`: from how many dispersal steps a grid behaves as its aggregated model.

use super::input::Input;
use super::output::Output;
use super::progress::with_bar;
use super::{Failure, UsageError};
use crate::report::{threshold_line, threshold_table};
use crate::space::{Threshold, threshold};
use serde::Serialize;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase threshold host-parasitoid-grid --set A=30 --starts 4")]
pub struct Arguments {
    /// How many seeded starts to run at each k
    #[arg(
        long,
        value_name = "N",
        default_value_t = 16,
        value_parser = clap::value_parser!(u16).range(1..)
    )]
    starts: u16,
    /// The largest k to try
    #[arg(
        long,
        value_name = "K",
        default_value_t = 40,
        value_parser = clap::value_parser!(u16).range(1..=10_000)
    )]
    most: u16,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let study = &loaded.study;
    let space = loaded.simulation()?.space;
    let starts = usize::from(arguments.starts);
    let most = usize::from(arguments.most);

    let found = with_bar("running", |control| {
        threshold(
            &study.problem,
            &space,
            study.seed,
            starts,
            most,
            control,
            &mut |_| {},
        )
    })
    .map_err(UsageError::NoThreshold)?;

    if out.wants_json {
        out.json(&ThresholdOutput::new(&found, study.seed))?;
    } else {
        out.table("", &threshold_table(&found))?;
        out.findings(&[threshold_line(&found)])?;
    }
    Ok(())
}

/// How a grid behaves with k dispersal steps in a generation.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct ThresholdOutput {
    /// The k from which every start behaves as the aggregated model, for every k tried.
    threshold: Option<usize>,
    /// Whether the aggregated model keeps every population.
    aggregated_persists: bool,
    /// For how many a run is followed, unless its outcome shows sooner.
    generations: usize,
    seed: u64,
    by_k: Vec<ThresholdTally>,
}

/// How many starts end in each way, at one k.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct ThresholdTally {
    k: usize,
    /// With a spread over the cells that does not die away, and with every population.
    patterned: usize,
    /// Without some population.
    lost: usize,
    /// The same in every cell, but for a ripple that is fading.
    even: usize,
}

impl ThresholdOutput {
    fn new(found: &Threshold, seed: u64) -> ThresholdOutput {
        let by_k = found.tallies.iter().map(|tally| ThresholdTally {
            k: tally.repeats,
            patterned: tally.patterned,
            lost: tally.lost,
            even: tally.even,
        });
        ThresholdOutput {
            threshold: found.threshold,
            aggregated_persists: found.persists,
            generations: found.generations,
            seed,
            by_k: by_k.collect(),
        }
    }
}
