//! Where a function of two variables is 0, by marching squares.
//!
//! The function is sampled on a grid. Within each cell, the edges on which it has a root are linked
//! in pairs, and the links are then followed into lines.

use super::clip::between;
use super::{PEN_UP, Point};
use rustc_hash::FxHashMap;

/// The grid overhangs the unit square by this share of a cell, so that a line along the square's
/// edge lies inside a cell.
const OVERHANG: f64 = 0.37;
/// A change of sign is a root once bisection has shrunk the values at its ends to this share.
const SHRUNK: f64 = 0.2;
/// The halvings that place a root well enough to draw, and those after which there is none.
const FEWEST_HALVINGS: usize = 3;
const MOST_HALVINGS: usize = 30;

/// A column and a row of the grid.
type Node = [usize; 2];
type Edge = [Node; 2];

#[derive(Clone, Copy)]
struct Sample {
    at: Point,
    value: f64,
}

impl Sample {
    fn is_positive(self) -> bool {
        self.value > 0.0
    }
}

/// The zero set within the unit square, as lines with the pen lifted between them.
///
/// A change of sign along an edge of the grid counts only if the function shrinks towards it under
/// bisection, which a pole or a jump does not.
pub fn zero_lines(
    [columns, rows]: [usize; 2],
    mut function: impl FnMut(Point) -> f64,
) -> Vec<Point> {
    let grid = Grid::sample(columns, rows, &mut function);

    let mut contour = Contour::default();
    for j in 0..rows {
        for i in 0..columns {
            contour.march(&grid, [i, j], &mut function);
        }
    }
    contour.into_lines()
}

struct Grid {
    /// The cells across and up. There is one more node each way.
    columns: usize,
    rows: usize,
    values: Vec<f64>,
}

impl Grid {
    fn sample(columns: usize, rows: usize, function: &mut impl FnMut(Point) -> f64) -> Grid {
        let mut grid = Grid {
            columns,
            rows,
            values: Vec::with_capacity((columns + 1) * (rows + 1)),
        };
        for j in 0..=rows {
            for i in 0..=columns {
                grid.values.push(function(grid.position([i, j])));
            }
        }
        grid
    }

    fn position(&self, [i, j]: Node) -> Point {
        let across = (i as f64 - OVERHANG) / (self.columns - 1) as f64;
        let up = (j as f64 - OVERHANG) / (self.rows - 1) as f64;
        [across, up]
    }

    fn at(&self, node @ [i, j]: Node) -> Sample {
        Sample {
            at: self.position(node),
            value: self.values[j * (self.columns + 1) + i],
        }
    }
}

#[derive(Default)]
struct Contour {
    /// For each edge with a change of sign, its root if it has one.
    roots: FxHashMap<Edge, Option<Point>>,
    links: FxHashMap<Edge, Vec<Edge>>,
    /// The linked edges in the order they were met, which a hash map does not keep.
    linked: Vec<Edge>,
}

impl Contour {
    /// Links the roots on the edges of the cell with this bottom left corner.
    fn march(&mut self, grid: &Grid, [i, j]: Node, function: &mut impl FnMut(Point) -> f64) {
        let bottom = [[i, j], [i + 1, j]];
        let right = [[i + 1, j], [i + 1, j + 1]];
        let top = [[i, j + 1], [i + 1, j + 1]];
        let left = [[i, j], [i, j + 1]];

        let mut crossed = Vec::new();
        for edge in [bottom, right, top, left] {
            let ends @ [a, b] = edge.map(|node| grid.at(node));
            let changes_sign =
                a.is_positive() != b.is_positive() && a.value.is_finite() && b.value.is_finite();
            if changes_sign
                && self
                    .roots
                    .entry(edge)
                    .or_insert_with(|| root_between(ends, function))
                    .is_some()
            {
                crossed.push(edge);
            }
        }

        // Two lines pass through this cell; the sign in its middle says which way they turn.
        if crossed.len() == 4 {
            let corner = grid.at([i, j]);
            let opposite = grid.position([i + 1, j + 1]);
            let middle = function([0, 1].map(|k| 0.5 * (corner.at[k] + opposite[k])));
            if (middle > 0.0) != corner.is_positive() {
                crossed.rotate_left(1);
            }
        }

        for pair in crossed.chunks_exact(2) {
            self.links.entry(pair[0]).or_default().push(pair[1]);
            self.links.entry(pair[1]).or_default().push(pair[0]);
            self.linked.extend(pair);
        }
    }

    /// Each link is used up as it is followed.
    fn into_lines(self) -> Vec<Point> {
        let Contour {
            roots,
            mut links,
            mut linked,
        } = self;
        // Open lines are followed from an end, and what is left are loops.
        linked.sort_by_key(|edge| links[edge].len());

        let mut points = Vec::new();
        for mut edge in linked {
            let points_before = points.len();
            while let Some(next) = links.get_mut(&edge).and_then(Vec::pop) {
                links
                    .entry(next)
                    .or_default()
                    .retain(|other| *other != edge);
                points.extend(roots[&edge]);
                edge = next;
            }
            if points.len() > points_before {
                points.extend(roots[&edge]);
                points.push(PEN_UP);
            }
        }
        points
    }
}

/// By bisection, and then by a straight line between the last two samples.
fn root_between(
    [mut a, mut b]: [Sample; 2],
    function: &mut impl FnMut(Point) -> f64,
) -> Option<Point> {
    let first_spread = a.value.abs() + b.value.abs();
    for halvings in 1..=MOST_HALVINGS {
        let at = between(a.at, b.at, 0.5);
        let middle = Sample {
            at,
            value: function(at),
        };
        if middle.is_positive() == a.is_positive() {
            a = middle;
        } else {
            b = middle;
        }

        let spread = a.value.abs() + b.value.abs();
        if halvings >= FEWEST_HALVINGS && spread < SHRUNK * first_spread {
            return Some(between(a.at, b.at, a.value / (a.value - b.value)));
        }
    }
    None
}
