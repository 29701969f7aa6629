//! Tables of measurements: the `data` section, the files that it names, and what is in them.
//!
//! From the bottom up: `cell` and `dates` read one entry; `delimited` and `spreadsheet` turn a file
//! into `rows`; `table` finds the headings among those; `source` opens the table that a section
//! names; `clock` and `columns` decide which column is what; and `section` makes experiments, as
//! `drivers` makes functions of time.

mod cell;
mod clock;
mod columns;
mod dates;
mod delimited;
mod drivers;
mod error;
mod observations;
mod rows;
mod section;
mod source;
mod spreadsheet;
mod table;

pub use columns::Pairing;
pub use error::TableError;
pub use observations::{Observations, Residual};
pub use section::{Experiment, Interval};
pub use source::{Preview, is_table_file};

#[cfg(test)]
mod tests;
