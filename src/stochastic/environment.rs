//! An environment that switches the parameters from one generation to the next.

use super::chain::{Rows, closed_classes, stationary_law};
use super::process::pick;
use super::{Estimate, Limit};
use crate::model::{Parameters, Random, generator};
use crate::solve::Control;

use nalgebra::{DMatrix, DVector};
use rand::Rng;
use std::sync::Arc;

const MOST_PAIRS: usize = 400;

#[derive(Clone)]
pub struct Environment {
    /// Empty for one that never changes.
    pub names: Vec<String>,
    pub parameters: Vec<Arc<Parameters>>,
    pub rows: Rows,
    pub stationary: Vec<f64>,
    /// The law of the first generation: the first state if it is periodic, and otherwise the stationary law.
    pub initial_distribution: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub struct Growth {
    /// The logarithm of the factor by which a typical run grows in a generation.
    pub log: Estimate,
    /// The factor by which the expected size grows.
    pub of_mean: f64,
}

/// Of a matrix with no negative entry, by bisection: λ is above it just if every pivot of λI − M is positive.
/// Unlike the eigenvalues, that loses nothing when the matrix is far from normal.
pub fn spectral_radius(matrix: &DMatrix<f64>) -> f64 {
    let is_above = |root: f64| {
        let (mut rest, n) = (matrix.map(|entry| entry.max(0.0)), matrix.nrows());
        (0..n).all(|k| {
            let pivot = root - rest[(k, k)];
            for j in (k + 1..n).filter(|_| pivot > 0.0) {
                let (factor, (source, mut target)) =
                    (rest[(k, j)] / pivot, rest.columns_range_pair_mut(k, j));
                (factor != 0.0)
                    .then(|| target.rows_range_mut(k + 1..).axpy(factor, &source.rows_range(k + 1..), 1.0));
            }
            pivot > 0.0
        })
    };
    // Positive numbers are in the order of their bits.
    let [mut low, mut high] = [0, f64::MAX.to_bits()];
    while high - low > 1 {
        let middle = low.midpoint(high);
        *if is_above(f64::from_bits(middle)) { &mut high } else { &mut low } = middle;
    }
    f64::from_bits(low)
}

impl Environment {
    pub fn constant(parameters: &Arc<Parameters>) -> Environment {
        Environment {
            names: Vec::new(),
            parameters: vec![parameters.clone()],
            rows: vec![vec![(0, 1.0)]],
            stationary: vec![1.0],
            initial_distribution: vec![1.0],
        }
    }

    /// The rows of `transitions` sum to 1.
    pub fn new(
        names: Vec<String>,
        parameters: Vec<Arc<Parameters>>,
        transitions: &[Vec<f64>],
    ) -> Result<Environment, String> {
        let rows: Rows = transitions
            .iter()
            .map(|row| row.iter().copied().enumerate().filter(|(_, chance)| *chance > 0.0).collect())
            .collect();
        let closed = closed_classes(rows.len(), |from| rows[from].iter().map(|own| own.0));
        if let [first, second, ..] = &closed[..] {
            return Err(format!(
                "the environment never goes from `{}` to `{}` or back, so it has no one long run",
                names[first[0]], names[second[0]]
            ));
        }
        let stationary =
            stationary_law(&rows, &closed[0], &Control::default()).map_err(|limit| limit.to_string())?;
        let mut own =
            Environment { names, parameters, rows, initial_distribution: stationary.clone(), stationary };
        if own.is_periodic() {
            own.initial_distribution = (0..own.rows.len()).map(|state| f64::from(state == 0)).collect();
        }
        Ok(own)
    }

    pub fn is_periodic(&self) -> bool {
        self.rows.iter().all(|row| row.len() == 1)
    }

    pub fn first(&self, random: &mut Random) -> usize {
        if self.is_periodic() {
            0
        } else {
            pick(self.initial_distribution.iter().copied(), random.random()).unwrap_or(0)
        }
    }

    pub fn after(&self, state: usize, random: &mut Random) -> usize {
        let row = &self.rows[state];
        row[if row.len() == 1 { 0 } else { pick(row.iter().map(|own| own.1), random.random()).unwrap_or(0) }]
            .0
    }

    /// `matrices` take a population to the next, in each state.
    ///
    /// The mean grows by the Perron root of the matrix with the blocks P(e, e′)·Mₑ. A typical run grows by
    /// Σ πₑ ln mₑ for one type; for several, by the top Lyapunov exponent, which is estimated over 40 long paths.
    pub fn growth(&self, matrices: &[DMatrix<f64>], seed: u64) -> Result<Growth, Limit> {
        let (n, states) = (matrices[0].nrows(), self.rows.len());
        if n * states > MOST_PAIRS {
            return Err(Limit::Types { most: MOST_PAIRS });
        }
        let mut joint = DMatrix::zeros(n * states, n * states);
        for (from, row) in self.rows.iter().enumerate().filter(|(from, _)| self.stationary[*from] > 0.0) {
            row.iter().for_each(|(to, chance)| {
                joint.view_mut((to * n, from * n), (n, n)).copy_from(&(&matrices[from] * *chance))
            });
        }
        let (of_mean, length) = (spectral_radius(&joint), (2_000_000 / (n * n)).clamp(500, 25_000));
        let along_path = |path: u64| {
            let (mut random, mut size, mut next, mut sum) =
                (generator(seed, path), DVector::repeat(n, 1.0), DVector::zeros(n), 0.0);
            let mut state = self.first(&mut random);
            for step in 0..length + 100 {
                matrices[state].mul_to(&size, &mut next);
                let factor = next.sum();
                if factor <= 0.0 {
                    return f64::NEG_INFINITY;
                }
                size.axpy(1.0 / factor, &next, 0.0);
                (sum, state) =
                    (sum + if step >= 100 { factor.ln() } else { 0.0 }, self.after(state, &mut random));
            }
            sum / length as f64
        };
        let log = match n {
            1 => Estimate::exact(
                self.stationary
                    .iter()
                    .zip(matrices)
                    .filter(|(share, _)| **share > 0.0)
                    .map(|(share, own)| share * own[0].max(0.0).ln())
                    .sum(),
            ),
            _ if self.is_periodic() => Estimate::exact(of_mean.ln()),
            _ => Some(Estimate::of(&(0..40).map(along_path).collect::<Vec<_>>()))
                .filter(|own| own.value.is_finite())
                .unwrap_or(Estimate::exact(f64::NEG_INFINITY)),
        };
        Ok(Growth { log, of_mean })
    }
}
