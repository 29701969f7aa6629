//! A sweep's file, which is its own record of how far the sweep has come.

use super::error::SweepError;
use super::table::Table;
use crate::cli::{Failure, UsageError};
use crate::workspace::sync_folder_of;
use std::fs::{File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

/// In bytes. It bounds what is read of a file that has no lines.
const LONGEST_ROW: u64 = 16 << 20;

/// The top 40 bits of the FNV-1a hash, which is the same in every build. The letter before them
/// keeps a spreadsheet from reading a number.
pub fn fingerprint(text: &str) -> String {
    const OFFSET_BASIS: u64 = 0xcbf2_9ce4_8422_2325;
    const PRIME: u64 = 0x100_0000_01b3;

    let mut hash = OFFSET_BASIS;
    for byte in text.bytes() {
        hash = (hash ^ u64::from(byte)).wrapping_mul(PRIME);
    }
    format!("s{:010x}", hash >> 24)
}

pub struct Ledger {
    file: File,
    path: PathBuf,
    /// The rows that were there already.
    pub rows: u64,
}

impl Ledger {
    /// Keeps the whole rows of the same sweep, and drops a last one that was cut short.
    /// `point_of_row` gives the point that each row must be of, and `None` past the last.
    pub fn open(
        path: &Path,
        table: &Table,
        point_of_row: impl Fn(u64) -> Option<u64>,
    ) -> Result<Ledger, Failure> {
        let file = open_locked(path)?;
        let Some(written) = whole_lines(&file, table, point_of_row)? else {
            return Err(SweepError::OtherContents { path: path.into() }.into());
        };

        let mut ledger = Ledger {
            file,
            path: path.into(),
            rows: written.rows,
        };
        let trimmed = ledger
            .file
            .set_len(written.bytes)
            .and_then(|()| sync_folder_of(path));
        trimmed.map_err(|error| ledger.naming_file(error))?;

        if written.bytes == 0
            && let Some(header) = table.header()
        {
            ledger.append(&header)?;
        }
        Ok(ledger)
    }

    /// Returns once the rows are on the disk.
    pub fn append(&mut self, rows: &str) -> io::Result<()> {
        let written = self
            .file
            .write_all(rows.as_bytes())
            .and_then(|()| self.file.sync_data());
        written.map_err(|error| self.naming_file(error))
    }

    fn naming_file(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("{}: {error}", self.path.display()))
    }
}

fn open_locked(path: &Path) -> Result<File, Failure> {
    let file = File::options()
        .read(true)
        .append(true)
        .create(true)
        .open(path)
        .map_err(|error| UsageError::Unwritable {
            path: path.into(),
            error,
        })?;

    // Some shared file systems have no locks, which is no reason to refuse.
    if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
        return Err(SweepError::FileInUse { path: path.into() }.into());
    }
    if !file.metadata()?.is_file() {
        return Err(SweepError::NotAPlainFile { path: path.into() }.into());
    }
    Ok(file)
}

/// The part of a file that can be kept.
#[derive(Default)]
struct Written {
    bytes: u64,
    /// Without the header.
    rows: u64,
}

/// Measures the whole lines of a file. `None` if a line is not what this sweep would write there.
fn whole_lines(
    file: &File,
    table: &Table,
    point_of_row: impl Fn(u64) -> Option<u64>,
) -> io::Result<Option<Written>> {
    let mut reader = BufReader::new(file);
    let mut awaited_header = table.header();
    let mut written = Written::default();
    let mut line = Vec::new();

    while reader
        .by_ref()
        .take(LONGEST_ROW)
        .read_until(b'\n', &mut line)?
        > 0
    {
        let is_row = awaited_header.is_none();
        let start_of_row = || point_of_row(written.rows).map(|point| table.start_of_row(point));
        let Some(start) = awaited_header.take().or_else(start_of_row) else {
            return Ok(None);
        };

        let text = String::from_utf8_lossy(&line);
        if !text.ends_with('\n') {
            // It may have been cut anywhere, even within its start.
            let fits = text.starts_with(&start) || start.as_bytes().starts_with(&line);
            return Ok(fits.then_some(written));
        }
        if !text.starts_with(&start) || (is_row && !text.contains(&table.fingerprint)) {
            return Ok(None);
        }

        written.bytes += line.len() as u64;
        written.rows += u64::from(is_row);
        line.clear();
    }
    Ok(Some(written))
}
