//! The dimension of each part of a formula, and the rules that make the formula consistent.

use super::parts::{Part, Parts, Term};
use super::powers::{Exponent, Powers, Quantity};
use super::reading::Reading;
use crate::expr::algebra::exact;
use crate::expr::{Binary, Id, Node, Unary};
use rustc_hash::FxHashMap;

#[derive(Default)]
pub struct Dimensions {
    /// As a product of quantities. The number 0 has every dimension, and is not listed.
    of_part: FxHashMap<Id, Powers>,
    /// The products that must be pure numbers.
    pub rules: Vec<Powers>,
    /// The parameters in the exponents of bases that have a dimension.
    pub exponents: Vec<usize>,
}

impl Dimensions {
    pub fn of(reading: &Reading, parts: &Parts) -> Dimensions {
        let mut dimensions = Dimensions::default();
        for (&id, part) in parts.iter().filter(|(id, _)| **id != Id::ZERO) {
            let dimension = match part {
                Part::Sum(terms) => {
                    let of_terms = terms.iter().map(|term| dimensions.of_term(term)).collect();
                    dimensions.equate(of_terms)
                }
                Part::Other(node) => dimensions.of_node(reading, *node),
            };
            dimensions.of_part.insert(id, dimension);
        }
        dimensions
    }

    /// Adds that a rate is its variable over time, and that a map's steps are pure numbers.
    pub fn add_equations(&mut self, reading: &Reading) {
        let time = Powers::of(Quantity::Time);
        if reading.is_discrete {
            self.rules.push(time.clone());
        }

        for (place, right_side) in reading.equations.iter().enumerate() {
            let variable = Powers::of(Quantity::Variable(place % reading.dimension));
            if let Some(dimension) = self.of_part.get(right_side) {
                self.rules.push(dimension.times(&time).over(&variable));
            }
        }
    }

    pub fn of_part(&self, id: Id) -> Powers {
        self.of_part.get(&id).cloned().unwrap_or_default()
    }

    fn of_term(&self, term: &Term) -> Powers {
        let mut dimension = term.coefficient.clone();
        for &(factor, power) in &term.factors {
            dimension.include(&self.of_part(factor), &Exponent::whole(power));
        }
        dimension
    }

    /// Requires them all to be one dimension, and gives it.
    fn equate(&mut self, dimensions: Vec<Powers>) -> Powers {
        let Some((first, others)) = dimensions.split_first() else {
            return Powers::default();
        };
        self.rules
            .extend(others.iter().map(|other| other.over(first)));
        first.clone()
    }

    fn equate_parts(&mut self, parts: [Id; 2]) -> Powers {
        let listed = parts.iter().filter_map(|id| self.of_part.get(id));
        self.equate(listed.cloned().collect())
    }

    fn require_pure(&mut self, id: Id) {
        self.rules.push(self.of_part(id));
    }

    fn of_node(&mut self, reading: &Reading, node: Node) -> Powers {
        let pure = Powers::default();
        match node {
            Node::Variable(index) => Powers::of(Quantity::Variable(index)),
            Node::Time => Powers::of(Quantity::Time),
            Node::Unary(Unary::Abs, a) => self.of_part(a),
            Node::Unary(Unary::Sqrt, a) => self.of_part(a).raised(&Exponent::number(exact(0.5))),
            Node::Binary(Binary::Pow, base, exponent) => self.of_power(reading, base, exponent),
            Node::Binary(Binary::Min | Binary::Max, a, b) | Node::If(_, a, b) => {
                self.equate_parts([a, b])
            }
            Node::Binary(op, a, b) if op.is_comparison() => {
                self.equate_parts([a, b]);
                pure
            }
            // A positive unit changes no sign.
            Node::Unary(Unary::Sign | Unary::Heaviside, _)
            | Node::Binary(Binary::And | Binary::Or, ..) => pure,
            _ => {
                for operand in node.operands() {
                    self.require_pure(operand);
                }
                pure
            }
        }
    }

    fn of_power(&mut self, reading: &Reading, base: Id, exponent: Id) -> Powers {
        self.require_pure(exponent);

        let power = Exponent::of_formula(&reading.graph, exponent)
            .filter(|power| reading.has_symbolic_powers || power.as_number().is_some());
        let Some(power) = power.filter(|power| !power.is_unwieldy()) else {
            self.require_pure(base);
            return Powers::default();
        };

        for index in power.parameters() {
            self.rules.push(Powers::of_parameter(index));
            self.exponents.push(index);
        }
        self.of_part(base).raised(&power)
    }
}
