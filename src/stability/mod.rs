//! Equilibria, their stability, where a trajectory ends up, and what holds for all trajectories.

mod branches;
mod claims;
mod classify;
mod conserved;
mod degenerate;
mod face;
mod fate;
mod follower;
mod global;
mod level;
mod local;
mod map_fate;
mod newton;
mod normal_form;
mod optimal;
mod perron;
mod proof;
mod region;
mod returns;
mod sampled_totals;
mod search;
mod sectors;
mod slopes;
mod verdict;

pub use branches::FastBranch;
#[cfg(test)]
pub use claims::IMPLICATIONS;
pub use claims::{Claim, Claims};
pub use classify::{Equilibrium, Kind, Stability};
pub use conserved::{Conservation, Total};
pub use degenerate::Degeneracy;
pub use face::Face;
pub use fate::{Cycle, Fate, fate};
pub use global::{Destination, Evidence, Global, KnownCycle, Observed, global};
pub use level::Level;
pub use local::{Local, without_totals};
pub use normal_form::{CentreManifold, Expansion};
pub use optimal::{HorizonTrial, OptimalDerivative, optimal_derivative};
pub use perron::Perron;
pub use proof::{
    Candidates, Certificate, SymbolicJacobian, Weights, argument, perfect_aggregation,
};
pub use region::Region;
pub use sectors::{Direction, Sectors};
pub use verdict::{Finding, Verdict};

use crate::solve::{Control, Problem, Range, Settings, Trajectory};
use crate::sorting::Arrange;
use proof::{Completeness, ProvedTotals};

/// Equilibria past this many are judged by their eigenvalues alone.
const MOST_SETTLED: usize = 200;

/// How much work a search may do. It is counted in operations, so the answer does not depend on a
/// machine's speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Depth {
    /// Little enough to follow a held key.
    Quick,
    /// For each of many runs.
    Patient,
    Thorough,
}

#[derive(Clone, Debug)]
pub struct Equilibria {
    pub list: Vec<Equilibrium>,
    /// The proof that the region holds no other, on the level of the totals.
    pub completeness: Option<Completeness>,
    /// Points on curves or surfaces of equilibria. `list` has one of them for each face.
    pub continuum: Vec<Vec<f64>>,
    /// A box around all that the proof of completeness left open.
    pub undecided: Option<Vec<Range>>,
    pub region: Region,
    pub totals: Vec<Total>,
    /// Whether these are a reduced model's, over several branches of its fast part.
    pub spans_branches: bool,
    /// Of such a model: the equilibria, by name, at which the fast part does not attract.
    pub off_branches: Vec<Vec<(String, f64)>>,
    /// The same totals, unless some were only sampled.
    proved_totals: Option<ProvedTotals>,
}

impl Equilibria {
    /// For following a run where no equilibrium has been looked for.
    pub fn unsearched(region: Region) -> Equilibria {
        Equilibria {
            list: Vec::new(),
            completeness: None,
            continuum: Vec::new(),
            undecided: None,
            region,
            totals: Vec::new(),
            spans_branches: false,
            off_branches: Vec::new(),
            proved_totals: None,
        }
    }

    /// Where each stands for a family, of which nothing is proved.
    pub fn into_family(mut self) -> Equilibria {
        self.continuum
            .extend(self.list.iter().map(|point| point.state.clone()));
        self.completeness = None;
        self.proved_totals = None;
        self.totals.clear();
        self
    }

    pub fn is_complete(&self) -> bool {
        self.completeness.is_some()
    }

    /// Whether exact algebra, rather than samples, shows that `totals` are conserved.
    pub fn has_proved_totals(&self) -> bool {
        self.proved_totals.is_some()
    }
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the model depends on t, so it has no equilibria in the usual sense")]
pub struct Forced;

/// A run that is only good enough to show the model's scale.
pub fn pilot_run(problem: &Problem, control: &Control) -> Trajectory {
    let settings = Settings::rough(problem.settings.max_steps.min(20_000));
    Trajectory::trace(
        &problem.system,
        problem.start(),
        problem.span,
        &settings,
        control,
        |_| false,
    )
}

/// The equilibria in the problem's box. `run` is the trajectory from its first start, whose extent
/// helps to choose the sides of the box that the user left open.
pub fn equilibria(
    problem: &Problem,
    run: &Trajectory,
    depth: Depth,
    control: &Control,
) -> Result<Equilibria, Forced> {
    let system = &problem.system;
    if !system.autonomous {
        return Err(Forced);
    }

    let mut region = Region::around(problem, run);
    let conservation = Conservation::of_system(system, &region);
    let totals = conservation.totals(problem.start());
    let end = &run.last()[..system.dimension()];
    let look_in = |region: &Region| {
        search::Search {
            system,
            region,
            conservation: &conservation,
            totals: &totals,
            start: problem.start(),
            end,
            depth,
            control,
        }
        .run()
    };

    let mut found = None;
    if let Some(wide) = region.widened(system) {
        let scouted = look_in(&wide);
        region.include(
            scouted
                .roots
                .iter()
                .filter(|root| root.isolated)
                .map(|root| root.state.as_slice()),
        );
        found = scouted.completeness.is_some().then_some(scouted);
    }
    let found = found.unwrap_or_else(|| look_in(&region));

    let mut list: Vec<Equilibrium> = found
        .roots
        .iter()
        .map(|root| classify::classify(system, root, &totals, &region))
        .collect();
    let critical = degenerate::Critical {
        system,
        totals: &totals,
        proved_totals: conservation.proved.as_ref(),
        region: &region,
        control,
    };
    for point in list.iter_mut().take(MOST_SETTLED) {
        critical.settle(point);
    }

    let present = |point: &Equilibrium| point.state.iter().filter(|x| **x != 0.0).count();
    list.arrange_by(|a, b| {
        present(a).cmp(&present(b)).then(
            a.state
                .partial_cmp(&b.state)
                .unwrap_or(std::cmp::Ordering::Equal),
        )
    });
    Ok(Equilibria {
        list,
        completeness: found.completeness,
        continuum: found.continuum,
        undecided: found.undecided,
        region,
        totals,
        spans_branches: false,
        off_branches: Vec::new(),
        proved_totals: conservation.proved,
    })
}

#[cfg(test)]
mod tests;
