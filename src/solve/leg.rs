//! The field of one leg: in the chart's coordinates, and in a time that runs forwards from 0.

use super::chart::{Chart, Coordinate, Point};
use super::shortcut::Shortcut;
use crate::matrix::Sparse;
use crate::model::{Compiled, Evaluator};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub struct Leg<'a> {
    pub chart: Chart,
    pub compiled: Option<&'a Compiled>,
    pub autonomous: bool,
    pub origin: f64,
    /// The last time of the leg, just before any switch.
    pub end: f64,
    pub longest_step: f64,
    pub evaluations: Cell<u64>,
    /// The last time and state at which the field had no finite value.
    pub last_failure: RefCell<Option<(f64, Vec<f64>)>>,
    pub evaluator: Rc<RefCell<Box<dyn Evaluator + 'a>>>,
    pub scratch: RefCell<Point>,
}

/// An accepted step, in the leg's own time and coordinates.
pub struct RawStep<'a> {
    pub from: f64,
    pub to: f64,
    pub position: &'a [f64],
    pub interpolate: &'a dyn Fn(f64, Accuracy, &mut [f64]),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Accuracy {
    /// Good enough to draw.
    Sketch,
    /// As good as the steps.
    Full,
}

/// Hears of each accepted step, and says whether to end the leg there.
pub type OnStep<'a> = dyn FnMut(RawStep) -> bool + 'a;

impl Leg<'_> {
    pub fn length(&self) -> f64 {
        (self.end - self.origin).abs()
    }

    pub fn direction(&self) -> f64 {
        (self.end - self.origin).signum()
    }

    pub fn time(&self, elapsed: f64) -> f64 {
        let time = self.origin + self.direction() * elapsed;
        let finished = elapsed >= self.length() * (1.0 - 4.0 * f64::EPSILON);
        if finished { self.end } else { time.clamp(self.origin.min(self.end), self.origin.max(self.end)) }
    }

    /// Says whether the shortcut has served.
    #[inline(always)]
    pub fn try_shortcut(
        &self,
        shortcut: &mut Option<Shortcut>,
        elapsed: f64,
        position: &[f64],
        out: &mut [f64],
    ) -> bool {
        let served = shortcut.as_mut().is_some_and(|own| {
            own.velocity(if self.autonomous { 0.0 } else { self.time(elapsed) }, position, out)
        });
        self.evaluations.set(self.evaluations.get() + u64::from(served));
        served
    }

    pub fn velocity(&self, elapsed: f64, position: &[f64], out: &mut [f64]) {
        let (mut point, time) = (self.scratch.borrow_mut(), self.time(elapsed));
        self.chart.locate(position, &mut point);
        self.evaluations.set(self.evaluations.get() + 1);
        self.evaluate(time, &point, out);
        if !out.iter().all(|rate| rate.is_finite()) {
            self.retry_at_zero(time, &mut point, out);
        }
    }

    #[inline]
    fn evaluate(&self, time: f64, point: &Point, out: &mut [f64]) {
        self.evaluator.borrow_mut().growth(time, &point.state, &point.logs, out);
        let direction = self.direction();
        for (rate, coordinate) in out.iter_mut().zip(&self.chart.coordinates) {
            *rate = if matches!(coordinate, Coordinate::Absent) { 0.0 } else { direction * *rate };
        }
    }

    /// A trial stage may dip just below 0, where `sqrt(x)` has no value although the solution is fine.
    #[cold]
    fn retry_at_zero(&self, time: f64, point: &mut Point, out: &mut [f64]) {
        if !point.state.iter().all(|x| x.is_finite()) {
            return;
        }
        let failed_at = point.state.clone();
        let mut lifted = Vec::new();
        for (i, x) in point.state.iter_mut().enumerate() {
            if *x < 0.0 && -*x <= self.chart.rounding_margin(i, 0.0) {
                *x = 0.0;
                lifted.push(i);
            }
        }
        if !lifted.is_empty() {
            self.evaluate(time, point, out);
            // If the flow goes on below 0, the missing value is real.
            for i in lifted {
                if out[i] < 0.0 {
                    out[i] = f64::NAN;
                }
            }
        }
        if !out.iter().all(|rate| rate.is_finite()) {
            *self.last_failure.borrow_mut() = Some((time, failed_at));
        }
    }

    /// The Jacobian of `velocity`. It only steers the methods, so an infinite slope is left out.
    pub fn jacobian(&self, elapsed: f64, position: &[f64]) -> Sparse {
        let mut point = self.scratch.borrow_mut();
        self.chart.locate(position, &mut point);
        let mut matrix =
            self.evaluator.borrow_mut().log_jacobian(self.time(elapsed), &point.state, &point.logs);
        let (moves, direction) =
            (|i: usize| self.chart.coordinates[i] != Coordinate::Absent, self.direction());
        matrix.apply(
            |(i, j), slope| if slope.is_finite() && moves(i) && moves(j) { slope * direction } else { 0.0 },
        );
        matrix
    }
}
