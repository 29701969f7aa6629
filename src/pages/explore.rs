//! The Explore page: the runs, the phase portrait, the equilibria and the report.

use super::{Request, Scene};
use crate::analysis::{self, Budget, Simplification, Subject};
use crate::figure::{self, Figure, Landmarks, PhasePlot, Portrait, Role, Track, extent};
use crate::model::System;
use crate::report::{self, Line};
use crate::solve::{Control, Problem, Range, Settings, Trajectory};
use crate::stability::{Stability, optimal_derivative};
use crate::workspace::view::{Page, Pin, Show, View};
use crate::workspace::{Document, Origin};
use std::sync::Arc;

/// Trajectories past this many are saved, but not drawn.
pub const MOST_STARTS: usize = 64;
/// Variables drawn in the time plot unless the user chooses.
const DEFAULT_SERIES: usize = 8;
/// A run backwards in time is left once it is this many times as far out as the run forwards.
const FARTHEST_BACKWARDS: f64 = 1e3;

/// A run of an earlier version of the workspace.
pub struct Pinned {
    workspace: String,
    track: Option<Track>,
}

/// The report, in words.
#[derive(Default)]
pub struct ReportText {
    pub summary: String,
    pub lines: Vec<Line>,
    /// It is the quick one, and the full one will replace it.
    pub is_provisional: bool,
    pub simplifications: Vec<Simplification>,
}

pub fn track(problem: &Problem, start: &[f64], role: Role, control: &Control) -> Track {
    let run = Trajectory::trace(
        &problem.system,
        start,
        problem.span,
        &problem.settings,
        control,
        |_| false,
    );
    Track {
        system: problem.system.clone(),
        run,
        role,
        time_scale: 1.0,
    }
}

/// `reach` is how far out the run forwards goes.
fn backward_track(problem: &Problem, start: &[f64], reach: f64, control: &Control) -> Track {
    let [from, to] = problem.span;
    let far = FARTHEST_BACKWARDS * start.iter().fold(reach, |most, x| most.max(x.abs()));
    let is_gone = |state: &[f64]| state.iter().any(|x| x.abs() > far);

    let run = Trajectory::trace(
        &problem.system,
        start,
        [from, 2.0 * from - to],
        &Settings::rough(20_000),
        control,
        is_gone,
    );
    Track {
        system: problem.system.clone(),
        run,
        role: Role::Backward,
        time_scale: 1.0,
    }
}

impl Scene {
    pub(super) fn solve(&mut self, view: &View, control: &Control) {
        let Some(problem) = self.full() else { return };

        let mut tracks = Vec::new();
        for (index, start) in problem.starts.iter().take(MOST_STARTS).enumerate() {
            tracks.push(track(problem, start, Role::Full(index), control));
        }
        let is_reversible = problem
            .system
            .form()
            .is_none_or(|form| form.beyond_rates().is_none());
        if !problem.system.is_discrete() && is_reversible {
            let reach = tracks[0]
                .run
                .rows()
                .flatten()
                .fold(0.0, |most: f64, x| most.max(x.abs()));
            for given in view.backward.iter().take(MOST_STARTS) {
                let value = |(name, usual): (&String, &f64)| *given.get(name).unwrap_or(usual);
                let start: Vec<f64> = problem
                    .system
                    .variables
                    .iter()
                    .zip(problem.start())
                    .map(value)
                    .collect();
                tracks.push(backward_track(problem, &start, reach, control));
            }
        }

        self.residuals = self
            .data
            .iter()
            .flatten()
            .flat_map(|data| data.residuals(problem, control))
            .collect();
        if let Some(Ok(residuals)) = self
            .setup
            .as_ref()
            .and_then(|setup| setup.residuals_of_experiments(control))
        {
            self.residuals = residuals;
        }
        self.pins = view
            .pinned
            .iter()
            .take(MOST_STARTS)
            .map(|pin| self.pinned(pin, control))
            .collect();
        self.full_tracks = Arc::new(tracks);
    }

    fn pinned(&self, pin: &Pin, control: &Control) -> Arc<Pinned> {
        if let Some(known) = self
            .pins
            .iter()
            .find(|known| known.workspace == pin.workspace)
        {
            return known.clone();
        }
        let study =
            Document::parse(&pin.workspace, Origin::New).and_then(|document| document.study());
        let track = study.ok().map(|study| {
            let problem = study.with_totals();
            track(
                &problem,
                problem.start(),
                Role::Pinned(pin.label.clone()),
                control,
            )
        });
        Arc::new(Pinned {
            workspace: pin.workspace.clone(),
            track,
        })
    }

    pub fn judges_reduced(&self) -> bool {
        self.show == Show::Reduced && self.reduced().is_some()
    }

    /// The model whose equilibria and fate are reported.
    pub fn judged(&self) -> Option<&Problem> {
        match self.reduced() {
            Some(reduction) if self.judges_reduced() => Some(&reduction.reduced),
            _ => self.full(),
        }
    }

