//! What a front end asks to see.

use crate::analysis::Setup;
use crate::workspace::view::{DiagramKind, FitView, Page, Show, View};
use crate::workspace::{Document, WorkspaceError};

#[derive(Clone, PartialEq)]
pub struct Request {
    pub document: Document,
    /// The model was edited, so the other sections must follow it.
    pub follow: bool,
    pub view: View,
    /// The columns and rows of the main picture.
    pub size: [usize; 2],
    /// How far a grid is to have run. Without a figure it runs to the end of its time.
    pub ticks: Option<u64>,
    /// Changes when nothing of the earlier pictures may stay: another workspace is opened, or a
    /// grid starts again.
    pub restarts: u64,
    /// A workbench must answer soon, and so draws less finely.
    pub is_live: bool,
    /// The Fit page is to make a fit, rather than show the model as it stands.
    pub wants_fit: bool,
}

impl Request {
    /// For a picture that is drawn once.
    pub fn once(document: Document, view: View, size: [usize; 2]) -> Request {
        Request {
            wants_fit: view.page == Page::Fit,
            document,
            follow: false,
            view,
            size,
            ticks: None,
            restarts: 0,
            is_live: false,
        }
    }

    /// The workspace, about the model that the view shows. An `earlier` setup spares compiling the
    /// same model again.
    pub(super) fn setup(&self, earlier: Option<&Setup>) -> Result<Setup, WorkspaceError> {
        let document = self.document.following_model(self.follow);
        let study = match earlier {
            Some(earlier) => document.study_after(&earlier.document, &earlier.study)?,
            None => document.study()?,
        };

        let mut setup = Setup::new(document, study);
        let can_reduce = setup.study.reduce.is_some() && setup.study.space.is_none();
        setup.reduced = match self.view.show {
            _ if !can_reduce => None,
            Show::Full => None,
            Show::Reduced => Some(setup.usual_order()),
            Show::Both => setup.reduced,
        };
        Ok(setup)
    }

    /// Whether the two differ only in how they look at the same runs.
    pub fn has_same_model(&self, other: &Request) -> bool {
        self.restarts == other.restarts
            && self.document == other.document
            && self.view.show == other.view.show
            && self.view.backward == other.view.backward
            && self.view.pinned == other.view.pinned
    }

    /// Without the values that only move a cursor, so that two requests for one sheet are equal.
    pub fn essence(&self) -> Request {
        let mut essence = self.clone();
        let survey = &self.view.survey;
        let is_bifurcate = self.view.page == Page::Bifurcate;

        let on_axes = match survey.diagram {
            DiagramKind::Branches
            | DiagramKind::Orbits
            | DiagramKind::Threshold
            | DiagramKind::Invasion
                if is_bifurcate =>
            {
                1
            }
            DiagramKind::Regimes if is_bifurcate => 2,
            _ => 0,
        };
        for (name, _) in survey.parameters.iter().take(on_axes) {
            // A parameter that is gone leaves the document as it is.
            let _ = essence.document.set_parameter(name, "1");
        }

        let is_picture = match survey.diagram {
            _ if self.view.page == Page::Fit => survey.fit == FitView::Plausible,
            DiagramKind::Regimes | DiagramKind::Basins => is_bifurcate,
            _ => false,
        };
        if !is_picture {
            essence.size = [0; 2];
        }
        essence.view.survey.speed = 0;
        essence
    }
}
