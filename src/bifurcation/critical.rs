//! Equilibria with an eigenvalue on the edge of stability, as a curve in two parameters.

use super::ends::{has_switches, round_the_corner};
use super::on_face::{OnFace, RESOLUTION};
use super::points::{Change, Point};
use super::tracer::{Curve, Ending, Node, Stall, Vector, correct, locate, solve_dense};
use crate::matrix::Complex;

/// An equilibrium, and one more equation that puts an eigenvalue on the edge of stability.
pub struct Critical<'a> {
    pub rest: OnFace<'a>,
    pub change: Change,
}

impl Critical<'_> {
    /// The defining function, which is smooth, and the one whose zero is a Bogdanov–Takens point: the
    /// product of the other eigenvalues on a fold, and the squared frequency on a Hopf curve.
    fn functions(&mut self, point: &Vector) -> Option<[f64; 2]> {
        let (mut values, discrete) = (self.rest.spectrum(point)?, self.rest.frame.family.is_discrete());
        if matches!(self.change, Change::Hopf | Change::NeimarkSacker) {
            let pairs = (0..values.len())
                .flat_map(|i| (0..i).map(move |j| (i, j)))
                .map(|(i, j)| (values[i], values[j]))
                .filter(|(a, b)| (a + b).im == 0.0);
            let trace = |(a, b): &(Complex, Complex)| (a + b + if discrete { a * b } else { 0.0.into() }).re;
            let pair = pairs.min_by(|a, b| trace(a).abs().total_cmp(&trace(b).abs()))?;
            return Some([trace(&pair), -((pair.0 - pair.1).powi(2)).re]);
        }
        values.iter_mut().filter(|_| self.change == Change::Flip).for_each(|value| *value += 2.0);
        values.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
        // The rest by their signs alone, so that a large model's product does not overflow.
        let signs: Complex = values.iter().skip(2).map(|value| value / value.norm()).product();
        let sizes: f64 = values.iter().skip(2).take(4).map(|value| value.norm()).product();
        let (first, second) = (values[0], values.get(1).copied());
        Some([
            (first * second.unwrap_or(1.0.into()) * signs).re * sizes,
            second.map_or(1.0, |second| ((first + second) * signs).re),
        ])
    }

    fn point(&self, change: Change, place: &Vector) -> Point {
        let (state, parameters) = self.rest.snapped(place);
        let sizes = self.rest.split(&self.sizes(place)).0;
        Point { sizes, ..Point::new(change, &parameters, &state) }
    }

    fn lyapunov_coefficient(&mut self, place: &Vector) -> Option<f64> {
        let (mut point, frequency) =
            (self.point(Change::Hopf, place), 0.5 * self.functions(place)?[1].sqrt());
        frequency.is_normal().then_some(())?;
        self.rest.frame.add_normal_form(&mut point, Complex::new(0.0, frequency));
        point.coefficient
    }

    /// The zeros of `test` along the nodes that are no poles.
    fn zeros(
        &mut self,
        nodes: &[Node],
        change: Change,
        test: impl Fn(&mut Self, &Node, &Node) -> Option<f64>,
    ) -> Vec<Point> {
        let mut found = Vec::new();
        for pair in nodes.windows(2) {
            self.rest.fit(&pair[0]);
            let Some((was, is)) = test(self, &pair[0], &pair[0])
                .zip(test(self, &pair[1], &pair[0]))
                .filter(|(was, is)| was * is < 0.0)
            else {
                continue;
            };
            let place = locate(
                self,
                [(pair[0].point.clone(), was), (pair[1].point.clone(), is)],
                1e-5,
                |curve, node| test(curve, node, &pair[0]),
            );
            let there = correct(self, &place, &pair[0].tangent, 5)
                .map_or(Some(0.0), |(node, _)| test(self, &node, &pair[0]));
            let point = self.point(change, &place);
            if there.is_none_or(|value| value.abs() < 0.01 * was.abs().max(is.abs()))
                && self.rest.beyond(&place).0 < 1e-6
                && !self.rest.is_singular(&place)
                && self.rest.confirmed(&place).is_some()
            {
                found.push(point);
            }
        }
        found
    }

    /// Why the curve ends at this node, if it does. A Hopf curve ends where its frequency does.
    pub fn ending_at(&mut self, node: &Node) -> Option<Ending> {
        if let Some(ending) = self.rest.ending_at(node) {
            return Some(ending);
        }

        let has_frequency = matches!(self.change, Change::Hopf | Change::NeimarkSacker);
        let has_lost_it =
            has_frequency && self.functions(&node.point).is_none_or(|[_, square]| square <= 0.0);
        has_lost_it.then_some(Ending::Point)
    }

    /// The point between the last two nodes at which the curve ends, if the outer one is beyond it.
    pub fn end(&mut self, inner: &Node, outer: &Node, ending: Ending) -> Option<Vector> {
        self.rest.fit(inner);
        let over = |curve: &mut Self, point: &Vector| match ending {
            Ending::Point => curve.functions(point).map(|[_, square]| -square),
            _ => Some(curve.rest.beyond(point).0 + RESOLUTION),
        };

        let within = over(self, &inner.point)?;
        let beyond = over(self, &outer.point)?;
        let ends = [(inner.point.clone(), within), (outer.point.clone(), beyond)];
        (within * beyond < 0.0).then(|| locate(self, ends, 1e-5, |curve, node| over(curve, &node.point)))
    }

    pub fn special_points(&mut self, nodes: &[Node]) -> Vec<Point> {
        let (last, is_flow) = (nodes[0].point.len() - 2, !self.rest.frame.family.is_discrete());
        let mut found = Vec::new();
        if is_flow && matches!(self.change, Change::Fold | Change::Hopf) {
            found.extend(self.zeros(nodes, Change::BogdanovTakens, |curve, node, _| {
                Some(curve.functions(&node.point)?[1])
            }));
        }
        match self.change {
            // At a cusp the curve stops in the plane of the parameters, and goes back.
            Change::Fold => found.extend(self.zeros(nodes, Change::Cusp, |curve, node, reference| {
                let sizes = curve.sizes(&reference.point);
                Some(
                    (last..last + 2).map(|k| node.tangent[k] * reference.tangent[k] / sizes[k].powi(2)).sum(),
                )
            })),
            Change::Hopf => found.extend(
                self.zeros(nodes, Change::Bautin, |curve, node, _| curve.lyapunov_coefficient(&node.point)),
            ),
            _ => {}
        }
        found
    }
}

