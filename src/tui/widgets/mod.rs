//! The drawing and typing that panes and dialogs share.

pub mod ascii;
pub mod bars;
mod canvas;
pub mod completion;
mod scroll;
pub mod search;
pub mod text;
pub mod text_area;

pub use canvas::Canvas;
pub use scroll::Scroll;
