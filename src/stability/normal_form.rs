//! The flow on a centre manifold, as a power series.
//!
//! The manifold x = W(z) and the flow z′ = R(z) on it satisfy DW·R = F(W), which is one linear system
//! at each order (Haro et al., *The Parameterization Method for Invariant Manifolds*, 2016).

use super::Total;
use super::local::without_totals;
use crate::expr::number::Series;
use crate::matrix::{Complex, eigenvector};
use crate::model::{Formula, System};
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;

pub const HIGHEST_ORDER: usize = 9;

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

/// A coefficient, and the size of the terms that it is the sum of.
type Term = (f64, f64);

impl Expansion<'_> {
    fn order(&self) -> usize {
        if self.system.compiled().is_some() { HIGHEST_ORDER } else { 3 }
    }

    /// The coefficient of sᵏ in F(base + Σ `curve[j]`·sʲ), where k is the length of `curve`.
    fn along(&self, base: &[f64], curve: &[DVector<f64>]) -> DVector<f64> {
        let (n, k) = (base.len(), curve.len());
        if let Some(compiled) = self.system.compiled() {
            type Jet = Series<f64, { HIGHEST_ORDER + 1 }>;
            let jet = |i: usize| -> Jet {
                Series(std::array::from_fn(|j| {
                    if j == 0 { base[i] } else { curve.get(j).map_or(0.0, |term| term[i]) }
                }))
            };
            let mut machine = compiled.tape(Formula::Rates).machine(&compiled.model.parameters.values_as());
            let rates = machine.evaluate(Jet::constant(0.0), &(0..n).map(jet).collect::<Vec<_>>());
            return DVector::from_fn(n, |i, _| rates[i].0[k]);
        }
        // Without formulas: central differences of order 2 or 3.
        let step = 5e-3
            / (0..n)
                .map(|i| curve[1][i].abs() / base[i].abs().max(1e-2 * self.scales[i]))
                .fold(0.0, f64::max);
        let stencil = if k == 2 {
            [-1.0 / 24.0, 2.0 / 3.0, -1.25, 2.0 / 3.0, -1.0 / 24.0]
        } else {
            [-1.0 / 12.0, 1.0 / 6.0, 0.0, -1.0 / 6.0, 1.0 / 12.0]
        };
        let (mut evaluator, mut rates, mut sum) =
            (self.system.evaluator(), DVector::zeros(n), DVector::zeros(n));
        for (place, weight) in (-2..).zip(stencil) {
            let point = (1..k).fold(DVector::from_column_slice(base), |point, j| {
                point + &curve[j] * (f64::from(place) * step).powi(j as i32)
            });
            evaluator.rates(0.0, point.as_slice(), rates.as_mut_slice());
            sum += &rates * (weight / step.powi(k as i32));
        }
        sum
    }

    fn jacobian(&self, base: &[f64]) -> DMatrix<f64> {
        without_totals(self.system.evaluator().jacobian(0.0, base), self.totals)
    }

    /// `terms` at the equilibrium, with those set to 0 that change as much when it is moved within its error.
    fn without_noise(&self, terms: &[Term], again: impl Fn(&[f64]) -> Option<Vec<Term>>) -> Option<Vec<f64>> {
        let shifted: Vec<f64> = (0..self.state.len())
            .map(|i| self.state[i] + self.radii[i] + 1e-13 * self.state[i].abs().max(1e-3 * self.scales[i]))
            .collect();
        let precision = if self.system.compiled().is_some() { 1e-9 } else { 1e-3 };
        let keep = |((value, size), (other, _)): (&Term, Term)| {
            if value.abs() > 30.0 * (value - other).abs() + precision * size { *value } else { 0.0 }
        };
        terms.iter().all(|(value, _)| value.is_finite()).then_some(())?;
        Some(terms.iter().zip(again(&shifted)?).map(keep).collect())
    }

    /// For a simple eigenvalue 0, with no other on the imaginary axis.
    pub fn centre_manifold(&self) -> Option<CentreManifold> {
        let direction = eigenvector(&self.jacobian(self.state), 0.0.into(), 0)
            .map(|entry| if entry.re.abs() < 1e-11 { 0.0 } else { entry.re });
        let relative = direction.component_div(&DVector::from_column_slice(self.scales));
        let (n, variable) = (direction.len(), relative.iamax());
        let direction = &direction / direction[variable];
        let expand = |base: &[f64]| {
            let mut bordered = self.jacobian(base).resize(n + 1, n + 1, 0.0);
            bordered.view_mut((0, n), (n, 1)).copy_from(&-&direction);
            bordered[(n, variable)] = 1.0;
            let inverse = crate::matrix::dense::inverse(bordered)?;
            let (mut curve, mut rates) = (vec![DVector::zeros(n), direction.clone()], vec![(0.0, 0.0); 2]);
            for k in 2..=self.order() {
                let known = (2..k)
                    .fold(-self.along(base, &curve), |sum, j| {
                        sum + &curve[j] * (j as f64 * rates[k + 1 - j].0)
                    })
                    .push(0.0);
                let solution = &inverse * &known;
                rates.push((solution[n], inverse.row(n).abs().tr_dot(&known.abs())));
                curve.push(solution.remove_row(n));
            }
            Some((rates, curve))
        };
        let (terms, curve) = expand(self.state)?;
        Some(CentreManifold {
            variable,
            rates: self.without_noise(&terms, |base| Some(expand(base)?.0))?,
            curve,
        })
    }

    /// The Lyapunov coefficients lₚ = Re(cₚ)/ω of z′ = iωz + c₁z²z̄ + c₂z³z̄² + …, at a simple pair ±iω,
    /// with x − x* = zq + z̄q̄ + … and |q| = 1 (Kuznetsov, *Elements of Applied Bifurcation Theory*, 3.5).
    /// At most `count` are computed. One that cannot be told from 0 is exactly 0.
    pub fn lyapunov_coefficients(&self, frequency: f64, count: usize) -> Option<Vec<f64>> {
        let direction = eigenvector(&self.jacobian(self.state), Complex::new(0.0, frequency), 0).normalize();
        let expand = |base: &[f64]| {
            self.oscillating_terms(base, frequency, &direction, self.order().min(2 * count + 1))
        };
        Some(
            self.without_noise(&expand(self.state)?, expand)?.iter().map(|value| value / frequency).collect(),
        )
    }

    /// For a map with a simple multiplier −1: the c of u ↦ −u − c·u³, so that c < 0 is stable.
    pub fn flip_coefficient(&self) -> Option<f64> {
        let direction =
            eigenvector(&self.jacobian(self.state), (-2.0).into(), 0).map(|entry| entry.re).normalize();
        let expand = |base: &[f64]| {
            let (n, jacobian) = (base.len(), self.jacobian(base));
            let mut curve = vec![DVector::zeros(n), direction.clone()];
            curve.push(-crate::matrix::dense::solve(jacobian.clone(), &self.along(base, &curve))?);
            let (left, third) = (
                eigenvector(&jacobian.transpose(), (-2.0).into(), 0).map(|entry| entry.re),
                self.along(base, &curve),
            );
            Some(vec![(
                -left.dot(&third) / left.dot(&direction),
                (left.abs().dot(&third.abs()) / left.dot(&direction)).abs(),
            )])
        };
        Some(self.without_noise(&expand(self.state)?, expand)?[0])
    }

    /// For a map with a simple pair μ, μ̄ on the unit circle, away from the strong resonances: the
    /// Re(c/μ) of z ↦ μz + c·z²z̄.
    pub fn torus_coefficient(&self, multiplier: Complex) -> Option<f64> {
        (1..=4).all(|power| (multiplier.powi(power) - 1.0).norm() > 1e-6).then_some(())?;
        let direction = eigenvector(&self.jacobian(self.state), multiplier - 1.0, 0).normalize();
        let expand = |base: &[f64]| self.oscillating_terms(base, multiplier.arg(), &direction, 3);
        Some(self.without_noise(&expand(self.state)?, expand)?[0])
    }

    /// On the ray z = s·exp(iθ), order k is a trigonometric polynomial in θ. Its harmonic m obeys
    /// (imω − J)·w = F − Σₚ (j·cₚ + l·c̄ₚ)·w′, where w′ is the coefficient of zʲz̄ˡ of order k − 2p.
    fn oscillating_terms(
        &self,
        base: &[f64],
        frequency: f64,
        direction: &DVector<Complex>,
        order: usize,
    ) -> Option<Vec<Term>> {
        let (n, jacobian) = (base.len(), self.jacobian(base).map(Complex::from));
        let turn = |m: usize| Complex::new(0.0, m as f64 * frequency);
        let turn = |m: usize| if self.system.is_discrete() { turn(m).exp() - 1.0 } else { turn(m) };
        let nothing = DVector::<Complex>::zeros(n);
        // By order, then by harmonic from 0 up; the negative harmonics are their conjugates.
        let mut harmonics = vec![vec![nothing.clone()], vec![nothing.clone(), direction.clone()]];
        let (mut normal_form, mut terms) = (Vec::<Complex>::new(), Vec::new());
        for k in 2..=order {
            let angles = (0..2 * k + 1).map(|index| TAU * index as f64 / (2 * k + 1) as f64);
            let on_ray = |angle: f64| {
                let real = |own: &Vec<DVector<Complex>>| {
                    own.iter().enumerate().fold(DVector::zeros(n), |sum: DVector<f64>, (m, w)| {
                        sum + w.map(|entry| {
                            (entry * Complex::from_polar(if m == 0 { 1.0 } else { 2.0 }, m as f64 * angle)).re
                        })
                    })
                };
                (angle, self.along(base, &harmonics.iter().map(real).collect::<Vec<_>>()))
            };
            let rays: Vec<(f64, DVector<f64>)> = angles.map(on_ray).collect();
            let mut found = vec![nothing.clone(); k + 1];
            for m in (k % 2..=k).step_by(2) {
                let mut known = rays.iter().fold(nothing.clone(), |sum, (angle, value)| {
                    sum + value
                        .map(|entry| Complex::from_polar(entry / rays.len() as f64, -(m as f64) * angle))
                });
                for (p, c) in (1..).zip(&normal_form).filter(|(p, _)| k >= 2 * p + m.max(2)) {
                    let lower = k - 2 * p;
                    known -= &harmonics[lower][m]
                        * (c * ((lower + m) / 2) as f64 + c.conj() * ((lower - m) / 2) as f64);
                }
                let matrix = DMatrix::identity(n, n) * turn(m) - &jacobian;
                if m != 1 {
                    found[m] = crate::matrix::dense::solve(matrix, &known)?;
                    continue;
                }
                let mut bordered = matrix.resize(n + 1, n + 1, 0.0.into());
                bordered.view_mut((0, n), (n, 1)).copy_from(direction);
                bordered.view_mut((n, 0), (1, n)).copy_from(&direction.adjoint());
                let inverse = crate::matrix::dense::inverse(bordered)?;
                let solution = &inverse * known.push(0.0.into());
                let size = rays
                    .iter()
                    .map(|(_, value)| (0..n).map(|i| inverse[(n, i)].norm() * value[i].abs()).sum())
                    .fold(0.0, f64::max);
                terms.push((
                    (solution[n] / if self.system.is_discrete() { turn(1) + 1.0 } else { 1.0.into() }).re,
                    size,
                ));
                found[1] = solution.rows(0, n).into();
                normal_form.push(solution[n]);
            }
            harmonics.push(found);
        }
        Some(terms)
    }
}
