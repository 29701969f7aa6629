//! Plots, described once in the data's own coordinates and then drawn in any format.
//!
//! - `description` and `axis` say what a [`Figure`] is.
//! - `time`, `phase`, `overlay`, `bifurcation`, `aggregation`, `distribution` and `heat` make one
//!   from a result.
//! - `render` draws one in characters on a `canvas`, `paper` lays one out for `svg` and `png`, and
//!   `csv` lists its data. `file` chooses among these.
//!
//! Throughout, a point's *shares* are its place in the picture: 0 to 1 from left to right, and 0 to
//! 1 from bottom to top.

mod aggregation;
mod axis;
mod bifurcation;
mod canvas;
mod clip;
mod contour;
mod csv;
mod description;
mod distribution;
mod file;
mod font;
mod heat;
mod landmarks;
mod overlay;
mod palette;
mod paper;
mod phase;
mod png;
mod portrait;
mod render;
mod series;
mod svg;
mod time;
mod track;

pub use aggregation::{convergence_figure, gap_figure, response_figure, shares_figure};
pub use axis::{Axis, round_step};
pub use bifurcation::{add_curves, diagram_figure, melnikov_figure, orbit_figure, picture_figure};
pub use description::{Curve, Figure, HEATS, Ink, Mark, Point, Stroke};
pub use distribution::distribution_figure;
pub use file::{FigureError, Format, as_text};
pub use heat::heat_figure;
pub use landmarks::{Landmarks, glyph};
pub use overlay::{add_cycles, add_linear, add_observations, add_signs, linear_error_figure};
pub use phase::PhasePlot;
pub use portrait::Portrait;
pub use render::{LegendEntry, Pen, render};
pub use series::named_curves;
pub use time::time_figure;
pub use track::{Role, Track};

use description::{Arrow, PEN_UP, Raster, Scale};

#[cfg(test)]
mod tests;
