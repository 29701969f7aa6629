//! The best of many descents, from seeded starts.
//!
//! The misfit of an oscillating model has a false optimum for each way of being out of step. Most
//! descents therefore fit the first observations first, and take in the later ones by stages, which
//! keeps the model in step as it goes.

use super::descent::{Descent, Optimum, Patience};
use super::error::{FitError, RunError};
use super::objective::{Accuracy, Objective};
use super::task::{Observation, Task};
use super::unknown::Unknown;
use crate::parallel;
use crate::solve::Control;
use crate::sorting::Arrange;

/// Starts are made this many at a time, whatever the number of cores.
const BATCH: usize = 8;
/// Unless the user gives a number, the search goes on from the least until enough starts agree.
const START_COUNTS: [usize; 2] = [32, 160];
const ENOUGH_AGREEING: usize = 4;
/// A costly model gets fewer starts. This is the cost of one set of predictions, in operations,
/// times the starts allowed.
const BUDGET: u64 = 100_000_000;
/// The shares of the time that the stages take in, before the whole.
const WINDOWS: [f64; 5] = [0.0625, 0.125, 0.25, 0.4, 0.65];
/// The search looks at no more observations than this. The last descent takes them all.
const MOST_SEARCHED: usize = 600;
/// Each start is the best of so many draws, by their fit to the first stage.
const DRAWS: usize = 3;
/// The starts take turns to lie within these factors of the guess.
const FACTORS: [f64; 4] = [10.0, 10.0, 3.0, 100.0];
/// Two descents have found the same optimum if their deviances are this close.
const SAME_DEVIANCE: f64 = 0.02;
/// Another optimum is nearly as good within this deviance, which is a likelihood ratio of 20.
const NEARLY_AS_GOOD: f64 = 6.0;
const MOST_OTHERS: usize = 4;
/// The points between two optima at which a ridge is sought, as shares of the way.
const BETWEEN: [f64; 3] = [0.5, 0.25, 0.75];

#[derive(Clone)]
pub struct Search {
    pub best: Optimum,
    pub starts: usize,
    /// How many of them have led to the best.
    pub agreeing: usize,
    /// Those that fit nearly as well and are parted from the best by worse fits, best first.
    pub others: Vec<Optimum>,
    /// Whether the best swings between the observations, unseen by them.
    pub is_aliased: bool,
}

/// Where one descent has ended.
struct Found {
    optimum: Optimum,
    is_aliased: bool,
}

impl Found {
    /// An aliased fit must be clearly better to win.
    fn badness(&self) -> f64 {
        let handicap = if self.is_aliased { NEARLY_AS_GOOD } else { 0.0 };
        self.optimum.deviance + handicap
    }
}

impl Task {
    /// `wanted` is the number of starts. `show` sees each better optimum.
    pub fn search(
        &self,
        wanted: Option<usize>,
        control: &Control,
        show: &mut dyn FnMut(&Optimum),
    ) -> Result<Search, FitError> {
        let sample = self.thinned();
        let windows = self.windows(&sample);
        let objective =
            |observations| Objective::new(self, observations, Accuracy::Search, control);
        let searcher = Searcher {
            stages: windows.iter().map(|window| objective(window)).collect(),
            whole: objective(&sample),
        };

        let affordable = ((BUDGET / self.cost.max(1)) as usize).max(BATCH);
        let [least, most] = wanted.map_or(START_COUNTS.map(|n| n.min(affordable)), |n| [n; 2]);

        let mut found: Vec<Found> = Vec::new();
        let mut starts = 0;
        while starts < least || (starts < most && count_agreeing(&found) < ENOUGH_AGREEING) {
            let batch = starts..most.min(starts + BATCH);
            starts = batch.end;

            let before = found.first().map(Found::badness);
            found.extend(parallel::flat_map(batch, |start| {
                let optimum = searcher.descend(start)?;
                let is_aliased = self.is_aliased(&optimum.values, control);
                Some(Found {
                    optimum,
                    is_aliased,
                })
            }));
            found.arrange_by_value(Found::badness);
            if control.is_cancelled() {
                return Err(FitError::Cancelled);
            }

            control.report(0.5 * starts as f64 / least.max(starts) as f64);
            if let Some(best) = found.first().filter(|best| Some(best.badness()) != before) {
                show(&best.optimum);
            }
        }

        // Along a valley of equal fits, the one nearest to the user's guess is the least surprising.
        let agreeing = count_agreeing(&found);
        found[..agreeing].arrange_by_value(|one| self.distance_from_guess(&one.optimum.values));

        let is_aliased = found.first().is_some_and(|best| best.is_aliased);
        let alike = found.into_iter().filter(|one| one.is_aliased == is_aliased);
        let alike: Vec<Optimum> = alike.map(|one| one.optimum).collect();
        let mut optima = self.polished(&alike, control);
        if optima.is_empty() {
            let at_guess = self.objective(control).predict(&self.guesses());
            return Err(FitError::NoRun(at_guess.err().unwrap_or(RunError::NoValue)));
        }
        Ok(Search {
            best: optima.remove(0),
            starts,
            agreeing,
            others: optima,
            is_aliased,
        })
    }

