//! Opening the table that a section names: a file, or a text in the workspace.

use super::error::TableError;
use super::rows::Rows;
use super::table::Table;
use super::{clock, delimited, spreadsheet};
use crate::workspace::error::{Result, WorkspaceError};
use crate::workspace::message::Message;
use crate::workspace::read::Reader;
use crate::workspace::store::read_at_most;
use crate::workspace::text::decode;
use crate::workspace::yaml::Node;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

const LARGEST_FILE_MIB: u64 = 64;
const EXTENSIONS: [&str; 7] = ["csv", "tsv", "txt", "tab", "dat", "xlsx", "xlsm"];
/// A workspace is read again at every key, so the last few files are kept.
const MOST_KEPT: usize = 8;

static KEPT: Mutex<Vec<(Version, Arc<Rows>)>> = Mutex::new(Vec::new());

/// One state of a file.
#[derive(PartialEq)]
struct Version {
    path: PathBuf,
    sheet: Option<String>,
    length: u64,
    modified: SystemTime,
}

/// A table's rows, and the place in the workspace that a mistake in them is reported at.
pub struct Source<'a> {
    pub reader: &'a Reader<'a>,
    node: &'a Node,
    /// The file's name, or "the table".
    pub label: &'a str,
    pub rows: Arc<Rows>,
}

impl<'a> Source<'a> {
    /// `section` is a file's name alone, or a map with `file` or `table`.
    pub fn open(reader: &'a Reader<'a>, section: &'a Node) -> Result<Source<'a>> {
        let file = match section.as_text() {
            Some(_) => Some(section),
            None => section.get("file"),
        };

        let (node, label, rows) = match (file, section.get("table")) {
            (Some(node), None) => {
                let name = reader.text(node, "`file`")?;
                let sheet = section.get("sheet").and_then(Node::as_text);
                (node, name, rows_of_file(&reader.folder.join(name), sheet))
            }
            (None, Some(node)) => {
                let rows = delimited::read(reader.text(node, "`table`")?);
                (node, "the table", rows.map(Arc::new).map_err(Message::from))
            }
            _ => return Err(reader.error(section, "this needs either `file` or `table`")),
        };

        Ok(Source {
            reader,
            node,
            label,
            rows: rows.map_err(|why| reader.error(node, in_table(label, why)))?,
        })
    }

    pub fn error(&self, why: TableError) -> WorkspaceError {
        self.error_at(self.node, why)
    }

    /// For a mistake in the key that `node` is the value of.
    pub fn error_at(&self, node: &Node, why: TableError) -> WorkspaceError {
        self.reader.error(node, in_table(self.label, why.into()))
    }

    /// The column that a key's value names.
    pub fn column_named_by(&self, node: &'a Node, table: &Table) -> Result<usize> {
        let name = self.reader.text(node, "a column")?;
        table.position(name).map_err(|why| self.error_at(node, why))
    }
}

fn in_table(label: &str, why: Message) -> Message {
    Message::InTable {
        table: label.into(),
        message: Box::new(why),
    }
}

fn rows_of_file(path: &Path, sheet: Option<&str>) -> Result<Arc<Rows>, Message> {
    let kept = || KEPT.lock().unwrap_or_else(PoisonError::into_inner);
    let version = Version::of(path, sheet);
    if let Some(version) = &version
        && let Some((_, rows)) = kept().iter().find(|(known, _)| known == version)
    {
        return Ok(rows.clone());
    }

    let bytes = read_at_most(path, LARGEST_FILE_MIB).map_err(|why| Message::unreadable(&why))?;
    let rows = Arc::new(if spreadsheet::is_spreadsheet(&bytes) {
        spreadsheet::read(&bytes, sheet)?
    } else {
        delimited::read(&decode(&bytes)?.0)?
    });

    if let Some(version) = version {
        let mut kept = kept();
        kept.truncate(MOST_KEPT - 1);
        kept.insert(0, (version, rows.clone()));
    }
    Ok(rows)
}

impl Version {
    fn of(path: &Path, sheet: Option<&str>) -> Option<Version> {
        let metadata = path.metadata().ok()?;
        Some(Version {
            path: path.canonicalize().ok()?,
            sheet: sheet.map(String::from),
            length: metadata.len(),
            modified: metadata.modified().ok()?,
        })
    }
}

/// Whether a file's name suggests a table.
pub fn is_table_file(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    EXTENSIONS
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
}

/// The top of a table, for a user who is choosing among files or columns.
pub struct Preview {
    pub headings: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// How many rows there are in all.
    pub length: usize,
}

impl Preview {
    pub fn of_file(path: &Path, most_rows: usize) -> Result<Preview> {
        let rows = rows_of_file(path, None).map_err(WorkspaceError::new)?;
        let table = Table::of(&rows, &clock::is_time_heading).map_err(WorkspaceError::new)?;
        Ok(Preview::of(table, most_rows))
    }

    pub(super) fn of(table: Table, most_rows: usize) -> Preview {
        let top = table.rows.iter().take(most_rows);
        Preview {
            rows: top
                .map(|row| row.cells.iter().map(String::from).collect())
                .collect(),
            length: table.rows.len(),
            headings: table.headings,
        }
    }
}
