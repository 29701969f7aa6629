//! Which method takes the next steps, judged by h·ρ, with ρ the Jacobian's spectral radius.

use super::leg::{Leg, RawStep};
use super::{Method, Settings};
use crate::matrix::{Complex, Place, Sparse, sparse_eigenvalues};

/// With fewer steps left than this, changing method costs more than it saves.
const WORTH_SWITCHING: f64 = 1500.0;
/// Backward differentiation of order 5 amplifies a weakly damped oscillation while h·ω is in this range, and so
/// may never get past its lower end (Hairer and Wanner, *Solving Ordinary Differential Equations II*, V.1).
const TRAP: std::ops::Range<f64> = 0.2..10.0;
/// Oscillations are looked for in up to this many variables.
const MOST_EXAMINED: usize = 100;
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
}

impl Choice {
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
        (self.mismatches, self.waited) = (0, 0);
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
        self.has_paid_off |= stiffness > 20.0;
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

/// One eigenvalue of each complex pair, unless that would cost too much.
fn oscillations(jacobian: &Sparse) -> Option<Vec<Complex>> {
    (jacobian.size <= MOST_EXAMINED).then_some(())?;
    Some(sparse_eigenvalues(jacobian)?.into_iter().filter(|value| value.im > 0.0).collect())
}

/// Whether one that turns by at least `angle` in a step would grow by e¹⁰ in the time that is left.
fn has_growing_oscillation(leg: &Leg, step: &RawStep, jacobian: &Sparse, angle: f64) -> bool {
    let (frequency, left) = (angle / (step.to - step.from), leg.length() - step.to);
    // Gershgorin's discs by columns rule it out at once for movement between compartments.
    let reach = |column: &[(Place, f64)]| {
        column.iter().map(|((i, j), slope)| if i == j { *slope } else { slope.abs() }).sum::<f64>()
    };
    let grows = |own: &Complex| own.im > frequency && own.re > (10.0 / left).max(1e-6 * own.im);
    let has_one = |matrix: &Sparse| oscillations(matrix).is_some_and(|all| all.iter().any(grows));
    jacobian
        .entries
        .chunk_by(|a, b| a.0.1 == b.0.1)
        .any(|column| reach(column) > (10.0 / left).max(1e-6 * frequency))
        && (jacobian.size != 3 || may_have_growing_pair(jacobian))
        && has_one(jacobian)
        && has_one(&jacobian.block(&moving(leg, step, jacobian)))
}

/// The variables that change, or depend on one that does. The others stand exactly still, however unstably.
fn moving(leg: &Leg, step: &RawStep, jacobian: &Sparse) -> Vec<usize> {
    let mut rates = step.position.to_vec();
    leg.velocity(step.to, step.position, &mut rates);
    let mut moves: Vec<bool> = rates.iter().map(|rate| *rate != 0.0).collect();
    while let Some(((i, _), _)) =
        jacobian.entries.iter().find(|((i, j), slope)| *slope != 0.0 && moves[*j] && !moves[*i])
    {
        moves[*i] = true;
    }
    (0..moves.len()).filter(|i| moves[*i]).collect()
}

/// Orlando's formula for three variables: (λ₁ + λ₂)(λ₁ + λ₃)(λ₂ + λ₃) = trace·minors − determinant, which has the
/// sign of a complex pair's real part.
fn may_have_growing_pair(jacobian: &Sparse) -> bool {
    let matrix = nalgebra::Matrix3::from_fn(|i, j| jacobian.get((i, j)));
    let minor = |i: usize, j: usize| matrix[(i, i)] * matrix[(j, j)] - matrix[(i, j)] * matrix[(j, i)];
    matrix.trace() * (minor(0, 1) + minor(0, 2) + minor(1, 2)) > matrix.determinant()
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
