//! The slow flow y′ = g(y, u) along an attracting branch u(y), one step at a time.
//!
//! The method is Dormand and Prince's, with u solved for at every stage (Hairer and Wanner 1996,
//! VI.1). A step that would pass an event is halved, until the event is located.

use super::departure::Departure;
use super::form::StandardForm;
use super::manifold::Manifold;
use super::place::{Chart, Place};
use crate::solve::{Cause, Control, Effort, Stop, Tableau};

/// The error allowed in a step, as a share of each total.
const RTOL: f64 = 1e-9;
/// An event is located to this share of the slow time scale.
const RESOLUTION: f64 = 1e-9;
/// The first step on a branch, as a share of that scale.
const FIRST_STEP: f64 = 1e-3;
/// A model that depends on time takes at least this many steps, so as not to miss what it does.
const FEWEST_FORCED_STEPS: f64 = 200.0;
/// In a step, a fast variable moves by no more than this share of its size, or Newton's method
/// could slip to another branch.
const LONGEST_MOVE: f64 = 0.1;
/// A total beyond this has blown up.
const HUGE: f64 = 1e100;
/// The usual safety factor on a new step, and the bounds on its ratio to the last.
const SAFETY: f64 = 0.9;
const RESIZING: [f64; 2] = [0.2, 5.0];

/// A level that one total crosses upwards.
#[derive(Clone, Copy)]
pub struct Section {
    pub total: usize,
    pub level: f64,
}

/// What a call of [`SlowFlow::advance`] ends with.
pub enum Event {
    Step,
    Crossing,
    Departure(Departure),
}

/// What a trial step has run into.
#[derive(Clone, Copy, PartialEq)]
enum Obstacle {
    /// A sunk population is back.
    Return,
    Section,
    /// The branch folds, repels or meets a face.
    EndOfBranch,
}

struct Trial {
    place: Place,
    slope: Vec<f64>,
    /// In tolerances.
    error: f64,
}

pub struct SlowFlow<'a> {
    pub(super) manifold: Manifold<'a>,
    pub(super) control: &'a Control,
    pub place: Place,
    /// The rates of the coordinates of `place`.
    pub slope: Vec<f64>,
    pub section: Option<Section>,
    pub longest_step: f64,
    pub effort: Effort,
    next_step: f64,
    /// Steps do not grow straight after an obstacle, which is still ahead.
    has_met_obstacle: bool,
    /// The strongest attraction since the last landing, and the greatest depth.
    pub(super) strongest: f64,
    pub(super) deepest: f64,
    /// Where that landing was.
    pub(super) landed: Place,
    /// The ends of the branch in a row that have led nowhere.
    pub(super) stalls: i32,
}

impl<'a> SlowFlow<'a> {
    /// Lands from `start`, at the start of the run.
    pub fn new(form: &'a StandardForm, start: &[f64], control: &'a Control) -> Result<Self, Stop> {
        let place = Manifold::new(form).first_landing(start, control)?;
        Ok(SlowFlow::resumed(form, place, control))
    }

    /// `place` is on the slow manifold.
    pub fn resumed(form: &'a StandardForm, place: Place, control: &'a Control) -> Self {
        let longest_step = if form.problem.system.autonomous {
            f64::INFINITY
        } else {
            form.duration() / FEWEST_FORCED_STEPS
        };

        let mut flow = SlowFlow {
            manifold: Manifold::new(form),
            control,
            landed: place.clone(),
            place,
            slope: Vec::new(),
            section: None,
            longest_step,
            effort: Effort::default(),
            next_step: 0.0,
            has_met_obstacle: false,
            strongest: 0.0,
            deepest: 0.0,
            stalls: 0,
        };
        flow.begin_branch();
        flow
    }

    pub(super) fn begin_branch(&mut self) {
        self.slope = self.manifold.slope(&self.place);
        self.next_step = FIRST_STEP * self.time_scale();
        self.strongest = 0.0;
        self.deepest = 0.0;
        self.landed = self.place.clone();
    }

    pub(super) fn time_scale(&self) -> f64 {
        self.manifold.time_scale(&self.place, &self.slope)
    }

    /// The shortest step, which is never lost in the rounding of the time.
    pub(super) fn resolution(&self) -> f64 {
        let rounding = 8.0 * f64::EPSILON * self.place.time.abs();
        (RESOLUTION * self.time_scale()).max(rounding)
    }

    /// Whether a sunk population grows, so that the branch is only followed through a delay.
    pub fn is_delayed(&self) -> bool {
        let depth_rates = &self.slope[self.place.charts.len()..];
        let mut sunk = self.place.sunk.iter().zip(depth_rates);
        sunk.any(|(sunk, rate)| !sunk.is_absent && *rate < 0.0)
    }

