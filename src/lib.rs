//! A terminal workbench for population dynamics, with aggregation of variables.
//!
//! The library loads a [`Workspace`], simulates it and reduces it. Everything else is reached
//! through the commands and their JSON, which [`run`] embeds.
//!
//! ```
//! let mut refuge = ecophase::Workspace::open("prey-refuge")?;
//! refuge.set("eps", 0.001)?;
//! let full = refuge.simulate(101)?.values("p").unwrap();
//! let slow = refuge.reduce(0)?.simulate(101)?.values("p").unwrap();
//! assert!((full[100] - slow[100]).abs() < 0.05);
//! # Ok::<(), ecophase::Error>(())
//! ```

#![warn(missing_docs)]

// Imports point down this list, never up.
mod api;
mod cli;
mod tui;

mod pages;

mod figure;
mod report;

mod analysis;

mod workspace;

mod invasion;
mod rescale;
mod scales;

mod bifurcation;
mod fit;
mod reduce;
mod space;
mod stability;
mod stochastic;
mod symbolic;

mod seasons;
mod solve;

mod words;

mod model;

mod delays;
mod expr;
mod matrix;

mod parallel;
mod sorting;

pub use api::{Error, Series, Workspace};
pub use cli::run;
