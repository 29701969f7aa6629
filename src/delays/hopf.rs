//! The first Lyapunov coefficient of a Hopf point with constant delays.
//!
//! With Δ(iω)·q = 0, p·Δ(iω) = 0, p·Δ′(iω)·q = 1 and φ(θ) = q·exp(iωθ), it is Re(c₁)/ω for
//!
//! c₁ = ½·p·[B(φ̄, h₂₀) + 2·B(φ, h₁₁) + C(φ, φ, φ̄)],
//!
//! where h₂₀(θ) = exp(2iωθ)·Δ(2iω)⁻¹·B(φ, φ), h₁₁ = Δ(0)⁻¹·B(φ, φ̄), and B and C are the second and
//! third derivatives of the rates (Diekmann, van Gils, Verduyn Lunel and Walther, *Delay Equations*,
//! 1995, chapter X).

use super::linear::{Linearised, lags_at, resting_inputs};
use crate::expr::Machine;
use crate::expr::number::Series;
use crate::matrix::{Complex, dense};
use crate::model::{Formula, System};
use crate::stability::Total;
use nalgebra::{DMatrix, DVector};

/// A coefficient below this share of the terms that it is the sum of has no sign.
const ROUNDING: f64 = 1e-7;
/// A singular matrix is moved by this share of the frequency, so that it has an inverse.
const SHIFT: f64 = 1e-11;

type Vector = DVector<Complex>;

/// The rates near the equilibrium, as functions of the variables and the lags.
struct Expansion<'a> {
    machine: Machine<'a, Series<Complex, 4>>,
    inputs: Vec<f64>,
    lags: Vec<(usize, f64)>,
}

/// `None` with a lag that depends on the state, whose own slopes would add terms.
pub fn lyapunov_coefficient(
    system: &System,
    state: &[f64],
    frequency: f64,
    totals: &[Total],
) -> Option<f64> {
    let compiled = system.compiled()?;
    let model = &compiled.model;
    let mut typed_lags = model.form.delays.as_ref()?.lags.iter();
    if typed_lags.any(|lag| model.graph.uses(lag.time).state) {
        return None;
    }

    let lags = lags_at(system, state)?;
    let tape = compiled.with_lags.as_deref()?.tape(Formula::Rates);
    let mut expansion = Expansion {
        machine: tape.machine(&model.parameters.values_as()),
        inputs: resting_inputs(state, &lags),
        lags,
    };

    let linearised = Linearised::at(system, state)?;
    let root = Complex::new(0.0, frequency);
    let singular = linearised.characteristic(root + SHIFT * frequency);
    let right = null_vector(singular.clone())?;
    let left = null_vector(singular.transpose())?;
    let left = &left / left.dot(&(linearised.characteristic_slope(root) * &right));

    let wave = expansion.in_time(&right, root);
    let mirrored = wave.conjugate();
    let doubled = dense::solve(
        linearised.characteristic(2.0 * root),
        &expansion.second(&wave, &wave),
    )?;
    let shifted = dense::solve(
        at_rest(&linearised, totals, frequency),
        &expansion.second(&wave, &mirrored),
    )?;

    let terms = [
        expansion.second(&mirrored, &expansion.in_time(&doubled, 2.0 * root)),
        expansion.second(&wave, &expansion.in_time(&shifted, 0.0.into())) * Complex::from(2.0),
        expansion.third(&wave),
    ]
    .map(|term| 0.5 * left.dot(&term));

    let coefficient = terms.iter().sum::<Complex>().re;
    let size: f64 = terms.iter().map(|term| term.norm()).sum();
    let has_sign = coefficient.abs() > ROUNDING * size;
    size.is_finite().then_some(if has_sign {
        coefficient / frequency
    } else {
        0.0
    })
}

/// By inverse iteration on a matrix that is all but singular.
fn null_vector(matrix: DMatrix<Complex>) -> Option<Vector> {
    let mut vector = Vector::from_fn(matrix.nrows(), |i, _| (1.0 + 2.4 * i as f64).sin().into());
    for _ in 0..2 {
        vector = dense::solve(matrix.clone(), &vector)?.normalize();
    }
    Some(vector)
}

/// Δ(0), with the zero root of each conserved total moved away.
fn at_rest(linearised: &Linearised, totals: &[Total], rate: f64) -> DMatrix<Complex> {
    let mut matrix = -linearised.undelayed();
    for total in totals {
        let weights = DVector::from_column_slice(&total.weights[..linearised.size()]).normalize();
        matrix += &weights * weights.transpose() * rate;
    }
    matrix.map(Complex::from)
}

impl Expansion<'_> {
    /// The variables and the lags of θ ↦ vector·exp(rate·θ).
    fn in_time(&self, vector: &Vector, rate: Complex) -> Vector {
        let earlier = self
            .lags
            .iter()
            .map(|&(i, length)| vector[i] * (-rate * length).exp());
        Vector::from_iterator(self.inputs.len(), vector.iter().copied().chain(earlier))
    }

    /// The coefficient of sᵏ in the rates at the equilibrium plus s·`direction`.
    fn coefficient(&mut self, direction: &Vector, order: usize) -> Vector {
        let zero = Complex::from(0.0);
        let pairs = self.inputs.iter().zip(direction);
        let inputs: Vec<_> = pairs
            .map(|(x, slope)| Series([(*x).into(), *slope, zero, zero]))
            .collect();

        let rates = self.machine.evaluate(Series::constant(zero), &inputs);
        Vector::from_fn(inputs.len() - self.lags.len(), |i, _| rates[i].0[order])
    }

    /// B(u, v), by polarisation. The two are made alike in size, so that neither is lost.
    fn second(&mut self, first: &Vector, second: &Vector) -> Vector {
        let ratio = Complex::from(second.norm().max(f64::MIN_POSITIVE.sqrt()) / first.norm());
        let first = first * ratio;
        let difference =
            self.coefficient(&(&first + second), 2) - self.coefficient(&(&first - second), 2);
        difference / (2.0 * ratio)
    }

    /// C(u, u, ū), by polarisation.
    fn third(&mut self, wave: &Vector) -> Vector {
        let mirrored = wave.conjugate();
        self.coefficient(&(wave + &mirrored), 3)
            - self.coefficient(&(wave - &mirrored), 3)
            - self.coefficient(&mirrored, 3) * Complex::from(2.0)
    }
}
