//! The equilibria on one face of the box, as a curve to follow.

use super::frame::{Frame, NEAR_SINGULAR};
use super::tracer::{Curve, Ending, Node, Vector, correct, slanted_normal, solve_dense};
use crate::matrix::Complex;
use crate::model::Evaluator;
use crate::stability::{Face, Level, Total};
use nalgebra::DMatrix;

/// Near 0, a variable is measured against at most this share of its scale.
const COARSEST: f64 = 0.3;
/// A parameter is measured against this share of its span.
const SPAN_SHARE: f64 = 0.25;
/// Below this share of its scale, a variable that is no population may be a 0 with a rounding
/// error.
const ROUNDING: f64 = 1e-13;
/// Points are located to about this share of their sizes, so a smaller coordinate is 0.
pub const RESOLUTION: f64 = 1e-9;
/// A side of the box that the program chose stops no branch before it is passed this many times
/// over.
const FARTHEST: f64 = 1e15;
/// The rates are compared with those at this share of the sizes away …
const NUDGE: f64 = 1e-3;
/// … and at an equilibrium are at most this share of them: with formulas, and without.
const RESIDUAL: f64 = 1e-4;
const RESIDUAL_WITHOUT_FORMULAS: f64 = 1e-2;

/// For Newton's method. Rates without formulas are themselves computed, and have fewer digits.
const TOLERANCE: f64 = 1e-11;
const TOLERANCE_WITHOUT_FORMULAS: f64 = 1e-9;

/// A point holds the face's free variables, then the parameters.
pub struct OnFace<'a> {
    pub frame: &'a Frame<'a>,
    pub face: Face<'a>,
    evaluator: Box<dyn Evaluator + 'a>,
    /// The size of each variable where it is near 0. See `fit`.
    floors: Vec<f64>,
    /// How large each variable is known to get on this branch.
    reach: Vec<f64>,
    /// Rounding errors have proved too large for floors that fit the branch.
    is_coarse: bool,
}

impl<'a> Frame<'a> {
    /// `None` where the totals cannot be at their levels.
    pub fn face(&'a self, absent: &[bool]) -> Option<OnFace<'a>> {
        let system = &self.family.extended;
        let held: Vec<bool> = (0..system.dimension())
            .map(|i| absent.get(i) == Some(&true))
            .collect();
        let totals: Vec<Total> = self
            .totals
            .iter()
            .map(|total| self.family.moving(total))
            .collect();
        let face = Face::new(system, &held, &totals, &self.region)?;

        let unknowns = face.free.len() - self.family.spans.len();
        let floors = face.scales[..unknowns]
            .iter()
            .map(|scale| COARSEST * scale)
            .collect();
        Some(OnFace {
            frame: self,
            face,
            evaluator: system.evaluator(),
            floors,
            reach: vec![0.0; unknowns],
            is_coarse: false,
        })
    }
}

impl OnFace<'_> {
    /// How many of a point's coordinates are variables.
    pub fn unknowns(&self) -> usize {
        self.floors.len()
    }

    pub fn point_of(&self, state: &[f64], parameters: &[f64]) -> Vector {
        self.face.project(&[state, parameters].concat()).into()
    }

    /// The state and the parameters.
    pub fn split(&self, point: &Vector) -> (Vec<f64>, Vec<f64>) {
        let mut state = self.face.state(point.as_slice());
        let parameters = state.split_off(self.frame.family.dimension());
        (state, parameters)
    }

    /// With each variable that is below this share of its size set to 0.
    pub fn rounded(&self, point: &Vector, share: f64) -> Vector {
        let mut rounded = point.clone();
        for (x, floor) in rounded.iter_mut().zip(&self.floors) {
            if x.abs() < share * floor {
                *x = 0.0;
            }
        }
        rounded
    }

    /// The state, with what is 0 but for rounding set to 0, and the parameters.
    pub fn snapped(&self, point: &Vector) -> (Vec<f64>, Vec<f64>) {
        self.split(&self.rounded(point, RESOLUTION))
    }

    /// Whether the field is 0/0 there, with what is all but 0 taken as 0.
    pub fn is_singular(&self, point: &Vector) -> bool {
        let (state, parameters) = self.split(&self.rounded(point, NEAR_SINGULAR));
        self.frame.is_undefined(&state, &parameters)
    }

