//! The field of a flow with delays, as a field of the present alone: its lags come from the past.
//!
//! The Jacobians are by the present values. They only steer the methods.

use super::past::Past;
use crate::matrix::Sparse;
use crate::model::{Compiled, Evaluator, Fault, Field, Lag};
use nalgebra::DMatrix;
use std::cell::RefCell;
use std::rc::Rc;

pub struct Lagged<'a> {
    /// Of the flow that has its lags as more variables.
    whole: Box<dyn Evaluator + 'a>,
    lags: &'a [Lag],
    past: Rc<RefCell<Past<'a>>>,
    /// The variables and then the lags, and room for their rates.
    inputs: Vec<f64>,
    rates: Vec<f64>,
}

impl<'a> Lagged<'a> {
    /// `None` without delays.
    pub fn new(compiled: &'a Compiled, past: Rc<RefCell<Past<'a>>>) -> Option<Lagged<'a>> {
        let with_lags = compiled.with_lags.as_deref()?;
        let size = with_lags.model.variables.len();
        Some(Lagged {
            whole: with_lags.evaluator(),
            lags: &compiled.model.form.delays.as_ref()?.lags,
            past,
            inputs: vec![0.0; size],
            rates: vec![0.0; size],
        })
    }

    #[inline]
    fn fill(&mut self, time: f64, state: &[f64]) {
        let (present, earlier) = self.inputs.split_at_mut(state.len());
        present.copy_from_slice(state);
        self.past.borrow_mut().look_back(time, state, earlier);
    }

    /// The part of a Jacobian that is by the present values. A lag of 0 is one of those, and `unit`
    /// turns its column into theirs.
    fn by_present(
        &self,
        time: f64,
        whole: DMatrix<f64>,
        unit: impl Fn(usize) -> f64,
    ) -> DMatrix<f64> {
        let n = self.inputs.len() - self.lags.len();
        let past = self.past.borrow();

        let mut jacobian = whole.view((0, 0), (n, n)).into_owned();
        for (number, lag) in self.lags.iter().enumerate() {
            if past.is_present(number, time) {
                let mut column = jacobian.column_mut(lag.variable);
                column += whole.view((0, n + number), (n, 1)) * unit(lag.variable);
            }
        }
        jacobian
    }
}

impl Evaluator for Lagged<'_> {
    fn rates(&mut self, time: f64, state: &[f64], out: &mut [f64]) {
        self.fill(time, state);
        self.whole.rates(time, &self.inputs, &mut self.rates);
        out.copy_from_slice(&self.rates[..out.len()]);
    }

    fn growth(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.fill(time, state);
        self.whole.growth(time, &self.inputs, logs, out);
    }

    fn definitions(&mut self, time: f64, state: &[f64], logs: &[f64], out: &mut [f64]) {
        self.fill(time, state);
        self.whole.definitions(time, &self.inputs, logs, out);
    }

    fn jacobian(&mut self, time: f64, state: &[f64]) -> DMatrix<f64> {
        self.fill(time, state);
        let whole = self.whole.jacobian(time, &self.inputs);
        self.by_present(time, whole, |_| 1.0)
    }

    fn growth_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> DMatrix<f64> {
        self.fill(time, state);
        let whole = self.whole.growth_jacobian(time, &self.inputs, logs);
        let factored = self.past.borrow().factored();
        let is_in_logs = |variable: usize| !logs.is_empty() && factored[variable];
        self.by_present(time, whole, |i| if is_in_logs(i) { state[i] } else { 1.0 })
    }

    fn log_jacobian(&mut self, time: f64, state: &[f64], logs: &[f64]) -> Sparse {
        Sparse::from_dense(&self.growth_jacobian(time, state, logs))
    }

    fn fault(&mut self, time: f64, state: &[f64]) -> Option<Fault> {
        let of_a_lag = self.past.borrow_mut().fault(time, state);
        of_a_lag.or_else(|| {
            self.fill(time, state);
            self.whole.fault(time, &self.inputs)
        })
    }
}
