//! Why a grid cannot be run or aggregated.

use crate::model::DrawError;
use crate::solve::Stop;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SpaceError {
    #[error("a grid needs a model with formulas")]
    NoFormulas,
    #[error("in the starting value of `{variable}`: {cause}")]
    Start { variable: String, cause: CellError },

    #[error("a flow on a grid cannot have a lag; a gamma delay can be used")]
    Delays,
    #[error("a flow on a grid cannot have white noise")]
    Noise,
    #[error("the set times of a pulse cannot differ between cells; use `when t > …`")]
    PulseTimesDiffer,
    #[error("{0}")]
    OpeningPulse(Stop),

    #[error("a grid with pulses has no model of its totals here, since each cell has its own")]
    Pulses,
    #[error(
        "an absorbing boundary loses individuals at every step of movement, so no total is \
         conserved"
    )]
    AbsorbingBoundary,
    #[error("`{variable}` does not leave every cell, so movement does not settle where it is")]
    Immobile { variable: String },
    #[error(
        "when all leave at every step, they alternate between the black and the white cells of \
         this grid for ever; let some stay, or use 8 neighbours"
    )]
    Checkerboard,
    #[error("too many of the cells differ: the limit for this model is {most}")]
    TooManyKindsOfCell { most: usize },

    /// A flow has no threshold.
    #[error("it is for maps on a grid, whose dispersal step is repeated")]
    NotAMap,
}

/// A formula asks for a draw that cannot be made in this cell.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("at row {row}, col {column}, {cause}")]
pub struct CellError {
    pub row: usize,
    pub column: usize,
    pub cause: DrawError,
}
