//! A periodic orbit, and the coordinates in which it is computed.

use super::frame::Frame;
use crate::matrix::Complex;
use crate::model::Evaluator;
use crate::stability::Stability;
use nalgebra::DMatrix;

/// Collocation leaves an error of a few times 1e-7 in a multiplier, so one this near to 1 decides nothing.
const MARGIN: f64 = 5e-6;

#[derive(Clone, Debug)]
pub struct LimitCycle {
    pub period: f64,
    /// By falling size. A flow's own multiplier, which is 1, and those of conserved totals are left out.
    pub multipliers: Vec<Complex>,
    pub stability: Stability,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// Once round.
    pub states: Vec<Vec<f64>>,
}

impl LimitCycle {
    pub fn new(period: f64, mut multipliers: Vec<Complex>, states: Vec<Vec<f64>>) -> LimitCycle {
        multipliers.sort_by(|a, b| b.norm().total_cmp(&a.norm()).then(b.im.total_cmp(&a.im)));
        let stability = match multipliers.first().map_or(0.0, |leading| leading.norm()) {
            size if size > 1.0 + MARGIN => Stability::Unstable,
            size if size < 1.0 - MARGIN => Stability::Stable,
            _ => Stability::Undetermined,
        };
        let [low, high] = [f64::min, f64::max].map(|pick| {
            (0..states[0].len())
                .map(|i| states.iter().map(|state| state[i]).fold(states[0][i], pick))
                .collect()
        });
        LimitCycle { period, multipliers, stability, low, high, states }
    }

    /// The largest swing of any variable, as a share of its size.
    pub fn swing(&self, scales: &[f64]) -> f64 {
        (0..self.low.len())
            .map(|i| {
                (self.high[i] - self.low[i]) / self.high[i].abs().max(self.low[i].abs()).max(1e-2 * scales[i])
            })
            .fold(0.0, f64::max)
    }

    /// Whether two refined cycles are one. Their extents are sampled, and at a corner of the rates are good to only
    /// three digits. So the multipliers must agree too, which tells the two cycles beside a fold apart.
    pub fn is_same(&self, other: &LimitCycle) -> bool {
        const SHARPLY: f64 = 1e-4;
        const ROUGHLY: f64 = 3e-3;
        const LOG_MULTIPLIER: f64 = 0.05;

        let [a, b] =
            [self, other].map(|cycle| cycle.multipliers.first().map_or(0.0, |leading| leading.norm().ln()));
        let is_as_stable = a == b || (a - b).abs() <= LOG_MULTIPLIER * a.abs();
        self.is_like(other, SHARPLY) || (is_as_stable && self.is_like(other, ROUGHLY))
    }

    /// Whether the periods and the extents agree to this share.
    pub fn is_like(&self, other: &LimitCycle, nearness: f64) -> bool {
        let close = |i: usize| {
            (self.high[i] - other.high[i]).abs() + (self.low[i] - other.low[i]).abs()
                <= nearness * (self.high[i] - self.low[i] + 1e-3 * self.high[i].abs())
        };

        (self.period / other.period - 1.0).abs() <= nearness && (0..self.low.len()).all(close)
    }
}

/// The variables that are present, less one for each conserved total, with populations by their logarithms.
pub struct Chart<'a> {
    pub frame: &'a Frame<'a>,
    pub kept: Vec<usize>,
    pub absent: Vec<usize>,
    /// The sign of each kept variable that is taken by its logarithm.
    pub signs: Vec<Option<f64>>,
    evaluator: Box<dyn Evaluator + 'a>,
    /// The variables and the parameter, as last placed.
    whole: Vec<f64>,
    totals: Vec<crate::stability::Total>,
    logs: Vec<f64>,
    growth: Vec<f64>,
}

