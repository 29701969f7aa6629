//! Pseudo-arclength continuation (Keller 1977) of a curve of m equations in m + 1 unknowns.
//!
//! Each step goes some way along the tangent, and Newton's method comes back to the curve in the
//! plane at right angles to it. No unknown is singled out, so a fold is a point like any other.
//! Lengths and angles are taken after each unknown is divided by its size, which the curve gives.

use super::Limit;
use crate::matrix::dense;
use nalgebra::{DMatrix, DVector};
use std::ops::RangeInclusive;

pub type Vector = DVector<f64>;

const LONGEST_STEP: f64 = 0.1;
const SHORTEST_STEP: f64 = 1e-9;
const FIRST_STEP: f64 = 0.2 * LONGEST_STEP;
/// The cosine of the largest turn in one step.
pub const STRAIGHT: f64 = 0.97;
/// From a guess near the curve, Newton's method converges within this many iterations.
pub const USUAL_ITERATIONS: usize = 7;
/// Up to this many iterations, a guess is taken to be near: Newton's steps must not grow.
const MOST_NEAR_ITERATIONS: usize = 10;

/// The nodes within this distance of a stall are the ever shorter steps towards it, and are left
/// out.
const CROWDED: f64 = 1e-4;
/// With no more nodes than this, a curve that passes its start is still leaving it.
const SHORTEST_LOOP: usize = 5;

/// What a curve makes of a node from which no step can be taken.
pub enum Stall {
    GoesOn(Node),
    /// With its last point, which takes the node's place.
    Ends(Vector, Ending),
}

pub trait Curve {
    /// The scaled step below which Newton's method has converged.
    fn tolerance(&self) -> f64;

    /// What each unknown is measured against near `point`.
    fn sizes(&self, point: &Vector) -> Vector;

    /// With J the Jacobian at `point`: Newton's step, J·d = −residual with normal·d = 0, and the
    /// tangent, J·t = 0 with normal·t = 1.
    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]>;

    /// Called before each step, to fit the curve's sizes or its mesh to the node.
    fn settle(&mut self, _: &mut Node) {}
}

/// A curve that can be followed to its ends, since it can tell why no step succeeds from a node.
pub trait Traceable: Curve {
    fn at_stall(&mut self, node: &Node) -> Stall;
}

/// `Curve::solve` for a small Jacobian. Where `may_be_singular`, the shortest solutions are taken.
///
/// The Jacobian is bordered with the normal. Its columns are scaled by the sizes, and then each row
/// by its largest entry.
pub fn solve_dense(
    jacobian: DMatrix<f64>,
    residual: &Vector,
    normal: &Vector,
    sizes: &Vector,
    may_be_singular: bool,
) -> Option<[Vector; 2]> {
    /// A row below this share of the largest entry may be vanishing, and must stay small.
    const VANISHING_ROW: f64 = 1e-3;
    /// A singular value of the scaled matrix below this is 0.
    const RANK_CUTOFF: f64 = 1e-7;

    let m = residual.len();
    let mut matrix = jacobian.insert_row(m, 0.0);
    matrix.row_mut(m).tr_copy_from(normal);

    // One column for Newton's step, and one for the tangent.
    let mut right = DMatrix::zeros(m + 1, 2);
    right.view_mut((0, 0), (m, 1)).copy_from(&-residual);
    right[(m, 1)] = 1.0;

    for (mut column, size) in matrix.column_iter_mut().zip(sizes) {
        column *= *size;
    }
    if !matrix.iter().chain(&right).all(|entry| entry.is_finite()) {
        return None;
    }

    let least_size = if may_be_singular {
        VANISHING_ROW * matrix.amax()
    } else {
        f64::MIN_POSITIVE
    };
    for (mut row, mut known) in matrix.row_iter_mut().zip(right.row_iter_mut()) {
        let size = row.amax().max(least_size);
        row /= size;
        known /= size;
    }

    let solution = if may_be_singular {
        dense::svd(matrix)?.solve(&right, RANK_CUTOFF).ok()?
    } else {
        dense::solve(matrix, &right)?
    };
    Some([0, 1].map(|k| solution.column(k).component_mul(sizes)))
}

