//! Solves a flow: runs one leg after another, and decides what to change between them.
//!
//! A stepper hands each accepted step to `Run::accept`, which shows it to the observer and may
//! interrupt the leg. `Run::run_leg` then changes the method or the coordinates, or ends the run.

use super::chart::{Chart, Coordinate, Point};
use super::choice::Stepper;
use super::control::Control;
use super::lagged::Lagged;
use super::leg::{Accuracy, Leg, RawStep, are_finite};
use super::outcome::{Cause, Effort, Stop};
use super::past::{Past, PastTapes};
use super::poles::before_first_pole;
use super::pulses::{Pulses, after_opening_pulses};
use super::settings::{Method, Pulsing, Settings};
use super::signs::settle_crossings;
use super::stalls::Stalls;
use super::step::{Observer, Step};
use super::triggers::{Stride, first_to_turn};
use super::underflow::Underflow;
use super::watch::{Advice, Watch};
use super::{dense, explicit, implicit};
use crate::model::{Compiled, Evaluator, StateSwitches, System, TimeSwitches};
use std::cell::RefCell;
use std::rc::Rc;

/// ode_solvers keeps every step of a leg, so an explicit leg is no longer than this.
const STEPS_PER_LEG: u64 = 4096;
/// The halvings of a step that find where it overflowed: about the digits of an `f64`.
const OVERFLOW_BISECTIONS: usize = 50;
/// How often the steps still needed are estimated.
const FORECAST_EVERY: u64 = 50_000;
/// A run stands still if it gains less than this share of its time so far between two forecasts.
const LEAST_PROGRESS: f64 = 1e-9;
/// A forecast is rough, so it ends a run only if it exceeds the limit on steps this many times.
const FORECAST_MARGIN: f64 = 20.0;

/// Solves from `start` over `span`, showing each step to `observer`, which may end the run.
pub fn integrate(
    system: &System,
    start: &[f64],
    span: [f64; 2],
    settings: &Settings,
    control: &Control,
    observer: &mut Observer,
) -> (Option<Stop>, Effort) {
    let tapes = system.compiled().and_then(PastTapes::new);
    let past = past_of(system, tapes.as_ref(), span[0], start);
    let pulses = match settings.pulses {
        Pulsing::None => None,
        which => Pulses::new(system, start, span, which == Pulsing::AfterStart),
    };
    if span[1] < span[0] && (past.is_some() || pulses.is_some()) {
        let cause = Cause::Irreversible;
        return (
            Some(Stop::Undefined {
                time: span[0],
                cause,
            }),
            Effort::default(),
        );
    }

    let pole = before_first_pole(system, start, span);
    let mut run = Run {
        span: [span[0], pole.unwrap_or(span[1])],
        settings,
        control,
        observer,
        time: span[0],
        point: Point::new(start),
        shown: start.to_vec(),
        chart: Chart::new(system, start, settings),
        stepper: Stepper::first(settings.method),
        next_step: 0.0,
        effort: Effort::default(),
        watch: Watch::default(),
        underflow: Underflow::default(),
        stalls: Stalls::default(),
        forecast_from: span[0],
        pulses,
        is_triggered: false,
    };

    // A system is smoothed at most once, so the smoothed one runs without switches.
    let without_lags = system.compiled().filter(|_| past.is_none());
    let switches = without_lags.and_then(StateSwitches::new);
    let ending = match run.solve(system, past, switches.as_ref()) {
        Ending::Smoothed(smooth) => run.solve(&smooth, None, None),
        ending => ending,
    };

    let stop = match (ending, pole) {
        (Ending::Stopped(stop), _) => Some(stop),
        (_, Some(time)) if run.time == time => Some(Stop::Undefined {
            time,
            cause: Cause::Pole,
        }),
        _ => None,
    };
    (stop, run.effort)
}

/// The variables and definitions with which a run begins.
pub(super) fn first_row(system: &System, start: &[f64], span: [f64; 2]) -> Vec<f64> {
    let tapes = system.compiled().and_then(PastTapes::new);
    let past = past_of(system, tapes.as_ref(), span[0], start);
    let state = after_opening_pulses(system, start, span);
    system.observe(&mut *evaluator_of(system, past), span[0], &state, &[])
}

type SharedPast<'a> = Rc<RefCell<Past<'a>>>;

