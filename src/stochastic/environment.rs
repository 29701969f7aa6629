//! An environment: a Markov chain whose state sets the parameters of each generation.

use super::distribution::{pick, point_mass};
use super::error::SetupError;
use super::markov::{self, Rows};
use crate::model::{Parameters, Random};
use crate::solve::Control;
use rand::Rng;
use std::sync::Arc;

#[derive(Clone)]
pub struct Environment {
    /// Of the states. Empty for an environment that never changes.
    pub names: Vec<String>,
    /// In each state.
    pub parameters: Vec<Arc<Parameters>>,
    pub rows: Rows,
    pub stationary: Vec<f64>,
    /// The first state if the environment is periodic, and otherwise the stationary distribution.
    pub initial_distribution: Vec<f64>,
}

impl Environment {
    pub fn constant(parameters: &Arc<Parameters>) -> Environment {
        Environment {
            names: Vec::new(),
            parameters: vec![parameters.clone()],
            rows: vec![vec![(0, 1.0)]],
            stationary: vec![1.0],
            initial_distribution: vec![1.0],
        }
    }

    /// The rows of `transitions` sum to 1.
    pub fn new(
        names: Vec<String>,
        parameters: Vec<Arc<Parameters>>,
        transitions: &[Vec<f64>],
    ) -> Result<Environment, SetupError> {
        let rows: Rows = transitions
            .iter()
            .map(|row| {
                row.iter()
                    .copied()
                    .enumerate()
                    .filter(|(_, probability)| *probability > 0.0)
                    .collect()
            })
            .collect();

        let closed = markov::closed_classes(rows.len(), |from| markov::targets(&rows, from));
        if let [first, second, ..] = &closed[..] {
            return Err(SetupError::SplitEnvironment {
                first: names[first[0]].clone(),
                second: names[second[0]].clone(),
            });
        }
        let stationary = markov::stationary_distribution(&rows, &closed[0], &Control::default())?;

        let initial_distribution = stationary.clone();
        let mut environment = Environment {
            names,
            parameters,
            rows,
            stationary,
            initial_distribution,
        };
        if environment.is_periodic() {
            environment.initial_distribution = point_mass(environment.rows.len(), 0);
        }
        Ok(environment)
    }

    pub fn is_constant(&self) -> bool {
        self.names.is_empty()
    }

    /// Whether each state has only one successor, as that of a constant environment has.
    pub fn is_periodic(&self) -> bool {
        self.rows.iter().all(|row| row.len() == 1)
    }

    /// In a periodic environment, the state that follows `state`.
    pub fn successor(&self, state: usize) -> usize {
        self.rows[state][0].0
    }

    /// Draws the state of the first generation.
    pub fn first(&self, random: &mut Random) -> usize {
        if self.is_periodic() {
            return 0;
        }
        pick(self.initial_distribution.iter().copied(), random.random()).unwrap_or(0)
    }

    /// Draws the state that follows `state`. Where there is no choice it takes no random number.
    pub fn after(&self, state: usize, random: &mut Random) -> usize {
        match &self.rows[state][..] {
            [(only, _)] => *only,
            row => markov::draw_target(row, random),
        }
    }
}
