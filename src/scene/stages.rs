//! The work of each stage.

use super::{Judged, Pinned, Request, Scene};
use crate::bifurcation::cycles;
use crate::figure::{Landmarks, Portrait, Role, Track};
use crate::reduce::{Reduction, Refusal, Structure};
use crate::report::{self, Line, Trust, Verdict};
use crate::solve::{Control, Problem, Settings, Trajectory};
use crate::stability::{Depth, Fate, Global, equilibria, fate, global, optimal_derivative};
use crate::workspace::view::{Show, View};
use crate::workspace::{Document, Origin};
use std::sync::Arc;

/// Trajectories past this many are saved, but not drawn.
const MOST_STARTS: usize = 64;

impl Scene {
    pub(super) fn compile(&mut self, request: &Request) {
        let study = match request.document.following_model(request.follow).study() {
            Ok(study) => study,
            Err(error) => return self.error = Some(error),
        };
        let structure = study
            .reduce
            .as_ref()
            .filter(|_| study.space.is_none())
            .map(|request| Structure::find(&study.problem, request).map(Arc::new));
        if self
            .study
            .as_ref()
            .is_none_or(|old| old.problem.system.variables != study.problem.system.variables)
        {
            *self = Scene {
                id: self.id,
                request: self.request.take(),
                started: self.started,
                ..Scene::default()
            };
        }
        let applied =
            study.reduce.as_ref().is_some_and(|request| request.apply) && request.view.show == Show::Both;
        self.show = if applied { Show::Reduced } else { request.view.show };
        (self.error, self.study, self.structure) =
            (None, Some(Arc::new(study)), structure.clone().and_then(Result::ok));
        self.data = self
            .full()
            // This page shows one cell, and a grid's data are of its sums.
            .filter(|_| self.study.as_ref().is_some_and(|study| study.space.is_none()))
            .and_then(|problem| request.document.observations(problem))
            .map(|data| data.map(Arc::new));
        if self.structure.is_none() {
            self.set_reduction(structure.and_then(Result::err).map(Err));
        }
    }

    pub(super) fn set_reduction(&mut self, reduction: Option<Result<Arc<Reduction>, Refusal>>) {
        self.reduction = reduction;
        if self.reduced().is_none() {
            (self.reduced_tracks, self.reduction_lines, self.comparison, self.examined, self.sweep) =
                Default::default();
        }
    }

    pub(super) fn solve(&mut self, view: &View, control: &Control) {
        let Some(problem) = self.full() else { return };
        let mut tracks: Vec<Track> = (problem.starts.iter().take(MOST_STARTS).enumerate())
            .map(|(index, start)| track(problem, start, Role::Full(index), control))
            .collect();
        let [from, to] = problem.span;
        let reach = tracks[0].run.rows().flatten().fold(0.0, |most: f64, x| most.max(x.abs()));
        for given in view.backward.iter().take(MOST_STARTS).filter(|_| !problem.system.discrete) {
            let start: Vec<f64> = problem
                .system
                .variables
                .iter()
                .zip(problem.start())
                .map(|(name, own)| given.get(name).copied().unwrap_or(*own))
                .collect();
            let far = 1e3 * start.iter().fold(reach, |most, x| most.max(x.abs()));
            let is_gone = |state: &[f64]| state.iter().any(|x| x.abs() > far);
            let run = Trajectory::trace(
                &problem.system,
                &start,
                [from, 2.0 * from - to],
                &Settings::rough(20_000),
                control,
                is_gone,
            );
            tracks.push(Track { system: problem.system.clone(), run, role: Role::Backward, time_scale: 1.0 });
        }
        let residuals =
            self.data.iter().flatten().flat_map(|data| data.residuals(problem, control)).collect();
        let pinned = |pin: &crate::workspace::view::Pin| {
            self.pins.iter().find(|own| own.workspace == pin.workspace).cloned().unwrap_or_else(|| {
                let study =
                    Document::parse(&pin.workspace, Origin::New).and_then(|document| document.study()).ok();
                let problem = study.map(|study| study.with_totals());
                let track = problem.map(|problem| {
                    track(&problem, problem.start(), Role::Pinned(pin.label.clone()), control)
                });
                Arc::new(Pinned { workspace: pin.workspace.clone(), track })
            })
        };
        (self.pins, self.full_tracks) =
            (view.pinned.iter().take(MOST_STARTS).map(pinned).collect(), Arc::new(tracks));
        self.residuals = residuals;
    }

