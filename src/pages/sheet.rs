//! The parts of a page that take seconds: figures and findings that grow while the user watches.

use super::{Request, bifurcate, chance, space};
use crate::analysis::Setup;
use crate::bifurcation::Diagram;
use crate::figure::{Figure, Ink, Stroke};
use crate::report::Line;
use crate::solve::Control;

use crate::workspace::view::{DiagramKind, Page, Pane};
use std::sync::Arc;

#[derive(Clone)]
pub struct Panel {
    pub title: String,
    pub figure: Figure,
}

#[derive(Clone, Default)]
pub struct Sheet {
    pub panels: Vec<Panel>,
    pub lines: Vec<Line>,
    /// For the first lines, the values of the parameters that they speak of.
    pub jumps: Vec<Vec<f64>>,
    /// The parameters on the axes of the first panel.
    pub parameters: Vec<String>,
    pub diagram: Option<Arc<Diagram>>,
    /// Of a grid: how many ticks it has run, and how many the workspace's time takes. The two are equal once
    /// it cannot go on.
    pub clock: Option<[u64; 2]>,
}

impl Sheet {
    pub(super) fn add(&mut self, title: impl Into<String>, figure: Figure) {
        self.panels.push(Panel { title: title.into(), figure });
    }

    pub fn panel(&self, pane: Pane) -> Option<&Panel> {
        self.panels
            .get([Pane::Main, Pane::Second, Pane::Third, Pane::Fourth].iter().position(|own| *own == pane)?)
    }

    /// With the present values of the parameters marked.
    pub fn figure(&self, pane: Pane, value_of: impl Fn(&str) -> Option<f64>) -> Option<Figure> {
        let Panel { title, mut figure } = self.panel(pane)?.clone();
        figure.subject = Some(title);
        match self
            .parameters
            .iter()
            .filter(|_| pane == Pane::Main)
            .filter_map(|name| value_of(name))
            .collect::<Vec<_>>()[..]
        {
            [x] => add_cursor(&mut figure, x),
            [x, y] => figure.mark([x, y], '✚', Ink::Cursor),
            _ => {}
        }
        Some(figure)
    }
}

pub(super) fn add_cursor(figure: &mut Figure, at: f64) {
    let ends = figure.axes[1].range.map(|end| [at, end]);
    figure.curves.insert(
        0,
        crate::figure::Curve {
            points: ends.to_vec(),
            ink: Ink::Cursor,
            stroke: Stroke::Dotted,
            legend: None,
        },
    );
    figure.backdrop.push(crate::figure::Mark { at: ends[1], text: "▾".into(), ink: Ink::Cursor });
}

/// Fills sheets, and keeps what lasts from one request to the next.
#[derive(Default)]
pub struct SheetMaker {
    setup: Option<Setup>,
    player: Option<space::Player>,
    luck: Option<chance::Luck>,
}

impl SheetMaker {
    /// `show` sees the sheet each time it has grown.
    pub fn fill(
        &mut self,
        request: &Request,
        control: &Control,
        show: &mut dyn FnMut(Sheet),
    ) -> Result<(), String> {
        let setup = request.setup(self.setup.as_ref()).map_err(|error| error.message)?;
        let setup = self.setup.insert(setup);
        let study = &setup.study;

        match request.view.page {
            Page::Space if request.view.survey.diagram == DiagramKind::Threshold => {
                space::find_threshold(study, control, show)
            }
            Page::Space => space::play(&mut self.player, request, study, control).map(show),
            Page::Chance => chance::accumulate(&mut self.luck, request, study, control, show),
            Page::Explore | Page::Reduce | Page::Bifurcate => {
                bifurcate::draw(request, setup, control, show).map_err(|error| error.to_string())
            }
        }
    }
}

/// The place of the quantity that the user chose, or else of the first.
pub(super) fn chosen<'a>(request: &Request, mut names: impl Iterator<Item = &'a String>) -> usize {
    names.position(|name| Some(name) == request.view.survey.quantity.as_ref()).unwrap_or(0)
}
