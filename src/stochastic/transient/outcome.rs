//! What the methods for the distribution at a time aim for, spend and give.

use crate::stochastic::distribution::Marginal;
use crate::stochastic::limit::{Limit, Shortfall};
use crate::stochastic::states::States;

/// The sum of the errors in all probabilities that is aimed for.
pub const TOLERANCE: f64 = 1e-9;
/// With errors that sum to less than this, a distribution is called exact: no picture could show
/// the difference.
const EXACT: f64 = 1e-5;

/// In operations, over all boxes.
pub struct Work {
    pub spent: usize,
    pub allowed: usize,
}

impl Work {
    /// A finer try costs about as much as all before it, so none is begun from then on.
    pub fn is_half_spent(&self) -> bool {
        2 * self.spent > self.allowed
    }
}

/// The probability that each variable is 0 at a time.
pub struct Zeros {
    pub time: f64,
    pub probabilities: Vec<f64>,
}

/// One solution of p' = pQ.
pub struct Evolution {
    /// Over the states, at the end.
    pub distribution: Vec<f64>,
    /// On the way.
    pub zeros: Vec<Zeros>,
}

pub struct Transient {
    pub time: f64,
    pub marginals: Vec<Marginal>,
    /// The probability of having left the box.
    pub truncation: f64,
    /// The sum of the changes in all probabilities when the steps were last halved.
    pub stepping: f64,
    pub states: usize,
    /// From the start to `time`.
    pub zeros: Vec<Zeros>,
    /// What kept a better answer from being found, if anything did.
    pub(super) limit: Limit,
}

impl Transient {
    pub(super) fn new(
        states: &States,
        is_autonomous: bool,
        time: f64,
        evolution: Evolution,
        stepping: f64,
    ) -> Transient {
        let Evolution {
            distribution,
            zeros,
        } = evolution;

        // A rate that depends on time may lead to a state that the search did not list.
        let truncation = if states.is_whole() && is_autonomous {
            0.0
        } else {
            (1.0 - distribution.iter().sum::<f64>()).max(0.0)
        };

        Transient {
            time,
            marginals: states.marginals(&distribution),
            truncation,
            stepping,
            states: distribution.len(),
            zeros,
            limit: Limit::Work,
        }
    }

    pub(super) fn error(&self) -> f64 {
        self.truncation + self.stepping
    }

    pub fn is_exact(&self) -> bool {
        self.error() < EXACT
    }

    /// Empty just if it is exact.
    pub fn shortfalls(&self) -> Vec<Shortfall> {
        let mut all = Vec::new();
        if self.is_exact() {
            return all;
        }
        if self.truncation >= 0.5 * EXACT {
            all.push(Shortfall::LostProbability {
                lost: self.truncation,
                limit: self.limit,
            });
        }
        if all.is_empty() || self.stepping >= 0.5 * EXACT {
            all.push(Shortfall::CoarseSteps {
                error: self.stepping,
            });
        }
        all
    }
}
