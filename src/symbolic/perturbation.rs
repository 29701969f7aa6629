//! A reduced model with corrections, f₀ + ε·f₁, for small ε.
//!
//! Its equilibria are those of f₀, each moved by ε·x₁ where J₀·x₁ = −f₁. They are stable where they
//! are for f₀, unless that has a centre. The first term of the trace then decides, which is
//! Poggiale's d₁.

use super::equilibrium::Equilibrium;
use super::field::Field;
use super::matrix::{Matrix, determinant, part};
use super::ring::{Outcome, Ring, Stuck, integer, symbols_of};
use crate::expr::algebra::Fraction;

/// The terms of first order, each with its ε.
pub struct Corrections {
    rates: Vec<Fraction>,
    trace: Fraction,
}

/// What the corrections do to one equilibrium, in terms of the parameters and the roots.
pub struct Shift {
    /// ε·x₁ for each variable that is present.
    pub state: Vec<(usize, Fraction)>,
    /// The first term of the trace, for a planar model whose trace has none of order 0.
    pub trace: Option<Fraction>,
}

/// Leaves order 0 in `rates` and `jacobian`, and gives order 1. `small` is the symbol that stands
/// for ε in them, and `epsilon` is how ε is to be written.
pub fn take_corrections(
    ring: &Ring,
    rates: &mut [Fraction],
    jacobian: &mut Matrix,
    small: &Fraction,
    epsilon: &Fraction,
) -> Outcome<Corrections> {
    let at_zero: Vec<_> = symbols_of(small)
        .into_iter()
        .map(|s| (s, integer(0)))
        .collect();
    let take = |value: &mut Fraction| {
        let lowest = ring.substitute(value, &at_zero)?;
        let slope = ring.div(&ring.sub(value, &lowest)?, small)?;
        *value = lowest;
        ring.mul(&ring.substitute(&slope, &at_zero)?, epsilon)
    };

    let mut trace = integer(0);
    for (i, row) in jacobian.iter_mut().enumerate() {
        for (j, entry) in row.iter_mut().enumerate() {
            let correction = take(entry)?;
            if i == j {
                trace = ring.add(&trace, &correction)?;
            }
        }
    }
    let rates = rates.iter_mut().map(take).collect::<Outcome<_>>()?;
    Ok(Corrections { rates, trace })
}

/// By Cramer's rule.
pub fn shift(field: &Field, point: &Equilibrium, jacobian: &Matrix) -> Outcome<Shift> {
    let ring = &field.ring;
    let corrections = field.corrections.as_ref().ok_or(Stuck::NoMethod)?;
    let here = |value: &Fraction| point.solved(ring, &point.on_face(ring, value)?);

    let on_face = part(jacobian, &point.present);
    let whole = point.solved(ring, &determinant(ring, &on_face)?)?;
    let mut state = Vec::new();
    for (column, &variable) in point.present.iter().enumerate() {
        let mut matrix = on_face.clone();
        for (row, &i) in matrix.iter_mut().zip(&point.present) {
            row[column] = point.on_face(ring, &corrections.rates[i])?.negated();
        }
        let above = point.solved(ring, &determinant(ring, &matrix)?)?;
        state.push((variable, ring.div(&above, &whole)?));
    }

    let mut shift = Shift { state, trace: None };
    if field.dimension() != 2 || !point.absent.is_empty() || field.question.is_map {
        return Ok(shift);
    }
    let lowest = ring.add(&field.jacobian[0][0], &field.jacobian[1][1])?;
    if point.vanishes(ring, &lowest)? {
        let mut trace = here(&corrections.trace)?;
        for (variable, moved) in &shift.state {
            trace =
                ring.add_product(&trace, &here(&ring.derivative(&lowest, *variable)?)?, moved)?;
        }
        shift.trace = (!trace.is_zero()).then_some(trace);
    }
    Ok(shift)
}
