//! The edge of an invasion: where the first variable falls through half its largest starting value.

use super::grid::Grid;

/// The boundaries change a front's speed, so it is not noted within one part in so many of the
/// row from the end that it leaves, or from the end that it heads for.
const PARTS_BEHIND: usize = 25;
const PARTS_AHEAD: usize = 12;

/// Where the front is looked for.
#[derive(Clone, Copy, Debug)]
struct Transect {
    row: usize,
    level: f64,
    /// Whether the open side is to the right.
    is_rightwards: bool,
}

impl Transect {
    /// Along the row with most cells above the level, if those lie together and leave some room.
    fn find(grid: &Grid, field: &[f64]) -> Option<Transect> {
        let level = 0.5 * field.iter().copied().fold(0.0, f64::max);
        if level <= 0.0 {
            return None;
        }

        let is_occupied = |x: &f64| *x > level;
        let rows = field.chunks(grid.columns).enumerate();
        let (row, cells) =
            rows.max_by_key(|(_, cells)| cells.iter().filter(|x| is_occupied(x)).count())?;

        let first = cells.iter().position(is_occupied)?;
        let last = cells.iter().rposition(is_occupied)?;
        let patch = &cells[first..=last];
        if !patch.iter().all(is_occupied) || patch.len() == cells.len() {
            return None;
        }

        let room_to_the_right = cells.len() - 1 - last;
        Some(Transect {
            row,
            level,
            is_rightwards: room_to_the_right >= first,
        })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Front {
    transect: Option<Transect>,
    /// Times, and the front's distance along the row then.
    pub positions: Vec<[f64; 2]>,
}

impl Front {
    /// From the first variable's `field` at the start. Only a flow has a front.
    pub fn new(grid: &Grid, field: &[f64], is_flow: bool) -> Front {
        let transect = if is_flow {
            Transect::find(grid, field)
        } else {
            None
        };
        Front {
            transect,
            positions: Vec::new(),
        }
    }

    pub fn note(&mut self, grid: &Grid, time: f64, field: &[f64]) {
        let Some(Transect {
            row,
            level,
            is_rightwards,
        }) = self.transect
        else {
            return;
        };
        let n = grid.columns;
        let cells = &field[row * n..][..n];
        let density = |k: usize| cells[if is_rightwards { k } else { n - 1 - k }];

        let Some(foremost) = (0..n).rfind(|&k| density(k) > level) else {
            return;
        };
        let in_sight = n / PARTS_BEHIND..n - 1 - n / PARTS_AHEAD;
        if in_sight.contains(&foremost) {
            let fraction =
                (density(foremost) - level) / (density(foremost) - density(foremost + 1));
            self.positions
                .push([time, grid.spacing * (foremost as f64 + fraction)]);
        }
    }

    /// Over the last quarter of the time for which the front was in sight. A retreat is negative.
    pub fn speed(&self) -> Option<f64> {
        let [first_time, first_place] = self.positions.get(self.positions.len() * 3 / 4)?;
        let [last_time, last_place] = self.positions.last()?;
        (last_time > first_time).then(|| (last_place - first_place) / (last_time - first_time))
    }
}
