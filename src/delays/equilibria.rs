//! The equilibria of a flow with delays, judged by their characteristic roots.

use super::linear::Linearised;
use super::roots::Roots;
use crate::matrix::dense::svd;
use crate::model::{Field, System};
use crate::solve::{Control, Problem, Trajectory};
use crate::stability::{self, Depth, Equilibria, Forced, Kind, Total};
use nalgebra::{DMatrix, DVector};

/// An equilibrium lists at least this many roots.
const LISTED_ROOTS: usize = 6;
/// A total is tried at this many states, and must be conserved to this share of its rates.
const TRIALS: usize = 12;
const CONSERVED: f64 = 1e-10;
const MOST_ITERATIONS: usize = 20;
const CONVERGED: f64 = 1e-12;

/// Whether it has delays, and nothing else in it depends on time.
pub fn is_time_invariant(system: &System) -> bool {
    let Some(compiled) = system.compiled() else {
        return false;
    };
    let form = &compiled.model.form;
    let is_invariant = form.delays.as_ref().is_some_and(|x| x.has_steady_lags());
    is_invariant
        && form.pulses.is_empty()
        && compiled
            .with_lags
            .as_ref()
            .is_some_and(|x| x.is_autonomous())
}

/// `run` is the problem's, and gives its scale.
pub fn equilibria(
    problem: &Problem,
    run: &Trajectory,
    depth: Depth,
    control: &Control,
) -> Result<Equilibria, Forced> {
    let system = &problem.system;
    let mut bare = Problem {
        system: system.bare_flow(),
        ..problem.clone()
    };
    let mut found = stability::equilibria(&bare, run, depth, control)?;

    // Where a total is conserved only together with what is on its way through a delay, there is a
    // family of equilibria, and the run shows which of them matters.
    let zeros = found.totals.len();
    let is_family = !found
        .totals
        .iter()
        .all(|total| is_conserved(system, total, &found));
    if is_family {
        bare.starts[0] = run.last()[..system.dimension()].to_vec();
        found = stability::equilibria(&bare, run, depth, control)?.into_family();
    }

    for point in &mut found.list {
        let has_slopes = point.kind != Kind::Singular;
        match roots_at(system, &point.state, zeros).filter(|_| has_slopes) {
            Some(roots) => point.judge_by_roots(roots.values, roots.is_complete, is_family),
            None => point.judge_by_roots(Vec::new(), false, is_family),
        }
    }
    Ok(found)
}

/// Without so many `zeros` of conserved totals.
pub(super) fn roots_at(system: &System, state: &[f64], zeros: usize) -> Option<Roots> {
    let count = LISTED_ROOTS.max(state.len()) + zeros;
    Some(
        Linearised::at(system, state)?
            .roots(count)?
            .without_zeros(zeros),
    )
}

/// Whether a total of the flow without its delays stays the same whatever the past.
pub(super) fn is_conserved(system: &System, total: &Total, found: &Equilibria) -> bool {
    let Some((compiled, delays)) = system
        .compiled()
        .and_then(|x| x.with_lags.as_deref().zip(x.model.form.delays.as_ref()))
    else {
        return true;
    };
    let mut evaluator = compiled.evaluator();
    let mut random = fastrand::Rng::with_seed(20);

    (0..TRIALS).all(|_| {
        let mut inputs = found.region.random_state(&mut random, 1.0);
        for lag in &delays.lags {
            inputs.push(found.region.random_state(&mut random, 1.0)[lag.variable]);
        }
        let mut rates = inputs.clone();
        evaluator.rates(0.0, &inputs, &mut rates);

        let parts = total
            .weights
            .iter()
            .zip(&rates)
            .map(|(weight, rate)| weight * rate);
        let size: f64 = parts.clone().map(f64::abs).sum();
        !size.is_finite() || parts.sum::<f64>().abs() <= CONSERVED * size
    })
}

/// The equilibrium that Newton's method reaches from `guess`, with the same zeros and totals.
pub(super) fn equilibrium_near(
    system: &System,
    guess: &[f64],
    totals: &[Total],
) -> Option<Vec<f64>> {
    let n = guess.len();
    let free: Vec<usize> = (0..n).filter(|&i| guess[i] != 0.0).collect();
    let mut evaluator = system.evaluator();
    let mut state = guess.to_vec();
    if free.is_empty() {
        return Some(state);
    }

    for _ in 0..MOST_ITERATIONS {
        let mut rates = vec![0.0; n];
        evaluator.rates(0.0, &state, &mut rates);
        let jacobian = evaluator.jacobian(0.0, &state);

        // The unknowns are the relative changes, and each equation is divided by its largest term.
        let mut matrix = DMatrix::from_fn(free.len() + totals.len(), free.len(), |row, column| {
            let j = free[column];
            match free.get(row) {
                Some(&i) => jacobian[(i, j)] * state[j],
                None => totals[row - free.len()].weights[j] * state[j],
            }
        });
        let mut right = DVector::from_fn(matrix.nrows(), |row, _| {
            free.get(row).map_or(0.0, |&i| -rates[i])
        });
        for (mut row, known) in matrix.row_iter_mut().zip(right.iter_mut()) {
            let size = row.amax().max(f64::MIN_POSITIVE);
            row /= size;
            *known /= size;
        }

        let changes = svd(matrix)?.solve(&right, CONVERGED).ok()?;
        for (&i, change) in free.iter().zip(&changes) {
            state[i] *= 1.0 + change;
        }
        if changes.amax() < CONVERGED.sqrt() {
            return (right.amax() < 1e-4).then_some(state);
        }
    }
    None
}
