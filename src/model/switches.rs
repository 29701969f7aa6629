//! The places where a field jumps: in time, where a step must end, and in the state, along which a
//! solution may slide.

use super::{Compiled, Model, System};
use crate::expr::number::Interval;
use crate::expr::{Binary, Graph, Id, Node, Tape, Unary, Uses};
use rustc_hash::FxHashMap;

/// The g whose sign decides a node that jumps.
fn switching_function(graph: &mut Graph, node: Node) -> Option<Id> {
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

/// The switching functions that depend on the state.
pub struct StateSwitches<'a> {
    compiled: &'a Compiled,
    /// The nodes of the rates that jump.
    jumps: Vec<Id>,
    /// Their functions, then the gradients of those.
    tape: Tape,
}

impl<'a> StateSwitches<'a> {
    pub fn new(compiled: &'a Compiled) -> Option<Self> {
        let jumps = state_jumps(&compiled.model.graph, &compiled.rates);
        if jumps.is_empty() {
            return None;
        }
        let tape = switching_tape(&mut compiled.model.graph.clone(), &jumps, compiled.rates.len());
        Some(Self { compiled, jumps, tape })
    }

    pub fn is_near(&self, time: f64, state: &[f64], margins: &[f64]) -> bool {
        let values = self.tape.machine(&self.compiled.model.parameters.values).evaluate(time, state);
        Surface::all(&values, margins).iter().any(|surface| surface.value.abs() <= surface.width)
    }

    /// The system with each jump spread over `margins`: g > 0 becomes tanh(max(0, g)/δ), and
    /// `if` blends its branches. As δ → 0 this gives Filippov's sliding motion (Utkin, *Sliding Modes
    /// in Control and Optimization*, 1992, chapter 2).
    ///
    /// The definitions are spread over the same ramps, so a harvest that is switched on and off without end has
    /// the mean value that the motion shows. A jump that has no part in the motion stays sharp.
    pub fn smoothed(&self, time: f64, state: &[f64], margins: &[f64]) -> System {
        let mut model: Model = self.compiled.model.clone();
        let values = self.tape.machine(&model.parameters.values).evaluate(time, state);
        let of_motion = Surface::all(&values, margins);

        let definitions = model.definitions.iter().map(|(_, formula)| *formula);
        let roots: Vec<Id> = self.compiled.rates.iter().copied().chain(definitions).collect();
        let jumps = state_jumps(&model.graph, &roots);
        let values = switching_tape(&mut model.graph, &jumps, state.len())
            .machine(&model.parameters.values)
            .evaluate(time, state);

        let mut widths = FxHashMap::default();
        for (jump, surface) in jumps.into_iter().zip(Surface::all(&values, margins)) {
            let is_of_motion =
                self.jumps.contains(&jump) || of_motion.iter().any(|other| surface.is_same_as(other));
            if is_of_motion && surface.width > 0.0 {
                widths.insert(jump, surface.width);
            }
        }

        let mut smooth = spread_jumps(&mut model.graph, &roots, &widths);
        let definitions = smooth.split_off(state.len());
        model.rates = smooth;
        for ((_, formula), smooth) in model.definitions.iter_mut().zip(definitions) {
            *formula = smooth;
        }
        System::from_model(model)
    }
}

/// The nodes under `roots` that jump as the state changes.
fn state_jumps(graph: &Graph, roots: &[Id]) -> Vec<Id> {
    let jumps = |id: &Id| match graph.node(*id) {
        Node::Binary(op, ..) => op.is_comparison(),
        node => matches!(node, Node::Unary(Unary::Sign | Unary::Heaviside, _)),
    };
    graph.reachable(roots).into_iter().filter(|id| graph.uses(*id).state).filter(jumps).collect()
}

/// Gives the switching function of each of `jumps`, then their gradients.
fn switching_tape(graph: &mut Graph, jumps: &[Id], variables: usize) -> Tape {
    let functions: Vec<Id> =
        jumps.iter().filter_map(|id| switching_function(graph, graph.node(*id))).collect();
    let gradients = graph.jacobian(&functions, variables);
    Tape::compile(graph, &[functions, gradients].concat(), variables)
}

