//! Rational functions, kept as a number times powers of polynomials so that factors are not lost.

use super::budget::Budget;
use super::division::divide;
use super::exact::{Exact, product};
use super::factorise::{factors, gcd};
use super::polynomial::Polynomial;
use num_integer::Integer;
use num_traits::{One, Zero};

/// A higher power could not be multiplied out within any budget.
const LARGEST_EXPONENT: i32 = 200;

/// A polynomial and its exponent.
type Power = (Polynomial, i32);

/// Each factor is a symbol or its own `primitive_part`, and stands once.
#[derive(Clone, Debug, PartialEq)]
pub struct Fraction {
    pub(super) coefficient: Exact,
    pub(super) factors: Vec<Power>,
}

impl Fraction {
    pub fn number(coefficient: Exact) -> Fraction {
        Fraction {
            coefficient,
            factors: Vec::new(),
        }
    }

    pub fn of_factor(factor: Polynomial) -> Fraction {
        Fraction {
            coefficient: Exact::one(),
            factors: vec![(factor, 1)],
        }
    }

    pub fn of_polynomial(polynomial: &Polynomial) -> Option<Fraction> {
        let (number, monomial, rest) = polynomial.with_common_term_apart();
        let mut fraction = Fraction::number(number);
        for &(symbol, exponent) in monomial.powers() {
            fraction.include(Polynomial::symbol(symbol), exponent.try_into().ok()?)?;
        }
        fraction.include(rest, 1)?;
        Some(fraction)
    }

    /// `factors` are some of those of another fraction, with any exponents but 0.
    pub fn product_of(coefficient: Exact, factors: Vec<Power>) -> Fraction {
        Fraction {
            coefficient,
            factors,
        }
    }

    pub fn coefficient(&self) -> &Exact {
        &self.coefficient
    }

    pub fn factors(&self) -> &[Power] {
        &self.factors
    }

    pub fn as_number(&self) -> Option<&Exact> {
        self.factors.is_empty().then_some(&self.coefficient)
    }

    /// The terms of all its factors, as a measure of its length.
    pub fn term_count(&self) -> usize {
        let counts = self.factors.iter().map(|(factor, _)| factor.term_count());
        counts.sum()
    }

    pub fn is_zero(&self) -> bool {
        self.coefficient.is_zero()
    }

    fn exponent_of(&self, factor: &Polynomial) -> i32 {
        self.factors
            .iter()
            .find(|(known, _)| known == factor)
            .map_or(0, |(_, exponent)| *exponent)
    }

    /// Multiplies by a power of `factor`. `None` if its exponent grows too large.
    fn include(&mut self, factor: Polynomial, exponent: i32) -> Option<()> {
        let total = self.exponent_of(&factor) + exponent;
        if total.abs() > LARGEST_EXPONENT {
            return None;
        }

        self.factors.retain(|(known, _)| *known != factor);
        if total != 0 && !factor.is_number() {
            self.factors.push((factor, total));
        }
        Some(())
    }

    pub fn negated(&self) -> Fraction {
        Fraction {
            coefficient: -&self.coefficient,
            factors: self.factors.clone(),
        }
    }

    pub fn times(&self, other: &Fraction, budget: &Budget) -> Option<Fraction> {
        if self.is_zero() || other.is_zero() {
            return Some(Fraction::number(Exact::zero()));
        }
        budget.spend(self.factors.len() + other.factors.len())?;

        let coefficient = budget.admit(product(&self.coefficient, &other.coefficient))?;
        let mut product = Fraction {
            coefficient,
            factors: self.factors.clone(),
        };
        for (factor, exponent) in &other.factors {
            product.include(factor.clone(), *exponent)?;
        }

        let whole_denominator = |above: &Polynomial, below: &Polynomial| {
            divide(above, below, budget)?;
            Some(below.clone())
        };
        product.cancelled(whole_denominator, budget)
    }

    /// Divides out what `common` finds in a factor above and a factor below the line.
    fn cancelled(
        mut self,
        common: impl Fn(&Polynomial, &Polynomial) -> Option<Polynomial>,
        budget: &Budget,
    ) -> Option<Fraction> {
        while let Some((shared, pair)) = self.first_shared(&common) {
            // Each of the two becomes its quotient times the shared part.
            for (factor, exponent) in pair {
                self.include(divide(&factor, &shared, budget)?, exponent)?;
                self.include(factor, -exponent)?;
                self.include(shared.clone(), exponent)?;
            }
        }
        Some(self)
    }

