//! The transitions of a finite Markov chain, and what follows from them alone: its classes, their
//! periods and their stationary distributions.

use super::distribution::{pick, point_mass};
use super::elimination::Factors;
use super::error::SetupError;
use super::limit::Limit;
use crate::expr::Id;
use crate::model::{Model, Random};
use crate::solve::Control;
use num_integer::Integer;
use petgraph::graph::DiGraph;
use rand::Rng;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, VecDeque};

/// For each state, where it goes and with which probability, staying included.
pub type Rows = Vec<Vec<(usize, f64)>>;

/// A probability, or a row's sum, may miss 0 or 1 by this much.
const ROUNDING: f64 = 1e-12;

/// From a model's `steps`: a state, its target and the formula of the probability. What a row
/// lacks of 1 is the probability of staying.
pub fn rows(
    model: &Model,
    steps: &[(usize, usize, Id)],
    parameters: &[f64],
) -> Result<Rows, SetupError> {
    let name = |state: usize| model.variables[state].clone();

    let mut given = vec![BTreeMap::<usize, f64>::new(); model.variables.len()];
    for &(from, to, formula) in steps {
        let Some(probability) = model.graph.fixed_value(formula, parameters) else {
            return Err(SetupError::TransitionVaries {
                from: name(from),
                to: name(to),
            });
        };
        if probability.is_nan() || probability < -ROUNDING {
            return Err(SetupError::TransitionOutOfRange {
                from: name(from),
                to: name(to),
                probability,
            });
        }
        *given[from].entry(to).or_default() += probability.max(0.0);
    }

    let mut rows = Rows::new();
    for (from, mut row) in given.into_iter().enumerate() {
        let total: f64 = row.values().sum();
        if total > 1.0 + ROUNDING {
            return Err(SetupError::TransitionsAboveOne {
                state: name(from),
                total,
            });
        }
        if total < 1.0 - ROUNDING {
            *row.entry(from).or_default() += 1.0 - total;
        }
        rows.push(
            row.into_iter()
                .filter(|(_, probability)| *probability > 0.0)
                .collect(),
        );
    }
    Ok(rows)
}

pub fn targets(rows: &Rows, from: usize) -> impl Iterator<Item = usize> {
    rows[from].iter().map(|(to, _)| *to)
}

pub fn draw_target(row: &[(usize, f64)], random: &mut Random) -> usize {
    let probabilities = row.iter().map(|(_, probability)| *probability);
    let (target, _) = row[pick(probabilities, random.random()).unwrap_or(0)];
    target
}

/// One step of a run. `state` is 1 where the chain is, and so is `next`, which comes as all 0.
pub fn step(rows: &Rows, state: &[f64], random: &mut Random, next: &mut [f64]) {
    let from = state.iter().position(|x| *x > 0.0).unwrap_or(0);
    next[draw_target(&rows[from], random)] = 1.0;
}

/// States that all lead to each other.
pub struct CommunicatingClass {
    /// In rising order.
    pub states: Vec<usize>,
    /// Nothing leads out of it.
    pub is_closed: bool,
}

/// The strongly connected components of the transitions, in the order of their first states.
pub fn classes<I: Iterator<Item = usize>>(
    size: usize,
    targets: impl Fn(usize) -> I,
) -> Vec<CommunicatingClass> {
    let edges = (0..size).flat_map(|from| targets(from).map(move |to| (from as u32, to as u32)));
    let mut graph = DiGraph::<(), ()>::from_edges(edges);
    while graph.node_count() < size {
        graph.add_node(());
    }

    let mut classes = Vec::new();
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let mut states: Vec<usize> = component.into_iter().map(|node| node.index()).collect();
        states.sort_unstable();
        let is_closed = states
            .iter()
            .all(|from| targets(*from).all(|to| states.binary_search(&to).is_ok()));
        classes.push(CommunicatingClass { states, is_closed });
    }
    classes.sort_unstable_by_key(|class| class.states[0]);
    classes
}

pub fn closed_classes<I: Iterator<Item = usize>>(
    size: usize,
    targets: impl Fn(usize) -> I,
) -> Vec<Vec<usize>> {
    classes(size, targets)
        .into_iter()
        .filter(|class| class.is_closed)
        .map(|class| class.states)
        .collect()
}

/// For the chain until it leaves the states that are `inside`. The others have a leak of 1.
pub fn factors(
    rows: &Rows,
    inside: impl Fn(usize) -> bool,
    control: &Control,
) -> Result<Factors, Limit> {
    Factors::new(rows.len(), control, |from, row| {
        if !inside(from) {
            return 1.0;
        }
        row.extend(rows[from].iter().filter(|(to, _)| inside(*to)));
        rows[from]
            .iter()
            .filter(|(to, _)| !inside(*to))
            .map(|(_, probability)| probability)
            .sum()
    })
}

/// Of a closed class, over all states.
pub fn stationary_distribution(
    rows: &Rows,
    class: &[usize],
    control: &Control,
) -> Result<Vec<f64>, Limit> {
    let factors = factors(rows, |state| class.binary_search(&state).is_ok(), control)?;
    Ok(factors.time_shares(point_mass(rows.len(), class[0])).shares)
}

/// The greatest common divisor of the lengths of a class's loops, or 0 without a loop.
///
/// With the levels of a breadth-first search, it is that of level(from) + 1 − level(to) over all
/// the transitions within the class.
pub fn period(rows: &Rows, class: &[usize]) -> usize {
    let mut levels = FxHashMap::from_iter([(class[0], 0_usize)]);
    let mut queue = VecDeque::from([class[0]]);
    let mut period = 0;

    while let Some(from) = queue.pop_front() {
        let next_level = levels[&from] + 1;
        for to in targets(rows, from).filter(|to| class.binary_search(to).is_ok()) {
            let level = *levels.entry(to).or_insert_with(|| {
                queue.push_back(to);
                next_level
            });
            period = period.gcd(&next_level.abs_diff(level));
        }
    }
    period
}
