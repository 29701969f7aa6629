//! Where the run of a flow with delays ends up, from following it well past its end. This is
//! evidence, never proof.
//!
//! The present values do not fix the future, so one return to a state shows nothing. A run is at
//! rest once it has kept still for longer than its lags, and on a cycle once the heights and the
//! spacings of its peaks have repeated for as long.

use super::linear::lags_at;
use crate::bifurcation::{CycleSearch, Limit, LimitCycle};
use crate::parallel;
use crate::solve::{Control, Problem, Settings, Step, Stop, integrate};
use crate::stability::{Cycle, Depth, Destination, Equilibria, Fate, Stability};
use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Break, Continue};

/// A run is followed for at most this many lengths of the user's, or of its longest lag.
const HORIZON: f64 = 1e5;
/// A cycle has at most this many peaks.
const MOST_PEAKS: usize = 16;
/// The last points that are kept, to draw a cycle.
const MOST_POINTS: usize = 4000;
const POINTS_PER_STEP: usize = 2;
const PEAK_BISECTIONS: usize = 24;

// Shares of a variable's size, or of its swing.
/// Peaks repeat. They then do so sooner too if they are within the second share.
const REPEATED: f64 = 1e-5;
const ALIKE: f64 = 2e-3;
/// A run that keeps this near a stable equilibrium will end there.
const CAPTURED: f64 = 1e-4;
/// So will one this near, if its swings are dying down by the second factor.
const WINDING_IN: f64 = 3e-2;
const DYING_DOWN: f64 = 0.9;
/// A run that moves by less is at rest.
const STILL: f64 = 1e-8;
/// A variable's size counts as at least this share of its scale.
const LEAST_SIZE: f64 = 1e-2;
/// A population below this share of its scale has died out.
const EXTINCT: f64 = 1e-9;

pub struct Course {
    pub fate: Fate,
    /// Once round, if that is a cycle.
    pub states: Vec<Vec<f64>>,
    /// The populations that have been all but 0 of late.
    pub lost: Vec<bool>,
    /// No variable was below 0.
    pub has_stayed_positive: bool,
}

/// The range of each variable over a stretch of the run.
#[derive(Clone)]
struct Extent {
    low: Vec<f64>,
    high: Vec<f64>,
}

impl Extent {
    fn at(state: &[f64]) -> Extent {
        Extent {
            low: state.to_vec(),
            high: state.to_vec(),
        }
    }

    fn include(&mut self, state: &[f64]) {
        for (i, x) in state.iter().enumerate() {
            self.low[i] = x.min(self.low[i]);
            self.high[i] = x.max(self.high[i]);
        }
    }

    fn joined<'a>(mut extents: impl Iterator<Item = &'a Extent>) -> Option<Extent> {
        let mut whole = extents.next()?.clone();
        for extent in extents {
            whole.include(&extent.low);
            whole.include(&extent.high);
        }
        Some(whole)
    }
}

/// A maximum of the watched variable, and the stretch since the one before.
struct Peak {
    time: f64,
    state: Vec<f64>,
    extent: Extent,
}

struct Follower<'a> {
    found: &'a Equilibria,
    /// The variable whose peaks are taken.
    watched: usize,
    /// Twice the longest lag.
    memory: f64,
    /// The populations that are not solved in logarithms, and so can sink to 0 and be lost.
    fragile: Vec<usize>,
    was_rising: bool,
    peaks: Vec<Peak>,
    since_peak: Extent,
    /// The stretch that is being gathered for a test of stillness, and its first time and logs.
    window: Extent,
    window_start: (f64, Vec<f64>),
    points: VecDeque<(f64, Vec<f64>)>,
    time: f64,
    has_stayed_positive: bool,
    verdict: Option<Fate>,
}

