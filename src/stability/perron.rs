//! The long run of a linear map with no negative entry, such as Leslie's.
//!
//! By Perron and Frobenius, its eigenvalue of largest size is real, and has eigenvectors without a
//! negative entry (Caswell, *Matrix Population Models*, 2001, chapter 4).

use crate::matrix::{eigenvalues, eigenvector};
use crate::model::System;
use nalgebra::{DMatrix, DVector};

const LARGEST: usize = 300;
/// An entry of the matrix, and one of an eigenvector, within this of 0 is rounding.
const MATRIX_ROUNDING: f64 = 1e-14;
const VECTOR_ROUNDING: f64 = 1e-13;
/// A map is linear if its matrix gives its values at states of these sizes, to this share.
const TRIAL_SIZES: [f64; 3] = [1e-3, 7.0, 1e6];
const LINEARITY: f64 = 1e-9;

#[derive(Clone, Debug)]
pub struct Perron {
    pub growth: f64,
    /// The right eigenvector, which sums to 1.
    pub structure: Vec<f64>,
    /// The left eigenvector, with its first positive entry 1.
    pub reproductive_values: Vec<f64>,
    /// The size of the second eigenvalue over the first. Below 1, the structure is approached.
    pub damping: f64,
}

impl Perron {
    pub fn of(matrix: &DMatrix<f64>) -> Option<Perron> {
        if !matrix.iter().all(|entry| *entry > -MATRIX_ROUNDING) {
            return None;
        }
        let values = eigenvalues(matrix)?;
        let growth = values.first()?.re;

        let leading_vector = |matrix: &DMatrix<f64>| {
            eigenvector(matrix, growth.into(), 0).map(|entry| {
                if entry.re.abs() < VECTOR_ROUNDING {
                    0.0
                } else {
                    entry.re.abs()
                }
            })
        };
        let right = leading_vector(matrix);
        let left = leading_vector(&matrix.transpose());
        let first = left.iter().copied().find(|entry| *entry > 0.0)?;

        Some(Perron {
            growth,
            structure: (&right / right.sum()).as_slice().to_vec(),
            reproductive_values: (left / first).as_slice().to_vec(),
            damping: values
                .iter()
                .skip(1)
                .map(|value| value.norm() / growth)
                .fold(0.0, f64::max),
        })
    }

    /// `None` unless the system is such a map.
    pub fn of_system(system: &System) -> Option<Perron> {
        let n = system.dimension();
        if !system.is_discrete() || !system.autonomous || n > LARGEST {
            return None;
        }

        let uneven_state =
            |size: f64| DVector::from_fn(n, |i, _| size * (1.5 + (size + i as f64).sin()));
        let mut evaluator = system.evaluator();
        let matrix = evaluator.next_jacobian(0.0, uneven_state(1.0).as_slice());

        let is_linear = TRIAL_SIZES.into_iter().all(|size| {
            let state = uneven_state(size);
            let mut next = state.clone();
            evaluator.next(0.0, state.as_slice(), next.as_mut_slice());
            (&matrix * state - &next).amax() <= LINEARITY * next.amax().max(1e-3 * size)
        });
        if is_linear { Perron::of(&matrix) } else { None }
    }
}
