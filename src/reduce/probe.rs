//! Random states and times at which to test what a model's formulas do in general.

use super::magnitude::typical_size;
use super::split::Split;
use crate::solve::Problem;

/// Fixed, so that a model is always taken apart in the same way.
const SEED: u64 = 5;
/// A variable that starts at or near 0 is sampled around this share of the largest.
const LEAST_SCALE: f64 = 1e-2;
/// A sample is log-uniform over this many decades, from a tenth of its scale up.
const DECADES: f64 = 1.6;

pub struct Probe {
    random: fastrand::Rng,
    /// Of each variable, and then of the fast clock.
    scales: Vec<f64>,
    slow_span: [f64; 2],
}

impl Probe {
    pub fn new(problem: &Problem, split: &Split) -> Probe {
        let floor = LEAST_SCALE * typical_size(problem.start());
        let mut scales: Vec<f64> = problem.start().iter().map(|x| x.abs().max(floor)).collect();
        scales.push(split.forcing.unwrap_or(1.0));

        Probe {
            random: fastrand::Rng::with_seed(SEED),
            scales,
            slow_span: problem.span.map(|time| time * split.time_factor()),
        }
    }

    /// A positive state around the start, followed by a fast time.
    pub fn state(&mut self) -> Vec<f64> {
        self.scales
            .iter()
            .map(|scale| scale * 10f64.powf(DECADES * self.random.f64() - 1.0))
            .collect()
    }

    /// A slow time within the run.
    pub fn time(&mut self) -> f64 {
        let [from, to] = self.slow_span;
        from + self.random.f64() * (to - from)
    }
}
