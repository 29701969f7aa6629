//! What a model has beyond its rates: next values, a repeated fast step, chance, pulses or delays.
//!
//! Every kind of model has a deterministic core, a flow or a map, that the analyses work on.

use super::delay::{Delays, Memory};
use super::draw::Draw;
use super::noise::Noise;
use super::pulse::Pulse;
use super::scope::Driver;
use crate::expr::{Binary, Graph, Id, Node};

/// How many terms back `without_term` looks in a sum, which bounds its recursion.
const MOST_TERMS_SEARCHED: usize = 64;

/// What a model has beyond its rates. For a map, a rate is the change in one step.
#[derive(Clone, Debug, Default)]
pub struct Form {
    /// A map's next values.
    pub next: Option<Vec<Id>>,
    pub repeat: Option<Repeat>,
    pub chance: Option<Chance>,
    /// In the order in which they are written. Those of a map are in `next` already.
    pub pulses: Vec<Pulse>,
    /// The lags of a flow, and the variables that carry those of a map.
    pub delays: Option<Delays>,
    pub memories: Vec<Memory>,
    /// The values of some variables before the start, as formulas of t.
    pub history: Vec<(usize, Id)>,
    /// Where the stages of a gamma delay, and red noise, start unless the user says.
    pub stage_starts: Vec<(usize, Id)>,
    pub drivers: Vec<Driver>,
    /// That of the seasons, if the user has stated it.
    pub period: Option<Id>,
}

/// What a model may have that its rates do not tell, for an analysis that must refuse it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Feature {
    #[error("pulses")]
    Pulses,
    #[error("delays")]
    Delays,
    #[error("a driver")]
    Drivers,
    #[error("noise")]
    Noise,
}

impl Form {
    pub fn features(&self) -> impl Iterator<Item = Feature> {
        let has = [
            (Feature::Pulses, !self.pulses.is_empty()),
            (Feature::Delays, self.delays.is_some()),
            (Feature::Drivers, !self.drivers.is_empty()),
            (
                Feature::Noise,
                matches!(self.chance, Some(Chance::Noise(_))),
            ),
        ];
        has.into_iter()
            .filter_map(|(feature, is_there)| is_there.then_some(feature))
    }

    /// Its pulses or delays, which would be lost with any change of variables.
    pub fn beyond_rates(&self) -> Option<Feature> {
        self.features()
            .find(|feature| matches!(feature, Feature::Pulses | Feature::Delays))
    }
}

/// A step is `fast`, `times` times over, and then `slow`.
#[derive(Clone, Debug)]
pub struct Repeat {
    pub fast: Vec<Id>,
    pub slow: Vec<Id>,
    pub times: usize,
}

impl Repeat {
    /// The next values after the fast step, so many times over, and then the slow one.
    pub fn unrolled(&self, graph: &mut Graph, times: usize) -> Vec<Id> {
        let mut state: Vec<Id> = (0..self.fast.len()).map(|i| graph.variable(i)).collect();
        let is_linear = self.fast.iter().all(|next| graph.is_linear(*next));
        let fast = if is_linear {
            self.collected(graph)
        } else {
            self.fast.clone()
        };

        for _ in 0..times {
            state = graph.substitute(&fast, |i| Some(state[i]));
        }
        graph.substitute(&self.slow, |i| Some(state[i]))
    }

    /// A linear fast step with each variable named once, as (1 − u)·x for x − u·x. Intervals would
    /// otherwise widen at every repeat.
    fn collected(&self, graph: &mut Graph) -> Vec<Id> {
        let (places, slopes) = graph.sparse_jacobian(&self.fast, self.fast.len());
        let mut sums = vec![Id::ZERO; self.fast.len()];
        for ((row, column), slope) in places.into_iter().zip(slopes) {
            let variable = graph.variable(column);
            let term = graph.mul(slope, variable);
            sums[row] = graph.add(sums[row], term);
        }
        sums
    }
}

#[derive(Clone, Debug)]
pub enum Chance {
    /// The core is the mean-field flow.
    Events(Vec<Event>),
    /// Draw k stands in the formulas as variable n + k. The core has each draw at its mean.
    Draws { draws: Vec<Draw>, next: Vec<Id> },
    /// The generating functions. The core is the map of the means.
    Offspring(Vec<Id>),
    /// From, to and probability. The core is the map of the distribution over the states.
    Chain(Vec<(usize, usize, Id)>),
    /// The core is the flow without it.
    Noise(Noise),
}

#[derive(Clone, Debug)]
pub struct Event {
    /// The net change in each variable that it changes.
    pub changes: Vec<(usize, i64)>,
    pub rate: Id,
    /// As `X + Y -> 2 Y`.
    pub label: String,
}

/// The change in each variable over one step of a map.
pub fn displacements(graph: &mut Graph, next: &[Id]) -> Vec<Id> {
    let mut changes = Vec::new();
    for (i, &next) in next.iter().enumerate() {
        let present = graph.variable(i);
        let change = without_term(graph, next, present, MOST_TERMS_SEARCHED);
        changes.push(change.unwrap_or_else(|| graph.sub(next, present)));
    }
    changes
}

/// A sum less one of its terms, which a subtraction would only cancel to within rounding.
fn without_term(graph: &mut Graph, sum: Id, term: Id, depth: usize) -> Option<Id> {
    if sum == term {
        return Some(Id::ZERO);
    }
    match graph.node(sum) {
        Node::Binary(Binary::Add, earlier, last) if last == term => Some(earlier),
        Node::Binary(op @ (Binary::Add | Binary::Sub), earlier, last) => {
            let earlier = without_term(graph, earlier, term, depth.checked_sub(1)?)?;
            Some(graph.binary(op, earlier, last))
        }
        _ => None,
    }
}
