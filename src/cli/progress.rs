//! A progress bar on standard error, where that is a terminal.

use crate::solve::Control;
use indicatif::{ProgressBar, ProgressStyle};
use std::io::{IsTerminal, stderr};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// The time between updates. Work that is over sooner shows no bar.
const PAUSE: Duration = Duration::from_millis(200);

/// Does the work on this thread, while another shows the progress that it reports.
pub fn with_bar<T>(activity: &'static str, work: impl FnOnce(&Control) -> T) -> T {
    with_changing_bar(activity, |control, _| work(control))
}

/// The same for work in stages, which is given a function that changes the words before the bar.
pub fn with_changing_bar<T>(
    activity: &'static str,
    work: impl FnOnce(&Control, &dyn Fn(String)) -> T,
) -> T {
    let control = Control::default();
    let bar = Bar::start(activity, control.clone());

    work(&control, &|words| {
        if let Some(working) = bar.as_ref().and_then(|bar| bar.working.as_ref()) {
            let _ = working.send(words);
        }
    })
}

/// Is on the screen until it is dropped.
struct Bar {
    /// Sends new words for the bar. Dropping it says that the work is over.
    working: Option<Sender<String>>,
    thread: Option<JoinHandle<()>>,
}

impl Bar {
    fn start(activity: &'static str, control: Control) -> Option<Bar> {
        if !stderr().is_terminal() {
            return None;
        }
        let (working, news) = channel();
        let thread = std::thread::spawn(move || show_bar(activity, &control, &news));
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

fn show_bar(activity: &'static str, control: &Control, news: &Receiver<String>) {
    let style = ProgressStyle::with_template("{msg} {bar:30} {pos:>3} % {elapsed}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar = ProgressBar::new(100).with_style(style);

    let mut due = Instant::now() + PAUSE;
    let mut words = activity.to_string();
    loop {
        match news.recv_timeout(due.saturating_duration_since(Instant::now())) {
            Ok(newer) => words = newer,
            Err(RecvTimeoutError::Disconnected) => break,
            Err(RecvTimeoutError::Timeout) => {
                bar.set_message(words.clone());
                bar.set_position(control.percent().into());
                due = Instant::now() + PAUSE;
            }
        }
    }
    bar.finish_and_clear();
}