fn past_of<'a>(
    system: &'a System,
    tapes: Option<&'a PastTapes>,
    time: f64,
    start: &[f64],
) -> Option<SharedPast<'a>> {
    let past = Past::new(system.compiled()?, tapes?, time, start);
    Some(Rc::new(RefCell::new(past)))
}

fn evaluator_of<'a>(system: &'a System, past: Option<SharedPast<'a>>) -> Box<dyn Evaluator + 'a> {
    match past.and_then(|past| Lagged::new(system.compiled()?, past)) {
        Some(lagged) => Box::new(lagged),
        None => system.evaluator(),
    }
}

/// How the run of one system ended.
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
    /// The condition of a pulse has turned true.
    Triggered,
}

/// Where the legs must stop next, and where the run goes on.
struct Pause {
    before: f64,
    after: f64,
    /// Whether the rates jump or bend in between.
    is_switch: bool,
}

/// Everything that lasts from one leg to the next.
struct Run<'a, 'o> {
    span: [f64; 2],
    settings: &'a Settings,
    control: &'a Control,
    observer: &'a mut Observer<'o>,
    time: f64,
    point: Point,
    /// The last state shown to the observer. Near a blow-up the run goes on in less than a tick of
    /// time.
    shown: Vec<f64>,
    /// The coordinates of the next leg. The present leg has a copy of its own.
    chart: Chart,
    stepper: Stepper,
    /// The first step of the next leg, or 0 to have it chosen.
    next_step: f64,
    effort: Effort,
    watch: Watch,
    underflow: Underflow,
    stalls: Stalls,
    /// The time at the last forecast.
    forecast_from: f64,
    pulses: Option<Pulses<'a>>,
    /// The last leg has ended where the condition of a pulse turned true.
    is_triggered: bool,
}