    pub(super) fn reduce(&mut self, control: &Control) {
        let reduction = self.structure.clone().map(|structure| {
            Reduction::new(structure.clone(), structure.request.order, control).map(Arc::new)
        });
        self.set_reduction(reduction);
        if let Some(reduction) = self.reduced() {
            let (problem, time_scale) = (&reduction.reduced, 1.0 / reduction.structure.time_factor());
            let tracks = problem
                .starts
                .iter()
                .take(MOST_STARTS)
                .map(|start| Track { time_scale, ..track(problem, start, Role::Reduced, control) });
            self.reduced_tracks = Arc::new(tracks.collect());
        }
    }

    pub(super) fn find_equilibria(&mut self, depth: Depth, control: &Control) {
        let found = self.subject().and_then(|(problem, run)| {
            Some(Landmarks::new(&problem.system, equilibria(problem, run, depth, control).ok()?))
        });
        (self.landmarks, self.cycles) = (found.map(Arc::new), Arc::default());
    }

    pub(super) fn draw_portrait(&mut self, request: &Request, control: &Control) {
        let Some(plot) = self.phase_plot(&request.view) else { return };
        let (axes, own) = (plot.axes(), self.landmarks.as_ref().map(|landmarks| &landmarks.found));
        // On the plane of the totals, the field is the reduced model's.
        let reduced = self.reduced().map(|reduction| &reduction.reduced).filter(|problem| {
            self.show != Show::Full && plot.names.iter().all(|name| problem.system.variables.contains(name))
        });
        let portrait = match (reduced, self.reduced_tracks.first()) {
            (Some(problem), Some(track)) if !self.judges_reduced() => {
                let is_planar = problem.system.dimension() == 2 && axes.len() == 2;
                let found =
                    is_planar.then(|| equilibria(problem, &track.run, Depth::Quick, control).ok()).flatten();
                Portrait::new(problem, &axes, request.picture, found.as_ref(), control)
            }
            (Some(problem), _) => Portrait::new(problem, &axes, request.picture, own, control),
            _ => Portrait::new(
                plot.problem,
                &axes,
                request.picture,
                own.filter(|_| !self.judges_reduced()),
                control,
            ),
        };
        self.portrait = Arc::new(portrait);
        let signs = self
            .study
            .as_ref()
            .zip(self.subject())
            .and_then(|(study, (problem, _))| study.candidates.derivative(&problem.system).ok()?);
        self.signs = signs.map(Arc::new);
    }

    pub(super) fn judge(&mut self, depth: Depth, control: &Control) {
        let Some((problem, run)) = self.subject() else { return };
        let found = self.landmarks.as_ref().map(|landmarks| &landmarks.found);
        let forwards = problem.span[0] < problem.span[1] && run.stop.is_none();
        let fate = found.filter(|_| forwards).map(|found| fate(problem, found, depth, control));
        let mut lines = Vec::new();
        if let Some(found) = found {
            lines.extend(
                self.reduced()
                    .filter(|_| self.judges_reduced())
                    .into_iter()
                    .flat_map(|reduction| report::off_manifold(reduction, found)),
            );
            lines.extend(report::local_lines(&problem.system, found));
            lines.push(report::completeness(&problem.system, found));
        }
        let headline = self.summary(problem, run, fate.as_ref(), None);
        self.settled = found.is_none_or(|found| found.complete)
            && matches!(fate, None | Some(Fate::Rest { .. } | Fate::Cycle(_)));
        // A proof for other parameter values would be a wrong verdict.
        (self.headline, self.local_lines, self.global_lines, self.fate) = (headline, lines, Vec::new(), fate);
    }

