//! The largest ε at which a reduction is good: its error stays within the tolerance, and both
//! models end up alike.
//!
//! From the model's own value, ε is multiplied or divided by 4 until the answer changes. The
//! bracket is then bisected on a logarithmic scale.

use super::reduction::Reduction;
use crate::solve::Control;

const MOST_TRIALS: usize = 24;
/// The factor by which ε moves until there is a bracket.
const STRIDE: f64 = 4.0;
/// The search ends when the ends of the bracket are within this ratio.
const RESOLUTION: f64 = 1.025;
/// It goes no further up once this ε has passed,
const LARGEST_EPSILON: f64 = 100.0;
/// and no further down once the model's ε over this has failed.
const DEEPEST_DIVISOR: f64 = 200.0;
/// A trial that cannot tell the long run takes its cause from a failure within this ratio.
const NEARBY: f64 = 1.2;
/// The solver's tolerance, far below any tolerance on the error.
const RTOL: f64 = 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LimitCause {
    /// The error is above the tolerance, or cannot be measured.
    Error,
    /// The two models end up differently.
    LongRun,
    /// How the models end up could no longer be told.
    Unknown,
    /// The run loses its fast attractor, which no ε mends.
    Breach,
    /// Nothing failed up to the largest ε tried.
    None,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    /// The largest ε found to pass, if any does.
    pub epsilon: Option<f64>,
    /// What fails just above it, or at the smallest ε tried.
    pub cause: LimitCause,
    /// Whether the long-run behaviour of both models could be told there.
    pub long_run_known: bool,
}

impl Reduction {
    pub fn limit(&self, control: &Control) -> Limit {
        if self.loses_its_attractor(control) {
            return Limit {
                epsilon: None,
                cause: LimitCause::Breach,
                long_run_known: false,
            };
        }

        let mut bracket = Bracket::default();
        let mut epsilon = self.structure.epsilon();
        let floor = epsilon / DEEPEST_DIVISOR;
        for _ in 0..MOST_TRIALS {
            if control.is_cancelled() {
                break;
            }
            bracket.record(epsilon, self.trial_at(epsilon, control));
            let Some(next) = bracket.next_epsilon(floor) else {
                break;
            };
            epsilon = next;
        }

        Limit {
            epsilon: bracket.passing.map(|pass| pass.epsilon),
            cause: bracket
                .failing
                .map_or(LimitCause::None, |failure| failure.cause),
            long_run_known: bracket.passing.is_none_or(|pass| pass.long_run_known),
        }
    }

    fn trial_at(&self, epsilon: f64, control: &Control) -> Trial {
        let Some(reduction) = self.at_epsilon(epsilon, self.order, RTOL, control) else {
            return Trial::Fails(LimitCause::Error);
        };

        let comparison = reduction.compare(control);
        if comparison.error > self.structure.request.tolerance || comparison.stop().is_some() {
            return Trial::Fails(LimitCause::Error);
        }

        match reduction.ends_alike(control) {
            Some(true) => Trial::Passes {
                long_run_known: true,
            },
            Some(false) => Trial::Fails(LimitCause::LongRun),
            None => Trial::Passes {
                long_run_known: false,
            },
        }
    }
}

enum Trial {
    Passes { long_run_known: bool },
    Fails(LimitCause),
}

#[derive(Clone, Copy)]
struct Pass {
    epsilon: f64,
    long_run_known: bool,
}

#[derive(Clone, Copy)]
struct Failure {
    epsilon: f64,
    cause: LimitCause,
}

/// The largest ε that has passed, and the smallest that has failed.
#[derive(Default)]
struct Bracket {
    passing: Option<Pass>,
    failing: Option<Failure>,
}

impl Bracket {
    fn record(&mut self, epsilon: f64, trial: Trial) {
        let long_run_was_known = self.passing.is_some_and(|pass| pass.long_run_known);
        match trial {
            Trial::Passes {
                long_run_known: false,
            } if long_run_was_known => {
                // Just short of a change of behaviour, a run takes too long to settle.
                let cause = match self.failing {
                    Some(failure) if failure.epsilon < NEARBY * epsilon => failure.cause,
                    _ => LimitCause::Unknown,
                };
                self.failing = Some(Failure { epsilon, cause });
            }
            Trial::Passes { long_run_known } => {
                self.passing = Some(Pass {
                    epsilon,
                    long_run_known,
                })
            }
            Trial::Fails(cause) => self.failing = Some(Failure { epsilon, cause }),
        }
    }

    /// `None` once the search is over.
    fn next_epsilon(&self, floor: f64) -> Option<f64> {
        let passing = self.passing.map(|pass| pass.epsilon);
        let failing = self.failing.map(|failure| failure.epsilon);
        match (passing, failing) {
            (Some(low), Some(high)) if high > RESOLUTION * low => Some((low * high).sqrt()),
            (Some(low), None) if low < LARGEST_EPSILON => Some(STRIDE * low),
            (None, Some(high)) if high > floor => Some(high / STRIDE),
            _ => None,
        }
    }
}
