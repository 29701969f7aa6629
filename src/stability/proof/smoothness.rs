//! How regular a formula is in the state, and whether it is free of poles in time.

use super::{Prover, Strictness};
use crate::expr::number::Interval;
use crate::expr::{Binary, Id, Node, Unary, Uses};

/// How even a formula is, from the most to the least.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Regularity {
    /// Its derivatives are continuous.
    Smooth,
    /// It may have corners, as `min`, `max` and `abs` do, and its slopes are bounded.
    Lipschitz,
    /// It may also have a root of something that falls to 0.
    Continuous,
}

impl Prover {
    /// Whether the formulas are that regular in the state on `space`, with its boundary or without.
    pub fn is_regular(&mut self, roots: &[Id], wanted: Regularity, with_boundary: bool) -> bool {
        let strictness = if with_boundary {
            Strictness::Everywhere
        } else {
            Strictness::Inside
        };
        self.has_value_at_all_times(roots)
            && self
                .graph
                .reachable(roots)
                .into_iter()
                .all(|id| self.is_regular_node(id, wanted, strictness))
    }

    fn is_regular_node(&mut self, id: Id, wanted: Regularity, strictness: Strictness) -> bool {
        use Unary::*;
        if !self.graph.uses(id).state {
            return true;
        }
        let allows_roots = wanted == Regularity::Continuous;

        match self.graph.node(id) {
            Node::Binary(Binary::Div, _, divisor) | Node::Power(divisor, ..0) => {
                self.sign_of(divisor, strictness).is_some()
            }
            // A power of 1 or more keeps a finite slope where its base falls to 0.
            Node::Binary(Binary::Pow, base, exponent)
                if let Some(least) = self.least_value(exponent)
                    && (least >= 1.0 || (allows_roots && least > 0.0)) =>
            {
                self.sign_of(base, Strictness::Inside) == Some(1.0)
            }
            Node::Unary(Sqrt, base) if allows_roots => {
                self.sign_of(base, Strictness::Inside) == Some(1.0)
            }
            Node::Unary(Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..) => {
                wanted >= Regularity::Lipschitz
            }
            Node::Unary(Ln | Log10 | Sqrt | Ln1p, operand)
            | Node::Binary(Binary::Pow, operand, _) => {
                self.sign_of(operand, strictness) == Some(1.0)
            }
            Node::Unary(op, _) => {
                matches!(
                    op,
                    Neg | Exp | Expm1 | Sin | Cos | Atan | Sinh | Cosh | Tanh | Asinh
                )
            }
            Node::Binary(op, ..) => matches!(op, Binary::Add | Binary::Sub | Binary::Mul),
            Node::If(condition, ..) => self.graph.uses(condition) == Uses::NOTHING,
            _ => true,
        }
    }

    fn sign_of(&mut self, id: Id, strictness: Strictness) -> Option<f64> {
        let value = self.rational(id);
        self.strict_sign(&value, &self.space.clone(), strictness)
    }

    /// `None` for a formula that changes in a run.
    fn least_value(&self, id: Id) -> Option<f64> {
        let value: Interval = self.graph.fixed_value(id, &self.parameters.enclosures)?;
        Some(value.low)
    }

    /// Whether each part that depends on time alone is bounded over every finite stretch of
    /// `times`. It may jump, as a season does: a solution goes on across a jump (Carathéodory), but
    /// not across the pole of tan(t).
    pub fn has_value_at_all_times(&self, roots: &[Id]) -> bool {
        let is_decided_by_time = |id: &Id| match self.graph.node(*id) {
            Node::Binary(Binary::Div, _, divisor) => self.graph.uses(divisor) == Uses::TIME_ALONE,
            _ => self.graph.uses(*id) == Uses::TIME_ALONE,
        };
        self.graph
            .reachable(roots)
            .into_iter()
            .filter(is_decided_by_time)
            .all(|id| self.stays_in_domain(id))
    }

    fn stays_in_domain(&self, id: Id) -> bool {
        let range = |operand: Id| self.enclose_formula(operand, &self.space);
        // The range of exp(−t) reaches 0 only in the limit.
        let is_positive = |operand: Id| {
            range(operand).low > 0.0
                || matches!(self.graph.node(operand), Node::Unary(Unary::Exp, _))
        };

        match self.graph.node(id) {
            Node::Binary(Binary::Div, _, divisor) | Node::Power(divisor, ..0) => {
                is_positive(divisor) || range(divisor).high < 0.0
            }
            Node::Binary(Binary::Pow, base, exponent) => {
                is_positive(base) || (range(base).low >= 0.0 && range(exponent).low >= 0.0)
            }
            Node::Unary(Unary::Ln | Unary::Log10, operand) => is_positive(operand),
            Node::Unary(Unary::Ln1p, operand) => range(operand).low > -1.0,
            Node::Unary(Unary::Sqrt, operand) => range(operand).low >= 0.0,
            Node::Unary(Unary::Acosh, operand) => range(operand).low >= 1.0,
            Node::Unary(Unary::Asin | Unary::Acos, operand) => range(operand).magnitude() <= 1.0,
            Node::Unary(Unary::Atanh, operand) => range(operand).magnitude() < 1.0,
            Node::Unary(Unary::Tan, _) => range(id).width().is_finite(),
            _ => true,
        }
    }
}
