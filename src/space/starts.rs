//! The uneven starts from which a threshold is measured.
//!
//! Noise from cell to cell is smoothed away in a few generations, and forms no spiral. A spiral
//! needs a wave with a free end, which comes from colliding waves or from crossed gradients.

use super::error::SpaceError;
use super::grid::{Grid, Mobility, Space};
use super::simulation::Simulation;
use crate::model::{Random, generator};
use crate::solve::Problem;
use rand::Rng;

/// A start from a few cells has up to this many.
const MOST_FOUNDED: usize = 5;

/// The runs take turns: a few occupied cells, crossed gradients, and the workspace's own start.
pub fn uneven_start(
    problem: &Problem,
    space: &Space,
    seed: u64,
    run: u64,
) -> Result<Simulation, SpaceError> {
    let mut simulation = Simulation::new(problem, space, seed, run)?;
    let mut random = generator(seed, run);

    // What cannot move, such as a habitat, stays as it was given.
    let fields = simulation.fields.iter_mut().zip(&space.mobilities);
    let mobile = fields.filter(|(_, mobility)| **mobility != Mobility::Even(0.0));
    let mut mobile: Vec<&mut [f64]> = mobile.map(|(field, _)| &mut field[..]).collect();

    match run % 3 {
        0 => occupy_a_few_cells(&mut mobile, &space.grid, &mut random),
        1 => cross_gradients(&mut mobile, &space.grid, &mut random),
        _ if space.starts.iter().any(|start| start.is_random()) => {}
        _ => {
            for density in mobile.iter_mut().flat_map(|field| field.iter_mut()) {
                *density *= around_one(&mut random);
            }
        }
    }
    Ok(simulation)
}

/// Uniform from 0.5 to 1.5.
fn around_one(random: &mut Random) -> f64 {
    0.5 + random.random::<f64>()
}

/// The mean over the occupied cells, or 0 if there are none.
fn typical_density(field: &[f64]) -> f64 {
    let occupied = field.iter().filter(|x| **x != 0.0).count();
    field.iter().sum::<f64>() / occupied.max(1) as f64
}

fn occupy_a_few_cells(fields: &mut [&mut [f64]], grid: &Grid, random: &mut Random) {
    let count = random.random_range(1..=MOST_FOUNDED);
    let cells: Vec<usize> = (0..count)
        .map(|_| random.random_range(0..grid.cells()))
        .collect();

    for field in fields {
        let density = typical_density(field);
        field.fill(0.0);
        for &cell in &cells {
            field[cell] = density * around_one(random);
        }
    }
}

/// The variables rise from 0 along the rows and along the columns in turn, so that every phase of
/// a local cycle lies round some point.
fn cross_gradients(fields: &mut [&mut [f64]], grid: &Grid, random: &mut Random) {
    let sides = [grid.rows, grid.columns];
    for (field, axis) in fields.iter_mut().zip([1, 0].into_iter().cycle()) {
        let highest = 2.0 * typical_density(field) * around_one(random);
        for (cell, density) in field.iter_mut().enumerate() {
            *density = highest * (grid.place(cell)[axis] + 0.5) / sides[axis] as f64;
        }
    }
}
