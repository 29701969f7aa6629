//! Populations that die out from every positive start.

use super::Narrowing;
use crate::stability::proof::argument::Step;
use crate::stability::proof::integral::{Integral, Piece};
use crate::stability::proof::theorems::flow::{BUDGET, power_of_ten_near};
use crate::stability::proof::{Exact, Rational, Strictness, exact};
use num_traits::Signed;

/// Functions with logarithms are looked for in up to so many variables.
const LARGEST_FITTED: usize = 6;
/// The weights of their terms are within this size, beside 1 for the least rate of change.
const LARGEST_WEIGHT: f64 = 100.0;

/// A term of an auxiliary function, Σ cᵢ·ln xᵢ + aᵢ·xᵢ.
struct Candidate {
    piece: Piece,
    /// Its weight in the function is this times its weight in the fit.
    unit: Exact,
    limits: [f64; 2],
}

impl Narrowing<'_, '_> {
    /// A linear Lyapunov function, as at a disease-free equilibrium: a total of some classes, with
    /// positive weights, that has W′ ≤ −ε·W in the cell.
    pub(super) fn find_declining_group(&mut self) -> bool {
        let cell = self.cell.clone();
        for group in self.groups() {
            if group.len() > 1
                && group.iter().all(|&i| self.hints.may_die_out[i])
                && let Some(total) = self.exponential_total(&group, -1.0, &cell)
            {
                self.record_decline(&group, total);
                return true;
            }
        }
        false
    }

    /// `total` is the function of `group` that falls exponentially.
    pub(super) fn record_decline(&mut self, group: &[usize], total: String) {
        let matters = |other: &usize| {
            let uses_it = |&i: &usize| {
                let rate = &self.flow.rates[i];
                self.flow.prover.variables_of(rate).contains(other)
            };
            !group.contains(other) && group.iter().any(uses_it)
        };
        let others: Vec<usize> = self.unsettled().into_iter().filter(matters).collect();

        self.steps.push(Step::Declines {
            variables: self.names(group),
            total,
            within: self.ranges(&others),
        });
        for &i in group {
            self.settle(i, [0.0; 2]);
        }
    }

    /// Volterra's argument for exclusion. Let V = −ln z + Σ cᵢ·ln xᵢ + aᵢ·xᵢ have V′ ≥ ε in the
    /// cell, with cᵢ ≥ 0 unless xᵢ persists. All terms but the first are bounded above, so z → 0.
    pub(super) fn find_excluded(&mut self) -> bool {
        let unsettled = self.unsettled();
        for &loser in &unsettled {
            if !self.hints.may_die_out[loser] || self.persistent[loser] {
                continue;
            }

            let logarithm_limits = |i: usize| match i {
                _ if i == loser => [-1.0, -1.0],
                _ if self.persistent[i] => [-LARGEST_WEIGHT, LARGEST_WEIGHT],
                _ => [0.0, LARGEST_WEIGHT],
            };
            let candidates = self.candidates(logarithm_limits);
            let Some(Integral(pieces)) = self.ever_rising(&candidates) else {
                continue;
            };

            let opposite = pieces.into_iter().map(|(weight, piece)| (-weight, piece));
            self.steps.push(Step::Excluded {
                variable: self.flow.names[loser].clone(),
                function: Integral(opposite.collect()).text(&self.flow.names),
                within: self.ranges(&unsettled),
            });
            self.settle(loser, [0.0; 2]);
            return true;
        }
        false
    }

    /// A function of the same form, with any signs, that has V′ ≥ ε in the cell. No orbit can then
    /// stay in a compact set of positive states.
    pub fn ever_rising_function(&mut self) -> Option<Step> {
        let candidates = self.candidates(|_| [-LARGEST_WEIGHT, LARGEST_WEIGHT]);
        let function = self.ever_rising(&candidates)?;
        Some(Step::EverRising {
            quantity: function.text(&self.flow.names),
            within: self.ranges(&self.unsettled()),
        })
    }

    fn candidates(&self, logarithm_limits: impl Fn(usize) -> [f64; 2]) -> Vec<Candidate> {
        let unsettled = self.unsettled();
        let logarithm = |&i: &usize| Candidate {
            piece: Piece::Logarithm(i),
            unit: exact(1.0),
            limits: logarithm_limits(i),
        };
        let linear = |&i: &usize| Candidate {
            piece: Piece::Product(vec![i]),
            unit: exact(power_of_ten_near(self.cell[i][1])).recip(),
            limits: [-LARGEST_WEIGHT, LARGEST_WEIGHT],
        };

        let logarithms = unsettled.iter().map(logarithm);
        logarithms.chain(unsettled.iter().map(linear)).collect()
    }

    /// A combination of the candidates, with the signs that their limits ask, that has V′ ≥ ε.
    fn ever_rising(&mut self, candidates: &[Candidate]) -> Option<Integral> {
        let is_too_large = candidates.len() > 2 * LARGEST_FITTED;
        if is_too_large || self.flow.smooth().is_none() {
            return None;
        }
        self.flow.prover.allow(BUDGET);

        let mut terms = vec![Rational::from(-self.flow.creep())];
        let mut limits = vec![[1.0; 2]];
        for candidate in candidates {
            let rate = candidate
                .piece
                .derivative(&self.flow.rates, &mut self.flow.prover);
            terms.push(&rate * &candidate.unit.clone().into());
            limits.push(candidate.limits);
        }

        let weights =
            self.flow
                .prover
                .positive_combination(&terms, &limits, &self.cell, Strictness::Weak)?;
        if !weights.iter().zip(&limits).all(has_sign_of_limits) {
            return None;
        }

        let weighted = |(weight, candidate): (&Exact, &Candidate)| {
            (weight * &candidate.unit, candidate.piece.clone())
        };
        Some(Integral(
            weights[1..].iter().zip(candidates).map(weighted).collect(),
        ))
    }
}

/// Rounding may have taken a weight out of its limits, of which only the signs matter.
fn has_sign_of_limits((weight, &[low, high]): (&Exact, &[f64; 2])) -> bool {
    if low > 0.0 {
        weight.is_positive()
    } else if high < 0.0 {
        weight.is_negative()
    } else {
        low < 0.0 || !weight.is_negative()
    }
}
