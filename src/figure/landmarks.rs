//! Equilibria as plots see them: their values by name, and their symbols.

use super::Ink;
use crate::model::System;
use crate::stability::{Equilibria, Equilibrium, Kind, Stability};
use std::sync::Arc;

/// A system's equilibria, with every quantity's value at each.
pub struct Landmarks {
    pub system: System,
    pub found: Arc<Equilibria>,
    /// A row for each isolated equilibrium in order, then for each point of a continuum.
    quantities: Vec<Vec<f64>>,
}

impl Landmarks {
    pub fn new(system: &System, found: Arc<Equilibria>) -> Landmarks {
        let mut evaluator = system.evaluator();
        let states = found
            .list
            .iter()
            .map(|point| &point.state)
            .chain(&found.continuum);
        let quantities = states
            .map(|state| system.observe(&mut *evaluator, 0.0, state, &[]))
            .collect();
        Landmarks {
            system: system.clone(),
            found,
            quantities,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.quantities.len()
    }

    /// A quantity's value at each, or NaN if the system lacks it.
    pub(super) fn values(&self, name: &str) -> impl Iterator<Item = f64> + use<'_> {
        let column = self.system.quantity(name);
        self.quantities
            .iter()
            .map(move |row| column.map_or(f64::NAN, |column| row[column]))
    }
}

/// Filled is stable, hollow is unstable, and a ring is a focus.
pub fn glyph(point: &Equilibrium) -> (char, Ink) {
    match (point.kind, point.stability) {
        (Kind::Singular, _) => ('✱', Ink::Undecided),
        (Kind::Centre, _) => ('⊙', Ink::Undecided),
        (_, Stability::Undetermined | Stability::Neutral) => ('□', Ink::Undecided),
        (Kind::Focus, Stability::Stable) => ('◉', Ink::Stable),
        (_, Stability::Stable) => ('●', Ink::Stable),
        (Kind::Focus, _) => ('◎', Ink::Unstable),
        (Kind::Saddle, _) => ('◇', Ink::Unstable),
        (Kind::SaddleFocus, _) => ('◈', Ink::Unstable),
        _ => ('○', Ink::Unstable),
    }
}
