//! LaSalle's principle: an orbit on which V stays constant is the equilibrium.
//!
//! On such an orbit z = 1 for each negative condition, and so for every product of powers of those.
//! A variable that is thereby constant has a rate of 0. If the terms of that rate that may still
//! change are all in proportion, they are constant too, which gives another z = 1.

use super::conditions::Conditions;
use super::terms::{Logarithm, Term, Terms};
use super::weights::Solution;
use crate::expr::number::Interval;
use crate::stability::proof::linear::Span;
use crate::stability::proof::theorems::flow::Flow;
use crate::stability::proof::{Cell, Polynomial};

pub fn pins_all(
    flow: &Flow,
    terms: &Terms,
    conditions: &Conditions,
    solution: &Solution,
    equilibrium: &Cell,
) -> bool {
    // The logarithms that are 0 on the orbit.
    let mut constant = Span::default();
    for (condition, is_negative) in conditions.list.iter().zip(&solution.is_negative) {
        if *is_negative {
            constant.extend(&condition.logarithm);
        }
    }

    loop {
        let is_pinned: Vec<bool> = (0..terms.block.len())
            .map(|k| constant.contains(&Polynomial::symbol(k)))
            .collect();
        if !is_pinned.contains(&false) {
            return true;
        }

        let mut found: Vec<Logarithm> = Vec::new();
        for (k, factor) in terms.factors.iter().enumerate() {
            if terms
                .inputs(flow, factor)
                .iter()
                .all(|&place| is_pinned[place])
            {
                found.push(Polynomial::symbol(k));
            }
        }
        for (logarithm, place) in &conditions.rising {
            if constant.contains(logarithm) {
                found.push(Polynomial::symbol(*place));
            }
        }
        for (rate, _) in terms.rates.iter().zip(&is_pinned).filter(|(_, is)| **is) {
            found.extend(held_by_balance(flow, rate, &constant, equilibrium));
        }

        let mut has_grown = false;
        for logarithm in &found {
            has_grown |= constant.extend(logarithm);
        }
        if !has_grown {
            return false;
        }
    }
}

/// The product that must be constant for `rate` to stay 0, if only one is in doubt.
fn held_by_balance(
    flow: &Flow,
    rate: &[Term],
    constant: &Span,
    equilibrium: &Cell,
) -> Option<Logarithm> {
    let loose: Vec<&Term> = rate
        .iter()
        .filter(|term| !constant.contains(&term.logarithm))
        .collect();
    let first = &loose.first()?.logarithm;

    let mut sum = Interval::point(0.0);
    for term in &loose {
        if !constant.contains(&term.logarithm.plus(&first.negated())) {
            return None;
        }
        sum = sum + flow.prover.enclose_value(&term.value, equilibrium);
    }
    (sum.low > 0.0 || sum.high < 0.0).then(|| first.clone())
}
