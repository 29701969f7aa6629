//! Equilibria as plots see them: their values by name, and their symbols.

use super::{Figure, Ink, Point};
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

/// Marks an equilibrium by its symbol, which the legend explains.
pub fn add_equilibrium(figure: &mut Figure, at: Point, point: &Equilibrium, is_selected: bool) {
    let (symbol, ink) = glyph(point);
    let ink = if is_selected { Ink::Cursor } else { ink };
    figure.symbol(at, symbol, ink, meaning(point));
}

/// In the order of the arms of [`glyph`].
fn meaning(point: &Equilibrium) -> &'static str {
    let has_nodes = point.state.len() > 1;
    match (point.kind, point.stability) {
        (Kind::Singular, _) => "singular point",
        (Kind::Centre, _) => "centre",
        (_, Stability::Neutral) => "neutral equilibrium",
        (_, Stability::Undetermined) => "equilibrium of unknown stability",
        (Kind::Focus, Stability::Stable) => "stable focus",
        (Kind::Node, Stability::Stable) if has_nodes => "stable node",
        (_, Stability::Stable) => "stable equilibrium",
        (Kind::Focus, _) => "unstable focus",
        (Kind::Saddle, _) => "saddle",
        (Kind::SaddleFocus, _) => "saddle-focus",
        (Kind::Node, _) if has_nodes => "unstable node",
        _ => "unstable equilibrium",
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
