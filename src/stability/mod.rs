//! Equilibria, their stability, where a trajectory ends up, and what holds for all trajectories.

mod classify;
mod conserved;
mod degenerate;
mod enclose;
mod face;
mod fate;
mod follower;
mod global;
mod hurwitz;
mod integral;
mod level;
mod local;
mod map_fate;
mod newton;
mod normal_form;
mod optimal;
mod proof;
mod region;
mod search;
mod sectors;
mod slopes;
mod verdict;

pub use classify::{Equilibrium, Kind, Stability};
pub use conserved::{Total, conserved_weights, sparse_weights};
pub use degenerate::Degeneracy;
pub use face::Face;
pub use fate::{Cycle, Fate, fate};
pub use global::{Candidates, Global, global};
pub use level::Level;
pub use local::{Local, Perron, without_totals};
pub use normal_form::Expansion;
pub use optimal::{OptimalDerivative, optimal_derivative};
pub use region::Region;
pub use sectors::Sectors;
pub use verdict::{Finding, Verdict};

use crate::solve::{Control, Problem, Range, Settings, Trajectory};

/// Equilibria past this many are judged by their eigenvalues alone.
const MOST_SETTLED: usize = 200;

/// How much work a search may do. It is counted in operations, so every machine gives the same answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// Proved: the region holds no other, on the level of the totals.
    pub complete: bool,
    /// Points on curves or surfaces of equilibria. `list` has one of them for each face.
    pub continuum: Vec<Vec<f64>>,
    /// A box around all that the proof of completeness left open.
    pub undecided: Option<Vec<Range>>,
    pub region: Region,
    pub totals: Vec<Total>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the model depends on t, so it has no equilibria in the usual sense")]
pub struct Forced;

/// A run that is only good enough to show the model's scale.
pub fn survey(problem: &Problem, control: &Control) -> Trajectory {
    let settings = Settings::rough(problem.settings.max_steps.min(20_000));
    Trajectory::trace(&problem.system, problem.start(), problem.span, &settings, control, |_| false)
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
    let totals = conserved::totals(system, problem.start(), &region);
    let hints = [run.last()[..system.dimension()].to_vec(), problem.start().to_vec()];
    let look_in = |region: &Region| {
        search::Search { system, region, totals: &totals, hints: &hints, depth, control }.run()
    };
    let mut found = None;
    if let Some(wide) = region.widened(system) {
        let scouted = look_in(&wide);
        region.include(scouted.roots.iter().filter(|root| root.isolated).map(|root| root.state.as_slice()));
        found = scouted.complete.then_some(scouted);
    }
    let found = found.unwrap_or_else(|| look_in(&region));
    let mut list: Vec<Equilibrium> =
        found.roots.iter().map(|root| classify::classify(system, root, &totals, &region)).collect();
    list.iter_mut()
        .take(MOST_SETTLED)
        .for_each(|point| degenerate::settle(system, point, &totals, &region, control));
    let present = |point: &Equilibrium| point.state.iter().filter(|x| **x != 0.0).count();
    list.sort_by(|a, b| {
        present(a).cmp(&present(b)).then(a.state.partial_cmp(&b.state).unwrap_or(std::cmp::Ordering::Equal))
    });
    Ok(Equilibria {
        list,
        complete: found.complete,
        continuum: found.continuum,
        undecided: found.undecided,
        region,
        totals,
    })
}

#[cfg(test)]
mod tests;
