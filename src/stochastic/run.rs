//! One run of a process. Each run has its own stream of random numbers, from the seed and its
//! number.

use super::distribution::{pick, point_mass};
use super::error::{Error, ModelFault};
use super::gillespie::Jumper;
use super::markov;
use super::process::{Course, Kind, Process};
use super::rare::{PlainStep, RareState, WideMap};
use crate::model::{Random, System, generator};
use crate::solve::{Cause, Control, Stop, Trajectory, after_opening_pulses};
use rand::Rng;

impl Process {
    /// Fills `rows` with run number `run`: the values of `names` at each of `times`. The runs of a
    /// flow with noise are made many at once, by `Sde::paths`.
    pub fn run(
        &self,
        run: u64,
        times: &[f64],
        rows: &mut [f64],
        control: &Control,
    ) -> Result<Course, Error> {
        let n = self.problem.start().len();
        let width = rows.len() / times.len();
        let mut evaluators = Vec::new();
        if width > n {
            evaluators.extend(self.systems.iter().map(System::evaluator));
        }

        let mut note = |index: usize, surroundings: usize, state: &[f64]| {
            let (variables, definitions) = rows[index * width..][..width].split_at_mut(n);
            variables.copy_from_slice(state);
            if let Some(evaluator) = evaluators.get_mut(surroundings) {
                evaluator.definitions(times[index], state, &[], definitions);
            }
        };

        let random = generator(self.seed, run);
        let Kind::Events(events) = &self.kind else {
            return self.run_generations(random, times, control, note);
        };

        let mut jumper = Jumper::new(self, events, random);
        for (index, time) in times.iter().enumerate() {
            jumper.advance_to(*time, control)?;
            note(index, 0, jumper.state());
        }
        Ok(jumper.course)
    }

    /// Fills `rows` with the values of `names`, from the variables at each of `times`.
    pub(super) fn observe(&self, states: &[f64], times: &[f64], rows: &mut [f64]) {
        let n = self.problem.start().len();
        let width = rows.len() / times.len();
        if width == n {
            rows.copy_from_slice(states);
            return;
        }

        let mut evaluator = self.problem.system.evaluator();
        for ((row, state), time) in rows.chunks_mut(width).zip(states.chunks(n)).zip(times) {
            let (variables, definitions) = row.split_at_mut(n);
            variables.copy_from_slice(state);
            evaluator.definitions(*time, state, &[], definitions);
        }
    }

    /// A run in discrete time. At each of `times`, `note` gets the number of that time, the state
    /// of the environment and that of the population.
    fn run_generations(
        &self,
        mut random: Random,
        times: &[f64],
        control: &Control,
        mut note: impl FnMut(usize, usize, &[f64]),
    ) -> Result<Course, Error> {
        let mut state = self.first_state(&mut random);
        let mut surroundings = self.environment.first(&mut random);
        let mut next = vec![0.0; state.len()];
        let mut time = self.problem.span[0];
        let mut course = Course::default();
        let mut rare = RareState::default();

        let mut machines = Vec::new();
        if let Kind::Map(tape) = &self.kind {
            machines.extend(
                self.environment
                    .parameters
                    .iter()
                    .map(|parameters| tape.machine(&parameters.values)),
            );
        }

        for (index, wanted) in times.iter().enumerate() {
            while time < *wanted && course.capped.is_none() && !control.is_cancelled() {
                next.fill(0.0);
                let before_draws = matches!(self.kind, Kind::Map(_)).then(|| random.clone());
                let drawn = match &self.kind {
                    Kind::Map(_) => {
                        machines[surroundings].run(time, &state, &mut random, &mut next)
                    }
                    Kind::Branching(offspring) => offspring[surroundings]
                        .iter()
                        .zip(&state)
                        .try_for_each(|(offspring, parents)| {
                            offspring.breed(*parents, &mut random, &mut next)
                        }),
                    Kind::Chain(rows) => {
                        markov::step(&rows[surroundings], &state, &mut random, &mut next);
                        Ok(())
                    }
                    Kind::Events(_) | Kind::Noise(_) => Ok(()),
                };
                drawn.map_err(|cause| ModelFault::Draw { time, cause })?;

                if let Some(random) = before_draws
                    && rare.is_needed(&state, &next)
                {
                    let map = self
                        .wide_map
                        .get_or_init(|| WideMap::new(&self.model, true));
                    let step = PlainStep {
                        time,
                        parameters: &self.environment.parameters[surroundings],
                        state: &state,
                        random,
                    };
                    rare.retake(map, step, &mut next);
                }

                std::mem::swap(&mut state, &mut next);
                time += 1.0;
                course.steps += 1;
                surroundings = self.environment.after(surroundings, &mut random);
                if state.iter().any(|x| x.abs() > self.cap) {
                    course.capped = Some(time);
                }
            }
            note(index, surroundings, &state);
        }
        Ok(course)
    }

    /// A chain draws where it starts. Its state is 1 there, and 0 elsewhere.
    fn first_state(&self, random: &mut Random) -> Vec<f64> {
        let start = self.problem.start();
        if !matches!(self.kind, Kind::Chain(_)) {
            return after_opening_pulses(&self.problem.system, start, self.problem.span);
        }

        let first = pick(self.initial_distribution().into_iter(), random.random()).unwrap_or(0);
        point_mass(start.len(), first)
    }

    /// The deterministic core along one path of the environment, at each of `times`.
    pub fn core_in_environment(&self, times: &[f64], control: &Control) -> Trajectory {
        let system = &self.problem.system;
        let mut evaluators: Vec<_> = self.systems.iter().map(System::evaluator).collect();
        let mut run = Trajectory::with_width(system.quantities().count());

        let mut random = generator(self.seed, 0);
        let mut surroundings = self.environment.first(&mut random);
        let mut state = after_opening_pulses(system, self.problem.start(), self.problem.span);
        let mut next = state.clone();
        let mut time = self.problem.span[0];
        let core = WideMap::new(&self.model, false);
        let mut rare = RareState::default();

        for wanted in times {
            while time < wanted.round() {
                evaluators[surroundings].next(time, &state, &mut next);
                if rare.is_needed(&state, &next) {
                    let step = PlainStep {
                        time,
                        parameters: &self.environment.parameters[surroundings],
                        state: &state,
                        random: random.clone(),
                    };
                    rare.retake(&core, step, &mut next);
                }
                if control.is_cancelled() || next.iter().any(|x| !x.is_finite()) {
                    run.stop = Some(Stop::Undefined {
                        time,
                        cause: Cause::NoNextState,
                    });
                    break;
                }

                state.copy_from_slice(&next);
                time += 1.0;
                surroundings = self.environment.after(surroundings, &mut random);
            }

            run.push(
                time,
                &system.observe(&mut *evaluators[surroundings], time, &state, &[]),
            );
            if run.stop.is_some() {
                break;
            }
        }
        run
    }
}
