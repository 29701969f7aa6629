//! Runs one leg after another, and decides what to change between them.

use super::chart::{Chart, Coordinate, Point};
use super::choice::Stepper;
use super::leg::{Accuracy, Leg, RawStep};
use super::underflow::Underflow;
use super::watch::{Advice, Watch, margins};
use super::{Control, Effort, Method, Settings, Stop, explicit, implicit};
use crate::model::{StateSwitches, System, TimeSwitches};
use std::cell::{Cell, RefCell};
use std::ops::ControlFlow;
use std::rc::Rc;

/// ode_solvers keeps every step of a leg, so an explicit leg is no longer than this.
const STEPS_PER_LEG: u64 = 4096;
/// Each restart after a stall gains some 14 digits of time, and an `f64` spans 616.
const MOST_STALLS: u32 = 60;
const LARGEST: f64 = 1e300;
/// How often the steps still needed are estimated.
const FORECAST_EVERY: u64 = 50_000;

/// An accepted step.
pub struct Step<'a, 'e> {
    pub from: f64,
    pub to: f64,
    /// Whether the step is a long one of the explicit method, which a straight line draws badly.
    pub curved: bool,
    leg: &'a Leg<'e>,
    raw: &'a RawStep<'a>,
    before: &'a Point,
    after: &'a Point,
    system: &'a System,
}

impl Step<'_, '_> {
    pub fn state(&self) -> &[f64] {
        &self.after.state
    }

    /// The system that the step was taken in. Once a solution has slid along a jump it is a smoothed one, whose
    /// definitions agree with that motion.
    pub(super) fn system(&self) -> &System {
        self.system
    }

    /// ln|x| of the factored variables, which outlives their underflow.
    pub fn logs(&self) -> &[f64] {
        &self.after.logs
    }

    /// The variables and definitions at a time within the step, as accurate as the step.
    pub fn at(&self, time: f64) -> Vec<f64> {
        self.quantities(time, Accuracy::Full)
    }

    /// As `at`, but only good enough to draw.
    pub fn sketch(&self, time: f64) -> Vec<f64> {
        self.quantities(time, Accuracy::Sketch)
    }

    fn quantities(&self, time: f64, accuracy: Accuracy) -> Vec<f64> {
        let observe = |point: &Point| {
            self.system.observe(&mut **self.leg.evaluator.borrow_mut(), time, &point.state, &point.logs)
        };
        if time == self.to {
            return observe(self.after);
        }
        let mut position = self.raw.position.to_vec();
        let elapsed = (self.leg.direction() * (time - self.leg.origin)).clamp(self.raw.from, self.raw.to);
        (self.raw.interpolate)(elapsed, accuracy, &mut position);
        let mut point = self.leg.scratch.borrow_mut();
        self.leg.chart.locate(&position, &mut point);
        for (i, x) in point.state.iter_mut().enumerate().filter(|(_, x)| **x < 0.0) {
            let before = self.before.state[i];
            if before >= 0.0 && self.after.state[i] >= 0.0 && -*x <= self.leg.chart.rounding_margin(i, before)
            {
                *x = 0.0;
            }
        }
        observe(&point)
    }
}

pub type Observer<'a> = dyn FnMut(&Step) -> ControlFlow<()> + 'a;

/// Solves from `start` over `span`, showing each step to `observer`, which may end the run.
pub fn integrate(
    system: &System,
    start: &[f64],
    span: [f64; 2],
    settings: &Settings,
    control: &Control,
    observer: &mut Observer,
) -> (Option<Stop>, Effort) {
    let pole = super::poles::before_first_pole(system, start, span);
    let mut run = Run {
        span: [span[0], pole.unwrap_or(span[1])],
        settings,
        control,
        observer,
        time: span[0],
        point: Point::new(start),
        shown: start.to_vec(),
        chart: Chart::new(system, start, settings),
        stepper: if settings.method == Method::Implicit { Stepper::Implicit } else { Stepper::Explicit },
        next_step: 0.0,
        effort: Effort::default(),
        watch: Watch::default(),
        underflow: Underflow::default(),
        stalls: Stalls::default(),
        forecast_from: span[0],
    };
    let ending = match run.solve(system, true) {
        Ending::Smoothed(smooth) => run.solve(&smooth, false),
        ending => ending,
    };
    let stop = match (ending, pole) {
        (Ending::Stopped(stop), _) => Some(stop),
        (_, Some(time)) if run.time == time => {
            Some(Stop::Undefined { time, cause: "a rate has a pole there".into() })
        }
        _ => None,
    };
    (stop, run.effort)
}

