//! The field of one leg: in the chart's coordinates, and in a time that runs forwards from 0.

use super::chart::{Chart, Coordinate, Point};
use super::past::Past;
use crate::matrix::Sparse;
use crate::model::{Compiled, Evaluator};
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// A stepper that has covered this share of a leg has arrived, but for rounding.
const ARRIVED: f64 = 1.0 - 4.0 * f64::EPSILON;

/// The steppers' crates evaluate through shared references, so whatever changes is in a cell.
pub struct Leg<'a> {
    pub chart: Chart,
    pub compiled: Option<&'a Compiled>,
    pub autonomous: bool,
    /// The model's time at the start of the leg.
    pub origin: f64,
    /// The last time of the leg, just before any switch.
    pub end: f64,
    pub longest_step: f64,
    pub evaluations: Cell<u64>,
    pub last_failure: RefCell<Option<Failure>>,
    pub evaluator: Rc<RefCell<Box<dyn Evaluator + 'a>>>,
    pub scratch: RefCell<Point>,
    /// Of a flow with delays.
    pub past: Option<Rc<RefCell<Past<'a>>>>,
}

/// Where the field had no finite value.
pub struct Failure {
    pub time: f64,
    pub state: Vec<f64>,
}

/// An accepted step, in the leg's own time and coordinates.
pub struct RawStep<'a> {
    pub from: f64,
    pub to: f64,
    pub position: &'a [f64],
    /// Writes the position at a time within the step.
    pub interpolate: &'a dyn Fn(f64, Accuracy, &mut [f64]),
}

impl RawStep<'_> {
    #[inline]
    pub fn length(&self) -> f64 {
        self.to - self.from
    }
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

impl<'a> Leg<'a> {
    /// Another leg of the same run.
    pub fn following(&self, chart: &Chart, [origin, end]: [f64; 2]) -> Leg<'a> {
        Leg {
            chart: chart.clone(),
            origin,
            end,
            evaluations: Cell::default(),
            last_failure: RefCell::default(),
            evaluator: self.evaluator.clone(),
            scratch: self.scratch.clone(),
            past: self.past.clone(),
            ..*self
        }
    }

    /// A flow with delays keeps each step, which covers this `span` of the model's time.
    #[inline]
    pub fn remember(&self, step: &RawStep, span: [f64; 2]) {
        let Some(past) = &self.past else {
            return;
        };
        let interpolate = |share: f64, out: &mut [f64]| {
            (step.interpolate)(step.from + share * step.length(), Accuracy::Full, out);
        };

        let mut past = past.borrow_mut();
        past.record(span, &self.chart, &interpolate);
        past.forget(span[0]);
    }

    /// Tells a flow with delays that its state or its rates jump at `time`.
    pub fn note_jump(&self, time: f64) {
        if let Some(past) = &self.past {
            past.borrow_mut().kinks.add_jump(time);
        }
    }

    pub fn length(&self) -> f64 {
        (self.end - self.origin).abs()
    }

    /// 1 forwards in the model's time, and −1 backwards.
    pub fn direction(&self) -> f64 {
        (self.end - self.origin).signum()
    }

    /// The model's time, from the leg's. Rounding never carries it across a switch.
    pub fn time(&self, elapsed: f64) -> f64 {
        if elapsed >= self.length() * ARRIVED {
            return self.end;
        }
        let time = self.origin + self.direction() * elapsed;
        time.clamp(self.origin.min(self.end), self.origin.max(self.end))
    }

    /// The leg's time, from the model's.
    pub fn elapsed(&self, time: f64) -> f64 {
        self.direction() * (time - self.origin)
    }

    /// Writes the rate of each coordinate, by the way that works for any model at any state.
    pub fn velocity(&self, elapsed: f64, position: &[f64], out: &mut [f64]) {
        let time = self.time(elapsed);
        let mut point = self.scratch.borrow_mut();
        self.chart.locate(position, &mut point);

        self.evaluations.set(self.evaluations.get() + 1);
        self.evaluate(time, &point, out);
        if !are_finite(out) {
            self.retry_at_zero(time, &mut point, out);
        }
    }

    #[inline]
    fn evaluate(&self, time: f64, point: &Point, out: &mut [f64]) {
        self.evaluator
            .borrow_mut()
            .growth(time, &point.state, &point.logs, out);

        let direction = self.direction();
        for (rate, coordinate) in out.iter_mut().zip(&self.chart.coordinates) {
            *rate = if matches!(coordinate, Coordinate::Absent) {
                0.0
            } else {
                direction * *rate
            };
        }
    }

    /// A trial stage may dip just below 0, where `sqrt(x)` has no value although the solution is
    /// fine.
    #[cold]
    fn retry_at_zero(&self, time: f64, point: &mut Point, out: &mut [f64]) {
        if !are_finite(&point.state) {
            return;
        }
        let failure = Failure {
            time,
            state: point.state.clone(),
        };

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

        if !are_finite(out) {
            *self.last_failure.borrow_mut() = Some(failure);
        }
    }

    /// The Jacobian of `velocity`. It only steers the methods, so an infinite slope is left out.
    pub fn jacobian(&self, elapsed: f64, position: &[f64]) -> Sparse {
        let time = self.time(elapsed);
        let mut point = self.scratch.borrow_mut();
        self.chart.locate(position, &mut point);
        let mut matrix = self
            .evaluator
            .borrow_mut()
            .log_jacobian(time, &point.state, &point.logs);

        let direction = self.direction();
        let moves = |i: usize| self.chart.coordinates[i] != Coordinate::Absent;
        matrix.apply(|(i, j), slope| {
            if slope.is_finite() && moves(i) && moves(j) {
                slope * direction
            } else {
                0.0
            }
        });
        matrix
    }
}

#[inline]
pub fn are_finite(values: &[f64]) -> bool {
    values.iter().all(|value| value.is_finite())
}
