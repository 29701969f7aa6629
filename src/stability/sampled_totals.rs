//! Candidates for the linear totals that a field conserves: the left null space of its sampled
//! values. They are guesses, which `proof::ProvedTotals` must confirm by algebra.

use super::proof::{Sample, Weights};
use crate::expr::{Graph, Id, Tape, short_number};
use crate::matrix::{Factors, LARGE, Sparse, dependent_rows, is_sparse};
use nalgebra::DMatrix;

/// What is left of a rate after elimination counts as rounding below this share of it.
const NEGLIGIBLE: f64 = 1e-11;
/// A total whose change is above this share of its flows is not conserved at that sample.
const PLAIN_LEAK: f64 = 1e-6;
/// A variable whose part in a total is below this share of the pivot's has none.
const NEGLIGIBLE_WEIGHT: f64 = 1e-9;
/// A weight this close to a decimal of five digits is that decimal.
const ROUNDED_WEIGHT: f64 = 1e-8;
/// With its rows scaled, a matrix that magnifies a random vector this much is singular to rounding.
const SINGULAR_GROWTH: f64 = 1e9;
/// The candidates from a sparse Jacobian are tried at this many states.
const SPARSE_SAMPLES: usize = 60;

/// A basis of the w with w·f = 0 at every sample of f, each with its pivot. `sample` writes the
/// field's value at a new random state.
pub fn dense_weights(n: usize, sample: impl FnMut(&mut [f64])) -> Vec<Weights> {
    let rows = finite_samples(n, sample);
    if rows.len() < (n + 5) * n {
        return Vec::new();
    }

    // Each variable and each sample is scaled to size 1.
    let mut values = DMatrix::from_row_slice(rows.len() / n, n, &rows);
    let unit_for = |size: f64| if size > 0.0 { size } else { 1.0 };
    let units: Vec<f64> = values
        .column_iter()
        .map(|column| unit_for(column.amax()))
        .collect();
    for (mut column, unit) in values.column_iter_mut().zip(&units) {
        column /= *unit;
    }
    for mut row in values.row_iter_mut() {
        row /= unit_for(row.amax());
    }

    let mut totals = dependent_columns(values);
    for total in &mut totals {
        let pivot_unit = units[total.pivot];
        for (weight, unit) in total.values.iter_mut().zip(&units) {
            *weight = if weight.abs() < NEGLIGIBLE_WEIGHT {
                0.0
            } else {
                tidy(*weight * pivot_unit / unit)
            };
        }
    }
    totals.retain(|total| holds_at_most(total, &rows));
    totals
}

/// Values of the field, one after another, at somewhat more states than it has variables.
fn finite_samples(n: usize, mut sample: impl FnMut(&mut [f64])) -> Vec<f64> {
    let wanted = n + n / 2 + 30;
    let mut rates = vec![0.0; n];
    let mut rows = Vec::new();
    for _ in 0..3 * wanted {
        sample(&mut rates);
        if rates.iter().all(|rate| rate.is_finite()) {
            rows.extend(&rates);
        }
        if rows.len() == wanted * n {
            break;
        }
    }
    rows
}

/// One huge term in two rates makes them look dependent beside it, so each sample is also judged
/// at its own size. A few may be nothing but rounding.
fn holds_at_most(total: &Weights, samples: &[f64]) -> bool {
    let rows = samples.chunks(total.values.len());
    let allowed = rows.len() / 4;
    let leaking = rows.filter(|rates| !is_balanced(&total.values, rates, PLAIN_LEAK));
    leaking.count() <= allowed
}

/// Whether w·f is within a `tolerance` of the sum of its terms' sizes.
fn is_balanced(weights: &[f64], rates: &[f64], tolerance: f64) -> bool {
    let terms = weights
        .iter()
        .zip(rates)
        .map(|(weight, rate)| weight * rate);
    terms.clone().sum::<f64>().abs() <= tolerance * terms.map(f64::abs).sum::<f64>()
}