/// A normal that no model's symmetry puts at right angles to a curve, for when no tangent is known.
pub fn slanted_normal(sizes: &Vector) -> Vector {
    Vector::from_fn(sizes.len(), |k, _| (1.0 + 2.4 * k as f64).sin() / sizes[k])
}

/// Why a curve goes no farther.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Range,
    /// A variable has come to 0, and may not be negative.
    Face,
    /// It leaves the bounds that the user gave.
    Bounds,
    /// A variable grows without bound.
    Infinity,
    Closed,
    /// It has run into a special point, which is listed.
    Point,
    /// It has run into a point where the field has no derivative.
    Singular,
    /// A rate jumps there, and has no zero on the other side.
    Jump,
    Stalled,
    TooLong,
    /// Its next cycle does not close in the model as typed.
    Unconfirmed,
}

impl Ending {
    pub fn name(self) -> &'static str {
        match self {
            Ending::Range => "range",
            Ending::Face | Ending::Bounds | Ending::Infinity => "box",
            Ending::Closed => "closed",
            Ending::Point => "point",
            Ending::Singular => "singular",
            Ending::Stalled => "stalled",
            Ending::TooLong => "too-long",
            Ending::Jump => "jump",
            Ending::Unconfirmed => "unconfirmed",
        }
    }

    /// Why it is unfinished, if it is.
    pub fn trouble(self) -> Option<&'static str> {
        match self {
            Ending::Stalled => Some(
                "Newton's method fails even on the shortest step, as it does where the model has \
                 no value",
            ),
            Ending::TooLong => Some("it has used all its steps"),
            Ending::Unconfirmed => {
                Some("its next cycle does not close when the model is run along it")
            }
            _ => None,
        }
    }

    /// What these ends of branches or curves leave unsearched.
    pub(super) fn limits(
        endings: impl Iterator<Item = Ending> + Clone,
    ) -> impl Iterator<Item = Limit> {
        let unfinished = endings
            .clone()
            .filter(|ending| ending.trouble().is_some())
            .count();
        let outside = endings.filter(|ending| *ending == Ending::Bounds).count();

        let unfinished = Limit::counting(unfinished, |count| Limit::Unfinished { count });
        unfinished
            .into_iter()
            .chain(Limit::counting(outside, |count| Limit::Bounds { count }))
    }
}

/// A point of a curve, with the way on from it.
#[derive(Clone, Debug)]
pub struct Node {
    pub point: Vector,
    /// Of unit length in the curve's sizes.
    pub tangent: Vector,
}

/// The point of the curve on the plane through `guess` across `direction`, by Newton's method, and
/// how many iterations it took.
pub fn correct(
    curve: &mut impl Curve,
    guess: &Vector,
    direction: &Vector,
    most_iterations: usize,
) -> Option<(Node, usize)> {
    /// Steps that stop shrinking within this many times the tolerance are rounding errors.
    const ROUNDING_SLACK: f64 = 1e3;

    let sizes = curve.sizes(guess);
    let normal = direction
        .component_div(&sizes)
        .normalize()
        .component_div(&sizes);
    let may_wander = most_iterations > MOST_NEAR_ITERATIONS;

    let mut point = guess.clone();
    let mut last_length = f64::INFINITY;
    for iteration in 1..=most_iterations {
        let [step, tangent] = curve.solve(&point, &normal)?;
        let length = step.component_div(&sizes).norm();
        let is_in_hand = length.is_finite() && (length < 2.0 * last_length || may_wander);
        if !is_in_hand {
            return None;
        }

        // No step is longer than the sizes.
        point += step * (1.0 / length).min(1.0);

        let tolerance = curve.tolerance();
        let is_rounding = length < ROUNDING_SLACK * tolerance && length > 0.5 * last_length;
        if length < tolerance || is_rounding {
            let speed = tangent.component_div(&sizes).norm();
            if !speed.is_normal() {
                return None;
            }
            return Some((
                Node {
                    point,
                    tangent: tangent / speed,
                },
                iteration,
            ));
        }
        last_length = length;
    }
    None
}

