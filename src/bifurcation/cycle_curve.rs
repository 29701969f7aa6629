//! What following a branch asks of a cycle, of a flow and of a map alike.

use super::collocation::{COARSE, Collocation};
use super::cycle::{Chart, LimitCycle};
use super::map_cycles::Iterated;
use super::mesh::{DEGREE, Mesh};
use super::tracer::{Curve, Node, Vector};
use crate::matrix::eigenvector;
use crate::solve::Control;
use crate::stability::{Equilibrium, Kind, Stability};
use nalgebra::DMatrix;

/// What the cycles of flows and of maps have in common. The parameter is the last unknown.
pub trait Cycles: Curve + Sized {
    fn describe(&mut self, point: &Vector) -> Option<LimitCycle>;

    /// Called after each step.
    fn settle(&mut self, _: &mut Node) {}

    /// The curve of twice the period, its unknowns at `point`, and the direction in which it leaves.
    fn doubled(&mut self, point: &Vector) -> Option<(Self, Vector, Vector)>;

    /// Whether the cycle has shrunk to a point, or to a shorter cycle, between two steps.
    fn has_collapsed(&mut self, before: &Vector, after: &Vector) -> bool;

    /// At how many saddles the orbit all but stops. `folds` are the states at which one is about to be born.
    fn standstills(&mut self, _: &Vector, _folds: &[&[f64]]) -> usize {
        0
    }
}

impl Cycles for Collocation<'_> {
    fn describe(&mut self, point: &Vector) -> Option<LimitCycle> {
        self.cycle(point, 6)
    }

    fn settle(&mut self, node: &mut Node) {
        self.remesh(node, COARSE);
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

    fn standstills(&mut self, point: &Vector, folds: &[&[f64]]) -> usize {
        let Some(cycle) = self.cycle(point, 1) else { return 0 };
        let distance = |a: &[f64], b: &[f64]| {
            (0..a.len())
                .map(|i| (a[i] - b[i]).abs() / (cycle.high[i] - cycle.low[i]).max(f64::MIN_POSITIVE))
                .fold(0.0, f64::max)
        };
        let count = cycle.states.len();
        let speeds: Vec<f64> = (0..count)
            .map(|j| distance(&cycle.states[(j + 1) % count], &cycle.states[j]) / self.mesh.length(j))
            .collect();
        if !speeds.iter().any(|speed| *speed < 1e-3 * speeds.iter().copied().fold(0.0, f64::max)) {
            return 0;
        }
        let is_passed = |place: &[f64]| cycle.states.iter().any(|state| distance(state, place) < 0.03);
        // Beside a fold the orbit stays far longer than at any saddle that it also passes.
        if let count @ 1.. = folds.iter().filter(|state| is_passed(state)).count() {
            return count;
        }
        let found = self.chart.frame.family.equilibria_at(&[point[point.len() - 1]], &Control::default());
        // A relaxation cycle is slow too, and a canard passes close to a focus.
        let is_saddle = |own: &&Equilibrium| {
            own.stability != Stability::Stable && !matches!(own.kind, Kind::Node | Kind::Focus)
        };
        found.map_or(0, |(_, found)| {
            found.list.iter().filter(is_saddle).filter(|own| is_passed(&own.state)).count()
        })
    }
}

impl Cycles for Iterated<'_> {
    fn describe(&mut self, point: &Vector) -> Option<LimitCycle> {
        self.cycle(point)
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
