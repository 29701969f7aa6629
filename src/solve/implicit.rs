//! A leg by backward differentiation formulas, from diffsol (Shampine and Reichelt, *The MATLAB ODE
//! Suite*, 1997), or a short one by its L-stable ESDIRK 3(4) (Jørgensen, Kristensen and Thomsen 2018).

use super::equations::{Equations, Solver, Storage};
use super::leg::{Accuracy, Leg, OnStep, RawStep};
use crate::matrix::is_sparse;
use diffsol::matrix::MatrixRef;
use diffsol::{
    DefaultDenseMatrix, DiffsolError, FaerSparseMat, NalgebraMat, OdeBuilder, OdeEquations, OdeSolverMethod,
    OdeSolverStopReason, VectorHost, VectorRef,
};
use std::cell::RefCell;

/// The error of a step adds up over several times more steps than with the explicit method.
const TIGHTER: f64 = 0.3;

/// With `damping`, by the L-stable method in steps up to that length.
pub fn run(leg: &Leg, position: &[f64], damping: Option<f64>, on_step: &mut OnStep) {
    // Every error means that no step could be taken, which the driver sees from where the leg ended.
    let _ = match leg.compiled.is_some_and(|own| is_sparse(position.len(), own.log_places().len())) {
        true => try_run::<FaerSparseMat<f64>>(leg, position, damping, on_step),
        false => try_run::<NalgebraMat<f64>>(leg, position, damping, on_step),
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
        .rtol((TIGHTER * leg.chart.rtol).max(1e-14))
        .atol(leg.chart.tolerances.iter().map(|tolerance| TIGHTER * tolerance))
        .build_from_eqn(Equations::<M>::new(leg, position))?;
    problem.ode_options.min_timestep = f64::MIN_POSITIVE;
    // This count is over the whole leg, not over one step.
    problem.ode_options.max_nonlinear_solver_failures = 2000;
    match damping {
        None => follow(problem.bdf::<Solver<M>>()?, leg, leg.longest_step, on_step),
        Some(longest) => {
            follow(problem.esdirk34::<Solver<M>>()?, leg, leg.longest_step.min(longest), on_step)
        }
    }
}

fn follow<'a, E: OdeEquations<T = f64, V: VectorHost> + 'a>(
    mut solver: impl OdeSolverMethod<'a, E>,
    leg: &Leg,
    longest_step: f64,
    on_step: &mut OnStep,
) -> Result<(), DiffsolError> {
    let scratch = RefCell::new(solver.state().y.clone());
    let mut from = 0.0;
    loop {
        let target =
            if leg.length() - from < 1.5 * longest_step { leg.length() } else { from + longest_step };
        solver.set_stop_time(target)?;
        loop {
            let arrived = matches!(solver.step()?, OdeSolverStopReason::TstopReached);
            let (now, reached) = (solver.state().t, solver.state().y.as_slice());
            let to = if arrived { target } else { now };
            if to <= from || !reached.iter().all(|y| y.is_finite()) {
                return Ok(());
            }
            let interpolate = |at: f64, _: Accuracy, out: &mut [f64]| {
                let mut scratch = scratch.borrow_mut();
                let inside = solver.interpolate_inplace(at.min(now), &mut scratch).is_ok();
                out.copy_from_slice(if inside { scratch.as_slice() } else { reached });
            };
            let too_small = to - from < 16.0 * f64::EPSILON * to;
            if on_step(RawStep { from, to, position: reached, interpolate: &interpolate })
                || too_small
                || to == leg.length()
            {
                return Ok(());
            }
            from = to;
            if arrived {
                break;
            }
        }
    }
}
