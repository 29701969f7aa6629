//! A run on a grid, of which only the present field is held.
//!
//! A map's generation is dispersal, and then the local map. A flow is split after Strang (1968):
//! half a step of diffusion, a step of the local flow, and the other half. Its steps are sized by
//! comparing each with two half steps.

use super::diffusion::diffuse;
use super::dispersal::disperse;
use super::error::SpaceError;
use super::grid::{Densities, Mobility, Space};
use super::local::{Local, OVERFLOW};
use super::pulses::CellPulses;
use super::rare::{RareFields, is_rare};
use super::step_error::{Trial, resizing};
use crate::expr::Tape;
use crate::model::{Chance, Model, TimeSwitches};
use crate::solve::{Cause, Control, Problem, Stop};
use rayon::prelude::*;

const MOST_STEPS: u64 = 2_000_000;
/// As a share of the run.
const FIRST_STEP: f64 = 1e-4;
/// A flow that depends on time takes at least this many steps, so as not to miss what it does.
const FEWEST_FORCED_STEPS: f64 = 200.0;
/// A `when` fires at the end of the step in which it turns true, so there are at least this many.
const FEWEST_WATCHED_STEPS: f64 = 2000.0;
/// A step below this share of the time is all but lost in rounding.
const SHORTEST_STEP: f64 = 1e-13;
/// Near t = 0, this share of the time aimed for stands for the time in that test.
const EARLY_SHARE: f64 = 1e-3;
/// Beside a value this large, a NaN is taken to come from overflow.
const HUGE: f64 = 1e30;

pub struct Simulation {
    pub space: Space,
    pub(super) local: Local,
    pulses: Option<CellPulses>,
    pub time: f64,
    /// One for each variable.
    pub fields: Vec<Densities>,
    /// Room for each field's movement.
    spares: Vec<Densities>,
    /// The fields of a map, while a whole population is too rare for `fields`.
    rare: Option<RareFields>,
    /// The length of a flow's next step.
    step: f64,
    steps: u64,
    /// Of the workspace's time.
    duration: f64,
}

/// Before `start`, each cell of a map with lags had the model's history, or else its own start.
/// The stages of a gamma delay start from their cell's values too.
fn fill_memories(model: &Model, start: f64, fields: &mut [Densities]) {
    for memory in &model.form.memories {
        let mut earlier = fields[memory.of].clone();
        let mut history = model.form.history.iter();
        if let Some((_, formula)) = history.find(|(variable, _)| *variable == memory.of) {
            let tape = Tape::compile(&model.graph, &[*formula], 0);
            let time = start - memory.steps_back as f64;
            earlier.fill(tape.machine(&model.parameters.values).evaluate(time, &[])[0]);
        }
        fields[memory.variable] = earlier;
    }

    for &(stage, formula) in &model.form.stage_starts {
        let tape = Tape::compile(&model.graph, &[formula], fields.len());
        let mut machine = tape.machine(&model.parameters.values);
        for cell in 0..fields[stage].len() {
            let state: Vec<f64> = fields.iter().map(|field| field[cell]).collect();
            fields[stage][cell] = machine.evaluate(start, &state)[0];
        }
    }
}

impl Simulation {
    /// `run` tells apart the starts that one seed gives.
    pub fn new(
        problem: &Problem,
        space: &Space,
        seed: u64,
        run: u64,
    ) -> Result<Simulation, SpaceError> {
        let model = &problem
            .system
            .compiled()
            .ok_or(SpaceError::NoFormulas)?
            .model;

        if model.form.delays.is_some() {
            return Err(SpaceError::Delays);
        }
        if matches!(model.form.chance, Some(Chance::Noise(_))) {
            return Err(SpaceError::Noise);
        }

        let mut fields = Vec::new();
        for (i, formula) in space.starts.iter().enumerate() {
            let stream = run << 16 | i as u64;
            let values = space
                .grid
                .fill(formula, &model.parameters.values, seed, stream)
                .map_err(|cause| SpaceError::Start {
                    variable: model.variables[i].clone(),
                    cause,
                })?;
            fields.push(Densities::from_slice(0, &values));
        }

        let [from, to] = problem.span;
        let duration = (to - from).abs();
        fill_memories(model, from, &mut fields);
        let pulses = CellPulses::new(model, space, to)?;
        if let Some(pulses) = &pulses {
            pulses
                .open(from, &mut fields)
                .map_err(SpaceError::OpeningPulse)?;
        }

        Ok(Simulation {
            pulses,
            space: space.clone(),
            local: Local::new(model, space),
            time: from,
            spares: fields.clone(),
            fields,
            rare: None,
            step: FIRST_STEP * duration,
            steps: 0,
            duration,
        })
    }

