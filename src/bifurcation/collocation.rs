//! Periodic orbits as a boundary value problem, by Gauss collocation on an adaptive mesh (Doedel,
//! Keller and Kernévez 1991). It works as well for unstable and stiff cycles as for stable ones.
//!
//! The unknowns are the curve's values at the nodes, ln T, and the parameter.

use super::cycle::{Chart, LimitCycle};
use super::mesh::{DEGREE, GAUSS, Mesh, basis};
use super::tracer::{Curve, Node, Vector, correct};
use super::transfer::{NODES, transfer};
use crate::matrix::{Complex, eigenvalues};
use crate::solve::{Control, Problem, Settings, Trajectory};
use nalgebra::DMatrix;

/// The mesh's coarseness while following a branch, and for a cycle that is reported alone.
pub const COARSE: f64 = 0.45;
const FINE: f64 = 0.15;
/// A population below this is near to underflow.
const TOO_RARE: f64 = 1e-200;
/// Below this share of its scale, any other variable is a 0 with a rounding error.
const ROUNDING: f64 = 1e-14;

pub struct Collocation<'a> {
    pub chart: Chart<'a>,
    pub mesh: Mesh,
    /// The velocity of an earlier cycle at the nodes, to which a change must be at right angles.
    phase: Vec<f64>,
}

/// Gaussian elimination of the first `count` columns, with pivots from the first `eligible` rows.
fn eliminate(block: &mut [f64], columns: usize, count: usize, eligible: usize) {
    for k in 0..count {
        let pivot = (k..eligible)
            .max_by(|a, b| block[a * columns + k].abs().total_cmp(&block[b * columns + k].abs()))
            .unwrap_or(k);
        (k..columns)
            .filter(|_| pivot != k)
            .for_each(|column| block.swap(k * columns + column, pivot * columns + column));
        let (above, below) = block.split_at_mut((k + 1) * columns);
        let own = &above[k * columns + k..];
        for row in below.chunks_exact_mut(columns).filter(|row| row[k] != 0.0) {
            let share = row[k] / own[0];
            row[k..].iter_mut().zip(own).for_each(|(entry, pivot)| *entry -= share * pivot);
        }
    }
}

impl<'a> Collocation<'a> {
    /// With the unknowns of the cycle that `position` gives, by phase.
    pub fn new(
        chart: Chart<'a>,
        mesh: Mesh,
        position: impl Fn(f64) -> Vec<f64>,
        period: f64,
        parameter: f64,
    ) -> (Collocation<'a>, Vector) {
        let point =
            Vector::from_vec(mesh.phases().flat_map(position).chain([period.ln(), parameter]).collect());
        let mut own = Collocation { chart, mesh, phase: Vec::new() };
        own.anchor(&point);
        (own, point)
    }

    /// From one lap of a run, forwards or backwards in time, that nearly closes.
    pub fn around(
        chart: Chart<'a>,
        problem: &Problem,
        start: &[f64],
        lap: f64,
        parameter: f64,
        control: &Control,
    ) -> Option<(Collocation<'a>, Vector)> {
        let settings = Settings { rtol: 1e-9, ..Settings::rough(20_000) };
        let run = Some(Trajectory::trace(&problem.system, start, [0.0, lap], &settings, control, |_| false))
            .filter(|run| run.stop.is_none())?;
        // The solver's own steps show where the orbit moves fast.
        let count = (run.len() / 8).clamp(40, 150);
        let mut ends: Vec<f64> = (0..=count).map(|k| run.times[k * (run.len() - 1) / count] / lap).collect();
        ends.dedup();
        let mesh = Mesh {
            ends: if lap > 0.0 { ends } else { ends.iter().rev().map(|end| 1.0 - end).collect() },
            width: chart.kept.len(),
        };
        let mut times: Vec<f64> =
            mesh.phases().map(|phase| if lap > 0.0 { phase * lap } else { (1.0 - phase) * lap }).collect();
        times.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
        let run = Some(Trajectory::sample(&problem.system, start, [0.0, lap], &times, &settings, control))
            .filter(|run| run.len() == times.len())?;
        let rows: Vec<Vec<f64>> = run.rows().map(|row| chart.coordinates(row)).collect();
        let phases: Vec<f64> = mesh.phases().collect();
        let position = |phase: f64| {
            let node = phases.partition_point(|own| *own < phase);
            rows[if lap > 0.0 { node } else { rows.len() - 1 - node }].clone()
        };
        Some(Collocation::new(chart, mesh, position, lap.abs(), parameter))
    }

