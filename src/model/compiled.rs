//! A model's tapes, and their evaluation where plain floating point gives out.

use super::{Evaluator, Field, Model, Parameters, System};
use crate::expr::number::{Interval, Number, Wide};
use crate::expr::{Binary, Graph, Id, Machine, Node, Tape, Unary};
use crate::matrix::{Place, Sparse};
use nalgebra::DMatrix;
use std::sync::{Arc, OnceLock};

/// Below this, a product of a few populations may underflow before it is divided.
pub const TINY: f64 = 1e-60;
/// ln of what stands in for 0 when a limit is taken: far below anything that a run reaches.
const LOG_OF_NOTHING: f64 = -1e15;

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
    /// As `GrowthJacobian`, by ln|x| for the factored variables, and only at `Compiled::log_places`.
    LogJacobian,
}

const FORMULAS: usize = 8;

#[derive(Clone)]
pub struct Compiled {
    pub model: Model,
    pub factored: Vec<bool>,
    /// The rates without the terms that a zero parameter switches off.
    pub rates: Vec<Id>,
    pub growth: Vec<Id>,
    definitions: Vec<Id>,
    /// Whether underflow can change a result by more than its own size.
    delicate: bool,
    /// The exponents whose size decides whether a power of a population vanishes with it.
    exponents: Vec<Id>,
    /// Shared with the same model at other values of its parameters.
    tapes: Arc<Tapes>,
}

#[derive(Default)]
struct Tapes {
    plain: [OnceLock<Tape>; FORMULAS],
    log_jacobian: OnceLock<(Vec<Place>, Tape)>,
}

impl Compiled {
    pub fn new(mut model: Model) -> Compiled {
        let (graph, parameters) = (&mut model.graph, &model.parameters);
        let rates = graph.rewrite(&model.rates, |_, node| match node {
            Node::Parameter(index) if parameters.enclosures[index] == Interval::point(0.0) => Some(Id::ZERO),
            _ => None,
        });
        let per_capita: Vec<Option<Id>> = rates
            .iter()
            .enumerate()
            .map(|(index, &rate)| graph.per_capita(rate, index, &parameters.values))
            .collect();
        let growth: Vec<Id> =
            per_capita.iter().zip(&rates).map(|(found, rate)| found.unwrap_or(*rate)).collect();
        let definitions: Vec<Id> = model.definitions.iter().map(|(_, id)| *id).collect();
        let delicate = magnifies_small_values(graph, &[&definitions[..], &growth].concat());
        let factored = per_capita.iter().map(Option::is_some).collect();
        let exponent = |id| match graph.node(id) {
            Node::Binary(Binary::Pow, _, exponent) => Some(exponent),
            _ => None,
        };
        let exponents = graph.reachable(&rates).into_iter().filter_map(exponent).collect();

        Compiled { model, factored, rates, growth, definitions, delicate, exponents, tapes: Arc::default() }
    }

    /// The same formulas at other values of the parameters. They are compiled again only if a parameter has become 0 or
    /// ceased to be, or an exponent has passed 0 or 1, since that changes the terms or their per-capita form.
    fn with_parameters(&self, parameters: Arc<Parameters>) -> Compiled {
        let shape = |parameters: &Parameters| {
            let mut tests: Vec<bool> =
                parameters.enclosures.iter().map(|value| *value == Interval::point(0.0)).collect();
            for exponent in
                self.exponents.iter().filter_map(|&id| self.model.graph.fixed_value(id, &parameters.values))
            {
                tests.extend([exponent > 0.0, exponent >= 1.0]);
            }
            tests
        };

        if shape(&parameters) != shape(&self.model.parameters) {
            return Compiled::new(Model { parameters, ..self.model.clone() });
        }
        let mut moved = self.clone();
        moved.model.parameters = parameters;
        moved
    }

    pub fn is_autonomous(&self) -> bool {
        self.rates.iter().all(|&rate| !self.model.graph.uses(rate).time)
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
            let (mut graph, n) = (self.model.graph.clone(), self.rates.len());
            let (places, mut entries) = graph.sparse_jacobian(&self.growth, n);
            for (entry, (_, column)) in entries.iter_mut().zip(&places).filter(|(_, at)| self.factored[at.1])
            {
                let x = graph.variable(*column);
                *entry = graph.mul(*entry, x);
            }
            (places, Tape::compile(&graph, &entries, n))
        })
    }

    /// Evaluates as written, with no limits taken.
    pub fn machine(&self, formula: Formula) -> Machine<'_, f64> {
        self.tape(formula).machine(&self.model.parameters.values)
    }

    pub fn enclosing_machine(&self, formula: Formula) -> Machine<'_, Interval> {
        self.tape(formula).machine(&self.model.parameters.enclosures)
    }

    /// The limit at `state`, as its zero coordinates tend to 0 in the proportions of `direction`.
    pub fn limit(&self, formula: Formula, time: f64, state: &[f64], direction: &[f64]) -> Vec<f64> {
        let near = |(x, weight): (&f64, &f64)| match x {
            0.0 => Wide::from_log(LOG_OF_NOTHING) * Wide::decimal(*weight),
            _ => Wide::decimal(*x),
        };
        let state: Vec<Wide> = state.iter().zip(direction).map(near).collect();
        let mut machine = self.tape(formula).machine(&self.model.parameters.values_as());
        machine.evaluate(Wide::decimal(time), &state).into_iter().map(Wide::to_f64).collect()
    }
}

