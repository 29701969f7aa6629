//! Where a branch of equilibria ends, and how it gets past a corner.

use super::on_face::OnFace;
use super::tracer::{
    Curve, Ending, Node, STRAIGHT, Stall, Traceable, Tracer, USUAL_ITERATIONS, Vector, correct,
    slanted_normal,
};
use crate::expr::{Binary, Node as Term, Unary};
use crate::model::System;

/// Steps shrink to 1e-9 before a branch stalls, so what stops it lies well within this distance.
const PROBE: f64 = 1e-6;
/// The first step beyond a corner: the longest of these that holds.
const STEPS_ROUND_A_CORNER: [f64; 2] = [1e-4, 1e-6];
/// A branch has run off to infinity once it is this many boxes away …
const FAR: f64 = 1e3;
/// … and the parameter moves by less than this share of its size while a variable grows by its own.
const STILL: f64 = 1e-6;
/// As `STILL`, for a branch outside the box that can go no farther.
const NEARLY_STILL: f64 = 1e-3;

/// Whether the rates or their slopes can jump, as they do with `min`, `abs` or `if`.
pub fn has_switches(system: &System) -> bool {
    let Some(compiled) = system.compiled() else {
        return false;
    };
    let graph = &compiled.model.graph;

    graph.reachable(&compiled.rates).into_iter().any(|id| {
        let switches = match graph.node(id) {
            Term::Binary(op, ..) => op.is_comparison() || matches!(op, Binary::Min | Binary::Max),
            Term::Unary(op, _) => matches!(
                op,
                Unary::Abs | Unary::Sign | Unary::Floor | Unary::Heaviside
            ),
            _ => false,
        };
        switches && graph.uses(id).state
    })
}

impl Traceable for OnFace<'_> {
    /// What has stopped the branch at this node, and a way on if there is one.
    fn at_stall(&mut self, node: &Node) -> Stall {
        match self.natural_end(node) {
            Some(Ending::Singular) => return Stall::Ends(node.point.clone(), Ending::Singular),
            Some(ending) => return Stall::Ends(self.rounded(&node.point, PROBE), ending),
            None => {}
        }

        if has_switches(&self.frame.family.extended) {
            if let Some(next) = round_the_corner(self, node) {
                return Stall::GoesOn(next);
            }
            if self.meets_a_jump(node) {
                return Stall::Ends(node.point.clone(), Ending::Jump);
            }
        }

        match self.coarse_step(node) {
            Some(next) => Stall::GoesOn(next),
            None => Stall::Ends(node.point.clone(), Ending::Stalled),
        }
    }
}

impl OnFace<'_> {
    /// Why the branch ends at this node, if it does.
    pub fn ending_at(&self, node: &Node) -> Option<Ending> {
        let (over, ending) = self.beyond(&node.point);
        if over > 0.0 {
            return Some(ending);
        }
        self.runs_off(node, FAR, STILL).then_some(Ending::Infinity)
    }

    /// Whether a variable is more than `boxes` times the box away and growing, while the parameters
    /// stand still.
    fn runs_off(&self, node: &Node, boxes: f64, stillness: f64) -> bool {
        let pace = self.pace(node);

        (0..self.unknowns()).filter(|&k| self.is_open(k)).any(|k| {
            let [low, high] = self.face.ranges[k];
            let growth = node.tangent[k] / node.point[k];
            node.point[k].abs() > boxes * high.max(-low) && pace < stillness * growth
        })
    }

    /// The end that a branch which stalls at this node has come to, unless it might go on.
    pub fn natural_end(&self, node: &Node) -> Option<Ending> {
        if self.unknowns() > 0 && self.is_singular(&node.point) {
            Some(Ending::Singular)
        } else if self.meets_a_face(node) {
            Some(Ending::Face)
        } else {
            self.runs_off(node, 1.0, NEARLY_STILL)
                .then_some(Ending::Infinity)
        }
    }

    /// Whether a variable has come to 0 and cannot cross it, as under a power such as x^1.5.
    fn meets_a_face(&self, node: &Node) -> bool {
        let sizes = self.sizes(&node.point);

        (0..self.unknowns()).any(|k| {
            let is_at_zero = node.point[k].abs() < PROBE * sizes[k];
            if !is_at_zero || node.tangent[k] >= 0.0 {
                return false;
            }

            let mut across = node.point.clone();
            across[k] = -PROBE * sizes[k];
            let (state, parameters) = self.split(&across);
            self.frame.is_undefined(&state, &parameters)
        })
    }

    /// Whether the equations are off by as much just ahead as a hundred times farther on.
    fn meets_a_jump(&mut self, node: &Node) -> bool {
        let [near, far] = [PROBE, 100.0 * PROBE].map(|distance| {
            let place = ahead(self, &node.point, &node.tangent, distance);
            self.equations(&place).0
        });

        let (_, jacobian) = self.equations(&node.point);
        let rounding = jacobian.abs() * self.sizes(&node.point) * PROBE;
        (0..near.len()).any(|row| near[row].abs() > rounding[row].max(0.5 * far[row].abs()))
    }

    /// A small variable that is a difference of large ones has too few digits to be measured
    /// against itself.
    fn coarse_step(&mut self, node: &Node) -> Option<Node> {
        if self.set_coarse(true) {
            return None;
        }
        self.fit(node);

        let mut tracer = Tracer::new(node.clone());
        if tracer.advance(self, 100.0 * PROBE).is_some() {
            return Some(tracer.node);
        }

        self.set_coarse(false);
        self.fit(node);
        None
    }
}

/// The point at `distance`, in the curve's sizes, along `direction`.
fn ahead(curve: &impl Curve, point: &Vector, direction: &Vector, distance: f64) -> Vector {
    point + direction * (distance / direction.component_div(&curve.sizes(point)).norm())
}

/// The first node beyond a corner, where the equations are continuous and their Jacobian jumps.
///
/// The Jacobian just across the switch gives the new tangent, up to its sign. The wrong sign points
/// back to the old side, where that piece of the equations does not hold, so Newton's method does
/// not stay on it.
pub fn round_the_corner(curve: &mut impl Curve, corner: &Node) -> Option<Node> {
    let sizes = curve.sizes(&corner.point);
    let unit = |vector: &Vector| vector.component_div(&sizes).normalize();

    let across = ahead(curve, &corner.point, &corner.tangent, PROBE);
    // The new piece may be at right angles to the old, so the old tangent cannot serve as the
    // normal.
    let [_, tangent] = curve.solve(&across, &slanted_normal(&sizes))?;

    for distance in STEPS_ROUND_A_CORNER {
        for direction in [tangent.clone(), -&tangent] {
            let guess = ahead(curve, &corner.point, &direction, distance);
            let Some((next, _)) = correct(curve, &guess, &direction, USUAL_ITERATIONS) else {
                continue;
            };

            let stays = (&next.point - &guess).component_div(&sizes).norm() < 0.1 * distance;
            let heading = unit(&next.tangent);
            let to_new = heading.dot(&unit(&direction));
            let to_old = heading.dot(&unit(&-&corner.tangent));
            if stays && to_new > STRAIGHT && to_old < to_new - PROBE {
                return Some(next);
            }
        }
    }
    None
}
