//! A run on a grid. Only the present field and the totals are kept.

use super::diffusion::diffuse;
use super::dispersal::disperse;
use super::front::Front;
use super::local::Local;
use super::{Densities, Mobility, Space};
use crate::model::TimeSwitches;
use crate::solve::{Control, Problem, Stop, Trajectory};
use rayon::prelude::*;

/// The error allowed in one step of a flow, as a share of each variable's largest value.
const TOLERANCE: f64 = 3e-6;
/// The most that a step may raise the logarithm of a population in any cell, however rare it is there.
const LARGEST_CHANGE: f64 = 0.25;
const MOST_STEPS: u64 = 2_000_000;

pub struct Simulation {
    pub space: Space,
    local: Local,
    pub time: f64,
    /// One for each variable.
    pub fields: Vec<Densities>,
    spares: Vec<Densities>,
    step: f64,
    steps: u64,
    /// Of the workspace's time.
    length: f64,
}

/// What is kept of a run.
#[derive(Clone, Default)]
pub struct Record {
    /// The sums over the cells.
    pub totals: Trajectory,
    /// Of each variable over the cells.
    pub variances: Trajectory,
    pub front: Front,
}

/// In an order that depends on the length alone, and with few enough terms in a row to stay accurate.
fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            let mut total = 0.0;
            for part in values.chunks(4096) {
                let (mut sums, (rows, rest)) = ([0.0; 32], part.as_chunks::<32>());
                for row in rows {
                    sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += term(*x));
                }
                total += sums.iter().sum::<f64>() + rest.iter().map(|x| term(*x)).sum::<f64>();
            }
            total
        },
    )
}

/// Between two solutions for one variable, as shares of its largest value.
struct Gap {
    whole: f64,
    /// Half the range of the gap over the cells.
    in_pattern: f64,
    /// Half the range of the variable itself.
    pattern: f64,
}

impl Gap {
    fn new(fine: &[f64], coarse: &[f64]) -> Gap {
        if !fine.iter().zip(coarse).all(|(a, b)| (a - b).is_finite()) {
            return Gap { whole: f64::INFINITY, in_pattern: 0.0, pattern: 0.0 };
        }
        let (mut values, mut gaps) = ([f64::MAX, f64::MIN], [f64::MAX, f64::MIN]);
        for (a, b) in fine.iter().zip(coarse) {
            (values, gaps) =
                ([values[0].min(*a), values[1].max(*a)], [gaps[0].min(a - b), gaps[1].max(a - b)]);
        }
        let size = values[1].max(-values[0]).max(f64::MIN_POSITIVE);
        let half = |[low, high]: [f64; 2]| 0.5 * (high - low) / size;
        Gap { whole: gaps[1].max(-gaps[0]) / size, in_pattern: half(gaps), pattern: half(values) }
    }
}

impl Simulation {
    /// `run` tells apart the starts that one seed gives.
    pub fn new(problem: &Problem, space: &Space, seed: u64, run: u64) -> Result<Simulation, String> {
        let model = &problem.system.compiled().ok_or("a grid needs a model with formulas")?.model;
        let start = |(i, formula)| {
            space
                .grid
                .fill(formula, &model.parameters.values, seed, run << 16 | i as u64)
                .map(|values| Densities::from_slice(0, &values))
                .map_err(|why| format!("in the starting value of `{}`: {why}", model.variables[i]))
        };
        let fields: Vec<Densities> = space.starts.iter().enumerate().map(start).collect::<Result<_, _>>()?;
        let step = 1e-4 * (problem.span[1] - problem.span[0]).abs();
        Ok(Simulation {
            space: space.clone(),
            local: Local::new(model, space),
            time: problem.span[0],
            spares: fields.clone(),
            fields,
            step,
            steps: 0,
            length: (problem.span[1] - problem.span[0]).abs(),
        })
    }

    /// Goes on from the present field under other parameters.
    pub fn retune(&mut self, problem: &Problem, space: &Space) {
        if let Some(compiled) = problem.system.compiled() {
            (self.local, self.space) = (Local::new(&compiled.model, space), space.clone());
        }
    }

    pub fn is_discrete(&self) -> bool {
        self.local.system.is_discrete()
    }

    fn values(&self) -> impl Iterator<Item = &f64> {
        self.fields.iter().flat_map(|field| field.iter())
    }

    fn fault(&self, before: f64) -> Stop {
        let (n, grid) = (self.fields.len(), &self.space.grid);
        let (i, cell) = (0..n)
            .find_map(|i| Some((i, self.fields[i].iter().position(|x| x.is_nan() || x.abs() >= 1e300)?)))
            .unwrap_or((0, 0));
        let place = format!(
            "`{}` at row {}, col {}",
            self.local.system.variables[i],
            cell / grid.columns,
            cell % grid.columns
        );
        match self.fields[i][cell].is_nan() && self.values().all(|x| x.is_nan() || x.abs() < 1e30) {
            true => Stop::Undefined { time: before, cause: format!("{place} has no value") },
            false => Stop::BlowUp { time: before, cause: format!("{place} overflows") },
        }
    }

    fn spread(&mut self, time: f64) {
        let (space, is_map) = (&self.space, self.local.system.is_discrete());
        self.fields.par_iter_mut().zip(&mut self.spares).zip(&space.mobilities).for_each(
            |((field, spare), mobility)| match mobility {
                Mobility::Even(coefficient) if !is_map => {
                    diffuse(&space.grid, *coefficient, time, field, spare)
                }
                _ => disperse(&space.grid, mobility, space.repeats, field, spare),
            },
        );
    }

