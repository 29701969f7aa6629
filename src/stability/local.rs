//! What the Jacobian says about an equilibrium, beyond its eigenvalues.

use super::Level;
use super::proof::{Certificate, Formulas, ProvedPoint, hurwitz};
use super::{Equilibria, Equilibrium};
use crate::expr::number::Interval;
use crate::matrix::{Complex, eigenvalues, eigenvector};
use crate::model::{Formula, System};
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
    /// p·∂(Re λ)/∂p for the leading eigenvalue λ, with the equilibrium following p; the largest first.
    pub sensitivities: Vec<(String, f64)>,
}

impl Local {
    pub fn at(system: &System, found: &Equilibria, point: &Equilibrium) -> Option<Local> {
        (!system.is_discrete() && system.dimension() <= LARGEST && !point.eigenvalues.is_empty())
            .then_some(())?;
        let jacobian = system.evaluator().jacobian(0.0, &point.state);
        let on_level = Level::new(system.dimension(), &found.totals).restrict(&jacobian);
        let coefficients = hurwitz::characteristic(
            &on_level.iter().map(|entry| Interval::point(*entry)).collect::<Vec<_>>(),
        );
        let plain = |values: &[Interval]| {
            values.iter().map(|value| if value.contains(0.0) { 0.0 } else { value.middle() }).collect()
        };
        Some(Local {
            minors: plain(&hurwitz::minors(&coefficients)),
            coefficients: plain(&coefficients),
            certificate: Formulas::of(system)
                .and_then(|formulas| ProvedPoint::of(formulas, point)?.confirm(point.stability)),
            sensitivities: sensitivities(system, found, point, &jacobian).unwrap_or_default(),
            jacobian,
        })
    }

    pub fn trace(&self) -> f64 {
        -self.coefficients[0]
    }

    pub fn determinant(&self) -> f64 {
        self.coefficients[self.coefficients.len() - 1]
            * if self.coefficients.len() % 2 == 1 { -1.0 } else { 1.0 }
    }
}

/// The Jacobian with each conserved total made to decay, which leaves it as it is on their level.
pub fn without_totals(mut jacobian: DMatrix<f64>, totals: &[super::Total]) -> DMatrix<f64> {
    let speed = jacobian.amax().max(1e-30);
    for total in totals {
        total.weights.iter().enumerate().for_each(|(j, weight)| jacobian[(total.pivot, j)] -= speed * weight);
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
    const STEP: f64 = 1e-5;
    let (compiled, n, leading) = (system.compiled()?, system.dimension(), point.eigenvalues[0]);
    let (parameters, factors) = (
        &compiled.model.parameters,
        crate::matrix::dense::lu(without_totals(jacobian.clone(), &found.totals))?,
    );
    (parameters.names.len() <= MOST_PARAMETERS && point.eigenvalues.iter().all(|value| value.norm() > 0.0))
        .then_some(())?;
    let leading_at = |index: usize, factor: f64| {
        let values = parameters.with_value(index, parameters.values[index] * factor)?.values;
        let evaluate = |formula, state: &[f64]| compiled.tape(formula).machine(&values).evaluate(0.0, state);
        let state = DVector::from_column_slice(&point.state)
            - factors.solve(&DVector::from_vec(evaluate(Formula::Rates, &point.state)))?;
        let moved = DMatrix::from_row_slice(n, n, &evaluate(Formula::Jacobian, state.as_slice()));
        let distance = |value: &Complex| (value - leading).norm();
        eigenvalues(&Level::new(n, &found.totals).restrict(&moved))?
            .into_iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
    };
    let slope = |index: usize| {
        Some((
            parameters.names[index].clone(),
            (leading_at(index, 1.0 + STEP)?.re - leading_at(index, 1.0 - STEP)?.re) / (2.0 * STEP),
        ))
    };
    let mut all: Vec<(String, f64)> = (0..parameters.names.len())
        .filter(|index| !compiled.model.counts.contains(index))
        .filter_map(slope)
        .collect();
    all.retain(|(_, slope)| slope.abs() > 1e-6 * leading.norm());
    all.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
    Some(all)
}

/// The long run of a linear map with no negative entry, such as Leslie's (Perron and Frobenius).
#[derive(Clone, Debug)]
pub struct Perron {
    pub growth: f64,
    /// The right eigenvector, which sums to 1.
    pub structure: Vec<f64>,
    /// The left eigenvector, with its first positive entry 1.
    pub reproductive_values: Vec<f64>,
    /// The size of the second eigenvalue over the first. Below 1, the structure is approached.
    pub damping: f64,
}

impl Perron {
    pub fn of(matrix: &DMatrix<f64>) -> Option<Perron> {
        let values = eigenvalues(matrix).filter(|_| matrix.iter().all(|entry| *entry > -1e-14))?;
        let growth = values.first()?.re;
        let vector = |matrix: &DMatrix<f64>| {
            eigenvector(matrix, growth.into(), 0)
                .map(|entry| if entry.re.abs() < 1e-13 { 0.0 } else { entry.re.abs() })
        };
        let (right, left) = (vector(matrix), vector(&matrix.transpose()));
        let first = left.iter().copied().find(|entry| *entry > 0.0)?;
        let damping = values.iter().skip(1).map(|value| value.norm() / growth).fold(0.0, f64::max);
        Some(Perron {
            growth,
            structure: (&right / right.sum()).as_slice().to_vec(),
            reproductive_values: (left / first).as_slice().to_vec(),
            damping,
        })
    }

    /// `None` unless the system is such a map.
    pub fn of_system(system: &System) -> Option<Perron> {
        let (n, mut evaluator) = (system.dimension(), system.evaluator());
        let state = |k: f64| DVector::from_fn(n, |i, _| k * (1.5 + (k + i as f64).sin()));
        let matrix = (system.is_discrete() && system.autonomous && n <= 300)
            .then(|| evaluator.next_jacobian(0.0, state(1.0).as_slice()))?;
        let is_linear = [1e-3, 7.0, 1e6].into_iter().all(|k| {
            let mut next = state(k);
            evaluator.next(0.0, state(k).as_slice(), next.as_mut_slice());
            (&matrix * state(k) - &next).amax() <= 1e-9 * next.amax().max(1e-3 * k)
        });
        Perron::of(&matrix).filter(|_| is_linear)
    }
}
