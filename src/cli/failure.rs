//! Why a command fails, and the exit status that says so.

use super::sweep::SweepError;
use crate::analysis::AnalysisError;
use crate::expr::Diagnostic;
use crate::reduce::Refusal;
use crate::solve::Stop;
use crate::space::SpaceError;
use crate::stability::Forced;
use crate::stochastic;
use crate::workspace::{LinearizeError, WorkspaceError};
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;

/// The exit status when the user must change what was asked.
pub const BAD_INPUT: u8 = 2;

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Usage(#[from] UsageError),
    #[error(transparent)]
    Analysis(#[from] AnalysisError),
    #[error(transparent)]
    Chance(#[from] stochastic::Error),
    #[error(transparent)]
    Sweep(#[from] SweepError),

    /// A run ended early. What it gave until then has been printed.
    #[error(transparent)]
    Stopped(#[from] Stop),
    #[error("on the grid {0}")]
    GridStopped(Stop),
    /// `model` is "full" or "reduced".
    #[error("in the {model} model {stop}")]
    ComparisonStopped { model: &'static str, stop: Stop },

    /// The question is refused, in words that a page, a figure or `report/` has chosen.
    #[error("{0}")]
    Input(String),
    /// A result falls short, in such words. What was computed has been printed.
    #[error("{0}")]
    Unfinished(String),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

impl Failure {
    /// Whether the user must change what was asked.
    fn is_bad_input(&self) -> bool {
        match self {
            Failure::Usage(_) | Failure::Sweep(_) | Failure::Input(_) => true,
            Failure::Analysis(error) => error.is_bad_input(),
            Failure::Chance(error) => error.is_fault_of_model(),
            Failure::Stopped(_)
            | Failure::GridStopped(_)
            | Failure::ComparisonStopped { .. }
            | Failure::Unfinished(_)
            | Failure::Output(_) => false,
        }
    }

    /// Whether the question was sound, and its computation could not finish.
    pub fn is_unfinished(&self) -> bool {
        !self.is_bad_input() && !matches!(self, Failure::Output(_))
    }

    pub fn exit_status(&self) -> ExitCode {
        if self.is_bad_input() {
            ExitCode::from(BAD_INPUT)
        } else {
            ExitCode::FAILURE
        }
    }
}

/// A command line that parses, and that the command cannot follow.
#[derive(Debug, thiserror::Error)]
pub enum UsageError {
    #[error("{flag}: `{item}` is not NAME=VALUE")]
    NotAPair { flag: String, item: String },
    /// As in `r=1,5`, whose second item is `5`.
    #[error("{flag}: `{item}` is not NAME=VALUE; a decimal comma must be a point here")]
    DecimalComma { flag: String, item: String },
    #[error("{flag}: `{name}` is not a name that fits here; {advice}")]
    UnknownName {
        flag: String,
        name: String,
        advice: String,
    },
    /// The flag's value makes a workspace that has a mistake.
    #[error("{flag}: {}", .error.message)]
    Workspace {
        flag: &'static str,
        error: WorkspaceError,
    },
    #[error("{flag}: {problem}")]
    Formula { flag: String, problem: Diagnostic },
    #[error("--axes: {0}")]
    Axes(Box<AnalysisError>),
    #[error("cannot linearize: {0}")]
    Linearize(LinearizeError),
    #[error("there is no threshold: {0}")]
    NoThreshold(SpaceError),
    #[error("the model has too few parameters for this")]
    TooFewParameters,
    #[error("give the range of `{name}` as {name}=0..5")]
    NotARange { name: String },
    #[error("--sigma: each σ must be positive")]
    Sigma,
    #[error("name the parameter of the perturbation, as --small eps")]
    NoPerturbation,

    #[error("there is no command or workspace `{}`; did you mean `{guess}`?", .name.display())]
    UnknownCommand { name: PathBuf, guess: String },
    #[error("there is no built-in workspace `{name}`; {advice}")]
    UnknownBuiltIn { name: String, advice: String },
    #[error(
        "the workbench needs a terminal (over SSH, use `ssh -t`). Without one, use a command: \
         {commands}. See `ecophase --help`."
    )]
    NoTerminal { commands: String },

    #[error("{} is the workspace itself; choose another name", .path.display())]
    OverwritesWorkspace { path: PathBuf },
    #[error("{} cannot be written: {error}", .path.display())]
    Unwritable { path: PathBuf, error: io::Error },

    #[error("--points must be between 2 and {most} for this model")]
    Points { most: usize },
    #[error("--frames is for a grid")]
    FramesWithoutGrid,
    #[error("--cap must be from 1 to 1e150, and --points at most {most_points} for this model")]
    EnsembleSize { most_points: usize },

    #[error("--size must be at least {width}x{height} points")]
    FigureTooSmall { width: usize, height: usize },
    #[error("a PDF or a PNG needs a file: add -o FILE")]
    ImageWithoutFile,
}

impl From<WorkspaceError> for Failure {
    fn from(error: WorkspaceError) -> Failure {
        AnalysisError::from(error).into()
    }
}

impl From<Forced> for Failure {
    fn from(forced: Forced) -> Failure {
        AnalysisError::from(forced).into()
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        AnalysisError::from(refusal).into()
    }
}
