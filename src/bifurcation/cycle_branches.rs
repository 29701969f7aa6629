//! Following one branch of cycles after another. A period doubling on a branch starts a new one,
//! unless an earlier branch has already shrunk into it.

use super::collocation::{Birth, parameter_of};
use super::cycle::CycleSample;
use super::cycle_curve::Cycles;
use super::frame::Frame;
use super::points::Point;
use super::tracer::{Ending, Node, Vector, correct};
use super::trail::{Doubling, Examiner};
use super::{Limit, unfounded};
use crate::solve::Control;
use crate::stability::Stability;
use std::ops::Range;

const MOST_BRANCHES: usize = 24;
/// A cascade is followed through this many doublings.
const MOST_DOUBLINGS: usize = 3;
/// The sizes that a new cycle is tried at, as shares of the curve's own.
const FIRST_SIZES: [f64; 3] = [1e-2, 1e-3, 1e-4];
/// A branch has collapsed into a period doubling if it ends within this share of the span and of
/// the period.
const SAME_DOUBLING: f64 = 0.03;
/// No one knows how many branches a start will give, so each counts as this share of what is left.
const SHARE_OF_A_BRANCH: f64 = 0.15;

#[derive(Clone, Debug)]
pub struct CycleBranch {
    pub samples: Vec<CycleSample>,
    pub ending: Ending,
}

#[derive(Default)]
pub struct Followed {
    pub branches: Vec<CycleBranch>,
    pub points: Vec<Point>,
    pub limits: Vec<Limit>,
}

/// Follows one branch after another, and keeps all that they show.
pub struct Follower<'a> {
    frame: &'a Frame<'a>,
    /// The bifurcations of the equilibria.
    landmarks: &'a [Point],
    found: Followed,
    /// The last samples of the branches that have shrunk to nothing.
    collapses: Vec<CycleSample>,
    /// How many points the model as typed did not bear out.
    unconfirmed: usize,
    /// How many branches have a stretch on which a reduction fails.
    unfounded: usize,
    control: &'a Control,
    /// The shares of the whole work that the present start has still to cover.
    stage: Range<f64>,
    /// Sees all that has been found, after each branch.
    progress: &'a mut dyn FnMut(&Followed),
}

impl<'a> Follower<'a> {
    pub fn new(
        frame: &'a Frame<'a>,
        landmarks: &'a [Point],
        control: &'a Control,
        progress: &'a mut dyn FnMut(&Followed),
    ) -> Self {
        Follower {
            frame,
            landmarks,
            found: Followed::default(),
            collapses: Vec::new(),
            unconfirmed: 0,
            unfounded: 0,
            control,
            stage: 0.0..1.0,
            progress,
        }
    }

    /// Says which shares of the whole work the next branches cover.
    pub fn begin(&mut self, stage: Range<f64>) {
        self.control.report(stage.start);
        self.stage = stage;
    }

    pub fn branches(&self) -> &[CycleBranch] {
        &self.found.branches
    }

    pub fn collapses(&self) -> &[CycleSample] {
        &self.collapses
    }

    pub fn finish(self) -> Followed {
        let unconfirmed = Limit::counting(self.unconfirmed, |count| Limit::Unconfirmed { count });
        let unfounded = Limit::counting(self.unfounded, |count| Limit::Unfounded { count });

        let mut found = self.found;
        found.limits.extend(unconfirmed);
        found.limits.extend(unfounded);
        found
    }

    pub fn note(&mut self, limit: Limit) {
        if !self.found.limits.contains(&limit) {
            self.found.limits.push(limit);
        }
    }

    /// Follows the cycles that are born at a point, after so many `doublings` of the period.
    /// `prepare` fits the curve to a first guess.
    pub fn branch_off<C: Cycles>(
        &mut self,
        birth: Birth<C>,
        doublings: usize,
        prepare: impl Fn(&mut C, &Vector),
    ) {
        let Birth {
            mut curve,
            point,
            direction,
        } = birth;
        let unit = &direction / direction.component_div(&curve.sizes(&point)).norm();

        let start = FIRST_SIZES.into_iter().find_map(|size| {
            let guess = &point + &unit * size;
            prepare(&mut curve, &guess);
            correct(&mut curve, &guess, &unit, 10)
        });
        match start {
            Some((node, _)) => self.follow(&mut curve, node, doublings),
            None => self.note(Limit::CyclesNotFollowed {
                parameter: parameter_of(&point),
            }),
        }
    }

    /// One way from `start`, and then the branches that double its period.
    pub fn follow<C: Cycles>(&mut self, curve: &mut C, start: Node, doublings: usize) {
        let parameter = parameter_of(&start.point);
        if self.found.branches.len() >= MOST_BRANCHES {
            return self.note(Limit::CycleBranches {
                followed: MOST_BRANCHES,
            });
        }
        let Some(cycle) = curve.confirmed(&start.point) else {
            return self.note(Limit::CyclesNotFollowed { parameter });
        };

        let examiner = Examiner {
            frame: self.frame,
            landmarks: self.landmarks,
            control: self.control,
        };
        let (trail, ending) = examiner.follow(curve, start, cycle);

        self.unconfirmed += trail.unconfirmed;
        for parameter in trail.undoubled {
            self.note(Limit::CyclesNotFollowed { parameter });
        }
        if trail.has_collapsed {
            self.collapses.extend(trail.samples.last().cloned());
        }
        self.keep(trail.samples, trail.points, ending);

        for Doubling { period, birth } in trail.doublings {
            let parameter = parameter_of(&birth.point);
            let size = self.frame.family.spans[0].size(parameter);
            let is_reached = |end: &CycleSample| {
                (end.parameter - parameter).abs() < SAME_DOUBLING * size
                    && (end.cycle.period / period - 1.0).abs() < SAME_DOUBLING
            };

            if self.collapses.iter().any(is_reached) {
                continue;
            }
            if doublings < MOST_DOUBLINGS {
                let birth = Birth {
                    curve: C::from_blueprint(&birth.curve),
                    point: birth.point,
                    direction: birth.direction,
                };
                self.branch_off(birth, doublings + 1, |_, _| {});
            } else {
                self.note(Limit::Doublings {
                    followed: MOST_DOUBLINGS,
                });
            }
        }
    }

    /// Stores a branch. Where a reduction fails, its cycles lose their stability and its points are
    /// left out.
    fn keep(&mut self, mut samples: Vec<CycleSample>, mut points: Vec<Point>, ending: Ending) {
        let family = self.frame.family;

        if family.problem.fast_subsystem.is_some() {
            let fails = unfounded::along_line(samples.len(), |k| {
                let problem = family.at(&[samples[k].parameter]);
                problem.is_some_and(|problem| {
                    unfounded::is_cycle_unfounded(&problem, &samples[k].cycle)
                })
            });
            for (sample, _) in samples.iter_mut().zip(&fails).filter(|(_, fails)| **fails) {
                sample.cycle.stability = Stability::Undetermined;
                points.retain(|point| point.parameters[0] != sample.parameter);
            }
            self.unfounded += usize::from(fails.contains(&true));
        }

        if !family.is_discrete() {
            for sample in &mut samples {
                sample.cycle.states = Vec::new();
            }
        }
        self.found.points.extend(points);
        self.found.branches.push(CycleBranch { samples, ending });

        self.stage.start += SHARE_OF_A_BRANCH * (self.stage.end - self.stage.start);
        self.control.report(self.stage.start);
        (self.progress)(&self.found);
    }
}
