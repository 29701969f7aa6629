//! Workspaces: YAML in and out, `.ode` files, observed counts, and the built-in gallery.
//!
//! A [`Document`] is a workspace as text and as a tree. The front ends edit it, and a save changes
//! only the text that differs (`yaml/`). A [`Study`] is what it says, checked and compiled
//! (`read/`). A mistake at either stage is a [`WorkspaceError`], which points into the file.

mod data;
mod document;
mod drafts;
mod edit;
mod error;
mod export;
pub mod gallery;
mod glossary;
mod message;
mod origin;
mod read;
mod recent;
mod replace;
mod rescaled;
mod retune;
mod store;
mod text;
mod two_scales;
pub mod view;
pub mod xpp;
mod yaml;

pub use data::{
    Experiment, Interval, Observations, Pairing, Preview, Residual, TableError, is_table_file,
};
pub use document::Document;
pub use drafts::{Draft, DraftKeeper, abandoned_drafts};
pub use edit::{Setting, Taken, Unknown, span_of, without_print_marks};
pub use error::WorkspaceError;
pub use export::Language;
pub use glossary::{Glossary, TIME};
pub use message::{CELLS_DIFFER, Message};
pub use origin::Origin;
pub use read::{
    DEFAULT_START, LinearizeError, MOST_FIT_STARTS, NO_REDUCED_ENVIRONMENT, Slider, Study,
};
pub use replace::{sync_folder_of, write_atomically};
pub use store::{Folders, from_yaml, read_bytes, write_yaml};
pub use text::{decode, printable};

#[cfg(test)]
mod fuzz;
#[cfg(test)]
mod tests;
