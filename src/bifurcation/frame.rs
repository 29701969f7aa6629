//! The box in which branches are followed, and the equations of the equilibria on each of its faces.

use super::Family;
use super::tracer::{Curve, Ending, Node, Vector, correct, solve_dense};
use crate::matrix::Complex;
use crate::model::{Evaluator, Formula};
use crate::stability::{Equilibria, Face, Level, Region, Stability, Total};
use nalgebra::DMatrix;

/// The box and the conserved totals, in the extended system.
pub struct Frame<'a> {
    pub family: &'a Family,
    pub region: Region,
    pub totals: Vec<Total>,
}

impl<'a> Frame<'a> {
    /// Around the equilibria found at several values of the parameters.
    pub fn new(family: &'a Family, found: &[&Equilibria]) -> Option<Frame<'a>> {
        // Where nothing is at rest, runs drift off, and their extent says nothing of the branches.
        let resting: Vec<&Equilibria> = found.iter().copied().filter(|own| !own.list.is_empty()).collect();
        let found = if resting.is_empty() { found } else { &resting };
        let mut region = found.first()?.region.clone();
        for i in 0..family.dimension() {
            let mut sizes: Vec<f64> = found
                .iter()
                .map(|own| {
                    own.list.iter().map(|point| point.state[i].abs()).fold(own.region.scales[i], f64::max)
                })
                .collect();
            sizes.sort_by(f64::total_cmp);
            // An equilibrium that runs off to infinity must not take the box with it.
            let most = 100.0 * sizes[sizes.len() * 3 / 4];
            let ranges = found.iter().map(|own| own.region.ranges[i]);
            region.ranges[i] = ranges
                .fold(region.ranges[i], |[low, high], own| [low.min(own[0]), high.max(own[1])])
                .map(|end| if region.chosen[i] { end.clamp(-most, most) } else { end });
            region.scales[i] = sizes
                [if family.spans.iter().any(|span| span.is_logarithmic()) { 0 } else { sizes.len() / 2 }];
        }
        for span in &family.spans {
            region.ranges.push(span.range);
            region.scales.push(span.size(span.range[0]));
        }
        // A total whose weights move with the parameter is no use.
        let is_shared = |total: &&Total| {
            found.iter().all(|own| own.totals.iter().any(|other| other.weights == total.weights))
        };
        let totals = found[found.len() / 2].totals.iter().filter(is_shared).cloned().collect();
        Some(Frame { family, region, totals })
    }

    /// Whether the field is 0/0 there, with what is all but 0 taken as 0.
    pub fn is_singular(&self, state: &[f64], parameters: &[f64]) -> bool {
        let snapped = state
            .iter()
            .zip(&self.region.scales)
            .map(|(x, scale)| if x.abs() < 1e-4 * scale { 0.0 } else { *x });
        let whole: Vec<f64> = snapped.chain(parameters.iter().copied()).collect();
        self.family.extended.compiled().is_some_and(|compiled| {
            compiled.machine(Formula::Rates).evaluate(0.0, &whole).iter().any(|rate| !rate.is_finite())
        })
    }

    pub fn absent_in(&self, state: &[f64]) -> Vec<bool> {
        state.iter().zip(&self.family.extended.factored).map(|(x, factored)| *factored && *x == 0.0).collect()
    }

    pub fn face(&'a self, absent: &[bool]) -> Option<OnFace<'a>> {
        let (system, extend) = (&self.family.extended, |total: &Total| self.family.moving(total));
        let held: Vec<bool> = (0..system.dimension()).map(|i| absent.get(i) == Some(&true)).collect();
        let face =
            Face::new(system, &held, &self.totals.iter().map(extend).collect::<Vec<_>>(), &self.region)?;
        Some(OnFace { frame: self, face, evaluator: system.evaluator() })
    }
}

/// The equilibria on one face. A point holds its free variables, then the parameters.
pub struct OnFace<'a> {
    pub frame: &'a Frame<'a>,
    pub face: Face<'a>,
    evaluator: Box<dyn Evaluator + 'a>,
}

impl OnFace<'_> {
    pub fn unknowns(&self) -> usize {
        self.face.free.len() - self.frame.family.spans.len()
    }

    pub fn point_of(&self, state: &[f64], parameters: &[f64]) -> Vector {
        self.face.project(&[state, parameters].concat()).into()
    }