    /// The cycle near `guess` at the same parameter, on a mesh that fits it.
    pub fn polish(&mut self, guess: &Vector, is_fine: bool) -> Option<Node> {
        let mut point = guess.clone();
        for round in 0..if is_fine { 5 } else { 3 } {
            let held = Vector::from_fn(point.len(), |k, _| f64::from(k + 1 == point.len()));
            let (mut node, _) = correct(self, &point, &held, if round == 0 { 15 } else { 6 })?;
            if round == if is_fine { 4 } else { 2 } {
                return Some(node);
            }
            self.remesh(&mut node, if is_fine { FINE } else { COARSE });
            point = node.point;
        }
        None
    }

    pub fn anchor(&mut self, point: &Vector) {
        let (width, sizes, mut slope) = (self.mesh.width, self.scales(point), vec![0.0; self.mesh.width]);
        let slopes: [_; DEGREE] = std::array::from_fn(|own| basis(own as f64 / DEGREE as f64)[1]);
        self.phase.clear();
        for node in 0..self.mesh.nodes() {
            self.mesh.combine(point.as_slice(), node / DEGREE, &slopes[node % DEGREE], &mut slope);
            self.phase.extend((0..width).map(|k| slope[k] / sizes[k].powi(2)));
        }
    }

    /// Moves a node to a mesh that fits it, and fixes its phase.
    pub fn remesh(&mut self, node: &mut Node, coarseness: f64) {
        let swings: Vec<f64> = self
            .extents(&node.point)
            .iter()
            .zip(&self.chart.signs)
            .map(|([low, high], sign)| (0.5 * (high - low)).min(if sign.is_some() { 1.0 } else { f64::MAX }))
            .collect();
        let scales = self.scales(&node.point);
        let largest = swings.iter().zip(&scales).map(|(swing, scale)| swing / scale).fold(1e-9, f64::max);
        let sizes: Vec<f64> =
            swings.iter().zip(&scales).map(|(swing, scale)| swing.max(1e-2 * largest * scale)).collect();
        let mesh = self.mesh.adapted(node.point.as_slice(), &sizes, coarseness);
        for vector in [&mut node.point, &mut node.tangent] {
            *vector = [
                self.mesh.resampled(vector.as_slice(), &mesh),
                vector.as_slice()[vector.len() - 2..].to_vec(),
            ]
            .concat()
            .into();
        }
        self.mesh = mesh;
        self.anchor(&node.point);
    }