enum Ending {
    Done,
    Stopped(Stop),
    /// The solution slides along a jump, and goes on in this system.
    Smoothed(System),
}

/// Why a leg ended before its end.
enum Interruption {
    End(Ending),
    Advised(Advice),
}

/// A series of legs that each ended on a step too small to take.
#[derive(Default)]
struct Stalls {
    count: u32,
    first_time: f64,
    first_state: Vec<f64>,
    tried_other_method: bool,
}

struct Run<'a, 'o> {
    span: [f64; 2],
    settings: &'a Settings,
    control: &'a Control,
    observer: &'a mut Observer<'o>,
    time: f64,
    point: Point,
    /// The last state shown to the observer. Near a blow-up the run goes on in less than a tick of time.
    shown: Vec<f64>,
    chart: Chart,
    stepper: Stepper,
    next_step: f64,
    effort: Effort,
    watch: Watch,
    underflow: Underflow,
    stalls: Stalls,
    forecast_from: f64,
}

impl Run<'_, '_> {
    fn solve(&mut self, system: &System, may_smooth: bool) -> Ending {
        let evaluator = Rc::new(RefCell::new(system.evaluator()));
        let time_switches = system.compiled().map(TimeSwitches::new);
        let state_switches = system.compiled().filter(|_| may_smooth).and_then(StateSwitches::new);
        let [first, last] = self.span;
        while self.time != last {
            let switch = time_switches.as_ref().and_then(|switches| switches.next(self.time, last));
            let (end, resume) = switch.unwrap_or((last, last));
            // A sliver between two switches, such as the instant where `t == 50`, moves nothing.
            while (end - self.time).abs() > 2.0 * f64::EPSILON * end.abs() {
                let position = self.chart.enter(&self.point);
                let leg = Leg {
                    chart: self.chart.clone(),
                    compiled: system.compiled(),
                    autonomous: system.autonomous,
                    origin: self.time,
                    end,
                    longest_step: (last - first).abs()
                        / if system.autonomous {
                            self.settings.fewest_steps
                        } else {
                            self.settings.fewest_forced_steps
                        },
                    evaluations: Cell::new(0),
                    last_failure: RefCell::new(None),
                    evaluator: evaluator.clone(),
                    scratch: RefCell::new(self.point.clone()),
                };
                if let Some(ending) = self.run_leg(system, &leg, &position, state_switches.as_ref()) {
                    return ending;
                }
            }
            (self.time, self.next_step) = (resume, 0.0);
            if self.control.is_cancelled() {
                return Ending::Stopped(Stop::Cancelled);
            }
        }
        Ending::Done
    }

    fn run_leg(
        &mut self,
        system: &System,
        leg: &Leg,
        position: &[f64],
        switches: Option<&StateSwitches>,
    ) -> Option<Ending> {
        let mut velocity = vec![0.0; position.len()];
        leg.velocity(0.0, position, &mut velocity);
        if !velocity.iter().all(|rate| rate.is_finite()) {
            return Some(self.give_up(leg));
        }
        let (stepper, first_step, steps_before) = (self.stepper, self.next_step, self.effort.steps());
        let mut before = self.point.clone();
        let mut interruption = None;
        let mut on_step = |raw: RawStep| {
            interruption = self.accept(system, leg, &raw, &mut before, switches);
            if stepper == Stepper::Explicit && self.effort.steps() - steps_before >= STEPS_PER_LEG {
                interruption.get_or_insert(Interruption::Advised(Advice::NewChart));
            }
            interruption.is_some()
        };
        match stepper {
            Stepper::Explicit => explicit::run(leg, position, first_step, &mut on_step),
            Stepper::Implicit => implicit::run(leg, position, None, &mut on_step),
            Stepper::Damping(longest) => implicit::run(leg, position, Some(longest), &mut on_step),
        }
        self.effort.evaluations += leg.evaluations.get();
        match interruption {
            Some(Interruption::End(ending)) => return Some(ending),
            Some(Interruption::Advised(Advice::NewChart)) => {}
            Some(Interruption::Advised(Advice::Use(other))) => (self.stepper, self.next_step) = (other, 0.0),
            Some(Interruption::Advised(Advice::StopFollowing(i))) => {
                self.chart.coordinates[i] = Coordinate::Plain
            }
            Some(Interruption::Advised(Advice::Smooth)) => {
                return switches.map(|switches| self.smooth(leg, switches));
            }
            Some(Interruption::Advised(Advice::Stuck)) => return self.after_stall(leg, false, switches),
            None if self.time == leg.end => {}
            None => return self.after_stall(leg, self.effort.steps() > steps_before, switches),
        }
        None
    }

