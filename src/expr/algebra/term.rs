//! A formula as it will be written: sums of products, which may hold sums in turn. `cost` says how
//! long one looks.

use super::exact::{Exact, LARGEST_EXACT_INTEGER, exact_if_short, product};
use super::polynomial::Polynomial;
use crate::expr::{Graph, Id, exact_number};
use num_traits::{One, Signed, ToPrimitive};

// What each piece of a formula costs its reader, beside a name.
const ATOM_COST: f64 = 1.0;
const TERM_COST: f64 = 0.2;
const BRACKETS_COST: f64 = 0.3;
const EXPONENT_COST: f64 = 0.4;
const NUMBER_COST: f64 = 0.6;
const DIGIT_COST: f64 = 0.15;
const UNWRITABLE_NUMBER_COST: f64 = 1e3;

/// A number times powers of factors.
#[derive(Clone, Debug)]
pub struct Term {
    pub coefficient: Exact,
    pub factors: Vec<(Factor, i32)>,
}

#[derive(Clone, Debug)]
pub enum Factor {
    Atom(usize),
    Sum(Vec<Term>),
}

impl Factor {
    pub fn as_atom(&self) -> Option<usize> {
        match self {
            Factor::Atom(atom) => Some(*atom),
            Factor::Sum(_) => None,
        }
    }
}

/// What the numbers of the atoms stand for.
pub struct Atoms<'a> {
    pub formulas: &'a [Id],
    /// Whether each depends on the state.
    pub varies: Vec<bool>,
}

impl<'a> Atoms<'a> {
    pub fn new(graph: &Graph, formulas: &'a [Id]) -> Self {
        Atoms {
            formulas,
            varies: formulas
                .iter()
                .map(|&atom| graph.uses(atom).state)
                .collect(),
        }
    }

    /// The degree in the atoms that depend on the state, counting those below the line too.
    pub fn degree(&self, term: &Term) -> i32 {
        let mut degree = 0;
        for (factor, exponent) in &term.factors {
            let of_base = match factor {
                Factor::Atom(atom) => i32::from(self.varies[*atom]),
                Factor::Sum(terms) => self.highest_degree(terms),
            };
            degree += of_base * exponent.abs();
        }
        degree
    }

    pub fn highest_degree(&self, terms: &[Term]) -> i32 {
        terms
            .iter()
            .map(|term| self.degree(term))
            .max()
            .unwrap_or(0)
    }
}

/// A polynomial multiplied out, the highest term first.
pub fn expanded_terms(polynomial: &Polynomial) -> Vec<Term> {
    let mut terms = Vec::new();
    for (monomial, coefficient) in polynomial.terms().iter().rev() {
        let powers = monomial.powers().iter();
        let factors = powers
            .map(|&(atom, exponent)| (Factor::Atom(atom), exponent as i32))
            .collect();
        terms.push(Term {
            coefficient: coefficient.clone(),
            factors,
        });
    }
    terms
}

/// A term that is only ± a sum gives way to the terms of that sum.
pub fn flattened(term: Term) -> Vec<Term> {
    if let [(Factor::Sum(inner), 1)] = term.factors.as_slice()
        && term.coefficient.abs().is_one()
    {
        let signed = |part: &Term| Term {
            coefficient: product(&part.coefficient, &term.coefficient),
            factors: part.factors.clone(),
        };
        return inner.iter().map(signed).collect();
    }
    vec![term]
}

/// The size of a coefficient, as the numbers to write above and below the line: 2.93 and 1 rather
/// than 293 and 100.
pub fn written(coefficient: &Exact) -> Option<(f64, f64)> {
    let above = coefficient.numer().magnitude().to_u64()?;
    let below = coefficient.denom().to_u64()?;
    if above.max(below) as f64 >= LARGEST_EXACT_INTEGER {
        return None;
    }
    if below == 1 {
        return Some((above as f64, 1.0));
    }

    // At equal length, 0.35 is better than 7/20.
    let wins_tie = below % 10 == 0 && above > 1;
    let decimal = above as f64 / below as f64;
    let is_shorter =
        exact_number(decimal).len() < format!("{above}/{below}").len() + usize::from(wins_tie);
    if is_shorter && exact_if_short(decimal) == Some(coefficient.abs()) {
        return Some((decimal, 1.0));
    }
    Some((above as f64, below as f64))
}

/// About how many symbols the reader has to take in.
pub fn cost(terms: &[Term]) -> f64 {
    let term_cost = |term: &Term| {
        let factors: f64 = term
            .factors
            .iter()
            .map(|(factor, exponent)| power_cost(factor, *exponent))
            .sum();
        TERM_COST + coefficient_cost(&term.coefficient) + factors
    };
    terms.iter().map(term_cost).sum()
}

fn power_cost(factor: &Factor, exponent: i32) -> f64 {
    let of_exponent = if exponent.abs() > 1 {
        EXPONENT_COST
    } else {
        0.0
    };
    let of_base = match factor {
        Factor::Atom(_) => ATOM_COST,
        Factor::Sum(inner) => BRACKETS_COST + cost(inner),
    };
    of_exponent + of_base
}

fn coefficient_cost(coefficient: &Exact) -> f64 {
    match written(coefficient) {
        Some((above, below)) => number_cost(above) + number_cost(below),
        None => UNWRITABLE_NUMBER_COST,
    }
}

fn number_cost(value: f64) -> f64 {
    if value == 1.0 {
        0.0
    } else {
        NUMBER_COST + DIGIT_COST * exact_number(value).len() as f64
    }
}
