//! The local model in every cell, a row of cells at a time.

use super::{Densities, Grid, Space};
use crate::expr::{Batch, Lanes, Node, WIDTH};
use crate::model::{Formula, Model, System};
use rayon::prelude::*;

/// The cells that one thread takes at a time. Sums are made part by part, so threads do not change them.
const PART: usize = 64 * WIDTH;

/// Its last two variables are the row and the column.
pub struct Local {
    pub system: System,
    grid: Grid,
    pub varies: bool,
}

struct Cells<'a> {
    local: &'a Local,
    batch: Batch<'a>,
    first: usize,
}

/// As much as the shorter holds. A whole row is copied without a call.
#[inline(always)]
fn copy_row(to: &mut [f64], from: &[f64]) {
    match (to.first_chunk_mut::<WIDTH>(), from.first_chunk::<WIDTH>()) {
        (Some(to), Some(from)) => *to = *from,
        _ => to.iter_mut().zip(from).for_each(|(to, from)| *to = *from),
    }
}

#[inline(always)]
fn is_moderate(values: &[f64]) -> bool {
    values.iter().fold(true, |all, x| all & (x.abs() < 1e300))
}

impl Cells<'_> {
    /// The batch holds the state.
    #[inline(always)]
    fn run(&mut self, formula: Formula, time: f64) {
        let (n, grid) = (self.local.system.dimension() - 2, &self.local.grid);
        for k in (0..2).filter(|_| self.local.varies) {
            *self.batch.input(n + k) = std::array::from_fn(|lane| grid.place(self.first + lane)[k]);
        }
        if !self.local.system.autonomous || matches!(formula, Formula::Definitions) {
            self.batch.set_time(time);
        }
        self.batch.run();
    }

    /// Fills the outputs, with limits where the formula reads 0/0.
    #[inline(always)]
    fn evaluate(&mut self, formula: Formula, time: f64, state: &[Lanes], out: &mut [Lanes]) {
        state.iter().enumerate().for_each(|(i, own)| *self.batch.input(i) = *own);
        self.run(formula, time);
        out.iter_mut().enumerate().for_each(|(k, own)| *own = *self.batch.output(k));
        if out.as_flattened().iter().fold(false, |any, value| any | value.is_nan()) {
            self.take_limits(formula, time, state, out);
        }
    }

    /// One generation of the row of cells at `from`. Says whether it is still finite.
    #[inline(always)]
    fn map(&mut self, time: f64, part: &mut [&mut [f64]], from: usize) -> bool {
        for (i, field) in part.iter().enumerate() {
            copy_row(self.batch.input(i), &field[from..]);
        }
        self.run(Formula::Next, time);
        let mut is_usual = true;
        for (i, field) in part.iter_mut().enumerate() {
            is_usual &= is_moderate(self.batch.output(i));
            copy_row(&mut field[from..], self.batch.output(i));
        }
        is_usual || self.map_with_limits(time, part, from)
    }

    #[cold]
    fn map_with_limits(&mut self, time: f64, part: &mut [&mut [f64]], from: usize) -> bool {
        let state: Vec<Lanes> = (0..part.len()).map(|i| *self.batch.input(i)).collect();
        let (mut next, count) = (state.clone(), WIDTH.min(part[0].len() - from));
        self.evaluate(Formula::Next, time, &state, &mut next);
        part.iter_mut().zip(&next).for_each(|(field, own)| copy_row(&mut field[from..], own));
        next.iter().all(|own| is_moderate(&own[..count]))
    }

    #[cold]
    fn take_limits(&self, formula: Formula, time: f64, state: &[Lanes], out: &mut [Lanes]) {
        let (n, grid) = (state.len(), &self.local.grid);
        let (mut evaluator, mut values) = (self.local.system.evaluator(), vec![0.0; out.len().max(n + 2)]);
        for lane in 0..WIDTH {
            if out.iter().any(|own| own[lane].is_nan()) {
                let whole: Vec<f64> =
                    state.iter().map(|own| own[lane]).chain(grid.place(self.first + lane)).collect();
                match formula {
                    Formula::Next => evaluator.next(time, &whole, &mut values),
                    Formula::Definitions => evaluator.definitions(time, &whole, &[], &mut values),
                    _ => evaluator.rates(time, &whole, &mut values),
                }
                out.iter_mut().zip(&values).for_each(|(own, value)| own[lane] = *value);
            }
        }
    }
}

impl Local {
    pub fn new(model: &Model, space: &Space) -> Local {
        let (free, n) = (model.with_free_parameters(&space.coordinates), model.variables.len());
        let roots: Vec<_> =
            free.rates.iter().copied().chain(free.definitions.iter().map(|(_, id)| *id)).collect();
        let varies = free.graph.mentions(&roots, |node| matches!(node, Node::Variable(index) if index >= n));
        Local { system: System::with_constants(free, 2), grid: space.grid, varies }
    }

