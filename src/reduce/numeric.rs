//! A reduced model without formulas, as a system like any other.
//!
//! To evaluate its rates, a tracker moves the fast attractor to the totals asked for. The slow
//! rates are then taken at that equilibrium, with their corrections, or averaged over that cycle.

use super::attractor::Attractor;
use super::averaging::{CycleConditions, averaging_system};
use super::corrections::Corrections;
use super::equilibrium::EquilibriumConditions;
use super::finder::Finder;
use super::magnitude::RARE;
use super::probe::Probe;
use super::slow_state::{ManifoldPoint, SlowState};
use super::structure::Structure;
use super::tracker::Tracker;
use crate::expr::{Node, Tape};
use crate::model::{Evaluator, Fault, Field, Parameters, System, differences};
use crate::solve::{Control, Settings};
use nalgebra::DMatrix;
use std::sync::Arc;

/// A field of more operations than this is costly, as every averaged one is.
pub const COSTLY: usize = 50_000;

/// A field that is itself computed to a tolerance cannot be solved to a finer one, nor for as many
/// steps as one with formulas.
pub fn settings_for(system: &System, settings: Settings) -> Settings {
    const FINEST_RTOL: f64 = 1e-12;
    const FINEST_COSTLY_RTOL: f64 = 1e-8;
    /// The steps of a run, times the cost of the field.
    const MOST_OPERATIONS: u64 = 2_000_000_000;
    /// However costly the field, a run may take this many.
    const FEWEST_STEPS: u64 = 2000;

    if system.compiled().is_some() {
        return settings;
    }

    let cost = system.field.cost();
    let finest = if cost > COSTLY {
        FINEST_COSTLY_RTOL
    } else {
        FINEST_RTOL
    };
    let affordable_steps = (MOST_OPERATIONS / cost as u64).max(FEWEST_STEPS);
    Settings {
        rtol: settings.rtol.max(finest),
        max_steps: settings.max_steps.min(affordable_steps),
        ..settings
    }
}

enum Method {
    Equilibrium(Corrections),
    /// With the fast part and its integrals.
    Averaging(System),
}

pub struct NumericField {
    structure: Arc<Structure>,
    order: usize,
    method: Method,
    /// The attractor from which every tracker sets out, and its totals.
    attractor: Attractor,
    home: SlowState,
    /// Whether each total's rate is the total times a per-capita growth.
    factored: Vec<bool>,
    /// Where each of the reduced system's definitions stands among the full system's quantities.
    sources: Vec<usize>,
    cost: usize,
}

impl NumericField {
    pub fn new(structure: &Arc<Structure>, attractor: &Attractor, order: usize) -> NumericField {
        let method = if attractor.is_cycle() {
            Method::Averaging(averaging_system(structure))
        } else {
            Method::Equilibrium(Corrections::new(structure, order))
        };

        let quantities = structure.full.system.quantities().enumerate();
        let definitions = quantities.filter(|(_, name)| !structure.names.contains(name));

        NumericField {
            structure: structure.clone(),
            order,
            cost: estimated_cost(structure, &method, order),
            method,
            attractor: attractor.clone(),
            home: structure.slow_state_of(&attractor.state),
            factored: factored_totals(structure),
            sources: definitions.map(|(source, _)| source).collect(),
        }
    }

    pub fn into_system(self) -> System {
        let structure = self.structure.clone();
        let split = &structure.split;
        let quantities: Vec<&String> = structure.full.system.quantities().collect();

        System {
            variables: structure.names.clone(),
            definitions: self
                .sources
                .iter()
                .map(|&source| quantities[source].clone())
                .collect(),
            factored: self.factored.clone(),
            autonomous: !split
                .model
                .graph
                .mentions(&split.terms.concat(), |node| node == Node::Time),
            kind: structure.full.system.kind,
            field: Arc::new(self),
        }
    }

    pub fn branch(&self) -> Branch<'_> {
        let structure = &*self.structure;
        let guess = self.attractor.unknowns(structure);
        let home = self.home.clone();

