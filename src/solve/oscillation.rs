//! The fast oscillations that a step does not resolve, from the Jacobian's eigenvalues.

use super::leg::{Leg, RawStep};
use crate::matrix::{Complex, Place, Sparse, sparse_eigenvalues};

/// Oscillations are looked for in up to this many variables.
pub const MOST_EXAMINED: usize = 100;

/// One eigenvalue of each complex pair, unless that would cost too much.
pub fn oscillations(jacobian: &Sparse) -> Option<Vec<Complex>> {
    (jacobian.size <= MOST_EXAMINED).then_some(())?;
    Some(sparse_eigenvalues(jacobian)?.into_iter().filter(|value| value.im > 0.0).collect())
}

/// Whether one that turns by at least `angle` in a step would grow by e¹⁰ in the time that is left.
pub fn has_growing_oscillation(leg: &Leg, step: &RawStep, jacobian: &Sparse, angle: f64) -> bool {
    let (frequency, left) = (angle / (step.to - step.from), leg.length() - step.to);
    // Gershgorin's discs by columns rule it out at once for movement between compartments.
    let reach = |column: &[(Place, f64)]| {
        column.iter().map(|((i, j), slope)| if i == j { *slope } else { slope.abs() }).sum::<f64>()
    };
    let grows = |own: &Complex| own.im > frequency && own.re > (10.0 / left).max(1e-6 * own.im);
    let has_one = |matrix: &Sparse| oscillations(matrix).is_some_and(|all| all.iter().any(grows));
    jacobian
        .entries
        .chunk_by(|a, b| a.0.1 == b.0.1)
        .any(|column| reach(column) > (10.0 / left).max(1e-6 * frequency))
        && (jacobian.size != 3 || may_have_growing_pair(jacobian))
        && highest_frequency(jacobian) > frequency
        && has_one(jacobian)
        && has_one(&jacobian.block(&moving(leg, step, jacobian)))
}

/// Bendixson's bound: no imaginary part exceeds the norm of (A − Aᵀ)/2, which even movement adds nothing to.
fn highest_frequency(jacobian: &Sparse) -> f64 {
    let mut sums = vec![0.0; jacobian.size];
    for &((i, j), slope) in &jacobian.entries {
        let opposite = jacobian.get((j, i));
        // A pair of entries is met twice.
        let share = (slope - opposite).abs() * if opposite == 0.0 { 0.5 } else { 0.25 };
        (sums[i], sums[j]) = (sums[i] + share, sums[j] + share);
    }
    sums.into_iter().fold(0.0, f64::max)
}

/// The variables that change, or depend on one that does. The others stand exactly still, however unstably.
fn moving(leg: &Leg, step: &RawStep, jacobian: &Sparse) -> Vec<usize> {
    let mut rates = step.position.to_vec();
    leg.velocity(step.to, step.position, &mut rates);
    let mut moves: Vec<bool> = rates.iter().map(|rate| *rate != 0.0).collect();
    while let Some(((i, _), _)) =
        jacobian.entries.iter().find(|((i, j), slope)| *slope != 0.0 && moves[*j] && !moves[*i])
    {
        moves[*i] = true;
    }
    (0..moves.len()).filter(|i| moves[*i]).collect()
}

/// Orlando's formula for three variables: (λ₁ + λ₂)(λ₁ + λ₃)(λ₂ + λ₃) = trace·minors − determinant, which has the
/// sign of a complex pair's real part.
fn may_have_growing_pair(jacobian: &Sparse) -> bool {
    let matrix = nalgebra::Matrix3::from_fn(|i, j| jacobian.get((i, j)));
    let minor = |i: usize, j: usize| matrix[(i, i)] * matrix[(j, j)] - matrix[(i, j)] * matrix[(j, i)];
    matrix.trace() * (minor(0, 1) + minor(0, 2) + minor(1, 2)) > matrix.determinant()
}
