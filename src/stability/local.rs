//! What the Jacobian of a flow says about an equilibrium, beyond its eigenvalues.

use super::proof::{Certificate, ExactModel, ProvedPoint, hurwitz};
use super::{Equilibria, Equilibrium, Level, Total};
use crate::expr::number::Interval;
use crate::matrix::{Complex, dense, eigenvalues};
use crate::model::{Formula, System};
use crate::sorting::Arrange;
use nalgebra::{DMatrix, DVector};

/// Past this many variables only the eigenvalues are reported.
const LARGEST: usize = 8;
const MOST_PARAMETERS: usize = 200;

#[derive(Clone, Debug)]
pub struct Local {
    pub jacobian: DMatrix<f64>,
    /// Of the characteristic polynomial λⁿ + a₁λⁿ⁻¹ + …, on the level of the conserved totals.
    pub coefficients: Vec<f64>,
    /// The Hurwitz minors, up to the first that is not positive.
    pub minors: Vec<f64>,
    /// Where interval arithmetic bears out the equilibrium's stability or instability.
    pub certificate: Option<Certificate>,
    /// p·∂(Re λ)/∂p for the leading eigenvalue λ, with the equilibrium following p; the largest
    /// first.
    pub sensitivities: Vec<(String, f64)>,
}

impl Local {
    pub fn at(system: &System, found: &Equilibria, point: &Equilibrium) -> Option<Local> {
        let system = point.system_or(system);
        if !system.has_flow_jacobian()
            || system.dimension() > LARGEST
            || point.eigenvalues.is_empty()
        {
            return None;
        }

        let jacobian = system.evaluator().jacobian(0.0, &point.state);
        let on_level = Level::new(system.dimension(), &found.totals).restrict(&jacobian);
        let entries: Vec<Interval> = on_level
            .iter()
            .map(|entry| Interval::point(*entry))
            .collect();
        let coefficients = hurwitz::characteristic(&entries);

        let proved = ExactModel::of(system).and_then(|formulas| ProvedPoint::of(formulas, point));
        Some(Local {
            minors: without_rounding(&hurwitz::minors(&coefficients)),
            coefficients: without_rounding(&coefficients),
            certificate: proved.and_then(|proved| proved.confirm(point.stability)),
            sensitivities: sensitivities(system, found, point, &jacobian).unwrap_or_default(),
            jacobian,
        })
    }

    pub fn trace(&self) -> f64 {
        -self.coefficients[0]
    }

    pub fn determinant(&self) -> f64 {
        let degree = self.coefficients.len();
        let sign = if degree % 2 == 1 { -1.0 } else { 1.0 };
        sign * self.coefficients[degree - 1]
    }
}

/// A value that cannot be told from 0 is exactly 0.
fn without_rounding(values: &[Interval]) -> Vec<f64> {
    values
        .iter()
        .map(|value| {
            if value.contains(0.0) {
                0.0
            } else {
                value.middle()
            }
        })
        .collect()
}

/// The Jacobian with each conserved total made to decay, which leaves it as it is on their level.
pub fn without_totals(mut jacobian: DMatrix<f64>, totals: &[Total]) -> DMatrix<f64> {
    let speed = jacobian.amax().max(1e-30);
    for total in totals {
        for (j, weight) in total.weights.iter().enumerate() {
            jacobian[(total.pivot, j)] -= speed * weight;
        }
    }
    jacobian
}

/// By central differences, with one Newton step for the equilibrium.
fn sensitivities(
    system: &System,
    found: &Equilibria,
    point: &Equilibrium,
    jacobian: &DMatrix<f64>,
) -> Option<Vec<(String, f64)>> {
    /// The relative change of a parameter, near the cube root of the rounding error.
    const STEP: f64 = 1e-5;
    /// A sensitivity below this share of the eigenvalue is the error of the differences.
    const NEGLIGIBLE: f64 = 1e-6;

    let compiled = system.compiled()?;
    let parameters = &compiled.model.parameters;
    let is_regular = point.eigenvalues.iter().all(|value| value.norm() > 0.0);
    if parameters.names.len() > MOST_PARAMETERS || !is_regular {
        return None;
    }

    let n = system.dimension();
    let leading = point.eigenvalues[0];
    let factors = dense::lu(without_totals(jacobian.clone(), &found.totals))?;
    let leading_at = |index: usize, factor: f64| {
        let values = parameters
            .with_value(index, parameters.values[index] * factor)?
            .values;
        let evaluate =
            |formula, state: &[f64]| compiled.tape(formula).machine(&values).evaluate(0.0, state);

        let step = factors.solve(&DVector::from_vec(evaluate(Formula::Rates, &point.state)))?;
        let state = DVector::from_column_slice(&point.state) - step;
        let moved = DMatrix::from_row_slice(n, n, &evaluate(Formula::Jacobian, state.as_slice()));

        let distance = |value: &Complex| (value - leading).norm();
        let values = eigenvalues(&Level::new(n, &found.totals).restrict(&moved))?;
        values
            .into_iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };

    let mut all = Vec::new();
    for (index, name) in parameters.names.iter().enumerate() {
        if !compiled.model.counts.contains(&index)
            && let Some(above) = leading_at(index, 1.0 + STEP)
            && let Some(below) = leading_at(index, 1.0 - STEP)
        {
            all.push((name.clone(), (above.re - below.re) / (2.0 * STEP)));
        }
    }
    all.retain(|(_, slope)| slope.abs() > NEGLIGIBLE * leading.norm());
    all.arrange_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    Some(all)
}
