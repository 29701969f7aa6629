//! How well the reduced model of a candidate follows the full one.

use super::run::median;
use crate::reduce::{Breach, Comparison, Reduction};
use crate::solve::Control;

/// A reduced run that holds for fewer rows than this has shown nothing.
const FEWEST_ROWS: usize = 3;
/// A variable that changes by less than this share of its size stands still.
const STILL: f64 = 1e-5;
/// The fast variables must typically be within this share of their size of the fast equilibrium.
const FARTHEST: f64 = 0.2;

pub struct Accuracy {
    /// Up to `until`, as a share of each slow variable's size.
    pub error: f64,
    /// When the fast attractor is lost or a run stops, if that is before the end.
    pub until: Option<f64>,
    /// Along the reduced run.
    pub least_separation: f64,
}

impl Accuracy {
    /// `None` where a small error would mislead, since the reduced model does not describe the run.
    pub fn of(reduction: &Reduction, control: &Control) -> Option<Accuracy> {
        // Each jump comes a little late, and the drift in phase would hide a good split.
        let comparison = reduction.compare_on_first_branch(control);
        let times = &comparison.reduced.times;
        let shared = times.len().min(comparison.full.len());
        if shared < FEWEST_ROWS || keeps_only_constants(reduction, &comparison) {
            return None;
        }

        let hypotheses = reduction.hypotheses_on_first_branch(&comparison.reduced, control);
        let is_loss = |breach: &&Breach| !matches!(breach, Breach::NegativeRate { .. });
        let lost = hypotheses.breaches.iter().find(is_loss).map(Breach::time);
        let until = lost.or(comparison.stop().map(|_| times[shared - 1]));

        let rows = until.map_or(shared, |end| times.partition_point(|time| *time < end));
        let rows = rows.min(shared);
        if rows < FEWEST_ROWS || !stays_on_manifold(reduction, &comparison, rows) {
            return None;
        }

        let transient = reduction.transient_rows(times);
        let gaps = comparison.gaps.iter();
        let counted = gaps.flat_map(|gaps| gaps.iter().take(rows).skip(transient));
        Some(Accuracy {
            error: counted.copied().reduce(f64::max)?,
            until,
            least_separation: hypotheses.separation,
        })
    }
}

/// Whether all that happens in the run is in the fast part, as when a closed population is kept.
fn keeps_only_constants(reduction: &Reduction, comparison: &Comparison) -> bool {
    let full = &comparison.full;
    let moves = |column: usize| {
        let first = full.row(0)[column];
        let differs = |value: f64| (value - first).abs() > STILL * first.abs();
        full.column(column).any(differs)
    };

    let dimension = reduction.structure.full.system.dimension();
    (0..dimension).any(moves) && !reduction.kept_columns().into_iter().any(moves)
}

/// Over the first `rows`. The totals can agree by chance, or whatever the fast variables do.
fn stays_on_manifold(reduction: &Reduction, comparison: &Comparison, rows: usize) -> bool {
    let Comparison { full, reduced, .. } = comparison;
    // An average has no one state to compare, and a run that is out of phase has the wrong one.
    if reduction.attractor.is_cycle() || comparison.error > FARTHEST {
        return true;
    }

    let states: Vec<Vec<f64>> = (reduced.rows().take(rows))
        .map(|row| reduction.full_state(row))
        .collect();
    let follows = |i: usize| {
        let size = full.column(i).map(f64::abs).fold(0.0, f64::max);
        let pairs = states.iter().zip(full.column(i));
        median(pairs.map(|(state, actual)| (state[i] - actual).abs())) <= FARTHEST * size
    };
    (0..reduction.structure.full.system.dimension()).all(follows)
}
