//! The door through which a model reaches the proofs.

use super::Prover;
use crate::expr::Id;
use crate::expr::number::Interval;
use crate::model::{Compiled, Formula, Model, ModelKind, System};
use crate::solve::Control;

/// A deterministic flow or map whose formulas are the whole model. Every proof starts from one.
#[derive(Clone, Copy)]
pub struct ExactModel<'a> {
    system: &'a System,
    compiled: &'a Compiled,
}

impl<'a> ExactModel<'a> {
    /// `None` for a field that is only known by its values, and for a model that its rates do not
    /// fully describe.
    pub fn of(system: &'a System) -> Option<ExactModel<'a>> {
        match system.kind {
            ModelKind::Flow | ModelKind::Map => Some(ExactModel {
                system,
                compiled: system.compiled()?,
            }),
            ModelKind::PulsedFlow
            | ModelKind::DelayedFlow
            | ModelKind::NoisyFlow
            | ModelKind::Events
            | ModelKind::RandomMap
            | ModelKind::Branching
            | ModelKind::Chain => None,
        }
    }

    /// Whether a rate may have a pole, or no value, at some time from `first_time` on.
    pub fn may_break_in_time(self, first_time: f64) -> bool {
        let mut prover = Prover::new(
            self,
            true,
            &vec![1.0; self.system.dimension()],
            0,
            &Control::default(),
        );
        prover.times = Interval::new(first_time, f64::INFINITY);
        !prover.has_value_at_all_times(self.rates())
    }

    pub(super) fn system(self) -> &'a System {
        self.system
    }

    pub(super) fn compiled(self) -> &'a Compiled {
        self.compiled
    }

    pub(super) fn model(self) -> &'a Model {
        &self.compiled.model
    }

    pub(super) fn rates(self) -> &'a [Id] {
        &self.compiled.rates
    }

    /// Encloses the Jacobian on a box, row by row. `None` unless the rates are continuously
    /// differentiable there.
    pub(super) fn jacobian_on(self, sides: &[Interval]) -> Option<Vec<Interval>> {
        let enclose = |formula| {
            self.compiled
                .enclosing_machine(formula)
                .evaluate(Interval::point(0.0), sides)
        };
        let rates = enclose(Formula::Rates);
        let slopes = enclose(Formula::Jacobian);

        rates
            .iter()
            .chain(&slopes)
            .all(|value| value.continuous)
            .then_some(slopes)
    }
}
