//! Lyapunov functions of Volterra's type, V = Σ cᵢ·∫ mᵢ(xᵢ)·(xᵢ − xᵢ*)/xᵢ dxᵢ, and sums of squares.
//!
//! With d = x − x*, dividing the per-capita rates by d gives g = M(x)·d, and so V′ = −dᵀ·S(x)·d
//! with S the symmetric part of −diag(cᵢmᵢ)·M. It is enough that S is positive definite, which no
//! longer vanishes at x* and so can be proved by subdivision (Goh 1977).

use super::definite::{Divided, Matrix, symmetric_part};
use super::flow::{Flow, SmoothFlow};
use super::target::Target;
use crate::stability::proof::argument::{LyapunovFunction, Stability, Term};
use crate::stability::proof::integral::exact_text;
use crate::stability::proof::{Cell, Exact, Rational, Strictness};

/// Up to so many variables, each is also tried with the inverse shape.
const LARGEST_WITH_SHAPES: usize = 3;

/// The factor mᵢ in a variable's term of V.
#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// mᵢ = 1.
    Plain,
    /// mᵢ = 1/xᵢ, as Leslie–Gower's model needs.
    Inverse,
}

/// The per-capita rates about a target, as M·d.
struct Growth<'a> {
    target: &'a Target,
    matrix: Matrix,
    /// The absent species whose invasion rate is proved negative.
    declining: Vec<bool>,
}

impl Flow<'_> {
    /// The argument by which a Volterra function leads to `target`. For a species that is absent
    /// there, V has the term cᵢ·xᵢ, and its invasion rate must not be positive.
    pub fn volterra_function(
        &mut self,
        smooth: SmoothFlow,
        target: &Target,
        cell: &Cell,
    ) -> Option<Stability> {
        let may_lack_species = smooth.reaches_boundary
            && target.has_no_negative()
            && !self.system.factored.contains(&false);
        if !self.is_positive || !(target.is_positive() || may_lack_species) {
            return None;
        }

        // M depends on the order of division, unless the per-capita rates are linear.
        let n = cell.len();
        let mut orders: Vec<Vec<usize>> = vec![(0..n).collect()];
        if !self.is_lotka_volterra() {
            orders.push((0..n).rev().collect());
        }

        for order in orders {
            let growth = self.growth_about(target, &order, cell)?;
            for shapes in shapes_to_try(target) {
                if let Some(argument) = self.volterra_with_shapes(&growth, &shapes, cell) {
                    return Some(argument);
                }
            }
        }
        None
    }

    /// `None` if an absent species may be able to invade.
    fn growth_about<'t>(
        &mut self,
        target: &'t Target,
        order: &[usize],
        cell: &Cell,
    ) -> Option<Growth<'t>> {
        let Divided {
            slopes,
            rests: invasion_rates,
        } = self.divided(&self.growth, &target.place, order)?;
        let present = target.present();

        for (rate, &is_present) in invasion_rates.iter().zip(present) {
            if !is_present && !self.prover.is_positive(&-rate, cell, Strictness::Weak) {
                return None;
            }
        }

        let mut declining = Vec::new();
        for (rate, &is_present) in invasion_rates.iter().zip(present) {
            declining
                .push(!is_present && self.prover.is_positive(&-rate, cell, target.strictness()));
        }
        Some(Growth {
            target,
            matrix: slopes,
            declining,
        })
    }

    fn volterra_with_shapes(
        &mut self,
        growth: &Growth,
        shapes: &[Shape],
        cell: &Cell,
    ) -> Option<Stability> {
        let Growth {
            target,
            matrix,
            declining,
        } = growth;
        let strictness = target.strictness();

        let mut shaped = Matrix::new();
        for (i, row) in matrix.iter().enumerate() {
            let factor = match shapes[i] {
                Shape::Plain => 1.0.into(),
                Shape::Inverse => self.prover.reciprocal(&Rational::symbol(i)),
            };
            shaped.push(row.iter().map(|entry| entry * &factor).collect());
        }

        for weights in self.promising_weights(&shaped, cell) {
            let form = symmetric_part(&shaped, &weights);
            let Some(rows) = self.definite_rows(&form, cell, strictness) else {
                continue;
            };

            let pinned: Vec<bool> = rows
                .iter()
                .zip(declining)
                .map(|(in_form, declines)| *in_form || *declines)
                .collect();
            let falls_strictly = !pinned.contains(&false);
            if self.pins_all(matrix, pinned, target.present(), cell, strictness) {
                return Some(Stability::Lyapunov {
                    equilibrium: target.state.clone(),
                    function: weighted(&weights, self.volterra_terms(shapes, target.present())),
                    falls_strictly,
                    within: self.ranges(cell),
                });
            }
        }
        None
    }

    fn volterra_terms(&self, shapes: &[Shape], present: &[bool]) -> Vec<Term> {
        let term = |(i, name): (usize, String)| match shapes[i] {
            _ if !present[i] => Term::Linear(name),
            Shape::Plain => Term::Volterra(name),
            Shape::Inverse => Term::Inverse(name),
        };
        self.names.iter().cloned().enumerate().map(term).collect()
    }

    /// V = Σ cᵢ·(xᵢ − xᵢ*)², which also serves where variables may be negative.
    pub fn squared_distance(
        &mut self,
        smooth: SmoothFlow,
        target: &Target,
        cell: &Cell,
    ) -> Option<Stability> {
        if !smooth.reaches_boundary {
            return None;
        }

        let n = cell.len();
        let order: Vec<usize> = (0..n).collect();
        let matrix = self.divided(&self.rates, &target.place, &order)?.slopes;
        let weights = self
            .promising_weights(&matrix, cell)
            .into_iter()
            .find(|weights| {
                let form = symmetric_part(&matrix, weights);
                let Some(rows) = self.definite_rows(&form, cell, Strictness::Everywhere) else {
                    return false;
                };
                self.pins_all(&matrix, rows, &vec![true; n], cell, Strictness::Everywhere)
            })?;

        Some(Stability::Lyapunov {
            equilibrium: target.state.clone(),
            function: weighted(&weights, self.names.iter().cloned().map(Term::Square)),
            falls_strictly: false,
            within: self.ranges(cell),
        })
    }
}

/// All plain, and then with one variable at a time inverse.
fn shapes_to_try(target: &Target) -> Vec<Vec<Shape>> {
    let n = target.place.len();
    let plain = vec![Shape::Plain; n];

    let mut choices = vec![plain.clone()];
    if n <= LARGEST_WITH_SHAPES && target.is_positive() {
        for i in 0..n {
            let mut shapes = plain.clone();
            shapes[i] = Shape::Inverse;
            choices.push(shapes);
        }
    }
    choices
}

pub fn weighted(weights: &[Exact], terms: impl IntoIterator<Item = Term>) -> LyapunovFunction {
    weights.iter().map(exact_text).zip(terms).collect()
}
