//! Models with chance in them: simulated run by run, and solved exactly where that can be done.
//!
//! A [`Process`] is a model that is ready for either. An [`Ensemble`] keeps the statistics of its
//! runs, and [`exact`] chooses the method that fits its [`Kind`]:
//!
//! | kind | one run | exact solution |
//! | --- | --- | --- |
//! | events | `gillespie`, `mass_action` | `master` in the long run, `transient` at a time |
//! | branching process | `run`, `offspring` | `branching` |
//! | Markov chain | `run`, `markov` | `chain` |
//! | flow with noise | `sde` | `sde`, for one variable |
//! | map | `run` | `growth`, if its only chance is its environment |
//!
//! A result that a limit has cut short lists its [`Shortfall`]s.

mod branching;
mod chain;
mod distribution;
mod elimination;
mod ensemble;
mod environment;
mod error;
mod estimate;
mod events;
mod fourier;
mod generating_function;
mod gillespie;
mod growth;
mod histogram;
mod limit;
mod markov;
mod mass_action;
mod master;
mod noise;
mod offspring;
mod process;
mod question;
mod rare;
mod run;
mod schedule;
mod sde;
mod solution;
mod states;
mod tally;
mod transient;

pub use branching::Branching;
pub use chain::{Chain, Class};
pub use distribution::Marginal;
pub use ensemble::{Budget, Ensemble};
pub use environment::Environment;
pub use error::{Error, SetupError};
pub use estimate::Estimate;
pub use growth::Growth;
pub use limit::{Limit, Shortfall};
pub use master::{Ending, Escape, LongRun, QuasiStationary};
pub use noise::linear_noise;
pub use process::{Kind, Process, check};
pub use question::{MOST_STATES, Question, USUAL_STATES};
pub use sde::{Diffusion, Floor, Passage, Stepping, USUAL_ACCURACY, ito_drift};
pub use solution::{ExactSolution, exact};
pub use tally::Tally;
pub use transient::Transient;

#[cfg(test)]
mod tests;