impl Run<'_, '_> {
    /// Goes from one pulse, kink or switch in time to the next, in as many legs as that takes.
    fn solve<'e>(
        &mut self,
        system: &'e System,
        past: Option<SharedPast<'e>>,
        switches: Option<&StateSwitches>,
    ) -> Ending {
        let has_constant_rates = system.compiled().is_some_and(Compiled::is_autonomous);
        let first_leg = Leg {
            chart: self.chart.clone(),
            compiled: system.compiled().filter(|_| past.is_none()),
            autonomous: system.autonomous || has_constant_rates,
            origin: self.time,
            end: self.time,
            longest_step: self.longest_step(system.autonomous || has_constant_rates),
            evaluations: Default::default(),
            last_failure: Default::default(),
            evaluator: Rc::new(RefCell::new(evaluator_of(system, past.clone()))),
            scratch: RefCell::new(self.point.clone()),
            past,
        };
        let time_switches = system.compiled().map(TimeSwitches::new);

        loop {
            if let Some(ending) = self.apply_pulses(system, &first_leg) {
                return ending;
            }
            if self.time == self.span[1] {
                return Ending::Done;
            }

            let pause = self.next_pause(&first_leg, time_switches.as_ref());
            // A sliver between two switches, such as the instant where `t == 50`, moves nothing.
            while (pause.before - self.time).abs() > 2.0 * f64::EPSILON * pause.before.abs()
                && !self.is_triggered
            {
                let position = self.chart.enter(&self.point);
                let leg = first_leg.following(&self.chart, [self.time, pause.before]);
                if let Some(ending) = self.run_leg(system, &leg, &position, switches) {
                    return ending;
                }
            }

            if !self.is_triggered {
                self.time = pause.after;
                if pause.is_switch {
                    self.next_step = 0.0;
                    first_leg.note_jump(self.time);
                }
            }
            if self.control.is_cancelled() {
                return Ending::Stopped(Stop::Cancelled);
            }
        }
    }

    fn next_pause(&self, leg: &Leg, switches: Option<&TimeSwitches>) -> Pause {
        let last = self.span[1];
        let pulse = self.pulses.as_ref().and_then(Pulses::next_time);
        let until = pulse.map_or(last, |time| time.min(last));
        let mut pause = Pause {
            before: until,
            after: until,
            is_switch: false,
        };

        if let Some(past) = &leg.past
            && let Some((before, after)) = past.borrow_mut().kinks.next(self.time)
            && before < until
        {
            pause.before = before;
            pause.after = after.min(until);
        }
        match switches.and_then(|switches| switches.next(self.time, pause.before)) {
            Some((before, after)) => Pause {
                before,
                after,
                is_switch: true,
            },
            None => pause,
        }
    }

    /// Makes the jump that is due now, if any, and shows it as a step. `None` if the run goes on.
    fn apply_pulses(&mut self, system: &System, leg: &Leg) -> Option<Ending> {
        let time = self.time;
        let was_triggered = std::mem::take(&mut self.is_triggered);
        let pulses = self.pulses.as_mut()?;
        if !was_triggered && !pulses.is_due(time) {
            return None;
        }

        let before = self.point.clone();
        if let Err(stop) = pulses.apply(time, &mut self.point) {
            return Some(Ending::Stopped(stop));
        }
        for variable in pulses.changed() {
            self.chart.restart(variable, &self.point);
        }
        leg.note_jump(time);
        self.shown.copy_from_slice(&self.point.state);

        let standstill = RawStep {
            from: 0.0,
            to: 0.0,
            position: &self.point.state,
            interpolate: &|_, _, _| {},
        };
        let jump = Step {
            from: time,
            to: time,
            curved: false,
            pulses: &pulses.applied,
            horizon: time + pulses.instant,
            system,
            leg,
            raw: &standstill,
            before: &before,
            after: &self.point,
        };
        (self.observer)(&jump).is_break().then_some(Ending::Done)
    }

    fn longest_step(&self, has_constant_rates: bool) -> f64 {
        let [first, last] = self.span;
        let fewest_steps = if has_constant_rates {
            self.settings.fewest_steps
        } else {
            self.settings.fewest_forced_steps
        };
        (last - first).abs() / fewest_steps
    }

    /// Runs a leg and prepares the next. `None` if the run goes on.
    fn run_leg(
        &mut self,
        system: &System,
        leg: &Leg,
        position: &[f64],
        switches: Option<&StateSwitches>,
    ) -> Option<Ending> {
        let mut velocity = vec![0.0; position.len()];
        leg.velocity(0.0, position, &mut velocity);
        if !are_finite(&velocity) {
            return Some(self.give_up(leg));
        }

        let steps_before = self.effort.steps();
        let interruption = self.take_steps(system, leg, position, switches);
        self.effort.evaluations += leg.evaluations.get();

        match interruption {
            Some(Interruption::End(ending)) => Some(ending),
            Some(Interruption::Advised(advice)) => self.follow(advice, leg, switches),
            Some(Interruption::Triggered) => None,
            None if self.time == leg.end => None,
            None => {
                let has_moved = self.effort.steps() > steps_before;
                self.after_stall(leg, has_moved, switches)
            }
        }
    }

    /// `None` if the stepper stopped by itself: at the leg's end, or on a step too small to take.
    fn take_steps(
        &mut self,
        system: &System,
        leg: &Leg,
        position: &[f64],
        switches: Option<&StateSwitches>,
    ) -> Option<Interruption> {
        let stepper = self.stepper;
        let first_step = self.next_step;
        let steps_before = self.effort.steps();
        let mut before = self.point.clone();
        let mut interruption = None;

        let mut on_step = |raw: RawStep| {
            interruption = self.accept_up_to_trigger(system, leg, &raw, &mut before, switches);
            if stepper == Stepper::Explicit && self.effort.steps() - steps_before >= STEPS_PER_LEG {
                interruption.get_or_insert(Interruption::Advised(Advice::NewChart));
            }
            interruption.is_some()
        };
        match stepper {
            Stepper::Explicit if let Some(past) = &leg.past => {
                dense::run(leg, past, position, first_step, &mut on_step)
            }
            Stepper::Explicit => explicit::run(leg, position, first_step, &mut on_step),
            Stepper::Implicit => implicit::run(leg, position, None, &mut on_step),
            Stepper::Damping(longest) => implicit::run(leg, position, Some(longest), &mut on_step),
        }
        interruption
    }

    fn follow(
        &mut self,
        advice: Advice,
        leg: &Leg,
        switches: Option<&StateSwitches>,
    ) -> Option<Ending> {
        match advice {
            // Every leg fits its chart to its start.
            Advice::NewChart => None,
            Advice::Use(stepper) => {
                self.stepper = stepper;
                self.next_step = 0.0;
                None
            }
            Advice::StopFollowing(i) => {
                self.chart.coordinates[i] = Coordinate::Plain;
                None
            }
            Advice::Smooth => switches.map(|switches| self.smooth(leg, switches)),
            Advice::Stuck => self.after_stall(leg, false, switches),
        }
    }

    /// Accepts a step, or the part of it before the condition of a pulse turns true.
    #[inline]
    fn accept_up_to_trigger(
        &mut self,
        system: &System,
        leg: &Leg,
        raw: &RawStep,
        before: &mut Point,
        switches: Option<&StateSwitches>,
    ) -> Option<Interruption> {
        let Some(to) = self.first_trigger(leg, raw, before) else {
            return self.accept(system, leg, raw, before, switches);
        };

        let mut position = raw.position.to_vec();
        if to < raw.to {
            (raw.interpolate)(to, Accuracy::Full, &mut position);
        }
        let part = RawStep {
            to,
            position: &position,
            ..*raw
        };

        self.is_triggered = true;
        let interruption = self.accept(system, leg, &part, before, switches);
        self.next_step = raw.length();
        match interruption {
            Some(ending @ Interruption::End(_)) => Some(ending),
            _ => Some(Interruption::Triggered),
        }
    }

    /// `scratch` is room for a point.
    #[inline]
    fn first_trigger(&mut self, leg: &Leg, raw: &RawStep, scratch: &mut Point) -> Option<f64> {
        let pulses = self.pulses.as_mut().filter(|all| all.has_conditions())?;
        leg.chart.locate(raw.position, scratch);
        let stride = Stride {
            leg,
            raw,
            before: &self.point.state,
            after: &scratch.state,
        };
        first_to_turn(&mut pulses.triggers, &stride)
    }

    /// The last time that a step up to `to` answers for. Its jump answers for that of a pulse.
    #[inline]
    fn horizon(&self, to: f64) -> f64 {
        let Some(pulses) = &self.pulses else {
            return to;
        };
        if self.is_triggered || pulses.is_due(to) {
            to - 2.0 * pulses.instant
        } else {
            to
        }
    }

    /// Moves the run to the end of a step, leaving the point that it came from in `before`.
    fn accept(
        &mut self,
        system: &System,
        leg: &Leg,
        raw: &RawStep,
        before: &mut Point,
        switches: Option<&StateSwitches>,
    ) -> Option<Interruption> {
        let is_explicit = self.stepper == Stepper::Explicit;
        if is_explicit {
            self.effort.explicit_steps += 1;
        } else {
            self.effort.implicit_steps += 1;
        }

        std::mem::swap(before, &mut self.point);
        leg.chart.locate(raw.position, &mut self.point);
        let has_overflowed = self.point.has_overflowed();

        let from = self.time;
        let to = if has_overflowed {
            self.back_up_to_overflow(leg, raw)
        } else {
            leg.time(raw.to)
        };
        self.time = to;
        // The last step of a leg may be cut short, and is then no measure for the next.
        self.next_step = if to == leg.end {
            raw.length().max(self.next_step)
        } else {
            raw.length()
        };
        let signs_changed = settle_crossings(leg, to, before, &mut self.point, &mut self.chart);

        if to != from {
            leg.remember(raw, [from, to]);
            self.shown.copy_from_slice(&self.point.state);
            let step = Step {
                from,
                to,
                curved: is_explicit,
                pulses: &[],
                horizon: self.horizon(to),
                system,
                leg,
                raw,
                before,
                after: &self.point,
            };
            if (self.observer)(&step).is_break() {
                return Some(Interruption::End(Ending::Done));
            }
        }

        if has_overflowed {
            return Some(Interruption::End(self.give_up(leg)));
        }
        if let Some(ending) = self.mind_budget(leg) {
            return Some(Interruption::End(ending));
        }
        if let Some(lost) = self.underflow.returning(leg, raw, &self.point.state) {
            return Some(Interruption::End(
                self.lost_to_underflow(&system.variables[lost]),
            ));
        }

        let state = &self.point.state;
        let method = self.settings.method;
        if let Some(advice) = self
            .watch
            .after_step(leg, raw, state, self.stepper, method, switches)
        {
            return Some(Interruption::Advised(advice));
        }
        if signs_changed || leg.chart.is_outgrown(state) {
            return Some(Interruption::Advised(Advice::NewChart));
        }
        None
    }

    /// Exponential growth is a straight line in logarithms, so one step may pass far beyond the
    /// largest value allowed. Moves the point back to where it got there, and gives that time.
    fn back_up_to_overflow(&mut self, leg: &Leg, raw: &RawStep) -> f64 {
        let mut inside = raw.from;
        let mut outside = raw.to;
        let mut position = raw.position.to_vec();

        for _ in 0..OVERFLOW_BISECTIONS {
            let middle = 0.5 * (inside + outside);
            (raw.interpolate)(middle, Accuracy::Sketch, &mut position);
            leg.chart.locate(&position, &mut self.point);
            if self.point.has_overflowed() {
                outside = middle;
            } else {
                inside = middle;
            }
        }
        leg.time(inside)
    }

    /// Reports progress, and ends a run that is cancelled or cannot finish within its steps.
    fn mind_budget(&mut self, leg: &Leg) -> Option<Ending> {
        let [first, last] = self.span;
        self.control.report((self.time - first) / (last - first));

        let steps = self.effort.steps();
        let limit = self.settings.max_steps;
        let mut is_hopeless = steps >= limit && self.time != last;

        if steps.is_multiple_of(FORECAST_EVERY) {
            let progress = (self.time - self.forecast_from).abs();
            if progress < LEAST_PROGRESS * (self.time - first).abs() {
                return Some(self.give_up(leg));
            }
            let needed = FORECAST_EVERY as f64 * (last - self.time).abs() / progress;
            // A compartment that drains is followed until it underflows, and then steps grow long.
            is_hopeless |= needed > FORECAST_MARGIN * limit as f64
                && !leg.chart.is_draining(&self.point.state);
            self.forecast_from = self.time;
        }

        if self.control.is_cancelled() {
            Some(Ending::Stopped(Stop::Cancelled))
        } else if is_hopeless {
            Some(Ending::Stopped(Stop::TooManySteps {
                time: self.time,
                limit,
            }))
        } else {
            None
        }
    }

    /// Spreads each jump over a margin of rounding, so that the solution can slide along it.
    fn smooth(&mut self, leg: &Leg, switches: &StateSwitches) -> Ending {
        self.next_step = 0.0;

        let state = &self.point.state;
        let smooth = switches.smoothed(self.time, state, &leg.chart.rounding_margins(state));
        if !self.chart.suits(&smooth) {
            self.chart = Chart::new(&smooth, state, self.settings);
            self.point = Point::new(state);
        }
        Ending::Smoothed(smooth)
    }

    /// Tries one remedy after another for a step that has become too small.
    fn after_stall(
        &mut self,
        leg: &Leg,
        has_moved: bool,
        switches: Option<&StateSwitches>,
    ) -> Option<Ending> {
        let state = &self.point.state;
        self.stalls.record(self.time, state, self.span);
        self.next_step = 0.0;

        if let Some(switches) = switches
            && switches.is_near(self.time, state, &leg.chart.rounding_margins(state))
        {
            return Some(self.smooth(leg, switches));
        }

        // A new leg starts its clock at 0, where a smaller step can be told from none.
        if has_moved && self.stalls.may_restart() {
            return None;
        }

        if self.chart.stop_following_small(state) {
            return None;
        }

        if self.settings.method == Method::Auto && !self.stalls.tried_other_method {
            self.stalls.tried_other_method = true;
            self.stepper = self.stepper.other();
            return None;
        }

        Some(self.give_up(leg))
    }

    fn lost_to_underflow(&self, name: &str) -> Ending {
        Ending::Stopped(Stop::Undefined {
            time: self.time,
            cause: Cause::Underflow {
                variable: name.into(),
            },
        })
    }

    /// Ends the run here, and asks the model which of its formulas is to blame.
    fn give_up(&self, leg: &Leg) -> Ending {
        let time = self.time;
        let blew_up = self.effort.steps() > 0 && self.stalls.is_blow_up(&self.point.state);

        let mut evaluator = leg.evaluator.borrow_mut();
        let fault = match leg.last_failure.take() {
            Some(failure) if !blew_up => evaluator.fault(failure.time, &failure.state),
            _ => evaluator.fault(time, &self.shown),
        };
        let cause = fault.map_or(Cause::StepsTooSmall, Cause::Field);

        Ending::Stopped(if blew_up {
            Stop::BlowUp { time, cause }
        } else {
            Stop::Undefined { time, cause }
        })
    }
}
