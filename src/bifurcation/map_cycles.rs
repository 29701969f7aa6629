//! The cycles of a map, as the fixed points of its iterates.

use super::Family;
use super::cycle::LimitCycle;
use super::frame::Frame;
use super::tracer::{Curve, Vector, correct, solve_dense};
use crate::matrix::eigenvalues;
use crate::model::Evaluator;
use crate::solve::{Control, Problem, Trajectory};
use crate::stability::{Depth, Equilibria, Fate, Level, fate};
use nalgebra::DMatrix;
use rayon::prelude::*;

/// Unstable cycles are searched for up to this period. An attracting one is found up to 64.
const LONGEST_SEARCHED: usize = 8;

/// The unknowns are one state of the cycle and the parameter.
pub struct Iterated<'a> {
    pub frame: &'a Frame<'a>,
    pub period: usize,
    evaluator: Box<dyn Evaluator + 'a>,
}

impl<'a> Iterated<'a> {
    pub fn new(frame: &'a Frame<'a>, period: usize) -> Iterated<'a> {
        Iterated { frame, period, evaluator: frame.family.extended.evaluator() }
    }

    /// The states of one lap and the one after, and the Jacobian of the last by the unknowns.
    pub fn lap(&mut self, point: &Vector) -> (Vec<Vec<f64>>, DMatrix<f64>) {
        let (n, size) = (self.frame.family.dimension(), self.frame.family.extended.dimension());
        let (mut state, mut product) = (point.as_slice()[..size].to_vec(), DMatrix::identity(size, size));
        let mut states = vec![state[..n].to_vec()];
        for _ in 0..self.period {
            product = self.evaluator.next_jacobian(0.0, &state) * product;
            self.evaluator.next(0.0, &state.clone(), &mut state);
            states.push(state[..n].to_vec());
        }
        (states, product.resize(n, n + 1, 0.0))
    }

    /// `None` if it closes sooner.
    pub fn cycle(&mut self, point: &Vector) -> Option<LimitCycle> {
        let ((mut states, product), n, sizes) =
            (self.lap(point), self.frame.family.dimension(), self.sizes(point));
        states.pop();
        states[1..]
            .iter()
            .all(|state| (0..n).any(|i| (state[i] - states[0][i]).abs() > 1e-6 * sizes[i]))
            .then_some(())?;
        let multipliers =
            eigenvalues(&Level::new(n, &self.frame.totals).restrict(&product.remove_column(n)))?;
        Some(LimitCycle::new(self.period as f64, multipliers, states))
    }
}

impl Curve for Iterated<'_> {
    fn tolerance(&self) -> f64 {
        1e-10
    }

    fn sizes(&self, point: &Vector) -> Vector {
        let (n, family) = (self.frame.family.dimension(), self.frame.family);
        Vector::from_fn(n + 1, |i, _| {
            if i < n {
                point[i].abs().max(0.3 * self.frame.region.scales[i])
            } else {
                family.spans.first().map_or(1.0, |span| 0.25 * span.size(point[n]))
            }
        })
    }

    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let ((states, product), n) = (self.lap(point), self.frame.family.dimension());
        let (mut jacobian, mut residual) = (
            product - DMatrix::identity(n, n + 1),
            Vector::from_fn(n, |i, _| states[self.period][i] - point[i]),
        );
        for total in self.frame.totals.iter().map(|total| self.frame.family.moving(total)) {
            jacobian
                .row_mut(total.pivot)
                .iter_mut()
                .zip(&total.weights)
                .for_each(|(entry, weight)| *entry = *weight);
            residual[total.pivot] =
                total.weights.iter().zip(point).map(|(w, x)| w * x).sum::<f64>() - total.level;
        }
        solve_dense(jacobian, &residual, normal, &self.sizes(point), false)
    }
}

pub fn find(problem: &Problem, found: &Equilibria, control: &Control) -> Vec<LimitCycle> {
    let Ok(family) = Family::new(problem, Vec::new()) else { return Vec::new() };
    let (frame, n) = (
        Frame { family: &family, region: found.region.clone(), totals: found.totals.clone() },
        family.dimension(),
    );
    let effort = (problem.system.field.cost() + n * n * n).div_ceil(60);
    let (mut random, count) = (fastrand::Rng::with_seed(10), if n == 1 { 1200 } else { 300 } / effort);
    let run = Trajectory::tabulate(
        &Problem { span: [0.0, (count / 2 + 2) as f64], ..problem.clone() },
        count / 2 + 2,
        control,
    );
    let mut starts: Vec<Vec<f64>> = run.rows().map(|row| row[..n].to_vec()).collect();
    for index in 0..count {
        let anywhere = |(i, [low, high]): (usize, &[f64; 2])| {
            let reach = if found.region.chosen[i] && index % 2 == 0 {
                1.2 * found.region.scales[i]
            } else {
                f64::MAX
            };
            let share = if n == 1 { (index as f64 + 0.5) / count as f64 } else { random.f64() };
            let is_absent = n > 1 && problem.system.factored[i] && random.u8(..8) == 0;
            if is_absent { 0.0 } else { low.max(-reach) + share * (high.min(reach) - low.max(-reach)) }
        };
        starts.push(found.region.ranges.iter().enumerate().map(anywhere).collect());
    }
    let mut attempts: Vec<(usize, Vec<Vec<f64>>)> =
        (2..=LONGEST_SEARCHED).map(|period| (period, starts.clone())).collect();
    for start in problem.starts.iter().take(8).chain(starts.iter().rev().step_by(starts.len().div_ceil(8))) {
        if let Fate::Cycle(cycle) = fate(
            &Problem { starts: vec![start.clone()], ..problem.clone() },
            found,
            Depth::Patient,
            &control.quiet(),
        ) {
            attempts.push((cycle.period as usize, vec![cycle.point]));
        }
    }
    let held = Vector::from_fn(n + 1, |i, _| f64::from(i == n));
    let of_period = |(period, starts): &(usize, Vec<Vec<f64>>)| {
        let mut curve = Iterated::new(&frame, *period);
        let cycle = |start: &Vec<f64>| {
            let mut point =
                correct(&mut curve, &Vector::from_vec([start.as_slice(), &[0.0]].concat()), &held, 25)?
                    .0
                    .point;
            point
                .iter_mut()
                .zip(&found.region.scales)
                .filter(|(x, scale)| x.abs() < 1e-13 * **scale)
                .for_each(|(x, _)| *x = 0.0);
            curve.cycle(&point)
        };
        starts.iter().take_while(|_| !control.is_cancelled()).filter_map(cycle).collect::<Vec<_>>()
    };
    let mut all: Vec<LimitCycle> = Vec::new();
    for cycle in attempts.par_iter().flat_map_iter(of_period).collect::<Vec<_>>() {
        let is_same = |other: &LimitCycle| {
            other.period == cycle.period
                && other.states.iter().any(|state| {
                    (0..n).all(|i| {
                        (state[i] - cycle.states[0][i]).abs()
                            <= 1e-7 * state[i].abs().max(found.region.scales[i])
                    })
                })
        };
        let is_feasible = (0..n).all(|i| !found.region.populations[i] || cycle.low[i] >= 0.0);
        if is_feasible
            && cycle.multipliers.iter().all(|own| (own - 1.0).norm() > 1e-6)
            && !all.iter().any(is_same)
        {
            all.push(cycle);
        }
    }
    all
}
