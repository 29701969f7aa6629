//! A model made ready to run: its rates in per-capita form, and tapes that are compiled when they
//! are first needed.

use super::equations::Model;
use super::parameters::Parameters;
use super::pulse::PulseTapes;
use crate::expr::number::{Interval, Number, Wide};
use crate::expr::{Binary, Graph, Id, Machine, Node, Tape, Unary};
use crate::matrix::Place;
use std::sync::{Arc, OnceLock};

/// ln of what stands in for 0 when a limit is taken: far below anything that a run reaches.
pub(super) const LOG_OF_NOTHING: f64 = -1e15;

/// The tapes of a model. Jacobians are row by row.
#[derive(Clone, Copy)]
pub enum Formula {
    Rates,
    /// A map's next state.
    Next,
    Definitions,
    /// Per capita for the factored variables.
    Growth,
    Jacobian,
    NextJacobian,
    GrowthJacobian,
    /// As `GrowthJacobian`, by ln|x| for the factored variables, and only at
    /// `Compiled::log_places`.
    LogJacobian,
}

/// The number of variants of `Formula`.
pub(super) const FORMULAS: usize = 8;

#[derive(Clone)]
pub struct Compiled {
    pub model: Model,
    /// Whether each variable's rate is x·g, with g finite at x = 0.
    pub factored: Vec<bool>,
    /// The rates without the terms that a zero parameter switches off.
    pub rates: Vec<Id>,
    /// The g of each factored variable, and the rate of any other.
    pub growth: Vec<Id>,
    definitions: Vec<Id>,
    /// Whether underflow can change a result by more than its own size.
    pub(super) underflow_matters: bool,
    /// The exponents and caps whose size decides whether a term vanishes with a population.
    thresholds: Vec<Id>,
    /// Of a flow with delays: `Model::with_lags_as_variables`.
    pub with_lags: Option<Box<Compiled>>,
    /// Shared with the same model at other values of its parameters.
    tapes: Arc<Tapes>,
}

#[derive(Default)]
struct Tapes {
    plain: [OnceLock<Tape>; FORMULAS],
    log_jacobian: OnceLock<(Vec<Place>, Tape)>,
    pulses: OnceLock<Vec<PulseTapes>>,
}

impl Compiled {
    pub fn new(mut model: Model) -> Compiled {
        let with_lags = Compiled::with_lags(&model);
        let graph = &mut model.graph;
        let parameters = &model.parameters;
        let rates = graph.rewrite(&model.rates, |_, node| match node {
            Node::Parameter(index) if is_zero(&parameters.enclosures[index]) => Some(Id::ZERO),
            _ => None,
        });

        let mut factored = Vec::new();
        let mut growth = Vec::new();
        for (variable, &rate) in rates.iter().enumerate() {
            // Births from an earlier population can fill an empty one.
            let stays_absent = with_lags
                .as_ref()
                .is_none_or(|open| open.factored[variable]);
            let per_capita = graph
                .per_capita(rate, variable, &parameters.values)
                .filter(|_| stays_absent);
            factored.push(per_capita.is_some());
            growth.push(per_capita.unwrap_or(rate));
        }

        let definitions: Vec<Id> = model.definitions.iter().map(|(_, id)| *id).collect();
        let underflow_matters =
            magnifies_small_values(graph, &[&definitions[..], &growth].concat());
        let thresholds = exponents_and_caps(graph, &rates);

        Compiled {
            model,
            factored,
            rates,
            growth,
            definitions,
            underflow_matters,
            thresholds,
            with_lags,
            tapes: Arc::default(),
        }
    }

    fn with_lags(model: &Model) -> Option<Box<Compiled>> {
        let mut compiled = Compiled::new(model.with_lags_as_variables()?);
        compiled.factored[model.variables.len()..].fill(false);
        Some(Box::new(compiled))
    }

    /// The same formulas at other values of the parameters, with the same tapes where they still
    /// hold.
    pub(super) fn with_parameters(&self, parameters: Arc<Parameters>) -> Compiled {
        if self.structure_at(&parameters) != self.structure_at(&self.model.parameters) {
            return Compiled::new(Model {
                parameters,
                ..self.model.clone()
            });
        }

        let mut moved = self.clone();
        if let Some(with_lags) = &mut moved.with_lags {
            **with_lags = with_lags.with_parameters(parameters.clone());
        }
        moved.model.parameters = parameters;
        moved
    }

    /// All that the terms and their per-capita form depend on: which parameters are 0, and on which
    /// side of 0 and of 1 each exponent or cap lies.
    fn structure_at(&self, parameters: &Parameters) -> Vec<bool> {
        let mut facts: Vec<bool> = parameters.enclosures.iter().map(is_zero).collect();
        for &id in &self.thresholds {
            if let Some(value) = self.model.graph.fixed_value(id, &parameters.values) {
                facts.extend([value > 0.0, value >= 1.0]);
            }
        }
        if let Some(with_lags) = &self.with_lags {
            facts.extend(with_lags.structure_at(parameters));
        }
        facts
    }

