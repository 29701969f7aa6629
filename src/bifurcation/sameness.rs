//! Whether two runs have ended on the same attractor.

use super::search::refined;
use crate::solve::{Control, Problem};
use crate::stability::{Cycle, Equilibria, Stability};

/// Runs on one cycle give its period and its extent to within this share, as a rule.
const SEEN_ALIKE: f64 = 0.02;
/// A difference below this share of a variable's scale is none, as for a species that is fading.
const NEGLIGIBLE: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sameness {
    Same,
    Different,
    /// They look different, but one has not been shown to be an attracting cycle.
    Unknown,
}

/// A run may stop short of a weak attractor, or count two laps as one period. So two cycles of a
/// flow that look different are refined, and count as two only if both still do.
pub fn compare_cycles(
    problem: &Problem,
    found: &Equilibria,
    pair: [&Cycle; 2],
    control: &Control,
) -> Sameness {
    let [a, b] = pair;
    let has_same_extent = |i: usize| {
        let difference = (a.high[i] - b.high[i]).abs() + (a.low[i] - b.low[i]).abs();
        difference <= SEEN_ALIKE * (a.high[i] - a.low[i]) + NEGLIGIBLE * found.region.scales[i]
    };
    let look_alike =
        (a.period / b.period - 1.0).abs() < SEEN_ALIKE && (0..a.low.len()).all(has_same_extent);

    // The closed orbits round a centre are not approached, and count as one.
    if look_alike || !(a.approached && b.approached) {
        return Sameness::Same;
    }
    if problem.system.is_discrete() {
        return Sameness::Different;
    }

    let attractor = |seen| {
        refined(problem, found, seen, control).filter(|cycle| cycle.stability == Stability::Stable)
    };
    match (attractor(a), attractor(b)) {
        (Some(a), Some(b)) if a.is_same(&b) => Sameness::Same,
        (Some(_), Some(_)) => Sameness::Different,
        _ => Sameness::Unknown,
    }
}