    /// Goes on from the present field under other parameters.
    pub fn retune(&mut self, problem: &Problem, space: &Space) {
        if let Some(compiled) = problem.system.compiled()
            && let Ok(pulses) = CellPulses::new(&compiled.model, space, problem.span[1])
        {
            self.pulses = pulses;
            self.local = Local::new(&compiled.model, space);
            self.space = space.clone();
        }
    }

    pub fn is_discrete(&self) -> bool {
        self.local.system.is_discrete()
    }

    pub fn advance_to(&mut self, end: f64, control: &Control) -> Result<(), Stop> {
        while self.time < end {
            self.steps += 1;
            if control.is_cancelled() {
                return Err(Stop::Cancelled);
            }

            if self.is_discrete() {
                self.take_generation()?;
            } else if self.steps > MOST_STEPS {
                return Err(Stop::TooManySteps {
                    time: self.time,
                    limit: MOST_STEPS,
                });
            } else {
                self.flow_with_pulses(end)?;
            }
        }
        Ok(())
    }

    fn take_generation(&mut self) -> Result<(), Stop> {
        self.spread(1.0);
        if let Some(rare) = &mut self.rare {
            let fields = rare.multiples.iter_mut().zip(&mut self.spares);
            for ((field, spare), mobility) in fields.zip(&self.space.mobilities) {
                disperse(&self.space.grid, mobility, self.space.repeats, field, spare);
            }
        }

        for (spare, field) in self.spares.iter_mut().zip(&self.fields) {
            spare.copy_from_slice(field);
        }
        let is_finite = self.local.map(self.time, &mut self.fields);
        if !self.follow_rare_populations().unwrap_or(is_finite) {
            return Err(self.fault());
        }
        self.time += 1.0;
        Ok(())
    }

    /// Takes the local step again if a whole population is too rare for plain numbers, and then
    /// says whether every value is finite. `spares` hold the fields from before that step.
    fn follow_rare_populations(&mut self) -> Option<bool> {
        let has_sunk = |(now, before): (&Densities, &Densities)| {
            is_rare(now) && before.iter().any(|x| *x != 0.0)
        };
        let mut rare = match self.rare.take() {
            Some(rare) => rare,
            None if self.fields.iter().zip(&self.spares).any(has_sunk) => {
                RareFields::new(&self.spares)
            }
            None => return None,
        };

        if !rare.map(
            &self.local.system,
            &self.space.grid,
            self.time,
            &mut self.fields,
        ) {
            return None;
        }
        self.rare = rare.is_needed().then_some(rare);
        Some(self.values().all(|x| x.abs() < OVERFLOW))
    }

    /// Tries a step that ends at the next set time, at the latest, and then applies the pulses.
    fn flow_with_pulses(&mut self, end: f64) -> Result<(), Stop> {
        let Some(pulses) = &self.pulses else {
            return self.flow_towards(end);
        };

        let from = self.time;
        let end = pulses.next_time(from).map_or(end, |due| due.min(end));
        let before = pulses.has_conditions.then(|| self.fields.clone());
        if pulses.has_conditions {
            self.step = self.step.min(self.duration / FEWEST_WATCHED_STEPS);
        }

        self.flow_towards(end)?;
        match &self.pulses {
            Some(pulses) if self.time > from => {
                pulses.close_step([from, self.time], before.as_deref(), &mut self.fields)
            }
            _ => Ok(()),
        }
    }

    /// Tries a step that ends at the next switch in the formulas, at the latest, and then crosses
    /// that switch.
    fn flow_towards(&mut self, end: f64) -> Result<(), Stop> {
        let reach = end.min(self.time + self.step);
        let compiled = self.local.system.compiled();
        let switch =
            compiled.and_then(|compiled| TimeSwitches::new(compiled).next(self.time, reach));
        let (before_switch, after_switch) = switch.unwrap_or((end, end));

        if self.time < before_switch {
            self.try_step(before_switch)?;
        }
        if self.time >= before_switch {
            self.time = after_switch;
        }
        Ok(())
    }

