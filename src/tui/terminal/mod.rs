//! The real terminal: taking it over, and giving it back whatever happens.

mod event_loop;
mod keyboard;
mod link;
mod modes;
mod pacing;

use super::app::{App, Demand};
use super::background::THREAD_NAME;
use super::event::Event;
use super::preferences::Preferences;
use crate::workspace::Document;
use link::Link;
use ratatui::Terminal;
use ratatui::layout::Rect;
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};
use signal_hook::iterator::Signals;
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

/// Gives the signal that ended the run, if one did.
pub fn run(document: Option<Document>, preferences: Preferences) -> io::Result<Option<i32>> {
    let (sender, events) = mpsc::channel();
    let (width, height) = crossterm::terminal::size()?;
    let mut app = App::new(
        document,
        preferences,
        Rect::new(0, 0, width, height),
        &sender,
    )?;

    leave_on_panic();
    // The theme has already followed NO_COLOR, unless the command line overrode it.
    crossterm::style::force_color_output(true);

    let outcome = take_over(&mut app, sender, &events);
    modes::leave();

    if app.demand != Some(Demand::Quit) {
        app.keep_draft();
    }
    if let Err(error) = app.drafts.close() {
        // The terminal may be gone, and there is no other place to say it.
        let _ = writeln!(
            io::stderr(),
            "error: the unsaved edits could not be kept: {error}"
        );
    }
    outcome
}

/// A worker's panic is caught and shown on the screen. Any other is reported on a sane terminal.
fn leave_on_panic() {
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if thread::current().name() != Some(THREAD_NAME) {
            modes::leave();
            report_panic(panic);
        }
    }));
}

fn take_over(
    app: &mut App,
    sender: Sender<Event>,
    events: &Receiver<Event>,
) -> io::Result<Option<i32>> {
    // Signals are caught first, so that none can end the program with the terminal in raw mode.
    let signals = Signals::new([SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP, SIGCONT, SIGWINCH])?;
    modes::enter(app.has_mouse())?;
    listen_for_signals(signals, sender.clone())?;
    listen_for_keys(sender)?;

    let mut screen = Terminal::new(Link::open())?;
    let outcome = event_loop::run(&mut screen, app, events);
    // Dropping it would print a complaint if the terminal is gone, and panic if that fails too.
    std::mem::forget(screen);
    outcome
}

fn listen_for_signals(mut signals: Signals, events: Sender<Event>) -> io::Result<()> {
    thread::Builder::new()
        .name("signals".into())
        .spawn(move || {
            for signal in signals.forever() {
                if events.send(Event::Signal(signal)).is_err() {
                    break;
                }
            }
        })?;
    Ok(())
}

fn listen_for_keys(events: Sender<Event>) -> io::Result<()> {
    thread::Builder::new().name("input".into()).spawn(move || {
        // However the keys have ended, it is a hang-up for the user.
        let _ = keyboard::forward_keys(&events);
        let _ = events.send(Event::Signal(SIGHUP));
    })?;
    Ok(())
}
