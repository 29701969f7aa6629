//! Where the fast part goes from a state, with the totals held.
//!
//! The fast part is run for stretches that double in length. After each, Newton's method looks for
//! an equilibrium beside the state reached, or under fast forcing for a cycle of the forcing's
//! period. If none turns up, the run is examined for a cycle of its own.

use super::attractor::{Attractor, is_stable};
use super::averaging::{CycleConditions, FEWEST_STEPS_IN_TURN, averaging_system, fast_model};
use super::equilibrium::EquilibriumConditions;
use super::magnitude::RARE;
use super::refusal::{NoAttractor, Refusal};
use super::slow_state::SlowState;
use super::structure::Structure;
use super::tracker::Tracker;
use crate::expr::Tape;
use crate::model::System;
use crate::solve::{Control, Problem, Settings, Stop, Trajectory, advance};
use crate::stability::{Depth, Equilibria, Fate, Region, fate};
use std::f64::consts::TAU;

const MOST_STRETCHES: i32 = 60;
/// The solver's relative tolerance. The run need only come near, since Newton's method finishes.
const RUN_TOLERANCE: f64 = 1e-8;
/// Steps spent waiting for an equilibrium before a cycle is looked for.
const PATIENCE: u64 = 1500;
/// The wait is longer where a stable equilibrium is known to exist,
const PATIENCE_WITH_EQUILIBRIUM: u64 = 20 * PATIENCE;
/// and longest under forcing, where there is nothing else to look for. No stretch takes more.
const LONGEST_PATIENCE: u64 = 100 * PATIENCE;

/// How near the fast part must come to an attractor to count as bound for it.
const ARRIVED: f64 = 1e-4;
/// A rate within this share of the largest entry of the fast Jacobian counts as 0.
const NEUTRAL: f64 = 1e-10;

pub struct Finder<'a> {
    structure: &'a Structure,
    /// The fast part. Its states end with the slow time.
    system: System,
    /// The entries of its Jacobian that are not 0.
    slopes: Tape,
    control: &'a Control,
}

impl<'a> Finder<'a> {
    pub fn new(structure: &'a Structure, control: &'a Control) -> Self {
        let mut model = fast_model(structure);
        let system = System::from_model(model.clone());
        let (_, slopes) = model
            .graph
            .sparse_jacobian(&model.rates, system.dimension());
        let slopes = Tape::compile(&model.graph, &slopes, system.dimension());
        Finder {
            structure,
            system,
            slopes,
            control,
        }
    }

    /// Whether the fast part cannot move variable `i` away from 0.
    pub fn keeps_sign_of(&self, i: usize) -> bool {
        self.system.factored[i]
    }

    pub fn attractor_from(&self, start: &[f64]) -> Result<Attractor, Refusal> {
        let structure = self.structure;
        let forcing = structure.split.forcing;

        let mut state = with_absent_as_rare(structure, after_fast_steps(structure, start));
        let slow = structure.slow_state_of(&state);
        state.push(slow.time);

        let speed = self.largest_slope(&state);
        let first_stretch = forcing.unwrap_or(if speed > 0.0 { 1.0 / speed } else { 1.0 });
        let mut elapsed = 0.0;
        let mut steps = 0;
        let mut not_attracting = None;

        for round in 0..MOST_STRETCHES {
            match self.solution_near(&state, &slow, elapsed) {
                Some(found) if found.attracts() && found.gap() > NEUTRAL * speed => {
                    return Ok(found);
                }
                other => not_attracting = other,
            }
            if self.has_waited_enough(steps, &state, &slow) {
                break;
            }

            let doubling = 2f64.powi(round);
            let stretch = first_stretch * doubling;
            let settings = Settings {
                rtol: RUN_TOLERANCE,
                fewest_forced_steps: FEWEST_STEPS_IN_TURN * doubling,
                ..Settings::rough(LONGEST_PATIENCE)
            };
            let (reached, stop, effort) = advance(
                &self.system,
                &state,
                [0.0, stretch],
                &settings,
                self.control,
            );
            match stop {
                Some(Stop::TooManySteps { .. }) => break,
                Some(stop) => return Err(refusal_after(stop)),
                None => {}
            }

            state = reached;
            elapsed += stretch;
            steps += effort.steps();
        }

        match not_attracting {
            Some(fixed_point) if structure.is_discrete() => Err(fault_of_step(&fixed_point).into()),
            Some(solution) => Err(fault_of_flow(&solution, speed).into()),
            None if forcing.is_some() => Err(NoAttractor::NotEntrained.into()),
            None => self.attractor_by_fate(state, elapsed, &slow),
        }
    }

    fn largest_slope(&self, state: &[f64]) -> f64 {
        let slopes = self
            .slopes
            .machine(self.structure.parameters())
            .evaluate(0.0, state);
        let finite = slopes.iter().filter(|slope| slope.is_finite());
        finite.fold(0.0, |largest, slope| slope.abs().max(largest))
    }