/// The surface g = 0, as it looks from one state.
struct Surface {
    value: f64,
    /// How much g changes when each variable moves by its margin.
    changes: Vec<f64>,
    /// The sum of the sizes of those changes.
    width: f64,
}

impl Surface {
    /// Two ways to write one surface differ by rounding, which a width magnifies up to about this.
    const ALIKE: f64 = 1e-4;

    /// `values` come from a `switching_tape`.
    fn all(values: &[f64], margins: &[f64]) -> Vec<Surface> {
        let (functions, gradients) = values.split_at(values.len() / (1 + margins.len()));
        let surface = |(value, gradient): (&f64, &[f64])| {
            let changes: Vec<f64> =
                gradient.iter().zip(margins).map(|(slope, margin)| slope * margin).collect();
            Surface { value: *value, width: changes.iter().map(|change| change.abs()).sum(), changes }
        };
        functions.iter().zip(gradients.chunks(margins.len())).map(surface).collect()
    }

    /// The value and the changes, in widths.
    fn scaled(&self) -> impl Iterator<Item = f64> {
        std::iter::once(&self.value).chain(&self.changes).map(|part| part / self.width)
    }

    /// Whether one function is a multiple of the other here, as those of x > K/2 and of K ≥ 2x are.
    fn is_same_as(&self, other: &Surface) -> bool {
        [1.0, -1.0].into_iter().any(|sign| {
            let agree = |(a, b): (f64, f64)| (a - sign * b).abs() <= Surface::ALIKE * (1.0 + a.abs());
            self.scaled().zip(other.scaled()).all(agree)
        })
    }
}

/// `roots` with a ramp of the given width in place of each jump that has one.
fn spread_jumps(graph: &mut Graph, roots: &[Id], widths: &FxHashMap<Id, f64>) -> Vec<Id> {
    // The rule sees a node with new operands, but in this order, which tells what it was.
    let mut originals = graph.reachable(roots).into_iter();
    let mut ramps: Vec<Id> = Vec::new();

    graph.rewrite(roots, |graph, node| {
        let original = originals.next()?;
        let is_ramp = |id: Id| ramps.contains(&id);
        let id = match node {
            Node::If(weight, yes, no) if is_ramp(weight) => return Some(blend(graph, weight, yes, no)),
            Node::Binary(Binary::And, a, b) if is_ramp(a) || is_ramp(b) => graph.mul(a, b),
            Node::Binary(Binary::Or, a, b) if is_ramp(a) || is_ramp(b) => graph.binary(Binary::Max, a, b),
            _ => {
                let width = *widths.get(&original)?;
                let function = switching_function(graph, node)?;
                ramp(graph, node, function, width)?
            }
        };
        ramps.push(id);
        Some(id)
    })
}

/// The ramp lies to one side of the jump, so that it has the jump's own value at g = 0.
fn ramp(graph: &mut Graph, jump: Node, function: Id, width: f64) -> Option<Id> {
    let (ramp_above, strict) = match jump {
        Node::Binary(Binary::Same | Binary::Different, ..) => return None,
        Node::Binary(op, ..) => (
            matches!(op, Binary::Greater | Binary::LessOrEqual),
            matches!(op, Binary::Greater | Binary::Less),
        ),
        Node::Unary(op, _) => (op == Unary::Sign, op == Unary::Sign),
        _ => return None,
    };
    let width = graph.constant(if ramp_above { width } else { -width });
    let mut depth = graph.div(function, width);
    if !matches!(jump, Node::Unary(Unary::Sign, _)) {
        depth = graph.binary(Binary::Max, depth, Id::ZERO);
    }
    let rise = graph.unary(Unary::Tanh, depth);
    Some(if strict { rise } else { graph.sub(Id::ONE, rise) })
}

/// weight·yes + (1 − weight)·no, leaving out a branch whose weight is 0, since it may have no value.
fn blend(graph: &mut Graph, weight: Id, yes: Id, no: Id) -> Id {
    let rest = graph.sub(Id::ONE, weight);
    let mut share = |weight: Id, branch: Id| {
        let product = graph.mul(weight, branch);
        graph.insert(Node::If(weight, product, Id::ZERO))
    };
    let (yes, no) = (share(weight, yes), share(rest, no));
    graph.add(yes, no)
}
