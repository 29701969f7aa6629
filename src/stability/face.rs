//! The equations of the equilibria on one face of the box, in floating point.
//!
//! On a face some factored variables are 0. For the other factored ones the equation is g = 0, per
//! capita, so that an equilibrium close to a face stays apart from the one on it. Each conserved
//! total replaces one equation by its level.

use super::proof::Sides;
use super::{Region, Total};
use crate::expr::Machine;
use crate::expr::number::Interval;
use crate::model::{Evaluator, Formula, System};
use nalgebra::{DMatrix, DVector};

/// A weight, or a level as a share of the largest, below this is what elimination has left of 0.
const ELIMINATED: f64 = 1e-12;

enum Equation {
    Growth(usize),
    Level(Level),
}

/// A total on the free variables.
struct Level {
    weights: Vec<f64>,
    value: f64,
}

pub struct Face<'a> {
    pub system: &'a System,
    /// The variables that are not held at 0. A point of the face has one coordinate for each.
    pub free: Vec<usize>,
    pub ranges: Vec<[f64; 2]>,
    pub scales: Vec<f64>,
    equations: Vec<Equation>,
    evaluator: Box<dyn Evaluator + 'a>,

    enclosing: Option<Machine<'a, Interval>>,
}

impl<'a> Face<'a> {
    /// `None` where the totals cannot be at their levels.
    pub fn new(
        system: &'a System,
        absent: &[bool],
        totals: &[Total],
        region: &Region,
    ) -> Option<Face<'a>> {
        let free: Vec<usize> = (0..absent.len()).filter(|&i| !absent[i]).collect();
        let equations = equations(system, &free, totals)?;

