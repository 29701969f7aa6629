//! Turning each bracket of a formula so that it is positive where the formula matters:
//! S₀ − D·K/(m − D) rather than D·K/(D − m) + S₀.

use super::ring::Point;
use crate::expr::{Binary, Graph, Id, Node, Unary};

pub struct Orienter<'a> {
    pub graph: &'a mut Graph,
    /// A typical point.
    pub reference: &'a Point,
    /// Parts that are shown by name, and so must stay as they are.
    pub named: &'a [Id],
}

/// A formula as ± another.
#[derive(Clone, Copy)]
struct Signed {
    size: Id,
    is_negative: bool,
}

impl Orienter<'_> {
    /// An equal formula. One that would have to start with a minus is left as it is.
    pub fn oriented(&mut self, formula: Id) -> Id {
        let terms = self.terms(formula, false);
        if terms.iter().all(|term| term.is_negative) {
            return formula;
        }
        self.sum(terms)
    }

    fn is_negative(&self, formula: Id) -> bool {
        let Point { parameters, state } = self.reference;
        self.graph.values(&[formula], 0.0, state, parameters)[&formula] < 0.0
    }

    fn terms(&mut self, formula: Id, is_subtracted: bool) -> Vec<Signed> {
        match self.graph.node(formula) {
            _ if self.named.contains(&formula) => vec![Signed {
                size: formula,
                is_negative: is_subtracted,
            }],
            Node::Unary(Unary::Neg, a) => self.terms(a, !is_subtracted),
            Node::Binary(op @ (Binary::Add | Binary::Sub), a, b) => {
                let mut terms = self.terms(a, is_subtracted);
                terms.extend(self.terms(b, is_subtracted != (op == Binary::Sub)));
                terms
            }
            _ => {
                let mut term = self.factor(formula);
                term.is_negative ^= is_subtracted;
                vec![term]
            }
        }
    }

    /// With a positive term first. There must be one.
    fn sum(&mut self, mut terms: Vec<Signed>) -> Id {
        if let Some(first) = terms.iter().position(|term| !term.is_negative) {
            terms[..=first].rotate_right(1);
        }
        terms.into_iter().fold(Id::ZERO, |sum, term| {
            let op = if term.is_negative {
                Binary::Sub
            } else {
                Binary::Add
            };
            self.graph.binary(op, sum, term.size)
        })
    }

    fn factor(&mut self, formula: Id) -> Signed {
        let (size, is_negative) = match self.graph.node(formula) {
            _ if self.named.contains(&formula) => (formula, false),
            Node::Binary(op @ (Binary::Mul | Binary::Div), a, b) => {
                let [a, b] = [self.factor(a), self.factor(b)];
                (
                    self.graph.binary(op, a.size, b.size),
                    a.is_negative != b.is_negative,
                )
            }
            Node::Power(base, exponent) => {
                let base = self.factor(base);
                (
                    self.graph.power(base.size, exponent),
                    base.is_negative && exponent % 2 != 0,
                )
            }
            Node::Unary(Unary::Neg, a) => {
                let inner = self.factor(a);
                (inner.size, !inner.is_negative)
            }
            Node::Binary(Binary::Add | Binary::Sub, ..) => return self.bracket(formula),
            _ => (formula, false),
        };
        Signed { size, is_negative }
    }

    fn bracket(&mut self, formula: Id) -> Signed {
        let mut terms = self.terms(formula, false);
        let has_minus = terms.iter().any(|term| term.is_negative);
        let has_plus = terms.iter().any(|term| !term.is_negative);

        let is_negative = !has_plus || (has_minus && self.is_negative(formula));
        for term in &mut terms {
            term.is_negative ^= is_negative;
        }
        Signed {
            size: self.sum(terms),
            is_negative,
        }
    }
}
