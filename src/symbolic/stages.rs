//! A long coordinate in terms of those before it, as in A = (P₀ − P)/p.

use super::equilibrium::Equilibrium;
use super::ring::{Binding, Outcome, Ring, if_applicable};
use crate::expr::algebra::Fraction;
use crate::sorting::Arrange;

/// A coordinate of up to this many terms is given in the parameters.
const MOST_TERMS_IN_PARAMETERS: usize = 9;

/// The coordinates that are neither roots nor free, in the order in which to read them.
pub fn in_stages(ring: &Ring, point: &Equilibrium) -> Outcome<Vec<Binding>> {
    let mut pending = point.solution.values.clone();
    pending.arrange_by_key(|(variable, value)| {
        (value.term_count().max(MOST_TERMS_IN_PARAMETERS), *variable)
    });

    let mut stages = Vec::new();
    while !pending.is_empty() {
        let mut next = (0, pending[0].1.clone());
        if next.1.term_count() > MOST_TERMS_IN_PARAMETERS {
            next = shortest_stage(ring, point, &pending)?.unwrap_or(next);
        }
        let (place, value) = next;
        stages.push((pending.remove(place).0, value));
    }
    Ok(stages)
}

/// The place of a pending variable that one equation gives from the others that are known, and
/// that formula, where it is at most half as long.
fn shortest_stage(
    ring: &Ring,
    point: &Equilibrium,
    pending: &[Binding],
) -> Outcome<Option<(usize, Fraction)>> {
    let mut shortest: Option<(usize, Fraction)> = None;
    for equation in &point.equations {
        for (factor, power) in ring.factorised(equation)?.factors() {
            let factor = Fraction::of_factor(factor.clone());
            let variables = ring.variables_in(&factor);
            let places: Vec<usize> = (0..pending.len())
                .filter(|&i| variables.contains(&pending[i].0))
                .collect();

            if let [place] = places[..]
                && let (variable, in_parameters) = &pending[place]
                && *power > 0
                && !ring.is_inside_function(&factor, *variable)
                && let Some(line) = if_applicable(ring.linear(&factor, *variable))?
                && point.vanishes_exactly(ring, &factor)?
                && !point.vanishes_exactly(ring, &line.slope)?
            {
                let value = ring.zero_of(&line)?;
                let length = value.term_count();
                if 2 * length <= in_parameters.term_count()
                    && shortest
                        .as_ref()
                        .is_none_or(|(_, known)| length < known.term_count())
                {
                    shortest = Some((place, value));
                }
            }
        }
    }
    Ok(shortest)
}
