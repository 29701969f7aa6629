//! The rows of a file, before it is known which of them holds the headings.

use super::cell::Content;
use super::error::TableError;
use csv::StringRecord;

pub const MOST_COLUMNS: usize = 1000;
pub const MOST_CELLS: usize = 4_000_000;
/// A row takes room of its own, so a short one counts as this many cells.
const LEAST_CELLS_IN_A_ROW: usize = 8;
/// Titles, notes and units take at most this many rows above the first numbers.
const LONGEST_PREAMBLE: usize = 200;

pub struct Row {
    /// In the file, counted from 1.
    pub line: u64,
    pub cells: StringRecord,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).unwrap_or_default()
    }

    pub fn count(&self, content: Content) -> usize {
        let cells = self.cells.iter();
        cells.filter(|cell| Content::of(cell) == content).count()
    }

    /// A heading may be a number, or may be empty, as that of an index is.
    pub fn may_be_headings(&self) -> bool {
        let words = self.count(Content::Word);
        self.cells.len() > 1 && (words > 1 || (words == 1 && self.count(Content::Value) == 0))
    }

    /// It may hold words too, such as the name of a site.
    fn is_of_numbers(&self) -> bool {
        let values = self.count(Content::Value);
        values > 1 || (values == 1 && self.count(Content::Word) == 0)
    }
}

#[derive(Default)]
pub struct Rows {
    pub list: Vec<Row>,
    /// The mark that may group thousands here, since the other is the decimal one.
    pub doubtful_mark: Option<char>,
    /// Each row of numbers starts with a name of its own that has no heading, as R writes it.
    pub has_row_names: bool,
    /// The sheet that was read, if the file has several.
    pub sheet: Option<String>,
    size: usize,
}

impl Rows {
    pub fn push(&mut self, row: Row) -> Result<(), TableError> {
        self.size += row.cells.len().max(LEAST_CELLS_IN_A_ROW);
        if self.size > MOST_CELLS || row.cells.len() > MOST_COLUMNS {
            return Err(TableError::TooLarge);
        }
        self.list.push(row);
        Ok(())
    }

    /// The place of the first row of numbers that has names above it.
    pub fn first_of_numbers(&self) -> Option<usize> {
        let top = &self.list[..self.list.len().min(LONGEST_PREAMBLE)];
        let names = top.iter().position(Row::may_be_headings)?;
        (names + 1..top.len()).find(|&place| top[place].is_of_numbers())
    }
}
