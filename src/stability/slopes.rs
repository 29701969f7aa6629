//! The Jacobian at an equilibrium, where it has one.

use super::Region;
use super::face::slanted_directions;
use super::search::Root;
use crate::expr::number::Interval;
use crate::model::{Compiled, Formula, System};
use nalgebra::{DMatrix, DVector};

/// A Jacobian, and how far each entry may be off.
pub struct Slopes {
    pub values: DMatrix<f64>,
    pub errors: DMatrix<f64>,
}

impl Slopes {
    pub fn at(system: &System, root: &Root, region: &Region) -> Option<Slopes> {
        match system.compiled() {
            Some(compiled) if compiled.model.form.repeat.is_some() => {
                let exact = exact_slopes(compiled, root, region);
                let is_tight =
                    exact.as_ref().is_some_and(|own| own.errors.amax() < 1e-9 * own.values.amax().max(1.0));
                if is_tight { exact } else { sampled_slopes(compiled, root, region).or(exact) }
            }
            Some(compiled) => exact_slopes(compiled, root, region),
            None => estimated_slopes(system, root, region),
        }
    }
}

/// `None` where the field has no derivative.
fn exact_slopes(compiled: &Compiled, root: &Root, region: &Region) -> Option<Slopes> {
    let (state, n) = (&root.state, root.state.len());
    let all_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    if !all_finite(&compiled.machine(Formula::Rates).evaluate(0.0, state)) {
        return None;
    }
    let side = |i: usize| {
        let side = Interval::around(state[i], root.radii[i] + 4.0 * f64::EPSILON * state[i].abs() + 1e-200);
        if region.populations[i] && state[i] >= 0.0 {
            Interval { low: side.low.max(0.0), ..side }
        } else {
            side
        }
    };
    let sides: Vec<Interval> = (0..n).map(side).collect();
    let enclose = |formula| compiled.enclosing_machine(formula).evaluate(Interval::point(0.0), &sides);
    if !enclose(Formula::Rates).iter().all(|rate| rate.continuous) {
        return None;
    }
    let mut values = compiled.machine(Formula::Jacobian).evaluate(0.0, state);
    let mut errors: Vec<f64> = enclose(Formula::Jacobian).iter().map(|entry| entry.width()).collect();
    if !all_finite(&values) {
        // x·sqrt(x) has a slope at 0 although the formula of that slope reads 0/0.
        let [first, second] =
            slanted_directions(n).map(|direction| compiled.limit(Formula::Jacobian, 0.0, state, &direction));
        if first != second || !all_finite(&first) {
            return None;
        }
        values = first;
        errors.iter_mut().filter(|error| !error.is_finite()).for_each(|error| *error = 0.0);
    }
    let has_corner = |entry: &Interval| {
        !entry.continuous
            && entry.width().is_finite()
            && entry.width() > 1e-3 * entry.magnitude()
            && entry.width() > 1e-50
    };
    if enclose(Formula::Jacobian).iter().any(has_corner) || !all_finite(&errors) {
        return None;
    }
    let values = DMatrix::from_row_slice(n, n, &values);
    // An entry that is 0 by the model's structure stays so, and keeps the blocks apart.
    let error = |value: f64, width: f64| {
        if value == 0.0 && width < 1e-50 { 0.0 } else { width + 16.0 * f64::EPSILON * value.abs() }
    };
    Some(Slopes { errors: values.zip_map(&DMatrix::from_row_slice(n, n, &errors), error), values })
}

/// Intervals widen at every repeat of a step, so the errors are taken from the Jacobian at points nearby.
fn sampled_slopes(compiled: &Compiled, root: &Root, region: &Region) -> Option<Slopes> {
    let (n, mut machine) = (root.state.len(), compiled.machine(Formula::Jacobian));
    let mut at = |state: &[f64]| DMatrix::from_row_slice(n, n, &machine.evaluate(0.0, state));
    let sizes: Vec<f64> = (0..n).map(|i| root.state[i].abs().max(1e-3 * region.scales[i])).collect();
    let values = at(&root.state);
    let mut errors = values.abs() * 1e-11;
    for (direction, side) in slanted_directions(n).iter().flat_map(|own| [(own, 1.0), (own, -1.0)]) {
        let beside = |i: usize| {
            let shift = direction[i] * (root.radii[i] + 1e-11 * sizes[i]);
            root.state[i] + if root.state[i] == 0.0 { shift } else { side * shift }
        };
        let beside: Vec<f64> = (0..n).map(beside).collect();
        errors += (at(&beside) - &values).abs();
        // The map itself may jump, with the same slopes on both sides.
        let changes = compiled.machine(Formula::Rates).evaluate(0.0, &beside);
        changes.iter().zip(&sizes).all(|(change, size)| change.abs() < 1e-4 * size).then_some(())?;
    }
    // A corner or a pole shows as a jump.
    let is_smooth =
        (0..n).all(|i| (0..n).all(|j| errors[(i, j)] * sizes[j] / sizes[i] < 1e-3 * values.amax().max(1.0)));
    is_smooth.then_some(Slopes { values, errors })
}

/// For a field without formulas. It has no derivative if it is not linear just inside the point.
fn estimated_slopes(system: &System, root: &Root, region: &Region) -> Option<Slopes> {
    let (mut evaluator, n) = (system.evaluator(), root.state.len());
    let values = evaluator.jacobian(0.0, &root.state);
    let sizes = DVector::from_fn(n, |i, _| root.state[i].abs().max(1e-2 * region.scales[i]));
    let reach = values.abs() * &sizes;
    let mut rates = vec![0.0; n];
    let near: Vec<f64> = (0..n).map(|i| root.state[i] + 1e-6 * sizes[i]).collect();
    evaluator.rates(0.0, &near, &mut rates);
    let misfit = DVector::from_vec(rates) * 1e6 - &values * &sizes;
    let on_an_edge = root.state.iter().filter(|x| **x == 0.0).count() > 1;
    let bent = (0..n).any(|i| misfit[i].abs() > 1e-3 * reach.amax());
    if !values.iter().all(|slope| slope.is_finite()) || (on_an_edge && bent) {
        return None;
    }
    let shifted: Vec<f64> = (0..n).map(|i| root.state[i] + root.radii[i]).collect();
    let drift = (evaluator.jacobian(0.0, &shifted) - &values).abs();
    let absent = |i: usize| system.factored[i] && root.state[i] == 0.0;
    let error = |i: usize, j: usize| {
        if absent(i) && i != j {
            0.0
        } else {
            drift[(i, j)] + 1e-8 * reach[i].max(1e-3 * reach.amax()) / sizes[j]
        }
    };
    Some(Slopes { errors: DMatrix::from_fn(n, n, error), values })
}

/// Whether the slopes grow without bound towards an edge that meets the point, as those of sqrt(x)·y do at x = 0.
pub fn has_steep_edge(system: &System, state: &[f64], region: &Region) -> bool {
    let absent: Vec<usize> = (0..state.len()).filter(|&i| state[i] == 0.0).collect();
    let Some(compiled) = system.compiled().filter(|_| (2..=12).contains(&absent.len())) else { return false };
    absent.iter().any(|&edge| {
        let near = |i: usize| if state[i] == 0.0 && i != edge { 1e-30 * region.scales[i] } else { state[i] };
        let near: Vec<f64> = (0..state.len()).map(near).collect();
        compiled.limit(Formula::Jacobian, 0.0, &near, &region.scales).iter().any(|slope| slope.is_infinite())
    })
}
