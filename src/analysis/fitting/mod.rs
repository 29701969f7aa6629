//! The model fitted to the workspace's observations, and what follows from the uncertainty.
//!
//! `unknowns` says what is free, and `experiments` makes a run of each experiment. That gives a
//! [`Fitting`], whose [`Fit`] grows by stages. `consequences` carries it into the verdict, and
//! `curves` into what is drawn.

mod consequences;
mod curves;
mod experiments;
mod unknowns;

pub use consequences::{Consequences, Derived};
pub use curves::FittedCurve;

use super::{AnalysisError, Budget};
use crate::expr::short_number;
use crate::fit::{Estimate, Profile, Run, Search, Task};
use crate::solve::Control;
use crate::workspace::{Document, Experiment, WorkspaceError};
use std::sync::Arc;

/// An estimate is written into a workspace with so many digits.
const WRITTEN_DIGITS: usize = 7;
/// How often the profiles may start again from a better optimum that they have found.
const MOST_RESTARTS: usize = 3;

/// A fit that is ready to be made.
pub struct Fitting {
    pub task: Task,
    /// One for each run of the task.
    pub experiments: Vec<Experiment>,
    /// For each series, its observations that lie outside the run.
    pub left_out: Vec<usize>,
    /// Whether the model is a random one, of which only the mean is fitted.
    pub leaves_out_chance: bool,
    /// The number of starts that the user asks for.
    starts: Option<usize>,
    /// The workspace's own model, about which the verdicts are.
    own_run: Run,
    document: Document,
}

#[derive(Clone)]
pub struct Fit {
    pub fitting: Arc<Fitting>,
    pub search: Search,
    pub estimate: Estimate,
    /// One for each unknown. A quick fit has none.
    pub profiles: Vec<Profile>,
    pub consequences: Option<Consequences>,
}

/// How far a fit has come.
pub enum FitProgress<'a> {
    /// The best values so far.
    Searching(&'a [f64]),
    Estimated(&'a Fit),
}

impl Fitting {
    /// A quick fit ends with the estimates and their standard errors.
    pub fn fit(
        self: &Arc<Self>,
        budget: Budget,
        control: &Control,
        progress: &mut dyn FnMut(FitProgress),
    ) -> Result<Fit, AnalysisError> {
        let task = &self.task;
        task.check()?;
        let search = task.search(self.starts, control, &mut |best| {
            progress(FitProgress::Searching(&best.values))
        })?;

        let mut fit = Fit {
            fitting: self.clone(),
            estimate: task.estimate(search.best.clone(), control)?,
            search,
            profiles: Vec::new(),
            consequences: None,
        };
        if budget == Budget::Quick {
            return Ok(fit);
        }

        progress(FitProgress::Estimated(&fit));
        fit.add_profiles(control)?;
        control.report(0.7);

        progress(FitProgress::Estimated(&fit));
        fit.consequences = Some(Consequences::of(self, &fit.estimate, control));
        Ok(fit)
    }

    /// The workspace with these values of the unknowns.
    pub fn document_at(&self, values: &[f64]) -> Result<Document, WorkspaceError> {
        let mut document = self.document.clone();
        for (unknown, &value) in self.task.unknowns.iter().zip(values) {
            let text = short_number(value, WRITTEN_DIGITS);
            let start = unknown.name.strip_suffix("(0)");

            match (&unknown.experiment, start) {
                (None, None) => document.set_parameter(&unknown.name, &text)?,
                (None, Some(variable)) => document.set_start(0, variable, &text)?,
                (Some((place, _)), _) => {
                    let key = if start.is_some() {
                        "initial"
                    } else {
                        "parameters"
                    };
                    let name = start.unwrap_or(&unknown.name);
                    document.set_in_experiment(&self.experiments, *place, key, name, &text);
                }
            }
        }
        Ok(document)
    }

    /// Whether the likelihoods of the two can be compared: they are of the same numbers, and both
    /// of counts or both of measurements.
    pub fn is_comparable_with(&self, other: &Fitting) -> bool {
        let observed = |task: &Task| {
            let mut all = Vec::new();
            for observation in &task.observations {
                let is_count = task.likelihood.series[observation.series]
                    .errors
                    .is_of_counts();
                all.push((observation.value.to_bits(), is_count));
            }
            all.sort_unstable();
            all
        };
        observed(&self.task) == observed(&other.task)
    }

    /// As `hare`, or `hare in 2` where there are several experiments.
    pub fn name_of(&self, run: usize, series: usize) -> String {
        let name = &self.task.likelihood.series[series].name;
        match &self.experiments[..] {
            [_] => name.clone(),
            all => format!("{name} in {}", all[run].label),
        }
    }
}

impl Fit {
    fn add_profiles(&mut self, control: &Control) -> Result<(), AnalysisError> {
        let task = &self.fitting.task;
        for restart in 0..=MOST_RESTARTS {
            let (profiles, better) = task.profiles(&self.estimate, control);
            let Some(better) = better else {
                self.profiles = profiles;
                break;
            };

            self.search.agreeing = 0;
            self.estimate = task.estimate(better, control)?;
            self.estimate.curvature.has_converged &= restart < MOST_RESTARTS;
        }
        Ok(())
    }

    pub fn values(&self) -> &[f64] {
        &self.estimate.optimum.values
    }

    /// Whether the data leave an unknown open: at any value, or towards one side.
    pub fn is_open(&self, unknown: usize) -> bool {
        let has_open_end = |profile: &Profile| {
            (0..2).any(|side| profile.interval[side].is_none() && !profile.is_unfinished[side])
        };
        !self.estimate.curvature.is_fixed(unknown)
            || self.profiles.get(unknown).is_some_and(has_open_end)
    }
}
