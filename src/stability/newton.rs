//! Damped Newton iteration on a face, scaled so that units do not matter.

use super::face::Face;
use crate::matrix::{Factors, dense};
use nalgebra::{DMatrix, DVector};

/// Past this many unknowns a singular value decomposition is too slow to do at every iteration.
const LARGEST_DECOMPOSED: usize = 40;
/// A pivot or a singular value of the scaled Jacobian below this is rounding.
const SINGULAR: f64 = 1e-13;
/// Tikhonov's regularisation, for a large matrix that is singular.
const DAMPING: f64 = 1e-12;

const MOST_ITERATIONS: usize = 100;
/// A step that does not lower the residual is quartered, and tried at this many lengths.
const TRIAL_LENGTHS: i32 = 6;
/// A step that leaves this share of the residual is poor, and the iteration ends after so many.
const POOR_RATIO: f64 = 0.9;
const MOST_POOR_STEPS: usize = 8;
/// A step below this share of the sizes no longer changes the point.
const SHORTEST_STEP: f64 = 1e-15;

/// The Jacobian with its columns in units of `sizes` and each row of size 1, and the rows' factors.
pub fn equilibrated(mut jacobian: DMatrix<f64>, sizes: &[f64]) -> (DMatrix<f64>, DVector<f64>) {
    for (mut column, size) in jacobian.column_iter_mut().zip(sizes) {
        column *= *size;
    }

    let factor = |size: f64| if size.is_normal() { 1.0 / size } else { 1.0 };
    let factors = DVector::from_iterator(
        jacobian.nrows(),
        jacobian.row_iter().map(|row| factor(row.amax())),
    );
    for (mut row, factor) in jacobian.row_iter_mut().zip(&factors) {
        row *= *factor;
    }
    (jacobian, factors)
}

pub fn is_regular(equilibrated: &DMatrix<f64>, smallest_pivot: f64) -> bool {
    let factors = Factors::from_dense(equilibrated.clone());
    factors
        .pivots()
        .iter()
        .all(|pivot| pivot.abs() > smallest_pivot)
}

/// The direction in which the equations change least.
pub fn flattest_direction(equilibrated: DMatrix<f64>) -> Option<DVector<f64>> {
    let decomposition = dense::svd(equilibrated)?;
    let least = decomposition.singular_values.imin();
    Some(decomposition.v_t?.row(least).transpose())
}

/// The shortest step that best solves `matrix`·step = `right`.
fn solve(matrix: DMatrix<f64>, right: &DVector<f64>) -> Option<DVector<f64>> {
    let factors = Factors::from_dense(matrix.clone());
    if factors.pivots().iter().all(|pivot| pivot.abs() > SINGULAR) {
        return factors.solution(right.clone());
    }

    if matrix.ncols() > LARGEST_DECOMPOSED {
        let damping = DMatrix::identity(matrix.ncols(), matrix.ncols()) * DAMPING;
        let normal_equations = Factors::from_dense(matrix.transpose() * &matrix + damping);
        return normal_equations.solution(matrix.tr_mul(right));
    }
    dense::svd(matrix)?.solve(right, SINGULAR).ok()
}

/// Where the iteration from `start` stops inside the face's ranges. That need not be a root.
/// With a `normal`, it keeps to the plane through `start` that has it.
pub fn descend(face: &mut Face, start: &[f64], normal: Option<&DVector<f64>>) -> Vec<f64> {
    let n = start.len();
    let mut point: Vec<f64> = start
        .iter()
        .zip(&face.ranges)
        .map(|(x, [low, high])| x.clamp(*low, *high))
        .collect();
    let mut residual = face.residual(&point);

    let mut poor_steps = 0;
    for _ in 0..MOST_ITERATIONS {
        let is_root = residual.iter().all(|value| *value == 0.0);
        if is_root || !dense::all_finite(&residual) {
            break;
        }

        let sizes = face.sizes(&point);
        let (mut matrix, factors) = equilibrated(face.jacobian(&point), &sizes);
        if let Some(normal) = normal {
            let unit = DVector::from_fn(n, |k, _| normal[k] * sizes[k]).normalize();
            matrix -= &matrix * &unit * unit.transpose();
        }
        let scaled = residual.component_mul(&factors);
        let Some(step) = solve(matrix, &scaled).filter(|step| dense::all_finite(step)) else {
            break;
        };

        let shortened = (0..TRIAL_LENGTHS).find_map(|quarterings| {
            let share = 0.25_f64.powi(quarterings);
            let moved = |k: usize| {
                (point[k] - share * step[k] * sizes[k]).clamp(face.ranges[k][0], face.ranges[k][1])
            };
            let point: Vec<f64> = (0..n).map(moved).collect();

            let residual = face.residual(&point);
            let ratio = residual.component_mul(&factors).norm() / scaled.norm();
            (ratio < 1.0).then_some(Improvement {
                point,
                residual,
                ratio,
            })
        });
        let Some(better) = shortened else { break };

        point = better.point;
        residual = better.residual;
        if better.ratio > POOR_RATIO {
            poor_steps += 1;
        }
        if step.amax() < SHORTEST_STEP || poor_steps > MOST_POOR_STEPS {
            break;
        }
    }
    point
}

struct Improvement {
    point: Vec<f64>,
    residual: DVector<f64>,
    /// The scaled residual, over the one before.
    ratio: f64,
}
