//! Equilibria with an eigenvalue on the edge of stability, as a curve in two parameters.
//!
//! The equations of an equilibrium get one more, a function of its eigenvalues that is 0 on the
//! curve. Its row of the Jacobian is taken by central differences. The points of codimension two
//! are the zeros of further functions along the curve.

use super::ends::{has_switches, round_the_corner};
use super::on_face::{OnFace, RESOLUTION};
use super::points::{Change, Point};
use super::tracer::{Curve, Ending, Node, Stall, Traceable, Vector, correct, locate, solve_dense};
use crate::matrix::Complex;
use crate::sorting::Arrange;

/// The step of the central differences, in the sizes: about the cube root of the rounding error.
const DIFFERENCE_STEP: f64 = 1e-5;
/// Eigenvalues are less exact than the rates, so Newton's method stops this many times sooner.
const TOLERANCE_FACTOR: f64 = 100.0;
/// A point on the curve is bracketed to this width, and then interpolated.
const BRACKET_WIDTH: f64 = 1e-5;
/// At a zero, a test has fallen to this share of what it is at the nodes. Otherwise it has a pole.
const PASSES_ZERO: f64 = 0.01;
/// A point this little beyond the end of the curve, in its sizes, lies at the end.
const AT_THE_END: f64 = 1e-6;
/// Past this many, the other eigenvalues count by their signs alone, so that a large model's
/// product does not overflow.
const MOST_FACTORS: usize = 4;

/// Two smooth functions of the eigenvalues.
struct Tests {
    /// It is 0 all along the curve.
    defining: f64,
    /// It is 0 at a Bogdanov–Takens point too.
    double_zero: f64,
}

impl Tests {
    /// For the pair λ, μ, conjugate or real, that is nearest to crossing.
    ///
    /// The defining function is λ + μ for a flow. A map's eigenvalues are its multipliers less 1,
    /// so there it is (1 + λ)(1 + μ) − 1. The other is −(λ − μ)², the square of twice the
    /// frequency.
    fn of_pair(values: &[Complex], discrete: bool) -> Option<Tests> {
        let defining = |&[a, b]: &[Complex; 2]| {
            let product = if discrete { a * b } else { Complex::from(0.0) };
            (a + b + product).re
        };

        let pairs = (0..values.len()).flat_map(|i| (0..i).map(move |j| [values[i], values[j]]));
        let with_real_sum = pairs.filter(|[a, b]| (a + b).im == 0.0);
        let [a, b] =
            with_real_sum.min_by(|p, q| defining(p).abs().total_cmp(&defining(q).abs()))?;

        Some(Tests {
            defining: defining(&[a, b]),
            double_zero: -(a - b).powi(2).re,
        })
    }

    /// For a single eigenvalue at 0.
    ///
    /// The defining function is the determinant, with the largest factors cut to size 1. The other
    /// is the sum of the two smallest eigenvalues, with the sign of the product of the rest.
    fn of_zero(mut values: Vec<Complex>) -> Tests {
        values.arrange_by_value(|value| value.norm());
        let first = values[0];
        let second = values.get(1).copied();

        let others = || values.iter().skip(2);
        let sign: Complex = others().map(|value| value / value.norm()).product();
        let size: f64 = others()
            .take(MOST_FACTORS)
            .map(|value| value.norm())
            .product();

        Tests {
            defining: (first * second.unwrap_or(1.0.into()) * sign).re * size,
            double_zero: second.map_or(1.0, |second| ((first + second) * sign).re),
        }
    }
}

/// An equilibrium, and one more equation that puts an eigenvalue on the edge of stability.
pub struct Critical<'a> {
    pub rest: OnFace<'a>,
    pub change: Change,
}