/// The point of the curve a share of the way from one of its points to a near one.
pub fn between(curve: &mut impl Curve, from: &Vector, to: &Vector, share: f64) -> Option<Node> {
    let (node, _) = correct(
        curve,
        &from.lerp(to, share),
        &(to - from),
        MOST_NEAR_ITERATIONS,
    )?;
    Some(node)
}

/// Two near points of a curve, each with the value of a test that changes sign between them.
pub type Bracket = [(Vector, f64); 2];

/// Bisects until the ends are within `width` of one another, or Newton's method fails between them.
pub fn narrow<C: Curve>(
    curve: &mut C,
    mut ends: Bracket,
    width: f64,
    mut test: impl FnMut(&mut C, &Node) -> Option<f64>,
) -> Bracket {
    /// About as many as a number has bits.
    const MOST_BISECTIONS: usize = 50;

    let sizes = curve.sizes(&ends[0].0);

    for _ in 0..MOST_BISECTIONS {
        if (&ends[1].0 - &ends[0].0).component_div(&sizes).norm() < width {
            break;
        }

        // Off the middle, where a symmetric problem has its singular point.
        let inner = [0.487, 0.31].into_iter().find_map(|share| {
            let node = between(curve, &ends[0].0, &ends[1].0, share)?;
            Some((test(curve, &node)?, node.point))
        });
        let Some((value, point)) = inner else { break };

        let replaced = if (value > 0.0) == (ends[0].1 > 0.0) {
            0
        } else {
            1
        };
        ends[replaced] = (point, value);
    }
    ends
}

/// Where the test is 0, if it is linear between the ends.
pub fn interpolate([(from, before), (to, after)]: &Bracket) -> Vector {
    from.lerp(to, (before / (before - after)).clamp(0.0, 1.0))
}

/// Where `test` passes through 0. Bisection stops short, and interpolation does the rest, since
/// Newton's method is poor right at a branch point.
pub fn locate<C: Curve>(
    curve: &mut C,
    ends: Bracket,
    width: f64,
    test: impl FnMut(&mut C, &Node) -> Option<f64>,
) -> Vector {
    interpolate(&narrow(curve, ends, width, test))
}

/// Walks along a curve, with a step that grows while the going is easy.
pub struct Tracer {
    pub node: Node,
    step: f64,
}

impl Tracer {
    pub fn new(node: Node) -> Tracer {
        Tracer {
            node,
            step: FIRST_STEP,
        }
    }

    /// Moves on, and gives the node that it has left. `None` if no step can be taken.
    pub fn advance(&mut self, curve: &mut impl Curve, shortest: f64) -> Option<Node> {
        /// After a step that took at most `EASY` iterations, and after one that failed.
        const GROWTH: f64 = 1.6;
        const SHRINKAGE: f64 = 0.35;
        const EASY: usize = 4;

        let Node { point, tangent } = &self.node;
        let sizes = curve.sizes(point);
        let unit = |vector: &Vector| vector.component_div(&sizes).normalize();
        let heading = unit(tangent);

        // A sharp turn may be a hop onto another curve.
        let is_straight = |vector: &Vector| unit(vector).dot(&heading) > STRAIGHT;

        while self.step > shortest.max(SHORTEST_STEP) {
            let guess = point + heading.component_mul(&sizes) * self.step;

            if let Some((next, iterations)) = correct(curve, &guess, tangent, USUAL_ITERATIONS)
                && is_straight(&next.tangent)
                && is_straight(&(&next.point - point))
            {
                let growth = if iterations <= EASY { GROWTH } else { 1.0 };
                self.step = (self.step * growth).min(LONGEST_STEP);
                return Some(std::mem::replace(&mut self.node, next));
            }
            self.step *= SHRINKAGE;
        }
        None
    }
}

