//! Which method takes the next steps, judged by h·ρ, with ρ the Jacobian's spectral radius.

use super::leg::{Leg, RawStep};
use super::oscillation::{has_growing_oscillation, oscillations};
use super::{Method, Settings};
use crate::matrix::Sparse;

/// With fewer steps left than this, changing method costs more than it saves.
const WORTH_SWITCHING: f64 = 1500.0;
/// Backward differentiation of order 5 amplifies a weakly damped oscillation while h·ω is in this range, and so
/// may never get past its lower end (Hairer and Wanner, *Solving Ordinary Differential Equations II*, V.1).
const TRAP: std::ops::Range<f64> = 0.2..10.0;
/// A damping step is this many times a trapped one: it halves the oscillation, and has little error to start another.
const DAMPING: f64 = 8.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stepper {
    Explicit,
    Implicit,
    /// A few L-stable steps, up to this length, which take away what has trapped the implicit method.
    Damping(f64),
}

#[derive(Default)]
pub struct Choice {
    /// Checks in a row that called for the other of the two main methods.
    mismatches: u32,
    /// How often the implicit method was tried and found no cheaper.
    regrets: u32,
    has_paid_off: bool,
    /// Checks in a row with many steps to go, or damping.
    waited: u32,
    /// How often a trap has been looked for since the end was last near.
    searches: u32,
    /// Checks in a row at which the method was plainly the right one.
    calm: u32,
}

impl Choice {
    /// Whether this check can be passed over, as most can once the method has long been right.
    pub fn can_wait(&mut self, stepper: Stepper) -> bool {
        let (enough, every) = if stepper == Stepper::Explicit { (50, 4) } else { (2, 2) };
        let waits = self.calm >= enough && !self.calm.is_multiple_of(every);
        self.calm += u32::from(waits);
        waits
    }

    pub fn other_stepper(
        &mut self,
        leg: &Leg,
        step: &RawStep,
        jacobian: &Sparse,
        (stepper, settings): (Stepper, &Settings),
    ) -> Option<Stepper> {
        let h = step.to - step.from;
        let (stiffness, left) = (h * spectral_radius(jacobian), leg.length() - step.to);
        let other = match stepper {
            Stepper::Explicit => {
                // It is stable up to h·ρ ≈ 6, and a step limited by accuracy has h·ρ near 10·rtol^(1/8) or below.
                let limit = (15.0 * leg.chart.rtol.powf(0.125)).clamp(1.5, 5.0);
                let is_wanted = match settings.method {
                    Method::Auto => stiffness > limit && left > WORTH_SWITCHING * h,
                    method => method == Method::Implicit,
                };
                self.calm = if is_wanted { 0 } else { self.calm + 1 };
                let is_due = in_a_row(&mut self.mismatches, is_wanted, 2 << (2 * self.regrets.min(6)));
                // Where a growing oscillation sets the step anyway, the other method could only hide it.
                (is_due && !has_growing_oscillation(leg, step, jacobian, 0.05)).then_some(Stepper::Implicit)
            }
            Stepper::Implicit => self.after_implicit(jacobian, [h, stiffness, left], settings),
            Stepper::Damping(longest) => {
                self.waited += if h > 0.4 * longest { 5 } else { 1 };
                (self.waited >= 16).then_some(Stepper::Implicit)
            }
        }?;
        (self.mismatches, self.waited, self.calm) = (0, 0, 0);
        Some(other)
    }

    /// Long implicit steps damp an oscillation that ought to grow, and so stay on a focus that has lost its
    /// stability. Says whether this one did.
    pub fn hides_growth(&mut self, leg: &Leg, step: &RawStep, jacobian: &Sparse) -> bool {
        let hides = has_growing_oscillation(leg, step, jacobian, 0.5);
        if hides {
            *self = Choice { regrets: self.regrets + 1, ..Choice::default() };
        }
        hides
    }

    fn after_implicit(
        &mut self,
        jacobian: &Sparse,
        [h, stiffness, left]: [f64; 3],
        settings: &Settings,
    ) -> Option<Stepper> {
        self.has_paid_off |= in_a_row(&mut self.calm, stiffness > 20.0, 1);
        // One explicit step costs about ten of these, and could be 5/ρ long.
        if in_a_row(&mut self.mismatches, settings.method == Method::Auto && stiffness < 0.4, 6) {
            self.regrets = if std::mem::take(&mut self.has_paid_off) { 0 } else { self.regrets + 1 };
            return Some(Stepper::Explicit);
        }
        let is_far = left > WORTH_SWITCHING * h;
        self.searches *= u32::from(is_far);
        in_a_row(&mut self.waited, is_far, 20 << (self.searches / 4).min(12)).then_some(())?;
        (self.waited, self.searches) = (0, self.searches + 1);
        let is_trapped = match oscillations(jacobian) {
            Some(all) => {
                all.iter().any(|own| TRAP.contains(&(h * own.im)) && (-0.4..0.0).contains(&(own.re / own.im)))
            }
            None => TRAP.contains(&stiffness),
        };
        is_trapped.then_some(Stepper::Damping(DAMPING * h))
    }
}

/// Counts the checks in a row at which something holds, and says whether they are enough.
fn in_a_row(count: &mut u32, holds: bool, enough: u32) -> bool {
    *count = if holds { *count + 1 } else { 0 };
    *count >= enough
}

/// By power iteration, averaged over the later rounds so that a complex pair does not mislead it.
fn spectral_radius(matrix: &Sparse) -> f64 {
    const ROUNDS: usize = 16;
    let mut vector: Vec<f64> = (0..matrix.size).map(|i| (1.0 + 2.4 * i as f64).sin()).collect();
    let mut image = vector.clone();
    let mut log_growth = 0.0;
    for round in 0..ROUNDS {
        matrix.multiply(&vector, &mut image);
        let size = image.iter().fold(0.0, |size: f64, value| size.max(value.abs()));
        if !size.is_normal() {
            return size;
        }
        vector.iter_mut().zip(&image).for_each(|(entry, value)| *entry = value / size);
        if round >= ROUNDS / 2 {
            log_growth += size.ln();
        }
    }
    (log_growth / (ROUNDS / 2) as f64).exp()
}