        let follower = match &self.method {
            Method::Equilibrium(corrections) => {
                let conditions = EquilibriumConditions::new(structure);
                Follower::Equilibrium(
                    Tracker::new(structure, conditions, guess, home),
                    corrections,
                )
            }
            Method::Averaging(system) => {
                let conditions = CycleConditions::new(structure, system);
                Follower::Cycle(Tracker::new(structure, conditions, guess, home))
            }
        };
        Branch {
            field: self,
            follower,
            full: structure.full.system.evaluator(),
        }
    }

    /// The totals with the rare ones lifted to `RARE`, by one factor so that their ratios stay.
    /// `logs` is empty, or holds the totals' logarithms, which do not underflow.
    fn lifted(&self, time: f64, totals: &[f64], logs: &[f64]) -> SlowState {
        /// Keeps the rarest clear of underflow.
        const LEAST_RATIO: f64 = 1e-20;

        let log = |j: usize| logs.get(j).copied().unwrap_or_else(|| totals[j].abs().ln());
        let rare: Vec<usize> = self
            .factored_indices()
            .filter(|&j| totals[j].abs() < RARE)
            .collect();
        let commonest = rare.iter().map(|&j| log(j)).fold(f64::MIN, f64::max);
        let all_are_absent = commonest == f64::MIN;

        let mut lifted = totals.to_vec();
        for j in rare {
            let ratio = if all_are_absent {
                1.0
            } else {
                (log(j) - commonest).exp().max(LEAST_RATIO)
            };
            lifted[j] = RARE * ratio;
        }
        SlowState {
            totals: lifted,
            time,
        }
    }

    fn factored_indices(&self) -> impl Iterator<Item = usize> {
        (0..self.factored.len()).filter(|&j| self.factored[j])
    }

    /// The scale of each total, for differences: its starting size, or 1 if it starts absent.
    fn scales(&self) -> Vec<f64> {
        /// An absent total has been lifted to `RARE` for each of its members.
        const ABSENT: f64 = 1e3 * RARE;
        self.home
            .totals
            .iter()
            .map(|total| {
                if total.abs() > ABSENT {
                    total.abs()
                } else {
                    1.0
                }
            })
            .collect()
    }
}

impl Field for NumericField {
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
        let found =
            Finder::new(&structure, &Control::default()).attractor_from(&self.attractor.state);
        let attractor = found.as_ref().unwrap_or(&self.attractor);
        NumericField::new(&structure, attractor, self.order).into_system()
    }
}

/// Roughly the operations in one evaluation: several runs round a cycle, or a Newton solve and the
/// series arithmetic of the corrections.
fn estimated_cost(structure: &Structure, method: &Method, order: usize) -> usize {
    let n = structure.dimension();
    let full = structure.full.system.field.cost();
    match method {
        Method::Averaging(_) => 60_000 + 2000 * full,
        Method::Equilibrium(_) => (500 + 4 * n * n + 10 * full) * (1 + 4 * order * order),
    }
}

/// Which totals stay at 0 once there: those whose members' rates vanish in proportion to them.
pub fn factored_totals(structure: &Structure) -> Vec<bool> {
    /// The number of random states at which a total is made rare.
    const PROBES: usize = 4;
    /// Any per-capita rate is less, and an inflow from outside over a rare total is far more.
    const LARGEST_PER_CAPITA: f64 = 1e15;

    let split = &structure.split;
    let n = split.dimension();
    let tape = Tape::compile(&split.model.graph, &split.terms.concat(), n + 1);
    let mut machine = tape.machine(structure.parameters());
    let mut probe = Probe::new(&structure.full, split);

    let mut vanishes_when_rare = |j: usize| {
        let members: Vec<usize> = (0..n).filter(|&i| structure.groups[i] == Some(j)).collect();
        let mut state = probe.state();
        for &i in &members {
            state[i] *= RARE;
        }
        let terms = machine.evaluate(probe.time(), &state);

        let vanishes = |term: &[f64]| {
            members
                .iter()
                .all(|&i| term[i].abs() < LARGEST_PER_CAPITA * RARE)
        };
        !members.is_empty() && terms.chunks(n).all(vanishes)
    };
    (0..structure.kept.len())
        .map(|j| (0..PROBES).all(|_| vanishes_when_rare(j)))
        .collect()
}

enum Follower<'a> {
    Equilibrium(Tracker<'a, EquilibriumConditions<'a>>, &'a Corrections),
    Cycle(Tracker<'a, CycleConditions<'a>>),
}

impl Follower<'_> {
    fn go_to(&mut self, slow: &SlowState) -> bool {
        match self {
            Follower::Equilibrium(tracker, _) => tracker.go_to(slow),
            Follower::Cycle(tracker) => tracker.go_to(slow),
        }
    }
}

/// The branch of fast attractors that the start selects. It has no value beyond its end.
pub struct Branch<'a> {
    field: &'a NumericField,
    follower: Follower<'a>,
    /// Of the full model, for its definitions.
    full: Box<dyn Evaluator + 'a>,
}

