//! Trajectories of flows and maps.
//!
//! A [`Problem`] says what to solve. [`Trajectory`] keeps a run as a table, [`advance`] keeps its
//! end, and [`SecondHalf`] its statistics. All rest on [`integrate`] for flows and [`iterate`] for
//! maps, which show each step to an observer.
//!
//! A run of a flow is a series of legs. Each leg has one method and one set of coordinates, and
//! starts its own clock at 0; the driver ends a leg when either no longer suits, or at a switch in
//! time, a pulse or a kink. From the bottom up:
//!
//! - `chart`, `leg` and `shortcut` give the field in a leg's coordinates;
//! - `past`, `kinks` and `lagged` give a flow with delays its earlier values;
//! - `explicit`, `dense`, and `implicit` with `equations`, take the steps;
//! - `triggers` finds where a condition turns true, and `pulses` makes the jump;
//! - `watch`, `choice`, `oscillation`, `signs`, `stalls`, `underflow` and `poles` each look for one
//!   kind of trouble;
//! - `driver` acts on what they find.
//!
//! Apart from these, [`RungeKutta`] steps what is no single run: a grid, or many runs side by side.

mod advance;
mod chart;
mod choice;
mod control;
mod dense;
mod driver;
mod equations;
mod explicit;
mod implicit;
mod iterate;
mod kinks;
mod lagged;
mod leg;
mod oscillation;
mod outcome;
mod past;
mod poles;
mod problem;
mod pulses;
mod runge_kutta;
mod second_half;
mod settings;
mod shortcut;
mod signs;
mod stalls;
mod step;
mod trajectory;
mod triggers;
mod underflow;
mod watch;

pub use advance::advance;
pub use control::Control;
pub use driver::integrate;
pub use iterate::{Orbit, iterate};
pub use outcome::{Cause, Effort, Stop};
pub use problem::{FastSubsystem, Problem, Range, even_times};
pub use pulses::{Pulses, after_opening_pulses};
pub use runge_kutta::{RungeKutta, Tableau};
pub use second_half::SecondHalf;
pub use settings::{Method, Pulsing, Settings};
pub use step::Step;
pub use trajectory::Trajectory;

#[cfg(test)]
mod tests;
