//! Whether a formula is smooth in the state, and free of poles in time.

use super::{Prover, Strictness};
use crate::expr::number::Interval;
use crate::expr::{Binary, Id, Node, Unary, Uses};

impl Prover {
    /// Whether the formulas have continuous derivatives by the state on `space`, with its boundary
    /// or without.
    pub fn is_smooth(&mut self, roots: &[Id], with_boundary: bool) -> bool {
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
                .all(|id| self.is_smooth_node(id, strictness))
    }

    fn is_smooth_node(&mut self, id: Id, strictness: Strictness) -> bool {
        use Unary::*;
        if !self.graph.uses(id).state {
            return true;
        }

        match self.graph.node(id) {
            Node::Binary(Binary::Div, _, divisor) | Node::Power(divisor, ..0) => {
                self.sign_of(divisor, strictness).is_some()
            }
            // A power of 1 or more keeps a finite slope where its base falls to 0.
            Node::Binary(Binary::Pow, base, exponent) if self.is_at_least_one(exponent) => {
                self.sign_of(base, Strictness::Inside) == Some(1.0)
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

    fn is_at_least_one(&self, id: Id) -> bool {
        let value: Option<Interval> = self.graph.fixed_value(id, &self.parameters.enclosures);
        value.is_some_and(|value| value.low >= 1.0)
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
