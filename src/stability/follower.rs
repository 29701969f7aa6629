//! Watching the steps of a flow for signs of an equilibrium or of a cycle.
//!
//! The run itself suggests a Poincaré section: the middle of the range of the variable that swings
//! most. `returns.rs` judges the crossings of it.

use super::returns::{Crossing, Extent, Returns};
use super::{Equilibria, Equilibrium, Fate, Stability};
use crate::solve::{Problem, Step};
use std::ops::ControlFlow::{self, Break, Continue};

/// A run within this share of its size of a stable equilibrium will end there.
const CAPTURED: f64 = 1e-4;
/// The section is chosen after this many steps, and checked each time that their number doubles.
const FIRST_CHOICE: usize = 32;
/// A variable that swings by less than this share of its scale gives no section.
const LEAST_SWING: f64 = 1e-6;

/// A level that one variable crosses upwards.
#[derive(Clone, Copy)]
struct Section {
    variable: usize,
    level: f64,
}

pub struct Follower<'a> {
    problem: &'a Problem,
    equilibria: &'a Equilibria,

    time: f64,
    pub state: Vec<f64>,
    logs: Vec<f64>,
    steps: usize,
    last_step_length: f64,
    last_moves: Vec<f64>,
    /// The middle of the time span, and the last state before it.
    midway_time: f64,
    midway_state: Vec<f64>,
    /// Room for a state inside a step.
    inside: Vec<f64>,

    /// Of the run since the section was last checked, and since it was last crossed.
    window: Extent,
    arc: Extent,
    section: Option<Section>,
    returns: Returns<'a>,
    pub verdict: Option<Fate>,
}

impl<'a> Follower<'a> {
    pub fn new(problem: &'a Problem, equilibria: &'a Equilibria, [from, to]: [f64; 2]) -> Self {
        let start = problem.start();
        Follower {
            problem,
            equilibria,
            time: problem.span[0],
            state: start.to_vec(),
            logs: Vec::new(),
            steps: 0,
            last_step_length: 0.0,
            last_moves: start.to_vec(),
            midway_time: 0.5 * (from + to),
            midway_state: start.to_vec(),
            inside: start.to_vec(),
            window: Extent::at(start),
            arc: Extent::at(start),
            section: None,
            returns: Returns::new(problem, equilibria),
            verdict: None,
        }
    }

    /// Breaks once there is a `verdict`.
    pub fn follow(&mut self, step: &Step) -> ControlFlow<()> {
        if let Some(section @ Section { variable, level }) = self.section
            && self.state[variable] < level
            && step.state()[variable] >= level
        {
            let crossing = self.cross(step, section);
            self.verdict = self.returns.add(crossing).map(Fate::Cycle);
        }

        self.move_along(step);
        if self.steps >= FIRST_CHOICE && self.steps.is_power_of_two() {
            self.choose_section();
        }

        if let Some(index) = self.nearest(CAPTURED)
            && self.equilibria.list[index].stability == Stability::Stable
        {
            self.verdict = Some(Fate::at_listed(self.equilibria, index));
        }
        if self.verdict.is_some() {
            Break(())
        } else {
            Continue(())
        }
    }

    fn move_along(&mut self, step: &Step) {
        if step.to <= self.midway_time {
            self.midway_state.copy_from_slice(step.state());
        }
        for (moved, (before, after)) in self
            .last_moves
            .iter_mut()
            .zip(self.state.iter().zip(step.state()))
        {
            *moved = after - before;
        }
        self.last_step_length = step.to - step.from;
        self.steps += 1;

        self.time = step.to;
        self.state.copy_from_slice(step.state());
        step.logs().clone_into(&mut self.logs);

        self.window.include(step.state());
        if step.curved && self.section.is_some() {
            for share in [0.25, 0.5, 0.75] {
                let time = step.from + share * (step.to - step.from);
                step.write_sketch_at(time, &mut self.inside);
                self.arc.include(&self.inside);
            }
        }
        self.arc.include(step.state());
    }

    fn scales(&self) -> &[f64] {
        &self.equilibria.region.scales
    }

    /// The equilibrium within `tolerance`, if every other is much farther.
    pub fn nearest(&self, tolerance: f64) -> Option<usize> {
        const MUCH_FARTHER: f64 = 100.0;
        let scales = self.scales();
        let apart = |i: usize, x: f64| (self.state[i] - x).abs() / x.abs().max(scales[i]);

        // This is asked at every step, and as a rule the first variable tells that none is near.
        let is_far =
            |point: &Equilibrium| (0..scales.len()).any(|i| apart(i, point.state[i]) > tolerance);
        if self.equilibria.list.iter().all(is_far) {
            return None;
        }

        let distance = |point: &Equilibrium| {
            (0..scales.len())
                .map(|i| apart(i, point.state[i]))
                .fold(0.0, f64::max)
        };
        let distances = self.equilibria.list.iter().map(distance).enumerate();
        let (index, closest) = distances.clone().min_by(|a, b| a.1.total_cmp(&b.1))?;
        let is_alone = || {
            distances
                .clone()
                .all(|(other, distance)| other == index || distance > MUCH_FARTHER * closest)
        };
        (closest <= tolerance && is_alone()).then_some(index)
    }

