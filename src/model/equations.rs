//! A model as formulas, and how it is made from a text.

use super::declare::declare;
use super::form::Form;
use super::lower::Lowering;
use super::parameters::Parameters;
use super::rules::{Builder, lower_rules};
use crate::expr::syntax::Role;
use crate::expr::{
    Diagnostic, Graph, Id, Names, Node, Printer, Span, parse_formula, parse_statements,
};
use std::sync::Arc;

/// The parts of a formula that a message shows, which come to about a line.
const MOST_QUOTED_PARTS: usize = 40;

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
        let scope = declare(&statements, &parameters)?;
        if scope.variables.is_empty() {
            let span = statements
                .first()
                .map_or(Span::default(), |first| first.name_span);
            let message =
                "the model has no flow or map yet; write one, such as `x' = r*x*(1 - x/K)`";
            return Err(Diagnostic::new(span, message));
        }

        let mut graph = parameters.graph.clone();
        let mut lowering = Lowering::new(&mut graph, &scope);
        let mut defined = Vec::new();
        for index in 0..scope.definitions.len() {
            defined.push(lowering.definition(index)?);
        }
        let (rules, repeats) = lower_rules(&scope, &mut lowering)?;

        if let Some((_, span)) = lowering.draws.first()
            && !matches!(rules[0].statement.role, Role::Map { .. })
        {
            let message = "a random draw can stand only in a map, as in `X(t+1) = poisson(m*X)`";
            return Err(Diagnostic::new(*span, message));
        }
        // Taken now, since checking a function that nothing calls may add draws.
        let draws = lowering.draws.iter().map(|(draw, _)| *draw).collect();
        lowering.check_functions(&statements)?;
        let counts = [lowering.counts, scope.counts.clone()].concat();

        let variables: Vec<String> = scope
            .variables
            .iter()
            .map(|variable| variable.name.clone())
            .collect();
        let mut builder = Builder {
            graph: &mut graph,
            names: &variables,
            rules,
            draws,
        };
        let (rates, form) = builder.build(repeats)?;

        let names = scope
            .definitions
            .iter()
            .map(|definition| definition.name.clone());
        let definitions = names.zip(builder.without_draws(&defined)).collect();
        Ok(Model {
            graph,
            variables,
            rates,
            definitions,
            parameters,
            counts,
            form,
        })
    }

    /// With the given parameters as more variables, which stand still. Those that are formulas of
    /// them follow.
    pub fn with_free_parameters(&self, free: &[usize]) -> Model {
        let n = self.variables.len();
        let spelt_out =
            |graph: &mut Graph, roots: &[Id]| self.parameters.spelt_out(graph, roots, free, n);

        let mut model = self.clone();
        model.variables.extend(
            free.iter()
                .map(|&index| self.parameters.names[index].clone()),
        );
        model.rates = spelt_out(&mut model.graph, &self.rates);
        model.rates.resize(n + free.len(), Id::ZERO);

        let defined: Vec<Id> = self
            .definitions
            .iter()
            .map(|(_, formula)| *formula)
            .collect();
        let defined = spelt_out(&mut model.graph, &defined);
        for ((_, formula), spelt) in model.definitions.iter_mut().zip(defined) {
            *formula = spelt;
        }

        model.form = Form::default();
        if let Some(next) = &self.form.next {
            let mut next = spelt_out(&mut model.graph, next);
            next.extend((n..n + free.len()).map(|i| model.graph.variable(i)));
            model.form.next = Some(next);
        }
        model
    }

    pub fn names(&self) -> Names<'_> {
        Names {
            variables: &self.variables,
            parameters: &self.parameters.names,
            definitions: &self.definitions,
        }
    }

    /// Reads a formula of this model's variables, definitions and parameters into `graph`, which
    /// extends the model's.
    pub fn formula(&self, text: &str, graph: &mut Graph) -> Result<Id, Diagnostic> {
        // The variables and definitions are read as further parameters, and then put back.
        let quantities = self
            .variables
            .iter()
            .chain(self.definitions.iter().map(|(name, _)| name));
        let extended = self.parameters.extended(quantities.cloned());
        let formula = extended.lower(graph, &parse_formula(text)?, &[])?;

        let restored = graph.rewrite(&[formula], |graph, node| {
            let Node::Parameter(index) = node else {
                return None;
            };
            let quantity = index.checked_sub(self.parameters.names.len())?;
            match quantity.checked_sub(self.variables.len()) {
                Some(definition) => Some(self.definitions[definition].1),
                None => Some(graph.variable(quantity)),
            }
        });
        Ok(restored[0])
    }

    /// A formula of this model, cut short if it is too long for a message.
    pub fn quote(&self, id: Id) -> String {
        Printer::new(&self.graph, self.names(), MOST_QUOTED_PARTS).print(id)
    }
}
