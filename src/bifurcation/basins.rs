//! Which attractor each start in a plane of two variables ends at.
//!
//! A few starts are run in full, and a trap is set round each attractor that they reach. The others
//! are followed only until they enter a trap. Of those that enter none, some more are run in full.

use super::lanes::run_until;
use super::outcome::{Outcome, is_unfounded};
use super::picture::{Picture, Sampling, refine};
use super::sameness::{Sameness, compare_cycles};
use super::trap::Trap;
use super::{Limit, Span};
use crate::parallel;
use crate::solve::{Control, Problem, Settings, integrate, iterate};
use crate::stability::{Cycle, Depth, Equilibria, Fate, Stability, fate};
use std::cell::RefCell;
use std::ops::ControlFlow::{Break, Continue};

const MOST_ATTRACTORS: usize = 24;
/// Runs that settle within this share of the scales of one another end at one equilibrium.
const SAME_STATE: f64 = 1e-4;
/// A stable equilibrium catches the runs that come within this share of the scales.
const STABLE_TRAP: f64 = 1e-3;
/// A singular point may attract in one sector and repel in the next, so it catches only very near.
const DOUBTFUL_TRAP: f64 = 1e-30;

/// So many starts are run in full at first, and twice as many in each further round.
const FIRST_FULL_RUNS: usize = 4;
/// A thread takes at least this many starts, so that its lanes stay full.
const SMALLEST_CHUNK: usize = 128;
/// The first step towards a trap, in lengths of the workspace's time.
const FIRST_STEP: f64 = 1e-4;
/// A run has missed the traps after so many generations, lengths of the workspace's time, or steps.
const MOST_GENERATIONS: f64 = 3000.0;
const LONGEST_TIME: f64 = 1e4;
const MOST_STEPS: u64 = 2000;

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

/// The variables that are on neither axis are as in the first start. `show` sees each stage.
pub fn basins(
    problem: &Problem,
    found: &Equilibria,
    axes: &[Span],
    size: [usize; 2],
    control: &Control,
    show: &mut dyn FnMut(&Basins),
) -> Basins {
    let classifier = RefCell::new(Classifier {
        problem,
        found,
        attractors: Vec::new(),
        traps: Vec::new(),
        has_overflowed: false,
        control: control.quiet(),
    });

    let classify = |cells: &[[f64; 2]]| {
        let starts: Vec<Vec<f64>> = cells
            .iter()
            .map(|shares| start_at(problem, axes, shares))
            .collect();
        classifier.borrow_mut().classify(&starts)
    };
    let mut show_stage = |picture: &Picture<Option<usize>>| {
        let attractors = classifier.borrow().attractors.clone();
        show(&Basins {
            picture: picture.clone(),
            attractors,
        });
    };
    let mut picture = refine(
        size,
        Sampling::EveryCell,
        control,
        classify,
        &mut show_stage,
    );

    let classifier = classifier.into_inner();
    picture.note_unknown_cells(classifier.has_overflowed.then_some(Limit::Attractors {
        most: MOST_ATTRACTORS,
    }));

    Basins {
        picture,
        attractors: classifier.attractors,
    }
}

/// The first start, with the variables of the axes at these shares of their spans.
fn start_at(problem: &Problem, axes: &[Span], shares: &[f64; 2]) -> Vec<f64> {
    let on_axis = |name: &String| {
        let (axis, share) = axes
            .iter()
            .zip(shares)
            .find(|(axis, _)| axis.name == *name)?;
        Some(axis.at(*share))
    };

    let variables = problem.system.variables.iter().zip(problem.start());
    variables
        .map(|(name, first)| on_axis(name).unwrap_or(*first))
        .collect()
}

/// Sorts starts by their attractors, which it learns as it goes.
struct Classifier<'a> {
    problem: &'a Problem,
    found: &'a Equilibria,
    attractors: Vec<Attractor>,
    /// One for each attractor. `None` where coming near proves nothing, as among closed orbits.
    traps: Vec<Option<Trap>>,
    /// Whether an attractor was met when there was no room for more.
    has_overflowed: bool,
    control: Control,
}

