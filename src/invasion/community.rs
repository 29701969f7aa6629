//! A community, and what becomes of a rare invader in it.

use super::{Generation, NoGeneration};
use crate::stability::Stability;

#[derive(Clone)]
pub struct Community {
    /// An equilibrium, or one state of the motion.
    pub state: Vec<f64>,
    /// Which variables are 0 and stay so.
    pub absent: Vec<bool>,
    pub motion: Motion,
    /// Against changes in the residents alone.
    pub stability: Stability,
    /// Whether invaders that arrive together each grow as they would alone. Two sexes do not.
    pub is_linear: bool,
    pub invasions: Vec<Invasion>,
}

/// What the residents do in the long run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Equilibrium,
    Cycle {
        period: f64,
    },
    /// They fluctuate without repeating themselves.
    Irregular,
    /// Their run neither settled nor was seen to keep fluctuating.
    Unknown,
}

#[derive(Clone)]
pub struct Invasion {
    /// The invader's variables.
    pub classes: Vec<usize>,
    pub growth: Result<Growth, NoGrowth>,
    pub generation: Result<Generation, NoGeneration>,
}

/// The long-run growth of a rare invader.
#[derive(Clone, Copy, Debug)]
pub struct Growth {
    /// Of its logarithm, in a unit of time or in one step.
    pub rate: f64,
    /// A rate nearer to 0 than this has no known sign.
    pub error: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum NoGrowth {
    #[error("its equations have no linear form where it is rare")]
    NotLinear,
    #[error("its characteristic roots could not all be found")]
    NoRoots,
    #[error("one step would make it negative")]
    TurnsNegative,
    #[error("the long run of the residents is not known")]
    UnknownResidents,
    #[error("its noise is not in proportion to it where it is rare, so luck decides")]
    NoiseNotLinear,
    #[error("under noise the residents do not stay in this community")]
    NoiseUnsettles,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Invades,
    Fails,
    /// The rate is 0 to within its error, or is not known.
    Undecided,
}

impl Invasion {
    pub fn outcome(&self) -> Outcome {
        match self.growth {
            Ok(Growth { rate, error }) if rate > error => Outcome::Invades,
            Ok(Growth { rate, error }) if rate < -error => Outcome::Fails,
            _ => Outcome::Undecided,
        }
    }

    pub fn r0(&self) -> Option<f64> {
        Some(self.generation.as_ref().ok()?.r0)
    }
}

impl Community {
    pub fn residents(&self) -> Vec<usize> {
        present(&self.absent)
    }

    /// The same residents and invaders, where those residents do something else that is not known.
    pub(super) fn in_unknown_long_run(&self) -> Community {
        let unknown = |invasion: &Invasion| Invasion {
            classes: invasion.classes.clone(),
            growth: Err(NoGrowth::UnknownResidents),
            generation: Err(NoGeneration::MovingResidents),
        };
        Community {
            motion: Motion::Unknown,
            stability: Stability::Undetermined,
            invasions: self.invasions.iter().map(unknown).collect(),
            ..self.clone()
        }
    }
}

/// The variables that are not absent.
pub(super) fn present(absent: &[bool]) -> Vec<usize> {
    (0..absent.len()).filter(|&i| !absent[i]).collect()
}
