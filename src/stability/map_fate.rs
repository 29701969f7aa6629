//! Where the orbit of a map ends up. This is evidence, never proof.
//!
//! The orbit is looked at through a short window after stretches that double in length, until a
//! window shows a fixed point or a cycle, or the budget ends.

use super::{Cycle, Depth, Equilibria, Equilibrium, Fate, Stability};
use crate::solve::{Control, Orbit, Problem, Stop};

const LONGEST_PERIOD: usize = 64;
const WINDOW: usize = 3 * LONGEST_PERIOD;

// Distances between states, each as a share of the variables' sizes.
/// States a period apart are the same.
const REPEATED: f64 = 1e-9;
/// A start this far from its cycle has approached it.
const OFF_THE_CYCLE: f64 = 1e-7;
/// A repeating orbit that swings by less is a fixed point.
const STILL: f64 = 1e-5;
/// An orbit this near a stable fixed point will end there.
const CAPTURED: f64 = 1e-4;
/// States a period apart plainly differ.
const DIFFERENT: f64 = 1e-3;
/// An orbit this near a stable fixed point will end there if its swings are dying down.
const WINDING_IN: f64 = 3e-2;

/// A population below this share of its scale is rare.
const RARE: f64 = 1e-9;

/// The last `WINDOW` steps of an orbit, the newest first.
struct Window<'a> {
    states: Vec<Vec<f64>>,
    logs: Vec<Vec<f64>>,
    /// Over the last `LONGEST_PERIOD` steps.
    low: Vec<f64>,
    high: Vec<f64>,
    scales: &'a [f64],
}

