//! Per-capita form: writing a rate as x·g with g finite at x = 0 (Kolmogorov's form).
//!
//! From the leaves up, each part of the rate that plainly vanishes with x is given its quotient by
//! x. A sum needs that of both its terms, and a product that of one factor.

use super::{Binary, Graph, Id, Node, Unary};
use rustc_hash::FxHashMap;

/// The division of one rate by one variable.
struct Division<'a> {
    x: Id,
    parameters: &'a [f64],
    /// Each part of the rate at x = 0.
    at_zero: FxHashMap<Id, Id>,
    /// Each part so far that is x·g, with its g.
    quotients: FxHashMap<Id, Id>,
}

impl Division<'_> {
    fn quotient(&self, graph: &mut Graph, id: Id) -> Option<Id> {
        use Binary::*;
        let of = |operand: Id| self.quotients.get(&operand).copied();

        match graph.node(id) {
            Node::Unary(Unary::Neg, a) => Some(graph.neg(of(a)?)),
            Node::Unary(op, a)
                if (op.is_identity_near_zero() || op == Unary::Abs) && of(a).is_some() =>
            {
                Some(graph.div(id, self.x))
            }
            Node::Binary(op @ (Add | Sub), a, b) => match (of(a), of(b)) {
                (Some(a), Some(b)) => Some(graph.binary(op, a, b)),
                _ => self.cancelling_difference(graph, id),
            },
            Node::Binary(Mul, a, b) => match (of(a), of(b)) {
                (Some(a), _) if self.stays_finite(graph, b) => Some(graph.mul(a, b)),
                (_, Some(b)) if self.stays_finite(graph, a) => Some(graph.mul(a, b)),
                _ => None,
            },
            Node::Binary(Div, a, b) if self.at_zero[&b] != Id::ZERO => Some(graph.div(of(a)?, b)),
            Node::Binary(Min | Max, a, b) if of(a).is_some() && of(b).is_some() => {
                Some(graph.div(id, self.x))
            }
            Node::Binary(Min, a, b) => self
                .capped(graph, a, b)
                .or_else(|| self.capped(graph, b, a)),
            Node::Power(a, n) if n >= 1 => {
                let quotient = of(a)?;
                let lower = graph.power(a, n - 1);
                Some(graph.mul(lower, quotient))
            }
            Node::Binary(Pow, a, b)
                if let Some(quotient) = of(a)
                    && graph
                        .fixed_value(b, self.parameters)
                        .is_some_and(|exponent| exponent >= 1.0) =>
            {
                let lower_exponent = graph.sub(b, Id::ONE);
                let lower = graph.binary(Pow, a, lower_exponent);
                Some(graph.mul(lower, quotient))
            }
            Node::If(c, a, b) => Some(graph.insert(Node::If(c, of(a)?, of(b)?))),
            _ => None,
        }
    }

    /// x·(1/x) or x·ln(x) would give a g that is infinite at 0.
    fn stays_finite(&self, graph: &Graph, factor: Id) -> bool {
        graph
            .reachable(&[self.at_zero[&factor]])
            .into_iter()
            .all(|part| match graph.node(part) {
                Node::Binary(Binary::Div, _, Id::ZERO) | Node::Binary(Binary::Pow, Id::ZERO, _) => {
                    false
                }
                Node::Unary(Unary::Ln | Unary::Log10, Id::ZERO) => false,
                Node::Power(Id::ZERO, n) => n > 0,
                _ => true,
            })
    }

    /// Holling's type I, min(a·x, h) with a constant h > 0, is x·a·h/max(a·x, h). That form has the
    /// same corner, and no 0/0 at x = 0.
    fn capped(&self, graph: &mut Graph, rising: Id, cap: Id) -> Option<Id> {
        let quotient = *self.quotients.get(&rising)?;
        let is_positive = graph.fixed_value(cap, self.parameters)? > 0.0;
        if !is_positive {
            return None;
        }

        let larger = graph.binary(Binary::Max, rising, cap);
        let share = graph.div(cap, larger);
        Some(graph.mul(quotient, share))
    }

    /// Ivlev's 1 − exp(−a·x) vanishes with x although neither term does.
    fn cancelling_difference(&self, graph: &mut Graph, id: Id) -> Option<Id> {
        let (exponent, negated) = graph.as_expm1(id)?;
        if !self.quotients.contains_key(&exponent) {
            return None;
        }

        let difference = graph.unary(Unary::Expm1, exponent);
        let quotient = graph.div(difference, self.x);
        Some(if negated {
            graph.neg(quotient)
        } else {
            quotient
        })
    }
}

impl Graph {
    /// The g with `rate` = x·g, where x is variable number `variable`, if the formula shows one.
    /// `parameters` decide whether a power such as x^θ has an exponent of at least 1, and whether a
    /// cap is positive.
    pub fn per_capita(&mut self, rate: Id, variable: usize, parameters: &[f64]) -> Option<Id> {
        let x = self.variable(variable);
        let parts = self.reachable(&[rate]);
        let at_zero = self.rewrite(&parts, |graph, node| match node {
            Node::Variable(index) if index == variable => Some(Id::ZERO),
            Node::Binary(Binary::Pow, Id::ZERO, exponent)
                if graph.fixed_value(exponent, parameters)? > 0.0 =>
            {
                Some(Id::ZERO)
            }
            _ => None,
        });

        let mut division = Division {
            x,
            parameters,
            at_zero: parts.iter().copied().zip(at_zero).collect(),
            quotients: FxHashMap::from_iter([(Id::ZERO, Id::ZERO), (x, Id::ONE)]),
        };
        for part in parts {
            if let Some(quotient) = division.quotient(self, part) {
                division.quotients.insert(part, quotient);
            }
        }
        division.quotients.get(&rate).copied()
    }

    /// The a of exp(a) − 1, or of 1 − exp(a), which is the negated form.
    pub(super) fn as_expm1(&self, id: Id) -> Option<(Id, bool)> {
        let (exponential, negated) = match self.node(id) {
            Node::Binary(Binary::Sub, Id::ONE, b) => (b, true),
            Node::Binary(Binary::Sub, a, Id::ONE) => (a, false),
            _ => return None,
        };
        match self.node(exponential) {
            Node::Unary(Unary::Exp, exponent) => Some((exponent, negated)),
            _ => None,
        }
    }
}