    fn has_waited_enough(&self, steps: u64, state: &[f64], slow: &SlowState) -> bool {
        if self.structure.split.forcing.is_some() {
            steps > LONGEST_PATIENCE
        } else if steps > PATIENCE && self.has_stable_equilibrium(state, slow) {
            steps > PATIENCE_WITH_EQUILIBRIUM
        } else {
            steps > PATIENCE
        }
    }

    /// The equilibrium, or the forced cycle, that `state` has arrived at. It need not attract.
    fn solution_near(&self, state: &[f64], slow: &SlowState, arrival: f64) -> Option<Attractor> {
        let Some(period) = self.structure.split.forcing else {
            return self.equilibrium_near(state, slow, arrival);
        };
        let cycle = self.cycle_from(state, period, slow, arrival)?;
        self.has_arrived(state, &cycle.state, slow).then_some(cycle)
    }

    /// The scale of each variable, for a distance from `target`.
    fn scales(&self, target: &[f64], slow: &SlowState) -> Vec<f64> {
        let sizes = self.structure.sizes(target, &slow.totals);
        sizes
            .iter()
            .zip(self.structure.full.start())
            .map(|(size, start)| size + start.abs())
            .collect()
    }

    fn has_arrived(&self, state: &[f64], target: &[f64], slow: &SlowState) -> bool {
        let scales = self.scales(target, slow);
        (0..scales.len()).all(|i| (state[i] - target[i]).abs() <= ARRIVED * scales[i])
    }

    fn equilibrium_tracker(
        &self,
        state: &[f64],
        slow: &SlowState,
    ) -> Tracker<'a, EquilibriumConditions<'a>> {
        let guess = state[..self.structure.dimension()].to_vec();
        Tracker::new(
            self.structure,
            EquilibriumConditions::new(self.structure),
            guess,
            slow.clone(),
        )
    }

    /// Whether Newton's method leads from here to an equilibrium that attracts, however far off.
    fn has_stable_equilibrium(&self, state: &[f64], slow: &SlowState) -> bool {
        let mut tracker = self.equilibrium_tracker(state, slow);
        if !tracker.go_to(slow) {
            return false;
        }
        tracker
            .conditions
            .spectrum(&tracker.unknowns, slow)
            .is_some_and(|spectrum| is_stable(&spectrum))
    }

    fn equilibrium_near(&self, state: &[f64], slow: &SlowState, arrival: f64) -> Option<Attractor> {
        /// A simple root's leading eigenvalue changes by less than this share beside the root.
        const STEADY_EIGENVALUE: f64 = 0.02;

        // Newton's method fails on a line of equilibria, which is worth telling from having none.
        let mut tracker = self.equilibrium_tracker(state, slow);
        if !tracker.go_to(slow) && !self.is_still(state) {
            return None;
        }
        let Tracker {
            unknowns: equilibrium,
            mut conditions,
            ..
        } = tracker;
        if !self.has_arrived(state, &equilibrium, slow) {
            return None;
        }

        // At a multiple root the slope is an artefact of where Newton's method stopped.
        let mut spectrum = conditions.spectrum(&equilibrium, slow)?;
        let spectrum_beside = conditions
            .spectrum(&self.beside(&equilibrium, slow), slow)
            .unwrap_or_default();
        if let Some(leading) = spectrum.first_mut()
            && let Some(moved) = spectrum_beside.first()
            && (leading.re - moved.re).abs() > STEADY_EIGENVALUE * leading.re.abs()
        {
            leading.re = 0.0;
        }

        Some(Attractor {
            state: equilibrium,
            period: None,
            spectrum,
            arrival,
        })
    }

    fn is_still(&self, state: &[f64]) -> bool {
        let mut rates = state.to_vec();
        self.system.evaluator().rates(0.0, state, &mut rates);
        rates.iter().all(|rate| *rate == 0.0)
    }

    /// `equilibrium`, moved a little in the fast variables that are part of no group.
    fn beside(&self, equilibrium: &[f64], slow: &SlowState) -> Vec<f64> {
        const SHIFT: f64 = 1e-2 * ARRIVED;

        let scales = self.scales(equilibrium, slow);
        let shift = |i: usize| {
            let is_free = self.structure.groups[i].is_none() && !self.structure.pivots.contains(&i);
            if is_free { SHIFT * scales[i] } else { 0.0 }
        };
        (0..scales.len())
            .map(|i| equilibrium[i] + shift(i))
            .collect()
    }

