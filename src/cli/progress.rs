//! A progress bar on standard error, where that is a terminal.

use crate::solve::Control;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, stderr};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

/// The time between updates. Work that is over sooner shows no bar.
const PAUSE: Duration = Duration::from_millis(200);

/// Does the work on this thread, while another shows the progress that it reports.
pub fn with_bar<T>(activity: &'static str, work: impl FnOnce(&Control) -> T) -> T {
    let control = &Control::default();
    // Nothing is sent: dropping the sender says that the work is over.
    let (working, ended) = channel();

    std::thread::scope(|scope| {
        if stderr().is_terminal() {
            scope.spawn(move || show_bar(activity, control, &ended));
        }
        let result = work(control);
        drop(working);
        result
    })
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
