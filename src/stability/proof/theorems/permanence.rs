//! Permanence, from the rates at which absent species invade the boundary.
//!
//! Those rates must be known for every invariant measure on the boundary. The equilibria stand for
//! all of them on a line, on a plane without cycles, and on any face of a Lotka–Volterra system.
//! Elsewhere the sign must hold pointwise, give or take the rates of the species present, which
//! average to 0.

use super::bounded::TrappingRegion;
use super::census::Census;
use super::flow::{BUDGET, Flow, SmoothFlow};
use super::{disproved, proved};
use crate::expr::Id;
use crate::expr::number::Interval;
use crate::stability::Finding;
use crate::stability::proof::argument::{InvasionRates, Permanence};
use crate::stability::proof::{
    Cell, Exact, ProvedPoint, Rational, Strictness, best_weights, enclose, roundings,
};
use petgraph::graph::DiGraph;

/// Every subset of the species is a face to examine.
const MOST_SPECIES: usize = 10;
/// The residents' rates may enter an invasion rate with weights up to this size.
const LARGEST_RESIDENT_WEIGHT: f64 = 100.0;
/// The least weight of a species in an average Lyapunov function, beside a largest of 1.
const LEAST_SPECIES_WEIGHT: f64 = 1e-6;

/// A face that may hold an invariant set.
struct Community {
    present: Vec<bool>,
    /// Whether each absent species can invade it, if that has one answer for all its invariant
    /// sets.
    invaders: Option<Vec<bool>>,
    /// Its equilibria stand for all its invariant sets.
    is_steady: bool,
}

impl Flow<'_> {
    pub fn permanence(&mut self, census: &Census, trap: &TrappingRegion) -> Option<Finding> {
        let cell = trap.cell();
        let n = cell.len();
        let species: Vec<usize> = (0..n).filter(|&i| self.system.factored[i]).collect();

        self.prover.allow(2 * BUDGET);
        let smooth = self.smooth()?;
        if species.len() > MOST_SPECIES || !self.has_plain_boundary(smooth, cell) {
            return None;
        }
        if species.is_empty() {
            return Some(proved(Permanence::AllFed));
        }
        if !census.is_complete() || !census.boundary().all(ProvedPoint::is_on_boundary) {
            return None;
        }

        let mut communities = Vec::new();
        for set in 0..(1_usize << species.len()) - 1 {
            let mut present = vec![true; n];
            for (bit, &i) in species.iter().enumerate() {
                present[i] = set >> bit & 1 == 1;
            }
            communities.extend(self.community(smooth, present, census, cell));
        }

        let rates = census.invasion_rates();
        let are_steady = communities.iter().all(|community| community.is_steady);
        if is_acyclic_and_invadable(&communities) {
            return Some(proved(Permanence::AcyclicInvasions {
                rates,
                has_unsteady_faces: !are_steady,
            }));
        }
        if are_steady {
            self.by_average_function(census, rates)
        } else {
            None
        }
    }

    /// For a boundary whose equilibria stand for all its invariant sets.
    fn by_average_function(&self, census: &Census, rates: Vec<InvasionRates>) -> Option<Finding> {
        let factored = &self.system.factored;
        let mut residents: Vec<&ProvedPoint> = census.boundary().collect();

        if let Some(weights) = average_function(factored, &residents, 1.0) {
            let function = self.logarithms_text(&weights);
            return Some(proved(Permanence::AverageRises { function, rates }));
        }

        // A source at the origin takes no part in what the rest of the boundary attracts.
        residents.retain(|point| {
            let invasions = point.invasions();
            invasions.len() < factored.len()
                || !invasions.iter().all(|invasion| invasion.rate.low > 0.0)
        });
        let function = self.logarithms_text(&average_function(factored, &residents, -1.0)?);
        Some(disproved(Permanence::AverageFalls { function, rates }))
    }

    /// `None` if the face holds no invariant set.
    fn community(
        &mut self,
        smooth: SmoothFlow,
        present: Vec<bool>,
        census: &Census,
        cell: &Cell,
    ) -> Option<Community> {
        let n = present.len();
        let residents: Vec<&ProvedPoint> = census
            .boundary()
            .filter(|point| (0..n).all(|i| point.lacks(i) != present[i]))
            .collect();
        let rates = self.on_face(|i| !present[i]);

        let is_steady = match (0..n).filter(|&i| present[i]).collect::<Vec<_>>()[..] {
            [] | [_] => true,
            _ if self.is_lotka_volterra() => true,
            [a, b] => {
                residents.is_empty()
                    || self
                        .planar_without_cycles(smooth, &rates, [a, b], cell)
                        .is_some()
            }
            _ => false,
        };
        if is_steady && residents.is_empty() {
            return None;
        }

        let can_invade = |i: usize| {
            if present[i] {
                Some(false)
            } else if is_steady {
                invades_equilibria(i, &residents)
            } else {
                self.invades_throughout(i, &present, &rates, cell)
            }
        };
        let invaders = (0..n).map(can_invade).collect();
        Some(Community {
            present,
            invaders,
            is_steady,
        })
    }

    /// Whether gᵢ + Σ cⱼ·gⱼ over the residents j is positive all over a face, or negative all over
    /// it.
    fn invades_throughout(
        &mut self,
        i: usize,
        present: &[bool],
        rates: &[Id],
        cell: &Cell,
    ) -> Option<bool> {
        let slope = self.slope(i, i);
        let invasion = self
            .prover
            .graph
            .substitute(&[slope], |j| (!present[j]).then_some(Id::ZERO))[0];

        let mut terms = vec![self.prover.rational(invasion)];
        for j in (0..present.len()).filter(|&j| present[j] && self.system.factored[j]) {
            terms.push(
                &self.prover.rational(rates[j]) * &self.prover.reciprocal(&Rational::symbol(j)),
            );
        }

        for sign in [1.0, -1.0] {
            let mut limits = vec![[-LARGEST_RESIDENT_WEIGHT, LARGEST_RESIDENT_WEIGHT]; terms.len()];
            limits[0] = [sign; 2];
            if self
                .prover
                .positive_combination(&terms, &limits, cell, Strictness::Everywhere)
                .is_some()
            {
                return Some(sign > 0.0);
            }
        }
        None
    }
}

