//! Three quantities in a box, seen in parallel projection.

use super::PhasePlot;
use crate::figure::axis::extent;
use crate::figure::{Axis, Edge, Figure, Ink, PEN_UP, Point, Stroke};
use crate::sorting::Arrange;
use std::array::from_fn;

/// The turn about the third axis and the tilt towards the viewer, in degrees, before the user's
/// own.
const DEFAULT_ANGLES: [f64; 2] = [-35.0, 25.0];
/// A point this far outside the box, in shares, is on its wall but for rounding.
const SLACK: f64 = 1e-6;
/// Where the four edges along an axis lie on the next two axes.
const PARALLEL_EDGES: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]];

impl PhasePlot<'_> {
    pub(super) fn solid(&self, axes: [&Axis; 3]) -> Figure {
        let camera = Camera::new(self.view.turn);
        let mut figure = Figure::new(camera.axes());

        for k in 0..3 {
            add_far_edges(&mut figure, &camera, k);
        }
        for (k, axis) in axes.into_iter().enumerate() {
            let edge = outer_edge(axis, &camera, k);
            figure.curve(edge.ends.to_vec(), Ink::Frame, Stroke::Thin, None);
            figure.edges.push(edge);
        }
        figure.tags.push("3-D".into());
        self.own_up(&mut figure, None);

        // What lies outside the box would seem to lie somewhere within it.
        let project = |point: [f64; 3]| {
            let shares: [f64; 3] = from_fn(|k| axes[k].share(point[k]));
            let is_inside = shares.iter().all(|x| (-SLACK..=1.0 + SLACK).contains(x));
            if is_inside {
                camera.flatten(shares)
            } else {
                PEN_UP
            }
        };
        let names = axes.map(|axis| axis.name.as_str());
        self.add_orbits(&mut figure, names, project);
        self.add_equilibria(&mut figure, names, project);
        figure.marks.retain(|mark| !mark.at[0].is_nan());
        figure
    }
}

/// The two corners of the edge along axis `k` that lies at `across` on the next two axes.
fn corners(k: usize, across: [f64; 2]) -> [[f64; 3]; 2] {
    [0.0, 1.0].map(|along| {
        let mut corner = [along, across[0], across[1]];
        corner.rotate_right(k);
        corner
    })
}

/// The edges along axis `k`, but for the one nearest to the viewer, which would cross the orbits.
fn add_far_edges(figure: &mut Figure, camera: &Camera, k: usize) {
    let mut edges = PARALLEL_EDGES.map(|across| corners(k, across));
    edges.arrange_by_value(|edge| camera.depth(edge[0]));

    for edge in &edges[1..] {
        let ends = edge.map(|corner| camera.flatten(corner));
        figure.curve(ends.to_vec(), Ink::Field, Stroke::Thin, None);
    }
}

/// The edge along axis `k` that carries its ticks: the lowest, or for the upright axis the
/// leftmost.
fn outer_edge(axis: &Axis, camera: &Camera, k: usize) -> Edge {
    let edges = PARALLEL_EDGES.map(|across| corners(k, across).map(|end| camera.flatten(end)));
    let [from, to] = edges[0];

    let mut outwards = [to[1] - from[1], from[0] - to[0]];
    let points_inwards = if k == 2 {
        outwards[0] > 0.0
    } else {
        outwards[1] > 0.0
    };
    if points_inwards {
        outwards = outwards.map(|x| -x);
    }

    let reach = |[start, _]: &[Point; 2]| start[0] * outwards[0] + start[1] * outwards[1];
    let outermost = edges
        .into_iter()
        .max_by(|a, b| reach(a).total_cmp(&reach(b)));
    Edge {
        axis: axis.clone(),
        ends: outermost.unwrap_or(edges[0]),
        outwards,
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

    /// Grows away from the viewer.
    fn depth(&self, [x, y, z]: [f64; 3]) -> f64 {
        (x * self.turn_sine + y * self.turn_cosine) * self.tilt_cosine - z * self.tilt_sine
    }

    /// They just hold the cube.
    fn axes(&self) -> [Axis; 2] {
        let all_corners = PARALLEL_EDGES.map(|across| corners(0, across));
        [0, 1].map(|k| {
            let places = all_corners.as_flattened().iter();
            Axis::new("", extent(places.map(|at| self.flatten(*at)[k])), false)
        })
    }
}
