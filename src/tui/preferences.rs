//! How the user likes the workbench to look. It belongs to the user, not to a workspace.

use super::colours::Colours;
use super::error::{Message, WorkbenchError};
use super::keymap::{Keys, is_key_or_label};
use super::theme::{DEFAULT_THEME, Theme};
use crate::workspace::{Folders, WorkspaceError, decode, from_yaml, read_bytes, write_yaml};
use serde::{Deserialize, Serialize};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// What settings.yaml holds.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(skip_serializing_if = "Option::is_none")]
    theme: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ascii: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mouse: Option<bool>,
    #[serde(default, skip_serializing_if = "Keys::is_empty")]
    keys: Keys,
}

impl Stored {
    /// A file that is not there holds nothing.
    fn read(path: &Path) -> Result<Stored, WorkspaceError> {
        let bytes = match read_bytes(path) {
            Ok(bytes) => bytes,
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                return Ok(Stored::default());
            }
            Err(error) => return Err(WorkspaceError::new(error.to_string())),
        };

        let (text, _) = decode(&bytes).map_err(WorkspaceError::new)?;
        from_yaml(&text)
    }

    fn write(&self, path: &Path) -> io::Result<()> {
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder)?;
        }
        write_yaml(path, self)
    }
}

pub struct Preferences {
    pub(super) theme: Theme,
    pub(super) ascii: bool,
    /// Whether the terminal can show any letter beyond ASCII.
    pub(super) has_unicode: bool,
    pub(super) mouse: bool,
    pub(super) keys: Keys,
    pub(super) folders: Folders,
    /// What was wrong with the settings, which never stops the workbench from opening.
    pub(super) complaint: Option<WorkbenchError>,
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
        let mut preferences = Preferences {
            theme: Theme::default(),
            ascii,
            has_unicode: true,
            mouse: true,
            keys: Keys::new(),
            folders,
            complaint: None,
            colours,
            stored: None,
        };
        preferences.read_settings();

        preferences.theme = match theme {
            Some(name) => preferences.theme_named(name)?,
            None => preferences.remembered_theme()?,
        };
        Ok(preferences)
    }

    /// Keeps the whole screen to ASCII if the locale names another encoding than UTF-8, as `C`
    /// does. `variable` gives the value of an environment variable, which is empty if it is not
    /// set.
    pub fn follow_locale(&mut self, variable: impl Fn(&str) -> String) {
        let settings = ["LC_ALL", "LC_CTYPE", "LANG"].map(variable);
        // A container or an SSH login often names no locale, though its terminal is like any other.
        let Some(locale) = settings.iter().find(|locale| !locale.is_empty()) else {
            return;
        };

        self.has_unicode = locale.to_lowercase().replace('-', "").contains("utf8");
        self.ascii |= !self.has_unicode;
    }

    fn read_settings(&mut self) {
        let Some(path) = self.path() else { return };
        let stored = match Stored::read(&path) {
            Ok(stored) => stored,
            Err(error) => {
                self.complaint = Some(WorkbenchError::InFile(error.in_file(path.display())));
                return;
            }
        };

        if let Some((key, meaning)) = stored
            .keys
            .iter()
            .find(|(_, meaning)| !is_key_or_label(meaning))
        {
            self.complaint = Some(WorkbenchError::UnknownBinding {
                key: key.clone(),
                meaning: meaning.clone(),
            });
        }
        self.ascii |= stored.ascii == Some(true);
        self.mouse = stored.mouse != Some(false);
        self.keys = stored.keys.clone();
        self.stored = Some(stored);
    }

    /// One that cannot be loaded gives way to the default.
    fn remembered_theme(&mut self) -> Result<Theme, WorkspaceError> {
        let name = self
            .stored
            .as_ref()
            .and_then(|stored| stored.theme.as_deref());

        match self.theme_named(name.unwrap_or(DEFAULT_THEME)) {
            Ok(theme) => Ok(theme),
            Err(error) => {
                self.complaint = Some(WorkbenchError::InFile(error));
                self.theme_named(DEFAULT_THEME)
            }
        }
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

    /// Reads the next theme from disk, so that an edit to it shows.
    pub(super) fn next_theme(&mut self) -> Message {
        let names = Theme::names(self.theme_folder().as_deref());
        let present = names.iter().position(|name| *name == self.theme.name);
        let name = &names[present.map_or(0, |at| (at + 1) % names.len())];

        // The name changes even if the theme is broken, so that the next call gets past it.
        self.theme.name.clone_from(name);
        self.theme = self.theme_named(name).map_err(WorkbenchError::InFile)?;

        self.remember(|stored| stored.theme = Some(name.clone()))?;
        Ok(format!("theme: {name}"))
    }

    pub(super) fn toggle_ascii(&mut self) -> Message {
        let ascii = !self.ascii;
        self.ascii = ascii;

        self.remember(|stored| stored.ascii = Some(ascii))?;
        Ok(if ascii {
            "drawing in ASCII"
        } else {
            "drawing in Braille"
        }
        .into())
    }

    pub(super) fn toggle_mouse(&mut self) -> Message {
        let mouse = !self.mouse;
        self.mouse = mouse;

        self.remember(|stored| stored.mouse = Some(mouse))?;
        Ok(if mouse {
            "the mouse is on"
        } else {
            "the mouse is off, and the terminal's own selection works"
        }
        .into())
    }

    fn remember(&mut self, change: impl FnOnce(&mut Stored)) -> Result<(), WorkbenchError> {
        let Some(path) = self.path() else {
            return Ok(());
        };
        let Some(stored) = &mut self.stored else {
            return Err(WorkbenchError::SettingsUnreadable { path });
        };

        change(stored);
        stored
            .write(&path)
            .map_err(|error| WorkbenchError::SettingsUnwritable { path, error })
    }
}
