//! Parameters: formulas of constants and of each other, evaluated in dependency order.
//!
//! `resolve.rs` reads them from text.

use crate::expr::number::{Interval, Number};
use crate::expr::{Graph, Id, Node};
use petgraph::algo::toposort;
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

#[derive(Clone, Debug, Default)]
pub struct Parameters {
    /// An entry of a list or a matrix is a parameter of its own: `r[2]`, `A[1,3]`.
    pub names: Vec<String>,
    pub values: Vec<f64>,
    /// Encloses the value as written, which `1/3` or `0.1` as an `f64` is not.
    pub enclosures: Vec<Interval>,
    /// What each was given as. A model's graph extends `graph`, so the ids hold there too.
    pub formulas: Vec<Id>,
    pub(super) graph: Graph,
    positions: FxHashMap<String, usize>,
    /// Those that an analysis has given a value, and that no longer follow their formulas.
    moved: Vec<usize>,
}

/// Why a parameter, or a formula of parameters, has no finite value.
#[derive(Debug, thiserror::Error)]
pub(super) enum ValueError {
    #[error("the parameter `{name}` is defined in terms of itself")]
    Circular { name: String },
    #[error("this value is infinite")]
    Infinite,
    #[error("this formula has no value")]
    Undefined,
}

impl Parameters {
    /// Parameters that have no formulas or values yet.
    pub(super) fn named(names: Vec<String>) -> Parameters {
        Parameters {
            values: vec![f64::NAN; names.len()],
            enclosures: vec![Interval::EMPTY; names.len()],
            positions: names.iter().cloned().zip(0..).collect(),
            names,
            ..Parameters::default()
        }
    }

    /// With more names, which have no values.
    pub(super) fn extended(&self, names: impl Iterator<Item = String>) -> Parameters {
        let mut extended = self.clone();
        for name in names {
            extended
                .positions
                .insert(name.clone(), extended.names.len());
            extended.names.push(name);
            extended.values.push(f64::NAN);
        }
        extended
    }

