//! Parameters: formulas of constants and of each other, evaluated in dependency order.

use super::declare::{Scope, is_reserved};
use super::lower::Lowering;
use super::{Draw, RandomTape};
use crate::expr::number::{Interval, Number};
use crate::expr::syntax::Expr;
use crate::expr::{Diagnostic, Graph, Id, Node, Span, Uses, parse_formula};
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

impl Parameters {
    /// An error comes with the position in `sources` of the formula at fault.
    pub fn resolve(sources: &[(String, &str)]) -> Result<Parameters, (usize, Diagnostic)> {
        let mut parameters = Parameters {
            names: sources.iter().map(|(name, _)| name.clone()).collect(),
            values: vec![f64::NAN; sources.len()],
            enclosures: vec![Interval::EMPTY; sources.len()],
            positions: sources.iter().enumerate().map(|(index, (name, _))| (name.clone(), index)).collect(),
            ..Parameters::default()
        };
        let whole = |index: usize, message: String| {
            (index, Diagnostic::new(Span::new(0, sources[index].1.len()), message))
        };
        let mut graph = Graph::default();
        for (index, (name, text)) in sources.iter().enumerate() {
            if is_reserved(name) {
                return Err(whole(index, format!("`{name}` is reserved and cannot be a parameter")));
            }
            let formula = parameters.lower_text(&mut graph, text, &[]).map_err(|error| (index, error))?;
            parameters.formulas.push(formula);
        }
        parameters.graph = graph;
        parameters.evaluate_all().map_err(|(index, why)| whole(index, why))?;
        Ok(parameters)
    }

    /// These parameters with one changed, and those that are formulas of it following.
    pub fn with_value(&self, index: usize, value: f64) -> Option<Parameters> {
        let mut changed = self.clone();
        (changed.values[index], changed.enclosures[index]) = (value, Interval::decimal(value));
        if !changed.moved.contains(&index) {
            changed.moved.push(index);
        }
        changed.evaluate_all().ok().map(|()| changed)
    }

