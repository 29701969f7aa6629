//! The workbench.

mod actions;
mod app;
mod ascii;
mod dialog;
mod editing;
mod export;
mod files;
mod history;
mod keyboard;
mod layout;
mod link;
mod mailbox;
mod navigation;
mod panes;
mod perform;
mod preferences;
mod prompts;
mod screen;
mod sliders;
mod survey;
mod surveyor;
mod terminal;
mod theme;
mod watch;
mod worker;

pub use preferences::Preferences;
pub use terminal::run;
pub use theme::Colours;

#[cfg(test)]
mod tests;