    fn accept(
        &mut self,
        system: &System,
        leg: &Leg,
        raw: &RawStep,
        before: &mut Point,
        switches: Option<&StateSwitches>,
    ) -> Option<Interruption> {
        let end = |ending| Some(Interruption::End(ending));
        let explicit = self.stepper == Stepper::Explicit;
        *if explicit { &mut self.effort.explicit_steps } else { &mut self.effort.implicit_steps } += 1;
        std::mem::swap(before, &mut self.point);
        leg.chart.locate(raw.position, &mut self.point);
        let overflowed = self.point.state.iter().any(|x| x.abs() > LARGEST);
        let (from, to) =
            (self.time, if overflowed { self.back_up_to_overflow(leg, raw) } else { leg.time(raw.to) });
        (self.time, self.next_step) = (to, raw.to - raw.from);
        let changed_chart = self.mind_signs(leg, before);
        if to != from {
            self.shown.copy_from_slice(&self.point.state);
            let step = Step { from, to, curved: explicit, leg, raw, before, after: &self.point, system };
            if (self.observer)(&step).is_break() {
                return end(Ending::Done);
            }
        }
        if overflowed {
            return end(self.give_up(leg));
        }
        if let Some(ending) = self.mind_budget(leg) {
            return end(ending);
        }
        if let Some(lost) = self.underflow.returning(leg, raw, &self.point.state) {
            let name = &system.variables[lost];
            let cause =
                format!("`{name}` has fallen below the smallest number, and would be back by about now");
            return end(Ending::Stopped(Stop::Undefined { time: self.time, cause }));
        }
        let advice =
            self.watch.after_step(leg, raw, &self.point.state, (self.stepper, self.settings), switches);
        let needs_chart = changed_chart || leg.chart.is_outgrown(&self.point.state);
        advice.or(needs_chart.then_some(Advice::NewChart)).map(Interruption::Advised)
    }

    /// Exponential growth is a straight line in logarithms, so one step may pass far beyond `LARGEST`.
    /// Moves the point back to where it got there, and gives that time.
    fn back_up_to_overflow(&mut self, leg: &Leg, raw: &RawStep) -> f64 {
        let (mut inside, mut outside, mut position) = (raw.from, raw.to, raw.position.to_vec());
        for _ in 0..50 {
            let middle = 0.5 * (inside + outside);
            (raw.interpolate)(middle, Accuracy::Sketch, &mut position);
            leg.chart.locate(&position, &mut self.point);
            *if self.point.state.iter().any(|x| x.abs() > LARGEST) { &mut outside } else { &mut inside } =
                middle;
        }
        leg.time(inside)
    }

    /// Tells a variable that has really crossed 0 from one that rounding has carried over, and puts
    /// the second back. Says whether anything changed.
    fn mind_signs(&mut self, leg: &Leg, before: &Point) -> bool {
        let state = &mut self.point.state;
        let has_crossed = |i: &usize| state[*i] < 0.0 && before.state[*i] >= 0.0;
        if !(0..state.len()).any(|i| has_crossed(&i)) {
            return false;
        }
        let crossed: Vec<usize> = (0..state.len()).filter(has_crossed).collect();
        let (mut on_face, mut rates) = (state.clone(), vec![0.0; state.len()]);
        crossed.iter().for_each(|&i| on_face[i] = 0.0);
        leg.evaluator.borrow_mut().growth(self.time, &on_face, &self.point.logs, &mut rates);
        let mut changed = false;
        for i in crossed {
            // Where the flow stops dead at 0, the step has crossed a jump and its error estimate is poor.
            let margin =
                leg.chart.rounding_margin(i, before.state[i]) * if rates[i] == 0.0 { 1e4 } else { 1.0 };
            let by_rounding = leg.direction() * rates[i] >= 0.0 && -state[i] <= margin;
            if by_rounding {
                state[i] = 0.0;
            }
            changed |= by_rounding || self.chart.coordinates[i] == Coordinate::Followed;
            // One that has only sunk below the smallest number is still a population.
            if !(by_rounding && before.state[i] < 1e-290 && self.chart.coordinates[i] == Coordinate::Followed)
            {
                self.chart.coordinates[i] = Coordinate::Plain;
            }
        }
        changed
    }

