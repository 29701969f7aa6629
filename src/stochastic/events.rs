//! Exact simulation of events.
//!
//! The wait is exponential with the total rate, and an event is chosen in proportion to its rate (Gillespie
//! 1977). Rates that depend on time are thinned (Lewis and Shedler 1979), under a bound from interval arithmetic.

use super::mass_action::MassAction;
use super::process::{Course, Process};
use super::{Error, Limit};
use crate::expr::number::Interval;
use crate::expr::{Machine, Tape, short_number};
use crate::model::{Event, Model, Random};
use crate::solve::Control;
use rand::Rng;
use rand_distr::{Distribution, Exp1};

pub const MOST_EVENTS: u64 = 300_000_000;

pub struct Events {
    pub list: Vec<Event>,
    pub rates: Tape,
    /// For each event, what it takes: the variable and the least count that allows it.
    needs: Vec<Vec<(usize, f64)>>,
    /// No event takes more than this of any variable.
    largest_need: f64,
    simple: Option<Box<MassAction>>,
}

impl Events {
    pub fn new(model: &Model, list: &[Event]) -> Events {
        let rates = Tape::compile(
            &model.graph,
            &list.iter().map(|event| event.rate).collect::<Vec<_>>(),
            model.variables.len(),
        );
        let needs: Vec<Vec<_>> = list
            .iter()
            .map(|event| {
                event
                    .changes
                    .iter()
                    .filter(|(_, change)| *change < 0)
                    .map(|&(i, change)| (i, -change as f64))
                    .collect()
            })
            .collect();
        Events {
            list: list.to_vec(),
            simple: MassAction::of(model, list).map(Box::new),
            rates,
            largest_need: needs.iter().flatten().fold(0.0, |most, need| need.1.max(most)),
            needs,
        }
    }

    fn can_fire(&self, event: usize, state: &[f64]) -> bool {
        self.needs[event].iter().all(|&(i, least)| state[i] >= least)
    }

    /// Sets to 0 the rates of events that cannot fire, and refuses one that is negative or has no value.
    pub fn vet(&self, model: &Model, time: f64, state: &[f64], rates: &mut [f64]) -> Result<(), Error> {
        let total: f64 = rates.iter().filter(|rate| rate.is_finite()).map(|rate| rate.abs()).sum();
        for (index, rate) in rates.iter_mut().enumerate() {
            // A ratio such as X*Y/(X + Y) reads 0/0 once all are gone, and 1 − N/K may round below 0 at K.
            if !self.can_fire(index, state)
                || (*rate < 0.0 && *rate > -1e-13 * total)
                || (rate.is_nan() && self.vanishes(model, index, time, state))
            {
                *rate = 0.0;
            } else if !(0.0..f64::INFINITY).contains(rate) {
                let (label, place) =
                    (&self.list[index].label, crate::words::assignments(&model.variables, state));
                return Err(Error::Model(match *rate < 0.0 {
                    true => format!(
                        "the rate of `{label}` is negative ({}) at t = {}, where {place}; a rate cannot be, \
                         so write it as max(0, …)",
                        short_number(*rate, 4),
                        short_number(time, 6)
                    ),
                    false => format!(
                        "the rate of `{label}` has no finite value at t = {}, where {place}",
                        short_number(time, 6)
                    ),
                }));
            }
        }
        Ok(())
    }

    fn vanishes(&self, model: &Model, event: usize, time: f64, state: &[f64]) -> bool {
        let nearby: Vec<f64> = state.iter().map(|x| x.max(1e-100)).collect();
        self.rates.machine(&model.parameters.values).evaluate(time, &nearby)[event].abs() < 1e-30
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
    /// When the next event comes, and the total rate, if that has been drawn.
    pending: Option<(f64, f64)>,
    next_stop: Option<Stop>,
    pub course: Course,
}

impl<'a> Jumper<'a> {
    pub fn new(process: &'a Process, events: &'a Events, random: Random) -> Jumper<'a> {
        let (problem, parameters) = (&process.problem, &process.model.parameters);
        let varies = events.list.iter().any(|event| process.model.graph.uses(event.rate).time);
        let (machine, bounds) = (
            events.rates.machine(&parameters.values),
            varies.then(|| events.rates.machine(&parameters.enclosures)),
        );
        let [time, end] = problem.span;
        Jumper {
            process,
            events,
            machine,
            bounds,
            random,
            state: problem.start().to_vec(),
            rates: vec![0.0; events.list.len()],
            time,
            reach: 0.01 * (end - time),
            pending: None,
            next_stop: None,
            course: Course::default(),
        }
    }

