//! Who can invade each community, and the R0 of an epidemic.

use super::{AnalysisError, Budget, Setup, Subject};
use crate::invasion::{Derivations, Epidemic, Invasions, NoisySurvey, Request, Survey, epidemic};
use crate::model::Chance;
use crate::solve::Control;
use crate::stability::Forced;
use crate::stochastic::SetupError;

impl Setup {
    /// Whether `invasions` takes in white noise, which `subject` leaves out.
    pub fn invades_with_noise(&self) -> bool {
        let chance = self
            .study
            .problem
            .system
            .form()
            .and_then(|form| form.chance.as_ref());
        matches!(chance, Some(Chance::Noise(_)))
            && self.reduced.is_none()
            && self.study.space.is_none()
    }

    /// Those of `subject`, with the stochastic growth rates if the model has white noise.
    pub fn invasions(
        &self,
        subject: &Subject,
        request: &Request,
        derivations: &mut Derivations,
        budget: Budget,
        control: &Control,
    ) -> Result<Invasions, AnalysisError> {
        let mut found = subject.invasions(request, derivations, budget, control)?;

        let problem = &self.study.problem;
        if self.invades_with_noise()
            && let Some(model) = problem.system.compiled().map(|compiled| &compiled.model)
            && let Some(Chance::Noise(noise)) = &model.form.chance
        {
            let is_seasonal = |id| model.graph.uses(id).time;
            if model.form.delays.is_some()
                || !model.form.pulses.is_empty()
                || !problem.system.autonomous
                || noise.intensities.iter().flatten().copied().any(is_seasonal)
            {
                return Err(AnalysisError::Process(SetupError::NoisyInvasionInSeasons));
            }

            let survey = NoisySurvey {
                problem,
                model,
                noise,
                seed: self.study.seed,
                depth: budget.depth(),
                control,
            };
            survey.revise(&mut found);
        }
        Ok(found)
    }
}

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
