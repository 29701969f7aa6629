//! Earlier values in a model's formulas.
//!
//! A flow keeps them as inputs, which its solver fills from the run so far. A map carries each in
//! more variables, and is then a map like any other.

use super::scope::split_index;
use crate::expr::{Binary, Graph, Id, Node};

/// Lag k stands in a formula as the variable with this number plus k, far beyond the real ones.
pub const FIRST_LAG: usize = 1 << 24;
pub const MOST_LAGS: usize = 1000;

/// The value of a variable at an earlier time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lag {
    pub variable: usize,
    pub time: Id,
    /// How long ago that is. `None` if this changes with t itself.
    pub length: Option<Id>,
}

impl Lag {
    pub(super) fn new(graph: &mut Graph, variable: usize, time: Id) -> Lag {
        Lag {
            variable,
            time,
            length: length_of(graph, time),
        }
    }
}

/// The τ of a `time` that reads t − τ.
fn length_of(graph: &mut Graph, time: Id) -> Option<Id> {
    let mut length = Id::ZERO;
    let mut rest = time;
    loop {
        (rest, length) = match graph.node(rest) {
            Node::Time => return Some(length),
            Node::Binary(Binary::Sub, a, b) if !graph.uses(b).time => (a, graph.add(length, b)),
            Node::Binary(Binary::Add, a, b) if !graph.uses(b).time => (a, graph.sub(length, b)),
            Node::Binary(Binary::Add, a, b) if !graph.uses(a).time => (b, graph.sub(length, a)),
            _ => return None,
        };
    }
}

/// A flow with its lags. The model's own rates and definitions have the present value for each.
#[derive(Clone, Debug)]
pub struct Delays {
    pub lags: Vec<Lag>,
    pub rates: Vec<Id>,
    pub definitions: Vec<Id>,
}

impl Delays {
    /// `roots` with every lag at 0.
    pub(super) fn undelayed(&self, graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
        graph.rewrite(roots, |graph, node| {
            let lag = self.lags.get(lag_in(node)?)?;
            Some(graph.variable(lag.variable))
        })
    }

    /// Whether no lag changes with t itself.
    pub fn has_steady_lags(&self) -> bool {
        self.lags.iter().all(|lag| lag.length.is_some())
    }
}

/// The number of the lag that a node stands for.
pub(super) fn lag_in(node: Node) -> Option<usize> {
    match node {
        Node::Variable(index) if index < FIRST_LAG + MOST_LAGS => index.checked_sub(FIRST_LAG),
        _ => None,
    }
}

/// A variable that a map has been given, to carry an earlier value of another.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub variable: usize,
    pub of: usize,
    pub steps_back: usize,
}

impl Memory {
    /// `N_lag2`, or `x_lag1[3]`.
    pub(super) fn name(&self, variables: &[String]) -> String {
        let whole = &variables[self.of];
        let (base, _) = split_index(whole);
        format!("{base}_lag{}{}", self.steps_back, &whole[base.len()..])
    }

    /// The variable whose value it has after a step.
    pub(super) fn source(&self) -> usize {
        if self.steps_back == 1 {
            self.of
        } else {
            self.variable - 1
        }
    }
}

/// The memories that hold every one of `lags`, each a variable and its steps back. They follow the
/// model's `count` variables.
pub(super) fn memories(count: usize, lags: &[(usize, usize)]) -> Vec<Memory> {
    let mut longest = vec![0; count];
    for &(variable, steps) in lags {
        longest[variable] = steps.max(longest[variable]);
    }

    let mut memories = Vec::new();
    for (of, longest) in longest.into_iter().enumerate() {
        for steps_back in 1..=longest {
            memories.push(Memory {
                variable: count + memories.len(),
                of,
                steps_back,
            });
        }
    }
    memories
}
