//! The return map of a planar flow to a ray from an equilibrium. Every cycle round the equilibrium
//! crosses the ray, so the ray is a Poincaré section for all of them.
//!
//! The ray runs along one variable's axis. A place on it is a share of its length, and the height
//! of a state is how far the other variable lies from its value on the ray.

use crate::solve::{Control, Problem, Settings, Step, Stop, integrate};
use crate::stability::{Region, Total};
use std::ops::ControlFlow::{self, Break, Continue};

/// The ray points down only if the box reaches this many times as far that way.
const PREFERENCE_FOR_UP: f64 = 3.0;
/// A lap is waited for through this many radians of the rotation at the centre, or this many
/// lengths of the user's run if that is longer.
const MOST_RADIANS: f64 = 3000.0;
const MOST_RUN_LENGTHS: f64 = 100.0;
const MOST_STEPS: u64 = 4000;
/// A run that has turned this often without meeting the ray is going round something else.
const MOST_TURNS: usize = 4;
/// A run has left once it is this many sides of the box away from the centre.
const FAR: f64 = 30.0;
/// A run ends at the centre once it has come within this share of its first distance …
const ARRIVED: f64 = 1e-6;
/// … or within this share, if it ends for another reason.
const NEARLY_ARRIVED: f64 = 1e-3;
/// A variable below this share of its value at the centre is all but 0.
const AT_THE_EDGE: f64 = 1e-4;
/// The time of a crossing is found to this share of itself, in at most this many secant steps.
const TIME_TOLERANCE: f64 = 1e-13;
const MOST_SECANT_STEPS: usize = 10;

pub struct Ray<'a> {
    pub problem: &'a Problem,
    pub centre: &'a [f64],
    /// From the centre to the edge of the box; negative if the ray points down.
    pub length: f64,
    pub control: &'a Control,
    region: &'a Region,
    /// The variable that changes along the ray.
    along: usize,
    /// The variable that is level on it.
    across: usize,
    /// The longest time that one lap is waited for.
    patience: f64,
}

/// Where a run from the ray ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Return {
    /// At this share of the ray, after this time.
    Back { share: f64, time: f64 },
    /// It has come to the centre.
    Inwards,
    /// It has left for somewhere else.
    Outwards,
    /// It used all its steps before it had gone round anything.
    Unfinished,
}

impl<'a> Ray<'a> {
    /// Towards the far side of the box, along the first of two variables. `rate` is about the
    /// angular speed round the centre.
    pub fn new(
        problem: &'a Problem,
        region: &'a Region,
        centre: &'a [f64],
        [along, across]: [usize; 2],
        rate: f64,
        control: &'a Control,
    ) -> Ray<'a> {
        let [below, above] = region.ranges[along].map(|end| end - centre[along]);
        let length = if -below > PREFERENCE_FOR_UP * above {
            below
        } else {
            above
        };

