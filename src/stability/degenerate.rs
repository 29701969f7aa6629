//! Verdicts where the eigenvalues give none.

use super::normal_form::{CentreManifold, Expansion};
use super::proof::{Centre, ExactModel, ProvedTotals};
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

/// What it takes to judge an equilibrium that has a real part of 0, or no eigenvalues.
pub(super) struct Critical<'a> {
    pub system: &'a System,
    pub totals: &'a [Total],
    pub proved_totals: Option<&'a ProvedTotals>,
    pub region: &'a Region,
    pub control: &'a Control,
}

impl Critical<'_> {
    /// Gives `point` a verdict from its higher terms, if its eigenvalues gave none.
    pub fn settle(&self, point: &mut Equilibrium) {
        if point.stability != Stability::Undetermined || self.system.dimension() > LARGEST {
            return;
        }
        let exponents = point.exponents(self.system.is_discrete());
        let frequencies: Vec<f64> = exponents
            .iter()
            .filter(|value| value.re == 0.0)
            .map(|value| value.im)
            .collect();
        if frequencies.is_empty() && !point.eigenvalues.is_empty() {
            return;
        }

        if !point.isolated {
            // The one critical direction is that of the continuum.
            if frequencies.len() == 1 {
                point.stability = Stability::Neutral;
            }
            return;
        }

        let verdict = if self.system.is_discrete() {
            self.of_map(point, &frequencies)
        } else {
            self.of_flow(point, &frequencies)
        };
        if let Some((stability, degeneracy)) = verdict {
            if matches!(degeneracy, Degeneracy::Centre(_)) {
                point.kind = Kind::Centre;
            }
            point.stability = stability;
            point.degeneracy = Some(degeneracy);
        }
    }

    fn expansion<'a>(&'a self, point: &'a Equilibrium) -> Expansion<'a> {
        Expansion {
            system: self.system,
            state: &point.state,
            radii: &point.radii,
            scales: &self.region.scales,
            totals: self.totals,
        }
    }

    /// `frequencies` has the angle of each multiplier of size 1, and 0 for a real one.
    fn of_map(&self, point: &Equilibrium, frequencies: &[f64]) -> Option<(Stability, Degeneracy)> {
        let expansion = self.expansion(point);
        let leading = *point.eigenvalues.first()?;
        match frequencies {
            [_] if leading.re < 0.0 => Some(weak_focus(vec![expansion.flip_coefficient()?])),
            [_] if leading.re > 0.0 => Some(on_manifold(
                expansion.centre_manifold()?,
                point,
                self.region,
            )),
            [frequency, _] if *frequency != 0.0 => {
                Some(weak_focus(vec![expansion.torus_coefficient(leading)?]))
            }
            _ => None,
        }
    }

    /// `frequencies` has the imaginary part of each eigenvalue whose real part is 0.
    fn of_flow(&self, point: &Equilibrium, frequencies: &[f64]) -> Option<(Stability, Degeneracy)> {
        if frequencies.len() == 1
            && let Some(manifold) = self.expansion(point).centre_manifold()
        {
            return Some(on_manifold(manifold, point, self.region));
        }
        if !frequencies.is_empty() && !frequencies.contains(&0.0) {
            return self.of_oscillation(point, frequencies);
        }

        match point.state[..] {
            [x] => Some((by_signs(self.system, x, self.region), Degeneracy::Signs)),
            [_, _] if self.totals.is_empty() => {
                let found = sectors(self.system, &point.state, self.region)?;
                Some((found.stability(), Degeneracy::Sectors(found)))
            }
            _ => None,
        }
    }

    fn of_oscillation(
        &self,
        point: &Equilibrium,
        frequencies: &[f64],
    ) -> Option<(Stability, Degeneracy)> {
        const COEFFICIENTS: usize = 4;
        if let Some(formulas) = ExactModel::of(self.system)
            && let Some(totals) = self.proved_totals
            && let Some(centre) =
                Centre::prove(formulas, point, totals, &self.region.scales, self.control)
        {
            return Some((Stability::Neutral, Degeneracy::Centre(centre)));
        }

        let [frequency, _] = frequencies else {
            return None;
        };
        Some(weak_focus(
            self.expansion(point)
                .lyapunov_coefficients(*frequency, COEFFICIENTS)?,
        ))
    }
}

/// u′ = a·uᵏ + … returns from the side s = ±1 where a·sᵏ⁺¹ < 0.
fn on_manifold(
    manifold: CentreManifold,
    point: &Equilibrium,
    region: &Region,
) -> (Stability, Degeneracy) {
    let leaves_box = |side: f64, i: usize| {
        region.populations[i]
            && point.state[i] == region.ranges[i][0]
            && side * manifold.curve[1][i] < 0.0
    };
    let mut sides = vec![1.0, -1.0];
    sides.retain(|&side| !(0..point.state.len()).any(|i| leaves_box(side, i)));

    let first_term = manifold
        .rates
        .iter()
        .zip(1..)
        .find(|(rate, _)| **rate != 0.0);
    let stability = match first_term {
        _ if sides.is_empty() => Stability::Undetermined,
        None => Stability::Undetermined,
        Some((rate, power)) if sides.iter().all(|side| rate * side.powi(power) < 0.0) => {
            Stability::Stable
        }
        Some(_) => Stability::Unstable,
    };
    (
        stability,
        Degeneracy::CentreManifold {
            manifold,
            one_sided: sides.len() == 1,
        },
    )
}

/// The first coefficient that is not 0 decides.
fn weak_focus(mut coefficients: Vec<f64>) -> (Stability, Degeneracy) {
    let Some(deciding) = coefficients.iter().position(|value| *value != 0.0) else {
        return (Stability::Undetermined, Degeneracy::WeakFocus(coefficients));
    };
    let stability = if coefficients[deciding] < 0.0 {
        Stability::Stable
    } else {
        Stability::Unstable
    };
    coefficients.truncate(deciding + 1);
    (stability, Degeneracy::WeakFocus(coefficients))
}

/// On a line, from the rate at two small distances on each side that lies within the box.
fn by_signs(system: &System, x: f64, region: &Region) -> Stability {
    const DISTANCES: [f64; 2] = [1e-9, 1e-7];
    let mut evaluator = system.evaluator();

    // Positive where the flow leads away.
    let mut pushes = Vec::new();
    for (side, end) in [-1.0, 1.0].into_iter().zip(region.ranges[0]) {
        if (end - x) * side <= 0.0 {
            continue;
        }
        for distance in DISTANCES {
            let mut rate = [0.0];
            evaluator.rates(0.0, &[x + side * distance * region.scales[0]], &mut rate);
            if !rate[0].is_nan() {
                pushes.push(rate[0] * side);
            }
        }
    }

    if pushes
        .chunks(DISTANCES.len())
        .any(|side| side.iter().all(|push| *push > 0.0))
    {
        Stability::Unstable
    } else if !pushes.is_empty() && pushes.iter().all(|push| *push < 0.0) {
        Stability::Stable
    } else {
        Stability::Undetermined
    }
}
