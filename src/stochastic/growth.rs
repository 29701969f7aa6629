//! How fast a rare population grows in a changing environment.
//!
//! In state e of the environment, a generation multiplies the population by a matrix Mₑ. The mean
//! then grows by the Perron root of the matrix with the blocks P(e, e′)·Mₑ. The logarithm of a
//! typical run grows by Σ πₑ ln mₑ for one type, where π is the environment's stationary
//! distribution. For several types it grows by the top Lyapunov exponent of the product of the
//! matrices, which is estimated over long paths.

use super::environment::Environment;
use super::error::Error;
use super::estimate::Estimate;
use super::limit::Limit;
use super::process::Process;
use crate::model::{System, generator};
use nalgebra::{DMatrix, DVector};

/// Of a type and a state of the environment: the size of the dense matrix of the mean.
const MOST_PAIRS: usize = 400;
/// A slope that is 0 may round to this far below.
const ROUNDING: f64 = 1e-14;

/// The paths over which the Lyapunov exponent is averaged.
const PATHS: u64 = 40;
/// The multiplications for one path, which set its length between the next two bounds.
const WORK_OF_PATH: usize = 2_000_000;
const SHORTEST_PATH: usize = 500;
const LONGEST_PATH: usize = 25_000;
/// The generations in which the mix of types forgets its start, and that are not counted.
const BURN_IN: usize = 100;

#[derive(Clone, Copy, Debug)]
pub struct Growth {
    /// The logarithm of the factor by which a typical run grows in a generation.
    pub log: Estimate,
    /// The factor by which the expected size grows.
    pub of_mean: f64,
}

impl Process {
    /// What one step does to a rare population, in each state of the environment.
    pub(super) fn projection_matrices(&self) -> Vec<DMatrix<f64>> {
        let nobody = vec![0.0; self.model.variables.len()];
        self.systems
            .iter()
            .map(|system| system.evaluator().next_jacobian(0.0, &nobody))
            .collect()
    }

    pub fn growth(&self) -> Result<Growth, Error> {
        let n = self.model.variables.len();
        let matrices = self.projection_matrices();

        let is_valid_slope = |slope: &f64| (-ROUNDING..f64::INFINITY).contains(slope);
        if !self.systems.iter().all(|system| stays_empty(system, n))
            || !matrices.iter().flatten().all(is_valid_slope)
        {
            return Err(Error::NoMethod(
                "a growth rate needs a map that does not depend on t, keeps 0 at 0, and has slopes \
                 there that are not negative",
            ));
        }
        Ok(growth_in(&self.environment, &matrices, self.seed)?)
    }
}

fn stays_empty(system: &System, types: usize) -> bool {
    let nobody = vec![0.0; types];
    let mut next = nobody.clone();
    system.evaluator().next(0.0, &nobody, &mut next);
    system.autonomous && next == nobody
}

fn growth_in(
    environment: &Environment,
    matrices: &[DMatrix<f64>],
    seed: u64,
) -> Result<Growth, Limit> {
    let types = matrices[0].nrows();
    if types * environment.rows.len() > MOST_PAIRS {
        return Err(Limit::Types { most: MOST_PAIRS });
    }

    let of_mean = spectral_radius(&matrix_of_mean(environment, matrices));
    let log = if types == 1 {
        Estimate::exact(mean_log_factor(environment, matrices))
    } else if environment.is_periodic() {
        Estimate::exact(of_mean.ln())
    } else {
        lyapunov_exponent(environment, matrices, seed)
    };
    Ok(Growth { log, of_mean })
}

/// The blocks P(e, e′)·Mₑ, for the states e that the environment keeps coming back to.
fn matrix_of_mean(environment: &Environment, matrices: &[DMatrix<f64>]) -> DMatrix<f64> {
    let n = matrices[0].nrows();
    let size = n * environment.rows.len();

    let mut joint = DMatrix::zeros(size, size);
    for (from, row) in environment.rows.iter().enumerate() {
        if environment.stationary[from] > 0.0 {
            for &(to, probability) in row {
                let block = &matrices[from] * probability;
                joint.view_mut((to * n, from * n), (n, n)).copy_from(&block);
            }
        }
    }
    joint
}

/// Σ πₑ ln mₑ, for one type.
fn mean_log_factor(environment: &Environment, matrices: &[DMatrix<f64>]) -> f64 {
    environment
        .stationary
        .iter()
        .zip(matrices)
        .filter(|(share, _)| **share > 0.0)
        .map(|(share, matrix)| share * matrix[0].max(0.0).ln())
        .sum()
}

fn lyapunov_exponent(environment: &Environment, matrices: &[DMatrix<f64>], seed: u64) -> Estimate {
    let rates: Vec<f64> = (0..PATHS)
        .map(|path| log_growth_along(environment, matrices, seed, path))
        .collect();
    let estimate = Estimate::mean_of(&rates);
    if estimate.value.is_finite() {
        estimate
    } else {
        Estimate::exact(f64::NEG_INFINITY)
    }
}

/// The mean logarithm of the growth factors along path number `path`. The population is scaled
/// back to a total of 1 in every generation.
fn log_growth_along(
    environment: &Environment,
    matrices: &[DMatrix<f64>],
    seed: u64,
    path: u64,
) -> f64 {
    let n = matrices[0].nrows();
    let length = (WORK_OF_PATH / (n * n)).clamp(SHORTEST_PATH, LONGEST_PATH);

    let mut random = generator(seed, path);
    let mut state = environment.first(&mut random);
    let mut population = DVector::repeat(n, 1.0);
    let mut next = DVector::zeros(n);
    let mut sum = 0.0;

    for generation in 0..BURN_IN + length {
        matrices[state].mul_to(&population, &mut next);
        let factor = next.sum();
        if factor <= 0.0 {
            return f64::NEG_INFINITY;
        }

        population.axpy(1.0 / factor, &next, 0.0);
        if generation >= BURN_IN {
            sum += factor.ln();
        }
        state = environment.after(state, &mut random);
    }
    sum / length as f64
}

/// The Perron root of a matrix with no negative entry, by bisection. Unlike the eigenvalues, that
/// loses nothing when the matrix is far from normal.
pub fn spectral_radius(matrix: &DMatrix<f64>) -> f64 {
    // Positive numbers are in the order of their bits.
    let mut low = 0;
    let mut high = f64::MAX.to_bits();
    while high - low > 1 {
        let middle = u64::midpoint(low, high);
        if is_above_spectral_radius(matrix, f64::from_bits(middle)) {
            high = middle;
        } else {
            low = middle;
        }
    }
    f64::from_bits(low)
}

/// λ is above it just if λI − M is a regular M-matrix, which is when all its pivots are positive.
fn is_above_spectral_radius(matrix: &DMatrix<f64>, lambda: f64) -> bool {
    let n = matrix.nrows();
    let mut rest = matrix.map(|entry| entry.max(0.0));

    for k in 0..n {
        let pivot = lambda - rest[(k, k)];
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }

        for j in k + 1..n {
            let factor = rest[(k, j)] / pivot;
            if factor != 0.0 {
                let (source, mut target) = rest.columns_range_pair_mut(k, j);
                target
                    .rows_range_mut(k + 1..)
                    .axpy(factor, &source.rows_range(k + 1..), 1.0);
            }
        }
    }
    true
}
