//! What one lap of a collocated cycle does to a small disturbance: its Floquet multipliers.
//!
//! In the plane the one multiplier is exp ∫ div F dt, by Liouville's formula. Above it they are the
//! eigenvalues of the product of the transfer matrices round the orbit. Each of those is taken
//! across the orbit only, which leaves out the multiplier 1 along it. An absent species with the
//! per-capita rate g adds the multiplier exp ∫ g dt.

use super::collocation::{Collocation, parameter_of, period_of};
use super::mesh::{Basis, DEGREE, GAUSS};
use super::tracer::Vector;
use super::transfer::{NODES, transfer};
use crate::matrix::{Complex, eigenvalues, eigenvector};
use nalgebra::DMatrix;

/// The exponential of this is still finite.
const LARGEST_EXPONENT: f64 = 700.0;

/// The flow at one place on the cycle, in unscaled time.
struct LocalFlow {
    velocity: Vector,
    jacobian: DMatrix<f64>,
}

/// One half of an interval of the mesh.
struct Passage {
    /// From a disturbance at its start to that at its end.
    transfer: DMatrix<f64>,
    final_velocity: Vector,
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
        let passages = self.passages(point)?;

        let mut monodromy = DMatrix::identity(self.mesh.width, self.mesh.width);
        for passage in &passages {
            monodromy = &passage.transfer * monodromy;
        }

        let mut at_halves = vec![eigenvector(&monodromy, (-1.0).into(), 0).map(|entry| entry.re)];
        for (half, passage) in passages.iter().enumerate() {
            at_halves.push(&passage.transfer * &at_halves[half]);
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
        let period = period_of(point);
        let parameter = parameter_of(point);
        let width = self.mesh.width;

        let mut divergence = 0.0;
        let mut invasions = vec![0.0; self.chart.absent.len()];
        let mut position = vec![0.0; width];
        for interval in 0..self.mesh.intervals() {
            for gauss in GAUSS.iter() {
                self.mesh.combine(
                    point.as_slice(),
                    interval,
                    &gauss.basis.values,
                    &mut position,
                );
                let weight = period * gauss.weight * self.mesh.length(interval);

                if width == 2 {
                    let jacobian = self
                        .chart
                        .jacobian(&position, parameter)
                        .remove_column(width);
                    divergence += weight * jacobian.trace();
                }
                let invasion_rates = self.chart.velocity(&position, parameter).skip(width);
                for (sum, rate) in invasions.iter_mut().zip(invasion_rates) {
                    *sum += weight * rate;
                }
            }
        }
        Integrals {
            divergence,
            invasions,
        }
    }

    /// What a lap does to the disturbances at right angles to the orbit, in scaled coordinates.
    fn monodromy_across(&mut self, point: &Vector) -> Option<DMatrix<f64>> {
        let width = self.mesh.width;
        let passages = self.passages(point)?;
        let scales = Vector::from_vec(self.scales(point));
        let plane_after =
            |passage: &Passage| plane_across(&passage.final_velocity.component_div(&scales));

        let mut product = DMatrix::identity(width - 1, width - 1);
        let mut before = plane_after(passages.last()?);
        for passage in &passages {
            let scaled = DMatrix::from_fn(width, width, |i, j| {
                passage.transfer[(i, j)] * scales[j] / scales[i]
            });
            let after = plane_after(passage);
            product = after.tr_mul(&scaled) * before * product;
            before = after;
        }
        Some(product)
    }

    /// Once round.
    fn passages(&mut self, point: &Vector) -> Option<Vec<Passage>> {
        let period = period_of(point);

        let mut passages = Vec::new();
        for interval in 0..self.mesh.intervals() {
            let duration = 0.5 * period * self.mesh.length(interval);
            for half in [0.0, 1.0] {
                let [first, second, last] =
                    NODES.map(|node| self.flow_at(point, interval, 0.5 * (half + node)));
                passages.push(Passage {
                    transfer: transfer(
                        duration,
                        &[first.jacobian, second.jacobian, last.jacobian],
                    )?,
                    final_velocity: last.velocity,
                });
            }
        }
        Some(passages)
    }

    fn flow_at(&mut self, point: &Vector, interval: usize, share: f64) -> LocalFlow {
        let width = self.mesh.width;
        let parameter = parameter_of(point);

        let mut position = vec![0.0; width];
        self.mesh.combine(
            point.as_slice(),
            interval,
            &Basis::at(share).values,
            &mut position,
        );

        let velocity =
            Vector::from_iterator(width, self.chart.velocity(&position, parameter).take(width));
        let jacobian = self
            .chart
            .jacobian(&position, parameter)
            .remove_column(width);
        LocalFlow { velocity, jacobian }
    }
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
