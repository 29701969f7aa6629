//! Switching the terminal between the shell's modes and the workbench's.

use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::style::{Attribute, Print, SetAttribute};
use crossterm::terminal::{
    EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode,
};
use crossterm::{cursor, execute};
use std::io;

/// Reports of the buttons, of motion while one is down, and in the form that has no limit on the
/// column. Crossterm's own command asks for all motion too, which would wake the program at rest.
const MOUSE_ON: &str = "\x1b[?1000h\x1b[?1002h\x1b[?1006h";
const MOUSE_OFF: &str = "\x1b[?1006l\x1b[?1002l\x1b[?1000l";

pub fn enter(has_mouse: bool) -> io::Result<()> {
    enable_raw_mode()?;
    execute!(
        io::stdout(),
        EnterAlternateScreen,
        EnableBracketedPaste,
        Print(if has_mouse { MOUSE_ON } else { MOUSE_OFF })
    )
}

/// After a stop that could not be caught, the shell has reset the modes behind crossterm's back.
pub fn enter_again(has_mouse: bool) -> io::Result<()> {
    disable_raw_mode()?;
    enter(has_mouse)
}

/// Errors are ignored: the terminal may be gone.
pub fn leave() {
    let _ = execute!(
        io::stdout(),
        Print(MOUSE_OFF),
        DisableBracketedPaste,
        SetAttribute(Attribute::Reset),
        LeaveAlternateScreen,
        cursor::Show
    );
    let _ = disable_raw_mode();
}
