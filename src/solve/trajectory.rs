//! A run kept as a table: at chosen times, or as densely as a picture needs.

use super::control::Control;
use super::driver::{first_row, integrate};
use super::iterate::iterate;
use super::outcome::{Effort, Stop};
use super::problem::{Problem, even_times};
use super::pulses::after_opening_pulses;
use super::settings::Settings;
use super::step::Step;
use crate::model::{ModelKind, System};
use std::ops::ControlFlow;
use std::sync::Arc;

/// No table may be asked to hold more numbers than this, which is 400 MB.
const MOST_VALUES: usize = 50_000_000;
/// A costly system is sampled from the interpolant alone. This many steps keep that accurate.
const FEWEST_COSTLY_STEPS: f64 = 60.0;

/// A traced run is thinned to stay within this many rows, and within this many numbers.
const MOST_TRACED_ROWS: usize = 100_000;
const MOST_TRACED_VALUES: usize = 2_000_000;
/// However wide its rows, it may keep this many.
const LEAST_ROW_LIMIT: usize = 100;
/// A traced flow has at least this many pieces in all, and this many to each curved step.
const FEWEST_PIECES: f64 = 300.0;
const PIECES_PER_CURVED_STEP: usize = 4;
/// A thinned map keeps runs of this many steps, since every k-th step of a cycle may be one point.
const STEPS_KEPT_TOGETHER: u64 = 64;

/// Each row holds the system's quantities: the variables, then the definitions.
#[derive(Clone, Debug, Default)]
pub struct Trajectory {
    pub times: Vec<f64>,
    values: Vec<f64>,
    width: usize,
    pub stop: Option<Stop>,
    pub effort: Effort,
    /// The rows are too far apart to be joined by lines.
    pub thinned: bool,
}

/// The table.
impl Trajectory {
    /// An empty table for rows of this many values.
    pub fn with_width(width: usize) -> Trajectory {
        Trajectory {
            width,
            ..Trajectory::default()
        }
    }

    fn empty_for(system: &System) -> Trajectory {
        Trajectory::with_width(system.quantities().count())
    }

    /// How long a table of this width may be asked for.
    pub fn most_rows(width: usize) -> usize {
        MOST_VALUES / (width + 1)
    }

    pub fn push(&mut self, time: f64, row: &[f64]) {
        self.times.push(time);
        self.values.extend_from_slice(row);
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    pub fn rows(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.width.max(1))
    }

    pub fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.width..(index + 1) * self.width]
    }

    pub fn last(&self) -> &[f64] {
        self.row(self.len() - 1)
    }

    pub fn column(&self, quantity: usize) -> impl Iterator<Item = f64> + Clone {
        self.rows().map(move |row| row[quantity])
    }

    fn ends_at(&self, time: f64) -> bool {
        self.times.last() == Some(&time)
    }

    fn keep_every_second_row(&mut self) {
        self.values = self.rows().step_by(2).flatten().copied().collect();
        self.times = self.times.iter().step_by(2).copied().collect();
    }
}

/// The runs that fill one.
impl Trajectory {
    /// The solution of `problem` from its first start, at `count` evenly spaced times.
    pub fn tabulate(problem: &Problem, count: usize, control: &Control) -> Trajectory {
        let times = even_times(problem.span, count);
        Trajectory::sample(
            &problem.system,
            problem.start(),
            problem.span,
            &times,
            &problem.settings,
            control,
        )
    }

    /// The solution at `times`, which lie in order within `span`. A run that stops early ends with
    /// one more row, where it stopped.
    pub fn sample(
        system: &System,
        start: &[f64],
        span: [f64; 2],
        times: &[f64],
        settings: &Settings,
        control: &Control,
    ) -> Trajectory {
        let run = Request {
            system,
            start,
            span,
            settings,
            control,
        };
        if system.is_discrete() {
            run.sample_map(times)
        } else {
            run.sample_flow(times)
        }
    }

