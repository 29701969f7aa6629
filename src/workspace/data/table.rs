//! Headings over rows of values.

use super::cell::{Content, is_missing, may_group, number, quoted};
use super::error::TableError;
use super::rows::{Row, Rows};

/// What a column holds is judged on this many rows.
const SAMPLED_ROWS: usize = 200;

#[derive(Clone)]
pub struct Table<'a> {
    /// One that is empty in the file is called `column 1`, by its place.
    pub headings: Vec<String>,
    pub rows: Vec<&'a Row>,
    doubtful_mark: Option<char>,
}

impl<'a> Table<'a> {
    /// A title may stand above the headings, and units below them. So the headings are the row with
    /// the most names that are `expected`, and among equals the last that is no row of units.
    pub fn of(rows: &'a Rows, expected: &dyn Fn(&str) -> bool) -> Result<Table<'a>, TableError> {
        let first = rows.first_of_numbers().ok_or(TableError::NotFound)?;
        let (preamble, numbers) = rows.list.split_at(first);

        let merit = |&place: &usize| {
            let row = &preamble[place];
            let known = row.cells.iter().filter(|cell| expected(cell)).count();
            (known, !has_units(row), row.count(Content::Word), place)
        };
        let candidates = (0..first).filter(|&place| preamble[place].may_be_headings());
        let place = candidates.max_by_key(merit).ok_or(TableError::NotFound)?;

        // A first row with a gap or a slip in it has too few numbers to be known by them.
        let early = preamble[place + 1..].iter();
        let early =
            early.filter(|row| has_words_alike(row, &numbers[0]) || begins_alike(row, &numbers[0]));

        let row_names = rows.has_row_names.then_some("");
        let written = row_names.into_iter().chain(&preamble[place].cells);
        let heading = |(cell, number): (&str, usize)| match cell {
            "" => format!("column {number}"),
            _ => cell.into(),
        };
        Ok(Table {
            headings: written.zip(1..).map(heading).collect(),
            rows: early.chain(numbers).collect(),
            doubtful_mark: rows.doubtful_mark,
        })
    }

    /// The same table with only the rows that pass.
    pub fn filtered(&self, keep: impl Fn(&Row) -> bool) -> Table<'a> {
        Table {
            headings: self.headings.clone(),
            rows: self.rows.iter().copied().filter(|row| keep(row)).collect(),
            doubtful_mark: self.doubtful_mark,
        }
    }

    /// What most of a column's entries are.
    pub fn content(&self, column: usize) -> Content {
        let cells = self.entries(column).take(SAMPLED_ROWS);
        let contents: Vec<Content> = cells.map(Content::of).collect();
        let words = contents.iter().filter(|one| **one == Content::Word).count();

        if contents.is_empty() {
            Content::Missing
        } else if 2 * words > contents.len() {
            Content::Word
        } else {
            Content::Value
        }
    }

    /// The cells of a column that are not gaps.
    pub fn entries(&self, column: usize) -> impl Iterator<Item = &'a str> {
        let cells = self.rows.iter().map(move |row| row.cell(column));
        cells.filter(|cell| !is_missing(cell))
    }

    /// The place of the heading `name`. Letter case may differ, if no heading is exact.
    pub fn position(&self, name: &str) -> Result<usize, TableError> {
        let headings = || self.headings.iter();
        let exact = headings().position(|heading| heading == name);
        exact
            .or_else(|| headings().position(|heading| heading.eq_ignore_ascii_case(name)))
            .ok_or_else(|| TableError::NoSuchColumn {
                name: name.into(),
                headings: self.headings.clone(),
            })
    }

    /// NaN where a value is missing.
    pub fn numbers(&self, column: usize) -> Result<Vec<f64>, TableError> {
        let rows = self.rows.iter();
        rows.map(|row| self.number_in(row, column)).collect()
    }

    pub fn number_in(&self, row: &Row, column: usize) -> Result<f64, TableError> {
        let line = row.line;
        let mut beyond = row.cells.iter().skip(self.headings.len());
        if beyond.any(|cell| !cell.is_empty()) {
            return Err(TableError::TooManyCells { line });
        }

        let cell = row.cell(column);
        if is_missing(cell) {
            return Ok(f64::NAN);
        }
        if self.doubtful_mark.is_some_and(|mark| may_group(cell, mark)) {
            let cell = cell.into();
            return Err(TableError::AmbiguousMark { line, cell });
        }
        number(cell).ok_or_else(|| TableError::NotANumber {
            line,
            cell: quoted(cell),
            heading: self.headings[column].clone(),
        })
    }
}

/// A heading without its unit: `Time` from `Time (days)`.
pub fn stem(heading: &str) -> &str {
    heading.split(['(', '[']).next().unwrap_or(heading).trim()
}

fn has_units(row: &Row) -> bool {
    let is_unit = |cell: &str| {
        let name = stem(cell);
        !cell.is_empty() && (name.is_empty() || name.contains('/') || name.contains("per "))
    };
    row.cells.iter().any(is_unit)
}

/// Whether `row` has a value in the first column in which `other` has one, which is usually time.
fn begins_alike(row: &Row, other: &Row) -> bool {
    let is_value = |row: &Row, column: usize| Content::of(row.cell(column)) == Content::Value;
    let first = (0..other.cells.len()).find(|&column| is_value(other, column));
    first.is_some_and(|column| is_value(row, column))
}

/// Whether two rows have their words in the same columns.
fn has_words_alike(row: &Row, other: &Row) -> bool {
    let is_word = |row: &Row, column: usize| Content::of(row.cell(column)) == Content::Word;
    (0..row.cells.len()).all(|column| is_word(row, column) == is_word(other, column))
}
