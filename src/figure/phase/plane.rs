//! The phase plane: orbits and equilibria over the direction field, nullclines and separatrices.

use super::PhasePlot;
use crate::figure::overlay::add_sectors;
use crate::figure::{Axis, Figure, Ink, Point, Stroke};
use crate::workspace::view::Layer;

/// A nullcline's name stays within these shares of the picture's middle, clear of the frame.
const NAME_REACH: [f64; 2] = [0.42, 0.38];

impl PhasePlot<'_> {
    pub(super) fn plane(&self, axes: [Axis; 2]) -> Figure {
        let portrait = self.portrait;
        let mut figure = Figure::new(axes);

        if self.shows(Layer::Field) {
            figure.arrows = portrait.arrows.clone();
        }
        if self.shows(Layer::Separatrices) && !portrait.separatrices.is_empty() {
            let legend = Some("separatrix".into());
            figure.curve(
                portrait.separatrices.clone(),
                Ink::Separatrix,
                Stroke::DashDotted,
                legend,
            );
        }
        if self.shows(Layer::Nullclines) {
            self.add_nullcline(&mut figure, 1);
            self.add_nullcline(&mut figure, 0);
        }
        if self.shows(Layer::Field) || self.shows(Layer::Nullclines) {
            figure.note = portrait.slice.clone();
        }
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

    /// Both nullclines are dotted, so each has its name written on it.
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
            Stroke::Dotted,
            Some(label.clone()),
        );
        if let Some(at) = place_for_name(figure, points, k) {
            figure.mark(at, label, Ink::Nullcline(k));
        }
    }
}

/// Far along axis `k` and far from the middle of the other, which keeps the two names apart.
fn place_for_name(figure: &Figure, nullcline: &[Point], k: usize) -> Option<Point> {
    let from_middle = |point: Point| figure.shares(point).map(|share| (share - 0.5).abs());
    let is_clear_of_frame = |point: &Point| {
        let [across, up] = from_middle(*point);
        across < NAME_REACH[0] && up < NAME_REACH[1]
    };
    let remoteness = |point: Point| figure.axes[k].share(point[k]) + from_middle(point)[1 - k];

    let candidates = nullcline.iter().copied().filter(is_clear_of_frame);
    candidates.max_by(|a, b| remoteness(*a).total_cmp(&remoteness(*b)))
}
