//! Reading keys, and noticing that the terminal has gone.
//!
//! A closed terminal need not send SIGHUP, as under `setsid` or `su`. Its input is then always
//! ready and always empty, and crossterm's blocking read tries again for ever. So the waiting is
//! done here, and crossterm is asked only while keys are coming.

use crate::tui::event::Event;
use filedescriptor::{POLLERR, POLLHUP, POLLIN, pollfd};
use std::io::{self, IsTerminal};
use std::os::fd::AsRawFd;
use std::sync::mpsc::Sender;
use std::time::Duration;

/// How long crossterm may wait for another key, and so the longest that it can spin. It hands over
/// the keys that it has already read only while time is left, so this is generous.
const LINGER: Duration = Duration::from_millis(250);

/// Returns once the terminal has gone, or nobody listens. It sleeps while no key comes.
pub fn forward_keys(events: &Sender<Event>) -> io::Result<()> {
    while wait_for_input()? {
        while crossterm::event::poll(LINGER)? {
            if events
                .send(Event::Input(crossterm::event::read()?))
                .is_err()
            {
                return Ok(());
            }
        }
    }
    Ok(())
}

/// Says whether the terminal is still there.
fn wait_for_input() -> io::Result<bool> {
    let mut terminal = [pollfd {
        fd: io::stdin().as_raw_fd(),
        events: POLLIN,
        revents: 0,
    }];
    loop {
        match filedescriptor::poll(&mut terminal, None) {
            // Not every system reports a hang-up, but none answers questions about a terminal that
            // has gone.
            Ok(_) => {
                return Ok(
                    terminal[0].revents & (POLLHUP | POLLERR) == 0 && io::stdin().is_terminal()
                );
            }
            Err(filedescriptor::Error::Poll(error) | filedescriptor::Error::Io(error))
                if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(io::Error::other(error)),
        }
    }
}