    fn distance_from_guess(&self, values: &[f64]) -> f64 {
        let square = |(unknown, value): (&Unknown, &f64)| {
            let scale = unknown.scale();
            (scale.coordinate(*value) - scale.coordinate(unknown.guess)).powi(2)
        };
        self.unknowns.iter().zip(values).map(square).sum()
    }

    /// One at random from each stretch of a series, since even gaps would invite aliasing.
    fn thinned(&self) -> Vec<Observation> {
        let stride = self.observations.len().div_ceil(MOST_SEARCHED);
        let mut random = fastrand::Rng::with_seed(self.seed);
        let stretches = self.series().flat_map(|series| series.chunks(stride));
        stretches
            .map(|stretch| stretch[random.usize(..stretch.len())])
            .collect()
    }

    /// The growing sets of early observations, without those too small to fix the unknowns.
    fn windows(&self, observations: &[Observation]) -> Vec<Vec<Observation>> {
        let elapsed = |one: &Observation| one.time - self.runs[one.run].span()[0];
        let longest = observations.iter().map(elapsed).fold(0.0, f64::max);

        let mut windows: Vec<Vec<Observation>> = Vec::new();
        for share in WINDOWS {
            let early = observations
                .iter()
                .filter(|one| elapsed(one) <= share * longest);
            let early: Vec<Observation> = early.copied().collect();
            let fewest = windows.last().map_or(self.unknowns.len() + 1, Vec::len);
            if fewest < early.len() && early.len() < observations.len() {
                windows.push(early);
            }
        }
        windows
    }

    /// The distinct optima among the best of those `found`, taken to full accuracy on all the data.
    fn polished(&self, found: &[Optimum], control: &Control) -> Vec<Optimum> {
        let objective = self.objective(control);
        let rough = Objective::new(self, &self.observations, Accuracy::Search, control);
        let is_good = |optimum: &&Optimum| optimum.deviance < found[0].deviance + NEARLY_AS_GOOD;

        let mut candidates: Vec<&Optimum> = Vec::new();
        for optimum in found.iter().take_while(is_good) {
            let is_new = |known: &&Optimum| self.is_parted(known, optimum, &rough);
            if candidates.len() <= MOST_OTHERS && candidates.iter().all(is_new) {
                candidates.push(optimum);
            }
        }

        let descent = Descent::new(&objective, Patience::FULL);
        let mut polished = parallel::flat_map(candidates, |one| descent.from(&one.values));
        polished.arrange_by_value(|optimum| optimum.deviance);

        let mut distinct: Vec<Optimum> = Vec::new();
        for optimum in polished {
            let is_good = |best: &Optimum| optimum.deviance < best.deviance + NEARLY_AS_GOOD;
            let is_new = |known: &Optimum| self.is_parted(known, &optimum, &rough);
            if distinct.first().is_none_or(is_good) && distinct.iter().all(is_new) {
                distinct.push(optimum);
            }
        }
        distinct
    }