    fn mind_budget(&mut self, leg: &Leg) -> Option<Ending> {
        let ([first, last], steps, limit) = (self.span, self.effort.steps(), self.settings.max_steps);
        self.control.report((self.time - first) / (last - first));
        let mut hopeless = steps >= limit && self.time != last;
        if steps % FORECAST_EVERY == 0 {
            let progress = (self.time - self.forecast_from).abs();
            if progress < 1e-9 * (self.time - first).abs() {
                return Some(self.give_up(leg));
            }
            let needed = FORECAST_EVERY as f64 * (last - self.time).abs() / progress;
            // A compartment that drains is followed until it underflows, and the steps then grow long.
            let is_draining = |(coordinate, x): (&Coordinate, &f64)| {
                *coordinate == Coordinate::Followed && (1e-300..1e-20).contains(x)
            };
            hopeless |= needed > 20.0 * limit as f64
                && !leg.chart.coordinates.iter().zip(&self.point.state).any(is_draining);
            self.forecast_from = self.time;
        }
        if self.control.is_cancelled() {
            return Some(Ending::Stopped(Stop::Cancelled));
        }
        hopeless.then_some(Ending::Stopped(Stop::TooManySteps { time: self.time, limit }))
    }

    fn smooth(&mut self, leg: &Leg, switches: &StateSwitches) -> Ending {
        self.next_step = 0.0;
        let smooth = switches.smoothed(self.time, &self.point.state, &margins(leg, &self.point.state));
        let was_factored = self
            .chart
            .coordinates
            .iter()
            .map(|kind| matches!(kind, Coordinate::Absent | Coordinate::Log { .. }));
        if !was_factored.eq(smooth.factored.iter().copied()) {
            self.chart = Chart::new(&smooth, &self.point.state, self.settings);
            self.point = Point::new(&self.point.state);
        }
        Ending::Smoothed(smooth)
    }

    /// Tries one remedy after another for a step that has become too small.
    fn after_stall(&mut self, leg: &Leg, moved: bool, switches: Option<&StateSwitches>) -> Option<Ending> {
        if self.stalls.count == 0
            || (self.time - self.stalls.first_time).abs() > 1e-6 * (self.span[1] - self.span[0]).abs()
        {
            self.stalls =
                Stalls { first_time: self.time, first_state: self.point.state.clone(), ..Stalls::default() };
        }
        self.stalls.count += 1;
        self.next_step = 0.0;
        let state = &self.point.state;
        if let Some(switches) =
            switches.filter(|switches| switches.is_near(self.time, state, &margins(leg, state)))
        {
            return Some(self.smooth(leg, switches));
        }
        if moved && self.stalls.count < MOST_STALLS {
            return None;
        }
        let mut released = false;
        for (i, coordinate) in self.chart.coordinates.iter_mut().enumerate() {
            if *coordinate == Coordinate::Followed
                && state[i] * self.chart.rtol < self.chart.plain_tolerances[i]
            {
                (*coordinate, released) = (Coordinate::Plain, true);
            }
        }
        if !released && self.settings.method == Method::Auto && !self.stalls.tried_other_method {
            let other = if self.stepper == Stepper::Explicit { Stepper::Implicit } else { Stepper::Explicit };
            (self.stepper, self.stalls.tried_other_method, released) = (other, true, true);
        }
        (!released).then(|| self.give_up(leg))
    }

    fn give_up(&mut self, leg: &Leg) -> Ending {
        let (time, state) = (self.time, &self.point.state);
        let grew = |(now, first): (&f64, &f64)| now.abs() > 2.0 * first.abs() && now.abs() > 1.0;
        let blew_up = self.effort.steps() > 0
            && (state.iter().any(|x| x.abs() > 1e100)
                || state.iter().zip(&self.stalls.first_state).any(grew));
        let failure = leg.last_failure.take().filter(|_| !blew_up);
        let (when, place) = failure.as_ref().map_or((time, &self.shown), |(when, place)| (*when, place));
        let cause = leg
            .evaluator
            .borrow_mut()
            .fault(when, place)
            .unwrap_or_else(|| "the steps have become too small".into());
        Ending::Stopped(if blew_up { Stop::BlowUp { time, cause } } else { Stop::Undefined { time, cause } })
    }
}
