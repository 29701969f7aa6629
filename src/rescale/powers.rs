//! Products of powers, whose exponents are exact.
//!
//! An exponent is nearly always a small rational number. In a·x^θ the dimension of a depends on θ,
//! so in general it is a quotient of polynomials in the parameters.

use crate::expr::algebra::{Exact, Polynomial, exact};
use crate::expr::{Binary, Graph, Id, Node, Unary};
use crate::sorting::Arrange;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive};
use std::collections::BTreeMap;

/// No one could read an exponent with more terms, or with a longer number.
const MOST_TERMS: usize = 24;
const MOST_BITS: u64 = 40;
/// A formula with more parts is not read as an exponent.
const LONGEST_EXPONENT: usize = 15;

#[derive(Clone, Debug)]
pub struct Exponent {
    above: Polynomial,
    below: Polynomial,
}

impl Exponent {
    pub fn number(value: Exact) -> Exponent {
        Exponent::polynomial(Polynomial::number(value))
    }

    pub fn whole(value: i32) -> Exponent {
        Exponent::number(Exact::from_integer(value.into()))
    }

    fn polynomial(above: Polynomial) -> Exponent {
        Exponent {
            above,
            below: Polynomial::number(Exact::one()),
        }
    }

    /// `below` is not 0. Only a common number is cancelled, or the whole of `below`.
    fn quotient(above: Polynomial, below: Polynomial) -> Exponent {
        let scale = below.numeric_content().recip();
        let above = above.scaled(&scale);
        let below = below.scaled(&scale);

        let multiple = above.numeric_content();
        if above == below.scaled(&multiple) {
            return Exponent::number(multiple);
        }
        Exponent { above, below }
    }

    /// A short formula of numbers and parameters, made with the four operations.
    pub fn of_formula(graph: &Graph, id: Id) -> Option<Exponent> {
        if graph.written_size(&[id]) > LONGEST_EXPONENT {
            return None;
        }

        let of = |operand: Id| Exponent::of_formula(graph, operand);
        match graph.node(id) {
            Node::Constant(bits) => Some(Exponent::number(exact(f64::from_bits(bits)))),
            Node::Parameter(index) => Some(Exponent::polynomial(Polynomial::symbol(index))),
            Node::Unary(Unary::Neg, a) => Some(of(a)?.negated()),
            Node::Binary(Binary::Add, a, b) => Some(of(a)?.plus(&of(b)?)),
            Node::Binary(Binary::Sub, a, b) => Some(of(a)?.plus(&of(b)?.negated())),
            Node::Binary(Binary::Mul, a, b) => Some(of(a)?.times(&of(b)?)),
            Node::Binary(Binary::Div, a, b) => Some(of(a)?.times(&of(b)?.inverse()?)),
            _ => None,
        }
    }

    pub fn as_number(&self) -> Option<Exact> {
        Some(self.above.as_number()? / self.below.as_number()?)
    }

    pub fn as_whole(&self) -> Option<i32> {
        self.as_number().filter(Exact::is_integer)?.to_i32()
    }

    pub fn parameters(&self) -> Vec<usize> {
        [self.above.symbols(), self.below.symbols()].concat()
    }

    pub fn is_unwieldy(&self) -> bool {
        [&self.above, &self.below]
            .iter()
            .any(|part| part.term_count() > MOST_TERMS || part.bits() > MOST_BITS)
    }

    pub fn negated(&self) -> Exponent {
        Exponent {
            above: self.above.negated(),
            below: self.below.clone(),
        }
    }

    /// `None` for 0.
    pub fn inverse(&self) -> Option<Exponent> {
        if self.above.is_zero() {
            return None;
        }
        Some(Exponent::quotient(self.below.clone(), self.above.clone()))
    }

    fn plus(&self, other: &Exponent) -> Exponent {
        if self.below == other.below {
            return Exponent::quotient(self.above.plus(&other.above), self.below.clone());
        }
        let left = self.above.times(&other.below);
        let right = other.above.times(&self.below);
        Exponent::quotient(left.plus(&right), self.below.times(&other.below))
    }

    fn times(&self, other: &Exponent) -> Exponent {
        Exponent::quotient(
            self.above.times(&other.above),
            self.below.times(&other.below),
        )
    }

    /// `parameter` gives the formula of each parameter in it.
    fn formula(&self, graph: &mut Graph, parameter: &impl Fn(usize) -> Id) -> Id {
        let [above, below] = [&self.above, &self.below].map(|polynomial| {
            let mut terms: Vec<_> = polynomial.terms().iter().collect();
            terms.arrange_by_key(|(_, coefficient)| coefficient.is_negative());

            let mut sum = Id::ZERO;
            for (monomial, coefficient) in terms {
                let mut term = rational(graph, &coefficient.abs());
                for &(symbol, power) in monomial.powers() {
                    let factor = graph.power(parameter(symbol), power as i32);
                    term = graph.mul(term, factor);
                }
                sum = if coefficient.is_negative() {
                    graph.sub(sum, term)
                } else {
                    graph.add(sum, term)
                };
            }
            sum
        });
        graph.div(above, below)
    }

