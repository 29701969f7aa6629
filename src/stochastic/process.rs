//! A model ready to be run at random.

use super::chain::{self, Rows};
use super::events::{Events, Jumper};
use super::offspring::{self, Offspring};
use super::{Environment, Error, Growth};
use crate::expr::number::nearly_whole;
use crate::expr::short_number;
use crate::model::{Chance, LARGEST_COUNT, Model, Random, RandomTape, System, generator};
use crate::solve::{Control, Problem, Settings, Stop, Trajectory};
use nalgebra::DMatrix;
use rand::Rng;

const MOST_GENERATIONS: f64 = 1e7;

pub enum Kind {
    Events(Events),
    Map(RandomTape),
    /// For each state of the environment, as is the next.
    Branching(Vec<Vec<Offspring>>),
    Chain(Vec<Rows>),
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
}

/// How a run went.
#[derive(Clone, Copy, Debug, Default)]
pub struct Course {
    pub steps: u64,
    /// When it met the cap. It keeps that state from then on.
    pub capped: Option<f64>,
}

/// The checks that are quick enough for every reading of a model.
pub fn check(model: &Model, parameters: &[f64]) -> Result<(), String> {
    match &model.form.chance {
        Some(Chance::Chain(steps)) => chain::rows(model, steps, parameters).map(drop),
        Some(Chance::Offspring(functions)) => offspring::check_totals(model, functions, parameters),
        _ => Ok(()),
    }
}

/// The place in `weights` at which their running sum passes `level`.
pub(super) fn pick(weights: impl Iterator<Item = f64>, mut level: f64) -> Option<usize> {
    weights.enumerate().find_map(|(index, weight)| {
        level -= weight;
        (level < 0.0).then_some(index)
    })
}

/// The start as numbers of individuals, without the rounding that a formula such as 0.07·100 leaves.
fn whole_counts(names: &[String], start: &[f64]) -> Result<Vec<f64>, String> {
    let whole = |(name, value): (&String, &f64)| match nearly_whole(*value) {
        Some(count) if (0.0..=LARGEST_COUNT).contains(&count) => Ok(count),
        _ => Err(format!(
            "`{name}` starts at {}, but it counts individuals: give it a whole number from 0 to \
             {LARGEST_COUNT:e}",
            short_number(*value, 15)
        )),
    };
    names.iter().zip(start).map(whole).collect()
}

