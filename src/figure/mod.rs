//! Plots, described once in the data's own coordinates and then drawn in any format.
//!
//! - `description` and `axis` say what a [`Figure`] is.
//! - `time`, `phase`, `overlay`, `bifurcation`, `aggregation`, `distribution`, `fit` and `heat` make one
//!   from a result.
//! - `strips` parts series of unlike size, and `legend` lists what must be explained.
//! - `terminal` draws one in characters, `paper` lays some out as SVG, PDF or PNG, and `csv` lists
//!   the data. `file` chooses among these.
//!
//! Throughout, a point's *shares* are its place in the picture: 0 to 1 from left to right, and 0 to
//! 1 from bottom to top.

mod aggregation;
mod axis;
mod bifurcation;
mod clip;
mod contour;
mod csv;
mod description;
mod distribution;
mod file;
mod fit;
mod heat;
mod invasion;
mod landmarks;
mod legend;
mod overlay;
mod paper;
mod phase;
mod portrait;
mod roots;
mod series;
mod size;
mod strips;
mod terminal;
mod time;
mod track;

pub use aggregation::{convergence_figure, gap_figure, response_figure, shares_figure};
pub use axis::{Axis, extent, round_step};
pub use bifurcation::{add_curves, diagram_figure, melnikov_figure, orbit_figure, picture_figure};
pub use description::{Figure, HEATS, Ink, Mark, Point, Stroke};
pub use distribution::distribution_figure;
pub use file::{FigureError, Format, Print};
pub use fit::{
    add_plausible, fit_figure, influence_figure, plausible_figure, profile_figure, residual_figure,
};
pub use heat::heat_figure;
pub use invasion::invasion_figure;
pub use landmarks::{Landmarks, add_equilibrium, glyph};
pub use overlay::{add_cycles, add_linear, add_observations, add_signs, linear_error_figure};
pub use phase::PhasePlot;
pub use portrait::{Portrait, others_at_start};
pub use roots::{ROOT_SYMBOLS, roots_figure};
pub use series::named_curves;
pub use size::{Size, SizeError, parse_density, parse_font_size};
pub use terminal::{Pen, as_text, picture_area, render};
pub use time::time_figure;
pub use track::{Role, Track};

use description::{Arrow, Curve, Edge, MarkKind, PEN_UP, Raster, Scale, Series};

#[cfg(test)]
mod tests;
