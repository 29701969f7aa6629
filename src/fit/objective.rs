//! The model's predictions for a set of observations, and their derivatives by the unknowns.

use super::error::RunError;
use super::run::{Asked, Solution};
use super::task::{Observation, Task};
use crate::solve::Control;
use nalgebra::DMatrix;

/// A prediction beyond this is a run that has blown up. Its square must not overflow.
const LARGEST_PREDICTION: f64 = 1e100;

#[derive(Clone, Copy, PartialEq)]
pub enum Accuracy {
    /// Enough to tell one optimum from another.
    Search,
    /// Enough for a deviance to three decimals.
    Profile,
    Full,
}

impl Accuracy {
    fn rtol(self) -> f64 {
        match self {
            Accuracy::Search => 1e-6,
            Accuracy::Profile => 1e-8,
            Accuracy::Full => 1e-10,
        }
    }
}

/// The times at which one run is wanted, and the observations that are read from them.
struct Schedule {
    times: Vec<f64>,
    readings: Vec<Reading>,
}

struct Reading {
    observation: usize,
    quantity: usize,
    row: usize,
    earlier_row: Option<usize>,
}

impl Reading {
    /// From the block of columns that starts at `first_column`.
    fn in_solution(&self, solution: &Solution, first_column: usize) -> f64 {
        let at = |row: usize| solution.at(row, first_column + self.quantity);
        at(self.row) - self.earlier_row.map_or(0.0, at)
    }
}

pub struct Objective<'a> {
    pub task: &'a Task,
    pub observations: &'a [Observation],
    pub control: &'a Control,
    /// One for each run.
    schedules: Vec<Schedule>,
    rtol: f64,
}

