//! Putting values in for symbols.

use super::{Atom, Outcome, Ring, Stuck, as_symbol, denominator, integer, symbols_of};
use crate::expr::algebra::{Exact, Fraction, Polynomial};
use num_traits::One;

/// A symbol, and the value to put in for it.
pub type Binding = (usize, Fraction);

impl Ring {
    /// With all the values put in at once, inside functions too. No value may hold a bound symbol.
    /// `Undefined` if a denominator becomes 0, even where the numerator does too.
    pub fn substitute(&self, value: &Fraction, bindings: &[Binding]) -> Outcome<Fraction> {
        let mut all = bindings.to_vec();
        for outer in symbols_of(value) {
            let is_bound = bindings.iter().any(|(bound, _)| *bound == outer);
            let is_affected = bindings
                .iter()
                .any(|(bound, _)| self.encloses(outer, *bound));
            if is_bound || !is_affected {
                continue;
            }

            if let Atom::Function(function, mut operands) = self.atom(outer) {
                for operand in &mut operands {
                    *operand = self.substitute(operand, bindings)?;
                }
                all.push((outer, self.apply(function, &operands)?));
            }
        }
        self.replace(value, &all)
    }

    /// With these variables at 0.
    pub fn without(&self, value: &Fraction, absent: &[usize]) -> Outcome<Fraction> {
        let zeros: Vec<Binding> = absent.iter().map(|&x| (x, integer(0))).collect();
        self.substitute(value, &zeros)
    }

    /// The limit as these variables go to 0, one after another.
    pub fn limit(&self, value: &Fraction, vanishing: &[usize]) -> Outcome<Fraction> {
        let mut limit = value.clone();
        for &variable in vanishing {
            limit = self.without(&limit, &[variable])?;
        }
        Ok(limit)
    }

    /// As `substitute`, but functions are left as they are.
    pub fn replace(&self, value: &Fraction, bindings: &[Binding]) -> Outcome<Fraction> {
        let is_bound = |factor: &Polynomial| {
            let mut symbols = bindings.iter().map(|(symbol, _)| *symbol);
            symbols.any(|symbol| factor.degree_in(symbol) > 0)
        };
        let (changing, kept): (Vec<_>, Vec<_>) = value
            .factors()
            .iter()
            .cloned()
            .partition(|(factor, _)| is_bound(factor));

        let mut product = Fraction::product_of(value.coefficient().clone(), kept);
        for (factor, power) in changing {
            let base = self.replace_in_sum(factor, bindings)?;
            product = self.mul(&product, &self.raised(&base, power)?)?;
        }
        Ok(product)
    }

    fn replace_in_sum(&self, mut sum: Polynomial, bindings: &[Binding]) -> Outcome<Fraction> {
        // A lone symbol takes its value's factors with it.
        if let Some((_, value)) = bindings.iter().find(|(s, _)| as_symbol(&sum) == Some(*s)) {
            return Ok(value.clone());
        }

        // Zeros first, since they only shorten it.
        for (symbol, _) in bindings.iter().filter(|(_, value)| value.is_zero()) {
            sum = sum.coefficient(*symbol, 0);
        }

        let mut scale = integer(1);
        for (symbol, value) in bindings {
            let degree = sum.degree_in(*symbol) as i32;
            if degree == 0 {
                continue;
            }
            let below = denominator(value);
            sum = self.homogenised(
                &sum,
                *symbol,
                &self.numerator(value)?,
                &self.numerator(&below)?,
            )?;
            scale = self.mul(&scale, &reciprocal_power(&below, degree))?;
        }
        self.mul(&self.fraction(&sum)?, &scale)
    }

    /// dⁿ·p(a/d), for p of degree n in `symbol`, by Horner's rule.
    fn homogenised(
        &self,
        p: &Polynomial,
        symbol: usize,
        a: &Polynomial,
        d: &Polynomial,
    ) -> Outcome<Polynomial> {
        let times = |x: &Polynomial, y: &Polynomial| self.budget.times(x, y).ok_or(Stuck::TooLarge);

        let mut coefficients = p.coefficients_in(symbol);
        let mut sum = coefficients.pop().unwrap_or_default();
        let mut power_of_d = Polynomial::number(Exact::one());
        for coefficient in coefficients.iter().rev() {
            power_of_d = times(&power_of_d, d)?;
            let raised = times(&sum, a)?;
            let added = times(coefficient, &power_of_d)?;
            sum = self.budget.plus(&raised, &added).ok_or(Stuck::TooLarge)?;
        }
        Ok(sum)
    }
}

/// 1/`base`ⁿ, for a base that is factorised already.
fn reciprocal_power(base: &Fraction, n: i32) -> Fraction {
    let factors = base.factors().iter();
    Fraction::product_of(
        base.coefficient().pow(-n),
        factors
            .map(|(factor, power)| (factor.clone(), -n * power))
            .collect(),
    )
}
