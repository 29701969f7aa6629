//! Watching the steps of a flow for signs of rest or of a cycle, on a section that the run itself suggests.

use super::{Cycle, Equilibria, Fate, Stability};
use crate::solve::{Problem, Step};
use std::ops::ControlFlow::{self, Break, Continue};

/// Beyond the plane, a chaotic run may pass close to an unstable cycle. Its returns must not part for this many periods.
const CONFIRMATIONS: usize = 10;
/// Where the budget ends first, this many will do.
const LEAST_CONFIRMATIONS: usize = 4;
/// A population whose peaks pass this share of its scale is no remnant on its way out.
const COMMON: f64 = 1e-3;
/// The periods of a cycle agree to this share.
const SAME_PERIOD: f64 = 1e-3;
/// A cycle may cross the section this many times in a period.
const MOST_CROSSINGS: usize = 8;

#[derive(Clone)]
struct Extent {
    low: Vec<f64>,
    high: Vec<f64>,
}

impl Extent {
    fn at(state: &[f64]) -> Extent {
        Extent { low: state.to_vec(), high: state.to_vec() }
    }

    fn include(&mut self, state: &[f64]) {
        for ((low, high), x) in self.low.iter_mut().zip(&mut self.high).zip(state) {
            (*low, *high) = (low.min(*x), high.max(*x));
        }
    }

    fn width(&self, i: usize) -> f64 {
        self.high[i] - self.low[i]
    }
}

struct Crossing {
    time: f64,
    state: Vec<f64>,
    /// Of the arc since the crossing before.
    extent: Extent,
}

pub struct Follower<'a> {
    problem: &'a Problem,
    equilibria: &'a Equilibria,
    time: f64,
    pub state: Vec<f64>,
    logs: Vec<f64>,
    steps: usize,
    /// Its length, and how far each variable moved.
    last_step: (f64, Vec<f64>),
    window: Extent,
    arc: Extent,
    /// A variable and the level that it crosses upwards.
    section: Option<(usize, f64)>,
    crossings: Vec<Crossing>,
    /// The middle of the time span, and the last state before it.
    midway: (f64, Vec<f64>),
    /// A cycle on trial, its crossings in a period, and how many crossings there were when it was first seen.
    candidate: Option<(Cycle, usize, usize)>,
    pub verdict: Option<Fate>,
}

impl<'a> Follower<'a> {
    pub fn new(problem: &'a Problem, equilibria: &'a Equilibria, [from, to]: [f64; 2]) -> Self {
        let (state, here) = (problem.start().to_vec(), Extent::at(problem.start()));
        let (window, crossings) = (here.clone(), Vec::new());
        Follower {
            problem,
            equilibria,
            time: problem.span[0],
            state,
            logs: Vec::new(),
            steps: 0,
            last_step: (0.0, problem.start().to_vec()),
            window,
            arc: here,
            section: None,
            crossings,
            midway: (0.5 * (from + to), problem.start().to_vec()),
            candidate: None,
            verdict: None,
        }
    }

    pub fn follow(&mut self, step: &Step) -> ControlFlow<()> {
        let crossed = self.section.filter(|&(i, level)| self.state[i] < level && step.state()[i] >= level);
        if let Some(section) = crossed {
            self.cross(step, section);
            self.verdict = self.confirmed_cycle().map(Fate::Cycle);
        }
        if step.to <= self.midway.0 {
            self.midway.1.copy_from_slice(step.state());
        }
        self.time = step.to;
        self.last_step.0 = step.to - step.from;
        self.last_step
            .1
            .iter_mut()
            .zip(&self.state)
            .zip(step.state())
            .for_each(|((moved, before), after)| *moved = after - before);
        self.state.copy_from_slice(step.state());
        step.logs().clone_into(&mut self.logs);
        self.window.include(step.state());
        for share in [0.25, 0.5, 0.75].into_iter().filter(|_| step.curved && self.section.is_some()) {
            self.arc.include(&step.sketch(step.from + share * (step.to - step.from)));
        }
        self.arc.include(step.state());
        self.steps += 1;
        if self.steps >= 32 && self.steps.is_power_of_two() {
            self.choose_section();
        }
        let list = &self.equilibria.list;
        if let Some(index) = self.nearest(1e-4).filter(|&index| list[index].stability == Stability::Stable) {
            self.verdict = Some(Fate::Rest { state: list[index].state.clone(), equilibrium: Some(index) });
        }
        if self.verdict.is_some() { Break(()) } else { Continue(()) }
    }

    /// The equilibrium within `tolerance`, if every other is much farther.
    pub fn nearest(&self, tolerance: f64) -> Option<usize> {
        let scales = &self.equilibria.region.scales;
        let distance = |point: &[f64]| {
            (0..point.len())
                .map(|i| (self.state[i] - point[i]).abs() / point[i].abs().max(scales[i]))
                .fold(0.0, f64::max)
        };
        let list = &self.equilibria.list;
        let (index, closest) =
            list.iter().map(|point| distance(&point.state)).enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
        let alone = || {
            list.iter()
                .enumerate()
                .all(|(other, point)| other == index || distance(&point.state) > 100.0 * closest)
        };
        (closest <= tolerance && alone()).then_some(index)
    }

