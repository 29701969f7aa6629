//! Chance in words: the statistics of runs, and each kind of exact solution.

mod branching;
mod chain;
mod ensemble;
mod events;
mod noise;
mod phrases;
mod shortfall;

pub use chain::class_name;
pub use ensemble::{cap_text, ensemble_line};
pub use events::{mean_of, zero_of};
pub use shortfall::{shortfall_line, shortfall_text};

pub(super) use noise::calculus_name;

use super::Line;
use crate::stochastic::{ExactSolution, Process};

/// `time` is the one that the distribution was asked for.
pub fn exact_lines(process: &Process, exact: &ExactSolution, time: f64) -> Vec<Line> {
    let names = &process.model.variables;
    match exact {
        ExactSolution::Events {
            long_run,
            distribution,
        } => {
            let mut lines = Vec::new();
            if let Some(long_run) = long_run {
                lines.extend(events::long_run_lines(names, long_run));
            }
            lines.push(match distribution {
                Ok(transient) => events::distribution_line(names, transient),
                Err(why) => events::no_distribution_line(time, why),
            });
            lines
        }
        ExactSolution::Branching(found) => branching::branching_lines(process, found),
        ExactSolution::Chain(found) => chain::chain_lines(process, found, time),
        ExactSolution::Diffusion(found) => noise::diffusion_lines(process, found),
        ExactSolution::Growth(growth) => vec![branching::rare_growth_line(growth)],
    }
}
