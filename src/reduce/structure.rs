//! A two-time-scale model taken apart: what its fast part conserves, and the coordinates that
//! follow from that.
//!
//! Each total stands in for one variable, its *pivot*. The other variables are the fast ones.

use super::equilibrium_tapes::EquilibriumTapes;
use super::magnitude::typical_size;
use super::probe::Probe;
use super::refusal::{Mismatch, Objection, Refusal};
use super::request::Request;
use super::slow_state::SlowState;
use super::split::Split;
use super::{fibres, shares, totals};
use crate::expr::{Graph, Id, Node, Tape};
use crate::matrix::{Factors, Place};
use crate::model::{Model, Parameters, System};
use crate::solve::Problem;
use nalgebra::{DMatrix, DVector};
use std::sync::{Arc, OnceLock};

/// Nothing here depends on solving the model.
#[derive(Clone)]
pub struct Structure {
    pub request: Request,
    pub(super) split: Arc<Split>,
    /// The model as written, with definitions added for the shares and for totals that had no name.
    pub full: Problem,
    /// The names of the kept quantities.
    pub names: Vec<String>,
    /// Each variable that is part of a total, with the name of its share of it.
    pub shares: Vec<(usize, String)>,
    /// The formulas of the kept quantities.
    pub(super) kept: Vec<Id>,
    /// The gradients of `kept`, row by row.
    pub(super) gradients: Vec<Id>,
    /// For each kept quantity, the variable that it stands in for.
    pub(super) pivots: Vec<usize>,
    /// For each variable, the total of populations that it is a part of.
    pub(super) groups: Vec<Option<usize>>,
    totals_tape: Arc<TotalsTape>,
    equilibrium_tapes: Arc<OnceLock<EquilibriumTapes>>,
}

impl Structure {
    pub fn find(problem: &Problem, request: &Request) -> Result<Structure, Refusal> {
        let compiled = problem.system.compiled().ok_or(Mismatch::NoEquations)?;
        let mut split = Split::new(&compiled.model, request)?;
        let n = split.dimension();

        let chosen = slow_quantities(&mut split, problem, request)?;
        if problem.system.is_discrete()
            && let Some((name, _)) = chosen
                .iter()
                .find(|(_, total)| !split.model.graph.is_linear(*total))
        {
            let objection = Objection::NonlinearInMap;
            return Err(Mismatch::CannotKeep {
                name: name.clone(),
                objection,
            }
            .into());
        }
        let (names, kept): (Vec<String>, Vec<Id>) = chosen.into_iter().unzip();

        let gradients = split.model.graph.jacobian(&kept, n);
        let totals_tape = TotalsTape::compile(&split.model.graph, &kept, &gradients, n);
        let groups = shares::groups(&split.model, &gradients, problem.start());
        let shares = shares::add_definitions(&mut split.model, &names, &kept, &gradients, &groups);

        let generic_state = Probe::new(problem, &split).state();
        let (_, jacobian) =
            totals_tape.linearised(&split.model.parameters.values, &generic_state[..n]);
        let pivots = choose_pivots(jacobian, &names)?;

        Ok(Structure {
            request: request.clone(),
            full: Problem {
                system: System::from_model(split.model.clone()),
                ..problem.clone()
            },
            split: Arc::new(split),
            names,
            shares,
            kept,
            gradients,
            pivots,
            groups,
            totals_tape: Arc::new(totals_tape),
            equilibrium_tapes: Arc::default(),
        })
    }

    pub fn is_discrete(&self) -> bool {
        self.full.system.is_discrete()
    }

    /// Whether the fast part moves the kept quantities too, on its way to the slow manifold.
    pub fn is_projected(&self) -> bool {
        self.split.fibres.is_some()
    }

    /// The state from which the reduced model sets out for a `start` of the full one: the end of
    /// its fibre if the structure is projected, and otherwise the start itself.
    pub(super) fn landing(&self, start: &[f64]) -> Vec<f64> {
        let foot = |along| fibres::foot(&self.split.model, along, self.slow_start(), start);
        let landed = self.split.fibres.as_ref().and_then(foot);
        landed.unwrap_or_else(|| start.to_vec())
    }

    pub fn epsilon(&self) -> f64 {
        self.split.epsilon
    }

    pub fn written_in_fast_time(&self) -> bool {
        self.split.written_in_fast_time
    }

    /// Whether the fast rates grow as the slow ones shrink, so that ε is a square.
    pub fn is_in_lienard_form(&self) -> bool {
        self.split.is_in_lienard_form
    }

    /// Slow time over the time that the model is written in.
    pub fn time_factor(&self) -> f64 {
        self.split.time_factor()
    }

    /// The name of the separating parameter. For a map it is k, the number of fast steps.
    pub fn parameter_name(&self) -> &str {
        self.request
            .parameter
            .map_or("k", |index| &self.split.model.parameters.names[index])
    }

    /// The value of the separating parameter at which the ratio of the time scales is `epsilon`.
    pub fn parameter_at(&self, epsilon: f64) -> f64 {
        let small = if self.is_in_lienard_form() {
            epsilon.sqrt()
        } else {
            epsilon
        };
        if self.request.large {
            1.0 / small
        } else {
            small
        }
    }