    /// The solution, dense enough to draw, up to the end of `span` or the first state that is
    /// `far_enough`.
    pub fn trace(
        system: &System,
        start: &[f64],
        span: [f64; 2],
        settings: &Settings,
        control: &Control,
        mut far_enough: impl FnMut(&[f64]) -> bool,
    ) -> Trajectory {
        let width = system.quantities().count();
        let most_rows = MOST_TRACED_ROWS
            .min(MOST_TRACED_VALUES / width)
            .max(LEAST_ROW_LIMIT);

        let run = Request {
            system,
            start,
            span,
            settings,
            control,
        };
        if system.is_discrete() {
            run.trace_map(most_rows, &mut far_enough)
        } else {
            run.trace_flow(most_rows, &mut far_enough)
        }
    }
}

/// A run that is to be kept.
#[derive(Clone, Copy)]
struct Request<'a> {
    system: &'a System,
    start: &'a [f64],
    span: [f64; 2],
    settings: &'a Settings,
    control: &'a Control,
}

impl Request<'_> {
    fn sample_flow(self, times: &[f64]) -> Trajectory {
        let Request {
            system,
            start,
            span,
            control,
            ..
        } = self;
        let is_costly = system.is_costly();
        let mut settings = *self.settings;
        if is_costly {
            settings.fewest_steps = FEWEST_COSTLY_STEPS;
        }

        let mut table = Trajectory::empty_for(system);
        let mut wanted = times.iter().copied().peekable();
        let mut last = Reached::start(system, span, start);
        while let Some(time) = wanted.next_if_eq(&span[0]) {
            table.push(time, &last.quantities(time));
        }

        let direction = (span[1] - span[0]).signum();
        (table.stop, table.effort) =
            integrate(system, start, span, &settings, control, &mut |step| {
                while let Some(time) =
                    wanted.next_if(|time| direction * (step.horizon - time) >= 0.0)
                {
                    let row = if is_costly {
                        step.sketch(time)
                    } else {
                        step.at(time)
                    };
                    table.push(time, &row);
                }
                last.follow(step);
                ControlFlow::Continue(())
            });

        if table.stop.is_none() {
            // A switch at the very end leaves the last time an instant beyond the last step.
            for time in wanted {
                table.push(time, &last.quantities(time));
            }
        } else if !table.ends_at(last.time) {
            table.push(last.time, &last.quantities(last.time));
        }
        table
    }

    /// Each step is cut into pieces. Whenever the table is full, it drops every second row, and
    /// takes half as many from then on.
    fn trace_flow(
        self,
        most_rows: usize,
        far_enough: &mut dyn FnMut(&[f64]) -> bool,
    ) -> Trajectory {
        let Request {
            system,
            start,
            span,
            settings,
            control,
        } = self;
        let mut table = Trajectory::empty_for(system);
        let mut last = Reached::start(system, span, start);
        table.push(span[0], &last.quantities(span[0]));

        let widest_gap = (span[1] - span[0]).abs() / FEWEST_PIECES;
        let mut stride = 1_u64;
        let mut pieces_so_far = 0_u64;
        (table.stop, table.effort) =
            integrate(system, start, span, settings, control, &mut |step| {
                let pieces = pieces_of(step, widest_gap);
                for piece in 1..=pieces {
                    pieces_so_far += 1;
                    if pieces_so_far.is_multiple_of(stride) {
                        let time = end_of_piece(step, piece, pieces);
                        table.push(time, &step.sketch(time));
                    }
                }

                if table.len() > most_rows {
                    table.keep_every_second_row();
                    stride *= 2;
                }
                last.follow(step);
                stop_if(far_enough(step.state()))
            });

        if !table.ends_at(last.time) {
            table.push(last.time, &last.quantities(last.time));
        }
        table.thinned = stride > 2;
        table
    }

    /// Times that round to the same step share one row.
    fn sample_map(self, times: &[f64]) -> Trajectory {
        let mut wanted = times.iter().map(|time| time.round()).peekable();
        let is_wanted = |now: f64| {
            let mut is_due = false;
            while wanted.next_if(|time| *time <= now).is_some() {
                is_due = true;
            }
            is_due
        };
        self.run_map(is_wanted, |_| false)
    }

    fn trace_map(self, most_rows: usize, far_enough: &mut dyn FnMut(&[f64]) -> bool) -> Trajectory {
        let [from, to] = self.span;
        let stride = (((to - from) / most_rows as f64).ceil() as u64).max(1);
        let is_wanted =
            |time: f64| ((time - from) as u64 / STEPS_KEPT_TOGETHER).is_multiple_of(stride);
        Trajectory {
            thinned: stride > 1,
            ..self.run_map(is_wanted, far_enough)
        }
    }

    /// Keeps the steps that are wanted, and the last.
    fn run_map(
        self,
        mut is_wanted: impl FnMut(f64) -> bool,
        mut far_enough: impl FnMut(&[f64]) -> bool,
    ) -> Trajectory {
        let Request {
            system,
            start,
            span,
            settings,
            control,
        } = self;
        let mut table = Trajectory::empty_for(system);
        let mut evaluator = system.evaluator();
        let mut last_time = span[0];
        let mut last_state = start.to_vec();

        let mut show = |time: f64, state: &[f64]| {
            if is_wanted(time) {
                table.push(time, &system.observe(&mut *evaluator, time, state, &[]));
            }
            last_time = time;
            last_state.copy_from_slice(state);
            stop_if(far_enough(state))
        };
        // The start is shown too, but cannot end the run.
        let _ = show(span[0], &after_opening_pulses(system, start, span));
        (table.stop, table.effort) = iterate(system, start, span, settings, control, show);

        if !table.ends_at(last_time) {
            table.push(
                last_time,
                &system.observe(&mut *evaluator, last_time, &last_state, &[]),
            );
        }
        table
    }
}

