//! Observed counts, and how far a model is from them.

use crate::solve::{Control, Problem, Trajectory};
use crate::sorting::Arrange;

/// In the order of time. A time stands once for each replicate.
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

impl Observations {
    /// From the times and values of each quantity. The k-th values at one time share a row, so that
    /// the pairs of a table stay pairs.
    pub(super) fn from_points(given: Vec<(&str, Vec<[f64; 2]>)>) -> Observations {
        let mut merged: Vec<(&str, Vec<[f64; 2]>)> = Vec::new();
        for (name, points) in given {
            match merged.iter_mut().find(|(known, _)| *known == name) {
                Some((_, earlier)) => earlier.extend(points),
                None => merged.push((name, points)),
            }
        }

        let mut queues = Vec::new();
        let mut series = Vec::new();
        for (name, mut points) in merged {
            points.arrange_by_value(|[time, _]| *time);
            queues.push(points.into_iter().peekable());
            series.push((name.to_string(), Vec::new()));
        }

        let mut times = Vec::new();
        loop {
            let waiting = queues.iter_mut().filter_map(|queue| Some(queue.peek()?[0]));
            let Some(time) = waiting.min_by(f64::total_cmp) else {
                return Observations { times, series };
            };
            times.push(time);
            for (queue, (_, values)) in queues.iter_mut().zip(&mut series) {
                let point = queue.next_if(|point| point[0] == time);
                values.push(point.map_or(f64::NAN, |[_, value]| value));
            }
        }
    }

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
                    comparisons.push([observed, modelled]);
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
    /// From pairs of an observed and a modelled value, out of so many `known` observations.
    pub fn of(name: &str, pairs: &[[f64; 2]], known: usize) -> Residual {
        let mean = |term: &dyn Fn(&[f64; 2]) -> f64| {
            pairs.iter().map(term).sum::<f64>() / pairs.len() as f64
        };
        let mean_observed = mean(&|[observed, _]| *observed);
        Residual {
            name: name.into(),
            counts: [pairs.len(), known],
            error: mean(&|[observed, modelled]| (observed - modelled).powi(2)).sqrt(),
            spread: mean(&|[observed, _]| (observed - mean_observed).powi(2)).sqrt(),
        }
    }
}
