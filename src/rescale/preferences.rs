//! Which products of parameters a person would set to 1, the likeliest first.
//!
//! The order changes how the result looks, and never how many parameters are left.

use super::echelon::Echelon;
use super::parts::{Parts, Place, Term, coefficients, sums_under};
use super::powers::{Exponent, Powers, Quantity};
use super::reading::Reading;
use crate::expr::{Graph, Node};
use crate::sorting::Arrange;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    /// A variable's own rate, as r in r·x: the unit of time.
    OwnRate,
    /// Where a variable's growth and its own losses balance, as K in 1 − x/K.
    Capacity,
    /// Where a response bends, as h in x/(h + x) or a in exp(−a·x).
    Bend,
    /// Another balance: a capacity that others set, as in r − a·y/(x + k), or an Allee threshold.
    Balance,
    Parameter,
    Coefficient,
}

/// `rules` holds the products that are pure numbers.
pub fn preferences(reading: &Reading, parts: &Parts, rules: &Echelon) -> Vec<Powers> {
    let mut found = Vec::new();
    for (place, &equation) in reading.equations.iter().enumerate() {
        let view = Equation {
            graph: &reading.graph,
            variable: place % reading.dimension,
        };
        for Place { terms, is_inner } in sums_under(parts, equation) {
            if is_inner {
                found.extend(bends(terms).map(|product| (Reason::Bend, product)));
            } else {
                let rates = view.own_rates(terms, rules);
                found.extend(rates.into_iter().map(|rate| (Reason::OwnRate, rate)));
                found.extend(view.capacities(terms));
            }
        }
    }

    for coefficient in coefficients(parts, &reading.equations) {
        let parameters = coefficient.parameters().into_iter();
        found.extend(parameters.map(|index| (Reason::Parameter, Powers::of_parameter(index))));
        found.push((Reason::Coefficient, coefficient.clone()));
    }
    found.arrange_by_key(|(reason, _)| *reason);

    let is_positive = |product: &Powers| {
        let mut parameters = product.parameters().into_iter();
        parameters.all(|index| reading.symbols[index].value > 0.0)
    };
    let products = found.into_iter().map(|(_, product)| product);
    products.filter(is_positive).collect()
}

/// The ratios of the coefficients in a sum, or the coefficient of a lone term.
fn bends(terms: &[Term]) -> impl Iterator<Item = Powers> {
    let (reference, others) = match terms {
        [first, others @ ..] if !others.is_empty() => (first.coefficient.clone(), others),
        _ => (Powers::default(), terms),
    };
    others
        .iter()
        .map(move |term| term.coefficient.over(&reference))
}

/// The equation of one variable.
struct Equation<'a> {
    graph: &'a Graph,
    variable: usize,
}

impl Equation<'_> {
    /// The variables that stand as factors.
    fn variables(&self, term: &Term) -> Powers {
        let mut product = Powers::default();
        for &(factor, power) in &term.factors {
            if let Node::Variable(index) = self.graph.node(factor) {
                let variable = Powers::of(Quantity::Variable(index));
                product.include(&variable, &Exponent::whole(power));
            }
        }
        product
    }

    fn has_no_other(&self, variables: &Powers) -> bool {
        let mut quantities = variables.iter();
        quantities.all(|(quantity, _)| quantity == Quantity::Variable(self.variable))
    }

    /// Whether a sum, a definition or a function of the state is among the factors.
    fn has_response(&self, term: &Term) -> bool {
        term.factors.iter().any(|&(factor, _)| {
            self.graph.uses(factor).state && !matches!(self.graph.node(factor), Node::Variable(_))
        })
    }

    /// The parameters that are rates or durations, in terms that no other variable multiplies.
    fn own_rates(&self, terms: &[Term], rules: &Echelon) -> Vec<Powers> {
        let time = Powers::of(Quantity::Time);
        let is_pure = |product: &Powers| rules.express(product).is_some();

        terms
            .iter()
            .filter(|term| self.has_no_other(&self.variables(term)))
            .flat_map(|term| term.coefficient.parameters())
            .map(Powers::of_parameter)
            .filter(|rate| is_pure(&rate.times(&time)) || is_pure(&rate.over(&time)))
            .collect()
    }

    /// The ratios of losses to the first gain, where they differ by a power of this variable.
    fn capacities(&self, terms: &[Term]) -> Vec<(Reason, Powers)> {
        let Some(gain) = terms.iter().find(|term| !term.is_negative) else {
            return Vec::new();
        };

        let mut found = Vec::new();
        for loss in terms.iter().filter(|term| term.is_negative) {
            let ratio = self.variables(loss).over(&self.variables(gain));
            let has_response = self.has_response(gain) || self.has_response(loss);

            let reason = if !self.has_no_other(&ratio) {
                continue;
            } else if ratio.is_one() {
                if self.has_response(gain) || !self.counts_itself(loss) {
                    continue;
                }
                Reason::Capacity
            } else if has_response || ratio.iter().any(|(_, power)| power.looks_negative()) {
                Reason::Balance
            } else {
                Reason::Capacity
            };
            found.push((reason, loss.coefficient.over(&gain.coefficient)));
        }
        found
    }

    /// Whether a term grows with a total that holds this variable, as (x + a·y)/K does.
    fn counts_itself(&self, term: &Term) -> bool {
        let is_itself = |node| node == Node::Variable(self.variable);
        term.factors.iter().any(|&(factor, power)| {
            power > 0
                && !is_itself(self.graph.node(factor))
                && self.graph.mentions(&[factor], is_itself)
        })
    }
}