/// How many straight pieces draw a step well.
fn pieces_of(step: &Step, widest_gap: f64) -> usize {
    let by_time = ((step.to - step.from).abs() / widest_gap).ceil() as usize;
    by_time.max(if step.curved {
        PIECES_PER_CURVED_STEP
    } else {
        1
    })
}

fn end_of_piece(step: &Step, piece: usize, pieces: usize) -> f64 {
    if piece == pieces {
        return step.to;
    }
    let share = piece as f64 / pieces as f64;
    step.from + share * (step.to - step.from)
}

#[inline]
fn stop_if(is_done: bool) -> ControlFlow<()> {
    if is_done {
        ControlFlow::Break(())
    } else {
        ControlFlow::Continue(())
    }
}

/// How far the run of a flow has come.
struct Reached {
    time: f64,
    state: Vec<f64>,
    /// The system of the last step, which may be a smoothed one.
    system: System,
    /// The quantities, where the state alone does not give them.
    row: Option<Vec<f64>>,
}

impl Reached {
    fn start(system: &System, span: [f64; 2], state: &[f64]) -> Reached {
        Reached {
            time: span[0],
            state: state.to_vec(),
            system: system.clone(),
            row: Some(first_row(system, state, span)),
        }
    }

    fn follow(&mut self, step: &Step) {
        self.time = step.to;
        self.state.copy_from_slice(step.state());

        let has_lagged_definitions =
            step.system.kind == ModelKind::DelayedFlow && !step.system.definitions.is_empty();
        self.row = has_lagged_definitions.then(|| step.at(step.to));
        if !Arc::ptr_eq(&self.system.field, &step.system.field) {
            self.system = step.system.clone();
        }
    }

    fn quantities(&self, time: f64) -> Vec<f64> {
        let observed = || {
            let mut evaluator = self.system.evaluator();
            self.system.observe(&mut *evaluator, time, &self.state, &[])
        };
        self.row.clone().unwrap_or_else(observed)
    }
}
