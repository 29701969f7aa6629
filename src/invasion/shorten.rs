//! Making a derived formula short, while keeping the shape of the model's own terms if it can.

use crate::expr::algebra::Algebra;
use crate::expr::{Binary, Graph, Id, Node, Summand, Unary};
use crate::sorting::Arrange;

/// A formula with more parts would not be read.
pub const LONGEST_FORMULA: usize = 500;
/// One with more than this is not even taken apart.
const LONGEST_TAKEN_APART: usize = 2_000;
/// The operations on terms that one attempt may take.
const ALGEBRA_WORK: usize = 40_000;

/// The present values, by which a difference is written the way round that makes it positive.
#[derive(Clone, Copy)]
pub struct Shortener<'a> {
    pub state: &'a [f64],
    pub parameters: &'a [f64],
}

impl Shortener<'_> {
    /// The shortest of a formula as it is, as one fraction, and as a sum of fractions, each of them
    /// tidied. The first is the sum over paths that a paper gives, and wins a tie.
    pub fn shortest(self, graph: &mut Graph, formula: Id) -> Option<Id> {
        let is_manageable =
            |graph: &Graph, id: Id| graph.written_size(&[id]) <= LONGEST_TAKEN_APART;

        let mut forms = vec![formula];
        forms.extend(Algebra::new(ALGEBRA_WORK).simplify(graph, formula));
        if is_manageable(graph, formula) {
            forms.push(term_by_term(graph, formula));
        }
        forms.retain(|&form| is_manageable(graph, form));

        let tidied: Vec<Id> = forms
            .into_iter()
            .map(|form| self.tidied(graph, form))
            .collect();
        let best = tidied
            .into_iter()
            .min_by_key(|&form| graph.written_size(&[form]))?;
        (graph.written_size(&[best]) <= LONGEST_FORMULA).then_some(best)
    }

    fn value(self, graph: &Graph, id: Id) -> f64 {
        graph.values(&[id], 0.0, self.state, self.parameters)[&id]
    }

    fn tidied(self, graph: &mut Graph, formula: Id) -> Id {
        let terms = graph.summands(formula, |_| false);
        let product = self.as_product(graph, &terms);
        graph.sum_of(&[product])
    }

    /// a·b/c − a·d/c as a·(b − d)/c, or as −a·(d − b)/c if d is the larger.
    fn as_product(self, graph: &mut Graph, terms: &[Summand]) -> Summand {
        let mut terms: Vec<Summand> = terms.iter().map(|term| self.term(graph, term)).collect();
        if terms.len() == 1 {
            return terms.remove(0);
        }

        let mut common = terms[0].factors.clone();
        common.retain(|factor| terms.iter().all(|term| term.factors.contains(factor)));
        for term in &mut terms {
            term.factors.retain(|factor| !common.contains(factor));
        }

        let sum = graph.sum_of(&terms);
        let is_negative = self.value(graph, sum) < 0.0;
        for term in &mut terms {
            term.is_negative ^= is_negative;
        }
        if let Some(first_gain) = terms.iter().position(|term| !term.is_negative) {
            terms[..=first_gain].rotate_right(1);
        }

        common.push((graph.sum_of(&terms), 1));
        Summand {
            is_negative,
            factors: common,
        }
    }

    /// With each factor tidied, equal ones taken together, and numbers first and sums last.
    fn term(self, graph: &mut Graph, term: &Summand) -> Summand {
        let mut tidy = Summand {
            is_negative: term.is_negative,
            factors: Vec::new(),
        };

        for &(factor, power) in &term.factors {
            let inner = self.factor(graph, factor);
            tidy.is_negative ^= inner.is_negative && power % 2 != 0;
            for (base, by) in inner.factors {
                let power = by.saturating_mul(power);
                // 0/0 must stay without a value.
                let is_same = |(known, _): &&mut (Id, i32)| *known == base && base != Id::ZERO;
                match tidy.factors.iter_mut().find(is_same) {
                    Some((_, total)) => *total = total.saturating_add(power),
                    None => tidy.factors.push((base, power)),
                }
            }
        }

        tidy.factors.retain(|(_, power)| *power != 0);
        tidy.factors
            .arrange_by_key(|&(id, _)| match graph.node(id) {
                Node::Constant(_) => 0,
                Node::Parameter(_) | Node::Variable(_) => 1,
                _ => 2,
            });
        tidy
    }

    fn factor(self, graph: &mut Graph, factor: Id) -> Summand {
        let tidied = match graph.node(factor) {
            Node::Binary(Binary::Add | Binary::Sub, ..) => {
                let terms = graph.summands(factor, |_| false);
                return self.as_product(graph, &terms);
            }
            node @ (Node::Unary(Unary::Sqrt, _)
            | Node::Binary(Binary::Pow | Binary::Min | Binary::Max, ..)) => {
                let node = node.map(|operand| self.tidied(graph, operand));
                graph.insert(node)
            }
            _ => factor,
        };
        Summand {
            is_negative: false,
            factors: vec![(tidied, 1)],
        }
    }
}

fn term_by_term(graph: &mut Graph, formula: Id) -> Id {
    let mut algebra = Algebra::new(ALGEBRA_WORK);
    let mut terms = graph.summands(formula, |_| false);
    for term in &mut terms {
        let product = graph.product_of(&term.factors);
        term.factors = vec![(algebra.simplify(graph, product).unwrap_or(product), 1)];
    }
    graph.sum_of(&terms)
}
