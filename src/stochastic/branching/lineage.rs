//! The probability that a founder's line lasts for so many generations.
//!
//! With gₑ(u) = 1 − φₑ(1 − u) in state e of the environment, it is g₁(g₂(…gₙ(1))) along a path of
//! states 1…n. In a random environment that is averaged over drawn paths.

use crate::expr::Id;
use crate::model::generator;
use crate::solve::Control;
use crate::stochastic::environment::Environment;
use crate::stochastic::estimate::Estimate;
use crate::stochastic::offspring::Offspring;
use crate::stochastic::process::Process;
use nalgebra::DMatrix;
use std::iter::successors;

/// A growth factor this near to 1 counts as 1.
pub const CRITICAL: f64 = 1e-12;
/// A probability above this is 1 but for rounding.
pub const CERTAIN: f64 = 1.0 - 1e-15;
/// The operations that one part of the solution may take.
pub const WORK: usize = 400_000_000;

/// Enough for a standard error, whatever they cost.
const FEWEST_PATHS: usize = 30;
const MOST_PATHS: usize = 20_000;
/// A line that can end is given this many generations to show it, beside one for each type.
const GENERATIONS_TO_END: usize = 50;

/// A branching process, as its methods need it.
pub struct Lineages<'a> {
    pub process: &'a Process,
    /// For each state of the environment and each type.
    pub offspring: &'a [Vec<Offspring>],
    /// The generating function of each type.
    pub functions: &'a [Id],
    /// For each state of the environment, with a row for each type of parent.
    pub means: &'a [DMatrix<f64>],
    pub control: &'a Control,
}

impl Lineages<'_> {
    pub fn types(&self) -> usize {
        self.functions.len()
    }

    pub fn environment(&self) -> &Environment {
        &self.process.environment
    }

    /// The survival of the lines of parents who breed in `state`, from that of their children's.
    pub fn survival_of_parents(&self, state: usize, of_children: &[f64]) -> Vec<f64> {
        self.offspring[state]
            .iter()
            .map(|offspring| offspring.survival(of_children))
            .collect()
    }

    /// Π(1 − uᵢ)^Nᵢ: the probability that the lines of all Nᵢ at the start are lost.
    pub fn all_lost(&self, survival: &[f64]) -> f64 {
        let present = survival
            .iter()
            .zip(self.process.problem.start())
            .filter(|(_, count)| **count > 0.0);
        let logarithm: f64 = present
            .map(|(survival, count)| count * (-survival).ln_1p())
            .sum();
        logarithm.exp()
    }

    /// The same, averaged over paths of the environment.
    pub fn mean_all_lost(&self, survivals: &[Vec<f64>]) -> Estimate {
        let by_path: Vec<f64> = survivals
            .iter()
            .map(|survival| self.all_lost(survival))
            .collect();
        Estimate::mean_of(&by_path)
    }

    /// The survival of each founder for `length` generations, along as many paths of the
    /// environment as `work` pays for.
    pub fn survival_along_paths(&self, length: usize, work: usize) -> Vec<Vec<f64>> {
        let cost_in_all_states: usize = self.offspring.iter().flatten().map(Offspring::cost).sum();
        let cost_of_generation = cost_in_all_states / self.offspring.len();
        let paths = if self.environment().is_periodic() {
            1
        } else {
            (work / (cost_of_generation * length + 1)).clamp(FEWEST_PATHS, MOST_PATHS)
        };

        (0..paths)
            .take_while(|path| *path == 0 || !self.control.is_cancelled())
            .map(|path| self.survival_along(path as u64, length))
            .collect()
    }

    fn survival_along(&self, path: u64, length: usize) -> Vec<f64> {
        let environment = self.environment();
        let mut random = generator(self.process.seed, path);
        let first = environment.first(&mut random);
        let states: Vec<usize> = successors(Some(first), |state| {
            Some(environment.after(*state, &mut random))
        })
        .take(length)
        .collect();

        let mut survival = vec![1.0; self.types()];
        for &state in states.iter().rev() {
            survival = self.survival_of_parents(state, &survival);
        }
        survival
    }

    /// Whether the line of each type can end at all, along one of a few paths.
    pub fn can_all_end(&self) -> bool {
        let survivals = self.survival_along_paths(self.types() + GENERATIONS_TO_END, 0);
        (0..self.types())
            .all(|founder| survivals.iter().any(|survival| survival[founder] < CERTAIN))
    }
}
