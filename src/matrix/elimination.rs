//! Gaussian elimination on a small block that is filled and eliminated again and again.
//!
//! Collocation and the transfer of disturbances do so millions of times, on a dozen rows. The block
//! is therefore made once, and its rows are padded to whole vectors of the processor. No multiply
//! and add are fused, so the results are the same on every processor.

use aligned_vec::{AVec, ConstAlign};
use std::ops::Range;

/// The widest vector holds this many numbers, in a cache line.
const WIDEST_VECTOR: usize = 8;
const CACHE_LINE: usize = 64;
/// Room for the number of any row.
const ROW_BITS: u64 = 0xffff;

/// A matrix that is stored by rows.
pub struct Block {
    entries: AVec<f64, ConstAlign<CACHE_LINE>>,
    columns: usize,
    stride: usize,
    arch: pulp::Arch,
}

impl Block {
    pub fn zeros(rows: usize, columns: usize) -> Block {
        let stride = Block::stride(columns);
        Block {
            entries: AVec::from_iter(CACHE_LINE, std::iter::repeat_n(0.0, rows * stride)),
            columns,
            stride,
            arch: pulp::Arch::new(),
        }
    }

    #[inline]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.stride..][..self.columns]
    }

    #[inline]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.stride..][..self.columns]
    }

    /// Appends the first `count` rows to `out`, with their padding.
    pub fn append_rows_to(&self, count: usize, out: &mut Vec<f64>) {
        out.extend_from_slice(&self.entries[..count * self.stride]);
    }

    /// The length of a row with its padding.
    pub const fn stride(columns: usize) -> usize {
        columns.next_multiple_of(WIDEST_VECTOR)
    }

    pub fn clear(&mut self) {
        self.entries.fill(0.0);
    }

    /// Eliminates the first `unknowns` columns from all later rows, with the largest pivots among
    /// the first `candidates` rows.
    ///
    /// What is left below the diagonal in those columns has no meaning. A singular block leaves a
    /// pivot of 0, or entries that are not finite.
    pub fn eliminate(&mut self, unknowns: usize, candidates: usize) {
        self.arch.dispatch(Elimination {
            entries: &mut self.entries,
            stride: self.stride,
            unknowns,
            candidates,
        });
    }
}

/// `pulp` compiles it once for each width of vector.
struct Elimination<'a> {
    entries: &'a mut [f64],
    stride: usize,
    unknowns: usize,
    candidates: usize,
}

impl pulp::WithSimd for Elimination<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) {
        // A constant length unrolls the loop along a row. These serve up to four variables.
        match self.stride {
            8 => self.run(simd, 8),
            16 => self.run(simd, 16),
            24 => self.run(simd, 24),
            32 => self.run(simd, 32),
            stride => self.run(simd, stride),
        }
    }
}

impl Elimination<'_> {
    #[inline(always)]
    fn run<S: pulp::Simd>(mut self, simd: S, stride: usize) {
        for k in 0..self.unknowns {
            // A vector that holds only eliminated columns is left alone. The first arms have
            // constant lengths, if the stride is a constant.
            match k / WIDEST_VECTOR {
                0 => self.pivot(simd, k, 0..stride),
                1 => self.pivot(simd, k, WIDEST_VECTOR..stride),
                done => self.pivot(simd, k, done * WIDEST_VECTOR..stride),
            }
        }
    }

    /// Eliminates column `k`, and changes only the `live` columns, which run to the end of a row.
    #[inline(always)]
    fn pivot<S: pulp::Simd>(&mut self, simd: S, k: usize, live: Range<usize>) {
        let stride = live.end;
        let (pivot_row, below) = self.entries[k * stride..].split_at_mut(stride);

        // A branch here would be mispredicted. So the sizes are compared as bits, which have the
        // same order, with the row's number in place of their last digits.
        let key = |entry: f64, row: usize| (entry.abs().to_bits() & !ROW_BITS) | row as u64;
        let mut largest = key(pivot_row[k], 0);
        for (number, row) in (1..self.candidates - k).zip(below.chunks_exact(stride)) {
            largest = largest.max(key(row[k], number));
        }

        let best = (largest & ROW_BITS) as usize;
        if best > 0 {
            let (ours, _) = S::as_mut_simd_f64s(&mut pivot_row[live.clone()]);
            let (theirs, _) = S::as_mut_simd_f64s(&mut below[(best - 1) * stride..][live.clone()]);
            for (a, b) in ours.iter_mut().zip(theirs) {
                (*a, *b) = (*b, *a);
            }
        }

        let inverse = 1.0 / pivot_row[k];
        let (pivot_vectors, _) = S::as_simd_f64s(&pivot_row[live.clone()]);
        for row in below.chunks_exact_mut(stride) {
            let factor = simd.splat_f64s(row[k] * inverse);
            let (vectors, _) = S::as_mut_simd_f64s(&mut row[live.clone()]);
            for (vector, pivot) in vectors.iter_mut().zip(pivot_vectors) {
                *vector = simd.sub_f64s(*vector, simd.mul_f64s(factor, *pivot));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::assert_close;

    #[test]
    fn back_substitution_gives_the_solution_at_every_length_of_row() {
        let mut random = fastrand::Rng::with_seed(3);
        for size in [2, 7, 8, 17, 30, 41] {
            let solution: Vec<f64> = (0..size).map(|_| 1.0 + random.f64()).collect();

            // A diagonal of zeros cannot do without pivoting.
            let mut block = Block::zeros(size, size + 1);
            for i in 0..size {
                let row = block.row_mut(i);
                for j in (0..size).filter(|&j| j != i) {
                    row[j] = random.f64() - 0.5;
                    row[size] += row[j] * solution[j];
                }
            }
            block.eliminate(size, size);

            for i in 0..size {
                let row = block.row(i);
                let known: f64 = (i + 1..size).map(|j| row[j] * solution[j]).sum();
                assert_close((row[size] - known) / row[i], solution[i], 1e-10);
            }
        }
    }

    #[test]
    fn a_row_past_the_candidates_is_reduced_but_gives_no_pivot() {
        let mut block = Block::zeros(2, 2);
        block.row_mut(0).copy_from_slice(&[1.0, 2.0]);
        block.row_mut(1).copy_from_slice(&[8.0, 3.0]);
        block.eliminate(1, 1);

        assert_eq!(block.row(0), [1.0, 2.0]);
        assert_eq!(block.row(1)[1], -13.0);
    }
}
