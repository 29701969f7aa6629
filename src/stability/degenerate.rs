//! Verdicts where the eigenvalues give none.

use super::integral::{Multipliers, integrals};
use super::normal_form::{CentreManifold, Expansion};
use super::proof::Prover;
use super::sectors::{Sectors, sectors};
use super::{Equilibrium, Kind, Region, Stability, Total};
use crate::expr::Id;
use crate::model::System;
use crate::solve::Control;
use nalgebra::DMatrix;

/// Series and integrals are tried up to this many variables.
const LARGEST: usize = 12;

#[derive(Clone, Debug, PartialEq)]
pub enum Degeneracy {
    /// `one_sided`: the box ends at the point, and only the side within it is judged.
    CentreManifold {
        manifold: CentreManifold,
        one_sided: bool,
    },
    /// The Lyapunov coefficients, up to the first that is not 0.
    WeakFocus(Vec<f64>),
    /// With the exact certificate.
    Centre(String),
    Sectors(Sectors),
    /// A line's flow is read from its sign on each side.
    Signs,
}

pub(super) fn settle(
    system: &System,
    point: &mut Equilibrium,
    totals: &[Total],
    region: &Region,
    control: &Control,
) {
    let n = system.dimension();
    if point.stability != Stability::Undetermined || n > LARGEST {
        return;
    }
    let critical: Vec<f64> = point
        .exponents(system.discrete)
        .iter()
        .filter(|value| value.re == 0.0)
        .map(|value| value.im)
        .collect();
    if critical.is_empty() && !point.eigenvalues.is_empty() {
        return;
    }
    let expansion =
        Expansion { system, state: &point.state, radii: &point.radii, scales: &region.scales, totals };
    let (stability, degeneracy) = match critical[..] {
        [_] if !point.isolated => return point.stability = Stability::Neutral,
        _ if !point.isolated => return,
        [_] if system.discrete
            && point.eigenvalues[0].re < 0.0
            && let Some(coefficient) = expansion.flip_coefficient() =>
        {
            weak_focus(vec![coefficient])
        }
        [frequency, _]
            if system.discrete
                && frequency != 0.0
                && let Some(coefficient) = expansion.torus_coefficient(point.eigenvalues[0]) =>
        {
            weak_focus(vec![coefficient])
        }
        _ if system.discrete && !(critical.len() == 1 && point.eigenvalues[0].re > 0.0) => return,
        [_] if let Some(manifold) = expansion.centre_manifold() => on_manifold(manifold, point, region),
        _ if system.discrete => return,
        [frequency, ..] if !critical.contains(&0.0) => match centre(system, point, region, control) {
            Some(certificate) => {
                point.kind = Kind::Centre;
                (Stability::Neutral, Degeneracy::Centre(certificate))
            }
            None if critical.len() == 2
                && let Some(coefficients) = expansion.lyapunov_coefficients(frequency, 4) =>
            {
                weak_focus(coefficients)
            }
            None => return,
        },
        _ if n == 1 => (by_signs(system, point.state[0], region), Degeneracy::Signs),
        _ if n == 2
            && totals.is_empty()
            && let Some(found) = sectors(system, &point.state, region) =>
        {
            (found.stability(), Degeneracy::Sectors(found))
        }
        _ => return,
    };
    (point.stability, point.degeneracy) = (stability, Some(degeneracy));
}

/// u′ = a·uᵏ + … returns from the side s = ±1 where a·sᵏ⁺¹ < 0.
fn on_manifold(manifold: CentreManifold, point: &Equilibrium, region: &Region) -> (Stability, Degeneracy) {
    let leaves_box = |side: f64, i: usize| {
        let step = side * manifold.curve[1][i];
        step != 0.0
            && point.state[i] == region.ranges[i][usize::from(step > 0.0)]
            && region.populations[i]
            && step < 0.0
    };
    let sides: Vec<f64> = [1.0, -1.0]
        .into_iter()
        .filter(|&side| !(0..point.state.len()).any(|i| leaves_box(side, i)))
        .collect();
    let stability = match manifold.rates.iter().zip(1..).find(|(rate, _)| **rate != 0.0) {
        Some((rate, power)) if !sides.is_empty() => {
            if sides.iter().all(|side| rate * side.powi(power) < 0.0) {
                Stability::Stable
            } else {
                Stability::Unstable
            }
        }
        _ => Stability::Undetermined,
    };
    (stability, Degeneracy::CentreManifold { manifold, one_sided: sides.len() == 1 })
}

