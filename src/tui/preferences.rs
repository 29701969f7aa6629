//! How the user likes the workbench to look. It belongs to the user, not to a workspace.

use super::actions::{Keys, bindings};
use super::theme::{Colours, Theme};
use crate::workspace::{Folders, WorkspaceError, decode, from_yaml, read_bytes, write_yaml};
use serde::{Deserialize, Serialize};
use std::io::ErrorKind;
use std::path::PathBuf;

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(skip_serializing_if = "Option::is_none")]
    theme: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ascii: Option<bool>,
    #[serde(default, skip_serializing_if = "Keys::is_empty")]
    keys: Keys,
}

pub struct Preferences {
    pub(super) theme: Theme,
    pub(super) ascii: bool,
    pub(super) keys: Keys,
    pub(super) folders: Folders,
    /// What was wrong with the settings, which never stops the workbench from opening.
    pub(super) complaint: Option<String>,
    colours: Colours,
    /// `None` if the file could not be read, and so must not be written over.
    stored: Option<Stored>,
}

impl Preferences {
    /// `theme` and `ascii` come from the command line, and win over the stored settings.
    pub fn load(
        folders: Folders,
        theme: Option<&str>,
        ascii: bool,
        colours: Colours,
    ) -> Result<Preferences, WorkspaceError> {
        let mut own = Preferences {
            theme: Theme::default(),
            ascii,
            keys: Keys::new(),
            folders,
            complaint: None,
            colours,
            stored: None,
        };
        let read = |path: PathBuf| match read_bytes(&path) {
            Ok(bytes) => decode(&bytes)
                .map_err(WorkspaceError::new)
                .and_then(|(text, _)| from_yaml(&text))
                .map_err(|error| error.in_file(path.display())),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                Ok(Stored::default())
            }
            Err(error) => Err(WorkspaceError::new(error.to_string()).in_file(path.display())),
        };
        let stored = own.path().map_or(Ok(Stored::default()), read);
        own.stored = stored.map_err(|error| own.complaint = Some(error.headline())).ok();
        own.ascii |= own.stored.as_ref().is_some_and(|stored| stored.ascii == Some(true));
        own.keys = own.stored.as_ref().map(|stored| stored.keys.clone()).unwrap_or_default();
        let is_known = |meaning: &str| {
            bindings().any(|binding| binding.label == meaning || binding.keys.contains(&meaning))
        };
        if let Some((key, meaning)) = own.keys.iter().find(|(_, meaning)| !is_known(meaning)) {
            own.complaint = Some(format!(
                "in settings.yaml, the key `{key}` stands for `{meaning}`, which is no key and no command; \
                 ? lists them"
            ));
        }
        let remembered = own.stored.as_ref().and_then(|stored| stored.theme.as_deref());
        own.theme = match own.theme_named(theme.or(remembered).unwrap_or("dark")) {
            Err(error) if theme.is_none() => {
                own.complaint = Some(error.headline());
                own.theme_named("dark")?
            }
            loaded => loaded?,
        };
        Ok(own)
    }

    fn path(&self) -> Option<PathBuf> {
        Some(self.folders.config.as_ref()?.join("settings.yaml"))
    }

    fn theme_folder(&self) -> Option<PathBuf> {
        Some(self.folders.config.as_ref()?.join("themes"))
    }

    fn theme_named(&self, name: &str) -> Result<Theme, WorkspaceError> {
        Theme::load(name, self.theme_folder().as_deref(), self.colours)
    }

    /// Reads the next theme from disk, so that an edit to it shows. A broken one is passed on the next call.
    pub(super) fn next_theme(&mut self) -> Result<String, String> {
        let names = Theme::names(self.theme_folder().as_deref());
        let next =
            names.iter().position(|name| *name == self.theme.name).map_or(0, |at| (at + 1) % names.len());
        self.theme.name.clone_from(&names[next]);
        self.theme = self.theme_named(&names[next]).map_err(|error| error.headline())?;
        self.remember(|stored| stored.theme = Some(names[next].clone()))?;
        Ok(format!("theme: {}", names[next]))
    }

    pub(super) fn toggle_ascii(&mut self) -> Result<String, String> {
        let ascii = !self.ascii;
        self.ascii = ascii;
        self.remember(|stored| stored.ascii = Some(ascii))?;
        Ok(if ascii { "drawing in ASCII" } else { "drawing in Braille" }.into())
    }

    fn remember(&mut self, change: impl FnOnce(&mut Stored)) -> Result<(), String> {
        let Some(path) = self.path() else { return Ok(()) };
        let Some(stored) = &mut self.stored else {
            return Err(format!(
                "changed for now, but {} could not be read, and is left as it is",
                path.display()
            ));
        };

        change(stored);
        let written =
            path.parent().map_or(Ok(()), std::fs::create_dir_all).and_then(|()| write_yaml(&path, stored));
        written.map_err(|error| format!("changed for now, but {} cannot be written: {error}", path.display()))
    }
}
