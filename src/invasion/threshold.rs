//! Which way the equilibria with the invader branch off where R0 is 1 (Castillo-Chavez and Song
//! 2004).
//!
//! There the Jacobian has a simple eigenvalue 0, with right and left vectors w and v that are
//! positive on the invader. If a = Σ vₖ·wᵢ·wⱼ·∂²fₖ/∂xᵢ∂xⱼ is positive, the invader does better as
//! it becomes common, and the branch leans back into R0 < 1.

use super::generation::Generation;
use super::sensitivity::{Follower, Moved};
use super::subsystem::submatrix;
use crate::expr::Id;
use crate::matrix::{dense, eigenvalues, eigenvector};
use crate::sorting::Arrange;
use nalgebra::{DMatrix, DVector};

/// At most this many parameters of the new infections are compared, and the best few are followed.
const MOST_COMPARED: usize = 12;
const MOST_FOLLOWED: usize = 3;
/// A parameter with a smaller elasticity would not bring R0 to 1.
const LEAST_ELASTICITY: f64 = 1e-3;
/// The secant method takes steps of at most this in ln p, and ends with ln R0 below the tolerance.
const LONGEST_STEP: f64 = 1.5;
const MOST_STEPS: usize = 30;
const AT_THRESHOLD: f64 = 1e-11;
/// Below these shares of their fellows, these count as 0: a singular value; an eigenvalue or a
/// residual; and the sum a.
const SINGULAR: f64 = 1e-11;
const CANCELLED: f64 = 1e-7;
const NO_CURVATURE: f64 = 1e-9;

#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    /// The parameter that was moved to make R0 equal 1, and its value there.
    pub parameter: usize,
    pub value: f64,
    pub direction: Direction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// A small stable equilibrium with the invader appears as R0 passes 1.
    Forward,
    /// Below R0 = 1 there is an unstable one, which an invader that is common enough gets past.
    Backward,
    /// The terms of second order do not decide.
    Undecided,
}

