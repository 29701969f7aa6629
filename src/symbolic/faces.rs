//! Every equilibrium, found face by face. A face is a choice of the variables that are present.

use super::elimination::{Solution, solve};
use super::equilibrium::{Equilibrium, decided};
use super::field::Field;
use super::matrix::subsets;
use super::ring::{Outcome, Ring, Sign, Stuck, denominator, if_defined, symbol};
use super::root::vanishes_at;
use crate::expr::algebra::Fraction;
use crate::solve::Control;

/// The operations allowed for the equations of one face.
const FACE_WORK: usize = 250_000;
/// Each `min`, `max` or `if` doubles the cases of a face, up to this many.
const MOST_PIECES: usize = 16;
/// A solution with more terms than this would not be read.
const MOST_TERMS: usize = 400;

#[derive(Default)]
pub struct Census {
    /// The faces with the fewest variables first.
    pub equilibria: Vec<Equilibrium>,
    /// The faces whose equations were not solved, and why.
    pub unsolved: Vec<(Vec<usize>, Stuck)>,
    /// Formulas of the parameters that were divided out. Where one is 0 there may be more.
    pub assumed_nonzero: Vec<Fraction>,
}

/// The equations in one region of a face, within which no switch changes sides.
struct Piece {
    equations: Vec<Fraction>,
    /// What is positive in the region.
    sides: Vec<Fraction>,
}

impl Census {
    pub fn of(field: &Field, control: &Control) -> Census {
        let mut census = Census::default();
        for present in subsets(&field.variables()) {
            if control.is_cancelled() {
                break;
            }
            let work = || census.solve_face(field, &present);
            if let Err(why) = field.ring.budget.share(FACE_WORK, work) {
                census.unsolved.push((present, why));
            }
        }
        census
    }

    pub fn solve_face(&mut self, field: &Field, present: &[usize]) -> Outcome<()> {
        let ring = &field.ring;
        let absent = field.others(present);
        let Some((equations, is_limit)) = face_equations(field, &absent)? else {
            return Ok(());
        };

        for piece in pieces(ring, equations)? {
            let found = solve(ring, &piece.equations, present)?;
            self.assumed_nonzero.extend(found.assumed_nonzero);

            for solution in found.list {
                if solution.term_count() > MOST_TERMS {
                    return Err(Stuck::TooLarge);
                }
                let mut point = Equilibrium::new(field, present, solution, &piece.sides)?;
                point.is_singular |= is_limit;
                point.equations = piece.equations.clone();

                if solves(field, &point)? && !self.has(ring, &point)? {
                    self.equilibria.push(point);
                }
            }
        }
        Ok(())
    }

