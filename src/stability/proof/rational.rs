//! A fraction whose denominator is proved positive, so that it has its numerator's sign.
//!
//! The arithmetic is that of the algebra's `Fraction`. Its sums and products never split a factor
//! below the line, so each such factor is one whose sign the prover has settled.

use super::{Exact, Polynomial, exact};
use crate::expr::algebra::{Budget, Fraction};
use num_traits::{One, Signed, Zero};
use std::cell::OnceCell;
use std::ops::{Add, Mul, Neg, Sub};
use std::rc::Rc;

/// A sum or a product that takes more operations on terms than this is given up.
const WORK_PER_OPERATION: usize = 60_000;
/// So is a numerator of a higher degree.
const HIGHEST_DEGREE: u32 = 100;

/// It may be *lost*: too large, or divided by something of unknown sign. Whatever is computed from
/// it is lost too, and nothing is proved of it. The default is lost.
#[derive(Clone, Debug, Default)]
pub struct Rational(Option<Rc<Quotient>>);

#[derive(Debug)]
struct Quotient {
    fraction: Fraction,
    /// The factors below the line that are proved negative. The others are proved positive.
    negative: Vec<Polynomial>,
    expanded: OnceCell<Option<Expanded>>,
}

/// The same value, as a polynomial over powers of positive ones that lead with ±1.
#[derive(Debug)]
struct Expanded {
    numerator: Polynomial,
    denominator: Vec<(Polynomial, u32)>,
}

fn budget() -> Budget {
    Budget::new(WORK_PER_OPERATION)
}

impl Rational {
    fn new(fraction: Option<Fraction>, negative: Vec<Polynomial>) -> Rational {
        Rational(fraction.map(|fraction| {
            Rc::new(Quotient {
                fraction,
                negative,
                expanded: OnceCell::new(),
            })
        }))
    }

    pub fn symbol(symbol: usize) -> Rational {
        Polynomial::symbol(symbol).into()
    }

    fn fraction(&self) -> Option<&Fraction> {
        Some(&self.0.as_ref()?.fraction)
    }

    fn expanded(&self) -> Option<&Expanded> {
        let quotient = self.0.as_ref()?;
        quotient.expanded.get_or_init(|| quotient.expand()).as_ref()
    }

    /// `None` if it is lost.
    pub fn numerator(&self) -> Option<&Polynomial> {
        Some(&self.expanded()?.numerator)
    }

    /// Positive factors, each with its exponent.
    pub fn denominator(&self) -> &[(Polynomial, u32)] {
        self.expanded()
            .map_or(&[], |expanded| &expanded.denominator)
    }

    pub fn is_lost(&self) -> bool {
        self.numerator().is_none()
    }

    pub fn is_zero(&self) -> bool {
        self.fraction().is_some_and(Fraction::is_zero)
    }

    pub fn as_number(&self) -> Option<Exact> {
        self.fraction()?.as_number().cloned()
    }

    /// The symbols above and below the line, some perhaps twice.
    pub fn symbols(&self) -> Vec<usize> {
        let below = self.denominator().iter().map(|(factor, _)| factor);
        let polynomials = self.numerator().into_iter().chain(below);
        polynomials.flat_map(Polynomial::symbols).collect()
    }

    pub fn power(&self, exponent: u32) -> Rational {
        (0..exponent).fold(Rational::from(1.0), |product, _| &product * self)
    }

    /// `sign_of` proves that a factor is never 0, by giving its sign. Lost where it cannot.
    pub fn reciprocal(&self, mut sign_of: impl FnMut(Rational) -> Option<f64>) -> Rational {
        let Some(fraction) = self.fraction() else {
            return Rational::default();
        };

        let mut negative = Vec::new();
        for (factor, _) in fraction.factors_above() {
            match sign_of(factor.clone().into()) {
                None => return Rational::default(),
                Some(sign) if sign < 0.0 => negative.push(factor.clone()),
                Some(_) => {}
            }
        }
        Rational::new(fraction.upside_down(), negative)
    }

    /// Another numerator over the same denominator.
    pub fn with_numerator(&self, numerator: Polynomial) -> Rational {
        let Some(quotient) = self.0.as_ref().filter(|_| !self.is_lost()) else {
            return Rational::default();
        };

        let mut result = Rational::from(numerator);
        for (factor, exponent) in self.denominator() {
            let inverse = Fraction::of_polynomial(factor).and_then(|whole| whole.upside_down());
            result = &result * &Rational::new(inverse, quotient.negative.clone()).power(*exponent);
        }
        result
    }

    /// The values times one common multiple of their denominators. `None` for one that is lost.
    pub fn cleared_of_denominators(values: &[Rational]) -> Vec<Option<Polynomial>> {
        let mut highest: Vec<(&Polynomial, u32)> = Vec::new();
        let fractions = values.iter().filter_map(Rational::fraction);
        for (factor, exponent) in fractions.flat_map(Fraction::factors_below) {
            match highest.iter_mut().find(|(listed, _)| *listed == factor) {
                Some((_, so_far)) => *so_far = exponent.max(*so_far),
                None => highest.push((factor, exponent)),
            }
        }

        let mut multiple = Rational::from(1.0);
        for (factor, exponent) in highest {
            multiple = &multiple * &Rational::from(factor.clone()).power(exponent);
        }

        let cleared = |value: &Rational| {
            let product = value * &multiple;
            let numerator = product.numerator()?;
            product.denominator().is_empty().then(|| numerator.clone())
        };
        values.iter().map(cleared).collect()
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

    fn joined(
        &self,
        other: &Rational,
        operation: fn(&Fraction, &Fraction, &Budget) -> Option<Fraction>,
    ) -> Rational {
        let (Some(left), Some(right)) = (&self.0, &other.0) else {
            return Rational::default();
        };

        let mut negative = left.negative.clone();
        for factor in &right.negative {
            if !negative.contains(factor) {
                negative.push(factor.clone());
            }
        }
        Rational::new(
            operation(&left.fraction, &right.fraction, &budget()),
            negative,
        )
    }
}

impl Quotient {
    fn expand(&self) -> Option<Expanded> {
        let mut scale = Exact::one();
        let mut denominator = Vec::new();
        for (factor, exponent) in self.fraction.factors_below() {
            let (_, leading) = factor.terms_alphabetically().pop()?;
            let mut multiplier = leading.abs().recip();
            if self.negative.contains(factor) {
                multiplier = -multiplier;
            }

            scale *= multiplier.pow(exponent as i32);
            denominator.push((factor.scaled(&multiplier), exponent));
        }

        let numerator = self.fraction.multiplied_out(&budget())?.scaled(&scale);
        (numerator.degree() <= HIGHEST_DEGREE).then_some(Expanded {
            numerator,
            denominator,
        })
    }
}

impl From<Polynomial> for Rational {
    fn from(numerator: Polynomial) -> Rational {
        Rational::new(Fraction::of_polynomial(&numerator), Vec::new())
    }
}

impl From<Exact> for Rational {
    fn from(value: Exact) -> Rational {
        Rational::new(Some(Fraction::number(value)), Vec::new())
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
        self.joined(other, Fraction::plus)
    }
}

impl Neg for &Rational {
    type Output = Rational;

    fn neg(self) -> Rational {
        let Some(quotient) = &self.0 else {
            return Rational::default();
        };
        Rational::new(Some(quotient.fraction.negated()), quotient.negative.clone())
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
        self.joined(other, Fraction::times)
    }
}
