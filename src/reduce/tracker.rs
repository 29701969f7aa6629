//! Following one attractor of the fast part as the totals change.
//!
//! This is natural continuation: Newton's method from the last solution, in as many stages as it
//! takes. Two guards keep it on its branch. Each iteration must contract, and the sign of the
//! Jacobian's determinant, its *orientation*, must stay what it was at the first solution.

use super::slow_state::SlowState;
use super::structure::Structure;
use crate::matrix::{Factors, Sparse};
use nalgebra::DVector;

const MOST_ITERATIONS: usize = 30;
/// Newton's method has failed once a step is more than this share of the one before.
const SLOWEST_CONTRACTION: f64 = 0.6;
/// With an old Jacobian, a step of more than this share of the one before asks for a new one.
const STALE_CONTRACTION: f64 = 0.3;
/// Slow contraction asks for no new Jacobian once a solve has taken this many.
const MOST_JACOBIANS: usize = 4;
/// Steps within this many tolerances that no longer halve are noise, and the solve has converged.
const NOISE_IN_TOLERANCES: f64 = 1e3;
/// A solution this share of its size from its guess may be on another branch.
const LONG_MOVE: f64 = 0.05;

/// How finely a move may be divided before the branch is taken to end.
struct Staging {
    attempts: usize,
    /// As a share of the whole move.
    shortest_stride: f64,
}

const FINE_STAGING: Staging = Staging {
    attempts: 200,
    shortest_stride: 1e-6,
};
/// For conditions with a costly Jacobian.
const COARSE_STAGING: Staging = Staging {
    attempts: 12,
    shortest_stride: 3e-2,
};

/// The conditions on a fast equilibrium or a fast cycle. The unknowns begin with the full state.
pub trait Conditions {
    /// The scaled step below which Newton's method has converged.
    const TOLERANCE: f64;
    /// At how many places along a long move the orientation is checked.
    const CHECKS: u32;

    fn residual(&mut self, unknowns: &[f64], slow: &SlowState) -> DVector<f64>;

    /// `sizes` are those of the unknowns, for a Jacobian that is taken by differences.
    fn jacobian(&mut self, unknowns: &[f64], slow: &SlowState, sizes: &[f64]) -> Sparse;

    /// Whether an old Jacobian is worth several more iterations.
    fn has_costly_jacobian(&self) -> bool;

    /// Told of each solution that the tracker moves to.
    fn settle(&mut self, _unknowns: &[f64], _slow: &SlowState) {}
}

/// A factorised Jacobian. Its columns are scaled to the sizes of the unknowns, and then its rows to
/// a largest entry of 1, so that populations of very different sizes are solved for alike.
pub struct Linearisation {
    factors: Factors,
    row_scales: DVector<f64>,
    column_scales: DVector<f64>,
}

impl Linearisation {
    fn new(mut jacobian: Sparse, sizes: &[f64]) -> Linearisation {
        jacobian.apply(|(_, column), slope| slope * sizes[column]);

        let largest_in_rows = jacobian.fold_rows(|largest, _, slope| largest.max(slope.abs()));
        let row_scales = DVector::from_vec(largest_in_rows).map(f64::recip);
        jacobian.apply(|(row, _), slope| slope * row_scales[row]);

        Linearisation {
            factors: Factors::new(&jacobian),
            row_scales,
            column_scales: DVector::from_column_slice(sizes),
        }
    }

    /// `None` unless the solution is finite.
    pub fn solve(&self, right: &DVector<f64>) -> Option<DVector<f64>> {
        let mut step = self
            .factors
            .solution(right.component_mul(&self.row_scales))?;
        step.component_mul_assign(&self.column_scales);
        step.iter().all(|entry| entry.is_finite()).then_some(step)
    }

    fn orientation(&self) -> f64 {
        self.factors.orientation()
    }
}

pub struct Tracker<'a, C> {
    structure: &'a Structure,
    pub conditions: C,
    /// The present solution, and where it holds.
    pub unknowns: Vec<f64>,
    slow: SlowState,
    /// The first guess, and where it was made. The tracker goes back there after a failure.
    home_unknowns: Vec<f64>,
    home: SlowState,
    /// The last Jacobian taken, unless its solve failed.
    linearisation: Option<Linearisation>,
    /// That of the branch. `None` until the first Newton step.
    orientation: Option<f64>,
}

impl<'a, C: Conditions> Tracker<'a, C> {
    /// `guess` is near a solution at `slow`.
    pub fn new(
        structure: &'a Structure,
        mut conditions: C,
        guess: Vec<f64>,
        slow: SlowState,
    ) -> Self {
        conditions.settle(&guess, &slow);
        Tracker {
            structure,
            conditions,
            home_unknowns: guess.clone(),
            home: slow.clone(),
            unknowns: guess,
            slow,
            linearisation: None,
            orientation: None,
        }
    }

    /// Moves to the solution at `target`, if the branch reaches there.
    pub fn go_to(&mut self, target: &SlowState) -> bool {
        let has_only_a_guess = self.orientation.is_none();
        if has_only_a_guess && !self.step_to(&self.slow.clone()) {
            return false;
        }
        if self.slow == *target || self.follow(target) {
            return true;
        }

        // The way from home may be clear where the way from here is not.
        let has_left_home = self.slow != self.home;
        self.unknowns.clone_from(&self.home_unknowns);
        self.slow.clone_from(&self.home);
        self.conditions.settle(&self.unknowns, &self.slow);
        has_left_home && !self.conditions.has_costly_jacobian() && self.follow(target)
    }

