//! An equilibrium in a form that exact algebra can use.

use super::flow::Flow;
use crate::stability::Equilibrium;
use crate::stability::proof::{Exact, Polynomial, Rational, Strictness, simplest_near};
use num_traits::Signed;

/// An equilibrium in exact form, for a Lyapunov function to lead to.
pub struct Target {
    /// For the words of a certificate.
    pub state: Vec<f64>,
    /// Fractions, or unknowns within a proved enclosure.
    pub place: Vec<Polynomial>,
    /// Proved for each variable: it is positive, or else it is not.
    present: Vec<bool>,
    /// Proved: every variable that is not positive is exactly 0.
    has_no_negative: bool,
}

impl Target {
    pub fn present(&self) -> &[bool] {
        &self.present
    }

    pub fn has_no_negative(&self) -> bool {
        self.has_no_negative
    }

    /// Where a function that vanishes at the target must not vanish elsewhere.
    pub fn strictness(&self) -> Strictness {
        if self.is_positive() {
            Strictness::Inside
        } else {
            Strictness::Everywhere
        }
    }

    pub fn is_positive(&self) -> bool {
        !self.present.contains(&false)
    }
}

impl Flow<'_> {
    /// The equilibrium as fractions, if simple ones near it make every rate exactly 0.
    pub fn exact_target(&self, equilibrium: &Equilibrium) -> Option<Target> {
        /// Newton's method gives a simple root to about this share of its size.
        const ROOT_ERROR: f64 = 1e-13;
        let fractions: Vec<Exact> = equilibrium
            .state
            .iter()
            .map(|x| simplest_near(*x, ROOT_ERROR * x.abs()))
            .collect();
        let place: Vec<Polynomial> = fractions.iter().cloned().map(Polynomial::number).collect();

        let order: Vec<usize> = (0..place.len()).collect();
        let is_zero_there = |polynomial: &Polynomial| {
            let (_, value) = polynomial.expanded_at(&place, &order);
            value.is_zero()
        };
        let vanishes = |rate: &Rational| {
            rate.numerator.as_ref().is_some_and(is_zero_there)
                && !rate
                    .denominator
                    .iter()
                    .any(|(factor, _)| is_zero_there(factor))
        };
        if !self.rates.iter().all(vanishes) {
            return None;
        }

        Some(Target {
            state: equilibrium.state.clone(),
            present: fractions.iter().map(Signed::is_positive).collect(),
            has_no_negative: !fractions.iter().any(Signed::is_negative),
            place,
        })
    }

    /// The equilibrium as unknowns within its proved enclosure, if that shows the sign of each.
    pub fn enclosed_target(&mut self, equilibrium: &Equilibrium) -> Option<Target> {
        let sides = equilibrium.enclosure.as_ref()?.sides();
        if sides.iter().any(|side| side.low <= 0.0 && side.high > 0.0) {
            return None;
        }

        let mut place = Vec::new();
        for side in sides {
            place.push(if side.magnitude() == 0.0 {
                Polynomial::default()
            } else {
                self.prover.unknown(*side)
            });
        }
        Some(Target {
            state: equilibrium.state.clone(),
            present: sides.iter().map(|side| side.low > 0.0).collect(),
            has_no_negative: sides.iter().all(|side| side.low >= 0.0),
            place,
        })
    }
}
