//! A plane of two parameters, coloured by what the runs from several starts end in.
//!
//! A cell's attractors are its stable equilibria, and whatever else the runs reach. The starts are
//! spread so that they are likely to lie in different basins.

use super::outcome::{Outcome, is_unfounded};
use super::picture::{Picture, Sampling, refine};
use super::sameness::{Sameness, compare_cycles};
use super::{Family, Limit, search_cycles};
use crate::parallel;
use crate::solve::{Control, Problem, Stop};
use crate::stability::{Depth, Equilibria, Fate, Stability, fate};

/// Runs that rest within this share of the scales of one another, at no listed equilibrium, rest at
/// the same.
const SAME_STATE: f64 = 1e-2;
/// Each start costs a run in every cell, so there are only so many of each kind.
const MOST_GIVEN_STARTS: usize = 3;
const MOST_BESIDE_EQUILIBRIA: usize = 2;
const MOST_RARE_STARTS: usize = 3;

/// The attractors at one pair of values, in order. Empty is unknown.
pub type Regime = Vec<Outcome>;

/// What is known of one pair of values.
#[derive(Default)]
struct Cell {
    regime: Regime,
    /// Whether every run has shown where it ends.
    is_settled: bool,
}

/// The regime in each cell of the plane of the family's two parameters. `show` sees each stage.
pub fn regimes(
    family: &Family,
    size: [usize; 2],
    control: &Control,
    show: &mut dyn FnMut(&Picture<Regime>),
) -> Picture<Regime> {
    let quiet = control.quiet();
    let regime_at = |values: [f64; 2]| {
        let cell = cell_at(family, values, &quiet)?;
        Some((cell.regime, cell.is_settled))
    };
    regimes_by(family, size, &regime_at, control, show)
}

/// Gives the regime at a pair of values, and whether every run there has shown where it ends.
type RegimeAt<'a> = dyn Fn([f64; 2]) -> Option<(Regime, bool)> + Sync + 'a;

/// The same for a model that its caller knows how to run.
pub fn regimes_by(
    family: &Family,
    size: [usize; 2],
    regime_at: &RegimeAt,
    control: &Control,
    show: &mut dyn FnMut(&Picture<Regime>),
) -> Picture<Regime> {
    let at = |shares: &[f64; 2]| {
        if control.is_cancelled() {
            return Cell::default();
        }
        let values = [0, 1].map(|k| family.spans[k].at(shares[k]));
        let (regime, is_settled) = regime_at(values).unwrap_or_default();
        Cell { regime, is_settled }
    };

    let mut unsettled = 0;
    let classify = |shares: &[[f64; 2]]| {
        let cells = parallel::map(shares, at);
        unsettled += cells.iter().filter(|cell| !cell.is_settled).count();
        cells.into_iter().map(|cell| cell.regime).collect()
    };

    let mut picture = refine(size, Sampling::NearBorders, control, classify, show);
    picture
        .limits
        .extend(Limit::counting(unsettled, |count| Limit::UnsettledCells {
            count,
        }));
    picture
}

/// The stable equilibria, and the ends of the runs from several starts.
fn cell_at(family: &Family, values: [f64; 2], control: &Control) -> Option<Cell> {
    let (problem, found) = family.equilibria_at(&values, control)?;
    let mut ends = stable_rests(&found);
    let mut regime: Regime = ends
        .iter()
        .filter_map(|end| Outcome::of(&problem, end, &found))
        .collect();
    let mut is_settled = true;

    for start in starts(&problem, &found) {
        let problem = Problem {
            starts: vec![start],
            ..problem.clone()
        };
        let end = follow(&problem, &found, &ends, control);

        // A run that lies on an unstable equilibrium, or ends outside the model's domain, hides no
        // attractor.
        let Some(outcome) = Outcome::in_the_equations(&end, &found) else {
            is_settled &= !matches!(
                end,
                Fate::Unsettled { .. } | Fate::Stopped(Stop::TooManySteps { .. })
            );
            continue;
        };

        let mut likeness = ends
            .iter()
            .map(|known| compare(&problem, &found, [known, &end], control));
        match likeness.find(|sameness| *sameness != Sameness::Different) {
            Some(sameness) => is_settled &= sameness == Sameness::Same,
            None => {
                regime.push(if is_unfounded(&problem, &end) {
                    Outcome::Unfounded
                } else {
                    outcome
                });
                ends.push(end);
            }
        }
    }

    if !is_settled && let Some(cycles) = planar_attracting_cycles(&problem, &found, control) {
        regime.retain(|outcome| !matches!(outcome, Outcome::Cycle(_)));
        regime.extend(cycles);
        is_settled = true;
    }

    regime.sort();
    Some(Cell { regime, is_settled })
}

