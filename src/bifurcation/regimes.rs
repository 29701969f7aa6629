//! A plane of two parameters, coloured by what the runs from several starts end in.

use super::sameness::{Sameness, compare_cycles};
use super::{Family, Limit, search_cycles};
use crate::solve::{Control, Problem, Settings, Stop, Trajectory, even_times};
use crate::stability::{Depth, Equilibria, Fate, Stability, fate};
use rayon::prelude::*;

/// A population below this share of its scale has died out, unless an equilibrium is known to hold it.
const EXTINCT: f64 = 1e-9;
/// Runs that rest within this share of the scales of one another, at no listed equilibrium, rest at the same.
const SAME_STATE: f64 = 1e-2;

/// What a run ends in, and which variables are left.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Rest(Vec<bool>),
    Cycle(Vec<bool>),
    Irregular,
    /// Ever slower swings, as towards a heteroclinic cycle.
    Slowing,
    Unbounded,
    /// A reduced model ends where its fast part repels.
    Unfounded,
}

impl Outcome {
    /// `None` where the run has not shown.
    pub fn of(problem: &Problem, fate: &Fate, found: &Equilibria) -> Option<Outcome> {
        Outcome::in_the_equations(fate, found)
            .map(|outcome| if is_unfounded(problem, fate) { Outcome::Unfounded } else { outcome })
    }

    /// Whether or not a reduced model holds there.
    pub(super) fn in_the_equations(fate: &Fate, found: &Equilibria) -> Option<Outcome> {
        let (populations, scales) = (&found.region.populations, &found.region.scales);
        Some(match fate {
            Fate::Rest { equilibrium: Some(index), .. }
                if found.list[*index].stability == Stability::Unstable
                    && !found.list[*index].eigenvalues.is_empty() =>
            {
                return None;
            }
            Fate::Rest { state, equilibrium } => {
                let listed = equilibrium.map(|index| &found.list[index]).filter(|point| point.isolated);
                let is_present = |i: usize| {
                    !populations[i]
                        || state[i].abs() > EXTINCT * scales[i]
                        || listed.is_some_and(|point| point.state[i].abs() > point.radii[i])
                };
                Outcome::Rest((0..state.len()).map(is_present).collect())
            }
            Fate::Cycle(cycle) => Outcome::Cycle(
                cycle.fading.iter().zip(populations).map(|(fading, is)| !(*fading && *is)).collect(),
            ),
            Fate::Fluctuating { .. } => Outcome::Irregular,
            Fate::Slowing { .. } => Outcome::Slowing,
            Fate::Stopped(Stop::BlowUp { .. }) => Outcome::Unbounded,
            _ => return None,
        })
    }
}

/// Whether a reduced model's fast part repels at the end of a run, or at one of 16 places along a run that goes on.
pub(super) fn is_unfounded(problem: &Problem, fate: &Fate) -> bool {
    let (start, [from, to]) = match fate {
        _ if problem.fast_subsystem.is_none() => return false,
        Fate::Rest { state, .. } => return problem.is_unfounded(state),
        Fate::Cycle(cycle) => (&cycle.point[..], [0.0, cycle.period]),
        Fate::Fluctuating { until } | Fate::Slowing { until } => (problem.start(), [0.5 * until, *until]),
        Fate::Unsettled { .. } | Fate::Stopped(_) => return false,
    };
    let (times, settings) = (even_times([from, to], 16), Settings::rough(100_000));
    let run = Trajectory::sample(&problem.system, start, [0.0, to], &times, &settings, &Control::default());
    run.rows().any(|row| problem.is_unfounded(&row[..start.len()]))
}

/// The attractors at one pair of values, in order. Empty is unknown.
pub type Regime = Vec<Outcome>;

/// Classes on a grid, row by row from the bottom left.
#[derive(Clone, Debug, PartialEq)]
pub struct Picture<T> {
    pub size: [usize; 2],
    pub cells: Vec<usize>,
    pub classes: Vec<T>,
    /// Why a cell may hold more than its class says, or nothing known.
    pub limits: Vec<Limit>,
}

impl<T: PartialEq> Picture<T> {
    pub fn shares(&self) -> Vec<f64> {
        (0..self.classes.len())
            .map(|class| {
                self.cells.iter().filter(|cell| **cell == class).count() as f64 / self.cells.len() as f64
            })
            .collect()
    }
}