        Some(Face {
            system,
            ranges: free.iter().map(|&i| region.ranges[i]).collect(),
            scales: free.iter().map(|&i| region.scales[i]).collect(),
            free,
            equations,
            evaluator: system.evaluator(),

            enclosing: system
                .compiled()
                .map(|compiled| compiled.enclosing_machine(Formula::Growth)),
        })
    }

    pub(super) fn whole(&self) -> Sides {
        self.ranges
            .iter()
            .map(|&[low, high]| Interval::new(low, high))
            .collect()
    }

    fn spread<T: Copy>(&self, point: &[T], zero: T) -> Vec<T> {
        let mut state = vec![zero; self.system.dimension()];
        for (&i, x) in self.free.iter().zip(point) {
            state[i] = *x;
        }
        state
    }

    pub fn has_formulas(&self) -> bool {
        self.enclosing.is_some()
    }

    pub fn state(&self, point: &[f64]) -> Vec<f64> {
        self.spread(point, 0.0)
    }

    pub fn project(&self, state: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&i| state[i]).collect()
    }

    /// The size against which a change in each coordinate is measured.
    pub fn sizes(&self, point: &[f64]) -> Vec<f64> {
        point
            .iter()
            .zip(&self.scales)
            .map(|(x, scale)| x.abs().max(1e-3 * scale))
            .collect()
    }

    pub fn residual(&mut self, point: &[f64]) -> DVector<f64> {
        let state = self.state(point);
        let mut growth = vec![0.0; state.len()];
        self.evaluator.growth(0.0, &state, &[], &mut growth);
        DVector::from_fn(point.len(), |row, _| match &self.equations[row] {
            Equation::Growth(i) => growth[*i],
            Equation::Level(Level {
                weights,
                value: level,
            }) => weights.iter().zip(point).map(|(w, x)| w * x).sum::<f64>() - level,
        })
    }

    /// Infinite and undefined slopes are left out.
    pub fn jacobian(&mut self, point: &[f64]) -> DMatrix<f64> {
        let full = self.evaluator.growth_jacobian(0.0, &self.state(point), &[]);
        DMatrix::from_fn(point.len(), point.len(), |row, column| {
            match &self.equations[row] {
                Equation::Growth(i) => Some(full[(*i, self.free[column])])
                    .filter(|slope| slope.is_finite())
                    .unwrap_or(0.0),
                Equation::Level(level) => level.weights[column],
            }
        })
    }

    fn enclose_residual(&mut self, sides: &[Interval]) -> Option<Vec<Interval>> {
        let state = self.spread(sides, Interval::point(0.0));
        let growth = self
            .enclosing
            .as_mut()?
            .evaluate(Interval::point(0.0), &state);
        let enclose = |equation: &Equation| match equation {
            Equation::Growth(i) => growth[*i],
            Equation::Level(Level {
                weights,
                value: level,
            }) => {
                let terms = weights
                    .iter()
                    .zip(sides)
                    .map(|(w, x)| Interval::point(*w) * *x);
                terms.fold(
                    Interval::around(-level, 8.0 * f64::EPSILON * level.abs()),
                    |sum, term| sum + term,
                )
            }
        };
        Some(self.equations.iter().map(enclose).collect())
    }

    /// Whether the equations hold at `point`, to within rounding.
    pub fn vanishes(&mut self, point: &[f64]) -> bool {
        /// The residual that is allowed, as a share of what a change of the point by its own size
        /// would give: without formulas, and with formulas whose enclosure says too little.
        const SAMPLED_TOLERANCE: f64 = 1e-9;
        const EXACT_TOLERANCE: f64 = 1e-13;

        let sides: Sides = point
            .iter()
            .map(|x| Interval::around(*x, 16.0 * f64::EPSILON * x.abs()))
            .collect();
        let Some(values) = self.enclose_residual(&sides) else {
            return self.is_within(SAMPLED_TOLERANCE, point, self.sizes(point));
        };

        // exp(−800) encloses 0 only because it underflows.
        let is_zero = |value: &Interval| {
            value.contains(0.0) && !(value.width() > 0.0 && value.magnitude() < 1e-290)
        };
        if !values.iter().all(is_zero) {
            return false;
        }

        // Through a long chain of steps an enclosure swells until it says nothing.
        let beside = self.residual_beside(point);
        let has_swollen = !self.state(point).contains(&0.0)
            && values.iter().any(|value| value.width() > beside.max(1e-9));
        if !has_swollen
            && values
                .iter()
                .all(|value| value.continuous && value.width().is_finite())
        {
            return true;
        }

        let is_near_pole = has_swollen && self.residual(point).amax() > 1e-6 * beside;
        let tolerance = if is_near_pole { 0.0 } else { EXACT_TOLERANCE };
        self.is_within(tolerance, point, point.iter().map(|x| x.abs()).collect())
    }

    /// The size of the residual a little way off, in a direction that no symmetry favours.
    fn residual_beside(&mut self, point: &[f64]) -> f64 {
        let nudged = |(k, x): (usize, &f64)| x * (1.0 + 1e-4 * (k as f64 + 1.0).sqrt());
        let beside: Vec<f64> = point.iter().enumerate().map(nudged).collect();
        self.residual(&beside).amax()
    }

    fn is_within(&mut self, tolerance: f64, point: &[f64], sizes: Vec<f64>) -> bool {
        let residual = self.residual(point);
        let reach = self.jacobian(point).abs() * DVector::from_vec(sizes);
        residual
            .iter()
            .zip(&reach)
            .all(|(value, reach)| value.abs() <= tolerance * reach)
    }

    /// Whether a root of the face's equations, known to within `radii`, is an equilibrium of the
    /// model as typed. That includes the equations that totals have replaced, and those of the
    /// absent populations.
    pub fn is_equilibrium(&mut self, state: &[f64], radii: &[f64]) -> bool {
        self.rates_may_vanish(state, radii) && self.tends_to_zero(state)
    }

    /// As `is_equilibrium`, for a point of the face that is known to rounding.
    pub fn is_at_rest(&mut self, point: &[f64]) -> bool {
        let state = self.state(point);
        self.is_equilibrium(&state, &vec![0.0; state.len()])
    }

    fn rates_may_vanish(&mut self, state: &[f64], radii: &[f64]) -> bool {
        /// The least error of a root, as a share of each coordinate, with formulas and without.
        const LEAST_ERROR: f64 = 1e-9;
        const LEAST_NUMERICAL_ERROR: f64 = 1e-6;

        if let Some(compiled) = self.system.compiled() {
            let side =
                |(x, radius): (&f64, &f64)| Interval::around(*x, radius.max(LEAST_ERROR * x.abs()));
            let sides: Sides = state.iter().zip(radii).map(side).collect();
            let rates = compiled
                .enclosing_machine(Formula::Rates)
                .evaluate(Interval::point(0.0), &sides);
            // A rate that has overflowed encloses 0 without being near it.
            let values = compiled.machine(Formula::Rates).evaluate(0.0, state);
            let has_overflowed = |i: usize| rates[i].continuous && !values[i].is_finite();
            return (0..rates.len())
                .all(|i| rates[i].is_empty() || (rates[i].contains(0.0) && !has_overflowed(i)));
        }
        if self
            .equations
            .iter()
            .all(|equation| matches!(equation, Equation::Growth(_)))
        {
            return true;
        }

        let mut rates = vec![0.0; state.len()];
        self.evaluator.rates(0.0, state, &mut rates);
        let sizes = self.state(&self.sizes(&self.project(state)));
        let errors = DVector::from_fn(state.len(), |i, _| {
            radii[i].max(LEAST_NUMERICAL_ERROR * sizes[i])
        });
        let reach = self.evaluator.jacobian(0.0, state).abs() * errors;
        !rates
            .iter()
            .zip(&reach)
            .any(|(rate, reach)| rate.abs() > *reach)
    }

    /// Whether the field tends to 0 from every side tried, which 0/0 puts in doubt.
    fn tends_to_zero(&mut self, state: &[f64]) -> bool {
        let mut rates = vec![0.0; state.len()];
        self.evaluator.rates(0.0, state, &mut rates);
        let is_in_order =
            |i: usize| rates[i] == 0.0 || (self.free.contains(&i) && rates[i].is_finite());
        if !(0..state.len()).all(is_in_order) {
            return false;
        }

        let Some(compiled) = self.system.compiled() else {
            return true;
        };
        if compiled
            .machine(Formula::Rates)
            .evaluate(0.0, state)
            .iter()
            .all(|rate| rate.is_finite())
        {
            return true;
        }

        let limit = |direction: &[f64]| compiled.limit(Formula::Rates, 0.0, state, direction);
        let along_diagonal = limit(&vec![1.0; state.len()]);
        slanted_directions(state.len())
            .iter()
            .all(|direction| limit(direction) == along_diagonal)
    }
}

