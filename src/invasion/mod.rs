//! Who can invade which community, and how fast.
//!
//! A *community* is a long-run state of the model from which something is absent. An *invader* is
//! one variable, or several classes that make each other, such as the stages of an insect or the
//! exposed and the infectious. While it is rare, its equations are linear.
//!
//! | question | files |
//! | --- | --- |
//! | what can be absent, and the model without it | `absence`, `subsystem` |
//! | the communities | `residents`, `oscillating` |
//! | the invaders and their growth | `rare`, `exponent`, `survey` |
//! | their growth under white noise | `noisy` |
//! | R0 | `terms`, `split`, `sorter`, `generation` |
//! | with seasons or resets, and with delays | `periodic`, `delayed` |
//! | R0 as a formula | `formula`, `radius`, `closed_form`, `shorten` |
//! | R0 at other parameter values | `sensitivity`, `threshold` |
//! | which communities follow which | `graph` |
//! | whether the model is of an epidemic | `contagion` |

mod absence;
mod closed_form;
mod community;
mod contagion;
mod delayed;
mod exponent;
mod formula;
mod generation;
mod graph;
mod noisy;
mod oscillating;
mod periodic;
mod radius;
mod rare;
mod request;
mod residents;
mod sensitivity;
mod shorten;
mod sorter;
mod split;
mod subsystem;
mod survey;
mod terms;
mod threshold;

pub use community::{Community, Growth, Invasion, Motion, Outcome};
pub use contagion::{Epidemic, epidemic, epidemic_among};
pub use formula::Derivations;
pub use generation::{Generation, NoGeneration};
pub use graph::InvasionGraph;
pub use noisy::NoisySurvey;
pub use periodic::{PeriodicSurvey, Reversal};
pub use request::{InvasionError, Request};
pub use survey::{Invasions, Survey};
pub use threshold::{Direction, Threshold};

#[cfg(test)]
mod tests;
