//! Factors beyond those that a common divisor shows, and differences worth keeping whole.

use super::{Outcome, Ring, Sign, integer, symbol};
use crate::expr::algebra::{Exact, Fraction, Polynomial, divide};
use crate::symbolic::bisection::polynomial_roots;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

/// A longer sum is not tried as a product of two linear factors.
const MOST_TERMS_TO_SPLIT: usize = 60;

impl Ring {
    /// As `factorised`, and also split by any of `divisors`, by a plane, and where a quadratic in
    /// one symbol has a square for its discriminant.
    pub fn fully_factorised(
        &self,
        value: &Fraction,
        divisors: &[&Polynomial],
    ) -> Outcome<Fraction> {
        let mut product = Fraction::number(value.coefficient().clone());
        let factorised = self.factorised(value)?;
        for (sum, power) in factorised.factors() {
            let mut factor = Fraction::of_factor(sum.clone());
            if let Some([first, second]) = self.two_factors(sum, divisors)? {
                let first = self.fully_factorised(&first, divisors)?;
                factor = self.mul(&first, &self.fully_factorised(&second, divisors)?)?;
            }

            let powers = factor
                .factors()
                .iter()
                .map(|(part, times)| (part.clone(), times * power));
            let raised = Fraction::product_of(factor.coefficient().pow(*power), powers.collect());
            product = self.mul(&product, &raised)?;
        }
        Ok(product)
    }

    fn two_factors(
        &self,
        sum: &Polynomial,
        divisors: &[&Polynomial],
    ) -> Outcome<Option<[Fraction; 2]>> {
        for divisor in divisors
            .iter()
            .filter(|divisor| **divisor != sum && divisor.term_count() > 1)
        {
            if let Some(quotient) = divide(sum, divisor, &self.budget) {
                return Ok(Some([self.fraction(divisor)?, self.fraction(&quotient)?]));
            }
        }

        // A factor that lacks some symbol has been found already, so any one symbol will tell.
        let degrees = sum.degrees();
        let lowest = degrees.powers().iter().min_by_key(|(_, degree)| *degree);
        match lowest {
            _ if sum.term_count() > MOST_TERMS_TO_SPLIT => Ok(None),
            Some(&(main, 2)) => self.by_discriminant(sum, main),
            Some(&(main, 3..)) => self.by_plane(sum, main),
            _ => Ok(None),
        }
    }

    /// A factor of degree 1 in all its symbols is a plane on which the sum is 0. That is its
    /// tangent plane at any rational point of it.
    fn by_plane(&self, sum: &Polynomial, main: usize) -> Outcome<Option<[Fraction; 2]>> {
        let coefficients: Vec<Exact> = sum
            .coefficients_in(main)
            .iter()
            .map(|c| value_at(c, &arbitrary))
            .collect();
        let rounded: Vec<f64> = coefficients
            .iter()
            .map(|c| c.to_f64().unwrap_or(f64::NAN))
            .collect();
        let lead = &coefficients[coefficients.len() - 1];

        if lead.is_zero() {
            return Ok(None);
        }

        for root in polynomial_roots(&rounded) {
            // The denominator of a rational root divides the leading coefficient.
            let Some(above) = Exact::from_float((root * rounded[rounded.len() - 1]).round()) else {
                continue;
            };

            let root = above / lead;
            let point = |symbol: usize| {
                if symbol == main {
                    root.clone()
                } else {
                    arbitrary(symbol)
                }
            };
            if !value_at(sum, &point).is_zero() {
                continue;
            }

            let mut plane = Polynomial::default();
            for symbol in sum.symbols() {
                let offset = Polynomial::symbol(symbol).plus(&Polynomial::number(-point(symbol)));
                plane = plane.plus(&offset.scaled(&value_at(&sum.derivative(symbol), &point)));
            }
            if !plane.is_zero()
                && let Some(quotient) = divide(sum, &plane, &self.budget)
            {
                return Ok(Some([self.fraction(&plane)?, self.fraction(&quotient)?]));
            }
        }
        Ok(None)
    }

    /// The sign of a sum that is a quadratic with no real root in one of its symbols, except
    /// perhaps where a square is 0.
    pub fn definite_sign(&self, sum: &Polynomial) -> Outcome<Option<Sign>> {
        if sum.term_count() > MOST_TERMS_TO_SPLIT {
            return Ok(None);
        }

        for main in sum
            .symbols()
            .into_iter()
            .filter(|&main| sum.degree_in(main) == 2)
        {
            let [c, b, a] = [0, 1, 2].map(|power| sum.coefficient(main, power));
            let Some(sign) = self.evident_sign_of_sum(&a) else {
                continue;
            };
            let discriminant = self.factorised(&self.discriminant(&a, &b, &c)?)?;
            let mut odd = discriminant.factors().to_vec();
            odd.retain(|(_, power)| power % 2 != 0);
            if self.is_evidently(
                Sign::Negative,
                &Fraction::product_of(discriminant.coefficient().clone(), odd),
            ) {
                return Ok(Some(sign));
            }
        }
        Ok(None)
    }

