//! The workbench on a real pseudo-terminal: keys, signals, resizing, and the state that it leaves.

#![cfg(unix)]

mod common;

use common::{PROGRAM, Session};
use portable_pty::{CommandBuilder, PtySize, native_pty_system};
use std::io::{Read, Write};
use std::process::Command;
use std::time::{Duration, Instant};
use vt100::MouseProtocolMode;

fn signal(session: &Session, name: &str) {
    let command = format!("kill -{name} {}", session.child.process_id().unwrap());
    assert!(
        Command::new("sh")
            .args(["-c", &command])
            .status()
            .unwrap()
            .success()
    );
}

/// Waits until the terminal is as a shell expects it.
fn assert_restored(session: &mut Session) {
    session.wait_until(|screen| {
        let has_mouse = screen.mouse_protocol_mode() != MouseProtocolMode::None;
        !screen.alternate_screen()
            && !screen.hide_cursor()
            && !screen.bracketed_paste()
            && !has_mouse
    });
}

/// Whether the terminal has left raw mode.
fn echoes(session: &Session) -> bool {
    format!("{:?}", session.terminal.get_termios().unwrap().local_flags).contains("ICANON")
}

#[test]
fn a_newcomer_picks_a_model_tweaks_it_and_saves_it() {
    let home = tempfile::tempdir().unwrap();
    let mut session = Session::start(&[PROGRAM], [80, 24], home.path());
    session.wait_for("Gallery");
    assert!(!echoes(&session));

    session.send("\r");
    session.wait_for("settle at x = 1");
    session.send(&"\x1b[C".repeat(36));
    session.wait_for("cycle of period 18.4");

    session.send("\x13mine\r");
    session.wait_for("saved mine.yaml");
    session.send("q");
    assert_restored(&mut session);
    assert!(session.child.wait().unwrap().success() && echoes(&session));

    Session::start(&[PROGRAM, "mine.yaml"], [80, 24], home.path()).wait_for("cycle of period 18.4");
}

#[test]
fn a_signal_restores_the_terminal_and_loses_no_edit() {
    for name in ["TERM", "HUP"] {
        let home = tempfile::tempdir().unwrap();
        let mut session = Session::start(&[PROGRAM, "rosenzweig-macarthur"], [80, 24], home.path());
        session.wait_for("settle at");
        session.send("\r4\r");
        session.wait_for("cycle of period 18.4");

        signal(&session, name);
        assert_restored(&mut session);
        assert!(!session.child.wait().unwrap().success() && echoes(&session));

        let mut next = Session::start(&[PROGRAM], [80, 24], home.path());
        next.wait_for("unsaved edits");
        next.send("r");
        next.wait_for("cycle of period 18.4");
    }
}

#[test]
fn the_workbench_is_suspended_and_resumed_from_a_shell() {
    let home = tempfile::tempdir().unwrap();
    let mut session = Session::start(&["sh", "-i"], [80, 24], home.path());
    session.send(&format!("'{PROGRAM}' logistic\r"));
    session.wait_for("settles at");

    session.send("\x1a");
    session.wait_for("Stopped");
    assert_restored(&mut session);

    session.send("fg\r");
    session.wait_for("settles at");
    session.send("?");
    session.wait_for("In Parameters");
}

