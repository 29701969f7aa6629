//! Damped Newton iteration on a face, scaled so that units do not matter.

use super::face::Face;
use crate::matrix::{Factors, dense};
use nalgebra::{DMatrix, DVector};

/// Past this many unknowns a singular value decomposition is too slow to do at every iteration.
const LARGEST_DECOMPOSED: usize = 40;

/// The Jacobian with its columns in units of `sizes` and each row of size 1, and the rows' factors.
pub fn equilibrated(mut jacobian: DMatrix<f64>, sizes: &[f64]) -> (DMatrix<f64>, DVector<f64>) {
    jacobian.column_iter_mut().zip(sizes).for_each(|(mut column, size)| column *= *size);
    let factor = |size: f64| if size.is_normal() { 1.0 / size } else { 1.0 };
    let factors = DVector::from_iterator(jacobian.nrows(), jacobian.row_iter().map(|row| factor(row.amax())));
    jacobian.row_iter_mut().zip(&factors).for_each(|(mut row, factor)| row *= *factor);
    (jacobian, factors)
}

pub fn is_regular(equilibrated: &DMatrix<f64>, smallest_pivot: f64) -> bool {
    Factors::from_dense(equilibrated.clone()).pivots().iter().all(|pivot| pivot.abs() > smallest_pivot)
}

/// The direction in which the equations change least.
pub fn flattest_direction(equilibrated: DMatrix<f64>) -> Option<DVector<f64>> {
    let decomposition = dense::svd(equilibrated)?;
    Some(decomposition.v_t?.row(decomposition.singular_values.imin()).transpose())
}

/// The shortest step that best solves `matrix`·step = `right`.
fn solve(matrix: DMatrix<f64>, right: &DVector<f64>) -> Option<DVector<f64>> {
    let factors = Factors::from_dense(matrix.clone());
    if factors.pivots().iter().all(|pivot| pivot.abs() > 1e-13) {
        return factors.solution(right.clone());
    }
    if matrix.ncols() > LARGEST_DECOMPOSED {
        let damping = DMatrix::identity(matrix.ncols(), matrix.ncols()) * 1e-12;
        return Factors::from_dense(matrix.transpose() * &matrix + damping).solution(matrix.tr_mul(right));
    }
    dense::svd(matrix)?.solve(right, 1e-13).ok()
}

/// Where the iteration from `start` comes to rest inside the face's ranges. That need not be a root.
/// With a `normal`, it keeps to the plane through `start` that has it.
pub fn descend(face: &mut Face, start: &[f64], normal: Option<&DVector<f64>>) -> Vec<f64> {
    let n = start.len();
    let mut point: Vec<f64> =
        start.iter().zip(&face.ranges).map(|(x, [low, high])| x.clamp(*low, *high)).collect();
    let mut residual = face.residual(&point);
    let mut poor_steps = 0;
    for _ in 0..100 {
        if n == 0
            || residual.iter().all(|value| *value == 0.0)
            || !residual.iter().all(|value| value.is_finite())
        {
            break;
        }
        let sizes = face.sizes(&point);
        let (mut matrix, factors) = equilibrated(face.jacobian(&point), &sizes);
        if let Some(normal) = normal {
            let unit = DVector::from_fn(n, |k, _| normal[k] * sizes[k]).normalize();
            matrix -= &matrix * &unit * unit.transpose();
        }
        let scaled = residual.component_mul(&factors);
        let Some(step) = solve(matrix, &scaled).filter(|step| step.iter().all(|s| s.is_finite())) else {
            break;
        };
        let better = (0..6).find_map(|quarterings| {
            let share = 0.25_f64.powi(quarterings);
            let moved = |k: usize| {
                (point[k] - share * step[k] * sizes[k]).clamp(face.ranges[k][0], face.ranges[k][1])
            };
            let trial: Vec<f64> = (0..n).map(moved).collect();
            let value = face.residual(&trial);
            let ratio = value.component_mul(&factors).norm() / scaled.norm();
            (ratio < 1.0).then_some((trial, value, ratio))
        });
        let Some((trial, value, ratio)) = better else { break };
        (point, residual) = (trial, value);
        poor_steps += usize::from(ratio > 0.9);
        if step.amax() < 1e-15 || poor_steps > 8 {
            break;
        }
    }
    point
}
