//! Putting the units and the groups back into the new model, which must give the old one.

use super::reading::equations_of;
use crate::expr::algebra::Algebra;
use crate::expr::number::Interval;
use crate::expr::{Graph, Id, Node};
use crate::model::Model;

/// The work that all the equations together may take to cancel, in operations on terms.
const ALGEBRA_WORK: usize = 400_000;
/// The number of states at which the two models are compared.
const TRIALS: usize = 12;
/// After the first trial, each parameter is moved by up to this share. It is small so that a
/// difference of parameters keeps its sign.
const PARAMETER_SPREAD: f64 = 1e-3;
/// States and times lie within this many powers of ten of their units.
const DECADES: f64 = 1.5;

/// How the new model was seen to be the old one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// Their difference cancels in exact algebra.
    Exact,
    /// Algebra cannot move a unit through a root or a `min`. Enclosures of their difference hold 0
    /// at every state tried.
    Sampled,
}

/// Formulas of the old parameters.
pub struct Substitution<'a> {
    pub time_unit: Id,
    pub units: &'a [Id],
    pub groups: &'a [Id],
}

/// `graph` extends that of `old`, and holds the substitution. `None` if the two differ.
pub fn check(
    old: &Model,
    new: &Model,
    substitution: &Substitution,
    graph: &mut Graph,
) -> Option<Evidence> {
    if old.variables != new.variables {
        return None;
    }
    let differences = differences(old, new, substitution, graph);
    let differences = old.parameters.in_independent(graph, &differences);

    let share = ALGEBRA_WORK / differences.len();
    let mut cancels = |&difference: &Id| {
        let fraction = Algebra::new(share).fraction(graph, difference);
        fraction.is_some_and(|fraction| fraction.is_zero())
    };
    if differences.iter().all(&mut cancels) {
        return Some(Evidence::Exact);
    }
    vanish_when_sampled(&differences, old, substitution, graph).then_some(Evidence::Sampled)
}

/// With x = U·u and t = T·s, the old rate is (U/T)·g(x/U, t/T), where g is the new one.
fn differences(old: &Model, new: &Model, units: &Substitution, graph: &mut Graph) -> Vec<Id> {
    let restored = graph.adopt(&new.graph, &equations_of(new), |graph, leaf| {
        let unit = match leaf {
            Node::Parameter(group) => return Some(units.groups[group]),
            Node::Variable(index) => units.units[index],
            Node::Time => units.time_unit,
            _ => return None,
        };
        let quantity = graph.insert(leaf);
        Some(graph.div(quantity, unit))
    });

    let mut differences = Vec::new();
    let pairs = restored.into_iter().zip(equations_of(old));
    for ((restored, original), &unit) in pairs.zip(units.units.iter().cycle()) {
        let scale = graph.div(unit, units.time_unit);
        let scaled = graph.mul(scale, restored);
        differences.push(graph.sub(scaled, original));
    }
    differences
}

fn vanish_when_sampled(
    differences: &[Id],
    old: &Model,
    substitution: &Substitution,
    graph: &Graph,
) -> bool {
    let mut random = fastrand::Rng::with_seed(5);
    let present = &old.parameters.values;

    let mut has_been_compared = vec![false; differences.len()];
    for trial in 0..TRIALS {
        let spread = if trial == 0 { 0.0 } else { PARAMETER_SPREAD };
        let moved = |value: &f64| Interval::point(value * (1.0 + spread * random.f64()));
        let parameters: Vec<Interval> = present.iter().map(moved).collect();

        let mut near = |&unit: &Id| {
            let size = graph.fixed_value(unit, present).unwrap_or(1.0);
            Interval::point(size * 10f64.powf(DECADES * (2.0 * random.f64() - 1.0)))
        };
        let time = near(&substitution.time_unit);
        let state: Vec<Interval> = substitution.units.iter().map(&mut near).collect();

        let values = graph.values(differences, time, &state, &parameters);
        for (difference, compared) in differences.iter().zip(&mut has_been_compared) {
            let enclosure = values[difference];
            if enclosure.is_empty() {
                continue;
            }
            if !enclosure.contains(0.0) {
                return false;
            }
            *compared = true;
        }
    }
    has_been_compared.into_iter().all(|compared| compared)
}
