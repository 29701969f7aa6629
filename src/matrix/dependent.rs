//! The combinations of sparse rows that vanish.

use std::collections::{BTreeMap, BTreeSet};

/// What is left of a row is rounding below this share of it.
const ROUNDING: f64 = 1e-11;
/// It is really there above this share. In between it is too close to call.
const REAL: f64 = 1e-7;
/// An entry below this share is dropped, or rounding would be carried along a whole chain.
const DROPPED: f64 = 1e-4 * ROUNDING;

/// The entries that the elimination may touch: a small share of what a dense method would.
fn work_budget(rows: usize) -> usize {
    rows.pow(3) / 100 + 100_000
}

/// A row after the pivots have been taken from it.
struct Remainder {
    /// By column.
    values: BTreeMap<usize, f64>,
    /// The number of each pivot that was taken, and its multiple.
    taken: Vec<(usize, f64)>,
}

/// A row that the later ones do not span.
struct Pivot {
    row: usize,
    /// That of its largest remaining entry.
    column: usize,
    remainder: Remainder,
}

struct Elimination {
    pivots: Vec<Pivot>,
    /// The number of the pivot in each column that has one.
    pivot_in: BTreeMap<usize, usize>,
    work_left: usize,
}

/// Gaussian elimination from the last row to the first. Each row that the later ones span gives a
/// combination that vanishes, with weight 1 on itself. A row is its columns and values, and the
/// columns are alike in size.
///
/// `None` if a row is too close to call, or the rows fill up.
pub fn dependent_rows(rows: &[Vec<(usize, f64)>]) -> Option<Vec<(usize, Vec<f64>)>> {
    let mut elimination = Elimination {
        pivots: Vec::new(),
        pivot_in: BTreeMap::new(),
        work_left: work_budget(rows.len()),
    };
    let mut found = Vec::new();

    for (row, entries) in rows.iter().enumerate().rev() {
        let size = entries
            .iter()
            .map(|(_, value)| value.abs())
            .fold(0.0, f64::max);
        let mut remainder = elimination.reduce(entries)?;
        remainder
            .values
            .retain(|_, value| value.abs() > DROPPED * size);

        let largest = remainder
            .values
            .iter()
            .max_by(|(_, a), (_, b)| a.abs().total_cmp(&b.abs()));
        match largest {
            Some((&column, value)) if value.abs() > REAL * size => {
                elimination.add(Pivot {
                    row,
                    column,
                    remainder,
                });
            }
            Some((_, value)) if value.abs() > ROUNDING * size => return None,
            _ => found.push((row, elimination.combination(rows.len(), row, &remainder))),
        }
    }

    found.reverse();
    Some(found)
}

impl Elimination {
    fn add(&mut self, pivot: Pivot) {
        self.pivot_in.insert(pivot.column, self.pivots.len());
        self.pivots.push(pivot);
    }

    /// Clears a row in every pivot's column, the oldest pivot first. `None` if the work runs out.
    fn reduce(&mut self, entries: &[(usize, f64)]) -> Option<Remainder> {
        let mut values: BTreeMap<usize, f64> = entries.iter().copied().collect();
        let mut pending: BTreeSet<usize> = values
            .keys()
            .filter_map(|column| self.pivot_in.get(column))
            .copied()
            .collect();
        let mut taken = Vec::new();

        while let Some(number) = pending.pop_first() {
            let pivot = &self.pivots[number];
            let pivot_values = &pivot.remainder.values;
            let multiple = values.remove(&pivot.column)? / pivot_values[&pivot.column];
            self.work_left = self.work_left.checked_sub(pivot_values.len())?;

            for (column, value) in pivot_values {
                if *column != pivot.column {
                    *values.entry(*column).or_default() -= multiple * value;
                    pending.extend(self.pivot_in.get(column));
                }
            }
            taken.push((number, multiple));
        }
        Some(Remainder { values, taken })
    }

    /// The weights on the `count` original rows that left this remainder of `row`.
    fn combination(&self, count: usize, row: usize, remainder: &Remainder) -> Vec<f64> {
        let mut weights = vec![0.0; count];
        weights[row] = 1.0;

        // Each row passes its weight on to the pivots that were taken from it, which are all older.
        let mut pass_on = |row: usize, remainder: &Remainder| {
            let weight = weights[row];
            for &(number, multiple) in &remainder.taken {
                weights[self.pivots[number].row] -= weight * multiple;
            }
        };
        pass_on(row, remainder);
        for pivot in self.pivots.iter().rev() {
            pass_on(pivot.row, &pivot.remainder);
        }
        weights
    }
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
        assert_eq!(
            found.iter().map(|(row, _)| *row).collect::<Vec<_>>(),
            [0, 1]
        );
        assert!(
            found[0]
                .1
                .iter()
                .zip([1.0, 0.0, 0.0, -2.0, 3.0])
                .all(|(a, b)| (a - b).abs() < 1e-14)
        );
        rows[0][2].1 += 1e-8;
        assert_eq!(dependent_rows(&rows), None);
        rows[0][2].1 += 1e-3;
        assert_eq!(dependent_rows(&rows).unwrap().len(), 1);
    }
}
