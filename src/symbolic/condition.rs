//! Conditions on the parameters, as alternatives that are each a list of strict inequalities.

use super::ring::{Outcome, Point, Ring, Stuck};
use crate::expr::algebra::Fraction;

/// A condition with more alternatives than this would not be read.
const MOST_CASES: usize = 32;

/// Fractions that are all positive.
pub type Case = Vec<Fraction>;

/// It holds where one of its cases does.
#[derive(Clone, Debug, PartialEq)]
pub struct Condition {
    pub cases: Vec<Case>,
}

impl Condition {
    pub fn always() -> Condition {
        Condition::all_positive([])
    }

    pub fn never() -> Condition {
        Condition { cases: Vec::new() }
    }

    pub fn all_positive(values: impl IntoIterator<Item = Fraction>) -> Condition {
        Condition {
            cases: vec![values.into_iter().collect()],
        }
    }

    pub fn is_always(&self) -> bool {
        self.cases.iter().any(Vec::is_empty)
    }

    pub fn is_never(&self) -> bool {
        self.cases.is_empty()
    }

    pub fn inequalities(&self) -> impl Iterator<Item = &Fraction> {
        self.cases.iter().flatten()
    }

    /// A measure of how long it is to read.
    pub fn term_count(&self) -> usize {
        self.inequalities().map(Fraction::term_count).sum()
    }

    pub fn or(mut self, other: Condition) -> Condition {
        self.cases.extend(other.cases);
        self
    }

    pub fn and(&self, other: &Condition) -> Outcome<Condition> {
        let mut cases: Vec<Case> = Vec::new();
        for first in &self.cases {
            for second in &other.cases {
                if second.iter().any(|value| first.contains(&value.negated())) {
                    continue;
                }
                let added = second.iter().filter(|value| !first.contains(value));
                let case: Case = first.iter().chain(added).cloned().collect();

                // A case that only adds inequalities to another says nothing more.
                let is_within =
                    |narrow: &Case, wide: &Case| wide.iter().all(|value| narrow.contains(value));
                if !cases.iter().any(|known| is_within(&case, known)) {
                    cases.retain(|known| !is_within(known, &case));
                    cases.push(case);
                }
            }
        }

        if cases.len() > MOST_CASES {
            return Err(Stuck::TooLarge);
        }
        Ok(Condition { cases })
    }

    /// Where it fails, leaving out its boundary.
    pub fn opposite(&self) -> Outcome<Condition> {
        let mut opposite = Condition::always();
        for case in &self.cases {
            let cases = case.iter().map(|value| vec![value.negated()]).collect();
            opposite = opposite.and(&Condition { cases })?;
        }
        Ok(opposite)
    }

    /// Whether it holds at each point, in floating point.
    pub fn holds(&self, ring: &Ring, points: &[Point]) -> Vec<bool> {
        let mut any = vec![false; points.len()];
        for case in &self.cases {
            for (any, holds) in any.iter_mut().zip(case_holds(ring, case, points)) {
                *any |= holds;
            }
        }
        any
    }

    pub fn is_in_parameters(&self, ring: &Ring) -> bool {
        self.inequalities().all(|value| ring.is_constant(value))
    }
}

pub fn case_holds(ring: &Ring, case: &[Fraction], points: &[Point]) -> Vec<bool> {
    let mut all = vec![true; points.len()];
    for value in case {
        for (all, value) in all.iter_mut().zip(ring.values(value, points)) {
            *all &= value > 0.0;
        }
    }
    all
}
