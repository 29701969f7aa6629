//! What the data fix of unknowns that can make up for one another: a product such as b·y(0), or a
//! sum such as b − d.
//!
//! A product of powers stays fixed along a flat direction if its exponents are orthogonal to that
//! direction in logarithms, and a sum likewise in the values themselves. The slopes only suggest
//! such a rule. It is kept if a long move that obeys it leaves the fit as it is.

use super::curvature::Curvature;
use super::descent::Optimum;
use super::objective::Objective;

/// An entry below this is 0, and a weight this close to a multiple of a half is that.
const ROUNDING: f64 = 1e-3;
/// The move that tests a rule changes some unknown by this share.
const TEST_MOVE: f64 = 0.3;
/// The deviance may change by this much in that move.
const SAME_DEVIANCE: f64 = 1e-3;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Combining {
    Product,
    Sum,
}

#[derive(Clone, Debug)]
pub struct Combination {
    pub combining: Combining,
    /// Unknowns, each with its exponent or its coefficient.
    pub terms: Vec<(usize, f64)>,
    pub value: f64,
    pub standard_error: f64,
}

impl Combination {
    pub(super) fn find(
        objective: &Objective,
        optimum: &Optimum,
        curvature: &Curvature,
    ) -> Vec<Combination> {
        let values = &optimum.values;
        let confounded = |direction: &Vec<f64>| {
            let entries = direction.iter().zip(&curvature.is_confounded);
            entries
                .map(|(change, is_in)| if *is_in { *change } else { 0.0 })
                .collect()
        };
        let flat: Vec<Vec<f64>> = curvature.flat_directions.iter().map(confounded).collect();

        let mut found: Vec<Combination> = Vec::new();
        for combining in [Combining::Product, Combining::Sum] {
            let rows = combining.echelon(&flat, values);
            let is_exact = |row: &&Row| row.leaves_fit(combining, objective, optimum);
            let exact: Vec<&Row> = rows.iter().filter(is_exact).collect();

            // Each unknown that leads no row gives one combination, with the leaders that move it.
            for k in (0..values.len()).filter(|&k| rows.iter().all(|row| row.leader != k)) {
                let movers = || rows.iter().filter(|row| row.entries[k] != 0.0);
                let are_exact =
                    movers().all(|row| exact.iter().any(|one| one.leader == row.leader));
                let is_known = |one: &Combination| one.terms[0].0 == k;
                if movers().next().is_none() || !are_exact || found.iter().any(is_known) {
                    continue;
                }

                let mut terms = vec![(k, 1.0)];
                terms.extend(movers().map(|row| (row.leader, -row.entries[k])));
                found.push(Combination::new(combining, terms, values, curvature));
            }
        }
        found
    }

    fn new(
        combining: Combining,
        terms: Vec<(usize, f64)>,
        values: &[f64],
        curvature: &Curvature,
    ) -> Combination {
        let each = terms.iter().map(|&(k, weight)| (values[k], weight));
        let value: f64 = match combining {
            Combining::Product => each.map(|(value, weight)| value.powf(weight)).product(),
            Combining::Sum => each.map(|(value, weight)| value * weight).sum(),
        };
        let slope = |&(k, weight): &(usize, f64)| match combining {
            Combining::Product => weight * value / values[k],
            Combining::Sum => weight,
        };

        let mut variance = 0.0;
        for one in &terms {
            for other in &terms {
                variance += slope(one) * slope(other) * curvature.covariance[(one.0, other.0)];
            }
        }
        Combination {
            combining,
            terms,
            value,
            standard_error: variance.max(0.0).sqrt(),
        }
    }
}

/// A flat direction in which the leader moves by 1, and no other leader moves.
struct Row {
    leader: usize,
    entries: Vec<f64>,
}

impl Combining {
    /// The flat directions in reduced echelon form. The last unknowns lead, so that a combination
    /// starts with an early one.
    fn echelon(self, flat: &[Vec<f64>], values: &[f64]) -> Vec<Row> {
        let relative = |direction: &Vec<f64>| {
            let change = |(change, value): (&f64, &f64)| match self {
                Combining::Product if *change != 0.0 => change / value,
                _ => *change,
            };
            let entries: Vec<f64> = direction.iter().zip(values).map(change).collect();
            let largest = entries.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
            entries.iter().map(|entry| entry / largest).collect()
        };
        let mut waiting: Vec<Vec<f64>> = flat.iter().map(relative).collect();

        let mut rows: Vec<Row> = Vec::new();
        for leader in (0..values.len()).rev() {
            let size = |place: &usize| waiting[*place][leader].abs();
            let largest = (0..waiting.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
            let Some(place) = largest.filter(|place| size(place) > ROUNDING) else {
                continue;
            };

            let pivot = waiting.swap_remove(place);
            let entries: Vec<f64> = pivot.iter().map(|entry| entry / pivot[leader]).collect();
            let earlier = rows.iter_mut().map(|row| &mut row.entries);
            for other in waiting.iter_mut().chain(earlier) {
                let factor = other[leader];
                other
                    .iter_mut()
                    .zip(&entries)
                    .for_each(|(x, y)| *x -= factor * y);
            }
            rows.push(Row { leader, entries });
        }

        for entry in rows.iter_mut().flat_map(|row| &mut row.entries) {
            let rounded = (2.0 * *entry).round() / 2.0;
            if (*entry - rounded).abs() < ROUNDING {
                *entry = rounded;
            }
        }
        rows
    }
}

impl Row {
    fn leaves_fit(&self, combining: Combining, objective: &Objective, optimum: &Optimum) -> bool {
        if self
            .entries
            .iter()
            .any(|entry| (2.0 * entry).fract() != 0.0)
        {
            return false;
        }

        let moved = |(value, entry): (&f64, &f64)| match combining {
            Combining::Product => value * (TEST_MOVE * entry).exp(),
            Combining::Sum => value + TEST_MOVE * entry * self.largest_among(&optimum.values),
        };
        let values: Vec<f64> = optimum
            .values
            .iter()
            .zip(&self.entries)
            .map(moved)
            .collect();
        (objective.deviance(&values) - optimum.deviance).abs() < SAME_DEVIANCE
    }

    /// The largest of the values that it moves.
    fn largest_among(&self, values: &[f64]) -> f64 {
        let moved = values
            .iter()
            .zip(&self.entries)
            .filter(|(_, entry)| **entry != 0.0);
        moved.fold(0.0, |most, (value, _)| most.max(value.abs()))
    }
}
