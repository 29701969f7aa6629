//! Which method takes the next steps.
//!
//! The measure is the stiffness h·ρ, with h the step and ρ the Jacobian's spectral radius. A large
//! one under the explicit method means that stability limits the step, and a small one under the
//! implicit method means that its stability is not needed. A change takes several checks in a row,
//! and more after each one that did not pay.

use super::leg::{Leg, RawStep};
use super::oscillation::{has_growing_oscillation, oscillations};
use super::settings::Method;
use crate::matrix::{Complex, Sparse};
use std::ops::Range;

/// With fewer steps left than this, changing method costs more than it saves.
const WORTH_SWITCHING: f64 = 1500.0;
/// Above this stiffness, the implicit method is plainly the cheaper.
const PLAINLY_STIFF: f64 = 20.0;
/// Below this the explicit one is: its step costs about ten implicit ones, and could be 5/ρ long.
const NOT_STIFF: f64 = 0.4;
/// The checks in a row that must find no stiffness.
const CHECKS_TO_LEAVE_IMPLICIT: u32 = 6;

/// An oscillation that turns by this angle in an explicit step is what sets that step.
const STEP_SETTING_ANGLE: f64 = 0.05;
/// One that turns by this angle in an implicit step is damped by the method.
const DAMPED_ANGLE: f64 = 0.5;

/// Backward differentiation of order 5 amplifies a weakly damped oscillation while h·ω is in this
/// range, and so may never get past its lower end (Hairer and Wanner, *Solving Ordinary
/// Differential Equations II*, V.1).
const TRAP: Range<f64> = 0.2..10.0;
/// An oscillation is weakly damped if Re λ / Im λ is in this range.
const WEAKLY_DAMPED: Range<f64> = -0.4..0.0;
/// A damping step is this many times a trapped one: it halves the oscillation, and has little error
/// to start another.
const DAMPING: f64 = 8.0;
/// Damping ends after this many checks.
const DAMPING_CHECKS: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stepper {
    Explicit,
    Implicit,
    /// A few L-stable steps, up to this length, which take away what has trapped the implicit
    /// method.
    Damping(f64),
}

impl Stepper {
    pub fn first(method: Method) -> Stepper {
        if method == Method::Implicit {
            Stepper::Implicit
        } else {
            Stepper::Explicit
        }
    }

    pub fn other(self) -> Stepper {
        if self == Stepper::Explicit {
            Stepper::Implicit
        } else {
            Stepper::Explicit
        }
    }
}