/// Of the problem's first start. `found` are its equilibria.
pub fn course(problem: &Problem, found: &Equilibria, depth: Depth, control: &Control) -> Course {
    let Problem { system, span, .. } = problem;
    let start = problem.start();
    let lags = lags_at(system, start).unwrap_or_default();
    let longest = lags.iter().map(|(_, length)| *length).fold(0.0, f64::max);
    let length = (span[1] - span[0]).max(longest);

    let mut lagged = lags.iter().map(|(variable, _)| *variable);
    let mut follower = Follower {
        found,
        watched: lagged
            .clone()
            .find(|&i| start[i] != 0.0)
            .or(lagged.next())
            .unwrap_or(0),
        memory: (2.0 * longest).max(1e-3 * length),
        fragile: (0..start.len())
            .filter(|&i| start[i] > 0.0 && !system.factored[i])
            .collect(),
        was_rising: false,
        peaks: Vec::new(),
        since_peak: Extent::at(start),
        window: Extent::at(start),
        window_start: (span[0], Vec::new()),
        points: VecDeque::new(),
        time: span[0],
        has_stayed_positive: true,
        verdict: None,
    };

    let steps = match depth {
        Depth::Quick => 4000,
        Depth::Patient => 20_000,
        Depth::Thorough => 150_000,
    };
    let settings = Settings {
        max_steps: (steps / (1 + system.field.cost() as u64 / 200)).max(500),
        rtol: problem.settings.rtol.max(1e-8),
        ..problem.settings
    };
    // The solver would give up at once on a span that its steps cannot reach, so this counts them.
    let unlimited = Settings {
        max_steps: u64::MAX,
        ..settings
    };
    let mut steps_left = settings.max_steps;
    let far = [span[0], span[0] + HORIZON * length];
    let (stop, _) = integrate(
        system,
        start,
        far,
        &unlimited,
        &control.quiet(),
        &mut |step| {
            steps_left -= 1;
            follower.see(step)?;
            if steps_left == 0 {
                Break(())
            } else {
                Continue(())
            }
        },
    );

    follower.into_course(stop)
}

