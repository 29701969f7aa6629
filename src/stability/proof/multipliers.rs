//! Candidates for a Dulac multiplier or an integrating factor: products of powers, B = Π qₖ^αₖ.
//!
//! div(B·F)/B = div F + Σ αₖ·qₖ′/qₖ is linear in the exponents. The qₖ are the variables, and the
//! denominators and factors of F.

use super::integral::{Integral, Piece, exact_text};
use super::{Exact, Polynomial, Prover, Rational, null_space};
use crate::expr::{Binary, Id, Node, Unary};
use num_traits::Zero;

const MOST_FACTORS: usize = 8;

pub struct Multipliers {
    pub factors: Vec<Polynomial>,
    /// div F, then qₖ′/qₖ for each factor.
    pub terms: Vec<Rational>,
}

impl Multipliers {
    /// For the flow in the variables `free`.
    pub fn new(prover: &mut Prover, rates: &[Id], free: &[usize]) -> Multipliers {
        let slopes: Vec<Id> = free
            .iter()
            .map(|&i| prover.graph.derivatives(&rates[i..=i], Node::Variable(i))[0])
            .collect();
        let divergence = prover.graph.sum(slopes);
        let mut terms = vec![prover.rational(divergence)];

        let written = written_factors(prover, rates, free);
        let rates = prover.rationals(rates);
        let variables = free.iter().map(|&i| Polynomial::symbol(i));
        let denominators = free
            .iter()
            .flat_map(|&i| rates[i].denominator())
            .map(|(factor, _)| factor.clone());

        let mut factors = Vec::new();
        for factor in variables
            .chain(denominators)
            .chain(written)
            .take(MOST_FACTORS)
        {
            let mut change = Rational::from(0.0);
            for &i in free {
                change = &change + &(&rates[i] * &factor.derivative(i).into());
            }
            let term = &change * &prover.reciprocal(&factor.clone().into());

            let has_no_atom = factor.symbols().iter().all(|symbol| *symbol < rates.len());
            if has_no_atom && !term.is_lost() && !factors.contains(&factor) {
                factors.push(factor);
                terms.push(term);
            }
        }
        Multipliers { factors, terms }
    }

    /// The exponents of a B with div(B·F) = 0.
    pub fn integrating_factor(&self) -> Option<Vec<Exact>> {
        let weights = null_space(&self.terms)
            .into_iter()
            .find(|weights| !weights[0].is_zero())?;
        Some(
            weights[1..]
                .iter()
                .map(|weight| weight / &weights[0])
                .collect(),
        )
    }

    pub fn text(&self, exponents: &[Exact], names: &[String]) -> String {
        let used = self
            .factors
            .iter()
            .zip(exponents)
            .filter(|(_, exponent)| !exponent.is_zero());
        let powers: Vec<String> = used
            .map(|(factor, exponent)| power_text(factor, exponent, names))
            .collect();
        if powers.is_empty() {
            "1".into()
        } else {
            powers.join("*")
        }
    }
}

/// The sums that the rates are written as products of.
fn written_factors(prover: &mut Prover, rates: &[Id], free: &[usize]) -> Vec<Polynomial> {
    let mut parts: Vec<Id> = free.iter().map(|&i| rates[i]).collect();
    let mut factors = Vec::new();
    while factors.len() < MOST_FACTORS
        && let Some(id) = parts.pop()
    {
        match prover.graph.node(id) {
            Node::Binary(Binary::Mul, a, b) => parts.extend([a, b]),
            Node::Binary(Binary::Div, a, _) | Node::Unary(Unary::Neg, a) => parts.push(a),
            // A whole rate is no factor of itself.
            _ if rates.contains(&id) => {}
            _ => factors.extend(
                prover
                    .rational(id)
                    .numerator()
                    .filter(|sum| sum.term_count() > 1)
                    .cloned(),
            ),
        }
    }
    factors
}

fn power_text(factor: &Polynomial, exponent: &Exact, names: &[String]) -> String {
    let mut pieces = Vec::new();
    for (monomial, weight) in factor.terms_alphabetically().into_iter().rev() {
        let variables = monomial
            .powers()
            .iter()
            .flat_map(|&(i, times)| vec![i; times as usize])
            .collect();
        pieces.push((weight.clone(), Piece::Product(variables)));
    }
    let sum = Integral(pieces).text(names);
    let base = if factor.term_count() > 1 {
        format!("({sum})")
    } else {
        sum
    };

    let exponent = exact_text(exponent);
    if exponent == "1" {
        base
    } else if exponent.contains('/') {
        format!("{base}^({exponent})")
    } else {
        format!("{base}^{exponent}")
    }
}