/// Whether a line of points passes through `point`, to within what its chords cut off.
///
/// `confirm` has the last word. It is given the ends of the chord, and the share of the way along.
pub fn passes_through<'a>(
    line: impl Iterator<Item = &'a Vector> + Clone,
    point: &Vector,
    sizes: &Vector,
    mut confirm: impl FnMut(&Vector, &Vector, f64) -> bool,
) -> bool {
    /// Chords overlap a little, so that no point falls between two at a bend.
    const ALONG_A_CHORD: RangeInclusive<f64> = -0.01..=1.01;
    /// Steps are nearly straight, so the curve keeps well within this share of a chord's length.
    const BULGE: f64 = 0.15;

    line.clone().zip(line.skip(1)).any(|(from, to)| {
        let chord = (to - from).component_div(sizes);
        let offset = (point - from).component_div(sizes);
        let share = offset.dot(&chord) / chord.norm_squared();

        ALONG_A_CHORD.contains(&share)
            && (offset - &chord * share).norm() <= BULGE * chord.norm()
            && confirm(from, to, share)
    })
}

/// Whether the curve itself, near one of `line`'s chords, passes through `point`.
pub fn holds<'a>(
    curve: &mut impl Curve,
    line: impl Iterator<Item = &'a Vector> + Clone,
    point: &Vector,
) -> bool {
    /// Curves that are nearer than this are not told apart.
    const SAME_CURVE: f64 = 1e-5;
    /// The curve leaves its tangent by at most this share of the way along it.
    const BEND: f64 = 0.1;

    let sizes = curve.sizes(point);
    let near = SAME_CURVE.max(100.0 * curve.tolerance());

    passes_through(line, point, &sizes, |from, to, share| {
        let Some(node) = between(curve, from, to, share) else {
            return true;
        };
        let offset = (&node.point - point).component_div(&sizes);
        let heading = node.tangent.component_div(&sizes).normalize();

        let along = offset.dot(&heading);
        let across = (&offset - &heading * along).norm();
        across < near + BEND * along.abs()
    })
}

/// Both ways from `start`, each up to the first node at which `leaves` gives an ending.
pub fn trace<C: Traceable>(
    curve: &mut C,
    start: &Node,
    most_steps: usize,
    mut leaves: impl FnMut(&mut C, &Node) -> Option<Ending>,
) -> (Vec<Node>, [Ending; 2]) {
    let mut nodes = vec![start.clone()];
    let mut endings = [Ending::Closed; 2];

    for side in [1, 0] {
        let first = nodes.len() - 1;
        let mut tracer = Tracer::new(nodes[first].clone());

        endings[side] = loop {
            curve.settle(&mut tracer.node);
            let left = tracer.node.point.clone();

            if tracer.advance(curve, 0.0).is_none() {
                thin_out(&mut nodes, first, &curve.sizes(&left));
                match curve.at_stall(&tracer.node) {
                    Stall::GoesOn(next) => tracer = Tracer::new(next),
                    Stall::Ends(point, ending) => {
                        let last = nodes.len() - 1;
                        nodes[last].point = point;
                        break ending;
                    }
                }
            }

            let chord = [&left, &tracer.node.point].into_iter();
            if side == 1 && nodes.len() > SHORTEST_LOOP && holds(curve, chord, &start.point) {
                nodes.push(start.clone());
                return (nodes, [Ending::Closed; 2]);
            }

            nodes.push(tracer.node.clone());
            if let Some(ending) = leaves(curve, &tracer.node) {
                break ending;
            }
            if nodes.len() - first > most_steps {
                break Ending::TooLong;
            }
        };

        // Turned round, the nodes end at the start, and the other side goes on from there.
        nodes.reverse();
        for node in &mut nodes {
            node.tangent.neg_mut();
        }
    }
    (nodes, endings)
}

/// Leaves out the nodes after the one at `first` that crowd up to the last.
fn thin_out(nodes: &mut Vec<Node>, first: usize, sizes: &Vector) {
    while let [_, .., before, last] = &nodes[first..]
        && (&before.point - &last.point).component_div(sizes).norm() < CROWDED
    {
        nodes.remove(nodes.len() - 2);
    }
}
