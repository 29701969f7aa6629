//! What a flow with delays remembers of its run.
//!
//! Each step leaves one polynomial of degree 5 for every variable that is looked back at, which is
//! the method's own interpolant. A population is kept as ln x, like the steps. Only as much is kept
//! as the longest lag reaches. Before the start, the values are those of the model's history.

use super::chart::{Chart, Coordinate, UNDERFLOWING};
use super::kinks::Kinks;
use crate::expr::{Machine, Tape};
use crate::model::{Compiled, Fault, Lag};
use std::collections::VecDeque;

/// Chebyshev's extreme points on [0, 1], at which a step is sampled.
const NODES: [f64; 6] = [
    0.0,
    0.095_491_502_812_526_29,
    0.345_491_502_812_526_3,
    0.654_508_497_187_473_7,
    0.904_508_497_187_473_7,
    1.0,
];
/// With a lag that has no known bound, the oldest are dropped past this many, which is 220 MB.
const MOST_POLYNOMIALS: usize = 4_000_000;
/// A time this share of its size from the present is the present.
const ROUNDING: f64 = 1e-13;
/// The last polynomial is extended by at most this many of its steps, and is constant from there.
const FARTHEST_EXTENDED: f64 = 8.0;

/// One variable over one step.
#[derive(Clone, Copy)]
struct Polynomial {
    /// Newton's divided differences at the nodes.
    differences: [f64; NODES.len()],
    /// Of a variable that is kept as ln|x|, and otherwise 0.
    sign: f64,
}

impl Polynomial {
    fn through(mut values: [f64; NODES.len()], sign: f64) -> Polynomial {
        for order in 1..NODES.len() {
            for k in (order..NODES.len()).rev() {
                values[k] = (values[k] - values[k - 1]) / (NODES[k] - NODES[k - order]);
            }
        }
        Polynomial {
            differences: values,
            sign,
        }
    }

    #[inline]
    fn at(&self, share: f64) -> f64 {
        let mut value = 0.0;
        for (difference, node) in self.differences.iter().zip(NODES).rev() {
            value = value * (share - node) + difference;
        }
        if self.sign == 0.0 {
            value
        } else {
            self.sign * value.exp()
        }
    }
}

/// The formulas that a run of a flow with delays needs beside its rates.
pub struct PastTapes {
    /// The time that each lag looks back at.
    times: Tape,
    /// The history of each variable that has one.
    history: Vec<(usize, Tape)>,
}

impl PastTapes {
    /// `None` without delays.
    pub fn new(compiled: &Compiled) -> Option<PastTapes> {
        let model = &compiled.model;
        let lags = &model.form.delays.as_ref()?.lags;
        let times: Vec<_> = lags.iter().map(|lag| lag.time).collect();

        let history = model.form.history.iter();
        Some(PastTapes {
            times: Tape::compile(&model.graph, &times, model.variables.len()),
            history: history
                .map(|(variable, formula)| (*variable, Tape::compile(&model.graph, &[*formula], 0)))
                .collect(),
        })
    }
}

pub struct Past<'a> {
    compiled: &'a Compiled,
    lags: &'a [Lag],
    clock: Machine<'a, f64>,
    /// The time of each lag, as it was last asked for.
    times: Vec<f64>,

    first_time: f64,
    start: Vec<f64>,
    history: Vec<Option<Machine<'a, f64>>>,

    /// The variables that are kept, and the place among them of each lag's.
    kept: Vec<usize>,
    places: Vec<usize>,
    /// The first time and the length of each step.
    steps: VecDeque<[f64; 2]>,
    /// By step, then by kept variable.
    polynomials: VecDeque<Polynomial>,
    /// The step in which each lag was last found.
    cursors: Vec<usize>,
    /// The longest lag, which is infinite if one is not constant.
    reach: f64,
    has_forgotten: bool,
    position: Vec<f64>,
    samples: Vec<[f64; NODES.len()]>,

    pub kinks: Kinks,
    /// The latest earlier time that was asked for since this was last reset.
    pub latest_asked: f64,
}

impl<'a> Past<'a> {
    pub fn new(compiled: &'a Compiled, tapes: &'a PastTapes, time: f64, start: &[f64]) -> Past<'a> {
        let model = &compiled.model;
        let parameters = &model.parameters.values;
        let lags = model.form.delays.as_ref().map_or(&[][..], |x| &x.lags);

        let mut history = vec![None; start.len()];
        for (variable, tape) in &tapes.history {
            history[*variable] = Some(tape.machine(parameters));
        }

        let mut kept: Vec<usize> = lags.iter().map(|lag| lag.variable).collect();
        kept.sort_unstable();
        kept.dedup();
        let place_of = |lag: &Lag| kept.partition_point(|variable| *variable < lag.variable);

        let length_of = |lag: &Lag| model.graph.fixed_value(lag.length?, parameters);
        let lengths: Vec<Option<f64>> = lags.iter().map(length_of).collect();
        let reaches = lengths.iter().map(|length| length.unwrap_or(f64::INFINITY));