    /// Takes one step towards `end`, and leaves the branch if it must.
    pub fn advance(&mut self, end: f64) -> Result<Event, Stop> {
        self.check_state()?;
        let resolution = self.resolution();
        let remaining = end - self.place.time;
        let mut may_grow = !std::mem::take(&mut self.has_met_obstacle);

        loop {
            let wanted = self.next_step.max(resolution).min(self.longest_step);
            let length = wanted.min(remaining);
            let is_shortest = length <= resolution;

            let trial = self.try_step(length);
            if let Some(trial) = &trial
                && trial.error > 1.0
                && !is_shortest
            {
                self.next_step = length * resizing(trial.error);
                may_grow = false;
                continue;
            }

            let obstacle = match &trial {
                Some(trial) => self.obstacle_before(&trial.place),
                None => Some(Obstacle::EndOfBranch),
            };
            if obstacle.is_some() && !is_shortest {
                self.next_step = 0.5 * length;
                self.has_met_obstacle = true;
                may_grow = false;
                continue;
            }

            let (Some(mut trial), false) = (trial, obstacle == Some(Obstacle::EndOfBranch)) else {
                return self.pass_end_of_branch();
            };
            if length == remaining {
                trial.place.time = end;
            } else if may_grow {
                self.next_step = length * resizing(trial.error);
            }
            self.accept(trial);

            return match obstacle {
                Some(Obstacle::Return) => self.leave_face(),
                Some(Obstacle::Section) => {
                    self.next_step = FIRST_STEP * self.time_scale();
                    Ok(Event::Crossing)
                }
                _ => Ok(Event::Step),
            };
        }
    }

    fn check_state(&self) -> Result<(), Stop> {
        let time = self.place.time;
        let cause = Cause::StepsTooSmall;
        if self.control.is_cancelled() {
            Err(Stop::Cancelled)
        } else if self.place.state.iter().any(|x| x.abs() > HUGE) {
            Err(Stop::BlowUp { time, cause })
        } else if self.slope.iter().any(|rate| !rate.is_finite()) {
            Err(Stop::Undefined { time, cause })
        } else {
            Ok(())
        }
    }

    fn accept(&mut self, trial: Trial) {
        self.place = trial.place;
        self.place.widen_scales();
        self.slope = trial.slope;
        self.effort.explicit_steps += 1;

        let depths = &self.place.coordinates[self.place.charts.len()..];
        self.deepest = depths.iter().copied().fold(self.deepest, f64::max);
    }

    /// `None` if the branch does not reach one of the stages.
    fn try_step(&mut self, length: f64) -> Option<Trial> {
        let tableau = &Tableau::DORMAND_PRINCE;
        let mut slopes = vec![self.slope.clone()];
        let mut place = self.place.clone();
        let change = |weights: &[f64], slopes: &[Vec<f64>], k: usize| {
            let terms = weights.iter().zip(slopes).map(|(w, slope)| w * slope[k]);
            length * terms.sum::<f64>()
        };

        for weights in tableau.rows {
            place.time = self.place.time + length * weights.iter().sum::<f64>();
            for (k, coordinate) in place.coordinates.iter_mut().enumerate() {
                *coordinate = self.place.coordinates[k] + change(weights, &slopes, k);
            }
            place.write_totals();

            self.effort.evaluations += 1;
            if !self.manifold.solve(&mut place) {
                return None;
            }
            let slope = self.manifold.slope(&place);
            if slope.iter().any(|rate| !rate.is_finite()) {
                return None;
            }
            slopes.push(slope);
        }

        let error_in = |k: usize| {
            let size = match place.charts.get(k) {
                Some(Chart::Plain) => place.size(k),
                Some(Chart::Log(_) | Chart::Absent) => 1.0,
                None => place.coordinates[k].abs().max(self.deepest).max(1.0),
            };
            change(tableau.error, &slopes, k).abs() / (RTOL * size)
        };
        let error = (0..self.slope.len()).map(error_in).fold(0.0, f64::max);
        Some(Trial {
            slope: slopes.pop()?,
            place,
            error,
        })
    }

    fn obstacle_before(&mut self, reached: &Place) -> Option<Obstacle> {
        if !self.is_on_same_branch(reached) || !self.manifold.faces_reached(reached).is_empty() {
            return Some(Obstacle::EndOfBranch);
        }
        if (0..reached.sunk.len()).any(|k| reached.has_surfaced(k)) {
            return Some(Obstacle::Return);
        }

        let Section { total, level } = self.section?;
        let crosses = self.place.state[total] < level && reached.state[total] >= level;
        crosses.then_some(Obstacle::Section)
    }

    /// Between two attracting branches lies one that repels, so the way there is tried halfway.
    fn is_on_same_branch(&mut self, reached: &Place) -> bool {
        let from = &self.place;
        let is_short = |i: usize| {
            (reached.state[i] - from.state[i]).abs() <= LONGEST_MOVE * from.rough_size(i)
        };
        if !self.manifold.form.fast_range().all(is_short) {
            return false;
        }

        let mut halfway = reached.clone();
        halfway.time = 0.5 * (from.time + reached.time);
        for (x, before) in halfway.state.iter_mut().zip(&from.state) {
            *x = 0.5 * (*x + before);
        }

        let attraction = -self.manifold.leading(reached).re;
        self.strongest = self.strongest.max(attraction);
        attraction > 0.0 && self.manifold.attracts(&halfway)
    }
}

/// The factor on a step whose `error` is so many tolerances, for a method of order 5.
fn resizing(error: f64) -> f64 {
    let [least, most] = RESIZING;
    (SAFETY * error.powf(-0.2)).clamp(least, most)
}
