//! Looking for a rate of movement that has turned negative, as a density-dependent one may.
//!
//! No movement can take individuals out of an empty compartment. So each compartment in turn is
//! emptied into the others of its total, and the fast flow back into it must not be negative.

use super::structure::Structure;
use crate::expr::Node;
use nalgebra::DMatrix;

/// A fast forcing is tried at this many phases.
const PHASES: u32 = 16;
/// An outflow within this share of the total is rounding.
const ROUNDING: f64 = 1e-9;

pub struct NegativeRate {
    /// The compartment whose inflow is negative.
    pub into: String,
    /// A definition in that flow whose value is negative, if there is one.
    pub rate: Option<String>,
}

/// `state` is on the fast attractor at the slow `time` and the `totals`.
pub fn find_negative_rate(
    structure: &Structure,
    state: &[f64],
    time: f64,
    totals: &[f64],
) -> Option<NegativeRate> {
    let graph = &structure.split.model.graph;
    let emptying = Emptying::new(structure, state, totals);
    let period = structure.split.forcing.unwrap_or(0.0);
    let phases = if period > 0.0 { PHASES } else { 1 };

    let fast_clock = state.len();
    let mut trial = vec![0.0; state.len() + 1];
    for &(compartment, _) in &structure.shares {
        // Only what this one rate uses is moved, or many patches would cost their square.
        let inflow = structure.split.terms[0][compartment];
        for part in graph.reachable(&[inflow]) {
            if let Node::Variable(i) = graph.node(part)
                && i != fast_clock
            {
                trial[i] = emptying.value_without(compartment, i);
            }
        }

        for phase in 0..phases {
            let fast_time = period * f64::from(phase) / f64::from(PHASES);
            trial[fast_clock] = fast_time;
            let value = graph.values(&[inflow], time, &trial, structure.parameters())[&inflow];

            if structure.groups[compartment].is_some_and(|j| value < -ROUNDING * totals[j]) {
                let slow_time = if period > 0.0 {
                    fast_time * structure.epsilon()
                } else {
                    time
                };
                return Some(emptying.blame(compartment, slow_time));
            }
        }
    }
    None
}

/// A state from which one compartment at a time is emptied.
struct Emptying<'a> {
    structure: &'a Structure,
    /// The totals that an emptied state must have.
    totals: &'a [f64],
    /// The state before, its totals, and the weight of each variable in each.
    populations: Vec<f64>,
    totals_before: Vec<f64>,
    weights: DMatrix<f64>,
}

impl<'a> Emptying<'a> {
    fn new(structure: &'a Structure, state: &[f64], totals: &'a [f64]) -> Self {
        let populations: Vec<f64> = state.iter().map(|x| x.abs()).collect();
        let (totals_before, weights) = structure.linearised(&populations);
        Emptying {
            structure,
            totals,
            populations,
            totals_before,
            weights,
        }
    }

    /// Variable `i`, once `compartment` is empty and the others are scaled to make up the totals.
    fn value_without(&self, compartment: usize, i: usize) -> f64 {
        if i == compartment {
            return 0.0;
        }
        let Some(j) = self.structure.groups[i] else {
            return self.populations[i];
        };

        let remainder = self.total_without(compartment, j);
        if remainder == 0.0 {
            self.populations[i]
        } else {
            self.populations[i] * (self.totals[j] / remainder)
        }
    }

    /// What the other compartments hold of total `j`.
    fn total_without(&self, compartment: usize, j: usize) -> f64 {
        /// A difference below this share of the total has lost its digits, and is summed instead.
        const CANCELLATION: f64 = 1e-3;

        let part = |i: usize| self.weights[(j, i)] * self.populations[i];
        let difference = self.totals_before[j] - part(compartment);
        if difference > CANCELLATION * self.totals_before[j] {
            return difference;
        }
        (0..self.populations.len())
            .filter(|&i| i != compartment)
            .map(part)
            .sum()
    }

    /// Names the compartment, and the first definition in its rate that is then negative.
    fn blame(&self, compartment: usize, slow_time: f64) -> NegativeRate {
        let structure = self.structure;
        let model = &structure.split.model;
        let state: Vec<f64> = (0..self.populations.len())
            .map(|i| self.value_without(compartment, i))
            .collect();
        let time = slow_time / structure.time_factor();

        let values = model.graph.values(
            &[model.rates[compartment]],
            time,
            &state,
            structure.parameters(),
        );
        let negative = model
            .definitions
            .iter()
            .find(|(_, id)| values.get(id).is_some_and(|value| *value < 0.0));
        NegativeRate {
            into: model.variables[compartment].clone(),
            rate: negative.map(|(name, _)| name.clone()),
        }
    }
}
