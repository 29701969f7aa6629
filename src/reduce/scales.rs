//! How ε and time enter a model's formulas: their series in ε, and the periodic forcings in them.
//!
//! A forcing such as sin(t/ε) has no series in ε. It is recognised first and moved to the fast
//! clock, a variable of its own, after which the rest can be expanded.

use super::laurent::{Expander, Expansion, NoSeries};
use crate::expr::{Binary, Graph, Id, Node, Unary, Uses};
use rustc_hash::FxHashMap;
use std::f64::consts::TAU;

/// A periodic function of ω·t + c.
pub struct Wave {
    node: Id,
    /// ω.
    pub frequency: Expansion,
    /// Its period in its own argument.
    pub cycle: f64,
}

pub struct Scales<'a> {
    pub graph: &'a mut Graph,
    /// The number of the model's variables, which is also the index of the fast clock.
    pub dimension: usize,
    /// The parameter that separates the time scales.
    pub parameter: Id,
    /// Whether it is 1/ε rather than ε.
    pub large: bool,
    pub epsilon: Id,
}

impl Scales<'_> {
    /// The first `length` terms of each formula. In the result, `Node::Time` is slow time.
    pub fn expand(
        &mut self,
        roots: &[Id],
        written_in_fast_time: bool,
        length: usize,
    ) -> Result<Vec<Expansion>, NoSeries> {
        let Scales {
            parameter,
            large,
            epsilon,
            ..
        } = *self;
        let leaf = |graph: &mut Graph, id: Id| match graph.node(id) {
            _ if id == parameter => Some(Expansion::new(if large { -1 } else { 1 }, vec![Id::ONE])),
            Node::Time if written_in_fast_time => Some(Expansion::new(-1, vec![id])),
            Node::Time | Node::Unary(Unary::Neg, _) | Node::Power(..) | Node::If(..) => None,
            Node::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Div, ..) => None,
            // A slow function of time is data: the ε inside it is not taken to 0.
            _ if graph.uses(id) == Uses::TIME_ALONE => {
                let data = if written_in_fast_time {
                    in_slow_time(graph, &[id], epsilon)[0]
                } else {
                    id
                };
                Some(Expansion::constant(data))
            }
            _ => None,
        };
        Expander {
            graph: self.graph,
            length,
            spare: self.dimension + 1,
        }
        .expand(roots, leaf)
    }

    /// The periodic functions of time in `rates` whose frequency is constant.
    pub fn waves(&mut self, rates: &[Id]) -> Vec<Wave> {
        let mut waves = Vec::new();
        for node in self.graph.reachable(rates) {
            if self.graph.uses(node) != Uses::TIME_ALONE {
                continue;
            }
            let Some((argument, cycle)) = self.as_periodic(node) else {
                continue;
            };

            let slope = self.graph.derivatives(&[argument], Node::Time)[0];
            let expanded = self.expand(&[slope], false, 2);
            if self.graph.uses(slope) == Uses::NOTHING
                && let Ok([frequency]) = expanded.as_deref()
                && !frequency.is_zero()
            {
                waves.push(Wave {
                    node,
                    frequency: frequency.clone(),
                    cycle,
                });
            }
        }
        waves
    }

    /// The argument of a periodic function, and its period in that argument.
    fn as_periodic(&mut self, id: Id) -> Option<(Id, f64)> {
        match self.graph.node(id) {
            Node::Unary(Unary::Sin | Unary::Cos | Unary::Tan, argument) => Some((argument, TAU)),
            Node::Binary(Binary::Sub, a, turns) => Some((self.phase_of_sawtooth(a, turns)?, 1.0)),
            _ => None,
        }
    }

    /// a/b, if a − `turns` is `mod(a, b)`. That is a − b·floor(a/b), or a − floor(a) for b = 1.
    fn phase_of_sawtooth(&mut self, a: Id, turns: Id) -> Option<Id> {
        match self.graph.node(turns) {
            Node::Unary(Unary::Floor, phase) if phase == a => Some(a),
            Node::Binary(Binary::Mul, b, floor) => match self.graph.node(floor) {
                Node::Unary(Unary::Floor, phase) if phase == self.graph.div(a, b) => Some(phase),
                _ => None,
            },
            _ => None,
        }
    }

    /// The rates, with these waves running on the fast clock.
    pub fn with_fast_clock(
        &mut self,
        rates: &[Id],
        waves: &[Wave],
        written_in_fast_time: bool,
    ) -> Vec<Id> {
        let clock = self.graph.variable(self.dimension);
        let written_time = if written_in_fast_time {
            clock
        } else {
            self.graph.mul(self.epsilon, clock)
        };

        let before: Vec<Id> = waves.iter().map(|wave| wave.node).collect();
        let after = self.graph.rewrite(&before, |_, node| {
            (node == Node::Time).then_some(written_time)
        });

        let replacements: FxHashMap<Node, Id> = before
            .iter()
            .map(|&id| self.graph.node(id))
            .zip(after)
            .collect();
        self.graph
            .rewrite(rates, |_, node| replacements.get(&node).copied())
    }
}

/// Formulas written in fast time, with that time replaced by slow time over ε.
pub fn in_slow_time(graph: &mut Graph, roots: &[Id], epsilon: Id) -> Vec<Id> {
    graph.rewrite(roots, |graph, node| {
        if node != Node::Time {
            return None;
        }
        let slow_time = graph.insert(Node::Time);
        Some(graph.div(slow_time, epsilon))
    })
}
