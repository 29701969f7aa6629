//! Whether one equilibrium attracts every positive start.

use super::census::Census;
use super::flow::{BUDGET, Flow, LARGEST, SmoothFlow};
use super::target::Target;
use crate::stability::proof::argument::{self, Argument, Premise};
use crate::stability::proof::{Cell, Certificate, ProvedPoint};
use crate::stability::{Claim, Claims, Equilibria, Finding, Stability};

/// The proof that an equilibrium attracts every positive start.
pub struct Attraction {
    pub certificate: Certificate,
    pub state: Vec<f64>,
    /// Proved one way or the other: every variable is positive there.
    pub is_positive: bool,
}

impl Attraction {
    pub fn of(target: &Target, argument: impl Into<Argument>) -> Attraction {
        Attraction {
            certificate: Certificate::new(argument),
            state: target.state.clone(),
            is_positive: target.is_positive(),
        }
    }

    pub fn conclude(self, claims: &mut Claims) {
        let ending = self
            .certificate
            .corollary(Premise::EveryStartTendsTo(self.state));
        if !self.is_positive {
            claims.learn(Claim::Permanence, Finding::Disproved(ending));
        } else if claims.is_proved(Claim::Positivity) {
            claims.learn(Claim::Permanence, Finding::Proved(ending));
        }
        claims.learn(Claim::GlobalStability, Finding::Proved(self.certificate));
    }
}

impl Flow<'_> {
    /// Floating point picks the equilibrium from `found`; whether it is one, and attracts, is then
    /// proved.
    pub fn attraction(
        &mut self,
        census: &Census,
        found: &Equilibria,
        claims: &Claims,
        cell: &Cell,
    ) -> Option<Attraction> {
        self.prover.allow(2 * BUDGET);
        let smooth = self.smooth()?;
        if cell.len() > LARGEST {
            return None;
        }

        if let Some(attraction) = self.by_elimination(smooth, census, claims, cell) {
            return Some(attraction);
        }

        let hopeful = found
            .list
            .iter()
            .filter(|point| point.isolated && point.stability != Stability::Unstable);
        let [equilibrium] = hopeful.collect::<Vec<_>>()[..] else {
            return None;
        };
        let target = self
            .exact_target(equilibrium)
            .or_else(|| self.enclosed_target(equilibrium))?;

        let argument = self
            .volterra_function(smooth, &target, cell)
            .or_else(|| self.squared_distance(smooth, &target, cell))
            .or_else(|| self.volterra_with_inflows(smooth, &target))?;
        Some(Attraction::of(&target, argument))
    }

    /// In all the variables at once, which needs no trapping region.
    fn volterra_with_inflows(
        &mut self,
        smooth: SmoothFlow,
        target: &Target,
    ) -> Option<argument::Stability> {
        if !self.is_positive || !target.is_positive() {
            return None;
        }

        let all: Vec<usize> = (0..self.names.len()).collect();
        Some(argument::Stability::Lyapunov {
            equilibrium: target.state.clone(),
            function: self.volterra_by_terms(smooth, &all, target)?,
            falls_strictly: false,
            within: Vec::new(),
        })
    }

    /// On a line, and in a plane without cycles or loops, every bounded orbit tends to an
    /// equilibrium. It cannot tend to one at which an absent species would grow.
    fn by_elimination(
        &mut self,
        smooth: SmoothFlow,
        census: &Census,
        claims: &Claims,
        cell: &Cell,
    ) -> Option<Attraction> {
        if cell.len() > 2 || !census.is_sharp() || !self.has_plain_boundary(smooth, cell) {
            return None;
        }

        let is_invaded = |point: &ProvedPoint| {
            point
                .invasions()
                .iter()
                .any(|invasion| invasion.rate.low > 0.0)
        };
        let [target] = census
            .points
            .iter()
            .filter(|point| !is_invaded(point))
            .collect::<Vec<_>>()[..]
        else {
            return None;
        };

        let place = target.state.to_vec();
        let argument = if cell.len() == 1 || !target.is_positive() {
            argument::Stability::AllOthersInvaded(place)
        } else if claims.is_proved(Claim::Permanence) && claims.is_proved(Claim::NoCycles) {
            argument::Stability::PoincareBendixson(place)
        } else {
            return None;
        };
        Some(Attraction {
            certificate: Certificate::new(argument),
            state: target.state.to_vec(),
            is_positive: target.is_positive(),
        })
    }
}
