//! The number of dispersal steps from which a grid behaves as its aggregated model.

use super::{Simulation, Space, aggregate};
use crate::model::generator;
use crate::solve::{Control, Problem, Trajectory};
use rand::Rng;
use rayon::prelude::*;

/// A total counts as lost below this share of its start, and as exploded above its inverse.
const LOST: f64 = 1e-10;
/// A field counts as even once its standard deviation is below this share of its mean.
const EVEN: f64 = 1e-4;
/// The search ends once this many values in a row have passed.
const ENOUGH: usize = 3;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub repeats: usize,
    pub lost: usize,
    pub even: usize,
    /// Still patchy, and with every population, at the end.
    pub patterned: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Threshold {
    /// Whether the aggregated model keeps every population. If so the grid must become even; if not it must
    /// be lost or even.
    pub persists: bool,
    pub tallies: Vec<Tally>,
    /// From which every start passes, for every k tried.
    pub threshold: Option<usize>,
}

fn is_lost(totals: &[f64], start: &[f64]) -> bool {
    totals.iter().zip(start).any(|(now, first)| *first > 0.0 && !(LOST * first..first / LOST).contains(now))
}

fn one_run(
    problem: &Problem,
    space: &Space,
    seed: u64,
    run: u64,
    control: &Control,
) -> Result<Tally, String> {
    let mut own = Simulation::new(problem, space, seed, run)?;
    if !space.starts.iter().any(|start| start.is_random()) {
        let mut random = generator(seed, run);
        own.fields
            .iter_mut()
            .flat_map(|field| field.iter_mut())
            .for_each(|x| *x *= 0.5 + random.random::<f64>());
    }
    let (start, cells) = (own.totals(), space.grid.cells() as f64);
    while own.time < problem.span[1] {
        let stopped = own.advance_to((own.time + 5.0).min(problem.span[1]), control).is_err();
        let totals = own.totals();
        if stopped || is_lost(&totals, &start) {
            return Ok(Tally { lost: 1, ..Tally::default() });
        }
    }
    let (totals, variances) = own.totals_and_variances();
    let is_even =
        variances.iter().zip(&totals).all(|(variance, total)| variance.sqrt() <= EVEN * total / cells);
    Ok(Tally { even: usize::from(is_even), patterned: usize::from(!is_even), ..Tally::default() })
}

/// Each start is the workspace's with its own draws or, if it has none, with each cell scaled by a
/// uniform draw from 0.5 to 1.5. `show` sees the result after each k.
pub fn threshold(
    problem: &Problem,
    space: &Space,
    seed: u64,
    starts: usize,
    most: usize,
    control: &Control,
    show: &mut dyn FnMut(&Threshold),
) -> Result<Threshold, String> {
    if !problem.system.is_discrete() {
        return Err("it is for maps on a grid, whose dispersal step is repeated".into());
    }
    let (totals, quiet) = (Simulation::new(problem, space, seed, 0)?.totals(), control.quiet());
    let aggregated = aggregate(problem, space, &totals)?.problem;
    let run = Trajectory::tabulate(
        &aggregated,
        ((problem.span[1] - problem.span[0]) as usize).min(100_000) + 1,
        &quiet,
    );
    let mut found = Threshold {
        persists: run.stop.is_none() && !run.rows().any(|row| is_lost(row, &totals)),
        ..Threshold::default()
    };
    for repeats in (1..=most).take_while(|_| !control.is_cancelled()) {
        control.report((repeats - 1) as f64 / most as f64);
        let space = Space { repeats, ..space.clone() };
        let runs: Vec<Tally> = (0..starts as u64)
            .into_par_iter()
            .map(|run| one_run(problem, &space, seed, run, &quiet))
            .collect::<Result<_, _>>()?;
        let count = |of: fn(&Tally) -> usize| runs.iter().map(of).sum();
        let tally = Tally {
            repeats,
            lost: count(|own| own.lost),
            even: count(|own| own.even),
            patterned: count(|own| own.patterned),
        };
        found.threshold = (tally.patterned == 0 && (tally.lost == 0 || !found.persists))
            .then(|| found.threshold.unwrap_or(repeats));
        found.tallies.push(tally);
        show(&found);
        if found.threshold.is_some_and(|first| repeats + 1 >= first + ENOUGH) {
            break;
        }
    }
    Ok(found)
}
