//! Why a model cannot be run at random, or a question about it has no answer.

use super::limit::Limit;
use crate::expr::short_number;
use crate::model::{DrawError, LARGEST_COUNT};
use crate::words::listed;

/// Why a model, its start or its environment makes no process.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SetupError {
    #[error(
        "the model has no chance in it; write events, as `N -> 2 N @ b*N`, a draw, as `X(t+1) = \
         poisson(m*X)`, noise, as `s*x*noise(1)`, an `offspring` line or a chain"
    )]
    NoChance,
    #[error("noise cannot be solved together with a lag; a gamma delay can")]
    NoiseWithDelays,
    #[error(
        "the stochastic growth rate is not computed with seasons, pulses or lags; `ensemble` \
         follows an invader that starts rare"
    )]
    NoisyInvasionInSeasons,
    #[error("an `environment` changes by generations, so a flow cannot have one; use `red_noise`")]
    NoiseInEnvironment,
    #[error("a branching process or a chain cannot have pulses; write it as a map with draws")]
    PulsesOutOfPlace,
    #[error("the risk of a fall is followed only in a flow with `noise`")]
    FloorWithoutNoise,
    #[error("the threshold is for `{name}`, which must be a variable, at a finite level")]
    NoSuchFloor { name: String },
    #[error("chance runs forwards in time only")]
    Backwards,
    #[error("the run is too long: the limit is {most:e} steps")]
    TooLong { most: f64 },
    #[error(
        "`{name}` starts at {}, but it counts individuals: give it a whole number from 0 to \
         {LARGEST_COUNT:e}",
        short_number(*start, 15)
    )]
    NotACount { name: String, start: f64 },

    #[error(
        "`initial` gives a chain's first distribution, so its values cannot be negative, or all 0"
    )]
    NoInitialDistribution,
    #[error("the probability of `{from} -> {to}` must be a formula of the parameters alone")]
    TransitionVaries { from: String, to: String },
    #[error(
        "the probability of `{from} -> {to}` is {}, and must be from 0 to 1",
        short_number(*probability, 6)
    )]
    TransitionOutOfRange {
        from: String,
        to: String,
        probability: f64,
    },
    #[error(
        "the probabilities of leaving `{state}` sum to {}, which is above 1",
        short_number(*total, 13)
    )]
    TransitionsAboveOne { state: String, total: f64 },

    #[error(
        "a generating function cannot depend on t; an `environment` changes it from one generation \
         to the next"
    )]
    OffspringDependsOnTime,
    #[error(
        "`offspring {name}` is no distribution: with every type at 1 it is {}, but the \
         probabilities must sum to 1",
        short_number(*total, 10)
    )]
    OffspringTotal { name: String, total: f64 },
    #[error("`offspring {name}` is not a distribution that can be used: {fault}")]
    Offspring { name: String, fault: OffspringFault },

    #[error(
        "the environment never goes from `{first}` to `{second}` or back, so it has no one long \
         run"
    )]
    SplitEnvironment { first: String, second: String },
    #[error(transparent)]
    Limit(#[from] Limit),
}

/// Why a generating function gives no distribution of children.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum OffspringFault {
    #[error("its mean is not finite")]
    InfiniteMean,
    #[error("it is not a power series round 0 whose terms have died away by the power {most}")]
    NoPowerSeries { most: usize },
    #[error("it has too many terms: the limit is {most}")]
    TooManyTerms { most: usize },
    /// `children` has a phrase such as "2 X" for each type.
    #[error("it gives {} the probability {}", listed(children), short_number(*probability, 4))]
    NegativeTerm {
        children: Vec<String>,
        probability: f64,
    },
    #[error("some of its coefficients are negative")]
    HiddenNegativeTerm,
}

/// A rate or a draw that cannot be, met on the way. `state` is written as assignments.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ModelFault {
    #[error(
        "the rate of `{event}` is negative ({}) at t = {}, where {state}; a rate cannot be, so \
         write it as max(0, …)",
        short_number(*rate, 4),
        short_number(*time, 6)
    )]
    NegativeRate {
        event: String,
        rate: f64,
        time: f64,
        state: String,
    },
    #[error(
        "the rate of `{event}` has no finite value at t = {}, where {state}",
        short_number(*time, 6)
    )]
    UndefinedRate {
        event: String,
        time: f64,
        state: String,
    },
    #[error("a rate grows without bound near t = {}", short_number(*time, 7))]
    UnboundedRate { time: f64 },
    #[error(
        "the rate or the noise of `{variable}` has no value near t = {}; noise may have carried a \
         variable out of its range",
        short_number(*time, 6)
    )]
    UndefinedStep { variable: String, time: f64 },
    #[error(
        "a pulse makes `{variable}` negative at t = {}; write its new value as max(0, …)",
        short_number(*time, 6)
    )]
    NegativeAfterPulse { variable: String, time: f64 },
    /// Why a pulse stopped the run.
    #[error("{0}")]
    Pulse(String),
    #[error("at t = {time}, {cause}")]
    Draw { time: f64, cause: DrawError },
}

/// Why a process gives no result at all.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    /// Boxed, so that a result stays small in the event loop.
    #[error("{0}")]
    Model(Box<ModelFault>),
    /// The model is sound, but no method here answers the question for it.
    #[error("{0}")]
    NoMethod(&'static str),
    #[error(transparent)]
    Limit(#[from] Limit),
    #[error("in run {run}, {cause}")]
    InRun { run: u64, cause: Box<Error> },
}

impl From<ModelFault> for Error {
    fn from(fault: ModelFault) -> Error {
        Error::Model(Box::new(fault))
    }
}

impl Error {
    pub fn is_fault_of_model(&self) -> bool {
        match self {
            Error::Model(_) => true,
            Error::InRun { cause, .. } => cause.is_fault_of_model(),
            Error::NoMethod(_) | Error::Limit(_) => false,
        }
    }
}