#[test]
fn a_terminal_that_closes_without_a_signal_ends_the_workbench_and_loses_no_edit() {
    let home = tempfile::tempdir().unwrap();
    let size = PtySize {
        rows: 24,
        cols: 80,
        ..PtySize::default()
    };
    let terminal = native_pty_system().openpty(size).unwrap();

    // SIGHUP comes only from a controlling terminal.
    let mut command =
        CommandBuilder::from_argv([PROGRAM, "rosenzweig-macarthur"].map(Into::into).into());
    command.set_controlling_tty(false);
    command.env("TERM", "xterm-256color");
    command.env("XDG_CONFIG_HOME", home.path());
    command.env("XDG_STATE_HOME", home.path());
    let mut child = terminal.slave.spawn_command(command).unwrap();

    let mut output = terminal.master.try_clone_reader().unwrap();
    let mut keyboard = terminal.master.take_writer().unwrap();
    let mut screen = vt100::Parser::new(size.rows, size.cols, 0);
    for (awaited, keys) in [("settle at", "\r4\r"), ("cycle of period 18.4", "")] {
        while !screen.screen().contents().contains(awaited) {
            let mut bytes = [0; 4096];
            let count = output.read(&mut bytes).unwrap();
            assert!(count > 0, "ended at:\n{}", screen.screen().contents());
            screen.process(&bytes[..count]);
        }
        keyboard.write_all(keys.as_bytes()).unwrap();
    }

    // Dropping this writer types an end of file, so it is done while the workbench can still come
    // to rest. One that is drawing would notice the loss from its next write.
    drop(keyboard);
    std::thread::sleep(Duration::from_secs(2));
    drop((output, terminal));

    let deadline = Instant::now() + Duration::from_secs(30);
    while child.try_wait().unwrap().is_none() {
        if Instant::now() > deadline {
            child.kill().unwrap();
            panic!("the workbench has outlived its terminal");
        }
        std::thread::sleep(Duration::from_millis(20));
    }
    Session::start(&[PROGRAM], [80, 24], home.path()).wait_for("unsaved edits");
}

#[test]
fn a_resize_is_followed_while_no_key_is_pressed() {
    let home = tempfile::tempdir().unwrap();
    let mut session = Session::start(&[PROGRAM, "logistic"], [80, 24], home.path());
    session.wait_for("settles at");

    session.screen = vt100::Parser::new(40, 140, 0);
    session
        .terminal
        .resize(PtySize {
            rows: 40,
            cols: 140,
            ..PtySize::default()
        })
        .unwrap();
    session.wait_until(|screen| {
        screen
            .rows(100, 40)
            .skip(30)
            .any(|row| !row.trim().is_empty())
    });
}

#[test]
fn the_mouse_is_reported_only_with_a_button_down_and_can_be_turned_off() {
    let home = tempfile::tempdir().unwrap();
    let mut session = Session::start(&[PROGRAM, "logistic"], [80, 24], home.path());
    session.wait_for("settles at");
    let mode = session.screen.screen().mouse_protocol_mode();
    assert_eq!(mode, MouseProtocolMode::ButtonMotion);

    session.send("\x1b[<0;70;5M\x1b[<0;70;5m");
    session.wait_for("▸Phase");
    session.send(":mouse\r");
    session.wait_until(|screen| screen.mouse_protocol_mode() == MouseProtocolMode::None);

    let mut next = Session::start(&[PROGRAM, "logistic"], [80, 24], home.path());
    next.wait_for("settles at");
    let mode = next.screen.screen().mouse_protocol_mode();
    assert_eq!(mode, MouseProtocolMode::None);
}

#[test]
fn the_c_locale_gets_ascii() {
    let home = tempfile::tempdir().unwrap();
    let command = ["env", "LC_ALL=C", PROGRAM, "rosenzweig-macarthur"];
    let mut session = Session::start(&command, [80, 24], home.path());
    session.wait_for("solved");
    assert!(session.screen.screen().contents().is_ascii());
}

#[test]
fn frames_that_are_sent_in_part_add_up_to_the_whole_screen() {
    let home = tempfile::tempdir().unwrap();
    let mut session = Session::start(&[PROGRAM, "competition"], [120, 36], home.path());
    session.wait_for("solved");
    for (keys, awaited) in [
        ("ll?", "Keys"),
        ("Gq:title\r", "Title"),
        ("兎 hare\ri", "Notes"),
    ] {
        session.send(keys);
        session.wait_for(awaited);
    }
    session.send("qz");
    session.wait_until(|screen| !screen.contents().contains("Report"));

    // All but the status bar, which tells of the work in the background.
    let panes = |screen: &vt100::Screen| -> Vec<String> {
        let rows = screen.rows(0, 120).take(35);
        rows.map(|row| row.trim_end().into()).collect()
    };
    // Once a later frame has begun, the earlier ones have arrived whole.
    session.send("n");
    session.wait_for("press /");
    let in_parts = panes(session.screen.screen());

    session.screen = vt100::Parser::new(36, 120, 0);
    session.send("\x0c");
    session.wait_until(|screen| panes(screen) == in_parts);
}
