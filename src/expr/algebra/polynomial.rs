//! Sparse polynomials in several atoms, with whole coefficients.

use num_integer::Integer;
use std::cell::Cell;
use std::collections::BTreeMap;

/// A fixed number, so that a monomial is a small array.
pub const MAX_ATOMS: usize = 48;

/// The exponent of each atom.
pub type Monomial = [u8; MAX_ATOMS];
const ONE: Monomial = [0; MAX_ATOMS];

/// The work that is left, in operations on single terms.
pub struct Budget(Cell<usize>);

impl Budget {
    pub fn new(work: usize) -> Budget {
        Budget(Cell::new(work))
    }

    /// Every call costs 1 more than its `work`. `None` once the budget is spent.
    pub fn spend(&self, work: usize) -> Option<()> {
        let Some(left) = self.0.get().checked_sub(work + 1) else {
            self.0.set(0);
            return None;
        };
        self.0.set(left);
        Some(())
    }
}

/// The terms in rising lexicographic order, none of them 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Polynomial(pub Vec<(Monomial, i128)>);

/// `None` if an exponent overflows.
fn monomial_product(a: &Monomial, b: &Monomial) -> Option<Monomial> {
    combine(a, b, u8::overflowing_add)
}

/// `None` unless `b` divides `a`.
fn monomial_quotient(a: &Monomial, b: &Monomial) -> Option<Monomial> {
    combine(a, b, u8::overflowing_sub)
}

/// The loop has no early exit, so that it can be vectorised.
fn combine(a: &Monomial, b: &Monomial, with: fn(u8, u8) -> (u8, bool)) -> Option<Monomial> {
    let mut result = ONE;
    let mut overflowed = false;
    for atom in 0..MAX_ATOMS {
        let (exponent, overflow) = with(a[atom], b[atom]);
        result[atom] = exponent;
        overflowed |= overflow;
    }
    if overflowed { None } else { Some(result) }
}

/// Keeps every coefficient clear of `i128::MIN`, which has no negative.
fn bounded(value: Option<i128>) -> Option<i128> {
    value.filter(|value| *value != i128::MIN)
}

impl Polynomial {
    pub fn number(value: i128) -> Polynomial {
        Polynomial(if value == 0 { Vec::new() } else { vec![(ONE, value)] })
    }

    pub fn atom(index: usize) -> Polynomial {
        Polynomial::power_of(index, 1)
    }

    pub fn power_of(atom: usize, exponent: u8) -> Polynomial {
        let mut monomial = ONE;
        monomial[atom] = exponent;
        Polynomial(vec![(monomial, 1)])
    }

    /// The sum of terms that come in any order. `None` if a coefficient overflows.
    fn collected(mut terms: Vec<(Monomial, i128)>) -> Option<Polynomial> {
        terms.sort_by_key(|term| term.0);

        let mut merged: Vec<(Monomial, i128)> = Vec::with_capacity(terms.len());
        for (monomial, coefficient) in terms {
            match merged.last_mut() {
                Some((last, sum)) if *last == monomial => *sum = bounded(sum.checked_add(coefficient))?,
                _ => merged.push((monomial, coefficient)),
            }
        }

        merged.retain(|(_, coefficient)| *coefficient != 0);
        Some(Polynomial(merged))
    }

    pub fn terms(&self) -> usize {
        self.0.len()
    }

    pub fn is_number(&self) -> bool {
        self.0.iter().all(|(monomial, _)| *monomial == ONE)
    }

    /// The highest exponent of each atom.
    pub fn degrees(&self) -> Monomial {
        let mut highest = ONE;
        for (monomial, _) in &self.0 {
            highest = std::array::from_fn(|atom| highest[atom].max(monomial[atom]));
        }
        highest
    }

    /// The atoms that occur.
    pub fn atoms(&self) -> impl Iterator<Item = usize> + use<> {
        let degrees = self.degrees();
        (0..MAX_ATOMS).filter(move |&atom| degrees[atom] > 0)
    }

    pub fn plus(&self, other: &Polynomial, budget: &Budget) -> Option<Polynomial> {
        budget.spend(self.terms() + other.terms())?;
        Polynomial::collected([self.0.as_slice(), &other.0].concat())
    }

