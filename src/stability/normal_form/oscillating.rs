//! The normal form at a pair of eigenvalues ±iω, or of multipliers exp(±iω), by Fourier analysis.
//!
//! On the ray z = s·exp(iθ), order k of the manifold is a trigonometric polynomial in θ. Its
//! harmonic m obeys (imω − J)·w = F − Σₚ (j·cₚ + l·c̄ₚ)·w′, where w′ is the coefficient of zʲz̄ˡ of
//! order k − 2p. For m = 1 the matrix is singular, and the part of the right side that it cannot
//! reach is the next coefficient cₚ of the normal form.

use super::{Coefficient, Expansion};
use crate::matrix::{Complex, dense};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

/// One order of the manifold, by harmonic from 0 up. The negative harmonics are their conjugates.
type Harmonics = Vec<DVector<Complex>>;

/// One order of the field on the manifold, along one ray.
struct Ray {
    angle: f64,
    field: DVector<f64>,
}

impl Expansion<'_> {
    /// Re(cₚ) for a flow and Re(cₚ/μ) for a map, for each p with 2p + 1 ≤ `order`.
    pub(super) fn resonant_terms(
        &self,
        base: &[f64],
        frequency: f64,
        direction: &DVector<Complex>,
        order: usize,
    ) -> Option<Vec<Coefficient>> {
        let n = base.len();
        let jacobian = self.jacobian(base).map(Complex::from);
        let eigenvalue = |harmonic: usize| {
            let turn = Complex::new(0.0, harmonic as f64 * frequency);
            if self.system.is_discrete() {
                turn.exp() - 1.0
            } else {
                turn
            }
        };
        let multiplier = if self.system.is_discrete() {
            eigenvalue(1) + 1.0
        } else {
            1.0.into()
        };

        let zero = DVector::<Complex>::zeros(n);
        let mut manifold: Vec<Harmonics> =
            vec![vec![zero.clone()], vec![zero.clone(), direction.clone()]];
        let mut normal_form: Vec<Complex> = Vec::new();
        let mut terms = Vec::new();

        for k in 2..=order {
            let rays = self.rays(base, &manifold);
            let mut harmonics = vec![zero.clone(); k + 1];

            for m in (k % 2..=k).step_by(2) {
                let known = right_side(&rays, &manifold, &normal_form, m);
                let matrix = DMatrix::identity(n, n) * eigenvalue(m) - &jacobian;
                if m != 1 {
                    harmonics[m] = dense::solve(matrix, &known)?;
                    continue;
                }

                let inverse = dense::inverse(bordered(matrix, direction))?;
                let solution = &inverse * known.push(0.0.into());
                let size_on = |ray: &Ray| {
                    (0..n)
                        .map(|i| inverse[(n, i)].norm() * ray.field[i].abs())
                        .sum()
                };
                terms.push(Coefficient {
                    value: (solution[n] / multiplier).re,
                    size: rays.iter().map(size_on).fold(0.0, f64::max),
                });
                harmonics[1] = solution.rows(0, n).into();
                normal_form.push(solution[n]);
            }
            manifold.push(harmonics);
        }
        Some(terms)
    }

    /// The next order k of the field on 2k + 1 rays, which is enough to tell its harmonics apart.
    fn rays(&self, base: &[f64], manifold: &[Harmonics]) -> Vec<Ray> {
        let count = 2 * manifold.len() + 1;
        let ray = |index: usize| {
            let angle = TAU * index as f64 / count as f64;
            let curve: Vec<DVector<f64>> = manifold
                .iter()
                .map(|harmonics| at_angle(harmonics, angle))
                .collect();
            Ray {
                angle,
                field: self.next_coefficient(base, &curve),
            }
        };
        (0..count).map(ray).collect()
    }
}

/// Σₘ wₘ·exp(imθ), over the negative harmonics too.
fn at_angle(harmonics: &Harmonics, angle: f64) -> DVector<f64> {
    let mut sum = DVector::zeros(harmonics[0].len());
    for (m, harmonic) in harmonics.iter().enumerate() {
        let copies = if m == 0 { 1.0 } else { 2.0 };
        let phase = Complex::from_polar(copies, m as f64 * angle);
        sum += harmonic.map(|entry| (entry * phase).re);
    }
    sum
}

/// Harmonic m of the field, less what the known terms of the normal form account for.
fn right_side(
    rays: &[Ray],
    manifold: &[Harmonics],
    normal_form: &[Complex],
    m: usize,
) -> DVector<Complex> {
    let mut known = DVector::zeros(rays[0].field.len());
    for ray in rays {
        let phase = -(m as f64) * ray.angle;
        known += ray
            .field
            .map(|entry| Complex::from_polar(entry / rays.len() as f64, phase));
    }

    let order = manifold.len();
    for (p, coefficient) in (1..).zip(normal_form) {
        if order < 2 * p + m.max(2) {
            continue;
        }
        let lower = order - 2 * p;
        let power_of_z = ((lower + m) / 2) as f64;
        let power_of_conjugate = ((lower - m) / 2) as f64;
        known -= &manifold[lower][m]
            * (coefficient * power_of_z + coefficient.conj() * power_of_conjugate);
    }
    known
}

/// The singular `matrix` made regular by its null vector, as a last column and a last row.
fn bordered(matrix: DMatrix<Complex>, null_vector: &DVector<Complex>) -> DMatrix<Complex> {
    let n = null_vector.len();
    let mut bordered = matrix.resize(n + 1, n + 1, 0.0.into());
    bordered.view_mut((0, n), (n, 1)).copy_from(null_vector);
    bordered
        .view_mut((n, 0), (1, n))
        .copy_from(&null_vector.adjoint());
    bordered
}
