//! A model fitted to observations by maximum likelihood, and what those observations leave open.
//!
//! A [`Task`] holds the unknowns, a [`Run`] of the model for each experiment, and the observations.
//! From the bottom up:
//!
//! - `run` and `sensitivity` solve one experiment, with its derivatives by the unknowns;
//! - `likelihood` weighs a prediction against an observation, and `objective` does so for them all;
//! - `descent` finds the nearest optimum, and `search` the best of many that is not `aliasing`;
//! - `curvature`, `combination` and `profile` say how well that is fixed, `diagnostics` whether
//!   the error model suits, and `plausible` draws other values that the data allow.
//!
//! `influence` needs no data: it says which parameters an outcome depends on most.

mod aliasing;
mod combination;
mod curvature;
mod descent;
mod diagnostics;
mod error;
mod influence;
mod likelihood;
mod objective;
mod plausible;
mod profile;
mod request;
mod run;
mod search;
mod sensitivity;
mod task;
mod unknown;

pub use combination::{Combination, Combining};
pub use error::FitError;
pub use influence::{Influence, Statistic, influence};
pub use likelihood::{ErrorModel, Likelihood, Series};
pub use plausible::{OPEN_FACTOR, central_range};
pub use profile::{Profile, THRESHOLD};
pub use request::{Free, Request, Sigma};
pub use run::{Binding, Run, total_of};
pub use search::Search;
pub use task::{Estimate, Observation, Task};
pub use unknown::Unknown;