/// Fills a grid from coarse to fine, and shows each stage. `classify` gets the shares of the width and the
/// height of many cells. With `interpolate`, a cell whose coarser neighbours all agree takes their class.
pub fn refine<T: Clone + PartialEq + Ord>(
    size: [usize; 2],
    interpolate: bool,
    control: &Control,
    mut classify: impl FnMut(&[[f64; 2]]) -> Vec<T>,
    show: &mut dyn FnMut(&Picture<T>),
) -> Picture<T> {
    let [columns, rows] = size;
    let mut known: Vec<Option<T>> = vec![None; columns * rows];
    let mut picture = Picture { size, cells: Vec::new(), classes: Vec::new(), limits: Vec::new() };
    for stride in [8, 4, 2, 1] {
        let mut wanted = Vec::new();
        for (i, j) in
            (0..rows).step_by(stride).flat_map(|j| (0..columns).step_by(stride).map(move |i| (i, j)))
        {
            let around = |place: usize| {
                [place / (2 * stride), place.div_ceil(2 * stride)].map(|index| index * 2 * stride)
            };
            let corner = |k: usize| {
                Some([around(i)[k % 2], around(j)[k / 2]])
                    .filter(|[i, j]| *i < columns && *j < rows)
                    .and_then(|[i, j]| known[j * columns + i].as_ref())
            };
            let agreed = corner(0)
                .filter(|_| interpolate && stride < 4 && (1..4).all(|k| corner(k) == corner(0)))
                .cloned();

            match agreed {
                _ if known[j * columns + i].is_some() => {}
                Some(class) => known[j * columns + i] = Some(class),
                None => wanted.push((i, j)),
            }
        }
        for (done, part) in
            wanted.chunks(wanted.len().div_ceil(8).max(512 / (1 + 7 * usize::from(interpolate)))).enumerate()
        {
            control.report((1.0 + 3.0 * done as f64 / 8.0) / (4 * stride * stride) as f64);
            let shares: Vec<[f64; 2]> = part
                .iter()
                .map(|&(i, j)| [(i as f64 + 0.5) / columns as f64, (j as f64 + 0.5) / rows as f64])
                .collect();
            part.iter()
                .zip(classify(&shares))
                .for_each(|(&(i, j), class)| known[j * columns + i] = Some(class));
        }
        if control.is_cancelled() {
            break;
        }
        picture.classes =
            known.iter().flatten().cloned().collect::<std::collections::BTreeSet<T>>().into_iter().collect();
        let class_at = |cell: usize| {
            known[cell / columns / stride * stride * columns + cell % columns / stride * stride]
                .as_ref()
                .and_then(|class| picture.classes.binary_search(class).ok())
        };
        picture.cells = (0..columns * rows).map(|cell| class_at(cell).unwrap_or(0)).collect();
        show(&picture);
    }
    picture
}

/// The first starts, a state beside each positive equilibrium that is unstable, a corner where each variable in
/// turn is rare, and a far corner of the box.
fn starts(problem: &Problem, found: &Equilibria) -> Vec<Vec<f64>> {
    let mut starts: Vec<Vec<f64>> = problem.starts.iter().take(3).cloned().collect();

    // Any other start would lie on another level of the totals.
    if !found.totals.is_empty() {
        return starts;
    }

    let unstable =
        found.list.iter().filter(|point| point.is_interior() && point.stability == Stability::Unstable);
    for point in unstable.take(2) {
        let mut beside = point.state.clone();
        beside[0] *= 1.1;
        starts.push(beside);
    }

    let scales = &found.region.scales;
    for rare in 0..scales.len().min(3) {
        starts.push(
            scales.iter().enumerate().map(|(i, scale)| scale * if i == rare { 0.01 } else { 0.9 }).collect(),
        );
    }

    let far = found.region.ranges.iter().zip([0.9, 0.8].iter().cycle());
    starts.push(far.map(|([low, high], share)| low + share * (high - low)).collect());
    starts
}

fn compare(problem: &Problem, found: &Equilibria, pair: [&Fate; 2], control: &Control) -> Sameness {
    let is_same = match pair {
        [Fate::Cycle(a), Fate::Cycle(b)] => return compare_cycles(problem, found, [a, b], control),
        [Fate::Rest { .. }, Fate::Rest { .. }] if !found.continuum.is_empty() => true,
        [Fate::Rest { equilibrium: Some(a), .. }, Fate::Rest { equilibrium: Some(b), .. }] => a == b,
        [Fate::Rest { state: a, .. }, Fate::Rest { state: b, .. }] => {
            (0..a.len()).all(|i| (a[i] - b[i]).abs() < SAME_STATE * found.region.scales[i])
        }
        [a, b] => std::mem::discriminant(a) == std::mem::discriminant(b),
    };
    if is_same { Sameness::Same } else { Sameness::Different }
}

