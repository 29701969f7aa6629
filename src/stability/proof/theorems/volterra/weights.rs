//! Positive weights under which no condition is positive.
//!
//! Most models leave no slack: some conditions must be exactly 0, which no rounded weights achieve.
//! A linear programme shows which. As many of those as are independent are then solved in
//! intervals, which encloses true weights that make them exactly 0. Each of the others must follow
//! by exact algebra: as a multiple of one that was solved, or from the identities.

use super::conditions::{Condition, Conditions};
use crate::expr::number::Interval;
use crate::stability::proof::best_weights;

/// The range of a weight, in units that give each variable terms of size 1.
const WEIGHT_RANGE: [f64; 2] = [1.0, 1e7];
/// A sum below this share of its terms is taken to be meant as 0.
const CANCELLED: f64 = 1e-6;

pub struct Solution {
    pub weights: Vec<Interval>,
    /// For each condition. Those that are not negative are exactly 0.
    pub is_negative: Vec<bool>,
}

/// An equation that gives one weight in terms of those of later pivots, and the free ones.
struct Pivot {
    column: usize,
    row: Vec<Interval>,
}

pub fn solve(conditions: &Conditions) -> Option<Solution> {
    let list = &conditions.list;
    let guess = fitted(list)?;

    // The variables' own conditions come first in the list. They are solved last, since those are
    // the ones that the identities can stand in for.
    let tight = list
        .iter()
        .filter(|condition| is_tight(&condition.values, &guess));

    let mut pivots: Vec<Pivot> = Vec::new();
    let mut solved: Vec<&Condition> = Vec::new();
    for condition in tight.rev() {
        if let Some(pivot) = next_pivot(&condition.values, &pivots, &guess) {
            pivots.push(pivot);
            solved.push(condition);
        }
    }

    let weights = substituted(&pivots, &guess);
    if !weights.iter().all(|weight| weight.low > 0.0) {
        return None;
    }

    let is_negative: Vec<bool> = list
        .iter()
        .map(|condition| product(&condition.values, &weights).high < 0.0)
        .collect();

    let mut zeros = conditions.identities.clone();
    for condition in list {
        let is_blank = condition.row.iter().all(|entry| entry.is_zero());
        if is_blank || solved.iter().any(|other| is_multiple(condition, other)) {
            zeros.extend(&condition.sum);
        }
    }

    let is_met = |(condition, is_negative): (&Condition, &bool)| {
        *is_negative || zeros.contains(&condition.sum)
    };
    let are_met = list.iter().zip(&is_negative).all(is_met);
    are_met.then_some(Solution {
        weights,
        is_negative,
    })
}

/// Weights in floating point.
fn fitted(list: &[Condition]) -> Option<Vec<f64>> {
    let n = list.first()?.values.len();
    let size = |k: usize| {
        let entries = list.iter().map(|condition| condition.values[k].magnitude());
        entries.fold(0.0, f64::max)
    };
    let sizes: Vec<f64> = (0..n).map(size).collect();

    let mut rows = Vec::new();
    for condition in list {
        let entries = condition.values.iter().zip(&sizes);
        let row: Vec<f64> = entries
            .map(|(value, size)| -value.middle() / size)
            .collect();
        if !row.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        rows.push(row);
    }

    let fit = best_weights(&rows, &vec![WEIGHT_RANGE; n])?;
    let weights = fit
        .weights
        .iter()
        .zip(&sizes)
        .map(|(weight, size)| weight / size);
    let least = fit.weights.iter().copied().fold(f64::INFINITY, f64::min);
    (fit.margin > -CANCELLED * least).then(|| weights.collect())
}

fn size_of_terms(row: &[Interval], weights: &[f64]) -> f64 {
    let terms = row.iter().zip(weights);
    terms
        .map(|(entry, weight)| entry.magnitude() * weight)
        .sum()
}

fn is_tight(row: &[Interval], weights: &[f64]) -> bool {
    let terms = row.iter().zip(weights);
    let sum: f64 = terms.map(|(entry, weight)| entry.middle() * weight).sum();
    sum.abs() <= CANCELLED * size_of_terms(row, weights)
}

/// One step of Gaussian elimination. `None` if the row may depend on the earlier ones.
fn next_pivot(values: &[Interval], pivots: &[Pivot], guess: &[f64]) -> Option<Pivot> {
    let mut row = values.to_vec();
    for pivot in pivots {
        let share = row[pivot.column] / pivot.row[pivot.column];
        for (entry, above) in row.iter_mut().zip(&pivot.row) {
            *entry = *entry - share * *above;
        }
        row[pivot.column] = Interval::point(0.0);
    }

    let clearance = |k: usize| row[k].low.max(-row[k].high) * guess[k];
    let column = (0..row.len()).max_by(|&a, &b| clearance(a).total_cmp(&clearance(b)))?;
    let is_clear = clearance(column) > CANCELLED * size_of_terms(values, guess);
    is_clear.then_some(Pivot { column, row })
}

/// The weights without a pivot are as guessed.
fn substituted(pivots: &[Pivot], guess: &[f64]) -> Vec<Interval> {
    let zero = Interval::point(0.0);
    let mut weights: Vec<Interval> = guess.iter().copied().map(Interval::point).collect();
    for Pivot { column, row } in pivots.iter().rev() {
        weights[*column] = zero;
        weights[*column] = (zero - product(row, &weights)) / row[*column];
    }
    weights
}

fn product(row: &[Interval], weights: &[Interval]) -> Interval {
    let terms = row.iter().zip(weights);
    terms.fold(Interval::point(0.0), |sum, (entry, weight)| {
        sum + *entry * *weight
    })
}

/// Whether one row is a multiple of another at the equilibrium, because their minors are
/// identically 0.
fn is_multiple(condition: &Condition, of: &Condition) -> bool {
    let Some(lead) = of
        .values
        .iter()
        .position(|value| value.low > 0.0 || value.high < 0.0)
    else {
        return false;
    };

    let minor =
        |k: usize| &(&condition.row[k] * &of.row[lead]) - &(&condition.row[lead] * &of.row[k]);
    (0..of.row.len()).all(|k| minor(k).is_zero())
}
