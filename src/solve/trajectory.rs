//! A run kept as a table: at chosen times, or as densely as a picture needs.

use super::{Control, Effort, Problem, Settings, Step, Stop, integrate, iterate};
use crate::model::System;
use std::ops::ControlFlow;
use std::sync::Arc;

/// A traced run is thinned to stay within this many rows, and within this many numbers.
const MOST_TRACED_ROWS: usize = 100_000;
const MOST_TRACED_VALUES: usize = 2_000_000;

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

/// `count` evenly spaced times, both ends included.
pub fn even_times([from, to]: [f64; 2], count: usize) -> Vec<f64> {
    let last = count.saturating_sub(1);
    (0..count).map(|i| if i == last { to } else { from + (to - from) * i as f64 / last as f64 }).collect()
}

/// The state at the end of `span`, or where the run stopped.
pub fn advance(
    system: &System,
    start: &[f64],
    span: [f64; 2],
    settings: &Settings,
    control: &Control,
) -> (Vec<f64>, Option<Stop>, Effort) {
    let mut state = start.to_vec();
    if system.is_discrete() {
        let (stop, effort) = iterate(system, start, span, settings, control, |_, next| {
            state.copy_from_slice(next);
            ControlFlow::Continue(())
        });
        return (state, stop, effort);
    }
    let (stop, effort) = integrate(system, start, span, settings, control, &mut |step| {
        state.copy_from_slice(step.state());
        ControlFlow::Continue(())
    });
    (state, stop, effort)
}

/// How far the run of a flow has come.
struct Reached {
    time: f64,
    state: Vec<f64>,
    /// The system of the last step, which may be a smoothed one.
    system: System,
}

impl Reached {
    fn start(system: &System, time: f64, state: &[f64]) -> Reached {
        Reached { time, state: state.to_vec(), system: system.clone() }
    }

    fn follow(&mut self, step: &Step) {
        self.time = step.to;
        self.state.copy_from_slice(step.state());
        if !Arc::ptr_eq(&self.system.field, &step.system().field) {
            self.system = step.system().clone();
        }
    }

    fn quantities(&self, time: f64) -> Vec<f64> {
        self.system.observe(&mut *self.system.evaluator(), time, &self.state, &[])
    }
}

impl Trajectory {
    fn starting(system: &System) -> Trajectory {
        Trajectory { width: system.quantities().count(), ..Trajectory::default() }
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
        let mut table = Trajectory::starting(system);
        if system.is_discrete() {
            let mut wanted = times.iter().map(|time| time.round()).peekable();
            let is_wanted = |time: f64| std::iter::from_fn(|| wanted.next_if(|own| *own <= time)).count() > 0;
            return Trajectory::of_map(system, start, span, settings, control, is_wanted, |_| false);
        }
        let direction = (span[1] - span[0]).signum();
        let mut wanted = times.iter().copied().peekable();
        let mut last = Reached::start(system, span[0], start);
        while let Some(time) = wanted.next_if_eq(&span[0]) {
            table.push(time, &last.quantities(time));
        }
        let is_costly = system.is_costly();
        let settings =
            &Settings { fewest_steps: if is_costly { 60.0 } else { settings.fewest_steps }, ..*settings };
        (table.stop, table.effort) = integrate(system, start, span, settings, control, &mut |step| {
            while let Some(time) = wanted.next_if(|time| direction * (step.to - time) >= 0.0) {
                table.times.push(time);
                table.values.extend(if is_costly { step.sketch(time) } else { step.at(time) });
            }
            last.follow(step);
            ControlFlow::Continue(())
        });
        // A switch at the very end leaves the last time an instant beyond the last step.
        let rest: Vec<f64> = if table.stop.is_none() { wanted.collect() } else { vec![last.time] };
        for time in rest {
            if table.times.last() != Some(&time) || table.stop.is_none() {
                table.push(time, &last.quantities(time));
            }
        }
        table
    }

