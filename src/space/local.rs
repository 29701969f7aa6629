//! The local model in every cell.
//!
//! The cells are cut into parts for the threads. Within a part, the model's tape runs on a batch of
//! `WIDTH` cells at a time, one in each lane. All on that path is inlined, so that it is compiled
//! for the processor's widest vectors.

use super::grid::{Densities, Grid, Space};
use crate::expr::{Batch, Lanes, Node, WIDTH};
use crate::model::{Formula, Model, System};
use crate::parallel;
use crate::solve::{RungeKutta, Tableau};

/// A value this large counts as having overflowed.
pub const OVERFLOW: f64 = 1e300;
/// The cells that one thread takes at a time. Sums are made part by part, so threads do not change
/// them.
const PART: usize = 64 * WIDTH;
/// The row and the column.
const COORDINATES: usize = 2;
/// The density in a lane that holds no cell. At 0 a formula might read 0/0, which is slow.
const IDLE: f64 = 1.0;

pub struct Local {
    /// Its last two variables are the row and the column.
    pub system: System,
    grid: Grid,
    /// Whether its formulas use those two.
    pub cells_differ: bool,
}

impl Local {
    pub fn new(model: &Model, space: &Space) -> Local {
        let n = model.variables.len();
        let with_coordinates = model.with_free_parameters(&space.coordinates);

        let mut formulas = with_coordinates.rates.clone();
        formulas.extend(
            with_coordinates
                .definitions
                .iter()
                .map(|(_, formula)| *formula),
        );
        let is_coordinate = |node| matches!(node, Node::Variable(index) if index >= n);
        let cells_differ = with_coordinates.graph.mentions(&formulas, is_coordinate);

        Local {
            system: System::with_constants(with_coordinates, COORDINATES),
            grid: space.grid,
            cells_differ,
        }
    }

    /// One generation of the local map. Says whether every value is still finite.
    pub fn map(&self, time: f64, fields: &mut [Densities]) -> bool {
        let parts = self.in_parts(
            Formula::Next,
            fields,
            #[inline(always)]
            |mut cells, part| {
                let mut is_finite = true;
                for from in (0..part[0].len()).step_by(WIDTH) {
                    is_finite &= cells.map(time, part, from);
                    cells.first += WIDTH;
                }
                is_finite
            },
        );
        parts.into_iter().all(|is_finite| is_finite)
    }

    /// One classical Runge–Kutta step of the local flow. Gives the fastest per-capita growth at its
    /// start.
    pub fn react(&self, time: f64, step: f64, fields: &mut [Densities]) -> f64 {
        let parts = self.in_parts(
            Formula::Rates,
            fields,
            #[inline(always)]
            |mut cells, part| cells.react(time, step, part),
        );
        parts.into_iter().fold(0.0, f64::max)
    }

    /// The sum of each definition over the cells.
    pub fn definitions(&self, time: f64, fields: &mut [Densities]) -> Vec<f64> {
        let count = self.system.definitions.len();
        if count == 0 {
            return Vec::new();
        }

        let parts = self.in_parts(Formula::Definitions, fields, |mut cells, part| {
            cells.sum_definitions(time, part)
        });
        (0..count)
            .map(|k| parts.iter().map(|sums| sums[k]).sum())
            .collect()
    }

    /// Shares the cells out among the threads, and gives `work` one part of every field.
    fn in_parts<T: Send>(
        &self,
        formula: Formula,
        fields: &mut [Densities],
        work: impl Fn(Cells, &mut [&mut [f64]]) -> T + Sync,
    ) -> Vec<T> {
        let Some(compiled) = self.system.compiled() else {
            return Vec::new();
        };

        let mut parts: Vec<Vec<&mut [f64]>> = (0..self.grid.cells().div_ceil(PART))
            .map(|_| Vec::new())
            .collect();
        for field in fields {
            for (part, chunk) in parts.iter_mut().zip(field.chunks_mut(PART)) {
                part.push(chunk);
            }
        }

        let work_on = |(index, mut part): (usize, Vec<&mut [f64]>)| {
            let batch = Batch::new(compiled.tape(formula), &compiled.model.parameters.values);
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || {
                    work(
                        Cells {
                            local: self,
                            batch,
                            first: index * PART,
                        },
                        &mut part,
                    )
                },
            )
        };
        parallel::map(parts.into_iter().enumerate(), work_on)
    }
}

/// The model on a batch of cells, which moves along a part.
struct Cells<'a> {
    local: &'a Local,
    batch: Batch<'a>,
    /// The cell in the first lane.
    first: usize,
}

