//! What holds for every positive start. Each claim is proved where a certificate is found, refuted
//! where a counterexample is, and otherwise left to the evidence of many runs.

mod boundary;
mod branches;
mod census;
mod destination;
mod evidence;
mod runs;

pub use destination::Destination;
pub use evidence::Evidence;

use super::proof::{ExactModel, Theorems};
use super::verdict::Obstacle;
use super::{Candidates, Claim, Claims, Depth, Equilibria, Finding, Region, Stability, equilibria};
use crate::model::System;
use crate::solve::{Control, Problem, Range, Trajectory};
use destination::Sighting;
use runs::Runs;

/// A periodic orbit that has been located.
#[derive(Clone, Debug)]
pub struct KnownCycle {
    pub period: f64,
    pub point: Vec<f64>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    pub stability: Stability,
}

/// What other analyses have found of the same problem. The claims must agree with all of it.
#[derive(Clone, Copy, Default)]
pub struct Observed<'a> {
    /// Those in the user's box.
    pub equilibria: Option<&'a Equilibria>,
    pub cycles: &'a [KnownCycle],
    /// Where the first start goes.
    pub destination: Option<&'a Destination>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Global {
    /// In the order of `Claim::ALL`.
    findings: Vec<Finding>,
    /// These are present only where there is something to say.
    pub time_averages: Option<Finding>,
    /// That one equilibrium attracts the positive starts with the user's conserved totals.
    pub on_level: Option<Finding>,
    pub lyapunov: Option<Finding>,
    pub dulac: Option<Finding>,
    /// The equilibrium that is proved to attract every positive start.
    pub attractor: Option<Vec<f64>>,
    /// The different attractors that positive starts are seen to go to.
    pub destinations: Vec<Destination>,
    /// Runs were tried from many starts, and each came to one of `destinations`.
    pub all_runs_ended: bool,
}

impl Global {
    pub fn unknown(obstacle: &str) -> Global {
        Global {
            findings: vec![Finding::Unknown(obstacle.into()); Claim::ALL.len()],
            time_averages: None,
            on_level: None,
            lyapunov: None,
            dulac: None,
            attractor: None,
            destinations: Vec::new(),
            all_runs_ended: false,
        }
    }

    pub fn finding(&self, claim: Claim) -> &Finding {
        &self.findings[claim as usize]
    }

    /// That there is a cycle is the opposite of `Claim::NoCycles`, and is said only where one is
    /// known.
    pub fn cycle_exists(&self) -> Option<Finding> {
        let no_cycles = self.finding(Claim::NoCycles);
        no_cycles.fails().then(|| no_cycles.opposite())
    }

    /// Makes unknown each finding that `is_in_doubt`, since it is of equations that do not stand
    /// for the model. `doubt` says why, and the finding stays in its reason.
    pub fn withdraw(&mut self, doubt: &str, is_in_doubt: impl Fn(&Finding) -> bool) {
        let remarks = self.time_averages.iter_mut().chain(&mut self.on_level);
        for finding in self.findings.iter_mut().chain(remarks) {
            if is_in_doubt(finding) && !matches!(finding, Finding::Unknown(_)) {
                *finding = Finding::Unknown(Obstacle {
                    cause: doubt.into(),
                    withdrawn: Some(Box::new(finding.clone())),
                });
            }
        }
        self.all_runs_ended = false;
    }
}

