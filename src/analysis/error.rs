//! Why a question has no answer.

use super::influence::MOST_VARIED;
use crate::bifurcation::{FamilyError, MelnikovError, SpectrumError};
use crate::fit::FitError;
use crate::invasion::InvasionError;
use crate::reduce::Refusal;
use crate::rescale::RescaleError;
use crate::scales::ScalesError;
use crate::solve::Stop;
use crate::space::SpaceError;
use crate::stability::Forced;
use crate::stochastic::SetupError;
use crate::symbolic;
use crate::words::point;
use crate::workspace::{NO_REDUCED_ENVIRONMENT, WorkspaceError};

#[derive(Clone, Debug, thiserror::Error)]
pub enum AnalysisError {
    #[error(transparent)]
    Workspace(#[from] WorkspaceError),
    #[error("cannot reduce: {0}")]
    Reduction(#[from] Refusal),
    #[error(
        "cannot reduce: the workspace names no small parameter; add `reduce: {{small: eps}}` to \
         it, or pass --small eps"
    )]
    NoSmallParameter,
    #[error(
        "cannot reduce: no fast terms were found{}; if a parameter parts the time scales, add \
         `reduce: {{small: eps}}` to the workspace, or pass --small eps",
        if *has_keep { " that leave what --keep names" } else { "" }
    )]
    NothingFast { has_keep: bool },
    #[error("{}", match count {
        0 => "no split was found, so there is nothing to write".into(),
        _ => format!("--split: the splits are numbered from 1 to {count}"),
    })]
    NoSuchSplit { count: usize },
    #[error(transparent)]
    Scales(#[from] ScalesError),
    #[error("--branch: the fast attractors are numbered from 1 to {count}")]
    NoSuchBranch { count: usize },
    #[error(
        "the fast part repels, or has no feasible equilibrium, at {}",
        point(state, 4)
    )]
    OffFastAttractor { state: Vec<f64> },
    #[error("the workspace has no `space`")]
    NoGrid,
    #[error("a reduced model and a grid are deterministic, so they have no runs at random")]
    NotRandom,
    #[error("{NO_REDUCED_ENVIRONMENT}")]
    ReducedEnvironment,
    #[error(transparent)]
    Forced(#[from] Forced),
    #[error(transparent)]
    NoFormulas(#[from] symbolic::Unsuited),
    #[error(transparent)]
    Stopped(Stop),
    #[error(transparent)]
    Invasion(#[from] InvasionError),
    #[error("cannot fit: {0}")]
    Fit(#[from] FitError),
    #[error("too many parameters are varied: the limit is {MOST_VARIED}")]
    TooManyVaried,
    #[error("the model could not be run anywhere in these ranges")]
    NoSampleRuns,
    #[error("cannot rescale: {0}")]
    Rescale(#[from] RescaleError),
    #[error(transparent)]
    Process(SetupError),
    #[error(transparent)]
    Grid(SpaceError),
    #[error("cannot reduce: {0}")]
    GridTotals(SpaceError),
    /// The parameters that were asked for cannot be set free.
    #[error(transparent)]
    Family(FamilyError),
    /// They can, and following or searching along them has failed.
    #[error(transparent)]
    Search(FamilyError),
    #[error(
        "this picture needs a model with {}",
        if *needed == 1 { "a parameter" } else { "two parameters" }
    )]
    TooFewParameters { needed: usize },
    #[error("`{name}` is not a variable, so it does not fix a start")]
    NotAVariable { name: String },
    #[error(transparent)]
    Spectrum(#[from] SpectrumError),
    #[error("there is no Melnikov function: {0}")]
    Melnikov(#[from] MelnikovError),
    #[error(
        "there is no Melnikov function: {0}. The perturbation is the parameter on the horizontal \
         axis"
    )]
    MelnikovAlongAxis(MelnikovError),
}

impl AnalysisError {
    /// Whether the user must change what was asked, rather than the computation having failed.
    pub fn is_bad_input(&self) -> bool {
        match self {
            AnalysisError::Reduction(refusal) => matches!(refusal, Refusal::Structure(_)),
            AnalysisError::Rescale(why) => {
                matches!(
                    why,
                    RescaleError::NoFormulas | RescaleError::Has(_) | RescaleError::TooLarge
                )
            }
            AnalysisError::Scales(why) => !matches!(why, ScalesError::Stopped(_)),
            AnalysisError::Fit(why) => why.is_bad_input(),
            AnalysisError::NoSuchSplit { count } => *count > 0,
            AnalysisError::Forced(_)
            | AnalysisError::NoSampleRuns
            | AnalysisError::NoFormulas(_)
            | AnalysisError::OffFastAttractor { .. }
            | AnalysisError::Stopped(_)
            | AnalysisError::GridTotals(_)
            | AnalysisError::Search(_)
            | AnalysisError::Spectrum(_)
            | AnalysisError::Melnikov(_)
            | AnalysisError::MelnikovAlongAxis(_) => false,
            AnalysisError::Workspace(_)
            | AnalysisError::NoSmallParameter
            | AnalysisError::NothingFast { .. }
            | AnalysisError::NoSuchBranch { .. }
            | AnalysisError::NoGrid
            | AnalysisError::TooManyVaried
            | AnalysisError::NotRandom
            | AnalysisError::ReducedEnvironment
            | AnalysisError::Invasion(_)
            | AnalysisError::Process(_)
            | AnalysisError::Grid(_)
            | AnalysisError::Family(_)
            | AnalysisError::TooFewParameters { .. }
            | AnalysisError::NotAVariable { .. } => true,
        }
    }
}
