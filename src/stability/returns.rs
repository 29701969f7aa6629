//! What the returns of a run to a Poincaré section say: a cycle, a spiral, or no repeat at all.

use super::{Cycle, Equilibria, Fate, Stability};
use crate::solve::Problem;

/// Beyond the plane, a chaotic run may pass close to an unstable cycle. Its returns must not part
/// for this many periods.
const CONFIRMATIONS: usize = 10;
/// Where the budget ends first, this many will do.
const LEAST_CONFIRMATIONS: usize = 4;
/// A cycle may cross the section this many times in a period.
const MOST_CROSSINGS: usize = 8;
/// The periods of a cycle agree to this share.
const SAME_PERIOD: f64 = 1e-3;
/// A population whose peaks pass this share of its scale is no remnant on its way out.
const COMMON: f64 = 1e-3;
/// One whose peaks stay below this share is.
const RARE: f64 = 1e-6;

// Distances between returns, each as a share of the swing.
/// What the solver's error alone parts them by.
const NOISE: f64 = 2e-6;
/// Returns on trial may part by this much.
const WANDER: f64 = 1e-5;
/// The way that a spiral may still have to go.
const CLOSED: f64 = 1e-4;

/// The least and the largest value of each variable.
#[derive(Clone)]
pub struct Extent {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

impl Extent {
    pub fn at(state: &[f64]) -> Extent {
        Extent {
            low: state.to_vec(),
            high: state.to_vec(),
        }
    }

    pub fn include(&mut self, state: &[f64]) {
        for ((low, high), x) in self.low.iter_mut().zip(&mut self.high).zip(state) {
            *low = low.min(*x);
            *high = high.max(*x);
        }
    }

    pub fn width(&self, i: usize) -> f64 {
        self.high[i] - self.low[i]
    }
}

pub struct Crossing {
    pub time: f64,
    pub state: Vec<f64>,
    /// Of the arc since the crossing before.
    pub extent: Extent,
}

/// A cycle on trial.
struct Candidate {
    cycle: Cycle,
    /// Its crossings in a period.
    turns: usize,
    /// How many crossings there were when it was first seen.
    since: usize,
}

pub struct Returns<'a> {
    problem: &'a Problem,
    equilibria: &'a Equilibria,
    crossings: Vec<Crossing>,
    candidate: Option<Candidate>,
}

