//! Every root in a box, by subdivision and Krawczyk's operator
//! K(X) = c − Y·f(c) + (I − Y·f′(X))·(X − c), with c the centre of X and Y ≈ f′(c)⁻¹.
//!
//! All roots in X lie in K(X), and if K(X) lies inside X there is exactly one (Krawczyk 1969;
//! Neumaier, *Interval Methods for Systems of Equations*, 1990, section 5.1).

use super::roots::FaceEquations;
use crate::expr::number::Interval;
use crate::parallel;
use crate::solve::Control;
use nalgebra::DMatrix;
use std::collections::VecDeque;

pub type Sides = Vec<Interval>;

/// A side is not split below this width, in `warped` coordinates.
const NARROWEST: f64 = 1e-9;
/// Below this width a side's ends underflow, and narrowing it is no progress.
const UNDERFLOW: f64 = 1e-290;
/// Boxes that may be given up as too small, before the rest of the face is given up too.
const MOST_ABANDONED: usize = 200;
/// A root counts as located when its box is within this share of its size.
const SHARPNESS: f64 = 1e-6;
/// Off centre, so that round roots do not fall on the cut.
const CUT: f64 = 0.49;
/// Coordinates are linear below this share of a variable's scale, and logarithmic above.
const LINEAR_SHARE: f64 = 1e-2;
/// Boxes are shared among the cores in lots of this many, which outweigh the cost of sharing …
const BOXES_IN_A_LOT: usize = 32;
/// … and at most this many are taken up before their results are looked at.
const BOXES_AT_ONCE: usize = 16 * BOXES_IN_A_LOT;

#[derive(Default)]
pub(super) struct Subdivision {
    /// Each holds exactly one root. Two may hold the same one.
    pub roots: Vec<Sides>,
    pub undecided: Vec<Sides>,
}

/// Examines at most `budget` boxes, and takes them off it.
pub(super) fn subdivide(
    equations: &mut FaceEquations,
    whole: Sides,
    budget: &mut usize,
    control: &Control,
) -> Subdivision {
    let mut found = Subdivision::default();
    if whole.is_empty() {
        // The face is a single point, with no equation left to hold.
        found.roots.push(whole);
        return found;
    }

    let mut pending = VecDeque::from([whole]);
    while *budget > 0 && found.undecided.len() < MOST_ABANDONED && !control.is_cancelled() {
        let count = pending.len().min(*budget).min(BOXES_AT_ONCE);
        if count == 0 {
            break;
        }

        // The results are taken in order, so they are those of one box after another.
        let boxes: Vec<&Sides> = pending.iter().take(count).collect();
        for outcome in settle_all(equations, &boxes) {
            if found.undecided.len() >= MOST_ABANDONED {
                break;
            }
            pending.pop_front();
            *budget -= 1;

            match outcome {
                Outcome::NoRoot => {}
                Outcome::Root(root) => found.roots.push(root),
                Outcome::Narrowed(sides) => pending.push_back(sides),
                Outcome::Split(halves) => pending.extend(halves),
                Outcome::TooSmall(sides) => found.undecided.push(sides),
            }
        }
    }

    found.undecided.extend(pending);
    found
}

/// What becomes of a box.
enum Outcome {
    NoRoot,
    Root(Sides),
    Narrowed(Sides),
    Split([Sides; 2]),
    TooSmall(Sides),
}

fn settle_all(equations: &mut FaceEquations, boxes: &[&Sides]) -> Vec<Outcome> {
    let settle_lot = |equations: &mut FaceEquations, lot: &[&Sides]| -> Vec<Outcome> {
        lot.iter().map(|sides| settle(equations, sides)).collect()
    };
    if boxes.len() < 2 * BOXES_IN_A_LOT {
        return settle_lot(equations, boxes);
    }
    parallel::flat_map(boxes.chunks(BOXES_IN_A_LOT), |lot| {
        settle_lot(&mut equations.clone(), lot)
    })
}

