//! Quadratic forms in the offset d = x − x* from an equilibrium: how to find one, when it is
//! definite, and what LaSalle's principle adds where it is only semidefinite.

use super::flow::Flow;
use crate::stability::proof::{Cell, Exact, Polynomial, Rational, Strictness};
use num_traits::Signed;

pub type Matrix = Vec<Vec<Rational>>;

/// Minors that depend on the state are expanded up to this size.
const LARGEST_EXPANDED: usize = 4;

/// Values written as `slopes`·d + `rests`. The slopes still depend on the state.
pub struct Divided {
    pub slopes: Matrix,
    pub rests: Vec<Rational>,
}

/// −(C·M + Mᵀ·C), where C has `weights` on its diagonal.
pub fn symmetric_part(matrix: &Matrix, weights: &[Exact]) -> Matrix {
    let weights: Vec<Rational> = weights.iter().cloned().map(Rational::from).collect();
    let entry =
        |i: usize, j: usize| -&(&(&weights[i] * &matrix[i][j]) + &(&weights[j] * &matrix[j][i]));
    (0..matrix.len())
        .map(|i| (0..matrix.len()).map(|j| entry(i, j)).collect())
        .collect()
}

impl Flow<'_> {
    /// Divides `values` by the offsets from `place`, one variable after another in `order`.
    pub fn divided(
        &self,
        values: &[Rational],
        place: &[Polynomial],
        order: &[usize],
    ) -> Option<Divided> {
        let mut divided = Divided {
            slopes: Vec::new(),
            rests: Vec::new(),
        };
        for value in values {
            let numerator = value.numerator()?;
            if self.prover.has_moving_atom(numerator) {
                return None;
            }

            let over_denominator = |part: Polynomial| value.with_numerator(part);
            let (slopes, rest) = numerator.expanded_at(place, order);
            divided
                .slopes
                .push(slopes.into_iter().map(over_denominator).collect());
            divided.rests.push(over_denominator(rest));
        }
        Some(divided)
    }

    /// Which rows of a symmetric matrix are not identically 0, if it is positive definite on those.
    pub fn definite_rows(
        &mut self,
        matrix: &Matrix,
        cell: &Cell,
        strictness: Strictness,
    ) -> Option<Vec<bool>> {
        let is_used: Vec<bool> = matrix
            .iter()
            .map(|row| !row.iter().all(Rational::is_zero))
            .collect();
        let used: Vec<usize> = (0..matrix.len()).filter(|&i| is_used[i]).collect();
        self.is_definite_on(matrix, &used, cell, strictness)
            .then_some(is_used)
    }

    fn is_definite_on(
        &mut self,
        matrix: &Matrix,
        used: &[usize],
        cell: &Cell,
        strictness: Strictness,
    ) -> bool {
        let as_numbers = |&i: &usize| {
            used.iter()
                .map(|&j| matrix[i][j].as_number())
                .collect::<Option<Vec<_>>>()
        };
        if let Some(constants) = used.iter().map(as_numbers).collect() {
            return has_positive_pivots(constants);
        }

        let is_diagonal = used
            .iter()
            .all(|&i| used.iter().all(|&j| i == j || matrix[i][j].is_zero()));
        if is_diagonal {
            return used
                .iter()
                .all(|&i| self.prover.is_positive(&matrix[i][i], cell, strictness));
        }

        // Sylvester's criterion: every leading minor is positive.
        used.len() <= LARGEST_EXPANDED
            && (1..=used.len()).all(|size| {
                let minor = determinant(matrix, &used[..size], &used[..size]);
                self.prover.is_positive(&minor, cell, strictness)
            })
    }

    /// LaSalle: where the `pinned` variables stay at rest, each of their rows of M·d is 0, if that
    /// row has no rest (`is_balanced`). A row with one other variable in it pins that one too. Says
    /// whether all end up pinned.
    pub fn pins_all(
        &mut self,
        matrix: &Matrix,
        mut pinned: Vec<bool>,
        is_balanced: &[bool],
        cell: &Cell,
        strictness: Strictness,
    ) -> bool {
        loop {
            let mut rows = (0..pinned.len()).filter(|&i| pinned[i] && is_balanced[i]);
            let next = rows.find_map(|i| self.pinned_by(&matrix[i], &pinned, cell, strictness));
            match next {
                Some(variable) => pinned[variable] = true,
                None => return !pinned.contains(&false),
            }
        }
    }

    /// The one variable in `row` that is not yet pinned, if its entry is never 0.
    fn pinned_by(
        &mut self,
        row: &[Rational],
        pinned: &[bool],
        cell: &Cell,
        strictness: Strictness,
    ) -> Option<usize> {
        let loose: Vec<usize> = (0..pinned.len())
            .filter(|&j| !pinned[j] && !row[j].is_zero())
            .collect();
        let [variable] = loose[..] else { return None };
        self.prover.strict_sign(&row[variable], cell, strictness)?;
        Some(variable)
    }
}

/// By Laplace's expansion along the first row.
fn determinant(matrix: &Matrix, rows: &[usize], columns: &[usize]) -> Rational {
    let Some((&row, rows_below)) = rows.split_first() else {
        return 1.0.into();
    };

    let mut sum = Rational::from(0.0);
    for (k, &column) in columns.iter().enumerate() {
        let entry = &matrix[row][column];
        if entry.is_zero() {
            continue;
        }
        let other_columns = [&columns[..k], &columns[k + 1..]].concat();
        let term = entry * &determinant(matrix, rows_below, &other_columns);
        sum = if k % 2 == 0 {
            &sum + &term
        } else {
            &sum - &term
        };
    }
    sum
}

/// A symmetric matrix is positive definite if Gaussian elimination meets only positive pivots.
fn has_positive_pivots(mut matrix: Vec<Vec<Exact>>) -> bool {
    while let Some(mut last_row) = matrix.pop() {
        let Some(pivot) = last_row.pop().filter(Signed::is_positive) else {
            return false;
        };
        for row in &mut matrix {
            let share = row.pop().unwrap_or_default() / &pivot;
            for (entry, below) in row.iter_mut().zip(&last_row) {
                *entry -= &share * below;
            }
        }
    }
    true
}
