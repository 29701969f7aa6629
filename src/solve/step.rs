//! An accepted step of a flow as its observer sees it: in the model's own time and variables.

use super::chart::Point;
use super::leg::{Accuracy, Leg, RawStep};
use crate::model::System;
use std::cell::RefMut;
use std::ops::ControlFlow;

/// Is shown each step of a run, and may end the run there.
pub type Observer<'a> = dyn FnMut(&Step) -> ControlFlow<()> + 'a;

pub struct Step<'a, 'e> {
    pub from: f64,
    pub to: f64,
    /// Whether the step is a long one of the explicit method, which a straight line draws badly.
    pub curved: bool,
    /// The places among the model's pulses of those that this step is. It then takes no time.
    pub pulses: &'a [usize],
    /// The last time that it should be asked for. At that of a pulse, the jump answers.
    pub horizon: f64,
    /// The system that the step was taken in. Once a solution has slid along a jump it is a
    /// smoothed one, whose definitions agree with that motion.
    pub(super) system: &'a System,
    pub(super) leg: &'a Leg<'e>,
    pub(super) raw: &'a RawStep<'a>,
    pub(super) before: &'a Point,
    pub(super) after: &'a Point,
}

impl Step<'_, '_> {
    /// The variables at the end of the step.
    pub fn state(&self) -> &[f64] {
        &self.after.state
    }

    /// ln|x| of the factored variables, which outlives their underflow.
    pub fn logs(&self) -> &[f64] {
        &self.after.logs
    }

    /// The variables at its start.
    pub fn state_before(&self) -> &[f64] {
        &self.before.state
    }

    pub fn is_jump(&self) -> bool {
        !self.pulses.is_empty()
    }

    /// The variables and definitions at a time within the step, as accurate as the step.
    pub fn at(&self, time: f64) -> Vec<f64> {
        self.quantities(time, Accuracy::Full)
    }

    /// As `at`, but only good enough to draw.
    pub fn sketch(&self, time: f64) -> Vec<f64> {
        self.quantities(time, Accuracy::Sketch)
    }

    /// As `at`, for the variables alone.
    pub fn write_state_at(&self, time: f64, state: &mut [f64]) {
        self.write_state(time, Accuracy::Full, state);
    }

    /// As `sketch`, for the variables alone.
    pub fn write_sketch_at(&self, time: f64, state: &mut [f64]) {
        self.write_state(time, Accuracy::Sketch, state);
    }

    fn write_state(&self, time: f64, accuracy: Accuracy, state: &mut [f64]) {
        if time == self.to || self.is_jump() {
            return state.copy_from_slice(self.state());
        }
        let point = self.point_inside(time, accuracy, state);
        state.copy_from_slice(&point.state);
    }

    fn quantities(&self, time: f64, accuracy: Accuracy) -> Vec<f64> {
        if time == self.to || self.is_jump() {
            return self.observe(time, self.after);
        }
        let mut position = vec![0.0; self.raw.position.len()];
        self.observe(time, &self.point_inside(time, accuracy, &mut position))
    }

    /// `position` is room to work in, with a place for each variable.
    fn point_inside(
        &self,
        time: f64,
        accuracy: Accuracy,
        position: &mut [f64],
    ) -> RefMut<'_, Point> {
        let elapsed = self.leg.elapsed(time).clamp(self.raw.from, self.raw.to);
        position.copy_from_slice(self.raw.position);
        (self.raw.interpolate)(elapsed, accuracy, position);

        let mut point = self.leg.scratch.borrow_mut();
        self.leg.chart.locate(position, &mut point);
        self.lift_dips(&mut point.state);
        point
    }

    /// An interpolant can dip just below 0 between two ends that are not negative.
    fn lift_dips(&self, state: &mut [f64]) {
        for (i, x) in state.iter_mut().enumerate() {
            let is_dip = *x < 0.0 && self.before.state[i] >= 0.0 && self.after.state[i] >= 0.0;
            if is_dip && -*x <= self.leg.chart.rounding_margin(i, self.before.state[i]) {
                *x = 0.0;
            }
        }
    }

    fn observe(&self, time: f64, point: &Point) -> Vec<f64> {
        let mut evaluator = self.leg.evaluator.borrow_mut();
        self.system
            .observe(&mut **evaluator, time, &point.state, &point.logs)
    }
}
