//! A grid of classes, filled from coarse to fine so that there is soon something to show.

use super::Limit;
use crate::solve::Control;
use std::collections::BTreeSet;

/// Each stage classifies every so-manyth cell of every so-manyth row.
const STRIDES: [usize; 4] = [8, 4, 2, 1];
/// At a wider stride than this, a whole region could lie between neighbours that agree.
const WIDEST_INFERRED: usize = 2;
/// A stage is classified in at most this many batches, before each of which progress is reported.
const MOST_BATCHES: usize = 8;

/// Classes on a grid, row by row from the bottom left.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture<T> {
    /// Columns and rows.
    pub size: [usize; 2],
    /// The place of each cell's class in `classes`.
    pub cells: Vec<usize>,
    pub classes: Vec<T>,
    /// Why a cell may hold more than its class says, or nothing known.
    pub limits: Vec<Limit>,
}

impl<T> Picture<T> {
    /// The share of the cells that each class has.
    pub fn shares(&self) -> Vec<f64> {
        let share = |class: usize| {
            let count = self.cells.iter().filter(|cell| **cell == class).count();
            count as f64 / self.cells.len() as f64
        };
        (0..self.classes.len()).map(share).collect()
    }
}

impl<T> Picture<Option<T>> {
    /// Adds the count of the cells without a class to the limits, after one `reason` for them.
    pub(super) fn note_unknown_cells(&mut self, reason: Option<Limit>) {
        let is_unknown = |class: &&usize| self.classes[**class].is_none();
        let unknown = self.cells.iter().filter(is_unknown).count();

        self.limits.extend(reason);
        self.limits
            .extend(Limit::counting(unknown, |count| Limit::UnsettledCells {
                count,
            }));
    }
}

/// Which cells of a picture are classified.
#[derive(Clone, Copy, PartialEq)]
pub enum Sampling {
    EveryCell,
    /// For costly cells: one whose coarser neighbours all agree takes their class.
    NearBorders,
}

impl Sampling {
    /// Enough cells to keep the threads busy.
    fn smallest_batch(self) -> usize {
        match self {
            Sampling::EveryCell => 512,
            Sampling::NearBorders => 64,
        }
    }
}

/// A cell's column and row.
type Place = [usize; 2];

/// The classes that are known so far.
struct Grid<T> {
    columns: usize,
    rows: usize,
    known: Vec<Option<T>>,
}

impl<T: Clone + Ord> Grid<T> {
    /// `None` outside the grid too.
    fn get(&self, [column, row]: Place) -> Option<&T> {
        if column >= self.columns || row >= self.rows {
            return None;
        }
        self.known[row * self.columns + column].as_ref()
    }

    fn set(&mut self, [column, row]: Place, class: T) {
        self.known[row * self.columns + column] = Some(class);
    }

    /// As shares of the width and the height.
    fn centre(&self, [column, row]: Place) -> [f64; 2] {
        [
            (column as f64 + 0.5) / self.columns as f64,
            (row as f64 + 0.5) / self.rows as f64,
        ]
    }

    /// The class of the cells round `place` at the stride `coarser`, if they all have the same.
    fn agreed_around(&self, place: Place, coarser: usize) -> Option<T> {
        let [left, bottom] = place.map(|index| index / coarser * coarser);
        let [right, top] = place.map(|index| index.div_ceil(coarser) * coarser);

        let class = self.get([left, bottom])?;
        let others = [[right, bottom], [left, top], [right, top]];
        others
            .into_iter()
            .all(|corner| self.get(corner) == Some(class))
            .then(|| class.clone())
    }

    /// Fills in the cells of a stage that follow from their neighbours, and gives the others.
    fn begin_stage(&mut self, stride: usize, sampling: Sampling) -> Vec<Place> {
        let may_infer = sampling == Sampling::NearBorders && stride <= WIDEST_INFERRED;
        let mut wanted = Vec::new();

        for row in (0..self.rows).step_by(stride) {
            for column in (0..self.columns).step_by(stride) {
                let place = [column, row];
                if self.get(place).is_some() {
                    continue;
                }

                if may_infer && let Some(class) = self.agreed_around(place, 2 * stride) {
                    self.set(place, class);
                } else {
                    wanted.push(place);
                }
            }
        }
        wanted
    }

    /// Each square of `stride` cells a side has the class of its bottom left cell.
    fn picture(&self, stride: usize) -> Picture<T> {
        let distinct: BTreeSet<T> = self.known.iter().flatten().cloned().collect();
        let classes: Vec<T> = distinct.into_iter().collect();

        let class_of = |cell: usize| {
            let place = [cell % self.columns, cell / self.columns];
            let class = self.get(place.map(|index| index / stride * stride))?;
            classes.binary_search(class).ok()
        };
        let cells = (0..self.known.len())
            .map(|cell| class_of(cell).unwrap_or(0))
            .collect();

        Picture {
            size: [self.columns, self.rows],
            cells,
            classes,
            limits: Vec::new(),
        }
    }
}

/// Fills a picture in stages, and shows each. `classify` gets the centres of many cells, as shares
/// of the width and the height. Once cancelled, it gives the last stage that was finished.
pub fn refine<T: Clone + Ord>(
    size: [usize; 2],
    sampling: Sampling,
    control: &Control,
    mut classify: impl FnMut(&[[f64; 2]]) -> Vec<T>,
    show: &mut dyn FnMut(&Picture<T>),
) -> Picture<T> {
    let [columns, rows] = size;
    let mut grid = Grid {
        columns,
        rows,
        known: vec![None; columns * rows],
    };
    let mut picture = Picture {
        size,
        cells: Vec::new(),
        classes: Vec::new(),
        limits: Vec::new(),
    };

    for stride in STRIDES {
        let wanted = grid.begin_stage(stride, sampling);
        let batch_size = wanted
            .len()
            .div_ceil(MOST_BATCHES)
            .max(sampling.smallest_batch());

        for (done, batch) in wanted.chunks(batch_size).enumerate() {
            // A stage has 1/stride² of the cells, and a quarter of those are known when it begins.
            let quarters = 1.0 + 3.0 * done as f64 / MOST_BATCHES as f64;
            control.report(quarters / (4 * stride * stride) as f64);

            let centres: Vec<[f64; 2]> = batch.iter().map(|&place| grid.centre(place)).collect();
            for (&place, class) in batch.iter().zip(classify(&centres)) {
                grid.set(place, class);
            }
        }
        if control.is_cancelled() {
            break;
        }

        picture = grid.picture(stride);
        show(&picture);
    }
    picture
}
