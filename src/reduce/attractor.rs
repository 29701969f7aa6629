//! Where the fast part goes from a state, with the totals held.

use super::averaging::{OnCycle, fast_model, fast_system};
use super::keep::Probe;
use super::manifold::{AtRest, attracts};
use super::tracker::{Place, Tracker};
use super::{Reduction, Refusal, Structure};
use crate::expr::{Node, Tape, short_number};
use crate::matrix::Complex;
use crate::model::System;
use crate::solve::{Control, Problem, Settings, Stop, Trajectory, advance};
use crate::stability::{Depth, Equilibria, Fate, Region, fate};

/// Steps spent waiting for an equilibrium before a cycle is looked for.
const PATIENCE: u64 = 1500;
/// How near the fast part must come to an equilibrium to count as bound for it.
const ARRIVED: f64 = 1e-4;

#[derive(Clone, Debug, PartialEq)]
pub struct Attractor {
    /// The equilibrium, or a point of the cycle.
    pub state: Vec<f64>,
    /// Of a cycle, in fast time.
    pub period: Option<f64>,
    /// The eigenvalues or the Floquet exponents on the level of the totals, the largest real part first.
    pub spectrum: Vec<Complex>,
    /// The fast time taken to come within `ARRIVED` of it.
    pub(super) arrival: f64,
}

impl Attractor {
    /// The slowest rate at which the fast part closes in, in fast time.
    pub fn gap(&self) -> f64 {
        self.spectrum.first().map_or(f64::INFINITY, |value| -value.re)
    }

    pub(super) fn unknowns(&self, structure: &Structure) -> Vec<f64> {
        self.state.iter().copied().chain(self.period.filter(|_| structure.split.forcing.is_none())).collect()
    }
}

pub fn follow(structure: &Structure, start: &[f64], control: &Control) -> Result<Attractor, Refusal> {
    Finder::new(structure, control).follow(start)
}

struct Finder<'a> {
    structure: &'a Structure,
    system: System,
    /// The entries of its Jacobian that are not 0.
    slopes: Tape,
    control: &'a Control,
}

fn refuse<T>(reason: impl std::fmt::Display) -> Result<T, Refusal> {
    Err(Refusal::Dynamics(format!("the fast part has no attractor from this start: {reason}")))
}

impl<'a> Finder<'a> {
    fn new(structure: &'a Structure, control: &'a Control) -> Self {
        let mut model = fast_model(structure, false);
        let system = System::from_model(model.clone());
        let (_, slopes) = model.graph.sparse_jacobian(&model.rates, system.dimension());
        Finder {
            structure,
            slopes: Tape::compile(&model.graph, &slopes, system.dimension()),
            system,
            control,
        }
    }

    fn follow(&self, start: &[f64]) -> Result<Attractor, Refusal> {
        let structure = self.structure;
        let start = &super::discrete::settled(structure, start)[..];
        let mut place = Place { totals: structure.totals(start), time: structure.slow_start() };
        // An absent population still has shares, those that a rare one would take.
        let mut state = [start, &[place.time]].concat();
        for (i, group) in structure.groups.iter().enumerate().filter(|(i, _)| !structure.pivots.contains(i)) {
            if let Some(j) = group.filter(|&j| place.totals[j] == 0.0) {
                (state[i], state[structure.pivots[j]]) = (super::numeric::RARE, super::numeric::RARE);
            }
        }
        place.totals = structure.totals(&state[..start.len()]);
        let speed = self.largest_slope(&state);
        let first_stretch = structure.split.forcing.unwrap_or(if speed > 0.0 { 1.0 / speed } else { 1.0 });
        let (mut elapsed, mut steps) = (0.0, 0);
        let mut neutral = None;
        for round in 0..60 {
            let found = match structure.split.forcing {
                Some(period) => self
                    .cycle_near(&state, period, &place, elapsed)
                    .filter(|cycle| self.is_near(&state, cycle, &place)),
                None => self.rest_near(&state, &place, elapsed),
            };
            match found {
                Some(attractor) if attracts(&attractor.spectrum) && attractor.gap() > 1e-10 * speed => {
                    return Ok(attractor);
                }
                other => neutral = other,
            }
            let patience = match structure.split.forcing {
                Some(_) => 100,
                None if steps > PATIENCE && self.has_stable_rest(&state, &place) => 20,
                None => 1,
            };
            if steps > patience * PATIENCE {
                break;
            }
            let stretch = first_stretch * 2f64.powi(round);
            let settings = Settings {
                rtol: 1e-8,
                fewest_forced_steps: 8.0 * 2f64.powi(round),
                ..Settings::rough(100 * PATIENCE)
            };
            let (reached, stop, effort) =
                advance(&self.system, &state, [0.0, stretch], &settings, self.control);
            match stop {
                Some(Stop::TooManySteps { .. }) => break,
                Some(stop) => return refusal_of(stop),
                None => (state, elapsed, steps) = (reached, elapsed + stretch, steps + effort.steps()),
            }
        }
        match (neutral, structure.split.forcing) {
            (Some(attractor), _) if structure.is_discrete() => {
                refuse(super::discrete::why_restless(&attractor))
            }
            (Some(attractor), _) => refuse(describe_rest(&attractor, speed)),
            (None, Some(_)) => refuse("it does not lock on to the period of the forcing"),
            (None, None) => self.oscillation(state, elapsed, &place),
        }
    }