    fn evaluate_all(&mut self) -> Result<(), (usize, String)> {
        let circular = |index: usize| {
            (index, format!("the parameter `{}` is defined in terms of itself", self.names[index]))
        };
        for index in
            self.dependency_order().map_err(circular)?.into_iter().filter(|index| !self.moved.contains(index))
        {
            let formula = self.formulas[index];
            self.values[index] = finite(&self.graph, formula, &self.values).map_err(|why| (index, why))?;
            self.enclosures[index] =
                self.graph.fixed_value(formula, &self.enclosures).unwrap_or(Interval::EMPTY);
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

    /// What a parameter was given as. `None` once an analysis has moved it, since it is then just its value.
    pub fn formula(&self, index: usize) -> Option<Id> {
        (!self.moved.contains(&index)).then(|| self.formulas[index])
    }

    /// The parameters that the formula of parameter `index` names.
    pub fn used_by(&self, index: usize) -> Vec<usize> {
        if self.graph.as_constant(self.formulas[index]).is_some() || self.moved.contains(&index) {
            return Vec::new();
        }
        let parts = self.graph.reachable(&[self.formulas[index]]).into_iter();
        parts
            .filter_map(|id| if let Node::Parameter(used) = self.graph.node(id) { Some(used) } else { None })
            .collect()
    }

    /// `roots` with the `free` parameters as the variables from `first` on, also within those that are
    /// formulas of them. `graph` must extend this one's.
    pub fn spelt_out(&self, graph: &mut Graph, roots: &[Id], free: &[usize], first: usize) -> Vec<Id> {
        let mut values: Vec<Option<Id>> = (0..self.names.len())
            .map(|index| free.iter().position(|own| *own == index).map(|k| graph.variable(first + k)))
            .collect();
        let rewrite = |graph: &mut Graph, roots: &[Id], values: &[Option<Id>]| {
            graph.rewrite(
                roots,
                |_, node| if let Node::Parameter(index) = node { values[index] } else { None },
            )
        };
        for index in self.dependency_order().unwrap_or_default() {
            if values[index].is_none() && self.used_by(index).iter().any(|used| values[*used].is_some()) {
                values[index] = Some(rewrite(graph, &self.formulas[index..=index], &values)[0]);
            }
        }
        rewrite(graph, roots, &values)
    }

    /// A formula that may have draws, as a function of the `free` parameters, and the parameters that it names.
    pub fn function(
        &self,
        text: &str,
        indices: &[(&str, i64)],
        free: &[usize],
    ) -> Result<(RandomTape, Vec<usize>), Diagnostic> {
        let (mut graph, scope) = (self.graph.clone(), Scope::of_parameters(self));
        let plain = plain_number(text).and_then(Result::ok).map(|value| graph.constant(value));
        let mut lowering = Lowering::new(&mut graph, &scope);
        let formula = plain.map_or_else(|| lowering.formula(&parse_formula(text)?, indices), Ok)?;
        let mut draws: Vec<Draw> = lowering.draws.into_iter().map(|(draw, _)| draw).collect();
        let named = graph
            .reachable(&[formula])
            .into_iter()
            .filter_map(|id| if let Node::Parameter(index) = graph.node(id) { Some(index) } else { None })
            .collect();
        let mut placed = |roots: &[Id]| {
            let shifted = graph.rewrite(roots, |graph, node| {
                if let Node::Variable(k) = node { Some(graph.variable(free.len() + k)) } else { None }
            });
            self.spelt_out(&mut graph, &shifted, free, 0)
        };
        draws.iter_mut().for_each(|draw| draw.arguments = draw.arguments.map(|own| placed(&[own])[0]));
        let formula = placed(&[formula]);
        Ok((RandomTape::compile(&graph, &formula, &draws, free.len()), named))
    }

    /// With more names, which have no values.
    pub(super) fn extended(&self, names: impl Iterator<Item = String>) -> Parameters {
        let mut extended = self.clone();
        for name in names {
            extended.positions.insert(name.clone(), extended.names.len());
            extended.names.push(name);
            extended.values.push(f64::NAN);
        }
        extended
    }

    /// Whether a parameter is one of `names`, or a formula of one at any remove.
    pub fn depends_on(&self, index: usize, names: &[&str]) -> bool {
        let mut depends = vec![false; self.names.len()];
        for own in self.dependency_order().unwrap_or_default() {
            depends[own] = names.contains(&self.names[own].as_str())
                || self.used_by(own).into_iter().any(|used| depends[used]);
        }
        depends[index]
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.positions.get(name).copied()
    }

    /// The values as another kind of number.
    pub fn values_as<N: Number>(&self) -> Vec<N> {
        self.values.iter().map(|value| N::decimal(*value)).collect()
    }

    /// The value of a formula of constants, parameters and the given `indices`.
    pub fn evaluate(&self, text: &str, indices: &[(&str, i64)]) -> Result<f64, Diagnostic> {
        let mut graph = Graph::default();
        let formula = self.lower_text(&mut graph, text, indices)?;
        finite(&graph, formula, &self.values).map_err(|why| Diagnostic::new(Span::new(0, text.len()), why))
    }

    fn lower_text(&self, graph: &mut Graph, text: &str, indices: &[(&str, i64)]) -> Result<Id, Diagnostic> {
        match plain_number(text) {
            Some(value) => {
                Ok(graph.constant(value.map_err(|why| Diagnostic::new(Span::new(0, text.len()), why))?))
            }
            None => self.lower(graph, &parse_formula(text)?, indices),
        }
    }

    pub(super) fn lower(
        &self,
        graph: &mut Graph,
        formula: &Expr,
        indices: &[(&str, i64)],
    ) -> Result<Id, Diagnostic> {
        let scope = Scope::of_parameters(self);
        let mut lowering = Lowering::new(graph, &scope);
        let id = lowering.formula(formula, indices)?;
        if let Some((_, span)) = lowering.draws.first() {
            return Err(Diagnostic::new(
                *span,
                "a random draw can stand only in a map, or in the starting values of a grid",
            ));
        }
        if graph.uses(id) != Uses::NOTHING {
            return Err(Diagnostic::new(
                formula.span,
                "this value cannot depend on `t`; make it a definition in the model",
            ));
        }
        Ok(id)
    }
}

/// A bare number, with a decimal point or a decimal comma.
fn plain_number(text: &str) -> Option<Result<f64, String>> {
    let text = text.trim();
    let value = text.replacen(',', ".", 1).parse::<f64>().ok().filter(|value| value.is_finite())?;
    if let Some((whole, fraction)) = text.trim_start_matches(['+', '-']).split_once(',')
        && (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && fraction.len() == 3
    {
        return Some(Err(format!(
            "the comma in `{text}` may mark decimals or thousands; write {whole}.{fraction} or \
             {whole}{fraction}"
        )));
    }
    Some(Ok(value))
}

fn finite(graph: &Graph, formula: Id, values: &[f64]) -> Result<f64, String> {
    match graph.fixed_value(formula, values) {
        Some(value) if value.is_finite() => Ok(value),
        Some(value) if value.is_infinite() => Err("this value is infinite".into()),
        _ => Err("this formula has no value".into()),
    }
}
