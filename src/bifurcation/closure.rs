//! Putting a computed cycle of a flow back into the model as typed.
//!
//! The model is run from states of the cycle, and must arrive where the cycle does. One run round
//! the whole lap would stray from an unstable cycle, so a stretch that fails is shortened, as in
//! multiple shooting.

use super::collocation::{Collocation, parameter_of, period_of};
use super::cycle::LimitCycle;
use super::mesh::DEGREE;
use super::tracer::Vector;
use crate::model::System;
use crate::solve::{Control, Settings, advance};

/// A stretch whose run misses by less than this share of the swing is not shortened.
const SMALL_GAP: f64 = 2e-3;
/// All stretches together may miss by this share of the swing. A coarse mesh leaves about a tenth
/// of it.
const TOTAL_GAP: f64 = 0.05;
/// A variable that hardly swings is measured against this share of its size.
const LEAST_SWING: f64 = 1e-3;
/// A population below this has lost its digits, so no run can start from it.
const UNDERFLOW: f64 = 1e-290;
/// For one stretch. A stiff one changes to the implicit method only if it would take more than 1500
/// steps, so a lower limit would throw away runs that were about to arrive.
const MOST_STEPS: u64 = 2000;
/// The lap is first tried in this many stretches.
const FIRST_STRETCHES: usize = 4;
/// An orbit is looked for that repeats up to this many times in its period …
const MOST_LAPS: usize = 8;
/// … to within this share of its swing.
const SAME_LAP: f64 = 1e-4;

/// How a miss in one variable is measured.
enum Measure {
    /// By the logarithm of a population, so that a rare one counts as much as a common one.
    Relative(f64),
    Plain(f64),
}

impl Measure {
    fn gap(&self, a: f64, b: f64) -> f64 {
        match self {
            Measure::Relative(width) => {
                (a.abs().max(UNDERFLOW) / b.abs().max(UNDERFLOW)).ln().abs() / width
            }
            Measure::Plain(width) => (a - b).abs() / width,
        }
    }
}

struct Lap<'a> {
    system: &'a System,
    /// From the first state round to it again, each with its time.
    states: Vec<(f64, Vec<f64>)>,
    measures: Vec<Measure>,
}

impl Lap<'_> {
    /// By how much the run from one state misses another. It may go backwards in time. `None` if it
    /// cannot start.
    fn shoot(&self, from: usize, to: usize) -> Option<f64> {
        let (start_time, start) = &self.states[from];
        let (end_time, end) = &self.states[to];

        let has_underflowed = |(measure, x): (&Measure, &f64)| {
            matches!(measure, Measure::Relative(_)) && x.abs() < UNDERFLOW
        };
        if self.measures.iter().zip(start).any(has_underflowed) {
            return None;
        }

        let settings = Settings::rough(MOST_STEPS);
        let span = [0.0, end_time - start_time];
        let (reached, stop, _) = advance(self.system, start, span, &settings, &Control::default());
        if stop.is_some() {
            return Some(f64::INFINITY);
        }

        let gaps = self
            .measures
            .iter()
            .enumerate()
            .map(|(i, measure)| measure.gap(reached[i], end[i]));
        Some(gaps.fold(0.0, f64::max))
    }

    /// Whether the misses all the way round add up to little.
    fn closes(&self) -> bool {
        let last = self.states.len() - 1;
        let mut stride = last.div_ceil(FIRST_STRETCHES);
        let mut from = 0;
        let mut total = 0.0;

        while from < last && total <= TOTAL_GAP {
            let to = (from + stride).min(last);
            match self.shoot(from, to) {
                None => from += 1,
                Some(gap) if gap < SMALL_GAP => {
                    total += gap;
                    from = to;
                    stride = (2 * stride).min(last);
                }
                Some(_) if to > from + 1 => stride = (to - from).div_ceil(4),
                // A stretch that repels strongly, as on a canard, is followed backwards.
                Some(gap) => {
                    total += self
                        .shoot(to, from)
                        .map_or(0.0, |backwards| backwards.min(gap));
                    from = to;
                }
            }
        }
        total <= TOTAL_GAP
    }
}

impl Collocation<'_> {
    /// Whether runs of the model follow the cycle that `point` stands for, all the way round.
    pub fn closes(&mut self, point: &Vector) -> bool {
        let family = self.chart.frame.family;
        let period = period_of(point);
        let parameters = &[parameter_of(point)][..family.spans.len()];

        // Formulas take the parameter as one more variable. Any other field is derived anew for its
        // value.
        let retuned;
        let (system, constants) = if family.extended.compiled().is_some() {
            (&family.extended, parameters)
        } else {
            let Some(problem) = family.at(parameters) else {
                return false;
            };
            retuned = problem.system;
            (&retuned, &[][..])
        };

        let nodes = self.states(point, DEGREE);
        let measures = self.measures(point, &LimitCycle::new(period, Vec::new(), nodes.clone()));
        let times = self.mesh.phases().chain([1.0]).map(|phase| phase * period);
        let states = times
            .zip(
                nodes
                    .iter()
                    .cycle()
                    .map(|state| [state, constants].concat()),
            )
            .collect();

        Lap {
            system,
            states,
            measures,
        }
        .closes()
    }

    fn measures(&self, point: &Vector, cycle: &LimitCycle) -> Vec<Measure> {
        let extents = self.extents(point);
        let scales = &self.chart.frame.region.scales;

        let measure = |i: usize| match self.chart.kept.iter().position(|&kept| kept == i) {
            Some(k) if self.chart.signs[k].is_some() => {
                // A crash by hundreds of powers of e is known to no more than a few digits of its
                // logarithm.
                let swing = extents[k][1] - extents[k][0];
                Measure::Relative(swing.clamp(LEAST_SWING, 1.0).max(0.01 * swing))
            }
            _ => {
                let size = cycle.high[i]
                    .abs()
                    .max(cycle.low[i].abs())
                    .max(LEAST_SWING * scales[i]);
                Measure::Plain((cycle.high[i] - cycle.low[i]).max(LEAST_SWING * size))
            }
        };
        (0..cycle.low.len()).map(measure).collect()
    }

    /// How many times the orbit goes round in its period. It is 1 if that is its least period.
    pub fn laps(&self, point: &Vector) -> usize {
        let scales = self.scales(point);
        let widths: Vec<f64> = (self.extents(point).iter().zip(&scales))
            .map(|([low, high], scale)| (high - low).max(LEAST_SWING * scale))
            .collect();

        let repeats = |laps: &usize| {
            self.mesh.phases().step_by(DEGREE).all(|phase| {
                let here = self.mesh.at(point.as_slice(), phase);
                let later = self
                    .mesh
                    .at(point.as_slice(), (phase + 1.0 / *laps as f64).fract());
                (0..widths.len()).all(|k| (here[k] - later[k]).abs() < SAME_LAP * widths[k])
            })
        };
        (2..=MOST_LAPS).rev().find(repeats).unwrap_or(1)
    }
}