impl Follower<'_> {
    fn size(&self, variable: usize, value: f64) -> f64 {
        value
            .abs()
            .max(LEAST_SIZE * self.found.region.scales[variable])
    }

    /// How far a stretch strays from a state, as a share of the sizes.
    fn distance(&self, extent: &Extent, state: &[f64]) -> f64 {
        let gap = |i: usize| {
            (extent.high[i] - state[i]).max(state[i] - extent.low[i]) / self.size(i, state[i])
        };
        (0..state.len()).map(gap).fold(0.0, f64::max)
    }

    fn see(&mut self, step: &Step) -> ControlFlow<()> {
        self.time = step.to;
        self.has_stayed_positive &= step.state().iter().all(|x| *x >= 0.0);
        self.note_peak(step);

        for piece in (0..POINTS_PER_STEP).rev() {
            let time = step.to - (step.to - step.from) * piece as f64 / POINTS_PER_STEP as f64;
            let spare = (self.points.len() == MOST_POINTS).then(|| self.points.pop_front());
            let mut state = spare
                .flatten()
                .map_or_else(|| step.state().to_vec(), |(_, old)| old);
            step.write_sketch_at(time, &mut state);

            self.since_peak.include(&state);
            self.window.include(&state);
            self.points.push_back((time, state));
        }

        if self.verdict.is_none() && step.to - self.window_start.0 >= self.memory {
            self.verdict = self.rest(step);
            self.window = Extent::at(step.state());
            self.window_start = (step.to, step.logs().to_vec());
        }
        if self.verdict.is_some() {
            Break(())
        } else {
            Continue(())
        }
    }

    fn note_peak(&mut self, step: &Step) {
        let watched = self.watched;
        let mut state = step.state().to_vec();
        let reach = 1e-3 * (step.to - step.from);
        let mut rises_at = |time: f64| {
            step.write_sketch_at((time - reach).max(step.from), &mut state);
            let before = state[watched];
            step.write_sketch_at((time + reach).min(step.to), &mut state);
            state[watched] > before
        };

        let is_rising = rises_at(step.to);
        if !std::mem::replace(&mut self.was_rising, is_rising) || is_rising {
            return;
        }
        let mut early = step.from;
        let mut late = step.to;
        for _ in 0..PEAK_BISECTIONS {
            let middle = early.midpoint(late);
            if rises_at(middle) {
                early = middle;
            } else {
                late = middle;
            }
        }

        step.write_state_at(late, &mut state);
        self.since_peak.include(&state);
        let extent = std::mem::replace(&mut self.since_peak, Extent::at(&state));
        self.peaks.push(Peak {
            time: late,
            state,
            extent,
        });
        self.verdict = self.cycle().map(Fate::Cycle);
    }

    /// If the last window shows it.
    fn rest(&self, step: &Step) -> Option<Fate> {
        if let Some(index) = self.stable_within(CAPTURED, &self.window) {
            return Some(self.at_listed(index));
        }

        // A population that is rare but growing has not settled, however little it moves.
        let state = step.state();
        let is_rare =
            |i: usize| state[i] != 0.0 && state[i].abs() < LEAST_SIZE * self.found.region.scales[i];
        let grows = |i: usize| {
            is_rare(i)
                && self.window.high[i] > (1.0 + STILL) * self.window.low[i]
                && state[i] == self.window.high[i]
        };
        let logs_rise = step
            .logs()
            .iter()
            .zip(&self.window_start.1)
            .any(|(now, then)| *now > then + STILL);
        let has_waited = step.to - self.window_start.0 > 20.0 * self.memory
            || self.distance(&self.window, state) == 0.0;
        if !has_waited
            || self.distance(&self.window, state) > STILL
            || logs_rise
            || (0..state.len()).any(grows)
        {
            return None;
        }

        let mut listed = self.found.list.iter();
        let Some(index) = listed.position(|x| self.distance(&self.window, &x.state) < CAPTURED)
        else {
            return Some(Fate::Rest {
                state: state.to_vec(),
                equilibrium: None,
            });
        };

        let point = &self.found.list[index];
        let has_sunk = self.fragile.iter().any(|&i| point.state[i] == 0.0);
        let would_leave = has_sunk && point.stability == Stability::Unstable;
        (!would_leave).then(|| self.at_listed(index))
    }

    fn at_listed(&self, index: usize) -> Fate {
        Fate::Rest {
            state: self.found.list[index].state.clone(),
            equilibrium: Some(index),
        }
    }

    fn stable_within(&self, distance: f64, extent: &Extent) -> Option<usize> {
        self.found.list.iter().position(|point| {
            let holds = matches!(point.stability, Stability::Stable | Stability::Neutral);
            holds && self.distance(extent, &point.state) < distance
        })
    }

    /// The largest change from one turn of so many peaks to the next, over the last two turns and
    /// the memory, as a share of the swing. `None` without enough peaks.
    fn misfit(&self, count: usize) -> Option<f64> {
        let last = self.peaks.len().checked_sub(1)?;
        let period = self.peaks[last].time - self.peaks[last.checked_sub(count)?].time;
        let turns = 2 + (self.memory / period).min(100.0) as usize;
        let first = last.checked_sub((turns + 1) * count)?;

        let extent = Extent::joined(
            self.peaks[last + 1 - count..]
                .iter()
                .map(|peak| &peak.extent),
        )?;
        let swing = extent.high[self.watched] - extent.low[self.watched];
        let is_real = swing > 100.0 * STILL * self.size(self.watched, extent.high[self.watched]);

        let mut misfit: f64 = 0.0;
        for turn in self.peaks[first..].windows(count + 1) {
            let [before, after] = [&turn[0], &turn[count]];
            misfit =
                misfit.max((after.state[self.watched] - before.state[self.watched]).abs() / swing);
            // Any other variable changes fast at the peak, whose time is known less well.
            let others = (0..extent.low.len())
                .map(|i| (after.state[i] - before.state[i]).abs() / self.size(i, extent.high[i]));
            let timing = ((after.time - before.time) / period - 1.0).abs();
            misfit = misfit.max(0.1 * others.fold(timing, f64::max));
        }
        is_real.then_some(misfit)
    }

    fn cycle(&self) -> Option<Cycle> {
        let repeats =
            |count: &usize, share: f64| self.misfit(*count).is_some_and(|misfit| misfit < share);
        let longest = (1..=MOST_PEAKS).find(|count| repeats(count, REPEATED))?;
        let count = (1..=longest).find(|count| repeats(count, ALIKE))?;

        let turn = &self.peaks[self.peaks.len() - 1 - count..];
        let Extent { low, high } = Extent::joined(turn[1..].iter().map(|peak| &peak.extent))?;
        let earlier = &self.peaks[self.peaks.len() - 1 - 2 * count];
        let region = &self.found.region;
        let is_rare = |i: usize| region.populations[i] && high[i] < CAPTURED * region.scales[i];

        // A rare population must first show whether it stays.
        let is_on_its_way = |i: usize| {
            is_rare(i) && high[i] > 0.0 && {
                let change = turn[count].state[i] / earlier.state[i] - 1.0;
                change > ALIKE || (change < -ALIKE && high[i] > EXTINCT * region.scales[i])
            }
        };
        if (0..low.len()).any(is_on_its_way) {
            return None;
        }
        Some(Cycle {
            period: turn[count].time - turn[0].time,
            point: turn[count].state.clone(),
            fading: self.lost_in(&high),
            approached: true,
            low,
            high,
        })
    }

    fn lost_in(&self, high: &[f64]) -> Vec<bool> {
        let region = &self.found.region;
        (0..high.len())
            .map(|i| region.populations[i] && high[i] <= EXTINCT * region.scales[i])
            .collect()
    }

    /// The last quarter of the peaks, and the quarter before. `None` with too few.
    fn quarters(&self) -> Option<[Extent; 2]> {
        const FEWEST_PEAKS: usize = 24;
        let length = self.peaks.len() / 4;
        let last_time = self
            .peaks
            .last()
            .filter(|_| self.peaks.len() >= FEWEST_PEAKS)?
            .time;
        let goes_on =
            self.time - last_time < last_time - self.peaks[self.peaks.len() - length].time;

        let mut chunks = self
            .peaks
            .rchunks(length)
            .map(|peaks| Extent::joined(peaks.iter().map(|x| &x.extent)));
        goes_on.then_some([chunks.next()??, chunks.next()??])
    }

    /// At the end of the budget.
    fn last_verdict(&self) -> Fate {
        const STEADY: std::ops::Range<f64> = 0.8..1.25;
        const DIFFERENT: f64 = 2e-2;
        let until = self.time;
        let Some([last, before]) = self.quarters() else {
            return Fate::Unsettled { until };
        };

        let swing = |extent: &Extent| extent.high[self.watched] - extent.low[self.watched];
        let change = swing(&last) / swing(&before);
        let never_repeats =
            (1..=MOST_PEAKS).all(|count| self.misfit(count).is_none_or(|x| x > DIFFERENT));
        match self.stable_within(WINDING_IN, &last) {
            Some(index) if change < DYING_DOWN => self.at_listed(index),
            None if STEADY.contains(&change) && never_repeats => Fate::Fluctuating { until },
            _ => Fate::Unsettled { until },
        }
    }

    fn into_course(mut self, stop: Option<Stop>) -> Course {
        let fate = match (self.verdict.take(), stop) {
            (Some(fate), _) => fate,
            (None, Some(stop)) => Fate::Stopped(stop),
            (None, None) => self.last_verdict(),
        };

        let late = self
            .quarters()
            .map_or(self.window.clone(), |[last, _]| last);
        let lost = self.lost_in(&late.high);
        let mut states = Vec::new();
        if let Fate::Cycle(cycle) = &fate {
            let turn = self
                .points
                .into_iter()
                .filter(|(time, _)| *time >= self.time - cycle.period);
            states.push(cycle.point.clone());
            states.extend(turn.map(|(_, state)| state));
        }
        Course {
            fate,
            states,
            lost,
            has_stayed_positive: self.has_stayed_positive,
        }
    }
}