    /// Among equilibria too close together to tell which is nearest, the one that attracts.
    pub fn only_attractor_near(&self, tolerance: f64) -> Option<usize> {
        let list = &self.equilibria.list;
        let scales = self.scales();
        let is_near = |point: &[f64]| {
            (0..point.len()).all(|i| {
                (self.state[i] - point[i]).abs() <= tolerance * point[i].abs().max(scales[i])
            })
        };

        let near = (0..list.len()).filter(|&index| {
            list[index].stability == Stability::Stable && is_near(&list[index].state)
        });
        match near.collect::<Vec<_>>()[..] {
            [only] => Some(only),
            _ => None,
        }
    }

    /// Whether nothing would move over another run as long, and no rare population is growing.
    pub fn is_still(&self, [from, to]: [f64; 2]) -> bool {
        /// What counts as no move, as a share of a variable's size.
        const UNMOVED: f64 = 1e-2;
        let system = &self.problem.system;
        let length = to - from;

        let mut evaluator = system.evaluator();
        let mut rates = vec![0.0; self.state.len()];
        let mut growth = rates.clone();
        evaluator.rates(self.time, &self.state, &mut rates);
        evaluator.growth(self.time, &self.state, &self.logs, &mut growth);

        (0..rates.len()).all(|i| {
            let size = self.state[i].abs().max(self.scales()[i]);
            let is_recovering =
                system.factored[i] && self.problem.start()[i] != 0.0 && growth[i] * length > 1.0;
            // On a switch the rate is never 0, but the state has stopped.
            let has_stopped =
                self.last_step_length > 1e-2 * length && self.last_moves[i].abs() < 1e-9 * size;

            (rates[i].abs() * length <= UNMOVED * size || has_stopped) && !is_recovering
        })
    }

    /// Whether the second half of the run moved a variable by more than the share `least` of its
    /// size.
    pub fn has_crept(&self, least: f64) -> bool {
        (0..self.state.len()).any(|i| {
            let size = self.state[i].abs().max(self.scales()[i]);
            (self.state[i] - self.midway_state[i]).abs() > least * size
        })
    }

    /// Keeps a section that is being crossed well inside the present swings.
    fn choose_section(&mut self) {
        let window = std::mem::replace(&mut self.window, Extent::at(&self.state));
        let is_central = |Section { variable, level }| {
            (level - window.low[variable]).min(window.high[variable] - level)
                > 0.1 * window.width(variable)
        };
        if self.section.is_some_and(is_central) && !self.returns.is_empty() {
            return;
        }

        let swing = |i: &usize| window.width(*i) / self.scales()[*i];
        let widest = (0..self.state.len()).max_by(|a, b| swing(a).total_cmp(&swing(b)));
        self.section = widest
            .filter(|i| swing(i) > LEAST_SWING)
            .map(|variable| Section {
                variable,
                level: window.low[variable] + 0.5 * window.width(variable),
            });
        self.returns.clear();
    }

    /// Locates the crossing within `step` by the secant method.
    fn cross(&mut self, step: &Step, Section { variable, level }: Section) -> Crossing {
        const MOST_ITERATIONS: usize = 8;
        let tolerance = 1e-10 * self.arc.width(variable);

        let mut earlier_time = step.from;
        let mut earlier_excess = self.state[variable] - level;
        let mut time = step.to;
        let mut state = step.state().to_vec();
        for _ in 0..MOST_ITERATIONS {
            let excess = state[variable] - level;
            if excess == earlier_excess || excess.abs() <= tolerance {
                break;
            }
            let next = time - excess * (time - earlier_time) / (excess - earlier_excess);

            earlier_time = time;
            earlier_excess = excess;
            time = next.clamp(step.from, step.to);
            state = step.at(time);
        }

        state.truncate(self.state.len());
        let extent = std::mem::replace(&mut self.arc, Extent::at(&state));
        Crossing {
            time,
            state,
            extent,
        }
    }

    /// What the run suggests when its budget ends without a verdict.
    pub fn undecided(&self) -> Fate {
        match self.section {
            Some(section) => self
                .returns
                .suggestion(section.variable, &self.state, self.time),
            None => Fate::Unsettled { until: self.time },
        }
    }
}
