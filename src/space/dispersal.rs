//! One step of dispersal: a share of each cell leaves, and is split evenly among its neighbours.

use super::{Boundary, Densities, Grid, Mobility};
use rayon::prelude::*;

/// Rows are shared out among the threads in bands of at least this many cells.
const BAND: usize = 60_000;

struct Step<'a> {
    grid: &'a Grid,
    from: &'a [f64],
    /// `share` of this leaves each cell.
    source: &'a [f64],
    share: f64,
    first_row: usize,
    to: &'a mut [f64],
}

impl pulp::WithSimd for Step<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        let Grid { rows, columns, boundary, neighbours, is_line, .. } = *self.grid;
        let (nothing, each) = (vec![0.0; columns], self.share / neighbours as f64);
        // What each column of the three rows sends sideways, with a margin for beyond the edges. The first
        // column lies on a cache line.
        let mut room = Densities::from_iter(0, std::iter::repeat_n(0.0, columns + 9));
        let sideways = &mut room[7..];
        for (row, to) in (self.first_row..).zip(self.to.chunks_exact_mut(columns)) {
            let beside = |other: Option<usize>, wrapped: usize| {
                other
                    .filter(|own| *own < rows)
                    .or((boundary == Boundary::Periodic).then_some(wrapped))
                    .filter(|_| !is_line)
            };
            let others = [beside(row.checked_sub(1), rows - 1), beside(Some(row + 1), 0)];
            let [up, down] =
                others.map(|own| own.map_or(&nothing[..], |own| &self.source[own * columns..][..columns]));
            let (own, from) =
                (&self.source[row * columns..][..columns], &self.from[row * columns..][..columns]);
            if neighbours == 8 {
                sideways[1..]
                    .iter_mut()
                    .zip(own)
                    .zip(up)
                    .zip(down)
                    .for_each(|(((sum, own), up), down)| *sum = own + (up + down));
            } else {
                sideways[1..=columns].copy_from_slice(own);
            }
            if boundary == Boundary::Periodic {
                (sideways[0], sideways[columns + 1]) = (sideways[columns], sideways[1]);
            }
            let reflects = f64::from(boundary == Boundary::Reflecting);
            let missing_rows =
                if is_line { 0.0 } else { others.iter().filter(|own| own.is_none()).count() as f64 };
            let leaves =
                self.share - each * reflects * missing_rows * if neighbours == 8 { 3.0 } else { 1.0 };
            let (left, right) = (&sideways[..columns], &sideways[2..][..columns]);
            for j in 0..columns {
                to[j] = (from[j] - leaves * own[j]) + each * ((left[j] + right[j]) + (up[j] + down[j]));
            }
            for edge in [0, columns - 1] {
                to[edge] +=
                    each * reflects * own[edge] * if neighbours == 8 { 3.0 - missing_rows } else { 1.0 };
            }
        }
    }
}

/// `spare` is as long as `field`.
pub fn disperse(
    grid: &Grid,
    mobility: &Mobility,
    times: usize,
    field: &mut Densities,
    spare: &mut Densities,
) {
    let (mut leaving, band) = (Vec::new(), BAND.div_ceil(grid.columns));
    for _ in (0..times).filter(|_| *mobility != Mobility::Even(0.0)) {
        let (source, share) = match mobility {
            Mobility::Even(share) => (&field[..], *share),
            Mobility::ByCell(shares) => {
                leaving.clear();
                leaving.extend(field.iter().zip(shares.iter()).map(|(x, share)| x * share));
                (&leaving[..], 1.0)
            }
        };
        spare.par_chunks_mut(band * grid.columns).enumerate().for_each(|(index, to)| {
            pulp::Arch::new().dispatch(Step { grid, from: field, source, share, first_row: index * band, to })
        });
        std::mem::swap(field, spare);
    }
}
