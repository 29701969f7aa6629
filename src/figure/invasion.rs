//! The invasion graph: communities in rows by their size, with an arrow to each that can follow.

use super::{Axis, Figure, Ink, Point, Stroke};
use crate::invasion::InvasionGraph;
use std::f64::consts::FRAC_PI_4;

/// An edge leaves this share of its length free at each end.
const CLEARANCE: f64 = 0.06;
/// Its arrow stands this far along.
const ARROW_PLACE: f64 = 0.68;
/// An edge that may pass another community bows out by this share of the picture.
const BOW: f64 = 0.22;
/// Anticlockwise from the right, for a picture that is about this many times as wide as it is tall.
const ARROWS: [char; 8] = ['→', '↗', '↑', '↖', '←', '↙', '↓', '↘'];
const ASPECT: f64 = 1.5;
const PIECES: usize = 24;
/// With more edges than this, only those of a single invader are drawn.
const MOST_EDGES: usize = 24;

/// `names` has one for each community.
pub fn invasion_figure(graph: &InvasionGraph, names: &[String]) -> Figure {
    let mut figure = Figure::new([
        Axis::new("", [0.0, 1.0], false),
        Axis::new("", [0.0, 1.0], false),
    ]);
    figure.is_diagram = true;

    let nodes = layout(graph);
    let is_crowded = graph.edges.len() > MOST_EDGES;
    for edge in graph
        .edges
        .iter()
        .filter(|edge| edge.arrivals <= 1 || !is_crowded)
    {
        let (ink, stroke, legend) = match edge.arrivals {
            0 => (Ink::Unstable, Stroke::Dashed, "one is lost"),
            1 => (Ink::Series(0), Stroke::Solid, "one invader"),
            _ => (Ink::Frame, Stroke::Dotted, "several together"),
        };
        let path = Path::between(&nodes[edge.from], &nodes[edge.to]);

        let share =
            |piece: usize| CLEARANCE + (1.0 - 2.0 * CLEARANCE) * piece as f64 / PIECES as f64;
        let points = (0..=PIECES).map(|piece| path.at(share(piece))).collect();
        figure.curve(points, ink, stroke, Some(legend.into()));

        let ends = [-CLEARANCE, CLEARANCE].map(|offset| path.at(ARROW_PLACE + offset));
        figure.mark(path.at(ARROW_PLACE), arrow_between(ends), ink);
    }

    for ((node, name), &is_closed) in nodes.iter().zip(names).zip(&graph.is_closed) {
        if is_closed {
            figure.symbol(node.at, '●', Ink::Stable, "cannot be invaded");
        } else {
            figure.mark(node.at, '○', Ink::Label);
        }
        figure.label_curve(&[node.at], name, Ink::Label, None);
    }
    if is_crowded {
        figure.add_note("steps of several invaders together are left out");
    }
    figure
}

fn arrow_between([from, to]: [Point; 2]) -> char {
    let angle = (to[1] - from[1]).atan2(ASPECT * (to[0] - from[0]));
    let eighths = (angle / FRAC_PI_4).round() as i32;
    ARROWS[eighths.rem_euclid(8) as usize]
}

struct Node {
    at: Point,
    row: usize,
    /// Its place in that row.
    column: usize,
}

/// The smallest communities are at the bottom, and each row is spread evenly.
fn layout(graph: &InvasionGraph) -> Vec<Node> {
    let rows: Vec<&[Vec<usize>]> = graph
        .communities
        .chunk_by(|a, b| a.len() == b.len())
        .collect();

    let mut nodes = Vec::new();
    for (row, members) in rows.iter().enumerate() {
        for column in 0..members.len() {
            let across = (column as f64 + 0.5) / members.len() as f64;
            let up = (row as f64 + 0.25) / (rows.len() as f64 - 0.5);
            nodes.push(Node {
                at: [across, up],
                row,
                column,
            });
        }
    }
    nodes
}

/// A parabola between two communities.
struct Path {
    from: Point,
    to: Point,
    /// How far its middle is from that of the straight line.
    bow: Point,
}

impl Path {
    fn between(from: &Node, to: &Node) -> Path {
        let rows_passed = from.row.abs_diff(to.row).saturating_sub(1);
        let bow = if rows_passed > 0 {
            let side = if from.row.is_multiple_of(2) {
                -1.0
            } else {
                1.0
            };
            [side * BOW * (rows_passed as f64).sqrt().min(2.0), 0.0]
        } else if from.row == to.row && from.column.abs_diff(to.column) > 1 {
            [0.0, 0.5 * BOW]
        } else {
            [0.0, 0.0]
        };
        Path {
            from: from.at,
            to: to.at,
            bow,
        }
    }

    fn at(&self, share: f64) -> Point {
        let bulge = 4.0 * share * (1.0 - share);
        [0, 1].map(|k| self.from[k] + share * (self.to[k] - self.from[k]) + bulge * self.bow[k])
    }
}
