//! Where a workspace came from, which names it in messages and decides where it is saved.

use serde::{Deserialize, Serialize};
use std::fmt;
use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Origin {
    File(#[serde(with = "any_path")] PathBuf),
    BuiltIn(String),
    /// An `.ode` file, which is never written over.
    Imported(#[serde(with = "any_path")] PathBuf),
    New,
}

impl fmt::Display for Origin {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Origin::File(path) | Origin::Imported(path) => write!(out, "{}", path.display()),
            Origin::BuiltIn(name) => write!(out, "{name}"),
            Origin::New => write!(out, "untitled"),
        }
    }
}

/// For `#[serde(with)]`: a path as text, or as a list of bytes if it is not UTF-8, which serde
/// alone refuses.
mod any_path {
    use serde::{Deserialize, Deserializer, Serialize, Serializer};
    use std::path::{Path, PathBuf};

    #[derive(Deserialize)]
    #[serde(untagged)]
    enum Stored {
        Text(String),
        Bytes(Vec<u8>),
    }

    pub fn serialize<S: Serializer>(path: &Path, out: S) -> Result<S::Ok, S::Error> {
        match path.to_str() {
            Some(text) => text.serialize(out),
            None => path.as_os_str().as_encoded_bytes().serialize(out),
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(input: D) -> Result<PathBuf, D::Error> {
        Ok(match Stored::deserialize(input)? {
            Stored::Text(text) => text.into(),
            #[cfg(unix)]
            Stored::Bytes(bytes) => {
                <std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
            }
            #[cfg(not(unix))]
            Stored::Bytes(bytes) => String::from_utf8_lossy(&bytes).into_owned().into(),
        })
    }
}
