//! Workspaces: YAML in and out, and the built-in gallery.

mod document;
mod drafts;
mod environment;
mod error;
mod export;
pub mod gallery;
mod grid;
mod linearize;
mod observations;
mod patch;
mod read;
mod replace;
mod retune;
mod sections;
mod store;
mod table;
mod text;
mod tree;
mod values;
pub mod view;
pub mod xpp;
mod yaml;

pub use document::{Document, Origin};
pub use drafts::{Draft, DraftKeeper, abandoned_drafts};
pub use environment::NO_REDUCED_ENVIRONMENT;
pub use error::{Cause, WorkspaceError};
pub use observations::{Observations, Residual};
pub use read::{DEFAULT_START, Slider, Study};
pub use replace::{sync_folder_of, write_atomically};
pub use store::{Folders, from_yaml, read_bytes, write_yaml};
pub use text::{decode, printable};

#[cfg(test)]
mod fuzz;
#[cfg(test)]
mod tests;