fn settle(equations: &mut FaceEquations, sides: &[Interval]) -> Outcome {
    let Test::Open { image, slopes } = examine(equations, sides) else {
        return Outcome::NoRoot;
    };

    let mut narrowed = sides.to_vec();
    if let Some(image) = image {
        narrowed = intersection(sides, &image);
        let is_small = |(new, old): (&Interval, &Interval)| {
            new.width() <= (0.5 * old.width()).max(NARROWEST * old.magnitude())
        };
        if image.iter().zip(sides).all(is_small)
            && let Some(root) = prove_unique(equations, &narrowed)
        {
            return Outcome::Root(root);
        }
    }

    let has_shrunk = |(new, old): (&Interval, &Interval)| {
        new.width() < 0.5 * old.width() && new.width() > UNDERFLOW
    };
    if narrowed.iter().zip(sides).any(has_shrunk) {
        return Outcome::Narrowed(narrowed);
    }
    match split(&equations.scales, &narrowed, &slopes) {
        Some(halves) => Outcome::Split(halves),
        None => Outcome::TooSmall(narrowed),
    }
}

fn intersection(first: &[Interval], second: &[Interval]) -> Sides {
    first
        .iter()
        .zip(second)
        .map(|(a, b)| a.intersect(*b))
        .collect()
}

enum Test {
    NoRoot,
    /// `image` is K(X), and `slopes` is f′(X) row by row, where they could be computed.
    Open {
        image: Option<Sides>,
        slopes: Vec<Interval>,
    },
}

fn examine(equations: &mut FaceEquations, sides: &[Interval]) -> Test {
    let n = sides.len();
    let undecided = |slopes| Test::Open {
        image: None,
        slopes,
    };

    let values = equations.residual(sides);
    if !values.iter().all(|value| value.contains(0.0)) {
        return Test::NoRoot;
    }
    if !values.iter().all(|value| value.continuous) {
        return undecided(Vec::new());
    }

    let centre: Sides = sides
        .iter()
        .map(|side| Interval::point(side.middle()))
        .collect();
    let slopes = equations.jacobian(sides);
    let at_centre = equations.residual(&centre);
    if !slopes
        .iter()
        .chain(&at_centre)
        .all(|value| value.width().is_finite())
    {
        return undecided(Vec::new());
    }

    let offsets: Sides = sides
        .iter()
        .zip(&centre)
        .map(|(side, middle)| *side - *middle)
        .collect();
    let mean_value = |row: usize| {
        (0..n).fold(at_centre[row], |sum, k| {
            sum + slopes[row * n + k] * offsets[k]
        })
    };
    if (0..n).any(|row| !mean_value(row).contains(0.0)) {
        return Test::NoRoot;
    }

    let middle = DMatrix::from_fn(n, n, |row, column| slopes[row * n + column].middle());
    let Some(inverse) = crate::matrix::dense::inverse(middle)
        .filter(|inverse| inverse.iter().all(|y| y.is_finite()))
    else {
        return undecided(slopes);
    };

    let mut image = Vec::with_capacity(n);
    for row in 0..n {
        // first − (this row of Y)·column
        let less_product = |first: f64, column: &dyn Fn(usize) -> Interval| {
            (0..n).fold(Interval::point(first), |sum, k| {
                sum - Interval::point(inverse[(row, k)]) * column(k)
            })
        };
        let mut step = less_product(0.0, &|k| at_centre[k]);
        for j in 0..n {
            step = step + less_product(f64::from(row == j), &|k| slopes[k * n + j]) * offsets[j];
        }
        image.push(centre[row] + step);
    }

    if intersection(&image, sides)
        .iter()
        .any(|side| side.is_empty())
    {
        return Test::NoRoot;
    }
    Test::Open {
        image: Some(image),
        slopes,
    }
}

fn image_of(equations: &mut FaceEquations, sides: &[Interval]) -> Option<Sides> {
    match examine(equations, sides) {
        Test::Open { image, .. } => image,
        Test::NoRoot => None,
    }
}

