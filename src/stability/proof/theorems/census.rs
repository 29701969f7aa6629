//! The proved equilibria among the states that are not negative, and what they refute.

use super::bounded::TrappingRegion;
use super::disproved;
use super::flow::{Flow, LARGEST};
use crate::stability::proof::argument::{
    Conservation, Cycles, InvasionRates, Permanence, Stability,
};
use crate::stability::proof::point::Invasion;
use crate::stability::proof::{Cell, Centre, ExactModel, ProvedPoint};
use crate::stability::{Claim, Claims, Degeneracy, Equilibria, Equilibrium};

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
        formulas: ExactModel<'a>,
        flow: &mut Flow,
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
            .filter_map(|point| {
                ProvedPoint::of(formulas, point).or_else(|| beside_root(formulas, flow, point))
            })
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

    /// At each equilibrium on the boundary.
    pub fn invasion_rates(&self) -> Vec<InvasionRates> {
        let named = |Invasion { invader, rate }| (self.names[invader].clone(), rate.middle());
        let at = |resident: &ProvedPoint| InvasionRates {
            resident: resident.state.to_vec(),
            rates: resident.invasions().into_iter().map(named).collect(),
        };
        self.boundary().map(at).collect()
    }

    pub fn refute(&self, claims: &mut Claims) {
        let sinks: Vec<&ProvedPoint> = self
            .boundary()
            .filter(|point| draws_in_positive_starts(point))
            .collect();

        if let Some(sink) = sinks.first() {
            let argument = Permanence::BoundarySink(sink.state.to_vec());
            claims.learn(Claim::Permanence, disproved(argument));
        }
        if self.has_no_positive_point() {
            let argument = Permanence::NoPositiveEquilibrium;
            claims.learn(Claim::Permanence, disproved(argument));
        }

        let ends: Vec<&ProvedPoint> = self.positive().chain(sinks).collect();
        if let [first, second, ..] = ends[..]
            && first.is_apart_from(second)
        {
            let argument = Stability::TwoEnds([first.state.to_vec(), second.state.to_vec()]);
            claims.learn(Claim::GlobalStability, disproved(argument));
        }
        if let Some(point) = self.positive().find(|point| point.repels()) {
            let argument = Stability::Repeller(point.state.to_vec());
            claims.learn(Claim::GlobalStability, disproved(argument));
        }

        if let Some((centre, _)) = self.centres.iter().find(|(_, centre)| centre.is_planar) {
            let argument = Cycles::Centre(centre.state.clone());
            claims.learn(Claim::NoCycles, disproved(argument));
        }

        for point in self.positive().filter(|point| !point.has_totals()) {
            let argument = if point.is_sink() {
                Conservation::Sink(point.state.to_vec())
            } else if point.is_source() {
                Conservation::Source(point.state.to_vec())
            } else {
                continue;
            };
            claims.learn(Claim::FirstIntegral, disproved(argument));
        }
    }
}

/// An equilibrium where the formula of a slope has no value, as that of x·x^θ at 0, though the
/// slope itself is continuous.
fn beside_root<'a>(
    formulas: ExactModel<'a>,
    flow: &mut Flow,
    equilibrium: &'a Equilibrium,
) -> Option<ProvedPoint<'a>> {
    let sides = equilibrium.enclosure.as_ref()?.sides();
    if !flow.is_smooth_to_boundary
        || sides.len() > LARGEST
        || sides.iter().any(|side| side.low < 0.0)
    {
        return None;
    }

    let cell: Cell = sides.iter().map(|side| [side.low, side.high]).collect();
    let mut jacobian = Vec::new();
    for slope in flow.jacobian() {
        jacobian.push(flow.prover.enclose_value(&slope, &cell));
    }

    if !jacobian.iter().all(|slope| slope.continuous) {
        return None;
    }
    ProvedPoint::with_jacobian(formulas, equilibrium, jacobian)
}

/// A sink draws in all its neighbours, and some of those are positive unless it lies at a negative
/// value or a total keeps them away.
fn draws_in_positive_starts(point: &ProvedPoint) -> bool {
    let lacks_some = !point.invasions().is_empty();
    let borders_positive_states = point.sides().iter().all(|side| side.low >= 0.0);
    point.resists_invasion()
        || (lacks_some && borders_positive_states && !point.has_totals() && point.is_sink())
}
