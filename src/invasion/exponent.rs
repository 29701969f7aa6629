//! The growth of a rare invader among residents that keep changing.
//!
//! Its equations are y′ = A(t)·y, or y(t+1) = A(t)·y. Round a cycle of period T its rate is the
//! Floquet exponent ln ρ(M)/T, where M carries y once round. Along any other run it is the mean
//! growth of ln|y|.

use super::community::{Growth, NoGrowth};
use super::rare::Slopes;
use super::subsystem::Subsystem;
use crate::matrix::eigenvalues;
use crate::solve::{Control, Settings, Trajectory};
use nalgebra::{DMatrix, DVector};

/// A cycle is cut into ever more pieces until the rate settles to this share of the slopes.
const PIECES: [usize; 4] = [64, 256, 1024, 4096];
const SETTLED: f64 = 1e-8;
/// The cycle itself is known to about this share, which bounds the accuracy of the rate.
const CYCLE_ERROR: f64 = 1e-6;
/// A long run is cut into this many batches, whose spread gives the error. The first is left out,
/// since the run is still settling then.
const BATCHES: usize = 16;
const STANDARD_ERRORS: f64 = 3.0;
/// With a norm below 1/2, this many terms of the series give the exponential to rounding.
const TAYLOR_TERMS: usize = 14;

/// The invader's matrix along the residents' run.
pub struct Along<'a, 'b> {
    pub slopes: &'a mut Slopes<'b>,
    pub face: &'a Subsystem,
    pub classes: &'a [usize],
}

/// A matrix of any size, as e^`log_scale`·`matrix`.
struct Propagator {
    matrix: DMatrix<f64>,
    log_scale: f64,
}

impl Propagator {
    fn plain(matrix: DMatrix<f64>) -> Propagator {
        Propagator {
            matrix,
            log_scale: 0.0,
        }
    }

    /// e^A, by scaling and squaring.
    fn exponential(mut exponent: DMatrix<f64>) -> Propagator {
        let identity = DMatrix::identity(exponent.nrows(), exponent.nrows());
        let shift = exponent.diagonal().max();
        exponent -= shift * &identity;

        let squarings = (2.0 * exponent.norm()).log2().ceil().clamp(0.0, 200.0);
        exponent /= squarings.exp2();
        let mut series = identity.clone();
        for order in (1..=TAYLOR_TERMS).rev() {
            series = &identity + &exponent * series / order as f64;
        }

        let mut result = Propagator::plain(series);
        for _ in 0..squarings as usize {
            result = result.then(&result);
        }
        result.log_scale += shift;
        result
    }

    fn then(&self, later: &Propagator) -> Propagator {
        let product = &later.matrix * &self.matrix;
        let size = product.amax().max(f64::MIN_POSITIVE);
        Propagator {
            matrix: product / size,
            log_scale: self.log_scale + later.log_scale + size.ln(),
        }
    }

    fn log_radius(&self) -> Result<f64, NoGrowth> {
        let values = eigenvalues(&self.matrix).ok_or(NoGrowth::NotLinear)?;
        let radius = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
        Ok(self.log_scale + radius.ln())
    }
}

impl Along<'_, '_> {
    fn matrix(&mut self, row: &[f64]) -> Result<DMatrix<f64>, NoGrowth> {
        self.slopes.of_invader(&self.face.lift(row), self.classes)
    }

    fn identity(&self) -> Propagator {
        Propagator::plain(DMatrix::identity(self.classes.len(), self.classes.len()))
    }

    /// The residents at `times`, from `start` at time 0.
    fn run(&self, start: &[f64], times: &[f64], control: &Control) -> Result<Trajectory, NoGrowth> {
        let end = times
            .last()
            .map_or(0.0, |last| *last)
            .max(f64::MIN_POSITIVE);
        let system = &self.face.problem.system;
        let settings = Settings::default();

        let run = Trajectory::sample(system, start, [0.0, end], times, &settings, control);
        if run.stop.is_some() || run.len() != times.len() {
            return Err(NoGrowth::UnknownResidents);
        }
        Ok(run)
    }

