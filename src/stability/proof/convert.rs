//! From formulas to exact quotients.
//!
//! Sums, products and whole powers are multiplied out. A divisor must first be proved to keep its
//! sign. Any other function becomes an atom, in a form that keeps as much as it can of the
//! function's ties to its argument.

use super::{Atom, Exact, Prover, Rational, Strictness};
use crate::expr::{Binary, Id, Node, Unary};
use num_traits::{Signed, ToPrimitive};

/// A real power with a larger exponent is not taken apart.
const LARGEST_SPLIT_EXPONENT: i32 = 12;

/// A power whose exponent lies between −1 and 1, from which others of its base are made.
#[derive(Clone)]
pub struct Root {
    base: Id,
    exponent: Exact,
    value: Rational,
}

impl Prover {
    pub fn rational(&mut self, root: Id) -> Rational {
        if let Some(known) = self.known.get(&root) {
            return known.clone();
        }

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

    /// Lost unless `value` is proved never to be 0.
    pub fn reciprocal(&mut self, value: &Rational) -> Rational {
        let space = self.space.clone();
        value.reciprocal(|factor| self.strict_sign(&factor, &space, Strictness::Inside))
    }

    fn convert(&mut self, id: Id) -> Rational {
        if let Some(branch) = self.only_branch(id) {
            return self.rational(branch);
        }

        let of = |operand: Id| self.known[&operand].clone();
        match self.graph.node(id) {
            Node::Constant(bits) => f64::from_bits(bits).into(),
            Node::Variable(index) => Rational::symbol(index),
            Node::Parameter(index) => match self.parameters.formula(index) {
                Some(formula) => self.rational(formula),
                None => self.parameters.values[index].into(),
            },
            Node::Unary(Unary::Neg, a) => -&of(a),
            Node::Binary(Binary::Add, a, b) => &of(a) + &of(b),
            Node::Binary(Binary::Sub, a, b) => &of(a) - &of(b),
            Node::Binary(Binary::Mul, a, b) => &of(a) * &of(b),
            Node::Binary(Binary::Div, a, b) => &of(a) * &self.whole_power(b, -1),
            Node::Power(a, n) => self.whole_power(a, n),
            Node::Binary(Binary::Pow, a, b) => {
                self.power(a, b).unwrap_or_else(|| self.power_atom(a, b))
            }
            Node::Unary(Unary::Sqrt, a) if self.graph.uses(a).state => {
                let half = self.graph.constant(0.5);
                let power = self.graph.binary(Binary::Pow, a, half);
                self.rational(power)
            }
            Node::Unary(Unary::Expm1, a) => &self.exponential(a) - &1.0.into(),
            Node::Unary(Unary::Exp, a) => self.exponential(a),
            _ => self.atom(Atom::Formula(id)),
        }
    }

    fn whole_power(&mut self, base: Id, exponent: i32) -> Rational {
        let mut base = self.rational(base);
        if exponent < 0 {
            base = self.reciprocal(&base);
        }
        base.power(exponent.unsigned_abs())
    }

    /// A real power is a whole power times a root, so that x^θ and the x^(θ − 1) of its derivative
    /// share one atom. `None` where that cannot be done.
    fn power(&mut self, base: Id, exponent: Id) -> Option<Rational> {
        let value = self.known[&exponent].as_number()?;
        if value.is_integer() {
            return Some(self.whole_power(base, value.to_i16()?.into()));
        }

        let whole = value.trunc().to_i32()?;
        if !self.graph.uses(base).state || whole.abs() > LARGEST_SPLIT_EXPONENT {
            return None;
        }

        let is_akin = |root: &&Root| root.base == base && (&value - &root.exponent).is_integer();
        let root = match self.roots.iter().find(is_akin) {
            Some(root) => root.clone(),
            None => self.new_root(base, exponent, &value, whole),
        };

        let rest = (&value - &root.exponent).to_i32()?;
        let power = &root.value * &self.whole_power(base, rest);
        (!power.is_lost()).then_some(power)
    }

    /// What is left of a power without the `whole` part of its exponent, whose value is `value`.
    fn new_root(&mut self, base: Id, exponent: Id, value: &Exact, whole: i32) -> Root {
        let whole = self.graph.constant(whole.into());
        let positive_rest = if value.is_negative() {
            self.graph.sub(whole, exponent)
        } else {
            self.graph.sub(exponent, whole)
        };

        let mut atom = self.power_atom(base, positive_rest);
        if value.is_negative() {
            atom = self.reciprocal(&atom);
        }
        let root = Root {
            base,
            exponent: value.fract(),
            value: atom,
        };
        self.roots.push(root.clone());
        root
    }

    /// A power is positive wherever its `base` is. One that is at least 1 is written 1 + u, so
    /// that the sign of 1 − 1/(1 + u) does not hang on rounding.
    fn power_atom(&mut self, base: Id, exponent: Id) -> Rational {
        let power = self.graph.binary(Binary::Pow, base, exponent);
        let space = self.space.clone();
        let rises_from_one = self.enclose_formula(power, &space).low == 1.0
            && self.enclose_formula(exponent, &space).low > 0.0;
        let least = if rises_from_one { Id::ONE } else { Id::ZERO };

        let [excess, base_excess] = [power, base].map(|id| self.graph.sub(id, least));
        let base_excess = self.rational(base_excess);
        if self.is_positive(&base_excess, &space, Strictness::Inside) {
            self.positive_inside.push(excess);
        }
        &self.atom(Atom::Formula(excess)) + &self.rational(least)
    }

    /// With a ≥ 0, exp(c − a) is written exp(c)/(1 + a·w), where w = (exp(a) − 1)/a ≥ 1. This shows
    /// that 1 − exp(−a) is positive and vanishes with a, and that a·exp(−a) is bounded.
    fn exponential(&mut self, exponent: Id) -> Rational {
        let Some((peak, fall)) = self.below_peak(exponent) else {
            let formula = self.graph.unary(Unary::Exp, exponent);
            return self.atom(Atom::Formula(formula));
        };

        let excess = &self.rational(fall) * &self.atom(Atom::ExpSlope(fall));
        let decay = self.reciprocal(&(&excess + &1.0.into()));

        let height = self.graph.unary(Unary::Exp, peak);
        let value = &self.rational(height) * &decay;
        if value.is_lost() {
            let formula = self.graph.unary(Unary::Exp, exponent);
            return self.atom(Atom::Formula(formula));
        }
        value
    }

    /// The c and a of an exponent c − a, where c is 0 or its value at the origin, and a ≥ 0.
    fn below_peak(&mut self, exponent: Id) -> Option<(Id, Id)> {
        if !self.graph.uses(exponent).state {
            return None;
        }
        let space = self.space.clone();
        let highest = self.enclose_formula(exponent, &space).high;
        if highest <= 0.0 {
            return Some((Id::ZERO, self.graph.neg(exponent)));
        }

        let peak = self.graph.substitute(&[exponent], |_| Some(Id::ZERO))[0];
        if !self.enclose_formula(peak, &space).continuous {
            return None;
        }

        let fall = self.graph.sub(peak, exponent);
        let exact_fall = self.rational(fall);
        self.is_plainly_not_negative(&exact_fall, &space)
            .then_some((peak, fall))
    }
}
