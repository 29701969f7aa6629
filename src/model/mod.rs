//! From statements and parameters to a checked, compiled system.

mod compiled;
mod declare;
mod draw;
mod fault;
mod form;
mod kind;
mod lower;
mod parameters;
mod sliding;
mod suggest;
mod switches;
mod system;

pub use compiled::{Compiled, Formula, TINY};
pub use declare::{indexed_name, split_index};
pub use draw::{Distribution, Draw, DrawError, LARGEST_COUNT, Random, RandomTape, generator};
pub use form::{Chance, Event, Form, displacements};
pub use kind::ModelKind;
pub use parameters::Parameters;
pub use sliding::StateSwitches;
pub use switches::TimeSwitches;
pub use system::{Evaluator, Field, System, differences};

use crate::expr::syntax::Role;
use crate::expr::{Diagnostic, Graph, Id, Names, Node, Printer, Span, parse_formula, parse_statements};
use std::sync::Arc;

/// A model as formulas, with every name resolved and every function expanded.
#[derive(Clone, Debug)]
pub struct Model {
    pub graph: Graph,
    pub variables: Vec<String>,
    pub rates: Vec<Id>,
    pub definitions: Vec<(String, Id)>,
    pub parameters: Arc<Parameters>,
    /// The parameters that indices are made of, which must stay whole numbers.
    pub counts: Vec<usize>,
    pub form: Form,
}

impl Model {
    pub fn compile(text: &str, parameters: Arc<Parameters>) -> Result<Model, Diagnostic> {
        let statements = parse_statements(text)?;
        let scope = declare::Scope::declare(&statements, &parameters)?;
        if scope.variables.is_empty() {
            let span = statements.first().map_or(Span::default(), |first| first.name_span);
            return Err(Diagnostic::new(
                span,
                "the model has no flow or map yet; write one, such as `x' = r*x*(1 - x/K)`",
            ));
        }
        let mut graph = parameters.graph.clone();
        let mut lowering = lower::Lowering::new(&mut graph, &scope);
        let definitions: Vec<(String, Id)> = (0..scope.definitions.len())
            .map(|index| Ok((scope.definitions[index].name.clone(), lowering.definition(index)?)))
            .collect::<Result<_, Diagnostic>>()?;
        let (rules, times) = form::lower_rules(&scope, &mut lowering)?;
        let draws = lowering.draws.clone();
        if let Some((_, span)) =
            draws.first().filter(|_| !matches!(rules[0].0.statement.role, Role::Map { .. }))
        {
            return Err(Diagnostic::new(
                *span,
                "a random draw can stand only in a map, as in `X(t+1) = poisson(m*X)`",
            ));
        }
        lowering.check_functions(&statements)?;
        let variables: Vec<String> = scope.variables.iter().map(|own| own.name.clone()).collect();
        let counts = [lowering.counts, scope.counts.clone()].concat();
        let mut builder = form::Builder {
            graph: &mut graph,
            names: &variables,
            rules,
            draws: draws.into_iter().map(|(draw, _)| draw).collect(),
        };
        let (rates, form) = builder.build(times)?;
        let (names, formulas): (Vec<String>, Vec<Id>) = definitions.into_iter().unzip();
        let definitions = names.into_iter().zip(builder.without_draws(&formulas)).collect();
        Ok(Model { graph, variables, rates, definitions, parameters, counts, form })
    }

    /// With the given parameters as more variables, which stand still. Those that are formulas of them follow.
    pub fn with_free_parameters(&self, free: &[usize]) -> Model {
        let (mut model, n) = (self.clone(), self.variables.len());
        let spelt_out = |graph: &mut Graph, roots: &[Id]| self.parameters.spelt_out(graph, roots, free, n);
        model.variables.extend(free.iter().map(|&index| self.parameters.names[index].clone()));
        model.rates = spelt_out(&mut model.graph, &self.rates);
        model.rates.resize(n + free.len(), Id::ZERO);
        let formulas =
            spelt_out(&mut model.graph, &self.definitions.iter().map(|(_, id)| *id).collect::<Vec<_>>());
        model.definitions.iter_mut().zip(formulas).for_each(|((_, id), formula)| *id = formula);
        let next = self.form.next.as_ref().map(|next| {
            [
                spelt_out(&mut model.graph, next),
                (n..n + free.len()).map(|i| model.graph.variable(i)).collect(),
            ]
            .concat()
        });
        Model { form: Form { next, ..Form::default() }, ..model }
    }

    pub fn names(&self) -> Names<'_> {
        Names {
            variables: &self.variables,
            parameters: &self.parameters.names,
            definitions: &self.definitions,
        }
    }

    /// Reads a formula of this model's variables, definitions and parameters into `graph`, which extends the
    /// model's.
    pub fn formula(&self, text: &str, graph: &mut Graph) -> Result<Id, Diagnostic> {
        let own = self.variables.iter().chain(self.definitions.iter().map(|(name, _)| name));
        let formula = self.parameters.extended(own.cloned()).lower(graph, &parse_formula(text)?, &[])?;
        let first = self.parameters.names.len();
        Ok(graph.rewrite(&[formula], |graph, node| {
            let Node::Parameter(index) = node else { return None };
            let own = index.checked_sub(first)?;
            Some(
                own.checked_sub(self.variables.len())
                    .map_or_else(|| graph.variable(own), |definition| self.definitions[definition].1),
            )
        })[0])
    }

    /// A formula of this model, cut short if it is too long for a message.
    pub fn quote(&self, id: Id) -> String {
        Printer::new(&self.graph, self.names(), 40).print(id)
    }
}

#[cfg(test)]
pub mod testing;
#[cfg(test)]
mod tests;
