//! First integrals Σ (aᵢ·xᵢ + bᵢ·ln xᵢ), as linear dependences among the rates and the per-capita
//! rates.

use crate::expr::algebra::Fraction;
use crate::symbolic::field::Field;
use crate::symbolic::matrix::{common_denominator, dependences};
use crate::symbolic::ring::{Outcome, Sign, symbol};

/// Pairs of a weight and the variable or logarithm that it multiplies.
pub type Integral = Vec<[Fraction; 2]>;

/// Those without a logarithm are the field's totals.
pub fn with_logarithms(field: &Field) -> Outcome<Vec<Integral>> {
    let ring = &field.ring;
    let mut pieces: Vec<Fraction> = field.variables().into_iter().map(symbol).collect();
    let mut changes = field.rates.clone();
    for variable in field.variables() {
        if !field.rates[variable].is_zero() {
            pieces.push(ring.ln(&symbol(variable))?);
            changes.push(field.per_capita(variable)?);
        }
    }

    let mut integrals = Vec::new();
    for weights in dependences(ring, &changes)? {
        if weights[field.dimension()..].iter().all(Fraction::is_zero) {
            continue;
        }
        // Without denominators, and with a first term that is positive.
        let first = weights.iter().find(|weight| !weight.is_zero());
        let sign = first
            .and_then(|weight| ring.evident_sign(weight))
            .unwrap_or(Sign::Positive);
        let scale = sign.apply(&common_denominator(&weights));

        let mut terms = Vec::new();
        for (weight, piece) in weights.iter().zip(&pieces) {
            terms.push([ring.mul(weight, &scale)?, piece.clone()]);
        }
        integrals.push(terms);
    }
    Ok(integrals)
}
