//! Tables of numbers, as spreadsheets save them.
//!
//! Nothing says how a file was saved, so the delimiter, the row of headings and the decimal mark
//! are each inferred. A number that could be read in two ways is refused rather than guessed.

use csv::StringRecord;

const MOST_COLUMNS: usize = 1000;
const MOST_CELLS: usize = 2_000_000;
/// A row takes room of its own, so a short one counts as this many cells.
const LEAST_CELLS_IN_A_ROW: usize = 8;
/// The characters of a bad cell that a message quotes.
const LONGEST_QUOTE: usize = 30;
const MISSING: &[&str] = &[
    "", "na", "n/a", "#n/a", "nan", "nd", "null", "none", "-", "–", "—", ".", "?",
];

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TableError {
    #[error(
        "no table was found: it needs a row of names and then rows of numbers, parted by commas, \
         semicolons or tabs, within the limits of {MOST_COLUMNS} columns and {MOST_CELLS} cells"
    )]
    NotFound,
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
}

pub struct Table {
    pub header: Vec<String>,
    rows: Vec<Row>,
    delimiter: u8,
}

struct Row {
    /// In the file, counted from 1.
    line: u64,
    cells: StringRecord,
}

impl Table {
    /// Takes the delimiter under which most rows are as wide as the header.
    pub fn read(text: &str) -> Result<Table, TableError> {
        [b',', b';', b'\t']
            .into_iter()
            .filter_map(|delimiter| Table::split_at(text, delimiter))
            .max_by_key(Table::count_full_rows)
            .ok_or(TableError::NotFound)
    }

    fn count_full_rows(&self) -> usize {
        self.rows
            .iter()
            .filter(|row| row.cells.len() == self.header.len())
            .count()
    }

    fn split_at(text: &str, delimiter: u8) -> Option<Table> {
        let mut reader = csv::ReaderBuilder::new()
            .delimiter(delimiter)
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All)
            .comment(Some(b'#'))
            .from_reader(text.as_bytes());

        let mut table = Table {
            header: Vec::new(),
            rows: Vec::new(),
            delimiter,
        };
        let mut size = 0;
        for cells in reader.records().map_while(Result::ok).filter(has_content) {
            size += cells.len().max(LEAST_CELLS_IN_A_ROW);
            if size > MOST_CELLS || cells.len() > MOST_COLUMNS {
                return None;
            }
            table.add(cells, text);
        }

        let names = table
            .header
            .iter()
            .filter(|heading| number(heading).is_none())
            .count();
        if names > 1 && !table.rows.is_empty() {
            Some(table)
        } else {
            None
        }
    }

    /// The header is the last row of names before the first one of numbers, so a title may stand
    /// above it. A row of numbers may hold words too, such as the name of a site.
    fn add(&mut self, cells: StringRecord, text: &str) {
        let numbers = cells.iter().filter(|cell| number(cell).is_some()).count();
        let words = cells
            .iter()
            .filter(|cell| number(cell).is_none() && !is_missing(cell))
            .count();
        let is_numeric = numbers > 1 || (numbers == 1 && words == 0);
        let has_header = self.header.len() > 1;

        if !self.rows.is_empty() || (has_header && is_numeric) {
            self.rows.push(Row {
                line: line_of(&cells, text),
                cells,
            });
        } else if words > 1 || !has_header {
            self.header = cells.iter().map(String::from).collect();
        }
    }

    /// NaN where a value is missing.
    pub fn column(&self, index: usize) -> Result<Vec<f64>, TableError> {
        let doubtful_mark = self.doubtful_mark();
        self.rows
            .iter()
            .map(|row| self.value(row, index, doubtful_mark))
            .collect()
    }

    fn value(
        &self,
        row: &Row,
        index: usize,
        doubtful_mark: Option<char>,
    ) -> Result<f64, TableError> {
        let line = row.line;
        if row
            .cells
            .iter()
            .skip(self.header.len())
            .any(|cell| !cell.is_empty())
        {
            return Err(TableError::TooManyCells { line });
        }

        let cell = row.cells.get(index).unwrap_or_default();
        if is_missing(cell) {
            return Ok(f64::NAN);
        }
        if doubtful_mark.is_some_and(|mark| may_group(cell, mark)) {
            return Err(TableError::AmbiguousMark {
                line,
                cell: cell.into(),
            });
        }
        number(cell).ok_or_else(|| TableError::NotANumber {
            line,
            cell: cell.chars().take(LONGEST_QUOTE).collect(),
            heading: self.header[index].clone(),
        })
    }

    /// The mark that may group thousands in this table, since the other is its decimal one.
    fn doubtful_mark(&self) -> Option<char> {
        if self.shows_decimal_mark(',') {
            Some('.')
        } else if self.delimiter == b';' && !self.shows_decimal_mark('.') {
            // Semicolons suggest decimal commas, and no cell says otherwise.
            None
        } else {
            Some(',')
        }
    }

    /// Whether some number has `mark` where it can only be a decimal one.
    fn shows_decimal_mark(&self, mark: char) -> bool {
        self.rows.iter().flat_map(|row| &row.cells).any(|cell| {
            number(cell).is_some()
                && cell
                    .rfind([',', '.'])
                    .is_some_and(|last| cell[last..].starts_with(mark))
                && !may_group(cell, mark)
        })
    }
}

/// A Markdown fence, as around a pasted table, is no content.
fn has_content(cells: &StringRecord) -> bool {
    cells
        .iter()
        .any(|cell| !cell.is_empty() && !cell.starts_with("```"))
}

/// The csv crate places a record at the first of the blank lines before it.
fn line_of(cells: &StringRecord, text: &str) -> u64 {
    let Some(position) = cells.position() else {
        return 0;
    };
    let rest = &text[position.byte() as usize..];
    let blank_lines = rest.bytes().take_while(|byte| *byte == b'\n').count();
    position.line() + blank_lines as u64
}

fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|sign| sign.eq_ignore_ascii_case(cell))
}

/// `None` if it is no finite number. Spaces may group the digits, and where both marks stand, the
/// last is the decimal one.
fn number(cell: &str) -> Option<f64> {
    let mut plain = cell.replace(char::is_whitespace, "").replace('−', "-");

    if let (Some(comma), Some(point)) = (plain.rfind(','), plain.rfind('.')) {
        let grouping = if comma > point { '.' } else { ',' };
        let has_three_digits =
            |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
        if plain.split(grouping).skip(1).all(has_three_digits) {
            plain = plain.replace(grouping, "");
        }
    }

    let value: f64 = plain.replace(',', ".").parse().ok()?;
    value.is_finite().then_some(value)
}

/// Whether `mark` may group thousands here, as in 1,250.
fn may_group(cell: &str, mark: char) -> bool {
    let Some((thousands, units)) = cell.split_once(mark) else {
        return false;
    };
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&thousands.len())
        && !thousands.starts_with('0')
        && units.len() == 3
        && is_digits(thousands)
        && is_digits(units)
}
