//! The loop: draw a frame, handle all the events that have piled up, ask the workers, and again.
//!
//! It sleeps while nothing is computed or played.

use super::link::Link;
use super::modes;
use super::pacing::Pacer;
use crate::tui::app::{App, Demand};
use crate::tui::background::tick_length;
use crate::tui::event::Event;
use base64::prelude::{BASE64_STANDARD, Engine};
use crossterm::event::Event as Input;
use crossterm::execute;
use crossterm::style::Print;
use ratatui::Terminal;
use ratatui::layout::{Position, Rect};
use signal_hook::consts::{SIGCONT, SIGTSTP, SIGWINCH};
use std::io;
use std::sync::mpsc::Receiver;
use std::time::{Duration, Instant};

/// How long a partial result may wait for the rest, so that one frame can show both.
const PATIENCE: Duration = Duration::from_millis(20);
/// How often progress is redrawn, and how long a stream of events may hold up a frame.
const REFRESH_PERIOD: Duration = Duration::from_millis(100);

type Screen = Terminal<Link>;

/// Gives the signal that ended the loop, if one did.
pub fn run(
    screen: &mut Screen,
    app: &mut App,
    events: &Receiver<Event>,
) -> io::Result<Option<i32>> {
    let mut pacer = Pacer::start();
    screen.clear()?;

    loop {
        draw(screen, app, &mut pacer)?;

        let awaits_tick = app.is_playing() && !app.sheet_worker.is_busy();
        let next_tick = awaits_tick.then(|| pacer.next_tick(tick_length(app.view.survey.speed)));
        let next_refresh = app.is_busy().then(|| Instant::now() + REFRESH_PERIOD);
        let deadline = [next_tick, next_refresh].into_iter().flatten().min();
        if let Some(signal) = handle_events(screen, app, events, deadline)? {
            return Ok(Some(signal));
        }

        match app.demand {
            None => {}
            Some(Demand::Quit) => return Ok(None),
            Some(Demand::Redraw) => start_afresh(screen, app)?,
            Some(Demand::Suspend) => {
                suspend(app)?;
                start_afresh(screen, app)?;
            }
        }

        if next_tick.is_some_and(|due| due <= Instant::now()) && app.is_playing() {
            app.play_for(pacer.tick());
        }
        app.synchronise();
    }
}

fn draw(screen: &mut Screen, app: &mut App, pacer: &mut Pacer) -> io::Result<()> {
    let began = Instant::now();
    screen.draw(|frame| app.draw(frame))?;
    if let Some(text) = app.clipboard.take() {
        send_to_clipboard(&text)?;
    }

    pacer.note_frame(began, screen.backend().take_written());
    if !app.is_playing() {
        pacer.note_pause(began);
    }
    Ok(())
}

/// By the OSC 52 sequence, which works over SSH.
fn send_to_clipboard(text: &str) -> io::Result<()> {
    execute!(
        io::stdout(),
        Print(format!("\x1b]52;c;{}\x07", BASE64_STANDARD.encode(text)))
    )
}

/// Waits for an event until `deadline`, and handles all that have piled up, so that held keys never
/// lag. Gives the signal that ends the program, if one comes.
fn handle_events(
    screen: &Screen,
    app: &mut App,
    events: &Receiver<Event>,
    mut deadline: Option<Instant>,
) -> io::Result<Option<i32>> {
    while let Some(event) = next_event(events, deadline) {
        let is_scene = matches!(event, Event::Scene(_));
        let is_growing_sheet = matches!(event, Event::SheetGrew(..));

        match event {
            Event::Signal(SIGTSTP) => app.demand = Some(Demand::Suspend),
            Event::Signal(SIGCONT) => app.demand = Some(Demand::Redraw),
            Event::Signal(SIGWINCH) => {
                let size = screen.size()?;
                app.handle(Event::Input(Input::Resize(size.width, size.height)));
            }
            Event::Signal(signal) => return Ok(Some(signal)),
            event => app.handle(event),
        }

        let is_partial = is_growing_sheet || (is_scene && app.is_catching_up());
        let soon = Instant::now() + if is_partial { PATIENCE } else { Duration::ZERO };
        let frame_time = deadline.map_or(soon, |deadline| deadline.min(soon));
        if app.demand.is_some() || frame_time.elapsed() > REFRESH_PERIOD {
            break;
        }
        deadline = Some(frame_time);
    }
    Ok(None)
}

fn next_event(events: &Receiver<Event>, deadline: Option<Instant>) -> Option<Event> {
    match deadline {
        Some(deadline) => events
            .recv_timeout(deadline.saturating_duration_since(Instant::now()))
            .ok(),
        None => events.recv().ok(),
    }
}

/// Returns when the shell lets the program go on, which it may never do.
fn suspend(app: &App) -> io::Result<()> {
    app.keep_draft();
    modes::leave();
    signal_hook::low_level::emulate_default_handler(SIGTSTP)
}

/// Trusts nothing about the terminal: neither its modes, nor what it shows, nor its size.
fn start_afresh(screen: &mut Screen, app: &mut App) -> io::Result<()> {
    app.demand = None;
    modes::enter_again(app.has_mouse())?;
    screen.clear()?;
    app.area = Rect::from((Position::ORIGIN, screen.size()?));
    Ok(())
}
