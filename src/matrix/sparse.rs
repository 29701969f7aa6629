//! A square matrix kept as its entries, and the size from which that pays.

use nalgebra::DMatrix;

/// Below this size, nalgebra's dense methods are the quickest.
pub const LARGE: usize = 48;

/// A sparse method pays if at most one entry in so many is there.
const LEAST_SPARSITY: usize = 8;

/// A row and a column.
pub type Place = (usize, usize);

#[derive(Clone, Debug, PartialEq)]
pub struct Sparse {
    pub size: usize,
    /// Column by column, and down each. A value may be 0.
    pub entries: Vec<(Place, f64)>,
}

/// Whether a sparse method pays for this many entries.
pub fn is_sparse(size: usize, entries: usize) -> bool {
    size >= LARGE && entries <= size * size / LEAST_SPARSITY
}

/// The key by which entries are in order.
fn column_then_row(&((row, column), _): &(Place, f64)) -> (usize, usize) {
    (column, row)
}

impl Sparse {
    /// `places` must be in the order of `entries`.
    pub fn new(size: usize, places: &[Place], values: Vec<f64>) -> Sparse {
        Sparse {
            size,
            entries: places.iter().copied().zip(values).collect(),
        }
    }

    /// From terms in any order. Those at one place add up.
    pub(super) fn from_terms(size: usize, mut terms: Vec<(Place, f64)>) -> Sparse {
        terms.sort_unstable_by_key(column_then_row);

        let mut entries = Vec::new();
        for at_one_place in terms.chunk_by(|(a, _), (b, _)| a == b) {
            let (place, _) = at_one_place[0];
            entries.push((place, at_one_place.iter().map(|(_, term)| term).sum()));
        }
        Sparse { size, entries }
    }

    pub fn from_dense(matrix: &DMatrix<f64>) -> Sparse {
        let size = matrix.nrows();
        let places = (0..size).flat_map(|column| (0..size).map(move |row| (row, column)));
        let mut entries = Vec::with_capacity(size.min(LARGE).pow(2));
        entries.extend(
            places
                .zip(matrix.iter().copied())
                .filter(|(_, value)| *value != 0.0),
        );
        Sparse { size, entries }
    }

    pub fn to_dense(&self) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.size, self.size);
        for &(place, value) in &self.entries {
            matrix[place] = value;
        }
        matrix
    }

    pub fn get(&self, (row, column): Place) -> f64 {
        match self
            .entries
            .binary_search_by_key(&(column, row), column_then_row)
        {
            Ok(at) => self.entries[at].1,
            Err(_) => 0.0,
        }
    }

    pub fn column(&self, column: usize) -> &[(Place, f64)] {
        &self.entries[self.column_start(column)..self.column_start(column + 1)]
    }

    /// How many entries lie in earlier columns.
    pub(super) fn column_start(&self, column: usize) -> usize {
        self.entries.partition_point(|((_, j), _)| *j < column)
    }

    pub(super) fn is_finite(&self) -> bool {
        self.entries.iter().all(|(_, value)| value.is_finite())
    }

    pub fn apply(&mut self, change: impl Fn(Place, f64) -> f64) {
        for (place, value) in &mut self.entries {
            *value = change(*place, *value);
        }
    }

    pub fn multiply(&self, vector: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for &((row, column), value) in &self.entries {
            out[row] += value * vector[column];
        }
    }

    /// For each row, what `add` makes of its columns and values, starting from 0.
    pub fn fold_rows(&self, add: impl Fn(f64, usize, f64) -> f64) -> Vec<f64> {
        let mut rows = vec![0.0; self.size];
        for &((row, column), value) in &self.entries {
            rows[row] = add(rows[row], column, value);
        }
        rows
    }

    /// The matrix on these rows and the same columns, in this order.
    pub fn block(&self, members: &[usize]) -> Sparse {
        let mut new_numbers = vec![None; self.size];
        for (number, &member) in members.iter().enumerate() {
            new_numbers[member] = Some(number);
        }

        let mut entries = Vec::new();
        for &((row, column), value) in members.iter().flat_map(|&member| self.column(member)) {
            if let Some(place) = new_numbers[row].zip(new_numbers[column]) {
                entries.push((place, value));
            }
        }
        entries.sort_unstable_by_key(column_then_row);
        Sparse {
            size: members.len(),
            entries,
        }
    }
}