/// What is known of one pair of values.
#[derive(Default)]
struct Cell {
    regime: Regime,
    /// Whether every run has shown where it ends.
    is_settled: bool,
}

/// The stable equilibria, and the ends of the runs from several starts.
fn cell_at(family: &Family, values: [f64; 2], control: &Control) -> Option<Cell> {
    let (problem, found) = family.equilibria_at(&values, control)?;
    let stable = found.list.iter().enumerate().filter(|(_, point)| point.stability == Stability::Stable);
    let mut ends: Vec<Fate> = stable
        .map(|(index, point)| Fate::Rest { state: point.state.clone(), equilibrium: Some(index) })
        .collect();
    let mut regime: Regime = ends.iter().filter_map(|end| Outcome::of(&problem, end, &found)).collect();
    let mut is_settled = true;

    for start in starts(&problem, &found) {
        let problem = Problem { starts: vec![start], ..problem.clone() };
        let mut end = fate(&problem, &found, Depth::Quick, control);

        // A transient can look like chaos, so the first run to end in it is followed for longer.
        let is_irregular = |end: &Fate| matches!(end, Fate::Fluctuating { .. });
        if matches!(end, Fate::Unsettled { .. }) || (is_irregular(&end) && !ends.iter().any(is_irregular)) {
            end = fate(&problem, &found, Depth::Patient, control);
        }

        // A run that lies on an unstable equilibrium, or ends outside the model's domain, hides no attractor.
        let Some(outcome) = Outcome::in_the_equations(&end, &found) else {
            is_settled &= !matches!(end, Fate::Unsettled { .. } | Fate::Stopped(Stop::TooManySteps { .. }));
            continue;
        };

        let mut likeness = ends.iter().map(|known| compare(&problem, &found, [known, &end], control));
        match likeness.find(|sameness| *sameness != Sameness::Different) {
            Some(sameness) => is_settled &= sameness == Sameness::Same,
            None => {
                regime.push(if is_unfounded(&problem, &end) { Outcome::Unfounded } else { outcome });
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

/// In a plane, the return map shows the cycles that runs approach too slowly. `None` unless it shows one, and
/// nothing cuts it short.
fn planar_attracting_cycles(
    problem: &Problem,
    found: &Equilibria,
    control: &Control,
) -> Option<Vec<Outcome>> {
    let system = &problem.system;
    if system.is_discrete() || system.compiled().is_none() || system.dimension() - found.totals.len() != 2 {
        return None;
    }

    let search = search_cycles(problem, found, control).ok().filter(|search| search.limits.is_empty())?;
    let mut outcomes = Vec::new();
    for cycle in search.cycles.iter().filter(|cycle| cycle.stability == Stability::Stable) {
        let is_present = |(high, is_population): (&f64, &bool)| *high != 0.0 || !is_population;
        outcomes
            .push(Outcome::Cycle(cycle.high.iter().zip(&found.region.populations).map(is_present).collect()));
    }
    (!outcomes.is_empty()).then_some(outcomes)
}

pub fn regimes(
    family: &Family,
    size: [usize; 2],
    control: &Control,
    show: &mut dyn FnMut(&Picture<Regime>),
) -> Picture<Regime> {
    let quiet = control.quiet();
    let at = |shares: &[f64; 2]| {
        if quiet.is_cancelled() {
            return Cell::default();
        }
        cell_at(family, [0, 1].map(|k| family.spans[k].at(shares[k])), &quiet).unwrap_or_default()
    };

    let mut unsettled = 0;
    let classify = |shares: &[[f64; 2]]| {
        let cells: Vec<Cell> = shares.par_iter().map(at).collect();
        unsettled += cells.iter().filter(|cell| !cell.is_settled).count();
        cells.into_iter().map(|cell| cell.regime).collect()
    };

    let mut picture = refine(size, true, control, classify, show);
    picture.limits.extend(Limit::counting(unsettled, |count| Limit::UnsettledCells { count }));
    picture
}
