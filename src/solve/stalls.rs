//! The record of a series of legs that each ended on a step too small to take.

/// Each restart after a stall gains some 14 digits of time, and an `f64` spans 616.
const MOST_STALLS: u32 = 60;
/// A stall that comes this share of the span after the first of a series begins a new series.
const NEW_SERIES_AFTER: f64 = 1e-6;
/// A run that stalls with a variable above this has blown up, whatever came before.
const HUGE: f64 = 1e100;

#[derive(Default)]
pub struct Stalls {
    count: u32,
    first_time: f64,
    first_state: Vec<f64>,
    pub tried_other_method: bool,
}

impl Stalls {
    pub fn record(&mut self, time: f64, state: &[f64], [from, to]: [f64; 2]) {
        let is_far_on = (time - self.first_time).abs() > NEW_SERIES_AFTER * (to - from).abs();
        if self.count == 0 || is_far_on {
            *self = Stalls {
                first_time: time,
                first_state: state.to_vec(),
                ..Stalls::default()
            };
        }
        self.count += 1;
    }

    /// Whether restarting the clock may still help.
    pub fn may_restart(&self) -> bool {
        self.count < MOST_STALLS
    }

    /// Whether a variable is huge, or has doubled to above 1 while time all but stood still.
    pub fn is_blow_up(&self, state: &[f64]) -> bool {
        let has_doubled =
            |(now, first): (&f64, &f64)| now.abs() > 2.0 * first.abs() && now.abs() > 1.0;
        state.iter().any(|x| x.abs() > HUGE) || state.iter().zip(&self.first_state).any(has_doubled)
    }
}
