//! The surfaces in the state on which a field jumps, and along which a solution may slide.
//!
//! Each jump is spread over a ramp of width δ: g > 0 becomes tanh(max(0, g)/δ), and `if` blends its
//! branches. As δ → 0 this gives Filippov's sliding motion (Utkin, *Sliding Modes in Control and
//! Optimization*, 1992, chapter 2).

use super::compiled::Compiled;
use super::equations::Model;
use super::switches::switching_function;
use super::system::System;
use crate::expr::{Binary, Graph, Id, Node, Tape, Unary};
use rustc_hash::FxHashMap;

/// Two ways to write one surface differ by rounding, which a ramp's width magnifies up to about
/// this.
const ALIKE: f64 = 1e-4;
/// The solver places a solution on a ramp to about a hundredth of its width. One that is farther
/// than this from its balance is crossing the surface, and not sliding.
const LARGEST_SHIFT: f64 = 0.2;

/// The switching functions that depend on the state.
pub struct StateSwitches<'a> {
    compiled: &'a Compiled,
    /// The nodes of the rates that jump.
    jumps: Vec<Id>,
    /// Their functions, then the gradients of those.
    tape: Tape,
}

/// How one jump is spread.
struct Ramp {
    width: f64,
    /// The number of the first jump of the rates that has the same surface.
    leader: usize,
    /// 1 if the two functions rise together, and otherwise −1.
    orientation: f64,
}

impl<'a> StateSwitches<'a> {
    pub fn new(compiled: &'a Compiled) -> Option<Self> {
        let jumps = state_jumps(&compiled.model.graph, &compiled.rates);
        if jumps.is_empty() {
            return None;
        }
        let tape = switching_tape(
            &mut compiled.model.graph.clone(),
            &jumps,
            compiled.rates.len(),
        );
        Some(Self {
            compiled,
            jumps,
            tape,
        })
    }

    fn surfaces(&self, tape: &Tape, time: f64, state: &[f64], margins: &[f64]) -> Vec<Surface> {
        let values = tape
            .machine(&self.compiled.model.parameters.values)
            .evaluate(time, state);
        let (functions, gradients) = values.split_at(values.len() / (1 + state.len()));
        let pairs = functions.iter().zip(gradients.chunks(state.len()));
        pairs
            .map(|(value, gradient)| Surface::new(*value, gradient, margins))
            .collect()
    }

    /// Whether a change of `margins` in the variables could reach a surface.
    pub fn is_near(&self, time: f64, state: &[f64], margins: &[f64]) -> bool {
        self.surfaces(&self.tape, time, state, margins)
            .iter()
            .any(|surface| surface.value.abs() <= surface.width)
    }

    /// The system with each jump of the rates spread over `margins`.
    ///
    /// A definition that jumps on one of those surfaces is spread too, so a harvest that is
    /// switched on and off without end has the mean value that the motion shows. Any other jump in
    /// a definition stays sharp.
    pub fn smoothed(&self, time: f64, state: &[f64], margins: &[f64]) -> System {
        let mut model: Model = self.compiled.model.clone();
        let graph = &mut model.graph;
        let n = state.len();
        let definitions = model.definitions.iter().map(|(_, formula)| *formula);
        let roots: Vec<Id> = self
            .compiled
            .rates
            .iter()
            .copied()
            .chain(definitions)
            .collect();

        let jumps = state_jumps(graph, &roots);
        let surfaces = self.surfaces(&switching_tape(graph, &jumps, n), time, state, margins);
        let leaders = self.surfaces(&self.tape, time, state, margins);

        let mut ramps = FxHashMap::default();
        for (jump, surface) in jumps.into_iter().zip(surfaces) {
            if surface.width > 0.0
                && let Some((leader, orientation)) = self.leader_of(jump, &surface, &leaders)
            {
                ramps.insert(
                    jump,
                    Ramp {
                        width: surface.width,
                        leader,
                        orientation,
                    },
                );
            }
        }

        let shifted = spread_jumps(graph, &roots, &ramps, n);
        let (rates, definitions) = shifted.split_at(n);
        model.rates = without_shifts(graph, rates, n);

        let shifts = self.balancing_shifts(graph, rates, definitions);
        let balanced = graph.substitute(definitions, |variable| shifts.get(&variable).copied());
        for ((_, formula), balanced) in model.definitions.iter_mut().zip(balanced) {
            *formula = balanced;
        }
        System::from_model(model)
    }

    /// The first jump of the rates with the same surface as `jump`, and their relative orientation.
    fn leader_of(&self, jump: Id, surface: &Surface, leaders: &[Surface]) -> Option<(usize, f64)> {
        for (leader, other) in leaders.iter().enumerate() {
            if let Some(orientation) = surface.orientation_to(other) {
                return Some((leader, orientation));
            }
        }
        let itself = self.jumps.iter().position(|known| *known == jump)?;
        Some((itself, 1.0))
    }

