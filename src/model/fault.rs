//! Finding the term that makes a rate undefined or huge.

use super::equations::Model;
use crate::expr::{Binary, Id, Node, Unary, short_number};
use rustc_hash::FxHashMap;

type Values = FxHashMap<Id, f64>;

/// Why a field has no usable value at a state.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Fault {
    #[error("`{term}` in the equation of {variable} {trouble}")]
    Term {
        term: String,
        variable: String,
        trouble: Trouble,
    },
    #[error("`{term}` looks into the future")]
    FutureLag { term: String },
    #[error("`{term}` looks back further than the {most} steps that are kept")]
    ForgottenLag { term: String, most: usize },
    #[error("the history of `{variable}` has no value at t = {}", short_number(*time, 7))]
    NoHistory { variable: String, time: f64 },
    /// Of a numerical reduction.
    #[error("the fast equilibrium that the reduction follows ends there")]
    FastEquilibriumEnds,
    #[error("the fast cycle that the reduction follows ends there")]
    FastCycleEnds,
}

/// What a term does.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Trouble {
    #[error("divides by 0")]
    DividesByZero,
    #[error("takes the logarithm of a number that is not positive")]
    Logarithm,
    #[error("takes the root of a negative number")]
    Root,
    #[error("raises a negative number to a fractional power")]
    FractionalPower,
    #[error("looks outside the table of a driver")]
    OutsideTable,
    #[error("has no value")]
    NoValue,
    #[error("overflows")]
    Overflows,
    /// Every rate is finite, and this is the largest term of the fastest.
    #[error("reaches {}", short_number(*size, 3))]
    Reaches { size: f64 },
}

impl Model {
    /// The first term without a finite value, or else the largest term of the fastest rate.
    pub fn fault(&self, time: f64, state: &[f64]) -> Option<Fault> {
        let values = self
            .graph
            .values(&self.rates, time, state, &self.parameters.values);
        let fault = |equation: usize, term: Id, trouble: Trouble| Fault::Term {
            term: self.quote(term),
            variable: self.variables[equation].clone(),
            trouble,
        };

        if let Some(equation) = self.rates.iter().position(|rate| !values[rate].is_finite()) {
            let term = self.first_undefined(self.rates[equation], &values);
            return Some(fault(equation, term, self.trouble(term, &values)));
        }

        let speed = |index: &usize| values[&self.rates[*index]].abs();
        let fastest = (0..self.rates.len()).max_by(|a, b| speed(a).total_cmp(&speed(b)))?;
        let term = self.largest_term(self.rates[fastest], &values);
        let size = values[&term];
        Some(fault(fastest, term, Trouble::Reaches { size }))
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

    fn trouble(&self, term: Id, values: &Values) -> Trouble {
        match self.graph.node(term) {
            Node::Binary(Binary::Div, _, divisor) if values[&divisor] == 0.0 => {
                Trouble::DividesByZero
            }
            Node::Power(base, _) | Node::Binary(Binary::Pow, base, _) if values[&base] == 0.0 => {
                Trouble::DividesByZero
            }
            Node::Unary(Unary::Ln | Unary::Log10, _) => Trouble::Logarithm,
            Node::Unary(Unary::Sqrt, _) => Trouble::Root,
            Node::Unary(Unary::Lookup(_), _) => Trouble::OutsideTable,
            Node::Binary(Binary::Pow, ..) if values[&term].is_nan() => Trouble::FractionalPower,
            _ if values[&term].is_nan() => Trouble::NoValue,
            _ => Trouble::Overflows,
        }
    }
}
