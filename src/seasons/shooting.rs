//! Newton's method for a state that comes back after so many laps.
//!
//! The unknowns are the variables that are present, each population as its logarithm, and then the
//! parameter. So a trough of 1e-20 is found to as many digits as a peak.
//!
//! The Jacobian is the dear part, and only steers. So it comes from rough laps, and is kept for the
//! last small steps, for which only the residual is taken finely.

use super::search::LONGEST_SEARCHED;
use super::solution::Solution;
use super::stroboscope::{FINE, ROUGH, Stroboscope};
use crate::bifurcation::Family;
use crate::bifurcation::tracer::{Curve, USUAL_ITERATIONS, Vector, correct, solve_dense};
use crate::matrix::eigenvalues;
use crate::solve::Control;
use nalgebra::DMatrix;
use std::borrow::Cow;

/// A few times the error of a lap.
const TOLERANCE: f64 = 1e-8;
/// From a guess that may be far off. One for a longer solution comes from a near repeat.
const MOST_ITERATIONS: usize = 14;
/// A logarithm is measured against this, and more as it gets deep, so that a step of a branch
/// changes a common population by a quarter at most.
const LOG_SIZE: f64 = 2.5;
const SHARE_OF_DEPTH: f64 = 0.5;
/// Any other variable counts as at least this share of its scale.
const LEAST_SIZE: f64 = 0.3;
/// The parameter is measured against this share of its span.
const SHARE_OF_SPAN: f64 = 0.4;
/// The derivative by the parameter only steers, and is a difference over this share of its size.
const PARAMETER_STEP: f64 = 3e-5;
/// The tolerance of the laps that give the multipliers of a branch's samples.
const ALONG_A_BRANCH: f64 = 3e-8;
/// Steps shorter than this take a fine residual. They keep the Jacobian while each is below the
/// second share of the one before.
const NEAR: f64 = 3e-4;
const CONTRACTION: f64 = 0.1;
/// A weight below this share of the largest in its total is none.
const LEAST_WEIGHT: f64 = 1e-9;

/// One unknown.
#[derive(Clone, Copy, PartialEq)]
struct Unknown {
    variable: usize,
    is_log: bool,
}

/// A conserved total, whose level takes the place of one equation.
#[derive(Clone)]
struct Constraint {
    equation: usize,
    weights: Vec<f64>,
}

/// The last Jacobian of the equations, and the last step taken with it.
#[derive(Clone)]
struct Slopes {
    point: Vector,
    laps: usize,
    jacobian: DMatrix<f64>,
    step: f64,
}

#[derive(Clone)]
pub struct Shooting<'a> {
    pub scope: &'a Stroboscope,
    /// Without one, the last unknown stands still at 0.
    pub family: Option<&'a Family>,
    pub laps: usize,
    unknowns: Vec<Unknown>,
    constraints: Vec<Constraint>,
    slopes: Option<Slopes>,
    pub control: &'a Control,
}

impl<'a> Shooting<'a> {
    /// For solutions like `state`, which lack what is `absent`.
    pub fn new(
        scope: &'a Stroboscope,
        (state, absent): (&[f64], &[bool]),
        laps: usize,
        control: &'a Control,
    ) -> Shooting<'a> {
        let populations = &scope.structure.region.populations;
        let present = scope.structure.moving().filter(|&i| !absent[i]);
        let unknowns: Vec<Unknown> = present
            .map(|variable| Unknown {
                variable,
                is_log: populations[variable] && state[variable] > 0.0,
            })
            .collect();

