//! The user's corrections to what the program would find by itself.

use crate::expr::{Diagnostic, closest};
use crate::model::{System, split_index};
use crate::words::listed;

/// Communities are looked for in a model of up to this many variables.
pub const MOST_VARIABLES: usize = 200;

/// By name, since it may be for a reduced model.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Request {
    /// The classes of one invader. Empty leaves it to the program. `x` names every `x[i]`.
    pub invaders: Vec<String>,
    /// The new infections or births in some classes. The other classes of that invader have none.
    pub new: Vec<(String, String)>,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum InvasionError {
    #[error("the invader `{name}` is not a variable of the model; {advice}")]
    UnknownClass { name: String, advice: String },
    #[error("`{name}` is never absent: it arises even where every population is 0")]
    NeverAbsent { name: String },
    #[error("`{name}` is only ever used up, so it cannot invade")]
    Stock { name: String },
    #[error("`{name}` is given new infections, and is not among the invaders")]
    NotAnInvader { name: String },
    #[error("in the new infections of `{name}`: {problem}")]
    Formula { name: String, problem: Diagnostic },
    #[error("this model is computed and has no formulas, so its new infections cannot be named")]
    NoFormulas,
    #[error("the model is too large: invaders are sought among up to {MOST_VARIABLES} variables")]
    TooLarge,
}

/// A request, with its names as places among the variables.
pub struct Corrections {
    pub invaders: Vec<usize>,
    pub new: Vec<(usize, String)>,
}

impl Request {
    pub(super) fn resolved(&self, system: &System) -> Result<Corrections, InvasionError> {
        let mut invaders = Vec::new();
        for name in &self.invaders {
            invaders.extend(variables_named(name, &system.variables)?);
        }
        invaders.sort_unstable();
        invaders.dedup();

        let mut new = Vec::new();
        for (name, text) in &self.new {
            let model = &system.compiled().ok_or(InvasionError::NoFormulas)?.model;
            let name = name.clone();
            if let Err(problem) = model.formula(text, &mut model.graph.clone()) {
                return Err(InvasionError::Formula { name, problem });
            }

            for class in variables_named(&name, &system.variables)? {
                if !invaders.is_empty() && !invaders.contains(&class) {
                    return Err(InvasionError::NotAnInvader { name });
                }
                new.push((class, text.clone()));
            }
        }
        Ok(Corrections { invaders, new })
    }
}

fn variables_named(name: &str, variables: &[String]) -> Result<Vec<usize>, InvasionError> {
    let name = name.replace(' ', "");
    let is_named = |&i: &usize| variables[i] == name || split_index(&variables[i]).0 == name;
    let found: Vec<usize> = (0..variables.len()).filter(is_named).collect();
    if !found.is_empty() {
        return Ok(found);
    }

    let advice = match closest(&name, variables.iter().map(String::as_str)) {
        Some(guess) => format!("did you mean `{guess}`?"),
        None => format!("it has {}", listed(variables)),
    };
    Err(InvasionError::UnknownClass { name, advice })
}