    fn new_subject(&self) -> Option<Subject> {
        let setup = self.setup.as_ref()?;
        Some(match self.reduced() {
            Some(reduction) if self.judges_reduced() => {
                setup.subject_of_reduction(reduction.clone())
            }
            _ => setup.subject_of_whole(self.full()?),
        })
    }

    pub(super) fn find_equilibria(&mut self, control: &Control) {
        self.subject = self.new_subject().map(Arc::new);
        self.landmarks = self.landmarks_on(Budget::Quick, control);
        self.cycles = Arc::default();

        // The data are held against the model that the report is about.
        if let (Some(subject), Some(Ok(data))) = (&self.subject, &self.data)
            && subject.reduction.is_some()
        {
            self.residuals = subject.residuals(data, control);
        }
    }

    pub(super) fn refine_equilibria(&mut self, request: &Request, control: &Control) {
        let count = |scene: &Scene| {
            scene
                .landmarks
                .as_ref()
                .map(|landmarks| landmarks.found.list.len())
        };
        let before = count(self);

        self.landmarks = self.landmarks_on(Budget::Full, control);
        if count(self) != before {
            self.draw_portrait(request, control);
        }
    }

    /// Whether the landmarks are the fixed points of a once-a-period map, and no equilibria.
    pub fn shows_periodic_states(&self) -> bool {
        let both = self.subject.as_ref().zip(self.landmarks.as_ref());
        both.is_some_and(|(subject, landmarks)| {
            !subject.problem.system.autonomous && landmarks.system.is_discrete()
        })
    }

    fn landmarks_on(&self, budget: Budget, control: &Control) -> Option<Arc<Landmarks>> {
        let subject = self.subject.as_ref()?;
        let (system, found) = subject.fixed_points(budget, control).ok()?;
        Some(Arc::new(Landmarks::new(&system, found)))
    }

    pub(super) fn find_cycles(&mut self, control: &Control) {
        let subject = self.subject.as_ref();
        let affordable = subject.filter(|subject| subject.affordable_cycles(control).is_some());
        let found = affordable.and_then(|subject| subject.cycles_in_full(control).ok());
        self.cycle_system = found.as_ref().map(|(system, _)| System::clone(system));
        self.cycles = found.map(|(_, search)| search).unwrap_or_default();

        let names = self
            .cycle_system
            .as_ref()
            .map_or(&[][..], |system| &system.variables);
        let mut ranges = Vec::new();
        for cycle in &self.cycles.cycles {
            // With more variables, the unstable cycles lie on the faces of the box, far off.
            if cycle.stability == Stability::Stable || names.len() <= 2 {
                let ends = cycle.low.iter().zip(&cycle.high);
                ranges.extend(
                    names
                        .iter()
                        .cloned()
                        .zip(ends.map(|(low, high)| [*low, *high])),
                );
            }
        }
        self.cycle_ranges = ranges;
    }

    /// Draws the portrait again if a late result has moved the window.
    pub(super) fn follow_window(&mut self, request: &Request, control: &Control) {
        let plot = self.phase_plot(&request.view);
        if plot.is_some_and(|plot| plot.axes() != self.portrait.axes) {
            self.draw_portrait(request, control);
        }
    }

    /// How far the quantities of these `names` range in what is laid over the phase plot.
    fn overlaid(&self, names: &[String]) -> Vec<(String, Range)> {
        let mut ranges = self.cycle_ranges.clone();
        for name in names {
            if let Some(Ok(data)) = &self.data
                && let Some(values) = data.of(name)
            {
                ranges.push((name.clone(), extent(values.iter().copied())));
            }
            if let (Some(Ok(linear)), Some(problem)) = (&self.linear, self.judged())
                && let Some(i) = problem.system.variables.iter().position(|x| x == name)
            {
                let values = linear.orbit.rows().filter_map(|row| row.get(i).copied());
                ranges.push((name.clone(), extent(values)));
            }
        }
        ranges
    }

    pub(super) fn write_report(&mut self, budget: Budget, control: &Control) {
        let (Some(study), Some(subject)) = (self.study(), &self.subject) else {
            return;
        };
        let found = analysis::report(subject, &study.candidates, budget, control);

        self.report = Arc::new(ReportText {
            summary: report::summary(&found),
            lines: [report::landmark_lines(&found), report::global_lines(&found)].concat(),
            is_provisional: found.budget == Budget::Quick,
            simplifications: found.simplifications,
        });
    }

    pub(super) fn linearize(&mut self, control: &Control) {
        let wanted = self.study().and_then(|study| study.linearize.as_ref());
        self.linear = wanted.zip(self.judged()).map(|(wanted, problem)| {
            let [about, from] = wanted.states(problem).map_err(|why| why.to_string())?;
            Ok(Arc::new(optimal_derivative(
                problem,
                &about,
                &from,
                wanted.horizon,
                control,
            )))
        });
    }

