//! The parts of a reduced model's results that the full model does not follow.
//!
//! A reduced model stands for the full one only where its fast equilibrium exists, is not negative
//! and attracts.

use super::branch::{Branch, Sample};
use super::cycle::LimitCycle;
use super::{Family, Limit, Point};
use crate::solve::Problem;
use crate::stability::Stability;

/// Each test derives the fast part afresh, so only so many points of a line are tested before
/// bisection.
const MOST_TESTED: usize = 40;
/// How many states of a cycle are tested.
const TESTED_ON_A_CYCLE: usize = 16;

pub fn is_unfounded(family: &Family, parameters: &[f64], state: &[f64]) -> bool {
    family.problem.fast_subsystem.is_some()
        && family
            .at(parameters)
            .is_some_and(|at| at.is_unfounded(state))
}

pub fn is_cycle_unfounded(problem: &Problem, cycle: &LimitCycle) -> bool {
    let stride = cycle.states.len().div_ceil(TESTED_ON_A_CYCLE).max(1);
    cycle
        .states
        .iter()
        .step_by(stride)
        .any(|state| problem.is_unfounded(state))
}

/// `test` for each of `count` points along a line. Between two tested points that agree, it is
/// taken to agree.
pub fn along_line(count: usize, test: impl Fn(usize) -> bool) -> Vec<bool> {
    let Some(last) = count.checked_sub(1) else {
        return Vec::new();
    };
    let stride = count.div_ceil(MOST_TESTED);
    let mut verdicts = vec![test(0); count];

    for from in (0..last).step_by(stride) {
        let to = (from + stride).min(last);
        let before = verdicts[from];
        let after = test(to);

        let between: Vec<usize> = (from + 1..to).collect();
        let unchanged = if before == after {
            0
        } else {
            between.partition_point(|&k| test(k) == before)
        };
        verdicts[from + 1..=to].fill(after);
        verdicts[from + 1..][..unchanged].fill(before);
    }
    verdicts
}

/// Takes the stability from the samples where the reduction fails, and gives the ends of each such
/// stretch.
pub fn mark(family: &Family, branch: &mut Branch) -> Vec<[Sample; 2]> {
    if family.problem.fast_subsystem.is_none() {
        return Vec::new();
    }

    let samples = &mut branch.samples;
    let fails = along_line(samples.len(), |k| {
        is_unfounded(family, &[samples[k].parameter], &samples[k].state)
    });

    let mut stretches: Vec<[Sample; 2]> = Vec::new();
    for k in (0..samples.len()).filter(|&k| fails[k]) {
        samples[k].stability = Stability::Undetermined;
        match stretches.last_mut() {
            Some([_, last]) if fails[k - 1] => *last = samples[k].clone(),
            _ => stretches.push([samples[k].clone(), samples[k].clone()]),
        }
    }
    stretches
}

/// Leaves out the points at which the reduction fails, and tells of them.
pub fn drop_points(family: &Family, points: &mut Vec<Point>) -> Option<Limit> {
    let before = points.len();
    points.retain(|point| !is_unfounded(family, &point.parameters, &point.state));
    Limit::counting(before - points.len(), |count| Limit::Unfounded { count })
}