fn magnifies_small_values(graph: &Graph, roots: &[Id]) -> bool {
    graph.reachable(roots).into_iter().any(|id| match graph.node(id) {
        Node::Binary(Binary::Div, _, operand) | Node::Binary(Binary::Pow, operand, _) => {
            graph.uses(operand).state
        }
        Node::Unary(Unary::Ln | Unary::Log10 | Unary::Sqrt, operand) => graph.uses(operand).state,
        Node::Power(operand, exponent) => exponent < 0 && graph.uses(operand).state,
        _ => false,
    })
}

impl Field for Compiled {
    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        let (plain, wide) = Default::default();
        Box::new(TapeEvaluator { compiled: self, plain, wide, wide_state: Vec::new(), wide_out: Vec::new() })
    }

    fn cost(&self) -> usize {
        self.tape(Formula::Growth).cost()
    }

    fn parameters(&self) -> &Arc<Parameters> {
        &self.model.parameters
    }

    fn retuned(&self, parameters: Arc<Parameters>) -> System {
        System::of_compiled(self.with_parameters(parameters))
    }

    fn compiled(&self) -> Option<&Compiled> {
        Some(self)
    }
}

struct TapeEvaluator<'a> {
    compiled: &'a Compiled,
    plain: [Option<Machine<'a, f64>>; FORMULAS],
    wide: [Option<Machine<'a, Wide>>; FORMULAS],
    wide_state: Vec<Wide>,
    wide_out: Vec<Wide>,
}

impl TapeEvaluator<'_> {
    #[inline]
    fn run(&mut self, formula: Formula, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        let compiled = self.compiled;
        let underflowed = |i: usize| compiled.factored[i] && logs.get(i).is_some_and(|log| log.is_finite());
        let is_tiny = |(i, x): (usize, &f64)| x.abs() < TINY && (*x != 0.0 || underflowed(i));
        if compiled.delicate && state.iter().enumerate().any(is_tiny) {
            self.run_wide(formula, time, state, logs, Wide::decimal(0.0), out);
        } else {
            self.plain[formula as usize]
                .get_or_insert_with(|| compiled.machine(formula))
                .run(time, state, out);
        }
        if out.iter().any(|value| value.is_nan()) {
            self.take_limits(formula, time, state, logs, out);
        }
    }

    /// Fills the NaNs with the limit along the diagonal, where 0/0 is their cause.
    #[cold]
    fn take_limits(&mut self, formula: Formula, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        let mut limits = vec![0.0; out.len()];
        self.run_wide(formula, time, state, logs, Wide::from_log(LOG_OF_NOTHING), &mut limits);
        for (value, limit) in out.iter_mut().zip(limits).filter(|(value, _)| value.is_nan()) {
            *value = limit;
        }
    }

    fn run_wide(
        &mut self,
        formula: Formula,
        time: f64,
        state: &[f64],
        logs: &[f64],
        zero: Wide,
        out: &mut [f64],
    ) {
        let compiled = self.compiled;
        let widen = |x: f64| if x == 0.0 { zero } else { Wide::decimal(x) };
        self.wide_state.clear();
        self.wide_state.extend(state.iter().enumerate().map(|(i, &x)| match logs.get(i) {
            Some(log) if compiled.factored[i] && log.is_finite() => {
                Wide::from_log(*log) * Wide::decimal(x.signum())
            }
            _ => widen(x),
        }));
        self.wide_out.resize(out.len(), zero);
        self.wide[formula as usize]
            .get_or_insert_with(|| compiled.tape(formula).machine(&compiled.model.parameters.values_as()))
            .run(widen(time), &self.wide_state, &mut self.wide_out);
        for (value, wide) in out.iter_mut().zip(&self.wide_out) {
            *value = wide.to_f64();
        }
    }

    fn matrix(&mut self, formula: Formula, time: f64, state: &[f64]) -> DMatrix<f64> {
        let mut matrix = DMatrix::zeros(state.len(), state.len());
        self.run(formula, time, state, &[], matrix.as_mut_slice());
        matrix.transpose_mut();
        matrix
    }
}

impl Evaluator for TapeEvaluator<'_> {
    fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.run(Formula::Rates, time, state, &[], out);
    }

    fn next(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.run(Formula::Next, time, state, &[], out);
    }

    fn definitions(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.run(Formula::Definitions, time, state, logs, out);
    }

    fn growth(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.run(Formula::Growth, time, state, logs, out);
    }

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        self.matrix(Formula::Jacobian, time, state)
    }

    fn next_jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        self.matrix(Formula::NextJacobian, time, state)
    }

    fn growth_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> DMatrix<f64> {
        match logs {
            [] => self.matrix(Formula::GrowthJacobian, time, state),
            _ => self.log_jacobian(time, state, logs).to_dense(),
        }
    }

    fn log_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> Sparse {
        let places = self.compiled.log_places();
        let mut values = vec![0.0; places.len()];
        self.run(Formula::LogJacobian, time, state, logs, &mut values);
        Sparse::new(state.len(), places, values)
    }

    fn fault(&mut self, time: f64, state: &[f64]) -> Option<String> {
        self.compiled.model.fault(time, state)
    }
}
