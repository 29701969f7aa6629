//! A reduced model without formulas, as a system like any other.

use super::averaging::{OnCycle, fast_system};
use super::corrections::Corrections;
use super::keep::Probe;
use super::manifold::AtRest;
use super::tracker::{Place, Tracker};
use super::{Attractor, Structure};
use crate::expr::{Node, Tape};
use crate::matrix::Complex;
use crate::model::{Evaluator, Field, Parameters, System, differences};
use crate::solve::{Control, Settings};
use nalgebra::DMatrix;
use std::sync::Arc;

/// A population rarer than this is evaluated as if it were this rare, per capita.
pub const RARE: f64 = 1e-40;

enum Method {
    Equilibrium(Corrections),
    Averaging(System),
}

pub struct Numeric {
    structure: Arc<Structure>,
    method: Method,
    home: (Vec<f64>, Place),
    factored: Vec<bool>,
    /// Where each of the reduced system's definitions stands among the full system's quantities.
    sources: Vec<usize>,
    cost: usize,
    attractor: Attractor,
    order: usize,
}

pub fn system(structure: &Arc<Structure>, attractor: &Attractor, order: usize) -> System {
    let field = Numeric::new(structure, attractor, order);
    let quantities: Vec<&String> = structure.full.system.quantities().collect();
    let split = &structure.split;
    System {
        variables: structure.names.clone(),
        definitions: field.sources.iter().map(|&source| quantities[source].clone()).collect(),
        factored: field.factored.clone(),
        autonomous: !split.model.graph.mentions(&split.terms.concat(), |node| node == Node::Time),
        kind: structure.full.system.kind,
        field: Arc::new(field),
    }
}

/// A field that is itself computed to a tolerance cannot be solved to a finer one, nor for as many steps.
pub fn settings_for(system: &System, settings: Settings) -> Settings {
    match system.compiled() {
        Some(_) => settings,
        None => Settings {
            rtol: settings.rtol.max(if system.field.cost() > 50_000 { 1e-8 } else { 1e-12 }),
            max_steps: settings.max_steps.min((2_000_000_000 / system.field.cost() as u64).max(2000)),
            ..settings
        },
    }
}

/// Which totals stay at 0 once there: those whose rate vanishes in proportion to them.
fn factored_totals(structure: &Structure) -> Vec<bool> {
    let (split, n) = (&structure.split, structure.split.dimension());
    let tape = Tape::compile(&split.model.graph, &split.terms.concat(), n + 1);
    let (mut machine, mut probe) = (tape.machine(structure.parameters()), Probe::new(&structure.full, split));
    let mut vanishes = |j: usize| {
        let members: Vec<usize> = (0..n).filter(|&i| structure.groups[i] == Some(j)).collect();
        let mut state = probe.state();
        members.iter().for_each(|&i| state[i] *= RARE);
        let rates = machine.evaluate(probe.time(), &state);
        !members.is_empty()
            && rates.chunks(n).all(|term| members.iter().all(|&i| term[i].abs() < 1e15 * RARE))
    };
    (0..structure.kept.len()).map(|j| (0..4).all(|_| vanishes(j))).collect()
}

impl Numeric {
    pub fn new(structure: &Arc<Structure>, attractor: &Attractor, order: usize) -> Numeric {
        let (n, full) = (structure.split.dimension(), &structure.full.system);
        let (method, cost) = match attractor.period {
            Some(_) => (Method::Averaging(fast_system(structure, true)), 60_000 + 2000 * full.field.cost()),
            None => {
                let cost = (500 + 4 * n * n + 10 * full.field.cost()) * (1 + 4 * order * order);
                (Method::Equilibrium(Corrections::new(structure, order)), cost)
            }
        };
        let place = Place { totals: structure.totals(&attractor.state), time: structure.slow_start() };
        Numeric {
            structure: structure.clone(),
            method,
            home: (attractor.unknowns(structure), place),
            factored: factored_totals(structure),
            sources: full
                .quantities()
                .enumerate()
                .filter(|(_, name)| !structure.names.contains(name))
                .map(|(at, _)| at)
                .collect(),
            cost,
            attractor: attractor.clone(),
            order,
        }
    }

    pub fn branch(&self) -> Branch<'_> {
        let (structure, (guess, place)) = (&*self.structure, self.home.clone());
        let follower = match &self.method {
            Method::Equilibrium(corrections) => {
                Follower::Rest(Tracker::new(structure, AtRest::new(structure), guess, place), corrections)
            }
            Method::Averaging(system) => {
                Follower::Cycle(Tracker::new(structure, OnCycle::new(structure, system), guess, place))
            }
        };
        Branch { field: self, follower, full: structure.full.system.evaluator() }
    }
}

impl Field for Numeric {
    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(self.branch())
    }

    fn cost(&self) -> usize {
        self.cost
    }

    fn parameters(&self) -> &Arc<Parameters> {
        &self.structure.split.model.parameters
    }

    fn retuned(&self, parameters: Arc<Parameters>) -> System {
        let structure = Arc::new(self.structure.retuned(parameters));
        // The old attractor is only a guess, which Newton's method may not reach the new one from.
        let attractor = super::attractor::follow(&structure, &self.attractor.state, &Control::default());
        system(&structure, attractor.as_ref().unwrap_or(&self.attractor), self.order)
    }
}

enum Follower<'a> {
    Rest(Tracker<'a, AtRest<'a>>, &'a Corrections),
    Cycle(Tracker<'a, OnCycle<'a>>),
}

/// The branch of fast attractors that the start selects.
pub struct Branch<'a> {
    field: &'a Numeric,
    follower: Follower<'a>,
    full: Box<dyn Evaluator + 'a>,
}

