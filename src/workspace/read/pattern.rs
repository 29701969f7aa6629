//! Names that may stand for several entries: `x`, `x[i]` and `x[2]` all name `x[2]`.

use crate::expr::token::is_name;
use crate::model::{Model, split_index};

/// If `pattern` names `name`, the values that its indices take: `i` is 2 where `x[i]` names `x[2]`.
pub fn bind<'p>(pattern: &'p str, name: &str) -> Option<Vec<(&'p str, i64)>> {
    let (pattern_base, pattern_indices) = split_index(pattern);
    let (base, indices) = split_index(name);
    let has_the_shape = pattern_indices.is_empty() || pattern_indices.len() == indices.len();
    if pattern_base != base || !has_the_shape {
        return None;
    }

    let mut bindings = Vec::new();
    for (wanted, index) in pattern_indices.into_iter().zip(indices) {
        if is_name(wanted) {
            bindings.push((wanted, index.parse().ok()?));
        } else if wanted != index {
            return None;
        }
    }
    Some(bindings)
}

/// The names of the variables, and then of the definitions.
pub fn quantities(model: &Model) -> impl Iterator<Item = &String> {
    model
        .variables
        .iter()
        .chain(model.definitions.iter().map(|(name, _)| name))
}

pub fn quantities_named(pattern: &str, model: &Model) -> Vec<String> {
    quantities(model)
        .filter(|name| bind(pattern, name).is_some())
        .cloned()
        .collect()
}

pub fn is_variable(pattern: &str, model: &Model) -> bool {
    model
        .variables
        .iter()
        .any(|name| bind(pattern, name).is_some())
}

pub fn is_quantity(pattern: &str, model: &Model) -> bool {
    quantities(model).any(|name| bind(pattern, name).is_some())
}
