//! When an animation's next frame is due: no sooner than the link to the terminal can carry it.

use std::time::{Duration, Instant};

/// What an animation may write in a second over SSH, where a full buffer would hide a slow link.
const REMOTE_BYTES: f64 = 100_000.0;
const LONGEST_FRAME: Duration = Duration::from_secs(1);
const SHORTEST_FRAME: Duration = Duration::from_millis(33);

pub struct Pacer {
    is_remote: bool,
    last_tick: Instant,
    /// When the link will have carried all that has been written.
    link_free: Instant,
}

impl Pacer {
    pub fn start() -> Pacer {
        let now = Instant::now();
        Pacer {
            is_remote: std::env::var_os("SSH_CONNECTION").is_some(),
            last_tick: now,
            link_free: now,
        }
    }

    /// To be called as soon as a frame is written.
    pub fn note_frame(&mut self, began: Instant, bytes: usize) {
        let mut carried = self.link_free.max(began);
        if self.is_remote {
            carried += Duration::from_secs_f64(bytes as f64 / REMOTE_BYTES);
        }

        // A write that blocks has shown the link's speed, and as long again is left for the keys.
        let after_keys = began + 2 * began.elapsed();
        self.link_free = carried.min(began + LONGEST_FRAME).max(after_keys);
    }

    /// The time up to `now` does not count as played.
    pub fn note_pause(&mut self, now: Instant) {
        self.last_tick = now;
    }

    pub fn next_tick(&self, tick_length: Duration) -> Instant {
        (self.last_tick + tick_length.max(SHORTEST_FRAME)).max(self.link_free)
    }

    /// Gives the time since the last tick.
    pub fn tick(&mut self) -> Duration {
        std::mem::replace(&mut self.last_tick, Instant::now()).elapsed()
    }
}
