//! Pulses: moments at which some variables are given new values.
//!
//! Pulses that fall together are applied in the order in which they are written, those with set
//! times before those with a condition. Each starts from what the one before has left.

use crate::expr::{Binary, Graph, Id, Node, Tape};

#[derive(Clone, Debug)]
pub struct Pulse {
    pub timing: Timing,
    /// Each variable that changes, with its new value as a formula of the old ones.
    pub resets: Vec<(usize, Id)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Timing {
    Every {
        period: Id,
        first: Id,
    },
    At(Vec<Id>),
    /// Each time that the condition turns true. Its margin is a continuous measure of it, which is
    /// positive where it holds.
    When {
        condition: Id,
        margin: Id,
    },
}

impl Timing {
    /// The period and the first time, the times, or the condition and its margin.
    pub fn formulas(&self) -> Vec<Id> {
        match self {
            Timing::Every { period, first } => vec![*period, *first],
            Timing::At(times) => times.clone(),
            Timing::When { condition, margin } => vec![*condition, *margin],
        }
    }

    pub fn is_conditional(&self) -> bool {
        matches!(self, Timing::When { .. })
    }
}

/// A pulse made ready to run.
pub struct PulseTapes {
    /// Of `Timing::formulas`.
    pub timing: Tape,
    /// Of the new values, in the order of `Pulse::resets`.
    pub values: Tape,
}

impl Pulse {
    pub fn values(&self) -> Vec<Id> {
        self.resets.iter().map(|(_, value)| *value).collect()
    }

    /// The whole state after it.
    pub fn outcome(&self, graph: &mut Graph, variables: usize) -> Vec<Id> {
        let mut state: Vec<Id> = (0..variables).map(|i| graph.variable(i)).collect();
        for &(variable, value) in &self.resets {
            state[variable] = value;
        }
        state
    }

    pub(super) fn compile(&self, graph: &Graph, variables: usize) -> PulseTapes {
        PulseTapes {
            timing: Tape::compile(graph, &self.timing.formulas(), variables),
            values: Tape::compile(graph, &self.values(), variables),
        }
    }
}

/// `None` unless the condition is made of inequalities.
pub(super) fn margin_of(graph: &mut Graph, condition: Id) -> Option<Id> {
    let Node::Binary(op, a, b) = graph.node(condition) else {
        return None;
    };
    match op {
        Binary::Greater | Binary::GreaterOrEqual => Some(graph.sub(a, b)),
        Binary::Less | Binary::LessOrEqual => Some(graph.sub(b, a)),
        Binary::And | Binary::Or => {
            let margins = [margin_of(graph, a)?, margin_of(graph, b)?];
            let both = if op == Binary::And {
                Binary::Min
            } else {
                Binary::Max
            };
            Some(graph.binary(both, margins[0], margins[1]))
        }
        _ => None,
    }
}

/// A map's next values, with the pulses that fall at the end of the step. In discrete time a pulse
/// is thus only one more term, and every analysis of maps applies.
pub(super) fn after_pulses(graph: &mut Graph, next: &[Id], pulses: &[Pulse]) -> Vec<Id> {
    let (conditional, timed): (Vec<&Pulse>, Vec<&Pulse>) = pulses
        .iter()
        .partition(|pulse| pulse.timing.is_conditional());

    let mut state = next.to_vec();
    for group in [timed, conditional] {
        let before = state.clone();
        for pulse in group {
            let is_due = is_due(graph, &pulse.timing, &before);
            let values = at_end_of_step(graph, &pulse.values(), &state);
            for (&(variable, _), value) in pulse.resets.iter().zip(values) {
                state[variable] = graph.insert(Node::If(is_due, value, state[variable]));
            }
        }
    }
    state
}

/// Whether a pulse falls at the end of a step that has led to `state`.
fn is_due(graph: &mut Graph, timing: &Timing, state: &[Id]) -> Id {
    let now = end_of_step(graph);
    match timing {
        Timing::Every { period, first } => {
            let has_begun = graph.binary(Binary::GreaterOrEqual, now, *first);
            let elapsed = graph.sub(now, *first);
            let phase = graph.modulo(elapsed, *period);
            let is_on_time = graph.binary(Binary::Less, phase, Id::ONE);
            graph.binary(Binary::And, has_begun, is_on_time)
        }
        Timing::At(times) => times.iter().fold(Id::ZERO, |earlier, &time| {
            let is_now = graph.binary(Binary::Same, now, time);
            graph.binary(Binary::Or, earlier, is_now)
        }),
        Timing::When { condition, .. } => {
            let holds_now = at_end_of_step(graph, &[*condition], state)[0];
            graph.binary(Binary::Greater, holds_now, *condition)
        }
    }
}

fn end_of_step(graph: &mut Graph) -> Id {
    let time = graph.insert(Node::Time);
    graph.add(time, Id::ONE)
}

fn at_end_of_step(graph: &mut Graph, roots: &[Id], state: &[Id]) -> Vec<Id> {
    let now = end_of_step(graph);
    graph.rewrite(roots, |_, node| match node {
        Node::Variable(index) => Some(state[index]),
        Node::Time => Some(now),
        _ => None,
    })
}