        Shooting {
            scope,
            family: None,
            laps,
            constraints: constraints(scope, &unknowns, state),
            unknowns,
            slopes: None,
            control,
        }
    }

    pub fn is_like(&self, other: &Shooting) -> bool {
        self.laps == other.laps && self.unknowns == other.unknowns
    }

    /// The place of a variable among the unknowns.
    pub fn place_of(&self, variable: usize) -> Option<usize> {
        self.unknowns.iter().position(|x| x.variable == variable)
    }

    /// The unit vector of one unknown. The parameter's comes last.
    pub fn axis(&self, place: usize) -> Vector {
        Vector::from_fn(self.unknowns.len() + 1, |k, _| f64::from(k == place))
    }

    pub fn parameter_axis(&self) -> Vector {
        self.axis(self.unknowns.len())
    }

    pub fn point_of(&self, state: &[f64], parameter: f64) -> Vector {
        let coordinate = |unknown: &Unknown| match state[unknown.variable] {
            x if unknown.is_log => x.ln(),
            x => x,
        };
        let coordinates = self.unknowns.iter().map(coordinate).chain([parameter]);
        Vector::from_iterator(self.unknowns.len() + 1, coordinates)
    }

    pub fn state_of(&self, point: &Vector) -> Vec<f64> {
        let mut state = vec![0.0; self.scope.scales().len()];
        for (unknown, y) in self.unknowns.iter().zip(point) {
            state[unknown.variable] = if unknown.is_log { y.exp() } else { *y };
        }
        state
    }

    /// The model at a value of the parameter.
    pub fn scope_at(&self, parameter: f64) -> Option<Cow<'a, Stroboscope>> {
        match self.family {
            Some(family) => Some(Cow::Owned(self.scope.retuned(family.at(&[parameter])?)?)),
            None => Some(Cow::Borrowed(self.scope)),
        }
    }

    /// The solution at a point of the curve.
    pub fn solution_at(&self, point: &Vector) -> Option<Solution> {
        let scope = self.scope_at(parameter_of(point))?;
        scope.solution_through(&self.state_of(point), self.laps, self.control)
    }

    /// The same without its multipliers, which the next step does not need.
    pub fn outline_at(&self, point: &Vector) -> Option<Solution> {
        let scope = self.scope_at(parameter_of(point))?;
        scope.outline_through(&self.state_of(point), self.laps, self.control)
    }

    /// Gives an outline the multipliers that tell its stability. Bifurcations get finer ones.
    pub fn judge(&self, outline: &mut Solution, parameter: f64) {
        if !outline.is_judged
            && let Some(scope) = self.scope_at(parameter)
        {
            outline.is_judged = scope.judge(outline, ALONG_A_BRANCH, self.control).is_some();
        }
    }

    /// Where the laps from `point` end, and the Jacobian of that, both in the unknowns.
    pub fn image(
        &self,
        scope: &Stroboscope,
        point: &Vector,
        rtol: f64,
    ) -> Option<(Vector, DMatrix<f64>)> {
        let start = self.state_of(point);
        let (end, jacobian) = scope.linearised(&start, (self.laps, rtol), false, self.control)?;

        let count = self.unknowns.len();
        let jacobian = DMatrix::from_fn(count, count, |i, j| {
            let [row, column] = [i, j].map(|k| self.unknowns[k].variable);
            jacobian[(row, column)] * self.unit(j, &start) / self.unit(i, &end)
        });
        Some((self.point_of(&end, parameter_of(point)), jacobian))
    }

    /// The slope of a variable by its unknown.
    fn unit(&self, place: usize, state: &[f64]) -> f64 {
        let unknown = self.unknowns[place];
        if unknown.is_log {
            state[unknown.variable]
        } else {
            1.0
        }
    }

    /// What is left of the equations, if the laps from `point` end at `image`.
    fn residual(&self, scope: &Stroboscope, point: &Vector, image: &Vector) -> Vector {
        let mut residual = (image - point).remove_row(self.unknowns.len());
        let state = self.state_of(point);

        for Constraint { equation, weights } in &self.constraints {
            let changes = state
                .iter()
                .zip(scope.problem.start())
                .map(|(x, first)| x - first);
            residual[*equation] = weights.iter().zip(changes).map(|(w, x)| w * x).sum();
        }
        residual
    }

    /// By a run without the Jacobian.
    fn plain_residual(&self, scope: &Stroboscope, point: &Vector, rtol: f64) -> Option<Vector> {
        let end = scope.after_within(&self.state_of(point), (self.laps, rtol), self.control)?;
        Some(self.residual(scope, point, &self.point_of(&end, parameter_of(point))))
    }

    fn slope_by_parameter(&self, scope: &Stroboscope, point: &Vector, rtol: f64) -> Option<Vector> {
        let Some(family) = self.family else {
            return Some(Vector::zeros(self.unknowns.len()));
        };
        let span = &family.spans[0];
        let value = parameter_of(point);

        // Towards the middle, since the model may have no meaning beyond the ends.
        let step = (PARAMETER_STEP * span.size(value)).copysign(span.at(0.5) - value);
        let moved = self.plain_residual(&*self.scope_at(value + step)?, point, rtol)?;
        Some((moved - self.plain_residual(scope, point, rtol)?) / step)
    }

    /// Takes the Jacobian at `point` anew, and gives the residual there.
    fn linearise(&mut self, scope: &Stroboscope, point: &Vector, rtol: f64) -> Option<Vector> {
        let count = self.unknowns.len();
        let (image, by_parameter) = rayon::join(
            || self.image(scope, point, rtol),
            || self.slope_by_parameter(scope, point, rtol),
        );
        let (image, jacobian) = image?;

        let mut jacobian = (jacobian - DMatrix::identity(count, count)).insert_column(count, 0.0);
        let state = self.state_of(point);
        for Constraint { equation, weights } in &self.constraints {
            for (j, unknown) in self.unknowns.iter().enumerate() {
                jacobian[(*equation, j)] = weights[unknown.variable] * self.unit(j, &state);
            }
        }
        jacobian.set_column(count, &by_parameter?);

        self.slopes = Some(Slopes {
            point: point.clone(),
            laps: self.laps,
            jacobian,
            step: f64::INFINITY,
        });
        Some(self.residual(scope, point, &image))
    }

    /// Newton's step and the tangent by the last Jacobian, with the length of that step.
    fn step(
        &mut self,
        residual: &Vector,
        point: &Vector,
        normal: &Vector,
    ) -> Option<([Vector; 2], f64)> {
        let sizes = self.sizes(point);
        let slopes = self.slopes.as_mut()?;

        let found = solve_dense(slopes.jacobian.clone(), residual, normal, &sizes, false)?;
        slopes.step = found[0].component_div(&sizes).norm();
        Some((found, slopes.step))
    }

    /// The length of the last step, if its Jacobian was taken near `point`.
    fn last_step_near(&self, point: &Vector) -> Option<f64> {
        let slopes = self.slopes.as_ref().filter(|x| x.laps == self.laps)?;
        let distance = (point - &slopes.point)
            .component_div(&self.sizes(point))
            .norm();
        (distance < 2.0 * NEAR).then_some(slopes.step)
    }

    /// Whether the laps from `point` pull their neighbours apart by more than this factor.
    fn stretches_by(&self, point: &Vector, factor: f64) -> bool {
        let image = self.image(self.scope, point, ROUGH);
        let multipliers = image.and_then(|(_, jacobian)| eigenvalues(&jacobian));
        multipliers.is_some_and(|all| all.iter().any(|x| x.norm() > factor))
    }
}

