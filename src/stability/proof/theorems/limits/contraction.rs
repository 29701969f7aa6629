//! A block in which any two orbits draw together.
//!
//! Let A bound the block's Jacobian on a box: its diagonal from above, and its other entries in
//! size. For a map, A is the size of the Jacobian less the identity. If A·v < 0 for some v > 0, the
//! distance max |xᵢ − yᵢ|/vᵢ between two orbits in the box falls exponentially, so a compact set of
//! whole orbits is one equilibrium. It lies within t·v of any state q of the box, where t is the
//! largest of the |fᵢ(q)|/|(A·v)ᵢ|.

use super::Narrowing;
use crate::expr::number::Interval;
use crate::matrix::dense;
use crate::stability::proof::Cell;
use crate::stability::proof::argument::Method;
use nalgebra::{DMatrix, DVector};

/// The equilibrium must be located to this share of each variable's scale, or of its value.
const SHARPNESS: f64 = 1e-7;

/// The v of a contraction, and lower bounds on the entries of −A·v.
struct Norm {
    weights: Vec<f64>,
    margins: Vec<f64>,
}

impl Narrowing<'_, '_> {
    /// Says whether it has found the limits of a block.
    pub(super) fn settle_by_contraction(&mut self) -> bool {
        let Some(guess) = self.hints.guess.clone() else {
            return false;
        };

        for block in self.leading_blocks() {
            let variables = block.variables;
            if !variables.iter().all(|&i| self.admits(i, [guess[i]; 2])) {
                continue;
            }
            let Some(sides) = self
                .contracting_norm(&variables)
                .and_then(|norm| self.located(&variables, &guess, &norm))
            else {
                continue;
            };

            // The box holds one equilibrium of the block, so a target within it is that one.
            let is_elsewhere = self
                .target
                .as_ref()
                .is_some_and(|target| !variables.iter().all(|&i| self.admits(i, target.sides[i])));
            if is_elsewhere || !self.target_lacks_the_extinct() {
                self.target = None;
            }
            self.settle_block(&variables, &guess, &sides, Method::Contraction);
            return true;
        }
        false
    }

    fn contracting_norm(&mut self, block: &[usize]) -> Option<Norm> {
        let bound = self.bound_on_jacobian(block)?;
        let size = |i: usize| self.cell[i][1];
        let decays = DVector::from_fn(block.len(), |k, _| -bound[(k, k)] * size(block[k]));
        let weights = dense::solve(-&bound, &decays)?;

        let margin = |row: usize| {
            let terms = weights.iter().enumerate();
            let product = terms.fold(Interval::point(0.0), |sum, (column, weight)| {
                sum + Interval::point(bound[(row, column)]) * Interval::point(*weight)
            });
            -product.high
        };
        let norm = Norm {
            weights: weights.iter().copied().collect(),
            margins: (0..block.len()).map(margin).collect(),
        };

        let mut all = norm.weights.iter().chain(&norm.margins);
        all.all(|value| *value > 0.0).then_some(norm)
    }

    /// The matrix A. `None` unless the rates are continuous on the box, with finite slopes.
    fn bound_on_jacobian(&mut self, block: &[usize]) -> Option<DMatrix<f64>> {
        let cell = self.limit_cell();
        let n = cell.len();
        let formulas: Vec<_> = block.iter().map(|&i| self.flow.formulas[i]).collect();
        let prover = &mut self.flow.prover;

        let rates = prover.enclose_formulas(&formulas, &cell);
        if !rates.iter().all(|rate| rate.continuous) {
            return None;
        }

        let slopes = prover.graph.jacobian(&formulas, n);
        let slopes = prover.enclose_formulas(&slopes, &cell);
        let one = Interval::point(1.0);
        let bound = DMatrix::from_fn(block.len(), block.len(), |row, column| {
            let slope = slopes[row * n + block[column]];
            if row != column {
                slope.magnitude()
            } else if self.flow.system.is_discrete() {
                (Interval::point((slope + one).magnitude()) - one).high
            } else {
                slope.high
            }
        });
        dense::all_finite(&bound).then_some(bound)
    }

    /// A cell whose sides for `block` hold its equilibrium. `None` unless that is close to `guess`.
    fn located(&self, block: &[usize], guess: &[f64], norm: &Norm) -> Option<Cell> {
        let mut cell = self.limit_cell();
        for &i in block {
            cell[i] = [guess[i]; 2];
        }

        let mut distance: f64 = 0.0;
        for (&i, margin) in block.iter().zip(&norm.margins) {
            let rate = self
                .flow
                .prover
                .enclose_formula(self.flow.formulas[i], &cell);
            if !rate.continuous {
                return None;
            }
            let share = Interval::point(rate.magnitude()) / Interval::point(*margin);
            distance = distance.max(share.high);
        }

        for (&i, weight) in block.iter().zip(&norm.weights) {
            let radius = (Interval::point(distance) * Interval::point(*weight)).high;
            if radius > SHARPNESS * guess[i].max(self.flow.prover.scales[i]) {
                return None;
            }
            let side = Interval::around(guess[i], radius);
            cell[i] = [side.low.max(0.0), side.high];
        }
        Some(cell)
    }
}
