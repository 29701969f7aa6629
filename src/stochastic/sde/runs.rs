//! Runs of a flow with noise, one on each lane. Each has its own stream of random numbers, so its
//! neighbours leave no trace in it.

use super::normals::Normals;
use super::scheme::{Coordinate, Floor, Sde};
use crate::expr::{Batch, Lanes, WIDTH};
use crate::solve::{Control, Pulses};
use crate::stochastic::error::{Error, ModelFault};
use crate::stochastic::process::{Course, Process};
use rayon::prelude::*;
use std::ops::Range;

/// A crossing between steps is left out if its probability is below e to minus this.
const NEGLIGIBLE_EXPONENT: f64 = 30.0;

/// How time is cut. Both halves of a pair follow the same Brownian paths.
#[derive(Clone, Copy, Debug)]
pub enum Stepping {
    /// Steps no longer than this.
    Plain(f64),
    /// The same steps, with each ΔW drawn in two halves.
    Coarse(f64),
    /// The halves of those steps.
    Fine(f64),
}

/// One run, at the times that were asked for.
#[derive(Clone, Default)]
pub struct Path {
    /// The variables, time by time.
    pub states: Vec<f64>,
    /// The probability, given its steps, that it has been at the floor by each time.
    pub risks: Vec<f64>,
    pub course: Course,
    /// What ended it early.
    pub fault: Option<Error>,
}

impl Sde {
    /// The runs with these numbers, on all cores.
    pub fn paths(
        &self,
        process: &Process,
        runs: Range<u64>,
        times: &[f64],
        stepping: Stepping,
        control: &Control,
    ) -> Vec<Path> {
        let firsts: Vec<u64> = runs.clone().step_by(WIDTH).collect();
        let block = |first: u64| {
            let numbers = first..runs.end.min(first + WIDTH as u64);
            Block::new(self, process, numbers, stepping).run(times, control)
        };
        firsts.into_par_iter().flat_map_iter(block).collect()
    }
}

impl Coordinate {
    fn of(self, value: f64) -> f64 {
        match self {
            Coordinate::Logarithm => value.ln(),
            Coordinate::NonNegative | Coordinate::Free => value,
        }
    }

    /// A population too rare for a number is still not extinct.
    fn value(self, position: f64) -> f64 {
        match self {
            Coordinate::Logarithm if position.is_finite() => position.exp().max(f64::MIN_POSITIVE),
            Coordinate::Logarithm => position.exp(),
            Coordinate::NonNegative | Coordinate::Free => position,
        }
    }
}

struct Block<'a> {
    sde: &'a Sde,
    process: &'a Process,
    stepping: Stepping,
    batch: Batch<'a>,
    time: f64,
    steps: u64,
    /// The y of each variable.
    positions: Vec<Lanes>,
    /// The probability of not having been at the floor.
    safe: Lanes,
    /// The lanes that have met the cap or a fault, and keep their state.
    stopped: Vec<usize>,
    normals: Normals,
    /// These have one item for each lane in use. A model without pulses has no `pulses`.
    pulses: Vec<Pulses<'a>>,
    paths: Vec<Path>,
}

impl<'a> Block<'a> {
    fn new(sde: &'a Sde, process: &'a Process, runs: Range<u64>, stepping: Stepping) -> Block<'a> {
        let problem = &process.problem;
        let start = problem.start();
        let pulses = |_| Pulses::new(&problem.system, start, problem.span, false);

