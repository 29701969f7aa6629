//! The drawing and typing that panes and dialogs share.

pub mod ascii;
pub mod bars;
mod canvas;
mod scroll;
pub mod text;
pub mod text_area;

pub use canvas::Canvas;
pub use scroll::Scroll;
