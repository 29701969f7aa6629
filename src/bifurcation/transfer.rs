//! How a small disturbance is carried along an orbit.

use crate::matrix::Block;
use nalgebra::DMatrix;

const ROOT_6: f64 = 2.449_489_742_783_178;

/// The shares of a step at which `Transfer::over` needs the Jacobian.
pub const NODES: [f64; 3] = [(4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0];

/// The method's Butcher matrix, a.
const WEIGHTS: [[f64; 3]; 3] = [
    [
        (88.0 - 7.0 * ROOT_6) / 360.0,
        (296.0 - 169.0 * ROOT_6) / 1800.0,
        (-2.0 + 3.0 * ROOT_6) / 225.0,
    ],
    [
        (296.0 + 169.0 * ROOT_6) / 1800.0,
        (88.0 + 7.0 * ROOT_6) / 360.0,
        (-2.0 - 3.0 * ROOT_6) / 225.0,
    ],
    [(16.0 - ROOT_6) / 36.0, (16.0 + ROOT_6) / 36.0, 1.0 / 9.0],
];

/// Finds the transfer matrix of one step after another, in the same room.
pub struct Transfer {
    /// The equations of the stages, with their right sides.
    stages: Block,
    matrix: DMatrix<f64>,
}

impl Transfer {
    pub fn new(n: usize) -> Transfer {
        Transfer {
            stages: Block::zeros(3 * n, 4 * n),
            matrix: DMatrix::zeros(n, n),
        }
    }

    /// The solution of Φ′ = J(t)·Φ over one step h, from Φ = I, by the Radau IIA method of order 5.
    /// `slope(k, i, j)` is entry (i, j) of the Jacobian at the k-th of the `NODES`.
    ///
    /// The stages solve the linear system Φᵢ − h·Σⱼ aᵢⱼ·Jⱼ·Φⱼ = I, and the last is the result. It
    /// damps a stiff direction as the true flow does (Hairer and Wanner, *Solving ODEs II*, table
    /// IV.5.6).
    pub fn over(
        &mut self,
        step: f64,
        slope: impl Fn(usize, usize, usize) -> f64,
    ) -> Option<&DMatrix<f64>> {
        // A constant size unrolls the loops.
        match self.matrix.nrows() {
            2 => self.solve(2, step, slope),
            3 => self.solve(3, step, slope),
            n => self.solve(n, step, slope),
        }
    }

    #[inline(always)]
    fn solve(
        &mut self,
        n: usize,
        step: f64,
        slope: impl Fn(usize, usize, usize) -> f64,
    ) -> Option<&DMatrix<f64>> {
        let mut is_finite = true;

        self.stages.clear();
        for (stage, weights) in WEIGHTS.iter().enumerate() {
            for i in 0..n {
                let row = &mut self.stages.row_mut(stage * n + i)[..4 * n];
                for (node, weight) in weights.iter().enumerate() {
                    for (j, entry) in row[node * n..][..n].iter_mut().enumerate() {
                        *entry = -step * weight * slope(node, i, j);
                        is_finite &= entry.is_finite();
                    }
                }
                row[stage * n + i] += 1.0;
                row[3 * n + i] = 1.0;
            }
        }
        self.stages.eliminate(3 * n, 3 * n);

        // Back substitution begins with the last stage, and need go no farther.
        for i in (0..n).rev() {
            let (slopes, right_sides) = self.stages.row(2 * n + i)[2 * n..4 * n].split_at(n);
            for (column, right_side) in self.matrix.as_mut_slice().chunks_mut(n).zip(right_sides) {
                let known: f64 = (i + 1..n).map(|k| slopes[k] * column[k]).sum();
                column[i] = (right_side - known) / slopes[i];
                is_finite &= column[i].is_finite();
            }
        }
        is_finite.then_some(&self.matrix)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rotation_that_speeds_up_turns_by_the_integral_of_its_speed() {
        let step = 0.1;
        let slope =
            |node: usize, i: usize, j: usize| (1.0 + step * NODES[node]) * (i as f64 - j as f64);
        let (sine, cosine) = (step + 0.5 * step * step).sin_cos();
        let exact = DMatrix::from_row_slice(2, 2, &[cosine, -sine, sine, cosine]);

        let mut transfer = Transfer::new(2);
        assert!(transfer.over(step, |_, _, _| f64::INFINITY).is_none());
        assert!((transfer.over(step, slope).unwrap() - exact).amax() < 1e-8);
    }
}
