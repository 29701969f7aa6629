//! The part of a segment that lies in the picture (Liang and Barsky 1984).

use super::Point;

/// How far along the segment, from 0 to 1, it enters and leaves the unit square widened by `slack`.
/// `None` if it misses the square.
pub fn visible_part(from: Point, to: Point, slack: f64) -> Option<[f64; 2]> {
    let mut enter = 0.0_f64;
    let mut leave = 1.0_f64;
    for k in 0..2 {
        let [a, b] = [-slack, 1.0 + slack].map(|edge| (edge - from[k]) / (to[k] - from[k]));
        enter = enter.max(a.min(b));
        leave = leave.min(a.max(b));
    }
    (enter <= leave).then_some([enter, leave])
}

/// The point that is the share `along` of the way from `from` to `to`.
pub fn between(from: Point, to: Point, along: f64) -> Point {
    [0, 1].map(|k| from[k] + along * (to[k] - from[k]))
}

/// Whether a point lies in the unit square widened by `slack`.
pub fn is_inside(shares: Point, slack: f64) -> bool {
    shares
        .iter()
        .all(|share| (-slack..=1.0 + slack).contains(share))
}
