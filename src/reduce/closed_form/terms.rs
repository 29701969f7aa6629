//! A formula as a sum of terms, with like ones collected.
//!
//! Sums are multiplied out above the line only. Each denominator stays whole, so two saturating
//! terms remain two terms, where a common denominator would make them one long fraction.

use crate::expr::{Binary, Graph, Id, Node, Unary, Uses};

/// A longer formula, or one with more terms, would not be read however it were written.
const LONGEST: usize = 4000;
const MOST_TERMS: usize = 60;
const HIGHEST_POWER: i32 = 8;

#[derive(Clone)]
pub struct Term {
    /// What is fixed during a run.
    pub coefficient: Id,
    /// What is not, each with its power, in the order of their ids.
    pub factors: Vec<(Id, i32)>,
}

impl Term {
    fn constant(coefficient: Id) -> Term {
        Term {
            coefficient,
            factors: Vec::new(),
        }
    }

    fn power_of(base: Id, power: i32) -> Term {
        Term {
            coefficient: Id::ONE,
            factors: vec![(base, power)],
        }
    }

    fn times(&self, graph: &mut Graph, other: &Term) -> Term {
        let mut factors = self.factors.clone();
        for &(base, power) in &other.factors {
            match factors.iter_mut().find(|(known, _)| *known == base) {
                Some((_, total)) => *total += power,
                None => factors.push((base, power)),
            }
        }
        factors.retain(|(_, power)| *power != 0);
        factors.sort_unstable();

        Term {
            coefficient: graph.mul(self.coefficient, other.coefficient),
            factors,
        }
    }

    /// Whether it is a product of variables.
    pub fn is_monomial(&self, graph: &Graph) -> bool {
        let mut factors = self.factors.iter();
        factors.all(|&(base, power)| power > 0 && matches!(graph.node(base), Node::Variable(_)))
    }
}

/// No two terms have the same factors. `None` past the limits.
pub fn collect(graph: &mut Graph, root: Id) -> Option<Vec<Term>> {
    if graph.written_size(&[root]) > LONGEST {
        return None;
    }
    terms_of(graph, root)
}

fn terms_of(graph: &mut Graph, id: Id) -> Option<Vec<Term>> {
    if graph.uses(id) == Uses::NOTHING {
        return Some(vec![Term::constant(id)]);
    }

    match graph.node(id) {
        Node::Unary(Unary::Neg, a) => negated_terms_of(graph, a),
        Node::Binary(Binary::Add, a, b) => {
            let terms = [terms_of(graph, a)?, terms_of(graph, b)?].concat();
            merged(graph, terms)
        }
        Node::Binary(Binary::Sub, a, b) => {
            let terms = [terms_of(graph, a)?, negated_terms_of(graph, b)?].concat();
            merged(graph, terms)
        }
        Node::Binary(Binary::Mul, a, b) => {
            let left = terms_of(graph, a)?;
            let right = terms_of(graph, b)?;
            product(graph, &left, &right)
        }
        Node::Binary(Binary::Div, a, b) => {
            let above = terms_of(graph, a)?;
            let below = reciprocal(graph, b);
            product(graph, &above, &[below])
        }
        Node::Power(a, n @ 1..=HIGHEST_POWER) => {
            let base = terms_of(graph, a)?;
            let mut power = base.clone();
            for _ in 1..n {
                power = product(graph, &power, &base)?;
            }
            Some(power)
        }
        _ => Some(vec![Term::power_of(id, 1)]),
    }
}

fn negated_terms_of(graph: &mut Graph, id: Id) -> Option<Vec<Term>> {
    let mut terms = terms_of(graph, id)?;
    for term in &mut terms {
        term.coefficient = graph.neg(term.coefficient);
    }
    Some(terms)
}

fn reciprocal(graph: &mut Graph, id: Id) -> Term {
    let summands = graph.summands(id, |_| false);
    let (is_negative, factors) = match summands.as_slice() {
        [only] => (only.is_negative, only.factors.clone()),
        _ => (false, vec![(id, 1)]),
    };

    let mut term = Term::constant(graph.constant(if is_negative { -1.0 } else { 1.0 }));
    for (base, power) in factors {
        let factor = if graph.uses(base) == Uses::NOTHING {
            Term::constant(graph.product_of(&[(base, -power)]))
        } else {
            Term::power_of(base, -power)
        };
        term = term.times(graph, &factor);
    }
    term
}

fn product(graph: &mut Graph, left: &[Term], right: &[Term]) -> Option<Vec<Term>> {
    let mut terms = Vec::new();
    for a in left {
        for b in right {
            terms.push(a.times(graph, b));
        }
    }
    merged(graph, terms)
}

fn merged(graph: &mut Graph, terms: Vec<Term>) -> Option<Vec<Term>> {
    let mut unlike: Vec<Term> = Vec::new();
    for term in terms {
        match unlike.iter_mut().find(|like| like.factors == term.factors) {
            Some(like) => like.coefficient = graph.add(like.coefficient, term.coefficient),
            None => unlike.push(term),
        }
        if unlike.len() > MOST_TERMS {
            return None;
        }
    }
    Some(unlike)
}