impl Follower<'_> {
    /// Along the parameter of the new infections that R0 answers to most.
    pub fn threshold(&self, generation: &Generation) -> Option<Threshold> {
        let split = generation.split();
        let mut candidates = split.graph.parameters_named(&split.new);
        candidates.retain(|index| !self.model.counts.contains(index));
        candidates.truncate(MOST_COMPARED);

        let mut rising: Vec<(usize, f64)> = candidates
            .into_iter()
            .filter_map(|index| Some((index, self.elasticity(generation, index)?)))
            .filter(|(_, elasticity)| *elasticity > LEAST_ELASTICITY)
            .collect();
        rising.arrange_by(|a, b| b.1.total_cmp(&a.1));

        rising
            .into_iter()
            .take(MOST_FOLLOWED)
            .find_map(|(parameter, elasticity)| {
                let critical = self.where_r0_is_one(generation, parameter, elasticity)?;
                Some(Threshold {
                    parameter,
                    value: critical.parameters.values[parameter],
                    direction: self
                        .direction(&split.classes, &critical)
                        .unwrap_or(Direction::Undecided),
                })
            })
    }

    /// The secant method on ln R0 against ln p, which is nearly a straight line.
    fn where_r0_is_one(
        &self,
        generation: &Generation,
        parameter: usize,
        elasticity: f64,
    ) -> Option<Moved> {
        let mut at = self.unmoved();
        let mut excess = generation.r0.ln();
        let mut slope = elasticity;

        for _ in 0..MOST_STEPS {
            if excess.abs() < AT_THRESHOLD {
                return Some(at);
            }
            let step = (-excess / slope).clamp(-LONGEST_STEP, LONGEST_STEP);
            at = self.moved(&at, parameter, step)?;

            let next = self.r0(generation, &at)?.ln();
            slope = (next - excess) / step;
            excess = next;
            if slope < LEAST_ELASTICITY * LEAST_ELASTICITY {
                return None;
            }
        }
        None
    }

    /// `None` unless the eigenvalue 0 is simple.
    fn direction(&self, classes: &[usize], critical: &Moved) -> Option<Direction> {
        let system = self.system_at(&critical.parameters);
        let jacobian = system.evaluator().jacobian(0.0, &critical.state);
        let block = submatrix(&jacobian, classes);

        let values = eigenvalues(&block)?;
        if values
            .get(1)
            .is_some_and(|second| second.norm() <= CANCELLED * block.diagonal().amax())
        {
            return None;
        }
        let null_vector = |matrix: &DMatrix<f64>| match classes {
            [_] => DVector::repeat(1, 1.0),
            _ => eigenvector(matrix, values[0], 0).map(|entry| entry.re.abs()),
        };
        let left = null_vector(&block.transpose());

        let totals = self.totals_of(&system, &critical.state);
        let conserved = totals.into_iter().map(|total| total.weights).collect();
        let right = self.response(&jacobian, conserved, classes, &null_vector(&block))?;

        let curvatures = self.curvatures(classes, &left, &right, critical);
        let a: f64 = curvatures
            .iter()
            .zip(&right)
            .map(|(curvature, w)| curvature * w)
            .sum();

        // An entry of w may be 0 but for rounding, as between two species on one resource. So a is
        // set against what it would be if all the entries were as large as the largest.
        let scales = self.scales();
        let reach = right
            .iter()
            .zip(scales)
            .map(|(w, scale)| w.abs() / scale)
            .fold(0.0, f64::max);
        let sizes = curvatures
            .iter()
            .zip(scales)
            .map(|(curvature, scale)| curvature.abs() * scale);
        let size = reach * sizes.sum::<f64>();
        if a > NO_CURVATURE * size {
            Some(Direction::Backward)
        } else if a < -NO_CURVATURE * size {
            Some(Direction::Forward)
        } else {
            None
        }
    }

    /// The whole of w, from its part on the invader. The other variables move so as to stay at an
    /// equilibrium, and to keep the `conserved` totals.
    fn response(
        &self,
        jacobian: &DMatrix<f64>,
        conserved: Vec<Vec<f64>>,
        classes: &[usize],
        invader: &DVector<f64>,
    ) -> Option<Vec<f64>> {
        let n = jacobian.nrows();
        let scales = self.scales();
        let others: Vec<usize> = (0..n).filter(|i| !classes.contains(i)).collect();

        let mut whole = vec![0.0; n];
        for (&class, entry) in classes.iter().zip(invader) {
            whole[class] = *entry;
        }
        if others.is_empty() {
            return Some(whole);
        }

        let mut rows = conserved;
        rows.extend(
            others
                .iter()
                .map(|&i| jacobian.row(i).iter().copied().collect::<Vec<f64>>()),
        );
        let mut matrix = DMatrix::zeros(rows.len(), others.len());
        let mut right = DVector::zeros(rows.len());
        for (index, row) in rows.iter().enumerate() {
            let scaled = |&i: &usize| row[i] * scales[i];
            let size = others
                .iter()
                .map(scaled)
                .fold(0.0, |most: f64, x| most.max(x.abs()));
            let size = if size > 0.0 { size } else { 1.0 };

            for (column, variable) in others.iter().enumerate() {
                matrix[(index, column)] = scaled(variable) / size;
            }
            right[index] = -classes.iter().map(|&i| row[i] * whole[i]).sum::<f64>() / size;
        }

        let decomposition = dense::svd(matrix.clone())?;
        let least = SINGULAR * decomposition.singular_values.max();
        if decomposition.singular_values.min() <= least {
            return None;
        }
        let solution = decomposition.solve(&right, least).ok()?;
        if (matrix * &solution - &right).amax() > CANCELLED * right.amax() {
            return None;
        }

        for (&variable, entry) in others.iter().zip(&solution) {
            whole[variable] = entry * scales[variable];
        }
        Some(whole)
    }

    /// What multiplies each wⱼ in a.
    fn curvatures(
        &self,
        classes: &[usize],
        left: &DVector<f64>,
        right: &[f64],
        critical: &Moved,
    ) -> Vec<f64> {
        let n = right.len();
        let mut graph = self.model.graph.clone();
        let rates: Vec<Id> = classes
            .iter()
            .map(|&class| self.model.rates[class])
            .collect();

        let (places, slopes) = graph.sparse_jacobian(&rates, n);
        let weights: Vec<Id> = places
            .iter()
            .map(|&(k, i)| graph.constant(left[k] * right[i]))
            .collect();
        let along = graph.dot(&weights, &slopes);

        let (places, curvatures) = graph.sparse_jacobian(&[along], n);
        let values = graph.values(
            &curvatures,
            0.0,
            &critical.state,
            &critical.parameters.values,
        );
        let mut all = vec![0.0; n];
        for ((_, j), curvature) in places.into_iter().zip(&curvatures) {
            all[j] = values[curvature];
        }
        all
    }
}
