//! The parts of a fraction, for a caller that minds the signs of its factors.

use super::budget::Budget;
use super::exact::Exact;
use super::fraction::Fraction;
use super::polynomial::Polynomial;

impl Fraction {
    /// Each factor above the line, with its exponent.
    pub fn factors_above(&self) -> impl Iterator<Item = (&Polynomial, u32)> {
        let above = self.factors.iter().filter(|(_, exponent)| *exponent > 0);
        above.map(|(factor, exponent)| (factor, exponent.unsigned_abs()))
    }

    /// Each factor below the line, with its exponent there.
    pub fn factors_below(&self) -> impl Iterator<Item = (&Polynomial, u32)> {
        let below = self.factors.iter().filter(|(_, exponent)| *exponent < 0);
        below.map(|(factor, exponent)| (factor, exponent.unsigned_abs()))
    }

    /// The number and the factors above the line, multiplied out.
    pub fn multiplied_out(&self, budget: &Budget) -> Option<Polynomial> {
        let divisor = Exact::from(self.coefficient.denom().clone());
        Some(self.expanded(budget)?.scaled(&divisor.recip()))
    }

    /// The reciprocal, with every factor left whole. `None` for 0.
    pub fn upside_down(&self) -> Option<Fraction> {
        if self.is_zero() {
            return None;
        }

        let factors = self.factors.iter();
        Some(Fraction {
            coefficient: self.coefficient.recip(),
            factors: factors
                .map(|(factor, exponent)| (factor.clone(), -exponent))
                .collect(),
        })
    }
}
