//! The figures of all pages by name, and how to draw one at full resolution, for `plot` and for
//! the workbench's export alike.

use super::{Request, Scene, Sheet, SheetError, SheetMaker, Stage};
use crate::expr::closest;
use crate::figure::Figure;
use crate::model::System;
use crate::report::Verdict;
use crate::solve::Control;
use crate::workspace::view::{DiagramKind, FitView, Page, Pane, View};
use crate::workspace::{Document, WorkspaceError};
use clap::ValueEnum;
use std::str::FromStr;

// An image has no cells, so it is worked out as for a pane of so many columns and rows.
const SCENE_CELLS: [usize; 2] = [140, 40];
const SHEET_CELLS: [usize; 2] = [200, 150];
const BASIN_CELLS: [usize; 2] = [400, 300];

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum ViewName {
    Phase,
    Time,
    Shares,
    Error,
    Convergence,
    Response,
    Branches,
    Orbits,
    Regimes,
    Basins,
    Lyapunov,
    Melnikov,
    /// The eigenvalues, multipliers or characteristic roots, in the complex plane
    Roots,
    Field,
    SpaceTime,
    Totals,
    Plane,
    Variance,
    Threshold,
    Runs,
    #[value(alias = "law")]
    Distribution,
    Survival,
    /// The generating function, or the stationary or quasi-stationary distribution
    Exact,
    /// Which communities can follow which
    Invasion,
    /// The fitted model through the data
    Fit,
    Residuals,
    /// The profile likelihood of an unknown, as profile:r
    Profile,
    /// The plausible values of two unknowns, as plausible:r:K
    Plausible,
    /// The same among the regimes
    PlausibleRegimes,
    /// Which parameters matter most for a quantity
    Influence,
}

impl ViewName {
    /// Turns `view` to the page and the pane that show this.
    ///
    /// The Space page has other panes for a line than for a plane. A figure that the grid lacks is
    /// sent to the findings, which have none.
    fn show_in(self, view: &mut View, on_line: bool) {
        use ViewName::*;
        (view.page, view.focus) = match self {
            Phase => (Page::Explore, Pane::Phase),
            Time => (Page::Explore, Pane::Time),
            Shares => (Page::Reduce, Pane::Shares),
            Error => (Page::Reduce, Pane::Error),
            Convergence => (Page::Reduce, Pane::Trust),
            Response => (Page::Reduce, Pane::Response),
            Branches | Orbits | Regimes | Basins | Lyapunov | Melnikov | Roots => {
                (Page::Bifurcate, Pane::Main)
            }
            Field | Threshold => (Page::Space, Pane::Main),
            SpaceTime if on_line => (Page::Space, Pane::Second),
            Totals if on_line => (Page::Space, Pane::Third),
            Totals => (Page::Space, Pane::Second),
            Plane if !on_line => (Page::Space, Pane::Third),
            SpaceTime | Plane => (Page::Space, Pane::Findings),
            Variance => (Page::Space, Pane::Fourth),
            Runs => (Page::Chance, Pane::Main),
            Distribution => (Page::Chance, Pane::Second),
            Survival => (Page::Chance, Pane::Third),
            Exact => (Page::Chance, Pane::Fourth),
            Invasion => (Page::Formulas, Pane::Main),
            Fit | PlausibleRegimes | Influence => (Page::Fit, Pane::Main),
            Residuals => (Page::Fit, Pane::Second),
            Profile => (Page::Fit, Pane::Third),
            Plausible => (Page::Fit, Pane::Fourth),
        };
        view.survey.fit = match self {
            PlausibleRegimes => FitView::Plausible,
            Influence => FitView::Influence,
            _ => FitView::Curves,
        };
        view.survey.diagram = match self {
            Orbits => DiagramKind::Orbits,
            Regimes => DiagramKind::Regimes,
            Basins => DiagramKind::Basins,
            Lyapunov => DiagramKind::Lyapunov,
            Melnikov => DiagramKind::Melnikov,
            Roots => DiagramKind::Roots,
            Threshold => DiagramKind::Threshold,
            Invasion => DiagramKind::Invasion,
            _ => DiagramKind::Branches,
        };
    }
}