    /// Whether a ridge of worse fits lies between two optima. A valley may bend, so a high point on
    /// the straight way counts only if no descent across the way gets down from it.
    fn is_parted(&self, one: &Optimum, other: &Optimum, objective: &Objective) -> bool {
        let coordinates = |k: usize| {
            let scale = self.unknowns[k].scale();
            [one, other].map(|optimum| scale.coordinate(optimum.values[k]))
        };
        let distance = |k: &usize| (coordinates(*k)[1] - coordinates(*k)[0]).abs();
        let unknowns = 0..self.unknowns.len();
        let across = Descent {
            held: unknowns
                .clone()
                .max_by(|a, b| distance(a).total_cmp(&distance(b))),
            ..Descent::new(objective, Patience::SEARCH)
        };

        let ends = [one, other].map(|optimum| objective.deviance(&optimum.values));
        let level = ends[0].max(ends[1]) + SAME_DEVIANCE;
        let is_high = |share: f64| {
            let value = |k: usize| {
                let [from, to] = coordinates(k);
                let unknown = &self.unknowns[k];
                unknown.clamped(unknown.scale().value(from + share * (to - from)))
            };
            let values: Vec<f64> = unknowns.clone().map(value).collect();
            objective.deviance(&values) > level
                && across.from(&values).is_none_or(|low| low.deviance > level)
        };
        BETWEEN.into_iter().any(is_high)
    }
}

fn count_agreeing(found: &[Found]) -> usize {
    let agrees = |one: &&Found| {
        one.is_aliased == found[0].is_aliased && one.badness() < found[0].badness() + SAME_DEVIANCE
    };
    found.iter().take_while(agrees).count()
}

struct Searcher<'a> {
    stages: Vec<Objective<'a>>,
    whole: Objective<'a>,
}

impl Searcher<'_> {
    /// The first two starts are the user's guess. That and every fourth go straight to the whole.
    fn descend(&self, start: usize) -> Option<Optimum> {
        let stages = match start % FACTORS.len() {
            0 => &[],
            _ => &self.stages[..],
        };
        let mut values = match start {
            0 | 1 => self.whole.task.guesses(),
            _ => self.drawn(start, stages.first().unwrap_or(&self.whole))?,
        };

        for stage in stages {
            let descent = Descent {
                is_tethered: true,
                ..Descent::new(stage, Patience::BRIEF)
            };
            values = descent.from(&values)?.values;
        }
        Descent::new(&self.whole, Patience::SEARCH).from(&values)
    }

    fn drawn(&self, start: usize, judge: &Objective) -> Option<Vec<f64>> {
        let task = self.whole.task;
        let mut random = fastrand::Rng::with_seed(task.seed ^ ((start as u64) << 32));
        // Out of step with the choice of stages, so that each factor meets both.
        let factor = FACTORS[(start + start / FACTORS.len()) % FACTORS.len()];

        let mut draw = |_| {
            let unknowns = task.unknowns.iter();
            let values: Vec<f64> = unknowns.map(|one| draw(one, factor, &mut random)).collect();
            Optimum {
                deviance: judge.deviance(&values),
                values,
            }
        };
        let draws = (0..DRAWS).map(&mut draw);
        Some(
            draws
                .min_by(|a, b| a.deviance.total_cmp(&b.deviance))?
                .values,
        )
    }
}

/// Evenly in the unknown's coordinate, within `factor` of its guess and within its bounds.
fn draw(unknown: &Unknown, factor: f64, random: &mut fastrand::Rng) -> f64 {
    if let Some(observed) = unknown.observed {
        return unknown.clamped(observed);
    }

    let size = unknown.size();
    let ends = if unknown.keeps_its_sign() {
        let sign = if unknown.bounds[1] > 0.0 { 1.0 } else { -1.0 };
        [sign * size / factor, sign * size * factor]
    } else {
        [-size * factor, size * factor]
    };

    let scale = unknown.scale();
    let [from, to] = ends.map(|end| scale.coordinate(unknown.clamped(end)));
    unknown.clamped(scale.value(from + random.f64() * (to - from)))
}
