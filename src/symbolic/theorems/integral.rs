//! First integrals Σ (aᵢ·xᵢ + bᵢ·ln xᵢ), as linear dependences among the rates and the per-capita
//! rates.

use crate::expr::algebra::Fraction;
use crate::symbolic::field::Field;
use crate::symbolic::matrix::{common_denominator, dependences};
use crate::symbolic::ring::{Outcome, integer, symbol};

/// Those without a logarithm are the field's totals.
pub fn with_logarithms(field: &Field) -> Outcome<Vec<Fraction>> {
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
        let mut sum = integer(0);
        for (weight, piece) in weights.iter().zip(&pieces) {
            sum = ring.add_product(&sum, weight, piece)?;
        }
        integrals.push(ring.mul(&sum, &common_denominator(&weights))?);
    }
    Ok(integrals)
}
