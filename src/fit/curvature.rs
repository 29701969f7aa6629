//! How sharply the likelihood falls around its peak: standard errors, correlations, and the
//! directions in which it does not fall at all.
//!
//! The covariance is the inverse of Fisher's information JᵀWJ, where J holds the derivatives of the
//! predictions and W the inverse variances (Seber and Wild, *Nonlinear Regression*, 1989, 2.1.2).
//! It is taken from the singular values of √W·J, with each column scaled to length 1.

use super::descent::pinned;
use super::objective::Objective;
use crate::matrix::dense;
use nalgebra::DMatrix;

/// A singular value below this is 0 but for the errors of exact slopes, or of differences.
const FLAT_EXACT: f64 = 1e-6;
const FLAT_DIFFERENCED: f64 = 1e-4;
/// An unknown has no effect if doubling it moves all predictions by less than this many σ.
const NO_EFFECT: f64 = 1e-4;
/// An unknown takes part in a flat direction with at least this share of its length.
const LEAST_PART: f64 = 1e-3;
/// At an optimum, one more step of Gauss and Newton's would gain less deviance than this.
const CONVERGED: f64 = 1e-3;

#[derive(Clone)]
pub struct Curvature {
    /// Of the pseudo-inverse, so it says nothing of an unknown that is not fixed.
    pub covariance: DMatrix<f64>,
    /// How many independent combinations of the unknowns the data fix.
    pub rank: usize,
    /// Whether each unknown leaves the predictions as they are.
    pub has_no_effect: Vec<bool>,
    /// Whether each can be made up for by others.
    pub is_confounded: Vec<bool>,
    /// Whether each presses against its bound.
    pub is_pinned: Vec<bool>,
    /// The changes of the unknowns that make up for one another.
    pub(super) flat_directions: Vec<Vec<f64>>,
    pub has_converged: bool,
}

impl Curvature {
    pub(super) fn at(
        objective: &Objective,
        values: &[f64],
        predicted: &[f64],
        spreads: &[f64],
    ) -> Option<Curvature> {
        let task = objective.task;
        let p = values.len();
        let slopes = objective.slopes(values)?;
        let is_pinned = pinned(objective, values, predicted, spreads, &slopes);
        let are_exact = task.runs.iter().all(|run| run.has_exact_slopes());
        let flat = if are_exact {
            FLAT_EXACT
        } else {
            FLAT_DIFFERENCED
        };

        let mut whitened = slopes.clone();
        for (row, observation) in objective.observations.iter().enumerate() {
            let errors = task.likelihood.errors_of(observation);
            let precision = errors.precision(predicted[row], spreads[observation.series]);
            whitened.row_mut(row).scale_mut(precision);
        }

        let lengths: Vec<f64> = whitened.column_iter().map(|column| column.norm()).collect();
        let effect = |k: usize| lengths[k] * values[k].abs().max(task.unknowns[k].size());
        let has_no_effect: Vec<bool> = (0..p).map(|k| effect(k) < NO_EFFECT).collect();
        let effective: Vec<usize> = (0..p).filter(|&k| !has_no_effect[k]).collect();

        let mut curvature = Curvature {
            covariance: DMatrix::zeros(p, p),
            rank: 0,
            has_no_effect,
            is_confounded: vec![false; p],
            is_pinned,
            flat_directions: Vec::new(),
            has_converged: true,
        };
        for (singular_value, direction) in directions(&whitened, &effective)? {
            let change = |k: usize| match direction[k] {
                0.0 => 0.0,
                share => share / lengths[k],
            };
            if singular_value >= flat {
                let spread = DMatrix::from_fn(p, 1, |k, _| change(k) / singular_value);
                curvature.covariance += &spread * spread.transpose();
                curvature.rank += 1;
                continue;
            }
            for (k, share) in direction.iter().enumerate() {
                curvature.is_confounded[k] |= share.abs() > LEAST_PART;
            }
            curvature.flat_directions.push((0..p).map(change).collect());
        }

        // With σ² = rss/(n − p), which is unbiased where the likeliest σ² is not.
        let n = objective.observations.len() as f64;
        let has_sigma = |series: usize| {
            task.likelihood.estimates_spread_of(series)
                && !task.likelihood.series[series].errors.is_of_counts()
        };
        if (0..spreads.len()).any(has_sigma) {
            curvature.covariance *= n / (n - curvature.rank as f64);
        }

        let both = objective.residuals_and_slopes(predicted, spreads);
        let pulls: Vec<f64> = both.map(|(residual, slope)| residual * slope).collect();
        let gradient = slopes.transpose() * DMatrix::from_vec(pulls.len(), 1, pulls);
        let moving: Vec<usize> = effective
            .into_iter()
            .filter(|&k| !curvature.is_pinned[k])
            .collect();

        let mut gain = 0.0;
        for (singular_value, direction) in directions(&whitened, &moving)? {
            let along: f64 = moving
                .iter()
                .map(|&k| direction[k] * gradient[k] / lengths[k])
                .sum();
            if singular_value >= flat {
                gain += (along / singular_value).powi(2);
            }
        }
        curvature.has_converged = gain < CONVERGED;
        Some(curvature)
    }

    pub fn is_fixed(&self, unknown: usize) -> bool {
        !self.has_no_effect[unknown] && !self.is_confounded[unknown]
    }

    /// `None` for an unknown that the data do not fix.
    pub fn standard_error(&self, unknown: usize) -> Option<f64> {
        let variance = self.covariance[(unknown, unknown)];
        self.is_fixed(unknown).then(|| variance.sqrt())
    }

    pub fn correlation(&self, one: usize, other: usize) -> Option<f64> {
        let product = self.standard_error(one)? * self.standard_error(other)?;
        Some((self.covariance[(one, other)] / product).clamp(-1.0, 1.0))
    }
}

/// The singular values of some columns, each scaled to length 1, with their right singular vectors.
/// Those have a 0 for every other column.
fn directions(matrix: &DMatrix<f64>, columns: &[usize]) -> Option<Vec<(f64, Vec<f64>)>> {
    if columns.is_empty() {
        return Some(Vec::new());
    }
    let mut scaled = matrix.select_columns(columns);
    for mut column in scaled.column_iter_mut() {
        column.normalize_mut();
    }

    let (_, triangle) = dense::qr(scaled)?;
    let decomposed = dense::svd(triangle)?;
    let vectors = decomposed.v_t?;

    let mut directions = Vec::new();
    for (row, &value) in decomposed.singular_values.iter().enumerate() {
        let mut direction = vec![0.0; matrix.ncols()];
        for (place, &column) in columns.iter().enumerate() {
            direction[column] = vectors[(row, place)];
        }
        directions.push((value, direction));
    }
    Some(directions)
}
