//! A local model spread over a line or a grid of cells.

mod aggregate;
mod diffusion;
mod dispersal;
mod front;
mod local;
mod run;
mod threshold;

pub use aggregate::{Aggregate, aggregate};
pub use front::Front;
pub use run::{Record, Simulation};
pub use threshold::{Tally, Threshold, threshold};

use crate::model::{RandomTape, generator};

/// One variable in every cell, row by row. It starts on a cache line, so that fewer vector loads straddle two.
pub type Densities = aligned_vec::AVec<f64, aligned_vec::ConstAlign<64>>;

/// Over all variables. A run holds about four times as many numbers.
pub const MOST_VALUES: usize = 40_000_000;
pub const MOST_REPEATS: usize = 10_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Boundary {
    /// What would leave stays in its cell.
    #[default]
    Reflecting,
    Absorbing,
    Periodic,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// A line has one.
    pub rows: usize,
    pub columns: usize,
    pub is_line: bool,
    pub boundary: Boundary,
    /// 2 on a line; otherwise 4 or 8.
    pub neighbours: usize,
    pub spacing: f64,
}

impl Grid {
    pub fn cells(&self) -> usize {
        self.rows * self.columns
    }

    /// The row and the column.
    pub fn place(&self, cell: usize) -> [f64; 2] {
        [(cell / self.columns) as f64, (cell % self.columns) as f64]
    }

    /// A formula of the row and the column, in every cell.
    pub fn fill(
        &self,
        formula: &RandomTape,
        parameters: &[f64],
        seed: u64,
        stream: u64,
    ) -> Result<Vec<f64>, String> {
        let (mut machine, mut random, mut value) =
            (formula.machine(parameters), generator(seed, stream), [0.0]);
        let in_cell = |cell: usize| match machine.run(0.0, &self.place(cell), &mut random, &mut value) {
            Ok(()) => Ok(value[0]),
            Err(why) => Err(format!("at row {}, col {}, {why}", cell / self.columns, cell % self.columns)),
        };
        (0..self.cells()).map(in_cell).collect()
    }
}

/// A map's share that leaves a cell, or a flow's diffusion coefficient.
#[derive(Clone, Debug, PartialEq)]
pub enum Mobility {
    Even(f64),
    ByCell(std::sync::Arc<Vec<f64>>),
}

#[derive(Clone, Debug)]
pub struct Space {
    pub grid: Grid,
    /// For each variable.
    pub mobilities: Vec<Mobility>,
    pub starts: Vec<RandomTape>,
    /// The dispersal steps in a generation.
    pub repeats: usize,
    /// The places of `row` and `col` among the parameters.
    pub coordinates: [usize; 2],
}

#[cfg(test)]
mod tests;
