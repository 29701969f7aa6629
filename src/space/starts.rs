//! The uneven starts from which a threshold is measured.
//!
//! Noise from cell to cell is smoothed away in a few generations, and forms no spiral. A spiral
//! needs a wave with a free end, which comes from colliding waves or from crossed gradients. Its
//! core is near the equilibrium that the local cycle goes round, so the gradients must cross there.

use super::error::SpaceError;
use super::grid::{Densities, Grid, Space};
use super::simulation::Simulation;
use crate::model::{Random, generator};
use crate::solve::{Control, Problem};
use crate::stability::{Depth, equilibria, pilot_run};
use rand::Rng;
use std::ops::Range;

/// A start from a few cells has up to this many.
const MOST_FOUNDED: usize = 5;
/// Gradients cross within these shares of each side. A core near an edge drifts off the grid.
const MIDDLE: Range<f64> = 0.4..0.6;

pub struct Starts<'a> {
    problem: &'a Problem,
    seed: u64,
    /// Of each variable, in one cell.
    densities: Vec<f64>,
}

impl<'a> Starts<'a> {
    /// `given` is the workspace's own start, and `aggregated` the model of its totals.
    pub fn new(
        problem: &'a Problem,
        seed: u64,
        given: &Simulation,
        aggregated: &Problem,
        control: &Control,
    ) -> Starts<'a> {
        let cells = given.space.grid.cells() as f64;
        let densities = match coexistence(aggregated, control) {
            Some(totals) => totals.iter().map(|total| total / cells).collect(),
            None => given.fields.iter().map(mean_where_present).collect(),
        };
        Starts {
            problem,
            seed,
            densities,
        }
    }

    /// The runs take turns: a few occupied cells, crossed gradients, and the workspace's own start.
    pub fn draw(&self, space: &Space, run: u64) -> Result<Simulation, SpaceError> {
        let mut simulation = Simulation::new(self.problem, space, self.seed, run)?;
        let mut random = generator(self.seed, run);
        let fields = &mut simulation.fields;

        match run % 3 {
            0 => self.occupy_a_few_cells(fields, &space.grid, &mut random),
            1 => self.cross_gradients(fields, &space.grid, &mut random),
            _ if space.starts.iter().any(|start| start.is_random()) => {}
            _ => {
                for density in fields.iter_mut().flat_map(|field| field.iter_mut()) {
                    *density *= around_one(&mut random);
                }
            }
        }
        Ok(simulation)
    }

    fn occupy_a_few_cells(&self, fields: &mut [Densities], grid: &Grid, random: &mut Random) {
        let count = random.random_range(1..=MOST_FOUNDED);
        let cells: Vec<usize> = (0..count)
            .map(|_| random.random_range(0..grid.cells()))
            .collect();

        for (field, density) in fields.iter_mut().zip(&self.densities) {
            field.fill(0.0);
            for &cell in &cells {
                field[cell] = density * around_one(random);
            }
        }
    }

    /// The variables rise from 0 along the rows and along the columns in turn, so that every phase
    /// of a local cycle lies round the point where they cross.
    fn cross_gradients(&self, fields: &mut [Densities], grid: &Grid, random: &mut Random) {
        let sides = [grid.rows, grid.columns];
        let axes = [1, 0].into_iter().cycle();

        for ((field, density), axis) in fields.iter_mut().zip(&self.densities).zip(axes) {
            let crossing = random.random_range(MIDDLE) * sides[axis] as f64;
            for (cell, value) in field.iter_mut().enumerate() {
                *value = density * (grid.place(cell)[axis] + 0.5) / crossing;
            }
        }
    }
}

/// The equilibrium nearest the start that has the same populations, if there is one.
fn coexistence(aggregated: &Problem, control: &Control) -> Option<Vec<f64>> {
    let start = aggregated.start();
    let distance = |state: &[f64]| -> f64 {
        let pairs = state.iter().zip(start).filter(|(x, first)| x != first);
        pairs.map(|(x, first)| (x / first).ln().abs()).sum()
    };

    let run = pilot_run(aggregated, control);
    let found = equilibria(aggregated, &run, Depth::Quick, control).ok()?;
    let states = found.list.into_iter().map(|point| point.state);
    states
        .filter(|state| distance(state).is_finite())
        .min_by(|a, b| distance(a).total_cmp(&distance(b)))
}

/// The mean over the occupied cells, or 0 if there are none.
fn mean_where_present(field: &Densities) -> f64 {
    let occupied = field.iter().filter(|x| **x != 0.0).count();
    field.iter().sum::<f64>() / occupied.max(1) as f64
}

/// Uniform from 0.5 to 1.5.
fn around_one(random: &mut Random) -> f64 {
    0.5 + random.random::<f64>()
}
