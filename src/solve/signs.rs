//! Variables that a step has taken below 0.
//!
//! One has really crossed if the flow at 0 leads on downwards, or if it has gone further than
//! rounding could carry it. Any other is put back to 0.

use super::chart::{Chart, Coordinate, Point, UNDERFLOWING};
use super::leg::Leg;

/// Where the flow stops dead at 0, the step has crossed a jump and its error estimate is poor. The
/// margin for rounding is then this many times wider.
const WIDER_AT_A_JUMP: f64 = 1e4;

/// Settles each crossing between `before` and `after`, which is the point at `time`. Says whether
/// `after` or `next_chart` changed so that the leg cannot go on.
#[inline]
pub fn settle_crossings(
    leg: &Leg,
    time: f64,
    before: &Point,
    after: &mut Point,
    next_chart: &mut Chart,
) -> bool {
    let size = after.state.len();
    let has_crossed = |i: usize| after.state[i] < 0.0 && before.state[i] >= 0.0;
    if !(0..size).any(has_crossed) {
        return false;
    }
    let crossed: Vec<usize> = (0..size).filter(|&i| has_crossed(i)).collect();
    let rates = rates_on_face(leg, time, after, &crossed);

    let mut changed = false;
    for i in crossed {
        let mut margin = leg.chart.rounding_margin(i, before.state[i]);
        if rates[i] == 0.0 {
            margin *= WIDER_AT_A_JUMP;
        }
        let by_rounding = leg.direction() * rates[i] >= 0.0 && -after.state[i] <= margin;
        if by_rounding {
            after.state[i] = 0.0;
        }

        let was_followed = next_chart.coordinates[i] == Coordinate::Followed;
        changed |= by_rounding || was_followed;

        // One that has only sunk below the smallest number is still a population.
        let has_only_sunk = by_rounding && was_followed && before.state[i] < UNDERFLOWING;
        if !has_only_sunk {
            next_chart.coordinates[i] = Coordinate::Plain;
        }
    }
    changed
}

/// The rates at `point` with the `crossed` variables at 0.
fn rates_on_face(leg: &Leg, time: f64, point: &Point, crossed: &[usize]) -> Vec<f64> {
    let mut on_face = point.state.clone();
    for &i in crossed {
        on_face[i] = 0.0;
    }

    let mut rates = vec![0.0; on_face.len()];
    leg.evaluator
        .borrow_mut()
        .growth(time, &on_face, &point.logs, &mut rates);
    rates
}
