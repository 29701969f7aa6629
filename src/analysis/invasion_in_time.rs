//! Who can invade where a model has seasons, resets or delays.

use super::subject::World;
use super::{AnalysisError, Budget, Subject};
use crate::invasion::{Derivations, Invasions, PeriodicSurvey, Request, Survey};
use crate::seasons::{Beat, Stroboscope, averaged};
use crate::solve::Control;
use crate::stability::{Depth, Forced};
use std::collections::BTreeSet;

impl Subject {
    /// `None` for a constant model.
    pub(super) fn invasions_in_time(
        &self,
        request: &Request,
        derivations: &mut Derivations,
        budget: Budget,
        control: &Control,
    ) -> Option<Result<Invasions, AnalysisError>> {
        Some(match &*self.world(control) {
            World::Constant => return None,
            World::Changing => Err(Forced.into()),
            World::Periodic(scope) => self.invasions_in_seasons(scope, request, budget, control),
            World::Resetting(scope) => {
                let at_rest = self.invasions_at_rest(request, derivations, budget, control);
                at_rest.and_then(|mut found| {
                    found.extend(self.on_solutions(scope, request, budget, control)?);
                    Ok(found)
                })
            }
            World::Delayed => self.invasions_at_rest(request, derivations, budget, control),
        })
    }

    fn on_solutions(
        &self,
        scope: &Stroboscope,
        request: &Request,
        budget: Budget,
        control: &Control,
    ) -> Result<Invasions, AnalysisError> {
        let survey = PeriodicSurvey {
            scope,
            solutions: &self.solutions(scope, budget, control),
            control,
        };
        Ok(survey.invasions(request)?)
    }

    fn invasions_in_seasons(
        &self,
        scope: &Stroboscope,
        request: &Request,
        budget: Budget,
        control: &Control,
    ) -> Result<Invasions, AnalysisError> {
        let mut found = self.on_solutions(scope, request, budget, control)?;

        let Beat::Period(period) = scope.beat else {
            return Ok(found);
        };
        let Some(problem) = averaged(&self.problem, period) else {
            return Ok(found);
        };

        // Each is asked for by name, since at the mean rates it may not look like a population.
        let invasions = found.communities.iter().flat_map(|x| &x.invasions);
        let invaders: BTreeSet<Vec<usize>> = invasions.map(|x| x.classes.clone()).collect();
        let constant = Subject::new(&problem, None, Vec::new());
        for classes in invaders {
            let names = &problem.system.variables;
            let request = Request {
                invaders: classes.iter().map(|&i| names[i].clone()).collect(),
                new: Vec::new(),
            };
            let derivations = &mut Derivations::default();
            if let Ok(averaged) = constant.invasions(&request, derivations, Budget::Quick, control)
            {
                found.contrast_with(&averaged);
            }
        }
        Ok(found)
    }

    /// At the equilibria of the flow without its resets or its delays.
    fn invasions_at_rest(
        &self,
        request: &Request,
        derivations: &mut Derivations,
        budget: Budget,
        control: &Control,
    ) -> Result<Invasions, AnalysisError> {
        let survey = Survey {
            problem: &self.between_resets(),
            found: &*self.equilibria(budget, control)?,
            holds_at: &|_| true,
            depth: Depth::Quick,
            control,
        };
        let mut found = survey.invasions(request, derivations)?;

        if matches!(*self.world(control), World::Delayed) {
            found.add_delays(&self.problem.system, &survey.found.totals);
        }
        Ok(found)
    }
}
