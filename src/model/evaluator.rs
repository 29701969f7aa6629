//! Evaluating a field at a state, also where plain floating point gives out.
//!
//! A model's tapes run on `f64`. They run on `Wide` numbers instead where a population is so rare
//! that underflow could matter, and again where a result is 0/0, to take its limit.

use super::compiled::{Compiled, FORMULAS, Formula, LOG_OF_NOTHING};
use super::fault::Fault;
use crate::expr::Machine;
use crate::expr::number::{Number, Wide};
use crate::matrix::Sparse;
use nalgebra::DMatrix;

/// Below this, a product of a few populations may underflow before it is divided.
pub const TINY: f64 = 1e-60;

/// The relative step of `differences`. Near ∛ε, rounding and truncation errors are alike in size.
const DIFFERENCE_STEP: f64 = 2e-6;
/// A variable near 0 is stepped as if it were this share of its scale.
const LEAST_SHARE_OF_SCALE: f64 = 1e-2;

/// Evaluates a field. Where the field has no value, the result is NaN or infinite.
pub trait Evaluator {
    fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]);

    /// A map's next state.
    fn next(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.rates(time, state, out);
        for (next, x) in out.iter_mut().zip(state) {
            *next += x;
        }
    }

    /// The per-capita rate g of each factored variable, and the plain rate of the others.
    /// `logs` is empty, or holds ln|x| of the factored variables, which outlives their underflow.
    fn growth(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]);

    fn definitions(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]);

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64>;

    /// The Jacobian of `next`. From formulas it keeps a slope far below 1, which adding 1 back
    /// would lose.
    fn next_jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        self.jacobian(time, state) + DMatrix::identity(state.len(), state.len())
    }

    /// The Jacobian of `growth`. With `logs`, a factored variable's column is by ln|x|.
    fn growth_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> DMatrix<f64>;

    /// As `growth_jacobian` with `logs`. From formulas, it has the entries of
    /// `Compiled::log_places`.
    fn log_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> Sparse {
        Sparse::from_dense(&self.growth_jacobian(time, state, logs))
    }

    /// Why the field has no finite value here.
    fn fault(&mut self, time: f64, state: &[f64]) -> Option<Fault>;
}

