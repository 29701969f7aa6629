//! Curves as lines on the page: clipped to the picture, and with no more points than show.

use super::palette::colour;
use super::shapes::{Frame, Shape, Sketch};
use crate::figure::clip::{between, is_inside, visible_part};
use crate::figure::strips::Strip;
use crate::figure::{Curve, Ink, Point, Stroke};
use rustc_hash::FxHashMap;

/// A point this far outside the picture, in shares, is on its edge but for rounding.
const SLACK: f64 = 1e-9;
/// Shares are cut off at this size, beyond which clipping would be lost in rounding.
const FAR: f64 = 1e9;
/// Ends that are closer than this are one.
const TOUCHING: f64 = 0.3;
/// A line is drawn within this distance of its points, which no printer resolves.
const TOLERANCE: f64 = 0.04;
/// It is simplified so many points at a time, which bounds the work.
const STRETCH: usize = 256;
/// A scatter of more points than this is drawn with finer dots.
const CROWDED: usize = 2000;
/// A longer line is drawn finer, so that its loops stay apart.
const TANGLED: f64 = 10_000.0;
/// A broken line is followed in steps of this length, to see where it runs along itself.
const STEP: f64 = 0.5;
/// It does so if it stays beside an earlier part for this many steps. A crossing takes fewer.
const RETRACING_STEPS: usize = 16;

/// The curve's unbroken pieces within the frame. Those of a scatter are one list of dots.
pub fn pieces(curve: &Curve, strip: &Strip, frame: Frame) -> Vec<Vec<Point>> {
    let shares: Vec<Point> = curve.points.iter().map(|at| strip.shares(*at)).collect();
    if curve.stroke == Stroke::Scatter {
        let inside = shares.into_iter().filter(|at| is_inside(*at, SLACK));
        return vec![inside.map(|at| frame.place(at)).collect()];
    }

    let mut lines = Vec::new();
    for pair in shares.windows(2) {
        if let Some(ends) = clipped(pair[0], pair[1]) {
            join(&mut lines, ends.map(|end| frame.place(end)));
        }
    }
    if !dashes(curve.stroke).is_empty() {
        lines = without_retracing(&lines);
    }
    lines.iter().map(|line| simplified(line)).collect()
}

pub fn draw(sketch: &mut Sketch, points: Vec<Point>, ink: Ink, stroke: Stroke) {
    if stroke == Stroke::Scatter {
        let radius = if points.len() > CROWDED { 0.5 } else { 1.8 };
        sketch.dots(points, colour(ink), radius);
        return;
    }

    let width = match (ink, stroke) {
        (Ink::Frame | Ink::Field, _) => 0.8,
        (Ink::Separatrix, _) => 0.9,
        (Ink::Pinned, _) | (_, Stroke::Thin) => 1.2,
        (Ink::Stable, _) => 2.0,
        _ if length_of(&points) > TANGLED => 0.8,
        _ => 1.6,
    };
    sketch.shapes.push(Shape::Line {
        points,
        colour: colour(ink),
        width,
        dashes: dashes(stroke).to_vec(),
    });
}

fn dashes(stroke: Stroke) -> &'static [f64] {
    match stroke {
        Stroke::Solid | Stroke::Thin | Stroke::Scatter => &[],
        Stroke::Dashed => &[7.0, 4.0],
        Stroke::Dotted => &[1.6, 3.0],
        Stroke::DashDotted => &[8.0, 3.0, 1.6, 3.0],
    }
}

/// The ends of the part of a segment that is in the picture.
fn clipped(from: Point, to: Point) -> Option<[Point; 2]> {
    if !from.iter().chain(&to).all(|share| share.is_finite()) {
        return None;
    }
    let [from, to] = [from, to].map(|point| point.map(|share| share.clamp(-FAR, FAR)));
    let part = visible_part(from, to, SLACK)?;
    Some(part.map(|along| between(from, to, along).map(|share| share.clamp(0.0, 1.0))))
}

