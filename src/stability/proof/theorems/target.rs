//! An equilibrium in a form that exact algebra can use.

use super::flow::Flow;
use crate::stability::Equilibrium;
use crate::stability::proof::{
    Cell, Exact, Polynomial, Rational, Strictness, enclose, simplest_near,
};

/// An equilibrium in exact form, for a Lyapunov function to lead to.
#[derive(Clone)]
pub struct Target {
    /// For the facts of a certificate.
    pub state: Vec<f64>,
    /// Fractions, or unknowns within a proved enclosure.
    pub place: Vec<Polynomial>,
    /// An enclosure, in which a variable that is 0 is exactly so.
    pub sides: Cell,
    /// Proved for each variable: it is positive, or else it is not.
    present: Vec<bool>,
}

impl Target {
    /// `None` unless `sides` show whether each variable is positive.
    pub fn new(state: Vec<f64>, place: Vec<Polynomial>, sides: Cell) -> Option<Target> {
        if sides.iter().any(|[low, high]| *low <= 0.0 && *high > 0.0) {
            return None;
        }
        Some(Target {
            state,
            place,
            present: sides.iter().map(|[low, _]| *low > 0.0).collect(),
            sides,
        })
    }

    pub fn present(&self) -> &[bool] {
        &self.present
    }

    /// Proved: every variable that is not positive is exactly 0.
    pub fn has_no_negative(&self) -> bool {
        self.sides.iter().all(|[low, _]| *low >= 0.0)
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
            rate.numerator().is_some_and(is_zero_there)
                && !rate
                    .denominator()
                    .iter()
                    .any(|(factor, _)| is_zero_there(factor))
        };
        if !self.rates.iter().all(vanishes) {
            return None;
        }

        let sides = fractions.iter().map(enclose);
        let sides = sides.map(|side| [side.low, side.high]).collect();
        Target::new(equilibrium.state.clone(), place, sides)
    }

    /// The equilibrium as unknowns within its proved enclosure, if that shows the sign of each.
    pub fn enclosed_target(&mut self, equilibrium: &Equilibrium) -> Option<Target> {
        let sides = equilibrium.enclosure.as_ref()?.sides();

        let mut place = Vec::new();
        for side in sides {
            place.push(if side.magnitude() == 0.0 {
                Polynomial::default()
            } else {
                self.prover.unknown(*side)
            });
        }
        let sides = sides.iter().map(|side| [side.low, side.high]).collect();
        Target::new(equilibrium.state.clone(), place, sides)
    }
}
