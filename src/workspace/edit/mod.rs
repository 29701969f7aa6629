//! Edits of a [`Document`](super::Document), as methods on it.
//!
//! An edit changes the tree and checks little. Whether the workspace still makes sense is found
//! when it is next read.

mod data;
mod names;
mod parameters;
mod sections;
mod settings;
mod starts;
mod values;

pub use data::span_of;
pub use settings::Setting;
pub use values::{Taken, Unknown, without_print_marks};
