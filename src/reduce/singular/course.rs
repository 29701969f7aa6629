//! A run of the reduced model that leaves its first branch, with its jumps.

use super::departure::{Departure, JumpCause};
use super::form::StandardForm;
use super::place::Place;
use super::slow_flow::{Event, SlowFlow};
use crate::model::{Evaluator, System};
use crate::reduce::reduction::Reduction;
use crate::solve::{Cause, Control, Stop, Trajectory};

/// A traced run has at least this many pieces, to be drawn smoothly.
const FEWEST_PIECES: f64 = 200.0;
/// A run that is still on its first branch after this many steps is left to the usual solver,
/// which also takes a stiff slow flow.
const MOST_STEPS_ON_FIRST_BRANCH: u64 = 10_000;
/// Beside those that end at a time that was asked for.
const MOST_STEPS: u64 = 200_000;
/// A closed form is compared with the run at every so-manyth step.
const STEPS_PER_COMPARISON: u64 = 8;

/// `from` and `to` are rows of the reduced system's quantities.
#[derive(Clone, Debug, PartialEq)]
pub struct Jump {
    /// In slow time.
    pub time: f64,
    pub from: Vec<f64>,
    pub to: Vec<f64>,
    pub cause: JumpCause,
}

#[derive(Clone, Debug)]
pub struct Course {
    /// Of the reduced system's quantities.
    pub run: Trajectory,
    pub jumps: Vec<Jump>,
    /// The slow times at which it passes to another branch without a jump.
    pub exchanges: Vec<f64>,
}

/// Follows a run, and writes its rows.
struct Recorder<'a> {
    flow: SlowFlow<'a>,
    system: &'a System,
    evaluator: Box<dyn Evaluator + 'a>,
    /// Where each of the reduced system's quantities stands among those of `system`.
    columns: Vec<Option<usize>>,
    course: Course,
}

impl<'a> Recorder<'a> {
    fn new(flow: SlowFlow<'a>, form: &'a StandardForm, reduced: &System) -> Recorder<'a> {
        let system = &form.problem.system;
        let columns: Vec<_> = reduced.quantities().map(|x| system.quantity(x)).collect();
        Recorder {
            flow,
            system,
            evaluator: system.evaluator(),
            course: Course {
                run: Trajectory::with_width(columns.len()),
                jumps: Vec::new(),
                exchanges: Vec::new(),
            },
            columns,
        }
    }

    fn row(&mut self, place: &Place) -> Vec<f64> {
        let Place { time, state, .. } = place;
        let values = self.system.observe(&mut *self.evaluator, *time, state, &[]);
        let value = |column: &Option<usize>| column.map_or(f64::NAN, |column| values[column]);
        self.columns.iter().map(value).collect()
    }

    fn present_row(&mut self) -> Vec<f64> {
        self.row(&self.flow.place.clone())
    }

    fn write(&mut self, time: f64) {
        let row = self.present_row();
        self.course.run.push(time, &row);
    }

    /// Takes a step. Gives the place that it left, if it changed branch.
    fn advance(&mut self, end: f64, most_steps: u64) -> Result<Option<Place>, Stop> {
        if self.flow.effort.steps() >= most_steps {
            return Err(Stop::TooManySteps {
                time: self.flow.place.time,
                limit: most_steps,
            });
        }
        let Event::Departure(Departure { from, jump }) = self.flow.advance(end)? else {
            return Ok(None);
        };

        if let Some(cause) = jump {
            let jump = Jump {
                time: from.time,
                from: self.row(&from),
                to: self.present_row(),
                cause,
            };
            self.course.jumps.push(jump);
        } else {
            self.course.exchanges.push(from.time);
        }
        Ok(Some(from))
    }

    /// A run that stops early ends with a row where it stopped.
    fn finish(mut self, stop: Option<Stop>) -> Course {
        let time = self.flow.place.time;
        if stop.is_some() && self.course.run.times.last() != Some(&time) {
            self.write(time);
        }
        self.course.run.stop = stop;
        self.course.run.effort = self.flow.effort;
        self.course
    }
}

impl Reduction {
    /// The run from the first start, dense enough to draw, with a row on each side of a jump.
    /// `None` if it never gets past its first branch, and so is simply a run of `reduced`.
    pub fn course(&self, control: &Control) -> Option<Course> {
        self.course_from(self.structure.full.start(), control)
    }

    /// The same from any `start` of the full model.
    pub fn course_from(&self, start: &[f64], control: &Control) -> Option<Course> {
        let form = self.standard_form()?;
        let [from, to] = form.problem.span;
        let mut flow = SlowFlow::new(form, &form.state_of(start), control).ok()?;
        flow.longest_step = flow.longest_step.min(form.duration() / FEWEST_PIECES);

        let is_first_start = start == self.structure.full.start();
        let mut has_left = !is_first_start && !self.is_on_first_branch(form, &flow.place);
        let mut recorder = Recorder::new(flow, form, &self.reduced.system);
        recorder.write(from);

        while recorder.flow.place.time < to {
            let most_steps = if has_left {
                MOST_STEPS
            } else {
                MOST_STEPS_ON_FIRST_BRANCH
            };
            match recorder.advance(to, most_steps) {
                Ok(Some(left)) => {
                    let row = recorder.row(&left);
                    recorder.course.run.push(left.time, &row);
                    has_left = true;
                }
                Ok(None) => has_left = has_left || self.has_strayed(form, &recorder.flow),
                Err(stop) => {
                    // The usual solver would stop at the same fold, without knowing why.
                    let is_canard = matches!(
                        stop,
                        Stop::Undefined {
                            cause: Cause::Canard,
                            ..
                        }
                    );
                    return (has_left || is_canard).then(|| recorder.finish(Some(stop)));
                }
            }
            recorder.write(recorder.flow.place.time);
        }
        has_left.then(|| recorder.finish(None))
    }

    /// Whether `reduced` no longer describes the flow, although that has met no event.
    fn has_strayed(&self, form: &StandardForm, flow: &SlowFlow) -> bool {
        let is_due = flow.effort.steps().is_multiple_of(STEPS_PER_COMPARISON);
        let has_formulas = self.closed.is_some();
        flow.is_delayed() || (is_due && has_formulas && !self.is_on_first_branch(form, &flow.place))
    }

    /// As [`Reduction::course`], with a row at each of `times`, which lie in order within the run.
    pub fn course_at(&self, times: &[f64], control: &Control) -> Option<Course> {
        self.course(control)?;

        let form = self.standard_form()?;
        let flow = SlowFlow::new(form, form.problem.start(), control).ok()?;
        let mut recorder = Recorder::new(flow, form, &self.reduced.system);
        let most_steps = MOST_STEPS + times.len() as u64;

        for &time in times {
            while recorder.flow.place.time < time {
                if let Err(stop) = recorder.advance(time, most_steps) {
                    return Some(recorder.finish(Some(stop)));
                }
            }
            recorder.write(time);
        }
        Some(recorder.finish(None))
    }
}
