//! Where a run ends up, from following it lap by lap. This is evidence, never proof.
//!
//! Now and then the last laps are searched for a near repeat, and Newton's method turns that into a
//! periodic solution. The run has settled once it is close to a solution that attracts.

use super::solution::Solution;
use super::stroboscope::{Halt, ROUGH, Stroboscope};
use crate::solve::{Control, Stop};
use crate::stability::{Depth, Fate, Stability};
use std::ops::ControlFlow::{self, Break, Continue};

/// A run shows an attracting solution of up to this many laps.
pub(super) const LONGEST_ATTRACTING: usize = 32;
/// The first search comes after this many laps, and each after half as many again.
const FIRST_SEARCH: usize = 8;
/// Newton's method is tried for this many periods in one search.
const MOST_TRIES: usize = 2;

// Distances between states, each as a share of the variables' sizes.
/// States this near one another are a repeat, which is worth a try.
const NEAR_REPEAT: f64 = 0.05;
/// A run this near a solution that attracts will end on it.
const CAPTURED: f64 = 1e-3;
/// So will one this near, if it has been closing in by the second factor.
const WINDING_IN: f64 = 0.05;
const CLOSING: f64 = 0.9;
/// A run that repeats this well is on a solution, whether or not that attracts.
const REPEATED: f64 = 1e-6;
/// States some laps apart plainly differ.
const DIFFERENT: f64 = 1e-3;

/// A population below this share of its scale is rare, and is dying out if its peaks also fall by
/// the second factor.
const RARE: f64 = 1e-2;
const FALLING: f64 = 0.95;
/// One below this share is taken to have gone, if it falls.
const GONE: f64 = 1e-8;

#[derive(Clone, Debug)]
pub enum Ending {
    Solution(Box<Solution>),
    /// It keeps fluctuating. With the last look, and the populations that die out meanwhile.
    Irregular {
        until: f64,
        last: Vec<f64>,
        lost: Vec<bool>,
    },
    Unsettled {
        until: f64,
    },
    /// No more resets come, from this state on.
    Quiet(Vec<f64>),
    Stopped(Stop),
}

impl From<Halt> for Ending {
    fn from(halt: Halt) -> Ending {
        match halt {
            Halt::Stopped(stop) => Ending::Stopped(stop),
            Halt::NoReset(state) => Ending::Quiet(state),
        }
    }
}

/// A run, and the solutions that it may be heading for.
pub(super) struct Approach<'a> {
    scope: &'a Stroboscope,
    pub looks: Vec<Vec<f64>>,
    /// Those known before, and those that Newton's method has found on the way.
    pub solutions: Vec<Solution>,
    next_search: usize,
    elapsed: f64,
    reached: Option<Solution>,
    control: &'a Control,
}

impl Stroboscope {
    /// The end of the run that leaves `start` when the user's does. `known` solutions save work.
    pub fn settle(
        &self,
        start: &[f64],
        known: &[Solution],
        depth: Depth,
        control: &Control,
    ) -> Ending {
        match self.arrive(start, &control.quiet()) {
            Ok(look) => Approach::new(self, known, control).run(&look, self.most_laps(depth)),
            Err(halt) => halt.into(),
        }
    }

    /// As the fate of the run from `start`. `None` once the resets have stopped.
    pub fn fate_of(&self, ending: &Ending, start: &[f64]) -> Option<Fate> {
        Some(match ending {
            Ending::Solution(solution) => self.fate_on(solution, start),
            Ending::Irregular { until, .. } => Fate::Fluctuating { until: *until },
            Ending::Unsettled { until } => Fate::Unsettled { until: *until },
            Ending::Stopped(stop) => Fate::Stopped(stop.clone()),
            Ending::Quiet(_) => return None,
        })
    }
}

