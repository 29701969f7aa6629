//! Where a trajectory ends up, from following it well past the end of the run. This is evidence, never proof.

use super::follower::Follower;
use super::proof::Leaks;
use super::{Depth, Equilibria, Kind, Stability};
use crate::expr::number::Interval;
use crate::solve::{Control, Problem, Settings, Stop, integrate};

/// How many lengths of the user's run are followed. The later ones are for a state that is still creeping.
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

/// The fate of the first start of an autonomous problem, forwards in time.
pub fn fate(problem: &Problem, equilibria: &Equilibria, depth: Depth, control: &Control) -> Fate {
    if problem.system.is_discrete() {
        return super::map_fate::fate(problem, equilibria, depth, control);
    }
    let mut fate = follow(problem, equilibria, depth, control);
    // A flow in a plane cannot fluctuate for ever (Poincaré and Bendixson), so that is a slow approach.
    if let (Fate::Fluctuating { until }, ..=2) = (&fate, problem.system.dimension() - equilibria.totals.len())
    {
        fate = Fate::Unsettled { until: *until };
    }
    if let Fate::Cycle(cycle) = &mut fate
        && !cycle.approached
    {
        // A strong attractor is reached before the first return is measured, so it is tried from beside.
        let beside =
            |i: usize| cycle.point[i] + 0.1 * (0.5 * (cycle.low[i] + cycle.high[i]) - cycle.point[i]);
        let mut start: Vec<f64> = (0..cycle.point.len()).map(beside).collect();
        for total in &equilibria.totals {
            start[total.pivot] +=
                total.level - total.weights.iter().zip(&start).map(|(w, x)| w * x).sum::<f64>();
        }
        if let Fate::Cycle(other) =
            follow(&Problem { starts: vec![start], ..problem.clone() }, equilibria, depth, control)
        {
            let is_same = |i: usize| {
                cycle.fading[i]
                    || (cycle.high[i] - other.high[i]).abs() <= 1e-3 * (cycle.high[i] - cycle.low[i])
            };
            cycle.approached = other.approached || (0..other.high.len()).all(is_same);
        }
    }
    match fate {
        Fate::Cycle(cycle) if is_slow_spiral(&cycle, equilibria) => {
            Fate::Unsettled { until: problem.span[1] }
        }
        Fate::Rest { state, equilibrium: None } if still_leaks(problem, equilibria, &state) => {
            Fate::Unsettled { until: problem.span[1] }
        }
        other => other,
    }
}

/// A run stands still to rounding where a total leaks away too slowly for it to show.
fn still_leaks(problem: &Problem, equilibria: &Equilibria, state: &[f64]) -> bool {
    /// The run may have stopped this share of each variable's size short of its equilibrium.
    const PLACE_ERROR: f64 = 1e-2;
    let side = |(x, scale): (&f64, &f64)| Interval::around(*x, PLACE_ERROR * x.abs().max(*scale));
    Leaks::of(&problem.system)
        .rule_out(&state.iter().zip(&equilibria.region.scales).map(side).collect::<Vec<_>>())
}

/// In a plane, a focus is not ringed by closed orbits, nor a stable one by a tiny cycle that attracts.
fn is_slow_spiral(cycle: &Cycle, equilibria: &Equilibria) -> bool {
    let (n, scales) = (cycle.point.len(), &equilibria.region.scales);
    let is_tiny = (0..n).all(|i| cycle.high[i] - cycle.low[i] < 3e-3 * scales[i]);
    n - equilibria.totals.len() == 2
        && equilibria.list.iter().any(|point| {
            point.kind == Kind::Focus
                && (0..n).all(|i| cycle.low[i] < point.state[i] && point.state[i] < cycle.high[i])
                && (!cycle.approached || (is_tiny && point.stability == Stability::Stable))
        })
}

fn follow(problem: &Problem, equilibria: &Equilibria, depth: Depth, control: &Control) -> Fate {
    let (system, [from, to]) = (&problem.system, problem.span);
    let steps = match depth {
        Depth::Quick => 3000,
        Depth::Patient => 10_000,
        Depth::Thorough => 200_000,
    };
    let slowness = 1 + system.field.cost() / 200;
    let settings = Settings {
        max_steps: (steps / slowness as u64).max(300),
        rtol: problem.settings.rtol.max(1e-8),
        ..problem.settings
    };
    let mut fate = Fate::Unsettled { until: to };
    for horizon in HORIZONS {
        let span = [from, from + horizon * (to - from).abs()];
        let mut follower = Follower::new(problem, equilibria, span);
        let (stop, effort) =
            integrate(system, problem.start(), span, &settings, control, &mut |step| follower.follow(step));
        match (follower.verdict.take(), stop) {
            (Some(verdict), _) => return verdict,
            (None, None) if follower.is_still(span) => {}
            // So few steps mean that the model is slow beside the user's run.
            (None, None) if effort.steps() < settings.max_steps / 4 => match follower.undecided() {
                unsettled @ Fate::Unsettled { .. } => {
                    fate = unsettled;
                    continue;
                }
                other => return other,
            },
            (None, None | Some(Stop::TooManySteps { .. })) => return follower.undecided(),
            (None, Some(stop)) => return Fate::Stopped(stop),
        }
        let equilibrium = follower.nearest(1e-3).or_else(|| follower.only_attractor_near());
        let holds = equilibrium.is_some_and(|index| equilibria.list[index].stability != Stability::Unstable);
        let state = equilibrium.map_or(&follower.state, |index| &equilibria.list[index].state).clone();
        // Along a continuum the solver's errors add up.
        if holds || !follower.has_crept(if equilibria.continuum.is_empty() { 1e-12 } else { 1e-7 }) {
            return Fate::Rest { state, equilibrium };
        }
        fate = match follower.has_crept(1e-6) {
            true => Fate::Unsettled { until: span[1] },
            false => Fate::Rest { state, equilibrium },
        };
    }
    fate
}
