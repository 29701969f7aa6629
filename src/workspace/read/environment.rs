//! The `environment` section: a Markov chain whose states give the parameters other values.

use super::reader::{Entry, Reader, Scalar};
use crate::model::{Model, Parameters};
use crate::stochastic::{Environment, check};
use crate::workspace::error::Result;
use crate::workspace::message::Message;
use crate::workspace::yaml::{Node, Value};
use std::sync::Arc;

pub const NO_REDUCED_ENVIRONMENT: &str =
    "a reduced model cannot follow an `environment`; leave out one of the two";

const MOST_STATES: usize = 100;
/// A probability such as `1 - p - q` may fall this far below 0 by rounding.
const NEGATIVE_TOLERANCE: f64 = 1e-12;
/// How far the sum of a row may be from 1, so that thirds can be given to ten digits.
const SUM_TOLERANCE: f64 = 1e-9;

impl<'a> Reader<'a> {
    pub(super) fn environment(&self, model: &Model) -> Result<Option<Environment>> {
        let Some(section) = self.root.get("environment") else {
            return Ok(None);
        };
        self.check_section(section, &["states", "transitions"], "`environment`")?;
        let (Some(map), Some(transitions)) = (section.get("states"), section.get("transitions"))
        else {
            return Err(self.error(section, "`environment` needs `states` and `transitions`"));
        };

        let states = self.entries(map, "`states`")?;
        if model.form.next.is_none() || self.has_grid() {
            let message = "an environment changes from one generation to the next, so it is for \
                           maps and branching processes without `space`; let a flow's rates \
                           depend on t";
            return Err(self.error(section, message));
        }
        if !(1..=MOST_STATES).contains(&states.len()) {
            let message = Message::StateCount { most: MOST_STATES };
            return Err(self.error(map, message));
        }

        let mut parameters = Vec::new();
        for state in &states {
            parameters.push(Arc::new(self.parameters_in(state, model)?));
        }

        let mut rows = Vec::new();
        for (row, state) in self
            .one_for_each_state(transitions, states.len())?
            .iter()
            .zip(&states)
        {
            rows.push(self.transitions_from(state.name, row, states.len(), &model.parameters)?);
        }

        let names = states.iter().map(|state| state.name.to_string()).collect();
        let environment = Environment::new(names, parameters, &rows)
            .map_err(|why| self.error(transitions, why))?;
        Ok(Some(environment))
    }

    /// The parameters in one state. Its formulas are of their usual values, not of each other's.
    fn parameters_in(&self, state: &Entry<'a>, model: &Model) -> Result<Parameters> {
        let what = format!("the state `{}`", state.name);
        let mut changes = Vec::new();
        for Entry { name, key, value } in self.entries(state.value, &what)? {
            changes.extend(
                self.scalars(name, value)?
                    .into_iter()
                    .map(|scalar| (key, scalar)),
            );
        }

        let usual = &model.parameters;
        let mut parameters = Parameters::clone(usual);
        for (key, Scalar { name, node }) in changes {
            let Some(index) = usual.position(&name) else {
                return Err(self.unknown(key, &name, "a parameter", &usual.names));
            };
            let value = self.number(node, usual, &format!("`{name}`"))?;

            match parameters.with_value(index, value) {
                Some(changed) if !model.counts.contains(&index) => parameters = changed,
                _ => {
                    let message = Message::FixedParameter {
                        name: name.to_string(),
                    };
                    return Err(self.error(node, message));
                }
            }
        }

        check(model, &parameters.values)
            .map_err(|why| self.error(state.value, Message::InState { what, why }))?;
        Ok(parameters)
    }

    fn transitions_from(
        &self,
        state: &str,
        row: &'a Node,
        count: usize,
        parameters: &Parameters,
    ) -> Result<Vec<f64>> {
        let mut probabilities = Vec::new();
        for item in self.one_for_each_state(row, count)? {
            probabilities.push(self.number(item, parameters, "a probability")?);
        }

        let total: f64 = probabilities.iter().sum();
        let has_negative = probabilities
            .iter()
            .any(|probability| *probability < -NEGATIVE_TOLERANCE);
        if has_negative || (total - 1.0).abs() > SUM_TOLERANCE {
            let message = Message::TransitionsTotal {
                state: state.into(),
                total,
            };
            return Err(self.error(row, message));
        }
        Ok(probabilities)
    }

    fn one_for_each_state(&self, list: &'a Node, count: usize) -> Result<&'a [Node]> {
        match &list.value {
            Value::List(items) if items.len() == count => Ok(items),
            _ => {
                let message = Message::TransitionsShape { states: count };
                Err(self.error(list, message))
            }
        }
    }
}
