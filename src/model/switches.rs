//! The times at which a field jumps or bends, and a step must end.

use super::Compiled;
use crate::expr::number::Interval;
use crate::expr::{Binary, Graph, Id, Node, Tape, Unary, Uses};

/// The g whose sign decides a node that jumps.
pub(super) fn switching_function(graph: &mut Graph, node: Node) -> Option<Id> {
    match node {
        Node::Binary(op, a, b) if op.is_comparison() => Some(graph.sub(a, b)),
        Node::Unary(Unary::Sign | Unary::Heaviside, a) => Some(a),
        _ => None,
    }
}

/// Whole-valued functions of time, which change wherever the field does so abruptly.
pub struct TimeSwitches<'a> {
    /// Each with whether the field may jump there, rather than only bend.
    tapes: Vec<(Tape, bool)>,
    parameters: &'a [f64],
}

/// Evaluations that one search for a switch may take.
const SEARCH_BUDGET: usize = 20_000;

impl<'a> TimeSwitches<'a> {
    pub fn new(compiled: &'a Compiled) -> Self {
        let mut markers = Vec::new();
        let mut graph =
            if compiled.is_autonomous() { Graph::default() } else { compiled.model.graph.clone() };
        for id in if compiled.is_autonomous() { Vec::new() } else { graph.reachable(&compiled.rates) } {
            let crossing = match graph.node(id) {
                Node::Unary(Unary::Floor, _) if graph.uses(id) == Uses::TIME_ALONE => {
                    markers.push((id, true));
                    None
                }
                Node::Binary(Binary::Min | Binary::Max, a, b) => Some(graph.sub(a, b)),
                // The top of a narrow pulse, exp(−((t − 50)/w)²), is where a square's base changes sign.
                Node::Unary(Unary::Abs, a) | Node::Power(a, _) => Some(a),
                node => switching_function(&mut graph, node),
            };
            if let Some(function) = crossing.filter(|&g| graph.uses(g) == Uses::TIME_ALONE) {
                let bends = matches!(
                    graph.node(id),
                    Node::Binary(Binary::Min | Binary::Max, ..)
                        | Node::Unary(Unary::Abs, _)
                        | Node::Power(..)
                );
                markers.push((graph.unary(Unary::Sign, function), !bends));
            }
        }
        markers.sort_unstable();
        markers.dedup();
        let tapes =
            markers.iter().map(|&(marker, jumps)| (Tape::compile(&graph, &[marker], 0), jumps)).collect();
        Self { tapes, parameters: &compiled.model.parameters.values }
    }

    /// For the times at which a divisor that depends on time alone passes through 0.
    pub fn of_divisors(compiled: &'a Compiled) -> Self {
        let mut graph = compiled.model.graph.clone();
        let mut divisors = Vec::new();
        for id in graph.reachable(&compiled.rates) {
            match graph.node(id) {
                Node::Binary(Binary::Div, _, divisor) | Node::Power(divisor, ..0) => divisors.push(divisor),
                Node::Unary(Unary::Tan, angle) => divisors.push(graph.unary(Unary::Cos, angle)),
                _ => {}
            }
        }

        // A squared factor is 0 without any change of sign, so each factor is watched alone.
        let mut tapes = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        while let Some(divisor) = divisors.pop() {
            match graph.node(divisor) {
                _ if !seen.insert(divisor) => {}
                Node::Binary(Binary::Mul, a, b) => divisors.extend([a, b]),
                Node::Power(base, _) | Node::Unary(Unary::Abs, base) => divisors.push(base),
                _ if graph.uses(divisor) == Uses::TIME_ALONE => {
                    let sign = graph.unary(Unary::Sign, divisor);
                    tapes.push((Tape::compile(&graph, &[sign], 0), false));
                }
                _ => {}
            }
        }
        Self { tapes, parameters: &compiled.model.parameters.values }
    }

    /// The first switch on the way from `from` to `to`: the last time before it and the first after.
    ///
    /// Bisection that discards a stretch once interval arithmetic shows a marker constant on it, so a
    /// short pulse between two samples cannot hide.
    pub fn next(&self, from: f64, to: f64) -> Option<(f64, f64)> {
        let points: Vec<Interval> = self.parameters.iter().map(|value| Interval::point(*value)).collect();
        let mut first: Option<(f64, f64)> = None;
        for (tape, jumps) in &self.tapes {
            let (mut plain, mut enclosing) = (tape.machine(self.parameters), tape.machine(&points));
            let mut marker = |time: f64| plain.evaluate(time, &[])[0].to_bits();
            let before = marker(from);
            let mut pending = vec![(from, first.map_or(to, |(time, _)| time))];
            let mut budget = SEARCH_BUDGET;
            while let Some((a, b)) = pending.pop() {
                let middle = 0.5 * a + 0.5 * b;
                let changed = marker(b) != before;
                if changed && (middle == a || middle == b || (b - a).abs() < 1e-30 * (to - from).abs()) {
                    first = Some((a, b));
                    break;
                }
                budget = budget.saturating_sub(1);
                let resolved = (b - a).abs() <= 1e-13 * a.abs().max(b.abs()).max(1e-17 * (to - from).abs());
                // A base that only touches 0, as in (1 + sin(t))^2, hides nothing.
                let range = enclosing.evaluate(Interval::new(a.min(b), a.max(b)), &[])[0];
                if changed || (range.width() > f64::from(!jumps) && !resolved && budget > 0) {
                    pending.extend([(middle, b), (a, middle)]);
                }
            }
        }
        first
    }
}
