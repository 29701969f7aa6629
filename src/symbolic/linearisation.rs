//! The Jacobian at an equilibrium, and what can be read from it without a criterion.

use super::equilibrium::Equilibrium;
use super::field::Field;
use super::matrix::{Matrix, blocks, part};

use super::ring::{Outcome, Ring, Stuck, integer, symbol};
use crate::expr::algebra::Fraction;

/// Of the rates, in the equilibrium's coordinates. For a map that is the Jacobian less the
/// identity. `Undefined` where the rates have no derivative.
pub fn jacobian(field: &Field, point: &Equilibrium) -> Outcome<Matrix> {
    let ring = &field.ring;
    if point.is_singular || is_at_kink(field, point)? {
        return Err(Stuck::Undefined);
    }

    let mut matrix = Matrix::new();
    for (i, row) in field.jacobian.iter().enumerate() {
        let mut entries = Vec::new();
        for (j, slope) in row.iter().enumerate() {
            let mut entry = point.on_face(ring, slope)?;
            if i == j && point.present.contains(&i) {
                entry = simpler_diagonal(field, point, i, entry)?;
            }
            if point.vanishes(ring, &entry)? {
                entry = integer(0);
            }
            entries.push(entry);
        }
        matrix.push(entries);
    }
    Ok(matrix)
}

fn is_at_kink(field: &Field, point: &Equilibrium) -> Outcome<bool> {
    let ring = &field.ring;
    for symbol in field
        .rates
        .iter()
        .flat_map(|rate| ring.symbols_within(rate))
    {
        if ring.varies(symbol)
            && let Some(switch) = ring.switch(symbol)?
            && point.on_face(ring, &switch.test)?.is_zero()
        {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Since fᵢ is 0 here, fᵢ/xᵢ may be taken from ∂fᵢ/∂xᵢ. For fᵢ = xᵢ·gᵢ that leaves xᵢ·∂gᵢ/∂xᵢ.
fn simpler_diagonal(
    field: &Field,
    point: &Equilibrium,
    i: usize,
    entry: Fraction,
) -> Outcome<Fraction> {
    let ring = &field.ring;
    if ring.evident_sign(&entry).is_some() {
        return Ok(entry);
    }

    let per_capita = ring.div(&point.on_face(ring, &field.rates[i])?, &symbol(i))?;
    let other = ring.sub(&entry, &per_capita)?;
    let is_simpler =
        ring.evident_sign(&other).is_some() || other.term_count() <= entry.term_count();
    Ok(if is_simpler { other } else { entry })
}

/// The Jacobian on the level of the totals with these `weights`, and the variables that its rows
/// are for. Each total takes the place of a variable that is present, and if possible of one that
/// others feed.
pub fn on_level(
    field: &Field,
    point: &Equilibrium,
    jacobian: &Matrix,
    weights: Vec<Vec<Fraction>>,
) -> Outcome<(Matrix, Vec<usize>)> {
    let ring = &field.ring;
    let mut kept = field.variables();
    // The weights go through the same column operations as the Jacobian's rows.
    let mut rows = jacobian.clone();
    rows.extend(weights);

    for index in field.dimension()..rows.len() {
        let weights = rows[index].clone();
        let candidates = kept.iter().copied().filter(|&j| !weights[j].is_zero());
        let pivot = candidates
            .max_by_key(|j| {
                (
                    point.present.contains(j),
                    field.stay_absent(&[*j]) == Ok(false),
                    *j,
                )
            })
            .ok_or(Stuck::NoMethod)?;
        kept.retain(|&j| j != pivot);

        for row in &mut rows {
            let multiple = ring.div(&row[pivot].negated(), &weights[pivot])?;
            for &j in &kept {
                row[j] = ring.add_product(&row[j], &multiple, &weights[j])?;
            }
        }
    }
    Ok((part(&rows, &kept), kept))
}

/// The growth rate when rare of some variables that an equilibrium lacks, and that feed each other.
pub struct Invasion {
    pub invaders: Vec<usize>,
    /// Of their logarithm, in terms of the parameters and the roots.
    pub rate: Fraction,
}

/// The leading eigenvalue of each block of absent variables that has one or two rows.
pub fn invasions(field: &Field, point: &Equilibrium, jacobian: &Matrix) -> Outcome<Vec<Invasion>> {
    let ring = &field.ring;
    let mut found = Vec::new();
    if !field.stay_absent(&point.absent)? {
        return Ok(found);
    }

    for invaders in blocks(&point.absent, &|i, j| !jacobian[i][j].is_zero()) {
        let entry = |i: usize, j: usize| point.solved(ring, &jacobian[i][j]);
        let mut rate = match invaders[..] {
            [only] => entry(only, only)?,
            [i, j] => larger_eigenvalue(
                ring,
                [entry(i, i)?, entry(i, j)?, entry(j, i)?, entry(j, j)?],
            )?,
            _ => continue,
        };

        if field.question.is_map {
            let multiplier = ring.add(&rate, &integer(1))?;
            if multiplier.is_zero() {
                continue;
            }
            rate = ring.ln(&multiplier)?;
        }
        found.push(Invasion { invaders, rate });
    }
    Ok(found)
}

/// (a + d + √((a − d)² + 4bc))/2.
fn larger_eigenvalue(ring: &Ring, [a, b, c, d]: [Fraction; 4]) -> Outcome<Fraction> {
    let square = ring.raised(&ring.sub(&a, &d)?, 2)?;
    let discriminant = ring.add_product(&square, &ring.mul(&integer(4), &b)?, &c)?;
    let sum = ring.add(&ring.add(&a, &d)?, &ring.sqrt(&discriminant)?)?;
    ring.div(&sum, &integer(2))
}

/// The flow along one axis, close to an origin at which two per-capita rates have no value.
pub struct Approach {
    pub axis: usize,
    pub other: usize,
    /// The per-capita rate of the axis's variable.
    pub growth: Fraction,
    /// That of the ratio of the other variable to it.
    pub share_growth: Fraction,
}

/// These two rates are the eigenvalues at the ends of the arc into which the origin is blown up
/// (Berezovskaya, Karev and Arditi 2001).
pub fn approaches(field: &Field, point: &Equilibrium) -> Outcome<Vec<Approach>> {
    let ring = &field.ring;
    let mut found = Vec::new();
    if field.question.is_map || field.dimension() != 2 || !point.present.is_empty() {
        return Ok(found);
    }

    for (axis, other) in [(0, 1), (1, 0)] {
        if !field.stay_absent(&[other])? {
            continue;
        }
        let limit = |variable: usize| ring.limit(&field.per_capita(variable)?, &[other, axis]);
        if let (Ok(growth), Ok(of_other)) = (limit(axis), limit(other)) {
            found.push(Approach {
                axis,
                other,
                share_growth: ring.sub(&of_other, &growth)?,
                growth,
            });
        }
    }
    Ok(found)
}
