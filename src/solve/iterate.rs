//! Orbits of maps.
//!
//! A step is taken in `f64`. While a population is too small for that, it is taken again in numbers
//! with a wide exponent, so that a crash is not mistaken for extinction.

use super::chart::{OVERFLOWING, UNDERFLOWING};
use super::control::Control;
use super::outcome::{Cause, Effort, Stop};
use super::pulses::after_opening_pulses;
use super::settings::{Pulsing, Settings};
use crate::expr::number::{Number, Wide};
use crate::expr::{Machine, Unary};
use crate::model::{Evaluator, Formula, System};
use nalgebra::DMatrix;
use std::ops::ControlFlow;

/// A step of a map costs about this many times less than one of a flow.
const CHEAPER: u64 = 100;
/// A step counts once more against the limit for each so many operations of the map.
const OPERATIONS_PER_STEP: u64 = 100;
/// Progress is reported, and cancelling noticed, once in this many steps.
const REPORT_EVERY: u64 = 256;
/// A value whose logarithm is below this is 0 for good.
const LOG_OF_LOST: f64 = -1e12;
/// A NaN that follows a value above this comes from overflow, and not from a formula's domain.
const HUGE: f64 = 1e30;

/// Shows each new state to `observer`, with its time. The observer may end the run.
pub fn iterate(
    system: &System,
    start: &[f64],
    [from, to]: [f64; 2],
    settings: &Settings,
    control: &Control,
    mut observer: impl FnMut(f64, &[f64]) -> ControlFlow<()>,
) -> (Option<Stop>, Effort) {
    let mut orbit = match settings.pulses {
        Pulsing::All => Orbit::new(system, &after_opening_pulses(system, start, [from, to])),
        Pulsing::AfterStart | Pulsing::None => Orbit::new(system, start),
    };
    let mut effort = Effort::default();

    let steps = (to - from).max(0.0) as u64;
    let weight = 1 + system.field.cost() as u64 / OPERATIONS_PER_STEP;
    let limit = settings.max_steps.saturating_mul(CHEAPER) / weight;
    if steps > limit {
        return (Some(Stop::TooManySteps { time: from, limit }), effort);
    }

    for step in 0..steps {
        if step.is_multiple_of(REPORT_EVERY) {
            control.report(step as f64 / steps as f64);
            if control.is_cancelled() {
                return (Some(Stop::Cancelled), effort);
            }
        }

        let time = from + step as f64;
        if let Err(stop) = orbit.step(time) {
            return (Some(stop), effort);
        }
        effort.explicit_steps = step + 1;
        effort.evaluations = step + 1;

        if observer(time + 1.0, &orbit.state).is_break() {
            break;
        }
    }
    (None, effort)
}

/// The state of a map. A population that crashes below the smallest number shows as 0, but is still
/// followed.
pub struct Orbit<'a> {
    system: &'a System,
    evaluator: Box<dyn Evaluator + 'a>,
    pub state: Vec<f64>,
    next: Vec<f64>,
    /// The state, while a part of it is too small for `state`.
    rare: Option<Vec<Wide>>,
    /// The map and its Jacobian in wide numbers, each made when it is first needed.
    wide_map: Option<Machine<'a, Wide>>,
    wide_jacobian: Option<Machine<'a, Wide>>,
}