        Past {
            compiled,
            lags,
            clock: tapes.times.machine(parameters),
            times: vec![0.0; lags.len()],
            first_time: time,
            start: start.to_vec(),
            history,
            places: lags.iter().map(place_of).collect(),
            steps: VecDeque::new(),
            polynomials: VecDeque::new(),
            cursors: vec![0; lags.len()],
            reach: reaches.fold(0.0, f64::max),
            has_forgotten: false,
            position: start.to_vec(),
            samples: vec![[0.0; NODES.len()]; kept.len()],
            kept,
            kinks: Kinks::new(&lengths, time),
            latest_asked: time,
        }
    }

    pub fn compiled(&self) -> &'a Compiled {
        self.compiled
    }

    pub fn factored(&self) -> &'a [bool] {
        &self.compiled.factored
    }

    /// The time that each lag looks back at.
    pub fn times_at(&mut self, now: f64, state: &[f64]) -> &[f64] {
        self.clock.run(now, state, &mut self.times);
        &self.times
    }

    /// Writes the value of each lag, or NaN for one that has none.
    #[inline]
    pub fn look_back(&mut self, now: f64, state: &[f64], values: &mut [f64]) {
        self.clock.run(now, state, &mut self.times);

        for (number, value) in values.iter_mut().enumerate() {
            let time = self.times[number];
            *value = if self.is_present(number, now) {
                state[self.lags[number].variable]
            } else if time < now {
                self.latest_asked = self.latest_asked.max(time);
                self.value_at(number, time)
            } else {
                f64::NAN
            };
        }
    }

    /// Whether a lag was 0 when it was last asked for.
    #[inline]
    pub fn is_present(&self, lag: usize, now: f64) -> bool {
        (self.times[lag] - now).abs() <= ROUNDING * now.abs()
    }

    #[inline]
    fn value_at(&mut self, lag: usize, time: f64) -> f64 {
        let variable = self.lags[lag].variable;
        if time < self.first_time {
            return match &mut self.history[variable] {
                Some(machine) => machine.run_filled(time, |_| {}).sum(),
                None => self.start[variable],
            };
        }
        if self.steps.is_empty() {
            return self.start[variable];
        }

        let mut step = self.cursors[lag].min(self.steps.len() - 1);
        while step > 0 && time < self.steps[step][0] {
            step -= 1;
        }
        while self.steps.get(step + 1).is_some_and(|next| time >= next[0]) {
            step += 1;
        }
        self.cursors[lag] = step;

        let [from, length] = self.steps[step];
        if time < from && self.has_forgotten {
            return f64::NAN;
        }
        let share = ((time - from) / length).clamp(0.0, FARTHEST_EXTENDED);
        self.polynomials[step * self.kept.len() + self.places[lag]].at(share)
    }

    /// Keeps a step. `interpolate` writes the position in `chart` at a share of it.
    pub fn record(
        &mut self,
        [from, to]: [f64; 2],
        chart: &Chart,
        interpolate: &dyn Fn(f64, &mut [f64]),
    ) {
        for (k, node) in NODES.into_iter().enumerate() {
            interpolate(node, &mut self.position);
            for (samples, &variable) in self.samples.iter_mut().zip(&self.kept) {
                samples[k] = self.position[variable];
            }
        }

        self.steps.push_back([from, to - from]);
        for (samples, &variable) in self.samples.iter().zip(&self.kept) {
            self.polynomials
                .push_back(match chart.coordinates[variable] {
                    Coordinate::Log { sign, offset } => {
                        Polynomial::through(samples.map(|y| y + offset), sign)
                    }
                    // Such values are rounding errors, which would come back with either sign.
                    _ if samples.iter().all(|x| x.abs() < UNDERFLOWING) => {
                        Polynomial::through([0.0; NODES.len()], 0.0)
                    }
                    _ => Polynomial::through(*samples, 0.0),
                });
        }
    }

    /// Takes back the last `record`.
    pub fn withdraw(&mut self) {
        self.steps.pop_back();
        self.polynomials
            .truncate(self.steps.len() * self.kept.len());
    }

    /// Drops the steps that no lag can reach from `now` on.
    pub fn forget(&mut self, now: f64) {
        // One more is kept, for a time that rounding puts just before its step.
        let is_spare = |past: &Past| {
            let is_too_old = past
                .steps
                .get(2)
                .is_some_and(|step| step[0] < now - past.reach);
            is_too_old || past.polynomials.len() > MOST_POLYNOMIALS
        };
        while is_spare(self) {
            self.steps.pop_front();
            self.polynomials.drain(..self.kept.len());
            self.has_forgotten = true;
            for cursor in &mut self.cursors {
                *cursor = cursor.saturating_sub(1);
            }
        }
    }

    /// Why a lag has no value at a state.
    pub fn fault(&mut self, now: f64, state: &[f64]) -> Option<Fault> {
        let mut values = vec![0.0; self.lags.len()];
        self.look_back(now, state, &mut values);
        let number = values.iter().position(|value| !value.is_finite())?;

        let model = &self.compiled.model;
        let lag = self.lags[number];
        let variable = model.variables[lag.variable].clone();
        let term = format!("{variable}({})", model.quote(lag.time));
        match self.times[number] {
            time if time > now => Some(Fault::FutureLag { term }),
            time if time < self.first_time => Some(Fault::NoHistory { variable, time }),
            time if time.is_nan() => None,
            _ => Some(Fault::ForgottenLag {
                term,
                most: MOST_POLYNOMIALS / self.kept.len(),
            }),
        }
    }
}
