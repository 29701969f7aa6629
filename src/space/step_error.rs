//! The error of a flow's step on a grid, by step doubling.
//!
//! Strang's splitting has order 2, so two half steps err by a third of their gap from one whole
//! step, and that error grows as the cube of the step.

use super::grid::Densities;

/// The error allowed in one step, as a share of each variable's largest value.
const TOLERANCE: f64 = 3e-6;
/// The gap is this many times the error of the half steps.
const GAP_PER_ERROR: f64 = 3.0;
/// The most that a step may raise the logarithm of a population in any cell, however rare it is
/// there.
const LARGEST_LOG_GROWTH: f64 = 0.25;

/// Fast diffusion between unlike cells costs the splitting an order, so there the errors of all
/// steps must add up to no more than this many tolerances.
const TOLERANCES_IN_RUN: f64 = 30.0;
/// Even so, one step is allowed this share of the tolerance.
const LEAST_SHARE: f64 = 1e-3;

/// A faint pattern may grow, so among like cells its own error is held to the tolerance too, as a
/// share of this many times its amplitude.
const PATTERN_SLACK: f64 = 3.0;
/// That share is not taken of less than this, where rounding would show.
const FAINTEST_PATTERN: f64 = 1e-8;

/// The next step aims a little below the tolerance, and changes by a factor within these bounds.
const SAFETY: f64 = 0.9;
const LEAST_FACTOR: f64 = 0.1;
const LARGEST_FACTOR: f64 = 3.0;

/// One step, taken in two ways.
pub struct Trial<'a> {
    /// The fields after two half steps.
    pub fine: &'a [Densities],
    /// After one whole step.
    pub coarse: &'a [Densities],
    pub length: f64,
    /// Per capita, in any cell.
    pub fastest_growth: f64,
}

impl Trial<'_> {
    /// As a share of what is allowed, in a run of this `duration`.
    pub fn error(&self, cells_differ: bool, duration: f64) -> f64 {
        let gaps: Vec<Gap> = self
            .fine
            .iter()
            .zip(self.coarse)
            .map(|(fine, coarse)| Gap::new(fine, coarse))
            .collect();

        let tolerance = if cells_differ {
            TOLERANCE * (TOLERANCES_IN_RUN * self.length / duration).clamp(LEAST_SHARE, 1.0)
        } else {
            TOLERANCE
        };
        let pattern = if cells_differ {
            1.0
        } else {
            gaps.iter()
                .map(|gap| PATTERN_SLACK * gap.pattern)
                .fold(FAINTEST_PATTERN, f64::max)
        };

        // Cubed, so that it asks for a shorter step as an error would.
        let log_growth = self.length * self.fastest_growth;
        let of_growth = (log_growth / LARGEST_LOG_GROWTH).powi(3).min(f64::MAX);

        gaps.iter()
            .map(|gap| gap.whole.max(gap.in_pattern / pattern) / (GAP_PER_ERROR * tolerance))
            .fold(of_growth, f64::max)
    }
}

/// The factor from a step with this `error` to the next.
pub fn resizing(error: f64) -> f64 {
    (SAFETY / error.cbrt()).clamp(LEAST_FACTOR, LARGEST_FACTOR)
}

/// Between two solutions for one variable, as shares of its largest value.
struct Gap {
    /// The largest in any cell.
    whole: f64,
    /// Half the range of the gap over the cells.
    in_pattern: f64,
    /// Half the range of the variable itself.
    pattern: f64,
}

impl Gap {
    fn new(fine: &[f64], coarse: &[f64]) -> Gap {
        if !fine
            .iter()
            .zip(coarse)
            .all(|(fine, coarse)| (fine - coarse).is_finite())
        {
            return Gap {
                whole: f64::INFINITY,
                in_pattern: 0.0,
                pattern: 0.0,
            };
        }

        let mut values = Extent::EMPTY;
        let mut gaps = Extent::EMPTY;
        for (fine, coarse) in fine.iter().zip(coarse) {
            values.include(*fine);
            gaps.include(fine - coarse);
        }

        let size = values.magnitude().max(f64::MIN_POSITIVE);
        Gap {
            whole: gaps.magnitude() / size,
            in_pattern: gaps.half_width() / size,
            pattern: values.half_width() / size,
        }
    }
}

/// The least and the largest of some numbers.
struct Extent {
    low: f64,
    high: f64,
}

impl Extent {
    const EMPTY: Extent = Extent {
        low: f64::MAX,
        high: f64::MIN,
    };

    #[inline]
    fn include(&mut self, value: f64) {
        self.low = self.low.min(value);
        self.high = self.high.max(value);
    }

    fn magnitude(&self) -> f64 {
        self.high.max(-self.low)
    }

    fn half_width(&self) -> f64 {
        0.5 * (self.high - self.low)
    }
}