pub fn parameter_of(point: &Vector) -> f64 {
    point[point.len() - 1]
}

impl Curve for Shooting<'_> {
    fn tolerance(&self) -> f64 {
        TOLERANCE
    }

    fn sizes(&self, point: &Vector) -> Vector {
        Vector::from_fn(point.len(), |k, _| {
            match (self.unknowns.get(k), self.family) {
                (Some(unknown), _) => {
                    let scale = self.scope.scales()[unknown.variable];
                    if unknown.is_log {
                        LOG_SIZE + SHARE_OF_DEPTH * (scale.ln() - point[k]).max(0.0)
                    } else {
                        point[k].abs().max(LEAST_SIZE * scale)
                    }
                }
                (None, Some(family)) => SHARE_OF_SPAN * family.spans[0].size(point[k]),
                (None, None) => 1.0,
            }
        })
    }

    fn solve(&mut self, point: &Vector, normal: &Vector) -> Option<[Vector; 2]> {
        let scope = self.scope_at(parameter_of(point))?;
        let last_step = self.last_step_near(point);

        if last_step.is_none() {
            let residual = self.linearise(&scope, point, ROUGH)?;
            let (found, length) = self.step(&residual, point, normal)?;
            if length > NEAR {
                return Some(found);
            }
        }

        let residual = self.plain_residual(&scope, point, FINE)?;
        let (found, length) = self.step(&residual, point, normal)?;
        if last_step.is_none_or(|last| length < TOLERANCE.max(CONTRACTION * last)) {
            return Some(found);
        }

        let residual = self.linearise(&scope, point, FINE)?;
        Some(self.step(&residual, point, normal)?.0)
    }
}