    /// The state, with what is 0 but for rounding set to 0, and the parameters.
    pub fn snapped(&self, point: &Vector) -> (Vec<f64>, Vec<f64>) {
        let mut state = self.face.state(point.as_slice());
        let parameters = state.split_off(self.frame.family.dimension());
        state
            .iter_mut()
            .zip(&self.frame.region.scales)
            .filter(|(x, scale)| x.abs() < 1e-9 * **scale)
            .for_each(|(x, _)| *x = 0.0);
        (state, parameters)
    }

    pub fn equations(&mut self, point: &Vector) -> (Vector, DMatrix<f64>) {
        let m = self.unknowns();
        (
            self.face.residual(point.as_slice()).rows(0, m).into(),
            self.face.jacobian(point.as_slice()).rows(0, m).into(),
        )
    }

    /// Of the rates, by the variables alone.
    pub fn jacobian(&mut self, point: &Vector) -> DMatrix<f64> {
        let n = self.frame.family.dimension();
        self.evaluator.jacobian(0.0, &self.face.state(point.as_slice())).resize(n, n, 0.0)
    }

    pub fn spectrum(&mut self, point: &Vector) -> Option<Vec<Complex>> {
        let (state, parameters) = self.snapped(point);
        (self.unknowns() > 0 || !self.frame.is_singular(&state, &parameters)).then_some(())?;
        Level::new(state.len(), &self.frame.totals).eigenvalues(&self.jacobian(point))
    }

    /// How far the point is beyond the box or the ranges, at its worst, and what ending that is.
    pub fn beyond(&self, point: &Vector) -> (f64, Ending) {
        let sizes = OnFace::sizes(self, point);
        let over = |k: usize| {
            (
                (self.face.ranges[k][0] - point[k]).max(point[k] - self.face.ranges[k][1]) / sizes[k] - 1e-9,
                if k < self.unknowns() { Ending::Box } else { Ending::Range },
            )
        };
        (0..point.len()).map(over).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or((0.0, Ending::Box))
    }

    pub fn stability(&mut self, point: &Vector, otherwise: Stability) -> Stability {
        match self.tests(point).as_ref().and_then(|(tests, noise)| Some((*tests.first()?, *noise))) {
            Some((leading, noise)) if leading > noise => Stability::Unstable,
            Some((leading, noise)) if leading < -noise => Stability::Stable,
            Some(_) => Stability::Undetermined,
            None => otherwise,
        }
    }

    /// A direction in which the equations do not change, to first order.
    pub fn flat_direction(&mut self, point: &Vector) -> Vector {
        let (sizes, (_, jacobian)) = (OnFace::sizes(self, point), self.equations(point));
        let slanted = Vector::from_fn(point.len(), |k, _| (1.0 + 2.4 * k as f64).sin() / sizes[k]);
        solve_dense(jacobian, &Vector::zeros(self.unknowns()), &slanted, &sizes, false)
            .map_or(sizes, |[_, tangent]| tangent)
    }

    /// The nearest point of a branch, by Newton steps at right angles to it.
    pub fn descend(&mut self, mut point: Vector) -> Option<Node> {
        for _ in 0..20 {
            let (sizes, direction) = (OnFace::sizes(self, &point), self.flat_direction(&point));
            let [step, _] = self.solve(&point, &direction.component_div(&sizes).component_div(&sizes))?;
            let size = step.component_div(&sizes).norm();
            point += step * (2.0 / size).min(1.0);
            (self.beyond(&point).0 < 1.0).then_some(())?;
            if size < 1e-4 {
                return Some(correct(self, &point, &direction, 4)?.0);
            }
        }
        None
    }
}

impl Curve for OnFace<'_> {
    fn tolerance(&self) -> f64 {
        if self.face.has_formulas() { 1e-11 } else { 1e-9 }
    }

    fn sizes(&self, point: &Vector) -> Vector {
        let size = |k: usize| match k.checked_sub(self.unknowns()) {
            Some(own) => 0.25 * self.frame.family.spans[own].size(point[k]),
            None => point[k].abs().max(0.3 * self.face.scales[k]),
        };
        Vector::from_fn(point.len(), |k, _| size(k))
    }

    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let (residual, jacobian) = self.equations(point);
        solve_dense(jacobian, &residual, normal, &self.sizes(point), false)
    }
}