impl Process {
    pub fn new(problem: &Problem, environment: Option<&Environment>, seed: u64) -> Result<Process, String> {
        let model = problem
            .system
            .compiled()
            .map(|compiled| compiled.model.clone())
            .filter(|model| model.form.chance.is_some() || environment.is_some());
        let model = model.ok_or(
            "the model has no chance in it; write events, as `N -> 2 N @ b*N`, a draw, as `X(t+1) = \
             poisson(m*X)`, an `offspring` line or a chain",
        )?;
        let environment = environment.cloned().unwrap_or_else(|| Environment::constant(&model.parameters));
        let values = || environment.parameters.iter().map(|own| own.values.as_slice());
        let (n, start, [from, to]) = (model.variables.len(), problem.start(), problem.span);
        let kind = match &model.form.chance {
            Some(Chance::Events(events)) => Kind::Events(Events::new(&model, events)),
            Some(Chance::Draws { draws, next }) => {
                Kind::Map(RandomTape::compile(&model.graph, next, draws, n))
            }
            Some(Chance::Offspring(functions)) => Kind::Branching(
                values().map(|own| Offspring::of_types(&model, functions, own)).collect::<Result<_, _>>()?,
            ),
            Some(Chance::Chain(steps)) => {
                Kind::Chain(values().map(|own| chain::rows(&model, steps, own)).collect::<Result<_, _>>()?)
            }
            None => Kind::Map(RandomTape::compile(
                &model.graph,
                model.form.next.as_deref().unwrap_or_default(),
                &[],
                n,
            )),
        };
        if to < from {
            return Err("chance runs forwards in time only".into());
        }

        let mut problem = problem.clone();
        if matches!(kind, Kind::Events(_) | Kind::Branching(_)) {
            problem.starts[0] = whole_counts(&model.variables, start)?;
        }

        let cap = match &kind {
            Kind::Events(_) => cap_for_events(&problem),
            _ if to - from > MOST_GENERATIONS => {
                return Err(format!("the run is too long: the limit is {MOST_GENERATIONS:e} steps"));
            }
            Kind::Chain(_) if start.iter().any(|x| *x < 0.0) || start.iter().sum::<f64>() == 0.0 => {
                return Err("`initial` gives a chain's first law, so its values cannot be negative, or all \
                            0"
                .into());
            }
            Kind::Map(_) if model.form.chance.is_none() || start.iter().any(|x| x.abs() > 1e12) => 1e150,
            _ => 1e15,
        };
        let systems =
            environment.parameters.iter().map(|own| problem.system.field.retuned(own.clone())).collect();
        Ok(Process { problem, model, kind, environment, systems, seed, cap })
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

    /// A chain's first law.
    pub fn initial_distribution(&self) -> Vec<f64> {
        let total: f64 = self.problem.start().iter().sum();
        self.problem.start().iter().map(|weight| weight / total).collect()
    }

    /// Fills `rows` with run number `run`: the values of `names` at each of `times`.
    pub fn run(&self, run: u64, times: &[f64], rows: &mut [f64], control: &Control) -> Result<Course, Error> {
        let (mut random, mut state) = (generator(self.seed, run), self.problem.start().to_vec());
        let (n, width) = (state.len(), rows.len() / times.len());
        let mut evaluators: Vec<_> =
            self.systems.iter().filter(|_| width > n).map(System::evaluator).collect();
        let mut note = |index: usize, surroundings: usize, state: &[f64]| {
            let (variables, definitions) = rows[index * width..][..width].split_at_mut(n);
            variables.copy_from_slice(state);
            evaluators
                .get_mut(surroundings)
                .into_iter()
                .for_each(|own| own.definitions(times[index], state, &[], definitions));
        };
        if let Kind::Events(events) = &self.kind {
            let mut jumper = Jumper::new(self, events, random);
            for (index, time) in times.iter().enumerate() {
                jumper.advance_to(*time, control)?;
                note(index, 0, jumper.state());
            }
            return Ok(jumper.course);
        }
        if matches!(self.kind, Kind::Chain(_)) {
            let first = pick(self.initial_distribution().into_iter(), random.random()).unwrap_or(0);
            state = (0..n).map(|i| f64::from(i == first)).collect();
        }
        let (mut time, mut course, mut next, mut surroundings) =
            (self.problem.span[0], Course::default(), vec![0.0; n], self.environment.first(&mut random));
        let mut machines: Vec<_> = self
            .environment
            .parameters
            .iter()
            .filter_map(
                |own| if let Kind::Map(tape) = &self.kind { Some(tape.machine(&own.values)) } else { None },
            )
            .collect();
        for (index, wanted) in times.iter().enumerate() {
            while time < *wanted && course.capped.is_none() && !control.is_cancelled() {
                next.fill(0.0);
                match &self.kind {
                    Kind::Map(_) => machines[surroundings].run(time, &state, &mut random, &mut next),
                    Kind::Branching(laws) => laws[surroundings]
                        .iter()
                        .zip(&state)
                        .try_for_each(|(law, parents)| law.breed(*parents, &mut random, &mut next)),
                    Kind::Chain(rows) => {
                        chain::step(&rows[surroundings], &state, &mut random, &mut next);
                        Ok(())
                    }
                    Kind::Events(_) => Ok(()),
                }
                .map_err(|why| Error::Model(format!("at t = {time}, {why}")))?;
                std::mem::swap(&mut state, &mut next);
                (time, course.steps, surroundings) =
                    (time + 1.0, course.steps + 1, self.environment.after(surroundings, &mut random));
                course.capped = state.iter().any(|x| x.abs() > self.cap).then_some(time);
            }
            note(index, surroundings, &state);
        }
        Ok(course)
    }

    /// The deterministic core along one path of the environment, at each of `times`.
    pub fn core_in_environment(&self, times: &[f64], control: &Control) -> Trajectory {
        let (mut random, mut state, mut time): (Random, _, _) =
            (generator(self.seed, 0), self.problem.start().to_vec(), self.problem.span[0]);
        let mut evaluators: Vec<_> = self.systems.iter().map(System::evaluator).collect();
        let (mut run, mut next, mut surroundings) = (
            Trajectory::with_width(self.problem.system.quantities().count()),
            state.clone(),
            self.environment.first(&mut random),
        );
        for wanted in times {
            while time < wanted.round() && run.stop.is_none() {
                evaluators[surroundings].next(time, &state, &mut next);
                if control.is_cancelled() || next.iter().any(|x| !x.is_finite()) {
                    run.stop =
                        Some(Stop::Undefined { time, cause: "the next state has no finite value".into() });
                } else {
                    state.copy_from_slice(&next);
                    (time, surroundings) = (time + 1.0, self.environment.after(surroundings, &mut random));
                }
            }
            run.push(time, &self.problem.system.observe(&mut *evaluators[surroundings], time, &state, &[]));
            if run.stop.is_some() {
                break;
            }
        }
        run
    }

    /// What one step does to a rare population, in each state of the environment.
    pub(super) fn matrices(&self) -> Vec<DMatrix<f64>> {
        let n = self.model.variables.len();
        self.systems.iter().map(|system| system.evaluator().next_jacobian(0.0, &vec![0.0; n])).collect()
    }

    pub fn growth(&self) -> Result<Growth, Error> {
        let (nobody, matrices) = (vec![0.0; self.model.variables.len()], self.matrices());
        let stays_empty = |system: &System| {
            let mut next = nobody.clone();
            system.evaluator().next(0.0, &nobody, &mut next);
            system.autonomous && next == nobody
        };
        if !self.systems.iter().all(stays_empty)
            || matrices.iter().flatten().any(|entry| !(-1e-14..f64::INFINITY).contains(entry))
        {
            return Err(Error::NoMethod(
                "a growth rate needs a map that does not depend on t, keeps 0 at 0, and has slopes there \
                 that are not negative",
            ));
        }
        Ok(self.environment.growth(&matrices, self.seed)?)
    }
}

/// A hundred times the most that the mean-field flow reaches, from 1e5 to 1e7, or more for a larger start.
fn cap_for_events(problem: &Problem) -> f64 {
    let largest = |state: &[f64]| state.iter().fold(0.0, |most: f64, x| most.max(*x));
    let ceiling = (100.0 * largest(problem.start())).clamp(1e7, LARGEST_COUNT);
    let run = Trajectory::trace(
        &problem.system,
        problem.start(),
        problem.span,
        &Settings::rough(5000),
        &Control::default(),
        |state| largest(state) > ceiling,
    );
    let peak = run.rows().map(|row| largest(&row[..problem.start().len()])).fold(1e3, f64::max);
    10f64.powf((100.0 * peak).log10().round()).min(ceiling)
}
