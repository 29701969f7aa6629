//! What can cut a computation short, and what its result then lacks.

use crate::expr::short_number;
use serde::Serialize;

/// A bound on memory or on work that a computation has met.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, thiserror::Error)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Limit {
    #[error("the counts are too large for the master equation: the limit is {most} states")]
    States { most: usize },
    #[error("{states} states are too many to solve for in this many dimensions")]
    Elimination { states: usize },
    #[error("it changes too fast for the work that is allowed")]
    Work,
    #[error("the rates change too often: the limit is {most} steps")]
    TimeSteps { most: usize },
    /// Where rates depend on time, the states are listed from the rates at a few times only.
    #[error("some states can be reached only at times that the search for states did not try")]
    UnlistedStates,
    #[error("the run is too long for an exact solution: the limit is {most} generations")]
    Generations { most: usize },
    #[error("there are too many types: the limit, times the states of the environment, is {most}")]
    Types { most: usize },
    #[error(
        "a run has taken {most} events, the limit, by t = {}; shorten `time`, or use the \
         mean-field flow",
        short_number(*time, 6)
    )]
    Events { most: u64, time: f64 },
}

/// One way in which a result is less than what was asked for. A result without any is complete.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Shortfall {
    /// This much probability has left the box, so what remains is a lower bound.
    LostProbability { lost: f64, limit: Limit },
    /// The probabilities changed by this much in all when the time steps were last halved.
    CoarseSteps { error: f64 },
    /// The distribution at a time was not found. No one limit is named for a branching process.
    NoDistribution { limit: Option<Limit> },
    /// The mean-field flow has an equilibrium beyond the largest box.
    EquilibriumBeyondBox,
    /// The probability of extinction changed by this much as the box last grew.
    ExtinctionDependsOnBox { change: f64 },
    /// The quasi-stationary decay rate may be off by this share of it.
    DecayDependsOnBox { error: f64 },
    /// The distribution of the survivors did not settle within the work that is allowed.
    NoQuasiStationary,
    /// A branching process has more than this many types.
    NoVariances { most_types: usize },
    /// Lines were followed for only this many generations, and some may die out later.
    LinesCutShort { generations: usize },
    /// The iteration for the probabilities of extinction was still moving them by this much.
    ExtinctionUnsettled { change: f64 },
    /// This many runs were stopped at the cap, and kept their state from then on.
    Capped {
        runs: u64,
        cap: f64,
        first_time: f64,
    },
    /// The work that is allowed ran out before all runs were made.
    FewerRuns { made: u64, wanted: u64 },
    /// A definition had no finite value in up to this many runs at one time. Its statistics leave
    /// those out.
    Undefined { name: String, runs: u64 },
}