    pub(super) fn draw_portrait(&mut self, request: &Request, control: &Control) {
        let Some(plot) = self.phase_plot(&request.view) else {
            return;
        };
        let axes = plot.axes();
        let judged = self
            .landmarks
            .as_ref()
            .map(|landmarks| landmarks.found.clone());

        // On the plane of the totals, the field is the reduced model's, unless its run goes on to
        // another branch.
        let on_plane_of_totals = self.reduced().filter(|reduction| {
            self.show != Show::Full
                && !self.leaves_branch
                && plot
                    .names
                    .iter()
                    .all(|name| reduction.reduced.system.variables.contains(name))
        });
        let (problem, equilibria) = match (on_plane_of_totals, &self.setup) {
            (Some(reduction), _) if self.judges_reduced() => (&reduction.reduced, judged),
            (Some(reduction), Some(setup))
                if reduction.reduced.system.dimension() == 2 && axes.len() == 2 =>
            {
                (
                    &reduction.reduced,
                    setup
                        .subject_of_reduction(reduction.clone())
                        .equilibria(Budget::Quick, control)
                        .ok(),
                )
            }
            (Some(reduction), _) => (&reduction.reduced, None),
            (None, _) if self.judges_reduced() => (plot.problem, None),
            (None, _) => (plot.problem, judged),
        };
        // The separatrices of a saddle on another branch are not those of this field.
        let equilibria = equilibria.filter(|found| !found.spans_branches);
        self.portrait = Arc::new(Portrait::new(
            problem,
            &axes,
            request.size,
            equilibria.as_deref(),
            control,
        ));

        let signs = self
            .study()
            .zip(self.judged())
            .and_then(|(study, problem)| study.candidates.derivative(&problem.system).ok()?);
        self.signs = signs.map(Arc::new);
    }

    /// From the bottom up.
    pub fn tracks(&self, show: Show) -> Vec<&Track> {
        let mut tracks: Vec<&Track> = self
            .pins
            .iter()
            .filter_map(|pin| pin.track.as_ref())
            .collect();
        if show != Show::Reduced || self.reduced_tracks.is_empty() {
            tracks.extend(self.full_tracks.iter().rev());
        }
        if show != Show::Full {
            tracks.extend(self.reduced_tracks.iter());
        }
        tracks
    }

    pub fn phase_plot<'a>(&'a self, view: &'a View) -> Option<PhasePlot<'a>> {
        let names = self
            .known(&view.phase.axes)
            .unwrap_or_else(|| self.main_names().into_iter().take(2).collect());

        Some(PhasePlot {
            problem: self.full()?,
            glossary: &self.study()?.glossary,
            overlaid: self.overlaid(&names),
            names,
            view: &view.phase,
            tracks: self.tracks(self.show),
            landmarks: self.landmarks.as_deref(),
            portrait: &self.portrait,
            selected: None,
        })
    }

    /// `selected` is the equilibrium to point out.
    pub fn phase_figure(&self, view: &View, selected: Option<usize>) -> Option<Figure> {
        let mut plot = PhasePlot {
            selected,
            ..self.phase_plot(view)?
        }
        .figure();
        let problem = self.judged()?;

        if let Some(Ok(data)) = &self.data {
            let vertical = [plot.axes[1].name.clone()];
            figure::add_observations(&mut plot, data, &vertical, false);
        }
        if let Some(system) = &self.cycle_system {
            figure::add_cycles(&mut plot, system, &self.cycles.cycles);
        }
        if self.show != Show::Full {
            for curve in self.manifolds.iter() {
                plot.add_slow_manifold(curve);
            }
        }
        if let Some((name, derivative)) = self.signs.as_deref() {
            figure::add_signs(&mut plot, problem, name, derivative);
        }
        if let Some(Ok(linear)) = &self.linear {
            figure::add_linear(&mut plot, &problem.system.variables, linear);
        }
        Some(plot)
    }

    pub fn series(&self, view: &View) -> Vec<String> {
        self.known(&view.time.series)
            .unwrap_or_else(|| self.main_names().into_iter().take(DEFAULT_SERIES).collect())
    }

    pub fn time_figure(&self, view: &View) -> Option<Figure> {
        let show = if view.page == Page::Reduce && view.show == Show::Both {
            Show::Both
        } else {
            self.show
        };
        let series = self.series(view);
        let mut plot =
            figure::time_figure(&self.tracks(show), &series, self.full()?.span, &view.time);

        if let Some(Ok(data)) = &self.data {
            figure::add_observations(&mut plot, data, &series, view.time.window.len() < 2);
            let residuals = report::residual_text(&self.residuals);
            plot.add_note(&format!("RMS residual: {residuals}"));
        }
        if self.known(&view.time.series).is_none() {
            plot.note_omitted(series.len(), self.main_names().len(), "variables");
        }
        plot.explain(&self.study()?.glossary);
        Some(plot)
    }
}
