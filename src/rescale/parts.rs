//! Formulas taken apart into sums of terms, each with its coefficient.

use super::powers::{Exponent, Powers};
use super::reading::Reading;
use crate::expr::{Binary, Id, Node, Unary, Uses};
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

pub struct Term {
    pub is_negative: bool,
    /// The parameters that stand as factors.
    pub coefficient: Powers,
    /// Numbers, variables, time, definitions, sums and functions, with their powers.
    pub factors: Vec<(Id, i32)>,
}

pub enum Part {
    /// A product or a lone parameter is a sum of one term.
    Sum(Vec<Term>),
    /// A number, a variable, time, or a function of other parts.
    Other(Node),
}

/// In the order of their ids, so each comes after those that it is made of.
pub type Parts = BTreeMap<Id, Part>;

/// The parts that `roots` are made of. A definition stays whole, so that it can keep its name.
pub fn parts_of(reading: &Reading, roots: &[Id]) -> Parts {
    let graph = &reading.graph;
    let mut definitions: FxHashSet<Id> = reading.definitions.iter().copied().collect();
    definitions.retain(|&id| graph.uses(id) != Uses::NOTHING);

    let mut parts = Parts::new();
    let mut pending = roots.to_vec();
    while let Some(id) = pending.pop() {
        if parts.contains_key(&id) {
            continue;
        }

        let node = graph.node(id);
        if !is_arithmetic(node) {
            pending.extend(node.operands());
            parts.insert(id, Part::Other(node));
            continue;
        }

        let mut terms = Vec::new();
        for summand in graph.summands(id, |part| definitions.contains(&part)) {
            let mut term = Term {
                is_negative: summand.is_negative,
                coefficient: Powers::default(),
                factors: Vec::new(),
            };
            for (factor, power) in summand.factors {
                if let Node::Parameter(index) = graph.node(factor) {
                    let parameter = Powers::of_parameter(index);
                    term.coefficient
                        .include(&parameter, &Exponent::whole(power));
                } else {
                    term.factors.push((factor, power));
                    pending.push(factor);
                }
            }
            terms.push(term);
        }
        parts.insert(id, Part::Sum(terms));
    }
    parts
}

fn is_arithmetic(node: Node) -> bool {
    matches!(
        node,
        Node::Parameter(_)
            | Node::Power(..)
            | Node::Unary(Unary::Neg, _)
            | Node::Binary(Binary::Add | Binary::Sub | Binary::Mul | Binary::Div, ..)
    )
}

/// A sum, and how an equation holds it.
pub struct Place<'a> {
    pub terms: &'a [Term],
    /// It stands in a denominator or inside a function, so it shapes a rate and is none itself.
    pub is_inner: bool,
}

/// The sums of one equation, in the order in which they are read.
pub fn sums_under(parts: &Parts, root: Id) -> Vec<Place<'_>> {
    let mut sums = Vec::new();
    let mut seen = FxHashSet::default();

    let mut pending = vec![(root, false)];
    while let Some((id, is_inner)) = pending.pop() {
        if !seen.insert(id) {
            continue;
        }

        let start = pending.len();
        match &parts[&id] {
            Part::Sum(terms) => {
                sums.push(Place { terms, is_inner });
                let factors = terms.iter().flat_map(|term| &term.factors);
                pending.extend(factors.map(|&(factor, power)| (factor, is_inner || power < 0)));
            }
            Part::Other(node) => pending.extend(node.operands().map(|operand| (operand, true))),
        }
        pending[start..].reverse();
    }
    sums
}

/// Every coefficient other than 1, equation by equation.
pub fn coefficients<'a>(parts: &'a Parts, equations: &[Id]) -> Vec<&'a Powers> {
    let sums = equations.iter().flat_map(|&root| sums_under(parts, root));
    sums.flat_map(|place| place.terms)
        .map(|term| &term.coefficient)
        .filter(|coefficient| !coefficient.is_one())
        .collect()
}