    pub fn state(&self) -> &[f64] {
        &self.state
    }

    #[inline]
    fn total_rate(&mut self) -> Result<f64, Error> {
        self.machine.run(self.time, &self.state, &mut self.rates);
        let (total, least) = self.rates.iter().fold((0.0, 0.0), |(total, least), rate| {
            (total + rate, if *rate < least { *rate } else { least })
        });
        if least == 0.0 && total < f64::INFINITY && self.state.iter().all(|x| *x >= self.events.largest_need)
        {
            return Ok(total);
        }
        self.events.vet(&self.process.model, self.time, &self.state, &mut self.rates)?;
        Ok(self.rates.iter().sum())
    }

    /// Fires the event at which the running sum of the rates passes `level`, if there is one.
    #[inline]
    fn fire(&mut self, level: f64) {
        // Counting, where a search would branch at random, keeps the processor's pipeline full.
        let (_, index) = self
            .rates
            .iter()
            .fold((0.0, 0), |(sum, index), rate| (sum + rate, index + usize::from(sum + rate <= level)));
        for &(i, change) in self.events.list.get(index).map_or(&[][..], |event| &event.changes) {
            self.state[i] += change as f64;
            if self.state[i] > self.process.cap {
                self.course.capped = Some(self.time);
            }
        }
    }

    #[inline]
    fn wait(&mut self, rate: f64) -> f64 {
        Distribution::<f64>::sample(&Exp1, &mut self.random) / rate
    }

    /// A bound on the total rate from now to `until`, if no event fires.
    fn bound_until(&mut self, until: f64) -> f64 {
        let Some(machine) = &mut self.bounds else { return 0.0 };
        let state: Vec<Interval> = self.state.iter().map(|count| Interval::point(*count)).collect();
        let rates = machine.evaluate(Interval::new(self.time, until), &state);

        let possible = (0..rates.len()).filter(|event| self.events.can_fire(*event, &self.state));
        // Adding 0 turns −0 into 0, which would otherwise make the wait negative.
        possible.fold(0.0, |sum, event| sum + rates[event].high.max(0.0)) + 0.0
    }

    /// `None` if the bound was too loose, and the stretch has been shortened for another try.
    fn draw_stop(&mut self) -> Result<Option<Stop>, Error> {
        let end = self.process.problem.span[1];
        let until = (self.time + self.reach).min(end);
        let bound = self.bound_until(until);
        let now = self.total_rate()?;
        self.course.steps += 16;

        let candidates = bound * (until - self.time);
        if candidates > 8.0 && bound > 1.5 * now {
            self.reach = 0.5 * (until - self.time);
            if self.time + self.reach > self.time {
                return Ok(None);
            }
            let place = short_number(self.time, 7);
            return Err(Error::Model(format!("a rate grows without bound near t = {place}")));
        }
        if candidates < 1.0 && until < end {
            self.reach *= 1.5;
        }

        let time = self.time + self.wait(bound);
        Ok(Some(if time < until {
            Stop::Candidate { time, bound }
        } else {
            Stop::EndOfStretch { time: until }
        }))
    }

    /// Goes to the next stop, and says whether the run may have more by `end`. A later stop is kept, so that
    /// the times at which a run is looked at leave no trace in it.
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

    pub fn advance_to(&mut self, end: f64, control: &Control) -> Result<(), Error> {
        while self.course.capped.is_none() {
            if self.bounds.is_some() {
                if !self.thin_towards(end)? {
                    break;
                }
            } else if let (Some(simple), None) = (&self.events.simple, self.pending) {
                let (fired, pending) = simple.run(
                    &mut self.state,
                    &mut self.time,
                    [end, self.process.cap],
                    1 << 16,
                    &mut self.random,
                );
                (self.course.steps, self.pending) = (self.course.steps + fired, pending);
                self.course.capped =
                    self.state.iter().any(|count| *count > self.process.cap).then_some(self.time);
            } else {
                let (next, total) = match self.pending.take() {
                    Some(drawn) => drawn,
                    None => self.total_rate().map(|total| (self.time + self.wait(total), total))?,
                };
                if next > end || total == 0.0 {
                    self.pending = Some((next, total));
                    break;
                }
                let level = total * self.random.random::<f64>();
                self.time = next;
                // The quicker loop leaves no rates behind.
                self.events.simple.is_some().then(|| self.total_rate()).transpose()?;
                self.fire(level);
                self.course.steps += 1;
            }
            if control.is_cancelled() {
                break;
            } else if self.course.steps > MOST_EVENTS {
                return Err(Limit::Events { most: MOST_EVENTS, time: self.time }.into());
            }
        }
        Ok(())
    }
}
