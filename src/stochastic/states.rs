//! The states that events can reach from the start, within a box.
//!
//! A breadth-first search finds them. They are then numbered by nested dissection (George 1973),
//! which keeps elimination sparse.

use super::distribution::{Marginal, point_mass};
use super::error::Error;
use super::events::Events;
use super::limit::Limit;
use super::process::Process;
use super::schedule;
use crate::model::Event;
use crate::solve::Control;
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

/// The target of an event that cannot fire.
pub const NOWHERE: u32 = u32::MAX;
/// The target of an event that leaves the box.
pub const OUTSIDE: u32 = u32::MAX - 1;

/// The counts and the moves of all states together.
const MOST_ENTRIES: usize = 20_000_000;
/// The first box reaches at least this far in each variable.
const SMALLEST_CAP: f64 = 16.0;
/// So few states are not worth dissecting.
const SMALLEST_PART: usize = 12;
/// A marginal leaves out probabilities up to this, which rounding cannot tell from 0.
const NEGLIGIBLE: f64 = 1e-15;

pub struct States {
    /// The number of variables.
    pub width: usize,
    /// State by state.
    counts: Vec<f64>,
    pub start: usize,
    /// The number of events.
    events: usize,
    /// State by state, and event by event, as are the rates.
    targets: Vec<u32>,
    pub rates: Vec<f64>,
    /// For each variable, whether an event leaves the box through its cap.
    pub spills: Vec<bool>,
}

impl States {
    /// The first box to try.
    pub fn first_caps(process: &Process) -> Vec<f64> {
        process
            .problem
            .start()
            .iter()
            .map(|count| (2.0 * count).max(SMALLEST_CAP))
            .collect()
    }

    /// Makes `caps` the next box to try. Where events leave this one, it grows by half, or doubles
    /// if that is through one cap only.
    pub fn widen(&self, caps: &mut [f64]) {
        let open_sides = self.spills.iter().filter(|spills| **spills).count();
        let factor = if open_sides > 1 { 1.5 } else { 2.0 };
        for (cap, spills) in caps.iter_mut().zip(&self.spills) {
            if *spills {
                *cap = (*cap * factor).ceil();
            }
        }
    }

    /// How many states a box may have: `most`, or fewer where each has many variables and events.
    fn room(width: usize, events: &Events, most: usize) -> usize {
        most.min(MOST_ENTRIES / (width + events.list.len()))
    }

    /// The limit that `explore` has met when it gives no states.
    pub fn limit(process: &Process, events: &Events, most: usize) -> Limit {
        Limit::States {
            most: States::room(process.model.variables.len(), events, most),
        }
    }

    /// `None` if there are more than `most`, or the work is cancelled. No event is followed from a
    /// state for which `is_final` holds. A rate that depends on time is taken at its largest.
    pub fn explore(
        process: &Process,
        events: &Events,
        caps: &[f64],
        most: usize,
        control: &Control,
        is_final: impl Fn(&[f64]) -> bool,
    ) -> Result<Option<States>, Error> {
        let model = &process.model;
        let mut machine = events.rates.machine(&model.parameters.values);
        let mut rates = vec![0.0; events.list.len()];
        let times = if process.problem.system.autonomous {
            vec![0.0]
        } else {
            schedule::telling_times(process, events)?
        };

        let mut search = Search::new(process.problem.start(), caps, events.list.len());
        let mut visited = 0;
        while visited < search.numbers.len() {
            let state = search.states.counts(visited).to_vec();

            let mut largest_rates = vec![0.0_f64; rates.len()];
            if !is_final(&state) {
                for &time in &times {
                    machine.run(time, &state, &mut rates);
                    events.vet(model, time, &state, &mut rates)?;
                    for (largest, rate) in largest_rates.iter_mut().zip(&rates) {
                        *largest = largest.max(*rate);
                    }
                }
            }
            for (event, rate) in events.list.iter().zip(largest_rates) {
                search.add_move(&state, event, rate);
            }

            visited += 1;
            if search.numbers.len() > States::room(caps.len(), events, most)
                || control.is_cancelled()
            {
                return Ok(None);
            }
        }

        drop(search.numbers);
        Ok(Some(search.states.in_dissection_order(&events.list)))
    }

    fn in_dissection_order(self, events: &[Event]) -> States {
        let jumps: Vec<f64> = (0..self.width)
            .map(|variable| longest_jump(events, variable))
            .collect();
        let mut order: Vec<usize> = (0..self.len()).collect();
        dissect(&mut order, &self.counts, &jumps);

        let mut new_numbers = vec![0_u32; order.len()];
        for (new, &old) in order.iter().enumerate() {
            new_numbers[old] = new as u32;
        }

        let mut targets = reordered(&self.targets, self.events, &order);
        for target in &mut targets {
            if *target < OUTSIDE {
                *target = new_numbers[*target as usize];
            }
        }

        States {
            counts: reordered(&self.counts, self.width, &order),
            start: new_numbers[self.start] as usize,
            targets,
            rates: reordered(&self.rates, self.events, &order),
            ..self
        }
    }

    /// Whether no event leaves the box.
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

    /// The rate of leaving the box.
    pub fn spill(&self, state: usize) -> f64 {
        self.all_moves(state)
            .filter(|(target, _)| *target == OUTSIDE)
            .map(|(_, rate)| rate)
            .sum()
    }

