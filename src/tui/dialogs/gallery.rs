//! What can be opened: an empty workspace, the user's files, and the built-in workspaces.

use super::{Choosing, Item, Picker};
use crate::tui::widgets::completion::expand_home;
use crate::tui::widgets::text::reflowed;
use crate::workspace::{Document, Folders, Origin, gallery};
use std::path::{Path, PathBuf};

/// The value of the item that stands for an empty workspace. No file has this name.
pub const NEW_WORKSPACE: &str = "\0new";

const ABOUT_NEW: &str = "Type or paste a model as a paper prints it:\n\n\
                         dN/dt = r*N*(1 - N/K)\nr = 0.5, K = 100\nN(0) = 5\n\n\
                         The values become sliders.";

const ENDINGS: [&str; 3] = [".yaml", ".yml", ".ode"];
/// A huge folder must not hold up the gallery, and neither must a large file.
const MOST_FOLDER_ENTRIES: usize = 2000;
const MOST_PREVIEWS: usize = 30;
const LARGEST_PREVIEWED: u64 = 50_000;
/// More files than these go to the end of the list, so that they do not hide the course.
const MOST_FILES_ON_TOP: usize = 6;

/// The first model to try is selected.
pub fn workspace_picker(folders: &Folders) -> Picker {
    let built_in: Vec<Item> = gallery::ALL.iter().filter_map(built_in_item).collect();
    let repeated = |name: &str, heading| {
        let item = built_in.iter().find(|item| item.value == name)?;
        Some(Item {
            heading,
            is_repeat: true,
            ..item.clone()
        })
    };

    let mut items = vec![Item {
        value: NEW_WORKSPACE.into(),
        label: "New model".into(),
        heading: "Start here",
        words: "empty blank".into(),
        preview: ABOUT_NEW.into(),
        ..Item::default()
    }];
    items.extend(repeated(gallery::FIRST, "Start here"));

    let recent = recent_items(folders);
    let mut files = folder_items(&recent);
    items.extend(recent);
    if files.len() <= MOST_FILES_ON_TOP {
        items.append(&mut files);
    }

    for (name, number) in gallery::COURSE.iter().zip(1..) {
        if let Some(mut item) = repeated(name, "A first course, in order") {
            item.label = format!("{number}. {}", item.label);
            items.push(item);
        }
    }
    items.extend(built_in);
    items.extend(files);

    let mut picker = Picker::new(Choosing::Workspace, items);
    picker.select(1);
    picker
}

fn built_in_item(entry: &gallery::Entry) -> Option<Item> {
    let document = Document::parse(entry.text, Origin::New).ok()?;
    Some(Item {
        label: document.title().into(),
        heading: entry.topic,
        words: entry.topic.into(),
        preview: preview_of(&document),
        ..Item::new(entry.name, entry.name)
    })
}

fn preview_of(document: &Document) -> String {
    let text = format!("{}\n{}", reflowed(document.notes()), document.model());
    text.trim().into()
}

fn recent_items(folders: &Folders) -> Vec<Item> {
    let files = folders.recent_files();
    let item = |file: &Path| Some(file_item(&short_path(file)?, "Recent", true));
    files.iter().filter_map(|file| item(file)).collect()
}

/// From the working folder, or else from the home folder.
fn short_path(file: &Path) -> Option<String> {
    let below = |folder: Option<PathBuf>| file.strip_prefix(folder?).ok()?.to_str();
    match (
        below(std::env::current_dir().ok()),
        below(std::env::home_dir()),
    ) {
        (Some(path), _) => Some(path.into()),
        (None, Some(path)) => Some(format!("~/{path}")),
        (None, None) => file.to_str().map(String::from),
    }
}

fn folder_items(listed: &[Item]) -> Vec<Item> {
    let Ok(entries) = std::fs::read_dir(".") else {
        return Vec::new();
    };

    let mut names: Vec<String> = entries
        .flatten()
        .take(MOST_FOLDER_ENTRIES)
        .filter_map(|entry| entry.file_name().into_string().ok())
        .filter(|name| ENDINGS.iter().any(|ending| name.ends_with(ending)))
        .filter(|name| listed.iter().all(|item| item.value != *name))
        .collect();
    names.sort();

    let item =
        |(index, name): (usize, &String)| file_item(name, "In this folder", index < MOST_PREVIEWS);
    names.iter().enumerate().map(item).collect()
}

fn file_item(name: &str, heading: &'static str, wants_preview: bool) -> Item {
    let mut item = Item {
        heading,
        ..Item::new(name, "")
    };

    let path = expand_home(name);
    let is_small = |file: std::fs::Metadata| file.is_file() && file.len() <= LARGEST_PREVIEWED;
    if wants_preview
        && path.metadata().is_ok_and(is_small)
        && let Ok(document) = Document::open(&path)
    {
        item.detail = document.title().into();
        item.preview = preview_of(&document);
    }
    item
}