    /// Shares the cells out among the threads, and gives `work` each part of each field.
    fn in_parts<T: Send>(
        &self,
        formula: Formula,
        fields: &mut [Densities],
        work: impl Fn(Cells, &mut [&mut [f64]]) -> T + Sync,
    ) -> Vec<T> {
        let Some(compiled) = self.system.compiled() else { return Vec::new() };
        let mut parts: Vec<Vec<&mut [f64]>> =
            (0..self.grid.cells().div_ceil(PART)).map(|_| Vec::new()).collect();
        fields.iter_mut().for_each(|field| {
            parts.iter_mut().zip(field.chunks_mut(PART)).for_each(|(part, own)| part.push(own))
        });
        let of_part = |(index, mut part): (usize, Vec<&mut [f64]>)| {
            let batch = Batch::new(compiled.tape(formula), &compiled.model.parameters.values);
            pulp::Arch::new().dispatch(
                #[inline(always)]
                || work(Cells { local: self, batch, first: index * PART }, &mut part),
            )
        };
        parts.into_par_iter().enumerate().map(of_part).collect()
    }

    /// Gives `work` each row of cells, and writes back what it leaves. `work` also gets how many of its lanes
    /// are real cells, and a tally for its part.
    fn visit(
        &self,
        formula: Formula,
        fields: &mut [Densities],
        tally: usize,
        work: impl Fn(&mut Cells, &mut [Lanes], &mut [Lanes], usize, &mut [f64]) + Sync,
    ) -> Vec<Vec<f64>> {
        self.in_parts(
            formula,
            fields,
            #[inline(always)]
            |mut cells, part| {
                let (mut state, mut spare, mut sums) = (
                    vec![[1.0; WIDTH]; part.len()],
                    vec![[0.0; WIDTH]; (3 * part.len()).max(tally)],
                    vec![0.0; tally],
                );
                for from in (0..part[0].len()).step_by(WIDTH) {
                    state.iter_mut().zip(&*part).for_each(|(own, field)| copy_row(own, &field[from..]));
                    work(&mut cells, &mut state, &mut spare, WIDTH.min(part[0].len() - from), &mut sums);
                    state.iter().zip(&mut *part).for_each(|(own, field)| copy_row(&mut field[from..], own));
                    cells.first += WIDTH;
                }
                sums
            },
        )
    }

    /// Says whether every value is still finite.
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

    /// One classical Runge–Kutta step of the local flow. Gives the fastest per-capita growth at its start.
    pub fn react(&self, time: f64, step: f64, fields: &mut [Densities]) -> f64 {
        let parts =
            self.visit(
                Formula::Rates,
                fields,
                1,
                #[inline(always)]
                |cells, state, spare, count, fastest| {
                    let (trial, rest) = spare.split_at_mut(state.len());
                    let (slope, sum) = rest.split_at_mut(state.len());
                    trial.copy_from_slice(state);
                    sum.copy_from_slice(state);
                    for (now, weight, next) in
                        [(0.0, 1.0, 0.5), (0.5, 2.0, 0.5), (0.5, 2.0, 1.0), (1.0, 1.0, 0.0)]
                    {
                        cells.evaluate(Formula::Rates, time + now * step, trial, slope);
                        for i in (0..state.len()).filter(|&i| now == 0.0 && self.system.factored[i]) {
                            let rates = slope[i][..count].iter().zip(&state[i]).map(|(slope, x)| slope / x);
                            fastest[0] = rates.fold(fastest[0], |most, rate| {
                                if rate > most && rate < f64::MAX { rate } else { most }
                            });
                        }
                        let values = trial
                            .as_flattened_mut()
                            .iter_mut()
                            .zip(sum.as_flattened_mut())
                            .zip(state.as_flattened().iter().zip(slope.as_flattened()));
                        values.for_each(|((trial, sum), (x, slope))| {
                            (*trial, *sum) = (x + next * step * slope, *sum + weight / 6.0 * step * slope)
                        });
                    }
                    state.copy_from_slice(sum);
                },
            );
        parts.iter().map(|own| own[0]).fold(0.0, f64::max)
    }

    /// The sum of each definition over the cells.
    pub fn definitions(&self, time: f64, fields: &mut [Densities]) -> Vec<f64> {
        let count = self.system.definitions.len();
        let parts = (count > 0).then(|| {
            self.visit(Formula::Definitions, fields, count, |cells, state, spare, real, sums| {
                cells.evaluate(Formula::Definitions, time, state, &mut spare[..count]);
                sums.iter_mut().zip(&*spare).for_each(|(sum, own)| *sum += own[..real].iter().sum::<f64>());
            })
        });
        (0..count).map(|k| parts.iter().flatten().map(|sums| sums[k]).sum()).collect()
    }
}