    /// The solution of `problem` from its first start, at `count` evenly spaced times.
    pub fn tabulate(problem: &Problem, count: usize, control: &Control) -> Trajectory {
        let times = even_times(problem.span, count);
        Trajectory::sample(&problem.system, problem.start(), problem.span, &times, &problem.settings, control)
    }

    /// The solution, dense enough to draw, up to the end of `span` or the first state that is `far_enough`.
    pub fn trace(
        system: &System,
        start: &[f64],
        span: [f64; 2],
        settings: &Settings,
        control: &Control,
        mut far_enough: impl FnMut(&[f64]) -> bool,
    ) -> Trajectory {
        let mut table = Trajectory::starting(system);
        let most_rows = MOST_TRACED_ROWS.min(MOST_TRACED_VALUES / table.width).max(100);
        if system.is_discrete() {
            // Runs of successive steps are kept, since every k-th step of a cycle could be one point.
            let stride = ((span[1] - span[0]) / most_rows as f64).ceil() as u64;
            let is_wanted = |time: f64| ((time - span[0]) as u64 / 64).is_multiple_of(stride.max(1));
            return Trajectory {
                thinned: stride > 1,
                ..Trajectory::of_map(system, start, span, settings, control, is_wanted, far_enough)
            };
        }
        table.push(span[0], &system.observe(&mut *system.evaluator(), span[0], start, &[]));
        let widest_gap = (span[1] - span[0]).abs() / 300.0;
        let (mut stride, mut count) = (1_u64, 0_u64);
        let mut last = Reached::start(system, span[0], start);
        let outcome = integrate(system, start, span, settings, control, &mut |step| {
            let by_time = ((step.to - step.from).abs() / widest_gap).ceil() as usize;
            let pieces = by_time.max(if step.curved { 4 } else { 1 });
            for piece in 1..=pieces {
                count += 1;
                if count % stride == 0 {
                    let share = piece as f64 / pieces as f64;
                    let time =
                        if piece == pieces { step.to } else { step.from + share * (step.to - step.from) };
                    table.push(time, &step.sketch(time));
                }
            }
            if table.len() > most_rows {
                table.keep_every_second_row();
                stride *= 2;
            }
            last.follow(step);
            if far_enough(step.state()) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        if table.times.last() != Some(&last.time) {
            table.push(last.time, &last.quantities(last.time));
        }
        (table.stop, table.effort) = outcome;
        table.thinned = stride > 2;
        table
    }

    /// The steps that are wanted, and the last.
    fn of_map(
        system: &System,
        start: &[f64],
        span: [f64; 2],
        settings: &Settings,
        control: &Control,
        mut is_wanted: impl FnMut(f64) -> bool,
        mut far_enough: impl FnMut(&[f64]) -> bool,
    ) -> Trajectory {
        let (mut table, mut evaluator, mut last) =
            (Trajectory::starting(system), system.evaluator(), (span[0], start.to_vec()));
        let mut show = |time: f64, state: &[f64]| {
            if is_wanted(time) {
                table.push(time, &system.observe(&mut *evaluator, time, state, &[]));
            }
            last.0 = time;
            last.1.copy_from_slice(state);
            if far_enough(state) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        let _ = show(span[0], start);
        (table.stop, table.effort) = iterate(system, start, span, settings, control, show);
        if table.times.last() != Some(&last.0) {
            table.push(last.0, &system.observe(&mut *evaluator, last.0, &last.1, &[]));
        }
        table
    }

    /// How long a table of this width may be asked for.
    pub fn most_rows(width: usize) -> usize {
        50_000_000 / (width + 1)
    }

    /// An empty table for rows of this many values.
    pub fn with_width(width: usize) -> Trajectory {
        Trajectory { width, ..Trajectory::default() }
    }

    pub fn push(&mut self, time: f64, row: &[f64]) {
        self.times.push(time);
        self.values.extend_from_slice(row);
    }

    fn keep_every_second_row(&mut self) {
        self.values = self.rows().step_by(2).flatten().copied().collect();
        self.times = self.times.iter().step_by(2).copied().collect();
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
}
