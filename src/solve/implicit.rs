//! A leg by backward differentiation formulas, from diffsol (Shampine and Reichelt, *The MATLAB ODE
//! Suite*, 1997), or a short one by its L-stable ESDIRK 3(4) (Jørgensen, Kristensen and Thomsen
//! 2018).

use super::equations::{Equations, Solver, Storage};
use super::leg::{Accuracy, Leg, OnStep, RawStep, are_finite};
use crate::matrix::is_sparse;
use diffsol::matrix::MatrixRef;
use diffsol::{
    DefaultDenseMatrix, DiffsolError, FaerSparseMat, NalgebraMat, OdeBuilder, OdeEquations,
    OdeSolverMethod, OdeSolverStopReason, VectorHost, VectorRef,
};
use std::cell::RefCell;

/// The error of a step adds up over several times more steps than with the explicit method.
const TIGHTER: f64 = 0.3;
/// Below this, rounding would swamp the estimate of the error.
const SMALLEST_RTOL: f64 = 1e-14;
/// diffsol counts the failures of Newton's method over the whole leg, not over one step.
const MOST_NEWTON_FAILURES: usize = 2000;
/// A step below this share of the time elapsed hardly moves the clock.
const SMALLEST_STEP: f64 = 16.0 * f64::EPSILON;
/// The last stretch of a leg may be this many longest steps, so that no sliver is left.
const LAST_STRETCH: f64 = 1.5;

/// With `damping`, by the L-stable method in steps up to that length.
pub fn run(leg: &Leg, position: &[f64], damping: Option<f64>, on_step: &mut OnStep) {
    let has_sparse_jacobian = leg
        .compiled
        .is_some_and(|compiled| is_sparse(position.len(), compiled.log_places().len()));

    // Every error means that no step could be taken. The driver sees that from where the leg ends.
    let _ = if has_sparse_jacobian {
        try_run::<FaerSparseMat<f64>>(leg, position, damping, on_step)
    } else {
        try_run::<NalgebraMat<f64>>(leg, position, damping, on_step)
    };
}

fn try_run<M: Storage>(
    leg: &Leg,
    position: &[f64],
    damping: Option<f64>,
    on_step: &mut OnStep,
) -> Result<(), DiffsolError>
where
    M::V: DefaultDenseMatrix,
    for<'a> &'a M::V: VectorRef<M::V>,
    for<'a> &'a M: MatrixRef<M>,
{
    let mut problem = OdeBuilder::<M>::new()
        .rtol((TIGHTER * leg.chart.rtol).max(SMALLEST_RTOL))
        .atol(
            leg.chart
                .tolerances
                .iter()
                .map(|tolerance| TIGHTER * tolerance),
        )
        .build_from_eqn(Equations::<M>::new(leg, position))?;
    problem.ode_options.min_timestep = f64::MIN_POSITIVE;
    problem.ode_options.max_nonlinear_solver_failures = MOST_NEWTON_FAILURES;

    match damping {
        None => take_steps(problem.bdf::<Solver<M>>()?, leg, leg.longest_step, on_step),
        Some(longest) => take_steps(
            problem.esdirk34::<Solver<M>>()?,
            leg,
            leg.longest_step.min(longest),
            on_step,
        ),
    }
}

/// Steps are kept within `longest_step` by giving the solver one stopping time after another.
fn take_steps<'a, E: OdeEquations<T = f64, V: VectorHost> + 'a>(
    mut solver: impl OdeSolverMethod<'a, E>,
    leg: &Leg,
    longest_step: f64,
    on_step: &mut OnStep,
) -> Result<(), DiffsolError> {
    let scratch = RefCell::new(solver.state().y.clone());
    let mut from = 0.0;

    loop {
        let is_last_stretch = leg.length() - from < LAST_STRETCH * longest_step;
        let target = if is_last_stretch {
            leg.length()
        } else {
            from + longest_step
        };
        solver.set_stop_time(target)?;

        let mut has_arrived = false;
        while !has_arrived {
            has_arrived = matches!(solver.step()?, OdeSolverStopReason::TstopReached);
            let now = solver.state().t;
            let reached = solver.state().y.as_slice();
            let to = if has_arrived { target } else { now };
            if to <= from || !are_finite(reached) {
                return Ok(());
            }

            let interpolate = |at: f64, _: Accuracy, out: &mut [f64]| {
                let mut scratch = scratch.borrow_mut();
                let is_inside = solver
                    .interpolate_inplace(at.min(now), &mut scratch)
                    .is_ok();
                out.copy_from_slice(if is_inside {
                    scratch.as_slice()
                } else {
                    reached
                });
            };
            let should_stop = on_step(RawStep {
                from,
                to,
                position: reached,
                interpolate: &interpolate,
            });

            let has_stalled = to - from < SMALLEST_STEP * to;
            if should_stop || has_stalled || to == leg.length() {
                return Ok(());
            }
            from = to;
        }
    }
}
