//! The parts of a page that follow a key, and the stages in which they are computed.
//!
//! A part stays on the screen until its stage replaces it, so the picture never goes blank.

use super::Request;
use super::explore::{Pinned, ReportText};
use super::reduce::{Examined, Sweep};
use crate::analysis::{Agreement, AnalysisError, Budget, Setup, Subject};
use crate::bifurcation::CycleSearch;
use crate::expr::Tape;
use crate::figure::{Figure, Landmarks, Portrait, Track};
use crate::model::System;
use crate::reduce::{ManifoldCurve, Reduction, Refusal, Structure};
use crate::report::{Line, source_lines};
use crate::scales::TimeScales;
use crate::solve::{Control, Problem, Range};
use crate::stability::OptimalDerivative;
use crate::workspace::view::{Page, Pane, Show, View};
use crate::workspace::{Observations, Residual, Study, WorkspaceError};
use std::sync::Arc;
use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    Compile,
    Solve,
    Reduce,
    Equilibria,
    Portrait,
    Report,
    Compare,
    Examine,
    /// The stages from here on may take seconds, and replace the quick answers by the full ones.
    Refine,
    Cycles,
    Linearize,
    Prove,
    Scales,
    Sweep,
}

impl Stage {
    const ALL: [Stage; 14] = {
        use Stage::*;
        [
            Compile, Solve, Reduce, Equilibria, Portrait, Report, Compare, Examine, Refine, Cycles,
            Linearize, Prove, Scales, Sweep,
        ]
    };

    pub fn activity(self) -> &'static str {
        match self {
            Stage::Compile => "reading",
            Stage::Solve => "solving",
            Stage::Reduce => "reducing",
            Stage::Equilibria => "equilibria",
            Stage::Portrait => "drawing",
            Stage::Report => "long run",
            Stage::Compare | Stage::Examine => "comparing",
            Stage::Refine => "looking closer",
            Stage::Linearize => "linearizing",
            Stage::Prove => "proving",
            Stage::Cycles => "cycles",
            Stage::Scales => "time scales",
            Stage::Sweep => "testing ε",
        }
    }
}

#[derive(Clone, Default)]
pub struct Scene {
    pub id: u64,
    /// The next stage, or `None` when all is done.
    pub working: Option<Stage>,
    /// From the start of the request to the end of the stages that follow a key.
    pub elapsed: Duration,
    /// Why the present text gives no problem. The parts below are then of the last text that did.
    pub error: Option<WorkspaceError>,
    pub(super) setup: Option<Arc<Setup>>,
    pub show: Show,

    pub full_tracks: Arc<Vec<Track>>,
    pub(super) pins: Vec<Arc<Pinned>>,
    pub data: Option<Result<Arc<Observations>, WorkspaceError>>,
    pub residuals: Vec<Residual>,
    /// Which columns of the data were taken for what.
    pub readings: Vec<Line>,

    /// The model that is judged, and what was found of it.
    pub(super) subject: Option<Arc<Subject>>,
    pub landmarks: Option<Arc<Landmarks>>,
    pub portrait: Arc<Portrait>,
    pub cycles: Arc<CycleSearch>,
    /// It names the variables of `cycles`.
    pub(super) cycle_system: Option<System>,
    /// How far each variable ranges on the cycles. It outlasts them, so that the window of the
    /// phase plot holds still while they are found again.
    pub(super) cycle_ranges: Vec<(String, Range)>,
    pub report: Arc<ReportText>,
    pub linear: Option<Result<Arc<OptimalDerivative>, String>>,
    /// The derivative of the user's V or B, with its name.
    pub signs: Option<Arc<(&'static str, Tape)>>,

    /// Of a model that names no small parameter.
    pub scales: Option<Arc<Result<TimeScales, AnalysisError>>>,
    pub structure: Option<Arc<Structure>>,
    pub reduction: Option<Result<Arc<Reduction>, Refusal>>,
    pub reduced_tracks: Arc<Vec<Track>>,
    /// Whether the first of them leaves its branch of the fast part.
    pub(super) leaves_branch: bool,
    /// The slow manifold against each total, where a run may have to leave it.
    pub(super) manifolds: Arc<Vec<ManifoldCurve>>,
    pub reduction_lines: Vec<Line>,
    pub(super) agreement: Option<Arc<Agreement>>,
    pub examined: Option<Arc<Examined>>,
    pub sweep: Option<Arc<Sweep>>,

    request: Option<Arc<Request>>,
    started: Option<Instant>,
    done: Vec<Stage>,
}

impl Scene {
    pub fn begin(&mut self, id: u64, request: &Arc<Request>) {
        match &self.request {
            Some(last) if last.has_same_model(request) => {
                self.done.retain(|stage| *stage != Stage::Portrait)
            }
            Some(last) if last.restarts != request.restarts => *self = Scene::default(),
            _ => self.done.clear(),
        }
        self.id = id;
        self.request = Some(request.clone());
        self.started = Some(Instant::now());
        self.plan();
    }

    /// Whether `stage` has been done for the present request.
    pub fn has(&self, stage: Stage) -> bool {
        self.done.contains(&stage)
    }