    /// A formula for each shift that `definitions` use, by its variable.
    ///
    /// A ramp is so steep that the solver's error in the state would show in a definition's second
    /// digit. But a sliding solution stays on its surface, so the right place on the ramp is where
    /// ġ = ∇g·f + ∂g/∂t is 0. The shift s is Newton's step to there, −ġ/(∂ġ/∂s).
    fn balancing_shifts(
        &self,
        graph: &mut Graph,
        rates: &[Id],
        definitions: &[Id],
    ) -> FxHashMap<usize, Id> {
        let n = rates.len();
        let mut shifts = FxHashMap::default();
        for id in graph.reachable(definitions) {
            let Node::Variable(variable) = graph.node(id) else {
                continue;
            };
            let Some(leader) = variable.checked_sub(n) else {
                continue;
            };
            let function =
                switching_function(graph, graph.node(self.jumps[leader])).unwrap_or(Id::ZERO);

            let gradient = graph.jacobian(&[function], n);
            let by_state = graph.dot(&gradient, rates);
            let by_time = graph.derivatives(&[function], Node::Time)[0];
            let drift = graph.add(by_state, by_time);
            let slope = graph.derivatives(&[drift], Node::Variable(variable))[0];

            let step = short_newton_step(graph, drift, slope);
            shifts.insert(variable, without_shifts(graph, &[step], n)[0]);
        }
        shifts
    }
}

/// −value/slope where that is below `LARGEST_SHIFT`, and 0 elsewhere.
fn short_newton_step(graph: &mut Graph, value: Id, slope: Id) -> Id {
    let [size, steepness] = [value, slope].map(|id| graph.unary(Unary::Abs, id));
    let share = graph.constant(LARGEST_SHIFT);
    let reach = graph.mul(share, steepness);
    let is_short = graph.binary(Binary::Less, size, reach);

    let quotient = graph.div(value, slope);
    let step = graph.neg(quotient);
    graph.insert(Node::If(is_short, step, Id::ZERO))
}

fn without_shifts(graph: &mut Graph, roots: &[Id], first_shift: usize) -> Vec<Id> {
    graph.substitute(roots, |variable| {
        (variable >= first_shift).then_some(Id::ZERO)
    })
}

/// The nodes under `roots` that jump as the state changes.
fn state_jumps(graph: &Graph, roots: &[Id]) -> Vec<Id> {
    let jumps = |id: &Id| match graph.node(*id) {
        Node::Binary(op, ..) => op.is_comparison(),
        node => matches!(node, Node::Unary(Unary::Sign | Unary::Heaviside, _)),
    };
    graph
        .reachable(roots)
        .into_iter()
        .filter(|id| graph.uses(*id).state)
        .filter(jumps)
        .collect()
}

/// Gives the switching function of each of `jumps`, then their gradients.
fn switching_tape(graph: &mut Graph, jumps: &[Id], variables: usize) -> Tape {
    let functions: Vec<Id> = jumps
        .iter()
        .filter_map(|id| switching_function(graph, graph.node(*id)))
        .collect();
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
    fn new(value: f64, gradient: &[f64], margins: &[f64]) -> Surface {
        let changes: Vec<f64> = gradient
            .iter()
            .zip(margins)
            .map(|(slope, margin)| slope * margin)
            .collect();
        Surface {
            value,
            width: changes.iter().map(|change| change.abs()).sum(),
            changes,
        }
    }

    /// The value and the changes, in widths.
    fn scaled(&self) -> impl Iterator<Item = f64> {
        std::iter::once(&self.value)
            .chain(&self.changes)
            .map(|part| part / self.width)
    }

    /// The sign of the factor, if one function is a multiple of the other here, as for x > K/2 and
    /// K ≥ 2x.
    fn orientation_to(&self, other: &Surface) -> Option<f64> {
        [1.0, -1.0].into_iter().find(|sign| {
            let agree = |(a, b): (f64, f64)| (a - sign * b).abs() <= ALIKE * (1.0 + a.abs());
            self.scaled().zip(other.scaled()).all(agree)
        })
    }
}

/// `roots` with a ramp in place of each jump that has one. The ramps on the surface of jump k are
/// moved by variable number `first_shift` + k, in widths.
fn spread_jumps(
    graph: &mut Graph,
    roots: &[Id],
    ramps: &FxHashMap<Id, Ramp>,
    first_shift: usize,
) -> Vec<Id> {
    // The rule sees a node with new operands, but in this order, which tells what it was.
    let mut originals = graph.reachable(roots).into_iter();
    let mut weights: Vec<Id> = Vec::new();

    graph.rewrite(roots, |graph, node| {
        let original = originals.next()?;
        let is_weight = |id: Id| weights.contains(&id);
        let weight = match node {
            Node::If(weight, yes, no) if is_weight(weight) => {
                return Some(blend(graph, weight, yes, no));
            }
            Node::Binary(Binary::And, a, b) if is_weight(a) || is_weight(b) => graph.mul(a, b),
            Node::Binary(Binary::Or, a, b) if is_weight(a) || is_weight(b) => {
                graph.binary(Binary::Max, a, b)
            }
            _ => {
                let Ramp {
                    width,
                    leader,
                    orientation,
                } = *ramps.get(&original)?;
                let function = switching_function(graph, node)?;
                let unit = graph.constant(orientation * width);
                let shift = graph.variable(first_shift + leader);
                let offset = graph.mul(unit, shift);
                let shifted = graph.add(function, offset);
                ramp(graph, node, shifted, width)?
            }
        };
        weights.push(weight);
        Some(weight)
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
    Some(if strict {
        rise
    } else {
        graph.sub(Id::ONE, rise)
    })
}

/// weight·yes + (1 − weight)·no, leaving out a branch whose weight is 0, since it may have no
/// value.
fn blend(graph: &mut Graph, weight: Id, yes: Id, no: Id) -> Id {
    let rest = graph.sub(Id::ONE, weight);
    let mut share = |weight: Id, branch: Id| {
        let product = graph.mul(weight, branch);
        graph.insert(Node::If(weight, product, Id::ZERO))
    };
    let yes = share(weight, yes);
    let no = share(rest, no);
    graph.add(yes, no)
}
