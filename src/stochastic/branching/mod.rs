//! Branching processes, solved from their generating functions (Harris 1963; Athreya and Karlin
//! 1971).
//!
//! The line of one founder lasts a generation longer with the probability 1 − φ(1 − u), if those of
//! its children last with the probabilities u. `lineage` iterates that map, `fixed_point` finds its
//! limit in a periodic environment, and `generations` follows the size of the population.

mod fixed_point;
mod generations;
mod lineage;

use super::distribution::Marginal;
use super::error::Error;
use super::estimate::Estimate;
use super::growth::Growth;
use super::limit::{Limit, Shortfall};
use super::offspring::Offspring;
use super::process::Process;
use crate::model::Chance;
use crate::solve::Control;
use generations::{Generation, MOST_TYPES_WITH_VARIANCE};
use lineage::{CRITICAL, Lineages, WORK};
use nalgebra::DMatrix;

const MOST_GENERATIONS: usize = 10_000;
/// The generations for which a line is followed through a random environment lie between these.
const SHORTEST_LINE: usize = 100;
const LONGEST_LINE: usize = 100_000;
/// Probabilities of extinction are printed to seven digits, which a last step below this keeps.
const SETTLED: f64 = 1e-8;
/// An estimate has a sign once it is this many standard errors from 0.
const SIGNIFICANT: f64 = 3.0;

pub struct Branching {
    /// In each state of the environment, the mean number of children of the column's type that a
    /// parent of the row's type has.
    pub means: Vec<DMatrix<f64>>,
    pub growth: Growth,
    /// The probability that the line of one founder of each type dies out.
    pub extinction: Vec<Estimate>,
    /// The probability that the lines of all at the start do.
    pub from_start: Estimate,
    pub generations: Vec<Generation>,
    /// Of each type in the last generation, unless the environment is random or it is too wide.
    pub distribution: Vec<Option<Marginal>>,
    pub shortfalls: Vec<Shortfall>,
}

impl Branching {
    pub fn solve(
        process: &Process,
        offspring: &[Vec<Offspring>],
        time: f64,
        control: &Control,
    ) -> Result<Branching, Error> {
        let Some(Chance::Offspring(functions)) = &process.model.form.chance else {
            return Err(Error::NoMethod("this is no branching process"));
        };
        let last_age = (time - process.problem.span[0]) as usize;
        if last_age > MOST_GENERATIONS {
            return Err(Limit::Generations {
                most: MOST_GENERATIONS,
            }
            .into());
        }

        let types = functions.len();
        let growth = process.growth()?;
        let means: Vec<DMatrix<f64>> = process
            .projection_matrices()
            .iter()
            .map(DMatrix::transpose)
            .collect();
        let lineages = Lineages {
            process,
            offspring,
            functions,
            means: &means,
            control,
        };

        let mut shortfalls = Vec::new();
        let survivals = ultimate_survival(&lineages, growth.log, &mut shortfalls);
        let extinction_of = |founder: usize| {
            let by_path: Vec<f64> = survivals
                .iter()
                .map(|survival| 1.0 - survival[founder])
                .collect();
            Estimate::mean_of(&by_path)
        };
        let extinction = (0..types).map(extinction_of).collect();
        let from_start = lineages.mean_all_lost(&survivals);

        let generations = generations::up_to(&lineages, last_age);
        let distribution_of = |of: usize| {
            let last = generations.get(last_age)?;
            generations::distribution(&lineages, last_age, of, last.means[of])
        };
        let distribution: Vec<_> = (0..types).map(distribution_of).collect();

        if types > MOST_TYPES_WITH_VARIANCE {
            shortfalls.push(Shortfall::NoVariances {
                most_types: MOST_TYPES_WITH_VARIANCE,
            });
        }
        if process.environment.is_periodic() && distribution.contains(&None) {
            shortfalls.push(Shortfall::NoDistribution { limit: None });
        }
        Ok(Branching {
            means,
            growth,
            extinction,
            from_start,
            generations,
            distribution,
            shortfalls,
        })
    }

    /// Below, at or above the threshold of survival. `None` where an estimate cannot tell.
    pub fn criticality(&self) -> Option<&'static str> {
        let Estimate { value: rate, error } = self.growth.log;
        if error > 0.0 && rate.abs() < SIGNIFICANT * error {
            None
        } else if rate.abs() <= CRITICAL {
            Some("critical")
        } else if rate > 0.0 {
            Some("supercritical")
        } else {
            Some("subcritical")
        }
    }
}

/// The probability that each founder's line lasts for ever, along each of some paths of the
/// environment. There is only one where the answer is exact.
fn ultimate_survival(
    lineages: &Lineages,
    log_growth: Estimate,
    shortfalls: &mut Vec<Shortfall>,
) -> Vec<Vec<f64>> {
    if lineages.environment().is_periodic() {
        let found = fixed_point::largest(lineages);
        if found.last_step > SETTLED {
            shortfalls.push(Shortfall::ExtinctionUnsettled {
                change: found.last_step,
            });
        }
        return vec![found.survival];
    }

    let Estimate { value: rate, error } = log_growth;
    if rate + SIGNIFICANT * error <= CRITICAL && lineages.can_all_end() {
        return vec![vec![0.0; lineages.types()]];
    }

    // By then a line that is alive has all but surely grown too large to be lost.
    let needed = (40.0 / rate.abs() + 20.0 / (rate * rate)) as usize;
    if needed > LONGEST_LINE {
        shortfalls.push(Shortfall::LinesCutShort {
            generations: LONGEST_LINE,
        });
    }
    lineages.survival_along_paths(needed.clamp(SHORTEST_LINE, LONGEST_LINE), WORK)
}