impl Cells<'_> {
    /// The batch holds the state already.
    #[inline(always)]
    fn run(&mut self, formula: Formula, time: f64) {
        let n = self.local.system.dimension() - COORDINATES;
        let grid = &self.local.grid;
        if self.local.cells_differ {
            for k in 0..COORDINATES {
                *self.batch.input(n + k) =
                    std::array::from_fn(|lane| grid.place(self.first + lane)[k]);
            }
        }
        if !self.local.system.autonomous || matches!(formula, Formula::Definitions) {
            self.batch.set_time(time);
        }
        self.batch.run();
    }

    /// Fills `out`, with limits where the formula reads 0/0.
    #[inline(always)]
    fn evaluate(&mut self, formula: Formula, time: f64, state: &[Lanes], out: &mut [Lanes]) {
        state
            .iter()
            .enumerate()
            .for_each(|(i, lanes)| *self.batch.input(i) = *lanes);
        self.run(formula, time);
        out.iter_mut()
            .enumerate()
            .for_each(|(k, lanes)| *lanes = *self.batch.output(k));

        // Unlike `any`, the fold tests all lanes without a branch.
        if out
            .as_flattened()
            .iter()
            .fold(false, |any, value| any | value.is_nan())
        {
            self.take_limits(formula, time, state, out);
        }
    }

    /// One step of the flow in every cell of a part. Gives the fastest per-capita growth at its
    /// start.
    #[inline(always)]
    fn react(&mut self, time: f64, step: f64, part: &mut [&mut [f64]]) -> f64 {
        let mut method = RungeKutta::new(&Tableau::CLASSICAL, part.len());
        let mut state = vec![[IDLE; WIDTH]; part.len()];
        let mut reached = state.clone();
        let mut fastest = 0.0;

        for from in (0..part[0].len()).step_by(WIDTH) {
            let real_cells = load(&mut state, part, from);
            method.step(
                &state,
                &[step; WIDTH],
                &mut reached,
                #[inline(always)]
                |share, at, slopes| self.evaluate(Formula::Rates, time + share * step, at, slopes),
            );

            for (i, field) in part.iter_mut().enumerate() {
                copy_lanes(&mut field[from..], &reached[i]);
                if self.local.system.factored[i] {
                    let slopes = &method.first_slope(i)[..real_cells];
                    fastest = fastest_growth(fastest, slopes, &state[i]);
                }
            }
            self.first += WIDTH;
        }
        fastest
    }

    /// The sum of each definition over the cells of a part.
    fn sum_definitions(&mut self, time: f64, part: &[&mut [f64]]) -> Vec<f64> {
        let count = self.local.system.definitions.len();
        let mut state = vec![[IDLE; WIDTH]; part.len()];
        let mut values = vec![[0.0; WIDTH]; count];
        let mut sums = vec![0.0; count];

        for from in (0..part[0].len()).step_by(WIDTH) {
            let real_cells = load(&mut state, part, from);
            self.evaluate(Formula::Definitions, time, &state, &mut values);

            for (sum, lanes) in sums.iter_mut().zip(&values) {
                *sum += lanes[..real_cells].iter().sum::<f64>();
            }
            self.first += WIDTH;
        }
        sums
    }

    /// One generation of the batch that starts at `from`. Says whether it is still finite.
    #[inline(always)]
    fn map(&mut self, time: f64, part: &mut [&mut [f64]], from: usize) -> bool {
        for (i, field) in part.iter().enumerate() {
            copy_lanes(self.batch.input(i), &field[from..]);
        }
        self.run(Formula::Next, time);

        let mut is_finite = true;
        for (i, field) in part.iter_mut().enumerate() {
            is_finite &= are_finite(self.batch.output(i));
            copy_lanes(&mut field[from..], self.batch.output(i));
        }
        is_finite || self.map_with_limits(time, part, from)
    }

    /// The same generation again, from the state that the batch still holds.
    #[cold]
    fn map_with_limits(&mut self, time: f64, part: &mut [&mut [f64]], from: usize) -> bool {
        let state: Vec<Lanes> = (0..part.len()).map(|i| *self.batch.input(i)).collect();
        let mut next = state.clone();
        self.evaluate(Formula::Next, time, &state, &mut next);
        for (field, lanes) in part.iter_mut().zip(&next) {
            copy_lanes(&mut field[from..], lanes);
        }

        let real_cells = WIDTH.min(part[0].len() - from);
        next.iter().all(|lanes| are_finite(&lanes[..real_cells]))
    }

    /// Evaluates each lane that has a NaN once more, by the system's evaluator, which takes limits.
    #[cold]
    fn take_limits(&self, formula: Formula, time: f64, state: &[Lanes], out: &mut [Lanes]) {
        let mut evaluator = self.local.system.evaluator();
        let mut values = vec![0.0; out.len().max(state.len() + COORDINATES)];

        for lane in 0..WIDTH {
            if !out.iter().any(|lanes| lanes[lane].is_nan()) {
                continue;
            }

            let place = self.local.grid.place(self.first + lane);
            let cell: Vec<f64> = state.iter().map(|lanes| lanes[lane]).chain(place).collect();
            match formula {
                Formula::Next => evaluator.next(time, &cell, &mut values),
                Formula::Definitions => evaluator.definitions(time, &cell, &[], &mut values),
                _ => evaluator.rates(time, &cell, &mut values),
            }
            for (lanes, value) in out.iter_mut().zip(&values) {
                lanes[lane] = *value;
            }
        }
    }
}

/// Copies the batch that starts at `from` into `state`, and says how many lanes are real cells.
#[inline(always)]
fn load(state: &mut [Lanes], part: &[&mut [f64]], from: usize) -> usize {
    for (lanes, field) in state.iter_mut().zip(part) {
        copy_lanes(lanes, &field[from..]);
    }
    WIDTH.min(part[0].len() - from)
}

/// As much as the shorter holds, up to a batch. A whole batch is copied without a call.
#[inline(always)]
fn copy_lanes(to: &mut [f64], from: &[f64]) {
    match (to.first_chunk_mut::<WIDTH>(), from.first_chunk::<WIDTH>()) {
        (Some(to), Some(from)) => *to = *from,
        _ => to.iter_mut().zip(from).for_each(|(to, from)| *to = *from),
    }
}

#[inline(always)]
fn are_finite(values: &[f64]) -> bool {
    values
        .iter()
        .fold(true, |all, x| all & (x.abs() < OVERFLOW))
}

/// The largest of `so_far` and the finite per-capita rates.
#[inline(always)]
fn fastest_growth(so_far: f64, slopes: &[f64], densities: &Lanes) -> f64 {
    let rates = slopes
        .iter()
        .zip(densities)
        .map(|(slope, density)| slope / density);
    rates.fold(so_far, |most, rate| {
        if rate > most && rate < f64::MAX {
            rate
        } else {
            most
        }
    })
}
