//! Factors and eigenvalues of square matrices, which may be kept as their entries. Patches and chains of species
//! give large ones that are nearly all zeros, on which a dense method would cost the square or the cube of the size.

mod balance;
mod basis;
pub mod dense;
mod dependent;
mod factors;
mod large_spectrum;
mod spectrum;

pub use basis::Basis;
pub use dependent::dependent_rows;
pub use factors::Factors;
pub use spectrum::{Complex, eigenvalues, eigenvector, normalized, sparse_eigenvalues, without_zeros};

use nalgebra::DMatrix;

/// Below this size, nalgebra's dense methods are the quickest.
pub const LARGE: usize = 48;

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
    size >= LARGE && entries <= size * size / 8
}

impl Sparse {
    pub fn new(size: usize, places: &[Place], values: Vec<f64>) -> Sparse {
        Sparse { size, entries: places.iter().copied().zip(values).collect() }
    }

    pub fn from_dense(matrix: &DMatrix<f64>) -> Sparse {
        let size = matrix.nrows();
        let places = (0..size).flat_map(|column| (0..size).map(move |row| (row, column)));
        let mut entries = Vec::with_capacity(size.min(LARGE).pow(2));
        entries.extend(places.zip(matrix.iter().copied()).filter(|(_, value)| *value != 0.0));
        Sparse { size, entries }
    }

    pub fn to_dense(&self) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(self.size, self.size);
        self.entries.iter().for_each(|(place, value)| matrix[*place] = *value);
        matrix
    }

    pub fn get(&self, (row, column): Place) -> f64 {
        let at = self.entries.binary_search_by_key(&(column, row), |((row, column), _)| (*column, *row));
        at.map_or(0.0, |at| self.entries[at].1)
    }

    pub fn column(&self, column: usize) -> &[(Place, f64)] {
        let start = |column: usize| self.entries.partition_point(|((_, own), _)| *own < column);
        &self.entries[start(column)..start(column + 1)]
    }

    pub fn apply(&mut self, change: impl Fn(Place, f64) -> f64) {
        self.entries.iter_mut().for_each(|(place, value)| *value = change(*place, *value));
    }

    pub fn multiply(&self, vector: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.entries.iter().for_each(|((row, column), value)| out[*row] += value * vector[*column]);
    }

    /// For each row, what `add` makes of its columns and values, starting from 0.
    pub fn fold_rows(&self, add: impl Fn(f64, usize, f64) -> f64) -> Vec<f64> {
        let mut rows = vec![0.0; self.size];
        self.entries.iter().for_each(|&((row, column), value)| rows[row] = add(rows[row], column, value));
        rows
    }

    /// The matrix on these rows and the same columns, in this order.
    pub fn block(&self, members: &[usize]) -> Sparse {
        let mut numbers = vec![None; self.size];
        members.iter().enumerate().for_each(|(number, member)| numbers[*member] = Some(number));
        let inside =
            |&((row, column), value): &(Place, f64)| Some(((numbers[row]?, numbers[column]?), value));
        let mut entries: Vec<_> =
            members.iter().flat_map(|member| self.column(*member)).filter_map(inside).collect();
        entries.sort_unstable_by_key(|((row, column), _)| (*column, *row));
        Sparse { size: members.len(), entries }
    }
}
