//! Telling whether a branch of cycles ends on a homoclinic or a heteroclinic loop.
//!
//! On the way to a loop the period grows without bound, while the parameter and the orbit's shape
//! converge, and the orbit comes ever nearer to a saddle (Kuznetsov, *Elements of Applied
//! Bifurcation Theory*, chapter 6). No one of these signs is enough. In a canard explosion the
//! parameter stands still but the orbit grows, and where a rate tends to 0 the period grows but the
//! orbit comes no nearer to anything.
//!
//! A canard can also come as near as it likes to saddles on the faces, as in the
//! Rosenzweig–MacArthur model. But an orbit through the interior cannot end at a saddle that an
//! absent species invades, so they make no loop.

use super::cycle::{CycleSample, LimitCycle};
use super::frame::Frame;
use super::points::{Change, Point};
use crate::solve::{Control, Problem};
use crate::stability::{Equilibrium, Kind, Stability};

/// The last cycle is compared with the latest one whose period is shorter by this factor.
const GROWTH: f64 = 1.3;
/// The share of its span by which the parameter may have moved since then, on a branch that could
/// go on.
const STILL: f64 = 1e-6;
/// The share of its span or its value, whichever is less, on a branch that cannot, or whose period
/// has soared.
const NEARLY_STILL: f64 = 1e-2;
/// The period has soared once it is this many times the shortest on the branch.
const SOARED: f64 = 300.0;
/// The share of its swing by which the orbit's extent may have changed since then.
const SAME_SHAPE: f64 = 0.02;
/// The orbit passes a state if it comes within this share of its swing …
const PASSES: f64 = 0.03;
/// … and from this near on, the mesh no longer shows whether it comes nearer.
const TOUCHES: f64 = 1e-4;
/// A branch that could go on is ended only once it is this near to a saddle.
const ARRIVED: f64 = 1e-3;
/// The distance to a saddle on the loop must have shrunk to this share.
const CLOSING_IN: f64 = 0.7;
/// A fold counts if it lies within this share of the span.
const NEAR_FOLD: f64 = 2e-2;

/// The kind of loop that these samples, in order, end on. `landmarks` are the bifurcations of the
/// equilibria. `is_stuck` says that the branch can be followed no farther.
pub fn loop_ahead(
    frame: &Frame,
    samples: &[CycleSample],
    landmarks: &[Point],
    is_stuck: bool,
) -> Option<Change> {
    let last = samples.last()?;
    let earlier = samples
        .iter()
        .rfind(|sample| sample.cycle.period < last.cycle.period / GROWTH)?;
    let size = frame.family.spans[0].size(last.parameter);

    let has_soared = samples
        .iter()
        .any(|sample| last.cycle.period > SOARED * sample.cycle.period);
    let moved = (earlier.parameter - last.parameter).abs();
    let is_nearly_still = moved < NEARLY_STILL * size.min(last.parameter.abs());
    let is_still = moved < STILL * size || (is_nearly_still && (is_stuck || has_soared));
    if !is_still || !has_same_shape(&earlier.cycle, &last.cycle) {
        return None;
    }

    // Beside a fold the orbit stays far longer than at any saddle that it also passes.
    let is_fold_on_orbit = |point: &&Point| {
        point.change == Change::Fold
            && (point.parameters[0] - last.parameter).abs() < NEAR_FOLD * size
            && distance(&last.cycle, &point.state) < PASSES
    };
    let standstills = match landmarks.iter().filter(is_fold_on_orbit).count() {
        0 => saddles_approached(frame, earlier, last, is_stuck),
        folds => folds,
    };

    match standstills {
        0 => None,
        1 => Some(Change::Homoclinic),
        _ => Some(Change::Heteroclinic),
    }
}

/// The swing of each variable, or for one that is constant a trifle of its size.
fn swings(cycle: &LimitCycle) -> impl Iterator<Item = f64> {
    let swing = |(low, high): (&f64, &f64)| {
        (high - low)
            .max(TOUCHES * high.abs())
            .max(f64::MIN_POSITIVE)
    };
    cycle.low.iter().zip(&cycle.high).map(swing)
}

fn has_same_shape(earlier: &LimitCycle, last: &LimitCycle) -> bool {
    swings(last).enumerate().all(|(i, swing)| {
        (earlier.low[i] - last.low[i])
            .abs()
            .max((earlier.high[i] - last.high[i]).abs())
            <= SAME_SHAPE * swing
    })
}

/// How near the orbit comes to a state, as a share of its swing.
fn distance(cycle: &LimitCycle, place: &[f64]) -> f64 {
    let from = |state: &Vec<f64>| {
        swings(cycle)
            .enumerate()
            .map(|(i, swing)| (state[i] - place[i]).abs() / swing)
            .fold(0.0, f64::max)
    };
    cycle.states.iter().map(from).fold(f64::INFINITY, f64::min)
}

/// How many saddles lie on the loop that the cycles tend to. It is 0 if they can form none.
fn saddles_approached(
    frame: &Frame,
    earlier: &CycleSample,
    last: &CycleSample,
    is_stuck: bool,
) -> usize {
    let Some((problem, found)) = frame
        .family
        .equilibria_at(&[last.parameter], &Control::default())
    else {
        return 0;
    };

    // A relaxation cycle is slow too, and a canard passes close to a focus.
    let is_saddle = |point: &&Equilibrium| {
        point.stability != Stability::Stable && !matches!(point.kind, Kind::Node | Kind::Focus)
    };
    let is_approached = |point: &&Equilibrium| {
        let now = distance(&last.cycle, &point.state);
        now < TOUCHES || (now < PASSES && now < CLOSING_IN * distance(&earlier.cycle, &point.state))
    };
    let saddles: Vec<&Equilibrium> = found
        .list
        .iter()
        .filter(is_saddle)
        .filter(is_approached)
        .collect();

    let has_arrived = is_stuck
        || saddles
            .iter()
            .any(|saddle| distance(&last.cycle, &saddle.state) < ARRIVED);
    let species: Vec<usize> = (0..last.cycle.low.len())
        .filter(|&i| problem.system.factored[i] && last.cycle.high[i] > 0.0)
        .collect();
    let can_close = keeps_to_the_faces(&last.cycle, &species)
        || saddles
            .iter()
            .any(|saddle| is_reachable(&problem, saddle, &species));

    if has_arrived && can_close {
        saddles.len()
    } else {
        0
    }
}

/// Whether one of the cycle's species is rare at every moment, as when three competitors take
/// turns.
fn keeps_to_the_faces(cycle: &LimitCycle, species: &[usize]) -> bool {
    cycle
        .states
        .iter()
        .all(|state| species.iter().any(|&i| state[i] < PASSES * cycle.high[i]))
}

/// Whether an orbit on which all these species are present can tend to the saddle: none of them
/// invades it.
fn is_reachable(problem: &Problem, saddle: &Equilibrium, species: &[usize]) -> bool {
    // At a singular point the growth rates depend on the direction.
    if saddle.kind == Kind::Singular {
        return true;
    }

    let mut growth = vec![0.0; saddle.state.len()];
    problem
        .system
        .evaluator()
        .growth(0.0, &saddle.state, &[], &mut growth);
    species
        .iter()
        .all(|&i| saddle.state[i] != 0.0 || growth[i] <= 0.0)
}
