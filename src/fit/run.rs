//! The model as it is run for one experiment, at any values of the unknowns.

use super::error::{FitError, RunError};
use super::sensitivity::Sensitivities;
use super::unknown::Unknown;
use crate::model::{Parameters, System};
use crate::solve::{Control, Problem, Settings, Trajectory};
use std::sync::Arc;

/// The relative step of a difference of starts. Near ∛ε, its two errors are alike in size.
const START_STEP: f64 = 1e-5;

/// The unknown with this place is that parameter of the run.
#[derive(Clone, Copy)]
pub struct Binding {
    pub unknown: usize,
    pub parameter: usize,
}

pub struct Run {
    /// A start that is free is a formula of a parameter here.
    pub problem: Problem,
    pub bindings: Vec<Binding>,
    /// The problem's time over that of the observations. Only a reduced model's is not 1.
    time_factor: f64,
    /// The problem's, with a running total of each quantity that is summed.
    system: System,
    /// The places in `system` of the quantities that are observed.
    observed: Vec<usize>,
    sensitivities: Option<Sensitivities>,
}

/// The name of the running total of a quantity.
pub fn total_of(quantity: &str) -> String {
    format!("∫{quantity}")
}

impl Run {
    /// For a model that is only looked at, with nothing observed.
    pub fn new(problem: Problem, bindings: Vec<Binding>, time_factor: f64) -> Run {
        Run {
            system: problem.system.clone(),
            problem,
            bindings,
            time_factor,
            observed: Vec::new(),
            sensitivities: None,
        }
    }

    /// Adds the variable that [`total_of`] names.
    pub fn add_total(&mut self, quantity: &str) -> Result<(), FitError> {
        let compiled = self.system.compiled().ok_or(FitError::NoFormulas)?;
        let mut model = compiled.model.clone();
        let place = self.place_of(quantity)?;
        model.add_total(total_of(quantity), place, 1.0 / self.time_factor);
        self.system = System::from_model(model);
        Ok(())
    }

    /// Says which quantities are wanted, after every total has been added.
    pub fn observe(&mut self, quantities: &[String], unknowns: &[Unknown]) -> Result<(), FitError> {
        let places = quantities.iter().map(|name| self.place_of(name));
        self.observed = places.collect::<Result<_, _>>()?;

        let sized = |binding: &Binding| (binding.parameter, unknowns[binding.unknown].size());
        let free: Vec<(usize, f64)> = self.bindings.iter().map(sized).collect();
        self.sensitivities = self.system.compiled().and_then(|compiled| {
            Sensitivities::new(&compiled.model, &self.problem, &free, &self.observed)
        });
        Ok(())
    }

    fn place_of(&self, name: &str) -> Result<usize, FitError> {
        let place = self.system.quantity(name);
        place.ok_or_else(|| FitError::NotInModel { name: name.into() })
    }

    /// In the time of the observations.
    pub fn span(&self) -> [f64; 2] {
        self.problem.span.map(|time| time / self.time_factor)
    }

    pub fn has_exact_slopes(&self) -> bool {
        self.sensitivities.is_some()
    }

    /// About how many operations one evaluation of the rates takes.
    pub(super) fn cost(&self) -> usize {
        self.system.field.cost() + self.system.dimension()
    }

    fn parameters_at(&self, values: &[f64]) -> Result<Arc<Parameters>, RunError> {
        let bound = |binding: &Binding| (binding.parameter, values[binding.unknown]);
        let changes: Vec<(usize, f64)> = self.bindings.iter().map(bound).collect();
        let parameters = self.system.field.parameters().with_values(&changes);
        parameters.map(Arc::new).ok_or(RunError::NoValue)
    }

    /// `None` where a parameter has no value.
    pub fn problem_at(&self, values: &[f64]) -> Option<Problem> {
        let parameters = self.parameters_at(values).ok()?;
        Some(Problem {
            starts: vec![self.problem.start_under(&parameters)],
            system: self.problem.system.field.retuned(parameters),
            ..self.problem.clone()
        })
    }

    fn start_at(&self, parameters: &Parameters) -> Vec<f64> {
        let mut start = self.problem.start_under(parameters);
        start.resize(self.system.dimension(), 0.0);
        start
    }

    /// The observed quantities at `times`, which are distinct and in order.
    pub(super) fn values(&self, values: &[f64], asked: Asked) -> Result<Solution, RunError> {
        let parameters = self.parameters_at(values)?;
        let start = self.start_at(&parameters);
        let table = self.solve(&self.system.field.retuned(parameters), &start, asked)?;
        Ok(Solution {
            table,
            columns: self.observed.clone(),
        })
    }

    /// As `values`, for the derivatives of the quantities by each of the bindings in turn. `None`
    /// where they cannot be solved for.
    pub(super) fn slopes(&self, values: &[f64], asked: Asked) -> Option<Solution> {
        let sensitivities = self.sensitivities.as_ref()?;
        let parameters = self.parameters_at(values).ok()?;

        let start_slopes = match self.problem.fast_subsystem {
            None => sensitivities.slopes_of_formulas(&parameters),
            Some(_) => self.slopes_of_totals(values)?,
        };
        let start = sensitivities.start(&self.start_at(&parameters), &start_slopes);
        if !start.iter().all(|x| x.is_finite()) {
            return None;
        }

        let system = sensitivities.system.field.retuned(parameters);
        Some(Solution {
            table: self.solve(&system, &start, asked).ok()?,
            columns: (start.len()..system.quantities().count()).collect(),
        })
    }

    /// A reduced model starts at the totals of the full model's start, which have no formulas.
    fn slopes_of_totals(&self, values: &[f64]) -> Option<Vec<f64>> {
        let mut slopes = Vec::new();
        for &Binding { unknown, .. } in &self.bindings {
            let step = START_STEP * values[unknown].abs().max(f64::MIN_POSITIVE.sqrt());
            let start_after = |change: f64| {
                let mut moved = values.to_vec();
                moved[unknown] += change;
                Some(self.start_at(&*self.parameters_at(&moved).ok()?))
            };

            let pairs = start_after(step)?.into_iter().zip(start_after(-step)?);
            slopes.extend(pairs.map(|(above, below)| (above - below) / (2.0 * step)));
        }
        Some(slopes)
    }

    fn solve(&self, system: &System, start: &[f64], asked: Asked) -> Result<Trajectory, RunError> {
        let times: Vec<f64> = asked.times.iter().map(|t| t * self.time_factor).collect();
        let first = self.problem.span[0];
        let last = times.last().map_or(first, |last| last.max(first));
        let settings = Settings {
            rtol: asked.rtol,
            max_steps: asked.most_steps,
            ..self.problem.settings
        };

        let quiet = asked.control.quiet();
        let table = Trajectory::sample(system, start, [first, last], &times, &settings, &quiet);
        match &table.stop {
            Some(stop) => Err(stop.clone().into()),
            None if table.len() < times.len() => Err(RunError::NoValue),
            None => Ok(table),
        }
    }
}

/// Where and how well a run is wanted.
#[derive(Clone, Copy)]
pub(super) struct Asked<'a> {
    pub times: &'a [f64],
    pub rtol: f64,
    pub most_steps: u64,
    pub control: &'a Control,
}

pub(super) struct Solution {
    pub table: Trajectory,
    /// Those of the table that were asked for.
    columns: Vec<usize>,
}

impl Solution {
    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.table.row(row)[self.columns[column]]
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }
}
