//! The parts of the JSON that several commands share. Each command's whole object is a type in
//! that command's file.
//!
//! Fields are printed in the order in which they are declared, and their doc comments become the
//! descriptions in `docs/schema.json`. A key is a promise: add, never rename.

mod bifurcation;
mod equilibrium;
mod jump;

pub use bifurcation::{CycleOutput, PictureOutput, PointOutput, SearchLimitOutput};
pub use equilibrium::EquilibriumOutput;
pub use jump::JumpOutput;

use crate::matrix::Complex;
use crate::report::Line;
use nalgebra::DMatrix;
use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};

/// An object whose keys are names from the model, in the model's order.
pub struct ByName<T>(Vec<(String, T)>);

impl<T> ByName<T> {
    /// Pairs the names with the values, as far as both go.
    pub fn new(names: &[String], values: impl IntoIterator<Item = T>) -> ByName<T> {
        names.iter().cloned().zip(values).collect()
    }

    /// Asks for the value of each name by its place.
    pub fn from_fn(names: &[String], value: impl FnMut(usize) -> T) -> ByName<T> {
        ByName::new(names, (0..names.len()).map(value))
    }
}

/// An object has each key once, so a repeated name keeps its first place and its last value.
impl<T> FromIterator<(String, T)> for ByName<T> {
    fn from_iter<I: IntoIterator<Item = (String, T)>>(pairs: I) -> ByName<T> {
        let mut entries = Vec::new();
        let mut places = FxHashMap::default();
        for (name, value) in pairs {
            if let Some(&place) = places.get(&name) {
                entries[place] = (name, value);
            } else {
                places.insert(name.clone(), entries.len());
                entries.push((name, value));
            }
        }
        ByName(entries)
    }
}

impl<T: Serialize> Serialize for ByName<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

#[cfg(test)]
impl<T: schemars::JsonSchema> schemars::JsonSchema for ByName<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        format!("ByName_{}", T::schema_name()).into()
    }

    fn json_schema(generator: &mut schemars::SchemaGenerator) -> schemars::Schema {
        schemars::json_schema!({
            "type": "object",
            "additionalProperties": generator.subschema_for::<T>(),
        })
    }
}

/// A number for each variable.
pub type State = ByName<f64>;

pub fn state(names: &[String], values: &[f64]) -> State {
    ByName::new(names, values.iter().copied())
}

/// Complex numbers, each as `[re, im]`.
pub type ComplexList = Vec<[f64; 2]>;

pub fn complex_list(values: &[Complex]) -> ComplexList {
    // Adding 0 turns -0 into 0.
    values
        .iter()
        .map(|value| [value.re + 0.0, value.im + 0.0])
        .collect()
}

/// A matrix, row by row.
pub type Matrix = Vec<Vec<f64>>;

pub fn matrix(matrix: &DMatrix<f64>) -> Matrix {
    matrix
        .row_iter()
        .map(|row| row.iter().copied().collect())
        .collect()
}

/// A finding, in the words that a person is shown.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Statement {
    /// `proved`, `supported`, `refuted` or `unknown`.
    verdict: &'static str,
    text: String,
    /// What the finding unfolds to, a paragraph each.
    details: Vec<String>,
}

pub fn statements(lines: &[Line]) -> Vec<Statement> {
    let statement = |line: &Line| Statement {
        verdict: line.verdict.name(),
        text: line.text.clone(),
        details: line.details.clone(),
    };
    lines.iter().map(statement).collect()
}
