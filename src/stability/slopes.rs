//! The Jacobian at an equilibrium, where it has one.

use super::Region;
use super::face::slanted_directions;
use super::search::Root;
use crate::expr::number::Interval;
use crate::matrix::dense::all_finite;
use crate::model::{Compiled, Formula, System};
use nalgebra::{DMatrix, DVector};

/// Slopes that differ by this share of their size, at points that rounding cannot tell apart, lie
/// on two sides of a corner or a pole.
const JUMP: f64 = 1e-3;
/// An enclosure narrower than this is the trace of a coordinate at 0, and no uncertainty.
const NO_WIDTH: f64 = 1e-50;

/// A Jacobian, and how far each entry may be off.
pub struct Slopes {
    pub values: DMatrix<f64>,
    pub errors: DMatrix<f64>,
}

impl Slopes {
    /// `None` where the field has no derivative.
    pub fn at(system: &System, root: &Root, region: &Region) -> Option<Slopes> {
        let Some(compiled) = system.compiled() else {
            return estimated_slopes(system, root, region);
        };

        let exact = exact_slopes(compiled, root, region);
        if compiled.model.form.repeat.is_none() || exact.as_ref().is_some_and(Slopes::is_tight) {
            return exact;
        }
        sampled_slopes(compiled, root, region).or(exact)
    }

    fn is_tight(&self) -> bool {
        self.errors.amax() < 1e-9 * self.values.amax().max(1.0)
    }
}

/// From the formulas, with errors from interval arithmetic over the root's own uncertainty.
fn exact_slopes(compiled: &Compiled, root: &Root, region: &Region) -> Option<Slopes> {
    let state = &root.state;
    let n = state.len();
    if !all_finite(&compiled.machine(Formula::Rates).evaluate(0.0, state)) {
        return None;
    }

    let sides = neighbourhood(root, region);
    let enclose = |formula| {
        compiled
            .enclosing_machine(formula)
            .evaluate(Interval::point(0.0), &sides)
    };
    if !enclose(Formula::Rates).iter().all(|rate| rate.continuous) {
        return None;
    }

    let enclosures = enclose(Formula::Jacobian);
    let mut values = compiled.machine(Formula::Jacobian).evaluate(0.0, state);
    let mut widths: Vec<f64> = enclosures.iter().map(|entry| entry.width()).collect();
    if !all_finite(&values) {
        // x·sqrt(x) has a slope at 0 although the formula of that slope reads 0/0.
        let [first, second] = slanted_directions(n)
            .map(|direction| compiled.limit(Formula::Jacobian, 0.0, state, &direction));
        if first != second || !all_finite(&first) {
            return None;
        }
        values = first;
        for width in widths.iter_mut().filter(|width| !width.is_finite()) {
            *width = 0.0;
        }
    }
    if enclosures.iter().any(has_corner) || !all_finite(&widths) {
        return None;
    }

    // An entry that is 0 by the model's structure stays so, and keeps the blocks apart.
    let error = |value: f64, width: f64| {
        if value == 0.0 && width < NO_WIDTH {
            0.0
        } else {
            width + 16.0 * f64::EPSILON * value.abs()
        }
    };
    let values = DMatrix::from_row_slice(n, n, &values);
    let errors = values.zip_map(&DMatrix::from_row_slice(n, n, &widths), error);
    Some(Slopes { values, errors })
}

/// Where the true root may lie. A coordinate at 0 still gets a width, so that a corner there shows.
fn neighbourhood(root: &Root, region: &Region) -> Vec<Interval> {
    const LEAST_RADIUS: f64 = 1e-200;
    let side = |(i, &x): (usize, &f64)| {
        let side = Interval::around(
            x,
            root.radii[i] + 4.0 * f64::EPSILON * x.abs() + LEAST_RADIUS,
        );
        if region.populations[i] && x >= 0.0 {
            Interval {
                low: side.low.max(0.0),
                ..side
            }
        } else {
            side
        }
    };
    root.state.iter().enumerate().map(side).collect()
}

fn has_corner(slope: &Interval) -> bool {
    let width = slope.width();
    !slope.continuous && width.is_finite() && width > JUMP * slope.magnitude() && width > NO_WIDTH
}

