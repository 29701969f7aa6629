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

enum Equation {
    Growth(usize),
    /// Weights on the free variables, and the level.
    Level(Vec<f64>, f64),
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
    pub fn new(system: &'a System, absent: &[bool], totals: &[Total], region: &Region) -> Option<Face<'a>> {
        let free: Vec<usize> = (0..absent.len()).filter(|&i| !absent[i]).collect();
        let mut equations: Vec<Equation> = free.iter().map(|&i| Equation::Growth(i)).collect();
        let mut levels: Vec<(Vec<f64>, f64)> = totals
            .iter()
            .map(|total| (free.iter().map(|&i| total.weights[i]).collect(), total.level))
            .collect();
        let size = totals.iter().map(|total| total.level.abs()).fold(0.0, f64::max);
        while let Some((weights, level)) = levels.pop() {
            // Per-capita equations are the simpler ones, so those are kept where possible.
            let candidates = (0..free.len()).filter(|&k| weights[k].abs() > 1e-12);
            let Some(pivot) = candidates.min_by_key(|&k| system.factored[free[k]]) else {
                if level.abs() > 1e-12 * size {
                    return None;
                }
                continue;
            };
            for (other, other_level) in &mut levels {
                let share = other[pivot] / weights[pivot];
                other.iter_mut().zip(&weights).for_each(|(w, own)| *w -= share * own);
                *other_level -= share * level;
            }
            equations[pivot] = Equation::Level(weights, level);
        }
        Some(Face {
            system,
            ranges: free.iter().map(|&i| region.ranges[i]).collect(),
            scales: free.iter().map(|&i| region.scales[i]).collect(),
            free,
            equations,
            evaluator: system.evaluator(),

            enclosing: system.compiled().map(|compiled| compiled.enclosing_machine(Formula::Growth)),
        })
    }

    pub(super) fn whole(&self) -> Sides {
        self.ranges.iter().map(|&[low, high]| Interval::new(low, high)).collect()
    }

    pub fn has_formulas(&self) -> bool {
        self.enclosing.is_some()
    }

    fn spread<T: Copy>(&self, point: &[T], zero: T) -> Vec<T> {
        let mut state = vec![zero; self.system.dimension()];
        self.free.iter().zip(point).for_each(|(&i, x)| state[i] = *x);
        state
    }

    pub fn state(&self, point: &[f64]) -> Vec<f64> {
        self.spread(point, 0.0)
    }

    pub fn project(&self, state: &[f64]) -> Vec<f64> {
        self.free.iter().map(|&i| state[i]).collect()
    }

    /// The size against which a change in each coordinate is measured.
    pub fn sizes(&self, point: &[f64]) -> Vec<f64> {
        point.iter().zip(&self.scales).map(|(x, scale)| x.abs().max(1e-3 * scale)).collect()
    }

    pub fn residual(&mut self, point: &[f64]) -> DVector<f64> {
        let state = self.state(point);
        let mut growth = vec![0.0; state.len()];
        self.evaluator.growth(0.0, &state, &[], &mut growth);
        DVector::from_fn(point.len(), |row, _| match &self.equations[row] {
            Equation::Growth(i) => growth[*i],
            Equation::Level(weights, level) => {
                weights.iter().zip(point).map(|(w, x)| w * x).sum::<f64>() - level
            }
        })
    }

    /// Infinite and undefined slopes are left out.
    pub fn jacobian(&mut self, point: &[f64]) -> DMatrix<f64> {
        let full = self.evaluator.growth_jacobian(0.0, &self.state(point), &[]);
        DMatrix::from_fn(point.len(), point.len(), |row, column| match &self.equations[row] {
            Equation::Growth(i) => {
                Some(full[(*i, self.free[column])]).filter(|slope| slope.is_finite()).unwrap_or(0.0)
            }
            Equation::Level(weights, _) => weights[column],
        })
    }

    fn enclose_residual(&mut self, sides: &[Interval]) -> Option<Vec<Interval>> {
        let state = self.spread(sides, Interval::point(0.0));
        let growth = self.enclosing.as_mut()?.evaluate(Interval::point(0.0), &state);
        let enclose = |equation: &Equation| match equation {
            Equation::Growth(i) => growth[*i],
            Equation::Level(weights, level) => {
                let terms = weights.iter().zip(sides).map(|(w, x)| Interval::point(*w) * *x);
                terms.fold(Interval::around(-level, 8.0 * f64::EPSILON * level.abs()), |sum, term| sum + term)
            }
        };
        Some(self.equations.iter().map(enclose).collect())
    }

    /// Whether the equations hold at `point`, to within rounding.
    pub fn vanishes(&mut self, point: &[f64]) -> bool {
        let sides: Vec<Interval> =
            point.iter().map(|x| Interval::around(*x, 16.0 * f64::EPSILON * x.abs())).collect();
        let mut tolerance = 1e-9;
        if let Some(values) = self.enclose_residual(&sides) {
            // exp(−800) encloses 0 only because it underflows.
            let is_zero = |value: &Interval| {
                value.contains(0.0) && !(value.width() > 0.0 && value.magnitude() < 1e-290)
            };
            let beside = self
                .residual(
                    &point
                        .iter()
                        .zip((0..).map(|k| 1.0 + 1e-4 * f64::from(k + 1).sqrt()))
                        .map(|(x, factor)| x * factor)
                        .collect::<Vec<_>>(),
                )
                .amax();
            // Through a long chain of steps an enclosure swells until it says nothing.
            let has_swollen = !self.state(point).contains(&0.0)
                && values.iter().any(|value| value.width() > beside.max(1e-9));
            if (values.iter().all(|value| value.continuous && value.width().is_finite()) && !has_swollen)
                || !values.iter().all(is_zero)
            {
                return values.iter().all(is_zero) && values.iter().all(|value| value.continuous);
            }
            let near_pole = has_swollen && self.residual(point).amax() > 1e-6 * beside;
            tolerance = if near_pole { 0.0 } else { 1e-13 };
        }
        let (residual, slopes) = (self.residual(point), self.jacobian(point).abs());
        let sizes =
            if self.has_formulas() { point.iter().map(|x| x.abs()).collect() } else { self.sizes(point) };
        let reach = slopes * DVector::from_vec(sizes);
        residual.iter().zip(&reach).all(|(value, reach)| value.abs() <= tolerance * reach)
    }

    /// Whether a root of the face's equations, known to within `radii`, is an equilibrium of the model as typed. That
    /// includes the equations that totals have replaced, and those of the absent populations.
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
            let side = |(x, radius): (&f64, &f64)| Interval::around(*x, radius.max(LEAST_ERROR * x.abs()));
            let sides: Sides = state.iter().zip(radii).map(side).collect();
            let rates = compiled.enclosing_machine(Formula::Rates).evaluate(Interval::point(0.0), &sides);
            // A rate that has overflowed encloses 0 without being near it.
            let values = compiled.machine(Formula::Rates).evaluate(0.0, state);
            let has_overflowed = |i: usize| rates[i].continuous && !values[i].is_finite();
            return (0..rates.len())
                .all(|i| rates[i].is_empty() || (rates[i].contains(0.0) && !has_overflowed(i)));
        }
        if self.equations.iter().all(|equation| matches!(equation, Equation::Growth(_))) {
            return true;
        }