/// The totals that hold any of the `unknowns`, by Gaussian elimination. Each replaces the equation
/// of its largest part.
fn constraints(scope: &Stroboscope, unknowns: &[Unknown], state: &[f64]) -> Vec<Constraint> {
    let mut constraints: Vec<Constraint> = Vec::new();
    for total in &scope.structure.totals {
        let mut weights = total.clone();
        for earlier in &constraints {
            let pivot = unknowns[earlier.equation].variable;
            let factor = weights[pivot] / earlier.weights[pivot];
            for (weight, other) in weights.iter_mut().zip(&earlier.weights) {
                *weight -= factor * other;
            }
        }

        let largest = total.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        let weight = |place: usize| weights[unknowns[place].variable].abs();
        let part = |place: usize| {
            let variable = unknowns[place].variable;
            weight(place) * scope.size_of(variable, state[variable])
        };
        let candidates =
            (0..unknowns.len()).filter(|&place| weight(place) > LEAST_WEIGHT * largest);
        if let Some(equation) = candidates.max_by(|&a, &b| part(a).total_cmp(&part(b))) {
            constraints.push(Constraint { equation, weights });
        }
    }
    constraints
}

impl Stroboscope {
    /// The solution that Newton's method reaches from `guess`, which lacks what is `absent`. It may
    /// close in fewer laps.
    pub(super) fn solution_near(
        &self,
        guess: &[f64],
        absent: &[bool],
        laps: usize,
        control: &Control,
    ) -> Option<Solution> {
        let mut shooting = Shooting::new(self, (guess, absent), laps, control);
        let mut point = shooting.point_of(guess, 0.0);
        if point.len() > 1 {
            let axis = shooting.parameter_axis();
            let most = if laps > LONGEST_SEARCHED {
                USUAL_ITERATIONS
            } else {
                MOST_ITERATIONS
            };
            point = correct(&mut shooting, &point, &axis, most)?.0.point;
        }

        let solution = shooting.solution_at(&point)?;
        self.is_on_level(solution.state()).then_some(solution)
    }

    /// Whether no solution that attracts can be near `guess`. In chaos that spares most searches.
    pub(super) fn repels_from(
        &self,
        guess: &[f64],
        absent: &[bool],
        laps: usize,
        control: &Control,
    ) -> bool {
        const PLAINLY_UNSTABLE: f64 = 2.5;
        let shooting = Shooting::new(self, (guess, absent), laps, control);
        let point = shooting.point_of(guess, 0.0);
        point.len() > 1 && shooting.stretches_by(&point, PLAINLY_UNSTABLE)
    }

    /// A total whose variables are all absent has no constraint, and must have started at 0.
    fn is_on_level(&self, state: &[f64]) -> bool {
        const SAME_LEVEL: f64 = 1e-6;
        self.structure.totals.iter().all(|weights| {
            let parts = |state: &[f64]| -> Vec<f64> {
                weights.iter().zip(state).map(|(w, x)| w * x).collect()
            };
            let wanted = parts(self.problem.start());
            let found = parts(state);

            let size: f64 = wanted.iter().chain(&found).map(|part| part.abs()).sum();
            (found.iter().sum::<f64>() - wanted.iter().sum::<f64>()).abs() <= SAME_LEVEL * size
        })
    }
}