impl<'a> Returns<'a> {
    pub fn new(problem: &'a Problem, equilibria: &'a Equilibria) -> Self {
        Returns {
            problem,
            equilibria,
            crossings: Vec::new(),
            candidate: None,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.crossings.is_empty()
    }

    pub fn clear(&mut self) {
        self.crossings.clear();
        self.candidate = None;
    }

    /// The cycle, if this crossing confirms one.
    pub fn add(&mut self, crossing: Crossing) -> Option<Cycle> {
        self.crossings.push(crossing);
        let count = self.crossings.len();

        if let Some(candidate) = self.candidate.take()
            && self.still_holds(&candidate)
        {
            if count - candidate.since == CONFIRMATIONS * candidate.turns {
                return Some(candidate.cycle);
            }
            self.candidate = Some(candidate);
            return None;
        }

        let (turns, cycle) =
            (1..=MOST_CROSSINGS).find_map(|turns| Some((turns, self.cycle(turns)?)))?;
        if cycle.point.len() - self.equilibria.totals.len() <= 2 {
            return Some(cycle);
        }
        self.candidate = Some(Candidate {
            cycle,
            turns,
            since: count,
        });
        None
    }

    /// A candidate is tried at the end of each of its periods.
    fn still_holds(
        &self,
        Candidate {
            cycle,
            turns,
            since,
        }: &Candidate,
    ) -> bool {
        let count = self.crossings.len();
        if !(count - since).is_multiple_of(*turns) {
            return true;
        }

        // The newest of so many crossings, and the one a period before.
        let lap = |count: usize| {
            [
                &self.crossings[count - 1],
                &self.crossings[count - 1 - turns],
            ]
        };
        let gap = |[now, before]: [&Crossing; 2]| {
            self.gap(&now.state, &before.state, &cycle.low, &cycle.high)
        };

        let [now, before] = lap(count);
        let keeps_time = ((now.time - before.time) / cycle.period - 1.0).abs() < 10.0 * SAME_PERIOD;
        keeps_time && gap(lap(count)) <= gap(lap(*since)).max(WANDER)
    }

    /// The largest difference between two states, as a share of the swing from `low` to `high`.
    ///
    /// A population that crashes and comes back is also compared by its logarithm. Where it is
    /// rare, all returns look alike, although the depth of its trough decides when the next
    /// outbreak comes.
    fn gap(&self, a: &[f64], b: &[f64], low: &[f64], high: &[f64]) -> f64 {
        let scales = &self.equilibria.region.scales;
        let gap_in = |i: usize| {
            let plain = (a[i] - b[i]).abs() / (high[i] - low[i]).max(1e-4 * scales[i]);
            let comes_back = self.problem.system.factored[i] && high[i] > COMMON * scales[i];
            if !comes_back || a[i] <= 0.0 || b[i] <= 0.0 {
                return plain;
            }
            let depth = (high[i].ln() - a[i].ln()).max(1.0);
            plain.max((a[i].ln() - b[i].ln()).abs() / depth)
        };
        (0..a.len()).map(gap_in).fold(0.0, f64::max)
    }

    /// The crossing so many before the newest.
    fn back(&self, crossings: usize) -> Option<&Crossing> {
        self.crossings.iter().rev().nth(crossings)
    }

    /// A cycle through `turns` crossings, if the returns have converged. With successive gaps d₁
    /// and d₂, the way still to go is about d₂²/(d₁ − d₂) (Aitken); for a slow spiral that is its
    /// radius.
    fn cycle(&self, turns: usize) -> Option<Cycle> {
        let last = self.back(0)?;
        let middle = self.back(turns)?;
        let first = self.back(2 * turns)?;

        let mut extent = last.extent.clone();
        for crossing in self.crossings.iter().rev().take(turns) {
            extent.include(&crossing.extent.low);
            extent.include(&crossing.extent.high);
        }
        let gap =
            |a: &Crossing, b: &Crossing| self.gap(&a.state, &b.state, &extent.low, &extent.high);

        let earlier = gap(first, middle);
        let later = gap(middle, last);
        let is_closing = later < CLOSED && later * later < CLOSED * (earlier - later);
        let has_converged = is_closing || earlier.max(later) < NOISE;

        let period = last.time - middle.time;
        let keeps_time = (period - (middle.time - first.time)).abs() < SAME_PERIOD * period;

        let n = last.state.len();
        let is_rare = |i: usize| {
            extent.high[i].abs().max(extent.low[i].abs()) < RARE * self.equilibria.region.scales[i]
        };
        let is_invaded =
            (0..n).any(|i| is_rare(i) && last.state[i].abs() > 1.0001 * middle.state[i].abs());

        // A spiral that turns by a whole angle in several crossings is no cycle of that many, nor
        // are two laps of a cycle.
        let is_shortest = (1..turns)
            .filter(|fewer| turns.is_multiple_of(*fewer))
            .all(|fewer| {
                let least = if fewer == 1 { 1e-2 } else { 3e-3 };
                self.back(fewer)
                    .is_some_and(|crossing| gap(crossing, last) > least)
            });
        if !has_converged || !keeps_time || is_invaded || !is_shortest {
            return None;
        }

        let start = self.problem.start();
        let starts_outside = |i: usize| {
            !is_rare(i)
                && (start[i] - extent.high[i]).max(extent.low[i] - start[i])
                    > 0.02 * extent.width(i)
        };
        Some(Cycle {
            period,
            point: last.state.clone(),
            approached: (0..n).any(starts_outside)
                || gap(&self.crossings[0], &self.crossings[turns]) > CLOSED,
            fading: (0..n).map(is_rare).collect(),
            low: extent.low.clone(),
            high: extent.high.clone(),
        })
    }

    /// For a run that has come to `state` at the time `until` without a verdict. `variable` is that
    /// of the section.
    pub fn suggestion(&self, variable: usize, state: &[f64], until: f64) -> Fate {
        /// A run is called irregular after this many returns, if two periods differ by this share.
        const FEWEST_IRREGULAR: usize = 20;
        const IRREGULAR: f64 = 2e-3;
        /// It is slowing if each of its last periods is this much longer than the one before.
        const SLOWING: f64 = 1.05;

        // One close return proves little: a chaotic run makes such returns beside every unstable
        // cycle.
        if let Some(Candidate {
            cycle,
            turns: 1,
            since,
        }) = &self.candidate
            && self.crossings.len() - since >= LEAST_CONFIRMATIONS
        {
            return Fate::Cycle(cycle.clone());
        }
        if let Some(index) = self.focus_approached(variable, state) {
            return Fate::at_listed(self.equilibria, index);
        }

        let periods: Vec<f64> = self
            .crossings
            .windows(2)
            .map(|pair| pair[1].time - pair[0].time)
            .collect();
        if periods.len() >= 3
            && periods
                .windows(2)
                .rev()
                .take(5)
                .all(|pair| pair[1] > SLOWING * pair[0])
        {
            return Fate::Slowing { until };
        }

        let periods_vary = periods[periods.len() / 2..]
            .windows(2)
            .any(|pair| (pair[1] / pair[0] - 1.0).abs() > IRREGULAR);
        if periods.len() >= FEWEST_IRREGULAR && periods_vary && !self.drifts_one_way(variable) {
            return Fate::Fluctuating { until };
        }
        Fate::Unsettled { until }
    }

    /// Whether the swings of the second half only grow or only shrink. A transient may turn once or
    /// twice, and sampling makes a steady swing flicker.
    fn drifts_one_way(&self, variable: usize) -> bool {
        const FLICKER: f64 = 5e-3;
        let swings: Vec<f64> = self
            .crossings
            .iter()
            .skip(1)
            .map(|crossing| crossing.extent.width(variable))
            .collect();

        let is_turn = |three: &&[f64]| {
            (three[1] - three[0]) * (three[1] - three[2]) > (FLICKER * three[1]).powi(2)
        };
        swings[swings.len() / 2..]
            .windows(3)
            .filter(is_turn)
            .count()
            < 4
    }

    /// The stable focus that the run winds into, if its swings shrink at that focus's own rate, to
    /// a tenth.
    fn focus_approached(&self, variable: usize, state: &[f64]) -> Option<usize> {
        let swing = |crossing: &Crossing| crossing.extent.width(variable);
        let last = self.crossings.last()?;
        let earlier = self
            .crossings
            .iter()
            .skip(1)
            .rfind(|crossing| swing(crossing) > 1.2 * swing(last))?;
        let rate = (swing(last) / swing(earlier)).ln() / (last.time - earlier.time);

        let scales = &self.equilibria.region.scales;
        self.equilibria.list.iter().position(|point| {
            let is_inside = |i: usize| {
                (point.state[i] - state[i]).abs() <= last.extent.width(i) + RARE * scales[i]
            };
            let has_that_rate = point
                .eigenvalues
                .first()
                .is_some_and(|leading| (rate / leading.re - 1.0).abs() < 0.1);
            point.stability == Stability::Stable && (0..state.len()).all(is_inside) && has_that_rate
        })
    }
}
