//! The proved equilibria among the states that are not negative, and what they refute.

use super::bounded::TrappingRegion;
use super::disproved;
use crate::stability::proof::point::Invasion;
use crate::stability::proof::{Centre, Formulas, ProvedPoint};
use crate::stability::{Claim, Claims, Degeneracy, Equilibria, Equilibrium};
use crate::words::{listed, number, point};

pub struct Census<'a> {
    names: &'a [String],
    pub points: Vec<ProvedPoint<'a>>,
    centres: Vec<(&'a Equilibrium, &'a Centre)>,
    /// Proved: `points` holds every equilibrium that is not negative.
    is_complete: bool,
}

impl<'a> Census<'a> {
    /// Takes from `found` only what comes with a proof.
    pub fn new(
        formulas: Formulas<'a>,
        found: &'a Equilibria,
        trap: Option<&TrappingRegion>,
    ) -> Census<'a> {
        let listed: Vec<&Equilibrium> = found
            .list
            .iter()
            .filter(|point| point.state.iter().all(|x| *x >= 0.0))
            .collect();
        let points: Vec<ProvedPoint> = listed
            .iter()
            .filter_map(|point| ProvedPoint::of(formulas, point))
            .collect();

        let mut centres = Vec::new();
        for &point in &listed {
            if let Some(Degeneracy::Centre(centre)) = &point.degeneracy {
                centres.push((point, centre));
            }
        }

        let is_searched = match (&found.completeness, trap) {
            (Some(completeness), Some(trap)) => completeness.covers(trap.cell()),
            _ => false,
        };
        let is_complete = is_searched && points.len() == listed.len();
        Census {
            names: &formulas.system().variables,
            points,
            centres,
            is_complete,
        }
    }

    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Complete, with every equilibrium plainly positive or plainly without some population. An
    /// invasion rate of 0 could hide another equilibrium just off the boundary.
    pub fn is_sharp(&self) -> bool {
        let is_plain = |point: &ProvedPoint| {
            let invasions = point.invasions();
            !invasions.is_empty()
                && invasions
                    .iter()
                    .all(|invasion| !invasion.rate.contains(0.0))
        };
        self.is_complete && self.boundary().all(is_plain)
    }

    pub fn positive(&self) -> impl Iterator<Item = &ProvedPoint<'a>> {
        self.points.iter().filter(|point| point.is_positive())
    }

    pub fn boundary(&self) -> impl Iterator<Item = &ProvedPoint<'a>> {
        self.points.iter().filter(|point| !point.is_positive())
    }

    pub fn has_no_positive_point(&self) -> bool {
        self.is_sharp() && self.positive().next().is_none()
    }

    /// The one positive equilibrium, if it is proved to be the only one.
    pub fn only_positive(&self) -> Option<&ProvedPoint<'a>> {
        match self.positive().collect::<Vec<_>>()[..] {
            [only] if self.is_sharp() => Some(only),
            _ => None,
        }
    }

    pub fn invasion_text(&self, resident: &ProvedPoint) -> String {
        let rate = |Invasion { invader, rate }| {
            format!("{} at {}", self.names[invader], number(rate.middle()))
        };
        let rates: Vec<String> = resident.invasions().into_iter().map(rate).collect();
        format!("at {}, {}", point(resident.state, 3), listed(&rates))
    }

    pub fn refute(&self, claims: &mut Claims) {
        let sinks: Vec<&ProvedPoint> = self
            .boundary()
            .filter(|point| draws_in_positive_starts(point))
            .collect();

        if let Some(sink) = sinks.first() {
            let argument = format!(
                "some positive starts tend to {}, on the boundary",
                sink.text()
            );
            claims.learn(Claim::Permanence, disproved(argument));
        }
        if self.has_no_positive_point() {
            let argument = "there is no positive equilibrium, which a permanent system must have";
            claims.learn(Claim::Permanence, disproved(argument));
        }

        let ends: Vec<&ProvedPoint> = self.positive().chain(sinks).collect();
        if let [first, second, ..] = ends[..]
            && first.is_apart_from(second)
        {
            let argument = format!(
                "one positive start ends at {}, and another at {}",
                first.text(),
                second.text()
            );
            claims.learn(Claim::GlobalStability, disproved(argument));
        }
        if let Some(point) = self.positive().find(|point| point.repels()) {
            let argument = format!(
                "the start {} stays where it is, and starts beside it move away",
                point.text()
            );
            claims.learn(Claim::GlobalStability, disproved(argument));
        }

        if let Some((centre, _)) = self.centres.iter().find(|(_, centre)| centre.is_planar) {
            let argument = format!(
                "{} is a centre, surrounded by closed orbits",
                point(&centre.state, 4)
            );
            claims.learn(Claim::NoCycles, disproved(argument));
        }

        for point in self.positive().filter(|point| !point.has_totals()) {
            let how = match (point.is_sink(), point.is_source()) {
                (true, _) => "tend to",
                (_, true) => "come from",
                _ => continue,
            };
            let argument = format!(
                "all orbits near {} {how} it, so a conserved quantity would be constant there",
                point.text()
            );
            claims.learn(Claim::FirstIntegral, disproved(argument));
        }
    }
}

/// A sink draws in all its neighbours, and some of those are positive unless it lies at a negative
/// value or a total keeps them away.
fn draws_in_positive_starts(point: &ProvedPoint) -> bool {
    let lacks_some = !point.invasions().is_empty();
    let borders_positive_states = point.sides().iter().all(|side| side.low >= 0.0);
    point.resists_invasion()
        || (lacks_some && borders_positive_states && !point.has_totals() && point.is_sink())
}
