//! Which attractor each start in a plane of two variables ends at.
//!
//! Runs are followed only until they come very near an attractor that an earlier, full run has found.

use super::lanes::run_until;
use super::regimes::{Outcome, Picture, is_unfounded, refine};
use super::sameness::{Sameness, compare_cycles};
use super::{Limit, Span};
use crate::solve::{Control, Problem, Settings, Trajectory, integrate, iterate};
use crate::stability::{Cycle, Depth, Equilibria, Fate, Stability, fate};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::ops::ControlFlow::{Break, Continue};

const MOST_ATTRACTORS: usize = 24;
/// A cycle or an irregular attractor catches a run in cells of this share of its own extent.
const CELL: f64 = 2e-3;
/// Runs that rest within this share of the scales of one another rest at the same state.
const SAME_STATE: f64 = 1e-4;

#[derive(Clone, Debug)]
pub struct Attractor {
    pub outcome: Outcome,
    /// The equilibrium, or a point of it. Empty for runs that grow without bound.
    pub state: Vec<f64>,
    pub cycle: Option<Cycle>,
    /// It stands for many points of a continuum of equilibria.
    pub varies: bool,
    /// It is a reduced model's, and the fast part repels there.
    pub is_unfounded: bool,
}

#[derive(Clone, Debug)]
pub struct Basins {
    /// Each class is the place of an attractor, or `None` where the run did not show.
    pub picture: Picture<Option<usize>>,
    pub attractors: Vec<Attractor>,
}

enum Trap {
    /// The largest distance in each variable.
    Near(Vec<f64>),
    Cells {
        widths: Vec<f64>,
        visited: FxHashSet<u64>,
    },
    Far,
    None,
}

