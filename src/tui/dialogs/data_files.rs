//! The list of a folder's tables, to pick the observations from.

use super::{Choosing, Item, Picker};
use crate::words::aligned;
use crate::workspace::{Preview, is_table_file, printable};
use std::path::{Path, PathBuf};

/// A folder is listed up to this many entries.
const MOST_ENTRIES: usize = 2000;
/// So many files are previewed, if they are no longer than so many bytes. The list would wait for
/// more.
const MOST_PREVIEWS: usize = 40;
const LARGEST_PREVIEWED: u64 = 1 << 18;
const PREVIEWED_ROWS: usize = 12;

pub fn data_file_picker(folder: &Path) -> Picker {
    let folder = Path::new(".").join(folder);
    let folder = folder.canonicalize().unwrap_or(folder);

    let entries = folder.read_dir().into_iter().flatten().flatten();
    let visible = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> = visible
        .take(MOST_ENTRIES)
        .map(|entry| entry.path())
        .collect();
    paths.sort_unstable();

    let mut items = Vec::new();
    for path in paths
        .iter()
        .filter(|path| is_table_file(path) && path.is_file())
    {
        let preview = if items.len() < MOST_PREVIEWS {
            preview_of(path)
        } else {
            String::new()
        };
        items.push(Item {
            preview,
            ..item(path, "Tables", "")
        });
    }
    items.extend(
        paths
            .iter()
            .filter(|path| path.is_dir())
            .map(|path| item(path, "Folders", "/")),
    );
    items.extend(folder.parent().map(|parent| Item {
        label: "../".into(),
        ..item(parent, "Folders", "")
    }));
    Picker::new(Choosing::DataFile, items)
}

fn item(path: &Path, heading: &'static str, suffix: &str) -> Item {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    Item {
        value: path.to_string_lossy().into(),
        label: printable(&name) + suffix,
        heading,
        ..Item::default()
    }
}

fn preview_of(path: &Path) -> String {
    if path
        .metadata()
        .is_ok_and(|metadata| metadata.len() > LARGEST_PREVIEWED)
    {
        return "A large file. Enter shows its columns.".into();
    }
    match Preview::of_file(path, PREVIEWED_ROWS) {
        Ok(preview) => preview_lines(&preview).join("\n"),
        Err(why) => why.headline(),
    }
}

/// The headings and the first rows in columns, and how many more there are.
pub(super) fn preview_lines(preview: &Preview) -> Vec<String> {
    let rows = [std::slice::from_ref(&preview.headings), &preview.rows].concat();
    let mut lines: Vec<String> = aligned(&rows)
        .iter()
        .map(|line| printable(line).replace('\n', " "))
        .collect();
    if preview.length > preview.rows.len() {
        lines.push(format!("… {} rows in all", preview.length));
    }
    lines
}
