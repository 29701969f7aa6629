//! Finite Markov chains.

use super::Limit;
use super::elimination::Factors;
use super::process::{Process, pick};
use crate::expr::{Id, short_number};
use crate::model::{Model, Random};
use crate::solve::Control;
use num_integer::Integer;
use petgraph::graph::DiGraph;
use rand::Rng;

/// For each state, where it goes and with which probability, staying included.
pub type Rows = Vec<Vec<(usize, f64)>>;

const ROUNDING: f64 = 1e-12;

pub fn rows(model: &Model, steps: &[(usize, usize, Id)], parameters: &[f64]) -> Result<Rows, String> {
    let (names, mut rows) =
        (&model.variables, vec![std::collections::BTreeMap::<usize, f64>::new(); model.variables.len()]);
    for &(from, to, chance) in steps {
        let step = || format!("the probability of `{} -> {}`", names[from], names[to]);
        let chance = model
            .graph
            .fixed_value(chance, parameters)
            .ok_or_else(|| format!("{} must be a formula of the parameters alone", step()))?;
        if chance.is_nan() || chance < -ROUNDING {
            return Err(format!("{} is {}, and must be from 0 to 1", step(), short_number(chance, 6)));
        }
        *rows[from].entry(to).or_default() += chance.max(0.0);
    }
    let complete =
        |(from, mut row): (usize, std::collections::BTreeMap<usize, f64>)| match row.values().sum::<f64>() {
            total if total > 1.0 + ROUNDING => Err(format!(
                "the probabilities of leaving `{}` sum to {}, which is above 1",
                names[from],
                short_number(total, 13)
            )),
            total => {
                *row.entry(from).or_default() += if total < 1.0 - ROUNDING { 1.0 - total } else { 0.0 };
                Ok(row.into_iter().filter(|(_, chance)| *chance > 0.0).collect())
            }
        };
    rows.into_iter().enumerate().map(complete).collect()
}

/// `state` is 1 where the chain is, and so is `next`, which comes as all 0.
pub fn step(rows: &Rows, state: &[f64], random: &mut Random, next: &mut [f64]) {
    let row = &rows[state.iter().position(|x| *x > 0.0).unwrap_or(0)];
    next[row[pick(row.iter().map(|own| own.1), random.random()).unwrap_or(0)].0] = 1.0;
}

/// The sets of states that all lead to each other, each with whether nothing leads out of it.
pub fn classes<I: Iterator<Item = usize>>(
    size: usize,
    targets: impl Fn(usize) -> I,
) -> Vec<(Vec<usize>, bool)> {
    let mut graph = DiGraph::<(), ()>::from_edges(
        (0..size).flat_map(|from| targets(from).map(move |to| (from as u32, to as u32))),
    );
    (graph.node_count()..size).for_each(|_| _ = graph.add_node(()));
    let mut classes: Vec<Vec<usize>> = petgraph::algo::kosaraju_scc(&graph)
        .into_iter()
        .map(|class| class.into_iter().map(|node| node.index()).collect())
        .collect();
    classes.iter_mut().for_each(|class| class.sort_unstable());
    classes.sort_unstable();
    let is_closed =
        |class: &[usize]| class.iter().all(|from| targets(*from).all(|to| class.binary_search(&to).is_ok()));
    classes
        .into_iter()
        .map(|class| (is_closed(&class), class))
        .map(|(closed, class)| (class, closed))
        .collect()
}

pub fn closed_classes<I: Iterator<Item = usize>>(
    size: usize,
    targets: impl Fn(usize) -> I,
) -> Vec<Vec<usize>> {
    classes(size, targets).into_iter().filter(|(_, closed)| *closed).map(|(class, _)| class).collect()
}

/// For the chain among the states that are `open`; the others have a leak of 1.
fn factors(rows: &Rows, open: impl Fn(usize) -> bool, control: &Control) -> Result<Factors, Limit> {
    Factors::new(rows.len(), control, |from, row| {
        row.extend(rows[from].iter().filter(|(to, _)| open(from) && open(*to)));
        if open(from) { rows[from].iter().filter(|(to, _)| !open(*to)).map(|own| own.1).sum() } else { 1.0 }
    })
}

/// Of a closed class, over all states.
pub fn stationary_law(rows: &Rows, class: &[usize], control: &Control) -> Result<Vec<f64>, Limit> {
    Ok(factors(rows, |state| class.binary_search(&state).is_ok(), control)?
        .shares((0..rows.len()).map(|state| f64::from(state == class[0])).collect())
        .0)
}

