//! A plane of two parameters, coloured by what the runs from several starts end in.

use super::Family;
use crate::solve::{Control, Problem, Settings, Stop, Trajectory, even_times};
use crate::stability::{Depth, Equilibria, Fate, Stability, fate};
use rayon::prelude::*;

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
            .map(|own| if is_unfounded(problem, fate) { Outcome::Unfounded } else { own })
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
            Fate::Rest { state, .. } => Outcome::Rest(
                (0..state.len()).map(|i| !populations[i] || state[i].abs() > 1e-9 * scales[i]).collect(),
            ),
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
        _ if problem.foundation.is_none() => return false,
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
}

impl<T: PartialEq> Picture<T> {
    pub fn shares(&self) -> Vec<f64> {
        (0..self.classes.len())
            .map(|class| {
                self.cells.iter().filter(|own| **own == class).count() as f64 / self.cells.len() as f64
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
    let mut picture = Picture { size, cells: Vec::new(), classes: Vec::new() };
    for stride in [8, 4, 2, 1] {
        let mut wanted = Vec::new();
        for (i, j) in
            (0..rows).step_by(stride).flat_map(|j| (0..columns).step_by(stride).map(move |i| (i, j)))
        {
            let around =
                |own: usize| [own / (2 * stride), own.div_ceil(2 * stride)].map(|index| index * 2 * stride);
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
                .and_then(|own| picture.classes.binary_search(own).ok())
        };
        picture.cells = (0..columns * rows).map(|cell| class_at(cell).unwrap_or(0)).collect();
        show(&picture);
    }
    picture
}

/// The stable equilibria, and the ends of the runs from the first starts, from beside each positive
/// equilibrium that is unstable, and from a corner where each variable in turn is rare.
fn regime_at(family: &Family, values: [f64; 2], control: &Control) -> Option<Regime> {
    let (problem, found) = family.equilibria_at(&values, control)?;
    let (n, scales) = (family.dimension(), &found.region.scales);
    let stable = found.list.iter().enumerate().filter(|(_, point)| point.stability == Stability::Stable);
    let mut ends: Vec<Fate> = stable
        .map(|(index, point)| Fate::Rest { state: point.state.clone(), equilibrium: Some(index) })
        .collect();
    let mut starts: Vec<Vec<f64>> = problem.starts.iter().take(3).cloned().collect();
    let unstable = found
        .list
        .iter()
        .filter(|point| point.is_interior() && point.stability == Stability::Unstable)
        .take(2);
    starts.extend(
        unstable
            .map(|point| {
                (0..n)
                    .map(|i| point.state[i] * if found.totals.is_empty() && i == 0 { 1.1 } else { 1.0 })
                    .collect()
            })
            .filter(|_| found.totals.is_empty()),
    );
    starts.extend(
        (0..n.min(3))
            .filter(|_| found.totals.is_empty())
            .map(|rare| (0..n).map(|i| scales[i] * if i == rare { 0.01 } else { 0.9 }).collect()),
    );
    starts.extend(found.totals.is_empty().then(|| {
        found
            .region
            .ranges
            .iter()
            .zip([0.9, 0.8].iter().cycle())
            .map(|([low, high], share)| low + share * (high - low))
            .collect()
    }));
    for start in starts {
        let problem = Problem { starts: vec![start], ..problem.clone() };
        let end = fate(&problem, &found, Depth::Quick, control);
        let end = if matches!(end, Fate::Unsettled { .. }) {
            fate(&problem, &found, Depth::Patient, control)
        } else {
            end
        };
        let is_same = |other: &Fate| match (other, &end) {
            (Fate::Rest { state: a, .. }, Fate::Rest { state: b, .. }) => {
                (0..n).all(|i| (a[i] - b[i]).abs() < 1e-2 * scales[i]) || !found.continuum.is_empty()
            }
            (Fate::Cycle(a), Fate::Cycle(b)) => {
                (a.period / b.period - 1.0).abs() < 0.02 || !(a.approached && b.approached)
            }
            _ => std::mem::discriminant(other) == std::mem::discriminant(&end),
        };
        if !ends.iter().any(is_same) {
            ends.push(end);
        }
    }
    let mut outcomes: Regime = ends.iter().filter_map(|end| Outcome::of(&problem, end, &found)).collect();
    outcomes.sort();
    Some(outcomes)
}

pub fn regimes(
    family: &Family,
    size: [usize; 2],
    control: &Control,
    show: &mut dyn FnMut(&Picture<Regime>),
) -> Picture<Regime> {
    let quiet = control.quiet();
    let at = |shares: &[f64; 2]| {
        (!quiet.is_cancelled())
            .then(|| regime_at(family, [0, 1].map(|k| family.spans[k].at(shares[k])), &quiet))
            .flatten()
            .unwrap_or_default()
    };
    refine(size, true, control, |cells| cells.par_iter().map(at).collect(), show)
}
