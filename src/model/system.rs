//! A flow or a map as the analyses see it, whether it was typed or derived.

use super::compiled::{Compiled, Formula};
use super::equations::Model;
use super::evaluator::{Evaluator, TapeEvaluator};
use super::form::Form;
use super::kind::ModelKind;
use super::parameters::Parameters;
use crate::expr::Id;
use std::sync::Arc;

/// A field without formulas that takes more operations than this to evaluate is a costly one.
const MOST_CHEAP_OPERATIONS: usize = 50_000;

#[derive(Clone)]
pub struct System {
    pub variables: Vec<String>,
    pub definitions: Vec<String>,
    /// Whether each variable's rate is x·g with g finite at x = 0. Such a variable keeps its sign,
    /// and x = 0 is an invariant face.
    pub factored: Vec<bool>,
    pub kind: ModelKind,
    /// Whether the present state alone decides the motion, through rates that do not depend on t.
    /// A flow with pulses or delays is not autonomous in this sense.
    pub autonomous: bool,
    pub field: Arc<dyn Field>,
}

/// The right side of a system: compiled formulas, or a computation such as a reduction's.
pub trait Field: Send + Sync {
    fn evaluator(&self) -> Box<dyn Evaluator + '_>;

    /// About how many arithmetic operations one evaluation takes. Work budgets count these.
    fn cost(&self) -> usize;

    fn parameters(&self) -> &Arc<Parameters>;

    /// The same system with other values of its parameters.
    fn retuned(&self, parameters: Arc<Parameters>) -> System;

    /// The formulas, where the field has them. Proofs and exact derivatives need them.
    fn compiled(&self) -> Option<&Compiled> {
        None
    }
}

impl Field for Compiled {
    fn evaluator(&self) -> Box<dyn Evaluator + '_> {
        Box::new(TapeEvaluator::new(self))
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

impl System {
    pub fn from_model(model: Model) -> System {
        System::with_constants(model, 0)
    }

    /// The last `count` variables stand still, and may have any sign.
    pub fn with_constants(model: Model, count: usize) -> System {
        let mut compiled = Compiled::new(model);
        for factored in compiled.factored.iter_mut().rev().take(count) {
            *factored = false;
        }
        System::of_compiled(compiled)
    }

    fn of_compiled(compiled: Compiled) -> System {
        let form = &compiled.model.form;
        let rates_tell_all = form.next.is_some() || form.beyond_rates().is_none();
        System {
            variables: compiled.model.variables.clone(),
            definitions: compiled
                .model
                .definitions
                .iter()
                .map(|(name, _)| name.clone())
                .collect(),
            factored: compiled.factored.clone(),
            autonomous: rates_tell_all && compiled.is_autonomous(),
            kind: ModelKind::of(&compiled.model.form),
            field: Arc::new(compiled),
        }
    }

    /// The flow or map that is left of a random model when chance is taken out. Any other model
    /// is its own mean.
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

    /// The flow that is left when the pulses are taken out, and every lag is 0.
    pub fn bare_flow(&self) -> System {
        match self.compiled() {
            Some(compiled) if !self.is_discrete() => System::from_model(Model {
                form: Form::default(),
                ..compiled.model.clone()
            }),
            _ => self.clone(),
        }
    }

    /// With its start as its history.
    pub fn without_history(&self) -> System {
        let Some(compiled) = self.compiled() else {
            return self.clone();
        };
        let mut compiled = compiled.clone();
        compiled.model.form.history.clear();
        System::of_compiled(compiled)
    }

    /// What it has beyond its rates. `None` for a field without formulas.
    pub fn form(&self) -> Option<&Form> {
        Some(&self.compiled()?.model.form)
    }

    pub fn moves_only_in_pulses(&self, variable: usize) -> bool {
        self.compiled().is_some_and(|compiled| {
            let rates = &compiled.with_lags.as_deref().unwrap_or(compiled).rates;
            !compiled.model.form.pulses.is_empty() && rates[variable] == Id::ZERO
        })
    }

    pub fn is_discrete(&self) -> bool {
        self.kind.is_discrete()
    }

    /// Whether it is a flow whose motion near an equilibrium its Jacobian tells.
    pub fn has_flow_jacobian(&self) -> bool {
        !self.is_discrete() && self.kind != ModelKind::DelayedFlow
    }

    pub fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// Whether one evaluation is itself a run, as in averaging. Such a field is solved in short
    /// steps and interpolated, rather than solved again up to each time that is asked for.
    pub fn is_costly(&self) -> bool {
        self.compiled().is_none() && self.field.cost() > MOST_CHEAP_OPERATIONS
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
    pub fn observe(
        &self,
        evaluator: &mut dyn Evaluator,
        time: f64,
        state: &[f64],
        logs: &[f64],
    ) -> Vec<f64> {
        let mut values = state.to_vec();
        if !self.definitions.is_empty() {
            values.resize(state.len() + self.definitions.len(), 0.0);
            evaluator.definitions(time, state, logs, &mut values[state.len()..]);
        }
        values
    }
}
