//! The states that events can reach from the start, within a box.

use super::events::Events;
use super::process::Process;
use super::{Error, Limit, Marginal};
use crate::solve::Control;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The target of an event that cannot fire.
pub const NOWHERE: u32 = u32::MAX;
/// The target of an event that leaves the box.
pub const OUTSIDE: u32 = u32::MAX - 1;

const MOST_ENTRIES: usize = 20_000_000;

/// They are numbered by nested dissection (George 1973), which keeps elimination sparse.
pub struct States {
    pub width: usize,
    counts: Vec<f64>,
    pub start: usize,
    events: usize,
    /// State by state, and event by event.
    targets: Vec<u32>,
    pub rates: Vec<f64>,
    /// For each variable, whether an event leaves the box through its cap.
    pub spills: Vec<bool>,
}

/// Halves first, then the slab between them, which is as thick as the longest jump across it.
fn dissect(order: &mut [usize], counts: &[f64], jumps: &[f64]) {
    let at = |state: usize, axis: usize| counts[state * jumps.len() + axis];
    let extent = |axis: usize| {
        order.iter().fold([f64::INFINITY, 0.0], |[low, high], own| {
            [low.min(at(*own, axis)), high.max(at(*own, axis))]
        })
    };
    let slabs = |axis: usize| (extent(axis)[1] - extent(axis)[0]) / jumps[axis].max(1.0);
    let Some(axis) = (0..jumps.len())
        .filter(|_| order.len() > 12)
        .max_by_key(|axis| slabs(*axis) as u64)
        .filter(|axis| slabs(*axis) >= 2.0)
    else {
        return;
    };
    let middle =
        *order.select_nth_unstable_by(order.len() / 2, |a, b| at(*a, axis).total_cmp(&at(*b, axis))).1;
    let side = |state: &usize| match at(*state, axis) - at(middle, axis) {
        ..0.0 => 0,
        beyond => 1 + u8::from(beyond < jumps[axis].max(1.0)),
    };
    order.sort_by_key(side);
    let [first, second] = [1, 2].map(|next| order.partition_point(|own| side(own) < next));
    dissect(&mut order[..first], counts, jumps);
    dissect(&mut order[first..second], counts, jumps);
}

impl States {
    /// The first box to try.
    pub fn first_caps(process: &Process) -> Vec<f64> {
        process.problem.start().iter().map(|count| (2.0 * count).max(16.0)).collect()
    }

    /// How many states a box may have: `most`, or fewer where each has many variables and events.
    fn room(width: usize, events: &Events, most: usize) -> usize {
        most.min(MOST_ENTRIES / (width + events.list.len()))
    }

    /// The limit that `explore` has met when it gives no states.
    pub fn limit(process: &Process, events: &Events, most: usize) -> Limit {
        Limit::States { most: States::room(process.model.variables.len(), events, most) }
    }

