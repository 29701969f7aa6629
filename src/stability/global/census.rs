//! What the equilibria say in floating point, where the same could not be proved.

use super::destination::{Destination, Sighting};
use crate::model::System;
use crate::stability::{
    Claim, Claims, Degeneracy, Equilibria, Equilibrium, Finding, Kind, Stability,
};
use crate::words::point;

/// Two searches give one equilibrium to within this share of each coordinate.
const SAME_POINT: f64 = 1e-6;

pub struct Census<'a> {
    system: &'a System,
    found: &'a Equilibria,
    /// Those that are not negative.
    points: Vec<&'a Equilibrium>,
}

impl<'a> Census<'a> {
    /// With any of `others` that the search of `found` missed.
    pub fn new(
        system: &'a System,
        found: &'a Equilibria,
        others: Option<&'a Equilibria>,
    ) -> Census<'a> {
        let is_listed = |other: &Equilibrium| {
            found.list.iter().any(|point| {
                let reach =
                    |i: usize| point.radii[i] + other.radii[i] + SAME_POINT * point.state[i].abs();
                (0..point.state.len()).all(|i| (point.state[i] - other.state[i]).abs() <= reach(i))
            })
        };
        let missed = others
            .iter()
            .flat_map(|others| &others.list)
            .filter(|other| !is_listed(other));
        let points = found
            .list
            .iter()
            .chain(missed)
            .filter(|point| point.state.iter().all(|x| *x >= 0.0))
            .collect();
        Census {
            system,
            found,
            points,
        }
    }

    fn interior(&self) -> impl Iterator<Item = &'a Equilibrium> {
        self.points
            .iter()
            .copied()
            .filter(|point| point.is_interior())
    }

    /// The equilibria that positive starts are drawn to.
    pub fn sightings(&self) -> Vec<Sighting> {
        let sighting = |equilibrium: &Equilibrium| Sighting {
            destination: Destination::Equilibrium(equilibrium.state.clone()),
            is_attractor: equilibrium.stability == Stability::Stable
                || equilibrium.eigenvalues.is_empty(),
            evidence: format!(
                "by the field close to it, some positive starts tend to {}",
                point(&equilibrium.state, 4)
            ),
        };
        self.points
            .iter()
            .filter(|point| self.draws_in(point))
            .map(|point| sighting(point))
            .collect()
    }

    /// Whether it is stable, or has a sector that leads in, or lies on the boundary where no one
    /// can invade it.
    fn draws_in(&self, point: &Equilibrium) -> bool {
        let in_quadrant = self.found.region.ranges.iter().all(|[low, _]| *low == 0.0);
        match &point.degeneracy {
            _ if point.stability == Stability::Stable => true,
            Some(Degeneracy::Sectors(sectors)) => in_quadrant && sectors.leads_in(),
            _ => self.resists_invasion(point),
        }
    }

    fn resists_invasion(&self, point: &Equilibrium) -> bool {
        /// An invasion rate within this share of the largest eigenvalue cannot be told from 0.
        const ROUNDING: f64 = 1e-7;
        let absent: Vec<usize> = (0..point.state.len())
            .filter(|&i| point.state[i] == 0.0)
            .collect();
        if absent.is_empty()
            || point.eigenvalues.is_empty()
            || !absent.iter().all(|&i| self.system.factored[i])
        {
            return false;
        }

        let mut growth = vec![0.0; point.state.len()];
        self.system
            .evaluator()
            .growth(0.0, &point.state, &[], &mut growth);
        let speed = point
            .eigenvalues
            .iter()
            .map(|value| value.norm())
            .fold(0.0, f64::max);
        let least = if self.system.is_discrete() {
            -1.0
        } else {
            f64::NEG_INFINITY
        };
        absent
            .iter()
            .all(|&i| least < growth[i] && growth[i] < -ROUNDING * speed)
    }

    pub fn contradict(&self, claims: &mut Claims) {
        let at = |equilibrium: &Equilibrium| point(&equilibrium.state, 4);

        if let Some(sink) = self
            .points
            .iter()
            .find(|point| !point.is_interior() && self.draws_in(point))
        {
            let reason = format!("some positive starts tend to {}, on the boundary", at(sink));
            claims.learn(Claim::Permanence, Finding::Contradicted(reason));
        }

        // A positive equilibrium is itself a positive start.
        let mut ends = self
            .points
            .iter()
            .filter(|point| point.is_interior() || self.draws_in(point));
        if let (Some(first), Some(second)) = (ends.next(), ends.next()) {
            let reason = format!(
                "one positive start ends at {}, and another at {}",
                at(first),
                at(second)
            );
            claims.learn(Claim::GlobalStability, Finding::Contradicted(reason));
        }
        if let Some(point) = self.interior().find(|point| self.repels(point)) {
            let reason = format!(
                "the start {} stays where it is, and starts beside it move away",
                at(point)
            );
            claims.learn(Claim::GlobalStability, Finding::Contradicted(reason));
        }

        if let Some(total) = self.found.totals.first() {
            let total = total.formula(&self.system.variables);
            claims.learn(
                Claim::FirstIntegral,
                Finding::Supported(format!(
                    "{total} does not change at any of the states sampled"
                )),
            );
            let reason = format!("each orbit seems to keep its own value of {total}");
            claims.learn(Claim::Permanence, Finding::Contradicted(reason.clone()));
            claims.learn(Claim::GlobalStability, Finding::Contradicted(reason));
        } else if let Some(point) = self
            .interior()
            .find(|point| matches!(point.kind, Kind::Node | Kind::Focus))
        {
            let how = if point.stability == Stability::Stable {
                "tend to"
            } else {
                "come from"
            };
            let reason = format!(
                "all orbits near {} {how} it, so a conserved quantity would be constant there",
                at(point)
            );
            claims.learn(Claim::FirstIntegral, Finding::Contradicted(reason));
        }
    }

    fn repels(&self, point: &Equilibrium) -> bool {
        let grows = point
            .exponents(self.system.is_discrete())
            .first()
            .is_some_and(|leading| leading.re > 0.0);
        let is_weak_focus = matches!(point.degeneracy, Some(Degeneracy::WeakFocus(_)));
        point.stability == Stability::Unstable && (grows || is_weak_focus)
    }
}
