//! The workbench.
//!
//! `terminal/` runs the event loop, and `app/` holds the open workspace and passes each key to the
//! part that it concerns. Nothing else knows the `App`: each of the `panes/` and `dialogs/` keeps
//! its state to itself, and is handed the data that it draws. `background/` computes, and `disk/`
//! watches the file and keeps drafts; both answer with an `Event`.

mod actions;
mod app;
mod background;
mod colours;
mod dialogs;
mod disk;
mod error;
mod event;
mod history;
mod keymap;
mod layout;
mod panes;
mod preferences;
mod sliders;
mod terminal;
mod theme;
mod widgets;

pub use colours::Colours;
pub use preferences::Preferences;
pub use terminal::run;

#[cfg(test)]
mod tests;
