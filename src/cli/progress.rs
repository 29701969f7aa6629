//! A progress bar on standard error, where that is a terminal.

use crate::solve::Control;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, stderr};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::Duration;

/// The time between updates. Work that is over sooner shows no bar.
const PAUSE: Duration = Duration::from_millis(200);

/// Does the work on this thread, while another shows the progress that it reports.
pub fn with_bar<T>(activity: &'static str, work: impl FnOnce(&Control) -> T) -> T {
    let control = Control::default();
    let _bar = Bar::start(activity, control.clone());
    work(&control)
}

/// Is on the screen until it is dropped.
struct Bar {
    /// Nothing is sent: dropping it says that the work is over.
    working: Option<Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Bar {
    fn start(activity: &'static str, control: Control) -> Option<Bar> {
        if !stderr().is_terminal() {
            return None;
        }
        let (working, ended) = channel();
        let thread = std::thread::spawn(move || show_bar(activity, &control, &ended));
        Some(Bar {
            working: Some(working),
            thread: Some(thread),
        })
    }
}

impl Drop for Bar {
    /// Waits until the bar is cleared, so that no output is mixed with it.
    fn drop(&mut self) {
        self.working = None;
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

fn show_bar(activity: &'static str, control: &Control, ended: &Receiver<()>) {
    let style = ProgressStyle::with_template("{msg} {bar:30} {pos:>3} % {elapsed}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(100)
        .with_style(style)
        .with_message(activity);

    while ended.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
        bar.set_position(control.percent().into());
    }
    bar.finish_and_clear();
}