fn cell_of(state: &[f64], widths: &[f64]) -> u64 {
    state.iter().zip(widths).fold(0, |key: u64, (x, width)| {
        (key.rotate_left(21) ^ ((x / width).floor() as i64 as u64)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

struct Hunt<'a> {
    problem: &'a Problem,
    found: &'a Equilibria,
    attractors: Vec<Attractor>,
    traps: Vec<Trap>,
    /// Whether an attractor was met when there was no room for more.
    has_overflowed: bool,
    control: Control,
}

impl Hunt<'_> {
    fn catch(&self, state: &[f64]) -> Option<usize> {
        self.traps.iter().zip(&self.attractors).position(|(trap, attractor)| match trap {
            Trap::Near(radii) => (0..state.len()).all(|i| (state[i] - attractor.state[i]).abs() <= radii[i]),
            Trap::Cells { widths, visited } => visited.contains(&cell_of(state, widths)),
            Trap::Far => state.iter().zip(&self.found.region.scales).any(|(x, scale)| x.abs() > 1e12 * scale),
            Trap::None => false,
        })
    }

    /// A radius that keeps well clear of every other equilibrium.
    fn near(&self, state: &[f64], most: f64) -> Trap {
        let scales = &self.found.region.scales;
        let distances = self.found.list.iter().map(|other| {
            (0..state.len()).map(|i| (other.state[i] - state[i]).abs() / scales[i]).fold(0.0, f64::max)
        });
        let share = distances
            .filter(|distance| *distance > 0.0)
            .fold(most, |least, distance| least.min(0.01 * distance));
        Trap::Near(scales.iter().map(|scale| share * scale).collect())
    }

    /// The cells that a run passes through, once it is on its attractor.
    fn cells(&self, start: &[f64], span: [f64; 2]) -> Trap {
        let (system, n) = (&self.problem.system, start.len());
        let run = Trajectory::trace(
            system,
            start,
            span,
            &Settings { rtol: 1e-8, fewest_steps: 3000.0, ..Settings::rough(30_000) },
            &self.control,
            |_| false,
        );
        let late = || run.rows().skip(run.len() / 2);
        let extent = |i: usize| {
            late().map(|row| row[i]).fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)])
        };
        let widths: Vec<f64> = (0..n)
            .map(|i| CELL * (extent(i)[1] - extent(i)[0]).max(1e-3 * self.found.region.scales[i]))
            .collect();
        Trap::Cells { visited: late().map(|row| cell_of(&row[..n], &widths)).collect(), widths }
    }

    fn is_at(&self, attractor: &Attractor, state: &[f64]) -> bool {
        let scales = &self.found.region.scales;
        (0..state.len()).all(|i| (state[i] - attractor.state[i]).abs() <= SAME_STATE * scales[i])
    }

    /// `end` has the same outcome as the attractor.
    fn compare(&self, attractor: &Attractor, end: &Fate) -> Sameness {
        let is_same = match (end, &attractor.cycle) {
            (Fate::Cycle(cycle), Some(known)) => {
                return compare_cycles(self.problem, self.found, [cycle, known], &self.control);
            }
            (Fate::Rest { .. }, _) if !self.found.continuum.is_empty() => true,
            // Two listed equilibria are two, however near they are beside the box.
            (Fate::Rest { state, equilibrium: Some(_) }, _)
                if self.found.list.iter().any(|point| point.state == attractor.state) =>
            {
                *state == attractor.state
            }
            (Fate::Rest { state, .. }, _) => self.is_at(attractor, state),
            _ => true,
        };
        if is_same { Sameness::Same } else { Sameness::Different }
    }

    /// The place of the attractor that a full run has ended at.
    fn record(&mut self, start: &[f64], end: Fate) -> Option<usize> {
        let outcome = Outcome::in_the_equations(&end, self.found)?;

        let mut is_doubtful = false;
        for index in (0..self.attractors.len()).filter(|&index| self.attractors[index].outcome == outcome) {
            match self.compare(&self.attractors[index], &end) {
                Sameness::Different => {}
                Sameness::Unknown => is_doubtful = true,
                Sameness::Same => {
                    if let Fate::Rest { state, .. } = &end {
                        self.attractors[index].varies |= !self.is_at(&self.attractors[index], state);
                    }
                    return Some(index);
                }
            }
        }
        if is_doubtful {
            return None;
        }
        if self.attractors.len() == MOST_ATTRACTORS {
            self.has_overflowed = true;
            return None;
        }

        let is_unfounded =
            is_unfounded(&Problem { starts: vec![start.to_vec()], ..self.problem.clone() }, &end);
        let (state, cycle, trap) = match end {
            // A singular point may attract in one sector and repel in the next, so it catches only very near.
            Fate::Rest { state, equilibrium } => {
                let is_stable =
                    equilibrium.is_some_and(|index| self.found.list[index].stability == Stability::Stable);
                let trap = self.near(&state, if is_stable { 1e-3 } else { 1e-30 });
                (state, None, trap)
            }
            Fate::Cycle(cycle) if cycle.approached => (
                cycle.point.clone(),
                Some(cycle.clone()),
                self.cells(&cycle.point, [0.0, 2.0 * cycle.period.max(1.0)]),
            ),
            Fate::Cycle(cycle) => (cycle.point.clone(), Some(cycle), Trap::None),
            Fate::Fluctuating { until } => (start.to_vec(), None, self.cells(start, [0.0, until.round()])),
            _ => (Vec::new(), None, if outcome == Outcome::Unbounded { Trap::Far } else { Trap::None }),
        };
        self.attractors.push(Attractor { outcome, state, cycle, varies: false, is_unfounded });
        self.traps.push(trap);
        Some(self.attractors.len() - 1)
    }

    /// With the solver that suits any model.
    fn chase(&self, start: &[f64]) -> Option<usize> {
        let (mut caught, system) = (None, &self.problem.system);
        let mut look = |state: &[f64]| {
            caught = self.catch(state);
            if caught.is_some() { Break(()) } else { Continue(()) }
        };
        match system.is_discrete() {
            true => iterate(system, start, [0.0, 3000.0], &Settings::default(), &self.control, |_, state| {
                look(state)
            }),
            false => integrate(
                system,
                start,
                [0.0, 1e4 * (self.problem.span[1] - self.problem.span[0]).abs()],
                &Settings::rough(2000),
                &self.control,
                &mut |step| look(step.state()),
            ),
        };
        caught
    }

    fn classify(&mut self, starts: &[Vec<f64>]) -> Vec<Option<usize>> {
        let (mut ends, mut open): (Vec<Option<usize>>, Vec<usize>) =
            (vec![None; starts.len()], (0..starts.len()).collect());
        let (mut tried_traps, mut batch) = (0, 4);
        while !open.is_empty() && !self.control.is_cancelled() {
            if self.traps.len() > tried_traps && self.traps.iter().any(|trap| !matches!(trap, Trap::None)) {
                tried_traps = self.traps.len();
                let part = |part: &[usize]| {
                    let chunk: Vec<Vec<f64>> = part.iter().map(|&index| starts[index].clone()).collect();
                    let first_step = 1e-4 * (self.problem.span[1] - self.problem.span[0]).abs();
                    let compiled = self.problem.system.compiled();
                    let quick = compiled.map_or(vec![None; chunk.len()], |compiled| {
                        run_until(compiled, &chunk, &self.found.region.scales, first_step, |state| {
                            self.catch(state)
                        })
                    });
                    quick
                        .into_iter()
                        .zip(&chunk)
                        .map(|(end, start)| end.or_else(|| self.chase(start)))
                        .collect::<Vec<_>>()
                };
                let caught: Vec<Option<usize>> = open
                    .par_chunks(open.len().div_ceil(2 * rayon::current_num_threads()).max(128))
                    .flat_map_iter(part)
                    .collect();
                open.iter().zip(caught).for_each(|(&index, end)| ends[index] = end);
                open.retain(|&index| ends[index].is_none());
            }
            let few = open.split_off(open.len().saturating_sub(batch));
            let follow = |&index: &usize| {
                fate(
                    &Problem { starts: vec![starts[index].clone()], ..self.problem.clone() },
                    self.found,
                    Depth::Patient,
                    &self.control,
                )
            };
            for (index, end) in few.iter().zip(few.par_iter().map(follow).collect::<Vec<_>>()) {
                ends[*index] = self.record(&starts[*index], end);
            }
            batch *= 2;
        }
        ends
    }
}