impl<'a> Window<'a> {
    fn record(orbit: &mut Orbit, from: f64, scales: &'a [f64]) -> Result<Window<'a>, Stop> {
        let mut states = vec![orbit.state.clone()];
        let mut logs = vec![orbit.logs()];
        for step in 0..WINDOW {
            orbit.step(from + step as f64)?;
            states.push(orbit.state.clone());
            logs.push(orbit.logs());
        }
        states.reverse();
        logs.reverse();

        let [low, high] = [f64::min, f64::max].map(|pick| {
            let extreme = |i: usize| {
                states[..=LONGEST_PERIOD]
                    .iter()
                    .map(|state| state[i])
                    .fold(states[0][i], pick)
            };
            (0..scales.len()).map(extreme).collect()
        });
        Ok(Window {
            states,
            logs,
            low,
            high,
            scales,
        })
    }

    /// The largest difference in any variable, as a share of its size.
    fn gap(&self, a: &[f64], b: &[f64]) -> f64 {
        (0..a.len())
            .map(|i| (a[i] - b[i]).abs() / a[i].abs().max(1e-3 * self.scales[i]))
            .fold(0.0, f64::max)
    }

    fn swing(&self) -> f64 {
        self.gap(&self.high, &self.low)
    }

    /// The widest range of any variable, as a share of its scale.
    fn extent(&self) -> f64 {
        (0..self.scales.len())
            .map(|i| (self.high[i] - self.low[i]) / self.scales[i])
            .fold(0.0, f64::max)
    }

    fn is_within(&self, distance: f64, point: &Equilibrium) -> bool {
        self.gap(&self.states[0], &point.state) < distance
    }

    /// The place in the list of a stable fixed point within `distance`.
    fn stable_within(&self, distance: f64, equilibria: &Equilibria) -> Option<usize> {
        equilibria.list.iter().position(|point| {
            point.stability == Stability::Stable && self.is_within(distance, point)
        })
    }

    /// Whether every state of the last two periods repeats. `elapsed` is the length of the orbit so
    /// far.
    fn repeats(&self, period: usize, factored: &[bool], elapsed: f64) -> bool {
        /// A rise of ln x over a period that is more than rounding.
        const GROWTH: f64 = 1e-6;

        (0..2 * period).all(|back| {
            let gap = self.gap(&self.states[back], &self.states[back + period]);
            // A swing that dies away as a power of the time changes ever less, and is no cycle.
            let is_fading = period > 1 && gap * elapsed > 1e-2 * self.swing();
            // A population that is rare but growing has not settled, however little it moves.
            let grows =
                |i: usize| factored[i] && self.logs[back][i] > self.logs[back + period][i] + GROWTH;

            gap < REPEATED && !is_fading && !(0..factored.len()).any(grows)
        })
    }

    fn cycle(&self, period: usize, start: &[f64]) -> Cycle {
        /// A trough whose logarithm falls by this much across the window is on its way to 0.
        const DEEPENING: f64 = 0.01;
        let is_rare = |i: usize, x: f64| x.abs() < RARE * self.scales[i];
        let trough = |i: usize, logs: &[Vec<f64>]| {
            logs.iter()
                .map(|logs| logs[i])
                .fold(f64::INFINITY, f64::min)
        };

        let lowest = |i: usize| {
            let deepens = trough(i, &self.logs[..period])
                < trough(i, &self.logs[WINDOW - period..]) - DEEPENING;
            if is_rare(i, self.low[i]) && deepens {
                0.0
            } else {
                self.low[i]
            }
        };
        Cycle {
            period: period as f64,
            point: self.states[0].clone(),
            low: (0..start.len()).map(lowest).collect(),
            high: self.high.clone(),
            approached: self.states[..period]
                .iter()
                .all(|state| self.gap(start, state) > OFF_THE_CYCLE),
            fading: (0..start.len())
                .map(|i| is_rare(i, self.high[i]) && is_rare(i, self.low[i]))
                .collect(),
        }
    }

    /// Neither closing in on a cycle, nor drifting one way.
    fn is_irregular(&self) -> bool {
        const STATES_COMPARED: usize = 8;
        let differs = |period: usize| {
            (0..STATES_COMPARED)
                .any(|back| self.gap(&self.states[back], &self.states[back + period]) > DIFFERENT)
        };
        let turns = |i: usize| {
            let values = self.states.iter().map(|state| state[i]);
            !values.clone().is_sorted() && !values.rev().is_sorted()
        };
        (1..=LONGEST_PERIOD).all(differs) && (0..self.scales.len()).any(turns)
    }

    /// The fate, if this window shows it.
    fn verdict(&self, problem: &Problem, equilibria: &Equilibria, elapsed: f64) -> Option<Fate> {
        if let Some(index) = self.stable_within(CAPTURED, equilibria) {
            return Some(Fate::at_listed(equilibria, index));
        }

        let period = (1..=LONGEST_PERIOD)
            .find(|period| self.repeats(*period, &problem.system.factored, elapsed))?;
        if period > 1 && self.swing() > STILL {
            return Some(Fate::Cycle(self.cycle(period, problem.start())));
        }
        Some(
            match equilibria
                .list
                .iter()
                .position(|point| self.is_within(STILL, point))
            {
                Some(index) => Fate::at_listed(equilibria, index),
                None => Fate::Rest {
                    state: self.states[0].clone(),
                    equilibrium: None,
                },
            },
        )
    }

    /// At the end of the budget, from the `extents` of all the windows.
    fn last_verdict(&self, equilibria: &Equilibria, extents: &[f64], until: f64) -> Fate {
        let dies_down = match *extents {
            [.., first, before, last] => last < 0.8 * before && before < 0.8 * first,
            _ => false,
        };
        let is_steady =
            matches!(extents, [.., before, last] if (0.7..1.4).contains(&(last / before)));

        match self.stable_within(WINDING_IN, equilibria) {
            Some(index) if dies_down => Fate::at_listed(equilibria, index),
            _ if is_steady && self.is_irregular() => Fate::Fluctuating { until },
            _ => Fate::Unsettled { until },
        }
    }
}

pub(super) fn fate(
    problem: &Problem,
    equilibria: &Equilibria,
    depth: Depth,
    control: &Control,
) -> Fate {
    follow(problem, equilibria, depth, control).unwrap_or_else(Fate::Stopped)
}

fn follow(
    problem: &Problem,
    equilibria: &Equilibria,
    depth: Depth,
    control: &Control,
) -> Result<Fate, Stop> {
    const STEPS_BETWEEN_CHECKS: usize = 256;
    let steps = match depth {
        Depth::Quick => 4000,
        Depth::Patient => 16_000,
        Depth::Thorough => 500_000,
    };
    let longest_stretch = steps / (1 + problem.system.field.cost() / 100);

    let mut orbit = Orbit::new(&problem.system, problem.start());
    let mut time = problem.span[0];
    let mut extents = Vec::new();
    loop {
        let window = Window::record(&mut orbit, time, &equilibria.region.scales)?;
        time += WINDOW as f64;
        if let Some(fate) = window.verdict(problem, equilibria, time - problem.span[0]) {
            return Ok(fate);
        }

        extents.push(window.extent());
        let stretch = WINDOW << extents.len();
        if stretch > longest_stretch {
            return Ok(window.last_verdict(equilibria, &extents, time));
        }

        for step in 0..stretch {
            if step % STEPS_BETWEEN_CHECKS == 0 && control.is_cancelled() {
                return Err(Stop::Cancelled);
            }
            orbit.step(time + step as f64)?;
        }
        time += stretch as f64;
    }
}
