//! The phase plane: orbits and equilibria over the direction field, nullclines and separatrices.

use super::PhasePlot;
use crate::figure::overlay::add_sectors;
use crate::figure::{Axis, Figure, Ink, Point, Stroke};
use crate::sorting::Arrange;
use crate::workspace::view::Layer;

/// A nullcline's name stays within this share of the picture's middle, clear of the frame.
const NAME_REACH: f64 = 0.46;
/// The places along a nullcline that are tried for its name.
const NAME_PLACES: usize = 16;

impl PhasePlot<'_> {
    pub(super) fn plane(&self, axes: [Axis; 2]) -> Figure {
        let portrait = self.portrait;
        let mut figure = Figure::new(axes);

        if self.shows(Layer::Field) {
            figure.arrows = portrait.arrows.clone();
        }
        if self.shows(Layer::Separatrices) && !portrait.separatrices.is_empty() {
            let points = portrait.separatrices.clone();
            // Along an axis it lies under a nullcline, and cannot be seen.
            let is_off_the_axes = |[x, y]: &Point| x.abs() > 0.0 && y.abs() > 0.0;
            let legend = points
                .iter()
                .any(is_off_the_axes)
                .then(|| "separatrix".into());
            figure.curve(points, Ink::Separatrix, Stroke::Thin, legend);
        }
        if self.shows(Layer::Nullclines) {
            self.add_nullcline(&mut figure, 1);
            self.add_nullcline(&mut figure, 0);
        }

        let layers = match (self.shows(Layer::Field), self.shows(Layer::Nullclines)) {
            (true, true) => Some("the arrows and nullclines are"),
            (true, false) => Some("the arrows are"),
            (false, true) => Some("the nullclines are"),
            (false, false) => None,
        };
        self.own_up(&mut figure, layers);

        if self.shows(Layer::Separatrices)
            && let Some(landmarks) = self.landmarks
        {
            add_sectors(&mut figure, landmarks);
        }

        let names = [self.names[0].as_str(), self.names[1].as_str()];
        self.add_orbits(&mut figure, names, |point| point);
        self.add_equilibria(&mut figure, names, |point| point);
        figure
    }

    fn shows(&self, layer: Layer) -> bool {
        !self.view.hide.contains(&layer) && self.has_current_portrait()
    }

    /// Its name is written beside it, so that colour is not needed to tell the two apart.
    fn add_nullcline(&self, figure: &mut Figure, k: usize) {
        let points = &self.portrait.nullclines[k];
        if points.is_empty() {
            return;
        }

        let name = &self.names[k];
        let label = if self.problem.system.is_discrete() {
            format!("Δ{name}=0")
        } else {
            format!("{name}'=0")
        };
        figure.curve(
            points.clone(),
            Ink::Nullcline(k),
            Stroke::Thin,
            Some(label.clone()),
        );
        figure.word(&label, &format!("{name} nullcline"));

        let places = places_for_name(figure, points, k);
        figure.label_curve(&places, &label, Ink::Nullcline(k), None);
    }
}

/// Best is far along axis `k` and far from the middle of the other, which keeps the two names
/// apart.
fn places_for_name(figure: &Figure, nullcline: &[Point], k: usize) -> Vec<Point> {
    let from_middle = |point: Point| figure.shares(point).map(|share| (share - 0.5).abs());
    let is_clear_of_frame = |point: &Point| from_middle(*point).iter().all(|d| *d < NAME_REACH);
    let remoteness = |point: Point| figure.axes[k].share(point[k]) + from_middle(point)[1 - k];

    let inside: Vec<Point> = nullcline
        .iter()
        .copied()
        .filter(is_clear_of_frame)
        .collect();
    let stride = inside.len().div_ceil(NAME_PLACES).max(1);
    let mut places: Vec<Point> = inside.into_iter().step_by(stride).collect();
    places.arrange_by_value(|place| -remoteness(*place));
    places
}