    /// Takes one step towards `end` as two halves, or undoes it if a single step differs too much.
    /// Either way it sizes the next.
    fn try_step(&mut self, end: f64) -> Result<(), Stop> {
        let length = self.step.min(end - self.time);
        let before = self.fields.clone();

        let fastest_growth = self.split(length, 1);
        let coarse = std::mem::replace(&mut self.fields, before.clone());
        self.split(length, 2);

        let trial = Trial {
            fine: &self.fields,
            coarse: &coarse,
            length,
            fastest_growth,
        };
        let pulses_differ = self
            .pulses
            .as_ref()
            .is_some_and(|pulses| pulses.cells_differ);
        let error = trial.error(self.local.cells_differ || pulses_differ, self.duration);
        let longest = if self.local.system.autonomous {
            f64::MAX
        } else {
            self.duration / FEWEST_FORCED_STEPS
        };
        let next_step = (length * resizing(error)).min(longest);

        if error <= 1.0 {
            self.time = if length == end - self.time {
                end
            } else {
                self.time + length
            };
            // A step that was cut short by its end is no reason to shorten the next.
            self.step = if length < self.step {
                self.step.max(next_step)
            } else {
                next_step
            };
            let is_finite = self.values().all(|x| x.abs() < OVERFLOW);
            return if is_finite { Ok(()) } else { Err(self.fault()) };
        }

        let is_stuck = next_step < SHORTEST_STEP * self.time.abs().max(EARLY_SHARE * end.abs());
        let outcome = if !is_stuck {
            Ok(())
        } else if error.is_finite() {
            Err(Stop::BlowUp {
                time: self.time,
                cause: Cause::StepsTooSmall,
            })
        } else {
            Err(self.fault())
        };
        self.fields = before;
        self.step = next_step;
        outcome
    }

    /// Strang's splitting, in `pieces` equal steps. Gives the fastest per-capita growth met.
    fn split(&mut self, length: f64, pieces: usize) -> f64 {
        let step = length / pieces as f64;
        let mut fastest = 0.0_f64;
        for piece in 0..pieces {
            // The half steps of diffusion between two pieces are taken as one.
            self.spread(if piece == 0 { 0.5 * step } else { step });
            let growth = self
                .local
                .react(self.time + piece as f64 * step, step, &mut self.fields);
            fastest = fastest.max(growth);
        }
        self.spread(0.5 * step);
        fastest
    }

    /// A flow diffuses for `time`. A map disperses for a generation.
    fn spread(&mut self, time: f64) {
        let is_flow = !self.is_discrete();
        let space = &self.space;
        let variables = self
            .fields
            .par_iter_mut()
            .zip(&mut self.spares)
            .zip(&space.mobilities);
        variables.for_each(|((field, spare), mobility)| match mobility {
            Mobility::Even(coefficient) if is_flow => {
                diffuse(&space.grid, *coefficient, time, field, spare)
            }
            _ => disperse(&space.grid, mobility, space.repeats, field, spare),
        });
    }

    fn values(&self) -> impl Iterator<Item = &f64> {
        self.fields.iter().flat_map(|field| field.iter())
    }

    /// Names the first cell that has overflowed or has no value.
    fn fault(&self) -> Stop {
        let first_bad_cell = |(variable, field): (usize, &Densities)| {
            let cell = field
                .iter()
                .position(|x| x.is_nan() || x.abs() >= OVERFLOW)?;
            Some((variable, cell))
        };
        let (variable, cell) = self
            .fields
            .iter()
            .enumerate()
            .find_map(first_bad_cell)
            .unwrap_or((0, 0));

        let is_undefined = self.fields[variable][cell].is_nan()
            && self.values().all(|x| x.is_nan() || x.abs() < HUGE);

        let time = self.time;
        let variable = self.local.system.variables[variable].clone();
        let row = cell / self.space.grid.columns;
        let column = cell % self.space.grid.columns;
        if is_undefined {
            let cause = Cause::CellUndefined {
                variable,
                row,
                column,
            };
            Stop::Undefined { time, cause }
        } else {
            let cause = Cause::CellOverflows {
                variable,
                row,
                column,
            };
            Stop::BlowUp { time, cause }
        }
    }
}