/// One panel of a figure, as in `phase`, `branches:y` or `time:x:y:K=4`.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedView {
    pub name: ViewName,
    /// The quantities to draw, if they are not the usual ones.
    pub quantities: Vec<String>,
    /// Parameters, and the values that they have in this panel alone.
    pub settings: Vec<(String, String)>,
}

#[derive(Debug, thiserror::Error)]
pub enum ViewError {
    #[error("there is no view `{name}`; {advice}")]
    UnknownView { name: String, advice: String },
    #[error("`{name}` is not a variable or a definition")]
    UnknownQuantity { name: String },
    #[error("`{name}` is not a parameter or a starting value")]
    NoSuchUnknown { name: String },
    #[error("this model has no such view")]
    NoSuchView,
    #[error(transparent)]
    Workspace(#[from] WorkspaceError),
    #[error("{}", .0.without_keys())]
    Sheet(#[from] SheetError),
}

impl FromStr for NamedView {
    type Err = ViewError;

    fn from_str(text: &str) -> Result<NamedView, ViewError> {
        let mut parts = text.split(':').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let mut named = NamedView {
            name: ViewName::from_str(name, true).map_err(|_| unknown_view(name))?,
            quantities: Vec::new(),
            settings: Vec::new(),
        };

        for part in parts {
            match part.split_once('=') {
                Some((name, value)) => {
                    let setting = (name.replace(' ', ""), value.trim().into());
                    named.settings.push(setting);
                }
                None => named.quantities.push(part.replace(' ', "")),
            }
        }
        Ok(named)
    }
}

fn unknown_view(name: &str) -> ViewError {
    let views = ViewName::value_variants().iter();
    let values: Vec<_> = views.filter_map(ViewName::to_possible_value).collect();
    let known: Vec<&str> = values.iter().map(|value| value.get_name()).collect();

    let advice = match closest(name, known.iter().copied()) {
        Some(guess) => format!("did you mean `{guess}`?"),
        None => format!("there are {}", known.join(", ")),
    };
    ViewError::UnknownView {
        name: name.into(),
        advice,
    }
}

impl NamedView {
    /// Reads a list with commas between its views. A comma in brackets parts nothing.
    pub fn list(text: &str) -> Result<Vec<NamedView>, ViewError> {
        let mut depth = 0_i32;
        let is_separator = |letter: char| {
            depth += i32::from("([".contains(letter)) - i32::from(")]".contains(letter));
            letter == ',' && depth == 0
        };
        let items = text
            .split(is_separator)
            .filter(|item| !item.trim().is_empty());
        items.map(str::parse).collect()
    }

    /// Gives the parameters their values, and turns `view` to this.
    pub fn show_in(&self, document: &mut Document, view: &mut View) -> Result<(), ViewError> {
        for (name, value) in &self.settings {
            document.set_parameter(name, value)?;
        }
        let study = document.study()?;

        let on_line = study.space.as_ref().is_some_and(|space| space.grid.is_line);
        self.name.show_in(view, on_line);

        let system = study.with_totals().system;
        if matches!(
            self.name,
            ViewName::Profile | ViewName::Plausible | ViewName::PlausibleRegimes
        ) {
            return self.show_unknowns(&system, view);
        }
        let is_known = |name: &&String| match view.page {
            Page::Space => system.variables.contains(name),
            _ => system.quantity(name).is_some(),
        };
        if let Some(name) = self.quantities.iter().find(|name| !is_known(name)) {
            return Err(ViewError::UnknownQuantity { name: name.clone() });
        }
        show_quantities(&self.quantities, view);
        Ok(())
    }

    /// For a view whose names are those of parameters and starts.
    fn show_unknowns(&self, system: &System, view: &mut View) -> Result<(), ViewError> {
        for label in &self.quantities {
            let name = label.split('@').next().unwrap_or(label);
            let is_known = match name.strip_suffix("(0)") {
                Some(variable) => system.quantity(variable).is_some(),
                None => system.field.parameters().position(name).is_some(),
            };
            if !is_known {
                return Err(ViewError::NoSuchUnknown { name: name.into() });
            }
        }

        if let Some(first) = self.quantities.first() {
            view.selected = Some(first.clone());
            view.survey.quantity = self.quantities.get(1).cloned();
        }
        Ok(())
    }

    /// Adds this panel's own values to the figure's subject.
    pub fn sign(&self, figure: &mut Figure) {
        let mut parts = Vec::from_iter(figure.subject.take());
        for (name, value) in &self.settings {
            parts.push(format!("{name} = {value}"));
        }
        figure.subject = (!parts.is_empty()).then(|| parts.join(", "));
    }
}

/// Gives the names to every pane, each of which takes as many as it draws.
pub fn show_quantities(names: &[String], view: &mut View) {
    let Some(first) = names.first() else { return };

    view.phase.axes = names.iter().take(3).cloned().collect();
    view.phase.window = Vec::new();
    view.time.series = names.to_vec();
    view.survey.axes = names.to_vec();
    view.survey.quantity = Some(first.clone());
}

/// A figure, and what its reader should be warned of.
pub struct Drawn {
    pub figure: Figure,
    pub warnings: Vec<String>,
}

/// The pane that has the focus, without any cursor. `text_cells` is the size of a figure in text.
pub fn draw_view(
    document: &Document,
    view: &View,
    text_cells: Option<[usize; 2]>,
    control: &Control,
) -> Result<Drawn, ViewError> {
    let is_of_sheet = matches!(
        view.focus,
        Pane::Main | Pane::Second | Pane::Third | Pane::Fourth | Pane::Findings
    );
    let image_cells = match view.survey.diagram {
        _ if !is_of_sheet => SCENE_CELLS,
        DiagramKind::Basins => BASIN_CELLS,
        _ => SHEET_CELLS,
    };

    let cells = text_cells.unwrap_or(image_cells);
    let request = Request::once(document.clone(), view.clone(), cells);
    if is_of_sheet {
        draw_from_sheet(&request, control)
    } else {
        draw_from_scene(request, control)
    }
}

fn draw_from_scene(request: Request, control: &Control) -> Result<Drawn, ViewError> {
    let view = request.view.clone();
    let last_stage = match view.focus {
        Pane::Time | Pane::Shares => Stage::Reduce,
        Pane::Trust => Stage::Sweep,
        _ => Stage::Linearize,
    };
    let scene = Scene::computed(request, last_stage, control);
    if let Some(error) = scene.error {
        return Err(error.into());
    }

    let stop = scene.full_tracks.first().and_then(|t| t.run.stop.as_ref());
    Ok(Drawn {
        figure: scene
            .figure(view.focus, &view)
            .ok_or(ViewError::NoSuchView)?,
        warnings: Vec::from_iter(stop.map(ToString::to_string)),
    })
}

fn draw_from_sheet(request: &Request, control: &Control) -> Result<Drawn, ViewError> {
    // A page shows ever finer sheets, of which the last is wanted.
    let mut sheet = Sheet::default();
    SheetMaker::default().fill(request, control, &mut |finer| sheet = finer)?;

    let figure = figure_on(&sheet, &request.view).ok_or(ViewError::NoSuchView)?;
    let mut warnings = Vec::new();
    if request.view.page == Page::Chance {
        let doubts = sheet.lines.iter().filter(|l| l.verdict == Verdict::Unknown);
        warnings.extend(doubts.map(|line| line.text.clone()));
    }
    Ok(Drawn { figure, warnings })
}

/// That of the pane with the focus, without any cursor.
pub fn figure_on(sheet: &Sheet, view: &View) -> Option<Figure> {
    // The variance is the last panel of the Space page, which may have only three.
    let has_no_fourth = view.page == Page::Space && sheet.panels.len() == 3;
    let pane = if has_no_fourth && view.focus == Pane::Fourth {
        Pane::Third
    } else {
        view.focus
    };
    sheet.figure(pane, |_| None)
}

/// That of the workspace, and then a lone figure's subject. Panels have theirs by their letters.
pub fn usual_title(document: &Document, figures: &[Figure]) -> String {
    match figures {
        [only] => only.caption(document.title()),
        _ => document.title().into(),
    }
}
