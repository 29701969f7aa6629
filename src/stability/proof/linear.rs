//! Certificates that are linear in their unknowns: exact null spaces, and weights by linear programming.

use super::{Cell, Exact, Polynomial, Prover, Rational, Sign, Strictness, enclose, exact};
use crate::expr::number::Interval;
use crate::solve::Range;
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// A basis of the weights whose combination of `terms` is identically 0. Lost terms take no part.
/// Each vector ends at a weight of 1, so the earlier terms are preferred.
pub fn null_space(terms: &[Rational]) -> Vec<Vec<Exact>> {
    let over_one_denominator = Rational::over_common_denominator(&terms.iter().collect::<Vec<_>>());
    dependences(over_one_denominator.into_iter().map(|term| term.numerator).collect())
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
        let Some(Polynomial(mut column)) = term else { continue };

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
            basis.push((0..count).map(|k| weights.remove(&k).unwrap_or_default()).collect());
        } else {
            independent.push((column, weights));
        }
    }
    basis
}

/// Whether the columns of every matrix within these intervals are independent: Gaussian elimination finds a pivot
/// for each that cannot be 0.
pub fn has_full_column_rank(mut rows: Vec<Vec<Interval>>) -> bool {
    let columns = rows.first().map_or(0, Vec::len);
    rows.retain(|row| row.iter().all(|entry| entry.width().is_finite()));

    for column in 0..columns {
        // The distance from 0, as a share of the rest of the row, so that one huge sample cannot swamp the others.
        let clearance = |row: &Vec<Interval>| {
            let size =
                row[column..].iter().fold(f64::MIN_POSITIVE, |size, entry| size.max(entry.magnitude()));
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

/// The weights within `limits` that make the least of the products row·weights largest, and that
/// least product. Rows count in proportion to their own size.
pub fn best_weights(rows: &[Vec<f64>], limits: &[Range]) -> Option<(Vec<f64>, f64)> {
    let mut program = Problem::new(OptimizationDirection::Maximize);
    let weights: Vec<_> = limits.iter().map(|&[low, high]| program.add_var(0.0, (low, high))).collect();
    let margin = program.add_var(1.0, (-1e6, 1.0));
    for row in rows {
        let size: f64 = row.iter().map(|entry| entry.abs()).sum();
        if size.is_normal() {
            let terms = weights
                .iter()
                .zip(row)
                .map(|(weight, entry)| (*weight, entry / size))
                .filter(|(_, entry)| entry.abs() > 1e-11);
            program.add_constraint(terms.chain([(margin, -1.0)]).collect::<Vec<_>>(), ComparisonOp::Ge, 0.0);
        }
    }
    let solution = program.solve().ok()?.into_solution().ok()?;
    Some((weights.iter().map(|weight| solution.var_value(*weight)).collect(), solution.var_value(margin)))
}

/// The first convergent of the continued fraction of `value` that lies within `tolerance` of it.
pub fn simplest_near(value: f64, tolerance: f64) -> Exact {
    let (target, tolerance) = (exact(value), exact(tolerance));
    let (mut rest, mut previous, mut current) =
        (target.clone(), (Exact::zero(), Exact::one()), (Exact::one(), Exact::zero()));
    loop {
        let whole = rest.round();
        let next = (&whole * &current.0 + &previous.0, &whole * &current.1 + &previous.1);
        let convergent = &next.0 / &next.1;
        if (&convergent - &target).abs() <= tolerance {
            return convergent;
        }
        (previous, current, rest) = (current, next, (rest - whole).recip());
    }
}

/// Exact versions of `weights`, the roundest first.
pub fn roundings(weights: &[f64]) -> Vec<Vec<Exact>> {
    let largest = weights.iter().fold(0.0, |most: f64, weight| most.max(weight.abs()));
    let rounded = |share: f64| {
        weights
            .iter()
            .map(|weight| simplest_near(*weight, share * weight.abs().max(1e-9 * largest / share)))
            .collect()
    };
    let mut all: Vec<Vec<Exact>> = [0.2, 2e-2, 1e-3, 1e-5, 1e-9].into_iter().map(rounded).collect();
    all.dedup();
    all
}

impl Prover {
    /// Weights within about `limits` whose combination of `terms` is proved positive on `cell`. They are
    /// fitted to samples, and each state at which they fail joins the samples.
    pub fn positive_combination(
        &mut self,
        terms: &[Rational],
        limits: &[Range],
        cell: &Cell,
        strictness: Strictness,
    ) -> Option<Vec<Exact>> {
        let mut rows = self.tabulate(terms, &self.samples(cell, 150));
        for _ in 0..8 {
            self.spend(rows.len() * terms.len() * 30).then_some(())?;
            let (weights, _) = best_weights(&rows, limits).filter(|(_, margin)| *margin > -1e-9)?;
            let count = rows.len();
            for candidate in roundings(&weights) {
                let plain: Vec<f64> = candidate.iter().map(|weight| enclose(weight).middle()).collect();
                let fails = |row: &Vec<f64>| {
                    row.iter()
                        .zip(&plain)
                        .map(|(entry, weight)| entry * weight + 1e-12 * (entry * weight).abs())
                        .sum::<f64>()
                        < 0.0
                };
                if rows.iter().any(fails) {
                    continue;
                }
                match self.sign(&Rational::combination(&candidate, terms), cell, strictness) {
                    Sign::Positive => return Some(candidate),
                    Sign::NegativeAt(point) => rows.extend(self.tabulate(terms, &[point])),
                    Sign::Unknown => {}
                }
            }
            (rows.len() > count).then_some(())?;
        }
        None
    }
}
