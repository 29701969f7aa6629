//! The flow on a centre manifold, as a power series.
//!
//! The manifold x = W(z) and the flow z′ = R(z) on it satisfy DW·R = F(W), which is one linear
//! system at each order (Haro et al., *The Parameterization Method for Invariant Manifolds*, 2016).
//! The series are computed twice, at the equilibrium and within its error, and a coefficient that
//! the two cannot tell from 0 is set to 0.

mod oscillating;

use super::Total;
use super::local::without_totals;
use crate::expr::number::Series;
use crate::matrix::{Complex, dense, eigenvector};
use crate::model::{Compiled, Formula, System};
use nalgebra::{DMatrix, DVector};

pub const HIGHEST_ORDER: usize = 9;
/// Finite differences give nothing of use beyond this order.
const HIGHEST_DIFFERENCE_ORDER: usize = 3;
/// The step of those differences, as a share of the state.
const DIFFERENCE_STEP: f64 = 5e-3;
/// Weights at −2h, …, 2h of the second and the third Taylor coefficient.
const SECOND_ORDER_STENCIL: [f64; 5] = [-1.0 / 24.0, 2.0 / 3.0, -1.25, 2.0 / 3.0, -1.0 / 24.0];
const THIRD_ORDER_STENCIL: [f64; 5] = [-1.0 / 12.0, 1.0 / 6.0, 0.0, -1.0 / 6.0, 1.0 / 12.0];
/// A coefficient is rounding below this share of the terms that it is the sum of.
const SERIES_PRECISION: f64 = 1e-9;
const DIFFERENCE_PRECISION: f64 = 1e-3;
/// A coefficient must exceed its change between the two computations by this factor.
const NOISE_MARGIN: f64 = 30.0;
/// The second computation is at least this share of the state away, so that it rounds differently.
const LEAST_SHIFT: f64 = 1e-13;
/// An entry of a unit eigenvector below this is rounding.
const NEGLIGIBLE_ENTRY: f64 = 1e-11;
/// A multiplier whose power up to the fourth is this close to 1 is at a strong resonance.
const RESONANCE_DISTANCE: f64 = 1e-6;

/// An equilibrium about which the field is expanded. For a map, the field is x ↦ F(x) − x.
pub struct Expansion<'a> {
    pub system: &'a System,
    pub state: &'a [f64],
    /// How far the true equilibrium may be from `state`.
    pub radii: &'a [f64],
    pub scales: &'a [f64],
    pub totals: &'a [Total],
}

/// With u the offset of one variable: u′ = Σ `rates[k]`·uᵏ on the curve x = x* + Σ `curve[k]`·uᵏ.
#[derive(Clone, Debug, PartialEq)]
pub struct CentreManifold {
    pub variable: usize,
    /// A coefficient that cannot be told from 0 is exactly 0.
    pub rates: Vec<f64>,
    pub curve: Vec<DVector<f64>>,
}

/// A coefficient of a series, before rounding noise is taken out.
#[derive(Clone, Copy, Default)]
struct Coefficient {
    value: f64,
    /// The size of the terms that it is the sum of.
    size: f64,
}

/// A one-dimensional centre manifold and its flow, by order.
struct CentreSeries {
    rates: Vec<Coefficient>,
    curve: Vec<DVector<f64>>,
}

