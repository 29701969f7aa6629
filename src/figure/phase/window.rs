//! The part of the state space that a phase plot shows.

use super::PhasePlot;
use crate::figure::axis::extent;
use crate::figure::{Axis, Role};
use crate::solve::Range;

/// An equilibrium far beyond the orbits would shrink them to a dot. One is fitted in up to this
/// many times their reach, or less in a projection, where most equilibria lie far off the plane.
const FARTHEST_EQUILIBRIUM: f64 = 10.0;
const FARTHEST_IN_PROJECTION: f64 = 1.5;
/// A 3-D view has little room. It takes in what lies within this share of the orbits' spread.
const NEAR_IN_3D: f64 = 0.5;
/// A phase line goes this far past its largest value, to show the flow coming back.
const LINE_OVERHANG: f64 = 1.1;
/// What spreads over less than this share of its bounds is constant but for the solver's error.
const NO_SPREAD: f64 = 1e-6;

impl PhasePlot<'_> {
    /// One for each name.
    pub fn axes(&self) -> Vec<Axis> {
        (0..self.names.len()).map(|k| self.axis(k)).collect()
    }

    /// The user's window, or else a fit within the bounds.
    fn axis(&self, k: usize) -> Axis {
        let name = &self.names[k];
        let log = self.view.log.get(k) == Some(&true) && self.names.len() < 3;
        if let Some(&window) = self.view.window.get(k) {
            return Axis::new(name, window, log);
        }

        let bounds = self
            .problem
            .bounds_of(name)
            .filter(|bounds| !self.view.fit && (!log || bounds[0] > 0.0));
        let Some(bounds @ [low, high]) = bounds else {
            return self.fitted(name, self.extent_of(name, log), log);
        };

        // On a line, the picture is the graph of the rate, which is worth seeing whole.
        if self.view.bounds || self.names.len() == 1 {
            return Axis::new(name, bounds, log);
        }
        let [least, most] = self.extent_of(name, log);
        let within = [least.max(low), most.min(high)];
        if within[1] - within[0] < NO_SPREAD * (high - low) {
            return Axis::new(name, bounds, log);
        }

        let [from, to] = self.fitted(name, within, log).range;
        Axis::new(name, [from.max(low), to.min(high)], log)
    }

    fn fitted(&self, name: &str, held: Range, log: bool) -> Axis {
        match self.names.len() {
            1 => {
                let ends = held.into_iter().chain([0.0, LINE_OVERHANG * held[1]]);
                Axis::fitted(name, ends, log)
            }
            2 => Axis::fitted(name, held.into_iter(), log),
            _ => Axis::tight(name, held),
        }
    }

    /// Of the orbits, of what is laid over them, and of the equilibria that are near enough.
    fn extent_of(&self, name: &str, log: bool) -> Range {
        let is_drawable = |value: &f64| value.is_finite() && (!log || *value > 0.0);

        let forwards = self.tracks.iter().filter(|t| t.role != Role::Backward);
        let orbits = forwards.flat_map(|track| track.telling_values(name, self.tracks.len()));
        let overlaid = self.overlaid.iter().filter(|(known, _)| known == name);
        let overlaid = overlaid.flat_map(|(_, range)| *range);
        let drawn = extent(orbits.chain(overlaid).filter(is_drawable));

        let Some(landmarks) = self.landmarks else {
            return drawn;
        };
        let [from, to] = self.range_for_equilibria(name, drawn);
        let equilibria = landmarks.values(name).filter(|x| (from..=to).contains(x));
        extent(equilibria.chain(drawn).filter(is_drawable))
    }

    /// Where an equilibrium must lie to be fitted in beside what is `drawn`.
    fn range_for_equilibria(&self, name: &str, [low, high]: Range) -> Range {
        let reach = low.abs().max(high.abs());
        if self.names.len() == 3 {
            let near = NEAR_IN_3D * (high - low);
            return [low - near, high + near];
        }
        if self.is_projection() {
            return [-reach, reach].map(|end| FARTHEST_IN_PROJECTION * end);
        }

        // The user's bounds say which equilibria matter.
        if reach == 0.0 || self.problem.bounds_of(name).is_some() {
            return [f64::NEG_INFINITY, f64::INFINITY];
        }
        [-reach, reach].map(|end| FARTHEST_EQUILIBRIUM * end)
    }
}
