//! Linear totals z = Σ wᵢ·xᵢ that obey an equation of their own: z′ = 0, or z′ = c − k·z as the
//! nutrient in a chemostat and the hosts of a disease do. Each takes one row from the Jacobian.

use super::field::Field;
use super::matrix::dependences;
use super::ring::{Atom, Outcome, Ring, Sign, integer, symbol};
use crate::expr::algebra::Fraction;

/// The operations allowed for one search.
const SEARCH_WORK: usize = 60_000;

/// A total that the model conserves.
pub struct Total {
    pub weights: Vec<Fraction>,
    /// Its value as the start gives it.
    pub start: Fraction,
    /// What stands for that value: `start` itself if the start is written in the parameters, and
    /// otherwise a parameter of its own.
    pub level: Fraction,
}

/// A total with z′ = `decay`·(`level` − z).
pub struct Relaxing {
    pub weights: Vec<Fraction>,
    pub decay: Fraction,
    pub level: Fraction,
}

pub fn conserved(field: &Field) -> Outcome<Vec<Total>> {
    let Field { ring, question, .. } = field;
    let found = ring
        .budget
        .share(SEARCH_WORK, || dependences(ring, &field.rates));

    let mut totals = Vec::new();
    for weights in found.unwrap_or_default() {
        let weights = with_first_weight_1(ring, &weights)?;
        let mut start = integer(0);
        for (weight, value) in weights.iter().zip(&question.start) {
            start = ring.add_product(&start, weight, &field.parts[value])?;
        }

        let level = if question.start_has_parameters() && start.as_number().is_none() {
            start.clone()
        } else {
            let is_positive = question.is_all_populations() && has_no_negative(ring, &weights);
            ring.intern(
                Atom::Parameter(question.values.len() + totals.len()),
                is_positive,
            )
        };
        totals.push(Total {
            weights,
            start,
            level,
        });
    }
    Ok(totals)
}

pub fn has_no_negative(ring: &Ring, weights: &[Fraction]) -> bool {
    weights
        .iter()
        .all(|weight| weight.is_zero() || ring.is_evidently(Sign::Positive, weight))
}

fn with_first_weight_1(ring: &Ring, weights: &[Fraction]) -> Outcome<Vec<Fraction>> {
    let first = weights
        .iter()
        .find(|weight| !weight.is_zero())
        .cloned()
        .unwrap_or(integer(1));
    weights
        .iter()
        .map(|weight| ring.div(weight, &first))
        .collect()
}

/// Those of two variables or more. The rates of decay that are tried are those at the origin, of
/// each variable and of their plain sum.
pub fn relaxing(field: &Field) -> Vec<Relaxing> {
    let ring = &field.ring;
    let mut decays: Vec<Fraction> = Vec::new();
    let mut slopes: Vec<Fraction> = field
        .variables()
        .iter()
        .map(|&i| field.jacobian[i][i].clone())
        .collect();
    let mut first_column = field.jacobian.iter().map(|row| &row[0]);
    slopes.extend(first_column.try_fold(integer(0), |sum, entry| ring.add(&sum, entry)));

    for slope in slopes {
        let growth = ring.limit(&slope, &field.variables());
        if let Ok(decay) = growth.map(|growth| growth.negated())
            && ring.is_evidently(Sign::Positive, &decay)
            && !decays
                .iter()
                .any(|known| ring.are_equal(known, &decay) != Ok(false))
        {
            decays.push(decay);
        }
    }

    let search = |decay: &Fraction| ring.budget.share(SEARCH_WORK, || relaxing_at(field, decay));
    decays
        .iter()
        .flat_map(|decay| search(decay).unwrap_or_default())
        .collect()
}

fn relaxing_at(field: &Field, decay: &Fraction) -> Outcome<Vec<Relaxing>> {
    let ring = &field.ring;
    // The constant comes first, so that each dependence found ends in a variable.
    let mut functions = vec![decay.negated()];
    for (variable, rate) in field.rates.iter().enumerate() {
        functions.push(ring.add_product(rate, decay, &symbol(variable))?);
    }

    let mut found = Vec::new();
    for mut weights in dependences(ring, &functions)? {
        let level = weights.remove(0);
        if weights.iter().filter(|weight| !weight.is_zero()).count() > 1 {
            found.push(Relaxing {
                weights,
                decay: decay.clone(),
                level,
            });
        }
    }
    Ok(found)
}
