//! Plain plots of named curves.

use super::axis::extent;
use super::{Axis, Figure, Ink, Point, Series, Stroke};

/// Each curve under its own name, on axes that fit them all. A linear vertical axis reaches 0.
pub fn named_curves(names: [&str; 2], log: [bool; 2], curves: Vec<(String, Vec<Point>)>) -> Figure {
    let all_points = || curves.iter().flat_map(|(_, points)| points);
    let zero = if log[1] { None } else { Some(0.0) };
    let across = Axis::new(names[0], extent(all_points().map(|[x, _]| *x)), log[0]);
    let up = Axis::fitted(names[1], all_points().map(|[_, y]| *y).chain(zero), log[1]);
    let mut figure = Figure::new([across, up]);

    for (index, (name, points)) in curves.into_iter().enumerate() {
        let ink = Ink::Series(index);
        let heights = points.iter().map(|[_, y]| *y).filter(|y| y.is_finite());
        figure.series.push(Series {
            name: name.clone(),
            ink,
            extent: extent(heights.chain(zero)),
            unit: None,
        });
        // The first curve stays on top.
        figure
            .underlay(points, ink, Stroke::Solid, Some(name))
            .series = Some(index);
    }
    figure
}
