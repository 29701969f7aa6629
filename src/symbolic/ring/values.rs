//! The floating-point values of fractions at many points at once. These only steer the algebra and
//! test its results.

use super::{Atom, Function, Ring, symbols_of};
use crate::expr::algebra::{Fraction, Polynomial};
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

/// A sum below this share of its terms is taken for 0. It leaves room for the error of a root.
const CANCELLATION: f64 = 1e-11;

/// Values for the parameters and the variables.
#[derive(Clone, Debug)]
pub struct Point {
    pub parameters: Vec<f64>,
    pub state: Vec<f64>,
}

impl Ring {
    /// One value for each point, and NaN where there is none.
    pub fn values(&self, value: &Fraction, points: &[Point]) -> Vec<f64> {
        let columns: FxHashMap<usize, Vec<f64>> = symbols_of(value)
            .into_iter()
            .map(|symbol| (symbol, self.column(symbol, points)))
            .collect();

        let mut products = vec![value.coefficient().to_f64().unwrap_or(f64::NAN); points.len()];
        for (factor, power) in value.factors() {
            let sums = sums(factor, &columns, points.len());
            for (product, sum) in products.iter_mut().zip(sums) {
                *product *= sum.powi(*power);
            }
        }
        products
    }

    pub fn value(&self, value: &Fraction, point: &Point) -> f64 {
        self.values(value, std::slice::from_ref(point))[0]
    }

    fn column(&self, symbol: usize, points: &[Point]) -> Vec<f64> {
        match self.atom(symbol) {
            Atom::Variable(index) => points.iter().map(|at| at.state[index]).collect(),
            Atom::Parameter(index) => points.iter().map(|at| at.parameters[index]).collect(),
            Atom::Pi => vec![std::f64::consts::PI; points.len()],
            Atom::Small | Atom::Slack(_) => vec![f64::NAN; points.len()],
            Atom::Function(Function::Named, operands) => self.values(&operands[0], points),
            Atom::Function(Function::Unary(op), operands) => {
                let values = self.values(&operands[0], points);
                values.into_iter().map(|a| op.apply(a)).collect()
            }
            Atom::Function(Function::Binary(op), operands) => {
                let left = self.values(&operands[0], points);
                let right = self.values(&operands[1], points);
                left.into_iter()
                    .zip(right)
                    .map(|(a, b)| op.apply(a, b))
                    .collect()
            }
        }
    }
}

fn sums(polynomial: &Polynomial, columns: &FxHashMap<usize, Vec<f64>>, count: usize) -> Vec<f64> {
    let mut sums = vec![0.0; count];
    let mut sizes = vec![0.0; count];
    let mut terms = vec![0.0; count];

    for (monomial, coefficient) in polynomial.terms() {
        terms.fill(coefficient.to_f64().unwrap_or(f64::NAN));
        for &(symbol, power) in monomial.powers() {
            for _ in 0..power {
                for (term, value) in terms.iter_mut().zip(&columns[&symbol]) {
                    *term *= value;
                }
            }
        }
        for (index, term) in terms.iter().enumerate() {
            sums[index] += term;
            sizes[index] += term.abs();
        }
    }

    for (sum, size) in sums.iter_mut().zip(sizes) {
        if sum.abs() < CANCELLATION * size {
            *sum = 0.0;
        }
    }
    sums
}
