//! One function for each question that a user can ask, from a [`Setup`] to a typed result.
//!
//! The commands, the workbench, sweeps and the library all call these, so they cannot disagree. A
//! quick answer is the same function on a smaller [`Budget`]. Nothing here chooses words: `report/`
//! does that.

mod agreement;
mod aperiodic;
mod depletion;
mod diagrams;
mod error;
mod fitting;
mod formulas;
mod in_time;
mod influence;
mod invasion;
mod invasion_in_time;
mod long_run;
mod report;
mod rescale;
mod scales;
mod setup;
mod simulate;
mod subject;

pub use agreement::Agreement;
pub use aperiodic::Aperiodic;
pub use depletion::Depletion;
pub use diagrams::{Cycles, Regimes, spectrum};
pub use error::AnalysisError;
pub use fitting::{Consequences, Derived, Fit, FitProgress, FittedCurve, Fitting};
pub use formulas::{Deriver, Evaluated, Focus, FormulaAnswer};
pub use in_time::{Contrast, Rhythm};
pub use influence::Influences;
pub use long_run::LongRun;
pub use report::{OtherStarts, Report, report};
pub use rescale::Rescaled;
pub use setup::Setup;
pub use simulate::Simulator;
pub use subject::{Simplification, Subject};

use crate::stability::Depth;

/// How much work an analysis may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Budget {
    /// Little enough to follow a held key. The answer may know less, and is shown as provisional.
    Quick,
    Full,
}

impl Budget {
    fn depth(self) -> Depth {
        match self {
            Budget::Quick => Depth::Quick,
            Budget::Full => Depth::Thorough,
        }
    }
}

#[cfg(test)]
mod tests;
