//! Terms to graph nodes, with the signs and the order that a person would give them.

use super::exact::Exact;
use super::term::{Atoms, Factor, Term, written};
use crate::expr::{Graph, Id};
use num_traits::Signed;

/// `None` if a coefficient is too long to write.
pub fn emit(graph: &mut Graph, atoms: &Atoms, terms: &[Term]) -> Option<Id> {
    let is_alone = terms.len() == 1;
    let terms = terms
        .iter()
        .map(|term| oriented(atoms, term, is_alone))
        .collect();
    emit_sum(graph, atoms, terms)
}

/// Turns each sum so that its simplest term is positive, 1 − x/K rather than x/K − 1, unless that
/// would leave a minus in front of a product that `is_alone` in the formula.
fn oriented(atoms: &Atoms, term: &Term, is_alone: bool) -> Term {
    let mut term = term.clone();
    // The first sum that could take in a minus from the front.
    let mut turnable = None;

    for (index, (factor, exponent)) in term.factors.iter_mut().enumerate() {
        let Factor::Sum(inner) = factor else { continue };
        for part in inner.iter_mut() {
            *part = oriented(atoms, part, false);
        }

        let simplest = inner.iter().min_by_key(|part| atoms.degree(part));
        if simplest.is_some_and(|part| part.coefficient.is_negative()) {
            turn(inner, *exponent, &mut term.coefficient);
        }
        if *exponent % 2 == 1 && inner.iter().any(|part| part.coefficient.is_negative()) {
            turnable.get_or_insert(index);
        }
    }

    if is_alone
        && term.coefficient.is_negative()
        && let Some(index) = turnable
        && let (Factor::Sum(inner), exponent) = &mut term.factors[index]
    {
        turn(inner, *exponent, &mut term.coefficient);
    }
    term
}

/// Negates a sum, and keeps the value of `coefficient`·sum^`exponent`.
fn turn(sum: &mut [Term], exponent: i32, coefficient: &mut Exact) {
    for part in sum {
        part.coefficient = -&part.coefficient;
    }
    if exponent % 2 != 0 {
        *coefficient = -&*coefficient;
    }
}

/// By rising degree, but with a positive term first if there is one.
fn emit_sum(graph: &mut Graph, atoms: &Atoms, mut terms: Vec<Term>) -> Option<Id> {
    terms.sort_by_cached_key(|term| (atoms.degree(term), sorted_atoms(atoms, term)));
    if let Some(first_positive) = terms.iter().position(|term| term.coefficient.is_positive()) {
        terms[..=first_positive].rotate_right(1);
    }

    let mut sum = Id::ZERO;
    for term in &terms {
        let size = emit_product(graph, atoms, term)?;
        sum = if term.coefficient.is_negative() {
            graph.sub(sum, size)
        } else {
            graph.add(sum, size)
        };
    }
    Some(sum)
}

/// A term's atoms as a key to sort by: those that depend on the state, and then the others.
fn sorted_atoms(atoms: &Atoms, term: &Term) -> Vec<(bool, Id)> {
    let present = term
        .factors
        .iter()
        .filter_map(|(factor, _)| factor.as_atom());
    let mut keys: Vec<(bool, Id)> = present
        .map(|atom| (!atoms.varies[atom], atoms.formulas[atom]))
        .collect();
    keys.sort_unstable();
    keys
}

/// Without its sign: the number, then parameters, variables and sums.
fn emit_product(graph: &mut Graph, atoms: &Atoms, term: &Term) -> Option<Id> {
    let (above, below) = written(&term.coefficient)?;
    let mut numerator = graph.constant(above);
    let mut denominator = graph.constant(below);

    let mut factors: Vec<&(Factor, i32)> = term.factors.iter().collect();
    factors.sort_by_key(|(factor, _)| match factor {
        Factor::Atom(atom) => (i32::from(atoms.varies[*atom]), Some(atoms.formulas[*atom])),
        Factor::Sum(inner) => (2 + atoms.highest_degree(inner), None),
    });

    for (factor, exponent) in factors {
        let base = match factor {
            Factor::Atom(atom) => atoms.formulas[*atom],
            Factor::Sum(inner) => emit_sum(graph, atoms, inner.clone())?,
        };
        let power = graph.power(base, exponent.abs());
        if *exponent < 0 {
            denominator = graph.mul(denominator, power);
        } else {
            numerator = graph.mul(numerator, power);
        }
    }
    Some(graph.div(numerator, denominator))
}