impl Classifier<'_> {
    /// The place of each start's attractor.
    fn classify(&mut self, starts: &[Vec<f64>]) -> Vec<Option<usize>> {
        let mut classes = vec![None; starts.len()];
        let mut open: Vec<usize> = (0..starts.len()).collect();
        let mut tried_traps = 0;
        let mut full_runs = FIRST_FULL_RUNS;

        while !open.is_empty() && !self.control.is_cancelled() {
            if self.traps.len() > tried_traps && self.traps.iter().any(Option::is_some) {
                tried_traps = self.traps.len();
                for (&index, class) in open.iter().zip(self.run_all_into_traps(starts, &open)) {
                    classes[index] = class;
                }
                open.retain(|&index| classes[index].is_none());
            }

            let few = open.split_off(open.len().saturating_sub(full_runs));
            let ends = parallel::map(&few, |&index| self.run_in_full(&starts[index]));
            for (index, end) in few.into_iter().zip(ends) {
                classes[index] = self.record(&starts[index], end);
            }
            full_runs *= 2;
        }
        classes
    }

    /// The trap that each of the starts at the indices `open` runs into.
    fn run_all_into_traps(&self, starts: &[Vec<f64>], open: &[usize]) -> Vec<Option<usize>> {
        let run_chunk = |indices: &[usize]| {
            let chunk: Vec<Vec<f64>> = indices.iter().map(|&index| starts[index].clone()).collect();
            let mut classes = self.run_in_lanes(&chunk);

            for (class, start) in classes.iter_mut().zip(&chunk) {
                if class.is_none() {
                    *class = self.run_alone(start);
                }
            }
            classes
        };

        let chunk_size = open
            .len()
            .div_ceil(2 * rayon::current_num_threads())
            .max(SMALLEST_CHUNK);
        parallel::flat_map(open.chunks(chunk_size), run_chunk)
    }

    /// Many runs at once towards the traps, which is quick but needs formulas.
    fn run_in_lanes(&self, starts: &[Vec<f64>]) -> Vec<Option<usize>> {
        let Some(compiled) = self.problem.system.compiled() else {
            return vec![None; starts.len()];
        };

        let first_step = FIRST_STEP * self.duration();
        run_until(
            compiled,
            starts,
            &self.found.region.scales,
            first_step,
            |state| self.trap_at(state),
        )
    }

    /// One run towards the traps, with the solver that suits any model.
    fn run_alone(&self, start: &[f64]) -> Option<usize> {
        let system = &self.problem.system;
        let mut caught = None;
        let mut look = |state: &[f64]| {
            caught = self.trap_at(state);
            if caught.is_some() {
                Break(())
            } else {
                Continue(())
            }
        };

        if system.is_discrete() {
            let span = [0.0, MOST_GENERATIONS];
            iterate(
                system,
                start,
                span,
                &Settings::default(),
                &self.control,
                |_, state| look(state),
            );
        } else {
            let span = [0.0, LONGEST_TIME * self.duration()];
            let settings = Settings::rough(MOST_STEPS);
            integrate(system, start, span, &settings, &self.control, &mut |step| {
                look(step.state())
            });
        }
        caught
    }

    fn run_in_full(&self, start: &[f64]) -> Fate {
        fate(
            &self.problem_from(start),
            self.found,
            Depth::Patient,
            &self.control,
        )
    }

    /// The place of the first attractor whose trap holds `state`.
    fn trap_at(&self, state: &[f64]) -> Option<usize> {
        let scales = &self.found.region.scales;
        self.traps.iter().position(|trap| {
            trap.as_ref()
                .is_some_and(|trap| trap.catches(state, scales))
        })
    }

    /// The place of the attractor that a full run has ended at, which is added if it is new.
    fn record(&mut self, start: &[f64], end: Fate) -> Option<usize> {
        let outcome = Outcome::in_the_equations(&end, self.found)?;

        let mut is_doubtful = false;
        for (index, known) in self.attractors.iter().enumerate() {
            if known.outcome != outcome {
                continue;
            }
            match self.compare(known, &end) {
                Sameness::Different => {}
                Sameness::Unknown => is_doubtful = true,
                Sameness::Same => {
                    if let Fate::Rest { state, .. } = &end
                        && !self.is_at(known, state)
                    {
                        self.attractors[index].varies = true;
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
        self.add(start, end, outcome);
        Some(self.attractors.len() - 1)
    }

    fn add(&mut self, start: &[f64], end: Fate, outcome: Outcome) {
        let is_unfounded = is_unfounded(&self.problem_from(start), &end);
        self.traps.push(self.trap_for(start, &end, &outcome));

        let (state, cycle) = match end {
            Fate::Rest { state, .. } => (state, None),
            Fate::Cycle(cycle) => (cycle.point.clone(), Some(cycle)),
            Fate::Fluctuating { .. } => (start.to_vec(), None),
            _ => (Vec::new(), None),
        };
        self.attractors.push(Attractor {
            outcome,
            state,
            cycle,
            varies: false,
            is_unfounded,
        });
    }

    /// For the attractor that the run from `start` has ended at.
    fn trap_for(&self, start: &[f64], end: &Fate, outcome: &Outcome) -> Option<Trap> {
        let along_run = |start: &[f64], until: f64| {
            Trap::along_run(
                &self.problem.system,
                start,
                until,
                &self.found.region.scales,
                &self.control,
            )
        };

        match end {
            Fate::Rest { state, equilibrium } => {
                let is_stable = equilibrium
                    .is_some_and(|index| self.found.list[index].stability == Stability::Stable);
                let widest = if is_stable {
                    STABLE_TRAP
                } else {
                    DOUBTFUL_TRAP
                };
                Some(Trap::near(state, widest, self.found))
            }
            Fate::Cycle(cycle) if cycle.approached => {
                Some(along_run(&cycle.point, 2.0 * cycle.period.max(1.0)))
            }
            Fate::Fluctuating { until } => Some(along_run(start, until.round())),
            _ if *outcome == Outcome::Unbounded => Some(Trap::Far),
            _ => None,
        }
    }

    /// Whether `end`, which has the same outcome as the attractor, is that attractor.
    fn compare(&self, attractor: &Attractor, end: &Fate) -> Sameness {
        if let Fate::Cycle(cycle) = end
            && let Some(known) = &attractor.cycle
        {
            return compare_cycles(self.problem, self.found, [cycle, known], &self.control);
        }

        let is_listed = || {
            self.found
                .list
                .iter()
                .any(|point| point.state == attractor.state)
        };
        let is_same = match end {
            Fate::Rest { .. } if !self.found.continuum.is_empty() => true,
            // Two listed equilibria are two, however near they are beside the box.
            Fate::Rest {
                state,
                equilibrium: Some(_),
            } if is_listed() => *state == attractor.state,
            Fate::Rest { state, .. } => self.is_at(attractor, state),
            _ => true,
        };
        if is_same {
            Sameness::Same
        } else {
            Sameness::Different
        }
    }

    fn is_at(&self, attractor: &Attractor, state: &[f64]) -> bool {
        let scales = &self.found.region.scales;
        (0..state.len()).all(|i| (state[i] - attractor.state[i]).abs() <= SAME_STATE * scales[i])
    }

    fn problem_from(&self, start: &[f64]) -> Problem {
        Problem {
            starts: vec![start.to_vec()],
            ..self.problem.clone()
        }
    }

    /// The length of the workspace's time.
    fn duration(&self) -> f64 {
        (self.problem.span[1] - self.problem.span[0]).abs()
    }
}
