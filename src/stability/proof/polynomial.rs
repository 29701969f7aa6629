//! Sparse polynomials with exact rational coefficients of any size.

use crate::expr::number::Interval;
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};
use std::collections::BTreeMap;

pub type Exact = num_rational::BigRational;

/// Pairs of a symbol and its exponent, by rising symbol.
pub type Monomial = Vec<(usize, u32)>;

/// Integers below this are exact in an f64.
const LARGEST_EXACT_INTEGER: f64 = 1e15;

/// The shortest decimal that reads back as the finite `value`: 0.1 is 1/10, as the user meant it.
pub fn exact(value: f64) -> Exact {
    let text = format!("{value:e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or(("0", "0"));
    let decimals = mantissa.split_once('.').map_or(0, |(_, digits)| digits.len() as i32);
    let digits: BigInt = mantissa.replace('.', "").parse().unwrap_or_default();
    let power_of_ten = exponent.parse().unwrap_or(0) - decimals;
    Exact::from(digits) * Exact::from(BigInt::from(10)).pow(power_of_ten)
}

/// An interval that is sure to hold `value`.
pub fn enclose(value: &Exact) -> Interval {
    let near = value.to_f64().unwrap_or(f64::NAN);
    if value.is_integer() && near.abs() < LARGEST_EXACT_INTEGER {
        Interval::point(near)
    } else {
        Interval::new(near.next_down(), near.next_up())
    }
}

/// Whether a number lies within the ends of an interval, compared exactly.
pub fn lies_in(value: &Exact, range: Interval) -> bool {
    match (Exact::from_float(range.low), Exact::from_float(range.high)) {
        (Some(low), Some(high)) => low <= *value && *value <= high,
        _ => false,
    }
}

/// No coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Polynomial(pub BTreeMap<Monomial, Exact>);

pub fn exponent(monomial: &Monomial, symbol: usize) -> u32 {
    let factor = monomial.iter().find(|(other, _)| *other == symbol);
    factor.map_or(0, |(_, exponent)| *exponent)
}

fn with_exponent(monomial: &Monomial, symbol: usize, exponent: u32) -> Monomial {
    let mut changed: Monomial = monomial.iter().copied().filter(|(other, _)| *other != symbol).collect();
    if exponent > 0 {
        let place = changed.partition_point(|(other, _)| *other < symbol);
        changed.insert(place, (symbol, exponent));
    }
    changed
}

fn monomial_product(a: &Monomial, b: &Monomial) -> Monomial {
    let mut product = a.clone();
    for &(symbol, times) in b {
        product = with_exponent(&product, symbol, exponent(a, symbol) + times);
    }
    product
}

impl Polynomial {
    pub fn number(value: Exact) -> Polynomial {
        Polynomial::collect([(Vec::new(), value)])
    }

    pub fn symbol(symbol: usize) -> Polynomial {
        Polynomial::collect([(vec![(symbol, 1)], Exact::one())])
    }

    /// The sum of `terms`, with like ones taken together.
    fn collect(terms: impl IntoIterator<Item = (Monomial, Exact)>) -> Polynomial {
        let mut sum = BTreeMap::<Monomial, Exact>::new();
        for (monomial, coefficient) in terms {
            sum.entry(monomial).and_modify(|so_far| *so_far += &coefficient).or_insert(coefficient);
        }
        sum.retain(|_, coefficient| !coefficient.is_zero());
        Polynomial(sum)
    }

    pub fn as_number(&self) -> Option<Exact> {
        if !self.0.keys().all(Vec::is_empty) {
            return None;
        }
        Some(self.0.values().next().cloned().unwrap_or_default())
    }

    /// In rising order, each once.
    pub fn symbols(&self) -> Vec<usize> {
        let mut symbols: Vec<usize> = self.0.keys().flatten().map(|(symbol, _)| *symbol).collect();
        symbols.sort_unstable();
        symbols.dedup();
        symbols
    }

    pub fn degree(&self) -> u32 {
        let degree_of = |monomial: &Monomial| monomial.iter().map(|(_, exponent)| exponent).sum();
        self.0.keys().map(degree_of).max().unwrap_or(0)
    }

    pub fn degree_in(&self, symbol: usize) -> u32 {
        self.0.keys().map(|monomial| exponent(monomial, symbol)).max().unwrap_or(0)
    }

    /// What multiplies this power of `symbol`.
    pub fn coefficient(&self, symbol: usize, power: u32) -> Polynomial {
        let terms = self.0.iter().filter(|(monomial, _)| exponent(monomial, symbol) == power);
        Polynomial::collect(
            terms.map(|(monomial, value)| (with_exponent(monomial, symbol, 0), value.clone())),
        )
    }

    /// Σ weightₖ·termₖ.
    pub fn combination(weights: &[Exact], terms: &[Polynomial]) -> Polynomial {
        let used = weights.iter().zip(terms).filter(|(weight, _)| !weight.is_zero());
        Polynomial::collect(used.flat_map(|(weight, term)| term.scaled(weight).0))
    }

    pub fn negated(&self) -> Polynomial {
        Polynomial(self.0.iter().map(|(monomial, coefficient)| (monomial.clone(), -coefficient)).collect())
    }

    pub fn plus(&self, other: &Polynomial) -> Polynomial {
        Polynomial::collect(self.0.clone().into_iter().chain(other.0.clone()))
    }

    pub fn scaled(&self, factor: &Exact) -> Polynomial {
        Polynomial::collect(
            self.0.iter().map(|(monomial, coefficient)| (monomial.clone(), coefficient * factor)),
        )
    }

    pub fn times(&self, other: &Polynomial) -> Polynomial {
        let products = self
            .0
            .iter()
            .flat_map(|(a, x)| other.0.iter().map(move |(b, y)| (monomial_product(a, b), x * y)));
        Polynomial::collect(products)
    }

    pub fn derivative(&self, symbol: usize) -> Polynomial {
        let lower = |(monomial, coefficient): (&Monomial, &Exact)| {
            let times = exponent(monomial, symbol);
            (with_exponent(monomial, symbol, times.saturating_sub(1)), coefficient * BigInt::from(times))
        };
        Polynomial::collect(self.0.iter().map(lower))
    }

    /// The highest power of `symbol` that divides every term.
    pub fn multiplicity(&self, symbol: usize) -> u32 {
        self.0.keys().map(|monomial| exponent(monomial, symbol)).min().unwrap_or(0)
    }

    /// Divided by a power of `symbol` of at most its `multiplicity`.
    pub fn lowered(&self, symbol: usize, by: u32) -> Polynomial {
        let lower = |monomial| with_exponent(monomial, symbol, exponent(monomial, symbol) - by);
        Polynomial(
            self.0.iter().map(|(monomial, coefficient)| (lower(monomial), coefficient.clone())).collect(),
        )
    }

    /// The q and r of p = q·(x − a) + r, where x is `symbol` and neither a nor r holds it (Horner).
    pub fn divided(&self, symbol: usize, at: &Polynomial) -> (Polynomial, Polynomial) {
        let mut quotient = Polynomial::default();
        let mut rest = Polynomial::default();
        for power in (0..=self.degree_in(symbol)).rev() {
            quotient = quotient.times(&Polynomial::symbol(symbol)).plus(&rest);
            rest = rest.times(at).plus(&self.coefficient(symbol, power));
        }
        (quotient, rest)
    }

    /// The qⱼ and r of p = Σ qⱼ·(xⱼ − aⱼ) + r, with the variables taken in `order`.
    pub fn expanded_at(&self, point: &[Polynomial], order: &[usize]) -> (Vec<Polynomial>, Polynomial) {
        let mut slopes = vec![Polynomial::default(); point.len()];
        let mut rest = self.clone();
        for &j in order {
            (slopes[j], rest) = rest.divided(j, &point[j]);
        }
        (slopes, rest)
    }
}