    /// The Jacobian at the present solution.
    pub fn linearise(&mut self) -> Linearisation {
        let sizes = self.sizes(&self.unknowns, &self.slow);
        let jacobian = self.conditions.jacobian(&self.unknowns, &self.slow, &sizes);
        Linearisation::new(jacobian, &sizes)
    }

    /// Goes in stages, whose stride doubles after a success and falls to a quarter after a failure.
    fn follow(&mut self, target: &SlowState) -> bool {
        let staging = if self.conditions.has_costly_jacobian() {
            COARSE_STAGING
        } else {
            FINE_STAGING
        };
        let origin = self.slow.clone();
        let mut done = 0.0;
        let mut stride = 1.0_f64;

        for _ in 0..staging.attempts {
            let share = (done + stride).min(1.0);
            let stage = if share == 1.0 {
                target.clone()
            } else {
                origin.towards(target, share)
            };
            if self.step_to(&stage) {
                done = share;
                stride *= 2.0;
            } else {
                stride = 0.25 * (share - done);
            }

            if done == 1.0 || stride < staging.shortest_stride {
                break;
            }
        }
        done == 1.0
    }

    /// Moves to `slow` with one Newton solve, or stays where it is.
    fn step_to(&mut self, slow: &SlowState) -> bool {
        let Some(solution) = self.solve_on_branch(slow) else {
            self.linearisation = None;
            return false;
        };

        self.conditions.settle(&solution, slow);
        self.unknowns = solution;
        self.slow = slow.clone();
        true
    }

    fn solve_on_branch(&mut self, slow: &SlowState) -> Option<Vec<f64>> {
        // The guess is that each total keeps its shares.
        let mut guess = self.unknowns.clone();
        self.structure
            .rescale(&mut guess, &self.slow.totals, &slow.totals);
        if self.orientation.is_none() {
            // The first solution chooses the branch.
            return self.newton(guess, slow);
        }

        let solution = self.newton(guess.clone(), slow)?;
        if self.has_jumped(&guess, &solution, slow) {
            None
        } else {
            Some(solution)
        }
    }

    /// Newton's method, or the chord method for as long as a costly Jacobian serves.
    fn newton(&mut self, mut unknowns: Vec<f64>, slow: &SlowState) -> Option<Vec<f64>> {
        let is_costly = self.conditions.has_costly_jacobian();
        let mut reuses_jacobian = is_costly && self.linearisation.is_some();
        let mut jacobians = 0;
        let mut last_length = f64::INFINITY;

        for _ in 0..MOST_ITERATIONS {
            let sizes = self.sizes(&unknowns, slow);
            if !reuses_jacobian {
                let jacobian = self.conditions.jacobian(&unknowns, slow, &sizes);
                self.linearisation = Some(Linearisation::new(jacobian, &sizes));
                jacobians += 1;
            }

            let residual = self.conditions.residual(&unknowns, slow);
            let linearisation = self.linearisation.as_ref()?;
            let step = linearisation.solve(&residual)?;
            if !reuses_jacobian {
                let orientation = linearisation.orientation();
                if *self.orientation.get_or_insert(orientation) != orientation {
                    return None;
                }
            }

            let length = step
                .iter()
                .zip(&sizes)
                .map(|(step, size)| step.abs() / size)
                .fold(0.0, f64::max);
            let is_noise =
                length < NOISE_IN_TOLERANCES * C::TOLERANCE && length > 0.5 * last_length;
            if !is_noise {
                let is_stale = reuses_jacobian && length > STALE_CONTRACTION * last_length;
                if is_stale && jacobians < MOST_JACOBIANS {
                    reuses_jacobian = false;
                    last_length = f64::INFINITY;
                    continue;
                }
                if length > SLOWEST_CONTRACTION * last_length {
                    return None;
                }
            }

            for (value, change) in unknowns.iter_mut().zip(&step) {
                *value -= change;
            }
            if length < C::TOLERANCE || is_noise {
                return Some(unknowns);
            }
            last_length = length;
            reuses_jacobian = is_costly;
        }
        None
    }

    /// From beside a fold, Newton's method may reach the next branch that attracts, which has the
    /// same orientation. The branch that repels lies between them, and has the opposite one.
    fn has_jumped(&mut self, from: &[f64], to: &[f64], slow: &SlowState) -> bool {
        let sizes = self.sizes(to, slow);
        let is_long = from
            .iter()
            .zip(to)
            .zip(&sizes)
            .any(|((a, b), size)| (a - b).abs() > LONG_MOVE * size);
        if !is_long || C::CHECKS == 0 {
            return false;
        }

        let final_jacobian = self.conditions.jacobian(to, slow, &sizes);
        (1..=C::CHECKS).any(|check| {
            let share = f64::from(check) / f64::from(C::CHECKS + 1);
            let between: Vec<f64> = from
                .iter()
                .zip(to)
                .map(|(a, b)| a + share * (b - a))
                .collect();
            let jacobian =
                self.conditions
                    .jacobian(&between, &self.slow.towards(slow, share), &sizes);

            // Linear conditions need no factors.
            jacobian != final_jacobian
                && Some(-Linearisation::new(jacobian, &sizes).orientation()) == self.orientation
        })
    }

    /// The sizes of the state, and then of any further unknown, such as a period.
    fn sizes(&self, unknowns: &[f64], slow: &SlowState) -> Vec<f64> {
        let mut sizes = self.structure.sizes(unknowns, &slow.totals);
        sizes.extend(unknowns[sizes.len()..].iter().map(|value| value.abs()));
        sizes
    }
}