    fn has(&self, ring: &Ring, point: &Equilibrium) -> Outcome<bool> {
        for known in self
            .equilibria
            .iter()
            .filter(|known| known.present == point.present)
        {
            // Where two pieces give one formula, each says where it holds.
            let is_same_piece = known.sides == point.sides || point.is_singular;
            if is_same_piece && are_same(ring, &known.solution, &point.solution)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

/// How many faces could hold an equilibrium.
pub fn count_faces(field: &Field) -> usize {
    let is_possible = |absent: &&Vec<usize>| {
        let is_fed = |&variable: &usize| {
            let inflow = field.ring.without(&field.rates[variable], absent);
            inflow.is_ok_and(|inflow| field.ring.evident_sign(&inflow).is_some())
        };
        !absent.iter().any(is_fed)
    };
    subsets(&field.variables())
        .iter()
        .filter(is_possible)
        .count()
}

/// The rates and the totals' levels without the absent variables, and whether a rate has only a
/// limit there. `None` where the face can hold no equilibrium.
fn face_equations(field: &Field, absent: &[usize]) -> Outcome<Option<(Vec<Fraction>, bool)>> {
    let ring = &field.ring;
    let mut equations = Vec::new();
    let mut is_limit = false;

    // The absent variables come first, since one that is fed rules the face out at once.
    for variable in absent.iter().copied().chain(field.others(absent)) {
        let rate = &field.rates[variable];
        let mut on_face = if_defined(ring.without(rate, absent))?;
        if on_face.is_none() {
            is_limit = true;
            on_face = limit_from_both_sides(ring, rate, absent)?;
        }
        match on_face {
            Some(rate) if ring.evident_sign(&rate).is_none() => equations.push(rate),
            _ => return Ok(None),
        }
    }

    // A relaxing total's equation follows from the others, and is often far simpler.
    let conserved = field
        .totals
        .iter()
        .map(|total| (&total.weights, &total.level));
    let relaxing = field
        .relaxing
        .iter()
        .map(|total| (&total.weights, &total.level));
    for (weights, level) in conserved.chain(relaxing) {
        let mut excess = level.negated();
        for variable in field.others(absent) {
            excess = ring.add_product(&excess, &weights[variable], &symbol(variable))?;
        }
        equations.push(excess);
    }
    equations.retain(|equation| !equation.is_zero());
    Ok(Some((equations, is_limit)))
}

/// As x·y/(x + y) has at the origin.
fn limit_from_both_sides(
    ring: &Ring,
    rate: &Fraction,
    absent: &[usize],
) -> Outcome<Option<Fraction>> {
    let backwards: Vec<usize> = absent.iter().rev().copied().collect();
    let one_way = if_defined(ring.limit(rate, absent))?;
    let other_way = if_defined(ring.limit(rate, &backwards))?;
    match (one_way, other_way) {
        (Some(a), Some(b)) if ring.are_equal(&a, &b)? => Ok(Some(a)),
        _ => Ok(None),
    }
}

fn pieces(ring: &Ring, equations: Vec<Fraction>) -> Outcome<Vec<Piece>> {
    let mut pending = vec![Piece {
        equations,
        sides: Vec::new(),
    }];
    let mut smooth = Vec::new();

    while let Some(mut piece) = pending.pop() {
        for equation in &mut piece.equations {
            *equation = decided(ring, equation, &piece.sides)?;
        }
        let Some(test) = first_test(ring, &piece.equations)? else {
            smooth.push(piece);
            continue;
        };

        for sign in [Sign::Positive, Sign::Negative] {
            pending.push(Piece {
                equations: piece.equations.clone(),
                sides: [&piece.sides[..], &[sign.apply(&test)]].concat(),
            });
        }
        if pending.len() + smooth.len() > MOST_PIECES {
            return Err(Stuck::TooLarge);
        }
    }
    Ok(smooth)
}

/// The test of the innermost switch that depends on the state.
fn first_test(ring: &Ring, equations: &[Fraction]) -> Outcome<Option<Fraction>> {
    for equation in equations {
        for symbol in ring.symbols_within(equation) {
            if ring.varies(symbol)
                && let Some(switch) = ring.switch(symbol)?
            {
                return Ok(Some(switch.test));
            }
        }
    }
    Ok(None)
}

/// The exact check: every equation comes to 0 when the solution is put in.
///
/// `NoMethod` where one does not although it is 0 in floating point. The algebra then lacks an
/// identity, and the solution can be neither shown nor thrown away.
fn solves(field: &Field, point: &Equilibrium) -> Outcome<bool> {
    let ring = &field.ring;
    let roots = &point.solution.roots;

    for equation in &point.equations {
        let Some(residual) = if_defined(point.solved(ring, equation))? else {
            return Ok(false);
        };
        let below = denominator(&residual);
        if vanishes_at(ring, roots, &below)? {
            return Ok(false);
        }
        if vanishes_at(ring, roots, &residual)? {
            continue;
        }

        let values = ring.values(&residual, &point.states(ring, field.few_draws()));
        return if values.contains(&0.0) {
            Err(Stuck::NoMethod)
        } else {
            Ok(false)
        };
    }
    Ok(true)
}

fn are_same(ring: &Ring, a: &Solution, b: &Solution) -> Outcome<bool> {
    if a.roots != b.roots || a.free != b.free {
        return Ok(false);
    }
    for (variable, value) in &a.values {
        let twin = b.values.iter().find(|(other, _)| other == variable);
        match twin {
            Some((_, twin)) if ring.are_equal(value, twin)? => {}
            _ => return Ok(false),
        }
    }
    Ok(true)
}
