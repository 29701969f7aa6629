//! The `environment` section.

use super::read::{Read, Reader};
use super::yaml::{Node, Value};
use crate::expr::short_number;
use crate::model::{Model, Parameters};
use crate::stochastic::{Environment, check};
use std::sync::Arc;

pub const NO_REDUCED_ENVIRONMENT: &str =
    "a reduced model cannot follow an `environment`; leave out one of the two";

const MOST_STATES: usize = 100;

impl<'a> Reader<'a> {
    fn surroundings(&self, model: &Model, state: &str, map: &'a Node) -> Read<Arc<Parameters>> {
        let (given, mut parameters, mut scalars) =
            (&model.parameters, Parameters::clone(&model.parameters), Vec::new());
        for (name, key, value) in self.entries(map, &format!("the state `{state}`"))? {
            self.flatten(name, value, &mut Vec::new(), &mut |name, node| scalars.push((name, key, node)))?;
        }
        for (name, key, node) in scalars {
            let index = given
                .position(&name)
                .map_or_else(|| self.unknown(key, &name, "a parameter", &mut given.names.iter()), Ok)?;
            let changed = parameters
                .with_value(index, self.number(node, given, &format!("`{name}`"))?)
                .filter(|_| !model.counts.contains(&index));
            parameters = changed.map_or_else(
                || {
                    self.error(
                        node,
                        format!(
                            "`{name}` cannot take this value: it sets a size, or another parameter then has \
                             no value"
                        ),
                    )
                },
                Ok,
            )?;
        }
        check(model, &parameters.values)
            .or_else(|why| self.error(map, format!("in the state `{state}`, {why}")))?;
        Ok(Arc::new(parameters))
    }

    fn items(&self, node: &'a Node, count: usize) -> Read<&'a [Node]> {
        match &node.value {
            Value::List(items) if items.len() == count => Ok(items),
            _ => self.error(
                node,
                format!("`transitions` needs {count} rows of {count} probabilities, one for each state"),
            ),
        }
    }

    pub(super) fn environment(&self, model: &Model) -> Read<Option<Environment>> {
        let Some(section) = self.root.get("environment") else { return Ok(None) };
        self.section(section, &["states", "transitions"], "`environment`")?;
        let (Some(states), Some(transitions)) = (section.get("states"), section.get("transitions")) else {
            return self.error(section, "`environment` needs `states` and `transitions`");
        };
        let entries = self.entries(states, "`states`")?;
        if model.form.next.is_none() || self.root.get("space").is_some() {
            return self.error(
                section,
                "an environment changes from one generation to the next, so it is for maps and branching \
                 processes without `space`; let a flow's rates depend on t",
            );
        } else if !(1..=MOST_STATES).contains(&entries.len()) {
            return self.error(
                states,
                format!("an environment has at least one state, and the limit is {MOST_STATES}"),
            );
        }
        let parameters =
            entries.iter().map(|(name, _, map)| self.surroundings(model, name, map)).collect::<Read<_>>()?;
        let mut rows = Vec::new();
        for (node, (name, ..)) in self.items(transitions, entries.len())?.iter().zip(&entries) {
            let row: Vec<f64> = self
                .items(node, entries.len())?
                .iter()
                .map(|item| self.number(item, &model.parameters, "a probability"))
                .collect::<Read<_>>()?;
            let total: f64 = row.iter().sum();
            if row.iter().any(|chance| *chance < -1e-12) || (total - 1.0).abs() > 1e-9 {
                return self.error(
                    node,
                    format!(
                        "the probabilities from `{name}` must sum to 1, with none negative; they sum to {}",
                        short_number(total, 10)
                    ),
                );
            }
            rows.push(row);
        }
        Environment::new(entries.iter().map(|(name, ..)| name.to_string()).collect(), parameters, &rows)
            .map(Some)
            .or_else(|why| self.error(transitions, why.to_string()))
    }
}
