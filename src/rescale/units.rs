//! The unit of every quantity, as a product of powers of the parameters.

use super::echelon::{Echelon, Unwieldy};
use super::powers::{Powers, Quantity};
use super::reading::Reading;

/// Units with roots are chosen again without one of their products, at most this many times.
const MOST_RETRIES: usize = 24;

pub struct Units {
    /// A pure number stands for 1, and a chosen product for itself. So any product stands for the
    /// product of the chosen ones that has its dimension.
    echelon: Echelon,
    /// The places of the chosen products among the preferences.
    chosen: Vec<usize>,
}

impl Units {
    /// Sets to 1 each of the `preferences` that the earlier ones leave free. Where that takes
    /// roots, a later one that needs fewer is taken instead.
    pub fn choose(
        reading: &Reading,
        rules: &Echelon,
        preferences: &[Powers],
    ) -> Result<Units, Unwieldy> {
        let mut passed_over = Vec::new();
        let mut best = Units::first_free(reading, rules, preferences, &passed_over)?;

        for &place in best.chosen.clone().iter().rev().take(MOST_RETRIES) {
            if best.roots(reading) == 0 {
                break;
            }

            passed_over.push(place);
            match Units::first_free(reading, rules, preferences, &passed_over) {
                Ok(other)
                    if other.chosen.len() == best.chosen.len()
                        && other.roots(reading) < best.roots(reading) =>
                {
                    best = other
                }
                _ => _ = passed_over.pop(),
            }
        }
        Ok(best)
    }

    fn first_free(
        reading: &Reading,
        rules: &Echelon,
        preferences: &[Powers],
        passed_over: &[usize],
    ) -> Result<Units, Unwieldy> {
        // A product may be listed several times, and either way up.
        let is_passed_over = |product: &Powers| {
            let mut others = passed_over.iter().map(|&place| &preferences[place]);
            others.any(|other| product.over(other).is_one() || product.times(other).is_one())
        };

        let mut echelon = rules.clone();
        let mut chosen = Vec::new();
        for (place, product) in preferences.iter().enumerate() {
            if !is_passed_over(product) && echelon.add(product, product)? {
                chosen.push(place);
            }
        }

        // What no parameter gives a scale to keeps its unit, as the size of a linear model does.
        let parameters = (0..reading.symbols.len()).map(Quantity::Parameter);
        for quantity in scaled_quantities(reading).chain(parameters) {
            echelon.add(&Powers::of(quantity), &Powers::default())?;
        }
        Ok(Units { echelon, chosen })
    }

    /// The unit of whatever has this dimension.
    pub fn of(&self, dimension: &Powers) -> Option<Powers> {
        self.echelon.express(dimension)
    }

    /// A coefficient in these units: a pure number.
    pub fn measure(&self, coefficient: &Powers) -> Option<Powers> {
        Some(coefficient.over(&self.of(coefficient)?))
    }

    /// How many exponents in the units of the variables and of time are not whole.
    fn roots(&self, reading: &Reading) -> usize {
        let in_unit = |quantity| match self.of(&Powers::of(quantity)) {
            Some(unit) => unit
                .iter()
                .filter(|(_, power)| power.as_whole().is_none())
                .count(),
            None => reading.symbols.len(),
        };
        scaled_quantities(reading).map(in_unit).sum()
    }
}

/// Time, and then the variables.
pub fn scaled_quantities(reading: &Reading) -> impl Iterator<Item = Quantity> + use<> {
    let variables = (0..reading.dimension).map(Quantity::Variable);
    [Quantity::Time].into_iter().chain(variables)
}