    /// Among equilibria too close together to tell which is nearest, the one that attracts.
    pub fn only_attractor_near(&self) -> Option<usize> {
        let (list, scales) = (&self.equilibria.list, &self.equilibria.region.scales);
        let is_near = |point: &[f64]| {
            (0..point.len()).all(|i| (self.state[i] - point[i]).abs() <= 1e-3 * point[i].abs().max(scales[i]))
        };
        let mut near = (0..list.len())
            .filter(|&index| list[index].stability == Stability::Stable && is_near(&list[index].state));
        near.next().filter(|_| near.next().is_none())
    }

    /// Whether nothing would move over another run as long, and no rare population is growing.
    pub fn is_still(&self, [from, to]: [f64; 2]) -> bool {
        let system = &self.problem.system;
        let (mut evaluator, mut rates) = (system.evaluator(), self.state.clone());
        let mut growth = rates.clone();
        evaluator.rates(self.time, &self.state, &mut rates);
        evaluator.growth(self.time, &self.state, &self.logs, &mut growth);
        (0..rates.len()).all(|i| {
            let size = self.state[i].abs().max(self.equilibria.region.scales[i]);
            let recovering =
                system.factored[i] && self.problem.start()[i] != 0.0 && growth[i] * (to - from) > 1.0;
            // On a switch the rate is never 0, but the state has stopped.
            let has_stopped =
                self.last_step.0 > 1e-2 * (to - from) && self.last_step.1[i].abs() < 1e-9 * size;
            (rates[i].abs() * (to - from) <= 1e-2 * size || has_stopped) && !recovering
        })
    }

    /// Whether the second half of the run moved a variable by more than the share `least` of its size.
    pub fn has_crept(&self, least: f64) -> bool {
        let sizes =
            self.state.iter().zip(&self.equilibria.region.scales).map(|(x, scale)| x.abs().max(*scale));
        self.state
            .iter()
            .zip(&self.midway.1)
            .zip(sizes)
            .any(|((x, before), size)| (x - before).abs() > least * size)
    }

    fn choose_section(&mut self) {
        let window = std::mem::replace(&mut self.window, Extent::at(&self.state));
        let is_central = |&(i, level): &(usize, f64)| {
            (level - window.low[i]).min(window.high[i] - level) > 0.1 * window.width(i)
        };
        if self.section.as_ref().is_some_and(is_central) && !self.crossings.is_empty() {
            return;
        }
        let swing = |i: &usize| window.width(*i) / self.equilibria.region.scales[*i];
        let widest = (0..self.state.len()).max_by(|a, b| swing(a).total_cmp(&swing(b)));
        self.section = widest.filter(|i| swing(i) > 1e-6).map(|i| (i, window.low[i] + 0.5 * window.width(i)));
        self.crossings.clear();
        self.candidate = None;
    }

    fn cross(&mut self, step: &Step, (i, level): (usize, f64)) {
        // The secant method.
        let (mut a, mut b) = ((step.from, self.state[i] - level), (step.to, step.state()[i] - level));
        let mut state = step.state().to_vec();
        for _ in 0..8 {
            if a.1 == b.1 || b.1.abs() <= 1e-10 * self.arc.width(i) {
                break;
            }
            let time = (b.0 - b.1 * (b.0 - a.0) / (b.1 - a.1)).clamp(step.from, step.to);
            state = step.at(time);
            (a, b) = (b, (time, state[i] - level));
        }
        state.truncate(self.state.len());
        let extent = std::mem::replace(&mut self.arc, Extent::at(&state));
        self.crossings.push(Crossing { time: b.0, state, extent });
    }

