//! A Jacobian on a level of the conserved totals.

use super::Total;
use crate::matrix::{Complex, eigenvalues, normalized, without_zeros};
use nalgebra::{DMatrix, DVector};

/// Past this many coordinates, restricting spoils the structure that keeps the eigenvalues of many
/// patches accurate.
const LARGEST_RESTRICTED: usize = 8;

/// Coordinates on a level of the conserved totals: every variable but their pivots.
pub struct Level<'a> {
    kept: Vec<usize>,
    totals: &'a [Total],
}

impl<'a> Level<'a> {
    pub fn new(dimension: usize, totals: &'a [Total]) -> Self {
        let is_kept = |i: &usize| totals.iter().all(|total| total.pivot != *i);
        Level {
            kept: (0..dimension).filter(is_kept).collect(),
            totals,
        }
    }

    /// A pivot p moves by −wⱼ when variable j moves by 1, so the entry is Jᵢⱼ − Σ Jᵢₚ·wⱼ.
    pub fn restrict(&self, jacobian: &DMatrix<f64>) -> DMatrix<f64> {
        DMatrix::from_fn(self.kept.len(), self.kept.len(), |row, column| {
            let i = self.kept[row];
            let j = self.kept[column];
            let through_pivots: f64 = self
                .totals
                .iter()
                .map(|total| jacobian[(i, total.pivot)] * total.weights[j])
                .sum();
            jacobian[(i, j)] - through_pivots
        })
    }

    /// Whether to take the eigenvalues of the whole Jacobian, and drop the totals' zeros.
    pub(super) fn prefers_the_whole(&self) -> bool {
        !self.totals.is_empty() && self.kept.len() > LARGEST_RESTRICTED
    }

    pub fn eigenvalues(&self, jacobian: &DMatrix<f64>) -> Option<Vec<Complex>> {
        if self.prefers_the_whole()
            && let Some(all) = eigenvalues(jacobian)
            && let Some(values) = without_zeros(&all, self.totals.len())
        {
            return Some(values);
        }
        eigenvalues(&self.restrict(jacobian))
    }

    /// A vector on the level, in all the variables.
    pub(super) fn lift(&self, vector: &DVector<Complex>) -> Vec<Complex> {
        let mut full = DVector::zeros(self.kept.len() + self.totals.len());
        for (&i, entry) in self.kept.iter().zip(vector) {
            full[i] = *entry;
            for total in self.totals {
                full[total.pivot] -= entry * total.weights[i];
            }
        }
        normalized(full).as_slice().to_vec()
    }
}
