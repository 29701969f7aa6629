//! A model's events, compiled: their rates, and the states in which each can fire.

use super::error::{Error, ModelFault};
use super::mass_action::MassAction;
use crate::expr::Tape;
use crate::model::{Event, Model};
use crate::words::assignments;

/// 1 − N/K may round below 0 at K. A negative rate within this share of the total counts as 0.
const ROUNDING: f64 = 1e-13;
/// A ratio such as X·Y/(X + Y) reads 0/0 once all are gone. It is read again with this for 0.
const ALMOST_NOBODY: f64 = 1e-100;
/// If it is then below this, its limit is taken to be 0.
const VANISHING_RATE: f64 = 1e-30;

/// What an event takes of one variable, and so the least count that allows it.
struct Need {
    variable: usize,
    count: f64,
}

pub struct Events {
    pub list: Vec<Event>,
    pub rates: Tape,
    /// For each event.
    needs: Vec<Vec<Need>>,
    /// No event takes more than this of any variable.
    pub(super) largest_need: f64,
    /// The quicker loop, if the events allow it.
    pub(super) mass_action: Option<Box<MassAction>>,
}

fn needs_of(event: &Event) -> Vec<Need> {
    let losses = event.changes.iter().filter(|(_, change)| *change < 0);
    losses
        .map(|&(variable, change)| Need {
            variable,
            count: -change as f64,
        })
        .collect()
}

impl Events {
    pub fn new(model: &Model, list: &[Event]) -> Events {
        let formulas: Vec<_> = list.iter().map(|event| event.rate).collect();
        let needs: Vec<Vec<Need>> = list.iter().map(needs_of).collect();
        let largest_need = needs
            .iter()
            .flatten()
            .map(|need| need.count)
            .fold(0.0, f64::max);

        Events {
            list: list.to_vec(),
            rates: Tape::compile(&model.graph, &formulas, model.variables.len()),
            needs,
            largest_need,
            mass_action: MassAction::of(model, list).map(Box::new),
        }
    }

    pub(super) fn can_fire(&self, event: usize, state: &[f64]) -> bool {
        self.needs[event]
            .iter()
            .all(|need| state[need.variable] >= need.count)
    }

    /// Sets to 0 the rates of events that cannot fire, and refuses one that is negative or has no
    /// value.
    pub fn vet(
        &self,
        model: &Model,
        time: f64,
        state: &[f64],
        rates: &mut [f64],
    ) -> Result<(), Error> {
        let total: f64 = rates
            .iter()
            .filter(|rate| rate.is_finite())
            .map(|rate| rate.abs())
            .sum();

        for (event, rate) in rates.iter_mut().enumerate() {
            let counts_as_zero = !self.can_fire(event, state)
                || (*rate < 0.0 && *rate > -ROUNDING * total)
                || (rate.is_nan() && self.vanishes(model, event, time, state));

            if counts_as_zero {
                *rate = 0.0;
            } else if !(0.0..f64::INFINITY).contains(rate) {
                return Err(self.fault(model, event, *rate, time, state).into());
            }
        }
        Ok(())
    }

    fn vanishes(&self, model: &Model, event: usize, time: f64, state: &[f64]) -> bool {
        let nearby: Vec<f64> = state.iter().map(|count| count.max(ALMOST_NOBODY)).collect();
        let rates = self
            .rates
            .machine(&model.parameters.values)
            .evaluate(time, &nearby);
        rates[event].abs() < VANISHING_RATE
    }

    fn fault(
        &self,
        model: &Model,
        event: usize,
        rate: f64,
        time: f64,
        state: &[f64],
    ) -> ModelFault {
        let event = self.list[event].label.clone();
        let state = assignments(&model.variables, state);
        if rate < 0.0 {
            ModelFault::NegativeRate {
                event,
                rate,
                time,
                state,
            }
        } else {
            ModelFault::UndefinedRate { event, time, state }
        }
    }
}
