//! A grid of a map on which a whole population has crashed below the smallest number.
//!
//! Each field is then held as multiples of its largest cell, whose logarithm is kept apart.
//! Dispersal is linear, and moves those multiples as it would the densities. The local map is taken
//! cell by cell, in numbers with a wide exponent.

use super::grid::{Densities, Grid};
use crate::expr::Unary;
use crate::expr::number::{Number, Wide};
use crate::model::{Formula, System};

/// A field with no cell above this is about to lose its thinner parts to underflow.
const RARE: f64 = 1e-200;
/// A population whose logarithm is below this is 0 for good.
const LOG_OF_LOST: f64 = -1e12;

pub fn is_rare(field: &Densities) -> bool {
    field.iter().all(|x| x.abs() < RARE)
}

pub struct RareFields {
    pub multiples: Vec<Densities>,
    /// The logarithm of each field's unit.
    logs: Vec<f64>,
}

impl RareFields {
    pub fn new(fields: &[Densities]) -> RareFields {
        RareFields {
            multiples: fields.to_vec(),
            logs: vec![0.0; fields.len()],
        }
    }

    /// Whether some population is still there, and too rare for plain numbers.
    pub fn is_needed(&self) -> bool {
        self.logs
            .iter()
            .any(|log| (LOG_OF_LOST..RARE.ln()).contains(log))
    }

    /// One generation of the `local` map, whose last two variables are the row and the column. The
    /// result is also written to `fields`. Nothing changes where a cell has no value, and the
    /// answer is then false.
    pub fn map(
        &mut self,
        local: &System,
        grid: &Grid,
        time: f64,
        fields: &mut [Densities],
    ) -> bool {
        let Some(next) = self.next_values(local, grid, time) else {
            return false;
        };

        for (i, values) in next.iter().enumerate() {
            let log_of = |x: &Wide| x.unary(Unary::Abs).unary(Unary::Ln).to_f64();
            self.logs[i] = values.iter().map(log_of).fold(LOG_OF_LOST - 1.0, f64::max);

            let unit = Wide::from_log(self.logs[i]);
            for (cell, value) in values.iter().enumerate() {
                self.multiples[i][cell] = (*value / unit).to_f64();
                fields[i][cell] = value.to_f64();
            }
        }
        true
    }

    /// For each variable, its value in each cell.
    fn next_values(&self, local: &System, grid: &Grid, time: f64) -> Option<Vec<Vec<Wide>>> {
        let compiled = local.compiled()?;
        let parameters = compiled.model.parameters.values_as();
        let mut machine = compiled.tape(Formula::Next).machine::<Wide>(&parameters);
        let units: Vec<Wide> = self.logs.iter().map(|log| Wide::from_log(*log)).collect();

        let mut next = vec![Vec::with_capacity(grid.cells()); units.len()];
        for cell in 0..grid.cells() {
            let fields = self.multiples.iter().zip(&units);
            let densities = fields.map(|(field, unit)| Wide::decimal(field[cell]) * *unit);
            let state: Vec<Wide> = densities
                .chain(grid.place(cell).map(Wide::decimal))
                .collect();

            for (values, value) in next
                .iter_mut()
                .zip(machine.evaluate(Wide::decimal(time), &state))
            {
                if value.is_nan() {
                    return None;
                }
                values.push(value);
            }
        }
        Some(next)
    }
}
