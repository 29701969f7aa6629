//! The Reduce page: the reduced model beside the full one, and how far to trust it.

use super::explore::{MOST_STARTS, track};
use super::{Scene, Stage};
use crate::analysis::{Agreement, AnalysisError};
use crate::figure::{self, Figure, Role, Track};
use crate::reduce::{
    Convergence, Course, Limit, ManifoldCurve, Reduction, Refusal, Response, Structure, Trust,
};
use crate::report::{self, Line, Verdict};
use crate::solve::Control;
use crate::workspace::Study;
use crate::workspace::view::View;
use std::sync::Arc;

/// The slow manifold is traced against no more totals than this.
const MOST_MANIFOLDS: usize = 3;
/// What the view calls the slow manifold, among the emergent curves.
const SLOW_MANIFOLD: &str = "slow manifold";

/// A reduction with its quicker checks, so that the two always belong together.
pub struct Examined {
    pub reduction: Arc<Reduction>,
    pub trust: Trust,
    pub responses: Vec<Response>,
    /// The full model's rates, in shares and totals. Empty where it cannot be so written.
    pub in_shares: Vec<(String, String)>,
}

/// A reduction with its errors at other values of ε.
pub struct Sweep {
    pub reduction: Arc<Reduction>,
    pub convergence: Vec<Convergence>,
    pub limit: Limit,
}

impl Scene {
    pub fn reduced(&self) -> Option<&Arc<Reduction>> {
        self.reduction.as_ref()?.as_ref().ok()
    }

    /// A grid has its own page for this.
    pub(super) fn split_time_scales(&mut self, study: &Study) {
        self.structure = None;
        self.scales = None;
        let (Some(request), None) = (&study.reduce, &study.space) else {
            self.forget_reduction(None);
            return;
        };

        match Structure::find(&study.problem, request) {
            Ok(structure) => self.structure = Some(Arc::new(structure)),
            Err(refusal) => self.forget_reduction(Some(refusal)),
        }
    }

    pub(super) fn find_time_scales(&mut self, control: &Control) {
        let setup = self.setup.as_ref();
        self.scales = setup.map(|setup| Arc::new(setup.time_scales(&[], control)));
    }

    fn forget_reduction(&mut self, refusal: Option<Refusal>) {
        self.reduction = refusal.map(Err);
        self.reduced_tracks = Arc::default();
        self.leaves_branch = false;
        self.manifolds = Arc::default();
        self.reduction_lines.clear();
        self.agreement = None;
        self.examined = None;
        self.sweep = None;
    }

    pub(super) fn reduce(&mut self, control: &Control) {
        let Some(structure) = self.structure.clone() else {
            return;
        };
        let reduction = match Reduction::new(structure.clone(), structure.request.order, control) {
            Ok(reduction) => reduction,
            Err(refusal) => return self.forget_reduction(Some(refusal)),
        };

        let problem = &reduction.reduced;
        let time_scale = 1.0 / structure.time_factor();
        let starts = structure.full.starts.iter().take(MOST_STARTS);
        let courses: Vec<Option<Course>> = starts
            .map(|start| reduction.course_from(start, control))
            .collect();

        let first = courses.first().and_then(Option::as_ref);
        self.leaves_branch = first.is_some();
        self.manifolds = Arc::new(manifolds(&reduction, first, control));

        let reduced_track = |(course, start): (Option<Course>, &Vec<f64>)| match course {
            Some(course) => Track {
                system: problem.system.clone(),
                run: course.run,
                role: Role::Reduced,
                time_scale,
            },
            None => Track {
                time_scale,
                ..track(problem, start, Role::Reduced, control)
            },
        };
        let tracks = courses.into_iter().zip(&problem.starts).map(reduced_track);
        self.reduced_tracks = Arc::new(tracks.collect());
        self.reduction = Some(Ok(Arc::new(reduction)));
    }

    pub(super) fn compare(&mut self, control: &Control) {
        match self.reduction.clone() {
            Some(Ok(reduction)) => {
                let agreement = Agreement::of(reduction, control);
                self.reduction_lines = report::agreement_lines(&agreement);
                self.agreement = Some(Arc::new(agreement));
            }
            Some(Err(refusal)) => {
                self.reduction_lines = vec![Line::new(
                    Verdict::Unknown,
                    AnalysisError::from(refusal).to_string(),
                )];
            }
            None => {}
        }
    }

    pub(super) fn examine(&mut self, control: &Control) {
        self.examined = self.agreement.as_deref().map(
            |Agreement {
                 reduction,
                 comparison,
                 ..
             }| {
                Arc::new(Examined {
                    reduction: reduction.clone(),
                    trust: Trust::examine(reduction, comparison, control),
                    responses: reduction.responses(&comparison.reduced, control),
                    in_shares: reduction.in_shares_and_totals().unwrap_or_default(),
                })
            },
        );
    }

    pub(super) fn sweep_epsilon(&mut self, control: &Control) {
        self.sweep = self.reduced().map(|reduction| {
            Arc::new(Sweep {
                reduction: reduction.clone(),
                convergence: reduction.convergence(control),
                limit: reduction.limit(control),
            })
        });
    }

    pub(super) fn shares_figure(&self) -> Option<Figure> {
        Some(figure::shares_figure(
            self.reduced()?,
            self.full_tracks.first()?,
            self.reduced_tracks.first()?,
        ))
    }

    pub(super) fn gap_figure(&self) -> Option<Figure> {
        let agreement = self.agreement.as_ref()?;
        Some(figure::gap_figure(
            &agreement.reduction,
            &agreement.comparison,
        ))
    }

    /// The error against ε.
    pub fn convergence_figure(&self) -> Option<Figure> {
        if !self.has(Stage::Sweep) {
            return None;
        }
        let sweep = self.sweep.as_ref()?;
        Some(figure::convergence_figure(
            &sweep.reduction,
            &sweep.convergence,
        ))
    }

    /// The names of the curves that the Emergent pane can show, the usual one first.
    pub fn emergent_curves(&self) -> Option<Vec<&str>> {
        let responses = self.examined.as_ref()?.responses.iter();
        let manifold = self.manifolds.first().map(|_| SLOW_MANIFOLD);
        let labels = responses.map(|curve| curve.label.as_str());
        Some(manifold.into_iter().chain(labels).collect())
    }

    pub(super) fn response_figure(&self, view: &View) -> Option<Figure> {
        let examined = self.examined.as_ref()?;
        let curves = &examined.responses;
        let chosen = curves
            .iter()
            .find(|curve| Some(&curve.label) == view.response.as_ref());
        if let (None, Some(manifold)) = (chosen, self.manifolds.first()) {
            return Figure::of_slow_manifold(manifold, self.full_tracks.first()?);
        }

        let response = chosen.or(curves.first())?;
        Some(figure::response_figure(
            response,
            &examined.reduction.reduced,
        ))
    }
}

/// With several totals each curve is only a slice, which is worth drawing for a run that jumps.
fn manifolds(
    reduction: &Reduction,
    course: Option<&Course>,
    control: &Control,
) -> Vec<ManifoldCurve> {
    let totals = reduction.structure.names.len();
    if totals > 1 && course.is_none() {
        return Vec::new();
    }

    (0..totals.min(MOST_MANIFOLDS))
        .filter_map(|total| reduction.manifold_curve(total, course, control))
        .filter(|curve| curve.changes_stability)
        .collect()
}
