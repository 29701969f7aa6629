//! A model's rates, Jacobian and conserved totals as fractions.

use super::matrix::Matrix;
use super::perturbation::{Corrections, take_corrections};
use super::question::{Question, Separation};
use super::ring::{Atom, Outcome, Point, Ring, if_defined, symbol};
use super::totals::{self, Relaxing, Total};
use crate::expr::Id;
use crate::expr::algebra::{Fraction, exact};
use rustc_hash::FxHashMap;

/// How many sets of parameter values steer the algebra and test its results.
const DRAWS: usize = 160;
const FEW_DRAWS: usize = 48;
/// The draws take turns to lie within so many powers of ten of the present values.
const SPREADS: [f64; 4] = [0.3, 0.6, 1.0, 2.0];
/// The ε of the draws, at which nothing beyond the first order can matter.
const TINY_EPSILON: f64 = 1e-14;
const SEED: u64 = 15;

pub struct Field {
    pub ring: Ring,
    pub question: Question,
    /// For a map, the change in one step.
    pub rates: Vec<Fraction>,
    pub jacobian: Matrix,
    /// The same entries in the question's graph, row by row, for a test that uses no algebra.
    pub jacobian_formulas: Vec<Id>,
    /// Each part of the rates as they were typed.
    pub parts: FxHashMap<Id, Fraction>,
    pub totals: Vec<Total>,
    pub relaxing: Vec<Relaxing>,
    /// With these, the rates and the Jacobian above are of order 0.
    pub corrections: Option<Corrections>,
    /// Parameter values, the present ones first. The state in each is 0.
    pub draws: Vec<Point>,
}

impl Field {
    pub fn read(mut question: Question, work: usize) -> Outcome<Field> {
        let n = question.variables.len();
        let ring = Ring::new(&question.is_population, work);
        let jacobian_formulas = question.graph.jacobian(&question.rates, n);

        let parameter = |index: usize| {
            let value = question.values[index];
            match question.separation {
                Some(Separation {
                    parameter,
                    is_large,
                }) if parameter == index => ring.raised(
                    &ring.intern(Atom::Small, true),
                    if is_large { -1 } else { 1 },
                ),
                _ if question.fixed.contains(&index) => Ok(Fraction::number(exact(value))),
                _ => Ok(ring.intern(Atom::Parameter(index), value > 0.0)),
            }
        };
        // The rates come first, so that their powers are the symbols and the derivatives' follow.
        let roots = [&question.rates[..], &jacobian_formulas, &question.start].concat();
        let parts = ring.read(&question.graph, &roots, &parameter)?;
        let fractions =
            |ids: &[Id]| -> Vec<Fraction> { ids.iter().map(|id| parts[id].clone()).collect() };

        let mut field = Field {
            rates: fractions(&question.rates),
            jacobian: jacobian_formulas.chunks(n).map(fractions).collect(),
            totals: Vec::new(),
            relaxing: Vec::new(),
            corrections: None,
            draws: Vec::new(),
            jacobian_formulas,
            parts,
            ring,
            question,
        };
        if let Some(Separation {
            parameter,
            is_large,
        }) = field.question.separation
        {
            let ring = &field.ring;
            let epsilon = ring.raised(
                &ring.intern(Atom::Parameter(parameter), true),
                if is_large { -1 } else { 1 },
            )?;
            let small = ring.intern(Atom::Small, true);
            field.corrections = Some(take_corrections(
                ring,
                &mut field.rates,
                &mut field.jacobian,
                &small,
                &epsilon,
            )?);
        }
        field.totals = totals::conserved(&field)?;
        field.relaxing = totals::relaxing(&field);
        field.draws = field.draw_parameters();
        Ok(field)
    }

    pub fn dimension(&self) -> usize {
        self.rates.len()
    }

    /// For work in which each draw is costly.
    pub fn few_draws(&self) -> &[Point] {
        &self.draws[..FEW_DRAWS]
    }

    pub fn variables(&self) -> Vec<usize> {
        Vec::from_iter(0..self.dimension())
    }

    /// The variables that are not among these.
    pub fn others(&self, chosen: &[usize]) -> Vec<usize> {
        let mut others = self.variables();
        others.retain(|variable| !chosen.contains(variable));
        others
    }

    /// Whether a state that lacks these variables keeps lacking them.
    pub fn stay_absent(&self, absent: &[usize]) -> Outcome<bool> {
        for &variable in absent {
            let rate = if_defined(self.ring.without(&self.rates[variable], absent))?;
            if !rate.is_some_and(|rate| rate.is_zero()) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn per_capita(&self, variable: usize) -> Outcome<Fraction> {
        self.ring.div(&self.rates[variable], &symbol(variable))
    }

    /// ∂gᵢ/∂xⱼ for the per-capita rate gᵢ = fᵢ/xᵢ.
    pub fn per_capita_slope(&self, i: usize, j: usize) -> Outcome<Fraction> {
        let mut slope = self.jacobian[i][j].clone();
        if i == j {
            slope = self.ring.sub(&slope, &self.per_capita(i)?)?;
        }
        self.ring.div(&slope, &symbol(i))
    }

    /// The parameters at these values, followed by the levels of the totals at this start.
    pub fn point(&self, parameters: &[f64], start: &[f64]) -> Point {
        let mut point = Point {
            parameters: parameters.to_vec(),
            state: vec![0.0; self.dimension()],
        };
        for total in &self.totals {
            let weights = total.weights.iter().map(|w| self.ring.value(w, &point));
            let level = weights.zip(start).map(|(weight, x)| weight * x).sum();
            point.parameters.push(level);
        }
        point
    }

    /// Log-uniform about the present values. One that is not positive gets either sign.
    fn draw_parameters(&self) -> Vec<Point> {
        let mut present = self.point(&self.question.values, &self.question.start_values);
        if let Some(Separation {
            parameter,
            is_large,
        }) = self.question.separation
        {
            present.parameters[parameter] = TINY_EPSILON.powi(if is_large { -1 } else { 1 });
        }
        let mut random = fastrand::Rng::with_seed(SEED);

        let mut draws = vec![present.clone()];
        for spread in SPREADS.iter().cycle().take(DRAWS - 1) {
            let mut draw = present.clone();
            for (index, value) in draw.parameters.iter_mut().enumerate() {
                if self.question.fixed.contains(&index) {
                    continue;
                }
                let is_level = index >= self.question.values.len();
                if *value == 0.0 && is_level {
                    *value = 1.0;
                } else if *value <= 0.0 && !is_level {
                    let size = if *value == 0.0 { 1.0 } else { value.abs() };
                    *value = if random.bool() { size } else { -size };
                }
                *value *= 10f64.powf(spread * (2.0 * random.f64() - 1.0));
            }
            draws.push(draw);
        }
        draws
    }
}
