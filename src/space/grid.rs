//! The cells, and how each variable moves between them.

use super::error::CellError;
use crate::model::{RandomTape, generator};
use std::sync::Arc;

/// One variable in every cell, row by row. It starts on a cache line, so that fewer vector loads
/// straddle two.
pub type Densities = aligned_vec::AVec<f64, aligned_vec::ConstAlign<64>>;

/// Over all variables. A run holds about four times as many numbers.
pub const MOST_VALUES: usize = 40_000_000;
/// Of the dispersal step, in one generation.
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

    /// A formula of the row and the column, in every cell. `stream` tells apart the draws that one
    /// seed gives.
    pub fn fill(
        &self,
        formula: &RandomTape,
        parameters: &[f64],
        seed: u64,
        stream: u64,
    ) -> Result<Vec<f64>, CellError> {
        let mut machine = formula.machine(parameters);
        let mut random = generator(seed, stream);

        let mut values = Vec::with_capacity(self.cells());
        for cell in 0..self.cells() {
            let mut value = [0.0];
            if let Err(cause) = machine.run(0.0, &self.place(cell), &mut random, &mut value) {
                return Err(CellError {
                    row: cell / self.columns,
                    column: cell % self.columns,
                    cause,
                });
            }
            values.push(value[0]);
        }
        Ok(values)
    }
}

/// A map's share that leaves a cell, or a flow's diffusion coefficient.
#[derive(Clone, Debug, PartialEq)]
pub enum Mobility {
    Even(f64),
    ByCell(Arc<Vec<f64>>),
}

#[derive(Clone, Debug)]
pub struct Space {
    pub grid: Grid,
    /// For each variable.
    pub mobilities: Vec<Mobility>,
    /// For each variable, a formula of the row and the column.
    pub starts: Vec<RandomTape>,
    /// The dispersal steps in a generation.
    pub repeats: usize,
    /// The places of `row` and `col` among the parameters.
    pub coordinates: [usize; 2],
}
