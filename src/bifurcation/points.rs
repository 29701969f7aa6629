//! The points on a branch of equilibria at which an eigenvalue crosses over.
//!
//! The test functions are the eigenvalues' real parts, in order of size. They are continuous, and pass
//! through 0 only where an eigenvalue does, so a neutral saddle is never taken for a Hopf point.

use super::frame::{Frame, OnFace};
use super::tracer::{Curve, Node, Vector, between, locate};
use crate::matrix::Complex;
use crate::stability::Expansion;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    Branch,
    Fold,
    Hopf,
    Flip,
    NeimarkSacker,
    PeriodDoubling,
    Torus,
    Homoclinic,
    Heteroclinic,
    /// A branch runs into a point where the field has no derivative.
    Singular,
    Cusp,
    BogdanovTakens,
    Bautin,
}

impl Change {
    /// Its name in the JSON, and its label in a picture.
    pub fn names(self) -> (&'static str, &'static str) {
        match self {
            Change::Branch => ("branch", "BP"),
            Change::Fold => ("fold", "LP"),
            Change::Hopf => ("hopf", "H"),
            Change::Flip => ("flip", "PD"),
            Change::NeimarkSacker => ("neimark-sacker", "NS"),
            Change::PeriodDoubling => ("period-doubling", "PD"),
            Change::Torus => ("torus", "TR"),
            Change::Homoclinic => ("homoclinic", "Hom"),
            Change::Heteroclinic => ("heteroclinic", "L"),
            Change::Singular => ("singular", "S"),
            Change::Cusp => ("cusp", "CP"),
            Change::BogdanovTakens => ("bogdanov-takens", "BT"),
            Change::Bautin => ("bautin", "GH"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Point {
    pub change: Change,
    /// One for each free parameter.
    pub parameters: Vec<f64>,
    pub state: Vec<f64>,
    /// Of a branch point: `transcritical` or `pitchfork`, unless it lies on a line of equilibria.
    pub form: Option<&'static str>,
    /// Of a Hopf or Neimark–Sacker point.
    pub frequency: Option<f64>,
    /// The first Lyapunov coefficient, or its like for a map. Negative is supercritical.
    pub coefficient: Option<f64>,
    /// Of a point on a branch of cycles.
    pub period: Option<f64>,
}

impl Point {
    pub fn new(change: Change, parameters: &[f64], state: &[f64]) -> Point {
        Point {
            change,
            parameters: parameters.to_vec(),
            state: state.to_vec(),
            form: None,
            frequency: None,
            coefficient: None,
            period: None,
        }
    }

    pub fn criticality(&self) -> Option<&'static str> {
        self.coefficient.map(|value| {
            if value < 0.0 {
                "supercritical"
            } else if value > 0.0 {
                "subcritical"
            } else {
                "degenerate"
            }
        })
    }
}

/// How far an eigenvalue, or a map's multiplier less 1, is into the unstable side.
pub fn excess(value: &Complex, discrete: bool) -> f64 {
    if discrete { (value + 1.0).norm() - 1.0 } else { value.re }
}

impl OnFace<'_> {
    /// In falling order, with the size below which they are noise.
    pub fn tests(&mut self, point: &Vector) -> Option<(Vec<f64>, f64)> {
        let (values, discrete) = (self.spectrum(point)?, self.frame.family.is_discrete());
        let mut tests: Vec<f64> = values.iter().map(|value| excess(value, discrete)).collect();
        tests.sort_by(|a, b| b.total_cmp(a));
        let size = values.iter().map(|value| value.norm()).fold(f64::from(discrete), f64::max);
        Some((tests, size * if self.frame.family.problem.system.compiled().is_some() { 1e-12 } else { 1e-7 }))
    }

    /// Adds a node wherever a test function dips across 0 and back between two steps.
    pub fn reveal_dips(&mut self, nodes: &mut Vec<Node>) {
        let tests: Vec<Vec<f64>> =
            nodes.iter().map(|node| self.tests(&node.point).unwrap_or_default().0).collect();
        let mut hidden = Vec::new();
        for (at, three) in tests.windows(3).enumerate() {
            for (k, ((a, b), c)) in three[0].iter().zip(&three[1]).zip(&three[2]).enumerate() {
                let [a, b, c] = [a, b, c].map(|own| own * b.signum());
                if b > 0.0 && b <= a && b < c && b < 4.0 * (a.max(c) - b) {
                    hidden.extend([at, at + 1].into_iter().filter_map(|first| {
                        Some((
                            first + 1,
                            self.dip(&nodes[first].point, &nodes[first + 1].point, k, three[1][k].signum())?,
                        ))
                    }));
                }
            }
        }
        hidden.sort_by_key(|(at, _)| std::cmp::Reverse(*at));
        hidden.dedup_by_key(|(at, _)| *at);
        hidden.into_iter().for_each(|(at, node)| nodes.insert(at, node));
    }

    /// Ternary search for a point at which test `k` has lost its sign.
    fn dip(&mut self, from: &Vector, to: &Vector, k: usize, sign: f64) -> Option<Node> {
        let [mut low, mut high] = [0.0, 1.0];
        for _ in 0..22 {
            let shares = [0.55 * low + 0.45 * high, 0.45 * low + 0.55 * high];
            let mut values = [0.0; 2];
            for (value, share) in values.iter_mut().zip(shares) {
                let node = between(self, from, to, share)?;
                let (tests, noise) = self.tests(&node.point)?;
                *value = sign * tests[k];
                if *value < -1e3 * noise {
                    return Some(node);
                }
            }
            if values[0] < values[1] { high = shares[1] } else { low = shares[0] }
        }
        None
    }

    /// Each crossing, after the node with the given index.
    pub fn crossings(&mut self, nodes: &[Node]) -> Vec<(usize, Vector, Point)> {
        let (mut last, mut found) =
            (Vec::<Option<(usize, f64)>>::new(), Vec::<(usize, Vector, Point)>::new());
        for (index, node) in nodes.iter().enumerate() {
            let Some((tests, noise)) = self.tests(&node.point) else { continue };
            last.resize(tests.len(), None);
            for (k, &value) in tests.iter().enumerate().filter(|(_, value)| value.abs() > noise) {
                let Some((earlier, before)) = last[k]
                    .replace((index, value))
                    .filter(|(earlier, before)| before * value < 0.0 && index - earlier < 4)
                else {
                    continue;
                };
                let ends = [(nodes[earlier].point.clone(), before), (node.point.clone(), value)];
                let along = &node.point - &nodes[earlier].point;
                let test = |curve: &mut Self, node: &Node| Some(curve.tests(&node.point)?.0[k]);
                let mut place = locate(self, ends.clone(), 3e-6, test);
                let mut turning = self.keeps_turning(&place, &along, 1e-5);
                // Near a double zero the eigenvalues move as a square root, which interpolation follows badly.
                if turning == Some(false) {
                    place = locate(self, ends, 1e-12, test);
                    turning = self.keeps_turning(&place, &along, 1e-10);
                    if turning == Some(false) && self.beyond(&place).0 > -1e-5 {
                        continue;
                    }
                }
                // A jump in the Jacobian changes a sign too, without passing through 0.
                let passes_zero = self.tests(&place).is_some_and(|(tests, _)| {
                    tests[k].abs() <= 1e-4 * before.abs().max(value.abs()) + 100.0 * noise
                });
                let is_new = found
                    .iter()
                    .all(|(_, other, _)| (other - &place).component_div(&self.sizes(&place)).norm() > 1e-9);
                found.extend(
                    (passes_zero && is_new)
                        .then(|| self.describe(&place, &along, turning == Some(true)))
                        .flatten()
                        .map(|point| (earlier, place, point)),
                );
            }
        }
        found
    }

    /// `distance` is in units of the sizes at `place`.
    fn step_along(&self, place: &Vector, along: &Vector, distance: f64) -> Vector {
        along * (distance / along.component_div(&self.sizes(place)).norm())
    }

    /// The eigenvalue that is nearest to crossing.
    fn critical(&mut self, place: &Vector) -> Option<Complex> {
        let discrete = self.frame.family.is_discrete();
        self.spectrum(place)?
            .into_iter()
            .min_by(|a, b| excess(a, discrete).abs().total_cmp(&excess(b, discrete).abs()))
    }

    /// Whether the critical pair keeps its frequency a `distance` to either side, as at a Hopf point and not at a
    /// double zero. `None` if there is no such pair nearby.
    fn keeps_turning(&mut self, place: &Vector, along: &Vector, distance: f64) -> Option<bool> {
        let (critical, step) = (self.critical(place)?, self.step_along(place, along, distance));
        let frequencies = [-1.0, 1.0].map(|side| {
            let values = self.spectrum(&(place + &step * side)).unwrap_or_default();
            let nearest =
                values.into_iter().min_by(|a, b| (a - critical).norm().total_cmp(&(b - critical).norm()));
            nearest.map_or(0.0, |value| value.im.abs())
        });
        let own = critical.im.abs();
        (own > 0.0 || frequencies != [0.0; 2])
            .then(|| frequencies.iter().all(|other| (other - own).abs() < 0.2 * own))
    }

    fn describe(&mut self, place: &Vector, along: &Vector, is_turning: bool) -> Option<Point> {
        let (discrete, (state, parameters)) = (self.frame.family.is_discrete(), self.snapped(place));
        let critical = self.critical(place)?;
        if self.frame.is_singular(&state, &parameters) {
            return None;
        }
        let change =
            match (is_turning && critical.im.abs() > 1e3 * excess(&critical, discrete).abs(), discrete) {
                (true, false) => Change::Hopf,
                (true, true) => Change::NeimarkSacker,
                (false, true) if critical.re < -1.0 => Change::Flip,
                _ if self.turns_back(place, along) => Change::Fold,
                _ => Change::Branch,
            };
        let mut point = Point::new(change, &parameters, &state);
        self.frame.add_normal_form(&mut point, critical);
        Some(point)
    }

    /// Whether the parameter lies to one side of its value here, both before and after.
    fn turns_back(&mut self, place: &Vector, along: &Vector) -> bool {
        let step = self.step_along(place, along, 1e-4);
        let last = place.len() - 1;
        let [before, after] = [-1.0, 1.0].map(|side| {
            between(self, place, &(place + &step * side), 1.0)
                .map_or(0.0, |node| node.point[last] - place[last])
        });
        before * after > 0.0
    }
}

impl Frame<'_> {
    /// `critical` is the eigenvalue of the rates that crosses.
    pub fn add_normal_form(&self, point: &mut Point, critical: Complex) {
        self.expand_at(point, critical);
        // The point is located only so well, and a coefficient that vanishes there has no sign.
        let mut beside = point.clone();
        beside
            .parameters
            .iter_mut()
            .zip(&self.family.spans)
            .for_each(|(value, span)| *value += 1e-9 * span.size(*value));
        point.coefficient.is_some().then(|| self.expand_at(&mut beside, critical));
        if point
            .coefficient
            .zip(beside.coefficient)
            .is_some_and(|(own, other)| (other - own).abs() > own.abs() && other != 0.0)
        {
            point.coefficient = Some(0.0);
        }
    }

    fn expand_at(&self, point: &mut Point, critical: Complex) {
        let Some(problem) = self.family.at(&point.parameters) else { return };
        let scales = &self.region.scales[..point.state.len()];
        let radii: Vec<f64> =
            point.state.iter().zip(scales).map(|(x, scale)| 1e-8 * x.abs().max(1e-2 * scale)).collect();
        let expansion = Expansion {
            system: &problem.system,
            state: &point.state,
            radii: &radii,
            scales,
            totals: &self.totals,
        };
        let multiplier = Complex::new(critical.re + 1.0, critical.im.abs());
        match point.change {
            Change::Branch => {
                point.form = match expansion.centre_manifold() {
                    // A whole line is at rest, as when a rate passes through 0.
                    Some(own) if own.rates.len() > 3 && own.rates.iter().all(|rate| *rate == 0.0) => None,
                    Some(own) if own.rates[2] == 0.0 => Some("pitchfork"),
                    _ => Some("transcritical"),
                }
            }
            Change::Hopf => {
                (point.frequency, point.coefficient) = (
                    Some(critical.im.abs()),
                    expansion.lyapunov_coefficients(critical.im.abs(), 1).map(|own| own[0]),
                )
            }
            Change::NeimarkSacker => {
                (point.frequency, point.coefficient) =
                    (Some(multiplier.arg()), expansion.torus_coefficient(multiplier))
            }
            Change::Flip => point.coefficient = expansion.flip_coefficient(),
            _ => {}
        }
    }
}
