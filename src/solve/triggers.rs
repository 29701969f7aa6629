//! Finding the moment within a step at which the condition of a pulse turns true.
//!
//! A condition may turn true and false again within one step, so its ends do not tell. A stretch is
//! passed over only if interval arithmetic shows that the condition cannot change on a box round
//! the solution, and is otherwise halved. A change is then located by the Illinois method (Dowell
//! and Jarratt 1971), on points that are as accurate as the steps.

use super::leg::{Accuracy, Leg, RawStep};
use crate::expr::number::Interval;
use crate::expr::{Machine, Tape};
use crate::model::Parameters;

/// The points of the solution that one search may take. Only a solution that runs along its
/// threshold uses them up.
const SEARCH_BUDGET: usize = 150;
/// A stretch whose ends differ is taken to hold one change once it is this share of the step.
const SIMPLE_SHARE: f64 = 0.51;
/// The steps are fitted to the state, so a condition on the time may change much faster.
const SIMPLE_SHARE_IN_TIME: f64 = 1e-4;
/// A change is located to this share of its step, or of the margin at the ends of its stretch.
const RESOLUTION: f64 = 1e-13;
const MOST_REFINEMENTS: usize = 100;
/// The first look at a step takes the sketch at so many evenly spaced times.
const SKETCHED_POINTS: usize = 5;

pub struct Trigger<'a> {
    machine: Machine<'a, f64>,
    enclosing: Machine<'a, Interval>,
    /// Whether the condition held when it was last looked at.
    holds: bool,
    simple_share: f64,
    /// It has turned true, and its pulse is yet to be applied.
    pub is_pending: bool,
}

/// The solution at one time of a leg, and the condition there.
#[derive(Clone)]
struct Probe {
    elapsed: f64,
    state: Vec<f64>,
    holds: bool,
    margin: f64,
}

/// An accepted step, and the states at its ends.
pub struct Stride<'s, 'e> {
    pub leg: &'s Leg<'e>,
    pub raw: &'s RawStep<'s>,
    pub before: &'s [f64],
    pub after: &'s [f64],
}

impl Stride<'_, '_> {
    fn state_at(&self, elapsed: f64, accuracy: Accuracy) -> Vec<f64> {
        let mut position = self.raw.position.to_vec();
        (self.raw.interpolate)(elapsed, accuracy, &mut position);

        let mut point = self.leg.scratch.borrow_mut();
        self.leg.chart.locate(&position, &mut point);
        position.copy_from_slice(&point.state);
        position
    }

    /// A box round the whole step.
    fn sketched_box(&self) -> Vec<Interval> {
        let inner = (1..SKETCHED_POINTS - 1).map(|k| {
            let share = k as f64 / (SKETCHED_POINTS - 1) as f64;
            self.state_at(self.raw.from + share * self.raw.length(), Accuracy::Sketch)
        });
        let inner: Vec<Vec<f64>> = inner.collect();

        let mut states = vec![self.before];
        states.extend(inner.iter().map(Vec::as_slice));
        states.push(self.after);
        box_round(&states)
    }
}

/// Round a curve through evenly spaced states. A parabola strays from its points by an eighth of
/// their second difference, and four times that is allowed.
fn box_round(states: &[&[f64]]) -> Vec<Interval> {
    let side = |i: usize| {
        let values = states.iter().map(|state| state[i]);
        let bends = states
            .windows(3)
            .map(|three| (three[0][i] - 2.0 * three[1][i] + three[2][i]).abs());
        let slack = 0.5 * bends.fold(0.0, f64::max);

        let low = values.clone().fold(f64::INFINITY, f64::min);
        let high = values.fold(f64::NEG_INFINITY, f64::max);
        Interval::new(low - slack, high + slack)
    };
    (0..states[0].len()).map(side).collect()
}

/// The earliest time of the step at which any of the conditions turns true.
pub fn first_to_turn(triggers: &mut [Trigger], stride: &Stride) -> Option<f64> {
    if triggers.is_empty() {
        return None;
    }

    let sides = stride.sketched_box();
    let rises: Vec<Option<f64>> = triggers
        .iter_mut()
        .map(|trigger| trigger.first_rise(stride, &sides))
        .collect();
    let first = rises.iter().flatten().copied().min_by(f64::total_cmp);

    for (trigger, rise) in triggers.iter_mut().zip(rises) {
        match first {
            Some(_) => trigger.is_pending = rise == first,
            None => trigger.holds = trigger.test(stride.leg.time(stride.raw.to), stride.after).0,
        }
    }
    first
}