    /// The report's first sentence, after what this page leaves out of the workspace.
    fn summary(
        &self,
        problem: &Problem,
        run: &Trajectory,
        fate: Option<&Fate>,
        global: Option<&Global>,
    ) -> String {
        let found = self.landmarks.as_ref().map(|landmarks| &landmarks.found);
        let headline = report::summary(problem, run, found, fate, global);
        match self.study.as_ref().map(|study| (study.space.is_some(), study.environment.is_some())) {
            Some((true, _)) => format!("One cell alone (4 shows the grid): {headline}"),
            Some((_, true)) => format!("Without the environment (5 follows it): {headline}"),
            _ => headline,
        }
    }

    pub(super) fn find_cycles(&mut self, control: &Control) {
        let found = self
            .subject()
            .zip(self.landmarks.as_ref())
            .filter(|((problem, _), _)| !problem.system.is_costly());
        self.cycles = Arc::new(
            found
                .and_then(|((problem, _), landmarks)| cycles(problem, &landmarks.found, control).ok())
                .unwrap_or_default(),
        );
    }

    pub(super) fn linearize(&mut self, control: &Control) {
        let wanted = self.study.as_ref().and_then(|study| study.linearize.as_ref());
        self.linear = wanted.zip(self.subject()).map(|(wanted, (problem, _))| {
            let [about, from] = wanted.states(problem)?;
            Ok(Arc::new(optimal_derivative(problem, &about, &from, wanted.horizon, control)))
        });
    }

    pub(super) fn prove(&mut self, control: &Control) {
        let Some((study, (problem, run))) = self.study.as_ref().zip(self.subject()) else { return };
        let global = global(problem, run, &study.candidates, report::known_cycle(&self.cycles), control);
        if let Some(found) = self.landmarks.as_ref().map(|landmarks| &landmarks.found) {
            let fate = self.fate.clone().map(|fate| global.correct(fate, problem, found));
            self.headline = self.summary(problem, run, fate.as_ref(), Some(&global));
        }
        self.global_lines = report::global_lines(&global);
    }

    pub(super) fn refine(&mut self, control: &Control) {
        if self.landmarks.as_ref().is_some_and(|landmarks| !landmarks.found.complete) {
            self.find_equilibria(Depth::Thorough, control);
        }
        self.judge(Depth::Thorough, control);
    }

    pub(super) fn compare(&mut self, control: &Control) {
        match self.reduction.clone() {
            Some(Ok(reduction)) => {
                let comparison = reduction.compare(control);
                let breaches =
                    report::trust_breaches(&reduction, &reduction.hypotheses(&comparison.reduced, control));
                self.reduction_lines = [vec![report::agreement(&reduction, &comparison)], breaches].concat();
                self.comparison = Some(Arc::new(Judged { reduction, found: comparison }));
            }
            Some(Err(refusal)) => {
                self.reduction_lines = vec![Line::new(Verdict::Unknown, format!("cannot reduce: {refusal}"))]
            }
            None => {}
        }
    }

    pub(super) fn examine(&mut self, control: &Control) {
        self.examined = self.comparison.as_deref().map(|Judged { reduction, found }| {
            let found =
                (Trust::examine(reduction, found, control), reduction.responses(&found.reduced, control));
            Arc::new(Judged { reduction: reduction.clone(), found })
        });
    }
}

fn track(problem: &Problem, start: &[f64], role: Role, control: &Control) -> Track {
    let run = Trajectory::trace(&problem.system, start, problem.span, &problem.settings, control, |_| false);
    Track { system: problem.system.clone(), run, role, time_scale: 1.0 }
}