/// As `dense_weights`, at a cost in proportion to the formulas, or `None` if that one must decide.
/// A total has w·∂f/∂x = 0, so the candidates come from the sparse Jacobian at two states, and are
/// tried on the values at more. `sample` gives a new random time and state.
pub fn sparse_weights(
    graph: &Graph,
    rates: &[Id],
    parameters: &[f64],
    mut sample: impl FnMut() -> Sample,
) -> Option<Vec<Weights>> {
    let n = rates.len();
    if n < LARGE {
        return None;
    }
    let mut graph = graph.clone();
    let (places, slopes) = graph.sparse_jacobian(rates, n);
    if !is_sparse(n, places.len()) {
        return None;
    }

    let samples: Vec<Sample> = (0..SPARSE_SAMPLES).map(|_| sample()).collect();
    let (_, first_state) = &samples[0];
    let slopes = Tape::compile(&graph, &slopes, first_state.len());
    let rates = Tape::compile(&graph, rates, first_state.len());
    let mut slopes = slopes.machine(parameters);
    let mut rates = rates.machine(parameters);

    // The two Jacobians side by side, with each column in units of its variable.
    let mut rows = vec![Vec::new(); n];
    for (block, (time, state)) in samples[1..3].iter().enumerate() {
        let mut jacobian = Sparse::new(n, &places, slopes.evaluate(*time, state));
        jacobian.apply(|(_, column), slope| slope * state[column]);
        for &((row, column), value) in &jacobian.entries {
            if !value.is_finite() {
                return None;
            }
            rows[row].push((block * n + column, value));
        }
        if is_far_from_singular(jacobian) {
            return Some(Vec::new());
        }
    }

    let totals = tidy_dependent_rows(&rows)?;
    for (time, state) in &samples {
        let rates = rates.evaluate(*time, state);
        if !totals
            .iter()
            .all(|total| is_balanced(&total.values, &rates, 1e-2 * NEGLIGIBLE))
        {
            return None;
        }
    }
    Some(totals)
}

/// The combinations of sparse `rows` that vanish, without the rounding in their weights.
fn tidy_dependent_rows(rows: &[Vec<(usize, f64)>]) -> Option<Vec<Weights>> {
    let sizes: Vec<f64> = rows
        .iter()
        .map(|row| row.iter().map(|(_, value)| value.abs()).sum())
        .collect();

    let mut totals = Vec::new();
    for (pivot, mut values) in dependent_rows(rows)? {
        for (weight, size) in values.iter_mut().zip(&sizes) {
            if *weight != 0.0 {
                let is_rounding = weight.abs() * size < NEGLIGIBLE_WEIGHT * sizes[pivot];
                *weight = if is_rounding { 0.0 } else { tidy(*weight) };
            }
        }
        totals.push(Weights { pivot, values });
    }
    Some(totals)
}

/// A matrix that is singular to rounding gives a random right side a huge solution, even if no
/// pivot is small.
fn is_far_from_singular(mut matrix: Sparse) -> bool {
    let sizes = matrix.fold_rows(|sum, _, value| sum + value.abs());
    matrix.apply(|(row, _), value| value / sizes[row]);

    let mut random = fastrand::Rng::with_seed(1);
    let mut solution: Vec<f64> = sizes.iter().map(|_| random.f64() - 0.5).collect();
    Factors::new(&matrix).solve(&mut solution) && solution.iter().all(|x| x.abs() < SINGULAR_GROWTH)
}

/// Modified Gram–Schmidt from the last column to the first. Each column that the later ones span
/// gives a combination that vanishes, with weight 1 on itself.
fn dependent_columns(mut columns: DMatrix<f64>) -> Vec<Weights> {
    let n = columns.ncols();
    let sizes: Vec<f64> = columns.column_iter().map(|column| column.norm()).collect();
    let mut combinations = DMatrix::<f64>::identity(n, n);

    let mut found = Vec::new();
    for j in (0..n).rev() {
        let column = columns.column(j).into_owned();
        let combination = combinations.column(j).into_owned();
        if column.norm() <= NEGLIGIBLE * sizes[j] {
            found.push(Weights {
                pivot: j,
                values: combination.as_slice().to_vec(),
            });
            continue;
        }

        for i in 0..j {
            let share = columns.column(i).dot(&column) / column.norm_squared();
            columns.column_mut(i).axpy(-share, &column, 1.0);
            combinations.column_mut(i).axpy(-share, &combination, 1.0);
        }
    }
    found.reverse();
    found
}

/// The nearby short decimal, if there is one: 0.9999999999998 is 1.
fn tidy(weight: f64) -> f64 {
    let short: f64 = short_number(weight, 5).parse().unwrap_or(weight);
    if (short - weight).abs() <= ROUNDED_WEIGHT * weight.abs() {
        short
    } else {
        weight
    }
}
