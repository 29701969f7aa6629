//! How the stability of an equilibrium depends on the length of the delay.

use super::equilibria::equilibrium_near;
use super::linear::Linearised;
use crate::expr::{Id, Node};
use crate::matrix::{Complex, dense, eigenvalues};
use crate::model::System;
use crate::solve::Control;
use crate::stability::{Equilibria, Equilibrium, Stability};
use nalgebra::DMatrix;
use std::f64::consts::TAU;
use std::sync::Arc;

/// The delay is changed by this factor at a time, so many times.
const STRIDE: f64 = 1.2;
const MOST_STRIDES: usize = 26;
/// The halvings of a stride that place the crossing, to eight digits.
const BISECTIONS: usize = 26;
/// The response to a delayed input is sampled at this many frequencies.
const FREQUENCIES: usize = 200;

#[derive(Clone, Debug, PartialEq)]
pub enum DelayEffect {
    StableForEveryDelay,
    /// It is stable now, and up to this threshold.
    Loses(Threshold),
    /// It is unstable now, and has been since this one.
    HasLost(Threshold),
    /// As far as the search went.
    StableUpTo(Threshold),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Threshold {
    /// The parameter that sets the delay. Without one, all the lags are stretched alike, and
    /// `value` is the longest.
    pub parameter: Option<String>,
    pub value: f64,
    /// That of the oscillation that is born there. `None` if a real root crosses.
    pub period: Option<f64>,
}

/// The equilibrium as its delay is changed.
struct Scan<'a> {
    system: &'a System,
    found: &'a Equilibria,
    now: Linearised,
    parameter: Option<usize>,
    state: Vec<f64>,
}

/// `None` where the delay is not what makes it stable or unstable, or that is not known.
pub fn delay_effect(
    system: &System,
    found: &Equilibria,
    point: &Equilibrium,
    control: &Control,
) -> Option<DelayEffect> {
    let now = Linearised::at(system, &point.state).filter(|now| !now.terms.is_empty())?;
    let mut scan = Scan {
        system,
        found,
        now,
        parameter: only_parameter_of_lags(system),
        state: point.state.clone(),
    };

    let is_stable = match point.stability {
        Stability::Stable => true,
        Stability::Unstable if point.eigenvalues[0].im != 0.0 => false,
        _ => return None,
    };
    if is_stable && scan.leaves_rates_alone() && is_stable_for_every_delay(&scan.now) {
        return Some(DelayEffect::StableForEveryDelay);
    }

    let stride = if is_stable { STRIDE } else { 1.0 / STRIDE };
    let mut near = 1.0;
    for _ in 0..MOST_STRIDES {
        let far = near * stride;
        let Some(leading) = scan.leading_root(far).filter(|_| !control.is_cancelled()) else {
            break;
        };
        if (leading.re < 0.0) != is_stable {
            let threshold = scan.crossing([near, far], is_stable)?;
            return Some(if is_stable {
                DelayEffect::Loses(threshold)
            } else {
                DelayEffect::HasLost(threshold)
            });
        }
        near = far;
    }
    (is_stable && near > 1.0).then(|| DelayEffect::StableUpTo(scan.threshold(near, None)))
}

/// The parameter that the lengths of the lags are made of, if there is just one and they grow with
/// it.
fn only_parameter_of_lags(system: &System) -> Option<usize> {
    let model = &system.compiled()?.model;
    let lags = &model.form.delays.as_ref()?.lags;
    let lengths: Vec<Id> = lags.iter().filter_map(|lag| lag.length).collect();

    let parts = model.graph.reachable(&lengths).into_iter();
    let named = parts.filter_map(|id| match model.graph.node(id) {
        Node::Parameter(index) => Some(index),
        _ => None,
    });
    let [only] = named.collect::<Vec<usize>>()[..] else {
        return None;
    };

    let total_under = |values: &[f64]| -> Option<f64> {
        lengths
            .iter()
            .map(|length| model.graph.fixed_value(*length, values))
            .sum()
    };
    let mut larger = model.parameters.values.clone();
    larger[only] *= STRIDE;
    (larger[only] > 0.0 && total_under(&larger)? > total_under(&model.parameters.values)?)
        .then_some(only)
}