impl Expansion<'_> {
    /// For a simple eigenvalue 0, with no other on the imaginary axis.
    pub fn centre_manifold(&self) -> Option<CentreManifold> {
        let direction = eigenvector(&self.jacobian(self.state), 0.0.into(), 0).map(|entry| {
            if entry.re.abs() < NEGLIGIBLE_ENTRY {
                0.0
            } else {
                entry.re
            }
        });

        // The variable that moves most along the manifold is its coordinate.
        let relative = direction.component_div(&DVector::from_column_slice(self.scales));
        let variable = relative.iamax();
        let direction = &direction / direction[variable];

        let series = self.centre_series(self.state, &direction, variable)?;
        let expand = |base: &[f64]| Some(self.centre_series(base, &direction, variable)?.rates);
        let rates = self.without_noise(&series.rates, expand)?;
        Some(CentreManifold {
            variable,
            rates,
            curve: series.curve,
        })
    }

    /// Order k of the invariance equation is J·wₖ − rₖ·w₁ = −Fₖ + Σⱼ j·rₖ₊₁₋ⱼ·wⱼ over 2 ≤ j < k.
    /// The border of the matrix adds that wₖ has no part in the coordinate `variable`.
    fn centre_series(
        &self,
        base: &[f64],
        direction: &DVector<f64>,
        variable: usize,
    ) -> Option<CentreSeries> {
        let n = direction.len();
        let mut bordered = self.jacobian(base).resize(n + 1, n + 1, 0.0);
        bordered.view_mut((0, n), (n, 1)).copy_from(&-direction);
        bordered[(n, variable)] = 1.0;
        let inverse = dense::inverse(bordered)?;

        let mut curve = vec![DVector::zeros(n), direction.clone()];
        let mut rates = vec![Coefficient::default(); 2];
        for k in 2..=self.order() {
            let mut known = -self.next_coefficient(base, &curve);
            for j in 2..k {
                known += &curve[j] * (j as f64 * rates[k + 1 - j].value);
            }
            let known = known.push(0.0);

            let solution = &inverse * &known;
            let size = inverse.row(n).abs().tr_dot(&known.abs());
            rates.push(Coefficient {
                value: solution[n],
                size,
            });
            curve.push(solution.remove_row(n));
        }
        Some(CentreSeries { rates, curve })
    }

    /// The Lyapunov coefficients lₚ = Re(cₚ)/ω of z′ = iωz + c₁z²z̄ + c₂z³z̄² + …, at a simple pair
    /// ±iω, with x − x* = zq + z̄q̄ + … and |q| = 1 (Kuznetsov, *Elements of Applied Bifurcation
    /// Theory*, 3.5). At most `count` are computed. One that cannot be told from 0 is exactly 0.
    pub fn lyapunov_coefficients(&self, frequency: f64, count: usize) -> Option<Vec<f64>> {
        let eigenvalue = Complex::new(0.0, frequency);
        let direction = eigenvector(&self.jacobian(self.state), eigenvalue, 0).normalize();
        let order = self.order().min(2 * count + 1);
        let expand = |base: &[f64]| self.resonant_terms(base, frequency, &direction, order);

        let real_parts = self.without_noise(&expand(self.state)?, expand)?;
        Some(
            real_parts
                .iter()
                .map(|real_part| real_part / frequency)
                .collect(),
        )
    }

    /// For a map with a simple multiplier −1: the c of u ↦ −u − c·u³, so that c < 0 is stable.
    pub fn flip_coefficient(&self) -> Option<f64> {
        // The multiplier −1 is the eigenvalue −2 of F(x) − x.
        let real_eigenvector =
            |matrix: &DMatrix<f64>| eigenvector(matrix, (-2.0).into(), 0).map(|entry| entry.re);
        let right = real_eigenvector(&self.jacobian(self.state)).normalize();

        let expand = |base: &[f64]| {
            let jacobian = self.jacobian(base);
            let mut curve = vec![DVector::zeros(base.len()), right.clone()];
            let quadratic = self.next_coefficient(base, &curve);
            curve.push(-dense::solve(jacobian.clone(), &quadratic)?);

            let cubic = self.next_coefficient(base, &curve);
            let left = real_eigenvector(&jacobian.transpose());
            let value = -left.dot(&cubic) / left.dot(&right);
            let size = (left.abs().dot(&cubic.abs()) / left.dot(&right)).abs();
            Some(vec![Coefficient { value, size }])
        };
        Some(self.without_noise(&expand(self.state)?, expand)?[0])
    }

    /// For a map with a simple pair μ, μ̄ on the unit circle, away from the strong resonances: the
    /// Re(c/μ) of z ↦ μz + c·z²z̄.
    pub fn torus_coefficient(&self, multiplier: Complex) -> Option<f64> {
        let is_generic =
            (1..=4).all(|power| (multiplier.powi(power) - 1.0).norm() > RESONANCE_DISTANCE);
        if !is_generic {
            return None;
        }

        let direction = eigenvector(&self.jacobian(self.state), multiplier - 1.0, 0).normalize();
        let expand = |base: &[f64]| self.resonant_terms(base, multiplier.arg(), &direction, 3);
        Some(self.without_noise(&expand(self.state)?, expand)?[0])
    }

    fn has_formulas(&self) -> bool {
        self.system.compiled().is_some()
    }

    fn order(&self) -> usize {
        if self.has_formulas() {
            HIGHEST_ORDER
        } else {
            HIGHEST_DIFFERENCE_ORDER
        }
    }

    fn jacobian(&self, base: &[f64]) -> DMatrix<f64> {
        without_totals(self.system.evaluator().jacobian(0.0, base), self.totals)
    }

    /// The coefficient of sᵏ in F(base + Σ `curve[j]`·sʲ), where k is the length of `curve`.
    fn next_coefficient(&self, base: &[f64], curve: &[DVector<f64>]) -> DVector<f64> {
        match self.system.compiled() {
            Some(compiled) => coefficient_by_series(compiled, base, curve),
            None => self.coefficient_by_differences(base, curve),
        }
    }

    fn coefficient_by_differences(&self, base: &[f64], curve: &[DVector<f64>]) -> DVector<f64> {
        let n = base.len();
        let order = curve.len();
        let relative_speed = (0..n)
            .map(|i| curve[1][i].abs() / base[i].abs().max(1e-2 * self.scales[i]))
            .fold(0.0, f64::max);
        let step = DIFFERENCE_STEP / relative_speed;
        let stencil = if order == 2 {
            SECOND_ORDER_STENCIL
        } else {
            THIRD_ORDER_STENCIL
        };

        let mut evaluator = self.system.evaluator();
        let mut rates = DVector::zeros(n);
        let mut sum = DVector::zeros(n);
        for (place, weight) in (-2..).zip(stencil) {
            let mut point = DVector::from_column_slice(base);
            for (power, term) in curve.iter().enumerate().skip(1) {
                point += term * (f64::from(place) * step).powi(power as i32);
            }
            evaluator.rates(0.0, point.as_slice(), rates.as_mut_slice());
            sum += &rates * (weight / step.powi(order as i32));
        }
        sum
    }

    /// The values of `coefficients`, with 0 for each that changes as much as its value when
    /// `expand` computes it again within the equilibrium's error.
    fn without_noise(
        &self,
        coefficients: &[Coefficient],
        expand: impl Fn(&[f64]) -> Option<Vec<Coefficient>>,
    ) -> Option<Vec<f64>> {
        if !coefficients
            .iter()
            .all(|coefficient| coefficient.value.is_finite())
        {
            return None;
        }

        let shift = |i: usize| {
            let size = self.state[i].abs().max(1e-3 * self.scales[i]);
            self.state[i] + self.radii[i] + LEAST_SHIFT * size
        };
        let shifted: Vec<f64> = (0..self.state.len()).map(shift).collect();
        let repeated = expand(&shifted)?;

        let precision = if self.has_formulas() {
            SERIES_PRECISION
        } else {
            DIFFERENCE_PRECISION
        };
        let mut values = Vec::new();
        for (first, second) in coefficients.iter().zip(repeated) {
            let noise = NOISE_MARGIN * (first.value - second.value).abs() + precision * first.size;
            values.push(if first.value.abs() > noise {
                first.value
            } else {
                0.0
            });
        }
        Some(values)
    }
}

/// Evaluates the formulas on truncated power series, which is exact up to rounding.
fn coefficient_by_series(
    compiled: &Compiled,
    base: &[f64],
    curve: &[DVector<f64>],
) -> DVector<f64> {
    type Jet = Series<f64, { HIGHEST_ORDER + 1 }>;

    let jet_of = |i: usize| -> Jet {
        Series(std::array::from_fn(|power| match power {
            0 => base[i],
            _ => curve.get(power).map_or(0.0, |term| term[i]),
        }))
    };
    let state: Vec<Jet> = (0..base.len()).map(jet_of).collect();

    let mut machine = compiled
        .tape(Formula::Rates)
        .machine(&compiled.model.parameters.values_as());
    let rates = machine.evaluate(Jet::constant(0.0), &state);
    DVector::from_fn(base.len(), |i, _| rates[i].0[curve.len()])
}
