//! A population in stages or patches is not solved in logarithms, so below the smallest number it is lost. Its
//! logarithm is then estimated, by integrating the leading eigenvalue of its part of the Jacobian.

use super::chart::Coordinate;
use super::leg::{Leg, RawStep};
use crate::matrix::sparse_eigenvalues;

const SUNK: f64 = 1e-290;
/// A population that would be back above this must be reckoned with.
const BACK: f64 = 1e-30;
/// The model's variables, up to which this is done.
const MOST_WATCHED: usize = 100;

#[derive(Default)]
pub struct Underflow {
    /// Whether each variable has been well above `SUNK`. One that rises from 0 has lost nothing.
    has_lived: Vec<bool>,
    sunk: Vec<usize>,
    log: f64,
    /// The time and the growth rate at the last look, and the steps since.
    last: Option<(f64, f64)>,
    steps: usize,
}

impl Underflow {
    /// One of the lost variables, once they would have come back.
    #[inline]
    pub fn returning(&mut self, leg: &Leg, step: &RawStep, state: &[f64]) -> Option<usize> {
        self.steps += 1;
        let is_due = self.steps >= 4 + 2 * state.len()
            || self.has_lived.is_empty()
            || step.to - step.from > 0.01 * leg.length();
        (is_due && state.len() <= MOST_WATCHED).then_some(())?;
        self.steps = 0;
        leg.chart.coordinates.contains(&Coordinate::Followed).then(|| self.look(leg, step, state))?
    }

    fn look(&mut self, leg: &Leg, step: &RawStep, state: &[f64]) -> Option<usize> {
        self.has_lived.resize(state.len(), false);
        self.has_lived.iter_mut().zip(state).for_each(|(has_lived, x)| *has_lived |= *x > 1e-200);
        let is_sunk = |i: &usize| {
            self.has_lived[*i] && state[*i] < SUNK && leg.chart.coordinates[*i] == Coordinate::Followed
        };
        let sunk: Vec<usize> = (0..state.len()).filter(is_sunk).collect();
        if sunk != self.sunk {
            (self.sunk, self.log, self.last) = (sunk, SUNK.ln(), None);
        }
        let first = *self.sunk.first()?;
        let rate = sparse_eigenvalues(&leg.jacobian(step.to, step.position).block(&self.sunk))?[0].re;
        let time = leg.time(step.to);
        if let Some((before, earlier)) = self.last.replace((time, rate)) {
            self.log += 0.5 * (rate + earlier) * (time - before).abs();
        }
        (self.log > BACK.ln()).then_some(first)
    }
}
