//! Pseudo-arclength continuation (Keller 1977) of a curve of m equations in m + 1 unknowns.

use super::Limit;
use nalgebra::{DMatrix, DVector};

pub type Vector = DVector<f64>;

/// Steps are measured in the curve's own `sizes`.
const LONGEST_STEP: f64 = 0.1;
const SHORTEST_STEP: f64 = 1e-9;
/// The cosine of the largest turn in one step.
pub const STRAIGHT: f64 = 0.97;

/// The nodes within this distance of a stall are the ever shorter steps towards it, and are left out.
const CROWDED: f64 = 1e-4;

/// What a curve makes of a node from which no step can be taken.
pub enum Stall {
    GoesOn(Node),
    /// With its last point, which takes the node's place.
    Ends(Vector, Ending),
}

pub trait Curve {
    /// The scaled step below which Newton's method has converged.
    fn tolerance(&self) -> f64;

    fn sizes(&self, point: &Vector) -> Vector;

    /// With J the Jacobian at `point`: Newton's step, J·d = −residual with normal·d = 0, and the
    /// tangent, J·t = 0 with normal·t = 1.
    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]>;

    /// Called before each step, to fit the curve's sizes or its mesh to the node.
    fn settle(&mut self, _: &mut Node) {}

    fn at_stall(&mut self, node: &Node) -> Stall {
        Stall::Ends(node.point.clone(), Ending::Stalled)
    }
}

/// `Curve::solve` for a small Jacobian. Where `may_be_singular`, the shortest solutions are taken.
pub fn solve_dense(
    jacobian: DMatrix<f64>,
    residual: &Vector,
    normal: &Vector,
    sizes: &Vector,
    may_be_singular: bool,
) -> Option<[Vector; 2]> {
    let m = residual.len();
    let (mut matrix, mut right) = (jacobian.insert_row(m, 0.0), DMatrix::zeros(m + 1, 2));
    matrix.row_mut(m).tr_copy_from(normal);
    right.view_mut((0, 0), (m, 1)).copy_from(&-residual);
    right[(m, 1)] = 1.0;
    matrix.column_iter_mut().zip(sizes).for_each(|(mut column, size)| column *= *size);
    matrix.iter().chain(&right).all(|entry| entry.is_finite()).then_some(())?;
    let largest = matrix.amax();
    for (mut row, mut known) in matrix.row_iter_mut().zip(right.row_iter_mut()) {
        let size = row.amax().max(if may_be_singular { 1e-3 * largest } else { f64::MIN_POSITIVE });
        row /= size;
        known /= size;
    }
    let solution = if may_be_singular {
        crate::matrix::dense::svd(matrix)?.solve(&right, 1e-7).ok()?
    } else {
        crate::matrix::dense::solve(matrix, &right)?
    };
    Some([0, 1].map(|k| solution.column(k).component_mul(sizes)))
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
                "Newton's method fails even on the shortest step, as it does where the model has no value",
            ),
            Ending::TooLong => Some("it has used all its steps"),
            Ending::Unconfirmed => Some("its next cycle does not close when the model is run along it"),
            _ => None,
        }
    }

    /// What these ends of branches or curves leave unsearched.
    pub(super) fn limits(endings: impl Iterator<Item = Ending> + Clone) -> impl Iterator<Item = Limit> {
        let unfinished = endings.clone().filter(|ending| ending.trouble().is_some()).count();
        let outside = endings.filter(|ending| *ending == Ending::Bounds).count();

        let unfinished = Limit::counting(unfinished, |count| Limit::Unfinished { count });
        unfinished.into_iter().chain(Limit::counting(outside, |count| Limit::Bounds { count }))
    }
}

#[derive(Clone, Debug)]
pub struct Node {
    pub point: Vector,
    /// Of unit length in the curve's sizes.
    pub tangent: Vector,
}

/// The point of the curve on the plane through `guess` across `direction`, and how many iterations it took.
pub fn correct(
    curve: &mut impl Curve,
    guess: &Vector,
    direction: &Vector,
    most: usize,
) -> Option<(Node, usize)> {
    let sizes = curve.sizes(guess);
    let normal = direction.component_div(&sizes).normalize().component_div(&sizes);
    let (mut point, mut last) = (guess.clone(), f64::INFINITY);
    for round in 1..=most {
        let [step, tangent] = curve.solve(&point, &normal)?;
        let size = step.component_div(&sizes).norm();
        (size.is_finite() && (size < 2.0 * last || most > 10)).then_some(())?;
        point += step * (1.0 / size).min(1.0);
        if size < curve.tolerance() || (size < 1e3 * curve.tolerance() && size > 0.5 * last) {
            let length = tangent.component_div(&sizes).norm();
            return length.is_normal().then(|| (Node { point, tangent: tangent / length }, round));
        }
        last = size;
    }
    None
}

