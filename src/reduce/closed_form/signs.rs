//! Signs and brackets as a person writes them: no minus follows another sign.

use crate::expr::{Binary, Graph, Id, Node, Unary};
use rustc_hash::FxHashMap;

/// A formula with its leading minus held apart.
#[derive(Clone, Copy)]
struct Signed {
    is_negative: bool,
    size: Id,
}

impl Signed {
    fn new(is_negative: bool, size: Id) -> Signed {
        Signed { is_negative, size }
    }

    fn negated(self) -> Signed {
        Signed::new(!self.is_negative, self.size)
    }

    fn written(self, graph: &mut Graph) -> Id {
        if !self.is_negative {
            return self.size;
        }
        turned(graph, self.size).unwrap_or_else(|| graph.neg(self.size))
    }
}

/// −(a − b)·c as (b − a)·c, if the product begins with a difference of two terms.
fn turned(graph: &mut Graph, id: Id) -> Option<Id> {
    match graph.node(id) {
        Node::Binary(op @ (Binary::Mul | Binary::Div), first, rest) => {
            let first = turned(graph, first)?;
            Some(graph.binary(op, first, rest))
        }
        Node::Binary(Binary::Sub, a, b) => match graph.node(a) {
            Node::Binary(Binary::Add | Binary::Sub, ..) => None,
            _ => Some(graph.sub(b, a)),
        },
        _ => None,
    }
}

/// The same formulas, with each minus moved out of its product and into the nearest sum.
pub fn tidy(graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
    let signed = with_signs_apart(graph, roots);
    signed.iter().map(|root| root.written(graph)).collect()
}

/// Σ εᵏ·coefficients[k], tidy, and in the order of k whatever the signs.
pub fn tidy_series(graph: &mut Graph, epsilon: Id, coefficients: &[Id]) -> Id {
    let mut series = Id::ZERO;
    for (k, coefficient) in (0..).zip(with_signs_apart(graph, coefficients)) {
        let size = match (k, graph.node(epsilon)) {
            (0, _) => coefficient.size,
            (_, Node::Binary(Binary::Div, Id::ONE, large)) => {
                let power = graph.power(large, k);
                graph.div(coefficient.size, power)
            }
            _ => {
                let power = graph.power(epsilon, k);
                product(graph, power, coefficient.size)
            }
        };
        series = match coefficient.is_negative {
            true if series == Id::ZERO => Signed::new(true, size).written(graph),
            true => graph.sub(series, size),
            false => graph.add(series, size),
        };
    }
    series
}

fn with_signs_apart(graph: &mut Graph, roots: &[Id]) -> Vec<Signed> {
    let mut known: FxHashMap<Id, Signed> = FxHashMap::default();
    for id in graph.reachable(roots) {
        let signed = match graph.node(id) {
            Node::Constant(bits) => {
                let value = f64::from_bits(bits);
                Signed::new(value < 0.0, graph.constant(value.abs()))
            }
            Node::Unary(Unary::Neg, a) => known[&a].negated(),
            Node::Binary(Binary::Add, a, b) => sum(graph, known[&a], known[&b]),
            Node::Binary(Binary::Sub, a, b) => sum(graph, known[&a], known[&b].negated()),
            Node::Binary(Binary::Mul, a, b) => Signed::new(
                known[&a].is_negative != known[&b].is_negative,
                product(graph, known[&a].size, known[&b].size),
            ),
            Node::Binary(Binary::Div, a, b) => Signed::new(
                known[&a].is_negative != known[&b].is_negative,
                graph.div(known[&a].size, known[&b].size),
            ),
            Node::Power(a, n) => Signed::new(
                known[&a].is_negative && n % 2 != 0,
                graph.power(known[&a].size, n),
            ),
            node => {
                let node = node.map(|operand| known[&operand].written(graph));
                Signed::new(false, graph.insert(node))
            }
        };
        known.insert(id, signed);
    }
    roots.iter().map(|root| known[root]).collect()
}

fn sum(graph: &mut Graph, a: Signed, b: Signed) -> Signed {
    match (a.is_negative, b.is_negative) {
        (false, true) => difference(graph, a.size, b.size),
        (true, false) => difference(graph, b.size, a.size),
        (is_negative, _) => Signed::new(is_negative, appended(graph, a.size, b.size)),
    }
}

/// Two whole numbers are folded, and may leave a negative one.
fn difference(graph: &mut Graph, a: Id, b: Id) -> Signed {
    let id = graph.sub(a, b);
    match graph.node(id) {
        Node::Unary(Unary::Neg, size) => Signed::new(true, size),
        Node::Constant(bits) if f64::from_bits(bits) < 0.0 => Signed::new(true, graph.neg(id)),
        _ => Signed::new(false, id),
    }
}

/// a + b, without brackets round b.
fn appended(graph: &mut Graph, a: Id, b: Id) -> Id {
    match graph.node(b) {
        Node::Binary(op @ (Binary::Add | Binary::Sub), earlier, last)
            if graph.as_constant(earlier).is_none() =>
        {
            let earlier = appended(graph, a, earlier);
            graph.binary(op, earlier, last)
        }
        _ => graph.add(a, b),
    }
}

/// a·b, without brackets round b.
fn product(graph: &mut Graph, a: Id, b: Id) -> Id {
    match (graph.node(a), graph.node(b)) {
        (_, Node::Binary(op @ (Binary::Mul | Binary::Div), earlier, last)) => {
            let earlier = product(graph, a, earlier);
            graph.binary(op, earlier, last)
        }
        (Node::Binary(Binary::Div, Id::ONE, divisor), _) => graph.div(b, divisor),
        _ => graph.mul(a, b),
    }
}
