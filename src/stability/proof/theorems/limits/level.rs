//! A model with conserved totals, on the level of the user's start.
//!
//! Starts with different totals end differently, so such a model is never globally stable. What a
//! textbook proves of it is that one equilibrium attracts every positive start on one level.

use super::Aims;
use super::totals::Total;
use crate::stability::proof::argument::{Argument, Boundedness, Step};
use crate::stability::proof::theorems::flow::LARGEST;
use crate::stability::proof::theorems::{Theorems, proved};
use crate::stability::proof::{Cell, Certificate, Exact, ProvedTotals, enclose};
use crate::stability::{Claim, Claims, Equilibria, Finding};
use num_traits::Signed;

/// A part of a total is bounded by a little more than the whole, so that the box has room for an
/// enclosure of an equilibrium at its edge.
const MARGIN: f64 = 1.000_001;

impl Theorems<'_> {
    /// `found` lists the equilibria that have the conserved totals of `start`.
    pub fn follow_level(&mut self, found: &Equilibria, start: &[f64], claims: &mut Claims) {
        let is_within_reach = start.len() <= LARGEST && self.flow.smooth().is_some();
        if !is_within_reach || !claims.is_proved(Claim::Positivity) {
            return;
        }
        let Some(conserved) = found
            .proved_totals
            .as_ref()
            .and_then(|all| at_levels(all, start))
        else {
            return;
        };

        let mut totals = conserved.clone();
        totals.extend(self.flow.simple_totals());
        totals.retain(|total| total.limit.is_some());
        claims.decide(Claim::Boundedness, || self.bounded_by_totals(&totals));

        let Some(certificate) = self.attraction_on_level(found, &conserved, &totals) else {
            return;
        };
        if conserved.len() == 1 {
            claims.decide(Claim::NoCycles, || self.on_every_level(&certificate));
        }
        self.remarks.on_level = Some(Finding::Proved(certificate));
    }

    fn bounded_by_totals(&self, totals: &[Total]) -> Option<Finding> {
        let is_held = |i: usize| totals.iter().any(|total| total.weights[i].is_positive());
        if !(0..self.flow.names.len()).all(is_held) {
            return None;
        }

        let sums = totals
            .iter()
            .map(|total| self.flow.total_text(&total.weights));
        Some(proved(Boundedness::Totals(sums.collect())))
    }

    /// `totals` are the `conserved` ones, and those with a limit.
    fn attraction_on_level(
        &mut self,
        found: &Equilibria,
        conserved: &[Total],
        totals: &[Total],
    ) -> Option<Certificate> {
        // On a continuum, as in an epidemic without births, each start has an end of its own.
        if !found.continuum.is_empty() {
            return None;
        }

        let trap = self.flow.trapping_region(self.cell_on_level(conserved))?;
        let outset = self.outset(trap.cell().clone(), Some(found), true);
        outset.hints.guess.as_ref()?;

        let aims = Aims {
            attractor: true,
            permanence: false,
            no_cycles: false,
        };
        let choices = self.flow.coordinates_with(totals);
        choices.iter().find_map(|coordinates| {
            let attraction = self.narrow(&outset, coordinates, aims).attraction?;
            Some(attraction.certificate)
        })
    }

    fn cell_on_level(&self, conserved: &[Total]) -> Cell {
        let mut cell = self.flow.prover.space.clone();
        for Total { weights, limit, .. } in conserved {
            for ([_, high], weight) in cell.iter_mut().zip(weights) {
                if weight.is_positive()
                    && let Some(level) = limit
                {
                    *high = high.min(MARGIN * enclose(&(level / weight)).high);
                }
            }
        }
        cell
    }

    /// With one conserved total and a homogeneous field, as under standard incidence, no level has
    /// a cycle if one level has none.
    fn on_every_level(&mut self, on_one_level: &Certificate) -> Option<Finding> {
        let Argument::Steps(steps) = on_one_level.argument() else {
            return None;
        };
        let steps = [&steps[..], &[Step::Homogeneous]].concat();
        self.flow
            .is_homogeneous()
            .then(|| proved(Argument::Steps(steps)))
    }
}

/// `None` unless there are some, with no negative weight, and each is positive at `start`.
fn at_levels(proved: &ProvedTotals, start: &[f64]) -> Option<Vec<Total>> {
    let as_total = |(weights, level): (&Vec<Exact>, Exact)| {
        let is_usable = level.is_positive() && !weights.iter().any(Signed::is_negative);
        is_usable.then(|| Total {
            weights: weights.clone(),
            limit: Some(level),
            is_conserved: true,
        })
    };

    if proved.count() == 0 {
        return None;
    }
    let levels = proved.weights().iter().zip(proved.levels(start));
    levels.map(as_total).collect()
}
