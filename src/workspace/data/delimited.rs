//! Tables in text, as spreadsheets, R and Python save them.
//!
//! Nothing says how a file was saved, so the delimiter and the decimal mark are inferred. A number
//! that could be read in two ways is refused rather than guessed.

use super::cell::{may_group, number};
use super::error::TableError;
use super::rows::{Row, Rows};
use csv::StringRecord;

/// Where two fit equally well, the earlier is taken.
const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', b' '];
/// The delimiter is chosen on this many rows.
const SAMPLED_ROWS: usize = 500;

pub fn read(text: &str) -> Result<Rows, TableError> {
    match read_without_comments(text) {
        // NumPy writes its headings as a comment.
        Err(TableError::NotFound) if text.starts_with('#') => {
            read_without_comments(text.trim_start_matches(['#', ' ']))
        }
        outcome => outcome,
    }
}

fn read_without_comments(text: &str) -> Result<Rows, TableError> {
    let mut best = None;
    let mut most_full_rows = 0;
    let mut failure = TableError::NotFound;
    for delimiter in DELIMITERS {
        match split(text, delimiter, SAMPLED_ROWS) {
            Ok(sample) if count_full_rows(&sample) > most_full_rows => {
                most_full_rows = count_full_rows(&sample);
                best = Some(delimiter);
            }
            Ok(_) => {}
            Err(error) => failure = error,
        }
    }
    let delimiter = best.ok_or(failure)?;

    let mut rows = split(text, delimiter, usize::MAX)?;
    rows.doubtful_mark = doubtful_mark(&rows, delimiter);
    Ok(rows)
}

/// The rows that are as wide as the names above them, and one more so that any table counts.
fn count_full_rows(rows: &Rows) -> usize {
    let Some(first) = rows.first_of_numbers() else {
        return 0;
    };
    let width = rows.list[first - 1].cells.len() + usize::from(rows.has_row_names);
    let is_full = |row: &&Row| row.cells.len() == width;
    1 + rows.list[first..].iter().filter(is_full).count()
}

fn split(text: &str, delimiter: u8, most_rows: usize) -> Result<Rows, TableError> {
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());

    let mut rows = Rows::default();
    let mut are_first_cells_quoted = true;
    for mut cells in reader.records().map_while(Result::ok).take(most_rows) {
        let (line, written) = place_of(&cells, text);
        if !has_content(&cells) || is_comment(written) {
            continue;
        }
        are_first_cells_quoted &= written.starts_with('"');

        // A run of spaces parts two columns once.
        if delimiter == b' ' {
            cells = cells.iter().filter(|cell| !cell.is_empty()).collect();
        }
        rows.push(Row { line, cells })?;
    }

    // Between commas, a cell too many is more likely half of a number with a decimal comma.
    rows.has_row_names = (delimiter != b',' || are_first_cells_quoted) && lacks_a_heading(&rows);
    Ok(rows)
}

/// Whether every row of numbers has one cell more than the names above it.
fn lacks_a_heading(rows: &Rows) -> bool {
    let Some(first) = rows.first_of_numbers() else {
        return false;
    };
    let width = rows.list[first - 1].cells.len();
    let is_wider = |row: &Row| row.cells.len() == width + 1 && !row.cell(width).is_empty();
    rows.list[first..].iter().all(is_wider)
}

/// A Markdown fence, as around a pasted table, is no content, and nor is a rule of dashes.
fn has_content(cells: &StringRecord) -> bool {
    let is_rule = |cell: &str| cell.len() > 2 && cell.chars().all(|symbol| "-:=".contains(symbol));
    cells
        .iter()
        .any(|cell| !cell.is_empty() && !cell.starts_with("```") && !is_rule(cell))
}

/// A spreadsheet's errors start as a comment does.
fn is_comment(written: &str) -> bool {
    const ERRORS: [&str; 7] = [
        "#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!",
    ];
    let is_error = |error: &&str| {
        let start = written.get(..error.len());
        start.is_some_and(|start| start.eq_ignore_ascii_case(error))
    };
    written.starts_with('#') && !ERRORS.iter().any(is_error)
}

/// The line of a record, and the text from there on. The csv crate places a record at the first of
/// the blank lines before it.
fn place_of<'a>(cells: &StringRecord, text: &'a str) -> (u64, &'a str) {
    let Some(position) = cells.position() else {
        return (0, "");
    };
    let rest = &text[position.byte() as usize..];
    let written = rest.trim_start_matches('\n');
    let blank_lines = rest.len() - written.len();
    (position.line() + blank_lines as u64, written)
}

fn doubtful_mark(rows: &Rows, delimiter: u8) -> Option<char> {
    if shows_decimal_mark(rows, ',') {
        Some('.')
    } else if delimiter == b';' && !shows_decimal_mark(rows, '.') {
        // Semicolons suggest decimal commas, and no cell says otherwise.
        None
    } else {
        Some(',')
    }
}

/// Whether some number has `mark` where it can only be a decimal one.
fn shows_decimal_mark(rows: &Rows, mark: char) -> bool {
    let first = rows.first_of_numbers().unwrap_or(0);
    let ends_on_mark = |cell: &str| {
        let last = cell.rfind([',', '.']);
        last.is_some_and(|last| cell[last..].starts_with(mark))
    };

    let mut cells = rows.list[first..].iter().flat_map(|row| &row.cells);
    cells.any(|cell| ends_on_mark(cell) && number(cell).is_some() && !may_group(cell, mark))
}
