//! Whether a fit swings between the observations, unseen by them.
//!
//! Counts made once a year fit a cycle of 10 years exactly as well as one of 10/11 of a year, which
//! makes one more turn between any two of them. The slower is meant, so a search prefers it.

use super::task::{Observation, Task};
use crate::solve::Control;

/// The places within a gap at which the curve is looked at. They are uneven, so that no whole
/// number of turns can hide from them too.
const SHARES: [f64; 3] = [0.19, 0.47, 0.79];
/// The gaps of a series that are looked into.
const MOST_GAPS: usize = 60;
/// A curve is aliased if it moves this many times as far as the observations' times show.
const HIDDEN_MOTION: f64 = 2.0;

impl Task {
    pub(super) fn is_aliased(&self, values: &[f64], control: &Control) -> bool {
        self.series().any(|series| {
            let probes = self.probes_between(series);
            let Ok(curve) = self.predict(values, &probes, control) else {
                return false;
            };
            let seen: Vec<f64> = curve.iter().copied().step_by(SHARES.len() + 1).collect();
            variation(&curve) > HIDDEN_MOTION * variation(&seen)
        })
    }

    /// Each of the first times, followed by some in the gap after it. A map has no values there,
    /// and counts over intervals miss nothing.
    fn probes_between(&self, series: &[Observation]) -> Vec<Observation> {
        let first = series[0];
        if first.since.is_some() || self.runs[first.run].problem.system.is_discrete() {
            return Vec::new();
        }

        let mut probes = vec![first];
        let gaps = series.windows(2).filter(|pair| pair[0].time < pair[1].time);
        for pair in gaps.take(MOST_GAPS) {
            let within = |share: f64| Observation {
                time: pair[0].time + share * (pair[1].time - pair[0].time),
                ..first
            };
            probes.extend(SHARES.map(within));
            probes.push(pair[1]);
        }
        probes
    }
}

/// How far a curve goes up and down in all.
fn variation(values: &[f64]) -> f64 {
    values
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .sum()
}
