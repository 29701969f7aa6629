//! Plots, described once in the data's own coordinates and then drawn as text, SVG or PNG.

mod aggregation;
mod axis;
mod bifurcation;
mod canvas;
mod contour;
mod csv;
mod field;
mod file;
mod overlay;
mod paper;
mod phase;
mod png;
mod portrait;
mod render;
mod solid;
mod svg;
mod time;

pub use aggregation::named_curves;
pub use aggregation::{convergence_figure, gap_figure, response_figure, shares_figure};
pub use axis::{Axis, round_step};
pub use bifurcation::*;
pub use field::{distribution_figure, heat_figure};
pub use file::{FigureError, Format, as_text};
pub use overlay::{add_cycles, add_linear, add_observations, add_signs, linear_error_figure};
pub use phase::{Landmarks, PhasePlot, glyph};
pub use portrait::Portrait;
pub use render::{LegendEntry, Pen, render};
pub use time::time_figure;

use crate::model::System;
use crate::solve::Trajectory;

pub type Point = [f64; 2];

/// What a mark stands for. A theme gives each its colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    Frame,
    Label,
    Field,
    Nullcline(usize),
    Separatrix,
    Series(usize),
    Reduced,
    Pinned,
    Stable,
    Unstable,
    Undecided,
    Cursor,
    /// A step of the colour scale, from 0 to `HEATS` − 1.
    Heat(u8),
}

pub const HEATS: u8 = 24;

/// Tells curves apart without colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stroke {
    Solid,
    Dashed,
    Dotted,
    DashDotted,
    /// The points alone, not joined.
    Scatter,
}

/// A point that is not finite lifts the pen.
#[derive(Clone, Debug)]
pub struct Curve {
    pub points: Vec<Point>,
    pub ink: Ink,
    pub stroke: Stroke,
    pub legend: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Mark {
    pub at: Point,
    pub text: String,
    pub ink: Ink,
}

/// Values on a grid that fills the axes, row by row from the bottom left.
#[derive(Clone, Debug)]
pub struct Raster {
    pub size: [usize; 2],
    pub values: Vec<f32>,
    pub scale: Scale,
}

#[derive(Clone, Debug)]
pub enum Scale {
    /// A value is the place of its class among these names.
    Classes(Vec<String>),
    /// The values at the two ends of the colour bar.
    Heat([f64; 2]),
}

impl Raster {
    /// At these shares of the width and the height.
    pub fn ink_at(&self, shares: Point) -> Ink {
        let [i, j] = [0, 1].map(|k| ((shares[k] * self.size[k] as f64) as usize).min(self.size[k] - 1));
        let value = f64::from(self.values[j * self.size[0] + i]);
        match self.scale {
            Scale::Classes(_) => Ink::Series(value as usize),
            Scale::Heat([low, high]) => {
                Ink::Heat((((value - low) / (high - low) * f64::from(HEATS)) as u8).min(HEATS - 1))
            }
        }
    }
}

/// Later curves cover earlier ones, and marks cover curves.
#[derive(Clone, Debug)]
pub struct Figure {
    pub axes: [Axis; 2],
    /// Whether the axes are drawn. A 3-D view draws its own.
    pub framed: bool,
    /// Points with the velocity there.
    pub arrows: Vec<(Point, Point)>,
    /// Those of a second field, drawn double.
    pub other_arrows: Vec<(Point, Point)>,
    pub curves: Vec<Curve>,
    pub marks: Vec<Mark>,
    /// Marks that give way to everything else.
    pub backdrop: Vec<Mark>,
    pub raster: Option<Raster>,
    /// A caveat that belongs with the legend.
    pub note: Option<String>,
    /// What is shown, where the axes do not say it.
    pub subject: Option<String>,
}

impl Figure {
    pub fn new(axes: [Axis; 2]) -> Figure {
        Figure {
            axes,
            framed: true,
            arrows: Vec::new(),
            other_arrows: Vec::new(),
            curves: Vec::new(),
            marks: Vec::new(),
            backdrop: Vec::new(),
            note: None,
            subject: None,
            raster: None,
        }
    }

    /// The title of the figure on its own, from that of the workspace.
    pub fn caption(&self, title: &str) -> String {
        let parts = [title].into_iter().chain(self.subject.as_deref()).filter(|part| !part.is_empty());
        parts.collect::<Vec<_>>().join(": ")
    }

    pub fn curve(&mut self, points: Vec<Point>, ink: Ink, stroke: Stroke, legend: Option<String>) {
        self.curves.push(Curve { points, ink, stroke, legend });
    }

    /// Each name once, the top curve first.
    fn legend(&self) -> Vec<(&String, &Curve)> {
        let mut entries: Vec<(&String, &Curve)> = Vec::new();
        for (name, curve) in
            self.curves.iter().rev().filter_map(|curve| Some((curve.legend.as_ref()?, curve)))
        {
            if entries.iter().all(|(own, _)| *own != name) {
                entries.push((name, curve));
            }
        }
        entries
    }

    pub fn mark(&mut self, at: Point, text: impl ToString, ink: Ink) {
        self.marks.push(Mark { at, text: text.to_string(), ink });
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// From the start with this index.
    Full(usize),
    Reduced,
    Backward,
    Pinned(String),
}

/// A trajectory, with what is needed to draw it beside those of other systems.
#[derive(Clone)]
pub struct Track {
    pub system: System,
    pub run: Trajectory,
    pub role: Role,
    /// Turns its times into those of the time plot.
    pub time_scale: f64,
}

/// The rows drawn of all tracks together.
const MOST_DRAWN: usize = 200_000;

impl Track {
    /// The named quantities along the run, or `None` if this system lacks one. `t` is the time.
    /// `among` is the number of curves that share the picture.
    fn values<const N: usize>(
        &self,
        names: [&str; N],
        among: usize,
    ) -> Option<impl Iterator<Item = [f64; N]> + Clone + use<'_, N>> {
        let columns =
            names.map(|name| if name == "t" { Some(None) } else { self.system.quantity(name).map(Some) });
        let columns: [Option<usize>; N] = columns.into_iter().collect::<Option<Vec<_>>>()?.try_into().ok()?;
        let rows = self.run.times.iter().zip(self.run.rows()).step_by(self.stride(among));
        Some(rows.map(move |(time, row)| {
            columns.map(|column| column.map_or(time * self.time_scale, |column| row[column]))
        }))
    }

    fn stride(&self, among: usize) -> usize {
        (self.run.len() * among).div_ceil(MOST_DRAWN).max(1)
    }

    fn stroke(&self, among: usize) -> Stroke {
        match self.role {
            _ if self.run.thinned || (self.stride(among) > 2 && self.run.len() > 5000) => Stroke::Scatter,
            Role::Full(_) => Stroke::Solid,
            Role::Reduced => Stroke::Dashed,
            Role::Backward => Stroke::DashDotted,
            Role::Pinned(_) => Stroke::Dotted,
        }
    }
}

#[cfg(test)]
mod tests;