    /// `None` if there are more than `most`, or the work is cancelled. No event is followed from a state for
    /// which `is_final` holds.
    pub fn explore(
        process: &Process,
        events: &Events,
        caps: &[f64],
        most: usize,
        control: &Control,
        is_final: impl Fn(&[f64]) -> bool,
    ) -> Result<Option<States>, Error> {
        let (model, width, list) = (&process.model, caps.len(), &events.list);
        let (mut machine, mut counts, mut spills) = (
            events.rates.machine(&model.parameters.values),
            process.problem.start().to_vec(),
            vec![false; width],
        );
        let key = |state: &[f64]| state.iter().map(|count| *count as u64).collect::<Box<[u64]>>();
        let (mut places, mut targets, mut rates) =
            (FxHashMap::from_iter([(key(&counts), 0_u32)]), Vec::new(), Vec::new());
        let times = if process.problem.system.autonomous {
            vec![0.0]
        } else {
            super::schedule::telling_times(process, events)?
        };
        let (mut now, mut visited) = (vec![0.0; list.len()], 0);
        while visited < places.len() {
            let (state, mut largest) =
                (counts[visited * width..][..width].to_vec(), vec![0.0_f64; list.len()]);
            for time in times.iter().filter(|_| !is_final(&state)) {
                machine.run(*time, &state, &mut now);
                events.vet(model, *time, &state, &mut now)?;
                largest.iter_mut().zip(&now).for_each(|(largest, now)| *largest = largest.max(*now));
            }
            for (event, rate) in list.iter().zip(largest) {
                let mut next = state.clone();
                event.changes.iter().for_each(|&(i, change)| next[i] += change as f64);
                let fresh = places.len() as u32;
                rates.push(rate);
                targets.push(match (0..width).find(|&i| next[i] > caps[i]) {
                    _ if rate == 0.0 || event.changes.is_empty() => NOWHERE,
                    Some(i) => {
                        spills[i] = true;
                        OUTSIDE
                    }
                    None => *places.entry(key(&next)).or_insert_with(|| {
                        counts.extend(&next);
                        fresh
                    }),
                });
            }
            visited += 1;
            if places.len() > States::room(width, events, most) || control.is_cancelled() {
                return Ok(None);
            }
        }
        drop(places);
        let jumps: Vec<f64> = (0..width)
            .map(|i| {
                list.iter()
                    .flat_map(|event| &event.changes)
                    .filter(|own| own.0 == i)
                    .fold(0.0, |most, own| (own.1.abs() as f64).max(most))
            })
            .collect();
        let (mut order, mut renamed): (Vec<usize>, _) = ((0..visited).collect(), vec![0; visited]);
        dissect(&mut order, &counts, &jumps);
        order.iter().zip(0..).for_each(|(old, new)| renamed[*old] = new);
        let reordered = |values: &[f64], width: usize| {
            order.iter().flat_map(|old| &values[old * width..][..width]).copied().collect()
        };
        let targets = order
            .iter()
            .flat_map(|old| &targets[old * list.len()..][..list.len()])
            .map(|&target| renamed.get(target as usize).copied().unwrap_or(target))
            .collect();
        Ok(Some(States {
            width,
            counts: reordered(&counts, width),
            start: renamed[0] as usize,
            events: list.len(),
            targets,
            rates: reordered(&rates, list.len()),
            spills,
        }))
    }

    /// The next box to try: half as large again, or twice on a line, where events leave this one.
    pub fn widen(&self, caps: &mut [f64]) {
        let factor = if self.spills.iter().filter(|spills| **spills).count() > 1 { 1.5 } else { 2.0 };
        caps.iter_mut()
            .zip(&self.spills)
            .filter(|(_, spills)| **spills)
            .for_each(|(cap, _)| *cap = (*cap * factor).ceil());
    }

    pub fn is_whole(&self) -> bool {
        !self.spills.contains(&true)
    }

    pub fn len(&self) -> usize {
        self.counts.len() / self.width
    }

    pub fn counts(&self, state: usize) -> &[f64] {
        &self.counts[state * self.width..][..self.width]
    }

    /// The target and the rate of each event, whether or not it can fire.
    pub fn all_moves(&self, state: usize) -> impl Iterator<Item = (u32, f64)> + Clone {
        (state * self.events..(state + 1) * self.events).map(|k| (self.targets[k], self.rates[k]))
    }

    /// Those that stay in the box.
    pub fn moves(&self, state: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.all_moves(state)
            .filter(|(target, _)| *target < OUTSIDE)
            .map(|(target, rate)| (target as usize, rate))
    }

    pub fn spill(&self, state: usize) -> f64 {
        self.all_moves(state).filter(|(target, _)| *target == OUTSIDE).map(|(_, rate)| rate).sum()
    }

    /// For each variable, the states in which it is 0.
    pub fn empty_of_each(&self) -> Vec<Vec<usize>> {
        (0..self.width)
            .map(|i| (0..self.len()).filter(|state| self.counts(*state)[i] == 0.0).collect())
            .collect()
    }

    pub fn at_start(&self) -> Vec<f64> {
        (0..self.len()).map(|state| f64::from(state == self.start)).collect()
    }

    /// The law of each variable, without what is below 1e-15.
    pub fn marginals(&self, law: &[f64]) -> Vec<Marginal> {
        let of = |i: usize| {
            let mut sums = BTreeMap::<u64, f64>::new();
            law.iter()
                .enumerate()
                .filter(|(_, chance)| **chance != 0.0)
                .for_each(|(state, chance)| *sums.entry(self.counts(state)[i] as u64).or_default() += chance);
            sums.into_iter()
                .filter(|(_, chance)| *chance > 1e-15)
                .map(|(count, chance)| (count as f64, chance))
                .collect()
        };
        (0..self.width).map(of).collect()
    }
}