    fn discriminant(&self, a: &Polynomial, b: &Polynomial, c: &Polynomial) -> Outcome<Fraction> {
        let [a, b, c] = [self.fraction(a)?, self.fraction(b)?, self.fraction(c)?];
        let four_ac = self.mul(&integer(4), &self.mul(&a, &c)?)?;
        self.sub(&self.raised(&b, 2)?, &four_ac)
    }

    fn by_discriminant(&self, sum: &Polynomial, main: usize) -> Outcome<Option<[Fraction; 2]>> {
        let [c, b, a] = [0, 1, 2].map(|power| sum.coefficient(main, power));
        if !may_have_square_discriminant(&a, &b, &c) {
            return Ok(None);
        }
        let Some(radical) = self.square_root(&self.discriminant(&a, &b, &c)?)? else {
            return Ok(None);
        };
        let [a, b] = [self.fraction(&a)?, self.fraction(&b)?];

        // Of 2a·x + b − √Δ, only the factor that holds x divides the sum.
        let twice_a = self.mul(&integer(2), &a)?;
        let line = self.add_product(&self.sub(&b, &radical)?, &twice_a, &symbol(main))?;
        for (factor, _) in self.factorised(&line)?.factors() {
            if factor.degree_in(main) == 1
                && let Some(quotient) = divide(sum, factor, &self.budget)
            {
                return Ok(Some([self.fraction(factor)?, self.fraction(&quotient)?]));
            }
        }
        Ok(None)
    }

    /// `a` − `b`. A reader may like it better in that form, as with a discriminant.
    pub fn notable_difference(&self, a: &Fraction, b: &Fraction) -> Outcome<Fraction> {
        let difference = self.sub(a, b)?;
        let sides = [a.clone(), b.clone()];
        self.differences
            .borrow_mut()
            .push((self.factorised(&difference)?, sides));
        Ok(difference)
    }

    /// Ways to write a sum as a difference: of its positive and its negative terms, and as it was
    /// made if that was notable.
    pub fn differences_of(&self, sum: &Polynomial) -> Outcome<Vec<[Fraction; 2]>> {
        let positive_terms = sum
            .terms()
            .iter()
            .filter(|(_, number)| number.is_positive());
        let gains = Polynomial::sum_of(positive_terms.cloned());
        let losses = gains.plus(&sum.negated());

        let mut ways = vec![[self.fraction(&gains)?, self.fraction(&losses)?]];
        ways.extend(self.as_notable_difference(sum)?);
        Ok(ways)
    }

    fn as_notable_difference(&self, sum: &Polynomial) -> Outcome<Option<[Fraction; 2]>> {
        let has_sum =
            |(known, _): &&(Fraction, [Fraction; 2])| known.factors().contains(&(sum.clone(), 1));
        let Some((known, [a, b])) = self.differences.borrow().iter().find(has_sum).cloned() else {
            return Ok(None);
        };

        let scale = self.div(&Fraction::of_factor(sum.clone()), &known)?;
        let [a, b] = [self.mul(&a, &scale)?, self.mul(&b, &scale)?];
        Ok(Some(if scale.coefficient().is_negative() {
            [b.negated(), a.negated()]
        } else {
            [a, b]
        }))
    }
}

/// Whether b² − 4ac is a square at one choice of whole numbers, which rules most cases out at once.
fn may_have_square_discriminant(a: &Polynomial, b: &Polynomial, c: &Polynomial) -> bool {
    let value = |polynomial: &Polynomial| value_at(polynomial, &arbitrary).to_integer();
    let discriminant: BigInt = value(b).pow(2) - 4 * value(a) * value(c);
    !discriminant.is_negative() && discriminant.sqrt().pow(2) == discriminant
}

/// A whole number for each symbol, with no simple relation among them.
fn arbitrary(symbol: usize) -> Exact {
    Exact::from_integer((11 + 7 * symbol + symbol * symbol).into())
}

fn value_at(polynomial: &Polynomial, point: &dyn Fn(usize) -> Exact) -> Exact {
    let mut sum = Exact::zero();
    for (monomial, coefficient) in polynomial.terms() {
        let mut term = coefficient.clone();
        for &(symbol, power) in monomial.powers() {
            term *= point(symbol).pow(power as i32);
        }
        sum += term;
    }
    sum
}
