//! What the fast part conserves, and the coordinates that follow from it.

use super::manifold::EquilibriumTapes;
use super::split::Split;
use super::totals::{add_definitions, choose, groups, pivots};
use super::{Refusal, Request};
use crate::expr::{Graph, Id, Node, Tape};
use crate::matrix::{Factors, Place};
use crate::model::{Model, Parameters, System};
use crate::solve::Problem;
use nalgebra::{DMatrix, DVector};
use std::sync::{Arc, OnceLock};

pub const PROBES: usize = 12;

/// A two-time-scale model taken apart. Nothing here depends on solving it.
#[derive(Clone)]
pub struct Structure {
    pub request: Request,
    pub(super) split: Arc<Split>,
    /// The model as written, with definitions added for the totals that had no name and for the shares.
    pub full: Problem,
    /// The kept quantities.
    pub names: Vec<String>,
    /// Each variable that is part of a total, with the name of its share of it.
    pub shares: Vec<(usize, String)>,
    pub(super) kept: Vec<Id>,
    /// The gradients of `kept`, row by row.
    pub(super) gradients: Vec<Id>,
    /// For each kept quantity, the variable that it stands in for.
    pub(super) pivots: Vec<usize>,
    /// For each variable, the kept total of populations that it alone of the totals is part of.
    pub(super) groups: Vec<Option<usize>>,
    /// `kept`, then those of `gradients` that are not 0, and where each of these stands.
    tape: Arc<(Tape, Vec<Place>)>,
    equilibrium_tapes: Arc<OnceLock<EquilibriumTapes>>,
}

impl Structure {
    pub fn find(problem: &Problem, request: &Request) -> Result<Structure, Refusal> {
        let model = &problem
            .system
            .compiled()
            .ok_or_else(|| Refusal::Structure("only a model with equations can be reduced".into()))?
            .model;
        let mut split = Split::new(model, request)?;
        let kept = choose(&mut split, problem, request)?;
        let (names, kept): (Vec<String>, Vec<Id>) = kept.into_iter().unzip();
        if let Some(at) =
            kept.iter().position(|total| problem.system.is_discrete() && !split.model.graph.is_linear(*total))
        {
            return Err(Refusal::Structure(format!(
                "`{}` cannot be kept: a map keeps only weighted sums of its variables",
                names[at]
            )));
        }
        let n = split.dimension();
        let gradients = split.model.graph.jacobian(&kept, n);
        let entries = gradients.iter().enumerate().filter(|(_, slope)| **slope != Id::ZERO);
        let (places, slopes): (Vec<Place>, Vec<Id>) =
            entries.map(|(at, slope)| ((at / n, at % n), *slope)).unzip();
        let tape = Arc::new((Tape::compile(&split.model.graph, &[&kept[..], &slopes].concat(), n), places));
        let groups = groups(&split.model, &gradients, problem.start());
        let shares = add_definitions(&mut split.model, &names, &kept, &gradients, &groups);
        let full = Problem { system: System::from_model(split.model.clone()), ..problem.clone() };
        let mut structure = Structure {
            request: request.clone(),
            split: Arc::new(split),
            full,
            names,
            shares,
            kept,
            gradients,
            pivots: Vec::new(),
            groups,
            tape,
            equilibrium_tapes: Arc::default(),
        };
        let generic = Probe::new(problem, &structure.split).state();
        structure.pivots = pivots(structure.linearised(&generic[..n]).1).map_err(|index| {
            Refusal::Structure(format!(
                "`{}` follows from the other kept quantities; leave it out of `keep`",
                structure.names[index]
            ))
        })?;
        Ok(structure)
    }

    pub fn epsilon(&self) -> f64 {
        self.split.epsilon
    }

    pub fn written_in_fast_time(&self) -> bool {
        self.split.written_in_fast_time
    }

    /// Slow time over the time that the model is written in.
    pub fn time_factor(&self) -> f64 {
        self.split.time_factor()
    }

    pub fn parameter_name(&self) -> &str {
        self.request.parameter.map_or("k", |index| &self.split.model.parameters.names[index])
    }

    /// The value of the separating parameter at which the ratio of the time scales is `epsilon`.
    pub fn parameter_at(&self, epsilon: f64) -> f64 {
        if self.request.large { 1.0 / epsilon } else { epsilon }
    }

    /// The name and the formula of each total that the program found, unless it is a single variable.
    pub fn found_totals(&self) -> Vec<(String, String)> {
        let model = &self.split.model;
        let found = self
            .names
            .iter()
            .zip(&self.kept)
            .filter(|(name, _)| self.request.keep.is_empty() && !model.variables.contains(name));
        let written = |id: Id| match model.graph.written_size(&[id]) {
            ..=40 => model.quote(id),
            _ => {
                let parts = model.graph.reachable(&[id]).into_iter().map(|part| model.graph.node(part));
                let members: Vec<usize> = parts
                    .filter_map(|node| if let Node::Variable(i) = node { Some(i) } else { None })
                    .collect();
                let name = |i: Option<&usize>| i.map_or("", |&i| model.variables[i].as_str());
                format!("a sum over {} … {}", name(members.iter().min()), name(members.iter().max()))
            }
        };
        found.map(|(name, id)| (name.clone(), written(*id))).collect()
    }

    pub(super) fn slow_start(&self) -> f64 {
        self.full.span[0] * self.time_factor()
    }

    pub(super) fn parameters(&self) -> &[f64] {
        &self.split.model.parameters.values
    }

    pub(super) fn equilibrium_tapes(&self) -> &EquilibriumTapes {
        self.equilibrium_tapes.get_or_init(|| EquilibriumTapes::new(self))
    }