    /// In the order of the model's pulses.
    pub fn pulse_tapes(&self) -> &[PulseTapes] {
        self.tapes.pulses.get_or_init(|| {
            let pulses = self.model.form.pulses.iter();
            pulses
                .map(|pulse| pulse.compile(&self.model.graph, self.rates.len()))
                .collect()
        })
    }

    /// Whether the rates do not depend on t.
    pub fn is_autonomous(&self) -> bool {
        self.rates
            .iter()
            .all(|&rate| !self.model.graph.uses(rate).time)
    }

    pub fn tape(&self, formula: Formula) -> &Tape {
        let next = self.model.form.next.as_ref().unwrap_or(&self.rates);
        let (roots, is_jacobian) = match formula {
            Formula::Rates => (&self.rates, false),
            Formula::Next => (next, false),
            Formula::Definitions => (&self.definitions, false),
            Formula::Growth => (&self.growth, false),
            Formula::Jacobian => (&self.rates, true),
            Formula::NextJacobian => (next, true),
            Formula::GrowthJacobian => (&self.growth, true),
            Formula::LogJacobian => return &self.log_jacobian().1,
        };

        self.tapes.plain[formula as usize].get_or_init(|| {
            let n = self.rates.len();
            if !is_jacobian {
                return Tape::compile(&self.model.graph, roots, n);
            }
            let mut graph = self.model.graph.clone();
            let entries = graph.jacobian(roots, n);
            Tape::compile(&graph, &entries, n)
        })
    }

    /// Where the Jacobian of `growth` can differ from 0.
    pub fn log_places(&self) -> &[Place] {
        &self.log_jacobian().0
    }

    fn log_jacobian(&self) -> &(Vec<Place>, Tape) {
        self.tapes.log_jacobian.get_or_init(|| {
            let n = self.rates.len();
            let mut graph = self.model.graph.clone();
            let (places, mut entries) = graph.sparse_jacobian(&self.growth, n);

            // ∂/∂ln|x| is x·∂/∂x.
            for (entry, &(_, column)) in entries.iter_mut().zip(&places) {
                if self.factored[column] {
                    let x = graph.variable(column);
                    *entry = graph.mul(*entry, x);
                }
            }
            (places, Tape::compile(&graph, &entries, n))
        })
    }

    /// Evaluates as written, with no limits taken.
    pub fn machine(&self, formula: Formula) -> Machine<'_, f64> {
        self.tape(formula).machine(&self.model.parameters.values)
    }

    pub fn enclosing_machine(&self, formula: Formula) -> Machine<'_, Interval> {
        self.tape(formula)
            .machine(&self.model.parameters.enclosures)
    }

    pub(super) fn wide_machine(&self, formula: Formula) -> Machine<'_, Wide> {
        self.tape(formula)
            .machine(&self.model.parameters.values_as())
    }

    /// The limit at `state`, as its zero coordinates tend to 0 in the proportions of `direction`.
    pub fn limit(&self, formula: Formula, time: f64, state: &[f64], direction: &[f64]) -> Vec<f64> {
        let near = |(x, weight): (&f64, &f64)| match x {
            0.0 => Wide::from_log(LOG_OF_NOTHING) * Wide::decimal(*weight),
            _ => Wide::decimal(*x),
        };
        let state: Vec<Wide> = state.iter().zip(direction).map(near).collect();

        let values = self
            .wide_machine(formula)
            .evaluate(Wide::decimal(time), &state);
        values.into_iter().map(Wide::to_f64).collect()
    }
}

fn is_zero(enclosure: &Interval) -> bool {
    *enclosure == Interval::point(0.0)
}

fn exponents_and_caps(graph: &Graph, roots: &[Id]) -> Vec<Id> {
    let mut found = Vec::new();
    for id in graph.reachable(roots) {
        match graph.node(id) {
            Node::Binary(Binary::Pow, _, exponent) => found.push(exponent),
            Node::Binary(Binary::Min, a, b) => found.extend([a, b]),
            _ => {}
        }
    }
    found
}

/// Whether `roots` divide by a function of the state, or take a root, power or logarithm of one.
fn magnifies_small_values(graph: &Graph, roots: &[Id]) -> bool {
    graph
        .reachable(roots)
        .into_iter()
        .any(|id| match graph.node(id) {
            Node::Binary(Binary::Div, _, operand) | Node::Binary(Binary::Pow, operand, _) => {
                graph.uses(operand).state
            }
            Node::Unary(Unary::Ln | Unary::Log10 | Unary::Sqrt, operand) => {
                graph.uses(operand).state
            }
            Node::Power(operand, exponent) => exponent < 0 && graph.uses(operand).state,
            _ => false,
        })
}
