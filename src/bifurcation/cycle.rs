//! A periodic orbit of a flow or a map, as it is reported.

use super::Limit;
use crate::matrix::Complex;
use crate::sorting::Arrange;
use crate::stability::Stability;

/// Collocation leaves an error of a few times 1e-7 in a multiplier, so one this near to 1 decides
/// nothing.
const MARGIN: f64 = 5e-6;
/// A variable's size counts as at least this share of its scale.
const LEAST_SIZE: f64 = 1e-2;
/// In comparing two cycles, this share of a variable's size is added to its swing, which may be 0.
const ADDED_SWING: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct LimitCycle {
    pub period: f64,
    /// By falling size. A flow's own multiplier, which is 1, and those of conserved totals are left
    /// out.
    pub multipliers: Vec<Complex>,
    pub stability: Stability,
    /// The least and the greatest value of each variable.
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// Once round.
    pub states: Vec<Vec<f64>>,
}

/// A cycle on a branch.
#[derive(Clone, Debug)]
pub struct CycleSample {
    pub parameter: f64,
    /// For a flow, without its states.
    pub cycle: LimitCycle,
}

/// The cycles that a search has found, and what cut it short. With neither, it searched and found
/// none.
#[derive(Clone, Debug, Default)]
pub struct CycleSearch {
    /// The smallest first, or for a map the shortest.
    pub cycles: Vec<LimitCycle>,
    pub limits: Vec<Limit>,
}

pub fn by_falling_size(mut multipliers: Vec<Complex>) -> Vec<Complex> {
    multipliers.arrange_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
    multipliers
}

impl LimitCycle {
    pub fn new(period: f64, multipliers: Vec<Complex>, states: Vec<Vec<f64>>) -> LimitCycle {
        let multipliers = by_falling_size(multipliers);
        let stability = match multipliers.first().map_or(0.0, |leading| leading.norm()) {
            size if size > 1.0 + MARGIN => Stability::Unstable,
            size if size < 1.0 - MARGIN => Stability::Stable,
            _ => Stability::Undetermined,
        };

        let mut low = states[0].clone();
        let mut high = states[0].clone();
        for state in &states {
            for (i, &value) in state.iter().enumerate() {
                low[i] = low[i].min(value);
                high[i] = high[i].max(value);
            }
        }
        LimitCycle {
            period,
            multipliers,
            stability,
            low,
            high,
            states,
        }
    }

    /// The largest swing of any variable, as a share of its size.
    pub fn swing(&self, scales: &[f64]) -> f64 {
        let relative_swing = |i: usize| {
            let size = self.high[i]
                .abs()
                .max(self.low[i].abs())
                .max(LEAST_SIZE * scales[i]);
            (self.high[i] - self.low[i]) / size
        };
        (0..self.low.len()).map(relative_swing).fold(0.0, f64::max)
    }

    /// Whether two refined cycles are one. Their extents are sampled, and at a corner of the rates
    /// are good to only three digits. So the multipliers must agree too, which tells the two cycles
    /// beside a fold apart.
    pub fn is_same(&self, other: &LimitCycle) -> bool {
        const SHARPLY: f64 = 1e-4;
        const ROUGHLY: f64 = 3e-3;
        const LOG_MULTIPLIER: f64 = 0.05;

        let [a, b] = [self, other].map(|cycle| {
            cycle
                .multipliers
                .first()
                .map_or(0.0, |leading| leading.norm().ln())
        });
        let is_as_stable = a == b || (a - b).abs() <= LOG_MULTIPLIER * a.abs();
        self.is_like(other, SHARPLY) || (is_as_stable && self.is_like(other, ROUGHLY))
    }

    /// Whether the periods and the extents agree to this share.
    pub fn is_like(&self, other: &LimitCycle, nearness: f64) -> bool {
        let has_same_extent = |i: usize| {
            let difference =
                (self.high[i] - other.high[i]).abs() + (self.low[i] - other.low[i]).abs();
            difference <= nearness * (self.high[i] - self.low[i] + ADDED_SWING * self.high[i].abs())
        };

        (self.period / other.period - 1.0).abs() <= nearness
            && (0..self.low.len()).all(has_same_extent)
    }
}