    /// The cycle that shooting reaches from a guess of its state and its period.
    fn cycle_from(
        &self,
        state: &[f64],
        period: f64,
        slow: &SlowState,
        arrival: f64,
    ) -> Option<Attractor> {
        let structure = self.structure;
        let n = structure.dimension();
        let guess = Attractor {
            state: state[..n].to_vec(),
            period: Some(period),
            spectrum: Vec::new(),
            arrival,
        };

        let system = averaging_system(structure);
        let conditions = CycleConditions::new(structure, &system);
        let mut tracker = Tracker::new(
            structure,
            conditions,
            guess.unknowns(structure),
            slow.clone(),
        );
        if !tracker.go_to(slow) {
            return None;
        }

        Some(Attractor {
            state: tracker.unknowns[..n].to_vec(),
            period: Some(tracker.conditions.period(&tracker.unknowns)),
            spectrum: tracker.conditions.spectrum(&tracker.unknowns, slow)?,
            arrival,
        })
    }

    /// For an unforced fast part that has not reached an equilibrium in the time `elapsed`.
    fn attractor_by_fate(
        &self,
        state: Vec<f64>,
        elapsed: f64,
        slow: &SlowState,
    ) -> Result<Attractor, Refusal> {
        /// The run only shows the region in which the fast part moves.
        const ROWS: usize = 50;

        let problem = Problem {
            system: self.system.clone(),
            starts: vec![state],
            formulas: Vec::new(),
            span: [0.0, elapsed],
            bounds: Vec::new(),
            settings: Settings::default(),
            fast_subsystem: None,
        };
        let run = Trajectory::tabulate(&problem, ROWS, self.control);
        let known = Equilibria::unsearched(Region::around(&problem, &run));

        let fault = match fate(&problem, &known, Depth::Thorough, self.control) {
            Fate::Cycle(seen) => match self.cycle_from(&seen.point, seen.period, slow, elapsed) {
                Some(cycle) if cycle.attracts() => return Ok(cycle),
                _ => NoAttractor::NeutralOrbit,
            },
            Fate::Rest { state, .. } => match self.equilibrium_near(&state, slow, elapsed) {
                Some(equilibrium) if equilibrium.attracts() => return Ok(equilibrium),
                _ => NoAttractor::Creeping,
            },
            Fate::Stopped(stop) => return Err(refusal_after(stop)),
            Fate::Unsettled { .. } => NoAttractor::Drifting,
            Fate::Slowing { .. } | Fate::Fluctuating { .. } => NoAttractor::Irregular,
        };
        Err(fault.into())
    }
}

/// Where many fast steps of a map lead, so that the start selects the attractor as the map itself
/// does. A flow's start stays as it is.
fn after_fast_steps(structure: &Structure, start: &[f64]) -> Vec<f64> {
    const STEPS: usize = 200;
    /// Steps that lead beyond this have diverged, and are of no use.
    const DIVERGED: f64 = 1e100;

    let model = &structure.split.model;
    let Some(repeat) = &model.form.repeat else {
        return start.to_vec();
    };
    let tape = Tape::compile(&model.graph, &repeat.fast, start.len());
    let mut fast_step = tape.machine(&model.parameters.values);

    let mut state = start.to_vec();
    for _ in 0..STEPS {
        state = fast_step.evaluate(structure.slow_start(), &state);
    }
    if state.iter().all(|x| x.abs() < DIVERGED) {
        state
    } else {
        start.to_vec()
    }
}

/// An absent population still has shares: those that a rare one would take.
fn with_absent_as_rare(structure: &Structure, mut state: Vec<f64>) -> Vec<f64> {
    let totals = structure.totals(&state);
    for i in structure.fast_variables() {
        if let Some(j) = structure.groups[i]
            && totals[j] == 0.0
        {
            state[i] = RARE;
            state[structure.pivots[j]] = RARE;
        }
    }
    state
}

fn refusal_after(stop: Stop) -> Refusal {
    match stop {
        Stop::Cancelled => Refusal::Cancelled,
        Stop::BlowUp { .. } => NoAttractor::Unbounded.into(),
        Stop::Undefined { cause, .. } => NoAttractor::Undefined { cause }.into(),
        Stop::TooManySteps { .. } => NoAttractor::Unsettled.into(),
    }
}

/// Why an equilibrium or a cycle that the fast flow stays on is no attractor.
fn fault_of_flow(solution: &Attractor, speed: f64) -> NoAttractor {
    let is_cycle = solution.is_cycle();
    let rate = -solution.gap();
    if rate > NEUTRAL * speed {
        NoAttractor::StartsOnRepeller { is_cycle, rate }
    } else {
        NoAttractor::NotHyperbolic { is_cycle }
    }
}

/// Why a fixed point of the fast step is no attractor.
fn fault_of_step(fixed_point: &Attractor) -> NoAttractor {
    match fixed_point.spectrum.first() {
        Some(leading) if leading.re > 0.0 => NoAttractor::RepellingStep {
            multiplier: leading.re.exp(),
        },
        Some(leading) if leading.im != 0.0 => NoAttractor::PeriodicStep {
            period: TAU / leading.im.abs(),
        },
        _ => NoAttractor::ReducibleStep,
    }
}
