//! Where a trajectory ends up, from following it well past the end of the run. This is evidence,
//! never proof.

use super::follower::Follower;
use super::proof::Leaks;
use super::{Depth, Equilibria, Kind, Stability};
use crate::expr::number::Interval;
use crate::solve::{Control, Problem, Settings, Stop, integrate};

/// How many lengths of the user's run are followed. The later ones are for a state that is still
/// creeping.
const HORIZONS: [f64; 3] = [1e5, 1e10, 1e15];

#[derive(Clone, Debug, PartialEq)]
pub enum Fate {
    /// With its place in the list of equilibria, if it is there.
    Rest {
        state: Vec<f64>,
        equilibrium: Option<usize>,
    },
    Cycle(Cycle),
    /// Every swing takes longer than the last, as on the way to a heteroclinic loop.
    Slowing {
        until: f64,
    },
    /// It keeps crossing its own middle, without repeating itself.
    Fluctuating {
        until: f64,
    },
    Unsettled {
        until: f64,
    },
    Stopped(Stop),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Cycle {
    pub period: f64,
    /// A state on it.
    pub point: Vec<f64>,
    pub low: Vec<f64>,
    pub high: Vec<f64>,
    /// Whether the trajectory was seen to close in on it, rather than lie on it from the start.
    pub approached: bool,
    /// The variables that shrink towards 0 from turn to turn while the others cycle.
    pub fading: Vec<bool>,
}

impl Fate {
    /// At the equilibrium with this place in the list.
    pub(super) fn at_listed(equilibria: &Equilibria, index: usize) -> Fate {
        Fate::Rest {
            state: equilibria.list[index].state.clone(),
            equilibrium: Some(index),
        }
    }
}

/// The fate of the first start of an autonomous problem, forwards in time.
pub fn fate(problem: &Problem, equilibria: &Equilibria, depth: Depth, control: &Control) -> Fate {
    if problem.system.is_discrete() {
        return super::map_fate::fate(problem, equilibria, depth, control);
    }
    let unsettled = Fate::Unsettled {
        until: problem.span[1],
    };
    let degrees_of_freedom = problem.system.dimension() - equilibria.totals.len();

    match follow(problem, equilibria, depth, control) {
        // A flow in a plane cannot fluctuate for ever (Poincaré and Bendixson), so that is a slow
        // approach.
        Fate::Fluctuating { until } if degrees_of_freedom <= 2 => Fate::Unsettled { until },
        Fate::Cycle(mut cycle) => {
            cycle.approached = cycle.approached
                || attracts_from_beside(&cycle, problem, equilibria, depth, control);
            if degrees_of_freedom == 2 && is_slow_spiral(&cycle, equilibria) {
                unsettled
            } else {
                Fate::Cycle(cycle)
            }
        }
        Fate::Rest {
            state,
            equilibrium: None,
        } if still_leaks(problem, equilibria, &state) => unsettled,
        other => other,
    }
}

/// A strong attractor is reached before the first return is measured, so it is tried from a tenth
/// of the way to its middle, on the same level of the totals.
fn attracts_from_beside(
    cycle: &Cycle,
    problem: &Problem,
    equilibria: &Equilibria,
    depth: Depth,
    control: &Control,
) -> bool {
    /// Two cycles whose peaks agree to this share of their swing are one.
    const SAME_PEAK: f64 = 1e-3;
    let n = cycle.point.len();

    let beside =
        |i: usize| cycle.point[i] + 0.1 * (0.5 * (cycle.low[i] + cycle.high[i]) - cycle.point[i]);
    let mut start: Vec<f64> = (0..n).map(beside).collect();
    for total in &equilibria.totals {
        total.restore(&mut start);
    }

    let Fate::Cycle(other) = follow(&problem.starting_at(&start), equilibria, depth, control)
    else {
        return false;
    };
    let has_same_peak = |i: usize| {
        cycle.fading[i]
            || (cycle.high[i] - other.high[i]).abs() <= SAME_PEAK * (cycle.high[i] - cycle.low[i])
    };
    other.approached || (0..n).all(has_same_peak)
}

/// A run stands still to rounding where a total leaks away too slowly for it to show.
fn still_leaks(problem: &Problem, equilibria: &Equilibria, state: &[f64]) -> bool {
    /// The run may have stopped this share of each variable's size short of its equilibrium.
    const PLACE_ERROR: f64 = 1e-2;
    let side = |(x, scale): (&f64, &f64)| Interval::around(*x, PLACE_ERROR * x.abs().max(*scale));
    let sides: Vec<Interval> = state
        .iter()
        .zip(&equilibria.region.scales)
        .map(side)
        .collect();
    Leaks::of(&problem.system).rule_out(&sides)
}

/// In a plane, a focus is not ringed by closed orbits, nor a stable one by a tiny cycle that
/// attracts.
fn is_slow_spiral(cycle: &Cycle, equilibria: &Equilibria) -> bool {
    /// A swing below this share of the scales.
    const TINY: f64 = 3e-3;
    let n = cycle.point.len();
    let is_tiny = (0..n).all(|i| cycle.high[i] - cycle.low[i] < TINY * equilibria.region.scales[i]);

    equilibria.list.iter().any(|point| {
        let is_inside =
            (0..n).all(|i| cycle.low[i] < point.state[i] && point.state[i] < cycle.high[i]);
        let rules_it_out = !cycle.approached || (is_tiny && point.stability == Stability::Stable);
        point.kind == Kind::Focus && is_inside && rules_it_out
    })
}

fn settings_for(problem: &Problem, depth: Depth) -> Settings {
    let steps = match depth {
        Depth::Quick => 3000,
        Depth::Patient => 10_000,
        Depth::Thorough => 200_000,
    };
    let slowness = 1 + problem.system.field.cost() / 200;
    Settings {
        max_steps: (steps / slowness as u64).max(300),
        rtol: problem.settings.rtol.max(1e-8),
        ..problem.settings
    }
}

/// Runs to each of the horizons in turn, for as long as the state only creeps.
fn follow(problem: &Problem, equilibria: &Equilibria, depth: Depth, control: &Control) -> Fate {
    /// A state within this share of its size of an equilibrium is at it.
    const ARRIVED: f64 = 1e-3;
    /// Moving by more than this share of its size over half the run, a state is still on its way.
    const CREEP: f64 = 1e-6;
    // What the solver's errors alone move it by. Along a continuum they add up.
    let drift = if equilibria.continuum.is_empty() {
        1e-12
    } else {
        1e-7
    };

    let [from, to] = problem.span;
    let settings = settings_for(problem, depth);
    let mut fate = Fate::Unsettled { until: to };
    for horizon in HORIZONS {
        let span = [from, from + horizon * (to - from).abs()];
        let mut follower = Follower::new(problem, equilibria, span);
        let (stop, effort) = integrate(
            &problem.system,
            problem.start(),
            span,
            &settings,
            control,
            &mut |step| follower.follow(step),
        );

        if let Some(verdict) = follower.verdict.take() {
            return verdict;
        }
        match stop {
            None => {}
            Some(Stop::TooManySteps { .. }) => return follower.undecided(),
            Some(stop) => return Fate::Stopped(stop),
        }

        if !follower.is_still(span) {
            fate = follower.undecided();
            // So few steps mean that the model is slow beside the user's run.
            let is_slow = effort.steps() < settings.max_steps / 4;
            if is_slow && matches!(fate, Fate::Unsettled { .. }) {
                continue;
            }
            return fate;
        }

        let equilibrium = follower
            .nearest(ARRIVED)
            .or_else(|| follower.only_attractor_near(ARRIVED));
        let holds = equilibrium
            .is_some_and(|index| equilibria.list[index].stability != Stability::Unstable);
        let state = equilibrium
            .map_or(&follower.state, |index| &equilibria.list[index].state)
            .clone();
        if holds || !follower.has_crept(drift) {
            return Fate::Rest { state, equilibrium };
        }
        fate = if follower.has_crept(CREEP) {
            Fate::Unsettled { until: span[1] }
        } else {
            Fate::Rest { state, equilibrium }
        };
    }
    fate
}
