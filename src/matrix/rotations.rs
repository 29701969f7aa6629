//! A QR decomposition by Givens rotations, into matrices that the caller keeps. It is for the small
//! ones that are decomposed at every step of a run, where allocating would cost more than the sums.

use nalgebra::DMatrix;
use std::ops::Range;

/// Within this range, a sum of two squares has lost nothing to underflow or overflow.
const SAFE_SQUARES: Range<f64> = 1e-280..1e280;

/// Turns the square `matrix` into R, and writes Q. Below its diagonal, R has rounding errors. Says
/// whether R is finite.
pub fn qr_in_place(matrix: &mut DMatrix<f64>, q: &mut DMatrix<f64>) -> bool {
    let n = matrix.nrows();
    let r = matrix.as_mut_slice();
    let q = q.as_mut_slice();
    q.fill(0.0);
    q.iter_mut().step_by(n + 1).for_each(|entry| *entry = 1.0);

    for j in 0..n {
        for i in j + 1..n {
            let [above, below] = [r[j * n + j], r[j * n + i]];
            if below == 0.0 {
                continue;
            }
            let length = length_of(above, below);
            let [cosine, sine] = [above / length, below / length];
            let turned = |x: f64, y: f64| (cosine * x + sine * y, cosine * y - sine * x);

            for column in r[j * n..].chunks_exact_mut(n) {
                (column[j], column[i]) = turned(column[j], column[i]);
            }
            let (earlier, later) = q.split_at_mut(i * n);
            for (x, y) in earlier[j * n..][..n].iter_mut().zip(later) {
                (*x, *y) = turned(*x, *y);
            }
        }
    }
    r.iter().all(|entry| entry.is_finite())
}

/// As `hypot`, which is slow.
fn length_of(x: f64, y: f64) -> f64 {
    let squares = x * x + y * y;
    if SAFE_SQUARES.contains(&squares) {
        squares.sqrt()
    } else {
        x.hypot(y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_factors_are_orthonormal_and_triangular_at_any_scale_and_rank() {
        let mut random = fastrand::Rng::with_seed(4);
        for (n, scale) in [(1, 1.0), (2, 1e-200), (3, 1e200), (9, 1.0)] {
            let mut matrix = DMatrix::from_fn(n, n, |_, _| scale * (random.f64() - 0.5));
            matrix.column_mut(n / 2).fill(0.0);

            let mut r = matrix.clone();
            let mut q = DMatrix::zeros(n, n);
            assert!(qr_in_place(&mut r, &mut q));
            assert!((q.tr_mul(&q) - DMatrix::identity(n, n)).amax() < 1e-14);
            assert!((&q * r.upper_triangle() - &matrix).amax() < 1e-14 * scale);

            matrix[(n - 1, 0)] = f64::INFINITY;
            assert!(!qr_in_place(&mut matrix, &mut q));
        }
    }
}
