//! What is kept of a run on a grid: the totals, the variances over the cells, and the front.

use super::front::Front;
use super::grid::Densities;
use super::simulation::Simulation;
use crate::parallel;
use crate::solve::{Control, Trajectory};

/// A sum is made in blocks of this many cells, so that few terms are added in a row.
const BLOCK: usize = 4096;
/// The running sums within a block, which fill several vector registers.
const LANES: usize = 32;

#[derive(Clone, Default)]
pub struct Record {
    /// The sums over the cells: of the variables, and then of the definitions.
    pub totals: Trajectory,
    /// Of each variable over the cells.
    pub variances: Trajectory,
    pub front: Front,
}

impl Simulation {
    pub fn totals(&self) -> Vec<f64> {
        self.fields
            .iter()
            .map(|field| sum_of(field, |x| x))
            .collect()
    }

    /// Over the cells, for each variable.
    pub fn totals_and_variances(&self) -> (Vec<f64>, Vec<f64>) {
        let cells = self.space.grid.cells() as f64;
        let moments = |field: &Densities| {
            let total = sum_of(field, |x| x);
            let mean = total / cells;
            let variance = sum_of(field, |x| (x - mean).powi(2)) / cells;
            (total, variance)
        };
        parallel::map(&self.fields, moments).into_iter().unzip()
    }

    /// A record that holds the present.
    pub fn start_record(&mut self) -> Record {
        let n = self.fields.len();
        let mut record = Record {
            totals: Trajectory::with_width(n + self.local.system.definitions.len()),
            variances: Trajectory::with_width(n),
            front: Front::new(&self.space.grid, &self.fields[0], !self.is_discrete()),
        };
        self.note(&mut record);
        record
    }

    /// Adds the present to `record`.
    pub fn note(&mut self, record: &mut Record) {
        let (mut totals, variances) = self.totals_and_variances();
        totals.extend(self.local.definitions(self.time, &mut self.fields));

        record.totals.push(self.time, &totals);
        record.variances.push(self.time, &variances);
        record
            .front
            .note(&self.space.grid, self.time, &self.fields[0]);
    }

    /// Runs through `times`, the first of which is the present. `visit` sees the field at each.
    pub fn record(
        &mut self,
        times: &[f64],
        control: &Control,
        visit: impl FnMut(&Simulation) + Send,
    ) -> Record {
        // From outside the pool, every parallel step would wake a thread and sleep until done.
        rayon::scope(|_| self.record_in_pool(times, control, visit))
    }

    fn record_in_pool(
        &mut self,
        times: &[f64],
        control: &Control,
        mut visit: impl FnMut(&Simulation),
    ) -> Record {
        let mut record = self.start_record();
        visit(self);

        for (done, time) in times.iter().enumerate().skip(1) {
            control.report(done as f64 / times.len() as f64);
            if let Err(stop) = self.advance_to(*time, control) {
                record.totals.stop = Some(stop);
                break;
            }
            self.note(&mut record);
            visit(self);
        }
        record
    }
}

/// Σ term(x), in an order that depends on the length alone, and not on the processor.
fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            let mut total = 0.0;
            for block in values.chunks(BLOCK) {
                let (rows, rest) = block.as_chunks::<LANES>();
                let mut sums = [0.0; LANES];
                for row in rows {
                    sums.iter_mut()
                        .zip(row)
                        .for_each(|(sum, x)| *sum += term(*x));
                }
                total += sums.iter().sum::<f64>() + rest.iter().map(|x| term(*x)).sum::<f64>();
            }
            total
        },
    )
}