        let run_length = (problem.span[1] - problem.span[0]).abs();
        let patience = (MOST_RADIANS / rate).max(MOST_RUN_LENGTHS * run_length);
        Ray {
            problem,
            centre,
            length,
            control,
            region,
            along,
            across,
            patience,
        }
    }

    /// Shares of the ray, spaced as a hyperbolic sine: evenly near the centre, and by magnitude
    /// farther out. The odd offsets keep them off round numbers.
    pub fn shares(count: usize) -> Vec<f64> {
        let share =
            |k: usize| (0.013 + 6.0 * k as f64 / (count - 1) as f64).sinh() / 6.02_f64.sinh();
        (0..count).map(share).collect()
    }

    /// The state at a share of the ray, with the totals that the centre has.
    pub fn state(&self, share: f64, totals: &[Total]) -> Vec<f64> {
        let mut state = self.centre.to_vec();
        state[self.along] += share * self.length;
        for total in totals {
            state[total.pivot] -= total.weights[self.along] * share * self.length;
        }
        state
    }

    /// Runs from a state on the ray until it comes back. `direction` is 1 for forwards in time, and
    /// −1 for backwards.
    pub fn follow(&self, start: &[f64], direction: f64, rtol: f64) -> Return {
        let mut lap = Lap::new(self, start, direction);
        let span = [0.0, direction * self.patience];
        let settings = self.settings(start, rtol);

        let system = &self.problem.system;
        let (stop, _) = integrate(system, start, span, &settings, self.control, &mut |step| {
            lap.observe(step)
        });
        lap.finish(stop)
    }

    /// Errors are to be small beside the lap, however small that is.
    fn settings(&self, start: &[f64], rtol: f64) -> Settings {
        const FINEST_RTOL: f64 = 1e-13;

        let radius = self.share_of(start) * self.length.abs();
        let tightening = (30.0 * radius / start[self.along].abs()).min(1.0);
        Settings {
            rtol: (rtol * tightening).max(FINEST_RTOL),
            atol: Some(1e-3 * rtol * radius.min(self.height_scale())),
            ..Settings::rough(MOST_STEPS)
        }
    }

    fn share_of(&self, state: &[f64]) -> f64 {
        (state[self.along] - self.centre[self.along]) / self.length
    }

    fn height_of(&self, state: &[f64]) -> f64 {
        state[self.across] - self.centre[self.across]
    }

    fn height_scale(&self) -> f64 {
        self.region.scales[self.across]
    }

    /// Where a step crosses the ray's line, by the secant method on the step's interpolant. `None`
    /// if that is behind the centre.
    fn crossing(&self, step: &Step, height_before: f64) -> Option<Return> {
        #[derive(Clone, Copy)]
        struct Sample {
            time: f64,
            height: f64,
        }

        let mut state = step.state().to_vec();
        let mut older = Sample {
            time: step.from,
            height: height_before,
        };
        let mut newer = Sample {
            time: step.to,
            height: self.height_of(&state),
        };

        for _ in 0..MOST_SECANT_STEPS {
            let root = newer.time
                - newer.height * (newer.time - older.time) / (newer.height - older.height);
            let time = root.clamp(step.from.min(step.to), step.from.max(step.to));
            if !time.is_finite() || (time - newer.time).abs() < TIME_TOLERANCE * time.abs() {
                break;
            }

            state = step.at(time);
            older = newer;
            newer = Sample {
                time,
                height: self.height_of(&state),
            };
        }

        let share = self.share_of(&state);
        (share > 0.0).then_some(Return::Back {
            share,
            time: newer.time,
        })
    }

    /// Whether a state is more than this many sides of the box away from the centre.
    fn is_beyond(&self, state: &[f64], sides: f64) -> bool {
        [self.along, self.across].into_iter().any(|i| {
            let [low, high] = self.region.ranges[i];
            (state[i] - self.centre[i]).abs() > sides * (high - low)
        })
    }

    /// Whether a variable is all but 0 and bound to cross it, where the model has no value, as
    /// under a quota. The solver would take very long to give up there.
    fn leaves_domain(&self, state: &[f64], direction: f64) -> bool {
        let system = &self.problem.system;

        [self.along, self.across].into_iter().any(|i| {
            let margin = AT_THE_EDGE * self.centre[i];
            if system.factored[i] || state[i] <= 0.0 || state[i] > margin {
                return false;
            }

            let rates_at = |value: f64| {
                let mut moved = state.to_vec();
                moved[i] = value;
                let mut rates = vec![0.0; state.len()];
                system.evaluator().rates(0.0, &moved, &mut rates);
                rates
            };
            direction * rates_at(0.0)[i] < 0.0 && rates_at(-margin).iter().any(|rate| rate.is_nan())
        })
    }
}

/// A run from the ray, while it is watched.
struct Lap<'a> {
    ray: &'a Ray<'a>,
    direction: f64,
    start_share: f64,
    /// The sign of the height with which it left the ray, or 0 until it has.
    heading: f64,
    /// After the last step.
    state: Vec<f64>,
    height: f64,
    is_rising: bool,
    /// How often the height has changed between rising and falling.
    turns: usize,
    outcome: Option<Return>,
}

impl<'a> Lap<'a> {
    fn new(ray: &'a Ray<'a>, start: &[f64], direction: f64) -> Lap<'a> {
        Lap {
            ray,
            direction,
            start_share: ray.share_of(start),
            heading: 0.0,
            state: start.to_vec(),
            height: 0.0,
            is_rising: false,
            turns: 0,
            outcome: None,
        }
    }

    fn observe(&mut self, step: &Step) -> ControlFlow<()> {
        let ray = self.ray;
        let height = ray.height_of(step.state());

        // It is back when it crosses the ray the same way as it left.
        let has_crossed = self.height * self.heading < 0.0 && height * self.heading >= 0.0;
        if has_crossed && let Some(back) = ray.crossing(step, self.height) {
            self.outcome = Some(back);
        }
        if self.heading == 0.0 && height != 0.0 {
            self.heading = height.signum();
        }

        let is_rising = height > self.height;
        if is_rising != self.is_rising {
            self.turns += 1;
        }
        self.is_rising = is_rising;
        self.height = height;
        self.state.copy_from_slice(step.state());

        let reach = ARRIVED * self.start_share;
        let has_arrived =
            ray.share_of(&self.state).abs() < reach && height.abs() < reach * ray.height_scale();
        if has_arrived && self.outcome.is_none() {
            self.outcome = Some(Return::Inwards);
        }

        let is_over = self.outcome.is_some()
            || ray.is_beyond(&self.state, FAR * self.start_share.max(1.0))
            || ray.leaves_domain(&self.state, self.direction);
        if is_over { Break(()) } else { Continue(()) }
    }

    fn finish(self, stop: Option<Stop>) -> Return {
        if let Some(outcome) = self.outcome {
            return outcome;
        }

        let is_at_centre = self.ray.share_of(&self.state).abs() < NEARLY_ARRIVED * self.start_share
            && self.height.abs() < NEARLY_ARRIVED * self.ray.height_scale();
        if is_at_centre {
            Return::Inwards
        } else if matches!(stop, Some(Stop::TooManySteps { .. })) && self.turns < MOST_TURNS {
            Return::Unfinished
        } else {
            Return::Outwards
        }
    }
}