    fn largest_slope(&self, state: &[f64]) -> f64 {
        let slopes = self.slopes.machine(self.structure.parameters()).evaluate(0.0, state);
        slopes.iter().filter(|slope| slope.is_finite()).fold(0.0, |most, slope| slope.abs().max(most))
    }

    fn is_near(&self, state: &[f64], attractor: &Attractor, place: &Place) -> bool {
        let sizes = self.structure.sizes(&attractor.state, &place.totals);
        (0..sizes.len()).all(|i| {
            (state[i] - attractor.state[i]).abs()
                <= ARRIVED * (sizes[i] + self.structure.full.start()[i].abs())
        })
    }

    fn rest_tracker(&self, state: &[f64], place: &Place) -> Tracker<'a, AtRest<'a>> {
        let guess = state[..self.structure.split.dimension()].to_vec();
        Tracker::new(self.structure, AtRest::new(self.structure), guess, place.clone())
    }

    /// Whether Newton's method leads from here to an equilibrium that attracts, however far off.
    fn has_stable_rest(&self, state: &[f64], place: &Place) -> bool {
        let mut tracker = self.rest_tracker(state, place);
        tracker.go_to(place)
            && tracker.conditions.spectrum(&tracker.unknowns, place).is_some_and(|own| attracts(&own))
    }

    fn rest_near(&self, state: &[f64], place: &Place, arrival: f64) -> Option<Attractor> {
        let mut tracker = self.rest_tracker(state, place);
        // Newton's method fails on a line of equilibria, which is worth telling apart from having none.
        let is_still = |rates: Vec<f64>| rates.iter().all(|rate| *rate == 0.0);
        let mut rates = state.to_vec();
        self.system.evaluator().rates(0.0, state, &mut rates);
        (tracker.go_to(place) || is_still(rates)).then_some(())?;
        let mut attractor =
            Attractor { state: tracker.unknowns, period: None, spectrum: Vec::new(), arrival };
        self.is_near(state, &attractor, place).then_some(())?;
        attractor.spectrum = tracker.conditions.spectrum(&attractor.state, place)?;
        // At a multiple root the slope is an artefact of where Newton's method stopped.
        let sizes = self.structure.sizes(&attractor.state, &place.totals);
        let beside: Vec<f64> = {
            let shift = |i: usize| 1e-2 * ARRIVED * (sizes[i] + self.structure.full.start()[i].abs());
            let is_free =
                |i: usize| self.structure.groups[i].is_none() && !self.structure.pivots.contains(&i);
            (0..sizes.len()).map(|i| attractor.state[i] + if is_free(i) { shift(i) } else { 0.0 }).collect()
        };
        let moved = tracker.conditions.spectrum(&beside, place).unwrap_or_default();
        if let Some((own, other)) = attractor.spectrum.first_mut().zip(moved.first())
            && (own.re - other.re).abs() > 0.02 * own.re.abs()
        {
            own.re = 0.0;
        }
        Some(attractor)
    }

    fn cycle_near(&self, state: &[f64], period: f64, place: &Place, arrival: f64) -> Option<Attractor> {
        let (n, system) = (self.structure.split.dimension(), fast_system(self.structure, true));
        let guess =
            Attractor { state: state[..n].to_vec(), period: Some(period), spectrum: Vec::new(), arrival };
        let mut tracker = Tracker::new(
            self.structure,
            OnCycle::new(self.structure, &system),
            guess.unknowns(self.structure),
            place.clone(),
        );
        tracker.go_to(place).then_some(())?;
        let spectrum = tracker.conditions.spectrum(&tracker.unknowns, place)?;
        Some(Attractor {
            state: tracker.unknowns[..n].to_vec(),
            period: Some(tracker.conditions.period(&tracker.unknowns)),
            spectrum,
            arrival,
        })
    }

    /// For an unforced fast part that has not come to rest.
    fn oscillation(&self, state: Vec<f64>, elapsed: f64, place: &Place) -> Result<Attractor, Refusal> {
        let settings = Settings::default();
        let problem = Problem {
            system: self.system.clone(),
            starts: vec![state],
            formulas: Vec::new(),
            span: [0.0, elapsed],
            bounds: Vec::new(),
            settings,
            fast_subsystem: None,
        };
        let run = Trajectory::tabulate(&problem, 50, self.control);
        let known = Equilibria::unsearched(Region::around(&problem, &run));
        match fate(&problem, &known, Depth::Thorough, self.control) {
            Fate::Cycle(cycle) => match self
                .cycle_near(&cycle.point, cycle.period, place, elapsed)
                .filter(|cycle| attracts(&cycle.spectrum))
            {
                Some(cycle) => Ok(cycle),
                None => refuse(
                    "it goes round a closed orbit that does not attract its neighbours; it may conserve \
                     something more, which `keep` must then name",
                ),
            },
            Fate::Rest { state, .. } => match self.rest_near(&state, place, elapsed) {
                Some(rest) if attracts(&rest.spectrum) => Ok(rest),
                _ => refuse("it creeps to an equilibrium that is not hyperbolic, so it is not fast there"),
            },
            Fate::Stopped(stop) => refusal_of(stop),
            Fate::Unsettled { .. } => refuse("it keeps drifting"),
            Fate::Slowing { .. } | Fate::Fluctuating { .. } => {
                refuse("it settles on neither an equilibrium nor a cycle")
            }
        }
    }

