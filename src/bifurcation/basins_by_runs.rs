//! Basins of a model that only its caller can run, such as a reduced model that jumps.
//!
//! Each start costs a whole run, so cells are run only near the borders between basins.

use super::picture::{Picture, Sampling, refine};
use super::{Attractor, Basins, Limit, Outcome, Span};
use crate::parallel;
use crate::solve::Control;
use crate::stability::{Destination, Equilibria, Fate};
use rustc_hash::FxHashMap;
use std::cell::RefCell;

const MOST_ATTRACTORS: usize = 24;

/// The attractors met so far, each with the end of the first run that met it.
#[derive(Default)]
struct Known {
    attractors: Vec<Attractor>,
    fates: Vec<Fate>,
    has_overflowed: bool,
}

impl Known {
    /// The place of the attractor that a run has ended at, which is added if it is new.
    fn record(&mut self, fate: Fate, found: &Equilibria) -> Option<usize> {
        let outcome = Outcome::in_the_equations(&fate, found)?;
        let scales = &found.region.scales;
        if let Some(index) = self
            .fates
            .iter()
            .position(|known| is_same(known, &fate, scales))
        {
            return Some(index);
        }
        if self.fates.len() == MOST_ATTRACTORS {
            self.has_overflowed = true;
            return None;
        }

        let (state, cycle) = match &fate {
            Fate::Rest { state, .. } => (state.clone(), None),
            Fate::Cycle(cycle) => (cycle.point.clone(), Some(cycle.clone())),
            _ => (Vec::new(), None),
        };
        self.attractors.push(Attractor {
            outcome,
            state,
            cycle,
            varies: false,
            is_unfounded: false,
        });
        self.fates.push(fate);
        Some(self.fates.len() - 1)
    }
}

/// Two listed equilibria are two even where their totals are the same.
fn is_same(first: &Fate, second: &Fate, scales: &[f64]) -> bool {
    let index = |fate: &Fate| match fate {
        Fate::Rest { equilibrium, .. } => *equilibrium,
        _ => None,
    };
    if let Some((first, second)) = index(first).zip(index(second)) {
        return first == second;
    }

    match (first, second) {
        (Fate::Fluctuating { .. }, Fate::Fluctuating { .. }) => return true,
        (Fate::Stopped(first), Fate::Stopped(second)) => {
            return Outcome::of_stop(first) == Outcome::of_stop(second);
        }
        _ => {}
    }

    let destinations = Destination::of(first, scales).zip(Destination::of(second, scales));
    destinations.is_some_and(|(first, second)| first.is_like(&second, scales))
}

/// `fate_from` is given a value for each of the `axes`. `show` sees each stage.
pub fn basins_by_runs(
    found: &Equilibria,
    axes: &[Span],
    size: [usize; 2],
    fate_from: &(dyn Fn(&[f64]) -> Fate + Sync),
    control: &Control,
    show: &mut dyn FnMut(&Basins),
) -> Basins {
    let known = RefCell::new(Known::default());

    // With one axis, all the cells of a column have one start.
    let key_of = |shares: &[f64; 2]| -> Vec<u64> {
        let values = axes.iter().zip(shares).map(|(axis, share)| axis.at(*share));
        values.map(f64::to_bits).collect()
    };
    let mut classes: FxHashMap<Vec<u64>, Option<usize>> = FxHashMap::default();

    let classify = |cells: &[[f64; 2]]| {
        let mut new: Vec<Vec<u64>> = cells.iter().map(key_of).collect();
        new.sort_unstable();
        new.dedup();
        new.retain(|key| !classes.contains_key(key));

        let fates = parallel::map(&new, |key| {
            fate_from(&Vec::from_iter(key.iter().copied().map(f64::from_bits)))
        });
        for (key, fate) in new.into_iter().zip(fates) {
            classes.insert(key, known.borrow_mut().record(fate, found));
        }
        cells.iter().map(|cell| classes[&key_of(cell)]).collect()
    };
    let mut show_stage = |picture: &Picture<Option<usize>>| {
        show(&Basins {
            picture: picture.clone(),
            attractors: known.borrow().attractors.clone(),
        });
    };
    let mut picture = refine(
        size,
        Sampling::NearBorders,
        control,
        classify,
        &mut show_stage,
    );

    let known = known.into_inner();
    picture.note_unknown_cells(known.has_overflowed.then_some(Limit::Attractors {
        most: MOST_ATTRACTORS,
    }));
    Basins {
        picture,
        attractors: known.attractors,
    }
}
