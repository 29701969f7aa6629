//! What one lap of a collocated cycle does to a small disturbance: its Floquet multipliers.
//!
//! In the plane the one multiplier is exp ∫ div F dt, by Liouville's formula. Above it they are the
//! eigenvalues of the product of the transfer matrices round the orbit. Each of those is taken
//! across the orbit only, which leaves out the multiplier 1 along it. An absent species with the
//! per-capita rate g adds the multiplier exp ∫ g dt.

use super::collocation::{Collocation, parameter_of, period_of};
use super::flows::Flows;
use super::mesh::{DEGREE, GAUSS, values_at};
use super::tracer::Vector;
use super::transfer::{NODES, Transfer};
use crate::matrix::{Complex, eigenvalues, eigenvector};
use nalgebra::DMatrix;

/// The exponential of this is still finite.
const LARGEST_EXPONENT: f64 = 700.0;

/// One half of an interval of the mesh.
struct Passage<'a> {
    /// From a disturbance at its start to that at its end.
    transfer: &'a DMatrix<f64>,
    final_velocity: &'a [f64],
}

/// Integrals over one period.
struct Integrals {
    /// It is computed only in the plane.
    divergence: f64,
    /// Of the per-capita rate of each absent species.
    invasions: Vec<f64>,
}

impl Collocation<'_> {
    pub fn multipliers(&mut self, point: &Vector) -> Option<Vec<Complex>> {
        let multiplier = |integral: f64| Complex::from(integral.min(LARGEST_EXPONENT).exp());
        let integrals = self.integrals(point);

        let mut multipliers = Vec::new();
        if self.mesh.width == 2 {
            multipliers.push(multiplier(integrals.divergence));
        }
        multipliers.extend(integrals.invasions.into_iter().map(multiplier));
        if self.mesh.width > 2 {
            multipliers.extend(eigenvalues(&self.monodromy_across(point)?)?);
        }
        Some(multipliers)
    }

    /// The disturbance that one lap turns into its negative, at each node. The cycle must have a
    /// multiplier near −1.
    pub fn flipping_disturbance(&mut self, point: &Vector) -> Option<Vec<f64>> {
        let flows = self.flows_for_transfers(point);
        let mut transfers = Vec::new();
        self.each_passage(point, &flows, |passage| {
            transfers.push(passage.transfer.clone())
        })?;

        let mut monodromy = DMatrix::identity(self.mesh.width, self.mesh.width);
        for transfer in &transfers {
            monodromy = transfer * monodromy;
        }

        let mut at_halves = vec![eigenvector(&monodromy, (-1.0).into(), 0).map(|entry| entry.re)];
        for (half, transfer) in transfers.iter().enumerate() {
            at_halves.push(transfer * &at_halves[half]);
        }

        // Every other node lies in the middle of a half.
        let mut at_nodes = Vec::new();
        for node in 0..self.mesh.nodes() {
            let half = 2 * node / DEGREE;
            let share = 0.5 * (node % 2) as f64;
            at_nodes
                .extend_from_slice(at_halves[half].lerp(&at_halves[half + 1], share).as_slice());
        }
        Some(at_nodes)
    }

    /// By Gauss quadrature.
    fn integrals(&mut self, point: &Vector) -> Integrals {
        let width = self.mesh.width;
        let mut integrals = Integrals {
            divergence: 0.0,
            invasions: vec![0.0; self.chart.absent.len()],
        };
        if width != 2 && integrals.invasions.is_empty() {
            return integrals;
        }

        let period = period_of(point);
        let flows = self.flows_at_gauss_points(point);
        for interval in 0..self.mesh.intervals() {
            for (index, gauss) in GAUSS.iter().enumerate() {
                let place = interval * DEGREE + index;
                let weight = period * gauss.weight * self.mesh.length(interval);

                if let [first, _, _, _, second, _] = flows.jacobian(place) {
                    integrals.divergence += weight * (first + second);
                }
                let invasion_rates = &flows.velocity(place)[width..];
                for (sum, rate) in integrals.invasions.iter_mut().zip(invasion_rates) {
                    *sum += weight * rate;
                }
            }
        }
        integrals
    }

    /// What a lap does to the disturbances at right angles to the orbit, in scaled coordinates.
    fn monodromy_across(&mut self, point: &Vector) -> Option<DMatrix<f64>> {
        let width = self.mesh.width;
        let flows = self.flows_for_transfers(point);
        let scales = self.scales(point);

        let last_velocity = flows.velocity(2 * NODES.len() * self.mesh.intervals() - 1);
        let plane = plane_across(&Vector::from_fn(width, |i, _| last_velocity[i] / scales[i]));

        let mut disturbances = plane.clone();
        let mut heading = vec![0.0; width];
        let mut before = vec![0.0; width];
        self.each_passage(point, &flows, |passage| {
            for ((part, rate), scale) in heading.iter_mut().zip(passage.final_velocity).zip(&scales)
            {
                *part = rate / scale;
            }
            let squared_speed = dot(&heading, &heading);

            for disturbance in disturbances.as_mut_slice().chunks_exact_mut(width) {
                for ((plain, scaled), scale) in before.iter_mut().zip(&*disturbance).zip(&scales) {
                    *plain = scaled * scale;
                }
                for (i, part) in disturbance.iter_mut().enumerate() {
                    let terms = (0..width).map(|j| passage.transfer[(i, j)] * before[j]);
                    *part = terms.sum::<f64>() / scales[i];
                }

                let along = dot(disturbance, &heading) / squared_speed;
                for (part, direction) in disturbance.iter_mut().zip(&heading) {
                    *part -= along * direction;
                }
            }
        })?;
        Some(plane.tr_mul(&disturbances))
    }

    /// At the `NODES` of each half of each interval.
    fn flows_for_transfers(&mut self, point: &Vector) -> Flows {
        let places = [0.0, 1.0].map(|half| NODES.map(|node| values_at(0.5 * (half + node))));
        let positions = self
            .mesh
            .in_each_interval(point.as_slice(), places.as_flattened());
        self.chart.flows(&positions, parameter_of(point))
    }

    /// Once round. `None` if a transfer has no value.
    fn each_passage(
        &self,
        point: &Vector,
        flows: &Flows,
        mut visit: impl FnMut(Passage),
    ) -> Option<()> {
        let width = self.mesh.width;
        let period = period_of(point);
        let mut transfer = Transfer::new(width);

        for half in 0..2 * self.mesh.intervals() {
            let duration = 0.5 * period * self.mesh.length(half / 2);
            let places = [0, 1, 2].map(|node| NODES.len() * half + node);
            let jacobians = places.map(|place| flows.jacobian(place));

            visit(Passage {
                transfer: transfer.over(duration, |k, i, j| jacobians[k][i * (width + 1) + j])?,
                final_velocity: flows.velocity(places[2]),
            });
        }
        Some(())
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// Orthonormal columns at right angles to a direction: the other columns of the Householder
/// reflection that takes it to the first axis.
fn plane_across(direction: &Vector) -> DMatrix<f64> {
    let mut normal = direction.normalize();
    normal[0] += 1f64.copysign(normal[0]);

    let identity = DMatrix::identity(normal.len(), normal.len());
    let reflection = identity - &normal * normal.transpose() * (2.0 / normal.norm_squared());
    reflection.remove_column(0)
}
