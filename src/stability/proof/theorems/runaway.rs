//! Boundedness without a trapping region: a total that never rises, or a quantity that runs away.

use super::bounded::rounded_up;
use super::flow::{BUDGET, Flow, LARGEST};
use super::{disproved, proved};
use crate::stability::Finding;
use crate::stability::proof::argument::Boundedness;
use crate::stability::proof::integral::{Integral, Piece};
use crate::stability::proof::{Exact, Rational, Strictness, exact};

/// A variable is tested for exponential growth from this multiple of its scale on.
const RUNAWAY_LEVEL: f64 = 1e3;
/// The ranges in which the weights of a total, and the exponents of a product, are sought.
const TOTAL_WEIGHTS: [f64; 2] = [1.0, 1e6];
const PRODUCT_EXPONENTS: [f64; 2] = [0.0, 10.0];

impl Flow<'_> {
    /// Each orbit may have a bound of its own, or some orbit none.
    pub fn boundedness_without_trap(&mut self) -> Option<Finding> {
        self.prover.allow(BUDGET);
        if self.names.len() > LARGEST {
            return None;
        }
        self.never_rising_total()
            .or_else(|| self.runaway_variable())
            .or_else(|| self.runaway_product())
    }

    /// Σ weightᵢ·ln xᵢ.
    pub fn logarithms_text(&self, weights: &[Exact]) -> String {
        let pieces = weights.iter().cloned().zip((0..).map(Piece::Logarithm));
        Integral(pieces.collect()).text(&self.names)
    }

    fn never_rising_total(&mut self) -> Option<Finding> {
        let n = self.names.len();
        let space = self.prover.space.clone();
        let falls: Vec<Rational> = self.rates.iter().map(|rate| -rate).collect();

        let ones = vec![exact(1.0); n];
        let weights = if self.prover.is_positive(
            &Rational::combination(&ones, &falls),
            &space,
            Strictness::Weak,
        ) {
            ones
        } else {
            self.prover.positive_combination(
                &falls,
                &vec![TOTAL_WEIGHTS; n],
                &space,
                Strictness::Weak,
            )?
        };

        Some(proved(Boundedness::NeverRises(self.sum(&weights))))
    }

    /// A variable whose per-capita rate stays above a positive constant once it is large.
    fn runaway_variable(&mut self) -> Option<Finding> {
        let creep = Rational::from(self.creep());
        for (i, name) in self.names.iter().enumerate() {
            let level = rounded_up(RUNAWAY_LEVEL * self.prover.scales[i]);
            let mut beyond = self.prover.space.clone();
            beyond[i][0] = level;

            if self
                .prover
                .is_positive(&(&self.growth[i] - &creep), &beyond, Strictness::Weak)
            {
                let variable = name.clone();
                return Some(disproved(Boundedness::GrowsFrom { variable, level }));
            }
        }
        None
    }

    /// A product of powers of the variables whose per-capita rate stays above a positive constant.
    fn runaway_product(&mut self) -> Option<Finding> {
        // The per-capita changes of a map do not add up to that of a product.
        if self.system.is_discrete() {
            return None;
        }

        let n = self.names.len();
        let space = self.prover.space.clone();

        let mut terms = self.growth.clone();
        terms.push(-&Rational::from(self.creep()));
        let mut limits = vec![PRODUCT_EXPONENTS; n];
        limits.push([1.0, 1.0]);
        let weights =
            self.prover
                .positive_combination(&terms, &limits, &space, Strictness::Weak)?;

        let quantity = self.logarithms_text(&weights[..n]);
        Some(disproved(Boundedness::GrowsEverywhere { quantity }))
    }
}