impl Curve for Critical<'_> {
    fn tolerance(&self) -> f64 {
        100.0 * self.rest.tolerance()
    }

    fn sizes(&self, point: &Vector) -> Vector {
        self.rest.sizes(point)
    }

    fn settle(&mut self, node: &mut Node) {
        self.rest.fit(node);
    }

    fn at_stall(&mut self, node: &Node) -> Stall {
        if has_switches(&self.rest.frame.family.extended)
            && let Some(next) = round_the_corner(self, node)
        {
            return Stall::GoesOn(next);
        }
        Stall::Ends(node.point.clone(), self.rest.natural_end(node).unwrap_or(Ending::Stalled))
    }

    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let ((residual, jacobian), sizes) = (self.rest.equations(point), self.sizes(point));
        let (m, mut jacobian) = (residual.len(), jacobian.insert_row(residual.len(), 0.0));
        for k in 0..point.len() {
            let step = Vector::from_fn(point.len(), |j, _| if j == k { 1e-5 * sizes[k] } else { 0.0 });
            jacobian[(m, k)] = (self.functions(&(point + &step))?[0] - self.functions(&(point - &step))?[0])
                / (2.0 * step[k]);
        }
        // On an invariant subspace that is no face, the equilibrium's own equations lose rank at a branch point.
        solve_dense(
            jacobian,
            &residual.push(self.functions(point)?[0]),
            normal,
            &sizes,
            self.change == Change::Branch,
        )
    }
}
