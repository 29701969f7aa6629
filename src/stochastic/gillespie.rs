//! Exact simulation of events.
//!
//! The wait is exponential with the total rate, and an event is chosen in proportion to its rate
//! (Gillespie 1977). Rates that depend on time are thinned (Lewis and Shedler 1979): candidates
//! come at a constant rate that bounds the total on a stretch of time, by interval arithmetic, and
//! each is an event with the probability total/bound.

use super::error::{Error, ModelFault};
use super::events::Events;
use super::limit::Limit;
use super::mass_action::{NextEvent, Until};
use super::process::{Course, Process};
use crate::expr::Machine;
use crate::expr::number::Interval;
use crate::model::Random;
use crate::solve::{Control, Pulses};
use rand::Rng;
use rand_distr::{Distribution, Exp1};

/// In one run.
const MOST_EVENTS: u64 = 300_000_000;
/// The quicker loop returns after this many events, so that a run can be cancelled.
const BATCH: u64 = 1 << 16;

/// The first stretch, as a share of the run.
const FIRST_REACH: f64 = 0.01;
/// A stretch is halved if it expects more candidates than this under a loose bound.
const MOST_CANDIDATES: f64 = 8.0;
/// A bound is loose above this many times the present total rate.
const LOOSE_BOUND: f64 = 1.5;
/// The factor by which a stretch grows if it expects less than one candidate.
const REACH_GROWTH: f64 = 1.5;
/// Bounding the rates counts as this many events against the limit.
const COST_OF_BOUND: u64 = 16;

/// Rounds each count up with the probability of its fraction, so that its mean is kept. One uniform
/// number serves for all, which also keeps a whole total when individuals are moved between them.
fn round_at_random(counts: &mut [f64], uniform: f64) {
    let mut carried = uniform;
    for count in counts {
        carried += count.fract();
        *count = count.floor() + carried.floor();
        carried = carried.fract();
    }
}

/// The next stop of a run whose rates depend on time.
#[derive(Clone, Copy)]
enum Stop {
    /// A candidate event, drawn under this bound on the total rate.
    Candidate { time: f64, bound: f64 },
    /// The end of the stretch on which the bound holds.
    EndOfStretch { time: f64 },
}

/// One run, from event to event. What is drawn for a later time is kept, so that the times at
/// which a run is looked at leave no trace in it.
pub struct Jumper<'a> {
    process: &'a Process,
    events: &'a Events,
    machine: Machine<'a, f64>,
    /// Only where rates depend on time.
    bounds: Option<Machine<'a, Interval>>,
    random: Random,
    state: Vec<f64>,
    rates: Vec<f64>,
    time: f64,
    /// How far ahead the rates are bounded at a time.
    reach: f64,
    /// Drawn already, where the rates do not depend on time.
    pending: Option<NextEvent>,
    /// Drawn already, where they do.
    next_stop: Option<Stop>,
    pulses: Option<Pulses<'a>>,
    pub course: Course,
}

impl<'a> Jumper<'a> {
    pub fn new(process: &'a Process, events: &'a Events, random: Random) -> Jumper<'a> {
        let parameters = &process.model.parameters;
        let depends_on_time = events
            .list
            .iter()
            .any(|event| process.model.graph.uses(event.rate).time);
        let [time, end] = process.problem.span;