/// The point of the curve a share of the way from one of its points to a near one.
pub fn between(curve: &mut impl Curve, from: &Vector, to: &Vector, share: f64) -> Option<Node> {
    Some(correct(curve, &from.lerp(to, share), &(to - from), 10)?.0)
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
    let sizes = curve.sizes(&ends[0].0);

    for _ in 0..50 {
        if (&ends[1].0 - &ends[0].0).component_div(&sizes).norm() < width {
            break;
        }

        // Off the middle, where a symmetric problem has its singular point.
        let inner = [0.487, 0.31].into_iter().find_map(|share| {
            let node = between(curve, &ends[0].0, &ends[1].0, share)?;
            Some((test(curve, &node)?, node.point))
        });
        let Some((value, point)) = inner else { break };
        ends[usize::from((value > 0.0) != (ends[0].1 > 0.0))] = (point, value);
    }
    ends
}

/// Where the test is 0, if it is linear between the ends.
pub fn interpolate([(from, before), (to, after)]: &Bracket) -> Vector {
    from.lerp(to, (before / (before - after)).clamp(0.0, 1.0))
}

/// Where `test` passes through 0. Bisection stops short, and interpolation does the rest, since Newton's
/// method is poor right at a branch point.
pub fn locate<C: Curve>(
    curve: &mut C,
    ends: Bracket,
    width: f64,
    test: impl FnMut(&mut C, &Node) -> Option<f64>,
) -> Vector {
    interpolate(&narrow(curve, ends, width, test))
}

pub struct Tracer {
    pub node: Node,
    step: f64,
}

impl Tracer {
    pub fn new(node: Node) -> Tracer {
        Tracer { node, step: 0.2 * LONGEST_STEP }
    }

    /// Moves on, and gives the node that it has left. `None` if no step can be taken.
    pub fn advance(&mut self, curve: &mut impl Curve, shortest: f64) -> Option<Node> {
        let (Node { point, tangent }, sizes) = (&self.node, curve.sizes(&self.node.point));
        let unit = |vector: &Vector| vector.component_div(&sizes).normalize();
        while self.step > shortest.max(SHORTEST_STEP) {
            let guess = point + unit(tangent).component_mul(&sizes) * self.step;
            match correct(curve, &guess, tangent, 7) {
                Some((next, rounds))
                    if unit(&next.tangent).dot(&unit(tangent)) > STRAIGHT
                        && unit(&(&next.point - point)).dot(&unit(tangent)) > STRAIGHT =>
                {
                    self.step = (self.step * if rounds <= 4 { 1.6 } else { 1.0 }).min(LONGEST_STEP);
                    return Some(std::mem::replace(&mut self.node, next));
                }
                _ => self.step *= 0.35,
            }
        }
        None
    }
}

/// Whether a line of points passes through `point`, to within what its chords cut off.
pub fn passes_through<'a>(
    line: impl Iterator<Item = &'a Vector> + Clone,
    point: &Vector,
    sizes: &Vector,
    mut confirm: impl FnMut(&Vector, &Vector, f64) -> bool,
) -> bool {
    line.clone().zip(line.skip(1)).any(|(a, b)| {
        let (chord, offset) = ((b - a).component_div(sizes), (point - a).component_div(sizes));
        let share = offset.dot(&chord) / chord.norm_squared();
        (-0.01..=1.01).contains(&share)
            && (offset - &chord * share).norm() <= 0.15 * chord.norm()
            && confirm(a, b, share)
    })
}

/// Whether the curve itself, near one of `line`'s chords, passes through `point`.
pub fn holds<'a>(
    curve: &mut impl Curve,
    line: impl Iterator<Item = &'a Vector> + Clone,
    point: &Vector,
) -> bool {
    let sizes = curve.sizes(point);
    let near = 1e-5_f64.max(100.0 * curve.tolerance());
    passes_through(line, point, &sizes, |a, b, share| {
        between(curve, a, b, share).is_none_or(|node| {
            let (offset, along) =
                ((&node.point - point).component_div(&sizes), node.tangent.component_div(&sizes).normalize());
            (&offset - &along * offset.dot(&along)).norm() < near + 0.1 * offset.dot(&along).abs()
        })
    })
}

/// Both ways from `start`, each up to the first node at which `leaves` gives an ending.
pub fn trace<C: Curve>(
    curve: &mut C,
    start: &Node,
    most: usize,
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

            if side == 1
                && nodes.len() > 5
                && holds(curve, [&left, &tracer.node.point].into_iter(), &start.point)
            {
                nodes.push(start.clone());
                return (nodes, [Ending::Closed; 2]);
            }

            nodes.push(tracer.node.clone());
            if let Some(ending) = leaves(curve, &tracer.node) {
                break ending;
            }
            if nodes.len() - first > most {
                break Ending::TooLong;
            }
        };

        nodes.reverse();
        nodes.iter_mut().for_each(|node| node.tangent.neg_mut());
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
