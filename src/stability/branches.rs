//! Equilibria of a reduced model whose fast part has several attracting branches.
//!
//! The totals then have other equations on each branch, so an equilibrium carries its own.

use super::classify::classify;
use super::search::Root;
use super::{Equilibria, Equilibrium, Region, Total};
use crate::model::System;
use std::fmt;
use std::sync::Arc;

/// The branch of fast equilibria on which an equilibrium of the totals lies.
pub struct FastBranch {
    /// The reduced model on it.
    pub system: System,
    /// The full model's other variables at the equilibrium.
    pub fast_state: Vec<(String, f64)>,
    /// The totals, and then each fast variable or its share.
    pub standard_state: Vec<f64>,
}

impl fmt::Debug for FastBranch {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.fast_state.fmt(formatter)
    }
}

impl Equilibria {
    /// An empty list for the first `count` variables, with this one's box and conserved totals.
    pub fn of_first_variables(&self, count: usize) -> Equilibria {
        let region = Region {
            ranges: self.region.ranges[..count].to_vec(),
            chosen: self.region.chosen[..count].to_vec(),
            populations: self.region.populations[..count].to_vec(),
            scales: self.region.scales[..count].to_vec(),
        };
        let within = |total: &&Total| total.weights[count..].iter().all(|weight| *weight == 0.0);
        let shortened = |total: &Total| Total {
            weights: total.weights[..count].to_vec(),
            ..total.clone()
        };

        Equilibria {
            totals: self.totals.iter().filter(within).map(shortened).collect(),
            spans_branches: true,
            ..Equilibria::unsearched(region)
        }
    }
}

impl Equilibrium {
    /// Judges the totals of `in_full` by the reduced model on `branch`, for the list `found`.
    pub fn on_branch(branch: FastBranch, in_full: &Equilibrium, found: &Equilibria) -> Equilibrium {
        let count = branch.system.dimension();
        let root = Root {
            state: in_full.state[..count].to_vec(),
            radii: in_full.radii[..count].to_vec(),
            isolated: in_full.isolated,
            enclosure: None,
        };

        let mut point = classify(&branch.system, &root, &found.totals, &found.region);
        point.branch = Some(Arc::new(branch));
        point
    }

    /// The equations that hold here: those of its own branch, or else the `usual` ones.
    pub fn system_or<'a>(&'a self, usual: &'a System) -> &'a System {
        self.branch.as_ref().map_or(usual, |branch| &branch.system)
    }
}