/// What a check measures of the last step.
struct Pace {
    h: f64,
    stiffness: f64,
    /// Whether enough steps are left for a change to pay.
    is_far_from_end: bool,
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
        let (long_enough, check_every) = if stepper == Stepper::Explicit {
            (50, 4)
        } else {
            (2, 2)
        };
        let waits = self.calm >= long_enough && !self.calm.is_multiple_of(check_every);
        if waits {
            self.calm += 1;
        }
        waits
    }

    /// The stepper to change to after `step`, if any. `method` is what the user asked for.
    pub fn other_stepper(
        &mut self,
        leg: &Leg,
        step: &RawStep,
        jacobian: &Sparse,
        stepper: Stepper,
        method: Method,
    ) -> Option<Stepper> {
        let h = step.length();
        let pace = Pace {
            h,
            stiffness: h * spectral_radius(jacobian),
            is_far_from_end: leg.length() - step.to > WORTH_SWITCHING * h,
        };

        let other = match stepper {
            Stepper::Explicit => self.after_explicit(leg, step, jacobian, &pace, method),
            Stepper::Implicit => self.after_implicit(jacobian, &pace, method),
            Stepper::Damping(longest) => self.after_damping(&pace, longest),
        }?;

        self.mismatches = 0;
        self.waited = 0;
        self.calm = 0;
        Some(other)
    }

    /// Long implicit steps damp an oscillation that ought to grow, and so stay on a focus that has
    /// lost its stability. Says whether this one did.
    pub fn hides_growth(&mut self, leg: &Leg, step: &RawStep, jacobian: &Sparse) -> bool {
        let hides = has_growing_oscillation(leg, step, jacobian, DAMPED_ANGLE);
        if hides {
            *self = Choice {
                regrets: self.regrets + 1,
                ..Choice::default()
            };
        }
        hides
    }

    fn after_explicit(
        &mut self,
        leg: &Leg,
        step: &RawStep,
        jacobian: &Sparse,
        pace: &Pace,
        method: Method,
    ) -> Option<Stepper> {
        let wants_implicit = match method {
            Method::Auto => pace.stiffness > explicit_limit(leg.chart.rtol) && pace.is_far_from_end,
            Method::Explicit => false,
            Method::Implicit => true,
        };
        count_in_a_row(&mut self.calm, !wants_implicit);

        // Each regret makes it four times harder to convince.
        let checks_needed = 2 << (2 * self.regrets.min(6));
        if count_in_a_row(&mut self.mismatches, wants_implicit) < checks_needed {
            return None;
        }

        // Where a growing oscillation sets the step anyway, the other method could only hide it.
        if has_growing_oscillation(leg, step, jacobian, STEP_SETTING_ANGLE) {
            return None;
        }
        Some(Stepper::Implicit)
    }

    fn after_implicit(
        &mut self,
        jacobian: &Sparse,
        pace: &Pace,
        method: Method,
    ) -> Option<Stepper> {
        let is_paying = pace.stiffness > PLAINLY_STIFF;
        count_in_a_row(&mut self.calm, is_paying);
        self.has_paid_off |= is_paying;

        let wants_explicit = method == Method::Auto && pace.stiffness < NOT_STIFF;
        if count_in_a_row(&mut self.mismatches, wants_explicit) >= CHECKS_TO_LEAVE_IMPLICIT {
            self.regrets = if self.has_paid_off {
                0
            } else {
                self.regrets + 1
            };
            self.has_paid_off = false;
            return Some(Stepper::Explicit);
        }

        if self.is_search_due(pace) && is_trapped(jacobian, pace) {
            return Some(Stepper::Damping(DAMPING * pace.h));
        }
        None
    }

    /// A search for a trap costs eigenvalues, so the wait for one doubles after every fourth.
    fn is_search_due(&mut self, pace: &Pace) -> bool {
        if !pace.is_far_from_end {
            self.searches = 0;
        }
        let checks_needed = 20 << (self.searches / 4).min(12);
        if count_in_a_row(&mut self.waited, pace.is_far_from_end) < checks_needed {
            return false;
        }

        self.waited = 0;
        self.searches += 1;
        true
    }

    /// Steps near their full length damp the most, and count five times.
    fn after_damping(&mut self, pace: &Pace, longest: f64) -> Option<Stepper> {
        self.waited += if pace.h > 0.4 * longest { 5 } else { 1 };
        (self.waited >= DAMPING_CHECKS).then_some(Stepper::Implicit)
    }
}

/// The stiffness above which stability, and not accuracy, limits an explicit step. The method is
/// stable up to h·ρ ≈ 6, and a step limited by accuracy has h·ρ near 10·rtol^(1/8) or below.
fn explicit_limit(rtol: f64) -> f64 {
    (15.0 * rtol.powf(0.125)).clamp(1.5, 5.0)
}

/// Without eigenvalues, the spectral radius stands in for the frequency.
fn is_trapped(jacobian: &Sparse, pace: &Pace) -> bool {
    let traps = |value: &Complex| {
        TRAP.contains(&(pace.h * value.im)) && WEAKLY_DAMPED.contains(&(value.re / value.im))
    };
    match oscillations(jacobian) {
        Some(all) => all.iter().any(traps),
        None => TRAP.contains(&pace.stiffness),
    }
}

/// Counts the checks in a row at which something holds, and gives the new count.
pub fn count_in_a_row(count: &mut u32, holds: bool) -> u32 {
    *count = if holds { *count + 1 } else { 0 };
    *count
}

/// By power iteration, averaged over the later rounds so that a complex pair does not mislead it.
fn spectral_radius(matrix: &Sparse) -> f64 {
    const ROUNDS: usize = 16;

    // A start with no pattern has a part along every eigenvector.
    let mut vector: Vec<f64> = (0..matrix.size)
        .map(|i| (1.0 + 2.4 * i as f64).sin())
        .collect();
    let mut image = vector.clone();
    let mut log_growth = 0.0;

    for round in 0..ROUNDS {
        matrix.multiply(&vector, &mut image);
        let size = image
            .iter()
            .fold(0.0, |size: f64, value| size.max(value.abs()));
        if !size.is_normal() {
            return size;
        }
        for (entry, value) in vector.iter_mut().zip(&image) {
            *entry = value / size;
        }
        if round >= ROUNDS / 2 {
            log_growth += size.ln();
        }
    }
    (log_growth / (ROUNDS / 2) as f64).exp()
}
