//! A Lyapunov function with a Volterra term for each variable whose rate has it as a factor, and a
//! square for each that is fed, as in SIRS: V = (I − I*·ln I) + c·(R − R*)².
//!
//! The per-capita rates of the first kind and the plain rates of the second are M(x)·d, with
//! d = x − x*. Then V′ = dᵀ·C·M·d, and the rest is as in `lyapunov.rs`. The block must persist,
//! since a square does not keep orbits off the boundary.

use super::Narrowing;
use crate::stability::proof::argument::{Method, Term};
use crate::stability::proof::theorems::definite::{Matrix, symmetric_part};
use crate::stability::proof::theorems::flow::{SmoothFlow, power_of_ten_near};
use crate::stability::proof::theorems::lyapunov::weighted;
use crate::stability::proof::theorems::target::Target;
use crate::stability::proof::{Cell, Exact, Rational, Strictness, exact};

impl Narrowing<'_, '_> {
    pub(super) fn quadratic_fall(
        &mut self,
        _: SmoothFlow,
        block: &[usize],
        target: &Target,
        cell: &Cell,
    ) -> Option<Method> {
        // In these units the weights are near 1, whatever the model's own units are.
        let mut units = Vec::new();
        let mut rows = Vec::new();
        let mut terms = Vec::new();
        for &i in block {
            let name = self.flow.names[i].clone();
            let size = exact(power_of_ten_near(target.state[i]));
            if self.flow.has_factor(i) {
                rows.push(&self.flow.growth[i] * &size.recip().into());
                units.push(size.recip());
                terms.push(Term::Volterra(name));
            } else {
                rows.push(&self.flow.rates[i] * &size.pow(-2).into());
                units.push(size.pow(-2) / exact(2.0));
                terms.push(Term::Square(name));
            }
        }

        let backwards: Vec<usize> = block.iter().rev().copied().collect();
        let weights = [block, &backwards].into_iter().find_map(|order| {
            let matrix = self.matrix_about(target, &rows, block, order)?;
            self.weights_that_pin(&matrix, cell)
        })?;

        let first = &weights[0] * &units[0];
        let in_own_units = |(weight, unit): (&Exact, &Exact)| weight * unit / &first;
        let weights: Vec<Exact> = weights.iter().zip(&units).map(in_own_units).collect();
        Some(Method::Quadratic(weighted(&weights, terms)))
    }

    /// M, by division in `order`. The other variables are at the target, so they are divided first.
    fn matrix_about(
        &self,
        target: &Target,
        rows: &[Rational],
        block: &[usize],
        order: &[usize],
    ) -> Option<Matrix> {
        let others = (0..self.cell.len()).filter(|i| !block.contains(i));
        let order: Vec<usize> = others.chain(order.iter().copied()).collect();
        let slopes = self.flow.divided(rows, &target.place, &order)?.slopes;

        let in_block = |row: &Vec<Rational>| block.iter().map(|&j| row[j].clone()).collect();
        Some(slopes.iter().map(in_block).collect())
    }

    /// Weights under which V never rises, and is constant on no orbit but the target.
    fn weights_that_pin(&mut self, matrix: &Matrix, cell: &Cell) -> Option<Vec<Exact>> {
        let flow = &mut self.flow;
        let are_balanced = vec![true; matrix.len()];

        flow.promising_weights(matrix, cell)
            .into_iter()
            .find(|weights| {
                let form = symmetric_part(matrix, weights);
                flow.definite_rows(&form, cell, Strictness::Inside)
                    .is_some_and(|rows| {
                        flow.pins_all(matrix, rows, &are_balanced, cell, Strictness::Inside)
                    })
            })
    }
}
