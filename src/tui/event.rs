//! What the other threads tell the one that handles keys and draws.

use super::error::{Message, WorkbenchError};
use crate::pages::{Scene, Sheet};
use crossterm::event::Event as Input;

pub enum Event {
    Input(Input),
    /// A scene with one more stage done.
    Scene(Box<Scene>),
    /// The sheet for the request with this number has grown.
    SheetGrew(u64, Box<Sheet>),
    /// Work on the sheet for the request with this number has ended.
    SheetEnded(u64, Result<(), WorkbenchError>),
    /// The figure with this number has been written, or could not be.
    Exported(u64, Message),
    FileChanged,
    /// Something went wrong on another thread.
    Trouble(WorkbenchError),
    Signal(i32),
}
