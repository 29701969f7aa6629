//! The fast oscillations that a step does not resolve, from the Jacobian's eigenvalues.

use super::leg::{Leg, RawStep};
use crate::matrix::{Complex, Place, Sparse, sparse_eigenvalues};

/// Oscillations are looked for in up to this many variables.
pub const MOST_EXAMINED: usize = 100;
/// An oscillation matters if its logarithm would grow by this much in the time that is left.
const TELLING_GROWTH: f64 = 10.0;
/// A growth rate below this share of the frequency may be rounding.
const LEAST_RELATIVE_GROWTH: f64 = 1e-6;

/// One eigenvalue of each complex pair, unless that would cost too much.
pub fn oscillations(jacobian: &Sparse) -> Option<Vec<Complex>> {
    if jacobian.size > MOST_EXAMINED {
        return None;
    }
    let eigenvalues = sparse_eigenvalues(jacobian)?;
    Some(
        eigenvalues
            .into_iter()
            .filter(|value| value.im > 0.0)
            .collect(),
    )
}

/// Whether an oscillation that turns by more than `angle` in a step would grow enough to matter.
///
/// Three cheap bounds on the eigenvalues come first, and usually rule it out.
pub fn has_growing_oscillation(leg: &Leg, step: &RawStep, jacobian: &Sparse, angle: f64) -> bool {
    let least_frequency = angle / step.length();
    let time_left = leg.length() - step.to;
    let least_growth =
        |frequency: f64| (TELLING_GROWTH / time_left).max(LEAST_RELATIVE_GROWTH * frequency);

    let is_growing =
        |value: &Complex| value.im > least_frequency && value.re > least_growth(value.im);
    let has_one =
        |matrix: &Sparse| oscillations(matrix).is_some_and(|all| all.iter().any(is_growing));

    may_grow_faster_than(jacobian, least_growth(least_frequency))
        && (jacobian.size != 3 || may_have_growing_pair(jacobian))
        && highest_frequency(jacobian) > least_frequency
        && has_one(jacobian)
        && has_one(&jacobian.block(&moving_variables(leg, step, jacobian)))
}

/// By Gershgorin's discs of the columns, which rule out growth at once for movement between
/// compartments.
fn may_grow_faster_than(jacobian: &Sparse, rate: f64) -> bool {
    let right_edge = |column: &[(Place, f64)]| {
        column
            .iter()
            .map(|((i, j), slope)| if i == j { *slope } else { slope.abs() })
            .sum::<f64>()
    };
    let mut columns = jacobian
        .entries
        .chunk_by(|((_, left), _), ((_, right), _)| left == right);
    columns.any(|column| right_edge(column) > rate)
}

/// Orlando's formula for three variables: (λ₁ + λ₂)(λ₁ + λ₃)(λ₂ + λ₃) = trace·minors − determinant,
/// which has the sign of a complex pair's real part.
fn may_have_growing_pair(jacobian: &Sparse) -> bool {
    let matrix = nalgebra::Matrix3::from_fn(|i, j| jacobian.get((i, j)));
    let minor =
        |i: usize, j: usize| matrix[(i, i)] * matrix[(j, j)] - matrix[(i, j)] * matrix[(j, i)];
    matrix.trace() * (minor(0, 1) + minor(0, 2) + minor(1, 2)) > matrix.determinant()
}

/// Bendixson's bound: no imaginary part exceeds the norm of (A − Aᵀ)/2. Movement that is the same
/// both ways adds nothing to it.
fn highest_frequency(jacobian: &Sparse) -> f64 {
    let mut row_sums = vec![0.0; jacobian.size];
    for &((i, j), slope) in &jacobian.entries {
        let opposite = jacobian.get((j, i));
        // A pair of entries is met twice.
        let weight = if opposite == 0.0 { 0.5 } else { 0.25 };
        let share = (slope - opposite).abs() * weight;
        row_sums[i] += share;
        row_sums[j] += share;
    }
    row_sums.into_iter().fold(0.0, f64::max)
}

/// The variables that change, or depend on one that does. The others stand exactly still, however
/// unstably.
fn moving_variables(leg: &Leg, step: &RawStep, jacobian: &Sparse) -> Vec<usize> {
    let mut rates = step.position.to_vec();
    leg.velocity(step.to, step.position, &mut rates);
    let mut moves: Vec<bool> = rates.iter().map(|rate| *rate != 0.0).collect();

    while let Some(((driven, _), _)) = jacobian
        .entries
        .iter()
        .find(|((i, j), slope)| *slope != 0.0 && moves[*j] && !moves[*i])
    {
        moves[*driven] = true;
    }
    (0..moves.len()).filter(|&i| moves[i]).collect()
}