    /// The name and the formula of each total that the program found, but for single variables.
    pub fn found_totals(&self) -> Vec<(String, String)> {
        if !self.request.keep.is_empty() {
            return Vec::new();
        }

        let model = &self.split.model;
        let sums = self
            .names
            .iter()
            .zip(&self.kept)
            .filter(|(name, _)| !model.variables.contains(name));
        sums.map(|(name, sum)| (name.clone(), abridged(model, *sum)))
            .collect()
    }

    /// The number of the full model's variables.
    pub(super) fn dimension(&self) -> usize {
        self.split.dimension()
    }

    pub(super) fn parameters(&self) -> &[f64] {
        &self.split.model.parameters.values
    }

    /// The slow time at which the run starts.
    pub(super) fn slow_start(&self) -> f64 {
        self.full.span[0] * self.time_factor()
    }

    /// The totals of `state`, at the start of the run.
    pub(super) fn slow_state_of(&self, state: &[f64]) -> SlowState {
        SlowState {
            totals: self.totals(state),
            time: self.slow_start(),
        }
    }

    pub(super) fn equilibrium_tapes(&self) -> &EquilibriumTapes {
        self.equilibrium_tapes.get_or_init(|| {
            EquilibriumTapes::new(&self.split, &self.kept, &self.gradients, &self.pivots)
        })
    }

    /// The variables that are not pivots.
    pub(super) fn fast_variables(&self) -> Vec<usize> {
        (0..self.dimension())
            .filter(|i| !self.pivots.contains(i))
            .collect()
    }

    /// ∇h·Fₖ for each kept quantity h.
    pub(super) fn slow_rates(&self, graph: &mut Graph, k: usize) -> Vec<Id> {
        let gradients = self.gradients.chunks(self.dimension());
        gradients
            .map(|gradient| graph.dot(gradient, &self.split.terms[k]))
            .collect()
    }

    pub fn totals(&self, state: &[f64]) -> Vec<f64> {
        self.totals_under(self.parameters(), state)
    }

    pub(super) fn totals_under(&self, parameters: &[f64], state: &[f64]) -> Vec<f64> {
        self.totals_tape.totals(parameters, state)
    }

    /// The totals and their Jacobian.
    pub(super) fn linearised(&self, state: &[f64]) -> (Vec<f64>, DMatrix<f64>) {
        self.totals_tape.linearised(self.parameters(), state)
    }

    /// A state like `state` with the given totals. Each group keeps its shares, and Newton's method
    /// on the pivots does the rest.
    pub fn with_totals(&self, state: &[f64], totals: &[f64]) -> Vec<f64> {
        /// Linear totals take one step, and others a few.
        const MOST_STEPS: usize = 20;
        /// A total is met to this share, which is about the rounding of a long sum.
        const TOLERANCE: f64 = 1e-13;

        let mut moved = state.to_vec();
        self.rescale(&mut moved, &self.totals(state), totals);

        for _ in 0..MOST_STEPS {
            let (reached, jacobian) = self.linearised(&moved);
            let excess = DVector::from_fn(reached.len(), |j, _| reached[j] - totals[j]);
            if excess
                .iter()
                .zip(totals)
                .all(|(excess, total)| excess.abs() <= TOLERANCE * total.abs())
            {
                break;
            }

            let factors = Factors::from_dense(jacobian.select_columns(&self.pivots));
            let Some(step) = factors.solution(excess) else {
                break;
            };
            for (&pivot, change) in self.pivots.iter().zip(&step) {
                moved[pivot] -= change;
            }
        }
        moved
    }

    /// Scales the members of each group as its total goes `from` one value `to` another.
    pub(super) fn rescale(&self, state: &mut [f64], from: &[f64], to: &[f64]) {
        for (x, group) in state.iter_mut().zip(&self.groups) {
            if let Some(j) = *group
                && from[j] != 0.0
            {
                *x *= to[j] / from[j];
            }
        }
    }

    /// The size against which a change in each variable is measured.
    pub(super) fn sizes(&self, state: &[f64], totals: &[f64]) -> Vec<f64> {
        /// A variable near 0 is measured against this share of its total, or else of its start.
        const LEAST_SHARE: f64 = 1e-2;

        let start = self.full.start();
        let typical = typical_size(start);
        let scale = |i: usize| match self.groups[i] {
            Some(j) if totals[j].abs() > 0.0 => totals[j].abs(),
            _ if start[i] != 0.0 => start[i].abs(),
            _ => typical,
        };
        (0..start.len())
            .map(|i| state[i].abs().max(LEAST_SHARE * scale(i)))
            .collect()
    }

    /// The same model with another first start.
    pub fn starting_from(&self, start: Vec<f64>) -> Structure {
        let mut moved = self.clone();
        moved.full.starts[0] = start;
        moved.full.formulas.clear();
        moved
    }