    /// What tells attractors apart: the state, or a cycle's means and period.
    fn signature(&self, attractor: &Attractor, place: &Place) -> Vec<f64> {
        let Some(period) = attractor.period else { return attractor.state.clone() };
        let system = fast_system(self.structure, true);
        let mean = OnCycle::new(self.structure, &system).means(&attractor.unknowns(self.structure), place);
        [mean.1, mean.0, vec![period]].concat()
    }
}

fn refusal_of<T>(stop: Stop) -> Result<T, Refusal> {
    match stop {
        Stop::Cancelled => Err(Refusal::Cancelled),
        Stop::BlowUp { .. } => refuse("it repels, and grows without bound"),
        Stop::Undefined { cause, .. } => refuse(cause),
        Stop::TooManySteps { .. } => refuse("it does not settle"),
    }
}

fn describe_rest(attractor: &Attractor, speed: f64) -> String {
    let what = if attractor.period.is_some() { "cycle" } else { "equilibrium" };
    match -attractor.gap() {
        growth if growth > 1e-10 * speed => format!(
            "it starts on a fast {what} that repels, at the rate {}; move the start off it",
            short_number(growth, 3)
        ),
        _ => format!(
            "its {what} is not hyperbolic, so it is not fast in every direction; it may conserve something \
             more, which `keep` must then name"
        ),
    }
}

impl Reduction {
    /// The fast attractors at the starting totals that a sample of starts leads to, in a fixed order,
    /// and which of them the real start selects.
    pub fn attractors(&self, control: &Control) -> (Vec<Attractor>, usize) {
        let structure = &*self.structure;
        let (finder, mut probe, n) = (
            Finder::new(structure, control),
            Probe::new(&structure.full, &structure.split),
            structure.split.dimension(),
        );
        let place = Place { totals: structure.totals(&self.attractor.state), time: structure.slow_start() };
        let mut random = fastrand::Rng::with_seed(6);
        let mut found = vec![(finder.signature(&self.attractor, &place), self.attractor.clone())];
        let tries = if self.has_linear_fast_part() {
            0
        } else if n > 20 || self.attractor.period.is_some() {
            8
        } else {
            60
        };
        for _ in (0..tries).take_while(|_| !control.is_cancelled()) {
            let mut state = probe.state();
            state.truncate(n);
            for (i, x) in state.iter_mut().enumerate() {
                // Shares from even to lopsided; a variable outside every total may also have either sign.
                *x = match structure.groups[i] {
                    Some(_) => (-random.f64().ln()).powi(2),
                    None if !finder.system.factored[i] && random.bool() => -*x,
                    None => *x,
                };
            }
            let Ok(other) = finder.follow(&structure.with_totals(&state, &place.totals)) else { continue };
            let signature = finder.signature(&other, &place);
            let size = signature.iter().fold(0.0, |size: f64, x| size.max(x.abs()));
            let is_same = |(known, _): &(Vec<f64>, _)| {
                known.len() == signature.len()
                    && known
                        .iter()
                        .zip(&signature)
                        .all(|(a, b)| (a - b).abs() <= 1e-5 * a.abs() + 1e-7 * size)
            };
            let is_feasible = other
                .state
                .iter()
                .zip(&structure.groups)
                .all(|(x, group)| group.is_none() || *x >= -1e-12 * size);
            let is_on_level = structure
                .totals(&other.state)
                .iter()
                .zip(&place.totals)
                .all(|(own, total)| (own - total).abs() <= 1e-7 * total.abs() + 1e-30);
            if is_on_level && is_feasible && !found.iter().any(is_same) {
                found.push((signature, other));
            }
        }
        let key = |signature: &[f64]| -> Vec<f64> {
            signature.iter().map(|x| short_number(*x, 6).parse().unwrap_or(*x)).collect()
        };
        found.sort_by(|a, b| key(&a.0).partial_cmp(&key(&b.0)).unwrap_or(std::cmp::Ordering::Equal));
        let selected = found.iter().position(|(_, own)| *own == self.attractor).unwrap_or(0);
        (found.into_iter().map(|(_, attractor)| attractor).collect(), selected)
    }

    /// Whether the fast Jacobian is free of the variables, so that there is one attractor at most.
    fn has_linear_fast_part(&self) -> bool {
        let split = &self.structure.split;
        let mut graph = split.model.graph.clone();
        let (_, slopes) = graph.sparse_jacobian(&split.terms[0], split.dimension());
        !graph.mentions(&slopes, |node| matches!(node, Node::Variable(index) if index < split.dimension()))
            && !graph.mentions(&split.terms[0], |node| matches!(node, Node::If(..)))
    }
}
