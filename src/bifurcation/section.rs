//! The return map of a planar flow to a ray from an equilibrium. Every cycle round it crosses the ray.

use crate::solve::{Control, Problem, Settings, Stop, integrate};
use crate::stability::Region;
use std::ops::ControlFlow::{Break, Continue};

/// A run that has turned this often without meeting the ray is going round something else.
const MOST_TURNS: usize = 4;
/// A variable below this share of its value at the centre is all but 0.
const AT_THE_EDGE: f64 = 1e-4;

pub struct Ray<'a> {
    pub problem: &'a Problem,
    pub region: &'a Region,
    pub centre: &'a [f64],
    /// The variable that changes along the ray, and the one that is level across it.
    pub axes: [usize; 2],
    /// From the centre to the edge of the box; negative if the ray points down.
    pub length: f64,
    /// The longest time that one lap is waited for.
    pub patience: f64,
    pub control: &'a Control,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Return {
    /// At this share of the ray, after this time.
    Back {
        share: f64,
        time: f64,
    },
    /// It has come to the centre, or left for somewhere else.
    Inwards,
    Outwards,
    /// It used all its steps before it had gone round anything.
    Unfinished,
}

impl<'a> Ray<'a> {
    /// Towards the far side of the box, along the first of two variables.
    pub fn new(
        problem: &'a Problem,
        region: &'a Region,
        centre: &'a [f64],
        axes: [usize; 2],
        rate: f64,
        control: &'a Control,
    ) -> Ray<'a> {
        let [below, above] = region.ranges[axes[0]].map(|end| end - centre[axes[0]]);
        let length = if -below > 3.0 * above { below } else { above };
        Ray {
            problem,
            region,
            centre,
            axes,
            length,
            patience: (3000.0 / rate).max(100.0 * (problem.span[1] - problem.span[0]).abs()),
            control,
        }
    }

    /// Shares of the ray: by magnitude near the centre, and evenly farther out.
    pub fn shares(count: usize) -> Vec<f64> {
        (0..count).map(|k| (0.013 + 6.0 * k as f64 / (count - 1) as f64).sinh() / 6.02_f64.sinh()).collect()
    }

    pub fn state(&self, share: f64, totals: &[crate::stability::Total]) -> Vec<f64> {
        let mut state = self.centre.to_vec();
        state[self.axes[0]] += share * self.length;
        totals
            .iter()
            .for_each(|total| state[total.pivot] -= total.weights[self.axes[0]] * share * self.length);
        state
    }

    /// Whether a variable is all but 0 and bound to cross it, where the model has no value, as under a quota.
    /// The solver would take very long to give up there.
    fn leaves_domain(&self, state: &[f64], direction: f64) -> bool {
        let system = &self.problem.system;

        self.axes.iter().any(|&i| {
            let margin = AT_THE_EDGE * self.centre[i];
            if system.factored[i] || state[i] <= 0.0 || state[i] > margin {
                return false;
            }

            let rate_at = |value: f64| {
                let mut moved = state.to_vec();
                moved[i] = value;
                let mut rates = vec![0.0; state.len()];
                system.evaluator().rates(0.0, &moved, &mut rates);
                rates
            };
            direction * rate_at(0.0)[i] < 0.0 && rate_at(-margin).iter().any(|rate| rate.is_nan())
        })
    }

    /// `direction` is 1 for forwards in time, and −1 for backwards.
    pub fn follow(&self, start: &[f64], direction: f64, rtol: f64) -> Return {
        let ([along, across], centre) = (self.axes, self.centre);
        let share_of = |state: &[f64]| (state[along] - centre[along]) / self.length;
        let (mut height, mut heading, mut outcome, mut end) = (0.0, 0.0, None, start.to_vec());
        let boxes = 30.0 * share_of(start).max(1.0);
        let is_far = |state: &[f64]| {
            self.axes.iter().any(|&i| {
                (state[i] - centre[i]).abs() > boxes * (self.region.ranges[i][1] - self.region.ranges[i][0])
            })
        };
        // Errors are to be small beside the lap, however small that is.
        let size = share_of(start) * self.length.abs();
        let settings = Settings {
            rtol: (rtol * (30.0 * size / start[along].abs()).min(1.0)).max(1e-13),
            atol: Some(1e-3 * rtol * size.min(self.region.scales[across])),
            ..Settings::rough(4000)
        };

        let mut turns = 0;
        let mut is_rising = false;
        let (stop, _) = integrate(
            &self.problem.system,
            start,
            [0.0, direction * self.patience],
            &settings,
            self.control,
            &mut |step| {
                let now = step.state()[across] - centre[across];
                if heading == 0.0 {
                    heading = if now == 0.0 { 0.0 } else { now.signum() };
                } else if height * heading < 0.0 && now * heading >= 0.0 {
                    let (mut a, mut b, mut state) =
                        ((step.from, height), (step.to, now), step.state().to_vec());
                    for _ in 0..10 {
                        let time = (b.0 - b.1 * (b.0 - a.0) / (b.1 - a.1))
                            .clamp(step.from.min(step.to), step.from.max(step.to));
                        if !time.is_finite() || (time - b.0).abs() < 1e-13 * time.abs() {
                            break;
                        }
                        state = step.at(time);
                        (a, b) = (b, (time, state[across] - centre[across]));
                    }
                    if share_of(&state) > 0.0 {
                        outcome = Some(Return::Back { share: share_of(&state), time: b.0 });
                    }
                }
                turns += usize::from(is_rising != (now > height));
                is_rising = now > height;
                height = now;
                end.copy_from_slice(step.state());
                let has_arrived = share_of(&end).abs() < 1e-6 * share_of(start)
                    && now.abs() < 1e-6 * share_of(start) * self.region.scales[across];
                outcome = outcome.or(has_arrived.then_some(Return::Inwards));
                if outcome.is_some() || is_far(&end) || self.leaves_domain(&end, direction) {
                    Break(())
                } else {
                    Continue(())
                }
            },
        );

        let is_at_centre =
            share_of(&end).abs() < 1e-3 * share_of(start) && height.abs() < 1e-3 * self.region.scales[across];
        match (outcome, stop) {
            (Some(outcome), _) => outcome,
            _ if is_at_centre => Return::Inwards,
            (_, Some(Stop::TooManySteps { .. })) if turns < MOST_TURNS => Return::Unfinished,
            _ => Return::Outwards,
        }
    }
}
