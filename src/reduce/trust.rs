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
use crate::solve::Control;

#[derive(Clone, Debug)]
pub struct Trust {
    pub hypotheses: Hypotheses,
    pub exactness: Exactness,
    /// The fast attractors at the starting totals.
    pub attractors: Vec<Attractor>,
    /// The index of the one that the start leads to.
    pub selected: usize,
    pub decisions: Vec<Decision>,
    /// Of a fast part that oscillates.
    pub return_map: Option<ReturnMap>,
    /// Of a map.
    pub steps: Option<StepTrust>,
}

impl Trust {
    pub fn examine(reduction: &Reduction, comparison: &Comparison, control: &Control) -> Trust {
        let (attractors, selected) = reduction.attractors(control);
        Trust {
            hypotheses: reduction.hypotheses(&comparison.reduced, control),
            exactness: reduction.exactness(),
            attractors,
            selected,
            decisions: reduction.decisions(control),
            return_map: reduction.return_map(control),
            steps: reduction.step_trust(control),
        }
    }
}
