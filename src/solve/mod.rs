//! Trajectories of flows and maps.
//!
//! A run of a flow is a series of legs. Each leg has one method and one set of coordinates, and starts its own
//! clock at 0; the driver ends a leg when either no longer suits, or at a switch in time.

mod chart;
mod choice;
mod control;
mod driver;
mod equations;
mod explicit;
mod implicit;
mod iterate;
mod leg;
mod oscillation;
mod poles;
mod problem;
mod second_half;
mod shortcut;
mod trajectory;
mod underflow;
mod watch;

pub use control::Control;
pub use driver::{Step, integrate};
pub use iterate::{Orbit, iterate};
pub use problem::{FastSubsystem, Problem, Range};
pub use second_half::SecondHalf;
pub use trajectory::{Trajectory, advance, even_times};

use crate::expr::short_number;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    #[default]
    Auto,
    /// Dormand–Prince 8(5,3).
    Explicit,
    /// Backward differentiation formulas of orders 1 to 5.
    Implicit,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub rtol: f64,
    /// Without it, each variable gets one in proportion to its starting value.
    pub atol: Option<f64>,
    pub method: Method,
    pub max_steps: u64,
    pub fewest_steps: f64,
    /// A field that depends on time takes at least this many steps, so that no brief event is missed.
    pub fewest_forced_steps: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            rtol: 1e-9,
            atol: None,
            method: Method::Auto,
            max_steps: 10_000_000,
            fewest_steps: 1.0,
            fewest_forced_steps: 200.0,
        }
    }
}

impl Settings {
    /// For a run that only has to show where a solution goes.
    pub fn rough(max_steps: u64) -> Settings {
        Settings { rtol: 1e-6, max_steps, ..Settings::default() }
    }
}

/// Why a run ended early.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Stop {
    #[error("the solution blows up at t = {}: {cause}", short_number(*time, 7))]
    BlowUp { time: f64, cause: String },
    #[error("the solution cannot go past t = {}: {cause}", short_number(*time, 7))]
    Undefined { time: f64, cause: String },
    #[error(
        "stopped at t = {}: reaching the end would take more than {limit} steps; shorten `time` or loosen `solver.rtol`",
        short_number(*time, 7)
    )]
    TooManySteps { time: f64, limit: u64 },
    #[error("cancelled")]
    Cancelled,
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

#[cfg(test)]
mod tests;
