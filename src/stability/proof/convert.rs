//! From formulas to exact quotients.
//!
//! Sums, products and whole powers are multiplied out. A divisor must first be proved to keep its
//! sign. Any other function becomes an atom: a symbol of which only an enclosure is known.

use super::{Atom, Cell, Polynomial, Prover, Rational, Strictness};
use crate::expr::number::Interval;
use crate::expr::{Binary, Id, Node, Unary, Uses};
use num_traits::ToPrimitive;

impl Prover {
    pub fn rational(&mut self, root: Id) -> Rational {
        for id in self.graph.reachable(&[root]) {
            if !self.known.contains_key(&id) {
                let converted = if self.control.is_cancelled() {
                    Rational::default()
                } else {
                    self.convert(id)
                };
                self.known.insert(id, converted);
            }
        }
        self.known[&root].clone()
    }

    pub fn rationals(&mut self, roots: &[Id]) -> Vec<Rational> {
        roots.iter().map(|root| self.rational(*root)).collect()
    }

    fn convert(&mut self, id: Id) -> Rational {
        let of = |operand: Id| &self.known[&operand];
        match self.graph.node(id) {
            Node::Constant(bits) => f64::from_bits(bits).into(),
            Node::Variable(index) => Rational::symbol(index),
            Node::Parameter(index) => match self.parameters.formula(index) {
                Some(formula) => self.rational(formula),
                None => self.parameters.values[index].into(),
            },
            Node::Unary(Unary::Neg, a) => -of(a),
            Node::Binary(Binary::Add, a, b) => of(a) + of(b),
            Node::Binary(Binary::Sub, a, b) => of(a) - of(b),
            Node::Binary(Binary::Mul, a, b) => of(a) * of(b),
            Node::Binary(Binary::Div, a, b) => &of(a).clone() * &self.inverse(b),
            Node::Power(a, n) => self.whole_power(a, n),
            Node::Binary(Binary::Pow, a, b)
                if let Some(n) = of(b)
                    .as_number()
                    .filter(|n| n.is_integer())
                    .and_then(|n| n.to_i16()) =>
            {
                self.whole_power(a, n.into())
            }
            Node::Unary(Unary::Expm1, a) => &self.exponential(a) - &1.0.into(),
            Node::Unary(Unary::Exp, a) => self.exponential(a),
            _ => self.atom(Atom::Formula(id)),
        }
    }

    fn whole_power(&mut self, base: Id, exponent: i32) -> Rational {
        let base = if exponent < 0 {
            self.inverse(base)
        } else {
            self.known[&base].clone()
        };
        base.power(exponent.unsigned_abs())
    }

    /// Where a ≤ 0, exp(a) is written 1/(1 + u) with u ≥ 0, so that 1 − exp(a) shows its sign.
    fn exponential(&mut self, exponent: Id) -> Rational {
        if !self.graph.uses(exponent).state
            || self.enclose_formula(exponent, &self.space).high > 0.0
        {
            let formula = self.graph.unary(Unary::Exp, exponent);
            return self.atom(Atom::Formula(formula));
        }

        let opposite = self.graph.neg(exponent);
        let excess = self.graph.unary(Unary::Expm1, opposite);
        let growth = &self.atom(Atom::Formula(excess)) + &1.0.into();
        self.reciprocal(&growth)
    }

    /// The symbol of `atom`. Two unknowns may differ although their enclosures are equal.
    fn atom(&mut self, atom: Atom) -> Rational {
        let listed = match atom {
            Atom::Formula(_) => self.atoms.iter().position(|other| *other == atom),
            Atom::Unknown(_) => None,
        };
        let index = listed.unwrap_or_else(|| {
            self.atoms.push(atom);
            self.atoms.len() - 1
        });
        Rational::symbol(self.dimension() + index)
    }

    /// `None` for a variable.
    pub(super) fn atom_of(&self, symbol: usize) -> Option<Atom> {
        let index = symbol.checked_sub(self.dimension())?;
        Some(self.atoms[index])
    }

    /// A symbol for a number of which only an enclosure is known.
    pub fn unknown(&mut self, enclosure: Interval) -> Polynomial {
        self.atom(Atom::Unknown(enclosure))
            .numerator
            .unwrap_or_default()
    }

    /// Whether a polynomial holds an atom that changes with the state or with time.
    pub fn has_moving_atom(&self, polynomial: &Polynomial) -> bool {
        polynomial
            .symbols()
            .into_iter()
            .any(|symbol| symbol >= self.dimension() && self.moves(symbol))
    }

    pub(super) fn moves(&self, symbol: usize) -> bool {
        match self.atom_of(symbol) {
            None => true,
            Some(Atom::Formula(id)) => self.graph.uses(id) != Uses::NOTHING,
            Some(Atom::Unknown(_)) => false,
        }
    }

    /// Factor by factor, so that `(a + x)^2` and `a + x` share one.
    fn inverse(&mut self, id: Id) -> Rational {
        match self.graph.node(id) {
            Node::Binary(Binary::Mul, a, b) => &self.inverse(a) * &self.inverse(b),
            Node::Power(a, n) if n > 0 => self.inverse(a).power(n.unsigned_abs()),
            _ => self.reciprocal(&self.known[&id].clone()),
        }
    }

    /// Lost unless `value` is proved never to be 0.
    pub fn reciprocal(&mut self, value: &Rational) -> Rational {
        let Some(mut rest) = value
            .numerator
            .clone()
            .filter(|numerator| !numerator.is_zero())
        else {
            return Rational::default();
        };

        // The numerator is a number, times powers of symbols, times a rest that leads with 1.
        let mut factors = Vec::new();
        for symbol in rest.symbols() {
            let times = rest.multiplicity(symbol);
            if times > 0 {
                factors.push((Polynomial::symbol(symbol), times));
                rest = rest.lowered(symbol, times);
            }
        }
        let scale = rest
            .terms_alphabetically()
            .pop()
            .map(|(_, last)| last.recip())
            .unwrap_or_default();
        if rest.as_number().is_none() {
            factors.push((rest.scaled(&scale), 1));
        }

        let mut result = Rational::from(scale);
        for (factor, times) in factors {
            let Some(inverse) = self.inverse_of_factor(factor) else {
                return Rational::default();
            };
            result = &result * &inverse.power(times);
        }
        for (factor, times) in &value.denominator {
            result = &result * &Rational::from(factor.clone()).power(*times);
        }
        result
    }

    /// ±1 over whichever of ±`factor` is proved positive.
    fn inverse_of_factor(&mut self, factor: Polynomial) -> Option<Rational> {
        let space = self.space.clone();
        let factor = Rational::from(factor);
        let sign = Rational::from(self.strict_sign(&factor, &space, Strictness::Inside)?);

        let positive = (&factor * &sign).numerator?;
        Some(Rational {
            numerator: sign.numerator,
            denominator: vec![(positive, 1)],
        })
    }

    /// At all of `times`.
    pub fn enclose_formula(&self, id: Id, cell: &Cell) -> Interval {
        let state: Vec<Interval> = cell
            .iter()
            .map(|&[low, high]| Interval::new(low, high))
            .collect();
        self.graph
            .values(&[id], self.times, &state, &self.parameters.enclosures)[&id]
    }

    pub(super) fn enclose_symbol(&self, symbol: usize, cell: &Cell) -> Interval {
        match self.atom_of(symbol) {
            None => Interval::new(cell[symbol][0], cell[symbol][1]),
            Some(Atom::Formula(id)) => self.enclose_formula(id, cell),
            Some(Atom::Unknown(enclosure)) => enclosure,
        }
    }
}
