//! Reading and writing files, and where the user's own files live.

use super::error::WorkspaceError;
use super::replace::write_atomically;
use super::yaml;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const MAX_FILE_MIB: u64 = 4;

pub fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    read_at_most(path, MAX_FILE_MIB)
}

/// Stops at the limit, so that a device or a pipe without an end is refused too.
pub(super) fn read_at_most(path: &Path, mebibytes: u64) -> io::Result<Vec<u8>> {
    let limit = mebibytes << 20;
    let mut bytes = Vec::new();
    File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        let message = format!("the file is too large: the limit is {mebibytes} MiB");
        return Err(io::Error::other(message));
    }
    Ok(bytes)
}

/// Reads a small settings file. It goes through the workspace parser, and so has its limits.
pub fn from_yaml<T: DeserializeOwned>(text: &str) -> Result<T, WorkspaceError> {
    yaml::parse(text)?
        .deserialize()
        .map_err(WorkspaceError::new)
}

/// A value that YAML cannot hold is an error, and leaves the file as it is.
pub fn write_yaml(path: &Path, value: &impl Serialize) -> io::Result<()> {
    let text = serde_yaml::to_string(value).map_err(io::Error::other)?;
    write_atomically(path, text.as_bytes())
}

/// The user's folders, by the XDG Base Directory specification.
#[derive(Clone, Debug, Default)]
pub struct Folders {
    pub config: Option<PathBuf>,
    pub state: Option<PathBuf>,
}

impl Folders {
    pub fn of_user() -> Folders {
        Folders {
            config: user_folder("XDG_CONFIG_HOME", ".config"),
            state: user_folder("XDG_STATE_HOME", ".local/state"),
        }
    }
}

/// By the specification, a relative path in `variable` is ignored.
fn user_folder(variable: &str, in_home: &str) -> Option<PathBuf> {
    let base = match std::env::var_os(variable).map(PathBuf::from) {
        Some(path) if path.is_absolute() => path,
        _ => std::env::home_dir()?.join(in_home),
    };
    Some(base.join("ecophase"))
}
