//! What is to be fitted to what, and the estimate that comes of it.

use super::combination::Combination;
use super::curvature::Curvature;
use super::descent::Optimum;
use super::diagnostics::Diagnostics;
use super::error::{FitError, MOST_UNKNOWNS, RunError};
use super::likelihood::{ErrorModel, LEAST_PREDICTION, Likelihood};
use super::objective::{Accuracy, Objective};
use super::run::Run;
use super::unknown::Unknown;
use crate::solve::Control;

/// A trial may take this many times the steps of the run at the first guess, and this many more.
const STEPS_ALLOWED: [u64; 2] = [20, 5_000];

#[derive(Clone, Copy, Debug)]
pub struct Observation {
    pub run: usize,
    pub series: usize,
    /// The place of its quantity among those that the run observes.
    pub quantity: usize,
    pub time: f64,
    /// It is the growth of the quantity since this time.
    pub since: Option<f64>,
    pub value: f64,
}

pub struct Task {
    pub unknowns: Vec<Unknown>,
    pub runs: Vec<Run>,
    /// By run, then by series, then by time.
    pub observations: Vec<Observation>,
    pub likelihood: Likelihood,
    pub seed: u64,
    /// Past this a trial is a bad one, so that no wild guess holds up the search.
    pub(super) most_steps: u64,
    /// About how many operations the predictions take at the first guess.
    pub(super) cost: u64,
}

/// The best values, and how the model fits with them.
#[derive(Clone)]
pub struct Estimate {
    pub optimum: Optimum,
    /// For each observation.
    pub predicted: Vec<f64>,
    /// In standard deviations.
    pub residuals: Vec<f64>,
    /// The weighted sum of squared differences, which under lognormal errors are of logarithms.
    pub rss: f64,
    /// The σ or k of each series.
    pub spreads: Vec<f64>,
    pub aic: f64,
    pub curvature: Curvature,
    pub combinations: Vec<Combination>,
    pub diagnostics: Diagnostics,
}

impl Task {
    pub fn new(
        unknowns: Vec<Unknown>,
        runs: Vec<Run>,
        observations: Vec<Observation>,
        likelihood: Likelihood,
        seed: u64,
        control: &Control,
    ) -> Task {
        let mut task = Task {
            most_steps: runs[0].problem.settings.max_steps,
            cost: 0,
            unknowns,
            runs,
            observations,
            likelihood,
            seed,
        };

        let objective = Objective::new(&task, &task.observations, Accuracy::Full, control);
        let (steps, cost) = objective.effort(&task.guesses());
        let [factor, more] = STEPS_ALLOWED;
        task.most_steps = factor * steps + more;
        task.cost = cost;
        task
    }

    pub fn guesses(&self) -> Vec<f64> {
        self.unknowns.iter().map(|unknown| unknown.guess).collect()
    }

    /// The observations of each series in each run.
    pub fn series(&self) -> impl Iterator<Item = &[Observation]> {
        self.observations
            .chunk_by(|a, b| a.run == b.run && a.series == b.series)
    }

    pub(super) fn objective<'a>(&'a self, control: &'a Control) -> Objective<'a> {
        Objective::new(self, &self.observations, Accuracy::Full, control)
    }

    /// What the model gives for these observations, whose own values do not matter.
    pub fn predict(
        &self,
        values: &[f64],
        observations: &[Observation],
        control: &Control,
    ) -> Result<Vec<f64>, RunError> {
        Objective::new(self, observations, Accuracy::Search, control).predict(values)
    }

    /// Whether these observations can be fitted at all.
    pub fn check(&self) -> Result<(), FitError> {
        let unknowns = self.unknowns.len();
        let observations = self.observations.len();
        if unknowns == 0 {
            return Err(FitError::NothingFree);
        }
        if unknowns > MOST_UNKNOWNS {
            return Err(FitError::TooManyUnknowns);
        }
        if observations <= unknowns {
            return Err(FitError::TooFewObservations {
                observations,
                unknowns,
            });
        }

        for observation in &self.observations {
            let &Observation { time, value, .. } = observation;
            let errors = self.likelihood.errors_of(observation);
            if errors == ErrorModel::Lognormal && value <= 0.0 {
                let series = self.name_of(observation);
                return Err(FitError::NoLogarithm {
                    series,
                    time,
                    value,
                });
            }
            if errors.is_of_counts() && value < 0.0 {
                let series = self.name_of(observation);
                return Err(FitError::NoCount {
                    series,
                    time,
                    value,
                });
            }
        }
        Ok(())
    }

    fn name_of(&self, observation: &Observation) -> String {
        self.likelihood.series[observation.series].name.clone()
    }

    pub fn estimate(&self, optimum: Optimum, control: &Control) -> Result<Estimate, FitError> {
        let objective = self.objective(control);
        let predicted = objective
            .predict(&optimum.values)
            .map_err(FitError::NoRun)?;
        let spreads = self.likelihood.best_spreads(&self.observations, &predicted);

        let mut rss = 0.0;
        for (observation, &predicted) in self.observations.iter().zip(&predicted) {
            let series = &self.likelihood.series[observation.series];
            let needs_some = series.errors != ErrorModel::Normal && observation.value > 0.0;
            if needs_some && predicted <= LEAST_PREDICTION {
                return Err(FitError::Impossible {
                    series: series.name.clone(),
                    time: observation.time,
                });
            }
            rss += series.weight
                * series
                    .errors
                    .difference(observation.value, predicted)
                    .powi(2);
        }

        let curvature = Curvature::at(&objective, &optimum.values, &predicted, &spreads);
        let curvature = curvature.ok_or(FitError::NoRun(RunError::NoValue))?;
        let residuals = objective.residuals(&predicted, &spreads);
        let estimated = curvature.rank + self.likelihood.count_spreads();

        Ok(Estimate {
            aic: optimum.deviance + 2.0 * estimated as f64,
            combinations: Combination::find(&objective, &optimum, &curvature),
            diagnostics: Diagnostics::of(self, &predicted, &residuals, &spreads, curvature.rank),
            optimum,
            predicted,
            residuals,
            rss,
            spreads,
            curvature,
        })
    }
}
