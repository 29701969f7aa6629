//! Ruling out a state that passes for an equilibrium only because large terms swamp small ones.
//!
//! In x′ = y − x, y′ = x − y − (y/10⁴)⁶, every state with x = y has rates of 0 to rounding. So has
//! every far state of two patches whose migration grows exponentially. At an equilibrium any
//! combination of the rates is 0, and one that cancels the large terms exactly shows what is left:
//! here −(y/10⁴)⁶.

use super::expansion::{Expansion, enclose_polynomial};
use super::{Monomial, Polynomial};
use crate::expr::number::Interval;
use crate::model::{Compiled, System};
use std::cell::OnceCell;

/// The elimination is tried up to this many variables.
const LARGEST: usize = 12;

pub struct Leaks<'a> {
    compiled: Option<&'a Compiled>,
    /// Most searches never ask, so the rates are multiplied out only when one does.
    expansion: OnceCell<Option<Expansion>>,
}

impl<'a> Leaks<'a> {
    pub fn of(system: &'a System) -> Leaks<'a> {
        let is_small = system.dimension() <= LARGEST;
        Leaks {
            compiled: if is_small { system.compiled() } else { None },
            expansion: OnceCell::new(),
        }
    }

    /// Whether some combination of the rates keeps one sign all over a box, which therefore holds
    /// no equilibrium.
    pub fn rule_out(&self, sides: &[Interval]) -> bool {
        let Some(Compiled { model, rates, .. }) = self.compiled else {
            return false;
        };
        let Some(expansion) = self
            .expansion
            .get_or_init(|| Expansion::of(model, rates, rates.len()))
        else {
            return false;
        };
        let symbols = expansion.symbols.enclose(model, 0.0, sides);

        // Gaussian elimination, which always takes the largest term that is left as its pivot.
        let mut rows = expansion.polynomials.clone();
        while let Some((index, monomial)) = largest_term(&rows, &symbols) {
            let pivot = rows.swap_remove(index);
            let value = enclose_polynomial(&pivot, &symbols);
            if value.low > 0.0 || value.high < 0.0 {
                return true;
            }

            for row in &mut rows {
                if let Some(coefficient) = row.coefficient_of(&monomial)
                    && let Some(leading) = pivot.coefficient_of(&monomial)
                {
                    *row = row.plus(&pivot.scaled(&(-coefficient / leading)));
                }
            }
        }
        false
    }
}

/// The row that holds it, and its monomial.
fn largest_term(rows: &[Polynomial], symbols: &[Interval]) -> Option<(usize, Monomial)> {
    let terms = rows.iter().enumerate().flat_map(|(index, row)| {
        row.terms_alphabetically()
            .into_iter()
            .map(move |term| (index, term))
    });
    let sized = terms.map(|(index, (monomial, coefficient))| {
        let factors = monomial
            .powers()
            .iter()
            .map(|&(symbol, times)| symbols[symbol].magnitude().powi(times as i32));
        (
            super::enclose(coefficient).magnitude() * factors.product::<f64>(),
            index,
            monomial,
        )
    });

    let (_, index, monomial) = sized.max_by(|a, b| a.0.total_cmp(&b.0))?;
    Some((index, monomial.clone()))
}