        Jumper {
            process,
            events,
            machine: events.rates.machine(&parameters.values),
            bounds: depends_on_time.then(|| events.rates.machine(&parameters.enclosures)),
            random,
            state: process.problem.start().to_vec(),
            rates: vec![0.0; events.list.len()],
            time,
            reach: FIRST_REACH * (end - time),
            pending: None,
            next_stop: None,
            pulses: Pulses::new(
                &process.problem.system,
                process.problem.start(),
                [time, end],
                false,
            ),
            course: Course::default(),
        }
    }

    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// Fires every event and pulse that comes by `end`, unless the run meets the cap.
    pub fn advance_to(&mut self, end: f64, control: &Control) -> Result<(), Error> {
        while let Some(pulses) = &self.pulses
            && pulses.is_due(end)
            && let Some(due) = pulses.next_time()
        {
            let due = due.min(end);
            self.fire_until(due, control)?;
            if self.course.capped.is_some() || control.is_cancelled() {
                return Ok(());
            }
            self.time = self.time.max(due);
            self.apply_pulses()?;
        }
        self.fire_until(end, control)
    }

    /// A wait has no memory, so one that was drawn before a pulse is drawn again after it.
    fn apply_pulses(&mut self) -> Result<(), Error> {
        let Some(pulses) = &mut self.pulses else {
            return Ok(());
        };
        let outcome = pulses.apply_to(self.time, &mut self.state);
        if !outcome.map_err(|stop| ModelFault::Pulse(stop.to_string()))? {
            return Ok(());
        }

        if let Some(negative) = self.state.iter().position(|count| *count < 0.0) {
            let variable = self.process.model.variables[negative].clone();
            let time = self.time;
            return Err(ModelFault::NegativeAfterPulse { variable, time }.into());
        }
        round_at_random(&mut self.state, self.random.random());
        if self.state.iter().any(|count| *count > self.process.cap) {
            self.course.capped = Some(self.time);
        }
        self.pending = None;
        self.next_stop = None;
        Ok(())
    }

    fn fire_until(&mut self, end: f64, control: &Control) -> Result<(), Error> {
        let has_conditions = self.pulses.as_ref().is_some_and(Pulses::has_conditions);
        while self.course.capped.is_none() {
            if self.bounds.is_some() {
                if !self.thin_towards(end)? {
                    break;
                }
            } else if let Some(mass_action) = &self.events.mass_action
                && self.pending.is_none()
            {
                let until = Until {
                    time: end,
                    cap: self.process.cap,
                    events: if has_conditions { 1 } else { BATCH },
                };
                let (fired, pending) =
                    mass_action.run(&mut self.state, &mut self.time, until, &mut self.random);
                self.course.steps += fired;
                self.pending = pending;
                if self.state.iter().any(|count| *count > self.process.cap) {
                    self.course.capped = Some(self.time);
                }
            } else if !self.jump_towards(end)? {
                break;
            }

            if has_conditions {
                self.apply_pulses()?;
            }
            if control.is_cancelled() {
                break;
            }
            if self.course.steps > MOST_EVENTS {
                return Err(Limit::Events {
                    most: MOST_EVENTS,
                    time: self.time,
                }
                .into());
            }
        }
        Ok(())
    }

    /// Fires the next event if it comes by `end`, and says whether it did.
    #[inline(always)]
    fn jump_towards(&mut self, end: f64) -> Result<bool, Error> {
        let next = match self.pending.take() {
            Some(drawn) => drawn,
            None => {
                let total_rate = self.total_rate()?;
                NextEvent {
                    time: self.time + self.wait(total_rate),
                    total_rate,
                }
            }
        };
        if next.time > end || next.total_rate == 0.0 {
            self.pending = Some(next);
            return Ok(false);
        }

        let level = next.total_rate * self.random.random::<f64>();
        self.time = next.time;
        if self.events.mass_action.is_some() {
            // The quicker loop leaves no rates behind.
            self.total_rate()?;
        }
        self.fire(level);
        self.course.steps += 1;
        Ok(true)
    }

    /// Also brings `rates` up to date.
    #[inline]
    fn total_rate(&mut self) -> Result<f64, Error> {
        self.machine.run(self.time, &self.state, &mut self.rates);
        let (total, least) = self.rates.iter().fold((0.0, 0.0), |(total, least), rate| {
            (total + rate, if *rate < least { *rate } else { least })
        });

        // As a rule no rate is negative and every event can fire, which leaves nothing to vet.
        if least == 0.0
            && total < f64::INFINITY
            && self
                .state
                .iter()
                .all(|count| *count >= self.events.largest_need)
        {
            return Ok(total);
        }

        self.events
            .vet(&self.process.model, self.time, &self.state, &mut self.rates)?;
        Ok(self.rates.iter().sum())
    }

    /// Fires the event at which the running sum of the rates passes `level`, if there is one.
    #[inline]
    fn fire(&mut self, level: f64) {
        // Counting, where a search would branch at random, keeps the processor's pipeline full.
        let (_, index) = self.rates.iter().fold((0.0, 0), |(sum, index), rate| {
            (sum + rate, index + usize::from(sum + rate <= level))
        });
        let Some(event) = self.events.list.get(index) else {
            return;
        };

        for &(variable, change) in &event.changes {
            self.state[variable] += change as f64;
            if self.state[variable] > self.process.cap {
                self.course.capped = Some(self.time);
            }
        }
    }

    #[inline]
    fn wait(&mut self, rate: f64) -> f64 {
        Distribution::<f64>::sample(&Exp1, &mut self.random) / rate
    }

    /// Goes to the next stop, and says whether the run may have more by `end`.
    fn thin_towards(&mut self, end: f64) -> Result<bool, Error> {
        if self.time >= end {
            return Ok(false);
        }
        if self.next_stop.is_none() {
            self.next_stop = self.draw_stop()?;
        }

        match self.next_stop {
            None => {}
            Some(Stop::Candidate { time, .. } | Stop::EndOfStretch { time }) if time > end => {
                return Ok(false);
            }
            Some(Stop::EndOfStretch { time }) => self.time = time,
            Some(Stop::Candidate { time, bound }) => {
                self.time = time;
                self.total_rate()?;
                let level = bound * self.random.random::<f64>();
                self.fire(level);
            }
        }
        self.next_stop = None;
        Ok(true)
    }

    /// `None` if the bound was too loose, and the stretch has been shortened for another try.
    fn draw_stop(&mut self) -> Result<Option<Stop>, Error> {
        let end = self.process.problem.span[1];
        let until = (self.time + self.reach).min(end);
        let bound = self.bound_until(until);
        let now = self.total_rate()?;
        self.course.steps += COST_OF_BOUND;

        let candidates = bound * (until - self.time);
        if candidates > MOST_CANDIDATES && bound > LOOSE_BOUND * now {
            self.reach = 0.5 * (until - self.time);
            if self.time + self.reach > self.time {
                return Ok(None);
            }
            return Err(ModelFault::UnboundedRate { time: self.time }.into());
        }
        if candidates < 1.0 && until < end {
            self.reach *= REACH_GROWTH;
        }

        let time = self.time + self.wait(bound);
        let stop = if time < until {
            Stop::Candidate { time, bound }
        } else {
            Stop::EndOfStretch { time: until }
        };
        Ok(Some(stop))
    }

    /// A bound on the total rate from now to `until`, if no event fires.
    fn bound_until(&mut self, until: f64) -> f64 {
        let Some(machine) = &mut self.bounds else {
            return 0.0;
        };
        let state: Vec<Interval> = self
            .state
            .iter()
            .map(|count| Interval::point(*count))
            .collect();
        let rates = machine.evaluate(Interval::new(self.time, until), &state);

        let possible = (0..rates.len()).filter(|event| self.events.can_fire(*event, &self.state));
        // Adding 0 turns −0 into 0, which would otherwise make the wait negative.
        possible.fold(0.0, |sum, event| sum + rates[event].high.max(0.0)) + 0.0
    }
}
