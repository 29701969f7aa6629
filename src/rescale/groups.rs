//! The dimensionless parameters: independent coefficients, from which the others can be made.

use super::echelon::{Echelon, Unwieldy};
use super::powers::{Powers, Quantity};
use super::reading::Reading;
use super::units::Units;
use crate::model::Model;
use crate::sorting::Arrange;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Groups {
    pub list: Vec<Chosen>,
    /// Group k stands for `Quantity::Parameter(k)`.
    echelon: Echelon,
}

pub struct Chosen {
    /// The coefficient as the old model has it.
    pub coefficient: Powers,
    /// The same in the new units.
    pub product: Powers,
    /// The product's symbols, the one most its own first.
    symbols: Vec<usize>,
}

/// What a group is called, and after which parameter.
pub struct Name {
    pub text: String,
    pub parameter: usize,
}

impl Groups {
    /// `exponents` are parameters that must be groups by themselves.
    pub fn choose(
        coefficients: &[&Powers],
        exponents: &[usize],
        units: &Units,
    ) -> Result<Groups, Unwieldy> {
        let mut candidates: Vec<Powers> = exponents
            .iter()
            .copied()
            .map(Powers::of_parameter)
            .collect();
        candidates.extend(coefficients.iter().map(|coefficient| upright(coefficient)));
        candidates.arrange_by_key(|candidate| candidate.iter().count());

        let mut mentions: FxHashMap<usize, usize> = FxHashMap::default();
        for symbol in candidates.iter().flat_map(Powers::parameters) {
            *mentions.entry(symbol).or_default() += 1;
        }

        let mut echelon = Echelon::default();
        let mut list = Vec::new();
        for coefficient in candidates {
            let product = units.measure(&coefficient).ok_or(Unwieldy)?;
            if !echelon.add(&product, &Powers::of_parameter(list.len()))? {
                continue;
            }

            let is_above = |symbol: usize| {
                let power = product.exponent(Quantity::Parameter(symbol));
                power.is_some_and(|power| power.as_whole() == Some(1))
            };
            let written = coefficient.parameters();
            let mut symbols = product.parameters();
            symbols.arrange_by_key(|symbol| {
                (
                    !is_above(*symbol),
                    !written.contains(symbol),
                    mentions.get(symbol),
                )
            });
            list.push(Chosen {
                coefficient,
                product,
                symbols,
            });
        }
        Ok(Groups { list, echelon })
    }

    /// A pure number as a product of groups.
    pub fn express(&self, product: &Powers) -> Option<Powers> {
        self.echelon.express(product)
    }

    /// Each takes the name of a parameter in it, as a paper drops the hats.
    pub fn names(&self, reading: &Reading, model: &Model) -> Vec<Name> {
        let mut taken: FxHashSet<String> = model.variables.iter().cloned().collect();
        taken.extend(model.definitions.iter().map(|(name, _)| name.clone()));

        let mut names = Vec::new();
        for group in &self.list {
            let symbols = group.symbols.iter();
            let namesakes: Vec<usize> = symbols
                .flat_map(|&symbol| reading.symbols[symbol].namesakes.clone())
                .collect();
            let spelling = |parameter: usize| plain(&model.parameters.names[parameter]);

            let free = namesakes
                .iter()
                .find(|&&other| !taken.contains(&spelling(other)));
            let parameter = *free.unwrap_or(&namesakes[0]);
            let mut text = spelling(parameter);
            while !taken.insert(text.clone()) {
                text.push('_');
            }
            names.push(Name { text, parameter });
        }
        names
    }
}

/// The K of x/K or of K², which reads better than 1/K or K² would as a parameter.
fn upright(coefficient: &Powers) -> Powers {
    let is_below = coefficient
        .iter()
        .all(|(_, power)| power.as_whole().is_some_and(i32::is_negative));

    match coefficient.parameters()[..] {
        [only] => Powers::of_parameter(only),
        _ if is_below => Powers::default().over(coefficient),
        _ => coefficient.clone(),
    }
}

/// `A_1_2` for `A[1,2]`, since only some entries of a list may be left.
fn plain(name: &str) -> String {
    name.replace(['[', ','], "_").replace(']', "")
}
