//! Where an equilibrium is real, with each population that is present positive.

use super::assumptions::Assumptions;
use super::boundary::{Boundaries, Boundary};
use super::condition::Condition;
use super::equilibrium::{Equilibrium, Form};
use super::field::Field;
use super::prover::Fact;
use super::ring::{Outcome, Ring, Sign, Stuck, denominator, symbol};
use super::root::RootKind;
use crate::expr::algebra::{Exact, Fraction};
use num_traits::One;

/// Finds the condition, and leaves it as the equilibrium's `given`.
///
/// A root that is not a quadratic's is positive by its definition, and the condition is in terms of
/// it.
pub fn feasibility(field: &Field, point: &mut Equilibrium) -> Outcome<Condition> {
    let ring = &field.ring;
    let draws = if point.is_explicit() {
        &field.draws
    } else {
        field.few_draws()
    };
    let anywhere = Assumptions::none(point.states(ring, draws));

    point.given = anywhere.clone();
    let exists = assume_roots(ring, point)?;
    let positive = positive_coordinates(ring, point)?;

    let mut feasible = exists.and(&positive)?;
    if !exists.is_always() && feasible.is_in_parameters(ring) {
        feasible = anywhere.simplified(ring, &feasible)?;
    }

    let facts = std::mem::take(&mut point.given.facts);
    point.given = anywhere.and(ring, &feasible)?;
    point.given.facts = facts;

    let equations = point.equations.iter().cloned().map(Fact::Zero);
    let sides = point.sides.iter().cloned().map(Fact::Positive);
    point.given.equations = equations.chain(sides).collect();
    Ok(feasible)
}

/// The condition that each root is real, and positive if it is a population.
fn assume_roots(ring: &Ring, point: &mut Equilibrium) -> Outcome<Condition> {
    let mut all = Condition::always();
    for root in &point.solution.roots {
        if let RootKind::Quadratic(quadratic, branch) = &root.kind {
            let mut exists = Condition::all_positive([quadratic.discriminant.clone()]);
            if ring.is_positive(root.variable) {
                let surd =
                    quadratic.at_root(ring, root.variable, *branch, &symbol(root.variable))?;
                exists = surd.is_positive(&exists.cases[0]);
            }
            let exists = point.given.simplified(ring, &exists)?;

            all = all.and(&exists)?;
            point.given = point.given.and(ring, &exists)?;
            let slope = quadratic.slope(ring, root.variable)?;
            point.given.facts.push(Fact::Positive(branch.apply(&slope)));
        }
        let equation = Fraction::of_factor(root.equation.clone());
        point.given.facts.push(Fact::Zero(equation));
    }
    Ok(all)
}

fn positive_coordinates(ring: &Ring, point: &Equilibrium) -> Outcome<Condition> {
    let mut values = Vec::new();
    for (variable, value) in &point.solution.values {
        if ring.is_positive(*variable) {
            values.push(value.clone());
        }
    }
    values.extend(point.solution.requirements.iter().cloned());
    for side in &point.sides {
        values.push(side_in_parameters(ring, point, side)?);
    }

    let mut all = Condition::always();
    for value in values {
        let condition = if ring.is_constant(&value) {
            Condition::all_positive([value])
        } else {
            point.positive(ring, &value, Form::Shortest)?
        };
        all = all.and(&condition)?;
    }
    point.given.simplified(ring, &all)
}

/// Without the factors that are positive because the coordinates are.
fn side_in_parameters(ring: &Ring, point: &Equilibrium, side: &Fraction) -> Outcome<Fraction> {
    let side = ring.factorised(side)?;
    let mut factors = side.factors().to_vec();
    factors.retain(|(factor, _)| ring.evident_sign_of_sum(factor) != Some(Sign::Positive));
    point.solved(
        ring,
        &Fraction::product_of(side.coefficient().clone(), factors),
    )
}

/// What happens where each factor of the condition turns.
pub fn boundaries(field: &Field, point: &Equilibrium) -> Outcome<Boundaries> {
    let ring = &field.ring;
    let plain = Assumptions::none(field.draws.clone());
    let mut boundaries = Boundaries::default();
    let mut name = |value: &Fraction, boundary: Boundary| -> Outcome<()> {
        for (factor, _) in ring.fully_factorised(value, &[])?.factors() {
            let factor = Fraction::of_factor(factor.clone());
            let simpler = ring.with_sign_of(&factor)?.unwrap_or(factor);
            let simpler = if ring.is_constant(&simpler) {
                plain.unknown_part(ring, &simpler)?
            } else {
                simpler
            };
            boundaries.name(&simpler, &boundary);
        }
        Ok(())
    };

    for root in &point.solution.roots {
        if let RootKind::Quadratic(quadratic, _) = &root.kind {
            name(&quadratic.a, Boundary::Infinite)?;
            name(&quadratic.discriminant, Boundary::Fold)?;
        }
    }
    for &variable in &point.present {
        // A denominator's 0 is no pole where the numerator has it too, as in ln(λ)/(λ − 1).
        let value = point.coordinate(variable);
        let mut poles = denominator(&value).factors().to_vec();
        for (factor, _) in value.factors().iter().filter(|(_, power)| *power > 0) {
            if let Some(zero) = ring.with_sign_of(&Fraction::of_factor(factor.clone()))? {
                poles.retain(|pole| !zero.factors().contains(pole));
            }
        }
        name(
            &Fraction::product_of(Exact::one(), poles),
            Boundary::Infinite,
        )?;
    }

    for &variable in &point.present {
        let value = point.coordinate(variable);
        let above = ring.mul(&value, &denominator(&value))?;
        name(&above, Boundary::Vanishing(vec![variable]))?;

        match point.surd(ring, &above) {
            Ok(surd) => name(&surd.excess, Boundary::Vanishing(vec![variable]))?,
            Err(Stuck::NoMethod) => {}
            Err(stuck) => return Err(stuck),
        }
    }
    for side in &point.sides {
        name(&side_in_parameters(ring, point, side)?, Boundary::Switch)?;
    }
    Ok(boundaries)
}
