//! An equilibrium or a cycle of the fast part, with the totals held.

use super::magnitude::spectral_radius;
use super::structure::Structure;
use crate::matrix::Complex;

/// A real part within this share of the largest eigenvalue cannot be told from 0.
const ROUNDING: f64 = 1e-12;

#[derive(Clone, Debug, PartialEq)]
pub struct Attractor {
    /// The equilibrium, or a point of the cycle.
    pub state: Vec<f64>,
    /// Of a cycle, in fast time.
    pub period: Option<f64>,
    /// The eigenvalues or Floquet exponents on the level of the totals, largest real part first.
    pub spectrum: Vec<Complex>,
    /// The fast time that the search for it took to come close.
    pub(super) arrival: f64,
}

impl Attractor {
    pub fn is_cycle(&self) -> bool {
        self.period.is_some()
    }

    /// The spectral gap: the slowest rate at which the fast part closes in, in fast time.
    pub fn gap(&self) -> f64 {
        self.spectrum
            .first()
            .map_or(f64::INFINITY, |value| -value.re)
    }

    /// One that has been followed to other totals may no longer do so.
    pub(super) fn attracts(&self) -> bool {
        is_stable(&self.spectrum)
    }

    /// What a tracker solves for: the state, and then the period of an unforced cycle.
    pub(super) fn unknowns(&self, structure: &Structure) -> Vec<f64> {
        let mut unknowns = self.state.clone();
        if structure.split.forcing.is_none() {
            unknowns.extend(self.period);
        }
        unknowns
    }
}

/// Whether every real part is negative by more than rounding.
pub fn is_stable(spectrum: &[Complex]) -> bool {
    let radius = spectral_radius(spectrum);
    spectrum.iter().all(|value| value.re < -ROUNDING * radius)
}