impl Branch<'_> {
    /// The attractor at these totals, whether or not it still attracts.
    pub fn attractor(&mut self, time: f64, totals: &[f64]) -> Option<Attractor> {
        let slow = self.field.lifted(time, totals, &[]);
        if !self.follower.go_to(&slow) {
            return None;
        }

        Some(match &mut self.follower {
            Follower::Equilibrium(
                Tracker {
                    conditions,
                    unknowns,
                    ..
                },
                _,
            ) => Attractor {
                state: unknowns.clone(),
                period: None,
                spectrum: conditions.spectrum(unknowns, &slow)?,
                arrival: 0.0,
            },
            Follower::Cycle(Tracker {
                conditions,
                unknowns,
                ..
            }) => Attractor {
                state: unknowns[..self.field.structure.dimension()].to_vec(),
                period: Some(conditions.period(unknowns)),
                spectrum: conditions.spectrum(unknowns, &slow)?,
                arrival: 0.0,
            },
        })
    }

    /// The period of the fast cycle at these totals, in fast time.
    pub fn period(&mut self, time: f64, totals: &[f64]) -> Option<f64> {
        let slow = self.field.lifted(time, totals, &[]);
        let Follower::Cycle(tracker) = &mut self.follower else {
            return None;
        };
        tracker
            .go_to(&slow)
            .then(|| tracker.conditions.period(&tracker.unknowns))
    }

    fn point_at(&mut self, slow: &SlowState) -> Option<ManifoldPoint> {
        if !self.follower.go_to(slow) {
            return None;
        }

        Some(match &mut self.follower {
            Follower::Equilibrium(tracker, corrections) => {
                let equilibrium = tracker.unknowns.clone();
                corrections.apply(&self.field.structure, &equilibrium, slow, || {
                    tracker.linearise()
                })
            }
            Follower::Cycle(tracker) => tracker.conditions.means(&tracker.unknowns, slow),
        })
    }
}

impl Evaluator for Branch<'_> {
    fn rates(&mut self, time: f64, totals: &[f64], out: &mut [f64]) {
        self.growth(time, totals, &[], out);
        for j in self.field.factored_indices() {
            out[j] *= totals[j];
        }
    }

    fn growth(&mut self, time: f64, totals: &[f64], logs: &[f64], out: &mut [f64]) {
        let slow = self.field.lifted(time, totals, logs);
        let Some(point) = self.point_at(&slow) else {
            return out.fill(f64::NAN);
        };

        for (j, rate) in point.rates.into_iter().enumerate() {
            out[j] = if self.field.factored[j] {
                rate / slow.totals[j]
            } else {
                rate
            };
        }
    }

    fn definitions(&mut self, time: f64, totals: &[f64], logs: &[f64], out: &mut [f64]) {
        let structure = &self.field.structure;
        let slow = self.field.lifted(time, totals, logs);
        let Some(point) = self.point_at(&slow) else {
            return out.fill(f64::NAN);
        };

        // Shares are taken at the lifted totals, where they have a value, and the variables at the
        // true ones.
        let written_time = time / structure.time_factor();
        let mut quantities =
            structure
                .full
                .system
                .observe(&mut *self.full, written_time, &point.state, &[]);
        structure.rescale(&mut quantities, &slow.totals, totals);

        for (value, &source) in out.iter_mut().zip(&self.field.sources) {
            *value = quantities[source];
        }
    }

    fn jacobian(&mut self, time: f64, totals: &[f64]) -> DMatrix<f64> {
        let mut jacobian = self.growth_jacobian(time, totals, &[]);
        let mut growth = totals.to_vec();
        self.growth(time, totals, &[], &mut growth);

        // ∂(y·g)/∂y = g + y·∂g/∂y keeps the rows of an absent population exact.
        for j in self.field.factored_indices() {
            jacobian.row_mut(j).scale_mut(totals[j]);
            jacobian[(j, j)] += growth[j];
        }
        jacobian
    }

    fn growth_jacobian(&mut self, time: f64, totals: &[f64], logs: &[f64]) -> DMatrix<f64> {
        let scales = self.field.scales();
        let mut jacobian = differences(totals, &scales, |totals, out| {
            self.growth(time, totals, &[], out)
        });

        // With logarithms, the slopes are in ln y.
        if !logs.is_empty() {
            for j in self.field.factored_indices() {
                jacobian.column_mut(j).scale_mut(totals[j]);
            }
        }
        jacobian
    }

    fn fault(&mut self, _: f64, _: &[f64]) -> Option<Fault> {
        Some(match self.follower {
            Follower::Equilibrium(..) => Fault::FastEquilibriumEnds,
            Follower::Cycle(_) => Fault::FastCycleEnds,
        })
    }
}
