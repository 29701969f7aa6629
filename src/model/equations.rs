//! A model as formulas, and how it is made from a text.

use super::assemble::{Assembled, Parts};
use super::declare::declare;
use super::delay::{FIRST_LAG, Lag, MOST_LAGS, lag_in};
use super::form::Form;
use super::parameters::Parameters;
use super::scope::Driver;
use super::shorthand::write_out;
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
        Model::with_drivers(text, parameters, &[])
    }

    /// The drivers come after the definitions of the text, as further ones.
    pub fn with_drivers(
        text: &str,
        parameters: Arc<Parameters>,
        drivers: &[Driver],
    ) -> Result<Model, Diagnostic> {
        let written = write_out(parse_statements(text)?, &parameters)?;
        let scope = declare(&written.statements, &parameters, drivers)?;
        if scope.variables.is_empty() {
            let span = written
                .statements
                .first()
                .map_or(Span::default(), |first| first.name_span);
            let message =
                "the model has no flow or map yet; write one, such as `x' = r*x*(1 - x/K)`";
            return Err(Diagnostic::new(span, message));
        }

        let mut graph = parameters.graph.clone();
        let parts = Parts::lower(&written, &scope, &mut graph)?;
        let Assembled {
            variables,
            rates,
            definitions,
            counts,
            mut form,
        } = parts.assemble(&mut graph)?;
        form.drivers = drivers.to_vec();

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

    /// Gives a variable these values before the start. `indices` are those that `text` may name.
    pub fn set_history(
        &mut self,
        variable: usize,
        text: &str,
        indices: &[(&str, i64)],
    ) -> Result<(), Diagnostic> {
        let written = parse_formula(text)?;
        let formula = self
            .parameters
            .lower_in_time(&mut self.graph, &written, indices)?;

        self.form.history.retain(|(known, _)| *known != variable);
        self.form.history.push((variable, formula));
        Ok(())
    }

    /// Fills in the starting values that follow from the history, or from the other variables.
    /// Any other that is missing gets its `usual` value.
    pub fn completed_start(
        &self,
        given: &[Option<f64>],
        time: f64,
        usual: impl Fn(usize) -> f64,
    ) -> Vec<f64> {
        let value = |formula: Id, time: f64, state: &[f64]| {
            let parameters = &self.parameters.values;
            self.graph.values(&[formula], time, state, parameters)[&formula]
        };
        let in_history = |variable: usize, time: f64| {
            let (_, formula) = self.form.history.iter().find(|(i, _)| *i == variable)?;
            Some(value(*formula, time, &[]))
        };

        let mut start: Vec<f64> = (0..given.len())
            .map(|i| given[i].or_else(|| in_history(i, time)).unwrap_or(usual(i)))
            .collect();
        for memory in &self.form.memories {
            start[memory.variable] = given[memory.variable]
                .or_else(|| in_history(memory.of, time - memory.steps_back as f64))
                .unwrap_or(start[memory.of]);
        }
        for &(variable, formula) in &self.form.stage_starts {
            start[variable] = given[variable].unwrap_or(value(formula, time, &start));
        }
        start
    }

    /// Whether a variable needs no starting value of its own.
    pub fn implies_start(&self, variable: usize) -> bool {
        let form = &self.form;
        let mut formulas = form.history.iter().chain(&form.stage_starts);
        formulas.any(|(i, _)| *i == variable)
            || form
                .memories
                .iter()
                .any(|memory| memory.variable == variable)
    }

    /// Adds a variable that sums the variable or definition at `place`, times `weight`, over time.
    pub fn add_total(&mut self, name: String, place: usize, weight: f64) {
        let n = self.variables.len();
        let weight = self.graph.constant(weight);
        let definition = place.checked_sub(n);

        let summand = match definition {
            Some(definition) => self.definitions[definition].1,
            None => self.graph.variable(place),
        };
        let rate = self.graph.mul(summand, weight);
        self.variables.push(name);
        self.rates.push(rate);

        self.form.repeat = None;
        if let Some(next) = &mut self.form.next {
            let total = self.graph.variable(n);
            next.push(self.graph.add(total, rate));
        }
        if let Some(delays) = &mut self.form.delays {
            let summand = definition.map_or(summand, |index| delays.definitions[index]);
            delays.rates.push(self.graph.mul(summand, weight));
        }
    }

    /// Of a flow with delays: the flow that has each lag as one more variable, which stands still.
    pub fn with_lags_as_variables(&self) -> Option<Model> {
        let delays = self.form.delays.as_ref()?;
        let n = self.variables.len();
        let mut model = Model {
            form: Form::default(),
            ..self.clone()
        };

        for lag in &delays.lags {
            let name = format!("{}({})", self.variables[lag.variable], self.quote(lag.time));
            model.variables.push(name);
        }
        let mut renumbered = |roots: &[Id]| {
            model
                .graph
                .rewrite(roots, |graph, node| Some(graph.variable(n + lag_in(node)?)))
        };
        let rates = renumbered(&delays.rates);
        let definitions = renumbered(&delays.definitions);

        model.rates = rates;
        model.rates.resize(model.variables.len(), Id::ZERO);
        for ((_, formula), with_lags) in model.definitions.iter_mut().zip(definitions) {
            *formula = with_lags;
        }
        Some(model)
    }

    /// Of a flow with delays: the same flow, followed by a small disturbance of each variable.
    /// `None` with pulses, or with a lag that the disturbance would move.
    pub fn with_disturbance(&self) -> Option<Model> {
        let n = self.variables.len();
        let mut model = self.clone();
        let Model { graph, form, .. } = &mut model;
        let delays = form.delays.as_mut().filter(|_| form.pulses.is_empty())?;
        let count = delays.lags.len();
        if 2 * count > MOST_LAGS || delays.lags.iter().any(|lag| graph.uses(lag.time).state) {
            return None;
        }

        // Each variable and each lag, with its disturbance.
        let of_variables = (0..n).map(|i| [i, n + i]);
        let of_lags = (FIRST_LAG..FIRST_LAG + count).map(|lag| [lag, lag + count]);
        let mut changes = vec![Id::ZERO; n];
        for [input, disturbance] in of_variables.chain(of_lags) {
            let disturbance = graph.variable(disturbance);
            let slopes = graph.derivatives(&delays.rates, Node::Variable(input));
            for (change, slope) in changes.iter_mut().zip(slopes) {
                let term = graph.mul(slope, disturbance);
                *change = graph.add(*change, term);
            }
        }

        for k in 0..count {
            let variable = n + delays.lags[k].variable;
            delays.lags.push(Lag {
                variable,
                ..delays.lags[k]
            });
        }
        delays.rates.extend(&changes);
        let undelayed = delays.undelayed(graph, &changes);
        model.rates.extend(undelayed);
        model
            .variables
            .extend(self.variables.iter().map(|name| format!("∂{name}")));
        Some(model)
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
