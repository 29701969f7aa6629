//! That an equilibrium attracts every positive start, because what it lacks cannot grow even on the
//! most food that there will ever be.
//!
//! Once those populations are lost, the others must form a chain in which each limits itself and
//! depends only on those before it. Each then settles in turn. The flow is smooth and bounded.

use super::{Method, Proof, Setting};
use crate::symbolic::condition::Condition;
use crate::symbolic::equilibrium::Form;
use crate::symbolic::field::Field;
use crate::symbolic::landscape::Local;
use crate::symbolic::matrix::blocks;
use crate::symbolic::ring::{Outcome, Sign, Stuck};

/// The condition that is needed beyond feasibility.
pub fn exclusion(setting: &Setting, local: &Local) -> Outcome<(Condition, Proof)> {
    let field = setting.field;
    let ring = &field.ring;
    let point = &local.point;
    if !field.totals.is_empty() || !settles_in_turn(field, &point.present)? {
        return Err(Stuck::NoMethod);
    }

    // These end at or below their values at the equilibrium.
    let mut capped = Vec::new();
    for &variable in &point.present {
        if is_capped(field, variable, &point.present)? {
            capped.push(variable);
        }
    }

    let mut lost: Vec<usize> = Vec::new();
    let mut condition = Condition::always();
    while lost.len() < point.absent.len() {
        let mut next = None;
        for &variable in point
            .absent
            .iter()
            .filter(|variable| !lost.contains(variable))
        {
            if next.is_none() && field.stay_absent(&[variable])? {
                next = helpers(field, variable, &capped, &lost)?.map(|food| (variable, food));
            }
        }
        let (variable, food) = next.ok_or(Stuck::NoMethod)?;

        let best_growth = ring.without(&field.per_capita(variable)?, &field.others(&food))?;
        if point.vanishes(ring, &best_growth)? {
            return Err(Stuck::NoMethod);
        }
        condition =
            condition.and(&point.positive(ring, &best_growth.negated(), Form::InParameters)?)?;
        lost.push(variable);
    }
    Ok((condition, Proof::Plain(Method::Comparison)))
}

fn settles_in_turn(field: &Field, face: &[usize]) -> Outcome<bool> {
    let ring = &field.ring;
    let absent = field.others(face);
    for &variable in face {
        let crowding = ring.without(&field.per_capita_slope(variable, variable)?, &absent)?;
        if !ring.is_evidently(Sign::Negative, &crowding) {
            return Ok(false);
        }
    }

    let acts_on = |i: usize, j: usize| {
        !ring
            .without(&field.jacobian[i][j], &absent)
            .is_ok_and(|slope| slope.is_zero())
    };
    Ok(blocks(face, &acts_on).len() == face.len())
}

/// Whether the others on the face leave a variable alone, and the absent ones can only harm it.
fn is_capped(field: &Field, variable: usize, face: &[usize]) -> Outcome<bool> {
    let ring = &field.ring;
    let on_face = ring.without(&field.rates[variable], &field.others(face))?;

    let mut is_capped = ring.variables_in(&on_face) == [variable];
    for other in field.others(face) {
        let slope = &field.jacobian[variable][other];
        is_capped &= slope.is_zero() || ring.is_evidently(Sign::Negative, slope);
    }
    Ok(is_capped)
}

/// The capped variables that raise a population's per-capita rate. `None` if something else may
/// raise it that is not lost already.
fn helpers(
    field: &Field,
    variable: usize,
    capped: &[usize],
    lost: &[usize],
) -> Outcome<Option<Vec<usize>>> {
    let ring = &field.ring;
    // The rate can only rise as each variable that harms it is put at 0.
    let mut at_zero = lost.to_vec();
    let slope = |other: usize, at_zero: &[usize]| {
        ring.without(&field.per_capita_slope(variable, other)?, at_zero)
    };
    for _ in 0..field.dimension() {
        for other in field.others(&at_zero) {
            let slope = slope(other, &at_zero)?;
            if slope.is_zero() || ring.is_evidently(Sign::Negative, &slope) {
                at_zero.push(other);
            }
        }
    }

    let helpers = field.others(&at_zero);
    for &other in &helpers {
        if !capped.contains(&other) || !ring.is_evidently(Sign::Positive, &slope(other, &at_zero)?)
        {
            return Ok(None);
        }
    }
    Ok(Some(helpers))
}
