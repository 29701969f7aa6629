//! The kinds of model.
//!
//! Every `match` on a kind lists its variants, with no `_` arm. A new kind therefore does not
//! compile until each analysis has said what it does with it.

use super::form::{Chance, Form};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ModelKind {
    /// Differential equations, x′ = f(x, t).
    Flow,
    /// A flow whose state jumps at some moments. Its rates are those in between.
    PulsedFlow,
    /// A flow with lags, and perhaps pulses. Its rates have the present value for each lag.
    DelayedFlow,
    /// A flow with white noise, and perhaps pulses. Its rates are without the noise.
    NoisyFlow,
    /// Difference equations, x(t+1) = f(x, t).
    Map,
    /// Births, deaths and other events at random times. Its rates are those of the mean field.
    Events,
    /// A map with random draws. Its rates have each draw at its mean.
    RandomMap,
    /// A branching process. Its rates are those of the mean numbers.
    Branching,
    /// A Markov chain. Its rates are those of the probabilities of its states.
    Chain,
}

impl ModelKind {
    pub(super) fn of(form: &Form) -> ModelKind {
        match &form.chance {
            Some(Chance::Events(_)) => ModelKind::Events,
            Some(Chance::Draws { .. }) => ModelKind::RandomMap,
            Some(Chance::Offspring(_)) => ModelKind::Branching,
            Some(Chance::Chain(_)) => ModelKind::Chain,
            Some(Chance::Noise(_)) => ModelKind::NoisyFlow,
            None if form.next.is_some() => ModelKind::Map,
            None if form.delays.is_some() => ModelKind::DelayedFlow,
            None if !form.pulses.is_empty() => ModelKind::PulsedFlow,
            None => ModelKind::Flow,
        }
    }

    /// Whether time goes in whole steps. A rate is then the change in one step.
    pub fn is_discrete(self) -> bool {
        match self {
            ModelKind::Flow
            | ModelKind::PulsedFlow
            | ModelKind::DelayedFlow
            | ModelKind::NoisyFlow
            | ModelKind::Events => false,
            ModelKind::Map | ModelKind::RandomMap | ModelKind::Branching | ModelKind::Chain => true,
        }
    }

    /// Whether two runs from one start can differ.
    pub fn is_random(self) -> bool {
        match self {
            ModelKind::Flow | ModelKind::PulsedFlow | ModelKind::DelayedFlow | ModelKind::Map => {
                false
            }
            ModelKind::NoisyFlow
            | ModelKind::Events
            | ModelKind::RandomMap
            | ModelKind::Branching
            | ModelKind::Chain => true,
        }
    }
}
