//! Making a derived formula short, while keeping the shape of the model's own terms if it can.

use crate::expr::algebra::Algebra;
use crate::expr::{Graph, Id, Summand};
use crate::sorting::Arrange;

/// A formula with more parts would not be read.
pub const LONGEST_FORMULA: usize = 500;
/// One with more than this is not even taken apart.
const LONGEST_TAKEN_APART: usize = 10_000;
/// The operations on terms that one attempt may take.
const ALGEBRA_WORK: usize = 40_000;

/// The shortest of a formula with its common factors taken out, as one fraction, and as a sum of
/// fractions. The first is the sum over paths that a paper gives, and wins a tie.
pub fn shortest(graph: &mut Graph, formula: Id) -> Option<Id> {
    let mut forms = Vec::new();
    if graph.written_size(&[formula]) <= LONGEST_TAKEN_APART {
        forms.push(factored(graph, formula));
        forms.push(term_by_term(graph, formula));
    }
    if let Some(whole) = Algebra::new(ALGEBRA_WORK).simplify(graph, formula) {
        forms.insert(forms.len().min(1), whole);
    }

    let best = forms
        .into_iter()
        .min_by_key(|&form| graph.written_size(&[form]))?;
    (graph.written_size(&[best]) <= LONGEST_FORMULA).then_some(best)
}

fn term_by_term(graph: &mut Graph, formula: Id) -> Id {
    let mut algebra = Algebra::new(ALGEBRA_WORK);
    let mut terms = graph.summands(formula, |_| false);
    for term in &mut terms {
        let product = graph.product_of(&term.factors);
        term.factors = vec![(algebra.simplify(graph, product).unwrap_or(product), 1)];
    }
    graph.sum_of(&terms)
}

/// a·b/c + a·d/c as a·(b + d)/c, with equal factors above and below a line cancelled.
fn factored(graph: &mut Graph, formula: Id) -> Id {
    let mut terms: Vec<Summand> = graph
        .summands(formula, |_| false)
        .iter()
        .map(cancelled)
        .collect();
    terms.arrange_by_key(|term| term.is_negative);
    if terms.len() == 1 {
        return graph.sum_of(&terms);
    }

    let mut common = terms[0].factors.clone();
    common.retain(|factor| terms.iter().all(|term| term.factors.contains(factor)));
    for term in &mut terms {
        term.factors.retain(|factor| !common.contains(factor));
    }
    common.push((graph.sum_of(&terms), 1));
    graph.product_of(&common)
}

fn cancelled(term: &Summand) -> Summand {
    let mut factors: Vec<(Id, i32)> = Vec::new();
    for &(base, power) in &term.factors {
        match factors.iter_mut().find(|(known, _)| *known == base) {
            Some((_, total)) => *total = total.saturating_add(power),
            None => factors.push((base, power)),
        }
    }
    // 0/0 must stay without a value.
    if factors.iter().any(|(base, _)| *base == Id::ZERO) {
        return term.clone();
    }

    factors.retain(|(_, power)| *power != 0);
    Summand {
        is_negative: term.is_negative,
        factors,
    }
}