    /// `start` is a state of the residents on the cycle.
    pub fn cycle(
        &mut self,
        start: &[f64],
        period: f64,
        control: &Control,
    ) -> Result<Growth, NoGrowth> {
        if self.face.problem.system.is_discrete() {
            return self.cycle_of_map(start, period, control);
        }

        let mut earlier = f64::INFINITY;
        let mut growth = Err(NoGrowth::UnknownResidents);
        for pieces in PIECES {
            let (rate, size) = self.once_round(start, period, pieces, control)?;
            let change = (rate - earlier).abs();
            growth = Ok(Growth {
                rate,
                error: change + CYCLE_ERROR * size,
            });
            if change <= SETTLED * size {
                break;
            }
            earlier = rate;
        }
        growth
    }

    fn cycle_of_map(
        &mut self,
        start: &[f64],
        period: f64,
        control: &Control,
    ) -> Result<Growth, NoGrowth> {
        let steps: Vec<f64> = (0..=period as usize).map(|step| step as f64).collect();
        let run = self.run(start, &steps, control)?;

        let mut round = self.identity();
        for row in run.rows().skip(1) {
            round = round.then(&Propagator::plain(self.matrix(row)?));
        }
        Ok(Growth {
            rate: round.log_radius()? / period,
            error: CYCLE_ERROR,
        })
    }

    /// The rate, and the mean size of the diagonal. Each piece is two exponentials of blends of A
    /// at its Gauss points, which is of fourth order (Blanes and Moan 2006).
    fn once_round(
        &mut self,
        start: &[f64],
        period: f64,
        pieces: usize,
        control: &Control,
    ) -> Result<(f64, f64), NoGrowth> {
        let offset = 3f64.sqrt() / 6.0;
        let length = period / pieces as f64;
        let gauss_points =
            |piece: usize| [0.5 - offset, 0.5 + offset].map(|at| (piece as f64 + at) * length);
        let times: Vec<f64> = (0..pieces).flat_map(gauss_points).collect();
        let run = self.run(start, &times, control)?;

        let mut round = self.identity();
        let mut size = 0.0;
        for piece in 0..pieces {
            let early = self.matrix(run.row(2 * piece))?;
            let late = self.matrix(run.row(2 * piece + 1))?;
            size += early.diagonal().amax() / pieces as f64;

            for lean in [offset, -offset] {
                let blend = (0.25 + lean) * &early + (0.25 - lean) * &late;
                round = round.then(&Propagator::exponential(length * blend));
            }
        }
        Ok((round.log_radius()? / period, size))
    }

    /// `run` has every step of a map, or a flow densely enough to draw.
    pub fn long_run(&mut self, run: &Trajectory) -> Result<Growth, NoGrowth> {
        let is_discrete = self.face.problem.system.is_discrete();
        let batch_length = run.len().saturating_sub(1) / BATCHES;
        if batch_length == 0 {
            return Err(NoGrowth::UnknownResidents);
        }

        let mut mixture = DVector::repeat(self.classes.len(), 1.0);
        let mut earlier = self.matrix(run.row(0))?;
        let mut logs = [0.0; BATCHES];
        for row in 0..BATCHES * batch_length {
            let later = self.matrix(run.row(row + 1))?;
            let step = if is_discrete {
                Propagator::plain(earlier)
            } else {
                let length = run.times[row + 1] - run.times[row];
                Propagator::exponential(0.5 * length * (earlier + &later))
            };
            earlier = later;

            mixture = step.matrix * mixture;
            let size = mixture.amax().max(f64::MIN_POSITIVE);
            mixture /= size;
            logs[row / batch_length] += step.log_scale + size.ln();
        }

        let time_at = |batch: usize| run.times[batch * batch_length];
        let rate = logs[1..].iter().sum::<f64>() / (time_at(BATCHES) - time_at(1));
        let squared_gap =
            |batch: usize| (logs[batch] / (time_at(batch + 1) - time_at(batch)) - rate).powi(2);
        let count = (BATCHES - 1) as f64;
        let variance = (1..BATCHES).map(squared_gap).sum::<f64>() / (count - 1.0);
        Ok(Growth {
            rate,
            error: STANDARD_ERRORS * (variance / count).sqrt(),
        })
    }
}
