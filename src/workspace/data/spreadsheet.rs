//! The rows of an .xlsx workbook.

use super::error::TableError;
use super::rows::{MOST_COLUMNS, Row, Rows};
use calamine::{CellErrorType, DataRef, Reader, Xlsx};
use csv::StringRecord;
use std::io::Cursor;

/// A workbook is a compressed archive, which may unpack to no more than this.
const MOST_UNPACKED_BYTES: u128 = 512 << 20;
const START_OF_ARCHIVE: &[u8] = b"PK\x03\x04";
const START_OF_XLS: &[u8] = b"\xD0\xCF\x11\xE0";

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub fn is_spreadsheet(bytes: &[u8]) -> bool {
    bytes.starts_with(START_OF_ARCHIVE) || bytes.starts_with(START_OF_XLS)
}

/// The sheet of this name, or else the first that holds a table.
pub fn read(bytes: &[u8], sheet: Option<&str>) -> Result<Rows, TableError> {
    let mut workbook = open(bytes)?;
    let sheets = workbook.sheet_names();
    if let Some(name) = sheet
        && !sheets.iter().any(|known| known == name)
    {
        let name = name.into();
        return Err(TableError::NoSuchSheet { name, sheets });
    }

    for name in &sheets {
        if sheet.is_some_and(|wanted| wanted != name) {
            continue;
        }
        let mut rows = rows_of(&mut workbook, name)?;
        if rows.first_of_numbers().is_some() {
            rows.sheet = (sheets.len() > 1).then(|| name.clone());
            return Ok(rows);
        }
    }
    Err(TableError::NotFound)
}

fn open(bytes: &[u8]) -> Result<Workbook<'_>, TableError> {
    if bytes.starts_with(START_OF_XLS) {
        return Err(TableError::OtherSpreadsheet);
    }

    let archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.index_for_name("xl/workbook.xml").is_none() {
        return Err(TableError::OtherSpreadsheet);
    }
    if archive.decompressed_size() > Some(MOST_UNPACKED_BYTES) {
        return Err(TableError::TooLarge);
    }
    Xlsx::new(Cursor::new(bytes)).map_err(damaged)
}

/// Cell by cell, since one stray entry in a far corner would make a full grid enormous.
fn rows_of(workbook: &mut Workbook, sheet: &str) -> Result<Rows, TableError> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut rows = Rows::default();
    rows.doubtful_mark = Some(',');

    let mut unfinished: Option<Row> = None;
    while let Some(cell) = reader.next_cell().map_err(damaged)? {
        let text = text_of(cell.get_value());
        let (row_index, column) = cell.get_position();
        let line = u64::from(row_index) + 1;
        if text.is_empty() {
            continue;
        }
        if column as usize >= MOST_COLUMNS {
            return Err(TableError::TooLarge);
        }

        if let Some(finished) = unfinished.take_if(|row| row.line != line) {
            rows.push(finished)?;
        }
        let row = unfinished.get_or_insert_with(|| Row {
            line,
            cells: StringRecord::new(),
        });
        while row.cells.len() < column as usize {
            row.cells.push_field("");
        }
        row.cells.push_field(&text);
    }

    if let Some(last) = unfinished {
        rows.push(last)?;
    }
    Ok(rows)
}

/// As a text file would have it.
fn text_of(value: &DataRef) -> String {
    match value {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::SharedString(text) => text.trim().into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.trim().into()
        }
        DataRef::DateTime(duration) if duration.is_duration() => duration.as_f64().to_string(),
        DataRef::DateTime(date) => match date.to_ymd_hms_milli() {
            (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
            (year, month, day, hour, minute, second, _) => {
                format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
            }
        },
        DataRef::Error(CellErrorType::NA) => "#N/A".into(),
        DataRef::Error(error) => error.to_string(),
        DataRef::Empty => String::new(),
    }
}

fn damaged(problem: impl ToString) -> TableError {
    TableError::DamagedSpreadsheet {
        problem: problem.to_string(),
    }
}
