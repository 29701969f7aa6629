//! The workbench at 160x48 on a pseudo-terminal, beside `cat` echoing a key on the same kind of
//! terminal.

use crate::common::{PROGRAM, Session};
use crate::{is_wanted, milliseconds, percentile, print_heading};
use std::time::{Duration, Instant};

const SIZE: [u16; 2] = [160, 48];

/// A program that has written nothing for this long is taken to have finished drawing.
const QUIET: Duration = Duration::from_millis(250);

/// The times of keys are given as this percentile.
const SLOW_KEYS: f64 = 0.95;

/// So many keys move a parameter: half of them up, and then half down.
const KEYS: usize = 40;
const RIGHT: &str = "\x1b[C";
const LEFT: &str = "\x1b[D";

pub fn measure() {
    if !is_wanted("workbench") {
        return;
    }

    let echo = echo_time();
    println!("A bare terminal echoes a key in {echo:.3} ms (95th percentile).\n");

    print_heading(&[
        "workspace",
        "first plot",
        "key drawn",
        "ratio to echo",
        "panes up to date",
        "bytes a key",
        "peak memory",
        "at rest",
    ]);
    for name in [
        "rosenzweig-macarthur",
        "holling-tanner",
        "two-activities",
        "emergent-holling",
        "seasonal-predation",
        concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/benches/models/delayed-predation.yaml"
        ),
    ] {
        print_row(name, echo);
    }

    println!(
        "\nA frame of the 50x50 grid takes {} bytes.\n",
        bytes_of_a_frame()
    );
}

/// In milliseconds.
fn echo_time() -> f64 {
    let home = tempfile::tempdir().unwrap();
    let mut cat = Session::start(&["cat"], SIZE, home.path());

    let mut echoes = Vec::new();
    for _ in 0..50 {
        let sent = Instant::now();
        cat.send("x");
        cat.receive(QUIET);
        echoes.push(sent.elapsed());
    }
    percentile(&echoes, SLOW_KEYS)
}

fn print_row(workspace: &str, echo: f64) {
    let name = workspace.rsplit('/').next().unwrap_or(workspace);
    let home = tempfile::tempdir().unwrap();
    let started = Instant::now();
    let mut session = Session::start(&[PROGRAM, workspace], SIZE, home.path());
    // The legend of the nullclines, which a model with delays lacks.
    session.wait_for(if workspace.contains("delayed") {
        "orbit"
    } else {
        "'=0"
    });
    let first_plot = milliseconds(started.elapsed());

    let KeyCosts {
        drawn,
        updated,
        bytes,
    } = move_a_parameter(&mut session);
    let at_rest = work_at_rest(&mut session);
    println!(
        "| {name} | {first_plot:.0} ms | {drawn:.1} ms | {:.0} | {updated:.0} ms | {bytes} | \
         {:.0} MB | {at_rest} |",
        drawn / echo,
        peak_megabytes(&session)
    );
}

/// What a key costs.
struct KeyCosts {
    /// Milliseconds until the parameter shows its new value.
    drawn: f64,
    /// Milliseconds until the panes have followed.
    updated: f64,
    /// The mean that is written to the terminal.
    bytes: usize,
}

fn move_a_parameter(session: &mut Session) -> KeyCosts {
    let mut drawn = Vec::new();
    let mut updated = Vec::new();
    let mut bytes = 0;

    for key in 0..KEYS {
        // Every second key comes while the worker is still busy with the one before.
        if key % 2 == 0 {
            wait_for_quiet(session, QUIET);
        }
        let old_row = selected_row(session.screen.screen());
        let received = session.received;
        let sent = Instant::now();
        let old_verdicts = lower_half(session.screen.screen());

        session.send(if key < KEYS / 2 { RIGHT } else { LEFT });
        session.wait_until(|screen| selected_row(screen) != old_row);
        drawn.push(sent.elapsed());

        // The status bar says "solved" once the stages that follow a key are on the screen.
        session.wait_until(|screen| {
            lower_half(screen) != old_verdicts && screen.contents().contains("solved")
        });
        updated.push(sent.elapsed());
        bytes += session.received - received;
    }

    KeyCosts {
        drawn: percentile(&drawn, SLOW_KEYS),
        updated: percentile(&updated, SLOW_KEYS),
        bytes: bytes / KEYS,
    }
}

/// What the workbench does in a second without keys, once all its panes are complete.
fn work_at_rest(session: &mut Session) -> String {
    wait_for_quiet(session, 8 * QUIET);
    let busy = ticks(session);
    let received = session.received;

    session.receive(Duration::from_secs(1));
    format!(
        "{} ticks, {} bytes in 1 s",
        ticks(session) - busy,
        session.received - received
    )
}

/// The mean over some steps of a paused grid.
fn bytes_of_a_frame() -> usize {
    const FRAMES: usize = 20;

    let home = tempfile::tempdir().unwrap();
    let mut session = Session::start(&[PROGRAM, "host-parasitoid-grid"], SIZE, home.path());
    session.wait_for("N at t = 40");
    session.send(" ");
    wait_for_quiet(&mut session, QUIET);

    let received = session.received;
    for _ in 0..FRAMES {
        session.send(";");
        wait_for_quiet(&mut session, QUIET / 2);
    }
    (session.received - received) / FRAMES
}

fn wait_for_quiet(session: &mut Session, quiet: Duration) {
    while session.receive(quiet) {}
}

/// The row of the parameter that the keys move.
fn selected_row(screen: &vt100::Screen) -> Option<String> {
    screen.rows(0, 30).find(|row| row.starts_with("▸ "))
}

/// The text of the rows in which the panes' verdicts stand.
fn lower_half(screen: &vt100::Screen) -> String {
    let [columns, rows] = SIZE;
    screen.contents_between(rows / 2, 0, rows - 2, columns)
}

/// Empty where there is no /proc.
fn process_file(session: &Session, name: &str) -> String {
    let process = session.child.process_id().unwrap();
    std::fs::read_to_string(format!("/proc/{process}/{name}")).unwrap_or_default()
}

fn peak_megabytes(session: &Session) -> f64 {
    let status = process_file(session, "status");
    let kilobytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    });
    kilobytes.unwrap_or(f64::NAN) / 1e3
}

/// User and system time in clock ticks, which are the 14th and 15th fields of `stat`.
fn ticks(session: &Session) -> u64 {
    let stat = process_file(session, "stat");
    stat.split(' ')
        .skip(13)
        .take(2)
        .filter_map(|field| field.parse::<u64>().ok())
        .sum()
}