impl<'a> Approach<'a> {
    pub fn new(scope: &'a Stroboscope, known: &[Solution], control: &'a Control) -> Approach<'a> {
        Approach {
            scope,
            looks: Vec::new(),
            solutions: known.to_vec(),
            next_search: FIRST_SEARCH,
            elapsed: 0.0,
            reached: None,
            control,
        }
    }

    /// From a look.
    pub fn run(&mut self, start: &[f64], most_laps: usize) -> Ending {
        let Approach { scope, control, .. } = *self;
        self.looks.push(start.to_vec());

        let mut see = |elapsed: f64, state: &[f64]| self.see(elapsed, state, most_laps);
        if let Err(halt) = scope.follow(start, (most_laps, ROUGH), &mut |_| {}, &mut see, control) {
            return halt.into();
        }

        let until = scope.problem.span[0] + self.elapsed;
        match self.reached.take() {
            Some(solution) => Ending::Solution(Box::new(solution)),
            None if self.is_irregular() => Ending::Irregular {
                until,
                last: self.back(0).to_vec(),
                lost: self.dying(GONE),
            },
            None => Ending::Unsettled { until },
        }
    }

    fn see(&mut self, elapsed: f64, state: &[f64], most_laps: usize) -> ControlFlow<()> {
        self.elapsed = elapsed;
        self.looks.push(state.to_vec());

        let laps = self.looks.len() - 1;
        let is_search_due = laps == self.next_search || laps == most_laps;
        if is_search_due {
            self.next_search += self.next_search / 2;
            self.search(laps == most_laps);
        }

        let is_end = |solution: &&Solution| self.ends_on(solution, is_search_due);
        self.reached = self.solutions.iter().find(is_end).cloned();
        if self.reached.is_some() {
            Break(())
        } else {
            Continue(())
        }
    }

    fn back(&self, laps: usize) -> &[f64] {
        &self.looks[self.looks.len() - 1 - laps]
    }

    /// The last quarter of the looks, and the quarter before.
    fn quarters(&self) -> [&[Vec<f64>]; 2] {
        let length = self.looks.len() / 4;
        let (earlier, last) = self.looks.split_at(self.looks.len() - length);
        [last, &earlier[earlier.len() - length..]]
    }

    /// The populations that are 0, or are below this share of their scale and falling.
    fn dying(&self, share: f64) -> Vec<bool> {
        let region = &self.scope.structure.region;
        let is_dying = |i: usize| {
            let [last, before] = self.quarters().map(|looks| {
                let sizes = looks.iter().map(|look| look[i].abs());
                sizes.fold(0.0, f64::max)
            });
            let is_falling = last < share * region.scales[i] && last < FALLING * before;
            !self.scope.structure.tallies[i]
                && (last == 0.0 || (region.populations[i] && is_falling))
        };
        (0..region.scales.len()).map(is_dying).collect()
    }

    /// How far the last look is from the one so many laps before, but for what is `left_out`.
    fn gap(&self, laps: usize, left_out: &[bool]) -> f64 {
        let [now, then] = [0, laps].map(|back| without(self.back(back), left_out));
        self.scope.distance(&now, &then)
    }

    /// Looks for the solution that the run is heading for, with and without the rare populations.
    fn search(&mut self, is_last: bool) {
        let mut faces = vec![self.dying(RARE), self.dying(GONE), self.dying(0.0)];
        faces.dedup();

        let longest = LONGEST_ATTRACTING.min(self.looks.len() / 3);
        for absent in faces {
            if !is_last && self.is_only_a_dip(&absent) {
                continue;
            }
            let repeats = (1..=longest).filter(|&laps| self.gap(laps, &absent) < NEAR_REPEAT);
            for laps in repeats.take(MOST_TRIES).collect::<Vec<_>>() {
                if self.is_near_an_attractor() {
                    return;
                }
                self.try_newton(laps, &absent);
            }
        }
    }

    /// Whether all the known solutions without these populations can be invaded.
    fn is_only_a_dip(&self, absent: &[bool]) -> bool {
        let lacks_them = |x: &&Solution| absent.iter().zip(&x.absent).all(|(a, b)| !a || *b);
        let mut on_face = self.solutions.iter().filter(lacks_them).peekable();

        without(self.back(0), absent) != self.back(0)
            && on_face.peek().is_some()
            && on_face.all(|x| x.invaders.iter().any(|invader| invader.can_grow()))
    }

    fn is_near_an_attractor(&self) -> bool {
        self.solutions.iter().any(|solution| {
            self.is_attractor(solution) && self.distance_to(solution, self.back(0)) < WINDING_IN
        })
    }

    fn try_newton(&mut self, laps: usize, absent: &[bool]) {
        let scope = self.scope;
        let guess = without(self.back(0), absent);

        let is_known = |known: &Solution| {
            known.absent == absent
                && laps.is_multiple_of(known.laps())
                && self.distance_to(known, &guess) < CAPTURED
        };
        if self.solutions.iter().any(is_known) {
            return;
        }
        if laps > 1 && scope.repels_from(&guess, absent, laps, self.control) {
            return;
        }

        // Among a family of solutions, Newton's method has no one to go to.
        let found = scope
            .solution_near(&guess, absent, laps, self.control)
            .or_else(|| scope.solution_through(&guess, laps, self.control));
        if let Some(found) = found
            && !self
                .solutions
                .iter()
                .any(|known| scope.is_same(known, &found))
        {
            self.solutions.push(found);
        }
    }

    fn distance_to(&self, solution: &Solution, state: &[f64]) -> f64 {
        let distances = solution
            .looks
            .iter()
            .map(|look| self.scope.distance(look, state));
        distances.fold(f64::INFINITY, f64::min)
    }

    /// An invader that this run never had cannot lead it away.
    fn is_attractor(&self, solution: &Solution) -> bool {
        let was_there = |i: &usize| self.looks[0][*i] != 0.0 || self.back(0)[*i] != 0.0;
        solution.stability_against(|invader| invader.classes.iter().any(was_there))
            == Stability::Stable
    }

    fn ends_on(&self, solution: &Solution, looks_closely: bool) -> bool {
        let distance = self.distance_to(solution, self.back(0));
        if distance > WINDING_IN {
            return false;
        }
        if !self.is_attractor(solution) {
            return looks_closely && distance < CAPTURED && self.stays_put(solution);
        }
        if distance < CAPTURED {
            return true;
        }

        looks_closely && {
            let [last, before] = self.quarters().map(|looks| {
                let distances = looks.iter().map(|look| self.distance_to(solution, look));
                distances.fold(0.0, f64::max)
            });
            last < WINDING_IN && last < CLOSING * before
        }
    }

    /// Whether the run has repeated itself for some time. A rare population that grows has not.
    fn stays_put(&self, solution: &Solution) -> bool {
        let laps = solution.laps();
        let [last, _] = self.quarters();
        let is_gone =
            |i: usize| solution.absent[i] && self.back(0)[i].abs() <= self.back(laps)[i].abs();
        if last.len() <= laps {
            return false;
        }

        let gone: Vec<bool> = (0..solution.absent.len()).map(is_gone).collect();
        let is_same = |pair: &[Vec<f64>]| {
            let [then, now] = [0, laps].map(|k| without(&pair[k], &gone));
            self.scope.distance(&now, &then) < REPEATED
        };
        solution.stability() != Stability::Unstable && last.windows(laps + 1).all(is_same)
    }

    /// Neither closing in on a solution, nor drifting one way, nor dying down.
    fn is_irregular(&self) -> bool {
        const FEWEST_LAPS: usize = 100;
        const STEADY: std::ops::Range<f64> = 0.7..1.4;
        if self.looks.len() < FEWEST_LAPS {
            return false;
        }

        let lost = self.dying(GONE);
        let keeps_swinging = |i: usize| {
            let [last, before] = self.quarters().map(|looks| {
                let values = looks.iter().map(|look| look[i]);
                values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
            });
            let values = self.quarters()[0].iter().map(|look| look[i]);
            let turns = !values.clone().is_sorted() && !values.rev().is_sorted();
            !lost[i] && turns && STEADY.contains(&(last / before))
        };
        (1..=LONGEST_ATTRACTING).all(|laps| self.gap(laps, &lost) > DIFFERENT)
            && self.scope.structure.moving().any(keeps_swinging)
    }
}

/// `state` with 0 for what is `absent`.
pub(super) fn without(state: &[f64], absent: &[bool]) -> Vec<f64> {
    let values = state.iter().zip(absent);
    values
        .map(|(x, is_absent)| if *is_absent { 0.0 } else { *x })
        .collect()
}
