//! A Jacobian on a level of the conserved totals.

use super::Total;
use crate::matrix::{Complex, eigenvalues, normalized, without_zeros};
use nalgebra::{DMatrix, DVector};

/// Coordinates on a level of the conserved totals: every variable but their pivots.
pub struct Level<'a> {
    kept: Vec<usize>,
    totals: &'a [Total],
}

impl<'a> Level<'a> {
    pub fn new(n: usize, totals: &'a [Total]) -> Self {
        Level { kept: (0..n).filter(|i| totals.iter().all(|total| total.pivot != *i)).collect(), totals }
    }

    pub fn restrict(&self, jacobian: &DMatrix<f64>) -> DMatrix<f64> {
        DMatrix::from_fn(self.kept.len(), self.kept.len(), |row, column| {
            let (i, j) = (self.kept[row], self.kept[column]);
            jacobian[(i, j)]
                - self.totals.iter().map(|total| jacobian[(i, total.pivot)] * total.weights[j]).sum::<f64>()
        })
    }

    /// Restricting spoils the structure that keeps the eigenvalues of many patches accurate.
    pub(super) fn prefers_the_whole(&self) -> bool {
        !self.totals.is_empty() && self.kept.len() > 8
    }

    pub fn eigenvalues(&self, jacobian: &DMatrix<f64>) -> Option<Vec<Complex>> {
        let of_whole = || without_zeros(&eigenvalues(jacobian)?, self.totals.len());
        self.prefers_the_whole().then(of_whole).flatten().or_else(|| eigenvalues(&self.restrict(jacobian)))
    }

    pub(super) fn lift(&self, vector: &DVector<Complex>) -> Vec<Complex> {
        let mut full = DVector::zeros(self.kept.len() + self.totals.len());
        for (&i, entry) in self.kept.iter().zip(vector) {
            full[i] = *entry;
            self.totals.iter().for_each(|total| full[total.pivot] -= entry * total.weights[i]);
        }
        normalized(full).as_slice().to_vec()
    }
}
