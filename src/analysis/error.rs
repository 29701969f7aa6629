//! Why a question has no answer.

use crate::reduce::Refusal;
use crate::stability::Forced;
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
    #[error("--branch: the fast attractors are numbered from 1 to {count}")]
    NoSuchBranch { count: usize },
    #[error("the workspace has no `space`")]
    NoGrid,
    #[error("a reduced model and a grid are deterministic, so they have no runs at random")]
    NotRandom,
    #[error("{NO_REDUCED_ENVIRONMENT}")]
    ReducedEnvironment,
    #[error(transparent)]
    Forced(#[from] Forced),
    /// The question does not fit the model.
    #[error("{0}")]
    Unsuited(String),
    /// It fits, and the computation could not finish.
    #[error("{0}")]
    Unfinished(String),
}

impl AnalysisError {
    /// Whether the user must change what was asked, rather than the computation having failed.
    pub fn is_bad_input(&self) -> bool {
        match self {
            AnalysisError::Reduction(refusal) => matches!(refusal, Refusal::Structure(_)),
            AnalysisError::Forced(_) | AnalysisError::Unfinished(_) => false,
            AnalysisError::Workspace(_)
            | AnalysisError::NoSmallParameter
            | AnalysisError::NoSuchBranch { .. }
            | AnalysisError::NoGrid
            | AnalysisError::NotRandom
            | AnalysisError::ReducedEnvironment
            | AnalysisError::Unsuited(_) => true,
        }
    }
}
