//! Curves of bifurcations in two parameters, in words.

use super::limits::limit_lines;
use super::points::point_line;
use crate::bifurcation::{Change, Curves, Locus, Span};
use crate::report::{Line, Verdict};
use crate::words::point;

/// A coordinate below this share of the narrower span is written as 0.
const ZERO: f64 = 1e-12;

/// The special points, then the curves, then what cut their search short.
pub fn curve_lines(spans: &[Span], curves: &Curves) -> Vec<Line> {
    let mut lines = Vec::new();
    if let Some(why) = &curves.obstacle {
        lines.push(Line::new(
            Verdict::Unknown,
            format!("no curves are drawn: {why}"),
        ));
    }

    lines.extend(curves.points.iter().map(|found| point_line(spans, found)));
    lines.extend(curves.loci.iter().map(|locus| locus_line(spans, locus)));
    lines.extend(limit_lines(&curves.limits));
    lines
}

fn locus_line(spans: &[Span], locus: &Locus) -> Line {
    let (name, label) = locus.change.names();
    let name = if locus.change == Change::Hopf {
        "Hopf"
    } else {
        name
    };
    let of_cycles = if locus.of_cycles { " of cycles" } else { "" };
    let first = place_text(spans, locus.values[0]);
    let last = place_text(spans, locus.values[locus.values.len() - 1]);

    let mut text = format!("{label}: a {name} curve{of_cycles}, from {first} to {last}");
    if let Some(why) = locus.endings.iter().find_map(|ending| ending.trouble()) {
        text += &format!("; it stops because {why}");
    }
    Line::new(Verdict::Supported, text)
}

fn place_text(spans: &[Span], values: [f64; 2]) -> String {
    let snapped = values.map(|value| {
        let size = spans
            .iter()
            .map(|span| span.size(value))
            .fold(f64::INFINITY, f64::min);
        if value.abs() < ZERO * size {
            0.0
        } else {
            value
        }
    });
    point(&snapped, 3)
}