impl Branch<'_> {
    /// The totals with the rarest lifted to `RARE`, all by one factor so that their ratios stay.
    fn place(&self, time: f64, totals: &[f64], logs: &[f64]) -> Place {
        let log = |j: usize| logs.get(j).copied().unwrap_or_else(|| totals[j].abs().ln());
        let rare: Vec<usize> =
            (0..totals.len()).filter(|&j| self.field.factored[j] && totals[j].abs() < RARE).collect();
        let commonest = rare.iter().map(|&j| log(j)).fold(f64::MIN, f64::max);
        let mut totals = totals.to_vec();
        for j in rare {
            let ratio = if commonest == f64::MIN { 1.0 } else { (log(j) - commonest).exp().max(1e-20) };
            totals[j] = RARE * ratio;
        }
        Place { totals, time }
    }

    /// The reduced rates and the full state.
    fn solve(&mut self, place: &Place) -> Option<(Vec<f64>, Vec<f64>)> {
        match &mut self.follower {
            Follower::Rest(tracker, corrections) => tracker.go_to(place).then(|| {
                let state = tracker.unknowns.clone();
                corrections.apply(&self.field.structure, &state, place, || tracker.linearise())
            }),
            Follower::Cycle(tracker) => {
                tracker.go_to(place).then(|| tracker.conditions.means(&tracker.unknowns, place))
            }
        }
    }

    /// The attractor at these totals, whether or not it still attracts.
    pub fn attractor(&mut self, time: f64, totals: &[f64]) -> Option<Attractor> {
        let place = self.place(time, totals, &[]);
        let (unknowns, period, spectrum): (&Vec<f64>, _, Vec<Complex>) = match &mut self.follower {
            Follower::Rest(tracker, _) => {
                tracker.go_to(&place).then_some(())?;
                (&tracker.unknowns, None, tracker.conditions.spectrum(&tracker.unknowns, &place)?)
            }
            Follower::Cycle(tracker) => {
                tracker.go_to(&place).then_some(())?;
                (
                    &tracker.unknowns,
                    Some(tracker.conditions.period(&tracker.unknowns)),
                    tracker.conditions.spectrum(&tracker.unknowns, &place)?,
                )
            }
        };
        Some(Attractor {
            state: unknowns[..self.field.structure.split.dimension()].to_vec(),
            period,
            spectrum,
            arrival: 0.0,
        })
    }

    /// The period of the fast cycle at these totals, in fast time.
    pub fn period(&mut self, time: f64, totals: &[f64]) -> Option<f64> {
        let place = self.place(time, totals, &[]);
        let Follower::Cycle(tracker) = &mut self.follower else { return None };
        tracker.go_to(&place).then(|| tracker.conditions.period(&tracker.unknowns))
    }

    fn scales(&self) -> Vec<f64> {
        self.field
            .home
            .1
            .totals
            .iter()
            .map(|total| if total.abs() > 1e3 * RARE { total.abs() } else { 1.0 })
            .collect()
    }
}

impl Evaluator for Branch<'_> {
    fn rates(&mut self, time: f64, totals: &[f64], out: &mut [f64]) {
        self.growth(time, totals, &[], out);
        (0..totals.len()).filter(|&j| self.field.factored[j]).for_each(|j| out[j] *= totals[j]);
    }

    fn growth(&mut self, time: f64, totals: &[f64], logs: &[f64], out: &mut [f64]) {
        let place = self.place(time, totals, logs);
        let Some((rates, _)) = self.solve(&place) else { return out.fill(f64::NAN) };
        for (j, rate) in rates.into_iter().enumerate() {
            out[j] = if self.field.factored[j] { rate / place.totals[j] } else { rate };
        }
    }

    fn definitions(&mut self, time: f64, totals: &[f64], logs: &[f64], out: &mut [f64]) {
        let (structure, place) = (&self.field.structure, self.place(time, totals, logs));
        let Some((_, state)) = self.solve(&place) else { return out.fill(f64::NAN) };
        // Shares are taken at the lifted totals, where they have a value, and the variables at the true ones.
        let mut values =
            structure.full.system.observe(&mut *self.full, time / structure.time_factor(), &state, &[]);
        structure.rescale(&mut values, &place.totals, totals);
        out.iter_mut().zip(&self.field.sources).for_each(|(value, &source)| *value = values[source]);
    }

    fn jacobian(&mut self, time: f64, totals: &[f64]) -> DMatrix<f64> {
        // ∂(y·g)/∂y = g + y·∂g/∂y keeps the rows of an absent population exact.
        let (mut jacobian, mut growth) = (self.growth_jacobian(time, totals, &[]), totals.to_vec());
        self.growth(time, totals, &[], &mut growth);
        for j in (0..totals.len()).filter(|&j| self.field.factored[j]) {
            jacobian.row_mut(j).scale_mut(totals[j]);
            jacobian[(j, j)] += growth[j];
        }
        jacobian
    }

    fn growth_jacobian(&mut self, time: f64, totals: &[f64], logs: &[f64]) -> DMatrix<f64> {
        let mut jacobian =
            differences(totals, &self.scales(), |totals, out| self.growth(time, totals, &[], out));
        for j in (0..totals.len()).filter(|&j| self.field.factored[j] && !logs.is_empty()) {
            jacobian.column_mut(j).scale_mut(totals[j]);
        }
        jacobian
    }

    fn fault(&mut self, _: f64, _: &[f64]) -> Option<String> {
        let what = if let Follower::Cycle(_) = self.follower { "cycle" } else { "equilibrium" };
        Some(format!("the fast {what} that the reduction follows ends there"))
    }
}