impl<'a> Objective<'a> {
    pub fn new(
        task: &'a Task,
        observations: &'a [Observation],
        accuracy: Accuracy,
        control: &'a Control,
    ) -> Objective<'a> {
        let runs = 0..task.runs.len();
        Objective {
            task,
            observations,
            control,
            schedules: runs.map(|run| Schedule::of(run, observations)).collect(),
            rtol: accuracy.rtol(),
        }
    }

    fn asked(&self, run: usize) -> Asked<'_> {
        // A field that is itself computed has errors of its own, and asks for no more than those.
        let problem = &self.task.runs[run].problem;
        let rtol = match problem.system.compiled() {
            Some(_) => self.rtol,
            None => self.rtol.max(problem.settings.rtol),
        };
        Asked {
            times: &self.schedules[run].times,
            rtol,
            most_steps: self.task.most_steps,
            control: self.control,
        }
    }

    fn observed_runs(&self) -> impl Iterator<Item = usize> {
        (0..self.schedules.len()).filter(|&run| !self.schedules[run].readings.is_empty())
    }

    /// The most steps that a run takes, and about how many operations they all do.
    pub fn effort(&self, values: &[f64]) -> (u64, u64) {
        let mut most_steps = 0;
        let mut operations = 0;
        for place in self.observed_runs() {
            let run = &self.task.runs[place];
            if let Ok(Solution { table, .. }) = run.values(values, self.asked(place)) {
                most_steps = most_steps.max(table.effort.steps());
                operations += table.effort.evaluations * run.cost() as u64;
            }
        }
        (most_steps, operations)
    }

    pub fn predict(&self, values: &[f64]) -> Result<Vec<f64>, RunError> {
        let mut predicted = vec![0.0; self.observations.len()];
        for run in self.observed_runs() {
            let solution = self.task.runs[run].values(values, self.asked(run))?;
            for reading in &self.schedules[run].readings {
                predicted[reading.observation] = reading.in_solution(&solution, 0);
            }
        }

        if predicted
            .iter()
            .all(|value| value.abs() < LARGEST_PREDICTION)
        {
            Ok(predicted)
        } else {
            Err(RunError::NoValue)
        }
    }

    /// −2·ln L. It is infinite where the model cannot be run.
    pub fn deviance(&self, values: &[f64]) -> f64 {
        let likelihood = &self.task.likelihood;
        let predicted = self.predict(values);
        predicted.map_or(f64::INFINITY, |all| {
            likelihood.deviance(self.observations, &all)
        })
    }

    /// With the slope of each by its prediction.
    pub fn residuals_and_slopes(
        &self,
        predicted: &[f64],
        spreads: &[f64],
    ) -> impl Iterator<Item = (f64, f64)> {
        let pairs = self.observations.iter().zip(predicted);
        pairs.map(move |(observation, predicted)| {
            let errors = self.task.likelihood.errors_of(observation);
            errors.residual(observation.value, *predicted, spreads[observation.series])
        })
    }

    pub fn residuals(&self, predicted: &[f64], spreads: &[f64]) -> Vec<f64> {
        let both = self.residuals_and_slopes(predicted, spreads);
        both.map(|(residual, _)| residual).collect()
    }

    /// The derivatives of the predictions, with a column for each unknown.
    pub fn slopes(&self, values: &[f64]) -> Option<DMatrix<f64>> {
        let mut slopes = DMatrix::zeros(self.observations.len(), values.len());
        for run in self.observed_runs() {
            if !self.write_exact_slopes(run, values, &mut slopes) {
                self.write_differences(run, values, &mut slopes)?;
            }
        }
        slopes
            .iter()
            .all(|slope| slope.is_finite())
            .then_some(slopes)
    }

    /// Says whether the run's sensitivities could be solved for.
    fn write_exact_slopes(&self, place: usize, values: &[f64], slopes: &mut DMatrix<f64>) -> bool {
        let run = &self.task.runs[place];
        let Some(solution) = run.slopes(values, self.asked(place)) else {
            return false;
        };

        let mut are_finite = true;
        for (j, binding) in run.bindings.iter().enumerate() {
            let first_column = j * solution.width() / run.bindings.len();
            for reading in &self.schedules[place].readings {
                let slope = reading.in_solution(&solution, first_column);
                slopes[(reading.observation, binding.unknown)] = slope;
                are_finite &= slope.is_finite();
            }
        }
        are_finite
    }

    /// Central differences of whole runs, which are one-sided at a bound.
    fn write_differences(
        &self,
        place: usize,
        values: &[f64],
        slopes: &mut DMatrix<f64>,
    ) -> Option<()> {
        let run = &self.task.runs[place];
        let asked = self.asked(place);

        for binding in &run.bindings {
            let unknown = &self.task.unknowns[binding.unknown];
            let value = values[binding.unknown];
            // Here the solver's error and that of the difference are alike in size.
            let step = 0.3 * asked.rtol.cbrt() * unknown.scale().stretch(value);
            let [low, high] = [value - step, value + step].map(|end| unknown.clamped(end));

            let solve_at = |end: f64| {
                let mut moved = values.to_vec();
                moved[binding.unknown] = end;
                run.values(&moved, asked).ok()
            };
            let below = solve_at(low)?;
            let above = solve_at(high)?;
            for reading in &self.schedules[place].readings {
                let rise = reading.in_solution(&above, 0) - reading.in_solution(&below, 0);
                slopes[(reading.observation, binding.unknown)] = rise / (high - low);
            }
        }
        Some(())
    }
}

impl Schedule {
    fn of(run: usize, observations: &[Observation]) -> Schedule {
        let of_run = || {
            observations
                .iter()
                .enumerate()
                .filter(|(_, one)| one.run == run)
        };

        let mut times = Vec::new();
        for (_, observation) in of_run() {
            times.push(observation.time);
            times.extend(observation.since);
        }
        times.sort_unstable_by(f64::total_cmp);
        times.dedup();

        let row_of = |time: f64| times.partition_point(|earlier| *earlier < time);
        let reading = |(place, observation): (usize, &Observation)| Reading {
            observation: place,
            quantity: observation.quantity,
            row: row_of(observation.time),
            earlier_row: observation.since.map(row_of),
        };
        Schedule {
            readings: of_run().map(reading).collect(),
            times,
        }
    }
}