    /// Whether it is written with a minus in front of everything.
    pub fn looks_negative(&self) -> bool {
        let mut terms = self.above.terms().iter();
        terms.all(|(_, coefficient)| coefficient.is_negative())
    }
}

fn rational(graph: &mut Graph, value: &Exact) -> Id {
    let [above, below] =
        [value.numer(), value.denom()].map(|part| graph.constant(part.to_f64().unwrap_or(0.0)));
    graph.div(above, below)
}

/// What has a dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quantity {
    Variable(usize),
    Time,
    Parameter(usize),
}

/// A product of powers of quantities. No exponent is 0, and the default is 1.
#[derive(Clone, Debug, Default)]
pub struct Powers(BTreeMap<Quantity, Exponent>);

impl Powers {
    pub fn of(quantity: Quantity) -> Powers {
        Powers(BTreeMap::from([(quantity, Exponent::whole(1))]))
    }

    pub fn of_parameter(index: usize) -> Powers {
        Powers::of(Quantity::Parameter(index))
    }

    pub fn is_one(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Quantity, &Exponent)> {
        self.0.iter().map(|(quantity, power)| (*quantity, power))
    }

    pub fn exponent(&self, quantity: Quantity) -> Option<&Exponent> {
        self.0.get(&quantity)
    }

    /// Those that are raised to a power, and not those in the exponents.
    pub fn parameters(&self) -> Vec<usize> {
        let index = |quantity: &Quantity| match quantity {
            Quantity::Parameter(index) => Some(*index),
            Quantity::Variable(_) | Quantity::Time => None,
        };
        self.0.keys().filter_map(index).collect()
    }

    /// Multiplies by `other` to the power `by`.
    pub fn include(&mut self, other: &Powers, by: &Exponent) {
        for (quantity, power) in other.iter() {
            let mut total = power.times(by);
            if let Some(so_far) = self.0.remove(&quantity) {
                total = total.plus(&so_far);
            }
            if !total.above.is_zero() {
                self.0.insert(quantity, total);
            }
        }
    }

    pub fn raised(&self, by: &Exponent) -> Powers {
        let mut power = Powers::default();
        power.include(self, by);
        power
    }

    pub fn times(&self, other: &Powers) -> Powers {
        let mut product = self.clone();
        product.include(other, &Exponent::whole(1));
        product
    }

    pub fn over(&self, other: &Powers) -> Powers {
        let mut quotient = self.clone();
        quotient.include(other, &Exponent::whole(-1));
        quotient
    }

    /// The factors of a product of parameters: the whole powers, then the fractional ones under one
    /// root, then the others. `base` and `in_exponent` give each parameter's formula in those
    /// places.
    pub fn factors(
        &self,
        graph: &mut Graph,
        base: impl Fn(usize) -> Id,
        in_exponent: impl Fn(usize) -> Id,
    ) -> Vec<(Id, i32)> {
        let mut factors = Vec::new();
        let mut fractional = Vec::new();
        let mut others = Vec::new();
        for index in self.parameters() {
            let power = &self.0[&Quantity::Parameter(index)];
            if let Some(whole) = power.as_whole() {
                factors.push((base(index), whole));
            } else if let Some(fraction) = small_fraction(power) {
                fractional.push((base(index), fraction));
            } else {
                others.push((base(index), power));
            }
        }
        factors.extend(common_root(graph, &fractional));

        for (base, power) in others {
            let (size, side) = if power.looks_negative() {
                (power.negated(), -1)
            } else {
                (power.clone(), 1)
            };
            let exponent = size.formula(graph, &in_exponent);
            factors.push((graph.binary(Binary::Pow, base, exponent), side));
        }
        factors
    }
}

type SmallFraction = num_rational::Ratio<i32>;

/// An exponent that reads well as a root: in halves, thirds, quarters or sixths.
fn small_fraction(power: &Exponent) -> Option<SmallFraction> {
    const TWELFTHS: i32 = 12;
    let twelfths = power.times(&Exponent::whole(TWELFTHS)).as_whole()?;
    Some(SmallFraction::new(twelfths, TWELFTHS))
}

/// a^(1/2)·b^(−3/2) as √(a/b³), and the side of the line that it stands on.
fn common_root(graph: &mut Graph, factors: &[(Id, SmallFraction)]) -> Option<(Id, i32)> {
    let denominators = factors.iter().map(|(_, power)| *power.denom());
    let degree = denominators.reduce(|a, b| a.lcm(&b))?;

    let is_below = factors.iter().all(|(_, power)| power.is_negative());
    let side = if is_below { -1 } else { 1 };
    let whole_powers: Vec<(Id, i32)> = factors
        .iter()
        .map(|&(base, power)| (base, side * (power * degree).to_integer()))
        .collect();
    let radicand = graph.product_of(&whole_powers);

    let root = if degree == 2 {
        graph.unary(Unary::Sqrt, radicand)
    } else {
        let exponent = rational(graph, &Exact::new(1.into(), degree.into()));
        graph.binary(Binary::Pow, radicand, exponent)
    };
    Some((root, side))
}