impl Critical<'_> {
    /// Why the curve ends at this node, if it does. A Hopf curve ends where its frequency does.
    pub fn ending_at(&mut self, node: &Node) -> Option<Ending> {
        if let Some(ending) = self.rest.ending_at(node) {
            return Some(ending);
        }

        let has_lost_frequency = self.has_frequency()
            && self
                .tests(&node.point)
                .is_none_or(|tests| tests.double_zero <= 0.0);
        has_lost_frequency.then_some(Ending::Point)
    }

    /// The point between the last two nodes at which the curve ends, if the outer one is beyond it.
    pub fn end(&mut self, inner: &Node, outer: &Node, ending: Ending) -> Option<Vector> {
        self.rest.fit(inner);
        let over = |curve: &mut Self, point: &Vector| match ending {
            Ending::Point => Some(-curve.tests(point)?.double_zero),
            _ => Some(curve.rest.beyond(point).0 + RESOLUTION),
        };

        let within = over(self, &inner.point)?;
        let beyond = over(self, &outer.point)?;
        let ends = [(inner.point.clone(), within), (outer.point.clone(), beyond)];
        (within * beyond < 0.0).then(|| {
            locate(self, ends, BRACKET_WIDTH, |curve, node| {
                over(curve, &node.point)
            })
        })
    }

    /// The Bogdanov–Takens, cusp and Bautin points between these nodes.
    pub fn special_points(&mut self, nodes: &[Node]) -> Vec<Point> {
        let mut found = Vec::new();

        let is_flow = !self.rest.frame.family.is_discrete();
        if is_flow && matches!(self.change, Change::Fold | Change::Hopf) {
            found.extend(self.zeros(nodes, Change::BogdanovTakens, |curve, node, _| {
                Some(curve.tests(&node.point)?.double_zero)
            }));
        }

        // At a cusp the curve stops in the plane of the parameters, and goes back.
        if self.change == Change::Fold {
            found.extend(self.zeros(nodes, Change::Cusp, |curve, node, from| {
                Some(curve.headway(node, from))
            }));
        }

        if self.change == Change::Hopf {
            found.extend(self.zeros(nodes, Change::Bautin, |curve, node, _| {
                curve.lyapunov_coefficient(&node.point)
            }));
        }
        found
    }

    /// The zeros of `test` along the nodes. It is given a node, and the one that begins its step.
    fn zeros(
        &mut self,
        nodes: &[Node],
        change: Change,
        test: impl Fn(&mut Self, &Node, &Node) -> Option<f64>,
    ) -> Vec<Point> {
        let mut found = Vec::new();
        for step in nodes.windows(2) {
            let from = &step[0];
            if let Some(place) =
                self.zero_between(from, &step[1], |curve, node| test(curve, node, from))
                && self.is_regular_equilibrium(&place)
            {
                found.push(self.point(change, &place));
            }
        }
        found
    }

    /// Where `test` changes sign in one step, unless it does so at a pole.
    fn zero_between(
        &mut self,
        from: &Node,
        to: &Node,
        test: impl Fn(&mut Self, &Node) -> Option<f64>,
    ) -> Option<Vector> {
        self.rest.fit(from);
        let (before, after) = test(self, from).zip(test(self, to))?;
        let changes_sign = before * after < 0.0;
        if !changes_sign {
            return None;
        }

        let ends = [(from.point.clone(), before), (to.point.clone(), after)];
        let place = locate(self, ends, BRACKET_WIDTH, &test);

        let there = match correct(self, &place, &from.tangent, 5) {
            Some((node, _)) => test(self, &node),
            None => Some(0.0),
        };
        let height = before.abs().max(after.abs());
        there
            .is_none_or(|value| value.abs() < PASSES_ZERO * height)
            .then_some(place)
    }

    /// Whether the model as typed is at rest there, within the ranges and at no singular point.
    fn is_regular_equilibrium(&mut self, place: &Vector) -> bool {
        self.rest.beyond(place).0 < AT_THE_END
            && !self.rest.is_singular(place)
            && self.rest.confirmed(place).is_some()
    }

    fn has_frequency(&self) -> bool {
        matches!(self.change, Change::Hopf | Change::NeimarkSacker)
    }

    fn tests(&mut self, point: &Vector) -> Option<Tests> {
        let mut values = self.rest.spectrum(point)?;
        if self.has_frequency() {
            return Tests::of_pair(&values, self.rest.frame.family.is_discrete());
        }

        // A multiplier of −1 is an eigenvalue of −2.
        if self.change == Change::Flip {
            for value in &mut values {
                *value += 2.0;
            }
        }
        Some(Tests::of_zero(values))
    }

    /// The scalar product of two nodes' tangents, in the plane of the parameters alone.
    fn headway(&self, node: &Node, reference: &Node) -> f64 {
        let sizes = self.sizes(&reference.point);
        let parameters = sizes.len() - 2..sizes.len();
        parameters
            .map(|k| node.tangent[k] * reference.tangent[k] / sizes[k].powi(2))
            .sum()
    }

    fn lyapunov_coefficient(&mut self, place: &Vector) -> Option<f64> {
        let frequency = 0.5 * self.tests(place)?.double_zero.sqrt();
        if !frequency.is_normal() {
            return None;
        }

        let mut point = self.point(Change::Hopf, place);
        self.rest
            .frame
            .add_normal_form(&mut point, Complex::new(0.0, frequency));
        point.coefficient
    }

    fn point(&self, change: Change, place: &Vector) -> Point {
        let (state, parameters) = self.rest.snapped(place);
        let (sizes, _) = self.rest.split(&self.sizes(place));
        Point {
            sizes,
            ..Point::new(change, &parameters, &state)
        }
    }
}

impl Traceable for Critical<'_> {
    fn at_stall(&mut self, node: &Node) -> Stall {
        if has_switches(&self.rest.frame.family.extended)
            && let Some(next) = round_the_corner(self, node)
        {
            return Stall::GoesOn(next);
        }
        Stall::Ends(
            node.point.clone(),
            self.rest.natural_end(node).unwrap_or(Ending::Stalled),
        )
    }
}

impl Curve for Critical<'_> {
    fn tolerance(&self) -> f64 {
        TOLERANCE_FACTOR * self.rest.tolerance()
    }

    fn sizes(&self, point: &Vector) -> Vector {
        self.rest.sizes(point)
    }

    fn settle(&mut self, node: &mut Node) {
        self.rest.fit(node);
    }

    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let (residual, jacobian) = self.rest.equations(point);
        let sizes = self.sizes(point);

        let last_row = residual.len();
        let mut jacobian = jacobian.insert_row(last_row, 0.0);
        for k in 0..point.len() {
            let mut step = Vector::zeros(point.len());
            step[k] = DIFFERENCE_STEP * sizes[k];

            let above = self.tests(&(point + &step))?.defining;
            let below = self.tests(&(point - &step))?.defining;
            jacobian[(last_row, k)] = (above - below) / (2.0 * step[k]);
        }
        let residual = residual.push(self.tests(point)?.defining);

        // On an invariant subspace that is no face, the equilibrium's equations lose rank at a
        // branch point.
        let may_be_singular = self.change == Change::Branch;
        solve_dense(jacobian, &residual, normal, &sizes, may_be_singular)
    }
}