    pub fn extents(&self, point: &Vector) -> Vec<[f64; 2]> {
        let values = |k: usize| point.iter().skip(k).step_by(self.mesh.width).take(self.mesh.nodes());
        (0..self.mesh.width)
            .map(|k| {
                values(k).fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(*value), high.max(*value)])
            })
            .collect()
    }

    /// A typical size of each coordinate.
    pub fn scales(&self, point: &Vector) -> Vec<f64> {
        let scale = |(([low, high], sign), &i): ((&[f64; 2], &Option<f64>), &usize)| match sign {
            Some(_) => (0.4 * (high - low)).max(1.0),
            None => (0.5 * low.abs().max(high.abs())).max(0.3 * self.chart.frame.region.scales[i]),
        };
        self.extents(point).iter().zip(&self.chart.signs).zip(&self.chart.kept).map(scale).collect()
    }

    pub fn period_and_parameter(point: &Vector) -> (f64, f64) {
        (point[point.len() - 2].exp(), point[point.len() - 1])
    }

    /// The velocity and the Jacobian, in time, at a share of an interval.
    fn slopes_at(&mut self, point: &Vector, interval: usize, share: f64) -> (Vector, DMatrix<f64>) {
        let (width, parameter, mut position) =
            (self.mesh.width, point[point.len() - 1], vec![0.0; self.mesh.width]);
        self.mesh.combine(point.as_slice(), interval, &basis(share)[0], &mut position);
        (
            Vector::from_iterator(width, self.chart.velocity(&position, parameter).take(width)),
            self.chart.jacobian(&position, parameter).remove_column(width),
        )
    }

    /// What each half of each interval does to a disturbance, with the velocity at its end.
    pub fn transfers(&mut self, point: &Vector) -> Option<Vec<(DMatrix<f64>, Vector)>> {
        let (period, count) = (Collocation::period_and_parameter(point).0, 2 * self.mesh.intervals());
        let half = |half: usize| {
            let [a, b, (velocity, c)] =
                NODES.map(|node| self.slopes_at(point, half / 2, 0.5 * ((half % 2) as f64 + node)));
            Some((transfer(0.5 * period * self.mesh.length(half / 2), &[a.1, b.1, c])?, velocity))
        };
        (0..count).map(half).collect()
    }

    /// In the plane by Liouville's formula, exp ∫ div F dt. Above it, as the product of the transfers
    /// across the orbit. An absent species adds exp ∫ g dt.
    pub fn multipliers(&mut self, point: &Vector) -> Option<Vec<Complex>> {
        let ((period, parameter), width) = (Collocation::period_and_parameter(point), self.mesh.width);
        let (mut integrals, mut position) = (vec![0.0; 1 + self.chart.absent.len()], vec![0.0; width]);
        for (interval, gauss) in
            (0..self.mesh.intervals()).flat_map(|interval| GAUSS.iter().map(move |gauss| (interval, gauss)))
        {
            self.mesh.combine(point.as_slice(), interval, &gauss.values, &mut position);
            let divergence = if width == 2 {
                self.chart.jacobian(&position, parameter).remove_column(width).trace()
            } else {
                0.0
            };
            let weight = period * gauss.weight * self.mesh.length(interval);
            integrals
                .iter_mut()
                .zip([divergence].into_iter().chain(self.chart.velocity(&position, parameter).skip(width)))
                .for_each(|(sum, rate)| *sum += weight * rate);
        }
        let mut multipliers: Vec<Complex> =
            integrals.iter().skip(usize::from(width != 2)).map(|sum| sum.min(700.0).exp().into()).collect();
        if width > 2 {
            let (transfers, scales) = (self.transfers(point)?, Vector::from_vec(self.scales(point)));
            // The other columns of a reflection that takes the velocity to the first axis.
            let across = |velocity: &Vector| {
                let mut normal = velocity.component_div(&scales).normalize();
                normal[0] += 1f64.copysign(normal[0]);
                (DMatrix::identity(width, width)
                    - &normal * normal.transpose() * (2.0 / normal.norm_squared()))
                .remove_column(0)
            };
            let (mut product, mut before) =
                (DMatrix::identity(width - 1, width - 1), across(&transfers.last()?.1));
            for (matrix, velocity) in &transfers {
                let (scaled, after) = (
                    DMatrix::from_fn(width, width, |i, j| matrix[(i, j)] * scales[j] / scales[i]),
                    across(velocity),
                );
                (product, before) = (after.tr_mul(&scaled) * before * product, after);
            }
            multipliers.extend(eigenvalues(&product)?);
        }
        Some(multipliers)
    }

    /// Once round, with `detail` states for each interval.
    pub fn states(&mut self, point: &Vector, detail: usize) -> Vec<Vec<f64>> {
        let (_, parameter) = Collocation::period_and_parameter(point);
        let weights: Vec<_> = (0..detail).map(|k| basis(k as f64 / detail as f64)[0]).collect();
        let mut position = vec![0.0; self.mesh.width];

        let mut states = Vec::new();
        for interval in 0..self.mesh.intervals() {
            for weights in &weights {
                self.mesh.combine(point.as_slice(), interval, weights, &mut position);
                states.push(self.chart.state(&position, parameter));
            }
        }

        // A variable that is 0 all the way round, but has no face of its own, comes out as rounding errors.
        let is_logarithm = |i: usize| self.chart.populations().any(|population| population == i);
        for i in (0..self.chart.frame.family.dimension()).filter(|&i| !is_logarithm(i)) {
            if states.iter().all(|state| state[i].abs() < ROUNDING * self.chart.frame.region.scales[i]) {
                states.iter_mut().for_each(|state| state[i] = 0.0);
            }
        }
        states
    }

    /// `detail` is how many states stand for each interval.
    pub fn cycle(&mut self, point: &Vector, detail: usize) -> Option<LimitCycle> {
        let (period, _) = Collocation::period_and_parameter(point);
        let mut states = self.states(point, detail);

        // The first state stands for the cycle, so no population in it may have underflowed.
        let rarest =
            |state: &[f64]| self.chart.populations().map(|i| state[i].abs()).fold(f64::INFINITY, f64::min);
        if rarest(&states[0]) < TOO_RARE {
            let best = (0..states.len()).max_by(|&a, &b| rarest(&states[a]).total_cmp(&rarest(&states[b])));
            states.rotate_left(best.unwrap_or(0));
        }

        Some(LimitCycle::new(period, self.multipliers(point)?, states))
    }

    /// The first of the `laps` that the orbit makes in its period.
    pub fn one_lap(self, point: &Vector, laps: usize) -> (Collocation<'a>, Vector) {
        let (period, parameter) = Collocation::period_and_parameter(point);
        let share = 1.0 / laps as f64;

        let within = self.mesh.ends.iter().map(|end| end / share).take_while(|end| *end < 1.0 - 1e-6);
        let mesh = Mesh { ends: within.chain([1.0]).collect(), width: self.mesh.width };
        let position = |phase: f64| self.mesh.at(point.as_slice(), share * phase);
        Collocation::new(self.chart, mesh, position, share * period, parameter)
    }
}

