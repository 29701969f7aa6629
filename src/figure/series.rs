//! Plain plots of named curves.

use super::axis::extent;
use super::{Axis, Figure, Ink, Point, Stroke};

/// Each curve under its own name, on axes that fit them all. A linear vertical axis reaches 0.
pub fn named_curves(names: [&str; 2], log: [bool; 2], curves: Vec<(String, Vec<Point>)>) -> Figure {
    let all_points = || curves.iter().flat_map(|(_, points)| points);
    let zero = if log[1] { None } else { Some(0.0) };
    let across = Axis::new(names[0], extent(all_points().map(|[x, _]| *x)), log[0]);
    let up = Axis::fitted(names[1], all_points().map(|[_, y]| *y).chain(zero), log[1]);
    let mut figure = Figure::new([across, up]);

    // The first curve is drawn last, on top.
    let are_several = curves.len() > 1;
    for (index, (name, points)) in curves.into_iter().enumerate().rev() {
        if are_several {
            label_end(&mut figure, &points, &name, Ink::Series(index));
        }
        figure.curve(points, Ink::Series(index), Stroke::Solid, Some(name));
    }
    figure
}

/// Writes a curve's name where it leaves the picture, so that colour is not needed to tell it.
pub fn label_end(figure: &mut Figure, points: &[Point], name: &str, ink: Ink) {
    let is_inside = |point: Point| {
        figure
            .shares(point)
            .iter()
            .all(|share| (0.0..=1.0).contains(share))
    };
    if let Some(&end) = points.iter().rfind(|point| is_inside(**point)) {
        figure.mark(end, name, ink);
    }
}
