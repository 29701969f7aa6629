//! The written conditions against the model itself, at seeded values of the parameters.
//!
//! This uses no algebra: the Jacobian is the typed model's, and its eigenvalues are computed. A
//! condition that clearly disagrees at any draw is withheld.

use super::equilibrium::Equilibrium;
use super::field::Field;
use super::formulas::{self, Formulas};
use super::landscape::{Landscape, NoCondition};
use super::ring::Point;
use super::theorems::Claim;
use crate::expr::Tape;
use crate::matrix::eigenvalues;
use nalgebra::{DMatrix, DVector};

/// Two sides, or an eigenvalue and the edge of stability, are told apart from this share of their
/// size on. Nearer than that, rounding could decide.
const MARGIN: f64 = 1e-6;

/// What the numbers say of an equilibrium at one draw. Each is `None` where it is too close to
/// call.
struct Observation {
    point: Point,
    is_feasible: Option<bool>,
    is_stable: Option<bool>,
}

pub fn withhold_unconfirmed(field: &Field, landscape: &Landscape, formulas: &mut Formulas) {
    let question = &field.question;
    let jacobian = Tape::compile(&question.graph, &field.jacobian_formulas, field.dimension());

    for (index, local) in landscape.equilibria.iter().enumerate() {
        if !local.point.is_isolated() {
            continue;
        }
        let observations: Vec<Observation> = local
            .point
            .states(&field.ring, field.few_draws())
            .into_iter()
            .map(|point| observe(field, &jacobian, &local.point, point))
            .collect();

        let written = &formulas.equilibria[index];
        let disagrees = |condition: &Result<formulas::Condition, NoCondition>,
                         seen: fn(&Observation) -> Option<bool>| {
            condition.as_ref().is_ok_and(|condition| {
                observations.iter().any(|observation| {
                    let said = clear_verdict(formulas, condition, &observation.point);
                    matches!((said, seen(observation)), (Some(a), Some(b)) if a != b)
                })
            })
        };
        let is_feasible_wrong = disagrees(&written.feasible, |seen| seen.is_feasible);
        let is_stable_wrong = disagrees(&written.stable, |seen| seen.is_stable);

        let mut theorems = std::mem::take(&mut formulas.theorems);
        theorems.retain(|theorem| {
            !observations.iter().any(|observation| {
                contradicts(theorem, index, &local.point, observation)
                    && clear_verdict(formulas, &theorem.condition, &observation.point) == Some(true)
            })
        });
        formulas.theorems = theorems;

        let written = &mut formulas.equilibria[index];
        if is_feasible_wrong {
            written.feasible = Err(NoCondition::Unconfirmed);
        }
        if is_feasible_wrong || is_stable_wrong {
            written.stable = Err(NoCondition::Unconfirmed);
        }
    }
}

/// Whether what is seen at equilibrium `index` rules a theorem's claim out.
fn contradicts(
    theorem: &formulas::Theorem,
    index: usize,
    point: &Equilibrium,
    seen: &Observation,
) -> bool {
    let is_about_it = theorem.about == Some(index);
    match theorem.claim {
        Claim::Permanence => !point.absent.is_empty() && seen.is_stable == Some(true),
        Claim::GlobalStability if is_about_it => {
            seen.is_feasible == Some(false) || seen.is_stable == Some(false)
        }
        Claim::GlobalStability => seen.is_stable == Some(true),
        Claim::Cycle => is_about_it && seen.is_stable == Some(true),
        Claim::Bounded | Claim::NoCycles => false,
    }
}

fn clear_verdict(formulas: &Formulas, condition: &formulas::Condition, at: &Point) -> Option<bool> {
    let is_close = |inequality| {
        let [left, right] = formulas.sides(inequality, &at.parameters, &at.state);
        (left - right).abs() <= MARGIN * (left.abs() + right.abs())
    };
    if condition.inequalities().any(is_close) {
        return None;
    }
    Some(formulas.holds(condition, &at.parameters, &at.state))
}

fn observe(field: &Field, jacobian: &Tape, equilibrium: &Equilibrium, point: Point) -> Observation {
    let ring = &field.ring;
    let mut must_be_positive = Vec::new();
    for &variable in &equilibrium.present {
        let value = point.state[variable];
        must_be_positive.push(if ring.is_positive(variable) {
            value
        } else {
            value.abs()
        });
    }
    let others = equilibrium
        .sides
        .iter()
        .chain(&equilibrium.solution.requirements);
    must_be_positive.extend(others.map(|value| ring.value(value, &point)));

    let is_unclear = must_be_positive
        .iter()
        .any(|value| *value == 0.0 || value.is_infinite());
    let is_feasible = (!is_unclear).then(|| must_be_positive.iter().all(|value| *value > 0.0));
    let is_stable = match is_feasible {
        Some(true) if !equilibrium.is_singular => is_stable(field, jacobian, &point),
        _ => None,
    };
    Observation {
        point,
        is_feasible,
        is_stable,
    }
}

fn is_stable(field: &Field, jacobian: &Tape, point: &Point) -> Option<bool> {
    let n = field.dimension();
    let entries = jacobian
        .machine(&point.parameters)
        .evaluate(0.0, &point.state);
    let mut matrix = DMatrix::from_row_slice(n, n, &entries);

    // Taking w·wᵀ away makes a total's eigenvalue stable, and leaves the others as they are.
    let speed = if field.question.is_map {
        1.0
    } else {
        matrix.amax()
    };
    for total in &field.totals {
        let weights = total
            .weights
            .iter()
            .map(|weight| field.ring.value(weight, point));
        let direction = DVector::from_iterator(n, weights).normalize();
        matrix -= speed / field.totals.len() as f64 * &direction * direction.transpose();
    }

    let values = eigenvalues(&matrix)?;
    let size = values
        .iter()
        .fold(0.0, |most: f64, value| most.max(value.norm()));
    let (excess, margin) = if field.question.is_map {
        let largest = values
            .iter()
            .fold(0.0, |most: f64, value| most.max((value + 1.0).norm()));
        (largest - 1.0, MARGIN)
    } else {
        let leading = values
            .iter()
            .fold(f64::MIN, |most, value| most.max(value.re));
        (leading, MARGIN * size)
    };
    (excess.abs() > margin).then_some(excess < 0.0)
}
