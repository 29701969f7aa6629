//! Linear dependence: exactly among polynomials and quotients, and by intervals among columns.

use super::{Exact, Polynomial, Rational};
use crate::expr::number::Interval;
use num_traits::{One, Zero};
use std::collections::BTreeMap;

/// A basis of the weights whose combination of `terms` is identically 0. Lost terms take no part.
/// Each vector ends at a weight of 1, so the earlier terms are preferred.
pub fn null_space(terms: &[Rational]) -> Vec<Vec<Exact>> {
    dependences(Rational::cleared_of_denominators(terms))
}

/// As `null_space`, for polynomials, by Gaussian elimination on their coefficients.
pub fn dependences(terms: Vec<Option<Polynomial>>) -> Vec<Vec<Exact>> {
    type Sparse<K> = BTreeMap<K, Exact>;
    fn subtract<K: Ord + Clone>(from: &mut Sparse<K>, share: &Exact, other: &Sparse<K>) {
        for (key, value) in other {
            *from.entry(key.clone()).or_default() -= share * value;
        }
        from.retain(|_, value| !value.is_zero());
    }

    let count = terms.len();
    // Each independent term, reduced, with the weights that it is made of.
    let mut independent: Vec<(Sparse<_>, Sparse<usize>)> = Vec::new();
    let mut basis = Vec::new();
    for (index, term) in terms.into_iter().enumerate() {
        let Some(term) = term else { continue };
        let mut column: Sparse<_> = term.terms().iter().cloned().collect();

        let mut weights = Sparse::from([(index, Exact::one())]);
        for (other, other_weights) in &independent {
            if let Some((pivot, leading)) = other.last_key_value()
                && let Some(value) = column.get(pivot)
            {
                let share = value / leading;
                subtract(&mut column, &share, other);
                subtract(&mut weights, &share, other_weights);
            }
        }

        if column.is_empty() {
            basis.push(
                (0..count)
                    .map(|k| weights.remove(&k).unwrap_or_default())
                    .collect(),
            );
        } else {
            independent.push((column, weights));
        }
    }
    basis
}

/// All combinations of some polynomials.
#[derive(Clone, Default)]
pub struct Span {
    /// Each lacks the leading terms of those before it.
    basis: Vec<Polynomial>,
}

impl Span {
    pub fn contains(&self, polynomial: &Polynomial) -> bool {
        self.remainder(polynomial).is_zero()
    }

    /// Says whether the polynomial was new to it.
    pub fn extend(&mut self, polynomial: &Polynomial) -> bool {
        let remainder = self.remainder(polynomial);
        let is_new = !remainder.is_zero();
        if is_new {
            self.basis.push(remainder);
        }
        is_new
    }

    fn remainder(&self, polynomial: &Polynomial) -> Polynomial {
        let mut rest = polynomial.clone();
        for member in &self.basis {
            if let Some((monomial, leading)) = member.terms().last()
                && let Some(value) = rest.coefficient_of(monomial)
            {
                rest = rest.plus(&member.scaled(&-(value / leading)));
            }
        }
        rest
    }
}

/// Whether the columns of every matrix within these intervals are independent: Gaussian elimination
/// finds a pivot for each that cannot be 0.
pub fn has_full_column_rank(mut rows: Vec<Vec<Interval>>) -> bool {
    let columns = rows.first().map_or(0, Vec::len);
    rows.retain(|row| row.iter().all(|entry| entry.width().is_finite()));

    for column in 0..columns {
        // The distance from 0, as a share of the rest of the row, so that one huge sample cannot
        // swamp the others.
        let clearance = |row: &Vec<Interval>| {
            let size = row[column..]
                .iter()
                .fold(f64::MIN_POSITIVE, |size, entry| size.max(entry.magnitude()));
            row[column].low.max(-row[column].high) / size
        };
        let best = (0..rows.len())
            .filter(|&k| clearance(&rows[k]) > 0.0)
            .max_by(|&a, &b| clearance(&rows[a]).total_cmp(&clearance(&rows[b])));
        let Some(best) = best else { return false };

        let pivot = rows.swap_remove(best);
        for row in &mut rows {
            let share = row[column] / pivot[column];
            for k in column + 1..columns {
                row[k] = row[k] - share * pivot[k];
            }
        }
    }
    true
}
