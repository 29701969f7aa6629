//! What can be opened: the built-in workspaces, an empty one, and the files in this folder.

use super::Item;
use crate::tui::widgets::text::reflowed;
use crate::workspace::{Document, Origin, gallery};

/// The name of the item that stands for an empty workspace.
pub const NEW_WORKSPACE: &str = "new";

const ENDINGS: [&str; 3] = [".yaml", ".yml", ".ode"];
/// A huge folder must not hold up the gallery.
const MOST_FOLDER_ENTRIES: usize = 2000;

pub fn workspace_items() -> Vec<Item> {
    let mut items = Vec::new();
    for entry in gallery::ALL {
        let Ok(document) = Document::parse(entry.text, Origin::New) else {
            continue;
        };
        let preview = format!("{}\n{}", reflowed(document.notes()), document.model());
        items.push(Item::new(entry.name, document.title()).with_preview(preview));
    }

    items.push(
        Item::new(NEW_WORKSPACE, "An empty workspace")
            .with_preview("Write a model from nothing.".into()),
    );
    items.extend(
        workspace_files()
            .iter()
            .map(|name| Item::new(name, "A file in this folder")),
    );
    items
}

fn workspace_files() -> Vec<String> {
    let Ok(entries) = std::fs::read_dir(".") else {
        return Vec::new();
    };

    let mut names: Vec<String> = entries
        .flatten()
        .take(MOST_FOLDER_ENTRIES)
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| ENDINGS.iter().any(|ending| name.ends_with(ending)))
        .collect();
    names.sort();
    names
}