/// `run` is the trajectory from the first start, which gives the model's scale.
pub fn global(
    problem: &Problem,
    run: &Trajectory,
    observed: Observed,
    candidates: &Candidates,
    control: &Control,
) -> Global {
    let system = &problem.system;
    if let Some(found) = observed.equilibria.filter(|found| found.spans_branches) {
        return branches::across_branches(system, found, observed);
    }

    let scales = Region::around(problem, run).scales;
    let first_time = problem.span[0].min(problem.span[1]);
    let mut claims = Claims::default();

    if !system.autonomous
        && ExactModel::of(system).is_some_and(|formulas| formulas.may_break_in_time(first_time))
    {
        return Global::unknown(
            "a rate may have a pole, or no value, at some time, and no run can go on past that",
        );
    }

    let mut theorems = ExactModel::of(system)
        .and_then(|formulas| Theorems::new(formulas, first_time, &scales, control));
    if let Some(theorems) = &mut theorems {
        theorems.bound_orbits(&mut claims);
    }
    control.report(0.2);

    let trapping_box = theorems.as_ref().and_then(Theorems::trapping_box);
    let found = all_equilibria(problem, run, trapping_box, observed.equilibria, control);
    control.report(0.4);

    // Counterexamples come before the search for proofs, which they make needless.
    let mut sightings = Vec::new();
    if let Some(found) = &found {
        if let Some(theorems) = &mut theorems {
            theorems.find_obstacles(found, &mut claims);
        }
        let census = census::Census::new(system, found, observed.equilibria);
        census.contradict(&mut claims);
        sightings = census.sightings();

        if let Some(theorems) = &mut theorems {
            theorems.prove(found, candidates, &mut claims);
        }
    }

    for cycle in observed.cycles {
        destination::learn_from_cycle(cycle, &mut claims);
    }
    if let Some(theorems) = &mut theorems {
        theorems.follow_limits(found.as_ref(), &mut claims);
        if let Some(found) = &found {
            theorems.follow_level(found, problem.start(), &mut claims);
        }
    }
    control.report(0.7);

    let mut all_runs_ended = false;
    let is_level_settled = theorems
        .as_ref()
        .is_some_and(|theorems| theorems.remarks.on_level.is_some());
    if runs_could_add(&claims, is_level_settled) {
        let runs = Runs::take(problem, found.as_ref(), scales, control);
        runs.judge_positivity(&mut claims);

        for cycle in observed.cycles {
            sightings.extend(Sighting::of_cycle(problem, cycle, control));
        }
        if let Some(destination) = observed.destination
            && problem.start().iter().all(|x| *x > 0.0)
        {
            sightings.push(Sighting::from_run(
                system,
                problem.start(),
                destination.clone(),
            ));
        }
        sightings.extend(runs.sightings());
        if let Some(found) = &found
            && !claims.is_proved(Claim::Permanence)
        {
            sightings.extend(boundary::attracting_cycles(
                problem,
                found,
                &runs.scales,
                control,
            ));
        }

        sightings = destination::distinct(sightings, &runs.scales);
        destination::learn_from_sightings(system, &sightings, &mut claims);
        runs.support(&mut claims);
        all_runs_ended = runs.have_all_ended();
    }

    let remarks = theorems
        .map(|theorems| theorems.remarks)
        .unwrap_or_default();
    let finding = |claim| {
        claims
            .get(claim)
            .cloned()
            .unwrap_or_else(|| Finding::Unknown(obstacle(system, claim).into()))
    };
    Global {
        findings: Claim::ALL.map(finding).to_vec(),
        time_averages: remarks.time_averages,
        on_level: remarks.on_level,
        lyapunov: remarks.lyapunov,
        dulac: remarks.dulac,
        attractor: remarks.attractor,
        destinations: sightings
            .into_iter()
            .filter(|sighting| sighting.is_attractor)
            .map(|sighting| sighting.destination)
            .collect(),
        all_runs_ended,
    }
}

/// Where the end of every start is proved, or that of every start on the user's level and no claim
/// about the others is open, runs have nothing to show.
fn runs_could_add(claims: &Claims, is_level_settled: bool) -> bool {
    if is_level_settled {
        Claim::ALL.into_iter().any(|claim| claims.is_open(claim))
    } else {
        !claims.is_proved(Claim::GlobalStability) || claims.is_open(Claim::Positivity)
    }
}

/// The equilibria among all the states that are not negative, whatever the user's box. `None` for a
/// model that depends on time.
fn all_equilibria(
    problem: &Problem,
    run: &Trajectory,
    trapping_box: Option<&[Range]>,
    in_users_box: Option<&Equilibria>,
    control: &Control,
) -> Option<Equilibria> {
    /// Without a box to complete, a long search is worth its time up to this many variables.
    const LARGEST_SEARCHED_AT_LENGTH: usize = 3;
    let system = &problem.system;
    let has_formulas = system.compiled().is_some();

    let bounds = match trapping_box {
        Some(ranges) => system
            .variables
            .iter()
            .cloned()
            .zip(ranges.iter().copied())
            .collect(),
        None if has_formulas => Vec::new(),
        // A field that is computed numerically may have no value outside the user's box.
        None => problem.bounds.clone(),
    };
    if let Some(found) = in_users_box
        && bounds == problem.bounds
    {
        return Some(found.clone());
    }

    let widened = Problem {
        bounds,
        ..problem.clone()
    };
    let quick = equilibria(&widened, run, Depth::Quick, control).ok()?;
    let is_worth_more = trapping_box.is_some()
        || (has_formulas && system.dimension() <= LARGEST_SEARCHED_AT_LENGTH);
    if quick.is_complete() || !is_worth_more {
        return Some(quick);
    }
    equilibria(&widened, run, Depth::Thorough, control).ok()
}

/// Why a claim was left open.
fn obstacle(system: &System, claim: Claim) -> &'static str {
    match claim {
        Claim::Positivity => "no proof was found, and the runs tried did not all finish",
        Claim::Boundedness => {
            "no trapping region was found, and some of the runs tried did not settle"
        }
        _ if !system.autonomous => "the model depends on t",
        Claim::FirstIntegral if system.is_discrete() => "no conserved total was found",
        _ if system.is_discrete() => "no proof was found, and the runs tried do not decide it",
        Claim::Permanence => {
            "the invasion rates on the boundary do not decide it, nor do the runs tried"
        }
        Claim::NoCycles => {
            "no Dulac multiplier or Lyapunov function was found, and the runs tried do not rule \
             out a cycle"
        }
        Claim::GlobalStability => {
            "no Lyapunov function was found, and the runs tried do not decide it"
        }
        Claim::FirstIntegral => {
            "none was found among linear, Volterra and low-degree polynomial forms"
        }
    }
}

#[cfg(test)]
mod tests;
