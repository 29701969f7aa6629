//! Fast equilibria that are simple fractions, of equations whose degree is too high for a general
//! formula (Poggiale 1994, III.24).
//!
//! The known equilibrium suggests the fraction, and exact algebra confirms it. Where that needs the
//! parameters' present values, those parameters are *fixed*: the formulas hold at no other values.

use super::derivation::{BUDGET, Derivation};
use crate::expr::algebra::Algebra;
use crate::expr::{Graph, Id, Node};

const LARGEST_DENOMINATOR: u32 = 1000;
/// The known equilibrium suggests a fraction that it matches to this share.
const SUGGESTS: f64 = 1e-9;

/// An unknown that solves one of the equations.
pub struct Root {
    pub row: usize,
    pub unknown: usize,
    pub value: Id,
}

impl Derivation<'_> {
    /// An unknown that is a simple fraction of a total, or a simple fraction.
    pub(super) fn rational_root(&mut self, equations: &[Id], unknowns: &[usize]) -> Option<Root> {
        let mut scales = self.totals();
        scales.push(Id::ONE);

        for &unknown in unknowns {
            for &scale in &scales {
                let ratio = self.point[unknown] / self.value(scale);
                let Some(value) = multiple_of(&mut self.graph, scale, ratio, SUGGESTS) else {
                    continue;
                };

                for (row, &equation) in equations.iter().enumerate() {
                    let value_of = |i: usize| (i == unknown).then_some(value);
                    let residual = self.graph.substitute(&[equation], value_of)[0];
                    if residual != equation && self.confirm(residual) {
                        return Some(Root {
                            row,
                            unknown,
                            value,
                        });
                    }
                }
            }
        }
        None
    }

    /// Whether `residual` is exactly 0. If only at its parameters' values, they become fixed.
    fn confirm(&mut self, residual: Id) -> bool {
        if self.is_zero(residual) {
            return true;
        }

        let fixed_before = self.fixed.len();
        for index in self.graph.parameters_named(&[residual]) {
            if self.fixed.iter().all(|(known, _)| *known != index) {
                let value = self.parameters[index];
                let number = multiple_of(&mut self.graph, Id::ONE, value, 0.0);
                let number = number.unwrap_or_else(|| self.graph.constant(value));
                self.fixed.push((index, number));
            }
        }

        let holds = self.is_zero(residual);
        if !holds {
            self.fixed.truncate(fixed_before);
        }
        holds
    }

    fn is_zero(&mut self, id: Id) -> bool {
        let id = self.with_fixed_values(&[id])[0];
        let fraction = Algebra::new(BUDGET).fraction(&mut self.graph, id);
        fraction.is_some_and(|fraction| fraction.is_zero())
    }

    /// `roots` with numbers in the place of the fixed parameters.
    pub(super) fn with_fixed_values(&mut self, roots: &[Id]) -> Vec<Id> {
        if self.fixed.is_empty() {
            return roots.to_vec();
        }
        let number_of = |node| {
            let mut fixed = self.fixed.iter();
            fixed.find_map(|&(index, number)| (node == Node::Parameter(index)).then_some(number))
        };
        self.graph.rewrite(roots, |_, node| number_of(node))
    }
}

/// p·`scale`/q, for the simplest p/q that is within the share `tolerance` of `ratio`.
fn multiple_of(graph: &mut Graph, scale: Id, ratio: f64, tolerance: f64) -> Option<Id> {
    let fits = |q: &f64| ((ratio * q).round() / q - ratio).abs() <= tolerance * ratio.abs();
    let denominator = (1..=LARGEST_DENOMINATOR).map(f64::from).find(fits)?;

    let above = graph.constant((ratio * denominator).round());
    let below = graph.constant(denominator);
    let product = graph.mul(above, scale);
    Some(graph.div(product, below))
}
