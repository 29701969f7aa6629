//! The hypotheses that the theorems share: smooth rates, and populations that stay at or above 0.

use crate::expr::algebra::Fraction;
use crate::expr::{Binary, Unary};
use crate::symbolic::field::Field;
use crate::symbolic::ring::{Atom, Function, Outcome, Sign, denominator, if_defined, symbols_of};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Domain {
    /// Where every population is positive.
    Open,
    /// With the faces.
    Closed,
}

/// Whether the rates and their derivatives are continuous.
pub fn is_smooth(field: &Field, domain: Domain) -> Outcome<bool> {
    for value in field.rates.iter().chain(field.jacobian.iter().flatten()) {
        if !is_continuous(field, value, domain)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn is_continuous(field: &Field, value: &Fraction, domain: Domain) -> Outcome<bool> {
    let ring = &field.ring;
    if !keeps_its_sign(field, &denominator(value), domain)? {
        return Ok(false);
    }

    for symbol in symbols_of(value)
        .into_iter()
        .filter(|&symbol| ring.varies(symbol))
    {
        let Atom::Function(function, operands) = ring.atom(symbol) else {
            continue;
        };
        let is_positive = |operand: &Fraction| ring.is_evidently(Sign::Positive, operand);
        let is_within_domain = match function {
            Function::Unary(Unary::Exp | Unary::Tanh | Unary::Atan) => true,
            Function::Unary(Unary::Ln) => {
                is_positive(&operands[0]) && keeps_its_sign(field, &operands[0], domain)?
            }
            // A positive power is continuous at 0. Its derivative shows there as a denominator.
            Function::Binary(Binary::Pow) => {
                is_positive(&operands[0])
                    && (is_positive(&operands[1]) && ring.is_constant(&operands[1])
                        || keeps_its_sign(field, &operands[0], domain)?)
            }
            _ => false,
        };

        if !is_within_domain {
            return Ok(false);
        }
        for operand in &operands {
            if !is_continuous(field, operand, domain)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// Whether no factor that depends on the state can be 0.
fn keeps_its_sign(field: &Field, value: &Fraction, domain: Domain) -> Outcome<bool> {
    let ring = &field.ring;
    for (factor, _) in value.factors() {
        let factor = Fraction::of_factor(factor.clone());
        if ring.is_constant(&factor) {
            continue;
        }
        if ring.evident_sign(&factor).is_none() {
            return Ok(false);
        }

        // A sum of positive terms that is not 0 at the origin has a term that is nowhere 0.
        if domain == Domain::Closed {
            let at_origin = if_defined(ring.without(&factor, &field.variables()))?;
            if at_origin.is_none_or(|value| value.is_zero()) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// What flows into a variable when there is none of it.
pub fn inflow(field: &Field, variable: usize) -> Outcome<Fraction> {
    field.ring.without(&field.rates[variable], &[variable])
}

pub fn stays_nonnegative(field: &Field) -> Outcome<bool> {
    for variable in field.variables() {
        let inflow = inflow(field, variable)?;
        if !inflow.is_zero() && !field.ring.is_evidently(Sign::Positive, &inflow) {
            return Ok(false);
        }
    }
    Ok(true)
}
