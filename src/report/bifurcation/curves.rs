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
    let (_, label) = locus.change.names();
    let points = points_of(locus);
    let first = place_text(spans, locus.values[0]);
    let last = place_text(spans, locus.values[locus.values.len() - 1]);

    let mut text = format!("{label}: a curve of {points}, from {first} to {last}");
    if let Some(why) = locus.endings.iter().find_map(|ending| ending.trouble()) {
        text += &format!("; it stops because {why}");
    }
    Line::new(Verdict::Supported, text)
}

/// What the curve is made of.
fn points_of(locus: &Locus) -> &'static str {
    match locus.change {
        Change::Branch if locus.of_cycles => "branch points of cycles",
        Change::Branch => "branch points",
        Change::Fold if locus.of_cycles => "folds of cycles",
        Change::Fold => "folds",
        Change::Hopf => "Hopf points",
        Change::Flip if !locus.of_cycles => "flips",
        Change::Flip | Change::PeriodDoubling => "period doublings",
        Change::NeimarkSacker => "Neimark–Sacker points",
        Change::Torus => "torus bifurcations",
        Change::Homoclinic => "homoclinic loops",
        Change::Heteroclinic => "heteroclinic loops",
        Change::Singular => "meetings with a singular point",
        Change::EndOfFastBranch => "ends of fast branches",
        Change::Corner => "border collisions",
        Change::Cusp => "cusps",
        Change::BogdanovTakens => "Bogdanov–Takens points",
        Change::Bautin => "Bautin points",
    }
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
