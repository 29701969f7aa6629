//! The other attractors that the fast part has at the starting totals.
//!
//! Each would give another reduced model. They are found by following the fast part from random
//! states on the same level of the totals, so one with a small basin may be missed.

use super::attractor::Attractor;
use super::averaging::{CycleConditions, averaging_system};
use super::finder::Finder;
use super::magnitude::largest_size;
use super::probe::Probe;
use super::reduction::Reduction;
use super::slow_state::SlowState;
use super::structure::Structure;
use crate::expr::{Node, short_number};
use crate::solve::Control;
use crate::sorting::Arrange;
use std::cmp::Ordering;

/// Fixed, so that the attractors keep their numbers from run to run.
const SEED: u64 = 6;
const STARTS: usize = 60;
/// For a cycle, or for more than `MANY_VARIABLES`.
const COSTLY_STARTS: usize = 8;
const MANY_VARIABLES: usize = 20;

impl Reduction {
    /// The fast attractors at the starting totals, in a fixed order, and which of them the real
    /// start selects.
    pub fn attractors(&self, control: &Control) -> (Vec<Attractor>, usize) {
        let structure = &*self.structure;
        let slow = structure.slow_state_of(&self.attractor.state);
        let finder = Finder::new(structure, control);
        let mut probe = Probe::new(&structure.full, &structure.split);
        let mut random = fastrand::Rng::with_seed(SEED);

        let mut found = vec![Sighting::new(structure, self.attractor.clone(), &slow)];
        for _ in 0..self.starts_to_try() {
            if control.is_cancelled() {
                break;
            }

            let state = scattered(structure, &finder, probe.state(), &mut random);
            let start = structure.with_totals(&state, &slow.totals);
            let Ok(attractor) = finder.attractor_from(&start) else {
                continue;
            };

            let sighting = Sighting::new(structure, attractor, &slow);
            let is_new = !found.iter().any(|known| sighting.is_same_as(known));
            if is_new && sighting.is_on_level(structure, &slow) && sighting.is_feasible(structure) {
                found.push(sighting);
            }
        }

        found.arrange_by(|a, b| {
            a.sort_key()
                .partial_cmp(&b.sort_key())
                .unwrap_or(Ordering::Equal)
        });
        let attractors: Vec<Attractor> = found
            .into_iter()
            .map(|sighting| sighting.attractor)
            .collect();
        let selected = attractors
            .iter()
            .position(|attractor| *attractor == self.attractor)
            .unwrap_or(0);
        (attractors, selected)
    }

    fn starts_to_try(&self) -> usize {
        if has_linear_fast_part(&self.structure) {
            0
        } else if self.structure.dimension() > MANY_VARIABLES || self.attractor.is_cycle() {
            COSTLY_STARTS
        } else {
            STARTS
        }
    }
}

/// Whether the fast Jacobian is free of the variables, so that there is one attractor at most.
fn has_linear_fast_part(structure: &Structure) -> bool {
    let n = structure.dimension();
    let rates = &structure.split.terms[0];
    let mut graph = structure.split.model.graph.clone();
    let (_, slopes) = graph.sparse_jacobian(rates, n);

    let has_curves = graph.mentions(&slopes, |node| matches!(node, Node::Variable(i) if i < n));
    let has_switches = graph.mentions(rates, |node| matches!(node, Node::If(..)));
    !has_curves && !has_switches
}

/// A probe's state, with shares from even to lopsided, and either sign for a variable that is not
/// a population.
fn scattered(
    structure: &Structure,
    finder: &Finder,
    mut state: Vec<f64>,
    random: &mut fastrand::Rng,
) -> Vec<f64> {
    state.truncate(structure.dimension());
    for (i, x) in state.iter_mut().enumerate() {
        if structure.groups[i].is_some() {
            *x = (-random.f64().ln()).powi(2);
        } else if !finder.keeps_sign_of(i) && random.bool() {
            *x = -*x;
        }
    }
    state
}

/// An attractor that some start has led to.
struct Sighting {
    attractor: Attractor,
    /// What tells it from others: its state, or a cycle's mean state, mean rates and period.
    signature: Vec<f64>,
}

impl Sighting {
    fn new(structure: &Structure, attractor: Attractor, slow: &SlowState) -> Sighting {
        let Some(period) = attractor.period else {
            return Sighting {
                signature: attractor.state.clone(),
                attractor,
            };
        };

        let system = averaging_system(structure);
        let means =
            CycleConditions::new(structure, &system).means(&attractor.unknowns(structure), slow);
        Sighting {
            signature: [means.state, means.rates, vec![period]].concat(),
            attractor,
        }
    }

    fn is_same_as(&self, known: &Sighting) -> bool {
        /// Each entry may differ by this share of itself, and by this share of the largest.
        const OF_ENTRY: f64 = 1e-5;
        const OF_LARGEST: f64 = 1e-7;

        let size = largest_size(&self.signature);
        let mut entries = known.signature.iter().zip(&self.signature);
        known.signature.len() == self.signature.len()
            && entries.all(|(a, b)| (a - b).abs() <= OF_ENTRY * a.abs() + OF_LARGEST * size)
    }

    /// Whether no population is negative by more than rounding.
    fn is_feasible(&self, structure: &Structure) -> bool {
        const ROUNDING: f64 = 1e-12;

        let size = largest_size(&self.signature);
        let mut variables = self.attractor.state.iter().zip(&structure.groups);
        variables.all(|(x, group)| group.is_none() || *x >= -ROUNDING * size)
    }

    /// Whether it has the totals wanted, which a random start cannot always be given.
    fn is_on_level(&self, structure: &Structure, slow: &SlowState) -> bool {
        const TOLERANCE: f64 = 1e-7;
        /// Covers an absent population that was taken as rare.
        const NEGLIGIBLE: f64 = 1e-30;

        let totals = structure.totals(&self.attractor.state);
        let mut pairs = totals.iter().zip(&slow.totals);
        pairs.all(|(total, wanted)| (total - wanted).abs() <= TOLERANCE * wanted.abs() + NEGLIGIBLE)
    }

    /// The signature to six digits, so that rounding does not decide the order.
    fn sort_key(&self) -> Vec<f64> {
        self.signature
            .iter()
            .map(|x| short_number(*x, 6).parse().unwrap_or(*x))
            .collect()
    }
}
