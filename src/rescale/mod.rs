//! A model in the fewest dimensionless parameters, from its scaling symmetries (Hubert and Labahn,
//! *Scaling invariants and symmetry reduction of dynamical systems*, 2013).
//!
//! Terms that are added must have one dimension, and the argument of `exp` or `ln` has none. Each
//! such rule says that a product of powers of the variables, time and the parameters is a pure
//! number. Whatever freedom the rules leave can set that many coefficients to 1.
//!
//! | step | file |
//! | --- | --- |
//! | what counts as one parameter | `reading` |
//! | the terms of each sum, with their coefficients | `parts` |
//! | the rules | `dimensions` |
//! | which coefficients become 1, and so the units | `preferences`, `units` |
//! | the parameters that are left | `groups` |
//! | the new model, and its check against the old | `rewrite`, `check` |
//!
//! All of it is exact linear algebra on exponents: `powers` and `echelon`.

mod check;
mod dimensions;
mod echelon;
mod groups;
mod parts;
mod powers;
mod preferences;
mod reading;
mod rewrite;
mod scaling;
mod units;

pub use check::Evidence;

use crate::model::Feature;
use crate::solve::Problem;
use crate::sorting::Arrange;
use reading::{Reading, equations_of};
use scaling::Scaling;

/// The size of the largest model that is rescaled, in names, numbers and operators.
const MOST_PARTS: usize = 40_000;

/// A model without dimensions. Its variables keep their names.
#[derive(Clone)]
pub struct Rescaling {
    pub groups: Vec<Group>,
    /// Of each variable: the old one is the new one times its unit.
    pub units: Vec<Named>,
    pub time_unit: Named,
    /// The new model, line by line.
    pub statements: Vec<String>,
    /// Each variable's rate or next value, with no definition in it.
    pub equations: Vec<(String, String)>,
    /// The same for the step that a map repeats, if it has one.
    pub repeated: Vec<(String, String)>,
    /// With the starts, the span and the bounds in the new units.
    pub problem: Problem,
    /// How many parameters the old equations name.
    pub parameters_before: usize,
    /// Formulas in the units that are positive now, though positive parameters do not make them so.
    pub assumed_positive: Vec<String>,
    /// Definitions that no equation uses, and that the new parameters cannot express.
    pub left_out: Vec<String>,
    pub evidence: Evidence,
}

/// A formula of the old parameters, with its present value.
#[derive(Clone, Debug)]
pub struct Named {
    pub name: String,
    pub formula: String,
    pub value: f64,
}

/// A new parameter.
#[derive(Clone, Debug)]
pub struct Group {
    pub named: Named,
    /// The old parameter whose name it has, if it is in proportion to that.
    pub follows: Option<Proportion>,
}

#[derive(Clone, Copy, Debug)]
pub struct Proportion {
    pub parameter: usize,
    pub factor: f64,
}

#[derive(Clone, Debug, thiserror::Error)]
pub enum RescaleError {
    #[error("this model is computed, and has no formulas to rescale")]
    NoFormulas,
    #[error("the model has {0}, and only plain rates are rescaled")]
    Has(Feature),
    #[error("the model is too large to rescale: the limit is {MOST_PARTS} terms")]
    TooLarge,
    #[error("in every choice of units that was tried, some number is too large or too small")]
    OutOfRange,
    #[error("the rescaled model failed its check against the original, so it is not shown")]
    Unconfirmed,
}

/// Tries each way to read the parameters, and takes the first that leaves the fewest.
pub fn rescale(problem: &Problem) -> Result<Rescaling, RescaleError> {
    let compiled = problem.system.compiled().ok_or(RescaleError::NoFormulas)?;
    let model = &compiled.model;
    if let Some(feature) = model.form.features().next() {
        return Err(RescaleError::Has(feature));
    }

    let mut formulas = equations_of(model);
    formulas.extend(model.definitions.iter().map(|(_, formula)| *formula));
    if model.graph.written_size(&formulas) > MOST_PARTS {
        return Err(RescaleError::TooLarge);
    }

    let mut scalings: Vec<Scaling> = Reading::all(model).filter_map(Scaling::of).collect();
    scalings.arrange_by_key(|scaling| scaling.groups.list.len());

    let mut outcome = Err(RescaleError::OutOfRange);
    for scaling in scalings {
        outcome = scaling.applied_to(problem, model);
        if outcome.is_ok() {
            break;
        }
    }
    outcome
}

#[cfg(test)]
mod tests;
