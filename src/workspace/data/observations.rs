//! Observed counts, and how far a model is from them.

use crate::solve::{Control, Problem, Trajectory};

/// In the order of time.
#[derive(Clone, Debug, PartialEq)]
pub struct Observations {
    pub times: Vec<f64>,
    /// For a variable or a definition, its value at each time, or NaN.
    pub series: Vec<(String, Vec<f64>)>,
}

#[derive(Clone, Debug)]
pub struct Residual {
    pub name: String,
    /// The observations that the run reaches, and all there are.
    pub counts: [usize; 2],
    /// The root of the mean squared difference.
    pub error: f64,
    /// The same, for the mean of the observations in place of the model.
    pub spread: f64,
}

/// One quantity at one time.
struct Comparison {
    observed: f64,
    modelled: f64,
}

impl Observations {
    pub fn of(&self, name: &str) -> Option<&[f64]> {
        let (_, values) = self.series.iter().find(|(observed, _)| observed == name)?;
        Some(values)
    }

    /// With every time multiplied by `factor`, as slow time is.
    pub fn retimed(self, factor: f64) -> Observations {
        Observations {
            times: self.times.iter().map(|time| time * factor).collect(),
            ..self
        }
    }

    pub fn residuals(&self, problem: &Problem, control: &Control) -> Vec<Residual> {
        self.residuals_of(problem, |times| {
            Trajectory::sample(
                &problem.system,
                problem.start(),
                problem.span,
                times,
                &problem.settings,
                control,
            )
        })
    }

    /// One for each series that the problem has a quantity for. `solve` gives the problem's
    /// quantities at the times that it is asked for.
    pub fn residuals_of(
        &self,
        problem: &Problem,
        solve: impl FnOnce(&[f64]) -> Trajectory,
    ) -> Vec<Residual> {
        let run = solve(&self.times_within(problem));
        let row_at = |time: f64| {
            let row = if runs_backwards(problem) {
                run.times
                    .binary_search_by(|reached| time.total_cmp(reached))
            } else {
                run.times
                    .binary_search_by(|reached| reached.total_cmp(&time))
            };
            row.ok()
        };

        let mut residuals = Vec::new();
        for (name, values) in &self.series {
            let Some(column) = problem.system.quantity(name) else {
                continue;
            };

            let mut known = 0;
            let mut comparisons = Vec::new();
            for (&time, &observed) in self.times.iter().zip(values) {
                if observed.is_nan() {
                    continue;
                }
                known += 1;

                let Some(row) = row_at(time) else { continue };
                let modelled = run.row(row)[column];
                if modelled.is_finite() {
                    comparisons.push(Comparison { observed, modelled });
                }
            }
            residuals.push(Residual::of(name, &comparisons, known));
        }
        residuals
    }

    /// The times that a run of `problem` passes, once each, in the order in which it passes them.
    fn times_within(&self, problem: &Problem) -> Vec<f64> {
        let [from, to] = problem.span;
        let span = from.min(to)..=from.max(to);
        let is_passed = |time: &f64| {
            span.contains(time) && (!problem.system.is_discrete() || time.fract() == 0.0)
        };

        let mut times: Vec<f64> = self.times.iter().copied().filter(is_passed).collect();
        times.dedup();
        if runs_backwards(problem) {
            times.reverse();
        }
        times
    }
}

fn runs_backwards(problem: &Problem) -> bool {
    problem.span[1] < problem.span[0]
}

impl Residual {
    fn of(name: &str, comparisons: &[Comparison], known: usize) -> Residual {
        let mean = |term: &dyn Fn(&Comparison) -> f64| {
            comparisons.iter().map(term).sum::<f64>() / comparisons.len() as f64
        };
        let mean_observed = mean(&|pair| pair.observed);
        Residual {
            name: name.into(),
            counts: [comparisons.len(), known],
            error: mean(&|pair| (pair.observed - pair.modelled).powi(2)).sqrt(),
            spread: mean(&|pair| (pair.observed - mean_observed).powi(2)).sqrt(),
        }
    }
}