impl Course {
    /// It has no multipliers, and is stable in that a run has ended on it.
    pub fn cycle(&self) -> Option<LimitCycle> {
        let Fate::Cycle(cycle) = &self.fate else {
            return None;
        };
        let kept = |values: &[f64]| {
            (0..values.len())
                .map(|i| if cycle.fading[i] { 0.0 } else { values[i] })
                .collect()
        };
        Some(LimitCycle {
            period: cycle.period,
            multipliers: Vec::new(),
            stability: Stability::Stable,
            low: kept(&cycle.low),
            high: kept(&cycle.high),
            states: self.states.clone(),
        })
    }

    /// `None` where the run has not shown one.
    pub fn destination(&self, scales: &[f64]) -> Option<Destination> {
        match self.fate {
            Fate::Fluctuating { .. } => Some(Destination::Aperiodic {
                lost: self.lost.clone(),
            }),
            _ => Destination::of(&self.fate, scales),
        }
    }
}

/// The user's starts, and some others with a constant history: beside each positive equilibrium that
/// is unstable, and far from it.
pub fn starts_to_try(problem: &Problem, found: &Equilibria) -> Vec<Problem> {
    const MOST_OF_A_KIND: usize = 3;
    let given = problem.starts.iter().take(MOST_OF_A_KIND);
    let mut problems: Vec<Problem> = given.map(|start| problem.starting_at(start)).collect();
    // Any other start would lie on another level of the totals.
    if !found.totals.is_empty() || !found.continuum.is_empty() {
        return problems;
    }

    let without_history = Problem {
        system: problem.system.without_history(),
        ..problem.clone()
    };
    let unstable = found
        .list
        .iter()
        .filter(|x| x.is_interior() && x.stability == Stability::Unstable);
    for point in unstable.take(MOST_OF_A_KIND) {
        let mut beside = point.state.clone();
        beside[0] *= 1.1;
        problems.push(without_history.starting_at(&beside));
    }
    for shares in [[0.01, 0.02], [0.05, 1.5], [2.0, 0.7]] {
        let scales = found.region.scales.iter().zip(shares.iter().cycle());
        let start: Vec<f64> = scales.map(|(scale, share)| scale * share).collect();
        problems.push(without_history.starting_at(&start));
    }
    problems
}

/// The different cycles that runs end on, and how each of `starts_to_try` ends.
pub fn simulated_cycles(
    problem: &Problem,
    found: &Equilibria,
    control: &Control,
) -> (CycleSearch, Vec<Course>) {
    const SAME_CYCLE: f64 = 2e-2;
    let problems = starts_to_try(problem, found);
    let courses = parallel::map(&problems, |problem| {
        course(problem, found, Depth::Patient, control)
    });

    let mut search = CycleSearch::default();
    for cycle in courses.iter().filter_map(Course::cycle) {
        if !search
            .cycles
            .iter()
            .any(|known| known.is_like(&cycle, SAME_CYCLE))
        {
            search.cycles.push(cycle);
        }
    }

    let count = courses
        .iter()
        .filter(|x| matches!(x.fate, Fate::Unsettled { .. }))
        .count();
    search.limits.push(Limit::SimulatedCycles);
    search
        .limits
        .extend((count > 0).then_some(Limit::UnsettledRuns { count }));
    (search, courses)
}
