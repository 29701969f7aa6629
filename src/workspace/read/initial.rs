//! The `initial` section: one map of starting values, or a list of such maps.
//!
//! What a later map leaves out is as in the first, and what the first leaves out has a default.

use super::pattern::bind;
use super::reader::{Entry, Reader, Scalar};
use crate::expr::token::is_name;
use crate::model::{Chance, Model, RandomTape, split_index};
use crate::sorting::Arrange;
use crate::space::Space;
use crate::workspace::error::Result;
use crate::workspace::message::Message;
use crate::workspace::yaml::Node;

/// The default for a density.
pub const DEFAULT_START: f64 = 0.5;
/// The default for a number of individuals.
pub const DEFAULT_COUNT: f64 = 10.0;
const MAX_STARTS: usize = 1000;

/// A formula as it was written, and the values of the indices that it may name.
type Formula = (String, Vec<(String, i64)>);

pub struct Starts {
    /// Never empty.
    pub states: Vec<Vec<f64>>,
    /// The variables of a deterministic model that the first map leaves out.
    pub defaulted: Vec<String>,
}

/// What a map gives for one variable.
struct Given<'a, 'p> {
    node: &'a Node,
    /// Its name in a message.
    what: &'p str,
    /// The value of `i`, where it was given as `x[i]`.
    indices: &'p [(&'p str, i64)],
}

impl<'a> Reader<'a> {
    pub(super) fn start_maps(&self) -> Result<&'a [Node]> {
        let Some(section) = self.root.get("initial") else {
            return Ok(&[]);
        };
        let maps = section.one_or_many();
        if maps.len() > MAX_STARTS {
            return Err(self.error(section, Message::TooManyStarts { most: MAX_STARTS }));
        }
        Ok(maps)
    }

    /// On a grid, the first start of each variable as a formula of the cell.
    pub(super) fn cell_starts(
        &self,
        maps: &'a [Node],
        model: &Model,
    ) -> Result<Vec<Option<RandomTape>>> {
        match maps.first() {
            Some(map) if self.has_grid() => self.start(map, model, |given| {
                let formula =
                    self.cell_formula(given.node, &model.parameters, given.what, given.indices)?;
                Ok(formula.tape)
            }),
            _ => Ok(vec![None; model.variables.len()]),
        }
    }

    /// Off a grid, those values of the first start that are not plain numbers, by their variable.
    pub(super) fn start_formulas(
        &self,
        maps: &'a [Node],
        model: &Model,
    ) -> Result<Vec<(usize, Formula)>> {
        let Some(map) = maps.first() else {
            return Ok(Vec::new());
        };
        if self.has_grid() {
            return Ok(Vec::new());
        }

        let written = self.start(map, model, |given| {
            let text = self.text(given.node, given.what)?.to_string();
            let indices = given
                .indices
                .iter()
                .map(|(name, value)| (name.to_string(), *value));
            Ok((text, indices.collect::<Vec<_>>()))
        })?;

        let mut formulas = Vec::new();
        for (variable, formula) in written.into_iter().enumerate() {
            if let Some((text, indices)) = formula
                && text.parse::<f64>().is_err()
            {
                formulas.push((variable, (text, indices)));
            }
        }
        Ok(formulas)
    }

    pub(super) fn starts(
        &self,
        maps: &'a [Node],
        model: &Model,
        space: Option<&Space>,
        seed: u64,
        time: f64,
    ) -> Result<Starts> {
        let value_of = |given: Given<'a, '_>| {
            let Given {
                node,
                what,
                indices,
            } = given;
            let Some(space) = space else {
                return self.indexed_number(node, &model.parameters, what, indices);
            };

            // One cell by itself starts at the grid's mean.
            let values =
                self.cell_values(node, &model.parameters, what, indices, &space.grid, seed)?;
            Ok(values.iter().sum::<f64>() / values.len() as f64)
        };

        let mut given = Vec::new();
        for map in maps {
            given.push(self.start(map, model, value_of)?);
        }
        if given.is_empty() {
            given.push(vec![None; model.variables.len()]);
        }

        let starts = with_defaults(&given, model, time);
        let mut values = starts
            .states
            .iter()
            .flatten()
            .zip(model.variables.iter().cycle());
        match values.find(|(value, _)| !value.is_finite()) {
            Some((_, name)) => Err(self.error(
                self.root.get("history").unwrap_or(self.root),
                Message::unmet(&format!("the start of `{name}`"), "has no finite value"),
            )),
            None => Ok(starts),
        }
    }

    /// What one map gives each variable, as `read` makes it.
    fn start<T: Clone>(
        &self,
        map: &'a Node,
        model: &Model,
        read: impl Fn(Given<'a, '_>) -> Result<T>,
    ) -> Result<Vec<Option<T>>> {
        // `x[2]` comes last, to override what `x` or `x[i]` gives every entry.
        let mut entries = self.entries(map, "`initial`")?;
        entries.arrange_by_key(|entry| count_fixed_indices(entry.name));

        let mut start = vec![None; model.variables.len()];
        for Entry { name, key, value } in entries {
            for Scalar {
                name: pattern,
                node,
            } in self.scalars(name, value)?
            {
                let what = format!("the starting value of `{pattern}`");
                let mut is_used = false;
                for (slot, variable) in start.iter_mut().zip(&model.variables) {
                    if let Some(indices) = bind(&pattern, variable) {
                        *slot = Some(read(Given {
                            node,
                            what: &what,
                            indices: &indices,
                        })?);
                        is_used = true;
                    }
                }

                if !is_used {
                    let wanted = "a variable of the model, so it has no starting value";
                    return Err(self.unknown(key, &pattern, wanted, &model.variables));
                }
            }
        }
        Ok(start)
    }
}

pub(super) fn count_fixed_indices(pattern: &str) -> usize {
    let (_, indices) = split_index(pattern);
    indices.iter().filter(|index| !is_name(index)).count()
}

fn with_defaults(given: &[Vec<Option<f64>>], model: &Model, time: f64) -> Starts {
    let first = &given[0];
    let is_blank = first.iter().all(Option::is_none);

    // A chain starts in its first state, and a count that is left out is 0 unless all are.
    let default = |variable: usize| match &model.form.chance {
        None | Some(Chance::Noise(_)) => DEFAULT_START,
        Some(_) if !is_blank => 0.0,
        Some(Chance::Chain(_) | Chance::Offspring(_)) => f64::from(variable == 0),
        Some(_) => DEFAULT_COUNT,
    };
    let completed = |start: &Vec<Option<f64>>| {
        let given: Vec<Option<f64>> = (0..start.len()).map(|i| start[i].or(first[i])).collect();
        model.completed_start(&given, time, default)
    };

    let mut defaulted = Vec::new();
    let has_densities = matches!(model.form.chance, None | Some(Chance::Noise(_)));
    for (i, name) in model.variables.iter().enumerate() {
        if first[i].is_none() && has_densities && !model.implies_start(i) {
            defaulted.push(name.clone());
        }
    }
    Starts {
        states: given.iter().map(completed).collect(),
        defaulted,
    }
}
