//! Which sets of variables stay at 0 once they are all there.
//!
//! A species with the rate x·g is such a set by itself. The exposed and the infectious are one only
//! together, since each makes the other.

use crate::model::{Evaluator, System};
use crate::solve::Problem;
use crate::stability::Region;

/// A set is tried at one state of each of these sizes, as multiples of the model's scale.
const TRIAL_SIZES: [f64; 4] = [1.0, 1e-3, 30.0, 0.3];
/// A computed rate is 0 below this share of its size where nothing is absent.
const COMPUTED_ZERO: f64 = 1e-10;

pub struct Absence<'a> {
    system: &'a System,
    evaluator: Box<dyn Evaluator + 'a>,
    trials: Vec<Trial>,
    /// Whether each variable can only fall, and stands still when left alone, as the susceptible do
    /// in an epidemic without births. Such a stock is part of the setting, and never an invader.
    pub stocks: Vec<bool>,
    /// The largest set.
    pub all: Vec<bool>,
}

struct Trial {
    state: Vec<f64>,
    /// The largest rate of each variable that counts as 0.
    zeros: Vec<f64>,
}

impl<'a> Absence<'a> {
    pub fn new(problem: &'a Problem, region: &Region) -> Absence<'a> {
        let system = &problem.system;
        let n = system.dimension();
        let mut evaluator = system.evaluator();
        let mut random = fastrand::Rng::with_seed(4);

        let mut trials = Vec::new();
        for size in TRIAL_SIZES {
            let near = |scale: &f64| size * scale * (0.1 + 0.9 * random.f64());
            let state: Vec<f64> = region.scales.iter().map(near).collect();
            let mut zeros = vec![0.0; n];
            if system.compiled().is_none() {
                evaluator.rates(0.0, &state, &mut zeros);
                zeros
                    .iter_mut()
                    .for_each(|rate| *rate = COMPUTED_ZERO * rate.abs());
            }
            trials.push(Trial { state, zeros });
        }

        let mut absence = Absence {
            system,
            evaluator,
            trials,
            stocks: Vec::new(),
            all: Vec::new(),
        };
        let start = problem.start();
        absence.stocks = (0..n)
            .map(|i| start[i] > 0.0 && absence.is_stock(i))
            .collect();
        let candidates = (0..n).map(|i| start[i] >= 0.0 && !absence.stocks[i]);
        absence.all = absence.largest_within(candidates.collect());
        absence
    }

    fn rates(&mut self, trial: usize, absent: &[bool]) -> Vec<f64> {
        let on_face = |(x, is_absent): (&f64, &bool)| if *is_absent { 0.0 } else { *x };
        let state: Vec<f64> = self.trials[trial]
            .state
            .iter()
            .zip(absent)
            .map(on_face)
            .collect();

        let mut rates = vec![0.0; state.len()];
        self.evaluator.rates(0.0, &state, &mut rates);
        rates
    }

    fn is_stock(&mut self, variable: usize) -> bool {
        let n = self.system.dimension();
        let others: Vec<bool> = (0..n).map(|i| i != variable).collect();
        if !self.system.factored[variable] {
            return false;
        }

        (0..self.trials.len()).all(|trial| {
            self.rates(trial, &others)[variable] == 0.0
                && self.rates(trial, &vec![false; n])[variable] < 0.0
        })
    }

    /// Strikes out each variable that the others make, until the rest stay at 0 together.
    pub fn largest_within(&mut self, mut absent: Vec<bool>) -> Vec<bool> {
        let mut clean_trials = 0;
        let mut trial = 0;
        while clean_trials < self.trials.len() {
            let in_doubt: Vec<usize> = (0..absent.len())
                .filter(|&i| absent[i] && !self.system.factored[i])
                .collect();
            if in_doubt.is_empty() {
                break;
            }

            let rates = self.rates(trial, &absent);
            clean_trials += 1;
            for i in in_doubt {
                // A rate without a value is no evidence, as where a share exceeds 1 under a root.
                if rates[i].abs() > self.trials[trial].zeros[i] {
                    absent[i] = false;
                    clean_trials = 0;
                }
            }
            trial = (trial + 1) % self.trials.len();
        }
        absent
    }

    /// A set that holds `needed` and has no smaller one in it. The variables that come first in
    /// `order` are the first to be let in.
    pub fn smallest_holding(&mut self, needed: &[usize], order: &[usize]) -> Vec<bool> {
        let mut absent = self.all.clone();
        for &variable in order {
            if !absent[variable] || needed.contains(&variable) {
                continue;
            }

            let mut fewer = absent.clone();
            fewer[variable] = false;
            let fewer = self.largest_within(fewer);
            if needed.iter().all(|&i| fewer[i]) {
                absent = fewer;
            }
        }
        absent
    }

    /// `absent` with what only it makes, as the recovered are made by the infected.
    pub fn with_products(&mut self, absent: &[bool]) -> Vec<bool> {
        let n = absent.len();
        let mut widened = absent.to_vec();
        for variable in 0..n {
            if !self.all[variable] || self.system.factored[variable] || absent[variable] {
                continue;
            }

            // A variable that grows by itself is a population, whatever else adds to it.
            let mut others = self.all.clone();
            others[variable] = false;
            widened[variable] =
                (0..self.trials.len()).all(|trial| self.rates(trial, &others)[variable] <= 0.0);
        }
        self.largest_within(widened)
    }
}