impl<'a> Chart<'a> {
    /// For the cycles on the face and in the orthant of `state`.
    pub fn new(frame: &'a Frame<'a>, state: &[f64]) -> Chart<'a> {
        let (system, is_absent) = (&frame.family.extended, frame.absent_in(state));
        let (absent, kept): (Vec<usize>, Vec<usize>) = (0..state.len())
            .filter(|&i| frame.totals.iter().all(|total| total.pivot != i))
            .partition(|&i| is_absent[i]);
        let signs = kept.iter().map(|&i| system.factored[i].then(|| state[i].signum())).collect();
        let zeros = vec![0.0; system.dimension()];
        Chart {
            frame,
            kept,
            absent,
            signs,
            evaluator: system.evaluator(),
            whole: zeros.clone(),
            totals: frame.totals.iter().map(|total| frame.family.moving(total)).collect(),
            logs: vec![f64::NAN; zeros.len()],
            growth: zeros,
        }
    }

    /// The variables that are taken by their logarithms.
    pub fn populations(&self) -> impl Iterator<Item = usize> {
        self.kept.iter().zip(&self.signs).filter_map(|(&i, sign)| sign.map(|_| i))
    }

    pub fn coordinates(&self, state: &[f64]) -> Vec<f64> {
        self.kept
            .iter()
            .zip(&self.signs)
            .map(|(&i, sign)| if sign.is_some() { state[i].abs().max(1e-300).ln() } else { state[i] })
            .collect()
    }

    fn place(&mut self, position: &[f64], parameter: f64) {
        for ((&i, sign), &own) in self.kept.iter().zip(&self.signs).zip(position) {
            (self.whole[i], self.logs[i]) = sign.map_or((own, f64::NAN), |sign| (sign * own.exp(), own));
        }
        for total in &self.totals {
            self.whole[total.pivot] = total.level
                - total.weights[self.frame.family.dimension()] * parameter
                - self.kept.iter().map(|&i| total.weights[i] * self.whole[i]).sum::<f64>();
        }
        self.whole.iter_mut().skip(self.frame.family.dimension()).for_each(|value| *value = parameter);
    }

    pub fn state(&mut self, position: &[f64], parameter: f64) -> Vec<f64> {
        self.place(position, parameter);
        self.whole[..self.frame.family.dimension()].to_vec()
    }

    /// The rates of the coordinates, then the per-capita rates of the absent species.
    pub fn velocity(&mut self, position: &[f64], parameter: f64) -> impl Iterator<Item = f64> {
        self.place(position, parameter);
        self.evaluator.growth(0.0, &self.whole, &self.logs, &mut self.growth);
        self.kept.iter().chain(&self.absent).map(|&i| self.growth[i])
    }

    /// Of the coordinates' rates, with one more column for the parameter.
    pub fn jacobian(&mut self, position: &[f64], parameter: f64) -> DMatrix<f64> {
        self.place(position, parameter);
        let (full, n, width) = (
            self.evaluator.growth_jacobian(0.0, &self.whole, &self.logs),
            self.frame.family.dimension(),
            self.kept.len(),
        );
        let factored = &self.frame.family.extended.factored;
        // A column of `full` is by ln|x| for a factored variable.
        let stretch = |i: usize| if factored[i] { self.whole[i] } else { 1.0 };
        DMatrix::from_fn(width, width + 1, |row, column| match (self.kept[row], self.kept.get(column)) {
            (i, Some(&j)) => {
                full[(i, j)]
                    - self
                        .frame
                        .totals
                        .iter()
                        .map(|total| {
                            full[(i, total.pivot)] / stretch(total.pivot) * total.weights[j] * stretch(j)
                        })
                        .sum::<f64>()
            }
            (i, None) if full.ncols() > n => {
                full[(i, n)]
                    - self
                        .totals
                        .iter()
                        .filter(|total| total.weights[n] != 0.0)
                        .map(|total| full[(i, total.pivot)] / stretch(total.pivot) * total.weights[n])
                        .sum::<f64>()
            }
            _ => 0.0,
        })
    }
}