/// The other variables are as in the first start.
pub fn basins(
    problem: &Problem,
    found: &Equilibria,
    axes: &[Span],
    size: [usize; 2],
    control: &Control,
    show: &mut dyn FnMut(&Basins),
) -> Basins {
    let hunt = std::cell::RefCell::new(Hunt {
        problem,
        found,
        attractors: Vec::new(),
        traps: Vec::new(),
        has_overflowed: false,
        control: control.quiet(),
    });
    let start_at = |shares: &[f64; 2]| {
        let on_axis = |name: &String| {
            axes.iter().zip(shares).find(|(axis, _)| axis.name == *name).map(|(axis, share)| axis.at(*share))
        };
        problem
            .system
            .variables
            .iter()
            .zip(problem.start())
            .map(|(name, first)| on_axis(name).unwrap_or(*first))
            .collect()
    };
    let classify =
        |cells: &[[f64; 2]]| hunt.borrow_mut().classify(&cells.iter().map(start_at).collect::<Vec<_>>());
    let mut picture = refine(size, false, control, classify, &mut |picture| {
        show(&Basins { picture: picture.clone(), attractors: hunt.borrow().attractors.clone() })
    });

    let hunt = hunt.into_inner();
    if hunt.has_overflowed {
        picture.limits.push(Limit::Attractors { most: MOST_ATTRACTORS });
    }
    let unknown = picture.cells.iter().filter(|class| picture.classes[**class].is_none()).count();
    picture.limits.extend(Limit::counting(unknown, |count| Limit::UnsettledCells { count }));

    Basins { picture, attractors: hunt.attractors }
}
