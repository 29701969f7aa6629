//! Finding the time scales of a flow that names no small parameter.
//!
//! The rates are taken apart into terms (`terms`), and each term is given a speed along the run
//! (`run`, `speeds`). A gap among those speeds proposes a set of fast terms (`candidates`), which
//! is put over a new parameter ε (`rewrite`). Those whose gap the spectrum confirms are reduced
//! like any other model, measured (`accuracy`), and ranked (`search`).

mod accuracy;
mod candidates;
mod rewrite;
mod run;
mod search;
mod small;
mod speeds;
mod terms;

pub use rewrite::TwoScaleModel;
pub use search::{LEAST_SEPARATION, ScalesError, Split, TimeScales, find};
pub use small::SmallPopulation;

#[cfg(test)]
mod tests;