/// Each stable equilibrium, as the end of a run.
fn stable_rests(found: &Equilibria) -> Vec<Fate> {
    let mut rests = Vec::new();
    for (index, point) in found.list.iter().enumerate() {
        if point.stability == Stability::Stable {
            rests.push(Fate::Rest {
                state: point.state.clone(),
                equilibrium: Some(index),
            });
        }
    }
    rests
}

/// The first starts, a state beside each positive equilibrium that is unstable, a corner where each
/// variable in turn is rare, and a far corner of the box.
fn starts(problem: &Problem, found: &Equilibria) -> Vec<Vec<f64>> {
    let mut starts: Vec<Vec<f64>> = problem
        .starts
        .iter()
        .take(MOST_GIVEN_STARTS)
        .cloned()
        .collect();

    // Any other start would lie on another level of the totals.
    if !found.totals.is_empty() {
        return starts;
    }

    let unstable = found
        .list
        .iter()
        .filter(|point| point.is_interior() && point.stability == Stability::Unstable);
    for point in unstable.take(MOST_BESIDE_EQUILIBRIA) {
        let mut beside = point.state.clone();
        beside[0] *= 1.1;
        starts.push(beside);
    }

    let scales = &found.region.scales;
    for rare in 0..scales.len().min(MOST_RARE_STARTS) {
        let share = |i: usize| if i == rare { 0.01 } else { 0.9 };
        starts.push((0..scales.len()).map(|i| scales[i] * share(i)).collect());
    }

    // Off the diagonal, which a symmetric model never leaves.
    let far = found.region.ranges.iter().zip([0.9, 0.8].iter().cycle());
    starts.push(
        far.map(|([low, high], share)| low + share * (high - low))
            .collect(),
    );
    starts
}

/// The end of the run from the problem's start. `known` are the ends of the cell's other runs.
fn follow(problem: &Problem, found: &Equilibria, known: &[Fate], control: &Control) -> Fate {
    let end = fate(problem, found, Depth::Quick, control);

    // A transient can look like chaos, so the first run to end in it is followed for longer.
    let is_irregular = |end: &Fate| matches!(end, Fate::Fluctuating { .. });
    let is_first_irregular = is_irregular(&end) && !known.iter().any(is_irregular);
    if is_first_irregular || matches!(end, Fate::Unsettled { .. }) {
        return fate(problem, found, Depth::Patient, control);
    }
    end
}

/// Whether two runs end at one attractor. A continuum of equilibria counts as one.
fn compare(problem: &Problem, found: &Equilibria, pair: [&Fate; 2], control: &Control) -> Sameness {
    let is_same = match pair {
        [Fate::Cycle(a), Fate::Cycle(b)] => return compare_cycles(problem, found, [a, b], control),
        [Fate::Rest { .. }, Fate::Rest { .. }] if !found.continuum.is_empty() => true,
        [
            Fate::Rest {
                equilibrium: Some(a),
                ..
            },
            Fate::Rest {
                equilibrium: Some(b),
                ..
            },
        ] => a == b,
        [Fate::Rest { state: a, .. }, Fate::Rest { state: b, .. }] => {
            (0..a.len()).all(|i| (a[i] - b[i]).abs() < SAME_STATE * found.region.scales[i])
        }
        [a, b] => std::mem::discriminant(a) == std::mem::discriminant(b),
    };
    if is_same {
        Sameness::Same
    } else {
        Sameness::Different
    }
}

/// In a plane, the return map shows the cycles that runs approach too slowly. `None` unless it
/// shows one, and nothing cuts it short.
fn planar_attracting_cycles(
    problem: &Problem,
    found: &Equilibria,
    control: &Control,
) -> Option<Vec<Outcome>> {
    let system = &problem.system;
    if system.is_discrete()
        || system.compiled().is_none()
        || system.dimension() - found.totals.len() != 2
    {
        return None;
    }

    let search = search_cycles(problem, found, control).ok()?;
    if !search.limits.is_empty() {
        return None;
    }

    let mut outcomes = Vec::new();
    for cycle in search
        .cycles
        .iter()
        .filter(|cycle| cycle.stability == Stability::Stable)
    {
        let variables = cycle.high.iter().zip(&found.region.populations);
        let present = variables.map(|(&high, &is_population)| high != 0.0 || !is_population);
        outcomes.push(Outcome::Cycle(present.collect()));
    }
    (!outcomes.is_empty()).then_some(outcomes)
}
