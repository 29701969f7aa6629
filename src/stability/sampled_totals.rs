//! Candidates for the linear totals that a field conserves: the left null space of its sampled values.

use super::proof::{Sample, Weights};
use crate::expr::{Graph, Id, Tape, short_number};
use crate::matrix::{Factors, LARGE, Sparse, dependent_rows, is_sparse};
use nalgebra::DMatrix;

/// What is left of a rate after elimination counts as rounding below this share of it.
const NEGLIGIBLE: f64 = 1e-11;
/// A total whose change is above this share of its flows is not conserved at that sample.
const PLAIN_LEAK: f64 = 1e-6;

/// A basis of the w with w·f = 0 at every sample of f, each with its pivot. `sample` writes the
/// field's value at a new random state.
pub fn dense_weights(n: usize, mut sample: impl FnMut(&mut [f64])) -> Vec<Weights> {
    let (wanted, mut rates) = (n + n / 2 + 30, vec![0.0; n]);
    let mut rows: Vec<f64> = Vec::new();
    for _ in 0..3 * wanted {
        sample(&mut rates);
        if rates.iter().all(|rate| rate.is_finite()) {
            rows.extend(&rates);
        }
        if rows.len() == wanted * n {
            break;
        }
    }
    if rows.len() < (n + 5) * n {
        return Vec::new();
    }
    let mut values = DMatrix::from_row_slice(rows.len() / n, n, &rows);
    let unit = |size: f64| if size > 0.0 { size } else { 1.0 };
    let units: Vec<f64> = values.column_iter().map(|column| unit(column.amax())).collect();
    values.column_iter_mut().zip(&units).for_each(|(mut column, unit)| column /= *unit);
    values.row_iter_mut().for_each(|mut row| row /= unit(row.amax()));
    let null_vector = |(pivot, scaled): (usize, Vec<f64>)| {
        let weight =
            |(w, unit): (&f64, &f64)| if w.abs() < 1e-9 { 0.0 } else { tidy(w * units[pivot] / unit) };
        Weights { pivot, values: scaled.iter().zip(&units).map(weight).collect() }
    };
    dependent_columns(values)
        .into_iter()
        .map(null_vector)
        .filter(|total| holds_at_most(total, &rows))
        .collect()
}

/// One huge term in two rates makes them look dependent beside it, so each sample is also judged at its own size. A
/// few may be nothing but rounding.
fn holds_at_most(total: &Weights, samples: &[f64]) -> bool {
    let rows = samples.chunks(total.values.len());
    let allowed = rows.len() / 4;
    rows.filter(|rates| !is_balanced(&total.values, rates, PLAIN_LEAK)).count() <= allowed
}

/// Whether w·f is within a `tolerance` of the sum of its terms' sizes.
fn is_balanced(weights: &[f64], rates: &[f64], tolerance: f64) -> bool {
    let terms = weights.iter().zip(rates).map(|(weight, rate)| weight * rate);
    terms.clone().sum::<f64>().abs() <= tolerance * terms.map(f64::abs).sum::<f64>()
}

/// As `dense_weights`, at a cost in proportion to the formulas, or `None` if that one must decide. A total has
/// w·∂f/∂x = 0, so the candidates come from the sparse Jacobian at a few states, and are tried on the values at more.
/// `sample` gives a new random time and state.
pub fn sparse_weights(
    graph: &Graph,
    rates: &[Id],
    parameters: &[f64],
    mut sample: impl FnMut() -> Sample,
) -> Option<Vec<Weights>> {
    let (n, mut graph) = Some(rates.len()).filter(|n| *n >= LARGE).map(|n| (n, graph.clone()))?;
    let (places, slopes) = graph.sparse_jacobian(rates, n);
    is_sparse(n, places.len()).then_some(())?;
    let samples: Vec<(f64, Vec<f64>)> = (0..60).map(|_| sample()).collect();
    let [slopes, rates] = [&slopes, rates].map(|roots| Tape::compile(&graph, roots, samples[0].1.len()));
    let (mut slopes, mut rates) = (slopes.machine(parameters), rates.machine(parameters));
    let mut rows = vec![Vec::new(); n];
    for (k, (time, state)) in samples.iter().skip(1).take(2).enumerate() {
        let mut jacobian = Sparse::new(n, &places, slopes.evaluate(*time, state));
        jacobian.apply(|(_, column), slope| slope * state[column]);
        for &((row, column), value) in &jacobian.entries {
            rows[row].push((k * n + column, value.is_finite().then_some(value)?));
        }
        if is_far_from_singular(jacobian) {
            return Some(Vec::new());
        }
    }
    let mut totals = dependent_rows(&rows)?;
    let sizes: Vec<f64> = rows.iter().map(|row| row.iter().map(|(_, value)| value.abs()).sum()).collect();
    for (pivot, weights) in &mut totals {
        for (weight, size) in weights.iter_mut().zip(&sizes).filter(|(weight, _)| **weight != 0.0) {
            *weight = if weight.abs() * size < 1e-9 * sizes[*pivot] { 0.0 } else { tidy(*weight) };
        }
    }
    let holds = |(time, state): &(f64, Vec<f64>)| {
        let rates = rates.evaluate(*time, state);
        totals.iter().all(|(_, weights)| is_balanced(weights, &rates, 1e-2 * NEGLIGIBLE))
    };
    if !samples.iter().all(holds) {
        return None;
    }
    Some(totals.into_iter().map(|(pivot, values)| Weights { pivot, values }).collect())
}

/// A matrix that is singular to rounding gives a random right side a huge solution, even if no pivot is small.
fn is_far_from_singular(mut matrix: Sparse) -> bool {
    let (sizes, mut random) =
        (matrix.fold_rows(|sum, _, value| sum + value.abs()), fastrand::Rng::with_seed(1));
    matrix.apply(|(row, _), value| value / sizes[row]);
    let mut solution: Vec<f64> = sizes.iter().map(|_| random.f64() - 0.5).collect();
    Factors::new(&matrix).solve(&mut solution) && solution.iter().all(|x| x.abs() < 1e9)
}

/// Modified Gram–Schmidt from the last column to the first. Each column that the later ones span
/// gives a combination that vanishes, with weight 1 on itself.
fn dependent_columns(mut columns: DMatrix<f64>) -> Vec<(usize, Vec<f64>)> {
    let n = columns.ncols();
    let sizes: Vec<f64> = columns.column_iter().map(|column| column.norm()).collect();
    let mut combinations = DMatrix::<f64>::identity(n, n);
    let mut found = Vec::new();
    for j in (0..n).rev() {
        let (column, combination) = (columns.column(j).into_owned(), combinations.column(j).into_owned());
        if column.norm() <= NEGLIGIBLE * sizes[j] {
            found.push((j, combination.as_slice().to_vec()));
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
    if (short - weight).abs() <= 1e-8 * weight.abs() { short } else { weight }
}