pub fn distance(from: Point, to: Point) -> f64 {
    (to[0] - from[0]).hypot(to[1] - from[1])
}

fn length_of(line: &[Point]) -> f64 {
    line.windows(2).map(|ends| distance(ends[0], ends[1])).sum()
}

/// Adds a segment to the last line if that ends where it starts, or else as a new line.
fn join(lines: &mut Vec<Vec<Point>>, [from, to]: [Point; 2]) {
    match lines.last_mut() {
        Some(line) if distance(line[line.len() - 1], from) < TOUCHING => line.push(to),
        _ => lines.push(vec![from, to]),
    }
}

/// Points along a line, at most `step` apart, with its own among them.
pub fn steps_along(line: &[Point], step: f64) -> Vec<Point> {
    let mut points = Vec::from_iter(line.first().copied());
    for ends in line.windows(2) {
        let count = (distance(ends[0], ends[1]) / step).ceil() as usize;
        points.extend((1..=count).map(|k| between(ends[0], ends[1], k as f64 / count as f64)));
    }
    points
}

/// Dashes that are drawn twice fill each other's gaps, and an unstable branch would pass for a
/// stable one. So the stretches that run along an earlier one are left out.
fn without_retracing(lines: &[Vec<Point>]) -> Vec<Vec<Point>> {
    // For each small square, how far the pen had gone when it first came there.
    let mut visits: FxHashMap<[i32; 2], f64> = FxHashMap::default();
    let mut travelled = 0.0;
    let recent = STEP * RETRACING_STEPS as f64;

    let mut kept: Vec<Vec<Point>> = Vec::new();
    for line in lines {
        let mut steps: Vec<(Point, bool)> = Vec::new();
        for point in steps_along(line, STEP) {
            travelled += steps
                .last()
                .map_or(2.0 * recent, |(last, _)| distance(*last, point));
            let [x, y] = point.map(|length| (length / STEP) as i32);
            let mut around = (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| [x, y]));
            let is_old = around.any(|at| visits.get(&at).is_some_and(|t| travelled - t > recent));

            visits.entry([x, y]).or_insert(travelled);
            steps.push((point, is_old));
        }

        let mut piece = Vec::new();
        for run in steps.chunk_by(|a, b| a.1 == b.1) {
            let (_, is_old) = run[0];
            if is_old && (run.len() >= RETRACING_STEPS || run.len() == steps.len()) {
                kept.push(std::mem::take(&mut piece));
            } else {
                piece.extend(run.iter().map(|(point, _)| point));
            }
        }
        kept.push(piece);
    }
    kept.retain(|piece| piece.len() > 1);
    kept
}

/// By the method of Douglas and Peucker (1973).
fn simplified(line: &[Point]) -> Vec<Point> {
    let mut kept = vec![line[0]];
    for start in (0..line.len() - 1).step_by(STRETCH) {
        let end = (start + STRETCH).min(line.len() - 1);
        keep_bends(&line[start..=end], &mut kept);
    }
    kept
}

/// Adds the points after the first that the line's shape needs.
fn keep_bends(line: &[Point], kept: &mut Vec<Point>) {
    let last = line.len() - 1;
    let offsets = (1..last).map(|k| (k, distance_to_segment(line[k], line[0], line[last])));

    match offsets.max_by(|a, b| a.1.total_cmp(&b.1)) {
        Some((bend, offset)) if offset > TOLERANCE => {
            keep_bends(&line[..=bend], kept);
            keep_bends(&line[bend..], kept);
        }
        _ => kept.push(line[last]),
    }
}

fn distance_to_segment(point: Point, from: Point, to: Point) -> f64 {
    let dot = |a: Point| {
        (0..2)
            .map(|k| (a[k] - from[k]) * (to[k] - from[k]))
            .sum::<f64>()
    };
    let along = if dot(to) > 0.0 {
        dot(point) / dot(to)
    } else {
        0.0
    };
    distance(point, between(from, to, along.clamp(0.0, 1.0)))
}