fn weak_focus(mut coefficients: Vec<f64>) -> (Stability, Degeneracy) {
    let deciding = coefficients.iter().position(|value| *value != 0.0);
    coefficients.truncate(deciding.map_or(usize::MAX, |index| index + 1));
    let stability = deciding.map_or(Stability::Undetermined, |index| {
        if coefficients[index] < 0.0 { Stability::Stable } else { Stability::Unstable }
    });
    (stability, Degeneracy::WeakFocus(coefficients))
}

fn by_signs(system: &System, x: f64, region: &Region) -> Stability {
    let (mut evaluator, mut rate) = (system.evaluator(), [0.0]);
    let sides = [-1.0, 1.0].into_iter().zip(region.ranges[0]).filter(|(side, end)| (end - x) * side > 0.0);
    let offsets = sides.flat_map(|(side, _)| [1e-9, 1e-7].map(|share| side * share * region.scales[0]));
    let pushes: Vec<f64> = offsets
        .map(|offset| {
            evaluator.rates(0.0, &[x + offset], &mut rate);
            rate[0] * offset.signum()
        })
        .filter(|push| !push.is_nan())
        .collect();
    match pushes.chunks(2).any(|side| side.iter().all(|push| *push > 0.0)) {
        true => Stability::Unstable,
        false if !pushes.is_empty() && pushes.iter().all(|push| *push < 0.0) => Stability::Stable,
        false => Stability::Undetermined,
    }
}

/// A focus cannot have a first integral, an integrating factor or a mirror symmetry that reverses time.
fn centre(system: &System, point: &Equilibrium, region: &Region, control: &Control) -> Option<String> {
    let (compiled, state, names) = (system.compiled()?, &point.state, &system.variables);
    let (n, mut prover) =
        (state.len(), Prover::new(&compiled.model, false, &region.scales, 100_000, control));
    let reach = |i: usize| 1e-3 * if state[i] == 0.0 { region.scales[i] } else { state[i].abs() };
    prover.space = (0..n).map(|i| [state[i] - reach(i), state[i] + reach(i)]).collect();
    let found = integrals(&mut prover, &compiled.rates);
    let is_here = |minimum: Vec<f64>| minimum.iter().zip(state).all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs());
    if let Some(integral) = found.iter().find(|integral| integral.volterra_minimum(n).is_some_and(is_here)) {
        return Some(format!("{} is conserved, and has its minimum there", integral.text(names)));
    }
    (point.eigenvalues.len() == 2).then_some(())?;
    let beside: Vec<f64> = (0..n).map(|i| state[i] + reach(i) * (1.0 + 2.4 * i as f64).sin()).collect();
    let gradients: Vec<f64> = found
        .iter()
        .flat_map(|integral| {
            nalgebra::DVector::from_vec(integral.gradient(&beside)).normalize().data.as_vec().clone()
        })
        .collect();
    if !found.is_empty()
        && crate::matrix::dense::svd(DMatrix::from_vec(n, found.len(), gradients))?.rank(1e-8) >= n - 1
    {
        let texts: Vec<String> = found.iter().take(n - 1).map(|integral| integral.text(names)).collect();
        return Some(format!("the flow conserves {}", crate::words::listed(&texts)));
    }
    (n == 2).then_some(())?;
    let multipliers = Multipliers::new(&mut prover, &compiled.rates, &[0, 1]);
    if let Some(exponents) = multipliers.integrating_factor() {
        return Some(format!(
            "B*F has no divergence for B = {}, so there is a first integral",
            multipliers.text(&exponents, names)
        ));
    }
    let mirror = (0..2).find(|&i| is_reversed_by_mirror(&mut prover, &compiled.rates, i, state[i]))?;
    Some(format!("mirroring {} about {} reverses time", names[mirror], state[mirror]))
}

fn is_reversed_by_mirror(prover: &mut Prover, rates: &[Id], i: usize, about: f64) -> bool {
    let graph = &mut prover.graph;
    let (about, x) = (graph.constant(about), graph.variable(i));
    let twice = graph.add(about, about);
    let image = graph.sub(twice, x);
    let mirrored = graph.substitute(rates, |index| (index == i).then_some(image));
    let misfits = [graph.sub(mirrored[i], rates[i]), graph.add(mirrored[1 - i], rates[1 - i])];
    prover.rationals(&misfits).iter().all(|misfit| misfit.is_zero())
}
