//! A sweep's file, which is its own record of how far the sweep has come.

use crate::cli::Failure;
use crate::workspace::sync_folder_of;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

const LONGEST_ROW: u64 = 16 << 20;

pub struct Ledger {
    file: File,
    path: PathBuf,
    /// The rows that were there already.
    pub rows: u64,
}

/// FNV-1a, which is the same in every build. The letter keeps a spreadsheet from reading a number.
pub fn fingerprint(text: &str) -> String {
    format!(
        "s{:010x}",
        text.bytes().fold(0xcbf2_9ce4_8422_2325_u64, |hash, byte| (hash ^ u64::from(byte))
            .wrapping_mul(0x100_0000_01b3))
            >> 24
    )
}

impl Ledger {
    /// Keeps the whole rows of the same sweep, and drops a last one that was cut short. `point` gives the
    /// number that row k must have.
    pub fn open(
        path: &Path,
        header: Option<&str>,
        mark: &str,
        point: impl Fn(u64) -> Option<u64>,
    ) -> Result<Ledger, Failure> {
        let refusal = |why: &str| Failure::Input(format!("{} {why}", path.display()));
        let file = File::options()
            .read(true)
            .append(true)
            .create(true)
            .open(path)
            .map_err(|error| refusal(&format!("cannot be written: {error}")))?;
        // Some shared file systems have no locks, which is no reason to refuse.
        if matches!(file.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Err(refusal("is being written by another sweep; give each shard a file of its own"));
        } else if !file.metadata()?.is_file() {
            return Err(refusal("is not a plain file; leave out -o to print the rows"));
        }
        let (mut reader, mut line, mut kept, mut rows) = (BufReader::new(&file), Vec::new(), 0, 0);
        while reader.by_ref().take(LONGEST_ROW).read_until(b'\n', &mut line)? > 0 {
            let (text, is_header) = (String::from_utf8_lossy(&line), kept == 0 && header.is_some());
            let start = if is_header {
                header.map(String::from)
            } else {
                point(rows).map(|point| {
                    if header.is_some() { format!("{point},") } else { format!("{{\"point\":{point},") }
                })
            };
            let fits = start.is_some_and(|start| {
                text.starts_with(&start) || (!text.ends_with('\n') && start.as_bytes().starts_with(&line))
            });
            match (fits, text.ends_with('\n')) {
                (true, false) => break,
                (true, true) if is_header || text.contains(mark) => {
                    (kept, rows) = (kept + line.len() as u64, rows + u64::from(!is_header))
                }
                _ => {
                    return Err(refusal(
                        "holds something other than this sweep and shard; remove it, or choose another name",
                    ));
                }
            }
            line.clear();
        }

        let mut ledger = Ledger { file, path: path.into(), rows };
        let trimmed = ledger.file.set_len(kept).and_then(|()| sync_folder_of(path));
        trimmed.map_err(|error| ledger.naming_file(error))?;
        if let Some(header) = header
            && kept == 0
        {
            ledger.append(header)?;
        }
        Ok(ledger)
    }

    /// Returns once the rows are on the disk.
    pub fn append(&mut self, rows: &str) -> io::Result<()> {
        let written = self.file.write_all(rows.as_bytes()).and_then(|()| self.file.sync_data());
        written.map_err(|error| self.naming_file(error))
    }

    fn naming_file(&self, error: io::Error) -> io::Error {
        io::Error::new(error.kind(), format!("{}: {error}", self.path.display()))
    }
}
