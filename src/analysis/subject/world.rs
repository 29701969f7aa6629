//! How a model depends on time, which decides the methods that answer for it.

use super::Subject;
use crate::analysis::{AnalysisError, Budget};
use crate::bifurcation::{self, CycleSearch, Family, Limit, LimitCycle};
use crate::delays::{self, Course};
use crate::model::System;
use crate::seasons::{Beat, Solutions, Stroboscope};
use crate::solve::{Control, Problem, Trajectory};
use crate::stability::{self, Equilibria, Forced};
use std::convert::Infallible;
use std::sync::Arc;

pub enum World {
    /// The present state decides what happens next.
    Constant,
    /// It repeats itself with the seasons, or with its pulses.
    Periodic(Stroboscope),
    /// It is constant, but for resets at a threshold.
    Resetting(Stroboscope),
    /// It is constant, and has delays.
    Delayed,
    /// In any other way. Such a model is only run.
    Changing,
}

impl World {
    /// `run` makes the problem's, which gives its scale.
    fn of(problem: &Problem, run: impl FnOnce() -> Arc<Trajectory>) -> World {
        let system = &problem.system;
        if system.autonomous {
            return World::Constant;
        }
        if problem.span[1] < problem.span[0] {
            return World::Changing;
        }
        if delays::is_time_invariant(system) {
            return World::Delayed;
        }

        match Beat::of(system).and_then(|_| Stroboscope::new(problem, &run())) {
            Some(scope) if scope.beat == Beat::Resets => World::Resetting(scope),
            Some(scope) => World::Periodic(scope),
            None => World::Changing,
        }
    }

    /// That of a family well inside its spans. At the present values an amplitude of 0 may have
    /// switched the seasons off.
    pub fn across(family: &Family, control: &Control) -> World {
        const INSIDE: f64 = 0.537;
        let values: Vec<f64> = family.spans.iter().map(|span| span.at(INSIDE)).collect();
        let inside = family.at(&values);

        let problem = inside.as_ref().unwrap_or(&family.problem);
        World::of(problem, || Arc::new(stability::pilot_run(problem, control)))
    }
}

/// The cycles that runs of a flow with delays end on, and those runs.
pub struct Simulated {
    pub search: CycleSearch,
    pub courses: Vec<Course>,
}

impl Subject {
    pub(in crate::analysis) fn world(&self, control: &Control) -> Arc<World> {
        let Ok(world) = self.world.get_or_try::<Infallible>(control, || {
            Ok(Arc::new(World::of(&self.problem, || {
                self.pilot_run(control)
            })))
        });
        world
    }

    /// The flow between the resets.
    pub(in crate::analysis) fn between_resets(&self) -> Problem {
        Problem {
            system: self.problem.system.bare_flow(),
            ..self.problem.clone()
        }
    }

    /// Of a model that has some although it is not constant. No reset disturbs a state at rest.
    pub(super) fn equilibria_in_time(
        &self,
        budget: Budget,
        control: &Control,
    ) -> Result<Arc<Equilibria>, Forced> {
        self.founded_equilibria[budget as usize].get_or_try(control, || {
            let run = self.pilot_run(control);
            let found = match *self.world(control) {
                World::Delayed => delays::equilibria(&self.problem, &run, budget.depth(), control),
                World::Resetting(_) => {
                    stability::equilibria(&self.between_resets(), &run, budget.depth(), control)
                }
                World::Constant | World::Periodic(_) | World::Changing => Err(Forced),
            };
            found.map(Arc::new)
        })
    }

    /// The equilibria, with the system that they are of. For a periodic model that is its
    /// once-a-period map, whose fixed points are the solutions of one period.
    pub fn fixed_points(
        &self,
        budget: Budget,
        control: &Control,
    ) -> Result<(System, Arc<Equilibria>), Forced> {
        let World::Periodic(scope) = &*self.world(control) else {
            return Ok((
                self.problem.system.clone(),
                self.equilibria(budget, control)?,
            ));
        };
        let found = scope.fixed_points(&self.solutions(scope, budget, control));
        Ok((scope.as_system(), Arc::new(found)))
    }

    /// The period of the seasons, if the model is analysed as one that has them.
    pub fn period(&self, control: &Control) -> Option<f64> {
        match *self.world(control) {
            World::Periodic(Stroboscope {
                beat: Beat::Period(period),
                ..
            }) => Some(period.length),
            _ => None,
        }
    }

    /// `scope` is that of its world.
    pub(in crate::analysis) fn solutions(
        &self,
        scope: &Stroboscope,
        budget: Budget,
        control: &Control,
    ) -> Arc<Solutions> {
        let Ok(solutions) =
            self.solutions[budget as usize].get_or_try::<Infallible>(control, || {
                let mut found = scope.solutions(budget.depth(), control);
                let unfounded = found
                    .list
                    .extract_if(.., |solution| self.problem.is_unfounded(solution.state()));
                let count = unfounded.count();
                found
                    .limits
                    .extend((count > 0).then_some(Limit::Unfounded { count }));
                Ok(Arc::new(found))
            });
        solutions
    }

    pub(in crate::analysis) fn simulated(
        &self,
        control: &Control,
    ) -> Result<Arc<Simulated>, Forced> {
        self.simulated.get_or_try(control, || {
            let found = self.equilibria(Budget::Full, control)?;
            let (search, courses) = delays::simulated_cycles(&self.problem, &found, control);
            Ok(Arc::new(Simulated { search, courses }))
        })
    }

    /// `None` for a constant model.
    pub(super) fn cycles_in_time(
        &self,
        control: &Control,
    ) -> Option<Result<CycleSearch, AnalysisError>> {
        Some(match &*self.world(control) {
            World::Constant => return None,
            World::Changing => Err(Forced.into()),
            World::Delayed => self
                .simulated(control)
                .map(|x| x.search.clone())
                .map_err(Into::into),
            World::Periodic(scope) => Ok(self.solutions(scope, Budget::Full, control).cycles()),
            World::Resetting(scope) => self.cycles_with_resets(scope, control),
        })
    }

    /// Those that the resets make, and those of the flow that never reach a threshold.
    fn cycles_with_resets(
        &self,
        scope: &Stroboscope,
        control: &Control,
    ) -> Result<CycleSearch, AnalysisError> {
        let found = self.equilibria(Budget::Full, control)?;
        let mut smooth = bifurcation::search_cycles(&self.between_resets(), &found, control)
            .map_err(AnalysisError::Search)?;
        smooth
            .cycles
            .retain(|cycle: &LimitCycle| scope.arrive(&cycle.states[0], control).is_err());

        let mut search = self.solutions(scope, Budget::Full, control).cycles();
        search.cycles.extend(smooth.cycles);
        search.limits.extend(smooth.limits);
        Ok(search)
    }
}