impl<'a> Orbit<'a> {
    pub fn new(system: &'a System, start: &[f64]) -> Orbit<'a> {
        Orbit {
            system,
            evaluator: system.evaluator(),
            state: start.to_vec(),
            next: start.to_vec(),
            rare: None,
            wide_map: None,
            wide_jacobian: None,
        }
    }

    /// ln|x| of each variable.
    pub fn logs(&self) -> Vec<f64> {
        self.wide_state().iter().map(log_of).collect()
    }

    #[inline]
    pub fn step(&mut self, time: f64) -> Result<(), Stop> {
        self.evaluator.next(time, &self.state, &mut self.next);

        let is_sinking = |(next, now): (&f64, &f64)| next.abs() < UNDERFLOWING && *now != 0.0;
        if self.rare.is_some() || self.next.iter().zip(&self.state).any(is_sinking) {
            self.step_past_underflow(time);
        }
        if !self.next.iter().all(|x| x.abs() < OVERFLOWING) {
            return Err(self.failure(time));
        }

        std::mem::swap(&mut self.state, &mut self.next);
        Ok(())
    }

    /// Takes a step and gives its Jacobian, in ln|x| for the variables that `in_logs` marks.
    pub fn step_with_slopes(&mut self, time: f64, in_logs: &[bool]) -> Result<DMatrix<f64>, Stop> {
        let wide_slopes = if in_logs.contains(&true) {
            self.evaluate_wide(Formula::NextJacobian, time)
        } else {
            None
        };
        let Some(slopes) = wide_slopes else {
            let slopes = self.evaluator.next_jacobian(time, &self.state);
            self.step(time)?;
            return Ok(slopes);
        };

        let before = self.wide_state();
        self.step(time)?;
        let after = self.wide_state();

        // ∂ln yᵢ/∂ln xⱼ = ∂yᵢ/∂xⱼ · xⱼ/yᵢ
        let n = in_logs.len();
        let unit = |state: &[Wide], i: usize| {
            if in_logs[i] {
                state[i]
            } else {
                Wide::decimal(1.0)
            }
        };
        Ok(DMatrix::from_fn(n, n, |i, j| {
            (slopes[i * n + j] * unit(&before, j) / unit(&after, i)).to_f64()
        }))
    }

    #[cold]
    fn step_past_underflow(&mut self, time: f64) {
        let Some(values) = self.evaluate_wide(Formula::Next, time) else {
            self.rare = None;
            return;
        };
        for (next, value) in self.next.iter_mut().zip(&values) {
            *next = value.to_f64();
        }

        let is_rare = |(value, rounded): (&Wide, &f64)| {
            rounded.abs() < UNDERFLOWING && log_of(value) > LOG_OF_LOST
        };
        self.rare = values.iter().zip(&self.next).any(is_rare).then_some(values);
    }

    /// Why the next state is not a usable one.
    #[cold]
    fn failure(&mut self, time: f64) -> Stop {
        let fault = self.evaluator.fault(time, &self.state);
        let cause = fault.map_or(Cause::NoNextState, Cause::Field);
        let was_huge = self.state.iter().any(|x| x.abs() > HUGE);
        let has_no_value = self.next.iter().any(|x| x.is_nan());
        if has_no_value && !was_huge {
            Stop::Undefined { time, cause }
        } else {
            Stop::BlowUp { time, cause }
        }
    }

    fn wide_state(&self) -> Vec<Wide> {
        match &self.rare {
            Some(state) => state.clone(),
            None => self.state.iter().map(|x| Wide::decimal(*x)).collect(),
        }
    }

    /// `None` without formulas, or where they have no value.
    fn evaluate_wide(&mut self, formula: Formula, time: f64) -> Option<Vec<Wide>> {
        let compiled = self.system.compiled()?;

        let slot = match formula {
            Formula::NextJacobian => &mut self.wide_jacobian,
            _ => &mut self.wide_map,
        };
        let machine = slot.get_or_insert_with(|| {
            compiled
                .tape(formula)
                .machine(&compiled.model.parameters.values_as())
        });

        let fill = |inputs: &mut [Wide]| match &self.rare {
            Some(state) => inputs.copy_from_slice(state),
            None => {
                for (input, x) in inputs.iter_mut().zip(&self.state) {
                    *input = Wide::decimal(*x);
                }
            }
        };
        let values: Vec<Wide> = machine.run_filled(Wide::decimal(time), fill).collect();
        (!values.iter().any(|value| value.is_nan())).then_some(values)
    }
}

fn log_of(value: &Wide) -> f64 {
    value.unary(Unary::Abs).unary(Unary::Ln).to_f64()
}
