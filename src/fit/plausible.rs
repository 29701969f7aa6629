//! Other values of the unknowns that the data allow, drawn in proportion to their likelihood.
//!
//! Metropolis's random walk draws them, with steps shaped by the covariance and scaled by 2.38/√p
//! (Roberts, Gelman and Gilks, *Annals of Applied Probability* 7, 1997). The prior is flat in the
//! logarithm of a value that is well away from 0, and flat in the value itself near 0.

use super::objective::{Accuracy, Objective};
use super::task::{Estimate, Task};
use super::unknown::Scale;
use crate::matrix::dense;
use crate::model::{Random, generator};
use crate::parallel;
use crate::solve::Control;
use nalgebra::{DMatrix, DVector};
use rand::Rng;
use rand_distr::StandardNormal;

/// What the data leave open is drawn within about this factor of its estimate.
pub const OPEN_FACTOR: f64 = 10.0;
const CHAINS: u64 = 4;
const DRAWS_OF_A_CHAIN: usize = 50;
/// The steps from one draw to the next, for each unknown. A draw is then nearly independent.
const STEPS_BETWEEN: usize = 3;
/// Along a direction that the data leave open, a step is about this long in the coordinates.
const LONGEST_SPREAD: f64 = 0.7;
/// Where the walks would take more operations than this, or there are more observations, the
/// likelihood is taken to be Gaussian.
const BUDGET: u64 = 2_000_000_000;
const MOST_OBSERVATIONS: usize = 2000;
/// The share of the draws that lies beyond each end of a range.
const TAIL: f64 = 0.025;

impl Task {
    /// Says too whether they come from the likelihood itself, rather than from its Gaussian form.
    pub fn plausible(&self, estimate: &Estimate, control: &Control) -> (Vec<Vec<f64>>, bool) {
        let objective = Objective::new(self, &self.observations, Accuracy::Profile, control);
        let Some(sampler) = Sampler::new(&objective, estimate) else {
            return (Vec::new(), false);
        };

        let steps = CHAINS * (DRAWS_OF_A_CHAIN * STEPS_BETWEEN * self.unknowns.len()) as u64;
        let walks = self.observations.len() <= MOST_OBSERVATIONS && steps * self.cost <= BUDGET;
        let draws = parallel::flat_map(0..CHAINS, |chain| {
            let mut random = generator(self.seed, chain);
            if walks {
                sampler.walk(&mut random)
            } else {
                sampler.gaussian(&mut random)
            }
        });
        (draws, walks)
    }
}

/// The range that holds the middle 95 % of the finite values. `None` if there are none.
pub fn central_range(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let mut sorted: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let last = sorted.len().checked_sub(1)?;
    let beyond = (TAIL * last as f64) as usize;
    Some([sorted[beyond], sorted[last - beyond]])
}

struct Sampler<'a> {
    objective: &'a Objective<'a>,
    scales: Vec<Scale>,
    centre: DVector<f64>,
    /// Turns independent standard normal draws into ones with the covariance, in the coordinates.
    shape: DMatrix<f64>,
}

impl<'a> Sampler<'a> {
    fn new(objective: &'a Objective, estimate: &Estimate) -> Option<Sampler<'a>> {
        let curvature = &estimate.curvature;
        let values = &estimate.optimum.values;
        let p = values.len();

        let scale = |k: usize| match curvature.standard_error(k) {
            Some(error) if error > 0.0 => Scale(error),
            _ => objective.task.unknowns[k].scale(),
        };
        let scales: Vec<Scale> = (0..p).map(scale).collect();
        let stretch = |k: usize| scales[k].stretch(values[k]);

        let relative =
            |i: usize, j: usize| curvature.covariance[(i, j)] / (stretch(i) * stretch(j));
        let mut covariance = DMatrix::from_fn(p, p, relative);
        for direction in &curvature.flat_directions {
            let along = DMatrix::from_fn(p, 1, |k, _| direction[k] / stretch(k)).normalize();
            covariance += &along * along.transpose();
        }
        for k in (0..p).filter(|&k| curvature.has_no_effect[k]) {
            covariance[(k, k)] = 1.0;
        }

        let decomposed = dense::symmetric_eigen(covariance, f64::EPSILON)?;
        let mut shape = decomposed.eigenvectors;
        for (mut column, variance) in shape.column_iter_mut().zip(&decomposed.eigenvalues) {
            column *= variance.max(0.0).sqrt().min(LONGEST_SPREAD);
        }

        Some(Sampler {
            objective,
            centre: DVector::from_fn(p, |k, _| scales[k].coordinate(values[k])),
            scales,
            shape,
        })
    }

    fn step(&self, random: &mut Random) -> DVector<f64> {
        &self.shape * DVector::from_fn(self.scales.len(), |_, _| random.sample(StandardNormal))
    }

    /// `None` beyond the bounds, or too far from the estimate.
    fn values_at(&self, position: &DVector<f64>) -> Option<Vec<f64>> {
        let mut values = Vec::new();
        for (k, unknown) in self.objective.task.unknowns.iter().enumerate() {
            let value = self.scales[k].value(position[k]);
            let is_near = (position[k] - self.centre[k]).abs() <= OPEN_FACTOR.ln();
            // The estimate itself may come back a rounding beyond its bound.
            let is_within = unknown.clamped(value) == value || position[k] == self.centre[k];
            if !is_near || !is_within {
                return None;
            }
            values.push(unknown.clamped(value));
        }
        Some(values)
    }

    fn walk(&self, random: &mut Random) -> Vec<Vec<f64>> {
        let p = self.scales.len();
        let stride = 2.38 / (p as f64).sqrt();
        let deviance_at = |position: &DVector<f64>| match self.values_at(position) {
            Some(values) => self.objective.deviance(&values),
            None => f64::INFINITY,
        };

        let mut position = self.centre.clone();
        let mut deviance = deviance_at(&position);
        let mut draws = Vec::new();
        // The first draws are still near the peak, and are dropped.
        let dropped = 2;
        for _ in 0..DRAWS_OF_A_CHAIN + dropped {
            for _ in 0..STEPS_BETWEEN * p {
                let trial = &position + self.step(random) * stride;
                let trial_deviance = deviance_at(&trial);
                if random.random::<f64>().ln() < 0.5 * (deviance - trial_deviance) {
                    position = trial;
                    deviance = trial_deviance;
                }
            }
            draws.extend(self.values_at(&position));
        }
        draws.split_off(dropped.min(draws.len()))
    }

    fn gaussian(&self, random: &mut Random) -> Vec<Vec<f64>> {
        /// Most draws may fall beyond a bound.
        const MOST_TRIES: usize = 100 * DRAWS_OF_A_CHAIN;
        let tries = (0..MOST_TRIES).map(|_| &self.centre + self.step(random));
        let allowed = tries.filter_map(|position| self.values_at(&position));
        allowed.take(DRAWS_OF_A_CHAIN).collect()
    }
}
