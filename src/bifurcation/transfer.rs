//! How a small disturbance is carried along an orbit.

use crate::matrix::dense;
use nalgebra::DMatrix;

const ROOT_6: f64 = 2.449_489_742_783_178;

/// The shares of a step at which `transfer` needs the Jacobian.
pub const NODES: [f64; 3] = [(4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0];

/// The method's Butcher matrix, a.
const WEIGHTS: [[f64; 3]; 3] = [
    [
        (88.0 - 7.0 * ROOT_6) / 360.0,
        (296.0 - 169.0 * ROOT_6) / 1800.0,
        (-2.0 + 3.0 * ROOT_6) / 225.0,
    ],
    [
        (296.0 + 169.0 * ROOT_6) / 1800.0,
        (88.0 + 7.0 * ROOT_6) / 360.0,
        (-2.0 - 3.0 * ROOT_6) / 225.0,
    ],
    [(16.0 - ROOT_6) / 36.0, (16.0 + ROOT_6) / 36.0, 1.0 / 9.0],
];

/// The solution of Φ′ = J(t)·Φ over one step h, from Φ = I, by the Radau IIA method of order 5.
///
/// The stages solve the linear system Φᵢ − h·Σⱼ aᵢⱼ·Jⱼ·Φⱼ = I, and the last is the result. It damps
/// a stiff direction as the true flow does (Hairer and Wanner, *Solving ODEs II*, table IV.5.6).
pub fn transfer(step: f64, jacobians: &[DMatrix<f64>; 3]) -> Option<DMatrix<f64>> {
    let n = jacobians[0].nrows();

    let matrix = DMatrix::from_fn(3 * n, 3 * n, |row, column| {
        let weight = WEIGHTS[row / n][column / n];
        let slope = jacobians[column / n][(row % n, column % n)];
        f64::from(row == column) - step * weight * slope
    });
    let identities = DMatrix::from_fn(3 * n, n, |row, column| f64::from(row % n == column));

    let stages = dense::solve(matrix, &identities)?;
    Some(stages.rows(2 * n, n).into())
}
