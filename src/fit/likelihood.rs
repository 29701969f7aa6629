//! How likely an observation is, given the model's prediction.
//!
//! Each error model gives a residual whose squares sum to −2·ln L but for a constant, so that one
//! least-squares method serves them all. For counts it is the deviance residual (McCullagh and
//! Nelder, *Generalized Linear Models*, 1989, section 2.4.3).

use super::task::Observation;
use std::f64::consts::TAU;

/// A prediction is taken to be at least this, where the errors need a positive one.
pub(super) const LEAST_PREDICTION: f64 = 1e-100;
/// No σ is estimated below this share of the observations, since the solver's errors are as large.
const LEAST_RELATIVE_SIGMA: f64 = 1e-8;
/// ln k of a negative binomial is sought in this range. At its top the counts are Poisson's.
const LOG_SIZES: [f64; 2] = [-7.0, 14.0];
/// Each narrows that range by the golden ratio, in all to 1e-6.
const SIZE_ITERATIONS: usize = 36;
/// Within this share of an observation, a deviance is lost in rounding, and Pearson's form is used.
const NEARLY_EQUAL: f64 = 1e-5;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum ErrorModel {
    /// Least squares
    #[default]
    Normal,
    /// Least squares on the logarithms
    Lognormal,
    /// Counts whose variance is their mean μ
    Poisson,
    /// Counts whose variance is μ + μ²/k
    NegativeBinomial,
}

impl ErrorModel {
    pub const ALL: [ErrorModel; 4] = [
        ErrorModel::Normal,
        ErrorModel::Lognormal,
        ErrorModel::Poisson,
        ErrorModel::NegativeBinomial,
    ];

    pub fn name(self) -> &'static str {
        match self {
            ErrorModel::Normal => "normal",
            ErrorModel::Lognormal => "lognormal",
            ErrorModel::Poisson => "poisson",
            ErrorModel::NegativeBinomial => "negative-binomial",
        }
    }

    pub fn is_of_counts(self) -> bool {
        matches!(self, ErrorModel::Poisson | ErrorModel::NegativeBinomial)
    }

    /// Observed less predicted, on the scale on which the errors add.
    pub fn difference(self, observed: f64, predicted: f64) -> f64 {
        match self {
            ErrorModel::Lognormal => (observed / predicted.max(LEAST_PREDICTION)).ln(),
            _ => observed - predicted,
        }
    }

    /// One over the standard deviation of the `difference`, times the size of its slope by the
    /// prediction. Its square is Fisher's information. `spread` is σ or k.
    pub(super) fn precision(self, predicted: f64, spread: f64) -> f64 {
        match self {
            ErrorModel::Normal => 1.0 / spread,
            _ if predicted <= LEAST_PREDICTION => 0.0,
            ErrorModel::Lognormal => 1.0 / (spread * predicted),
            ErrorModel::Poisson => 1.0 / predicted.sqrt(),
            ErrorModel::NegativeBinomial => 1.0 / (predicted * (1.0 + predicted / spread)).sqrt(),
        }
    }

    /// The residual, and its slope by the prediction.
    pub(super) fn residual(self, observed: f64, predicted: f64, spread: f64) -> (f64, f64) {
        let precision = self.precision(predicted, spread);
        if !self.is_of_counts() {
            return (self.difference(observed, predicted) / spread, -precision);
        }

        let mean = predicted.max(LEAST_PREDICTION);
        let gap = observed - mean;
        if gap.abs() <= NEARLY_EQUAL * mean {
            return (gap * precision, -precision);
        }

        let surprise = x_ln(observed, observed / mean);
        let half_deviance = match self {
            ErrorModel::Poisson => surprise - gap,
            _ => surprise - (observed + spread) * (gap / (mean + spread)).ln_1p(),
        };
        let residual = (2.0 * half_deviance).max(0.0).sqrt().copysign(gap);
        if residual == 0.0 {
            return (0.0, -precision);
        }
        // The square has the slope −2·gap/variance.
        (residual, -gap * precision * precision / residual)
    }

    /// Of the observation as it was made, also under lognormal errors, so that error models can be
    /// compared.
    fn log_density(self, observed: f64, predicted: f64, spread: f64) -> f64 {
        let mean = predicted.max(LEAST_PREDICTION);
        let gaussian = || {
            let standardised = self.difference(observed, predicted) / spread;
            -0.5 * (TAU.ln() + standardised * standardised) - spread.ln()
        };
        match self {
            ErrorModel::Normal => gaussian(),
            ErrorModel::Lognormal => gaussian() - observed.ln(),
            ErrorModel::Poisson => x_ln(observed, mean) - mean - libm::lgamma(observed + 1.0),
            ErrorModel::NegativeBinomial => {
                libm::lgamma(observed + spread)
                    - libm::lgamma(spread)
                    - libm::lgamma(observed + 1.0)
                    + x_ln(observed, mean / (mean + spread))
                    - spread * (mean / spread).ln_1p()
            }
        }
    }
}

