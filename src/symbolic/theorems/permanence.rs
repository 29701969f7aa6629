//! That every population ends above one positive level, in a flow that is smooth and bounded.
//!
//! The populations are shown to persist one group after another. A variable persists if those
//! before it feed it. A group persists if it grows when rare on every invariant distribution that
//! lacks it and has all those before it (Hutson 1984; Patel and Schreiber 2018). The growth rate is
//! known only at equilibria, so on each such face the long-run averages must be theirs.

use super::regularity::inflow;
use super::{Claim, Method, Setting, Theorem, dulac};
use crate::expr::algebra::Fraction;
use crate::symbolic::condition::Condition;
use crate::symbolic::equilibrium::Form;
use crate::symbolic::landscape::Local;
use crate::symbolic::matrix::{blocks, leading_minors, negated, part, subsets};
use crate::symbolic::ring::{Outcome, Sign, Stuck, denominator, if_applicable};
use crate::symbolic::stability::is_cooperative;

/// The most classes that invade as one.
const LARGEST_GROUP: usize = 4;

pub fn permanence(setting: &Setting) -> Outcome<Theorem> {
    let field = setting.field;
    let ring = &field.ring;
    let mut persistent = Vec::new();
    let mut order = Vec::new();
    let mut condition = Condition::always();

    while persistent.len() < field.dimension() {
        let mut steps = Vec::new();
        for (group, holds) in next_groups(setting, &persistent)? {
            steps.push((
                group,
                setting.general.simplified(ring, &condition.and(&holds)?)?,
            ));
        }
        let widest = setting.widest(steps, |(_, condition)| condition);
        let (group, so_far) = widest.into_iter().next().ok_or(Stuck::NoMethod)?;

        persistent.extend(&group);
        order.push(group);
        condition = so_far;
    }

    // Where a factor that was divided out is 0, a face may have more equilibria than were found.
    for factor in &setting.landscape.assumed_nonzero {
        let given = setting.general.and(ring, &condition)?;
        if ring.is_constant(factor) && given.sign(ring, factor).is_none() {
            let cases = vec![vec![factor.clone()], vec![factor.negated()]];
            condition = setting
                .general
                .simplified(ring, &condition.and(&Condition { cases })?)?;
        }
    }
    Ok(Theorem::new(
        Claim::Permanence,
        condition,
        Method::Invasion(order),
    ))
}

/// The groups that could be shown to persist next, each with the condition for it.
fn next_groups(setting: &Setting, persistent: &[usize]) -> Outcome<Vec<(Vec<usize>, Condition)>> {
    let remaining = setting.field.others(persistent);
    for &variable in &remaining {
        if is_fed(setting, variable, persistent)? {
            return Ok(vec![(vec![variable], Condition::always())]);
        }
    }

    let mut groups = Vec::new();
    for group in subsets(&remaining) {
        if (1..=LARGEST_GROUP).contains(&group.len())
            && setting.field.stay_absent(&group)?
            && feed_each_other(setting, &group, persistent)
            && let Some(condition) = if_applicable(invades_everywhere(setting, &group, persistent))?
        {
            groups.push((group, condition));
        }
    }
    Ok(groups)
}

/// Whether something flows into a variable at 0 as long as these `sources` are present.
fn is_fed(setting: &Setting, variable: usize, sources: &[usize]) -> Outcome<bool> {
    let field = setting.field;
    let least = field
        .ring
        .without(&inflow(field, variable)?, &field.others(sources))?;
    Ok(field.ring.is_evidently(Sign::Positive, &least))
}

/// So that each member persists if their sum does.
fn feed_each_other(setting: &Setting, group: &[usize], persistent: &[usize]) -> bool {
    let feeds = |from: usize, to: usize| {
        is_fed(setting, to, &[persistent, &[from]].concat()).unwrap_or(false)
    };
    blocks(group, &feeds).len() == 1
}

fn invades_everywhere(
    setting: &Setting,
    group: &[usize],
    persistent: &[usize],
) -> Outcome<Condition> {
    let field = setting.field;
    let mut condition = Condition::always();

    for missing in subsets(&field.others(&[persistent, group].concat())) {
        let absent = [group, &missing].concat();
        if field.stay_absent(&absent)? {
            let on_face = invades_face(setting, group, &field.others(&absent))?;
            condition = setting
                .general
                .simplified(&field.ring, &condition.and(&on_face)?)?;
        }
    }
    Ok(condition)
}

