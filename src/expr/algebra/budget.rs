//! Sums and products that count their work, so that algebra gives way where it would swell.
//!
//! The unit is one operation on a term with a short coefficient.

use super::exact::{Exact, bits};
use super::polynomial::Polynomial;
use std::cell::Cell;

/// Up to this length, a coefficient takes no more time than the rest of its term.
const SHORT_BITS: u64 = 128;
/// Factorising keeps a slot for every power of a symbol, however few the terms are.
const HIGHEST_EXPONENT: u32 = 255;

/// The work that is left. Once it is spent, every operation gives `None`.
pub struct Budget(Cell<usize>);

/// The cost of one operation on numbers of this length. Products, quotients and common divisors
/// all take quadratic time.
fn weight(bits: u64) -> usize {
    let lengths = bits.div_ceil(SHORT_BITS).max(1) as usize;
    lengths.saturating_mul(lengths)
}

impl Budget {
    pub fn new(work: usize) -> Budget {
        Budget(Cell::new(work))
    }

    /// Starts afresh, for work on another question.
    pub fn refill(&self, work: usize) {
        self.0.set(work);
    }

    /// Lets `task` use at most `work`, and at most half of what is left, so that it cannot starve
    /// those after it.
    pub fn share<T>(&self, work: usize, task: impl FnOnce() -> T) -> T {
        let held_back = self.0.get() - work.min(self.0.get() / 2);
        self.0.set(self.0.get() - held_back);
        let result = task();
        self.0.set(self.0.get() + held_back);
        result
    }

    /// Every call costs 1 more than its `work`.
    pub fn spend(&self, work: usize) -> Option<()> {
        let Some(left) = self.0.get().checked_sub(work.saturating_add(1)) else {
            self.0.set(0);
            return None;
        };
        self.0.set(left);
        Some(())
    }

    /// Pays for `operations` on terms whose coefficients are up to `bits` long.
    pub fn spend_on_terms(&self, operations: usize, bits: u64) -> Option<()> {
        self.spend(operations.saturating_mul(weight(bits)))
    }

    /// Pays for a number that has been computed. A short one is free.
    pub fn admit(&self, number: Exact) -> Option<Exact> {
        if bits(&number) > SHORT_BITS {
            self.spend_on_terms(1, bits(&number))?;
        }
        Some(number)
    }

    pub fn plus(&self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        self.spend_on_terms(a.term_count() + b.term_count(), a.bits().max(b.bits()))?;
        Some(a.plus(b))
    }

    /// `None` also if an exponent grows too high.
    pub fn times(&self, a: &Polynomial, b: &Polynomial) -> Option<Polynomial> {
        self.spend_on_terms(a.term_count() * b.term_count(), a.bits().max(b.bits()))?;
        let product = a.times(b);

        let mut powers = product
            .terms()
            .iter()
            .flat_map(|(monomial, _)| monomial.powers());
        if powers.any(|(_, exponent)| *exponent > HIGHEST_EXPONENT) {
            return None;
        }
        Some(product)
    }
}
