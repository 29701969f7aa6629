//! A workspace, and which of its models a question is about.

use super::{AnalysisError, Simplification, Subject};
use crate::model::ModelKind;
use crate::reduce::{Reduction, Structure};
use crate::solve::{Control, Problem};
use crate::space::{Aggregate, Simulation, aggregate};
use crate::stochastic::Process;
use crate::workspace::{Document, Experiment, Residual, Study};
use std::sync::Arc;

#[derive(Clone)]
pub struct Setup {
    pub document: Document,
    pub study: Study,
    /// The order, if the question is about the reduced model.
    pub reduced: Option<usize>,
    /// The fast attractor to start on, counted from 1.
    pub branch: Option<usize>,
}

impl Setup {
    /// About the reduced model if the workspace says that it stands for it, and otherwise about the
    /// whole.
    pub fn new(document: Document, study: Study) -> Setup {
        let reduced = study
            .reduce
            .as_ref()
            .filter(|request| request.apply)
            .map(|request| request.order);
        Setup {
            document,
            study,
            reduced,
            branch: None,
        }
    }

    /// The order of reduction that the workspace asks for.
    pub fn usual_order(&self) -> usize {
        self.study
            .reduce
            .as_ref()
            .map_or(0, |request| request.order)
    }

    /// The flow or map that deterministic questions are answered for.
    pub fn subject(&self, control: &Control) -> Result<Subject, AnalysisError> {
        match self.reduced {
            Some(_) if self.study.space.is_some() => {
                let simplifications = self.simplifications(Some(Simplification::GridTotals));
                Ok(Subject::new(
                    &self.aggregate()?.problem,
                    None,
                    simplifications,
                ))
            }
            Some(order) => Ok(self.subject_of_reduction(Arc::new(self.reduction(order, control)?))),
            None if self.branch.is_some() => {
                Ok(self.subject_of_whole(&self.structure(control)?.full))
            }
            None => Ok(self.subject_of_whole(&self.study.with_totals())),
        }
    }

    /// As `subject`, for a caller that has the reduction already.
    pub fn subject_of_reduction(&self, reduction: Arc<Reduction>) -> Subject {
        let problem = reduction.reduced.clone();
        let simplifications = self.simplifications(Some(Simplification::Reduced));
        let mut subject = Subject::new(&problem, Some(reduction), simplifications);
        subject.keeps_to_branch = self.branch.is_some();
        subject
    }

    /// As `subject`, for a caller that has the whole model's problem already.
    pub fn subject_of_whole(&self, problem: &Problem) -> Subject {
        let on_grid = self.study.space.as_ref().map(|_| Simplification::OneCell);
        let mut subject = Subject::new(problem, None, self.simplifications(on_grid));
        subject.invaders = self.study.invasion.clone();
        subject.time_unit = self.study.glossary.unit("t").map(String::from);
        subject
    }

    fn simplifications(&self, of_structure: Option<Simplification>) -> Vec<Simplification> {
        let mut all = Vec::new();
        if self.study.environment.is_some() {
            all.push(Simplification::FixedEnvironment);
        }
        match self.study.problem.system.kind {
            ModelKind::NoisyFlow => all.push(Simplification::NoNoise),
            kind if kind.is_random() => all.push(Simplification::Mean),
            _ => {}
        }
        all.extend(of_structure);
        all
    }

    /// The model split into its fast and slow parts.
    pub fn structure(&self, control: &Control) -> Result<Arc<Structure>, AnalysisError> {
        let request = self
            .study
            .reduce
            .as_ref()
            .ok_or(AnalysisError::NoSmallParameter)?;
        let structure = Arc::new(Structure::find(&self.study.problem, request)?);
        let Some(number) = self.branch else {
            return Ok(structure);
        };

        let (attractors, _) = Reduction::new(structure.clone(), 0, control)?.attractors(control);
        let chosen = number
            .checked_sub(1)
            .and_then(|index| attractors.get(index));
        let chosen = chosen.ok_or(AnalysisError::NoSuchBranch {
            count: attractors.len(),
        })?;
        Ok(Arc::new(structure.starting_from(chosen.state.clone())))
    }

    pub fn reduction(&self, order: usize, control: &Control) -> Result<Reduction, AnalysisError> {
        Ok(Reduction::new(self.structure(control)?, order, control)?)
    }

    /// The model with its chance and its environment.
    pub fn process(&self) -> Result<Process, AnalysisError> {
        if self.reduced.is_some() || self.study.space.is_some() {
            return Err(AnalysisError::NotRandom);
        }
        Process::new(
            &self.study.problem,
            self.study.environment.as_ref(),
            self.study.seed,
        )
        .map_err(AnalysisError::Process)
    }

    /// The grid at its start.
    pub fn simulation(&self) -> Result<Simulation, AnalysisError> {
        let space = self.study.space.as_ref().ok_or(AnalysisError::NoGrid)?;
        Simulation::new(&self.study.problem, space, self.study.seed, 0).map_err(AnalysisError::Grid)
    }

    /// The model of a grid's totals.
    pub fn aggregate(&self) -> Result<Aggregate, AnalysisError> {
        let grid = self.simulation()?;
        aggregate(&self.study.problem, &grid.space, &grid.totals())
            .map_err(AnalysisError::GridTotals)
    }

    /// `None` unless the data need runs of their own: for experiments that change the workspace, or
    /// for counts over intervals.
    pub fn residuals_of_experiments(
        &self,
        control: &Control,
    ) -> Option<Result<Vec<Residual>, AnalysisError>> {
        let experiments = self.document.experiments(&self.study.with_totals())?.ok()?;
        let is_drawn =
            |experiment: &Experiment| experiment.is_plain() && experiment.intervals.is_empty();
        if experiments.iter().all(is_drawn) || self.study.space.is_some() {
            return None;
        }
        Some(
            self.comparison(control)
                .map(|fitting| fitting.residuals(&[], control)),
        )
    }

    /// How far the observations are from a grid's sums, or else from the run of `subject`. `None`
    /// without data.
    pub fn residuals(
        &self,
        subject: &Subject,
        control: &Control,
    ) -> Result<Option<Vec<Residual>>, AnalysisError> {
        if let Some(residuals) = self.residuals_of_experiments(control) {
            return residuals.map(Some);
        }
        let Some(data) = self
            .document
            .observations(&self.study.with_totals())
            .transpose()?
        else {
            return Ok(None);
        };
        if !subject.simplifications.contains(&Simplification::OneCell) {
            return Ok(Some(subject.residuals(&data, control)));
        }

        let mut grid = self.simulation()?;
        let first = self.study.problem.span[0];
        let residuals = data.residuals_of(&self.study.problem, |times| {
            let mut from_the_start = vec![first];
            from_the_start.extend(times.iter().filter(|time| **time != first));
            grid.record(&from_the_start, control, |_| {}).totals
        });
        Ok(Some(residuals))
    }
}
