//! Newton's equations for a collocated cycle, solved one interval at a time.
//!
//! An interval's equations hold only its own nodes, the period and the parameter, so the matrix is
//! block bidiagonal with a border. Gaussian elimination removes each interval's nodes in turn, and
//! carries the rows that are left into the next block. A small system in the orbit's first node,
//! ln T and the parameter remains, and back substitution gives the rest. The work is linear in the
//! number of intervals.
//!
//! With d coordinates, a block is stored by rows and looks like this:
//!
//! ```text
//!                           inner nodes   last node   first node   ln T, parameter   right sides
//! carried from before: d         *                        *               *               *
//! collocation: DEGREE·d          *            *                           *               *
//! phase and normal: 2            *                        *               *               *
//! ```
//!
//! The inner nodes are all of the interval's but its last, with which the next interval begins.
//! The first node is that of the whole orbit. The two right sides give Newton's step and the
//! tangent.

use super::collocation::{Collocation, parameter_of, period_of};
use super::mesh::{DEGREE, GAUSS};
use super::tracer::Vector;
use crate::matrix::dense::solve_fully_pivoted;
use nalgebra::DMatrix;

/// The shape of a block.
#[derive(Clone, Copy)]
struct Layout {
    /// The number of coordinates of a node.
    width: usize,
    /// How many unknowns the block eliminates: those of the inner nodes.
    inner: usize,
    /// The first column after the interval's nodes, and also the row of the phase condition.
    border: usize,
    rows: usize,
    columns: usize,
}

impl Layout {
    fn new(width: usize) -> Layout {
        let border = (DEGREE + 1) * width;
        Layout {
            width,
            inner: DEGREE * width,
            border,
            rows: border + 2,
            columns: border + width + 4,
        }
    }

    /// How many unknowns lie in the border, which is also how many rows are carried.
    fn border_unknowns(self) -> usize {
        self.width + 2
    }

    fn period_column(self) -> usize {
        self.border + self.width
    }

    fn block_size(self) -> usize {
        self.rows * self.columns
    }
}

impl Collocation<'_> {
    /// Newton's step and the tangent, as `Curve::solve` defines them.
    pub fn solve_by_condensation(
        &mut self,
        point: &Vector,
        normal: &Vector,
    ) -> Option<[Vector; 2]> {
        let layout = Layout::new(self.mesh.width);
        let Layout {
            width,
            inner,
            border,
            columns,
            ..
        } = layout;
        let scales = self.scales(point);

        let mut blocks = vec![0.0; self.mesh.intervals() * layout.block_size()];
        let mut carried = first_carried_rows(layout, &scales, normal);
        let mut scratch = vec![0.0; 2 * width];

        for (interval, block) in blocks.chunks_exact_mut(layout.block_size()).enumerate() {
            let (links, conditions) = carried.split_at(width * columns);
            block[..width * columns].copy_from_slice(links);
            block[border * columns..].copy_from_slice(conditions);

            // The phase and normal conditions are sums over all the nodes.
            for (row, weights) in [
                (border, self.phase_condition.as_slice()),
                (border + 1, normal.as_slice()),
            ] {
                let entries = &mut block[row * columns..][..inner];
                for (entry, weight) in entries.iter_mut().zip(&weights[interval * inner..]) {
                    *entry += weight;
                }
            }

            let equations = &mut block[width * columns..border * columns];
            self.linearise(point, interval, &scales, equations, &mut scratch);

            eliminate(layout, block);
            carry(layout, block, &mut carried);
        }

        let border_values = solve_border(layout, &carried, &scales)?;
        Some([0, 1].map(|side| {
            substitute_back(layout, &blocks, border_values.column(side).as_slice(), side)
        }))
    }

    /// Writes the rows of u′ − h·T·F(u) = 0 at the Gauss points of an interval of length h, each
    /// scaled to a largest term of 1. `scratch` has room for two nodes.
    fn linearise(
        &mut self,
        point: &Vector,
        interval: usize,
        scales: &[f64],
        rows: &mut [f64],
        scratch: &mut [f64],
    ) {
        let layout = Layout::new(self.mesh.width);
        let Layout {
            width,
            border,
            columns,
            ..
        } = layout;
        let parameter = parameter_of(point);
        let duration = period_of(point) * self.mesh.length(interval);
        let (position, slope) = scratch.split_at_mut(width);

        for (index, gauss) in GAUSS.iter().enumerate() {
            let basis = &gauss.basis;
            self.mesh
                .combine(point.as_slice(), interval, &basis.values, position);
            self.mesh
                .combine(point.as_slice(), interval, &basis.slopes, slope);
            let jacobian = self.chart.jacobian(position, parameter);

            for (i, rate) in self
                .chart
                .velocity(position, parameter)
                .take(width)
                .enumerate()
            {
                let row = &mut rows[(index * width + i) * columns..][..columns];

                for (column, entry) in row[..border].iter_mut().enumerate() {
                    let node = column / width;
                    let j = column % width;
                    let of_slope = if j == i { basis.slopes[node] } else { 0.0 };
                    *entry = of_slope - duration * jacobian[(i, j)] * basis.values[node];
                }

                let by_log_period = -duration * rate;
                let by_parameter = -duration * jacobian[(i, width)];
                let defect = duration * rate - slope[i];
                row[layout.period_column()..].copy_from_slice(&[
                    by_log_period,
                    by_parameter,
                    defect,
                    0.0,
                ]);

                let terms = (0..border).map(|column| row[column].abs() * scales[column % width]);
                let size = terms.fold(0.0, f64::max);
                for entry in row {
                    *entry /= size;
                }
            }
        }
    }
}