/// One for each free variable. Gaussian elimination gives each total an equation of its own to
/// replace.
fn equations(system: &System, free: &[usize], totals: &[Total]) -> Option<Vec<Equation>> {
    let on_face = |total: &Total| Level {
        weights: free.iter().map(|&i| total.weights[i]).collect(),
        value: total.level,
    };
    let mut levels: Vec<Level> = totals.iter().map(on_face).collect();
    let largest = totals
        .iter()
        .map(|total| total.level.abs())
        .fold(0.0, f64::max);

    let mut equations: Vec<Equation> = free.iter().map(|&i| Equation::Growth(i)).collect();
    while let Some(level) = levels.pop() {
        // Per-capita equations are the simpler ones, so those are kept where possible.
        let candidates = (0..free.len()).filter(|&k| level.weights[k].abs() > ELIMINATED);
        let Some(pivot) = candidates.min_by_key(|&k| system.factored[free[k]]) else {
            if level.value.abs() > ELIMINATED * largest {
                return None;
            }
            continue;
        };

        for other in &mut levels {
            let share = other.weights[pivot] / level.weights[pivot];
            for (entry, weight) in other.weights.iter_mut().zip(&level.weights) {
                *entry -= share * weight;
            }
            other.value -= share * level.value;
        }
        equations[pivot] = Equation::Level(level);
    }
    Some(equations)
}

/// Two directions into the positive orthant that no symmetry relates to the diagonal.
pub fn slanted_directions(n: usize) -> [Vec<f64>; 2] {
    let rising: Vec<f64> = (0..n).map(|i| 0.4 + 1.7 * i as f64).collect();
    let falling = rising.iter().map(|weight| 1.0 / weight).collect();
    [rising, falling]
}
