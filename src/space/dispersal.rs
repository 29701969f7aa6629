//! One step of dispersal: a share of each cell leaves, and is split evenly among its neighbours.
//!
//! Each cell gathers from its neighbours, a row at a time, so that the inner loops are vectorised.
//! What would cross a reflecting boundary stays in its cell.

use super::grid::{Boundary, Densities, Grid, Mobility};
use rayon::prelude::*;

/// Rows are shared out among the threads in bands of at least this many cells.
const CELLS_IN_BAND: usize = 60_000;
/// With this many values and a margin before it, a row starts on a cache line.
const PADDING: usize = 7;

/// Takes `repeats` steps. `spare` is as long as `field`.
pub fn disperse(
    grid: &Grid,
    mobility: &Mobility,
    repeats: usize,
    field: &mut Densities,
    spare: &mut Densities,
) {
    if *mobility == Mobility::Even(0.0) {
        return;
    }

    let rows_in_band = CELLS_IN_BAND.div_ceil(grid.columns);
    let mut leaving = Vec::new();
    for _ in 0..repeats {
        let (source, share) = match mobility {
            Mobility::Even(share) => (&field[..], *share),
            Mobility::ByCell(shares) => {
                leaving.clear();
                leaving.extend(field.iter().zip(shares.iter()).map(|(x, share)| x * share));
                (&leaving[..], 1.0)
            }
        };

        spare
            .par_chunks_mut(rows_in_band * grid.columns)
            .enumerate()
            .for_each(|(index, to)| {
                let band = Band {
                    grid,
                    from: field,
                    source,
                    share,
                    first_row: index * rows_in_band,
                    to,
                };
                pulp::Arch::new().dispatch(band)
            });
        std::mem::swap(field, spare);
    }
}

/// One step for some rows.
struct Band<'a> {
    grid: &'a Grid,
    /// The whole field before the step.
    from: &'a [f64],
    /// `share` of this leaves each cell.
    source: &'a [f64],
    share: f64,
    first_row: usize,
    /// The rows from `first_row` on, after the step.
    to: &'a mut [f64],
}

/// The rows above and below `row`, where there are any.
#[inline(always)]
fn rows_beside(grid: &Grid, row: usize) -> [Option<usize>; 2] {
    if grid.is_line {
        return [None, None];
    }

    let wraps = grid.boundary == Boundary::Periodic;
    let above = if row > 0 {
        Some(row - 1)
    } else {
        wraps.then_some(grid.rows - 1)
    };
    let below = if row + 1 < grid.rows {
        Some(row + 1)
    } else {
        wraps.then_some(0)
    };
    [above, below]
}

impl pulp::WithSimd for Band<'_> {
    type Output = ();

    /// All of it is inlined, so that it is compiled for the processor's widest vectors.
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Grid {
            columns,
            boundary,
            neighbours,
            is_line,
            ..
        } = *self.grid;
        let has_diagonals = neighbours == 8;
        let reflects = f64::from(boundary == Boundary::Reflecting);
        let to_each = self.share / neighbours as f64;
        let empty_row = vec![0.0; columns];

        // What each column of the three rows sends sideways, with a margin beyond each edge.
        let mut padded = Densities::from_iter(0, std::iter::repeat_n(0.0, PADDING + columns + 2));
        let sideways = &mut padded[PADDING..];

        for (row, to) in (self.first_row..).zip(self.to.chunks_exact_mut(columns)) {
            let source_of = |row: usize| &self.source[row * columns..][..columns];
            let beside = rows_beside(self.grid, row);
            let [up, down] = beside.map(|other| other.map_or(&empty_row[..], source_of));
            let here = source_of(row);
            let from = &self.from[row * columns..][..columns];

            if has_diagonals {
                let terms = sideways[1..].iter_mut().zip(here).zip(up).zip(down);
                terms.for_each(|(((sum, here), up), down)| *sum = here + (up + down));
            } else {
                sideways[1..=columns].copy_from_slice(here);
            }
            if boundary == Boundary::Periodic {
                sideways[0] = sideways[columns];
                sideways[columns + 1] = sideways[1];
            }

            // A reflecting boundary holds back what would go to a missing row.
            let missing_rows = if is_line {
                0.0
            } else {
                beside.iter().filter(|other| other.is_none()).count() as f64
            };
            let neighbours_in_row = if has_diagonals { 3.0 } else { 1.0 };
            let leaves = self.share - to_each * reflects * missing_rows * neighbours_in_row;

            let left = &sideways[..columns];
            let right = &sideways[2..][..columns];
            for j in 0..columns {
                to[j] = (from[j] - leaves * here[j])
                    + to_each * ((left[j] + right[j]) + (up[j] + down[j]));
            }

            // It also gives back what would go to a missing column.
            let neighbours_in_column = if has_diagonals {
                3.0 - missing_rows
            } else {
                1.0
            };
            for edge in [0, columns - 1] {
                to[edge] += to_each * reflects * here[edge] * neighbours_in_column;
            }
        }
    }
}
