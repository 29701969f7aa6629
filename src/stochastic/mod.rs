//! Models with chance in them: simulated run by run, and solved exactly where that can be done.

mod branching;
mod chain;
mod elimination;
mod ensemble;
mod environment;
mod events;
mod histogram;
mod limit;
mod mass_action;
mod master;
mod noise;
mod offspring;
mod process;
mod schedule;
mod states;
mod transient;

pub use branching::Branching;
pub use chain::{Chain, Class};
pub use ensemble::{Budget, Ensemble, Tally};
pub use environment::{Environment, Growth};
pub use limit::{Error, Limit, Shortfall};
pub use master::{Ending, LongRun};
pub use noise::linear_noise;
pub use process::{Kind, Process, check};
pub use transient::Transient;

use crate::solve::Control;

/// A figure from a sample, with its standard error. An exact one has none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Estimate {
        Estimate { value, error: 0.0 }
    }

    fn of(sample: &[f64]) -> Estimate {
        let count = sample.len() as f64;
        let value = sample.iter().sum::<f64>() / count;
        Estimate {
            value,
            error: (sample.iter().map(|x| (x - value).powi(2)).sum::<f64>()
                / (count * (count - 1.0).max(1.0)))
            .sqrt(),
        }
    }
}

/// Values with their probabilities, in rising order.
pub type Marginal = Vec<(f64, f64)>;

pub enum ExactSolution {
    Events {
        long_run: Option<LongRun>,
        distribution: Result<Transient, Error>,
    },
    Branching(Branching),
    Chain(Chain),
    /// Of a map in a changing environment, while it is rare.
    Growth(Growth),
}

impl ExactSolution {
    /// Every way in which a limit has cut this answer short.
    pub fn shortfalls(&self) -> Vec<Shortfall> {
        match self {
            ExactSolution::Events { long_run, distribution: law } => {
                let mut all: Vec<Shortfall> = long_run.iter().flat_map(LongRun::shortfalls).collect();
                match law {
                    Ok(law) => all.extend(law.shortfalls()),
                    Err(Error::Limit(limit)) => all.push(Shortfall::NoDistribution { limit: Some(*limit) }),
                    Err(_) => all.push(Shortfall::NoDistribution { limit: None }),
                }
                all
            }
            ExactSolution::Branching(found) => found.shortfalls.clone(),
            ExactSolution::Chain(_) | ExactSolution::Growth(_) => Vec::new(),
        }
    }
}

/// What is asked of the exact solution.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Question {
    /// When the law is wanted.
    pub time: f64,
    /// For events: the variable whose loss counts as extinction, in place of the end of all events.
    pub of: Option<usize>,
    pub most_states: usize,
}

pub const USUAL_STATES: usize = 250_000;
pub const MOST_STATES: usize = 2_000_000;

/// The one way to an exact answer, for every front end. A smaller `most_states` gives a quicker one, which may
/// have more shortfalls.
pub fn exact(process: &Process, question: Question, control: &Control) -> Result<ExactSolution, Error> {
    match &process.kind {
        Kind::Events(events) => {
            let long_run = process
                .problem
                .system
                .autonomous
                .then(|| master::long_run(process, events, question, control))
                .transpose()?;
            Ok(ExactSolution::Events {
                long_run,
                distribution: transient::law_at(process, events, question, control),
            })
        }
        Kind::Branching(laws) => {
            Branching::solve(process, laws, question.time, control).map(ExactSolution::Branching)
        }
        Kind::Chain(rows) if process.environment.names.is_empty() => {
            Ok(ExactSolution::Chain(Chain::solve(process, &rows[0], question.time, control)?))
        }
        Kind::Map(tape) if !tape.is_random() => process.growth().map(ExactSolution::Growth),
        _ => Err(Error::NoMethod(
            "a map with draws, or a chain in an environment, has no exact solution here; `ensemble` \
             estimates its distribution",
        )),
    }
}

#[cfg(test)]
mod tests;
