//! Why a sweep, or one of its points, is refused.

use crate::workspace::WorkspaceError;
use std::path::PathBuf;

#[derive(Debug, thiserror::Error)]
pub enum SweepError {
    #[error("--vary: give the values of `{name}` as 1..5, 1..5:20, 0.01..1:20:log or 1,2,5")]
    NotValues { name: String },
    #[error("--vary: `{name}` is given twice")]
    VariedTwice { name: String },
    #[error("the sweep has too many points: the limit is {most}")]
    TooManyPoints { most: u64 },
    #[error("the workspace has no `data`")]
    NoData,

    /// The point's values are in no file, so the message has no place.
    #[error("{}", .0.message)]
    AtPoint(WorkspaceError),
    #[error("the model has other variables here, so it does not fit the columns")]
    OtherVariables,
    #[error("the fast part keeps other totals here, which do not fit the columns")]
    OtherTotals,

    #[error(
        "{} is being written by another sweep; give each shard a file of its own",
        .path.display()
    )]
    FileInUse { path: PathBuf },
    #[error("{} is not a plain file; leave out -o to print the rows", .path.display())]
    NotAPlainFile { path: PathBuf },
    #[error(
        "{} holds something other than this sweep and shard; remove it, or choose another name",
        .path.display()
    )]
    OtherContents { path: PathBuf },
}
