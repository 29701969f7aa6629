//! A local model spread over a line or a grid of cells.
//!
//! A [`Space`] says what the cells are and how individuals move between them. A [`Simulation`]
//! alternates that movement (`dispersal` for a map, `diffusion` for a flow) with the `local` model
//! in every cell. Where movement is fast, the totals obey a small model of their own, the
//! [`Aggregate`], and [`threshold()`] finds how fast is fast enough.

mod aggregate;
mod diffusion;
mod dispersal;
mod error;
mod front;
mod grid;
mod local;
mod pulses;
mod rare;
mod record;
mod simulation;
mod starts;
mod step_error;
mod threshold;

pub use aggregate::{Aggregate, aggregate};
pub use error::{CellError, SpaceError};
pub use front::Front;
pub use grid::{Boundary, Grid, MOST_REPEATS, MOST_VALUES, Mobility, Space};
pub use record::Record;
pub use simulation::Simulation;
pub use threshold::{Tally, Threshold, threshold};

#[cfg(test)]
mod tests;
