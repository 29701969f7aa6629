//! What a run reports beside its states: why it ended early, and what it cost.

use crate::expr::short_number;
use crate::model::Fault;

/// Why a run ended early.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Stop {
    #[error("the solution blows up at t = {}: {cause}", short_number(*time, 7))]
    BlowUp { time: f64, cause: Cause },
    #[error("the solution cannot go past t = {}: {cause}", short_number(*time, 7))]
    Undefined { time: f64, cause: Cause },
    #[error(
        "stopped at t = {}: reaching the end would take more than {limit} steps; \
         shorten `time` or loosen `solver.rtol`",
        short_number(*time, 7)
    )]
    TooManySteps { time: f64, limit: u64 },
    #[error("cancelled")]
    Cancelled,
}

/// What a blow-up, or a solution without a value, is put down to.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Cause {
    #[error(transparent)]
    Field(#[from] Fault),
    #[error("a rate has a pole there")]
    Pole,
    #[error("the steps have become too small")]
    StepsTooSmall,
    #[error("`{variable}` has fallen below the smallest number, and would be back by about now")]
    Underflow { variable: String },
    /// This and the next four are of a reduced model that has left its first branch.
    #[error("the fast part comes to no equilibrium from there")]
    NoFastEquilibrium,
    #[error("the fast equilibrium gives way to fast oscillations, which are not followed")]
    FastOscillation,
    #[error(
        "the slow flow meets a fold at a folded singularity, past which the full model may follow \
         the repelling branch (a canard)"
    )]
    Canard,
    #[error("the outbreaks have become so small and frequent that the time scales are not apart")]
    OutbreaksMerge,
    #[error("the fast equilibrium ends there, and order 0 does not tell what follows")]
    UnknownDeparture,
    #[error("the pulses that change `{variable}` pile up, with no time left between them")]
    PulsesPileUp { variable: String },
    #[error("a pulse gives `{variable}` no finite value")]
    PulseUndefined { variable: String },
    #[error("a model with pulses or delays cannot be run backwards")]
    Irreversible,
    #[error("the next state has no finite value")]
    NoNextState,
    #[error("`{variable}` at row {row}, col {column} has no value")]
    CellUndefined {
        variable: String,
        row: usize,
        column: usize,
    },
    #[error("`{variable}` at row {row}, col {column} overflows")]
    CellOverflows {
        variable: String,
        row: usize,
        column: usize,
    },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Effort {
    pub explicit_steps: u64,
    pub implicit_steps: u64,
    pub evaluations: u64,
}

impl Effort {
    pub fn steps(self) -> u64 {
        self.explicit_steps + self.implicit_steps
    }
}
