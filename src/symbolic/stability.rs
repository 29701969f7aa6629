//! Where an equilibrium is locally stable.
//!
//! The Jacobian is brought to triangular form, and each block on its diagonal must be stable.
//!
//! | block A | it is stable where |
//! | --- | --- |
//! | no negative entry off the diagonal | the leading minors of −A are positive |
//! | any other of a flow | aₙ, aₙ₋₂, … and the Hurwitz minors Δₙ₋₁, Δₙ₋₃, … are positive |
//! | any other of a map | the same holds after λ = (1 + w)/(1 − w), which is Jury's criterion |
//!
//! The second is the criterion of Routh and Hurwitz in the shorter form of Liénard and Chipart
//! (Gantmacher, *The Theory of Matrices*, XV.13).

use super::boundary::{Boundaries, Boundary};
use super::condition::Condition;
use super::equilibrium::{Equilibrium, Form};
use super::field::Field;
use super::linearisation::on_level;
use super::matrix::{Matrix, blocks, characteristic, determinant, leading_minors, negated, part};
use super::ring::{Outcome, Ring, Sign, Stuck, integer};
use crate::expr::algebra::Fraction;

/// A condition with more terms than this would not be read.
const MOST_TERMS: usize = 300;

/// A quantity that is positive where a block is stable.
struct Criterion {
    value: Fraction,
    boundary: Option<Boundary>,
}

/// Given that it is feasible. `None` where an eigenvalue is on the edge for all parameter values, so
/// that the Jacobian does not decide.
pub fn stability(
    field: &Field,
    point: &Equilibrium,
    jacobian: &Matrix,
    boundaries: &mut Boundaries,
) -> Outcome<Option<Condition>> {
    let ring = &field.ring;
    let (matrix, variables) = on_level(field, point, jacobian)?;
    let mut blocks = blocks(&Vec::from_iter(0..matrix.len()), &|i, j| {
        !matrix[i][j].is_zero()
    });
    // One small block that is never stable spares the work on the large ones.
    blocks.sort_by_key(Vec::len);

    let mut stable = Condition::always();
    let mut is_critical = false;
    for rows in blocks {
        let members: Vec<usize> = rows.iter().map(|&row| variables[row]).collect();
        let real_crossing = real_crossing(field, point, members)?;

        for criterion in criteria(field, &part(&matrix, &rows), real_crossing)? {
            if point.vanishes(ring, &criterion.value)? {
                is_critical = true;
                continue;
            }
            let holds = point.positive(ring, &criterion.value, Form::Shortest)?;
            if holds.is_never() {
                return Ok(Some(holds));
            }
            if let Some(boundary) = &criterion.boundary {
                boundaries.name_if_single(&holds, boundary);
            }
            stable = stable.and(&holds)?;
        }
    }

    if stable.term_count() > MOST_TERMS {
        return Err(Stuck::TooLarge);
    }
    let stable = point.given.simplified(ring, &stable)?;
    Ok((stable.is_never() || !is_critical).then_some(stable))
}

/// What it means that a real eigenvalue of the block of these variables crosses 0.
fn real_crossing(field: &Field, point: &Equilibrium, members: Vec<usize>) -> Outcome<Boundary> {
    let are_absent = members
        .iter()
        .all(|variable| point.absent.contains(variable));
    Ok(if are_absent && field.stay_absent(&point.absent)? {
        Boundary::Invasion(members)
    } else if point.is_explicit() {
        Boundary::RealEigenvalue
    } else {
        Boundary::Fold
    })
}

/// Whether no entry off the diagonal is negative, nor for a map one on it.
pub fn is_cooperative(field: &Field, block: &Matrix) -> Outcome<bool> {
    let ring = &field.ring;
    for (i, row) in block.iter().enumerate() {
        for (j, entry) in row.iter().enumerate() {
            let entry = match (i == j, field.question.is_map) {
                (true, true) => ring.add(entry, &integer(1))?,
                (true, false) => continue,
                (false, _) => entry.clone(),
            };
            if !entry.is_zero() && !ring.is_evidently(Sign::Positive, &entry) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn criteria(field: &Field, block: &Matrix, real_crossing: Boundary) -> Outcome<Vec<Criterion>> {
    let ring = &field.ring;
    let named = |value: Fraction, boundary: Boundary| Criterion {
        value,
        boundary: Some(boundary),
    };
    let unnamed = |value: Fraction| Criterion {
        value,
        boundary: None,
    };

    if is_cooperative(field, block)? {
        let mut minors = leading_minors(ring, &negated(block))?;
        let whole = minors.pop().map(|value| named(value, real_crossing));
        return Ok(whole
            .into_iter()
            .chain(minors.into_iter().map(unnamed))
            .collect());
    }

    let n = block.len();
    let mut coefficients = characteristic(ring, block)?;
    let mut criteria = Vec::new();
    let mut oscillation = Boundary::Hopf;
    if field.question.is_map {
        coefficients = onto_half_plane(ring, &coefficients)?;
        criteria.push(named(coefficients[0].clone(), Boundary::PeriodDoubling));
        oscillation = Boundary::NeimarkSacker;
    }

    criteria.insert(0, named(coefficients[n].clone(), real_crossing));
    for k in (1..n.saturating_sub(1)).rev().step_by(2) {
        criteria.push(unnamed(coefficients[k].clone()));
    }
    for size in (1..n).rev().step_by(2) {
        let minor = hurwitz_minor(ring, &coefficients, size)?;
        criteria.push(if size == n - 1 {
            named(minor, oscillation.clone())
        } else {
            unnamed(minor)
        });
    }
    Ok(criteria)
}

/// The determinant with a₂ⱼ₋ᵢ in row i and column j, counted from 1.
fn hurwitz_minor(ring: &Ring, coefficients: &[Fraction], size: usize) -> Outcome<Fraction> {
    let entry = |i: usize, j: usize| {
        let coefficient = (2 * j).checked_sub(i).and_then(|k| coefficients.get(k));
        coefficient.cloned().unwrap_or(integer(0))
    };
    let row = |i: usize| (1..=size).map(|j| entry(i, j)).collect();
    determinant(ring, &(1..=size).map(row).collect())
}

/// From the polynomial p of a map's changes μ = λ − 1, that of w = (λ − 1)/(λ + 1), whose real part
/// is negative where |λ| < 1. It is (1 − w)ⁿ·p(2w/(1 − w)). Both have their highest term first.
fn onto_half_plane(ring: &Ring, coefficients: &[Fraction]) -> Outcome<Vec<Fraction>> {
    let n = coefficients.len() - 1;
    let mut transformed = vec![integer(0); n + 1];

    // aₖ·(2w)ⁿ⁻ᵏ·(1 − w)ᵏ, by the binomial theorem.
    for (k, coefficient) in coefficients.iter().enumerate() {
        let mut weight: i64 = 1 << (n - k);
        for j in 0..=k {
            transformed[k - j] =
                ring.add_product(&transformed[k - j], &integer(weight), coefficient)?;
            weight = -weight * (k - j) as i64 / (j + 1) as i64;
        }
    }
    Ok(transformed)
}
