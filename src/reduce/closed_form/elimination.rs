//! The fast equilibrium as formulas of the totals.
//!
//! The equations f₀(u, y) = 0 are solved one unknown at a time, each from a factor that is linear
//! or quadratic in it. The equilibrium known numerically says which factor and which root.

use super::derivation::{BUDGET, Derivation, LONGEST_READABLE};
use super::rational_roots::Root;
use crate::expr::algebra::Algebra;
use crate::expr::{Graph, Id, Unary};

/// The formulas must give the known equilibrium to this share of each variable's size.
const AGREEMENT: f64 = 1e-7;

/// One way to get an unknown from an equation. The fields are in the order of preference: a low
/// degree, then a short formula.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Isolation {
    degree: usize,
    length: usize,
    row: usize,
    unknown: usize,
    value: Id,
}

impl Derivation<'_> {
    /// The fast variables at the fast equilibrium. There is one equation for each.
    pub(super) fn fast_equilibrium(&mut self, mut equations: Vec<Id>) -> Option<Vec<Id>> {
        let mut unknowns = self.fast.clone();
        let mut solution: Vec<Id> = unknowns.iter().map(|&i| self.graph.variable(i)).collect();

        while !unknowns.is_empty() {
            let rows = 0..equations.len();
            let simplest = rows
                .filter_map(|row| self.isolate(&equations, row, &unknowns))
                .min();
            let best = match simplest {
                Some(way) if way.length > LONGEST_READABLE => return None,
                Some(way) => Root {
                    row: way.row,
                    unknown: way.unknown,
                    value: way.value,
                },
                None => self.rational_root(&equations, &unknowns)?,
            };

            equations.remove(best.row);
            unknowns.retain(|unknown| *unknown != best.unknown);
            let value_of = |i: usize| (i == best.unknown).then_some(best.value);
            equations = self.graph.substitute(&equations, value_of);
            solution = self.graph.substitute(&solution, value_of);
        }

        let solution = self.shortened(&solution);
        self.is_known_equilibrium(&solution).then_some(solution)
    }

    pub(super) fn is_known_equilibrium(&self, solution: &[Id]) -> bool {
        let sizes = self.sizes();
        let mut formulas = self.fast.iter().zip(solution);
        formulas.all(|(&i, formula)| {
            (self.value(*formula) - self.point[i]).abs() <= AGREEMENT * sizes[i]
        })
    }

    /// The simplest way to get one of `unknowns` from equation number `row`.
    fn isolate(&mut self, equations: &[Id], row: usize, unknowns: &[usize]) -> Option<Isolation> {
        let mut algebra = Algebra::new(BUDGET);
        let fraction = algebra.fraction(&mut self.graph, equations[row])?;

        let mut ways = Vec::new();
        for factor in algebra.numerator_factors(&fraction)? {
            let formula = algebra.write(&mut self.graph, &factor)?;
            if !self.vanishes(formula) {
                continue;
            }

            for &unknown in unknowns {
                if let Some(coefficients) = algebra.coefficients(&mut self.graph, &factor, unknown)
                    && let Some(value) = self.root(&coefficients, self.point[unknown])
                {
                    let degree = coefficients.len() - 1;
                    let length = self.graph.written_size(&[value]);
                    ways.push(Isolation {
                        degree,
                        length,
                        row,
                        unknown,
                        value,
                    });
                }
            }
        }
        ways.into_iter().min()
    }

    /// The root nearest `known` of a polynomial of degree 1 or 2, given from its constant term up.
    fn root(&mut self, coefficients: &[Id], known: f64) -> Option<Id> {
        let leading = *coefficients.last()?;
        if self.vanishes(leading) {
            return None;
        }

        match *coefficients {
            [c, b] => {
                let minus_c = self.graph.neg(c);
                Some(self.graph.div(minus_c, b))
            }
            [c, b, a] => {
                let roots = quadratic_roots(&mut self.graph, a, b, c);
                let distance = |root: &Id| (self.value(*root) - known).abs();
                roots
                    .into_iter()
                    .min_by(|x, y| distance(x).total_cmp(&distance(y)))
            }
            _ => None,
        }
    }
}

/// (−b ± √(b² − 4ac))/2a.
pub fn quadratic_roots(graph: &mut Graph, a: Id, b: Id, c: Id) -> [Id; 2] {
    let four = graph.constant(4.0);
    let b_squared = graph.power(b, 2);
    let ac = graph.mul(a, c);
    let four_ac = graph.mul(four, ac);
    let discriminant = graph.sub(b_squared, four_ac);
    let radical = graph.unary(Unary::Sqrt, discriminant);

    let minus_b = graph.neg(b);
    let two_a = graph.add(a, a);
    let numerators = [graph.add(minus_b, radical), graph.sub(minus_b, radical)];
    numerators.map(|numerator| graph.div(numerator, two_a))
}