    /// Sets the sizes against which the variables are measured near this node.
    ///
    /// A variable x is measured against the larger of |x| and |dx/dp|·Δp, the way that it goes
    /// while the parameter crosses its span. So one that is passing through 0 does so in ordinary
    /// steps, and one that is merely small keeps its digits, however large the box or the other
    /// equilibria are.
    pub fn fit(&mut self, node: &Node) {
        let pace = self.pace(node);

        for k in 0..self.unknowns() {
            let size = node.point[k].abs();
            let coarsest = COARSEST * self.face.scales[k];
            let may_be_zero = !self.is_factored(k) && size < ROUNDING * self.face.scales[k];
            if self.is_coarse || may_be_zero {
                self.floors[k] = coarsest;
                continue;
            }

            // At a fold dx/dp is infinite, and the size that x has had so far is the better guide.
            let travel = (node.tangent[k].abs() / pace).min(coarsest);
            if self.reach[k] == 0.0 {
                self.reach[k] = travel;
            }
            self.reach[k] = self.reach[k].max(size);

            let floor = travel.min(self.reach[k]).max(size.min(coarsest));
            self.floors[k] = if floor.is_normal() { floor } else { coarsest };
        }
    }

    /// Measures against the box from now on, or stops doing so. Gives the earlier choice.
    pub fn set_coarse(&mut self, is_coarse: bool) -> bool {
        std::mem::replace(&mut self.is_coarse, is_coarse)
    }

    /// How fast the parameters move along the node's tangent, in their sizes.
    pub fn pace(&self, node: &Node) -> f64 {
        let scaled = node.tangent.component_div(&self.sizes(&node.point));
        scaled.rows_range(self.unknowns()..).norm()
    }

    pub fn is_factored(&self, k: usize) -> bool {
        self.frame.family.extended.factored[self.face.free[k]]
    }

    /// Whether coordinate `k` is a variable whose side of the box the program chose.
    pub fn is_open(&self, k: usize) -> bool {
        k < self.unknowns() && self.frame.region.chosen[self.face.free[k]]
    }

    /// The residual and its Jacobian, without the rows of the parameters, which stand still.
    pub fn equations(&mut self, point: &Vector) -> (Vector, DMatrix<f64>) {
        let m = self.unknowns();
        let residual = self.face.residual(point.as_slice());
        let jacobian = self.face.jacobian(point.as_slice());
        (residual.rows(0, m).into(), jacobian.rows(0, m).into())
    }

    /// Of the rates, by the variables alone.
    pub fn jacobian(&mut self, point: &Vector) -> DMatrix<f64> {
        let n = self.frame.family.dimension();
        self.evaluator
            .jacobian(0.0, &self.face.state(point.as_slice()))
            .resize(n, n, 0.0)
    }

    /// The per-capita rate of each factored variable, and the plain rate of the others.
    pub fn growth(&mut self, point: &Vector) -> Vec<f64> {
        let state = self.face.state(point.as_slice());
        let mut growth = vec![0.0; state.len()];
        self.evaluator.growth(0.0, &state, &[], &mut growth);
        growth
    }

    fn rates(&mut self, point: &Vector) -> Vec<f64> {
        let state = self.face.state(point.as_slice());
        let mut rates = vec![0.0; state.len()];
        self.evaluator.rates(0.0, &state, &mut rates);
        rates
    }

    /// Whether every rate of the model as typed vanishes there, beside what it is a little way off.
    /// No total stands in for an equation here, and nothing is divided by a population.
    pub fn is_equilibrium(&mut self, point: &Vector) -> bool {
        let sizes = self.sizes(point);
        let rates = self.rates(point);

        let mut changes = vec![0.0_f64; rates.len()];
        for pattern in [1.0, 2.0] {
            // Unequal steps, so that they do not cancel, and away from 0, where a formula may end.
            let nudged = Vector::from_fn(point.len(), |k, _| {
                let share = NUDGE * (1.1 + (pattern * (1.0 + 2.4 * k as f64)).sin());
                point[k] + (share * sizes[k].max(point[k].abs())).copysign(point[k])
            });
            for (i, rate) in self.rates(&nudged).into_iter().enumerate() {
                let change = (rate - rates[i]).abs();
                changes[i] = changes[i].max(if change.is_nan() {
                    f64::INFINITY
                } else {
                    change
                });
            }
        }

        let allowed = if self.face.has_formulas() {
            RESIDUAL
        } else {
            RESIDUAL_WITHOUT_FORMULAS
        };
        let is_small = |i: usize| {
            // A map's change is a difference of states, and has their rounding errors.
            let rounding = match self.face.free.iter().position(|&free| free == i) {
                Some(k) if self.frame.family.is_discrete() => ROUNDING * point[k].abs(),
                _ => 0.0,
            };
            rates[i].abs() <= allowed * changes[i] + rounding
        };
        (0..self.frame.family.dimension()).all(is_small)
    }