    /// The first divisor that `common` finds in a sum above and a sum below, and those two.
    fn first_shared(
        &self,
        common: &impl Fn(&Polynomial, &Polynomial) -> Option<Polynomial>,
    ) -> Option<(Polynomial, [Power; 2])> {
        let sums = || {
            self.factors
                .iter()
                .filter(|(factor, _)| factor.term_count() > 1)
        };
        for above in sums().filter(|(_, exponent)| *exponent > 0) {
            for below in sums().filter(|(_, exponent)| *exponent < 0) {
                if let Some(shared) = common(&above.0, &below.0) {
                    return Some((shared, [above.clone(), below.clone()]));
                }
            }
        }
        None
    }

    pub fn raised(&self, exponent: i32, budget: &Budget) -> Option<Fraction> {
        // Denominators are kept factorised, which is what lets a plain division cancel them.
        let mut base = if exponent < 0 {
            self.factorised(budget)?
        } else {
            self.clone()
        };
        if exponent < 0 {
            if self.is_zero() {
                return None;
            }
            base.coefficient = self.coefficient.recip();
        }

        let mut power = Fraction::number(Exact::one());
        for _ in 0..exponent.abs() {
            power.coefficient = budget.admit(product(&power.coefficient, &base.coefficient))?;
        }
        for (factor, multiplicity) in base.factors {
            power.include(factor, multiplicity.checked_mul(exponent)?)?;
        }
        Some(power)
    }

    /// Takes out what the two have in common, and multiplies out only the rest.
    pub fn plus(&self, other: &Fraction, budget: &Budget) -> Option<Fraction> {
        if self.is_zero() {
            return Some(other.clone());
        }
        if other.is_zero() {
            return Some(self.clone());
        }

        let common = self.common_part(other)?;
        let left = self.expanded_over(&common, budget)?;
        let right = other.expanded_over(&common, budget)?;
        let sum = Fraction::of_polynomial(&budget.plus(&left, &right)?)?;
        common.times(&sum, budget)
    }

    /// The lower power of each factor, over the least common multiple of the numbers' denominators.
    fn common_part(&self, other: &Fraction) -> Option<Fraction> {
        let denominator = self.coefficient.denom().lcm(other.coefficient.denom());
        let mut common = Fraction::number(Exact::from(denominator).recip());
        for (factor, _) in self.factors.iter().chain(&other.factors) {
            let least = self.exponent_of(factor).min(other.exponent_of(factor));
            common.include(factor.clone(), least - common.exponent_of(factor))?;
        }
        Some(common)
    }

    /// The polynomial that is left when a `common_part` is divided out.
    fn expanded_over(&self, common: &Fraction, budget: &Budget) -> Option<Polynomial> {
        let denominator = common.coefficient.recip();
        let mut rest = Fraction::number(product(&self.coefficient, &denominator));
        for (factor, exponent) in &self.factors {
            rest.include(factor.clone(), *exponent)?;
        }
        for (factor, exponent) in &common.factors {
            rest.include(factor.clone(), -exponent)?;
        }
        rest.expanded(budget)
    }

    /// The numerator, multiplied out.
    pub fn expanded(&self, budget: &Budget) -> Option<Polynomial> {
        let mut product = Polynomial::number(self.coefficient.numer().clone().into());
        for (factor, exponent) in &self.factors {
            for _ in 0..*exponent {
                product = budget.times(&product, factor)?;
            }
        }
        Some(product)
    }

    /// In lowest terms, and factorised as far as `factors` goes.
    pub fn factorised(&self, budget: &Budget) -> Option<Fraction> {
        let mut result = Fraction::number(self.coefficient.clone());
        for (factor, exponent) in &self.factors {
            let parts = if factor.term_count() > 1 {
                factors(factor, budget)
            } else {
                vec![factor.clone()]
            };
            for part in parts {
                result.include(part, *exponent)?;
            }
        }
        // `factors` does not say when the budget ran out under it.
        budget.spend(0)?;

        let proper_divisor = |above: &Polynomial, below: &Polynomial| {
            gcd(above, below, budget).filter(|common| !common.is_number())
        };
        result.cancelled(proper_divisor, budget)
    }
}