/// The rows that the first block starts with. They say that its first node is the orbit's, and
/// begin the normal condition.
fn first_carried_rows(layout: Layout, scales: &[f64], normal: &Vector) -> Vec<f64> {
    let Layout {
        width,
        border,
        columns,
        ..
    } = layout;
    let mut rows = vec![0.0; layout.border_unknowns() * columns];

    for (k, scale) in scales.iter().enumerate() {
        rows[k * columns + k] = 1.0 / scale;
        rows[k * columns + border + k] = -1.0 / scale;
    }

    let by_log_period = normal[normal.len() - 2];
    let by_parameter = normal[normal.len() - 1];
    let normal_row = &mut rows[(width + 1) * columns..];
    normal_row[layout.period_column()..].copy_from_slice(&[by_log_period, by_parameter, 0.0, 1.0]);
    rows
}

/// Gaussian elimination of the inner nodes, with partial pivoting. The phase and normal conditions
/// give no pivots, since they still lack the terms of later intervals.
fn eliminate(layout: Layout, block: &mut [f64]) {
    let Layout {
        inner,
        border,
        columns,
        ..
    } = layout;

    for k in 0..inner {
        let size = |row: &usize| block[row * columns + k].abs();
        let largest = (k..border)
            .max_by(|a, b| size(a).total_cmp(&size(b)))
            .unwrap_or(k);
        if largest != k {
            for column in k..columns {
                block.swap(k * columns + column, largest * columns + column);
            }
        }

        let (above, below) = block.split_at_mut((k + 1) * columns);
        let pivot_row = &above[k * columns + k..];
        for row in below.chunks_exact_mut(columns) {
            if row[k] == 0.0 {
                continue;
            }
            let factor = row[k] / pivot_row[0];
            for (entry, pivot_entry) in row[k..].iter_mut().zip(pivot_row) {
                *entry -= factor * pivot_entry;
            }
        }
    }
}

/// Copies the rows that gave no pivot, with the block's last node in the place of the first.
fn carry(layout: Layout, block: &[f64], carried: &mut [f64]) {
    let Layout {
        width,
        inner,
        border,
        columns,
        ..
    } = layout;

    let left_over = block[inner * columns..].chunks_exact(columns);
    for (next, row) in carried.chunks_exact_mut(columns).zip(left_over) {
        next[..width].copy_from_slice(&row[inner..border]);
        next[width..border].fill(0.0);
        next[border..].copy_from_slice(&row[border..]);
    }
}

/// The first node, ln T and the parameter, from the rows that the last block leaves. There is a
/// column for each right side.
fn solve_border(layout: Layout, carried: &[f64], scales: &[f64]) -> Option<DMatrix<f64>> {
    let Layout {
        width,
        border,
        columns,
        ..
    } = layout;
    let count = layout.border_unknowns();

    // The orbit closes: the node after the last is the first.
    let entry = |row: usize, column: usize| {
        let of_last_node = if column < width {
            carried[row * columns + column]
        } else {
            0.0
        };
        carried[row * columns + border + column] + of_last_node
    };

    // A row is scaled by its terms in the node. The normal condition may hold only the parameter.
    let size = |row: usize| {
        let terms =
            (0..count).map(|column| entry(row, column).abs() * scales.get(column).unwrap_or(&0.0));
        let is_normal_condition = row == width + 1;
        let parameter_term = if is_normal_condition {
            entry(row, width + 1).abs()
        } else {
            0.0
        };
        terms.fold(f64::MIN_POSITIVE, f64::max).max(parameter_term)
    };

    let matrix = DMatrix::from_fn(count, count, |row, column| entry(row, column) / size(row));
    let right_sides = DMatrix::from_fn(count, 2, |row, side| entry(row, count + side) / size(row));
    solve_fully_pivoted(matrix, &right_sides)
}

/// All the unknowns for one right side, from those of the border.
fn substitute_back(layout: Layout, blocks: &[f64], border_values: &[f64], side: usize) -> Vector {
    let Layout {
        width,
        inner,
        border,
        columns,
        ..
    } = layout;
    let (first_node, period_and_parameter) = border_values.split_at(width);
    let right_side = border + layout.border_unknowns() + side;

    // The first node is repeated at the end, where the last interval needs it.
    let node_unknowns = blocks.len() / layout.block_size() * inner;
    let mut solution = vec![0.0; node_unknowns + width];
    solution[node_unknowns..].copy_from_slice(first_node);

    for (interval, block) in blocks.chunks_exact(layout.block_size()).enumerate().rev() {
        let nodes = &mut solution[interval * inner..][..border];
        for (k, row) in block.chunks_exact(columns).take(inner).enumerate().rev() {
            let in_nodes = row[k + 1..border].iter().zip(&nodes[k + 1..]);
            let in_border = row[border..].iter().zip(border_values);
            let known: f64 = in_nodes
                .chain(in_border)
                .map(|(entry, value)| entry * value)
                .sum();
            nodes[k] = (row[right_side] - known) / row[k];
        }
    }

    solution.truncate(node_unknowns);
    solution.extend_from_slice(period_and_parameter);
    Vector::from_vec(solution)
}
