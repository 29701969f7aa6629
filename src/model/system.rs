//! A flow or a map as the analyses see it, whether it was typed or derived.

use super::{Compiled, Model, ModelKind, Parameters};
use crate::matrix::Sparse;
use nalgebra::DMatrix;
use std::sync::Arc;

#[derive(Clone)]
pub struct System {
    pub variables: Vec<String>,
    pub definitions: Vec<String>,
    /// Whether each variable's rate is x·g with g finite at x = 0. Such a variable keeps its sign,
    /// and x = 0 is an invariant face.
    pub factored: Vec<bool>,
    pub kind: ModelKind,
    pub autonomous: bool,
    pub field: Arc<dyn Field>,
}

pub trait Field: Send + Sync {
    fn evaluator(&self) -> Box<dyn Evaluator + '_>;

    /// About how many arithmetic operations one evaluation takes. Work budgets are counted in these.
    fn cost(&self) -> usize;

    fn parameters(&self) -> &Arc<Parameters>;

    /// The same system with other values of its parameters.
    fn retuned(&self, parameters: Arc<Parameters>) -> System;

    /// The formulas, where the field has them. Proofs and exact derivatives need them.
    fn compiled(&self) -> Option<&Compiled> {
        None
    }
}

/// Evaluates a field. Where the field has no value, the result is NaN or infinite.
pub trait Evaluator {
    fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]);

    /// A map's next state.
    fn next(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.rates(time, state, out);
        out.iter_mut().zip(state).for_each(|(next, x)| *next += x);
    }

    /// The per-capita rate g of each factored variable, and the plain rate of the others.
    /// `logs` is empty, or holds ln|x| of the factored variables, which outlives their underflow.
    fn growth(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]);

    fn definitions(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]);

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64>;

    /// The Jacobian of `next`. From formulas it keeps a slope far below 1, which adding 1 back would lose.
    fn next_jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        self.jacobian(time, state) + DMatrix::identity(state.len(), state.len())
    }

    /// The Jacobian of `growth`. With `logs`, a factored variable's column is by ln|x|.
    fn growth_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> DMatrix<f64>;

    /// As `growth_jacobian` with `logs`. From formulas, it has the entries of `Compiled::log_places`.
    fn log_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> Sparse {
        Sparse::from_dense(&self.growth_jacobian(time, state, logs))
    }

    /// Why the field has no finite value here, as a clause for a message.
    fn fault(&mut self, time: f64, state: &[f64]) -> Option<String>;
}

impl System {
    pub fn from_model(model: Model) -> System {
        System::with_constants(model, 0)
    }

    /// The last `count` variables stand still, and may have any sign.
    pub fn with_constants(model: Model, count: usize) -> System {
        let mut compiled = Compiled::new(model);
        compiled.factored.iter_mut().rev().take(count).for_each(|factored| *factored = false);
        System::of_compiled(compiled)
    }

    pub(super) fn of_compiled(compiled: Compiled) -> System {
        System {
            variables: compiled.model.variables.clone(),
            definitions: compiled.model.definitions.iter().map(|(name, _)| name.clone()).collect(),
            factored: compiled.factored.clone(),
            autonomous: compiled.is_autonomous(),
            kind: ModelKind::of(&compiled.model.form),
            field: Arc::new(compiled),
        }
    }

    /// The flow or map that is left of a random model when chance is taken out. Any other model is its own mean.
    pub fn mean(&self) -> System {
        match self.compiled() {
            Some(compiled) if self.kind.is_random() => {
                let mut model = compiled.model.clone();
                model.form.chance = None;
                System::from_model(model)
            }
            _ => self.clone(),
        }
    }

    pub fn is_discrete(&self) -> bool {
        self.kind.is_discrete()
    }

    pub fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// Whether one evaluation is itself a run, as in averaging. Such a field is solved in short steps and
    /// interpolated, rather than solved again up to each time that is asked for.
    pub fn is_costly(&self) -> bool {
        self.compiled().is_none() && self.field.cost() > 50_000
    }

    pub fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        self.field.evaluator()
    }

    pub fn compiled(&self) -> Option<&Compiled> {
        self.field.compiled()
    }

    /// The variables, then the definitions.
    pub fn quantities(&self) -> impl Iterator<Item = &String> + Clone {
        self.variables.iter().chain(&self.definitions)
    }

    pub fn quantity(&self, name: &str) -> Option<usize> {
        self.quantities().position(|known| known == name)
    }

    /// The values of `quantities` at a state.
    pub fn observe(&self, evaluator: &mut dyn Evaluator, time: f64, state: &[f64], logs: &[f64]) -> Vec<f64> {
        let mut values = state.to_vec();
        if !self.definitions.is_empty() {
            values.resize(state.len() + self.definitions.len(), 0.0);
            evaluator.definitions(time, state, logs, &mut values[state.len()..]);
        }
        values
    }
}

/// A Jacobian for a field without formulas, by second-order differences:
/// f′(x) ≈ (4f(x + h) − f(x + 2h) − 3f(x))/2h, stepping away from 0 so that no population turns negative.
pub fn differences(state: &[f64], scales: &[f64], mut field: impl FnMut(&[f64], &mut [f64])) -> DMatrix<f64> {
    let n = state.len();
    let mut jacobian = DMatrix::zeros(n, n);
    let (mut point, mut base, mut value) = (state.to_vec(), vec![0.0; n], vec![0.0; n]);
    field(state, &mut base);
    for column in 0..n {
        let step = 2e-6 * state[column].abs().max(1e-2 * scales[column]).copysign(state[column]);
        for (multiple, weight) in [(1.0, 2.0), (2.0, -0.5)] {
            point[column] = state[column] + multiple * step;
            field(&point, &mut value);
            for row in 0..n {
                jacobian[(row, column)] += weight * (value[row] - base[row]) / step;
            }
        }
        point[column] = state[column];
    }
    jacobian
}
