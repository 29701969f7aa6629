//! Weights that make a combination of terms positive.
//!
//! A linear programme fits them to samples, in floating point. They are then rounded to short
//! fractions, and only the exact combination is given to the prover.

use super::{Cell, Exact, Prover, Rational, Sign, Strictness, enclose, exact};
use crate::solve::Range;
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use num_traits::{One, Signed, Zero};

/// A fit whose margin is above minus this may be exactly 0, which is enough for a weak sign.
pub const MARGIN_ROUNDING: f64 = 1e-9;
/// The programme needs bounds on its margin. Rows are scaled, so 1 is ample.
const MARGIN_RANGE: (f64, f64) = (-1e6, 1.0);
/// An entry below this share of its row would only spoil the programme's pivots.
const NEGLIGIBLE_ENTRY: f64 = 1e-11;
/// The errors allowed in each weight, as a share of it, from the roundest version to the closest.
const ROUNDING_SHARES: [f64; 5] = [0.2, 2e-2, 1e-3, 1e-5, 1e-9];
/// A weight below this share of the largest may be rounded to 0.
const NEGLIGIBLE_WEIGHT: f64 = 1e-9;
const FIRST_SAMPLES: usize = 150;
const MOST_FITS: usize = 8;
/// What a fit takes from the prover's budget, for each entry of its table.
const WORK_PER_ENTRY: usize = 30;

pub struct Fit {
    pub weights: Vec<f64>,
    /// The least of the products row·weights.
    pub margin: f64,
}

/// The weights within `limits` that make the least of the products row·weights largest. Rows count
/// in proportion to their own size.
pub fn best_weights(rows: &[Vec<f64>], limits: &[Range]) -> Option<Fit> {
    let mut program = Problem::new(OptimizationDirection::Maximize);
    let weights: Vec<_> = limits
        .iter()
        .map(|&[low, high]| program.add_var(0.0, (low, high)))
        .collect();
    let margin = program.add_var(1.0, MARGIN_RANGE);

    for row in rows {
        let size: f64 = row.iter().map(|entry| entry.abs()).sum();
        if !size.is_normal() {
            continue;
        }
        let mut terms: Vec<_> = weights
            .iter()
            .zip(row)
            .map(|(weight, entry)| (*weight, entry / size))
            .collect();
        terms.retain(|(_, entry)| entry.abs() > NEGLIGIBLE_ENTRY);
        terms.push((margin, -1.0));
        program.add_constraint(terms, ComparisonOp::Ge, 0.0);
    }

    let solution = program.solve().ok()?.into_solution().ok()?;
    Some(Fit {
        weights: weights
            .iter()
            .map(|weight| solution.var_value(*weight))
            .collect(),
        margin: solution.var_value(margin),
    })
}

/// The first convergent of the continued fraction of `value` that lies within `tolerance` of it.
pub fn simplest_near(value: f64, tolerance: f64) -> Exact {
    let target = exact(value);
    let tolerance = exact(tolerance);

    // The last two convergents, as a numerator and a denominator.
    let mut previous = [Exact::zero(), Exact::one()];
    let mut current = [Exact::one(), Exact::zero()];
    let mut rest = target.clone();
    loop {
        let whole = rest.round();
        let next = [0, 1].map(|k| &whole * &current[k] + &previous[k]);
        let convergent = &next[0] / &next[1];
        if (&convergent - &target).abs() <= tolerance {
            return convergent;
        }

        previous = current;
        current = next;
        rest = (rest - whole).recip();
    }
}

/// Exact versions of `weights`, the roundest first.
pub fn roundings(weights: &[f64]) -> Vec<Vec<Exact>> {
    let largest = weights
        .iter()
        .map(|weight| weight.abs())
        .fold(0.0, f64::max);

    let mut versions = Vec::new();
    for share in ROUNDING_SHARES {
        let least_size = NEGLIGIBLE_WEIGHT * largest / share;
        let rounded = |weight: &f64| simplest_near(*weight, share * weight.abs().max(least_size));
        versions.push(weights.iter().map(rounded).collect());
    }
    versions.dedup();
    versions
}

/// The nearest floating-point values.
pub fn approximate(weights: &[Exact]) -> Vec<f64> {
    weights
        .iter()
        .map(|weight| enclose(weight).middle())
        .collect()
}

impl Prover {
    /// Weights within about `limits` whose combination of `terms` is proved positive on `cell`.
    /// They are fitted to samples, and each state at which they fail joins the samples.
    pub fn positive_combination(
        &mut self,
        terms: &[Rational],
        limits: &[Range],
        cell: &Cell,
        strictness: Strictness,
    ) -> Option<Vec<Exact>> {
        let mut rows = self.tabulate(terms, &self.samples(cell, FIRST_SAMPLES));

        for _ in 0..MOST_FITS {
            if !self.spend(rows.len() * terms.len() * WORK_PER_ENTRY) {
                return None;
            }
            let fit = best_weights(&rows, limits).filter(|fit| fit.margin > -MARGIN_ROUNDING)?;

            let rows_fitted = rows.len();
            for candidate in roundings(&fit.weights) {
                let weights = approximate(&candidate);
                if rows.iter().any(|row| is_clearly_negative(row, &weights)) {
                    continue;
                }
                match self.sign(&Rational::combination(&candidate, terms), cell, strictness) {
                    Sign::Positive => return Some(candidate),
                    Sign::NegativeAt(point) => rows.extend(self.tabulate(terms, &[point])),
                    Sign::Unknown => {}
                }
            }

            if rows.len() == rows_fitted {
                return None;
            }
        }
        None
    }
}

/// Whether row·weights is negative by more than its rounding.
fn is_clearly_negative(row: &[f64], weights: &[f64]) -> bool {
    const ROUNDING: f64 = 1e-12;

    let terms = row
        .iter()
        .zip(weights)
        .map(|(entry, weight)| entry * weight);
    terms.map(|term| term + ROUNDING * term.abs()).sum::<f64>() < 0.0
}
