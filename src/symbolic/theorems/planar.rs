//! What Poincaré and Bendixson's theorem adds for a permanent flow in the plane with one interior
//! equilibrium. Without cycles, that attracts every positive start. If it repels, there is a cycle.

use super::{Claim, Method, Proof, Setting, Theorem};
use crate::symbolic::condition::Condition;
use crate::symbolic::equilibrium::Form;
use crate::symbolic::linearisation::on_level;
use crate::symbolic::matrix::characteristic;
use crate::symbolic::ring::{Outcome, Stuck};

pub fn consequences(
    setting: &Setting,
    permanence: &Condition,
    no_cycles: &[Theorem],
) -> Outcome<Vec<Theorem>> {
    let field = setting.field;
    let ring = &field.ring;
    let interior = field.variables();
    if setting.freedom(&interior) != 2 {
        return Ok(Vec::new());
    }
    let permanent = setting.general.and(ring, permanence)?;

    // A permanent flow has an interior equilibrium, so one is feasible where no other is.
    let mut options = Vec::new();
    for (index, _) in setting.landscape.on(&interior) {
        let is_only = permanent.simplified(ring, &none_feasible(setting, Some(index))?)?;
        options.push((index, permanence.and(&is_only)?, is_only));
    }
    let widest = setting.widest(options, |(_, both, _)| both);
    let (index, premise, is_only) = widest.into_iter().next().ok_or(Stuck::NoMethod)?;

    let mut found = Vec::new();
    let mut add = |claim, condition: Condition, method| {
        if !condition.is_never() {
            let about = Some(index);
            found.push(Theorem {
                about,
                ..Theorem::new(claim, condition, method)
            });
        }
    };

    for theorem in no_cycles {
        if let Proof::Plain(Method::Dulac(multiplier)) = &theorem.proof {
            let condition = setting
                .general
                .simplified(ring, &premise.and(&theorem.condition)?)?;
            add(
                Claim::GlobalStability,
                condition,
                Method::PlanarAttractor(multiplier.clone()),
            );
        }
    }
    if let Ok(repels) = repels(setting, index) {
        add(
            Claim::Cycle,
            is_only.and(&repels)?,
            Method::PoincareBendixson,
        );
    }
    Ok(found)
}

/// That no interior equilibrium is feasible, but perhaps for one.
pub fn none_feasible(setting: &Setting, exception: Option<usize>) -> Outcome<Condition> {
    let interior = setting.field.variables();
    if !setting.landscape.is_solved(&interior) {
        return Err(Stuck::NoMethod);
    }

    let mut condition = Condition::always();
    for (index, local) in setting.landscape.on(&interior) {
        let feasible = local.feasible_in_parameters(setting.field)?;
        if Some(index) != exception {
            condition = condition.and(&feasible.opposite()?)?;
        }
    }
    setting.general.simplified(&setting.field.ring, &condition)
}

/// That the trace and the determinant are both positive.
fn repels(setting: &Setting, index: usize) -> Outcome<Condition> {
    let ring = &setting.field.ring;
    let local = &setting.landscape.equilibria[index];
    let jacobian = local.jacobian.as_ref().ok_or(Stuck::NoMethod)?;
    let weights = setting
        .field
        .totals
        .iter()
        .map(|total| total.weights.clone());
    let (matrix, _) = on_level(setting.field, &local.point, jacobian, weights.collect())?;
    let coefficients = characteristic(ring, &matrix)?;

    let mut condition = Condition::always();
    for value in [coefficients[1].negated(), coefficients[2].clone()] {
        if local.point.vanishes(ring, &value)? {
            return Err(Stuck::NoMethod);
        }
        condition = condition.and(&local.point.positive(ring, &value, Form::Shortest)?)?;
    }
    Ok(condition)
}