    /// The largest difference between two states, as a share of the swing from `low` to `high`.
    ///
    /// A population that crashes and comes back is also compared by its logarithm. Where it is rare, all returns look
    /// alike, although the depth of its trough decides when the next outbreak comes.
    fn gap(&self, a: &[f64], b: &[f64], [low, high]: [&[f64]; 2]) -> f64 {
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

    fn confirmed_cycle(&mut self) -> Option<Cycle> {
        let count = self.crossings.len();
        if let Some((cycle, turns, since)) = self.candidate.take() {
            // Between the newest of so many crossings and the one a period before.
            let gap = |count: usize| {
                let [now, before] = [count - 1, count - 1 - turns].map(|at| &self.crossings[at].state);
                self.gap(now, before, [&cycle.low, &cycle.high])
            };
            let period = self.crossings[count - 1].time - self.crossings[count - 1 - turns].time;
            let keeps_time = (period / cycle.period - 1.0).abs() < 10.0 * SAME_PERIOD;
            if !(count - since).is_multiple_of(turns) || (keeps_time && gap(count) <= gap(since).max(1e-5)) {
                if count - since == CONFIRMATIONS * turns {
                    return Some(cycle);
                }
                self.candidate = Some((cycle, turns, since));
                return None;
            }
        }
        let (turns, cycle) = (1..=MOST_CROSSINGS).find_map(|turns| Some((turns, self.cycle(turns)?)))?;
        if cycle.point.len() - self.equilibria.totals.len() <= 2 {
            return Some(cycle);
        }
        self.candidate = Some((cycle, turns, count));
        None
    }

    /// A cycle through `turns` crossings, if the returns have converged. With successive gaps d₁ and
    /// d₂, the way still to go is about d₂²/(d₁ − d₂) (Aitken); for a slow spiral that is its radius.
    fn cycle(&self, turns: usize) -> Option<Cycle> {
        let back = |periods: usize| self.crossings.iter().rev().nth(periods * turns);
        let (last, middle, first) = (back(0)?, back(1)?, back(2)?);
        let mut extent = last.extent.clone();
        for arc in self.crossings.iter().rev().take(turns) {
            extent.include(&arc.extent.low);
            extent.include(&arc.extent.high);
        }
        let (n, scales) = (last.state.len(), &self.equilibria.region.scales);
        let is_rare = |i: usize| extent.high[i].abs().max(extent.low[i].abs()) < 1e-6 * scales[i];
        let gap = |a: &[f64], b: &[f64]| self.gap(a, b, [&extent.low, &extent.high]);
        let (earlier, later) = (gap(&first.state, &middle.state), gap(&middle.state, &last.state));
        let closing = later < 1e-4 && later * later < 1e-4 * (earlier - later);
        let period = last.time - middle.time;
        let steady = (period - (middle.time - first.time)).abs() < SAME_PERIOD * period;
        let invading = (0..n).any(|i| is_rare(i) && last.state[i].abs() > 1.0001 * middle.state[i].abs());
        // A spiral that turns by a whole angle in several crossings is no cycle of that many, nor are two laps of a cycle.
        let distinct = (1..turns).filter(|fewer| turns.is_multiple_of(*fewer)).all(|fewer| {
            let least = if fewer == 1 { 1e-2 } else { 3e-3 };
            gap(&self.crossings[self.crossings.len() - 1 - fewer].state, &last.state) > least
        });
        let closed = (closing || earlier.max(later) < 2e-6) && steady && !invading && distinct;
        closed.then(|| Cycle {
            period,
            point: last.state.clone(),
            approached: (0..n).any(|i| {
                let start = self.problem.start()[i];
                !is_rare(i) && (start - extent.high[i]).max(extent.low[i] - start) > 0.02 * extent.width(i)
            }) || gap(&self.crossings[0].state, &self.crossings[turns].state) > 1e-4,
            fading: (0..n).map(is_rare).collect(),
            low: extent.low.clone(),
            high: extent.high.clone(),
        })
    }

    /// The stable focus that the trajectory winds into, if its swings shrink at that focus's own rate.
    fn focus_approached(&self) -> Option<usize> {
        let ((i, _), last) = (self.section?, self.crossings.last()?);
        let earlier =
            self.crossings.iter().skip(1).rfind(|own| own.extent.width(i) > 1.2 * last.extent.width(i))?;
        let rate = (last.extent.width(i) / earlier.extent.width(i)).ln() / (last.time - earlier.time);
        self.equilibria.list.iter().position(|point| {
            let is_inside = |k: usize| {
                (point.state[k] - self.state[k]).abs()
                    <= last.extent.width(k) + 1e-6 * self.equilibria.region.scales[k]
            };
            point.stability == Stability::Stable
                && (0..self.state.len()).all(is_inside)
                && point.eigenvalues.first().is_some_and(|value| (rate / value.re - 1.0).abs() < 0.1)
        })
    }

    pub fn undecided(&self) -> Fate {
        // One close return proves little: a chaotic run makes such returns beside every unstable cycle.
        if let Some((cycle, 1, since)) = &self.candidate
            && self.crossings.len() - since >= LEAST_CONFIRMATIONS
        {
            return Fate::Cycle(cycle.clone());
        }
        if let Some(index) = self.focus_approached() {
            return Fate::Rest { state: self.equilibria.list[index].state.clone(), equilibrium: Some(index) };
        }
        let periods: Vec<f64> = self.crossings.windows(2).map(|pair| pair[1].time - pair[0].time).collect();
        let until = self.time;
        let swings: Vec<f64> = self
            .section
            .iter()
            .flat_map(|&(i, _)| self.crossings.iter().skip(1).map(move |c| c.extent.width(i)))
            .collect();
        let late = &swings[swings.len() / 2..];
        // A transient may turn once or twice, and sampling makes a steady swing flicker.
        let turns = late
            .windows(3)
            .filter(|three| (three[1] - three[0]) * (three[1] - three[2]) > (5e-3 * three[1]).powi(2))
            .count();
        let drifts_one_way = turns < 4;
        match periods.len() {
            3.. if periods.windows(2).rev().take(5).all(|pair| pair[1] > 1.05 * pair[0]) => {
                Fate::Slowing { until }
            }
            20.. if !drifts_one_way
                && periods[periods.len() / 2..]
                    .windows(2)
                    .any(|pair| (pair[1] / pair[0] - 1.0).abs() > 2e-3) =>
            {
                Fate::Fluctuating { until }
            }
            _ => Fate::Unsettled { until },
        }
    }
}
