//! Verdicts where the eigenvalues give none.

use super::normal_form::{CentreManifold, Expansion};
use super::proof::{Centre, Formulas, ProvedTotals};
use super::sectors::{Sectors, sectors};
use super::{Equilibrium, Kind, Region, Stability, Total};

use crate::model::System;
use crate::solve::Control;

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
    Centre(Centre),
    Sectors(Sectors),
    /// A line's flow is read from its sign on each side.
    Signs,
}

pub(super) fn settle(
    system: &System,
    point: &mut Equilibrium,
    totals: &[Total],
    proved_totals: Option<&ProvedTotals>,
    region: &Region,
    control: &Control,
) {
    let n = system.dimension();
    if point.stability != Stability::Undetermined || n > LARGEST {
        return;
    }
    let critical: Vec<f64> = point
        .exponents(system.is_discrete())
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
        [_] if system.is_discrete()
            && point.eigenvalues[0].re < 0.0
            && let Some(coefficient) = expansion.flip_coefficient() =>
        {
            weak_focus(vec![coefficient])
        }
        [frequency, _]
            if system.is_discrete()
                && frequency != 0.0
                && let Some(coefficient) = expansion.torus_coefficient(point.eigenvalues[0]) =>
        {
            weak_focus(vec![coefficient])
        }
        _ if system.is_discrete() && !(critical.len() == 1 && point.eigenvalues[0].re > 0.0) => return,
        [_] if let Some(manifold) = expansion.centre_manifold() => on_manifold(manifold, point, region),
        _ if system.is_discrete() => return,
        [frequency, ..] if !critical.contains(&0.0) => {
            match centre(system, point, proved_totals, region, control) {
                Some(centre) => {
                    point.kind = Kind::Centre;
                    (Stability::Neutral, Degeneracy::Centre(centre))
                }
                None if critical.len() == 2
                    && let Some(coefficients) = expansion.lyapunov_coefficients(frequency, 4) =>
                {
                    weak_focus(coefficients)
                }
                None => return,
            }
        }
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

fn centre(
    system: &System,
    point: &Equilibrium,
    totals: Option<&ProvedTotals>,
    region: &Region,
    control: &Control,
) -> Option<Centre> {
    Centre::prove(Formulas::of(system)?, point, totals?, &region.scales, control)
}
