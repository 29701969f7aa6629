//! The times at which a field jumps or bends, and a step must end.

use super::compiled::Compiled;
use crate::expr::number::Interval;
use crate::expr::{Binary, Graph, Id, Node, Tape, Unary, Uses};
use rustc_hash::FxHashSet;

/// Evaluations that one search for a switch may take.
const SEARCH_BUDGET: usize = 20_000;
/// A switch is placed to this share of the way. Near t = 0, neighbouring floats are far closer.
const FINEST_SHARE: f64 = 1e-30;
/// A pulse is not sought in a stretch shorter than this share of its time: some hundred roundings.
const PULSE_RESOLUTION: f64 = 1e-13;
/// For that test, a time near 0 counts as this share of the way.
const LEAST_TIME_SHARE: f64 = 1e-17;

/// The g whose sign decides a node that jumps.
pub(super) fn switching_function(graph: &mut Graph, node: Node) -> Option<Id> {
    match node {
        Node::Binary(op, a, b) if op.is_comparison() => Some(graph.sub(a, b)),
        Node::Unary(Unary::Sign | Unary::Heaviside, a) => Some(a),
        _ => None,
    }
}

/// The g at whose change of sign a node bends.
fn bending_function(graph: &mut Graph, node: Node) -> Option<Id> {
    match node {
        Node::Binary(Binary::Min | Binary::Max, a, b) => Some(graph.sub(a, b)),
        // The top of a narrow pulse, exp(−((t − 50)/w)²), is where a square's base changes sign.
        Node::Unary(Unary::Abs, a) | Node::Power(a, _) => Some(a),
        _ => None,
    }
}

/// The formula of a `Marker` for node `id`, if it switches with time alone, and whether it jumps.
fn marker_of(graph: &mut Graph, id: Id) -> Option<(Id, bool)> {
    let node = graph.node(id);
    if matches!(node, Node::Unary(Unary::Floor, _)) && graph.uses(id) == Uses::TIME_ALONE {
        return Some((id, true));
    }
    if let Node::Unary(Unary::Lookup(column), place) = node
        && graph.uses(id) == Uses::TIME_ALONE
    {
        return Some((graph.unary(Unary::Lookup(column.of_times()), place), true));
    }

    let (function, jumps) = match bending_function(graph, node) {
        Some(function) => (function, false),
        None => (switching_function(graph, node)?, true),
    };
    if graph.uses(function) != Uses::TIME_ALONE {
        return None;
    }
    Some((graph.unary(Unary::Sign, function), jumps))
}

/// A step function of time, which changes wherever the field does so abruptly.
struct Marker {
    tape: Tape,
    /// Whether the field may jump there, rather than only bend.
    jumps: bool,
}

impl Marker {
    fn new(graph: &Graph, formula: Id, jumps: bool) -> Marker {
        Marker {
            tape: Tape::compile(graph, &[formula], 0),
            jumps,
        }
    }
}

/// Finds the switches of a field that depend on time alone.
pub struct TimeSwitches<'a> {
    markers: Vec<Marker>,
    parameters: &'a [f64],
}

impl<'a> TimeSwitches<'a> {
    pub fn new(compiled: &'a Compiled) -> Self {
        let parameters = &compiled.model.parameters.values;
        if compiled.is_autonomous() {
            return Self {
                markers: Vec::new(),
                parameters,
            };
        }

        let mut graph = compiled.model.graph.clone();
        let mut found = Vec::new();
        for id in graph.reachable(&compiled.rates) {
            found.extend(marker_of(&mut graph, id));
        }
        found.sort_unstable();
        found.dedup();

        let markers = found
            .into_iter()
            .map(|(formula, jumps)| Marker::new(&graph, formula, jumps));
        Self {
            markers: markers.collect(),
            parameters,
        }
    }

    /// For the times at which a divisor that depends on time alone passes through 0.
    pub fn of_divisors(compiled: &'a Compiled) -> Self {
        let mut graph = compiled.model.graph.clone();
        let mut divisors = Vec::new();
        for id in graph.reachable(&compiled.rates) {
            match graph.node(id) {
                Node::Binary(Binary::Div, _, divisor) | Node::Power(divisor, ..0) => {
                    divisors.push(divisor)
                }
                Node::Unary(Unary::Tan, angle) => divisors.push(graph.unary(Unary::Cos, angle)),
                _ => {}
            }
        }

        // A squared factor is 0 without any change of sign, so each factor is watched alone.
        let mut markers = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(divisor) = divisors.pop() {
            if !seen.insert(divisor) {
                continue;
            }
            match graph.node(divisor) {
                Node::Binary(Binary::Mul, a, b) => divisors.extend([a, b]),
                Node::Power(base, _) | Node::Unary(Unary::Abs, base) => divisors.push(base),
                _ if graph.uses(divisor) == Uses::TIME_ALONE => {
                    let sign = graph.unary(Unary::Sign, divisor);
                    markers.push(Marker::new(&graph, sign, false));
                }
                _ => {}
            }
        }
        Self {
            markers,
            parameters: &compiled.model.parameters.values,
        }
    }

    /// The first switch on the way from `from` to `to`: the last time before it and the first
    /// after.
    pub fn next(&self, from: f64, to: f64) -> Option<(f64, f64)> {
        let enclosures: Vec<Interval> = self
            .parameters
            .iter()
            .map(|value| Interval::point(*value))
            .collect();
        let way = (to - from).abs();

        let mut first: Option<(f64, f64)> = None;
        for marker in &self.markers {
            let until = first.map_or(to, |(before, _)| before);
            if let Some(earlier) = self.first_change(marker, &enclosures, from, until, way) {
                first = Some(earlier);
            }
        }
        first
    }

    /// Bisection that discards a stretch once interval arithmetic shows the marker constant on it,
    /// so a short pulse between two samples cannot hide. The length `way` sets the resolution.
    fn first_change(
        &self,
        marker: &Marker,
        enclosures: &[Interval],
        from: f64,
        until: f64,
        way: f64,
    ) -> Option<(f64, f64)> {
        let mut plain = marker.tape.machine(self.parameters);
        let mut enclosing = marker.tape.machine(enclosures);
        let mut value_at = |time: f64| plain.evaluate(time, &[])[0].to_bits();
        let at_start = value_at(from);
        // A base that only touches 0, as in (1 + sin(t))^2, hides nothing.
        let harmless_range = if marker.jumps { 0.0 } else { 1.0 };

        let mut pending = vec![(from, until)];
        let mut budget = SEARCH_BUDGET;
        while let Some((a, b)) = pending.pop() {
            let middle = 0.5 * a + 0.5 * b;
            let length = (b - a).abs();
            let has_changed = value_at(b) != at_start;
            if has_changed && (middle == a || middle == b || length < FINEST_SHARE * way) {
                return Some((a, b));
            }

            budget = budget.saturating_sub(1);
            let time = a.abs().max(b.abs()).max(LEAST_TIME_SHARE * way);
            let is_resolved = length <= PULSE_RESOLUTION * time;
            let range = enclosing.evaluate(Interval::new(a.min(b), a.max(b)), &[])[0];
            let may_hide_pulse = range.width() > harmless_range && !is_resolved;
            if has_changed || (may_hide_pulse && budget > 0) {
                pending.extend([(middle, b), (a, middle)]);
            }
        }
        None
    }
}