/// The greatest common divisor of the lengths of its loops, by levels from one state. Without a loop it is 0.
fn period(rows: &Rows, class: &[usize]) -> usize {
    let (mut levels, mut queue, mut period) = (
        rustc_hash::FxHashMap::from_iter([(class[0], 0_usize)]),
        std::collections::VecDeque::from([class[0]]),
        0,
    );
    while let Some(from) = queue.pop_front() {
        for (to, _) in rows[from].iter().filter(|(to, _)| class.binary_search(to).is_ok()) {
            let next = levels[&from] + 1;
            let level = *levels.entry(*to).or_insert_with(|| {
                queue.push_back(*to);
                next
            });
            period = period.gcd(&next.abs_diff(level));
        }
    }
    period
}

pub struct Class {
    pub states: Vec<usize>,
    pub period: usize,
    /// Of a closed class, over all states, as are the next.
    pub stationary: Option<Vec<f64>>,
    /// The probability of ending in it.
    pub absorption: Vec<f64>,
}

pub struct Chain {
    pub classes: Vec<Class>,
    /// The share of time in each state in the long run, from the first law.
    pub long_run: Vec<f64>,
    /// The mean number of steps to come back, 1/π (Kac), in a closed class.
    pub return_times: Vec<Option<f64>>,
    /// The mean number of steps to reach a closed class.
    pub absorption_times: Vec<f64>,
    /// π(x)P(x, y) = π(y)P(y, x) in every closed class.
    pub reversible: bool,
    pub distribution: Vec<f64>,
}

impl Chain {
    pub fn solve(process: &Process, rows: &Rows, time: f64, control: &Control) -> Result<Chain, Limit> {
        let (n, first) = (rows.len(), process.initial_distribution());
        let (sets, mut is_open) = (classes(n, |from| rows[from].iter().map(|own| own.0)), vec![true; n]);
        sets.iter()
            .filter(|(_, closed)| *closed)
            .flat_map(|(states, _)| states)
            .for_each(|state| is_open[*state] = false);
        let (transient, mut classes) = (factors(rows, |state| is_open[state], control)?, Vec::new());
        let (mut long_run, mut return_times, mut reversible) = (vec![0.0; n], vec![None; n], true);
        for (states, closed) in sets {
            let (stationary, mut absorption) =
                (closed.then(|| stationary_law(rows, &states, control)).transpose()?, Vec::new());
            if let Some(law) = &stationary {
                let inside = |state: usize| f64::from(states.binary_search(&state).is_ok());
                absorption = transient.solve(
                    (0..n)
                        .map(|from| {
                            if is_open[from] {
                                rows[from].iter().map(|(to, chance)| chance * inside(*to)).sum()
                            } else {
                                inside(from)
                            }
                        })
                        .collect(),
                );
                let weight: f64 = absorption.iter().zip(&first).map(|(a, b)| a * b).sum();
                let flow = |from: usize, to: usize| {
                    rows[from].iter().find(|own| own.0 == to).map_or(0.0, |own| law[from] * own.1)
                };
                for &from in &states {
                    (long_run[from], return_times[from]) = (weight * law[from], Some(1.0 / law[from]));
                    reversible &= rows[from].iter().all(|(to, _)| {
                        (flow(from, *to) - flow(*to, from)).abs() <= 1e-9 * flow(from, *to) + 1e-250
                    });
                }
            }
            classes.push(Class { period: period(rows, &states), states, stationary, absorption });
        }
        let mut law = first;
        for _ in (0..(time - process.problem.span[0]) as usize).take_while(|_| !control.is_cancelled()) {
            let before = std::mem::replace(&mut law, vec![0.0; n]);
            rows.iter()
                .zip(&before)
                .for_each(|(row, mass)| row.iter().for_each(|(to, chance)| law[*to] += mass * chance));
            if law == before {
                break;
            }
        }
        let absorption_times = transient.solve(is_open.iter().map(|open| f64::from(*open)).collect());
        Ok(Chain { classes, long_run, return_times, absorption_times, reversible, distribution: law })
    }

    pub fn closed(&self) -> impl Iterator<Item = &Class> {
        self.classes.iter().filter(|class| class.stationary.is_some())
    }

    /// The least common multiple of those of the closed classes.
    pub fn period(&self) -> usize {
        self.closed().fold(1, |period, class| period.saturating_mul(class.period / period.gcd(&class.period)))
    }
}