/// `None` unless species `i` grows at all these equilibria, or declines at all.
fn invades_equilibria(i: usize, residents: &[&ProvedPoint]) -> Option<bool> {
    let invasions = residents.iter().flat_map(|point| point.invasions());
    let rates: Vec<Interval> = invasions
        .filter(|invasion| invasion.invader == i)
        .map(|invasion| invasion.rate)
        .collect();

    if rates.iter().all(|rate| rate.low > 0.0) {
        Some(true)
    } else if rates.iter().all(|rate| rate.high < 0.0) {
        Some(false)
    } else {
        None
    }
}

/// The invasion graph has an edge from S to T where all that T adds can invade S, and nothing that
/// T lacks can invade T (Hofbauer and Schreiber, *Permanence via invasion graphs*, 2022).
fn is_acyclic_and_invadable(communities: &[Community]) -> bool {
    let mut invaders = Vec::new();
    for community in communities {
        match &community.invaders {
            Some(can_invade) if can_invade.contains(&true) => invaders.push(can_invade),
            _ => return false,
        }
    }

    let leads_to = |s: usize, t: usize| {
        (0..invaders[s].len()).all(|i| {
            match (communities[s].present[i], communities[t].present[i]) {
                (false, true) => invaders[s][i],
                (true, false) => !invaders[t][i],
                _ => true,
            }
        })
    };
    let pairs = (0..invaders.len()).flat_map(|s| (0..invaders.len()).map(move |t| (s, t)));
    let edges = pairs
        .filter(|&(s, t)| s != t && leads_to(s, t))
        .map(|(s, t)| (s as u32, t as u32));
    !petgraph::algo::is_cyclic_directed(&DiGraph::<(), ()>::from_edges(edges))
}

/// Positive pᵢ for which Σ pᵢ·gᵢ has the given sign at all of `points`.
fn average_function(factored: &[bool], points: &[&ProvedPoint], sign: f64) -> Option<Vec<Exact>> {
    if points.is_empty() {
        return None;
    }

    let mut rows = Vec::new();
    for point in points {
        let mut row = vec![0.0; factored.len()];
        for invasion in point.invasions() {
            row[invasion.invader] = sign * invasion.rate.middle();
        }
        rows.push(row);
    }
    let limits: Vec<[f64; 2]> = factored
        .iter()
        .map(|&is| {
            if is {
                [LEAST_SPECIES_WEIGHT, 1.0]
            } else {
                [0.0; 2]
            }
        })
        .collect();
    let fitted = best_weights(&rows, &limits)?.weights;

    let has_the_sign = |weights: &[Exact], point: &ProvedPoint| {
        let terms = point
            .invasions()
            .into_iter()
            .map(|invasion| enclose(&weights[invasion.invader]) * invasion.rate);
        (terms.fold(Interval::point(0.0), |sum, term| sum + term) * Interval::point(sign)).low > 0.0
    };
    roundings(&fitted).into_iter().find(|weights| {
        let is_positive =
            (0..factored.len()).all(|i| !factored[i] || enclose(&weights[i]).low > 0.0);
        is_positive && points.iter().all(|point| has_the_sign(weights, point))
    })
}