/// Intervals widen at every repeat of a step, so the errors are taken from the Jacobian at points
/// nearby.
fn sampled_slopes(compiled: &Compiled, root: &Root, region: &Region) -> Option<Slopes> {
    /// What rounding leaves after many repeats, as a share of a value.
    const ROUNDING: f64 = 1e-11;
    /// A step this long, as a share of the size, is no longer at the fixed point.
    const LEAP: f64 = 1e-4;

    let n = root.state.len();
    let sizes: Vec<f64> = (0..n)
        .map(|i| root.state[i].abs().max(1e-3 * region.scales[i]))
        .collect();
    let mut machine = compiled.machine(Formula::Jacobian);
    let mut jacobian_at =
        |state: &[f64]| DMatrix::from_row_slice(n, n, &machine.evaluate(0.0, state));

    let values = jacobian_at(&root.state);
    let mut errors = values.abs() * ROUNDING;
    for direction in slanted_directions(n) {
        for side in [1.0, -1.0] {
            let shifted = |i: usize| {
                let shift = direction[i] * (root.radii[i] + ROUNDING * sizes[i]);
                root.state[i]
                    + if root.state[i] == 0.0 {
                        shift
                    } else {
                        side * shift
                    }
            };
            let beside: Vec<f64> = (0..n).map(shifted).collect();
            errors += (jacobian_at(&beside) - &values).abs();

            // The map itself may jump, with the same slopes on both sides.
            let changes = compiled.machine(Formula::Rates).evaluate(0.0, &beside);
            if !changes
                .iter()
                .zip(&sizes)
                .all(|(change, size)| change.abs() < LEAP * size)
            {
                return None;
            }
        }
    }

    let largest_error = JUMP * values.amax().max(1.0);
    let is_smooth =
        (0..n).all(|i| (0..n).all(|j| errors[(i, j)] * sizes[j] / sizes[i] < largest_error));
    is_smooth.then_some(Slopes { values, errors })
}

/// For a field without formulas. It has no derivative if it is not linear just inside the point.
fn estimated_slopes(system: &System, root: &Root, region: &Region) -> Option<Slopes> {
    /// The error of a Jacobian by differences, as a share of its row.
    const DIFFERENCE_ERROR: f64 = 1e-8;
    let n = root.state.len();
    let mut evaluator = system.evaluator();

    let values = evaluator.jacobian(0.0, &root.state);
    let sizes = DVector::from_fn(n, |i, _| root.state[i].abs().max(1e-2 * region.scales[i]));
    let reach = values.abs() * &sizes;

    let inside: Vec<f64> = (0..n).map(|i| root.state[i] + 1e-6 * sizes[i]).collect();
    let mut rates = vec![0.0; n];
    evaluator.rates(0.0, &inside, &mut rates);
    let misfit = DVector::from_vec(rates) * 1e6 - &values * &sizes;

    let is_on_an_edge = root.state.iter().filter(|x| **x == 0.0).count() > 1;
    let is_bent = misfit
        .iter()
        .any(|misfit| misfit.abs() > JUMP * reach.amax());
    if !all_finite(&values) || (is_on_an_edge && is_bent) {
        return None;
    }

    let shifted: Vec<f64> = (0..n).map(|i| root.state[i] + root.radii[i]).collect();
    let drift = (evaluator.jacobian(0.0, &shifted) - &values).abs();
    let error = |i: usize, j: usize| {
        let is_absent = system.factored[i] && root.state[i] == 0.0;
        if is_absent && i != j {
            return 0.0;
        }
        drift[(i, j)] + DIFFERENCE_ERROR * reach[i].max(1e-3 * reach.amax()) / sizes[j]
    };
    Some(Slopes {
        errors: DMatrix::from_fn(n, n, error),
        values,
    })
}

/// Whether the slopes grow without bound towards an edge that meets the point, as those of
/// sqrt(x)·y do at x = 0.
pub fn has_steep_edge(system: &System, state: &[f64], region: &Region) -> bool {
    const MOST_EDGES: usize = 12;
    /// How far along the edge to look, as a share of the scales.
    const OFFSET: f64 = 1e-30;

    let absent: Vec<usize> = (0..state.len()).filter(|&i| state[i] == 0.0).collect();
    let Some(compiled) = system.compiled() else {
        return false;
    };
    if !(2..=MOST_EDGES).contains(&absent.len()) {
        return false;
    }

    absent.iter().any(|&edge| {
        let mut along_edge = state.to_vec();
        for &i in absent.iter().filter(|&&i| i != edge) {
            along_edge[i] = OFFSET * region.scales[i];
        }
        let slopes = compiled.limit(Formula::Jacobian, 0.0, &along_edge, &region.scales);
        slopes.iter().any(|slope| slope.is_infinite())
    })
}
