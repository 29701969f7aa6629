//! The program on a real pseudo-terminal.

use portable_pty::{Child, CommandBuilder, MasterPty, PtySize, native_pty_system};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_ecophase");

/// A running program, and the screen that its output has drawn so far.
pub struct Session {
    pub child: Box<dyn Child + Send + Sync>,
    pub terminal: Box<dyn MasterPty + Send>,
    pub screen: vt100::Parser,
    /// How many bytes the program has written.
    pub received: usize,
    keyboard: Box<dyn Write + Send>,
    output: Receiver<Vec<u8>>,
}

impl Session {
    /// `home` is the working folder, and holds the settings and the drafts.
    pub fn start(command: &[&str], [cols, rows]: [u16; 2], home: &Path) -> Session {
        let pair = native_pty_system()
            .openpty(PtySize {
                rows,
                cols,
                ..PtySize::default()
            })
            .unwrap();

        let mut builder = CommandBuilder::from_argv(command.iter().map(Into::into).collect());
        builder.cwd(home);
        builder.env("TERM", "xterm-256color");
        builder.env("LC_ALL", "C.UTF-8");
        builder.env("XDG_CONFIG_HOME", home);
        builder.env("XDG_STATE_HOME", home);
        let child = pair.slave.spawn_command(builder).unwrap();

        let output = read_in_background(pair.master.try_clone_reader().unwrap());
        let keyboard = pair.master.take_writer().unwrap();
        let screen = vt100::Parser::new(rows, cols, 0);
        Session {
            child,
            terminal: pair.master,
            screen,
            received: 0,
            keyboard,
            output,
        }
    }

    pub fn send(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// Whether anything came within `patience`.
    pub fn receive(&mut self, patience: Duration) -> bool {
        let Ok(bytes) = self.output.recv_timeout(patience) else {
            return false;
        };
        self.received += bytes.len();
        self.screen.process(&bytes);
        true
    }

    #[track_caller]
    pub fn wait_until(&mut self, done: impl Fn(&vt100::Screen) -> bool) {
        while !done(self.screen.screen()) {
            // The limit only turns a hang into a failure.
            assert!(
                self.receive(Duration::from_secs(60)),
                "stuck at:\n{}",
                self.screen.screen().contents()
            );
        }
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        self.wait_until(|screen| screen.contents().contains(text));
    }
}

/// A read cannot be given a time limit, and a channel can.
fn read_in_background(mut reader: Box<dyn Read + Send>) -> Receiver<Vec<u8>> {
    let (sender, receiver) = channel();
    std::thread::spawn(move || {
        let mut bytes = [0; 1 << 16];
        while let Ok(count @ 1..) = reader.read(&mut bytes) {
            if sender.send(bytes[..count].to_vec()).is_err() {
                break;
            }
        }
    });
    receiver
}

impl Drop for Session {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
