//! The checks of a reduction that take no more than a few runs, gathered for a report.
//!
//! The two that repeat the reduction at many ε are asked for on their own:
//! [`Reduction::convergence`] and [`Reduction::limit`].

use super::attractor::Attractor;
use super::compare::Comparison;
use super::decisions::Decision;
use super::discrete::StepTrust;
use super::exactness::Exactness;
use super::hypotheses::Hypotheses;
use super::reduction::Reduction;
use super::return_map::ReturnMap;
use super::singular::OtherBranch;
use crate::solve::Control;

/// The plain formula of another branch stands alone up to this many parts.
const LONGEST_FORMULA: usize = 50_000;

#[derive(Clone, Debug)]
pub struct Trust {
    pub hypotheses: Hypotheses,
    pub exactness: Exactness,
    /// The fast attractors at the starting totals.
    pub attractors: Vec<Attractor>,
    /// The index of the one that the start leads to.
    pub selected: usize,
    /// The attracting branches, at any totals, that the start does not select.
    pub other_branches: Vec<OtherBranch>,
    pub decisions: Vec<Decision>,
    /// Of a fast part that oscillates.
    pub return_map: Option<ReturnMap>,
    /// Of a map.
    pub steps: Option<StepTrust>,
}

impl Trust {
    pub fn examine(reduction: &Reduction, comparison: &Comparison, control: &Control) -> Trust {
        let (attractors, selected) = reduction.attractors(control);
        let hypotheses = reduction.hypotheses(&comparison.reduced, control);

        // Corrections are those of one branch, and decide nothing for a run that leaves it.
        let decisions = if hypotheses.leaves_branch {
            Vec::new()
        } else {
            reduction.decisions(control)
        };
        Trust {
            hypotheses,
            exactness: reduction.exactness(),
            attractors,
            selected,
            other_branches: reduction.other_branches(LONGEST_FORMULA, control),
            decisions,
            return_map: reduction.return_map(control),
            steps: reduction.step_trust(control),
        }
    }
}