/// x·ln y, which is 0 where x is.
fn x_ln(x: f64, y: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x * y.ln() }
}

/// All the observations of one quantity.
#[derive(Clone, Debug)]
pub struct Series {
    pub name: String,
    pub errors: ErrorModel,
    /// Divides the variance of normal and lognormal errors.
    pub weight: f64,
    /// σ or k, where it is not to be estimated.
    pub known_spread: Option<f64>,
}

pub struct Likelihood {
    pub series: Vec<Series>,
    /// The series that share each unknown σ or k.
    groups: Vec<Vec<usize>>,
}

impl Likelihood {
    pub fn new(series: Vec<Series>, are_spreads_separate: bool) -> Likelihood {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        for (place, one) in series.iter().enumerate() {
            if one.known_spread.is_some() || one.errors == ErrorModel::Poisson {
                continue;
            }
            let is_alike = |group: &&mut Vec<usize>| series[group[0]].errors == one.errors;
            match groups.iter_mut().find(is_alike) {
                Some(group) if !are_spreads_separate => group.push(place),
                _ => groups.push(vec![place]),
            }
        }
        Likelihood { series, groups }
    }

    /// How many σ and k are estimated.
    pub fn count_spreads(&self) -> usize {
        self.groups.len()
    }

    pub(super) fn estimates_spread_of(&self, series: usize) -> bool {
        self.groups.iter().any(|group| group.contains(&series))
    }

    /// Whether the best values of the unknowns depend on the estimated spreads. One σ for all only
    /// scales the sum of squares.
    pub(super) fn spreads_matter(&self) -> bool {
        match &self.groups[..] {
            [] => false,
            [all] => all.len() < self.series.len() || self.series[all[0]].errors.is_of_counts(),
            _ => true,
        }
    }

    pub(super) fn errors_of(&self, observation: &Observation) -> ErrorModel {
        self.series[observation.series].errors
    }

    /// The σ or k of each series that makes the observations likeliest.
    pub(super) fn best_spreads(&self, observations: &[Observation], predicted: &[f64]) -> Vec<f64> {
        let known = self
            .series
            .iter()
            .map(|one| one.known_spread.unwrap_or(1.0));
        let mut spreads: Vec<f64> = known.collect();

        for group in &self.groups {
            let pairs = observations.iter().zip(predicted.iter().copied());
            let pairs: Vec<_> = pairs
                .filter(|(one, _)| group.contains(&one.series))
                .collect();
            let errors = self.series[group[0]].errors;

            if errors.is_of_counts() {
                let size = best_size(&pairs);
                group.iter().for_each(|&series| spreads[series] = size);
            } else {
                let sigma = self.best_sigma(errors, &pairs);
                for &series in group {
                    spreads[series] = sigma / self.series[series].weight.sqrt();
                }
            }
        }
        spreads
    }

    fn best_sigma(&self, errors: ErrorModel, pairs: &[(&Observation, f64)]) -> f64 {
        let mut squares = 0.0;
        for (observation, predicted) in pairs {
            let size = match errors {
                ErrorModel::Lognormal => 1.0,
                _ => observation.value,
            };
            let difference = errors.difference(observation.value, *predicted);
            let square = difference.powi(2) + (LEAST_RELATIVE_SIGMA * size).powi(2);
            squares += self.series[observation.series].weight * square;
        }
        let variance = squares / pairs.len().max(1) as f64;
        variance.sqrt().max(LEAST_PREDICTION)
    }

    /// −2·ln L, with the best spreads.
    pub(super) fn deviance(&self, observations: &[Observation], predicted: &[f64]) -> f64 {
        let spreads = self.best_spreads(observations, predicted);
        let log_density = |(observation, predicted): (&Observation, &f64)| {
            let spread = spreads[observation.series];
            self.errors_of(observation)
                .log_density(observation.value, *predicted, spread)
        };
        -2.0 * observations
            .iter()
            .zip(predicted)
            .map(log_density)
            .sum::<f64>()
    }
}

/// The k of a negative binomial, by golden-section search in ln k.
fn best_size(pairs: &[(&Observation, f64)]) -> f64 {
    let log_likelihood = |log_size: f64| {
        let log_density = |(observation, predicted): &(&Observation, f64)| {
            ErrorModel::NegativeBinomial.log_density(observation.value, *predicted, log_size.exp())
        };
        pairs.iter().map(log_density).sum::<f64>()
    };
    let golden = 0.5 * (5f64.sqrt() - 1.0);

    // The best so far is nearer to the end `near`. The ends swap as needed.
    let [mut far, mut near] = LOG_SIZES;
    let mut best = far + golden * (near - far);
    let mut highest = log_likelihood(best);
    for _ in 0..SIZE_ITERATIONS {
        let trial = far + golden * (best - far);
        let height = log_likelihood(trial);
        if height > highest {
            near = best;
            best = trial;
            highest = height;
        } else {
            far = std::mem::replace(&mut near, trial);
        }
    }
    best.exp()
}