    /// For each variable, the states in which it is 0.
    pub fn without_each_variable(&self) -> Vec<Vec<usize>> {
        let without = |variable: usize| {
            (0..self.len())
                .filter(|state| self.counts(*state)[variable] == 0.0)
                .collect()
        };
        (0..self.width).map(without).collect()
    }

    pub fn initial_distribution(&self) -> Vec<f64> {
        point_mass(self.len(), self.start)
    }

    /// The distribution of each variable, from that of the states.
    pub fn marginals(&self, distribution: &[f64]) -> Vec<Marginal> {
        (0..self.width)
            .map(|variable| self.marginal(distribution, variable))
            .collect()
    }

    fn marginal(&self, distribution: &[f64], variable: usize) -> Marginal {
        let mut by_count = BTreeMap::<u64, f64>::new();
        for (state, &probability) in distribution.iter().enumerate() {
            if probability != 0.0 {
                *by_count
                    .entry(self.counts(state)[variable] as u64)
                    .or_default() += probability;
            }
        }

        by_count
            .into_iter()
            .filter(|(_, probability)| *probability > NEGLIGIBLE)
            .map(|(count, probability)| (count as f64, probability))
            .collect()
    }
}

/// The states that have been found so far, numbered in the order of their finding.
struct Search<'a> {
    caps: &'a [f64],
    states: States,
    /// By the counts.
    numbers: FxHashMap<Box<[u64]>, u32>,
}

fn key(counts: &[f64]) -> Box<[u64]> {
    counts.iter().map(|count| *count as u64).collect()
}

impl<'a> Search<'a> {
    fn new(start: &[f64], caps: &'a [f64], events: usize) -> Search<'a> {
        let states = States {
            width: caps.len(),
            counts: start.to_vec(),
            start: 0,
            events,
            targets: Vec::new(),
            rates: Vec::new(),
            spills: vec![false; caps.len()],
        };
        Search {
            caps,
            states,
            numbers: FxHashMap::from_iter([(key(start), 0)]),
        }
    }

    fn add_move(&mut self, from: &[f64], event: &Event, rate: f64) {
        let target = if rate == 0.0 || event.changes.is_empty() {
            NOWHERE
        } else {
            self.target(from, event)
        };
        self.states.targets.push(target);
        self.states.rates.push(rate);
    }

    /// The number of the state that `event` leads to, which is added if it is new.
    fn target(&mut self, from: &[f64], event: &Event) -> u32 {
        let mut next = from.to_vec();
        for &(variable, change) in &event.changes {
            next[variable] += change as f64;
        }

        if let Some(variable) = next
            .iter()
            .zip(self.caps)
            .position(|(count, cap)| count > cap)
        {
            self.states.spills[variable] = true;
            return OUTSIDE;
        }

        let fresh = self.numbers.len() as u32;
        *self.numbers.entry(key(&next)).or_insert_with(|| {
            self.states.counts.extend(&next);
            fresh
        })
    }
}

/// The rows of `values`, in `order`.
fn reordered<T: Copy>(values: &[T], width: usize, order: &[usize]) -> Vec<T> {
    order
        .iter()
        .flat_map(|old| &values[old * width..][..width])
        .copied()
        .collect()
}

/// The most by which one event changes a variable, and at least 1.
fn longest_jump(events: &[Event], variable: usize) -> f64 {
    let changes = events.iter().flat_map(|event| &event.changes);
    changes
        .filter(|(changed, _)| *changed == variable)
        .map(|(_, change)| change.abs() as f64)
        .fold(1.0, f64::max)
}

/// Cuts the states in `order` by a slab across their longest axis, which no event can jump over.
/// The two halves come first, each dissected in turn, and the slab last.
fn dissect(order: &mut [usize], counts: &[f64], jumps: &[f64]) {
    if order.len() <= SMALLEST_PART {
        return;
    }

    let count = |state: usize, axis: usize| counts[state * jumps.len() + axis];
    let length_in_slabs = |axis: usize| {
        let along = || order.iter().map(|state| count(*state, axis));
        (along().fold(0.0, f64::max) - along().fold(f64::INFINITY, f64::min)) / jumps[axis]
    };
    let Some(axis) = (0..jumps.len()).max_by_key(|axis| length_in_slabs(*axis) as u64) else {
        return;
    };
    if length_in_slabs(axis) < 2.0 {
        return;
    }

    let (_, median, _) = order.select_nth_unstable_by(order.len() / 2, |a, b| {
        count(*a, axis).total_cmp(&count(*b, axis))
    });
    let cut = count(*median, axis);
    let part = |state: &usize| {
        let offset = count(*state, axis) - cut;
        if offset < 0.0 {
            Part::Below
        } else if offset < jumps[axis] {
            Part::Slab
        } else {
            Part::Above
        }
    };

    order.sort_by_key(part);
    let above = order.partition_point(|state| part(state) < Part::Above);
    let slab = order.partition_point(|state| part(state) < Part::Slab);
    dissect(&mut order[..above], counts, jumps);
    dissect(&mut order[above..slab], counts, jumps);
}

/// In the order of their elimination.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Part {
    Below,
    Above,
    Slab,
}
