//! A model made ready to be run at random: compiled for its kind of chance, with a checked start
//! and a cap on its values.

use super::environment::Environment;
use super::error::SetupError;
use super::events::Events;
use super::markov::{self, Rows};
use super::offspring::{self, Offspring};
use super::rare::WideMap;
use super::sde::{Floor, Sde};
use crate::expr::number::nearly_whole;
use crate::model::{Chance, LARGEST_COUNT, Model, RandomTape, System};
use crate::solve::{Control, Problem, Settings, Trajectory};
use std::sync::OnceLock;

const MOST_GENERATIONS: f64 = 1e7;

/// Whole numbers up to here are exact in an `f64`.
const CAP_ON_COUNTS: f64 = 1e15;
/// The square of a value up to here is still finite, and so is a variance.
const CAP_ON_DENSITIES: f64 = 1e150;
/// The fourth power is finite, which the error of a standard deviation needs.
const CAP_ON_NOISY_FLOWS: f64 = 1e60;
/// A map that starts beyond this is taken not to count individuals.
const LARGEST_START_OF_COUNTS: f64 = 1e12;

/// Events are simulated one by one, so their cap is only this many times the expected peak.
const HEADROOM: f64 = 100.0;
/// A lower peak counts as this one.
const LEAST_PEAK: f64 = 1e3;
/// Only a large start raises the cap for events above this.
const USUAL_CEILING: f64 = 1e7;

pub enum Kind {
    Events(Events),
    Map(RandomTape),
    /// For each state of the environment, the children of each type.
    Branching(Vec<Vec<Offspring>>),
    /// For each state of the environment, the transitions.
    Chain(Vec<Rows>),
    Noise(Box<Sde>),
}

impl Kind {
    fn compile(
        problem: &Problem,
        model: &Model,
        environment: &Environment,
    ) -> Result<Kind, SetupError> {
        let n = model.variables.len();
        let parameter_sets = environment
            .parameters
            .iter()
            .map(|parameters| &parameters.values);

        Ok(match &model.form.chance {
            Some(Chance::Events(events)) => Kind::Events(Events::new(model, events)),
            Some(Chance::Draws { draws, next }) => {
                Kind::Map(RandomTape::compile(&model.graph, next, draws, n))
            }
            Some(Chance::Offspring(functions)) => {
                let offspring =
                    parameter_sets.map(|values| Offspring::of_types(model, functions, values));
                Kind::Branching(offspring.collect::<Result<_, _>>()?)
            }
            Some(Chance::Chain(steps)) => {
                let rows = parameter_sets.map(|values| markov::rows(model, steps, values));
                Kind::Chain(rows.collect::<Result<_, _>>()?)
            }
            Some(Chance::Noise(_)) if !environment.is_constant() => {
                return Err(SetupError::NoiseInEnvironment);
            }
            Some(Chance::Noise(noise)) => Kind::Noise(Box::new(Sde::new(problem, model, noise)?)),
            None => {
                let next = model.form.next.as_deref().unwrap_or_default();
                Kind::Map(RandomTape::compile(&model.graph, next, &[], n))
            }
        })
    }
}

pub struct Process {
    pub problem: Problem,
    pub model: Model,
    pub kind: Kind,
    pub environment: Environment,
    /// The deterministic core, in each state of the environment.
    pub systems: Vec<System>,
    pub seed: u64,
    /// A run stops once a value is beyond this.
    pub cap: f64,
    /// Compiled when a run of a map first underflows.
    pub(super) wide_map: OnceLock<WideMap>,
}

/// How a run went.
#[derive(Clone, Copy, Debug, Default)]
pub struct Course {
    /// Events or generations.
    pub steps: u64,
    /// When it met the cap. It keeps that state from then on.
    pub capped: Option<f64>,
}