        let mut rates = vec![0.0; state.len()];
        self.evaluator.rates(0.0, state, &mut rates);
        let sizes = self.state(&self.sizes(&self.project(state)));
        let errors = DVector::from_fn(state.len(), |i, _| radii[i].max(LEAST_NUMERICAL_ERROR * sizes[i]));
        let reach = self.evaluator.jacobian(0.0, state).abs() * errors;
        !rates.iter().zip(&reach).any(|(rate, reach)| rate.abs() > *reach)
    }

    /// Whether the field tends to 0 from every side tried, which 0/0 puts in doubt.
    fn tends_to_zero(&mut self, state: &[f64]) -> bool {
        let mut diagonal = vec![0.0; state.len()];
        self.evaluator.rates(0.0, state, &mut diagonal);
        let absent_stay = (0..state.len())
            .all(|i| diagonal[i] == 0.0 || (self.free.contains(&i) && diagonal[i].is_finite()));
        let Some(compiled) = self.system.compiled() else {
            return absent_stay;
        };
        if compiled.machine(Formula::Rates).evaluate(0.0, state).iter().all(|rate| rate.is_finite()) {
            return absent_stay;
        }
        let limit = |direction: &[f64]| compiled.limit(Formula::Rates, 0.0, state, direction);
        let along_diagonal = limit(&vec![1.0; state.len()]);
        absent_stay
            && slanted_directions(state.len()).iter().all(|direction| limit(direction) == along_diagonal)
    }
}

/// Two directions into the positive orthant that no symmetry relates to the diagonal.
pub fn slanted_directions(n: usize) -> [Vec<f64>; 2] {
    let rising: Vec<f64> = (0..n).map(|i| 0.4 + 1.7 * i as f64).collect();
    let falling = rising.iter().map(|weight| 1.0 / weight).collect();
    [rising, falling]
}
