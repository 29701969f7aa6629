//! That a planar flow has no cycle, by Dulac's criterion: div(B·f) is negative for a positive B.
//!
//! Since div(B·f)/B = div f + (ln B)′, each factor of B adds its own growth rate along the flow.
//! The factors tried are powers of the variables, and the denominators of the rates.

use super::Setting;
use crate::expr::algebra::{Fraction, Polynomial};
use crate::symbolic::condition::Condition;
use crate::symbolic::matrix::common_denominator;
use crate::symbolic::ring::{
    Outcome, Ring, Sign, Stuck, denominator, if_applicable, integer, symbol,
};
use crate::symbolic::root::Quadratic;

const EXPONENTS_OF_VARIABLES: [i32; 3] = [0, -1, -2];
const EXPONENTS_OF_DENOMINATORS: [i32; 2] = [0, 1];
const MOST_DENOMINATORS: usize = 2;

#[derive(Clone)]
struct Candidate {
    multiplier: Fraction,
    /// div(B·f)/B.
    divergence: Fraction,
}

/// The multipliers that work for the most parameter values on a face, each with its condition.
pub fn multipliers(setting: &Setting, face: &[usize]) -> Outcome<Vec<(Condition, Fraction)>> {
    let ring = &setting.field.ring;
    let mut candidates = candidates(setting, face)?;
    for index in 0..candidates.len() {
        let tuned = with_tuned_exponent(setting, face, &candidates[index]);
        candidates.extend(if_applicable(tuned)?);
    }

    let mut found = Vec::new();
    for candidate in candidates {
        if let Some(condition) = if_applicable(negative_everywhere(ring, &candidate.divergence))? {
            found.push((condition, candidate.multiplier));
        }
    }

    let mut chosen = setting.widest(found, |(condition, _)| condition);
    for (condition, _) in &mut chosen {
        *condition = setting.general.simplified(ring, condition)?;
    }
    Ok(chosen)
}

fn candidates(setting: &Setting, face: &[usize]) -> Outcome<Vec<Candidate>> {
    let field = setting.field;
    let ring = &field.ring;
    let absent = field.others(face);

    // The totals' own eigenvalues are 0, so the trace is also that on their level.
    let mut rates = vec![integer(0); field.dimension()];
    let mut divergence = integer(0);
    for &i in face {
        rates[i] = ring.without(&field.rates[i], &absent)?;
        divergence = ring.add(&divergence, &ring.without(&field.jacobian[i][i], &absent)?)?;
    }

    let mut factors: Vec<(Polynomial, &[i32])> = Vec::new();
    for &variable in face {
        let count = if face.len() == 2 { 3 } else { 2 };
        factors.push((
            Polynomial::symbol(variable),
            &EXPONENTS_OF_VARIABLES[..count],
        ));
    }
    let below = common_denominator(&rates);
    let is_plain_sum = |sum: &&Polynomial| {
        let symbols = sum.symbols();
        sum.term_count() > 1
            && symbols.iter().any(|&symbol| ring.is_variable(symbol))
            && symbols
                .iter()
                .all(|&symbol| ring.is_variable(symbol) || !ring.varies(symbol))
    };
    for sum in below
        .factors()
        .iter()
        .map(|(sum, _)| sum)
        .filter(is_plain_sum)
        .take(MOST_DENOMINATORS)
    {
        factors.push((sum.clone(), &EXPONENTS_OF_DENOMINATORS));
    }

    let mut candidates = vec![Candidate {
        multiplier: integer(1),
        divergence,
    }];
    for (factor, exponents) in factors {
        let growth = growth_along(ring, &factor, &rates)?;
        let factor = Fraction::of_factor(factor);

        let mut longer = Vec::new();
        for candidate in &candidates {
            for &exponent in exponents {
                let weight = integer(exponent.into());
                longer.push(Candidate {
                    multiplier: ring
                        .mul(&candidate.multiplier, &ring.raised(&factor, exponent)?)?,
                    divergence: ring.add_product(&candidate.divergence, &weight, &growth)?,
                });
            }
        }
        candidates = longer;
    }
    Ok(candidates)
}

