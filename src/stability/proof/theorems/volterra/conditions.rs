//! The linear conditions on the weights under which V′ = Σ C·Φ(z) is never positive.
//!
//! A term T of variable i's rate adds wᵢ·T* to the C of its own product, and takes as much from
//! that of its product divided by xᵢ.
//!
//! Each C must not be positive, with two exceptions, where u = x/x* for one variable x. A product
//! that rises with x, but no faster, has Φ(z) ≤ Φ(u): so a positive C of a saturating incidence may
//! be set against that of u. And Φ(uᵏ) ≥ k·Φ(u): so a negative C of crowding counts k times for u.

use super::terms::{Logarithm, Terms};
use crate::expr::number::Interval;
use crate::stability::proof::linear::Span;
use crate::stability::proof::theorems::flow::Flow;
use crate::stability::proof::{Cell, Exact, Polynomial, Rational, Strictness, enclose, exact};

/// A sum of some C that must not be positive. Where it is negative, V falls unless z = 1.
pub struct Condition {
    /// That of z.
    pub logarithm: Logarithm,
    /// The sum, as a linear form in which symbol k is the C of product k.
    pub sum: Polynomial,
    /// What multiplies each weight, in variables that stand for their values at the equilibrium.
    pub row: Vec<Rational>,
    pub values: Vec<Interval>,
}

pub struct Conditions {
    pub list: Vec<Condition>,
    /// Sums that are 0 whatever the weights are, because the rates are 0 at the equilibrium. For
    /// each factor there is Σ C·(its exponent in z).
    pub identities: Span,
    /// Products that rise strictly with one variable, and the place of that variable in the block.
    pub rising: Vec<(Logarithm, usize)>,
}

impl Conditions {
    pub fn of(flow: &mut Flow, terms: &Terms, equilibrium: &Cell, cell: &Cell) -> Conditions {
        let mut list = coefficients(terms);
        for condition in &mut list {
            let enclosed = |entry: &Rational| flow.prover.enclose_value(entry, equilibrium);
            condition.values = condition.row.iter().map(enclosed).collect();
        }

        let mut conditions = Conditions {
            identities: identities(&list, terms.factors.len()),
            list: list.drain(..terms.block.len()).collect(),
            rising: Vec::new(),
        };
        for condition in list {
            conditions.add(flow, terms, condition, cell);
        }
        conditions
    }

    /// As part of the condition of one variable where it may be, and otherwise by itself.
    fn add(&mut self, flow: &mut Flow, terms: &Terms, condition: Condition, cell: &Cell) {
        let Some(place) = terms.only_input(flow, &condition.logarithm) else {
            self.list.push(condition);
            return;
        };
        let variable = terms.block[place];
        let elasticity = terms.elasticity(flow, &condition.logarithm, variable);

        let is_never_positive = condition.values.iter().all(|value| value.high <= 0.0);
        let is_never_negative = condition.values.iter().all(|value| value.low >= 0.0);
        let power = elasticity.as_number().filter(|power| *power > exact(1.0));

        if is_never_positive && let Some(power) = power {
            self.list[place].absorb(&condition, &power);
        } else if is_never_negative && is_within_unit(flow, &elasticity, cell) {
            self.list[place].absorb(&condition, &exact(1.0));
            self.rising.push((condition.logarithm, place));
        } else {
            self.list.push(condition);
        }
    }
}

impl Condition {
    fn absorb(&mut self, other: &Condition, times: &Exact) {
        self.sum = self.sum.plus(&other.sum.scaled(times));
        for k in 0..self.row.len() {
            self.row[k] = &self.row[k] + &(&other.row[k] * &times.clone().into());
            self.values[k] = self.values[k] + other.values[k] * enclose(times);
        }
    }
}

/// Whether 0 < `value` ≤ 1 at the positive states of the cell.
fn is_within_unit(flow: &mut Flow, value: &Rational, cell: &Cell) -> bool {
    let room = &Rational::from(1.0) - value;
    flow.prover.is_positive(value, cell, Strictness::Inside)
        && flow.prover.is_positive(&room, cell, Strictness::Weak)
}

/// One for each product other than 1, those of the block's variables first.
fn coefficients(terms: &Terms) -> Vec<Condition> {
    let n = terms.block.len();
    let blank = |place: usize, logarithm: Logarithm| Condition {
        logarithm,
        sum: Polynomial::symbol(place),
        row: vec![0.0.into(); n],
        values: Vec::new(),
    };
    let mut list: Vec<Condition> = (0..n).map(|k| blank(k, Polynomial::symbol(k))).collect();

    for (k, rate) in terms.rates.iter().enumerate() {
        for term in rate {
            let per_capita = term.logarithm.plus(&Polynomial::symbol(k).negated());
            let shares = [
                (term.logarithm.clone(), term.value.clone()),
                (per_capita, -&term.value),
            ];

            for (logarithm, share) in shares.into_iter().filter(|(z, _)| !z.is_zero()) {
                let listed = list.iter().position(|other| other.logarithm == logarithm);
                let place = listed.unwrap_or_else(|| {
                    list.push(blank(list.len(), logarithm));
                    list.len() - 1
                });
                list[place].row[k] = &list[place].row[k] + &share;
            }
        }
    }
    list
}

fn identities(list: &[Condition], factors: usize) -> Span {
    let mut span = Span::default();
    for factor in 0..factors {
        let mut identity = Polynomial::default();
        for condition in list {
            let exponent = condition.logarithm.coefficient(factor, 1);
            identity = identity.plus(&condition.sum.times(&exponent));
        }
        span.extend(&identity);
    }
    span
}
