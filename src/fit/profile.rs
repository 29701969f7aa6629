//! Confidence intervals by profile likelihood (Raue and others, *Bioinformatics* 25, 2009).
//!
//! One unknown is moved away from its estimate while the others are fitted again. Its interval ends
//! where the deviance has risen by the 95 % point of χ² with one degree of freedom. The root of
//! that rise is nearly linear in the unknown, and steers the steps.

use super::descent::{Descent, Optimum, Patience};
use super::objective::{Accuracy, Objective};
use super::task::{Estimate, Task};
use super::unknown::Unknown;
use crate::parallel;
use crate::solve::Control;

pub const THRESHOLD: f64 = 3.841_458_820_694_124;
/// The root of the rise that a step aims for, and the most that one may take before it is halved.
const AIMED_RISE: f64 = 0.75;
const STEEPEST_RISE: f64 = 1.6;
const MOST_HALVINGS: usize = 6;
/// In the unknown's coordinate, in which 1 is a factor of e.
const FIRST_STEP_AT_MOST: f64 = 0.3;
const LONGEST_STEP: f64 = 2.0;
/// An end is open if the fit is still good at this multiple of the estimate and of the guess.
const FARTHEST: f64 = 1e4;
const MOST_STEPS: usize = 80;
/// An end is interpolated once the root of the rise is this close to that of the threshold.
const END_TOLERANCE: f64 = 5e-3;
const MOST_REFINEMENTS: usize = 12;
/// A profile has found a better optimum if it falls this far below the estimate.
const REAL_GAIN: f64 = 1e-2;
/// With more observations than this, the search's errors would add up to a visible deviance.
const MOST_ROUGH_OBSERVATIONS: usize = 1000;
/// So they would with residuals below this share of the observations.
const LEAST_ROUGH_RESIDUAL: f64 = 1e-3;

#[derive(Clone, Default)]
pub struct Profile {
    /// Values in order, each with the rise of the deviance there.
    pub points: Vec<[f64; 2]>,
    /// `None` at an open end. An end may be the unknown's bound.
    pub interval: [Option<f64>; 2],
    /// Whether each end was given up on, rather than seen to be open.
    pub is_unfinished: [bool; 2],
}

impl Task {
    /// One for each unknown, and a better optimum if one has turned up on the way.
    pub fn profiles(
        &self,
        estimate: &Estimate,
        control: &Control,
    ) -> (Vec<Profile>, Option<Optimum>) {
        let squares: f64 = self.observations.iter().map(|one| one.value.powi(2)).sum();
        let pairs = self.observations.iter().zip(&estimate.predicted);
        let misfit: f64 = pairs
            .map(|(one, predicted)| (one.value - predicted).powi(2))
            .sum();
        let can_be_rough = self.observations.len() <= MOST_ROUGH_OBSERVATIONS
            && misfit > LEAST_ROUGH_RESIDUAL.powi(2) * squares;

        let accuracy = if can_be_rough {
            Accuracy::Profile
        } else {
            Accuracy::Full
        };
        let objective = Objective::new(self, &self.observations, accuracy, control);
        let peak = Optimum {
            deviance: objective.deviance(&estimate.optimum.values),
            values: estimate.optimum.values.clone(),
        };

        let sides = (0..self.unknowns.len()).flat_map(|unknown| [(unknown, 0), (unknown, 1)]);
        let walks = parallel::map(sides, |(unknown, side)| {
            let mut walk = Walk::new(&objective, &peak, unknown, side);
            if !estimate.curvature.is_confounded[unknown] {
                walk.run(estimate);
            }
            walk
        });

        let visited = walks.iter().flat_map(|walk| &walk.path);
        let lowest = visited.min_by(|a, b| a.deviance.total_cmp(&b.deviance));
        let better = lowest.filter(|lowest| lowest.deviance < peak.deviance - REAL_GAIN);
        let full = self.objective(control);
        let better = better.and_then(|one| Descent::new(&full, Patience::FULL).from(&one.values));
        let better = better.filter(|one| one.deviance < estimate.optimum.deviance - REAL_GAIN);

        (walks.chunks(2).map(joined).collect(), better)
    }
}

fn joined(sides: &[Walk]) -> Profile {
    let mut profile = Profile::default();
    for walk in sides {
        profile.interval[walk.side] = walk.end;
        profile.is_unfinished[walk.side] = walk.is_unfinished;
        let finite = walk.path.iter().filter(|point| point.deviance.is_finite());
        profile
            .points
            .extend(finite.map(|point| [walk.value(point), walk.rise(point)]));
    }
    profile
        .points
        .sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    profile.points.dedup();
    profile
}

/// One side of one profile.
struct Walk<'a> {
    descent: Descent<'a>,
    unknowns: &'a [Unknown],
    unknown: usize,
    /// 0 downwards, and 1 upwards.
    side: usize,
    /// From the peak outwards. The points that refine the end come last.
    path: Vec<Optimum>,
    end: Option<f64>,
    is_unfinished: bool,
}