    /// The variables that are not pivots.
    pub(super) fn fast_variables(&self) -> Vec<usize> {
        (0..self.split.dimension()).filter(|i| !self.pivots.contains(i)).collect()
    }

    /// The kept quantities and their Jacobian.
    pub(super) fn linearised(&self, state: &[f64]) -> (Vec<f64>, DMatrix<f64>) {
        let ((tape, places), mut gradients) = (&*self.tape, DMatrix::zeros(self.kept.len(), state.len()));
        let mut values = tape.machine(self.parameters()).evaluate(0.0, state);
        places
            .iter()
            .zip(values.drain(self.kept.len()..))
            .for_each(|(place, slope)| gradients[*place] = slope);
        (values, gradients)
    }

    pub fn totals(&self, state: &[f64]) -> Vec<f64> {
        self.totals_under(self.parameters(), state)
    }

    pub(super) fn totals_under(&self, parameters: &[f64], state: &[f64]) -> Vec<f64> {
        let mut values = self.tape.0.machine(parameters).evaluate(0.0, state);
        values.truncate(self.kept.len());
        values
    }

    /// A state like `state` with the given totals: each group keeps its shares, and the pivots do the rest.
    pub fn with_totals(&self, state: &[f64], totals: &[f64]) -> Vec<f64> {
        let mut moved = state.to_vec();
        self.rescale(&mut moved, &self.totals(state), totals);
        for _ in 0..20 {
            let (own, gradients) = self.linearised(&moved);
            let excess = DVector::from_fn(own.len(), |j, _| own[j] - totals[j]);
            let close = excess.iter().zip(totals).all(|(excess, total)| excess.abs() <= 1e-13 * total.abs());
            let solve = || Factors::from_dense(gradients.select_columns(&self.pivots)).solution(excess);
            let Some(step) = (!close).then(solve).flatten() else { break };
            self.pivots.iter().zip(&step).for_each(|(&pivot, step)| moved[pivot] -= step);
        }
        moved
    }

    pub(super) fn rescale(&self, state: &mut [f64], from: &[f64], to: &[f64]) {
        for (x, group) in state.iter_mut().zip(&self.groups) {
            *x *= group.filter(|&j| from[j] != 0.0).map_or(1.0, |j| to[j] / from[j]);
        }
    }

    /// The size against which a change in each variable is measured.
    pub(super) fn sizes(&self, state: &[f64], totals: &[f64]) -> Vec<f64> {
        let start = self.full.start();
        let typical = Some(start.iter().fold(0.0, |size: f64, x| size.max(x.abs())))
            .filter(|size| *size > 0.0)
            .unwrap_or(1.0);
        let floor = |i: usize| {
            self.groups[i]
                .map(|j| totals[j].abs())
                .filter(|total| *total > 0.0)
                .unwrap_or(if start[i] != 0.0 { start[i].abs() } else { typical })
        };
        (0..start.len()).map(|i| state[i].abs().max(1e-2 * floor(i))).collect()
    }

    /// ∇h·Fₖ for each kept quantity h.
    pub(super) fn slow_rates(&self, graph: &mut Graph, k: usize) -> Vec<Id> {
        self.gradients
            .chunks(self.split.dimension())
            .map(|gradient| graph.dot(gradient, &self.split.terms[k]))
            .collect()
    }

    pub fn starting_from(&self, start: Vec<f64>) -> Structure {
        let mut moved = self.clone();
        (moved.full.starts[0], moved.full.formulas) = (start, Vec::new());
        moved
    }

    /// The same model at another ratio of the time scales, run for the same slow time.
    pub(super) fn at_epsilon(&self, epsilon: f64) -> Option<Structure> {
        let mut moved = self.retuned(Arc::new(
            self.split.model.parameters.with_value(self.request.parameter?, self.parameter_at(epsilon))?,
        ));
        moved.full.span = self.full.span.map(|time| time * self.time_factor() / moved.time_factor());
        Some(moved)
    }

    pub(super) fn retuned(&self, parameters: Arc<Parameters>) -> Structure {
        let model = Model { parameters, ..self.split.model.clone() };
        let epsilon = model
            .graph
            .fixed_value(self.split.epsilon_node, &model.parameters.values)
            .unwrap_or(self.epsilon());
        let split = Arc::new(Split { model: model.clone(), epsilon, ..(*self.split).clone() });
        Structure {
            full: Problem { system: System::from_model(model), ..self.full.clone() },
            split,
            ..self.clone()
        }
    }

    pub fn is_discrete(&self) -> bool {
        self.full.system.is_discrete()
    }
}

/// Random states around the start, each followed by a fast time.
pub(super) struct Probe {
    random: fastrand::Rng,
    scales: Vec<f64>,
    pub slow_span: [f64; 2],
}

impl Probe {
    pub fn new(problem: &Problem, split: &Split) -> Probe {
        let typical = Some(problem.start().iter().fold(0.0, |size: f64, x| size.max(x.abs())))
            .filter(|size| *size > 0.0)
            .unwrap_or(1.0);
        let scales = problem
            .start()
            .iter()
            .map(|x| x.abs().max(1e-2 * typical))
            .chain([split.forcing.unwrap_or(1.0)])
            .collect();
        Probe {
            random: fastrand::Rng::with_seed(5),
            scales,
            slow_span: problem.span.map(|time| time * split.time_factor()),
        }
    }

    pub fn state(&mut self) -> Vec<f64> {
        self.scales.iter().map(|scale| scale * 10f64.powf(1.6 * self.random.f64() - 1.0)).collect()
    }

    pub fn time(&mut self) -> f64 {
        self.slow_span[0] + self.random.f64() * (self.slow_span[1] - self.slow_span[0])
    }
}
