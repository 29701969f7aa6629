//! Exact division of polynomials in several symbols.

use super::budget::Budget;
use super::exact::{Exact, bits, product, quotient, sum};
use super::monomial::Monomial;
use super::polynomial::Polynomial;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// The quotient, if `divisor` divides `dividend` exactly and the budget lasts.
///
/// Long division: each step cancels the remainder's leading term by a multiple of the divisor.
/// Most divisions that are tried fail, so it stops at the first term that no quotient could have.
pub fn divide(dividend: &Polynomial, divisor: &Polynomial, budget: &Budget) -> Option<Polynomial> {
    let ((lead, lead_coefficient), lower_terms) = divisor.terms().split_last()?;
    if dividend.is_zero() {
        return Some(Polynomial::default());
    }
    let highest_step = quotient_degrees(dividend, divisor)?;
    let is_whole = must_have_whole_quotient(dividend, divisor);
    let divisor_bits = divisor.bits();

    let mut remainder: BTreeMap<Monomial, Exact> = dividend.terms().iter().cloned().collect();
    let mut steps = Vec::new();
    while let Some((monomial, coefficient)) = remainder.pop_last() {
        if coefficient.is_zero() {
            continue;
        }
        budget.spend_on_terms(divisor.term_count(), divisor_bits.max(bits(&coefficient)))?;

        let step = monomial.without(lead);
        if !lead.divides(&monomial) || !step.divides(&highest_step) {
            return None;
        }
        let multiple = quotient(&coefficient, lead_coefficient);
        if is_whole && !multiple.is_integer() {
            return None;
        }

        for (lower, weight) in lower_terms {
            let entry = remainder.entry(step.times(lower)).or_default();
            *entry = sum(entry, &-product(&multiple, weight));
        }
        steps.push((step, multiple));
    }
    Some(Polynomial::sum_of(steps))
}

/// The quotient's highest exponent of each symbol. `None` if the degrees or the lowest terms
/// already show that there is no quotient.
fn quotient_degrees(dividend: &Polynomial, divisor: &Polynomial) -> Option<Monomial> {
    let (lowest, _) = dividend.terms().first()?;
    let (lowest_of_divisor, _) = divisor.terms().first()?;
    if !lowest_of_divisor.divides(lowest) {
        return None;
    }

    let above = dividend.degrees();
    let below = divisor.degrees();
    below.divides(&above).then(|| above.without(&below))
}

/// Gauss's lemma: dividing whole coefficients by whole ones that have no common divisor cannot
/// bring in a fraction.
fn must_have_whole_quotient(dividend: &Polynomial, divisor: &Polynomial) -> bool {
    let is_whole = dividend
        .terms()
        .iter()
        .all(|(_, coefficient)| coefficient.is_integer());
    is_whole && divisor.numeric_content().abs().is_one()
}