    /// The same model at another ratio of the time scales, run for the same slow time.
    pub(super) fn at_epsilon(&self, epsilon: f64) -> Option<Structure> {
        let index = self.request.parameter?;
        let parameters = self
            .split
            .model
            .parameters
            .with_value(index, self.parameter_at(epsilon))?;

        let mut moved = self.retuned(Arc::new(parameters));
        moved.full.span = self
            .full
            .span
            .map(|time| time * self.time_factor() / moved.time_factor());
        Some(moved)
    }

    /// The same model under other values of the parameters.
    pub(super) fn retuned(&self, parameters: Arc<Parameters>) -> Structure {
        let model = Model {
            parameters,
            ..self.split.model.clone()
        };
        let epsilon = model
            .graph
            .fixed_value(self.split.epsilon_node, &model.parameters.values);
        let epsilon = epsilon.unwrap_or(self.epsilon());

        Structure {
            split: Arc::new(Split {
                model: model.clone(),
                epsilon,
                ..(*self.split).clone()
            }),
            full: Problem {
                system: System::from_model(model),
                ..self.full.clone()
            },
            ..self.clone()
        }
    }
}

/// The totals that the fast part conserves. Where they are too few for its manifold of equilibria,
/// `split` is recast first.
fn slow_quantities(
    split: &mut Split,
    problem: &Problem,
    request: &Request,
) -> Result<Vec<(String, Id)>, Mismatch> {
    let chosen = totals::choose(split, problem, request);
    let conserved = match &chosen {
        Ok(kept) => kept.len(),
        Err(Mismatch::NothingConserved) => 0,
        Err(Mismatch::CannotKeep { .. } | Mismatch::TotalLeftOut { .. }) => {
            totals::count(split, problem)
        }
        Err(_) => return chosen,
    };

    let Some(projected) = fibres::project(split, problem, &request.keep, conserved) else {
        return chosen;
    };
    *split = projected;
    totals::choose(split, problem, request)
}

/// The totals, compiled with their Jacobian.
struct TotalsTape {
    count: usize,
    /// Gives the totals, and then the entries at `places`.
    tape: Tape,
    /// Where the Jacobian is not 0.
    places: Vec<Place>,
}

impl TotalsTape {
    fn compile(graph: &Graph, totals: &[Id], gradients: &[Id], dimension: usize) -> TotalsTape {
        let mut outputs = totals.to_vec();
        let mut places = Vec::new();
        for (entry, &slope) in gradients.iter().enumerate() {
            if slope != Id::ZERO {
                outputs.push(slope);
                places.push((entry / dimension, entry % dimension));
            }
        }
        TotalsTape {
            count: totals.len(),
            tape: Tape::compile(graph, &outputs, dimension),
            places,
        }
    }

    fn totals(&self, parameters: &[f64], state: &[f64]) -> Vec<f64> {
        let mut values = self.tape.machine(parameters).evaluate(0.0, state);
        values.truncate(self.count);
        values
    }

    fn linearised(&self, parameters: &[f64], state: &[f64]) -> (Vec<f64>, DMatrix<f64>) {
        let mut values = self.tape.machine(parameters).evaluate(0.0, state);
        let mut jacobian = DMatrix::zeros(self.count, state.len());
        for (place, slope) in self.places.iter().zip(values.drain(self.count..)) {
            jacobian[*place] = slope;
        }
        (values, jacobian)
    }
}

/// A variable for each total, such that those columns of the totals' Jacobian are independent.
///
/// This is Gaussian elimination on the largest entry of each row. The last of equals is taken, so
/// that `n1` stays and `n2` gives way to the total.
fn choose_pivots(mut jacobian: DMatrix<f64>, names: &[String]) -> Result<Vec<usize>, Mismatch> {
    /// An entry of this share of the largest counts as its equal.
    const TIE: f64 = 0.99;

    let mut pivots = Vec::new();
    for (row, name) in names.iter().enumerate() {
        let gradient = jacobian.row(row).into_owned();
        let largest = gradient.amax();
        let is_largest = |&i: &usize| gradient[i].abs() >= TIE * largest && gradient[i] != 0.0;
        let Some(pivot) = (0..gradient.len()).rfind(is_largest) else {
            return Err(Mismatch::Redundant { name: name.clone() });
        };

        for later in row + 1..jacobian.nrows() {
            let entry = jacobian[(later, pivot)];
            if entry != 0.0 {
                let remainder = jacobian.row(later) - &gradient * (entry / gradient[pivot]);
                jacobian.set_row(later, &remainder);
            }
        }
        pivots.push(pivot);
    }
    Ok(pivots)
}

/// The formula of a sum, or only its first and last member where it is too long to read.
fn abridged(model: &Model, sum: Id) -> String {
    const MOST_PARTS: usize = 40;
    if model.graph.written_size(&[sum]) <= MOST_PARTS {
        return model.quote(sum);
    }

    let mut members = Vec::new();
    for part in model.graph.reachable(&[sum]) {
        if let Node::Variable(i) = model.graph.node(part) {
            members.push(i);
        }
    }
    let name = |member: Option<&usize>| member.map_or("", |&i| model.variables[i].as_str());
    format!(
        "a sum over {} … {}",
        name(members.iter().min()),
        name(members.iter().max())
    )
}
