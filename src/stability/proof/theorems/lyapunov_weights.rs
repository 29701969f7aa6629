//! Proposes the weights c of a Lyapunov function: those under which −(C·M + Mᵀ·C) has no negative
//! eigenvalue at any sample of M. Nothing here is a proof.
//!
//! The direction d in which V′ = dᵀ·C·M·d is largest gives a constraint that is linear in c. Adding
//! such constraints and fitting again is Kelley's cutting-plane method.

use super::definite::Matrix;
use super::flow::Flow;
use crate::matrix::dense;
use crate::stability::proof::{
    Cell, Exact, approximate, best_weights, exact, null_space, roundings,
};
use nalgebra::DMatrix;
use num_traits::{Signed, Zero};

/// For a matrix that depends on the state.
const SAMPLES: usize = 60;
const MOST_FITS: usize = 6;
/// A constant matrix gives one constraint to a fit, so it may take more of them.
const MOST_FITS_OF_CONSTANT: usize = 100;
const WEIGHT_RANGE: [f64; 2] = [1e-6, 1.0];
/// With the form scaled to a unit diagonal, V rises along an eigenvalue above this.
const RISING: f64 = 1e-9;
const EIGENVALUE_TOLERANCE: f64 = 1e-14;

/// The direction in which V′ is largest at one sample.
struct Cut {
    /// −V′ in that direction is this row times the weights.
    row: Vec<f64>,
    rises: bool,
}

impl Flow<'_> {
    /// Those that cancel or balance the cross terms, equal ones, and those found by cutting planes.
    pub fn promising_weights(&self, matrix: &Matrix, cell: &Cell) -> Vec<Vec<Exact>> {
        let n = matrix.len();
        let is_constant = matrix
            .iter()
            .flatten()
            .all(|entry| entry.as_number().is_some());
        let points = self
            .prover
            .samples(cell, if is_constant { 1 } else { SAMPLES });
        let samples: Vec<DMatrix<f64>> = self
            .prover
            .tabulate(&matrix.concat(), &points)
            .iter()
            .filter(|entries| entries.iter().all(|entry| entry.is_finite()))
            .map(|entries| DMatrix::from_row_slice(n, n, entries))
            .collect();

        let mut candidates = vec![balancing_weights(matrix), vec![exact(1.0); n]];
        let most_fits = if is_constant {
            MOST_FITS_OF_CONSTANT
        } else {
            MOST_FITS
        };
        if let Some(weights) = weights_by_cutting_planes(&samples, n, most_fits) {
            candidates.extend(roundings(&weights));
        }

        candidates.dedup();
        candidates.retain(|weights| {
            weights.iter().all(Signed::is_positive)
                && never_rises(&cuts(&samples, &approximate(weights)))
        });
        candidates
    }
}

fn weights_by_cutting_planes(
    samples: &[DMatrix<f64>],
    n: usize,
    most_fits: usize,
) -> Option<Vec<f64>> {
    let mut weights = vec![1.0; n];
    let mut rows = Vec::new();
    for _ in 0..most_fits {
        let found = cuts(samples, &weights);
        if never_rises(&found) {
            return Some(weights);
        }

        rows.extend(found.into_iter().map(|cut| cut.row));
        weights = best_weights(&rows, &vec![WEIGHT_RANGE; n])
            .filter(|fit| fit.margin > 0.0)?
            .weights;
    }
    None
}

fn never_rises(cuts: &[Cut]) -> bool {
    cuts.iter().all(|cut| !cut.rises)
}

fn cuts(samples: &[DMatrix<f64>], weights: &[f64]) -> Vec<Cut> {
    samples
        .iter()
        .filter_map(|sample| cut(sample, weights))
        .collect()
}

fn cut(sample: &DMatrix<f64>, weights: &[f64]) -> Option<Cut> {
    let weighted = DMatrix::from_diagonal(&weights.to_vec().into()) * sample;

    // In units that give the form a diagonal of size 1, so that no variable is swamped.
    let units = weighted.diagonal().map(|entry| {
        if entry != 0.0 {
            entry.abs().sqrt().recip()
        } else {
            weighted.amax().sqrt().recip().min(1e100)
        }
    });
    let form = (&weighted + weighted.transpose()).component_mul(&(&units * units.transpose()));
    let spectrum = dense::symmetric_eigen(form, EIGENVALUE_TOLERANCE)?;

    let direction = spectrum
        .eigenvectors
        .column(spectrum.eigenvalues.imax())
        .component_mul(&units);
    let row = -direction.component_mul(&(sample * &direction));
    Some(Cut {
        row: row.as_slice().to_vec(),
        rises: spectrum.eigenvalues.max() > RISING,
    })
}

/// Along a spanning tree, cᵢ·|Mᵢⱼ| = cⱼ·|Mⱼᵢ| wherever the two entries are proportional.
fn balancing_weights(matrix: &Matrix) -> Vec<Exact> {
    let n = matrix.len();
    let mut weights: Vec<Option<Exact>> = vec![None; n];

    while let Some(root) = weights.iter().position(Option::is_none) {
        weights[root] = Some(exact(1.0));
        let mut pending = vec![(root, exact(1.0))];

        while let Some((i, known)) = pending.pop() {
            for j in 0..n {
                if weights[j].is_none()
                    && let [ratio] = &null_space(&[matrix[i][j].clone(), matrix[j][i].clone()])[..]
                    && !ratio.iter().any(Zero::is_zero)
                {
                    let weight = (&known * &ratio[1] / &ratio[0]).abs();
                    weights[j] = Some(weight.clone());
                    pending.push((j, weight));
                }
            }
        }
    }
    weights.into_iter().flatten().collect()
}
