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
use super::flows::Flows;
use super::mesh::{DEGREE, GAUSS};
use super::tracer::Vector;
use crate::matrix::Block;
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
    #[inline(always)]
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

    /// How many entries the rows that give a block's pivots have, with their padding.
    fn pivot_entries(self) -> usize {
        self.inner * Block::stride(self.columns)
    }
}

/// The cycle at the Gauss points of all its intervals, in their order.
struct Collocated {
    flows: Flows,
    /// Of the polynomials, by the share of their interval.
    slopes: Vec<f64>,
    period: f64,
    scales: Vec<f64>,
}

impl Collocation<'_> {
    /// Newton's step and the tangent, as `Curve::solve` defines them.
    pub fn solve_by_condensation(
        &mut self,
        point: &Vector,
        normal: &Vector,
    ) -> Option<[Vector; 2]> {
        // A constant width unrolls the loops, for the models that are most often met.
        match self.mesh.width {
            2 => self.condense(Layout::new(2), point, normal),
            3 => self.condense(Layout::new(3), point, normal),
            4 => self.condense(Layout::new(4), point, normal),
            width => self.condense(Layout::new(width), point, normal),
        }
    }

    #[inline(always)]
    fn condense(&mut self, layout: Layout, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let Layout {
            width,
            inner,
            border,
            rows,
            columns,
        } = layout;
        let collocated = self.collocated(point);

        let mut block = Block::zeros(rows, columns);
        let mut carried = first_carried_rows(layout, &collocated.scales, normal);
        self.pivot_rows.clear();
        self.pivot_rows
            .reserve(self.mesh.intervals() * layout.pivot_entries());

        for interval in 0..self.mesh.intervals() {
            for (k, entries) in carried.chunks_exact(columns).enumerate() {
                let row = if k < width { k } else { k + inner };
                block.row_mut(row)[..columns].copy_from_slice(entries);
            }

            // The phase and normal conditions are sums over all the nodes.
            for (row, weights) in [
                (border, self.phase_condition.as_slice()),
                (border + 1, normal.as_slice()),
            ] {
                let entries = &mut block.row_mut(row)[..inner];
                for (entry, weight) in entries.iter_mut().zip(&weights[interval * inner..]) {
                    *entry += weight;
                }
            }

            let duration = collocated.period * self.mesh.length(interval);
            collocated.linearise(layout, interval, duration, &mut block);

            // The phase and normal conditions give no pivots, since they still lack the terms of
            // later intervals.
            block.eliminate(inner, border);
            block.append_rows_to(inner, &mut self.pivot_rows);
            carry(layout, &block, &mut carried);
        }

        let border_values = solve_border(layout, &carried, &collocated.scales)?;
        Some(substitute_back(layout, &self.pivot_rows, &border_values))
    }

    fn collocated(&mut self, point: &Vector) -> Collocated {
        let slopes = GAUSS.each_ref().map(|gauss| gauss.basis.slopes);
        Collocated {
            flows: self.flows_at_gauss_points(point),
            slopes: self.mesh.in_each_interval(point.as_slice(), &slopes),
            period: period_of(point),
            scales: self.scales(point),
        }
    }

    pub fn flows_at_gauss_points(&mut self, point: &Vector) -> Flows {
        let values = GAUSS.each_ref().map(|gauss| gauss.basis.values);
        let positions = self.mesh.in_each_interval(point.as_slice(), &values);
        self.chart.flows(&positions, parameter_of(point))
    }
}

impl Collocated {
    /// Writes the rows of u′ − h·T·F(u) = 0 at the Gauss points of an interval of length h, each
    /// scaled to a largest term of 1. `duration` is h·T.
    #[inline(always)]
    fn linearise(&self, layout: Layout, interval: usize, duration: f64, block: &mut Block) {
        let Layout { width, border, .. } = layout;
        let scales = &self.scales[..width];

        for (index, gauss) in GAUSS.iter().enumerate() {
            let basis = &gauss.basis;
            let place = interval * DEGREE + index;
            let velocity = self.flows.velocity(place);
            let jacobian = self.flows.jacobian(place);

            for i in 0..width {
                let row = &mut block.row_mut((1 + index) * width + i)[..layout.columns];
                let slopes = &jacobian[i * (width + 1)..][..width + 1];

                let mut size = 0.0;
                for j in 0..width {
                    for node in 0..=DEGREE {
                        let of_slope = if j == i { basis.slopes[node] } else { 0.0 };
                        let entry = of_slope - duration * slopes[j] * basis.values[node];
                        row[node * width + j] = entry;

                        let term = entry.abs() * scales[j];
                        size = if term > size { term } else { size };
                    }
                }
                row[border..layout.period_column()].fill(0.0);

                let by_log_period = -duration * velocity[i];
                let by_parameter = -duration * slopes[width];
                let defect = duration * velocity[i] - self.slopes[place * width + i];
                row[layout.period_column()..].copy_from_slice(&[
                    by_log_period,
                    by_parameter,
                    defect,
                    0.0,
                ]);

                let inverse = 1.0 / size;
                for entry in row {
                    *entry *= inverse;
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

/// Copies the rows that gave no pivot, with the block's last node in the place of the first.
#[inline(always)]
fn carry(layout: Layout, block: &Block, carried: &mut [f64]) {
    let Layout {
        width,
        inner,
        border,
        columns,
        ..
    } = layout;

    let left_over = (inner..layout.rows).map(|row| &block.row(row)[..columns]);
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

/// All the unknowns for both right sides, from those of the border.
#[inline(always)]
fn substitute_back(
    layout: Layout,
    pivot_rows: &[f64],
    border_values: &DMatrix<f64>,
) -> [Vector; 2] {
    let Layout {
        width,
        inner,
        border,
        columns,
        ..
    } = layout;
    let right_sides = border + layout.border_unknowns();

    // The two sides travel as pairs, which the processor takes in one instruction.
    let of_border: Vec<[f64; 2]> = border_values
        .row_iter()
        .map(|row| [row[0], row[1]])
        .collect();
    let of_border = &of_border[..layout.border_unknowns()];
    let (first_node, period_and_parameter) = of_border.split_at(width);

    // The first node is repeated at the end, where the last interval needs it.
    let blocks = pivot_rows.chunks_exact(layout.pivot_entries());
    let node_unknowns = blocks.len() * inner;
    let mut solution = vec![[0.0; 2]; node_unknowns];
    solution.extend_from_slice(first_node);

    for (interval, block) in blocks.enumerate().rev() {
        let nodes = &mut solution[interval * inner..][..border];
        for k in (0..inner).rev() {
            let row = &block[k * Block::stride(columns)..][..columns];
            let mut rest = [row[right_sides], row[right_sides + 1]];
            let mut subtract = |entry: f64, [step, tangent]: [f64; 2]| {
                rest = [rest[0] - entry * step, rest[1] - entry * tangent];
            };

            // The unknown that was found last comes last, so that the rest need not wait for it.
            for (entry, value) in row[border..right_sides].iter().zip(of_border) {
                subtract(*entry, *value);
            }
            for column in (k + 1..border).rev() {
                subtract(row[column], nodes[column]);
            }
            let inverse = 1.0 / row[k];
            nodes[k] = [rest[0] * inverse, rest[1] * inverse];
        }
    }

    solution.truncate(node_unknowns);
    solution.extend_from_slice(period_and_parameter);
    [0, 1].map(|side| Vector::from_vec(solution.iter().map(|pair| pair[side]).collect()))
}