impl<'a> Walk<'a> {
    fn new(objective: &'a Objective, peak: &Optimum, unknown: usize, side: usize) -> Walk<'a> {
        Walk {
            descent: Descent {
                held: Some(unknown),
                ..Descent::new(objective, Patience::PROFILE)
            },
            unknowns: &objective.task.unknowns,
            unknown,
            side,
            path: vec![peak.clone()],
            end: None,
            is_unfinished: false,
        }
    }

    fn value(&self, point: &Optimum) -> f64 {
        point.values[self.unknown]
    }

    fn coordinate(&self, point: &Optimum) -> f64 {
        self.unknowns[self.unknown]
            .scale()
            .coordinate(self.value(point))
    }

    fn rise(&self, point: &Optimum) -> f64 {
        (point.deviance - self.path[0].deviance).max(0.0)
    }

    fn root(&self, point: &Optimum) -> f64 {
        self.rise(point).sqrt()
    }

    fn run(&mut self, estimate: &Estimate) {
        let unknown = &self.unknowns[self.unknown];
        let scale = unknown.scale();
        let peak = self.value(&self.path[0]);
        let direction = [-1.0, 1.0][self.side];
        let bound = unknown.bounds[self.side];
        let limit = unknown.clamped(direction * FARTHEST * peak.abs().max(unknown.size()));

        let error = estimate.curvature.standard_error(self.unknown);
        let first = error.map_or(f64::INFINITY, |error| {
            AIMED_RISE * error / scale.stretch(peak)
        });
        let mut step = first.min(FIRST_STEP_AT_MOST);
        let mut halvings = 0;

        for _ in 0..MOST_STEPS {
            let last = self.path[self.path.len() - 1].clone();
            if direction * (self.value(&last) - limit) >= 0.0 {
                self.end = (limit == bound).then_some(bound);
                return;
            }

            let aimed = scale.value(self.coordinate(&last) + direction * step);
            let value = direction * (direction * aimed).min(direction * limit);
            let next = self.fitted_at(value, &last, self.path.iter().rev().nth(1));

            let climb = self.root(&next) - self.root(&last);
            if climb > STEEPEST_RISE && halvings < MOST_HALVINGS {
                step *= 0.5;
                halvings += 1;
                continue;
            }

            self.path.push(next.clone());
            if self.rise(&next) >= THRESHOLD {
                self.end = Some(self.crossing(last, next));
                return;
            }
            step = (step * (AIMED_RISE / climb.max(0.0)).min(2.0)).min(LONGEST_STEP);
        }
        self.is_unfinished = true;
    }

    /// The best fit with the unknown at `value`. It starts on the line through two known points, or
    /// failing that from the `near` one. Its deviance is infinite if the model cannot be run there.
    fn fitted_at(&self, value: f64, near: &Optimum, other: Option<&Optimum>) -> Optimum {
        let mut beside = near.values.clone();
        beside[self.unknown] = value;

        let objective = self.descent.objective;
        let on_line = other.map(|other| self.on_line(value, near, other));
        let guess = match on_line {
            Some(line) if objective.deviance(&line) <= objective.deviance(&beside) => line,
            _ => beside,
        };
        self.descent.from(&guess).unwrap_or(Optimum {
            values: guess,
            deviance: f64::INFINITY,
        })
    }

    fn on_line(&self, value: f64, near: &Optimum, other: &Optimum) -> Vec<f64> {
        let wanted = self.unknowns[self.unknown].scale().coordinate(value);
        let share =
            (wanted - self.coordinate(near)) / (self.coordinate(other) - self.coordinate(near));

        let mut values = Vec::new();
        for (k, unknown) in self.unknowns.iter().enumerate() {
            let scale = unknown.scale();
            let [from, to] = [near, other].map(|point| scale.coordinate(point.values[k]));
            values.push(unknown.clamped(scale.value(from + share * (to - from))));
        }
        values[self.unknown] = value;
        values
    }

    /// The value at the threshold, by false position. Where the outer point is very bad, the
    /// bracket is halved instead.
    fn crossing(&mut self, mut inside: Optimum, mut outside: Optimum) -> f64 {
        let scale = self.unknowns[self.unknown].scale();
        let goal = THRESHOLD.sqrt();
        let between = |walk: &Walk, inside: &Optimum, outside: &Optimum| {
            let climb = walk.root(outside) - walk.root(inside);
            let share = if climb > 2.0 * STEEPEST_RISE {
                0.5
            } else {
                (goal - walk.root(inside)) / climb
            };
            let [from, to] = [inside, outside].map(|point| walk.coordinate(point));
            scale.value(from + share * (to - from))
        };

        for _ in 0..MOST_REFINEMENTS {
            let point = self.fitted_at(between(self, &inside, &outside), &inside, Some(&outside));
            let miss = self.root(&point) - goal;
            self.path.push(point.clone());
            if miss < 0.0 {
                inside = point;
            } else {
                outside = point;
            }
            if miss.abs() < END_TOLERANCE {
                break;
            }
        }
        between(self, &inside, &outside)
    }
}
