//! Finishing a name or a path with Tab.

use std::path::{Path, PathBuf};
use tui_textarea::TextArea;

/// A huge folder must not hold up a key.
const MOST_FOLDER_ENTRIES: usize = 20_000;

/// Tab types as much as all the candidates share, and after that each of them in turn.
#[derive(Default)]
pub struct Completion {
    candidates: Vec<String>,
    /// The one that has been typed, while they take turns.
    shown: Option<usize>,
}

impl Completion {
    /// Those of the last Tab, if it had more than one.
    pub fn candidates(&self) -> &[String] {
        &self.candidates
    }

    pub fn shown(&self) -> Option<usize> {
        self.shown
    }

    /// For any other key than Tab.
    pub fn end(&mut self) {
        *self = Completion::default();
    }

    /// `typed` stands just before the cursor, and begins each of the `candidates`. Says whether
    /// the text has changed.
    pub fn advance(&mut self, area: &mut TextArea, typed: &str, candidates: Vec<String>) -> bool {
        area.cancel_selection();

        if let Some(shown) = self.shown {
            let next = (shown + 1) % self.candidates.len();
            self.shown = Some(next);
            replace(area, &self.candidates[shown], &self.candidates[next]);
            return true;
        }

        let Some(first) = candidates.first() else {
            return false;
        };
        let shared = common_start(&candidates);
        if candidates.len() == 1 {
            replace(area, typed, first);
            self.end();
            return true;
        }

        if shared.len() > typed.len() {
            replace(area, typed, shared);
        } else {
            replace(area, typed, first);
            self.shown = Some(0);
        }
        self.candidates = candidates;
        true
    }

    /// The path is the area's one line from byte `from` on. A relative one starts in `folder`.
    pub fn advance_path(&mut self, area: &mut TextArea, from: usize, folder: &Path) -> bool {
        area.cancel_selection();
        area.move_cursor(tui_textarea::CursorMove::End);

        let typed = area.lines()[0][from..].to_string();
        self.advance(area, &typed, paths_starting_with(&typed, folder))
    }

    /// The last parts of the paths that are on offer, to be shown under a prompt.
    pub fn file_names(&self) -> String {
        let name_of = |path: &'_ String| {
            let folder_ends = path.trim_end_matches('/').rfind('/');
            path[folder_ends.map_or(0, |slash| slash + 1)..].to_string()
        };
        let names: Vec<String> = self.candidates.iter().map(name_of).collect();
        names.join("  ")
    }
}

fn replace(area: &mut TextArea, old: &str, new: &str) {
    for _ in old.chars() {
        area.delete_char();
    }
    area.insert_str(new);
}

fn common_start(texts: &[String]) -> &str {
    let first = &texts[0];
    let is_shared = |end: &usize| texts.iter().all(|text| text.starts_with(&first[..*end]));
    let ends = first.char_indices().map(|(at, last)| at + last.len_utf8());
    &first[..ends.take_while(is_shared).last().unwrap_or(0)]
}

pub fn expand_home(path: &str) -> PathBuf {
    if let Some(rest) = path.strip_prefix("~/")
        && let Some(home) = std::env::home_dir()
    {
        return home.join(rest);
    }
    path.into()
}

/// A folder ends in `/`. Hidden files count only once their dot is typed.
fn paths_starting_with(typed: &str, base: &Path) -> Vec<String> {
    let (folder, start) = typed.split_at(typed.rfind('/').map_or(0, |slash| slash + 1));
    let Ok(entries) = base.join(expand_home(folder)).join(".").read_dir() else {
        return Vec::new();
    };

    let mut paths = Vec::new();
    for entry in entries.flatten().take(MOST_FOLDER_ENTRIES) {
        if let Some(name) = entry.file_name().to_str()
            && name.starts_with(start)
            && (!name.starts_with('.') || !start.is_empty())
            && !name.contains(char::is_control)
        {
            let slash = if entry.path().is_dir() { "/" } else { "" };
            paths.push(format!("{folder}{name}{slash}"));
        }
    }
    paths.sort();
    paths
}
