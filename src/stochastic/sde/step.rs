//! The length of a step, found by halving it until that no longer changes the statistics.
//!
//! Pilot runs are made with a step and with its half, along the same Brownian paths, so that their
//! difference has far less sampling error than either.

use super::runs::{Path, Stepping};
use super::scheme::Sde;
use crate::solve::Control;
use crate::stochastic::error::Error;
use crate::stochastic::estimate::Estimate;
use crate::stochastic::process::Process;

/// In standard deviations between runs. It is the standard error of the mean of 10,000.
pub const USUAL_ACCURACY: f64 = 0.01;

const PILOT_RUNS: u64 = 256;
/// The steps in a run, at first and at most.
const FEWEST_STEPS: f64 = 50.0;
const MOST_STEPS: f64 = 250_000.0;
/// The shares of the run at which the two are compared. They are uneven, so that the steps do not
/// keep time with a season.
const CHECKS: [f64; 6] = [0.0173, 0.0707, 0.2361, 0.4472, 0.7321, 1.0];
/// Runs that part ways, as chaotic ones do, never give a sharp difference. A step is then taken
/// once so many halvings in a row have shown no bias beyond their sampling error.
/// Each halving of the accuracy, from the usual one, asks for one more.
const QUIET_HALVINGS: f64 = 3.0;
/// A run that fails with so many steps is taken to fail because of the model.
const STEPS_OF_SURE_FAULT: f64 = 20_000.0;
/// A variable that hardly varies is judged against this share of its size.
const LEAST_SPREAD: f64 = 0.01;
/// A risk is judged against the largest standard deviation that it can have.
const SPREAD_OF_RISK: f64 = 0.5;

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub length: f64,
    /// The most that a mean, a spread or the risk moved when twice this step was halved, in
    /// standard deviations between runs.
    pub bias: Estimate,
    /// False if the halving ended at the limit on steps.
    pub is_accurate: bool,
}

impl Sde {
    /// `None` if the work was cancelled.
    pub fn step(&self, process: &Process, control: &Control) -> Result<Option<Step>, Error> {
        if let Some(known) = self.step.get() {
            return Ok(Some(*known));
        }

        let [from, to] = process.problem.span;
        let duration = (to - from).max(f64::MIN_POSITIVE);
        let times = CHECKS.map(|share| from + share * (to - from));
        let pilot = |stepping| self.paths(process, 0..PILOT_RUNS, &times, stepping, control);

        let mut steps = FEWEST_STEPS;
        let mut quiet = 0;
        let quiet_enough = QUIET_HALVINGS + (USUAL_ACCURACY / self.accuracy).log2().max(0.0);
        loop {
            let length = duration / steps;
            let coarse = pilot(Stepping::Coarse(length));
            let fine = pilot(Stepping::Fine(length));
            if control.is_cancelled() {
                return Ok(None);
            }

            steps *= 2.0;
            let is_sure = steps >= STEPS_OF_SURE_FAULT;
            if let Some(fault) = fine.iter().find_map(|path| path.fault.clone())
                && is_sure
            {
                return Err(fault);
            }

            // A step that is too long can throw a run beyond the cap, and so can its half.
            let is_sound =
                |path: &Path| path.fault.is_none() && (is_sure || path.course.capped.is_none());
            let shifts = shifts(&coarse, &fine);
            let is_within = |errors: f64| {
                let fits = |shift: &Estimate| shift.value + errors * shift.error <= self.accuracy;
                coarse.iter().chain(&fine).all(is_sound) && shifts.iter().all(fits)
            };
            quiet = if is_within(-3.0) { quiet + 1 } else { 0 };

            let is_accurate = is_within(1.0) || f64::from(quiet) >= quiet_enough;
            if is_accurate || 2.0 * steps > MOST_STEPS {
                let largest = shifts.iter().max_by(|a, b| a.value.total_cmp(&b.value));
                let step = Step {
                    length: 0.5 * length,
                    bias: largest.copied().unwrap_or_default(),
                    is_accurate,
                };
                return Ok(Some(*self.step.get_or_init(|| step)));
            }
        }
    }
}

/// How far each statistic moves from the coarse runs to the fine ones.
fn shifts(coarse: &[Path], fine: &[Path]) -> Vec<Estimate> {
    let pairs = |read: &dyn Fn(&Path) -> f64| -> Vec<(f64, f64)> {
        coarse.iter().map(read).zip(fine.iter().map(read)).collect()
    };

    let mut all = Vec::new();
    for place in 0..fine[0].states.len() {
        let values = pairs(&|path| path.states[place]);
        let sample: Vec<f64> = values.iter().map(|(_, fine)| *fine).collect();
        let mean = Estimate::mean_of(&sample);
        let deviation = mean.error * (sample.len() as f64).sqrt();
        let spread = (deviation.max(LEAST_SPREAD * mean.value.abs())).max(f64::MIN_POSITIVE);

        all.push(shift(&values, |x| (x - mean.value) / spread));
        // A standard deviation moves by half as large a share as its square does.
        all.push(shift(&values, |x| {
            0.5 * ((x - mean.value) / spread).powi(2)
        }));
        all.push(shift(&values, |x| f64::from(x == 0.0) / SPREAD_OF_RISK));
    }
    for place in 0..fine[0].risks.len() {
        all.push(shift(&pairs(&|path| path.risks[place]), |risk| {
            risk / SPREAD_OF_RISK
        }));
    }
    all
}

fn shift(pairs: &[(f64, f64)], statistic: impl Fn(f64) -> f64) -> Estimate {
    let change = |&(coarse, fine): &(f64, f64)| statistic(fine) - statistic(coarse);
    let mean = Estimate::mean_of(&pairs.iter().map(change).collect::<Vec<f64>>());
    Estimate {
        value: mean.value.abs(),
        error: mean.error,
    }
}