impl<'a> Trigger<'a> {
    /// `tape` gives the condition and its margin. One that holds at the start has not turned true.
    pub fn new(tape: &'a Tape, parameters: &Parameters, time: f64, start: &[f64]) -> Trigger<'a> {
        let mut trigger = Trigger {
            machine: tape.machine(&parameters.values),
            enclosing: tape.machine(&parameters.enclosures),
            holds: false,
            simple_share: SIMPLE_SHARE,
            is_pending: false,
        };
        if tape.uses_time {
            trigger.simple_share = SIMPLE_SHARE_IN_TIME;
        }
        trigger.holds = trigger.test(time, start).0;
        trigger
    }

    /// Tests the condition at one state, and says whether its pulse is now pending.
    pub fn look(&mut self, time: f64, state: &[f64]) -> bool {
        let (holds, _) = self.test(time, state);
        self.is_pending |= holds && !self.holds;
        self.holds = holds;
        self.is_pending
    }

    /// Whether the condition holds, and its margin.
    fn test(&mut self, time: f64, state: &[f64]) -> (bool, f64) {
        let mut values = [0.0; 2];
        self.machine.run(time, state, &mut values);
        (values[0] == 1.0, values[1])
    }

    fn probe(&mut self, stride: &Stride, elapsed: f64, state: Vec<f64>) -> Probe {
        let (holds, margin) = self.test(stride.leg.time(elapsed), &state);
        Probe {
            elapsed,
            state,
            holds,
            margin,
        }
    }

    fn probe_at(&mut self, stride: &Stride, elapsed: f64) -> Probe {
        self.probe(stride, elapsed, stride.state_at(elapsed, Accuracy::Full))
    }

    fn may_change(&mut self, leg: &Leg, [from, to]: [f64; 2], sides: &[Interval]) -> bool {
        let times = Interval::new(leg.time(from), leg.time(to));
        let mut values = [times; 2];
        self.enclosing.run(times, sides, &mut values);
        values[0].low < values[0].high || values[0].low != f64::from(self.holds)
    }

    /// `sides` is a box round the step.
    fn first_rise(&mut self, stride: &Stride, sides: &[Interval]) -> Option<f64> {
        let raw = stride.raw;
        if !self.may_change(stride.leg, [raw.from, raw.to], sides) {
            return None;
        }

        let mut start = self.probe(stride, raw.from, stride.before.to_vec());
        start.holds = self.holds;
        let end = self.probe(stride, raw.to, stride.after.to_vec());
        let mut budget = SEARCH_BUDGET;

        if start.holds {
            // Any point at which it is false will do to start from.
            (_, start) = self.bracket(stride, &start, &end, &mut budget)?;
            self.holds = false;
        }
        let (early, late) = self.bracket(stride, &start, &end, &mut budget)?;
        Some(self.refine(stride, early, late))
    }

    /// Two near points between which the condition first differs from what it is at `early`.
    fn bracket(
        &mut self,
        stride: &Stride,
        early: &Probe,
        late: &Probe,
        budget: &mut usize,
    ) -> Option<(Probe, Probe)> {
        let has_changed = early.holds != late.holds;
        let halfway = early.elapsed.midpoint(late.elapsed);
        let share = (late.elapsed - early.elapsed) / stride.raw.length();
        let is_spent = *budget == 0 || halfway <= early.elapsed || halfway >= late.elapsed;
        if (has_changed && share < self.simple_share) || is_spent {
            return has_changed.then(|| (early.clone(), late.clone()));
        }

        *budget -= 1;
        let middle = self.probe_at(stride, halfway);
        let is_alike = !has_changed && middle.holds == early.holds;
        if is_alike && share < SIMPLE_SHARE {
            let sides = box_round(&[&early.state, &middle.state, &late.state]);
            if !self.may_change(stride.leg, [early.elapsed, late.elapsed], &sides) {
                return None;
            }
        }

        self.bracket(stride, early, &middle, budget)
            .or_else(|| self.bracket(stride, &middle, late, budget))
    }

    /// A time just after the condition turns true.
    fn refine(&mut self, stride: &Stride, mut early: Probe, mut late: Probe) -> f64 {
        // The next flight of a bouncing ball must not be lost in the error of this one.
        let least_margin = RESOLUTION * late.margin.abs().min(100.0 * early.margin.abs());
        let mut weights = [early.margin, late.margin];
        let mut last_moved = None;

        for _ in 0..MOST_REFINEMENTS {
            let width = late.elapsed - early.elapsed;
            if width <= RESOLUTION * late.elapsed.min(stride.raw.length())
                || late.margin.abs() <= least_margin
            {
                break;
            }

            // Aimed a little beyond the threshold, since only a point there can end the search.
            let share = (0.5 * least_margin - weights[0]) / (weights[1] - weights[0]);
            let share = if share > 0.0 && share < 1.0 {
                share
            } else {
                0.5
            };
            let probe = self.probe_at(stride, early.elapsed + share * width);

            let moved = usize::from(probe.holds);
            weights[moved] = probe.margin;
            if last_moved.replace(moved) == Some(moved) {
                weights[1 - moved] *= 0.5;
            }
            if probe.holds {
                late = probe;
            } else {
                early = probe;
            }
        }
        late.elapsed
    }
}
