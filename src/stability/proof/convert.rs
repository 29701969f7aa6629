//! From formulas to exact quotients, and back to numbers and text.

use super::{Atom, Cell, Polynomial, Prover, Rational, Strictness, enclose};
use crate::expr::number::{Interval, Number};
use crate::expr::{Binary, Id, Node, Unary, Uses};
use num_traits::ToPrimitive;

impl Prover {
    pub fn rational(&mut self, root: Id) -> Rational {
        for id in self.graph.reachable(&[root]) {
            if !self.known.contains_key(&id) {
                let converted =
                    if self.control.is_cancelled() { Rational::default() } else { self.convert(id) };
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
                if let Some(n) = of(b).as_number().filter(|n| n.is_integer()).and_then(|n| n.to_i16()) =>
            {
                self.whole_power(a, n.into())
            }
            Node::Unary(Unary::Expm1, a) => &self.exponential(a) - &1.0.into(),
            Node::Unary(Unary::Exp, a) => self.exponential(a),
            _ => self.atom(Atom::Formula(id)),
        }
    }

    fn whole_power(&mut self, base: Id, exponent: i32) -> Rational {
        if exponent < 0 { self.inverse(base) } else { self.known[&base].clone() }
            .power(exponent.unsigned_abs())
    }

    /// Where a ≤ 0, exp(a) is written 1/(1 + u) with u ≥ 0, so that 1 − exp(a) shows its sign.
    fn exponential(&mut self, exponent: Id) -> Rational {
        if !self.graph.uses(exponent).state || self.enclose_formula(exponent, &self.space).high > 0.0 {
            let formula = self.graph.unary(Unary::Exp, exponent);
            return self.atom(Atom::Formula(formula));
        }
        let opposite = self.graph.neg(exponent);
        let excess = self.graph.unary(Unary::Expm1, opposite);
        let growth = &self.atom(Atom::Formula(excess)) + &1.0.into();
        self.reciprocal(&growth)
    }

    fn atom(&mut self, atom: Atom) -> Rational {
        let index = self
            .atoms
            .iter()
            .position(|own| *own == atom && matches!(atom, Atom::Formula(_)))
            .unwrap_or_else(|| {
                self.atoms.push(atom);
                self.atoms.len() - 1
            });
        Rational::symbol(self.dimension() + index)
    }

    /// A symbol for a number of which only an enclosure is known.
    pub fn unknown(&mut self, enclosure: Interval) -> Polynomial {
        self.atom(Atom::Unknown(enclosure)).numerator.unwrap_or_default()
    }

    /// Whether a polynomial holds an atom that changes with the state or with time.
    pub fn has_moving_atom(&self, polynomial: &Polynomial) -> bool {
        polynomial.symbols().into_iter().any(|symbol| symbol >= self.dimension() && self.moves(symbol))
    }

    pub(super) fn moves(&self, symbol: usize) -> bool {
        symbol.checked_sub(self.dimension()).is_none_or(
            |index| matches!(self.atoms[index], Atom::Formula(id) if self.graph.uses(id) != Uses::NOTHING),
        )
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
        let Some(mut rest) = value.numerator.clone().filter(|own| !own.0.is_empty()) else {
            return Rational::default();
        };
        let mut factors = Vec::new();
        for symbol in rest.symbols() {
            let times = rest.multiplicity(symbol);
            factors.push((Polynomial::symbol(symbol), times));
            rest = rest.lowered(symbol, times);
        }
        let leading = rest.0.values().next_back().map(|own| own.recip()).unwrap_or_default();
        factors.push((rest.scaled(&leading), u32::from(rest.as_number().is_none())));
        let mut result = Rational::from(leading);
        for (factor, times) in factors.into_iter().filter(|(_, times)| *times > 0) {
            let (space, factor) = (self.space.clone(), Rational::from(factor));
            let Some(sign) = self.strict_sign(&factor, &space, Strictness::Inside) else {
                return Rational::default();
            };
            let (sign, positive) = (Rational::from(sign), &factor * &sign.into());
            let below = Rational {
                denominator: positive.numerator.into_iter().map(|own| (own, 1)).collect(),
                ..sign
            };
            result = &result * &below.power(times);
        }
        value
            .denominator
            .iter()
            .fold(result, |all, (factor, times)| &all * &Rational::from(factor.clone()).power(*times))
    }

    /// At all of `times`.
    pub fn enclose_formula(&self, id: Id, cell: &Cell) -> Interval {
        let state: Vec<Interval> = cell.iter().map(|&[low, high]| Interval::new(low, high)).collect();
        self.graph.values(&[id], self.times, &state, &self.parameters.enclosures)[&id]
    }

    pub(super) fn enclose_symbol(&self, symbol: usize, cell: &Cell) -> Interval {
        match symbol.checked_sub(self.dimension()).map(|index| self.atoms[index]) {
            None => Interval::new(cell[symbol][0], cell[symbol][1]),
            Some(Atom::Formula(id)) => self.enclose_formula(id, cell),
            Some(Atom::Unknown(enclosure)) => enclosure,
        }
    }

    /// The values of `terms` at each of `points`, in plain floating point, at time 0.
    pub fn tabulate(&self, terms: &[Rational], points: &[Vec<f64>]) -> Vec<Vec<f64>> {
        type Plain<'a> = Vec<(&'a [(usize, u32)], f64)>;
        fn plain(polynomial: &Polynomial) -> Plain<'_> {
            polynomial.0.iter().map(|(monomial, own)| (monomial.as_slice(), enclose(own).middle())).collect()
        }
        let parts: Vec<(Option<Plain>, Vec<_>)> = terms
            .iter()
            .map(|term| {
                (
                    term.numerator.as_ref().map(plain),
                    term.denominator.iter().map(|(factor, times)| (plain(factor), *times as i32)).collect(),
                )
            })
            .collect();
        let row = |point: &Vec<f64>| {
            let atom = |atom: &Atom| match *atom {
                Atom::Formula(id) => self.graph.values(&[id], 0.0, point, &self.parameters.values)[&id],
                Atom::Unknown(enclosure) => enclosure.middle(),
            };
            let symbols: Vec<f64> = point.iter().copied().chain(self.atoms.iter().map(atom)).collect();
            let value = |terms: &Plain| {
                terms
                    .iter()
                    .map(|(monomial, own)| {
                        monomial.iter().fold(*own, |all, &(symbol, times)| {
                            all * symbols[symbol].clamp(-1e60, 1e60).power(times as i32)
                        })
                    })
                    .sum::<f64>()
            };
            parts
                .iter()
                .map(|(above, below)| {
                    below.iter().fold(above.as_ref().map_or(f64::NAN, value), |all, (factor, times)| {
                        all / value(factor).powi(*times)
                    })
                })
                .collect()
        };
        points.iter().map(row).collect()
    }

    /// Seeded points of `cell`, over many orders of magnitude and close to its ends.
    pub fn samples(&self, cell: &Cell, count: usize) -> Vec<Vec<f64>> {
        let mut random = fastrand::Rng::with_seed(5);
        let mut coordinate = |([low, high], scale): (&[f64; 2], &f64), index: usize| {
            let spread = 10f64.powf([1.5, 3.0, 7.0][index % 3] * (2.0 * random.f64() - 1.0));
            match (low.is_finite(), high.is_finite()) {
                (true, true) if random.bool() => low + (high - low) * random.f64(),
                (true, true) => low + (high - low) * spread / (1.0 + spread),
                (true, false) => low + scale.max(*low) * spread,
                (false, true) => high - scale.max(-high) * spread,
                (false, false) => scale * spread * if random.bool() { 1.0 } else { -1.0 },
            }
        };
        (0..count)
            .map(|index| cell.iter().zip(&self.scales).map(|side| coordinate(side, index)).collect())
            .collect()
    }
}
