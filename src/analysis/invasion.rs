//! Who can invade each community, and the R0 of an epidemic.

use super::{AnalysisError, Budget, Subject};
use crate::invasion::{Derivations, Epidemic, Invasions, Request, Survey, epidemic};
use crate::solve::Control;
use crate::stability::Forced;

impl Subject {
    /// `derivations` keeps the formulas, for a caller that will ask again at other values.
    pub fn invasions(
        &self,
        request: &Request,
        derivations: &mut Derivations,
        budget: Budget,
        control: &Control,
    ) -> Result<Invasions, AnalysisError> {
        if let Some(found) = self.invasions_in_time(request, derivations, budget, control) {
            return found;
        }
        let found = self.survey(budget, control, |survey| {
            survey.invasions(request, derivations)
        })?;
        Ok(found?)
    }

    /// `None` unless the model is of one.
    pub(super) fn epidemic(&self, budget: Budget, control: &Control) -> Option<Epidemic> {
        let system = &self.problem.system;
        if !system.autonomous {
            let request = &self.invaders;
            let mut derivations = Derivations::default();
            return crate::invasion::epidemic_among(system.compiled()?, request, || {
                self.invasions_in_time(request, &mut derivations, budget, control)?
                    .ok()
            });
        }
        self.survey(budget, control, |survey| epidemic(survey, &self.invaders))
            .ok()?
    }

    fn survey<T>(
        &self,
        budget: Budget,
        control: &Control,
        ask: impl FnOnce(&Survey) -> T,
    ) -> Result<T, Forced> {
        // No amount of work completes a list that has a continuum in it.
        let mut found = self.equilibria_of_equations(Budget::Quick, control)?;
        if found.continuum.is_empty() {
            found = self.equilibria_of_equations(budget, control)?;
        }
        Ok(ask(&Survey {
            problem: &self.problem,
            found: &found,
            holds_at: &|state| self.holds_at(state),
            depth: budget.depth(),
            control,
        }))
    }
}
