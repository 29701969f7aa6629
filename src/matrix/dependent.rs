//! The combinations of sparse rows that vanish.

use std::collections::{BTreeMap, BTreeSet};

/// What is left of a row is rounding below the first share of it, and really there above the second.
const ROUNDING: f64 = 1e-11;
const REAL: f64 = 1e-7;

/// A row that the later ones do not span, once they are taken from it.
struct Pivot {
    row: usize,
    column: usize,
    values: BTreeMap<usize, f64>,
    /// The multiples of earlier pivots that were taken.
    taken: Vec<(usize, f64)>,
}

/// Gaussian elimination from the last row to the first. Each row that the later ones span gives a combination
/// that vanishes, with weight 1 on itself. A row is its columns and values, and the columns are alike in size.
///
/// `None` if a row is too close to call, or the rows fill up.
pub fn dependent_rows(rows: &[Vec<(usize, f64)>]) -> Option<Vec<(usize, Vec<f64>)>> {
    let (mut pivots, mut pivot_in): (Vec<Pivot>, BTreeMap<usize, usize>) = Default::default();
    let (mut found, mut budget) = (Vec::new(), rows.len().pow(3) / 100 + 100_000);
    for (row, entries) in rows.iter().enumerate().rev() {
        let mut values: BTreeMap<usize, f64> = entries.iter().copied().collect();
        let mut pending: BTreeSet<usize> = values.keys().filter_map(|j| pivot_in.get(j)).copied().collect();
        let mut taken = Vec::new();
        while let Some(at) = pending.pop_first() {
            let pivot = &pivots[at];
            let multiple = values.remove(&pivot.column)? / pivot.values[&pivot.column];
            budget = budget.checked_sub(pivot.values.len())?;
            for (column, value) in pivot.values.iter().filter(|(column, _)| **column != pivot.column) {
                *values.entry(*column).or_default() -= multiple * value;
                pending.extend(pivot_in.get(column));
            }
            taken.push((at, multiple));
        }
        let size = entries.iter().fold(0.0, |size: f64, (_, value)| size.max(value.abs()));
        // Rounding would otherwise be carried along a whole chain.
        values.retain(|_, value| value.abs() > 1e-4 * ROUNDING * size);
        match values.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
            Some((&column, value)) if value.abs() > REAL * size => {
                pivot_in.insert(column, pivots.len());
                pivots.push(Pivot { row, column, values, taken });
            }
            Some((_, value)) if value.abs() > ROUNDING * size => return None,
            _ => found.push((row, combination(rows.len(), row, &taken, &pivots))),
        }
    }
    found.reverse();
    Some(found)
}

/// The weights on the original rows that were taken from `row`, by way of the pivots.
fn combination(count: usize, row: usize, taken: &[(usize, f64)], pivots: &[Pivot]) -> Vec<f64> {
    let mut weights = vec![0.0; count];
    weights[row] = 1.0;
    for (row, taken) in
        [(row, taken)].into_iter().chain(pivots.iter().rev().map(|own| (own.row, &own.taken[..])))
    {
        let weight = weights[row];
        taken.iter().for_each(|(at, multiple)| weights[pivots[*at].row] -= weight * multiple);
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planted_combinations_are_found_and_a_close_call_is_declined() {
        let mut rows = vec![
            vec![(0, 2.0), (1, -3.0), (5, 0.5)],
            vec![],
            vec![(7, 1.0)],
            vec![(0, 1.0), (2, 1.0)],
            vec![(1, 1.0), (2, 2.0 / 3.0), (5, -1.0 / 6.0)],
        ];
        let found = dependent_rows(&rows).unwrap();
        assert_eq!(found.iter().map(|(row, _)| *row).collect::<Vec<_>>(), [0, 1]);
        assert!(found[0].1.iter().zip([1.0, 0.0, 0.0, -2.0, 3.0]).all(|(a, b)| (a - b).abs() < 1e-14));
        rows[0][2].1 += 1e-8;
        assert_eq!(dependent_rows(&rows), None);
        rows[0][2].1 += 1e-3;
        assert_eq!(dependent_rows(&rows).unwrap().len(), 1);
    }
}