    /// Strang's splitting, in `pieces` equal steps. Gives the fastest per-capita growth met.
    fn split(&mut self, length: f64, pieces: usize) -> f64 {
        let (step, mut fastest) = (length / pieces as f64, 0.0_f64);
        for piece in 0..pieces {
            self.spread(if piece == 0 { 0.5 * step } else { step });
            fastest = fastest.max(self.local.react(self.time + piece as f64 * step, step, &mut self.fields));
        }
        self.spread(0.5 * step);
        fastest
    }

    /// One step is compared with two half steps.
    fn flow_towards(&mut self, end: f64) -> Result<(), Stop> {
        let (before, length) = (self.fields.clone(), self.step.min(end - self.time));
        let change = length * self.split(length, 1);
        let coarse = std::mem::replace(&mut self.fields, before.clone());
        self.split(length, 2);
        // Fast diffusion between unlike cells costs the splitting an order, so there the errors of all steps must add
        // up to little.
        let tolerance =
            TOLERANCE * if self.local.varies { (30.0 * length / self.length).clamp(1e-3, 1.0) } else { 1.0 };
        let gaps: Vec<Gap> =
            self.fields.iter().zip(&coarse).map(|(fine, coarse)| Gap::new(fine, coarse)).collect();
        // A faint pattern may grow, so it is held to the tolerance too, as far as rounding allows.
        let pattern = gaps.iter().map(|gap| 3.0 * gap.pattern).fold(1e-8, f64::max);
        let pattern = if self.local.varies { 1.0 } else { pattern };
        let error = gaps
            .iter()
            .map(|gap| gap.whole.max(gap.in_pattern / pattern) / (3.0 * tolerance))
            .fold((change / LARGEST_CHANGE).powi(3).min(f64::MAX), f64::max);
        let next = (length * (0.9 / error.cbrt()).clamp(0.1, 3.0)).min(if self.local.system.autonomous {
            f64::MAX
        } else {
            self.length / 200.0
        });
        if error <= 1.0 {
            (self.time, self.step) = (
                if length == end - self.time { end } else { self.time + length },
                if length < self.step { self.step.max(next) } else { next },
            );
            return if self.values().all(|x| x.abs() < 1e300) { Ok(()) } else { Err(self.fault(self.time)) };
        }
        let fault = (next < 1e-13 * self.time.abs().max(1e-3 * end.abs())).then(|| {
            if error.is_finite() {
                Stop::BlowUp { time: self.time, cause: "the steps have become too small".into() }
            } else {
                self.fault(self.time)
            }
        });
        (self.fields, self.step) = (before, next);
        fault.map_or(Ok(()), Err)
    }

    pub fn advance_to(&mut self, end: f64, control: &Control) -> Result<(), Stop> {
        while self.time < end {
            self.steps += 1;
            if control.is_cancelled() {
                return Err(Stop::Cancelled);
            } else if self.local.system.is_discrete() {
                self.spread(1.0);
                self.local
                    .map(self.time, &mut self.fields)
                    .then_some(())
                    .ok_or_else(|| self.fault(self.time))?;
                self.time += 1.0;
            } else if self.steps > MOST_STEPS {
                return Err(Stop::TooManySteps { time: self.time, limit: MOST_STEPS });
            } else {
                let switch =
                    self.local.system.compiled().and_then(|own| {
                        TimeSwitches::new(own).next(self.time, end.min(self.time + self.step))
                    });
                let (before, after) = switch.unwrap_or((end, end));
                (self.time < before).then(|| self.flow_towards(before)).transpose()?;
                self.time = if self.time >= before { after } else { self.time };
            }
        }
        Ok(())
    }

    pub fn totals(&self) -> Vec<f64> {
        self.fields.iter().map(|field| sum_of(field, |x| x)).collect()
    }

    /// Over the cells, for each variable.
    pub fn totals_and_variances(&self) -> (Vec<f64>, Vec<f64>) {
        let cells = self.space.grid.cells() as f64;
        let moments = |field: &Densities| {
            let total = sum_of(field, |x| x);
            let mean = total / cells;
            (total, sum_of(field, |x| (x - mean).powi(2)) / cells)
        };
        self.fields.par_iter().map(moments).unzip()
    }

    pub fn start_record(&mut self) -> Record {
        let n = self.fields.len();
        let front = Front::new(&self.space.grid, &self.fields[0], !self.local.system.is_discrete());
        let mut record = Record {
            totals: Trajectory::with_width(n + self.local.system.definitions.len()),
            variances: Trajectory::with_width(n),
            front,
        };
        self.note(&mut record);
        record
    }

    pub fn note(&mut self, record: &mut Record) {
        let (totals, variances) = self.totals_and_variances();
        record.variances.push(self.time, &variances);
        record
            .totals
            .push(self.time, &[totals, self.local.definitions(self.time, &mut self.fields)].concat());
        record.front.note(&self.space.grid, self.time, &self.fields[0]);
    }

    /// Runs through `times`, the first of which is the present. `visit` sees the field at each.
    pub fn record(
        &mut self,
        times: &[f64],
        control: &Control,
        visit: impl FnMut(&Simulation) + Send,
    ) -> Record {
        // From outside the pool, every parallel step would wake a thread and sleep until it is done.
        rayon::scope(|_| self.record_here(times, control, visit))
    }

    fn record_here(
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