fn invades_face(setting: &Setting, group: &[usize], face: &[usize]) -> Outcome<Condition> {
    let field = setting.field;
    let ring = &field.ring;
    let absent = field.others(face);

    // Nothing stays on a face on which some population only ever falls or rises.
    for &variable in face {
        if ring
            .evident_sign(&ring.without(&field.rates[variable], &absent)?)
            .is_some()
        {
            return Ok(Condition::always());
        }
    }

    let mut has_affine_rate = false;
    if let [invader] = *group {
        let rate = ring.without(&field.jacobian[invader][invader], &absent)?;
        if ring.is_evidently(Sign::Positive, &rate) {
            return Ok(Condition::always());
        }
        has_affine_rate = is_affine(setting, &rate)?;
    }

    if !setting.landscape.is_solved(face) {
        return Err(Stuck::NoMethod);
    }
    let mut condition = averages_are_equilibria(setting, face, has_affine_rate)?;
    for (_, resident) in setting.landscape.on(face) {
        let feasible = resident.feasible_in_parameters(field)?;
        let invades = invades_equilibrium(setting, group, resident)?;
        condition = condition.and(&feasible.opposite()?.or(invades))?;
    }
    Ok(condition)
}

/// A condition under which the invader's long-run growth rate on a face is that at an equilibrium.
fn averages_are_equilibria(
    setting: &Setting,
    face: &[usize],
    has_affine_rate: bool,
) -> Outcome<Condition> {
    let field = setting.field;
    let ring = &field.ring;
    let absent = field.others(face);

    // In a chain of single variables, each settles once those before it have.
    let acts_on = |i: usize, j: usize| {
        !ring
            .without(&field.jacobian[i][j], &absent)
            .is_ok_and(|slope| slope.is_zero())
    };
    if blocks(face, &acts_on).len() == face.len() {
        return Ok(Condition::always());
    }

    // In Lotka and Volterra's equations, the average of any lasting orbit is an equilibrium.
    let mut is_lotka_volterra = has_affine_rate;
    for &variable in face {
        is_lotka_volterra &= is_affine(
            setting,
            &ring.without(&field.per_capita(variable)?, &absent)?,
        )?;
    }
    if is_lotka_volterra {
        return Ok(Condition::always());
    }

    if !field.totals.is_empty() || face.len() != 2 {
        return Err(Stuck::NoMethod);
    }
    if setting.landscape.on(face).is_empty() {
        return Ok(Condition::always());
    }
    let best = dulac::multipliers(setting, face)?.into_iter().next();
    best.map(|(condition, _)| condition).ok_or(Stuck::NoMethod)
}

fn is_affine(setting: &Setting, value: &Fraction) -> Outcome<bool> {
    let ring = &setting.field.ring;
    if !ring.is_constant(&denominator(value)) {
        return Ok(false);
    }

    let terms = ring.collected(value, &|symbol| ring.varies(symbol))?;
    Ok(terms.keys().all(|monomial| match monomial.powers() {
        [] => true,
        [(symbol, 1)] => ring.is_variable(*symbol),
        _ => false,
    }))
}

/// A block whose classes feed each other has a positive eigenvalue where a leading minor of its
/// negative is negative.
fn invades_equilibrium(setting: &Setting, group: &[usize], resident: &Local) -> Outcome<Condition> {
    let ring = &setting.field.ring;
    let jacobian = resident.jacobian.as_ref().ok_or(Stuck::NoMethod)?;
    let block = part(jacobian, group);
    let is_irreducible = blocks(group, &|i, j| !jacobian[i][j].is_zero()).len() == 1;
    if !is_irreducible || !is_cooperative(setting.field, &block)? {
        return Err(Stuck::NoMethod);
    }

    let mut condition = Condition::never();
    for minor in leading_minors(ring, &negated(&block))? {
        if !resident.point.vanishes(ring, &minor)? {
            condition = condition.or(resident.point.positive(
                ring,
                &minor.negated(),
                Form::InParameters,
            )?);
        }
    }
    Ok(condition)
}
