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
use super::prover::unknown_part;
use super::ring::{Atom, Binding, Function, Outcome, Ring, Sign, Stuck, integer, symbols_of};
use crate::expr::algebra::Fraction;
use crate::sorting::Arrange;

/// The operations allowed for writing one criterion out in the parameters.
const CRITERION_WORK: usize = 120_000;
/// One that comes to more terms than this is left in the entries of the Jacobian,
const MOST_TERMS_WRITTEN_OUT: usize = 24;
/// and a condition with more than this even so would not be read.
const MOST_TERMS: usize = 300;

/// A quantity that is positive where a block is stable.
struct Criterion {
    value: Fraction,
    boundary: Option<Boundary>,
}

/// Given that it is feasible. `None` where an eigenvalue is on the edge for all parameter values,
/// so that the Jacobian does not decide. A centre is decided by its `corrected_trace`, if it has
/// one.
pub fn stability(
    field: &Field,
    point: &Equilibrium,
    jacobian: &Matrix,
    corrected_trace: Option<&Fraction>,
    boundaries: &mut Boundaries,
) -> Outcome<Option<Condition>> {
    let ring = &field.ring;
    let mut stable = Condition::always();
    let mut is_critical = false;

    for (block, real_crossing) in diagonal_blocks(field, point, jacobian)? {
        let is_cooperative = is_cooperative(field, &block)?;
        let (block, meanings) = with_named_entries(ring, point, &block);

        for criterion in criteria(field, &block, is_cooperative, real_crossing)? {
            let mut holds = decide(ring, point, &criterion.value, &meanings)?;
            if let (None, Some(trace), Some(Boundary::Hopf)) =
                (&holds, corrected_trace, &criterion.boundary)
            {
                holds = Some(point.positive(ring, &trace.negated(), Form::Shortest)?);
            }
            let Some(holds) = holds else {
                is_critical = true;
                continue;
            };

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
    let shorter = ring
        .budget
        .share(CRITERION_WORK, || point.given.simplified(ring, &stable));
    let stable = shorter.unwrap_or(stable);
    Ok((stable.is_never() || !is_critical).then_some(stable))
}

/// The smallest first, since one that is never stable spares the work on the others. Each comes
/// with what it means that a real eigenvalue of it crosses 0.
fn diagonal_blocks(
    field: &Field,
    point: &Equilibrium,
    jacobian: &Matrix,
) -> Outcome<Vec<(Matrix, Boundary)>> {
    let conserved = field.totals.iter().map(|total| total.weights.clone());
    let relaxing = field.relaxing.iter().map(|total| total.weights.clone());
    let (matrix, variables) =
        on_level(field, point, jacobian, conserved.chain(relaxing).collect())?;

    let mut found = Vec::new();
    for total in &field.relaxing {
        found.push((vec![vec![total.decay.negated()]], Boundary::RealEigenvalue));
    }
    for rows in blocks(&Vec::from_iter(0..matrix.len()), &|i, j| {
        !matrix[i][j].is_zero()
    }) {
        let members = rows.iter().map(|&row| variables[row]).collect();
        found.push((part(&matrix, &rows), real_crossing(field, point, members)?));
    }
    found.arrange_by_key(|(block, _)| block.len());
    Ok(found)
}

/// The block with each entry that holds a sum as ± one symbol, and what those symbols stand for.
/// The signs of the entries alone then settle many criteria.
fn with_named_entries(ring: &Ring, point: &Equilibrium, block: &Matrix) -> (Matrix, Vec<Binding>) {
    let mut named = block.clone();
    let mut meanings = Vec::new();
    if block.len() == 1 {
        return (named, meanings);
    }

    for entry in named.iter_mut().flatten() {
        if entry
            .factors()
            .iter()
            .all(|(factor, _)| factor.term_count() == 1)
        {
            continue;
        }
        // Only an evident sign holds at every equilibrium that shares the symbol.
        let known = ring.evident_sign(entry);
        let sign = known
            .or(point.given.sign(ring, entry))
            .unwrap_or(Sign::Positive);
        let size = sign.apply(entry);

        let name = ring.intern(
            Atom::Function(Function::Named, vec![size.clone()]),
            known.is_some(),
        );
        meanings.extend(
            symbols_of(&name)
                .into_iter()
                .map(|symbol| (symbol, size.clone())),
        );
        *entry = sign.apply(&name);
    }
    (named, meanings)
}

/// Where a criterion is positive. `None` if it is 0 for all parameter values.
fn decide(
    ring: &Ring,
    point: &Equilibrium,
    value: &Fraction,
    meanings: &[Binding],
) -> Outcome<Option<Condition>> {
    match ring.evident_sign(value) {
        Some(Sign::Positive) => return Ok(Some(Condition::always())),
        Some(Sign::Negative) => return Ok(Some(Condition::never())),
        None => {}
    }

    let written_out = ring.budget.share(CRITERION_WORK, || {
        let value = ring.replace(value, meanings)?;
        if point.vanishes(ring, &value)? {
            return Ok(None);
        }
        point.positive(ring, &value, Form::Shortest).map(Some)
    });
    let longest = MOST_TERMS_WRITTEN_OUT.max(2 * value.term_count());
    match written_out {
        Ok(None) => return Ok(None),
        Ok(Some(holds)) if holds.term_count() <= longest || meanings.is_empty() => {
            return Ok(Some(holds));
        }
        _ if point.seems_to_vanish(ring, value) => return Err(Stuck::TooLarge),
        _ => {}
    }

    Ok(Some(Condition::all_positive([unknown_part(
        ring,
        value,
        &[],
    )])))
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

fn criteria(
    field: &Field,
    block: &Matrix,
    is_cooperative: bool,
    real_crossing: Boundary,
) -> Outcome<Vec<Criterion>> {
    let ring = &field.ring;
    let named = |value: Fraction, boundary: Boundary| Criterion {
        value,
        boundary: Some(boundary),
    };
    let unnamed = |value: Fraction| Criterion {
        value,
        boundary: None,
    };

    if is_cooperative {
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
