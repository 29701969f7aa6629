//! YAML as a tree that remembers where each part stands in its text, and how numbers were spelt.
//!
//! The places let a message point at a mistake, and let a save change only what was edited.
//! serde_yaml keeps neither, so the tree is built from saphyr's events. Typed parts, such as the
//! view and the themes, are read from the tree by serde.

mod edit;
mod node;
mod parse;
mod patch;
mod typed;
mod write;

pub use node::{Node, Style, Value};
pub use parse::{parse, parse_fragment};
pub use patch::patched;
pub use typed::Mismatch;
pub use write::one_line;