impl Process {
    pub fn new(
        problem: &Problem,
        environment: Option<&Environment>,
        seed: u64,
    ) -> Result<Process, SetupError> {
        let model = problem
            .system
            .compiled()
            .ok_or(SetupError::NoChance)?
            .model
            .clone();
        let environment = match environment {
            Some(environment) => environment.clone(),
            None if model.form.chance.is_some() => Environment::constant(&model.parameters),
            None => return Err(SetupError::NoChance),
        };
        let kind = Kind::compile(problem, &model, &environment)?;

        let [from, to] = problem.span;
        if to < from {
            return Err(SetupError::Backwards);
        }

        let mut problem = problem.clone();
        if matches!(kind, Kind::Events(_) | Kind::Branching(_)) {
            problem.starts[0] = whole_counts(&model.variables, problem.start())?;
        }
        if matches!(kind, Kind::Branching(_) | Kind::Chain(_)) && !model.form.pulses.is_empty() {
            return Err(SetupError::PulsesOutOfPlace);
        }
        if !matches!(kind, Kind::Events(_) | Kind::Noise(_)) && to - from > MOST_GENERATIONS {
            return Err(SetupError::TooLong {
                most: MOST_GENERATIONS,
            });
        }
        if matches!(kind, Kind::Chain(_)) {
            check_weights(problem.start())?;
        }

        let starts_large = problem
            .start()
            .iter()
            .any(|x| x.abs() > LARGEST_START_OF_COUNTS);
        let cap = match &kind {
            Kind::Events(_) => cap_for_events(&problem),
            Kind::Noise(_) => CAP_ON_NOISY_FLOWS,
            Kind::Map(_) if model.form.chance.is_none() || starts_large => CAP_ON_DENSITIES,
            Kind::Map(_) | Kind::Branching(_) | Kind::Chain(_) => CAP_ON_COUNTS,
        };

        let field = &problem.system.field;
        let systems = environment
            .parameters
            .iter()
            .map(|parameters| field.retuned(parameters.clone()))
            .collect();
        Ok(Process {
            problem,
            model,
            kind,
            environment,
            systems,
            seed,
            cap,
            wide_map: OnceLock::new(),
        })
    }

    /// Of a flow with noise.
    pub fn sde(&self) -> Option<&Sde> {
        match &self.kind {
            Kind::Noise(sde) => Some(sde),
            _ => None,
        }
    }

    /// Follows the risk that a variable of a flow with noise falls to `level`.
    pub fn watch(&mut self, name: &str, level: f64) -> Result<(), SetupError> {
        let Kind::Noise(sde) = &mut self.kind else {
            return Err(SetupError::FloorWithoutNoise);
        };
        let place = self.model.variables.iter().position(|known| known == name);
        let Some(variable) = place.filter(|_| level.is_finite()) else {
            return Err(SetupError::NoSuchFloor { name: name.into() });
        };
        sde.floor = Some(Floor { variable, level });
        Ok(())
    }

    /// The variables, then the definitions, unless draws may stand in those.
    pub fn names(&self) -> Vec<String> {
        let system = &self.problem.system;
        if matches!(self.model.form.chance, Some(Chance::Draws { .. })) {
            system.variables.clone()
        } else {
            system.quantities().cloned().collect()
        }
    }

    /// Of a chain, whose start gives the weight of each state.
    pub fn initial_distribution(&self) -> Vec<f64> {
        let weights = self.problem.start();
        let total: f64 = weights.iter().sum();
        weights.iter().map(|weight| weight / total).collect()
    }
}

/// The checks that are quick enough for every reading of a model.
pub fn check(model: &Model, parameters: &[f64]) -> Result<(), SetupError> {
    match &model.form.chance {
        Some(Chance::Chain(steps)) => markov::rows(model, steps, parameters).map(drop),
        Some(Chance::Offspring(functions)) => offspring::check_totals(model, functions, parameters),
        _ => Ok(()),
    }
}

fn check_weights(start: &[f64]) -> Result<(), SetupError> {
    if start.iter().any(|weight| *weight < 0.0) || start.iter().sum::<f64>() == 0.0 {
        return Err(SetupError::NoInitialDistribution);
    }
    Ok(())
}

/// The start as numbers of individuals, without the rounding that a formula such as 0.07·100
/// leaves.
fn whole_counts(names: &[String], start: &[f64]) -> Result<Vec<f64>, SetupError> {
    let mut counts = Vec::new();
    for (name, &value) in names.iter().zip(start) {
        match nearly_whole(value) {
            Some(count) if (0.0..=LARGEST_COUNT).contains(&count) => counts.push(count),
            _ => {
                return Err(SetupError::NotACount {
                    name: name.clone(),
                    start: value,
                });
            }
        }
    }
    Ok(counts)
}

/// A hundred times the most that the mean-field flow reaches, rounded to a power of ten from 1e5
/// to 1e7, or more for a larger start.
fn cap_for_events(problem: &Problem) -> f64 {
    let start = problem.start();
    let largest = |state: &[f64]| state.iter().copied().fold(0.0, f64::max);
    let ceiling = (HEADROOM * largest(start)).clamp(USUAL_CEILING, LARGEST_COUNT);

    let flow = Trajectory::trace(
        &problem.system,
        start,
        problem.span,
        &Settings::rough(5000),
        &Control::default(),
        |state| largest(state) > ceiling,
    );
    let peak = flow
        .rows()
        .map(|row| largest(&row[..start.len()]))
        .fold(LEAST_PEAK, f64::max);

    let exponent = (HEADROOM * peak).log10().round();
    10f64.powf(exponent).min(ceiling)
}
