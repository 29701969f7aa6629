//! What the workbench showed when a workspace was saved.
//!
//! Only what differs from the default is written.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct View {
    #[serde(skip_serializing_if = "is_default")]
    pub page: Page,
    #[serde(skip_serializing_if = "is_default")]
    pub focus: Pane,
    /// The focused pane fills the screen.
    #[serde(skip_serializing_if = "is_default")]
    pub zoomed: bool,
    /// The name of the selected row among the parameters.
    #[serde(skip_serializing_if = "is_default")]
    pub selected: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub show: Show,
    #[serde(skip_serializing_if = "is_default")]
    pub phase: PhaseView,
    #[serde(skip_serializing_if = "is_default")]
    pub time: TimeView,
    #[serde(skip_serializing_if = "is_default")]
    pub survey: SurveyView,
    #[serde(skip_serializing_if = "is_default")]
    pub figure: FigureView,
    /// The emergent curve shown, by its label.
    #[serde(skip_serializing_if = "is_default")]
    pub response: Option<String>,
    /// Starts of trajectories that run backwards in time.
    #[serde(skip_serializing_if = "is_default")]
    pub backward: Vec<BTreeMap<String, f64>>,
    #[serde(skip_serializing_if = "is_default")]
    pub pinned: Vec<Pin>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Page {
    #[default]
    Explore,
    Reduce,
    Bifurcate,
    Space,
    Chance,
    Formulas,
    Fit,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Pane {
    Model,
    #[default]
    Parameters,
    Equilibria,
    Phase,
    Time,
    Report,
    Equations,
    Shares,
    Error,
    Response,
    Trust,
    /// The figures of the other pages, and their findings.
    Main,
    Second,
    Third,
    Fourth,
    Findings,
    Formulas,
}

/// Which of a two-time-scale model and its reduction is drawn and judged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Show {
    #[default]
    Both,
    Full,
    Reduced,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PhaseView {
    /// One name for a phase line, two for a plane, three for a 3-D view. Empty leaves it to the
    /// program.
    #[serde(skip_serializing_if = "is_default")]
    pub axes: Vec<String>,
    /// The range shown on each axis. Empty fits the picture.
    #[serde(skip_serializing_if = "is_default")]
    pub window: Vec<[f64; 2]>,
    /// Ignores `bounds` when fitting.
    #[serde(skip_serializing_if = "is_default")]
    pub fit: bool,
    /// Shows the whole of `bounds`, in place of a fit.
    #[serde(skip_serializing_if = "is_default")]
    pub bounds: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub log: [bool; 2],
    /// How far the 3-D view is turned and tilted from its default, in degrees.
    #[serde(skip_serializing_if = "is_default")]
    pub turn: [f64; 2],
    #[serde(skip_serializing_if = "is_default")]
    pub hide: Vec<Layer>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Layer {
    Field,
    Nullclines,
    Separatrices,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct TimeView {
    /// Empty leaves it to the program.
    #[serde(skip_serializing_if = "is_default")]
    pub series: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub window: Vec<[f64; 2]>,
    #[serde(skip_serializing_if = "is_default")]
    pub log: bool,
}

/// How a figure is written to a file. Each text is as the flag of `plot` would take it, and an
/// empty one leaves the choice to the program.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FigureView {
    #[serde(skip_serializing_if = "is_default")]
    pub views: String,
    #[serde(skip_serializing_if = "is_default")]
    pub size: String,
    #[serde(skip_serializing_if = "is_default")]
    pub font_size: Option<f64>,
    #[serde(skip_serializing_if = "is_default")]
    pub dpi: Option<f64>,
    /// In place of the workspace's title. An empty one leaves it out.
    #[serde(skip_serializing_if = "is_default")]
    pub title: Option<String>,
}

/// What the Bifurcate, Space, Chance and Fit pages show.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct SurveyView {
    #[serde(skip_serializing_if = "is_default")]
    pub diagram: DiagramKind,
    #[serde(skip_serializing_if = "is_default")]
    pub fit: FitView,
    /// The parameters on the axes. A range counts only where the parameter has none of its own.
    #[serde(skip_serializing_if = "is_default")]
    pub parameters: Vec<(String, [f64; 2])>,
    /// The variables on the axes of the basins.
    #[serde(skip_serializing_if = "is_default")]
    pub axes: Vec<String>,
    /// The variable or definition that is drawn.
    #[serde(skip_serializing_if = "is_default")]
    pub quantity: Option<String>,
    /// A Poincaré section for the orbit diagram: a quantity, and the level that it crosses upwards.
    #[serde(skip_serializing_if = "is_default")]
    pub section: Option<(String, f64)>,
    /// For a flow with noise: a variable, and the level whose risk is followed.
    #[serde(skip_serializing_if = "is_default")]
    pub below: Option<(String, f64)>,
    /// A grid runs 2 to this power times as fast as usual.
    #[serde(skip_serializing_if = "is_default")]
    pub speed: i8,
    /// The histogram is taken this many hundredths of the run before its end.
    #[serde(skip_serializing_if = "is_default")]
    pub back: u8,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum DiagramKind {
    #[default]
    Branches,
    Orbits,
    Regimes,
    Basins,
    Melnikov,
    Lyapunov,
    /// The eigenvalues, multipliers or characteristic roots.
    Roots,
    /// On the Space page, in place of the run.
    Threshold,
    /// On the Formulas page, in place of the equilibria.
    Invasion,
}

/// What the Fit page shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FitView {
    #[default]
    Curves,
    /// The plausible fits among the regimes.
    Plausible,
    Influence,
}

/// A trajectory kept for comparison, as the workspace that gives it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pin {
    pub label: String,
    pub workspace: String,
}