        Block {
            sde,
            process,
            stepping,
            batch: Batch::new(&sde.tape, &process.model.parameters.values),
            time: problem.span[0],
            steps: 0,
            positions: (sde.coordinates.iter().zip(start))
                .map(|(coordinate, value)| [coordinate.of(*value); WIDTH])
                .collect(),
            safe: [1.0; WIDTH],
            stopped: Vec::new(),
            normals: Normals::new(process.seed, runs.start),
            pulses: runs.clone().filter_map(pulses).collect(),
            paths: runs.map(|_| Path::default()).collect(),
        }
    }

    fn run(mut self, times: &[f64], control: &Control) -> Vec<Path> {
        self.apply_pulses();
        self.look_at_floor();

        for &time in times {
            self.advance_to(time, control);
            for (lane, path) in self.paths.iter_mut().enumerate() {
                path.states
                    .extend(state_of(self.sde, &self.positions, lane));
                path.risks
                    .extend(self.sde.floor.map(|_| 1.0 - self.safe[lane]));
                path.course.steps = self.steps;
            }
        }
        self.paths
    }

    /// Steps end at each set time of a pulse, and at each jump in the formulas.
    fn advance_to(&mut self, end: f64, control: &Control) {
        while self.time < end && self.stopped.len() < self.paths.len() && !control.is_cancelled() {
            let going = (0..self.paths.len()).find(|lane| !self.stopped.contains(lane));
            let pulse = going.and_then(|lane| self.pulses.get(lane)?.next_time());
            let target = pulse.map_or(end, |due| due.min(end));

            let switches = &self.sde.switches;
            let next = switches.partition_point(|(_, after)| *after <= self.time);
            let (before, after) = match switches.get(next) {
                Some(&(before, after)) if before < target => (before, after.min(target)),
                _ => (target, target),
            };

            if self.time < before {
                self.cross(before, control);
            }
            self.time = after;
            self.apply_pulses();
        }
    }

    /// In equal steps.
    fn cross(&mut self, end: f64, control: &Control) {
        let (longest, parts, draws) = match self.stepping {
            Stepping::Plain(step) => (step, 1, 1),
            Stepping::Coarse(step) => (step, 1, 2),
            Stepping::Fine(step) => (step, 2, 1),
        };
        let start = self.time;
        let count = parts * ((end - start) / longest).ceil().max(1.0) as u64;
        let length = (end - start) / count as f64;
        let has_conditions = self.pulses.first().is_some_and(Pulses::has_conditions);

        for taken in 1..=count {
            if control.is_cancelled() {
                return;
            }
            let is_last = taken == count;
            let until = if is_last {
                end
            } else {
                start + taken as f64 * length
            };
            self.draw(length, draws);
            self.take_step(length, until);
            if has_conditions && !is_last {
                self.apply_pulses();
            }
        }
    }

    /// Sets each ΔW to the sum of `draws` increments.
    fn draw(&mut self, length: f64, draws: u32) {
        let n = self.positions.len();
        let deviation = (length / f64::from(draws)).sqrt();
        for draw in 0..draws {
            for source in 0..self.sde.sources {
                let increments = self.batch.input(n + source);
                for (increment, normal) in increments.iter_mut().zip(self.normals.draw()) {
                    let so_far = if draw == 0 { 0.0 } else { *increment };
                    *increment = so_far + deviation * normal;
                }
            }
        }
    }

    fn take_step(&mut self, length: f64, end: f64) {
        let n = self.positions.len();
        for (i, position) in self.positions.iter().enumerate() {
            *self.batch.input(i) = *position;
        }
        *self.batch.input(n + self.sde.sources) = [length; WIDTH];
        *self.batch.input(n + self.sde.sources + 1) = [end; WIDTH];
        self.batch.set_time(self.time);
        self.batch.run();
        self.time = end;
        self.steps += 1;

        if let Some(floor) = self.sde.floor {
            self.follow_risk(floor, length);
        }
        for (i, position) in self.positions.iter_mut().enumerate() {
            let mut next = *self.batch.output(i);
            for &lane in &self.stopped {
                next[lane] = position[lane];
            }
            *position = next;
        }
        for variable in 0..n {
            self.stop_strays(variable);
        }
    }

    /// A Brownian bridge with variance v·h, whose ends are d₀ and d₁ above a level, touches it with
    /// the probability exp(−2·d₀·d₁/(v·h)).
    fn follow_risk(&mut self, Floor { variable, level }: Floor, length: f64) {
        let level = self.sde.coordinates[variable].of(level);
        let before = &self.positions[variable];
        let after = self.batch.output(variable);
        let variances = self.batch.output(self.positions.len() + variable);

        // Noise that vanishes at the level is not that of a bridge, and the steps land on it.
        let is_edge = self.sde.coordinates[variable] == Coordinate::NonNegative && level == 0.0;
        for lane in (0..self.paths.len()).filter(|lane| !self.stopped.contains(lane)) {
            let gaps = 2.0 * (before[lane] - level) * (after[lane] - level);
            let variance = variances[lane] * length;
            if after[lane] <= level {
                self.safe[lane] = 0.0;
            } else if gaps < NEGLIGIBLE_EXPONENT * variance && gaps > 0.0 && !is_edge {
                self.safe[lane] *= -(-gaps / variance).exp_m1();
            }
        }
    }

    fn look_at_floor(&mut self) {
        let Some(Floor { variable, level }) = self.sde.floor else {
            return;
        };
        let level = self.sde.coordinates[variable].of(level);
        for (safe, position) in self.safe.iter_mut().zip(&self.positions[variable]) {
            if *position <= level {
                *safe = 0.0;
            }
        }
    }

    /// Stops the runs in which a variable is beyond the cap, or has no value.
    fn stop_strays(&mut self, variable: usize) {
        let coordinate = self.sde.coordinates[variable];
        let highest = coordinate.of(self.process.cap);
        let lowest = match coordinate {
            Coordinate::Logarithm => f64::NEG_INFINITY,
            Coordinate::NonNegative | Coordinate::Free => -highest,
        };
        let is_within = |y: f64| (y >= lowest) & (y <= highest);

        let positions = &mut self.positions[variable][..self.paths.len()];
        if positions.iter().fold(true, |all, y| all & is_within(*y)) {
            return;
        }
        for (lane, position) in positions.iter_mut().enumerate() {
            if is_within(*position) {
                continue;
            }
            if position.is_nan() && coordinate.value(self.batch.input(variable)[lane]) == 0.0 {
                // An absent population stays absent, though its growth may read 0/0.
                if coordinate == Coordinate::Logarithm {
                    *position = f64::NEG_INFINITY;
                    continue;
                }
            }

            *position = position.clamp(lowest, highest);
            if self.stopped.contains(&lane) {
                continue;
            }
            self.stopped.push(lane);
            if position.is_nan() {
                let fault = ModelFault::UndefinedStep {
                    variable: self.process.model.variables[variable].clone(),
                    time: self.time,
                };
                self.paths[lane].fault = Some(fault.into());
            } else {
                self.paths[lane].course.capped = Some(self.time);
            }
        }
    }

    fn apply_pulses(&mut self) {
        if self.pulses.is_empty() {
            return;
        }

        let mut state = Vec::new();
        for lane in 0..self.pulses.len() {
            if !self.stopped.contains(&lane)
                && let Err(fault) = self.apply_pulses_to(lane, &mut state)
            {
                self.paths[lane].fault = Some(fault.into());
                self.stopped.push(lane);
            }
        }
        self.look_at_floor();
    }

    /// `state` is room to work in.
    fn apply_pulses_to(&mut self, lane: usize, state: &mut Vec<f64>) -> Result<(), ModelFault> {
        let pulses = &mut self.pulses[lane];
        if !pulses.has_conditions() && !pulses.is_due(self.time) {
            return Ok(());
        }

        state.clear();
        state.extend(state_of(self.sde, &self.positions, lane));
        let outcome = pulses.apply_to(self.time, state);
        if !outcome.map_err(|stop| ModelFault::Pulse(stop.to_string()))? {
            return Ok(());
        }

        for (i, (&coordinate, &value)) in self.sde.coordinates.iter().zip(&*state).enumerate() {
            if value < 0.0 && coordinate != Coordinate::Free {
                return Err(ModelFault::NegativeAfterPulse {
                    variable: self.process.model.variables[i].clone(),
                    time: self.time,
                });
            }
            let position = &mut self.positions[i][lane];
            if value != coordinate.value(*position) {
                *position = coordinate.of(value);
            }
        }
        Ok(())
    }
}

fn state_of<'a>(sde: &'a Sde, positions: &'a [Lanes], lane: usize) -> impl Iterator<Item = f64> {
    let variables = sde.coordinates.iter().zip(positions);
    variables.map(move |(coordinate, position)| coordinate.value(position[lane]))
}
