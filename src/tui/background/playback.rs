//! How far a grid on the Space page is to have run, and whether it goes on.

use std::time::Duration;

/// A grid's usual speed.
const TICKS_A_SECOND: f64 = 16.0;
/// A speed is the power of 2 that multiplies the usual one.
const SLOWEST: i8 = -4;
const FASTEST: i8 = 6;

/// After a longer pause, such as a suspension, the grid does not rush to catch up.
const LONGEST_CATCH_UP: Duration = Duration::from_millis(400);
const MOST_TICKS_A_FRAME: f64 = 64.0;

#[derive(Default)]
pub struct Playback {
    /// What the user has chosen. Until then, a grid plays up to the end of its time.
    wish_to_play: Option<bool>,
    pub ticks: u64,
    pub restarts: u64,
}

impl Playback {
    /// The clock is the sheet's: the ticks that have been run, and those of the workspace's time.
    pub fn is_playing(&self, [now, end]: [u64; 2]) -> bool {
        self.wish_to_play.unwrap_or(now < end)
    }

    pub fn set_playing(&mut self, is_playing: bool) {
        self.wish_to_play = Some(is_playing);
    }

    pub fn step(&mut self) {
        self.set_playing(false);
        self.ticks += 1;
    }

    pub fn restart(&mut self) {
        self.wish_to_play = None;
        self.ticks = 0;
        self.restarts += 1;
    }

    /// Moves on to the next frame. The ticks that there was no time to draw are run unseen.
    pub fn play_for(&mut self, elapsed: Duration, speed: i8, clock: Option<[u64; 2]>) {
        let due = elapsed
            .min(LONGEST_CATCH_UP)
            .div_duration_f64(tick_length(speed));
        self.ticks += due.round().clamp(1.0, MOST_TICKS_A_FRAME) as u64;

        if self.wish_to_play.is_none()
            && let Some([_, end]) = clock
        {
            self.ticks = self.ticks.min(end);
        }
    }

    /// Follows a grid that has started again or has stopped. Only a wish to pause outlives that.
    pub(super) fn fall_back_to(&mut self, ticks: u64) {
        self.ticks = ticks;
        if self.wish_to_play == Some(true) {
            self.wish_to_play = None;
        }
    }
}

pub fn changed_speed(speed: i8, change: i8) -> i8 {
    speed.saturating_add(change).clamp(SLOWEST, FASTEST)
}

pub fn speed_factor(speed: i8) -> f64 {
    2_f64.powi(speed.into())
}

/// The time between two frames, if the link and the processor keep up.
pub fn tick_length(speed: i8) -> Duration {
    let speed = speed.clamp(SLOWEST, FASTEST);
    Duration::from_secs_f64(0.5_f64.powi(speed.into()) / TICKS_A_SECOND)
}
