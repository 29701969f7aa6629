//! The checks made every so many steps: stiffness, sliding, noise, and lack of progress.

use super::Settings;
use super::chart::Coordinate;
use super::choice::{Choice, Stepper};
use super::leg::{Leg, RawStep};
use super::oscillation::MOST_EXAMINED;
use crate::matrix::{LARGE, Sparse};
use crate::model::StateSwitches;

/// What the driver should change before it goes on.
#[derive(Debug, PartialEq)]
pub enum Advice {
    NewChart,
    Use(Stepper),
    /// This variable's rate is rounding noise at its present size, so a relative error cannot be met.
    StopFollowing(usize),
    Smooth,
    Stuck,
}

#[derive(Default)]
pub struct Watch {
    steps: usize,
    choice: Choice,
    /// The implicit steps since growth was last looked for, and their length.
    unexamined: (usize, f64),
    near_switch: u32,
    last_time: f64,
    last_position: Vec<f64>,
}

impl Watch {
    pub fn after_step(
        &mut self,
        leg: &Leg,
        step: &RawStep,
        state: &[f64],
        method: (Stepper, &Settings),
        switches: Option<&StateSwitches>,
    ) -> Option<Advice> {
        self.steps += 1;
        if method.0 != Stepper::Explicit && self.is_growth_due(leg, step) {
            let jacobian = leg.jacobian(step.to, step.position);
            if self.choice.hides_growth(leg, step, &jacobian) {
                return Some(Advice::Use(Stepper::Explicit));
            }
        }
        if self.steps < 20 + cost_of_jacobian(leg, state.len()) {
            return None;
        }
        self.steps = 0;
        let (time, h) = (leg.time(step.to), step.to - step.from);
        let sliding = switches.is_some_and(|switches| switches.is_near(time, state, &margins(leg, state)));
        self.near_switch = if sliding { self.near_switch + 1 } else { 0 };
        if self.near_switch >= 3 {
            return Some(Advice::Smooth);
        }
        if self.is_stuck(time, step.position) {
            return Some(Advice::Stuck);
        }
        if self.choice.can_wait(method.0) {
            return None;
        }
        let jacobian = leg.jacobian(step.to, step.position);
        if let Some(noisy) = find_noise(leg, &jacobian, state, h) {
            return Some(Advice::StopFollowing(noisy));
        }
        if let Some(other) = self.choice.other_stepper(leg, step, &jacobian, method) {
            return Some(Advice::Use(other));
        }
        let awaited = |(coordinate, x): (&Coordinate, &f64)| *coordinate == Coordinate::Awaited && *x > 0.0;
        leg.chart.coordinates.iter().zip(state).any(awaited).then_some(Advice::NewChart)
    }

    /// By time as well as by steps, since a few long steps may cover the rest of the run.
    fn is_growth_due(&mut self, leg: &Leg, step: &RawStep) -> bool {
        let (steps, since) = &mut self.unexamined;
        (*steps, *since) = (*steps + 1, *since + (step.to - step.from));
        let is_due =
            *steps >= 60 + step.position.len().pow(2) / 4 || (*steps >= 3 && *since > leg.length() / 20.0);
        if is_due {
            self.unexamined = (0, 0.0);
        }
        is_due && step.position.len() <= MOST_EXAMINED
    }

    fn is_stuck(&mut self, time: f64, position: &[f64]) -> bool {
        let still = |(now, before): (&f64, &f64)| (now - before).abs() <= 1e-11 * now.abs();
        let stuck = !self.last_position.is_empty()
            && (time - self.last_time).abs() <= 1e-12 * time.abs()
            && position.iter().zip(&self.last_position).filter(|pair| still(*pair)).count() == position.len();
        self.last_time = time;
        position.clone_into(&mut self.last_position);
        stuck
    }
}

/// The changes in the variables that a smoothed jump is spread over.
pub fn margins(leg: &Leg, state: &[f64]) -> Vec<f64> {
    state.iter().enumerate().map(|(i, x)| leg.chart.rounding_margin(i, x.abs())).collect()
}

/// In steps, and generously, so that the checks stay a small part of the work.
fn cost_of_jacobian(leg: &Leg, size: usize) -> usize {
    match leg.compiled {
        Some(compiled) if size >= LARGE => size.min(4 * compiled.log_places().len() / size),
        _ => size,
    }
}

fn find_noise(leg: &Leg, jacobian: &Sparse, state: &[f64], h: f64) -> Option<usize> {
    let (chart, coordinates) = (&leg.chart, &leg.chart.coordinates);
    let size = |j: usize| if matches!(coordinates[j], Coordinate::Log { .. }) { 1.0 } else { state[j].abs() };
    let rounding = jacobian.fold_rows(|sum, j, slope| sum + f64::EPSILON * slope.abs() * size(j));
    (0..state.len()).find(|&i| {
        coordinates[i] == Coordinate::Followed
            && state[i] * chart.rtol <= chart.plain_tolerances[i]
            && rounding[i] * h.min(1.0 / jacobian.get((i, i)).abs())
                > 0.1 * (chart.rtol * state[i] + chart.tolerances[i])
    })
}