impl Curve for Collocation<'_> {
    fn tolerance(&self) -> f64 {
        if self.chart.frame.family.problem.system.compiled().is_some() { 1e-8 } else { 1e-6 }
    }

    fn settle(&mut self, node: &mut Node) {
        self.remesh(node, COARSE);
    }

    fn sizes(&self, point: &Vector) -> Vector {
        let (scales, spread) = (self.scales(point), (self.mesh.nodes() as f64).sqrt());
        let parameter =
            self.chart.frame.family.spans.first().map_or(1.0, |span| 0.3 * span.size(point[point.len() - 1]));
        Vector::from_iterator(
            point.len(),
            scales.iter().cycle().take(point.len() - 2).map(|scale| scale * spread).chain([1.5, parameter]),
        )
    }

    /// The matrix is block bidiagonal with a border, and is eliminated one interval at a time. A block's
    /// columns are its nodes, then the first node of the orbit, ln T, the parameter, and the two right sides.
    /// Its rows are those left over from the block before, its own, and the phase and normal conditions.
    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let (d, count, (period, parameter)) =
            (self.mesh.width, self.mesh.intervals(), Collocation::period_and_parameter(point));
        let (own, border, columns, rows) =
            (DEGREE * d, (DEGREE + 1) * d, (DEGREE + 2) * d + 4, (DEGREE + 1) * d + 2);
        let (scales, last) = (self.scales(point), point.len() - 2);
        let mut blocks = vec![0.0; count * rows * columns];
        // To begin with, the leftover rows say that the first block's first node is the orbit's.
        let mut carried = vec![0.0; (d + 2) * columns];
        (0..d).for_each(|k| {
            (carried[k * columns + k], carried[k * columns + border + k]) =
                (1.0 / scales[k], -1.0 / scales[k])
        });
        carried[(d + 1) * columns + border + d..].copy_from_slice(&[
            normal[last],
            normal[last + 1],
            0.0,
            1.0,
        ]);
        let (mut position, mut slope) = (vec![0.0; d], vec![0.0; d]);
        for (interval, block) in blocks.chunks_exact_mut(rows * columns).enumerate() {
            block[..d * columns].copy_from_slice(&carried[..d * columns]);
            block[border * columns..].copy_from_slice(&carried[d * columns..]);
            for (row, dense) in [(border, self.phase.as_slice()), (border + 1, normal.as_slice())] {
                block[row * columns..][..own]
                    .iter_mut()
                    .zip(&dense[interval * own..])
                    .for_each(|(entry, weight)| *entry += weight);
            }
            let time = period * self.mesh.length(interval);
            for (index, gauss) in GAUSS.iter().enumerate() {
                self.mesh.combine(point.as_slice(), interval, &gauss.values, &mut position);
                self.mesh.combine(point.as_slice(), interval, &gauss.slopes, &mut slope);
                let jacobian = self.chart.jacobian(&position, parameter);
                for (i, rate) in self.chart.velocity(&position, parameter).take(d).enumerate() {
                    let row = &mut block[((1 + index) * d + i) * columns..][..columns];
                    for (column, entry) in row[..border].iter_mut().enumerate() {
                        *entry = if column % d == i { gauss.slopes[column / d] } else { 0.0 }
                            - time * jacobian[(i, column % d)] * gauss.values[column / d];
                    }
                    row[border + d..].copy_from_slice(&[
                        -time * rate,
                        -time * jacobian[(i, d)],
                        time * rate - slope[i],
                        0.0,
                    ]);
                    let size =
                        (0..border).map(|column| row[column].abs() * scales[column % d]).fold(0.0, f64::max);
                    row.iter_mut().for_each(|entry| *entry /= size);
                }
            }
            eliminate(block, columns, own, border);
            for (next, left) in
                carried.chunks_exact_mut(columns).zip(block[own * columns..].chunks_exact(columns))
            {
                next[..d].copy_from_slice(&left[own..border]);
                next[d..border].fill(0.0);
                next[border..].copy_from_slice(&left[border..]);
            }
        }
        // The node after the last is the first.
        let entry = |row: usize, column: usize| {
            carried[row * columns + border + column]
                + if column < d { carried[row * columns + column] } else { 0.0 }
        };
        let size = |row: usize| {
            (0..d + 2)
                .map(|column| entry(row, column).abs() * scales.get(column).unwrap_or(&0.0))
                .fold(f64::MIN_POSITIVE, f64::max)
                .max(if row == d + 1 { entry(row, d + 1).abs() } else { 0.0 })
        };
        let closing = crate::matrix::dense::solve_fully_pivoted(
            DMatrix::from_fn(d + 2, d + 2, |row, column| entry(row, column) / size(row)),
            &DMatrix::from_fn(d + 2, 2, |row, side| entry(row, d + 2 + side) / size(row)),
        )?;
        Some([0, 1].map(|side| {
            let known = closing.column(side);
            let mut solution = vec![0.0; last + d];
            solution[last..].copy_from_slice(&known.as_slice()[..d]);
            for (interval, block) in blocks.chunks_exact(rows * columns).enumerate().rev() {
                let nodes = &mut solution[interval * own..][..border];
                for (k, row) in block.chunks_exact(columns).take(own).enumerate().rev() {
                    let rest: f64 = row[k + 1..border]
                        .iter()
                        .zip(&nodes[k + 1..])
                        .chain(row[border..].iter().zip(known.as_slice()))
                        .map(|(a, b)| a * b)
                        .sum();
                    nodes[k] = (row[border + d + 2 + side] - rest) / row[k];
                }
            }
            solution.truncate(last);
            Vector::from_vec([solution, known.as_slice()[d..].to_vec()].concat())
        }))
    }
}