impl Scan<'_> {
    /// With the delay so many times as long. The equilibrium moves along if the rates depend on it,
    /// as through the survival of the young.
    fn linearised(&mut self, factor: f64) -> Option<Linearised> {
        let Some(index) = self.parameter else {
            return Some(self.now.stretched(factor));
        };
        let parameters = self.system.field.parameters();
        let moved = parameters.with_value(index, factor * parameters.values[index])?;
        let system = self.system.field.retuned(Arc::new(moved));

        let state = equilibrium_near(&system, &self.state, &self.found.totals)?;
        let keeps_its_signs = state
            .iter()
            .zip(&self.state)
            .all(|(a, b)| (*a > 0.0) == (*b > 0.0));
        if !keeps_its_signs {
            return None;
        }
        self.state = state;
        Linearised::at(&system, &self.state)
    }

    /// Whether the delay stands nowhere but in the lags.
    fn leaves_rates_alone(&self) -> bool {
        let Some(model) = self.system.compiled().map(|compiled| &compiled.model) else {
            return false;
        };
        let parameters = &model.parameters;
        let lags = model.form.delays.iter().flat_map(|delays| &delays.lags);
        let lengths: Vec<Id> = lags.filter_map(|lag| lag.length).collect();

        let is_of_lags = |name: &&String| {
            let leaf = parameters.position(name).map(Node::Parameter);
            model.graph.mentions(&lengths, |node| Some(node) == leaf)
        };
        let names: Vec<&str> = parameters
            .names
            .iter()
            .filter(is_of_lags)
            .map(String::as_str)
            .collect();
        let follows_them = |node: Node| matches!(node, Node::Parameter(index) if parameters.depends_on(index, &names));
        let rates = model
            .form
            .delays
            .as_ref()
            .map_or(&[][..], |delays| &delays.rates);
        !model.graph.mentions(rates, follows_them)
    }

    fn leading_root(&mut self, factor: f64) -> Option<Complex> {
        let zeros = self.found.totals.len();
        let roots = self
            .linearised(factor)?
            .roots(2 + zeros)?
            .without_zeros(zeros);
        let leading = *roots.values.first()?;
        (roots.is_complete || leading.re > 0.0).then_some(leading)
    }

    /// The equilibrium `is_stable` at the first factor, and the opposite at the second.
    fn crossing(&mut self, [mut near, mut far]: [f64; 2], is_stable: bool) -> Option<Threshold> {
        for _ in 0..BISECTIONS {
            let middle = near.midpoint(far);
            if (self.leading_root(middle)?.re < 0.0) == is_stable {
                near = middle;
            } else {
                far = middle;
            }
        }

        let factor = near.midpoint(far);
        let frequency = self.leading_root(factor)?.im.abs();
        Some(self.threshold(factor, (frequency > 0.0).then_some(TAU / frequency)))
    }

    fn threshold(&self, factor: f64, period: Option<f64>) -> Threshold {
        let parameters = self.system.field.parameters();
        let present = self
            .parameter
            .map_or(self.now.longest_lag(), |index| parameters.values[index]);
        Threshold {
            parameter: self.parameter.map(|index| parameters.names[index].clone()),
            value: factor * present,
            period,
        }
    }
}

/// With one lag, a root can reach iω only if (iω − A₀)⁻¹·A₁ has an eigenvalue of size 1. So none
/// ever does if A₀ is stable and those are all smaller (Chen and Latchman 1995).
fn is_stable_for_every_delay(linearised: &Linearised) -> bool {
    if linearised.is_dominated() {
        return true;
    }
    let ([term], Some(modes)) = (&linearised.terms[..], eigenvalues(&linearised.present)) else {
        return false;
    };

    // The response is largest near the frequencies of A₀ itself.
    let highest = linearised.highest_frequency();
    let evenly = (0..=FREQUENCIES).map(|k| highest * (k as f64 / FREQUENCIES as f64).powi(2));
    let mut frequencies = evenly.chain(modes.iter().map(|mode| mode.im));
    modes.iter().all(|mode| mode.re < 0.0)
        && frequencies.all(|frequency| {
            gain(&linearised.present, &term.matrix, frequency).is_some_and(|x| x < 1.0 - 1e-6)
        })
}

/// The spectral radius of (iω − A₀)⁻¹·A₁, with complex numbers as real matrices of twice the size.
fn gain(present: &DMatrix<f64>, delayed: &DMatrix<f64>, frequency: f64) -> Option<f64> {
    let n = present.nrows();
    let doubled = |matrix: &DMatrix<f64>| DMatrix::<f64>::identity(2, 2).kronecker(matrix);
    let turn = DMatrix::from_row_slice(2, 2, &[0.0, -frequency, frequency, 0.0]);

    let resolvent = turn.kronecker(&DMatrix::identity(n, n)) - doubled(present);
    let values = eigenvalues(&dense::solve(resolvent, &doubled(delayed))?)?;
    Some(values.iter().map(|value| value.norm()).fold(0.0, f64::max))
}
