//! Whether the full and the reduced model end up alike.
//!
//! A small error over the run does not show that. Each model's long run is put in a coarse class,
//! which says whether it rests or cycles and which totals persist, and the classes are compared.

use super::reduction::Reduction;
use super::singular::{Attractors, Destiny};
use crate::solve::{Control, Problem, Stop, Trajectory};
use crate::stability::{Depth, Fate, Stability, equilibria, fate};

/// Where a run ends up, in terms that two models can share.
#[derive(Clone, Debug, PartialEq)]
enum Behaviour {
    /// Each of these two says which totals persist.
    Equilibrium(Vec<bool>),
    Cycle(Vec<bool>),
    /// A periodic orbit that was not approached, as around a centre.
    ClosedOrbit,
    Irregular,
    Unbounded,
    /// It has not settled, and has no equilibrium that it could settle at.
    Restless,
}

/// Gives the totals of a state of one of the two models.
type TotalsOf<'a> = &'a dyn Fn(&[f64]) -> Vec<f64>;

impl Reduction {
    /// `None` where that cannot be told.
    pub(super) fn ends_alike(&self, control: &Control) -> Option<bool> {
        let structure = &*self.structure;
        let full = self.behaviour(&structure.full, &|state| structure.totals(state), control);
        let reduced = if self.course(control).is_some() {
            self.behaviour_over_branches(control)?
        } else {
            self.behaviour(&self.reduced, &|state| state.to_vec(), control)?
        };

        match (full, reduced) {
            (Some(Behaviour::Restless), other) | (Some(other), Behaviour::Restless) => {
                matches!(other, Behaviour::Equilibrium(_)).then_some(false)
            }
            (Some(full), reduced) => Some(full == reduced),
            // A full model that has not settled is drifting off the reduced one's closed orbit.
            (None, Behaviour::ClosedOrbit) => Some(false),
            (None, _) => None,
        }
    }

    fn behaviour(
        &self,
        problem: &Problem,
        totals_of: TotalsOf,
        control: &Control,
    ) -> Option<Behaviour> {
        if self.attractor.is_cycle() || !self.reduced.system.autonomous {
            return behaviour_by_window(problem, totals_of, control);
        }

        let persisting = |state: &[f64]| self.persisting(&totals_of(state));
        behaviour_by_fate(problem, &persisting, control)
    }

    fn behaviour_over_branches(&self, control: &Control) -> Option<Behaviour> {
        let form = self.standard_form()?;
        let known = Attractors {
            equilibria: &form.equilibria(Depth::Quick, control).ok()?,
            cycles: &[],
        };

        match form.destiny(form.problem.start(), known, Depth::Thorough, control) {
            Destiny::Equilibrium(state, _) => Some(Behaviour::Equilibrium(self.persisting(&state))),
            Destiny::Cycle(cycle) if cycle.stability == Stability::Stable => {
                Some(Behaviour::Cycle(self.persisting(&cycle.high)))
            }
            Destiny::Stopped(Stop::BlowUp { .. }) => Some(Behaviour::Unbounded),
            Destiny::Cycle(_) | Destiny::Unsettled { .. } | Destiny::Stopped(_) => None,
        }
    }

    /// For each total, whether it is still there. `state` begins with the totals.
    fn persisting(&self, state: &[f64]) -> Vec<bool> {
        /// A total below this share of its start has died out.
        const EXTINCT: f64 = 1e-6;

        let at_start = self.structure.totals(self.structure.full.start());
        let pairs = state.iter().zip(at_start);
        pairs
            .map(|(total, start)| total.abs() > EXTINCT * start.abs())
            .collect()
    }
}

fn behaviour_by_fate(
    problem: &Problem,
    persisting: &dyn Fn(&[f64]) -> Vec<bool>,
    control: &Control,
) -> Option<Behaviour> {
    /// The run only shows where to look for equilibria.
    const ROWS: usize = 50;

    let run = Trajectory::tabulate(problem, ROWS, control);
    let known = equilibria(problem, &run, Depth::Quick, control).ok()?;
    let all_are_unstable = known
        .list
        .iter()
        .all(|point| point.stability == Stability::Unstable);

    match fate(problem, &known, Depth::Thorough, control) {
        Fate::Rest { state, .. } => Some(Behaviour::Equilibrium(persisting(&state))),
        Fate::Cycle(cycle) if cycle.approached => Some(Behaviour::Cycle(persisting(&cycle.high))),
        Fate::Cycle(_) => Some(Behaviour::ClosedOrbit),
        Fate::Fluctuating { .. } | Fate::Slowing { .. } => Some(Behaviour::Irregular),
        Fate::Stopped(Stop::BlowUp { .. }) => Some(Behaviour::Unbounded),
        Fate::Unsettled { .. } if all_are_unstable => Some(Behaviour::Restless),
        Fate::Unsettled { .. } | Fate::Stopped(_) => None,
    }
}

/// For a model that never rests because something in it oscillates. It is run four times as long,
/// and judged by the range of each total in the last quarter.
fn behaviour_by_window(
    problem: &Problem,
    totals_of: TotalsOf,
    control: &Control,
) -> Option<Behaviour> {
    const ROWS: usize = 401;
    const LAST_QUARTER: usize = 300;
    /// A total that stays below this share of its peak has died out.
    const EXTINCT: f64 = 1e-3;
    /// A range of more than this share of a total is a slow cycle, and not the fast ripple.
    const SWING: f64 = 0.2;

    let [from, to] = problem.span;
    let longer = Problem {
        span: [from, from + 4.0 * (to - from)],
        ..problem.clone()
    };
    let run = Trajectory::tabulate(&longer, ROWS, control);
    match run.stop {
        Some(Stop::BlowUp { .. }) => return Some(Behaviour::Unbounded),
        Some(_) => return None,
        None => {}
    }

    let n = problem.system.dimension();
    let rows: Vec<Vec<f64>> = run.rows().map(|row| totals_of(&row[..n])).collect();
    let mut persisting = Vec::new();
    let mut swings = false;
    for j in 0..rows[0].len() {
        let whole = Extent::of(&rows, j);
        let late = Extent::of(&rows[LAST_QUARTER..], j);

        let persists = late.size() > EXTINCT * whole.size();
        swings |= persists && late.high - late.low > SWING * late.size();
        persisting.push(persists);
    }

    Some(if swings {
        Behaviour::Cycle(persisting)
    } else {
        Behaviour::Equilibrium(persisting)
    })
}

struct Extent {
    low: f64,
    high: f64,
}

impl Extent {
    fn of(rows: &[Vec<f64>], column: usize) -> Extent {
        let values = rows.iter().map(|row| row[column]);
        Extent {
            low: values.clone().fold(f64::INFINITY, f64::min),
            high: values.fold(f64::NEG_INFINITY, f64::max),
        }
    }

    fn size(&self) -> f64 {
        self.low.abs().max(self.high.abs())
    }
}