    /// With one more, which is just its value.
    pub fn with_added(&self, name: String, value: f64) -> Parameters {
        let index = self.names.len();
        let mut added = self.extended(std::iter::once(name));
        added.values[index] = value;
        added.enclosures.push(Interval::decimal(value));
        // A graph that extends this one has no room for a new formula, and a moved one needs none.
        added.formulas.push(Id::ONE);
        added.moved.push(index);
        added
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    /// The values as another kind of number.
    pub fn values_as<N: Number>(&self) -> Vec<N> {
        self.values.iter().map(|value| N::decimal(*value)).collect()
    }

    /// What a parameter was given as. `None` once an analysis has moved it, since it is then just
    /// its value.
    pub fn formula(&self, index: usize) -> Option<Id> {
        if self.moved.contains(&index) {
            None
        } else {
            Some(self.formulas[index])
        }
    }

    /// These parameters with one changed, and those that are formulas of it following.
    pub fn with_value(&self, index: usize, value: f64) -> Option<Parameters> {
        self.with_values(&[(index, value)])
    }

    /// As `with_value`, for several at once.
    pub fn with_values(&self, values: &[(usize, f64)]) -> Option<Parameters> {
        let mut changed = self.clone();
        for &(index, value) in values {
            changed.values[index] = value;
            changed.enclosures[index] = Interval::decimal(value);
            if !changed.moved.contains(&index) {
                changed.moved.push(index);
            }
        }

        changed.evaluate_all().ok()?;
        Some(changed)
    }

    /// An error comes with the parameter at fault.
    pub(super) fn evaluate_all(&mut self) -> Result<(), (usize, ValueError)> {
        let circular = |index: usize| {
            (
                index,
                ValueError::Circular {
                    name: self.names[index].clone(),
                },
            )
        };
        let order = self.dependency_order().map_err(circular)?;

        for index in order {
            let Some(formula) = self.formula(index) else {
                continue;
            };
            let value = finite_value(&self.graph, formula, &self.values);
            self.values[index] = value.map_err(|error| (index, error))?;

            let enclosure = self.graph.fixed_value(formula, &self.enclosures);
            self.enclosures[index] = enclosure.unwrap_or(Interval::EMPTY);
        }
        Ok(())
    }

    /// Each parameter after those that it is a formula of, or else one that is part of a circle.
    pub fn dependency_order(&self) -> Result<Vec<usize>, usize> {
        let mut needs = DiGraph::<(), ()>::new();
        let nodes: Vec<_> = self.names.iter().map(|_| needs.add_node(())).collect();
        for index in 0..nodes.len() {
            for used in self.used_by(index) {
                needs.add_edge(nodes[used], nodes[index], ());
            }
        }

        let order = toposort(&needs, None).map_err(|cycle| cycle.node_id().index())?;
        Ok(order.into_iter().map(|node| node.index()).collect())
    }

    /// The parameters that the formula of parameter `index` names.
    pub fn used_by(&self, index: usize) -> Vec<usize> {
        let formula = self.formulas[index];
        if self.graph.as_constant(formula).is_some() || self.moved.contains(&index) {
            return Vec::new();
        }
        parameters_in(&self.graph, formula)
    }

    /// Whether a parameter is one of `names`, or a formula of one at any remove.
    pub fn depends_on(&self, index: usize, names: &[&str]) -> bool {
        let mut depends = vec![false; self.names.len()];
        for parameter in self.dependency_order().unwrap_or_default() {
            let is_named = names.contains(&self.names[parameter].as_str());
            depends[parameter] = is_named
                || self
                    .used_by(parameter)
                    .into_iter()
                    .any(|used| depends[used]);
        }
        depends[index]
    }

    /// `roots` with each parameter that is a formula of others spelt out: with `q: 1 - p`, they are
    /// written in p alone, since q cannot be chosen freely. `graph` must extend this one's.
    pub fn in_independent(&self, graph: &mut Graph, roots: &[Id]) -> Vec<Id> {
        let mut meanings = vec![None; self.names.len()];
        for index in self.dependency_order().unwrap_or_default() {
            if !self.used_by(index).is_empty() {
                meanings[index] = Some(replace(graph, &[self.formulas[index]], &meanings)[0]);
            }
        }
        replace(graph, roots, &meanings)
    }

    /// `roots` with the `free` parameters as the variables from `first` on, also within those that
    /// are formulas of them. `graph` must extend this one's.
    pub fn spelt_out(
        &self,
        graph: &mut Graph,
        roots: &[Id],
        free: &[usize],
        first: usize,
    ) -> Vec<Id> {
        let mut replacements = Vec::new();
        for index in 0..self.names.len() {
            let place = free.iter().position(|&parameter| parameter == index);
            replacements.push(place.map(|place| graph.variable(first + place)));
        }

        for index in self.dependency_order().unwrap_or_default() {
            let is_replaced = |parameter: usize| replacements[parameter].is_some();
            if !is_replaced(index) && self.used_by(index).into_iter().any(is_replaced) {
                replacements[index] =
                    Some(replace(graph, &[self.formulas[index]], &replacements)[0]);
            }
        }
        replace(graph, roots, &replacements)
    }
}

/// `roots` with each parameter replaced by its entry in `replacements`, if it has one.
fn replace(graph: &mut Graph, roots: &[Id], replacements: &[Option<Id>]) -> Vec<Id> {
    graph.rewrite(roots, |_, node| match node {
        Node::Parameter(index) => replacements[index],
        _ => None,
    })
}

/// The parameters that a formula names.
pub(super) fn parameters_in(graph: &Graph, formula: Id) -> Vec<usize> {
    let mut named = Vec::new();
    for id in graph.reachable(&[formula]) {
        if let Node::Parameter(index) = graph.node(id) {
            named.push(index);
        }
    }
    named
}

pub(super) fn finite_value(
    graph: &Graph,
    formula: Id,
    parameters: &[f64],
) -> Result<f64, ValueError> {
    match graph.fixed_value(formula, parameters) {
        Some(value) if value.is_finite() => Ok(value),
        Some(value) if value.is_infinite() => Err(ValueError::Infinite),
        _ => Err(ValueError::Undefined),
    }
}
