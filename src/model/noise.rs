//! White noise in the rates of a flow: dx = f(x)·dt + Σₖ gₖ(x)·dWₖ.

use crate::expr::{Binary, Graph, Id, Node, Unary};
use rustc_hash::FxHashSet;

/// Source k stands in a formula as the variable with this number plus k, beyond those of the lags.
pub const FIRST_SOURCE: usize = 1 << 25;
pub const MOST_SOURCES: usize = 1000;
pub const NOISE_IN_FLOWS: &str =
    "white noise can stand only in the rate of a flow; a map draws with `normal(0, 1)`";

/// How g(x)·dW is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Calculus {
    /// g is taken at the start of each small step, so the noise has a mean of 0.
    #[default]
    Ito,
    /// g is taken in the middle, as in the limit of noise that is correlated over a short time.
    Stratonovich,
}

/// The model's own rates are the f.
#[derive(Clone, Debug)]
pub struct Noise {
    /// For each independent source, its g in the equation of each variable.
    pub intensities: Vec<Vec<Id>>,
    pub calculus: Calculus,
}

impl Noise {
    /// Of `rates` that are linear in their sources.
    pub(super) fn of(graph: &mut Graph, rates: &[Id], sources: usize) -> Noise {
        let intensity = |k: usize| graph.derivatives(rates, Node::Variable(FIRST_SOURCE + k));
        Noise {
            intensities: (0..sources).map(intensity).collect(),
            calculus: Calculus::default(),
        }
    }
}

fn is_source(node: Node) -> bool {
    matches!(node, Node::Variable(index) if index >= FIRST_SOURCE)
}

pub(super) fn without_noise(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    graph.rewrite(roots, |_, node| is_source(node).then_some(Id::ZERO))
}

/// White noise has no value at an instant, so it can be added and scaled, and nothing else.
pub(super) fn is_linear_in_noise(graph: &Graph, rate: Id) -> bool {
    let mut noisy = FxHashSet::default();
    for id in graph.reachable(&[rate]) {
        let node = graph.node(id);
        let is_noisy = |operand: Id| noisy.contains(&operand);
        if !is_source(node) && !node.operands().any(is_noisy) {
            continue;
        }

        let is_linear = match node {
            Node::Variable(_) | Node::Unary(Unary::Neg, _) => true,
            Node::Binary(Binary::Add | Binary::Sub, ..) => true,
            Node::Binary(Binary::Mul, a, b) => !(is_noisy(a) && is_noisy(b)),
            Node::Binary(Binary::Div, _, other) | Node::If(other, ..) => !is_noisy(other),
            _ => false,
        };
        if !is_linear {
            return false;
        }
        noisy.insert(id);
    }
    true
}