    fn plan(&mut self) {
        let page = self
            .request
            .as_ref()
            .map_or(Page::Explore, |request| request.view.page);
        let is_wanted = |stage: &Stage| match stage {
            Stage::Compile => true,
            _ if self.error.is_some() => false,
            Stage::Solve => true,
            Stage::Reduce => self.structure.is_some(),
            Stage::Compare => self.reduction.is_some(),
            Stage::Examine => page == Page::Reduce && self.reduced().is_some(),
            Stage::Scales => {
                page == Page::Reduce && self.setup.as_deref().is_some_and(Setup::lacks_time_scales)
            }
            Stage::Sweep => {
                page == Page::Reduce
                    && self
                        .reduced()
                        .is_some_and(|reduction| !reduction.structure.is_discrete())
            }
            Stage::Equilibria | Stage::Portrait | Stage::Refine | Stage::Cycles => {
                matches!(page, Page::Explore | Page::Bifurcate)
            }
            Stage::Report | Stage::Linearize | Stage::Prove => page == Page::Explore,
        };
        self.working = Stage::ALL
            .into_iter()
            .find(|stage| !self.has(*stage) && is_wanted(stage));
    }

    pub fn advance(&mut self, stage: Stage, request: &Request, control: &Control) {
        let mut next = self.clone();
        match stage {
            Stage::Compile => next.compile(request),
            Stage::Solve => next.solve(&request.view, control),
            Stage::Reduce => next.reduce(control),
            Stage::Equilibria => next.find_equilibria(control),
            Stage::Portrait => next.draw_portrait(request, control),
            Stage::Report => next.write_report(Budget::Quick, control),
            Stage::Compare => next.compare(control),
            Stage::Examine => next.examine(control),
            Stage::Refine => next.refine_equilibria(request, control),
            Stage::Cycles => next.find_cycles(control),
            Stage::Linearize => next.linearize(control),
            Stage::Prove => next.write_report(Budget::Full, control),
            Stage::Scales => next.find_time_scales(control),
            Stage::Sweep => next.sweep_epsilon(control),
        }
        if matches!(stage, Stage::Refine | Stage::Cycles | Stage::Linearize) {
            next.follow_window(request, control);
        }

        // What a cancelled stage leaves is incomplete.
        if control.is_cancelled() {
            return;
        }
        *self = next;
        self.done.push(stage);
        if stage < Stage::Refine {
            self.elapsed = self
                .started
                .map_or(Duration::ZERO, |started| started.elapsed());
        }
        self.plan();
    }

    /// Every stage up to `last`, for a caller that can wait.
    pub fn computed(request: Request, last: Stage, control: &Control) -> Scene {
        let request = Arc::new(request);
        let mut scene = Scene::default();

        scene.begin(1, &request);
        while let Some(stage) = scene.working.filter(|stage| *stage <= last)
            && !control.is_cancelled()
        {
            scene.advance(stage, &request, control);
        }
        scene
    }

    /// After a panic: says so, rather than leave old results standing as if they were new.
    pub fn abandon(&mut self, stage: Stage) {
        let message = format!(
            "ecophase failed ({}). This is a bug; your work is safe",
            stage.activity()
        );
        self.error = Some(WorkspaceError::new(message));
        self.working = None;
        self.request = None;
    }

    fn compile(&mut self, request: &Request) {
        let setup = match request.setup(self.setup.as_deref()) {
            Ok(setup) => Arc::new(setup),
            Err(error) => {
                self.error = Some(error);
                return;
            }
        };
        let study = &setup.study;

        // Pictures of other variables would only mislead.
        if self
            .study()
            .is_none_or(|old| old.problem.system.variables != study.problem.system.variables)
        {
            *self = Scene {
                id: self.id,
                request: self.request.take(),
                started: self.started,
                ..Scene::default()
            };
        }
        self.error = None;
        self.show = if setup.reduced.is_some() {
            Show::Reduced
        } else {
            request.view.show
        };
        self.setup = Some(setup.clone());
        self.split_time_scales(study);

        // This page shows one cell, and a grid's data are of its sums.
        let observed = if study.space.is_none() {
            self.full()
        } else {
            None
        };
        let experiments = observed.and_then(|problem| request.document.experiments(problem)?.ok());
        self.data = observed
            .and_then(|problem| request.document.observations(problem))
            .map(|data| data.map(Arc::new));
        self.readings = source_lines(&experiments.unwrap_or_default());
    }

    pub fn study(&self) -> Option<&Study> {
        Some(&self.setup.as_ref()?.study)
    }

    /// With the totals and shares, if it has two time scales.
    pub fn full(&self) -> Option<&Problem> {
        match &self.structure {
            Some(structure) => Some(&structure.full),
            None => Some(&self.study()?.problem),
        }
    }

    /// The quantities that stand for the model when the user has chosen none.
    pub fn main_names(&self) -> Vec<String> {
        match (&self.structure, &self.manifolds[..]) {
            // One total does not tell which branch a run is on.
            (Some(structure), [curve]) if structure.names.len() == 1 => {
                vec![curve.against.clone(), curve.fast.clone()]
            }
            (Some(structure), _) => structure.names.clone(),
            (None, _) => self
                .full()
                .map(|problem| problem.system.variables.clone())
                .unwrap_or_default(),
        }
    }

    /// `chosen`, if the model still has them all.
    pub fn known(&self, chosen: &[String]) -> Option<Vec<String>> {
        let system = &self.full()?.system;
        (!chosen.is_empty() && chosen.iter().all(|name| system.quantity(name).is_some()))
            .then(|| chosen.to_vec())
    }

    pub fn figure(&self, pane: Pane, view: &View) -> Option<Figure> {
        let mut figure = match pane {
            Pane::Phase => return self.phase_figure(view, None),
            Pane::Time => return self.time_figure(view),
            Pane::Shares => self.shares_figure(),
            Pane::Error => self.gap_figure(),
            Pane::Trust => self.convergence_figure(),
            Pane::Response => self.response_figure(view),
            _ => None,
        }?;
        figure.explain(&self.study()?.glossary);
        Some(figure)
    }
}
