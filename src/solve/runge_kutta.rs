//! One step of an explicit Runge–Kutta method, on states that are not plain numbers: rows of cells
//! or runs side by side, or power series.
//!
//! Stage i has the slope kᵢ = f(t + cᵢ·h, y + h·Σⱼ aᵢⱼ·kⱼ), with cᵢ = Σⱼ aᵢⱼ, and the step ends at
//! y + h·Σⱼ bⱼ·kⱼ (Hairer, Nørsett and Wanner, *Solving Ordinary Differential Equations I*, II.1).
//!
//! Single runs take the method of order 8 in `explicit` instead, whose crate steps only vectors of
//! `f64`. At their usual tolerance of 1e-9, the pair of order 5 would take 22,000 evaluations in
//! place of 11,800 for 40 Lotka–Volterra cycles, and drift 30 times as far from the orbit.
//!
//! All here is inlined, so that a caller can have it compiled for the processor's widest vectors.

use crate::expr::number::{Number, Series};
use crate::expr::{Lanes, WIDTH};

/// Butcher's table of a method.
pub struct Tableau {
    /// The weights a of each stage after the first, and then the weights b of the step.
    pub rows: &'static [&'static [f64]],
    /// The weights in the estimate of the error, the last of them for the slope where the step
    /// ends. Empty for a method that has none.
    pub error: &'static [f64],
}

impl Tableau {
    /// The classical method of order 4.
    pub const CLASSICAL: Tableau = Tableau {
        rows: &[
            &[0.5],
            &[0.0, 0.5],
            &[0.0, 0.0, 1.0],
            &[1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0],
        ],
        error: &[],
    };

    /// Dormand and Prince's pair of orders 5 and 4 (table II.5.2).
    pub const DORMAND_PRINCE: Tableau = Tableau {
        rows: &[
            &[1.0 / 5.0],
            &[3.0 / 40.0, 9.0 / 40.0],
            &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
            &[
                19372.0 / 6561.0,
                -25360.0 / 2187.0,
                64448.0 / 6561.0,
                -212.0 / 729.0,
            ],
            &[
                9017.0 / 3168.0,
                -355.0 / 33.0,
                46732.0 / 5247.0,
                49.0 / 176.0,
                -5103.0 / 18656.0,
            ],
            &[
                35.0 / 384.0,
                0.0,
                500.0 / 1113.0,
                125.0 / 192.0,
                -2187.0 / 6784.0,
                11.0 / 84.0,
            ],
        ],
        error: &[
            71.0 / 57600.0,
            0.0,
            -71.0 / 16695.0,
            71.0 / 1920.0,
            -17253.0 / 339_200.0,
            22.0 / 525.0,
            -1.0 / 40.0,
        ],
    };
}

/// What a state holds for one variable. The length of a step is of the same type, so each lane can
/// have its own.
pub trait Component: Copy {
    fn zero() -> Self;
    /// Adds `weight`·`slope`.
    fn add_weighted(&mut self, weight: f64, slope: &Self);
    /// `self` + `step`·`slope`.
    fn moved(&self, step: &Self, slope: &Self) -> Self;
}

impl Component for Lanes {
    #[inline(always)]
    fn zero() -> Lanes {
        [0.0; WIDTH]
    }

    #[inline(always)]
    fn add_weighted(&mut self, weight: f64, slope: &Lanes) {
        for lane in 0..WIDTH {
            self[lane] += weight * slope[lane];
        }
    }

    #[inline(always)]
    fn moved(&self, step: &Lanes, slope: &Lanes) -> Lanes {
        let mut moved = *self;
        for lane in 0..WIDTH {
            moved[lane] += step[lane] * slope[lane];
        }
        moved
    }
}

impl<const TERMS: usize> Component for Series<f64, TERMS> {
    fn zero() -> Self {
        Self::decimal(0.0)
    }

    fn add_weighted(&mut self, weight: f64, slope: &Self) {
        *self = *self + Series(slope.0.map(|term| weight * term));
    }

    fn moved(&self, step: &Self, slope: &Self) -> Self {
        *self + *slope * *step
    }
}

/// A method, and the slopes of its last step.
pub struct RungeKutta<C> {
    tableau: &'static Tableau,
    /// By stage, then by variable.
    slopes: Vec<Vec<C>>,
}

impl<C: Component> RungeKutta<C> {
    pub fn new(tableau: &'static Tableau, variables: usize) -> Self {
        let stages = tableau.rows.len().max(tableau.error.len());
        RungeKutta {
            tableau,
            slopes: vec![vec![C::zero(); variables]; stages],
        }
    }

    /// Writes the state after one step to `reached`. `field` is given a share c of the step and a
    /// state, and writes the slope there.
    #[inline(always)]
    pub fn step(
        &mut self,
        state: &[C],
        step: &C,
        reached: &mut [C],
        mut field: impl FnMut(f64, &[C], &mut [C]),
    ) {
        field(0.0, state, &mut self.slopes[0]);

        for (done, weights) in self.tableau.rows.iter().enumerate() {
            for (i, reached) in reached.iter_mut().enumerate() {
                *reached = state[i].moved(step, &self.weighted_slope(weights, i));
            }
            if let Some(slope) = self.slopes.get_mut(done + 1) {
                field(weights.iter().sum(), reached, slope);
            }
        }
    }

    /// The slope at which the last step began.
    #[inline(always)]
    pub fn first_slope(&self, variable: usize) -> &C {
        &self.slopes[0][variable]
    }

    /// The estimated error of the last step, for each unit of its length.
    #[inline(always)]
    pub fn error_rate(&self, variable: usize) -> C {
        self.weighted_slope(self.tableau.error, variable)
    }

    #[inline(always)]
    fn weighted_slope(&self, weights: &[f64], variable: usize) -> C {
        let mut sum = C::zero();
        for (stage, &weight) in self.slopes.iter().zip(weights) {
            if weight != 0.0 {
                sum.add_weighted(weight, &stage[variable]);
            }
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::testing::assert_close;

    /// A power series in the length h of the step.
    type InStep = Series<f64, 7>;

    /// y′ = y + t from y(0) = 1 has the solution 2·exp(t) − t − 1.
    fn step_in_series(tableau: &'static Tableau) -> (InStep, InStep) {
        let step = InStep::variable();
        let mut method = RungeKutta::new(tableau, 1);
        let mut reached = [InStep::zero()];

        let start = [InStep::decimal(1.0)];
        method.step(&start, &step, &mut reached, |share, y, slope| {
            slope[0] = y[0] + InStep::decimal(share) * step;
        });
        (reached[0], method.error_rate(0) * step)
    }

    #[test]
    fn each_method_has_its_order() {
        let solution = [
            1.0,
            1.0,
            1.0,
            1.0 / 3.0,
            1.0 / 12.0,
            1.0 / 60.0,
            1.0 / 360.0,
        ];

        for (tableau, order) in [(&Tableau::CLASSICAL, 4), (&Tableau::DORMAND_PRINCE, 5)] {
            let (reached, _) = step_in_series(tableau);
            for (term, exact) in reached.0.iter().zip(solution).take(order + 1) {
                assert_close(*term, exact, 1e-13);
            }
            assert!((reached.0[order + 1] - solution[order + 1]).abs() > 1e-4);
        }
    }

    #[test]
    fn the_estimate_of_the_error_is_of_the_fifth_order() {
        let (_, error) = step_in_series(&Tableau::DORMAND_PRINCE);
        assert!(error.0[..5].iter().all(|term| term.abs() < 1e-14));
        assert!(error.0[5].abs() > 1e-4);
    }
}
