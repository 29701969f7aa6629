//! The real terminal: taking it over, the event loop, and giving it back whatever happens.

use super::app::{App, Demand, Event};
use super::link::Link;
use super::preferences::Preferences;
use super::{keyboard, screen, worker};
use crate::workspace::Document;
use base64::prelude::{BASE64_STANDARD, Engine};
use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste, Event as Input};
use crossterm::terminal::{EnterAlternateScreen, LeaveAlternateScreen, disable_raw_mode, enable_raw_mode};
use crossterm::{cursor, execute, style};
use ratatui::Terminal;
use ratatui::layout::Rect;
use signal_hook::consts::{SIGCONT, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, SIGWINCH};
use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::{Duration, Instant};

/// How long a partial result may wait for the rest, so that one frame can show both.
const PATIENCE: Duration = Duration::from_millis(20);
/// How often progress is redrawn, and how long a stream of events may hold up a frame.
const TICK: Duration = Duration::from_millis(100);

/// What an animation may write in a second over SSH, where a full buffer would hide a slow link.
const REMOTE_BYTES: f64 = 100_000.0;
const LONGEST_FRAME: Duration = Duration::from_secs(1);
const SHORTEST_FRAME: Duration = Duration::from_millis(33);

type Screen = Terminal<Link>;

fn enter() -> io::Result<()> {
    enable_raw_mode()?;
    execute!(io::stdout(), EnterAlternateScreen, EnableBracketedPaste)
}

/// Errors are ignored: the terminal may be gone.
fn leave() {
    let _ = execute!(
        io::stdout(),
        DisableBracketedPaste,
        style::SetAttribute(style::Attribute::Reset),
        LeaveAlternateScreen,
        cursor::Show
    );
    let _ = disable_raw_mode();
}

/// Gives the signal that ended the run, if one did.
pub fn run(document: Option<Document>, preferences: Preferences) -> io::Result<Option<i32>> {
    let (sender, events) = mpsc::channel();
    let (width, height) = crossterm::terminal::size()?;
    let mut app = App::new(document, preferences, Rect::new(0, 0, width, height), &sender)?;
    let report_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        // The worker's panic is caught, and shown on the screen.
        if std::thread::current().name() != Some(worker::THREAD_NAME) {
            leave();
            report_panic(panic);
        }
    }));
    // The theme has already followed NO_COLOR, unless the command line overrode it.
    style::force_color_output(true);
    let outcome = listen(sender).and_then(|()| {
        let mut screen = Terminal::new(Link::open())?;
        let outcome = event_loop(&mut screen, &mut app, &events);
        // Dropping it would print a complaint if the terminal is gone, and panic if that fails too.
        std::mem::forget(screen);
        outcome
    });
    leave();
    if app.demand != Some(Demand::Quit) {
        app.keep_draft();
    }
    if let Err(error) = app.disk.close() {
        // The terminal may be gone, and there is no other place to say it.
        let _ = writeln!(io::stderr(), "error: the unsaved edits could not be kept: {error}");
    }
    outcome
}

/// Takes over the terminal, and starts the threads that block until a signal or a key comes.
fn listen(events: Sender<Event>) -> io::Result<()> {
    let mut signals =
        signal_hook::iterator::Signals::new([SIGTERM, SIGHUP, SIGINT, SIGQUIT, SIGTSTP, SIGCONT, SIGWINCH])?;
    enter()?;
    let keys = events.clone();
    std::thread::Builder::new()
        .name("signals".into())
        .spawn(move || signals.forever().try_for_each(|signal| events.send(Event::Signal(signal)).ok()))?;
    std::thread::Builder::new().name("input".into()).spawn(move || {
        // However the keys have ended, it is a hang-up for the user.
        let _ = keyboard::forward_keys(&keys);
        keys.send(Event::Signal(SIGHUP)).ok()
    })?;
    Ok(())
}

fn event_loop(screen: &mut Screen, app: &mut App, events: &Receiver<Event>) -> io::Result<Option<i32>> {
    let (is_remote, mut last_tick, mut link_free) =
        (std::env::var_os("SSH_CONNECTION").is_some(), Instant::now(), Instant::now());
    screen.clear()?;
    loop {
        let began = Instant::now();
        screen.draw(|frame| screen::draw(frame, app))?;
        if let Some(text) = app.clipboard.take() {
            execute!(io::stdout(), style::Print(format!("\x1b]52;c;{}\x07", BASE64_STANDARD.encode(text))))?;
        }
        // A write that blocks has shown the link's speed, and as long again is left for the keys.
        let carrying = Duration::from_secs_f64(
            screen.backend().take_written() as f64 * f64::from(is_remote) / REMOTE_BYTES,
        );
        link_free =
            (link_free.max(began) + carrying).min(began + LONGEST_FRAME).max(began + 2 * began.elapsed());
        let next_tick = (app.is_playing() && !app.surveyor.is_busy)
            .then(|| (last_tick + app.tick_length().max(SHORTEST_FRAME)).max(link_free));
        last_tick = if app.is_playing() { last_tick } else { began };
        let mut deadline = app.is_busy().then(|| Instant::now() + TICK).into_iter().chain(next_tick).min();
        // Everything that has piled up is handled before the next frame, so held keys never lag.
        while let Some(event) = next_event(events, deadline) {
            let is_result = matches!(event, Event::Scene(_));
            let is_partial = matches!(event, Event::Sheet(..));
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
            let soon = Instant::now()
                + if is_partial || (is_result && app.is_catching_up()) { PATIENCE } else { Duration::ZERO };
            let frame_time = deadline.map_or(soon, |deadline| deadline.min(soon));
            if app.demand.is_some() || frame_time.elapsed() > TICK {
                break;
            }
            deadline = Some(frame_time);
        }
        match app.demand {
            Some(Demand::Quit) => return Ok(None),
            Some(Demand::Suspend) => {
                app.keep_draft();
                leave();
                signal_hook::low_level::emulate_default_handler(SIGTSTP)?;
            }
            Some(Demand::Redraw) | None => {}
        }
        if app.demand.take().is_some() {
            // After a stop that could not be caught, the shell has reset the modes behind crossterm's back.
            disable_raw_mode().and_then(|()| enter())?;
            screen.clear()?;
            app.area = Rect::from((Default::default(), screen.size()?));
        }
        if next_tick.is_some_and(|due| due <= Instant::now()) && app.is_playing() {
            app.play_for(std::mem::replace(&mut last_tick, Instant::now()).elapsed());
        }
        app.synchronise();
    }
}

/// Blocks without a deadline, so that nothing runs at rest.
fn next_event(events: &Receiver<Event>, deadline: Option<Instant>) -> Option<Event> {
    match deadline {
        Some(deadline) => events.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok(),
        None => events.recv().ok(),
    }
}
