//! The `linearize` section: where the optimal derivative is taken.

use super::reader::{Entry, Reader};
use crate::model::Parameters;
use crate::solve::Problem;
use crate::words::listed;
use crate::workspace::error::Result;
use crate::workspace::yaml::Node;

const MOST_VARIABLES: usize = 20;

/// The names are checked only by [`Linearize::states`], since they may be those of the full model
/// or of the reduced one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linearize {
    pub about: Vec<(String, f64)>,
    pub from: Vec<(String, f64)>,
    pub horizon: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum LinearizeError {
    #[error("`{name}` is not a variable; those are {}", listed(.variables))]
    UnknownVariable {
        name: String,
        variables: Vec<String>,
    },
    #[error("the model depends on t, so no one matrix stands for it")]
    DependsOnTime,
    #[error("the optimal derivative is for flows")]
    Discrete,
    #[error("the model has too many variables: the limit is {MOST_VARIABLES}")]
    TooManyVariables,
    #[error("`from` must differ from `about`")]
    SameStates,
    #[error("the horizon must be positive")]
    HorizonNotPositive,
}

impl Linearize {
    /// The states `about` and `from`. What `about` leaves out is 0, and what `from` leaves out is
    /// as in the first start.
    pub fn states(&self, problem: &Problem) -> Result<[Vec<f64>; 2], LinearizeError> {
        let system = &problem.system;
        let names = &system.variables;
        let about = overridden(vec![0.0; names.len()], &self.about, names)?;
        let from = overridden(problem.start().to_vec(), &self.from, names)?;

        if !system.autonomous {
            return Err(LinearizeError::DependsOnTime);
        }
        if system.is_discrete() {
            return Err(LinearizeError::Discrete);
        }
        if names.len() > MOST_VARIABLES {
            return Err(LinearizeError::TooManyVariables);
        }
        if about == from {
            return Err(LinearizeError::SameStates);
        }
        if self.horizon.is_some_and(|horizon| horizon <= 0.0) {
            return Err(LinearizeError::HorizonNotPositive);
        }
        Ok([about, from])
    }
}

fn overridden(
    mut state: Vec<f64>,
    given: &[(String, f64)],
    variables: &[String],
) -> Result<Vec<f64>, LinearizeError> {
    for (name, value) in given {
        let Some(index) = variables.iter().position(|variable| variable == name) else {
            return Err(LinearizeError::UnknownVariable {
                name: name.clone(),
                variables: variables.to_vec(),
            });
        };
        state[index] = *value;
    }
    Ok(state)
}

impl<'a> Reader<'a> {
    pub(super) fn linearize(&self, parameters: &Parameters) -> Result<Option<Linearize>> {
        let Some(section) = self.root.get("linearize") else {
            return Ok(None);
        };
        self.check_section(section, &["about", "from", "horizon"], "`linearize`")?;

        let horizon = match section.get("horizon") {
            Some(node) => Some(self.number(node, parameters, "`horizon`")?),
            None => None,
        };
        let about = self.named_values(section, "about", parameters)?;
        let from = self.named_values(section, "from", parameters)?;
        Ok(Some(Linearize {
            about,
            from,
            horizon,
        }))
    }

    fn named_values(
        &self,
        section: &'a Node,
        key: &str,
        parameters: &Parameters,
    ) -> Result<Vec<(String, f64)>> {
        let mut values = Vec::new();
        for Entry { name, value, .. } in self.entries_under(section, key)? {
            values.push((
                name.into(),
                self.number(value, parameters, &format!("`{name}`"))?,
            ));
        }
        Ok(values)
    }
}