    pub fn times(&self, other: &Polynomial, budget: &Budget) -> Option<Polynomial> {
        budget.spend(self.terms() * other.terms())?;

        let mut terms = Vec::with_capacity(self.terms() * other.terms());
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                terms.push((monomial_product(left, right)?, bounded(a.checked_mul(*b))?));
            }
        }
        Polynomial::collected(terms)
    }

    pub fn negated(&self) -> Polynomial {
        Polynomial(self.0.iter().map(|(monomial, coefficient)| (*monomial, -coefficient)).collect())
    }

    /// The quotient by long division, if `divisor` divides this exactly and the budget lasts.
    pub fn over(&self, divisor: &Polynomial, budget: &Budget) -> Option<Polynomial> {
        let ((lead, lead_coefficient), lower_terms) = divisor.0.split_last()?;

        // Most divisions fail, and these two tests of the lowest terms and the degrees are cheap.
        let (lowest, _) = self.0.first()?;
        let (lowest_of_divisor, _) = &divisor.0[0];
        monomial_quotient(lowest, lowest_of_divisor)?;
        let quotient_degrees = monomial_quotient(&self.degrees(), &divisor.degrees())?;

        let mut remainder: BTreeMap<Monomial, i128> = self.0.iter().copied().collect();
        let mut quotient = Vec::new();
        while let Some((monomial, coefficient)) = remainder.pop_last() {
            if coefficient == 0 {
                continue;
            }
            budget.spend(divisor.terms())?;

            let step = monomial_quotient(&monomial, lead)?;
            if coefficient % lead_coefficient != 0 || monomial_quotient(&quotient_degrees, &step).is_none() {
                return None;
            }
            let multiple = coefficient / lead_coefficient;

            for (lower, weight) in lower_terms {
                let entry = remainder.entry(monomial_product(&step, lower)?).or_default();
                *entry = bounded(entry.checked_sub(multiple.checked_mul(*weight)?))?;
            }
            quotient.push((step, multiple));
        }

        quotient.reverse();
        Some(Polynomial(quotient))
    }

    /// The number and the monomial that divide every term, and the `primitive_part` that is left.
    pub fn with_common_term_apart(&self) -> (i128, Monomial, Polynomial) {
        let Some((last_monomial, last_coefficient)) = self.0.last() else {
            return (0, ONE, Polynomial::number(1));
        };

        let mut number: i128 = 0;
        let mut common = *last_monomial;
        for (monomial, coefficient) in &self.0 {
            number = number.gcd(coefficient);
            common = std::array::from_fn(|atom| common[atom].min(monomial[atom]));
        }
        number *= last_coefficient.signum();

        let reduced = |(monomial, coefficient): &(Monomial, i128)| {
            (std::array::from_fn(|atom| monomial[atom] - common[atom]), coefficient / number)
        };
        (number, common, Polynomial(self.0.iter().map(reduced).collect()))
    }

    /// Without any number or monomial that divides every term, and with a positive last term.
    pub fn primitive_part(&self) -> Polynomial {
        let (_, _, primitive) = self.with_common_term_apart();
        primitive
    }

    /// As a polynomial in one atom, the constant term first.
    pub fn coefficients_in(&self, atom: usize) -> Vec<Polynomial> {
        let mut parts = vec![Polynomial::default(); 1 + usize::from(self.degrees()[atom])];
        for &(mut monomial, coefficient) in &self.0 {
            let exponent = std::mem::take(&mut monomial[atom]);
            parts[usize::from(exponent)].0.push((monomial, coefficient));
        }
        parts
    }

    pub fn derivative(&self, atom: usize) -> Option<Polynomial> {
        let mut terms = Vec::new();
        for &(mut monomial, coefficient) in &self.0 {
            let exponent = monomial[atom];
            if exponent > 0 {
                monomial[atom] = exponent - 1;
                terms.push((monomial, bounded(coefficient.checked_mul(exponent.into()))?));
            }
        }
        Some(Polynomial(terms))
    }
}
