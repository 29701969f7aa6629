//! What can be wrong with a table.

use super::rows::{MOST_CELLS, MOST_COLUMNS};
use crate::expr::{TooManyTables, short_number};
use crate::words::listed;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TableError {
    // The file.
    #[error(
        "no table was found: it needs a row of names and then rows of numbers, parted by commas, \
         semicolons, tabs or spaces"
    )]
    NotFound,
    #[error("the table is too large: the limits are {MOST_COLUMNS} columns and {MOST_CELLS} cells")]
    TooLarge,
    #[error("this kind of spreadsheet is not read; save it as .xlsx or as CSV")]
    OtherSpreadsheet,
    /// `problem` is the reader's.
    #[error("the spreadsheet is damaged: {problem}")]
    DamagedSpreadsheet { problem: String },
    #[error("there is no sheet `{name}`; there are {}", listed(sheets))]
    NoSuchSheet { name: String, sheets: Vec<String> },

    // Its cells.
    #[error(
        "line {line} has more cells than the header; with decimal commas, part the cells by \
         semicolons"
    )]
    TooManyCells { line: u64 },
    #[error(
        "line {line}: the mark in `{cell}` may be a decimal one or may group thousands; save the \
         numbers without groups"
    )]
    AmbiguousMark { line: u64, cell: String },
    #[error("line {line}: `{cell}` under `{heading}` is not a number")]
    NotANumber {
        line: u64,
        cell: String,
        heading: String,
    },
    #[error("line {line}: `{cell}` under `{heading}` is not a date like the others")]
    NotADate {
        line: u64,
        cell: String,
        heading: String,
    },
    #[error(
        "line {line}: `{cell}` may have the day or the month first; say which, with \
         `dates: day-first` or `dates: month-first`"
    )]
    AmbiguousDate { line: u64, cell: String },

    // Its columns.
    #[error("there is no column `{name}`; there are {}", listed(headings))]
    NoSuchColumn { name: String, headings: Vec<String> },
    #[error("no column looks like the time; name it, as `time: {example}`")]
    NoTime { example: String },
    #[error(
        "the time may be under `{first}` or under `{second}`; name it, as `time: {second}`, or \
         join the two into dates"
    )]
    TwoTimes { first: String, second: String },
    #[error("no row has a time under `{heading}`")]
    NoTimes { heading: String },
    #[error(
        "no column has the name of a variable; pair them, as `columns: {{{variable}: {heading}}}`"
    )]
    Unpaired { variable: String, heading: String },
    #[error(
        "`{names}` says what each row counts, and the counts may be under {}; name their column, \
         as `values: {}`", listed(candidates), candidates[0]
    )]
    UnclearValues {
        names: String,
        candidates: Vec<String>,
    },
    #[error("no row has `{value}` under `{heading}`")]
    NoSuchRows { heading: String, value: String },
    #[error("`{heading}` parts the rows into more than {most} experiments")]
    TooManyExperiments { heading: String, most: usize },

    // As a driver.
    #[error(
        "say which column is the driver, as `column: …`; there are {}",
        listed(headings)
    )]
    WhichDriver { headings: Vec<String> },
    #[error("a driver needs values at two times at least")]
    TooFewRows,
    #[error("two rows have the time {}, and a driver has one value at a time", short_number(*time, 7))]
    TimeTwice { time: f64 },
    #[error(transparent)]
    TooMany(TooManyTables),
}
