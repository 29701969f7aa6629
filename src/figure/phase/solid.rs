//! Three quantities in a box, seen in parallel projection.

use super::PhasePlot;
use crate::expr::short_number;
use crate::figure::{Axis, Figure, Ink, Point, Stroke};
use std::array::from_fn;

/// The turn about the third axis and the tilt towards the viewer, in degrees, before the user's
/// own.
const DEFAULT_ANGLES: [f64; 2] = [-35.0, 25.0];
/// Just over half the diagonal of the box's floor, which is as far as a turn takes a corner.
const FLOOR_RADIUS: f64 = 0.72;
/// Half the picture's width, with room for the axes' names.
const HALF_WIDTH: f64 = 0.8;

impl PhasePlot<'_> {
    pub(super) fn solid(&self, axes: [&Axis; 3]) -> Figure {
        let camera = Camera::new(self.view.turn);
        let mut figure = Figure::new(camera.axes());
        figure.framed = false;

        for (k, axis) in axes.iter().enumerate() {
            add_edges_along(&mut figure, &camera, k);
            let end = camera.flatten(from_fn(|i| if i == k { 1.0 } else { 0.0 }));
            figure.mark(
                end,
                format!(" {} {}", axis.name, short_number(axis.range[1], 4)),
                Ink::Label,
            );
        }
        let corner = axes.map(|axis| axis.range[0]);
        figure.note = Some(format!("axes meet at {}", crate::words::point(&corner, 4)));

        let names = axes.map(|axis| axis.name.as_str());
        let project = |point: [f64; 3]| camera.flatten(from_fn(|k| axes[k].share(point[k])));
        self.add_orbits(&mut figure, names, project);
        self.add_equilibria(&mut figure, names, project);
        figure
    }
}

/// The four edges of the box that run along axis `k`. The axis itself comes last, and is solid.
fn add_edges_along(figure: &mut Figure, camera: &Camera, k: usize) {
    for across in [[1.0, 0.0], [0.0, 1.0], [1.0, 1.0], [0.0, 0.0]] {
        let edge = [0.0, 1.0].map(|along| {
            let mut corner = [along, across[0], across[1]];
            corner.rotate_right(k);
            camera.flatten(corner)
        });

        let is_axis = across == [0.0, 0.0];
        let (ink, stroke) = if is_axis {
            (Ink::Frame, Stroke::Solid)
        } else {
            (Ink::Field, Stroke::Dotted)
        };
        figure.curve(edge.to_vec(), ink, stroke, None);
    }
}

/// Looks at the middle of the unit cube.
struct Camera {
    turn_sine: f64,
    turn_cosine: f64,
    tilt_sine: f64,
    tilt_cosine: f64,
}

impl Camera {
    fn new([turn, tilt]: [f64; 2]) -> Camera {
        let (turn_sine, turn_cosine) = (DEFAULT_ANGLES[0] + turn).to_radians().sin_cos();
        let (tilt_sine, tilt_cosine) = (DEFAULT_ANGLES[1] + tilt).to_radians().sin_cos();
        Camera {
            turn_sine,
            turn_cosine,
            tilt_sine,
            tilt_cosine,
        }
    }

    fn flatten(&self, shares: [f64; 3]) -> Point {
        let [x, y, z] = shares.map(|share| share - 0.5);
        let right = x * self.turn_cosine - y * self.turn_sine;
        let depth = x * self.turn_sine + y * self.turn_cosine;
        [right, depth * self.tilt_sine + z * self.tilt_cosine]
    }

    /// They hold the cube at any turn.
    fn axes(&self) -> [Axis; 2] {
        let half_height = 0.5 * self.tilt_cosine.abs() + FLOOR_RADIUS * self.tilt_sine.abs();
        [HALF_WIDTH, half_height].map(|half| Axis::new("", [-half, half], false))
    }
}
