//! The periodic solutions of a model, on the faces too.
//!
//! Runs from several starts show those that attract on each face. Newton's method finds others,
//! from the middle of what the runs went round, and from states all over the box.

use super::settle::{Approach, Ending, LONGEST_ATTRACTING, without};
use super::solution::Solution;
use super::stroboscope::{ROUGH, Stroboscope};
use crate::bifurcation::{CycleSearch, Limit};
use crate::parallel;
use crate::solve::{Control, Step};
use crate::sorting::Arrange;
use crate::stability::Depth;
use std::ops::ControlFlow::Continue;

const MOST_FACES: usize = 32;
/// Newton's method is started at random for solutions of up to this many laps.
pub(super) const LONGEST_SEARCHED: usize = 3;
const MOST_GIVEN_STARTS: usize = 6;
/// Random states are up to this many powers of ten below the scales.
const DECADES: f64 = 2.5;

#[derive(Clone, Debug, Default)]
pub struct Solutions {
    /// Those with the fewest variables first, and then the shortest.
    pub list: Vec<Solution>,
    /// How the runs ended that had every variable, the first start's first if it has.
    pub endings: Vec<Ending>,
    /// The faces on which a run did not end on a periodic solution.
    pub restless_faces: Vec<Vec<bool>>,
    pub limits: Vec<Limit>,
}

impl Solutions {
    pub fn cycles(&self) -> CycleSearch {
        CycleSearch {
            cycles: self.list.iter().map(Solution::cycle).collect(),
            limits: self.limits.clone(),
        }
    }
}

/// One piece of the search.
struct Attempt {
    start: Vec<f64>,
    absent: Vec<bool>,
    /// For Newton's method alone. Without it, the start is run.
    laps: Option<usize>,
}

/// How many random starts a search takes: for runs, and for Newton's method in one lap and in more.
struct Effort {
    runs: usize,
    guesses: usize,
    longer_guesses: usize,
}

impl Stroboscope {
    /// A quick search runs only the first start, once on each face.
    pub fn solutions(&self, depth: Depth, control: &Control) -> Solutions {
        let faces = self.faces(control);
        let attempts = self.attempts(&faces, depth);
        let most_laps = self.most_laps(depth.min(Depth::Patient));

        // A run that nears a face need not find that face's solutions again.
        let (whole, on_faces) =
            attempts.split_at(attempts.partition_point(|x| x.absent == faces[0]));
        let of_faces = parallel::map(on_faces, |x| self.attempt(x, &[], most_laps, control));
        let mut known: Vec<Solution> = Vec::new();
        for solution in of_faces.iter().flat_map(|(solutions, _)| solutions) {
            if !known.iter().any(|other| self.is_same(other, solution)) {
                known.push(solution.clone());
            }
        }
        let mut outcomes = parallel::map(whole, |x| self.attempt(x, &known, most_laps, control));
        outcomes.extend(of_faces);

        let mut found = Solutions::default();
        let mut unsettled = 0;
        for (attempt, (solutions, ending)) in attempts.iter().zip(outcomes) {
            for solution in solutions {
                if solution.is_isolated() && !found.list.iter().any(|x| self.is_same(x, &solution))
                {
                    found.list.push(solution);
                }
            }

            unsettled += usize::from(matches!(ending, Some(Ending::Unsettled { .. })));
            match ending {
                Some(ending) if !attempt.absent.contains(&true) => found.endings.push(ending),
                None | Some(Ending::Solution(_) | Ending::Quiet(_)) => {}
                Some(_) => found.restless_faces.push(attempt.absent.clone()),
            }
        }

        let count_present = |x: &Solution| x.absent.iter().filter(|absent| !**absent).count();
        found
            .list
            .arrange_by_key(|solution| (count_present(solution), solution.laps()));
        found.restless_faces.dedup();
        if depth == Depth::Thorough {
            for solution in &mut found.list {
                self.sharpen(solution, control);
            }
        }

        found.limits.push(Limit::Laps {
            unstable: LONGEST_SEARCHED,
            attracting: LONGEST_ATTRACTING,
        });
        found
            .limits
            .extend((unsettled > 0).then_some(Limit::UnsettledRuns { count: unsettled }));
        found
            .limits
            .extend((faces.len() == MOST_FACES).then_some(Limit::Faces {
                searched: MOST_FACES,
            }));
        found
    }

    /// The sets of variables that stay absent together. That of the whole model comes first, and
    /// then the others from the emptiest.
    fn faces(&self, control: &Control) -> Vec<Vec<bool>> {
        let n = self.scales().len();
        let can_be_absent =
            |i: usize| !self.structure.tallies[i] && self.structure.region.populations[i];

        let mut faces = vec![vec![false; n]];
        let mut candidates = vec![(0..n).map(can_be_absent).collect::<Vec<bool>>()];
        let mut next = 0;
        while next < candidates.len() && faces.len() < MOST_FACES && !control.is_cancelled() {
            let absent = self.staying_absent(&candidates[next], control);
            next += 1;
            if faces.contains(&absent) {
                continue;
            }

            for arrival in (0..n).filter(|&i| absent[i]) {
                let mut larger = absent.clone();
                larger[arrival] = false;
                if !candidates.contains(&larger) {
                    candidates.push(larger);
                }
            }
            faces.push(absent);
        }
        faces
    }

