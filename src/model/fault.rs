//! Finding the term that makes a rate undefined or huge.

use super::equations::Model;
use crate::expr::{Binary, Id, Node, Unary, short_number};
use rustc_hash::FxHashMap;

type Values = FxHashMap<Id, f64>;

impl Model {
    /// The first term without a finite value, or else the largest term of the fastest rate.
    pub fn fault(&self, time: f64, state: &[f64]) -> Option<String> {
        let values = self
            .graph
            .values(&self.rates, time, state, &self.parameters.values);
        let in_equation = |index: usize| format!("in the equation of {}", self.variables[index]);

        if let Some(index) = self.rates.iter().position(|rate| !values[rate].is_finite()) {
            let term = self.first_undefined(self.rates[index], &values);
            let cause = self.cause(term, &values);
            return Some(format!(
                "`{}` {} {cause}",
                self.quote(term),
                in_equation(index)
            ));
        }

        let speed = |index: &usize| values[&self.rates[*index]].abs();
        let fastest = (0..self.rates.len()).max_by(|a, b| speed(a).total_cmp(&speed(b)))?;
        let term = self.largest_term(self.rates[fastest], &values);
        let size = short_number(values[&term], 3);
        Some(format!(
            "`{}` {} reaches {size}",
            self.quote(term),
            in_equation(fastest)
        ))
    }

    /// Follows operands without a finite value down to the term where the trouble starts.
    fn first_undefined(&self, mut id: Id, values: &Values) -> Id {
        loop {
            let culprit = match self.graph.node(id) {
                Node::If(condition, yes, no) if !values[&condition].is_nan() => {
                    Some(if values[&condition] != 0.0 { yes } else { no })
                }
                node => node.operands().find(|operand| !values[operand].is_finite()),
            };
            match culprit {
                Some(operand) => id = operand,
                None => return id,
            }
        }
    }

    fn largest_term(&self, mut id: Id, values: &Values) -> Id {
        while let Node::Binary(Binary::Add | Binary::Sub, a, b) = self.graph.node(id) {
            id = if values[&a].abs() >= values[&b].abs() {
                a
            } else {
                b
            };
        }
        id
    }

    fn cause(&self, term: Id, values: &Values) -> &'static str {
        match self.graph.node(term) {
            Node::Binary(Binary::Div, _, divisor) if values[&divisor] == 0.0 => "divides by 0",
            Node::Power(base, _) | Node::Binary(Binary::Pow, base, _) if values[&base] == 0.0 => {
                "divides by 0"
            }
            Node::Unary(Unary::Ln | Unary::Log10, _) => {
                "takes the logarithm of a number that is not positive"
            }
            Node::Unary(Unary::Sqrt, _) => "takes the root of a negative number",
            Node::Binary(Binary::Pow, ..) if values[&term].is_nan() => {
                "raises a negative number to a fractional power"
            }
            _ if values[&term].is_nan() => "has no value",
            _ => "overflows",
        }
    }
}
