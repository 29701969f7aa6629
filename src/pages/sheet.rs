//! The parts of a page that take seconds: figures and findings that grow while the user watches.

use super::Request;
use crate::analysis::AnalysisError;
use crate::bifurcation::Diagram;
use crate::figure::{Axis, Figure, Ink, Stroke};
use crate::report::{Line, Passage};
use crate::space::SpaceError;
use crate::stochastic::{self, SetupError};
use crate::workspace::view::{DiagramKind, FitView, Page, Pane, View};
use crate::workspace::{Document, WorkspaceError};
use std::sync::Arc;

/// The panes that show a sheet's panels, in the panels' order.
const PANES: [Pane; 4] = [Pane::Main, Pane::Second, Pane::Third, Pane::Fourth];

const NEEDS_GRID: &str = "this page spreads the model over cells";
const NEEDS_DATA: &str = "this page fits the model to observations";

#[derive(Clone)]
pub struct Panel {
    pub title: String,
    pub figure: Figure,
}

impl Panel {
    /// What stands for a page's main figure until its first part has come.
    pub fn awaited(view: &View) -> Panel {
        let (title, activity, parameters) = match (view.page, view.survey.diagram) {
            (Page::Chance, _) => ("Runs", "making the first runs", 0),
            (Page::Space, DiagramKind::Threshold) => ("Threshold", "running the first grids", 0),
            (Page::Formulas, _) => ("Invasion graph", "finding the communities", 0),
            (Page::Fit, _) if view.survey.fit == FitView::Influence => {
                ("Influence", "sampling the ranges", 0)
            }
            (Page::Fit, _) => ("Fit", "reading the data", 0),
            (Page::Space, _) => ("Grid", "filling the grid", 0),
            (_, DiagramKind::Orbits) => ("Orbits", "running past the transients", 1),
            (_, DiagramKind::Regimes) => ("Regimes", "following the bifurcations", 2),
            (_, DiagramKind::Basins) => ("Basins", "finding the attractors", 0),
            (_, DiagramKind::Lyapunov) => ("Lyapunov exponents", "following nearby runs", 1),
            (_, DiagramKind::Roots) => ("Roots", "finding the equilibria", 0),
            (_, DiagramKind::Melnikov) => ("Melnikov function", "going round the centre", 0),
            (_, DiagramKind::Branches | DiagramKind::Threshold | DiagramKind::Invasion) => {
                ("Branches", "finding the equilibria", 1)
            }
        };

        let mut figure = Figure::new([Axis::blank(), Axis::blank()]);
        let varied = view.survey.parameters.iter().take(parameters);
        for (axis, (name, _)) in figure.axes.iter_mut().zip(varied) {
            axis.name = name.clone();
        }
        figure.label_curve(&[[0.5; 2]], &format!("{activity}…"), Ink::Frame, None);

        Panel {
            title: title.into(),
            figure,
        }
    }
}

#[derive(Clone, Default)]
pub struct Sheet {
    pub panels: Vec<Panel>,
    pub lines: Vec<Line>,
    /// The text of a page that is read rather than looked at.
    pub passages: Vec<Passage>,
    /// Advice on the keys, which stands above that text and is not copied with it.
    pub hint: Option<&'static str>,
    /// For the first lines, the values of the parameters that they speak of.
    pub jumps: Vec<Vec<f64>>,
    /// The parameters on the axes of the first panel.
    pub parameters: Vec<String>,
    pub diagram: Option<Arc<Diagram>>,
    /// Of a grid: how many ticks it has run, and how many the workspace's time takes. The two are
    /// equal once it cannot go on.
    pub clock: Option<[u64; 2]>,
    /// The workspace with the best values that a fit has found so far.
    pub fitted: Option<Document>,
}

impl Sheet {
    pub(super) fn add(&mut self, title: impl Into<String>, figure: Figure) {
        self.panels.push(Panel {
            title: title.into(),
            figure,
        });
    }

    pub fn panel(&self, pane: Pane) -> Option<&Panel> {
        let index = PANES.iter().position(|candidate| *candidate == pane)?;
        self.panels.get(index)
    }

    /// The figure in `pane`, with the present values of the parameters marked.
    pub fn figure(&self, pane: Pane, value_of: impl Fn(&str) -> Option<f64>) -> Option<Figure> {
        let Panel { title, mut figure } = self.panel(pane)?.clone();
        figure.subject = Some(title);

        if pane == Pane::Main {
            let values: Vec<f64> = self
                .parameters
                .iter()
                .filter_map(|name| value_of(name))
                .collect();
            match values[..] {
                [x] => add_cursor(&mut figure, x),
                [x, y] => figure.mark([x, y], '✚', Ink::Cursor),
                _ => {}
            }
        }
        Some(figure)
    }
}

/// Why a sheet cannot be filled, as the workbench says it.
#[derive(Debug, thiserror::Error)]
pub enum SheetError {
    /// The workbench points at the mistake in its editor, so the message has no excerpt.
    #[error("{}", .0.message)]
    Workspace(WorkspaceError),
    #[error(transparent)]
    Analysis(#[from] AnalysisError),
    #[error(
        "{NEEDS_GRID}. Press # to give it a grid and a movement. For an example, press o and open \
         host-parasitoid-grid"
    )]
    NoGrid,
    #[error(
        "{NEEDS_DATA}. Press Ctrl+T to choose a table of them. For an example, press o and open \
         lynx-and-hare"
    )]
    NoData,
    #[error("this view shows the plausible fits among the regimes. Press f to fit")]
    NoFit,
    #[error("{0}")]
    Grid(SpaceError),
    #[error("there is no threshold: {0}")]
    NoThreshold(SpaceError),
    #[error("{0}")]
    Process(SetupError),
    #[error("{0}. For an example, press o and open birth-death")]
    DeterministicModel(SetupError),
    #[error(transparent)]
    Run(#[from] stochastic::Error),
}

impl SheetError {
    /// The message for the command line, where no key opens anything.
    pub fn without_keys(&self) -> String {
        match self {
            SheetError::NoData => NEEDS_DATA.into(),
            SheetError::NoGrid => NEEDS_GRID.into(),
            SheetError::DeterministicModel(why) => why.to_string(),
            other => other.to_string(),
        }
    }
}

/// A dotted vertical line behind the curves, with a pointer at its top.
pub(super) fn add_cursor(figure: &mut Figure, at: f64) {
    let [bottom, top] = figure.axes[1].range.map(|height| [at, height]);
    figure.underlay(vec![bottom, top], Ink::Frame, Stroke::Dotted, None);
    figure.mark(top, '▾', Ink::Cursor);
}

/// The place of the quantity that the user chose, or else of the first.
pub(super) fn chosen<'a>(request: &Request, mut names: impl Iterator<Item = &'a String>) -> usize {
    let wanted = request.view.survey.quantity.as_ref();
    names.position(|name| Some(name) == wanted).unwrap_or(0)
}
