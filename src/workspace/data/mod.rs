//! Observed counts: the `data` section, the table that it names, and a model's distance from them.

mod observations;
mod section;
mod table;

pub use observations::{Observations, Residual};
pub use table::TableError;

#[cfg(test)]
mod tests;
