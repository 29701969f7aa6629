//! The checks made every so many steps: stiffness, sliding, noise, and lack of progress.

use super::chart::Coordinate;
use super::choice::{Choice, Stepper, count_in_a_row};
use super::leg::{Leg, RawStep};
use super::oscillation::MOST_EXAMINED;
use super::settings::Method;
use crate::matrix::{LARGE, Sparse};
use crate::model::StateSwitches;

/// The steps between two checks, before the cost of a Jacobian is added.
const STEPS_PER_CHECK: usize = 20;
/// The same between two looks for hidden growth, before the cost of eigenvalues is added.
const STEPS_PER_GROWTH_CHECK: usize = 60;
/// A solution that is at a jump for this many checks in a row slides along it.
const CHECKS_TO_SLIDE: u32 = 3;
/// A run is stuck if, between two checks, its time and each coordinate change by less than these
/// shares of themselves.
const STUCK_TIME: f64 = 1e-12;
const STUCK_POSITION: f64 = 1e-11;
/// Rounding is noise once it takes this share of the error allowed in a step.
const NOISY_SHARE: f64 = 0.1;

/// What the driver should change before it goes on.
#[derive(Debug, PartialEq)]
pub enum Advice {
    /// Only the coordinates or their tolerances no longer suit.
    NewChart,
    Use(Stepper),
    /// This variable's rate is rounding noise at its present size, so a relative error cannot be
    /// met.
    StopFollowing(usize),
    /// The solution slides along a jump.
    Smooth,
    Stuck,
}

#[derive(Default)]
pub struct Watch {
    steps_since_check: usize,
    choice: Choice,
    /// The implicit steps since growth was last looked for, and their total length.
    unexamined_steps: usize,
    unexamined_time: f64,
    checks_near_switch: u32,
    /// Where the run was at the last check.
    last_time: f64,
    last_position: Vec<f64>,
}

impl Watch {
    pub fn after_step(
        &mut self,
        leg: &Leg,
        step: &RawStep,
        state: &[f64],
        stepper: Stepper,
        method: Method,
        switches: Option<&StateSwitches>,
    ) -> Option<Advice> {
        self.steps_since_check += 1;

        if stepper != Stepper::Explicit && self.is_growth_check_due(leg, step) {
            let jacobian = leg.jacobian(step.to, step.position);
            if self.choice.hides_growth(leg, step, &jacobian) {
                return Some(Advice::Use(Stepper::Explicit));
            }
        }

        if self.steps_since_check < STEPS_PER_CHECK + cost_of_jacobian(leg, state.len()) {
            return None;
        }
        self.steps_since_check = 0;

        let time = leg.time(step.to);
        let is_near_switch = switches.is_some_and(|switches| {
            switches.is_near(time, state, &leg.chart.rounding_margins(state))
        });
        if count_in_a_row(&mut self.checks_near_switch, is_near_switch) >= CHECKS_TO_SLIDE {
            return Some(Advice::Smooth);
        }
        if self.is_stuck(time, step.position) {
            return Some(Advice::Stuck);
        }

        // The other checks cost a Jacobian.
        if self.choice.can_wait(stepper) {
            return None;
        }
        let jacobian = leg.jacobian(step.to, step.position);
        if let Some(noisy) = find_noise(leg, &jacobian, state, step.length()) {
            return Some(Advice::StopFollowing(noisy));
        }
        if let Some(other) = self
            .choice
            .other_stepper(leg, step, &jacobian, stepper, method)
        {
            return Some(Advice::Use(other));
        }
        leg.chart.has_arrival(state).then_some(Advice::NewChart)
    }

    /// By time as well as by steps, since a few long steps may cover the rest of the run.
    fn is_growth_check_due(&mut self, leg: &Leg, step: &RawStep) -> bool {
        self.unexamined_steps += 1;
        self.unexamined_time += step.length();

        let size = step.position.len();
        let by_steps = self.unexamined_steps >= STEPS_PER_GROWTH_CHECK + size.pow(2) / 4;
        let by_time = self.unexamined_steps >= 3 && self.unexamined_time > leg.length() / 20.0;
        if !by_steps && !by_time {
            return false;
        }

        self.unexamined_steps = 0;
        self.unexamined_time = 0.0;
        size <= MOST_EXAMINED
    }

    fn is_stuck(&mut self, time: f64, position: &[f64]) -> bool {
        let is_still =
            |(now, before): (&f64, &f64)| (now - before).abs() <= STUCK_POSITION * now.abs();
        let is_stuck = !self.last_position.is_empty()
            && (time - self.last_time).abs() <= STUCK_TIME * time.abs()
            && position.iter().zip(&self.last_position).all(is_still);

        self.last_time = time;
        position.clone_into(&mut self.last_position);
        is_stuck
    }
}

/// In steps, and generously, so that the checks stay a small part of the work.
fn cost_of_jacobian(leg: &Leg, size: usize) -> usize {
    match leg.compiled {
        Some(compiled) if size >= LARGE => size.min(4 * compiled.log_places().len() / size),
        _ => size,
    }
}

/// A small followed variable that the rounding of the others moves by more than its tolerance.
///
/// Rounding changes the rate of variable i by about ε·Σⱼ|Jᵢⱼ|·|xⱼ|, which acts for the step `h` or
/// for the variable's own time scale 1/|Jᵢᵢ|, whichever is shorter.
fn find_noise(leg: &Leg, jacobian: &Sparse, state: &[f64], h: f64) -> Option<usize> {
    let chart = &leg.chart;
    let size = |j: usize| {
        if chart.coordinates[j].is_log() {
            1.0
        } else {
            state[j].abs()
        }
    };
    let rounding = jacobian.fold_rows(|sum, j, slope| sum + f64::EPSILON * slope.abs() * size(j));

    let is_small_and_followed = |i: usize| {
        chart.coordinates[i] == Coordinate::Followed
            && state[i] * chart.rtol <= chart.plain_tolerances[i]
    };
    let is_noisy = |i: usize| {
        let duration = h.min(1.0 / jacobian.get((i, i)).abs());
        let allowed_error = chart.rtol * state[i] + chart.tolerances[i];
        rounding[i] * duration > NOISY_SHARE * allowed_error
    };
    (0..state.len()).find(|&i| is_small_and_followed(i) && is_noisy(i))
}
