//! The number of dispersal steps from which a grid behaves as its aggregated model.
//!
//! For k = 1, 2, … steps in a generation, the grid is run from several uneven starts. A value of k
//! passes if the spread over the cells dies away in every run, or if the run is lost where the
//! aggregated model is lost too. A faint ripple may take far longer than the run to vanish, so it
//! is asked whether the spread decays, and not whether it has gone.

use super::aggregate::aggregate;
use super::error::SpaceError;
use super::grid::Space;
use super::simulation::Simulation;
use super::starts::Starts;
use crate::parallel;
use crate::solve::{Control, Problem, Trajectory};

/// A total counts as lost below this share of its start, and as exploded above its inverse.
const LOST: f64 = 1e-10;
/// A field is even once its standard deviation is below this share of its mean,
const EVEN: f64 = 1e-6;
/// but not in its first generations, when a pattern may still be growing from next to nothing.
const FEWEST_GENERATIONS: f64 = 200.0;
/// Below this share the cells differ so little that the grid is nearly linear about its mean. A
/// spread that falls there goes on falling, whereas a spiral's only fluctuates.
const RIPPLE: f64 = 0.1;
/// A fading ripple falls to less than this share in a quarter of the run. A faint pattern that
/// lasts falls by rounding alone, or by the chance of where its swings were looked at.
const FADING: f64 = 0.99;
/// A pattern can linger for thousands of generations and then collapse. Unless the model depends
/// on time, a run is followed for at least this many, however short the user's run.
const LEAST_LIFETIME: f64 = 5000.0;
/// The search ends once this many values in a row have passed.
const ENOUGH: usize = 3;
/// The generations between two looks at a run's totals.
const BETWEEN_LOOKS: f64 = 5.0;
/// The aggregated model's totals are looked at in up to this many generations.
const MOST_LOOKS: usize = 100_000;

/// How many runs ended in each way, with so many `repeats` of the dispersal step.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub repeats: usize,
    pub lost: usize,
    pub even: usize,
    /// With a spread that does not die away, and with every population, at the end.
    pub patterned: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Threshold {
    /// Whether the aggregated model keeps every population.
    pub persists: bool,
    /// For how many a run is followed, unless its outcome shows sooner.
    pub generations: usize,
    pub tallies: Vec<Tally>,
    /// From which every start passes, for every k tried.
    pub threshold: Option<usize>,
}

impl Threshold {
    fn add(&mut self, tally: Tally) {
        let passes = tally.patterned == 0 && (tally.lost == 0 || !self.persists);
        if !passes {
            self.threshold = None;
        } else if self.threshold.is_none() {
            self.threshold = Some(tally.repeats);
        }
        self.tallies.push(tally);
    }
}

#[derive(PartialEq)]
enum Outcome {
    Lost,
    Even,
    Patterned,
}

/// Tries k up to `most`, from so many `starts` each. `show` sees the result after each k.
pub fn threshold(
    problem: &Problem,
    space: &Space,
    seed: u64,
    starts: usize,
    most: usize,
    control: &Control,
    show: &mut dyn FnMut(&Threshold),
) -> Result<Threshold, SpaceError> {
    if !problem.system.is_discrete() {
        return Err(SpaceError::NotAMap);
    }

    let mut problem = problem.clone();
    if problem.system.autonomous {
        problem.span[1] = problem.span[1].max(problem.span[0] + LEAST_LIFETIME);
    }
    let problem = &problem;

    let quiet = control.quiet();
    let given = Simulation::new(problem, space, seed, 0)?;
    let aggregated = aggregate(problem, space, &given.totals())?.problem;
    let uneven = Starts::new(problem, seed, &given, &aggregated, &quiet);
    drop(given);

    let mut found = Threshold {
        persists: persists(&aggregated, &quiet),
        generations: (problem.span[1] - problem.span[0]) as usize,
        ..Threshold::default()
    };

    for repeats in 1..=most {
        if control.is_cancelled() {
            break;
        }
        control.report((repeats - 1) as f64 / most as f64);

        let space = Space {
            repeats,
            ..space.clone()
        };
        let outcome_of = |run| Ok(outcome(uneven.draw(&space, run)?, problem.span, &quiet));
        let outcomes: Vec<Outcome> = parallel::map(0..starts as u64, outcome_of)
            .into_iter()
            .collect::<Result<_, SpaceError>>()?;
        // A run that was cancelled would count as lost.
        if control.is_cancelled() {
            break;
        }

        let count = |wanted: Outcome| {
            outcomes
                .iter()
                .filter(|outcome| **outcome == wanted)
                .count()
        };

        found.add(Tally {
            repeats,
            lost: count(Outcome::Lost),
            even: count(Outcome::Even),
            patterned: count(Outcome::Patterned),
        });
        show(&found);
        if found
            .threshold
            .is_some_and(|first| repeats + 1 >= first + ENOUGH)
        {
            break;
        }
    }
    Ok(found)
}

fn persists(aggregated: &Problem, control: &Control) -> bool {
    let generations = (aggregated.span[1] - aggregated.span[0]) as usize;
    let run = Trajectory::tabulate(aggregated, generations.min(MOST_LOOKS) + 1, control);
    let start = aggregated.start();
    run.stop.is_none() && !run.rows().any(|totals| is_lost(totals, start))
}

fn outcome(mut simulation: Simulation, [from, end]: [f64; 2], control: &Control) -> Outcome {
    let start = simulation.totals();
    let cells = simulation.space.grid.cells();

    let mut spreads = Vec::new();
    while simulation.time < end {
        let next_look = (simulation.time + BETWEEN_LOOKS).min(end);
        if simulation.advance_to(next_look, control).is_err() {
            return Outcome::Lost;
        }

        let (totals, variances) = simulation.totals_and_variances();
        if is_lost(&totals, &start) {
            return Outcome::Lost;
        }
        let spread = spread(&totals, &variances, cells);
        if spread < EVEN && simulation.time - from >= FEWEST_GENERATIONS {
            return Outcome::Even;
        }
        spreads.push(spread);
    }

    if is_fading(&spreads) {
        Outcome::Even
    } else {
        Outcome::Patterned
    }
}

/// The largest coefficient of variation over the cells, among the populations that are there.
fn spread(totals: &[f64], variances: &[f64], cells: usize) -> f64 {
    let present = totals
        .iter()
        .zip(variances)
        .filter(|(total, _)| **total != 0.0);
    present
        .map(|(total, variance)| variance.sqrt() * cells as f64 / total.abs())
        .fold(0.0, f64::max)
}

/// Whether the spread over the last quarter of the run is a ripple, and less than over the quarter
/// before. Peaks are compared, since the spread swings with the local cycle.
fn is_fading(spreads: &[f64]) -> bool {
    let quarter = spreads.len().div_ceil(4).max(1);
    let peak = |stretch: &[f64]| stretch.iter().copied().fold(0.0, f64::max);
    let mut peaks = spreads.rchunks(quarter).map(peak);

    match (peaks.next(), peaks.next()) {
        (Some(last), _) if last < EVEN => true,
        (Some(last), Some(before)) => last < RIPPLE && last < FADING * before,
        _ => false,
    }
}

/// Whether any population that was there at the start has all but vanished, or has exploded.
fn is_lost(totals: &[f64], start: &[f64]) -> bool {
    totals
        .iter()
        .zip(start)
        .any(|(now, first)| *first > 0.0 && !(LOST * first..first / LOST).contains(now))
}
