//! Populations that sink below the smallest number, and ought to come back.
//!
//! A population in stages or patches is not solved in logarithms, so below the smallest number it
//! is lost. Its logarithm is then estimated, by integrating the leading eigenvalue of its part of
//! the Jacobian with the trapezoidal rule. Once that says it would be back, the run is wrong.

use super::chart::{Coordinate, UNDERFLOWING};
use super::leg::{Leg, RawStep};
use crate::matrix::{Sparse, sparse_eigenvalues};
use crate::model::Field;

/// Only a variable that has been above this can be lost. One that rises from 0 has lost nothing.
const ALIVE: f64 = 1e-200;
/// A population that would be back above this must be reckoned with.
const BACK: f64 = 1e-30;
/// With more variables than this, the eigenvalues would cost too much.
const MOST_WATCHED: usize = 100;
/// A step over this share of the leg is examined whether or not a look is due.
const LONG_STEP: f64 = 0.01;

#[derive(Default)]
pub struct Underflow {
    /// Whether each variable has been `ALIVE`.
    has_lived: Vec<bool>,
    sunk: Vec<usize>,
    /// The estimated logarithm of the sunk variables.
    log: f64,
    last_look: Option<Look>,
    steps_since_look: usize,
}

struct Look {
    time: f64,
    growth_rate: f64,
}

impl Underflow {
    /// One of the lost variables, once they would have come back.
    #[inline]
    pub fn returning(&mut self, leg: &Leg, step: &RawStep, state: &[f64]) -> Option<usize> {
        self.steps_since_look += 1;
        let is_due = self.steps_since_look >= 4 + 2 * state.len()
            || self.has_lived.is_empty()
            || step.length() > LONG_STEP * leg.length();
        if !is_due || state.len() > MOST_WATCHED {
            return None;
        }

        self.steps_since_look = 0;
        if !leg.chart.coordinates.contains(&Coordinate::Followed) {
            return None;
        }
        self.look(leg, step, state)
    }

    fn look(&mut self, leg: &Leg, step: &RawStep, state: &[f64]) -> Option<usize> {
        self.find_sunk(leg, state);
        let first = *self.sunk.first()?;

        let time = leg.time(step.to);
        let jacobian = match leg.past.as_ref().map(|past| past.borrow().compiled()) {
            // Births that are delayed count as if they were not, which keeps the sign of the rate.
            Some(compiled) => Sparse::from_dense(&compiled.evaluator().jacobian(time, state)),
            None => leg.jacobian(step.to, step.position),
        };
        let growth_rate = sparse_eigenvalues(&jacobian.block(&self.sunk))?[0].re;
        if let Some(last) = self.last_look.replace(Look { time, growth_rate }) {
            self.log += 0.5 * (growth_rate + last.growth_rate) * (time - last.time).abs();
        }

        (self.log > BACK.ln()).then_some(first)
    }

    /// The estimate starts afresh whenever the set of sunk variables changes.
    fn find_sunk(&mut self, leg: &Leg, state: &[f64]) {
        self.has_lived.resize(state.len(), false);

        let mut sunk = Vec::new();
        for (i, &x) in state.iter().enumerate() {
            self.has_lived[i] |= x > ALIVE;
            if self.has_lived[i]
                && x < UNDERFLOWING
                && leg.chart.coordinates[i] == Coordinate::Followed
            {
                sunk.push(i);
            }
        }

        if sunk != self.sunk {
            self.sunk = sunk;
            self.log = UNDERFLOWING.ln();
            self.last_look = None;
        }
    }
}
