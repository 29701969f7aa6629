//! The exact solution of a process, by the method that fits its kind.

use super::branching::Branching;
use super::chain::Chain;
use super::error::Error;
use super::growth::Growth;
use super::limit::Shortfall;
use super::master::{self, LongRun};
use super::process::{Kind, Process};
use super::question::Question;
use super::sde::Diffusion;
use super::transient::{self, Transient};
use crate::model::Chance;
use crate::solve::Control;

pub enum ExactSolution {
    Events {
        /// Only where the rates do not depend on time.
        long_run: Option<LongRun>,
        distribution: Result<Transient, Error>,
    },
    Branching(Branching),
    Chain(Chain),
    /// Of a map in a changing environment, while it is rare.
    Growth(Growth),
    /// Of one variable with white noise.
    Diffusion(Diffusion),
}

impl ExactSolution {
    /// Every way in which a limit has cut this answer short.
    pub fn shortfalls(&self) -> Vec<Shortfall> {
        match self {
            ExactSolution::Events {
                long_run,
                distribution,
            } => {
                let mut all: Vec<Shortfall> =
                    long_run.iter().flat_map(LongRun::shortfalls).collect();
                match distribution {
                    Ok(transient) => all.extend(transient.shortfalls()),
                    Err(Error::Limit(limit)) => all.push(Shortfall::NoDistribution {
                        limit: Some(*limit),
                    }),
                    Err(_) => all.push(Shortfall::NoDistribution { limit: None }),
                }
                all
            }
            ExactSolution::Branching(branching) => branching.shortfalls.clone(),
            ExactSolution::Chain(_) | ExactSolution::Growth(_) | ExactSolution::Diffusion(_) => {
                Vec::new()
            }
        }
    }
}

/// The one way to an exact answer, for every front end.
pub fn exact(
    process: &Process,
    question: Question,
    control: &Control,
) -> Result<ExactSolution, Error> {
    if let (Some(sde), Some(Chance::Noise(noise))) = (process.sde(), &process.model.form.chance) {
        return Diffusion::solve(process, sde, noise).map(ExactSolution::Diffusion);
    }
    if !process.model.form.pulses.is_empty() {
        return Err(Error::NoMethod(
            "the exact methods cannot take pulses; `ensemble` estimates the distribution",
        ));
    }

    match &process.kind {
        Kind::Events(events) => {
            let long_run = if process.problem.system.autonomous {
                Some(master::long_run(process, events, question, control)?)
            } else {
                None
            };
            let distribution = transient::distribution_at(process, events, question, control);
            Ok(ExactSolution::Events {
                long_run,
                distribution,
            })
        }
        Kind::Branching(offspring) => Branching::solve(process, offspring, question.time, control)
            .map(ExactSolution::Branching),
        Kind::Chain(rows) if process.environment.is_constant() => Ok(ExactSolution::Chain(
            Chain::solve(process, &rows[0], question.time, control)?,
        )),
        Kind::Map(tape) if !tape.is_random() => process.growth().map(ExactSolution::Growth),
        Kind::Chain(_) | Kind::Map(_) | Kind::Noise(_) => Err(Error::NoMethod(
            "a map with draws, or a chain in an environment, has no exact solution here; \
             `ensemble` estimates its distribution",
        )),
    }
}
