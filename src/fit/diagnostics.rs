//! Whether the residuals look as the error model says they should.

use super::task::{Observation, Task};

/// A series with fewer times than this tells nothing of its correlation.
const FEWEST_TIMES: usize = 8;
/// A statistic is suspicious this many of its standard deviations above what chance gives.
const SUSPICIOUS: f64 = 2.0;

#[derive(Clone, Default)]
pub struct Diagnostics {
    /// The series whose residuals follow one another more than chance explains.
    pub correlated: Vec<Autocorrelation>,
    /// Where the variance of the errors is given: how many times larger it is, if clearly so.
    pub overdispersion: Option<f64>,
}

#[derive(Clone, Copy)]
pub struct Autocorrelation {
    pub run: usize,
    pub series: usize,
    /// Between the residuals at one time and the next.
    pub lag_one: f64,
}

impl Autocorrelation {
    /// By about this factor the intervals are too narrow: √((1 + ρ)/(1 − ρ)), as for the mean of an
    /// autoregressive series.
    pub fn inflation(&self) -> f64 {
        ((1.0 + self.lag_one) / (1.0 - self.lag_one)).sqrt()
    }
}

impl Diagnostics {
    pub(super) fn of(
        task: &Task,
        predicted: &[f64],
        residuals: &[f64],
        spreads: &[f64],
        rank: usize,
    ) -> Diagnostics {
        let pairs: Vec<(&Observation, f64)> = task
            .observations
            .iter()
            .zip(residuals.iter().copied())
            .collect();
        let series = pairs.chunk_by(|(a, _), (b, _)| a.run == b.run && a.series == b.series);

        Diagnostics {
            correlated: series.filter_map(autocorrelation).collect(),
            overdispersion: overdispersion(task, predicted, spreads, rank),
        }
    }
}

/// Replicates count as their mean. Independent errors give a ρ within about ±2/√n.
fn autocorrelation(series: &[(&Observation, f64)]) -> Option<Autocorrelation> {
    let mean = |replicates: &[(&Observation, f64)]| {
        replicates.iter().map(|(_, residual)| residual).sum::<f64>() / replicates.len() as f64
    };
    let by_time = series.chunk_by(|(a, _), (b, _)| a.time == b.time);
    let means: Vec<f64> = by_time.map(mean).collect();

    let squares: f64 = means.iter().map(|residual| residual * residual).sum();
    let products: f64 = means.windows(2).map(|pair| pair[0] * pair[1]).sum();
    let lag_one = products / squares;

    let is_clear =
        means.len() >= FEWEST_TIMES && lag_one > SUSPICIOUS / (means.len() as f64).sqrt();
    is_clear.then_some(Autocorrelation {
        run: series[0].0.run,
        series: series[0].0.series,
        lag_one,
    })
}

/// Pearson's χ² over its degrees of freedom ν, which chance keeps within about ±√(2/ν) of 1.
fn overdispersion(task: &Task, predicted: &[f64], spreads: &[f64], rank: usize) -> Option<f64> {
    let mut squares = 0.0;
    let mut count = 0_usize;
    for (observation, &predicted) in task.observations.iter().zip(predicted) {
        if task.likelihood.estimates_spread_of(observation.series) {
            continue;
        }
        let errors = task.likelihood.errors_of(observation);
        let spread = spreads[observation.series];
        let standardised = if errors.is_of_counts() {
            (observation.value - predicted) * errors.precision(predicted, spread)
        } else {
            errors.difference(observation.value, predicted) / spread
        };
        squares += standardised * standardised;
        count += 1;
    }

    let freedom = count.checked_sub(rank).filter(|freedom| *freedom > 0)? as f64;
    let ratio = squares / freedom;
    (ratio > 1.0 + SUSPICIOUS * (2.0 / freedom).sqrt()).then_some(ratio)
}