    /// Those of `absent` that are still 0 after a few laps.
    fn staying_absent(&self, absent: &[bool], control: &Control) -> Vec<bool> {
        const LAPS: usize = 2;
        let start = without(&self.ordinary_state(), absent);
        let clear = |absent: &mut [bool], state: &[f64]| {
            for (is_absent, x) in absent.iter_mut().zip(state) {
                *is_absent &= *x == 0.0;
            }
        };

        let mut in_steps = absent.to_vec();
        let mut at_looks = absent.to_vec();
        let mut see_step = |step: &Step| clear(&mut in_steps, step.state());
        let mut see_look = |_: f64, state: &[f64]| {
            clear(&mut at_looks, state);
            Continue(())
        };
        // However the run ends, it has shown what arises.
        let _ = self.follow(&start, (LAPS, ROUGH), &mut see_step, &mut see_look, control);
        in_steps
            .iter()
            .zip(at_looks)
            .map(|(a, b)| *a && b)
            .collect()
    }

    /// The first start, with a share of its scale for a population that it lacks.
    fn ordinary_state(&self) -> Vec<f64> {
        const SHARE: f64 = 0.1;
        let region = &self.structure.region;
        let value = |(i, x): (usize, &f64)| {
            let is_lacking = *x == 0.0 && region.populations[i];
            if is_lacking {
                SHARE * region.scales[i]
            } else {
                *x
            }
        };
        self.problem.start().iter().enumerate().map(value).collect()
    }

    fn attempts(&self, faces: &[Vec<bool>], depth: Depth) -> Vec<Attempt> {
        let mut random = fastrand::Rng::with_seed(19);
        let mut attempts = Vec::new();

        for (index, absent) in faces.iter().enumerate() {
            let is_empty = self.structure.moving().all(|i| absent[i]);
            let effort = Effort::of(if is_empty { Depth::Quick } else { depth }, index == 0);
            let mut add = |start: &[f64], laps: Option<usize>| {
                attempts.push(Attempt {
                    start: without(start, absent),
                    absent: absent.clone(),
                    laps,
                });
            };

            add(&self.ordinary_state(), None);
            let mut anywhere = || self.structure.region.random_state(&mut random, DECADES);
            for _ in 0..effort.guesses {
                add(&anywhere(), Some(1));
            }
            for laps in 2..=LONGEST_SEARCHED {
                for _ in 0..effort.longer_guesses {
                    add(&anywhere(), Some(laps));
                }
            }

            // Any other start would lie on another level of the totals.
            if effort.runs > 0 && self.structure.totals.is_empty() {
                for _ in 0..effort.runs {
                    add(&anywhere(), None);
                }
                for start in self.problem.starts.iter().skip(1).take(MOST_GIVEN_STARTS) {
                    add(start, None);
                }
            }
        }
        attempts
    }

    fn attempt(
        &self,
        attempt: &Attempt,
        known: &[Solution],
        most_laps: usize,
        control: &Control,
    ) -> (Vec<Solution>, Option<Ending>) {
        let Attempt {
            start,
            absent,
            laps,
        } = attempt;
        if control.is_cancelled() {
            return (Vec::new(), None);
        }
        let look = match (self.arrive(start, &control.quiet()), laps) {
            (Ok(look), _) => look,
            (Err(halt), None) => return (Vec::new(), Some(halt.into())),
            (Err(_), Some(_)) => return (Vec::new(), None),
        };
        if let Some(laps) = laps {
            return (
                Vec::from_iter(self.solution_near(&look, absent, *laps, control)),
                None,
            );
        }

        let mut approach = Approach::new(self, known, control);
        let ending = approach.run(&look, most_laps);

        // What a run goes round is often an unstable solution of one lap, or of two.
        let mut solutions = approach.solutions;
        let late = match &ending {
            Ending::Solution(solution) => &solution.looks[..],
            _ => &approach.looks[approach.looks.len() / 2..],
        };
        for laps in (1..=2).filter(|laps| late.len() > *laps) {
            let guess = self.middle_of(late.iter().step_by(laps));
            let absent: Vec<bool> = guess.iter().map(|x| *x == 0.0).collect();
            solutions.extend(self.solution_near(&guess, &absent, laps, control));
        }
        (solutions, Some(ending))
    }

    /// The mean of some states, and for a population their geometric mean.
    fn middle_of<'s>(
        &self,
        states: impl ExactSizeIterator<Item = &'s Vec<f64>> + Clone,
    ) -> Vec<f64> {
        let count = states.len() as f64;
        let mean = |i: usize| {
            let values = states.clone().map(|state| state[i]);
            if values.clone().all(|x| x > 0.0) {
                (values.map(f64::ln).sum::<f64>() / count).exp()
            } else {
                values.sum::<f64>() / count
            }
        };
        (0..self.scales().len()).map(mean).collect()
    }
}

impl Effort {
    /// The whole model gets twice the effort of a face.
    fn of(depth: Depth, is_whole: bool) -> Effort {
        let [runs, guesses, longer_guesses] = match depth {
            Depth::Quick => [0, 0, 0],
            Depth::Patient => [1, 2, 0],
            Depth::Thorough => [3, 6, 3],
        }
        .map(|count| if is_whole { 2 * count } else { count });
        Effort {
            runs,
            guesses,
            longer_guesses,
        }
    }
}