    /// `point`, with what is 0 but for rounding set to 0 if the model allows. `None` if it is no
    /// equilibrium.
    pub fn confirmed(&mut self, point: &Vector) -> Option<Vector> {
        let candidates = [self.rounded(point, RESOLUTION), point.clone()];
        candidates
            .into_iter()
            .find(|point| self.is_equilibrium(point))
    }

    /// The eigenvalues within the level of the totals. `None` where the rates have no derivative.
    pub fn spectrum(&mut self, point: &Vector) -> Option<Vec<Complex>> {
        if self.unknowns() == 0 && self.is_singular(point) {
            return None;
        }

        let jacobian = self.jacobian(point);
        if !jacobian.iter().all(|slope| slope.is_finite()) {
            return None;
        }
        Level::new(jacobian.nrows(), &self.frame.totals).eigenvalues(&jacobian)
    }

    /// How far the point is beyond where branches may go, at its worst, and what ending that is.
    pub fn beyond(&self, point: &Vector) -> (f64, Ending) {
        let sizes = self.sizes(point);
        let mut worst = (f64::NEG_INFINITY, Ending::Range);

        for k in 0..point.len() {
            for (end, outwards) in self.face.ranges[k].into_iter().zip([-1.0, 1.0]) {
                let (wall, ending) = if k >= self.unknowns() {
                    (end, Ending::Range)
                } else if end == 0.0 {
                    (end, Ending::Face)
                } else if self.is_open(k) {
                    (FARTHEST * end, Ending::Infinity)
                } else {
                    (end, Ending::Bounds)
                };

                let over = outwards * (point[k] - wall) / sizes[k] - RESOLUTION;
                if over > worst.0 {
                    worst = (over, ending);
                }
            }
        }
        worst
    }

    /// A direction in which the equations do not change, to first order.
    pub fn flat_direction(&mut self, point: &Vector) -> Vector {
        let sizes = self.sizes(point);
        let (_, jacobian) = self.equations(point);
        let no_residual = Vector::zeros(self.unknowns());

        match solve_dense(
            jacobian,
            &no_residual,
            &slanted_normal(&sizes),
            &sizes,
            false,
        ) {
            Some([_, tangent]) => tangent,
            None => sizes,
        }
    }

    /// The nearest point of a branch, by Newton steps at right angles to it.
    pub fn descend(&mut self, mut point: Vector) -> Option<Node> {
        /// From a step this short, the ordinary corrector converges.
        const CLOSE: f64 = 1e-4;
        const MOST_STEPS: usize = 20;

        for _ in 0..MOST_STEPS {
            let sizes = self.sizes(&point);
            let direction = self.flat_direction(&point);
            let [step, _] = self.solve(
                &point,
                &direction.component_div(&sizes).component_div(&sizes),
            )?;

            let length = step.component_div(&sizes).norm();
            point += step * (2.0 / length).min(1.0);
            if !length.is_finite() || self.beyond(&point).0 >= 1.0 {
                return None;
            }
            if length < CLOSE {
                return Some(correct(self, &point, &direction, 4)?.0);
            }
        }
        None
    }
}

impl Curve for OnFace<'_> {
    fn tolerance(&self) -> f64 {
        if self.face.has_formulas() {
            TOLERANCE
        } else {
            TOLERANCE_WITHOUT_FORMULAS
        }
    }

    fn sizes(&self, point: &Vector) -> Vector {
        Vector::from_fn(point.len(), |k, _| match k.checked_sub(self.unknowns()) {
            Some(axis) => SPAN_SHARE * self.frame.family.spans[axis].size(point[k]),
            None => point[k].abs().max(self.floors[k]),
        })
    }

    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let (residual, jacobian) = self.equations(point);
        let sizes = self.sizes(point);
        let mut solutions = solve_dense(jacobian, &residual, normal, &sizes, false)?;

        // Rounding must not push a variable off 0, since the model may have no value below it.
        for solution in &mut solutions {
            let noise = ROUNDING * solution.component_div(&sizes).norm();
            for k in (0..self.unknowns()).filter(|&k| point[k] == 0.0) {
                if solution[k].abs() < noise * sizes[k] {
                    solution[k] = 0.0;
                }
            }
        }
        Some(solutions)
    }

    fn settle(&mut self, node: &mut Node) {
        self.fit(node);
    }
}
