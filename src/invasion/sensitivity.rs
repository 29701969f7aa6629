//! A community at other values of the parameters, and the elasticities of R0.

use super::community::Community;
use super::generation::Generation;
use super::subsystem::{Subsystem, picked};
use super::survey::Survey;
use crate::expr::{Id, Node};
use crate::matrix::dense;
use crate::model::{Model, Parameters, System};
use crate::solve::Problem;
use crate::stability::{Conservation, Face, Total};
use std::sync::Arc;

/// The step in ln p of the central differences. Their error is then near 1e-10, and they are
/// rounded to the second figure, so that an elasticity of 1 is 1.
const STEP: f64 = 1e-5;
const ROUNDED_TO: f64 = 1e9;
/// Newton's method has converged once a step is below this share of the state.
const CONVERGED: f64 = 1e-11;
const MOST_ITERATIONS: usize = 25;

/// Follows an equilibrium of the residents as the parameters move.
pub struct Follower<'a> {
    survey: &'a Survey<'a>,
    pub model: &'a Model,
    pub community: &'a Community,
    /// The parameters in the residents' own equations.
    own_parameters: Vec<usize>,
    /// Whether the residents conserve something, so that the start has a say in their equilibrium.
    has_totals: bool,
}

/// The community at other values of the parameters.
#[derive(Clone)]
pub struct Moved {
    pub parameters: Arc<Parameters>,
    pub state: Vec<f64>,
}

impl<'a> Follower<'a> {
    pub fn new(survey: &'a Survey<'a>, community: &'a Community) -> Option<Follower<'a>> {
        let model = &survey.problem.system.compiled()?.model;
        let mut graph = model.graph.clone();
        let rates = picked(&model.rates, &community.residents());
        let alone = graph.substitute(&rates, |i| community.absent[i].then_some(Id::ZERO));

        Some(Follower {
            survey,
            model,
            community,
            own_parameters: graph.parameters_named(&alone),
            has_totals: !survey.subsystem(&community.absent)?.totals().is_empty(),
        })
    }

    pub fn unmoved(&self) -> Moved {
        Moved {
            parameters: self.model.parameters.clone(),
            state: self.community.state.clone(),
        }
    }

    pub fn scales(&self) -> &[f64] {
        &self.survey.found.region.scales
    }

    pub fn system_at(&self, parameters: &Arc<Parameters>) -> System {
        self.survey.problem.system.field.retuned(parameters.clone())
    }

    /// What the whole of `system` conserves, at its levels at `start`.
    pub fn totals_of(&self, system: &System, start: &[f64]) -> Vec<Total> {
        if self.survey.found.totals.is_empty() {
            return Vec::new();
        }
        Conservation::of_system(system, &self.survey.found.region).totals(start)
    }

    /// From `from`, with one parameter multiplied by e^`step`.
    pub fn moved(&self, from: &Moved, parameter: usize, step: f64) -> Option<Moved> {
        let value = from.parameters.values[parameter] * step.exp();
        let parameters = Arc::new(from.parameters.with_value(parameter, value)?);

        let has_moved = |&index: &usize| parameters.values[index] != from.parameters.values[index];
        let state = if self.has_totals || self.own_parameters.iter().any(has_moved) {
            self.equilibrium(&parameters, &from.state)?
        } else {
            from.state.clone()
        };
        Some(Moved { parameters, state })
    }

    /// By Newton's method from `guess`. `None` if it is lost, or a resident changes its sign.
    fn equilibrium(&self, parameters: &Arc<Parameters>, guess: &[f64]) -> Option<Vec<f64>> {
        let system = self.system_at(parameters);
        let totals = self.residents_totals(&system, parameters)?;
        let mut face = Face::new(
            &system,
            &self.community.absent,
            &totals,
            &self.survey.found.region,
        )?;

        let mut point = face.project(guess);
        for _ in 0..MOST_ITERATIONS {
            let step = dense::solve(face.jacobian(&point), &face.residual(&point))?;
            for (x, change) in point.iter_mut().zip(&step) {
                *x -= change;
            }

            let sizes = face.sizes(&point);
            if step
                .iter()
                .zip(&sizes)
                .all(|(change, size)| change.abs() <= CONVERGED * size)
            {
                let state = face.state(&point);
                let keeps_signs = state.iter().zip(guess).all(|(new, old)| new * old >= 0.0);
                return keeps_signs.then_some(state);
            }
        }
        None
    }

    /// Both the weights and the start may be formulas of the parameters.
    fn residents_totals(&self, system: &System, parameters: &Parameters) -> Option<Vec<Total>> {
        if !self.has_totals {
            return Some(Vec::new());
        }

        let problem = Problem {
            system: system.clone(),
            starts: vec![self.survey.problem.start_under(parameters)],
            ..self.survey.problem.clone()
        };
        let totals = self.totals_of(system, problem.start());
        let region = &self.survey.found.region;
        Some(Subsystem::new(&problem, &totals, region, &self.community.absent)?.lifted_totals())
    }

    pub fn r0(&self, generation: &Generation, at: &Moved) -> Option<f64> {
        let r0 = generation
            .matrices
            .r0_at(&at.state, self.scales(), &at.parameters.values)?;
        (r0 > 0.0).then_some(r0)
    }

    /// ∂ln R0/∂ln p, with the residents following, and with them any parameter that is a formula
    /// of p.
    pub fn elasticity(&self, generation: &Generation, parameter: usize) -> Option<f64> {
        let r0_after =
            |step: f64| self.r0(generation, &self.moved(&self.unmoved(), parameter, step)?);
        let slope = (r0_after(STEP)? / r0_after(-STEP)?).ln() / (2.0 * STEP);
        Some((slope * ROUNDED_TO).round() / ROUNDED_TO + 0.0)
    }

    /// The parameters that R0 may depend on: in its matrices, in the residents' equations or their
    /// start, or in the formula of one of those.
    pub fn influences(&self, generation: &Generation) -> Vec<usize> {
        let parameters = &self.model.parameters;
        let matrices = &generation.matrices;
        let mut graph = matrices.split.graph.clone();
        let slopes: Vec<Id> = matrices
            .new
            .iter()
            .chain(&matrices.transfers)
            .map(|entry| entry.1)
            .collect();
        let slopes = graph.substitute(&slopes, |i| self.community.absent[i].then_some(Id::ZERO));

        let mut found = graph.parameters_named(&slopes);
        if graph.mentions(&slopes, |node| matches!(node, Node::Variable(_))) {
            found.extend(&self.own_parameters);
            if self.has_totals {
                found.extend(0..parameters.names.len());
            }
        }

        let mut next = 0;
        while let Some(&index) = found.get(next) {
            let used = parameters.used_by(index).into_iter();
            let new: Vec<usize> = used.filter(|other| !found.contains(other)).collect();
            found.extend(new);
            next += 1;
        }

        found.retain(|index| !self.model.counts.contains(index));
        found.sort_unstable();
        found.dedup();
        found
    }
}
