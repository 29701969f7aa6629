//! What following a branch asks of a cycle, of a flow and of a map alike.

use super::chart::Chart;
use super::collocation::{Birth, Collocation, parameter_of, period_of};
use super::cycle::{LimitCycle, by_falling_size};
use super::frame::Frame;
use super::map_cycles::Iterated;
use super::mesh::Mesh;
use super::tracer::{Curve, Vector};
use crate::matrix::{Complex, eigenvector};

/// An orbit all but stops where it moves at less than this share of its top speed.
const STANDSTILL: f64 = 1e-3;
/// A cycle has collapsed once half a period changes no coordinate by this share of its scale.
const COLLAPSED: f64 = 1e-4;
/// How many states of a cycle on a branch stand for each interval of its mesh.
const DETAIL: usize = 6;

/// What the cycles of flows and of maps have in common. The parameter is the last unknown.
pub trait Cycles: Curve + Sized {
    /// All that it takes to set up the same curve. Unlike the curve, it can go to another thread.
    type Blueprint: Send + Sync;

    fn blueprint(&self) -> Self::Blueprint;

    fn from_blueprint(blueprint: &Self::Blueprint) -> Self;

    fn describe(&mut self, point: &Vector) -> Option<LimitCycle>;

    /// Those of `describe`, which may cost less alone.
    fn sorted_multipliers(&mut self, point: &Vector) -> Option<Vec<Complex>> {
        Some(self.describe(point)?.multipliers)
    }

    /// As `describe`, if the cycle closes in the model as typed.
    fn confirmed(&mut self, point: &Vector) -> Option<LimitCycle>;

    /// The curve of twice the period that leaves a cycle with the multiplier −1.
    fn doubled(&mut self, point: &Vector) -> Option<Birth<Self>>;

    /// Whether the cycle has shrunk to a point, or to a shorter cycle, between two steps.
    fn has_collapsed(&mut self, before: &Vector, after: &Vector) -> bool;

    /// Whether the orbit all but stops somewhere, as it does beside a saddle.
    fn all_but_stops(&mut self, _: &Vector) -> bool {
        false
    }
}

pub struct CollocationBlueprint<'a> {
    frame: &'a Frame<'a>,
    /// Of the chart.
    origin: Vec<f64>,
    mesh: Mesh,
    phase_condition: Vec<f64>,
}

impl<'a> Cycles for Collocation<'a> {
    type Blueprint = CollocationBlueprint<'a>;

    fn blueprint(&self) -> Self::Blueprint {
        CollocationBlueprint {
            frame: self.chart.frame,
            origin: self.chart.origin.clone(),
            mesh: self.mesh.clone(),
            phase_condition: self.phase_condition.clone(),
        }
    }

    fn from_blueprint(blueprint: &Self::Blueprint) -> Self {
        Collocation {
            chart: Chart::new(blueprint.frame, &blueprint.origin),
            mesh: blueprint.mesh.clone(),
            phase_condition: blueprint.phase_condition.clone(),
            pivot_rows: Vec::new(),
        }
    }

    fn sorted_multipliers(&mut self, point: &Vector) -> Option<Vec<Complex>> {
        self.multipliers(point).map(by_falling_size)
    }

    fn describe(&mut self, point: &Vector) -> Option<LimitCycle> {
        self.cycle(point, DETAIL)
    }

    fn confirmed(&mut self, point: &Vector) -> Option<LimitCycle> {
        let cycle = self.describe(point)?;
        self.closes(point).then_some(cycle)
    }

    fn doubled(&mut self, point: &Vector) -> Option<Birth<Self>> {
        // The disturbance changes sign from lap to lap. The period and the parameter stay.
        let first_lap = self.flipping_disturbance(point)?;
        let second_lap = first_lap.iter().map(|entry| -entry).collect();
        let direction = [first_lap, second_lap, vec![0.0; 2]].concat().into();

        let parameter = parameter_of(point);
        let first_state = self
            .chart
            .state(&point.as_slice()[..self.mesh.width], parameter);
        let chart = Chart::new(self.chart.frame, &first_state);

        let twice_round = |phase: f64| self.mesh.at(point.as_slice(), (2.0 * phase).fract());
        let (curve, point) = Collocation::new(
            chart,
            self.mesh.doubled(),
            twice_round,
            2.0 * period_of(point),
            parameter,
        );
        Some(Birth {
            curve,
            point,
            direction,
        })
    }

