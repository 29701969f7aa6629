//! What a run ends in, told coarsely enough to colour a picture by.

use crate::solve::{Cause, Control, Problem, Settings, Stop, Trajectory, even_times};
use crate::stability::{Equilibria, Equilibrium, Fate, Stability};

/// A population below this share of its scale has died out, unless an equilibrium is known to hold
/// it.
const EXTINCT: f64 = 1e-9;
/// Each test of a reduction derives the fast part afresh, so a run is tested at only so many times.
const TESTED_TIMES: usize = 16;
/// For the run along which a reduction is tested.
const MOST_STEPS: u64 = 100_000;

/// What a run ends in, and which variables are left.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    Rest(Vec<bool>),
    Cycle(Vec<bool>),
    /// A solution of a periodic model that takes so many of its periods.
    Periodic {
        laps: usize,
        present: Vec<bool>,
    },
    Irregular,
    /// Ever slower swings, as towards a heteroclinic cycle.
    Slowing,
    Unbounded,
    /// A reduced model ends where its fast part repels.
    Unfounded,
}

impl Outcome {
    /// `None` where the run has not shown.
    pub fn of(problem: &Problem, fate: &Fate, found: &Equilibria) -> Option<Outcome> {
        let outcome = Outcome::in_the_equations(fate, found)?;
        Some(if is_unfounded(problem, fate) {
            Outcome::Unfounded
        } else {
            outcome
        })
    }

    /// Which variables are left, where that is known.
    pub fn present(&self) -> Option<&[bool]> {
        match self {
            Outcome::Rest(present)
            | Outcome::Cycle(present)
            | Outcome::Periodic { present, .. } => Some(present),
            Outcome::Irregular | Outcome::Slowing | Outcome::Unbounded | Outcome::Unfounded => None,
        }
    }

    /// Whether or not a reduced model holds there.
    pub(super) fn in_the_equations(fate: &Fate, found: &Equilibria) -> Option<Outcome> {
        match fate {
            Fate::Rest { state, equilibrium } => {
                Outcome::at_rest(state, equilibrium.map(|index| &found.list[index]), found)
            }
            Fate::Cycle(cycle) => {
                let variables = cycle.fading.iter().zip(&found.region.populations);
                let present = variables.map(|(&fades, &is_population)| !(fades && is_population));
                Some(Outcome::Cycle(present.collect()))
            }
            Fate::Fluctuating { .. } => Some(Outcome::Irregular),
            Fate::Slowing { .. } => Some(Outcome::Slowing),
            Fate::Stopped(stop) => Outcome::of_stop(stop),
            Fate::Unsettled { .. } => None,
        }
    }

    pub fn of_stop(stop: &Stop) -> Option<Outcome> {
        match stop {
            Stop::BlowUp { .. } => Some(Outcome::Unbounded),
            Stop::Undefined {
                cause: Cause::FastOscillation,
                ..
            } => Some(Outcome::Unfounded),
            _ => None,
        }
    }

    /// `listed` is the equilibrium at `state`, if that is one of those found.
    fn at_rest(state: &[f64], listed: Option<&Equilibrium>, found: &Equilibria) -> Option<Outcome> {
        // A run that lies on an unstable equilibrium shows no attractor.
        if listed.is_some_and(|point| {
            point.stability == Stability::Unstable && !point.eigenvalues.is_empty()
        }) {
            return None;
        }

        let region = &found.region;
        let isolated = listed.filter(|point| point.isolated);
        let is_present = |i: usize| {
            !region.populations[i]
                || state[i].abs() > EXTINCT * region.scales[i]
                || isolated.is_some_and(|point| point.state[i].abs() > point.radii[i])
        };
        Some(Outcome::Rest((0..state.len()).map(is_present).collect()))
    }
}

/// Whether a reduced model's fast part repels at the end of a run, or somewhere along one that goes
/// on.
pub fn is_unfounded(problem: &Problem, fate: &Fate) -> bool {
    if problem.fast_subsystem.is_none() {
        return false;
    }

    match fate {
        Fate::Rest { state, .. } => problem.is_unfounded(state),
        Fate::Cycle(cycle) => is_unfounded_during(problem, &cycle.point, [0.0, cycle.period]),
        Fate::Fluctuating { until } | Fate::Slowing { until } => {
            is_unfounded_during(problem, problem.start(), [0.5 * until, *until])
        }
        Fate::Unsettled { .. } | Fate::Stopped(_) => false,
    }
}

/// Between two times of the run that leaves `start` at time 0.
fn is_unfounded_during(problem: &Problem, start: &[f64], [from, to]: [f64; 2]) -> bool {
    let times = even_times([from, to], TESTED_TIMES);
    let settings = Settings::rough(MOST_STEPS);
    let control = Control::default();

    let run = Trajectory::sample(
        &problem.system,
        start,
        [0.0, to],
        &times,
        &settings,
        &control,
    );
    run.rows()
        .any(|row| problem.is_unfounded(&row[..start.len()]))
}
