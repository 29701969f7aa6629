//! A polynomial over factors that are known to be positive, so that it has its numerator's sign.
//!
//! The denominator stays in factors. A sum takes their least common multiple, and only single
//! symbols are ever cancelled, so no polynomial is ever factored. That is why this is not the
//! algebra's `Fraction`, which splits factors and turns their signs: the parts of a positive factor
//! need not be positive.

use super::{Exact, Polynomial, exact};
use num_traits::Zero;
use std::ops::{Add, Mul, Neg, Sub};

/// A product of more pairs of terms than this, or of a higher degree, is given up.
const LARGEST_PRODUCT: usize = 20_000;
const HIGHEST_DEGREE: u32 = 100;

/// Distinct polynomials, each with its exponent.
type Factors = Vec<(Polynomial, u32)>;

/// Without a numerator it is *lost*: too large, or divided by something of unknown sign. Whatever
/// is computed from it is lost too, and nothing is proved of it. The default is lost.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rational {
    pub numerator: Option<Polynomial>,
    pub denominator: Factors,
}

impl Rational {
    pub fn symbol(symbol: usize) -> Rational {
        Polynomial::symbol(symbol).into()
    }

    pub fn is_zero(&self) -> bool {
        self.numerator.as_ref().is_some_and(Polynomial::is_zero)
    }

    pub fn as_number(&self) -> Option<Exact> {
        if !self.denominator.is_empty() {
            return None;
        }
        self.numerator.as_ref()?.as_number()
    }

    pub fn power(&self, exponent: u32) -> Rational {
        (0..exponent).fold(Rational::from(1.0), |product, _| &product * self)
    }

    /// The same values, all written over one denominator.
    pub fn over_common_denominator(values: &[&Rational]) -> Vec<Rational> {
        let mut common = Factors::new();
        for (factor, exponent) in values.iter().flat_map(|value| &value.denominator) {
            let highest = exponent_of(&common, factor).max(*exponent);
            set_exponent(&mut common, factor, highest);
        }

        let widened = |value: &&Rational| Rational {
            numerator: value.numerator_over(&common),
            denominator: common.clone(),
        };
        values.iter().map(widened).collect()
    }

    /// Σ weightₖ·termₖ.
    pub fn combination(weights: &[Exact], terms: &[Rational]) -> Rational {
        let mut sum = Rational::from(0.0);
        for (weight, term) in weights.iter().zip(terms) {
            if !weight.is_zero() {
                sum = &sum + &(term * &weight.clone().into());
            }
        }
        sum
    }

    /// The numerator that goes with `multiple`, a multiple of the denominator.
    fn numerator_over(&self, multiple: &Factors) -> Option<Polynomial> {
        let mut numerator = self.numerator.clone()?;
        for (factor, exponent) in multiple {
            for _ in exponent_of(&self.denominator, factor)..*exponent {
                numerator = product(&numerator, factor)?;
            }
        }
        Some(numerator)
    }

    /// Without the symbols that stand both above and below the line.
    fn cancelled(mut self) -> Rational {
        let Some(numerator) = &mut self.numerator else {
            return Rational::default();
        };

        for (factor, exponent) in &mut self.denominator {
            if numerator.is_zero() {
                *exponent = 0;
            } else if let [symbol] = factor.symbols()[..]
                && *factor == Polynomial::symbol(symbol)
            {
                let shared = numerator.multiplicity(symbol).min(*exponent);
                *numerator = numerator.lowered(symbol, shared);
                *exponent -= shared;
            }
        }
        self.denominator.retain(|(_, exponent)| *exponent > 0);
        self
    }
}

fn product(a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
    if a.term_count() * b.term_count() > LARGEST_PRODUCT || a.degree() + b.degree() > HIGHEST_DEGREE
    {
        return None;
    }
    Some(a.times(b))
}

fn exponent_of(factors: &Factors, factor: &Polynomial) -> u32 {
    let found = factors.iter().find(|(listed, _)| listed == factor);
    found.map_or(0, |(_, exponent)| *exponent)
}

fn set_exponent(factors: &mut Factors, factor: &Polynomial, exponent: u32) {
    match factors.iter_mut().find(|(listed, _)| listed == factor) {
        Some((_, old)) => *old = exponent,
        None => factors.push((factor.clone(), exponent)),
    }
}

impl From<Polynomial> for Rational {
    fn from(numerator: Polynomial) -> Rational {
        Rational {
            numerator: Some(numerator),
            denominator: Vec::new(),
        }
    }
}

impl From<Exact> for Rational {
    fn from(value: Exact) -> Rational {
        Polynomial::number(value).into()
    }
}

impl From<f64> for Rational {
    fn from(value: f64) -> Rational {
        if value.is_finite() {
            exact(value).into()
        } else {
            Rational::default()
        }
    }
}

impl Add for &Rational {
    type Output = Rational;

    fn add(self, other: &Rational) -> Rational {
        let mut both = Rational::over_common_denominator(&[self, other]);
        let numerator = match (&both[0].numerator, &both[1].numerator) {
            (Some(a), Some(b)) => Some(a.plus(b)),
            _ => None,
        };
        Rational {
            numerator,
            denominator: both.remove(0).denominator,
        }
        .cancelled()
    }
}

impl Neg for &Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        Rational {
            numerator: self.numerator.as_ref().map(Polynomial::negated),
            denominator: self.denominator.clone(),
        }
    }
}

impl Sub for &Rational {
    type Output = Rational;

    fn sub(self, other: &Rational) -> Rational {
        self.add(&-other)
    }
}

impl Mul for &Rational {
    type Output = Rational;

    fn mul(self, other: &Rational) -> Rational {
        let mut denominator = self.denominator.clone();
        for (factor, exponent) in &other.denominator {
            let combined = exponent_of(&self.denominator, factor).saturating_add(*exponent);
            set_exponent(&mut denominator, factor, combined);
        }

        let numerator = match (&self.numerator, &other.numerator) {
            (Some(a), Some(b)) => product(a, b),
            _ => None,
        };
        Rational {
            numerator,
            denominator,
        }
        .cancelled()
    }
}
