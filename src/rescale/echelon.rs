//! Gaussian elimination on exponents.

use super::powers::{Powers, Quantity};

/// An exponent has grown past reading, so this way to rescale is given up.
#[derive(Debug)]
pub struct Unwieldy;

/// Independent products, each of which stands for another. Whatever is made of the first can then
/// be written in the second.
#[derive(Clone, Default)]
pub struct Echelon {
    rows: Vec<Row>,
}

/// `product` has its pivot to the power 1, and holds no pivot of an earlier row.
#[derive(Clone)]
struct Row {
    pivot: Quantity,
    product: Powers,
    meaning: Powers,
}

/// A product as what the rows can express, and the rest.
struct Division {
    meaning: Powers,
    rest: Powers,
}

impl Echelon {
    fn divide(&self, product: &Powers) -> Result<Division, Unwieldy> {
        let mut meaning = Powers::default();
        let mut rest = product.clone();
        for row in &self.rows {
            let Some(power) = rest.exponent(row.pivot).cloned() else {
                continue;
            };
            if power.is_unwieldy() {
                return Err(Unwieldy);
            }
            rest.include(&row.product, &power.negated());
            meaning.include(&row.meaning, &power);
        }

        let mut exponents = meaning.iter().chain(rest.iter());
        if exponents.any(|(_, power)| power.is_unwieldy()) {
            return Err(Unwieldy);
        }
        drop(exponents);
        Ok(Division { meaning, rest })
    }

    /// What `product` stands for, if the rows make it up.
    pub fn express(&self, product: &Powers) -> Option<Powers> {
        let Division { meaning, rest } = self.divide(product).ok()?;
        rest.is_one().then_some(meaning)
    }

    /// Adds a product unless the rows make it up already, and says whether it did.
    pub fn add(&mut self, product: &Powers, meaning: &Powers) -> Result<bool, Unwieldy> {
        let known = self.divide(product)?;

        // Dividing by a number keeps the exponents simpler than dividing by a formula.
        let pivot = known
            .rest
            .iter()
            .min_by_key(|(_, power)| power.as_number().is_none());
        let Some((pivot, power)) = pivot else {
            return Ok(false);
        };

        let inverse = power.inverse().ok_or(Unwieldy)?;
        self.rows.push(Row {
            pivot,
            product: known.rest.raised(&inverse),
            meaning: meaning.over(&known.meaning).raised(&inverse),
        });
        Ok(true)
    }
}
