//! Whether a value stays bounded on every bounded part of a cell, up to its boundary.
//!
//! This goes by the form of the value. A denominator may vanish, as x + h·y does in a
//! ratio-dependent response, if every term of the numerator vanishes as fast.

use super::{Atom, Cell, Polynomial, Prover, Rational, Strictness};
use crate::expr::{Binary, Id, Node, Unary};
use num_traits::Signed;

/// Every subset of the vanishing factors is examined.
const MOST_VANISHING_FACTORS: usize = 8;

/// A power of a sum of variables with positive weights, which is as large as its largest variable.
struct Vanishing {
    variables: Vec<usize>,
    exponent: u32,
}

impl Prover {
    pub fn is_locally_bounded(&mut self, value: &Rational, cell: &Cell) -> bool {
        let Some(numerator) = value.numerator() else {
            return false;
        };
        let mut symbols = value.symbols().into_iter();
        if !symbols.all(|symbol| self.is_symbol_bounded(symbol, cell)) {
            return false;
        }

        let mut vanishing = Vec::new();
        for (factor, exponent) in value.denominator() {
            if self.is_positive(&factor.clone().into(), cell, Strictness::Everywhere) {
                continue;
            }
            let Some(variables) = self.summed_variables(factor) else {
                return false;
            };
            vanishing.push(Vanishing {
                variables,
                exponent: *exponent,
            });
        }
        vanishing.len() <= MOST_VANISHING_FACTORS && vanishes_as_fast(numerator, &vanishing)
    }

    pub fn is_symbol_bounded(&mut self, symbol: usize, cell: &Cell) -> bool {
        match self.atom_of(symbol) {
            None | Some(Atom::Unknown(_) | Atom::Level) => true,
            Some(Atom::ExpSlope(argument)) => self.is_formula_bounded(argument, cell),
            Some(Atom::Formula(id)) => self.is_function_bounded(id, cell),
        }
    }

    fn is_formula_bounded(&mut self, id: Id, cell: &Cell) -> bool {
        let value = self.rational(id);
        self.is_locally_bounded(&value, cell)
    }

    fn is_function_bounded(&mut self, id: Id, cell: &Cell) -> bool {
        use Unary::*;
        if !self.graph.uses(id).state {
            return true;
        }

        match self.graph.node(id) {
            Node::Unary(Sin | Cos | Atan | Tanh | Sign | Heaviside, _) => true,
            Node::Unary(Exp | Sinh | Cosh | Asinh | Abs | Floor, operand) => {
                self.is_formula_bounded(operand, cell)
            }
            Node::Unary(Ln | Log10 | Ln1p, operand) => {
                self.is_formula_bounded(operand, cell) && self.is_clear_of_zero(operand, cell)
            }
            Node::Binary(Binary::Pow, base, exponent) => {
                let rises = self.enclose_formula(exponent, cell).low > 0.0;
                self.is_formula_bounded(base, cell)
                    && self.is_formula_bounded(exponent, cell)
                    && (rises || self.is_clear_of_zero(base, cell))
            }
            Node::Binary(Binary::Min | Binary::Max, a, b) | Node::If(_, a, b) => {
                self.is_formula_bounded(a, cell) && self.is_formula_bounded(b, cell)
            }
            Node::Binary(Binary::Sub, power, Id::ONE) => self.is_function_bounded(power, cell),
            Node::Binary(op, ..) => op.is_comparison(),
            _ => false,
        }
    }

    fn is_clear_of_zero(&mut self, id: Id, cell: &Cell) -> bool {
        let value = self.rational(id);
        self.is_positive(&value, cell, Strictness::Everywhere)
    }

    /// `None` unless the factor is a sum of populations with positive weights.
    fn summed_variables(&self, factor: &Polynomial) -> Option<Vec<usize>> {
        let mut variables = Vec::new();
        for (monomial, weight) in factor.terms() {
            let &[(variable, 1)] = monomial.powers() else {
                return None;
            };
            let is_population = self.space.get(variable).is_some_and(|[low, _]| *low >= 0.0);
            if !is_population || !weight.is_positive() {
                return None;
            }
            variables.push(variable);
        }
        Some(variables)
    }
}

/// Whether each term has a variable of its own to set against each factor. By Hall's marriage
/// theorem it has, if its degree in the variables of any set of factors is at least their number.
fn vanishes_as_fast(numerator: &Polynomial, factors: &[Vanishing]) -> bool {
    (1..1_usize << factors.len()).all(|set| {
        let chosen = || (0..factors.len()).filter(move |k| set >> k & 1 == 1);
        let needed: u32 = chosen().map(|k| factors[k].exponent).sum();
        let is_in_set = |symbol: &usize| chosen().any(|k| factors[k].variables.contains(symbol));

        numerator.terms().iter().all(|(monomial, _)| {
            let powers = monomial.powers().iter();
            let within = powers.filter(|(symbol, _)| is_in_set(symbol));
            within.map(|(_, exponent)| exponent).sum::<u32>() >= needed
        })
    })
}