    fn has_collapsed(&mut self, before: &Vector, after: &Vector) -> bool {
        let scales = self.scales(before);
        let before = self.change_in_half_a_period(before, &scales);
        let after = self.change_in_half_a_period(after, &scales);

        // A step that passes through the collapse comes out half a period ahead.
        before.dot(&after) < 0.0 || after.amax() < COLLAPSED
    }

    fn all_but_stops(&mut self, point: &Vector) -> bool {
        let LimitCycle {
            low, high, states, ..
        } = LimitCycle::new(1.0, Vec::new(), self.states(point, 1));

        let speed = |interval: usize| {
            let from = &states[interval];
            let to = &states[(interval + 1) % states.len()];
            let moved =
                |i: usize| (to[i] - from[i]).abs() / (high[i] - low[i]).max(f64::MIN_POSITIVE);
            (0..from.len()).map(moved).fold(0.0, f64::max) / self.mesh.length(interval)
        };
        let fastest = (0..states.len()).map(speed).fold(0.0, f64::max);
        (0..states.len()).any(|interval| speed(interval) < STANDSTILL * fastest)
    }
}

impl Collocation<'_> {
    /// At every other node. It is all of a plain cycle's swing, and just the split between the two
    /// laps of a doubled one.
    fn change_in_half_a_period(&self, point: &Vector, scales: &[f64]) -> Vector {
        let phases = || self.mesh.phases().step_by(2);
        let here = self.mesh.at_each(point.as_slice(), phases());
        let half_on = phases().map(|phase| (phase + 0.5).fract());
        let opposite = self.mesh.at_each(point.as_slice(), half_on);

        let pairs = here.iter().zip(&opposite).zip(scales.iter().cycle());
        Vector::from_vec(pairs.map(|((a, b), scale)| (a - b) / scale).collect())
    }
}

pub struct IteratedBlueprint<'a> {
    frame: &'a Frame<'a>,
    period: usize,
}

impl<'a> Cycles for Iterated<'a> {
    type Blueprint = IteratedBlueprint<'a>;

    fn blueprint(&self) -> Self::Blueprint {
        IteratedBlueprint {
            frame: self.frame,
            period: self.period,
        }
    }

    fn from_blueprint(blueprint: &Self::Blueprint) -> Self {
        Iterated::new(blueprint.frame, blueprint.period)
    }

    fn describe(&mut self, point: &Vector) -> Option<LimitCycle> {
        self.cycle(point)
    }

    fn confirmed(&mut self, point: &Vector) -> Option<LimitCycle> {
        let point = self.closed(point)?;
        self.cycle(&point)
    }

    fn doubled(&mut self, point: &Vector) -> Option<Birth<Self>> {
        let monodromy = self.lap(point).jacobian.remove_column(point.len() - 1);
        let flipping = eigenvector(&monodromy, (-1.0).into(), 0).map(|entry| entry.re);

        Some(Birth {
            curve: Iterated::new(self.frame, 2 * self.period),
            point: point.clone(),
            direction: flipping.push(0.0),
        })
    }

    fn has_collapsed(&mut self, before: &Vector, after: &Vector) -> bool {
        let half = self.period / 2;
        let mut change_in_half_a_period = |point: &Vector| {
            let states = self.lap(point).states;
            Vector::from_fn(states[0].len(), |i, _| states[half][i] - states[0][i])
        };

        let before = change_in_half_a_period(before);
        let after = change_in_half_a_period(after);
        self.period.is_multiple_of(2) && before.dot(&after) < 0.0
    }
}
