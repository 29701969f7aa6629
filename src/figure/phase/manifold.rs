//! The slow manifold on a plane of a total and a fast quantity, with the jumps of the run.

use crate::figure::{Axis, Figure, Ink, PEN_UP, Point, Stroke, Track};
use crate::model::System;
use crate::reduce::ManifoldCurve;
use crate::words::assignments;

/// Without a jump to frame it, the picture reaches this many times as far as the run.
const ROOM_AROUND_RUN: f64 = 1.5;
/// With jumps, it has this share of their spread to each side.
const ROOM_AROUND_JUMPS: f64 = 0.15;

impl Figure {
    /// The manifold against its total, under the `full` model's orbit.
    pub fn of_slow_manifold(curve: &ManifoldCurve, full: &Track) -> Option<Figure> {
        let names = [curve.against.as_str(), curve.fast.as_str()];
        let orbit: Vec<Point> = full.values(names, 1)?.collect();
        let jumps = jump_points(curve, names).unwrap_or_default();

        let axis = |k: usize| {
            let drawn = orbit.iter().chain(&jumps).map(|point| point[k]);
            let [low, high] = crate::figure::extent(drawn.filter(|x| x.is_finite()));
            let margin = ROOM_AROUND_JUMPS * (high - low);
            let ends = if jumps.is_empty() {
                [low.min(0.0), high.max(0.0)].map(|end| ROOM_AROUND_RUN * end)
            } else if low >= 0.0 {
                [(low - margin).max(0.0), high + margin]
            } else {
                [low - margin, high + margin]
            };
            Axis::fitted(names[k], ends.into_iter(), false)
        };

        let mut figure = Figure::new([axis(0), axis(1)]);
        figure.curve(orbit, Ink::Series(0), Stroke::Thin, Some("full".into()));
        figure.word("full", "full model");
        figure.add_slow_manifold(curve);
        Some(figure)
    }

    /// Solid where it attracts, and dashed where it repels. Nothing is added unless one axis is the
    /// total of `curve`, and the other is not a total.
    pub fn add_slow_manifold(&mut self, curve: &ManifoldCurve) {
        let names = self.axes.each_ref().map(|axis| axis.name.clone());
        let names = names.each_ref().map(String::as_str);
        let Some(slow_axis) = names.iter().position(|name| *name == curve.against) else {
            return;
        };
        let fast_axis = 1 - slow_axis;
        let is_total = curve.held.iter().any(|(name, _)| name == names[fast_axis]);
        let Some(columns) = columns_of(&curve.system, names) else {
            return;
        };
        if is_total || self.is_solid() {
            return;
        }

        // The fast nullcline is the same curve, and would fill the dashes.
        let nullcline = Ink::Nullcline(fast_axis);
        self.curves.retain(|drawn| drawn.ink != nullcline);
        self.marks.retain(|mark| mark.ink != nullcline);

        let styles = [
            (true, Ink::Stable, Stroke::Solid, "attracts"),
            (false, Ink::Unstable, Stroke::Dashed, "repels"),
        ];
        for (attracts, ink, stroke, legend) in styles {
            let mut points = Vec::new();
            for piece in curve.pieces.iter().filter(|x| x.attracts == attracts) {
                points.extend(piece.rows.iter().map(|row| columns.map(|k| row[k])));
                points.push(PEN_UP);
            }
            if !points.is_empty() {
                self.underlay(points, ink, stroke, Some(legend.into()));
                self.word(legend, &format!("slow manifold, where it {legend}"));
            }
        }

        self.add_jumps(jump_points(curve, names).unwrap_or_default(), fast_axis);
        if !curve.held.is_empty() {
            let (held, values): (Vec<String>, Vec<f64>) = curve.held.iter().cloned().unzip();
            let slice = assignments(&held, &values);
            self.add_note(&format!("the slow manifold is on the slice {slice}"));
        }
    }

    /// Each is a line with an arrow at its middle.
    fn add_jumps(&mut self, points: Vec<Point>, fast_axis: usize) {
        if points.is_empty() {
            return;
        }

        for jump in points.chunks_exact(3) {
            let middle = [0, 1].map(|k| 0.5 * (jump[0][k] + jump[1][k]));
            let moves = |k: usize| self.axes[k].share(jump[1][k]) - self.axes[k].share(jump[0][k]);
            let along = if moves(fast_axis) == 0.0 {
                1 - fast_axis
            } else {
                fast_axis
            };
            let arrows = [['←', '→'], ['↓', '↑']][along];
            let arrow = arrows[usize::from(moves(along) > 0.0)];
            self.mark(middle, arrow, Ink::Reduced);
        }
        self.curve(points, Ink::Reduced, Stroke::Dotted, Some("jump".into()));
    }
}

fn columns_of(system: &System, [across, up]: [&str; 2]) -> Option<[usize; 2]> {
    Some([system.quantity(across)?, system.quantity(up)?])
}

/// The two ends of each jump, and a lift of the pen.
fn jump_points(curve: &ManifoldCurve, names: [&str; 2]) -> Option<Vec<Point>> {
    let columns = columns_of(&curve.reduced, names)?;
    let point = |row: &[f64]| columns.map(|k| row[k]);
    let jumps = curve.jumps.iter();
    Some(
        jumps
            .flat_map(|jump| [point(&jump.from), point(&jump.to), PEN_UP])
            .collect(),
    )
}
