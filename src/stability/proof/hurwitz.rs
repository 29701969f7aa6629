//! The Routh–Hurwitz test in interval arithmetic (Gantmacher, *The Theory of Matrices*, 1959,
//! chapter 15).

use crate::expr::number::Interval;

/// The a₁ … aₙ of det(λI − A) = λⁿ + a₁λⁿ⁻¹ + … + aₙ, by Faddeev and LeVerrier: M₁ = A, aₖ = −tr
/// Mₖ/k and Mₖ₊₁ = A·(Mₖ + aₖI). `matrix` is row by row.
pub fn characteristic(matrix: &[Interval]) -> Vec<Interval> {
    let n = matrix.len().isqrt();
    let zero = Interval::point(0.0);

    let mut product = matrix.to_vec();
    let mut coefficients = Vec::new();
    for k in 1..=n {
        let coefficient =
            (0..n).fold(zero, |sum, i| sum - product[i * n + i]) / Interval::point(k as f64);
        coefficients.push(coefficient);

        for i in 0..n {
            product[i * n + i] = product[i * n + i] + coefficient;
        }
        let entry = |row: usize, column: usize| {
            (0..n).fold(zero, |sum, j| {
                sum + matrix[row * n + j] * product[j * n + column]
            })
        };
        product = (0..n * n).map(|at| entry(at / n, at % n)).collect();
    }
    coefficients
}

/// The leading minors Δ₁, Δ₂ … of the Hurwitz matrix, from Routh's table, up to the first that may
/// not be positive.
pub fn minors(coefficients: &[Interval]) -> Vec<Interval> {
    let all = [&[Interval::point(1.0)], coefficients].concat();
    let mut upper: Vec<Interval> = all.iter().step_by(2).copied().collect();
    let mut lower: Vec<Interval> = all.iter().skip(1).step_by(2).copied().collect();

    let mut minors: Vec<Interval> = Vec::new();
    while minors.len() < coefficients.len() && minors.last().is_none_or(|last| last.low > 0.0) {
        minors.push(minors.last().map_or(lower[0], |last| *last * lower[0]));

        let entry = |j: usize| {
            lower
                .get(j)
                .map_or(upper[j], |below| upper[j] - upper[0] / lower[0] * *below)
        };
        let next = (1..upper.len()).map(entry).collect();
        upper = std::mem::replace(&mut lower, next);
    }
    minors
}

/// Whether every root has a negative real part.
pub(super) fn all_roots_decay(coefficients: &[Interval]) -> bool {
    !coefficients.is_empty() && minors(coefficients).iter().all(|minor| minor.low > 0.0)
}

/// Whether some root has a positive real part.
pub(super) fn some_root_grows(coefficients: &[Interval]) -> bool {
    coefficients
        .iter()
        .chain(&minors(coefficients))
        .any(|value| value.high < 0.0)
}

/// Whether every root has a positive real part: λ ↦ −λ turns the sign of every second coefficient.
pub(super) fn all_roots_grow(coefficients: &[Interval]) -> bool {
    let mut reversed = coefficients.to_vec();
    for coefficient in reversed.iter_mut().step_by(2) {
        *coefficient = Interval::point(0.0) - *coefficient;
    }
    all_roots_decay(&reversed)
}