/// (ln p)′ along the flow.
fn growth_along(ring: &Ring, p: &Polynomial, rates: &[Fraction]) -> Outcome<Fraction> {
    let mut change = integer(0);
    for (variable, rate) in rates.iter().enumerate() {
        change = ring.add_product(&change, &ring.fraction(&p.derivative(variable))?, rate)?;
    }
    ring.div(&change, &Fraction::of_factor(p.clone()))
}

/// Where the divergence and a predator's per-capita rate g depend on the prey alone, the factor yᵟ
/// adds δ·g. This δ puts the top of the sum at the equilibrium, where g is 0 (Hsu 1978).
fn with_tuned_exponent(
    setting: &Setting,
    face: &[usize],
    candidate: &Candidate,
) -> Outcome<Candidate> {
    let field = setting.field;
    let ring = &field.ring;
    let [prey] = ring.variables_in(&candidate.divergence)[..] else {
        return Err(Stuck::NoMethod);
    };
    let predator = match *face {
        [first, second] if first == prey => second,
        [first, _] => first,
        _ => return Err(Stuck::NoMethod),
    };

    let growth = ring.without(&field.per_capita(predator)?, &field.others(face))?;
    if ring.variables_in(&growth) != [prey] {
        return Err(Stuck::NoMethod);
    }
    let below = common_denominator(&[candidate.divergence.clone(), growth.clone()]);
    let line = ring.linear(&ring.mul(&growth, &below)?, prey)?;
    let above = ring.coefficients(&ring.mul(&candidate.divergence, &below)?, prey)?;
    let parabola = Quadratic::new(ring, above.try_into().map_err(|_| Stuck::NoMethod)?)?;

    let slope = ring.replace(
        &parabola.slope(ring, prey)?,
        &[(prey, ring.zero_of(&line)?)],
    )?;
    let exponent = ring.div(&slope.negated(), &line.slope)?;
    if !ring.is_constant(&exponent) {
        return Err(Stuck::NoMethod);
    }
    Ok(Candidate {
        multiplier: ring.mul(
            &candidate.multiplier,
            &ring.power(&symbol(predator), &exponent)?,
        )?,
        divergence: ring.add_product(&candidate.divergence, &exponent, &growth)?,
    })
}

/// A condition on the parameters under which `value` is negative at every positive state: that all
/// its coefficients are, or that it is a parabola with no positive root.
fn negative_everywhere(ring: &Ring, value: &Fraction) -> Outcome<Condition> {
    let below = denominator(value);
    let mut above = ring.mul(value, &below)?;
    if value.is_zero() {
        return Err(Stuck::NoMethod);
    }

    // The rates are smooth, so a denominator that depends on the state has one sign.
    for (factor, power) in below.factors() {
        let factor = Fraction::of_factor(factor.clone());
        above = match ring.evident_sign(&factor) {
            _ if ring.is_constant(&factor) => ring.mul(&above, &ring.raised(&factor, -power)?)?,
            Some(Sign::Positive) => above,
            _ => return Err(Stuck::NoMethod),
        };
    }

    let terms = ring.collected(&above, &|symbol| ring.varies(symbol))?;
    let symbols = terms.keys().flat_map(|monomial| monomial.powers());
    if symbols
        .clone()
        .any(|(symbol, _)| !ring.is_positive(*symbol))
    {
        return Err(Stuck::NoMethod);
    }
    let mut condition = Condition::all_positive(terms.values().map(Fraction::negated));

    if let [variable] = ring.variables_in(&above)[..]
        && !ring.is_inside_function(&above, variable)
    {
        let mut coefficients = ring.coefficients(&above, variable)?;
        let lowest = coefficients.iter().take_while(|c| c.is_zero()).count();
        if let Ok(three) = <[Fraction; 3]>::try_from(coefficients.split_off(lowest)) {
            let parabola = Quadratic::new(ring, three)?;
            let below_axis = [parabola.a.negated(), parabola.discriminant.negated()];
            condition = condition.or(Condition::all_positive(below_axis));
        }
    }
    Ok(condition)
}