/// A tight box around the only root in or just around `sides`, if that can be proved. Widening
/// first lets a root on the edge of the box be proved too (Rump's ε-inflation).
pub(super) fn prove_unique(equations: &mut FaceEquations, sides: &[Interval]) -> Option<Sides> {
    const INFLATIONS: usize = 4;
    if sides.is_empty() {
        return Some(Vec::new());
    }

    let mut trial = sides.to_vec();
    for _ in 0..INFLATIONS {
        for side in &mut trial {
            let margin = 0.1 * side.width() + 4.0 * f64::EPSILON * side.magnitude() + 1e-300;
            *side = Interval::new(side.low - margin, side.high + margin);
        }

        let image = image_of(equations, &trial)?;
        if image
            .iter()
            .zip(&trial)
            .all(|(inner, outer)| outer.low < inner.low && inner.high < outer.high)
        {
            return tightened(equations, image);
        }

        // Keeping `sides` inside the trial box is what makes the root the only one in `sides`.
        trial = image
            .iter()
            .zip(sides)
            .map(|(a, b)| Interval::new(a.low.min(b.low), a.high.max(b.high)))
            .collect();
    }
    None
}

/// Applies the operator while it still narrows the box. `None` if the box stays too wide to stand
/// for a point.
fn tightened(equations: &mut FaceEquations, mut sides: Sides) -> Option<Sides> {
    const MOST_ITERATIONS: usize = 100;
    /// A box round 0 shrinks for ever, so it is left at this share of the scale.
    const NEAR_ZERO: f64 = 1e-100;

    for _ in 0..MOST_ITERATIONS {
        let Some(image) = image_of(equations, &sides) else {
            break;
        };
        let next = intersection(&image, &sides);

        let has_stalled = |k: usize| {
            next[k].width() >= 0.95 * sides[k].width()
                || (next[k].contains(0.0) && next[k].width() < NEAR_ZERO * equations.scales[k])
        };
        let is_done = (0..next.len()).all(has_stalled);
        sides = next;
        if is_done {
            break;
        }
    }

    let is_sharp = |(side, scale): (&Interval, &f64)| {
        side.width() <= SHARPNESS * side.magnitude().max(1e-3 * scale)
    };
    sides
        .iter()
        .zip(&equations.scales)
        .all(is_sharp)
        .then_some(sides)
}

/// Logarithmic away from 0 and linear near it, so that splitting reaches any scale quickly.
fn warped(x: f64, scale: f64) -> f64 {
    (x / (LINEAR_SHARE * scale)).asinh()
}

/// The point at a `share` of the way from `low` to `high`, in warped coordinates.
pub fn warped_between(low: f64, high: f64, scale: f64, share: f64) -> f64 {
    let from = warped(low, scale);
    let to = warped(high, scale);
    ((from + share * (to - from)).sinh() * LINEAR_SHARE * scale).clamp(low, high)
}

/// Splits the side that spreads the equations' values most.
fn split(scales: &[f64], sides: &[Interval], slopes: &[Interval]) -> Option<[Sides; 2]> {
    /// Every side counts this much, so that one with flat slopes is split in the end too.
    const LEAST_SHARE: f64 = 0.05;
    let n = sides.len();

    let mut scores: Vec<f64> = (0..n)
        .map(|k| warped(sides[k].high, scales[k]) - warped(sides[k].low, scales[k]))
        .collect();
    let wide_enough: Vec<usize> = (0..n).filter(|&k| scores[k] > NARROWEST).collect();

    if !slopes.is_empty() {
        let mut shares = vec![LEAST_SHARE; n];
        for row in slopes.chunks(n) {
            let spread = |k: usize| row[k].magnitude() * sides[k].width();
            let total: f64 = (0..n).map(spread).sum();
            if total.is_normal() {
                for (k, share) in shares.iter_mut().enumerate() {
                    *share += spread(k) / total;
                }
            }
        }
        for (score, share) in scores.iter_mut().zip(shares) {
            *score = score.sqrt() * share;
        }
    }

    let k = wide_enough
        .into_iter()
        .max_by(|&a, &b| scores[a].total_cmp(&scores[b]))?;
    let cut = warped_between(sides[k].low, sides[k].high, scales[k], CUT);
    let mut lower = sides.to_vec();
    let mut upper = sides.to_vec();
    lower[k].high = cut;
    upper[k].low = cut;
    Some([lower, upper])
}
