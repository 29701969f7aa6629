//! What following a branch asks of a cycle, of a flow and of a map alike.

use super::collocation::Collocation;
use super::cycle::{Chart, LimitCycle};
use super::map_cycles::Iterated;
use super::mesh::{DEGREE, Mesh};
use super::tracer::{Curve, Vector};
use crate::matrix::eigenvector;
use nalgebra::DMatrix;

/// An orbit all but stops where it moves at less than this share of its top speed.
const STANDSTILL: f64 = 1e-3;
/// How many states of a cycle on a branch stand for each interval of its mesh.
const DETAIL: usize = 6;

/// What the cycles of flows and of maps have in common. The parameter is the last unknown.
pub trait Cycles: Curve + Sized {
    fn describe(&mut self, point: &Vector) -> Option<LimitCycle>;

    /// As `describe`, if the cycle closes in the model as typed.
    fn confirmed(&mut self, point: &Vector) -> Option<LimitCycle>;

    /// The curve of twice the period, its unknowns at `point`, and the direction in which it leaves.
    fn doubled(&mut self, point: &Vector) -> Option<(Self, Vector, Vector)>;

    /// Whether the cycle has shrunk to a point, or to a shorter cycle, between two steps.
    fn has_collapsed(&mut self, before: &Vector, after: &Vector) -> bool;

    /// Whether the orbit all but stops somewhere, as it does beside a saddle.
    fn all_but_stops(&mut self, _: &Vector) -> bool {
        false
    }
}

impl Cycles for Collocation<'_> {
    fn describe(&mut self, point: &Vector) -> Option<LimitCycle> {
        self.cycle(point, DETAIL)
    }

    fn confirmed(&mut self, point: &Vector) -> Option<LimitCycle> {
        self.describe(point).filter(|_| self.closes(point))
    }

    /// The direction is the Floquet solution of the multiplier −1, which changes sign from lap to lap.
    fn doubled(&mut self, point: &Vector) -> Option<(Self, Vector, Vector)> {
        let (transfers, (period, parameter), width) =
            (self.transfers(point)?, Collocation::period_and_parameter(point), self.mesh.width);
        let monodromy =
            transfers.iter().fold(DMatrix::identity(width, width), |product, (matrix, _)| matrix * product);
        let mut solution = vec![eigenvector(&monodromy, (-1.0).into(), 0).map(|entry| entry.re)];
        transfers.iter().for_each(|(matrix, _)| solution.push(matrix * &solution[solution.len() - 1]));
        let once: Vec<f64> = (0..self.mesh.nodes())
            .flat_map(|node| {
                solution[2 * node / DEGREE]
                    .lerp(&solution[2 * node / DEGREE + 1], 0.5 * (node % 2) as f64)
                    .data
                    .as_vec()
                    .clone()
            })
            .collect();
        let direction: Vec<f64> =
            once.iter().copied().chain(once.iter().map(|entry| -entry)).chain([0.0; 2]).collect();
        let ends = [0.0, 1.0]
            .into_iter()
            .flat_map(|lap| self.mesh.ends[..self.mesh.intervals()].iter().map(move |end| 0.5 * (lap + end)))
            .chain([1.0])
            .collect();
        let chart = Chart::new(self.chart.frame, &self.chart.state(&point.as_slice()[..width], parameter));
        let (curve, doubled) = Collocation::new(
            chart,
            Mesh { ends, width },
            |phase| self.mesh.at(point.as_slice(), (2.0 * phase).fract()),
            2.0 * period,
            parameter,
        );
        Some((curve, doubled, direction.into()))
    }

    fn has_collapsed(&mut self, before: &Vector, after: &Vector) -> bool {
        let scales = self.scales(before);
        // What a half turn changes: all of a plain cycle's swing, and just the split of a doubled one.
        let [before, after] = [before, after].map(|point| {
            let change = |phase: f64| {
                self.mesh
                    .at(point.as_slice(), phase)
                    .into_iter()
                    .zip(self.mesh.at(point.as_slice(), (phase + 0.5).fract()))
                    .zip(&scales)
                    .map(|((a, b), scale)| (a - b) / scale)
                    .collect::<Vec<_>>()
            };
            Vector::from_vec(self.mesh.phases().step_by(2).flat_map(change).collect())
        });
        before.dot(&after) < 0.0 || after.amax() < 1e-4
    }

    fn all_but_stops(&mut self, point: &Vector) -> bool {
        let LimitCycle { low, high, states, .. } = LimitCycle::new(1.0, Vec::new(), self.states(point, 1));

        let speed = |interval: usize| {
            let [from, to] = [interval, (interval + 1) % states.len()].map(|k| &states[k]);
            let moved = |i: usize| (to[i] - from[i]).abs() / (high[i] - low[i]).max(f64::MIN_POSITIVE);
            (0..from.len()).map(moved).fold(0.0, f64::max) / self.mesh.length(interval)
        };
        let fastest = (0..states.len()).map(speed).fold(0.0, f64::max);
        (0..states.len()).any(|interval| speed(interval) < STANDSTILL * fastest)
    }
}

impl Cycles for Iterated<'_> {
    fn describe(&mut self, point: &Vector) -> Option<LimitCycle> {
        self.cycle(point)
    }

    fn confirmed(&mut self, point: &Vector) -> Option<LimitCycle> {
        let point = self.closed(point)?;
        self.cycle(&point)
    }

    fn doubled(&mut self, point: &Vector) -> Option<(Self, Vector, Vector)> {
        let product = self.lap(point).1.remove_column(point.len() - 1);
        Some((
            Iterated::new(self.frame, 2 * self.period),
            point.clone(),
            eigenvector(&product, (-1.0).into(), 0).map(|entry| entry.re).push(0.0),
        ))
    }

    fn has_collapsed(&mut self, before: &Vector, after: &Vector) -> bool {
        let half = self.period / 2;
        let [before, after] = [before, after].map(|point| {
            let states = self.lap(point).0;
            Vector::from_fn(states[0].len(), |i, _| states[half][i] - states[0][i])
        });
        self.period.is_multiple_of(2) && before.dot(&after) < 0.0
    }
}