/// The evaluator of a model that has formulas. Each machine is made when it is first needed.
pub(super) struct TapeEvaluator<'a> {
    compiled: &'a Compiled,
    plain: [Option<Machine<'a, f64>>; FORMULAS],
    wide: [Option<Machine<'a, Wide>>; FORMULAS],
    wide_state: Vec<Wide>,
    wide_out: Vec<Wide>,
}

impl<'a> TapeEvaluator<'a> {
    pub fn new(compiled: &'a Compiled) -> Self {
        TapeEvaluator {
            compiled,
            plain: Default::default(),
            wide: Default::default(),
            wide_state: Vec::new(),
            wide_out: Vec::new(),
        }
    }

    #[inline]
    fn run(&mut self, formula: Formula, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        let compiled = self.compiled;
        let underflowed =
            |i: usize| compiled.factored[i] && logs.get(i).is_some_and(|log| log.is_finite());
        let is_tiny = |(i, x): (usize, &f64)| x.abs() < TINY && (*x != 0.0 || underflowed(i));

        if compiled.underflow_matters && state.iter().enumerate().any(is_tiny) {
            self.run_wide(formula, time, state, logs, Wide::decimal(0.0), out);
        } else {
            let machine =
                self.plain[formula as usize].get_or_insert_with(|| compiled.machine(formula));
            machine.run(time, state, out);
        }

        if out.iter().any(|value| value.is_nan()) {
            self.take_limits(formula, time, state, logs, out);
        }
    }

    /// Fills the NaNs with the limit along the diagonal, where 0/0 is their cause.
    #[cold]
    fn take_limits(
        &mut self,
        formula: Formula,
        time: f64,
        state: &[f64],
        logs: &[f64],
        out: &mut [f64],
    ) {
        let mut limits = vec![0.0; out.len()];
        self.run_wide(
            formula,
            time,
            state,
            logs,
            Wide::from_log(LOG_OF_NOTHING),
            &mut limits,
        );

        for (value, limit) in out.iter_mut().zip(limits) {
            if value.is_nan() {
                *value = limit;
            }
        }
    }

    /// Takes a factored variable from its logarithm where there is one, and an input of 0 as
    /// `zero`.
    fn run_wide(
        &mut self,
        formula: Formula,
        time: f64,
        state: &[f64],
        logs: &[f64],
        zero: Wide,
        out: &mut [f64],
    ) {
        let compiled = self.compiled;
        let widen = |x: f64| if x == 0.0 { zero } else { Wide::decimal(x) };

        self.wide_state.clear();
        self.wide_state
            .extend(state.iter().enumerate().map(|(i, &x)| match logs.get(i) {
                Some(log) if compiled.factored[i] && log.is_finite() => {
                    Wide::from_log(*log) * Wide::decimal(x.signum())
                }
                _ => widen(x),
            }));
        self.wide_out.resize(out.len(), zero);

        let machine =
            self.wide[formula as usize].get_or_insert_with(|| compiled.wide_machine(formula));
        machine.run(widen(time), &self.wide_state, &mut self.wide_out);

        for (value, wide) in out.iter_mut().zip(&self.wide_out) {
            *value = wide.to_f64();
        }
    }

    fn matrix(&mut self, formula: Formula, time: f64, state: &[f64]) -> DMatrix<f64> {
        // The tape writes row by row, and nalgebra stores column by column.
        let mut matrix = DMatrix::zeros(state.len(), state.len());
        self.run(formula, time, state, &[], matrix.as_mut_slice());
        matrix.transpose_mut();
        matrix
    }
}

impl Evaluator for TapeEvaluator<'_> {
    fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.run(Formula::Rates, time, state, &[], out);
    }

    fn next(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.run(Formula::Next, time, state, &[], out);
    }

    fn definitions(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.run(Formula::Definitions, time, state, logs, out);
    }

    fn growth(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.run(Formula::Growth, time, state, logs, out);
    }

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        self.matrix(Formula::Jacobian, time, state)
    }

    fn next_jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        self.matrix(Formula::NextJacobian, time, state)
    }

    fn growth_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> DMatrix<f64> {
        match logs {
            [] => self.matrix(Formula::GrowthJacobian, time, state),
            _ => self.log_jacobian(time, state, logs).to_dense(),
        }
    }

    fn log_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> Sparse {
        let places = self.compiled.log_places();
        let mut values = vec![0.0; places.len()];
        self.run(Formula::LogJacobian, time, state, logs, &mut values);
        Sparse::new(state.len(), places, values)
    }

    fn fault(&mut self, time: f64, state: &[f64]) -> Option<Fault> {
        self.compiled.model.fault(time, state)
    }
}

/// A Jacobian for a field without formulas, by second-order differences:
/// f′(x) ≈ (4f(x + h) − f(x + 2h) − 3f(x))/2h. The step h points away from 0, so that no population
/// turns negative.
pub fn differences(
    state: &[f64],
    scales: &[f64],
    mut field: impl FnMut(&[f64], &mut [f64]),
) -> DMatrix<f64> {
    let n = state.len();
    let mut base = vec![0.0; n];
    field(state, &mut base);

    let mut jacobian = DMatrix::zeros(n, n);
    let mut point = state.to_vec();
    let mut value = vec![0.0; n];
    for column in 0..n {
        let size = state[column]
            .abs()
            .max(LEAST_SHARE_OF_SCALE * scales[column]);
        let step = DIFFERENCE_STEP * size.copysign(state[column]);

        for (multiple, weight) in [(1.0, 2.0), (2.0, -0.5)] {
            point[column] = state[column] + multiple * step;
            field(&point, &mut value);
            for row in 0..n {
                jacobian[(row, column)] += weight * (value[row] - base[row]) / step;
            }
        }
        point[column] = state[column];
    }
    jacobian
}
