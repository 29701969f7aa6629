//! Following a random map while a population is too rare for plain numbers.
//!
//! The step is then taken again, with the same draws, in numbers with a wide exponent. A run of bad
//! years is thus not mistaken for extinction.

use crate::expr::number::{Number, Wide};
use crate::expr::{Id, Tape, Unary};
use crate::model::{Chance, Model, Parameters, Random, RandomTape};

/// Below this a value is about to lose digits to underflow.
const UNDERFLOWING: f64 = 1e-290;

/// A map whose draws are further inputs, after the variables.
pub struct WideMap {
    next: Tape,
    /// Gives the values of the draws.
    draws: RandomTape,
    draw_count: usize,
}

impl WideMap {
    /// With `has_draws` false, each draw is at its mean.
    pub fn new(model: &Model, has_draws: bool) -> WideMap {
        let n = model.variables.len();
        let (draws, next) = match &model.form.chance {
            Some(Chance::Draws { draws, next }) if has_draws => (&draws[..], &next[..]),
            _ => (&[][..], model.form.next.as_deref().unwrap_or_default()),
        };

        let mut graph = model.graph.clone();
        let drawn: Vec<Id> = (n..n + draws.len()).map(|i| graph.variable(i)).collect();
        WideMap {
            next: Tape::compile(&graph, next, n + draws.len()),
            draws: RandomTape::compile(&graph, &drawn, draws, n),
            draw_count: draws.len(),
        }
    }
}

/// One step of a run, as it was taken in plain numbers.
pub struct PlainStep<'a> {
    pub time: f64,
    pub parameters: &'a Parameters,
    pub state: &'a [f64],
    /// As it was before the step.
    pub random: Random,
}

/// The state of one run, while a part of it is too small for plain numbers.
#[derive(Default)]
pub struct RareState(Option<Vec<Wide>>);

impl RareState {
    /// Whether the step from `state` to `next` must be taken again.
    pub fn is_needed(&self, state: &[f64], next: &[f64]) -> bool {
        let is_sinking = |(next, now): (&f64, &f64)| next.abs() < UNDERFLOWING && *now != 0.0;
        self.0.is_some() || next.iter().zip(state).any(is_sinking)
    }

    /// Corrects `next`, unless the formulas have no value in wide numbers.
    pub fn retake(&mut self, map: &WideMap, mut step: PlainStep, next: &mut [f64]) {
        // A draw that fails was not needed, or the plain step would have failed too.
        let mut draws = vec![0.0; map.draw_count];
        let mut machine = map.draws.machine(&step.parameters.values);
        let _ = machine.run(step.time, step.state, &mut step.random, &mut draws);

        let widened = |values: &[f64]| values.iter().map(|x| Wide::decimal(*x)).collect();
        let mut inputs: Vec<Wide> = self.0.take().unwrap_or_else(|| widened(step.state));
        inputs.extend(draws.into_iter().map(Wide::decimal));

        let mut machine = map.next.machine::<Wide>(&step.parameters.values_as());
        let values = machine.evaluate(Wide::decimal(step.time), &inputs);
        if values.iter().any(|value| value.is_nan()) {
            return;
        }

        for (next, value) in next.iter_mut().zip(&values) {
            *next = value.to_f64();
        }
        let is_rare = |value: &Wide| {
            let log = value.unary(Unary::Abs).unary(Unary::Ln).to_f64();
            log.is_finite() && log < UNDERFLOWING.ln()
        };
        self.0 = values.iter().any(is_rare).then_some(values);
    }
}
