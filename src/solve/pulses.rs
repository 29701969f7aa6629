//! The pulses of a run: when the next one is due, and what it does to the state.

use super::chart::{Point, UNDERFLOWING};
use super::outcome::{Cause, Stop};
use super::triggers::Trigger;
use crate::expr::number::{Number, Wide};
use crate::expr::{Machine, Unary};
use crate::model::{Compiled, Pulse, System, Timing};

/// Two times within this share of the span's size are one instant. 3·0.1 is not quite 0.3.
const INSTANT: f64 = 1e-12;
/// Pulses of one statement that are fewer instants apart than this have piled up.
const LEAST_GAP: f64 = 100.0;

/// The times of a pulse.
enum Calendar {
    Every {
        period: f64,
        first: f64,
    },
    /// In rising order.
    At(Vec<f64>),
}

impl Calendar {
    fn first_after(&self, time: f64) -> Option<f64> {
        match self {
            Calendar::Every { period, first } => {
                let count = ((time - first) / period).floor().max(-1.0) + 1.0;
                Some(first + count * period)
            }
            Calendar::At(times) => times.iter().copied().find(|due| *due > time),
        }
    }
}

/// What one statement does.
struct Effect<'a> {
    /// Its place among the model's pulses.
    number: usize,
    pulse: &'a Pulse,
    machine: Machine<'a, f64>,
    values: Vec<f64>,
    last_time: f64,
}

pub struct Pulses<'a> {
    compiled: &'a Compiled,
    timed: Vec<(Calendar, Effect<'a>)>,
    pub(super) triggers: Vec<Trigger<'a>>,
    /// One for each trigger.
    triggered: Vec<Effect<'a>>,
    /// Every set time up to this one has been dealt with.
    done_until: f64,
    next_time: Option<f64>,
    /// The length of an instant.
    pub(super) instant: f64,
    /// The places among the model's pulses of those that were last applied.
    pub(super) applied: Vec<usize>,
}

impl<'a> Pulses<'a> {
    /// For a run over `span`. One that `resumes` has had the pulses at its first time already.
    /// `None` for a model without pulses.
    pub fn new(
        system: &'a System,
        start: &[f64],
        [from, to]: [f64; 2],
        resumes: bool,
    ) -> Option<Pulses<'a>> {
        let compiled = system.compiled()?;
        if compiled.model.form.pulses.is_empty() {
            return None;
        }

        let instant = INSTANT * from.abs().max(to.abs());
        let mut pulses = Pulses {
            compiled,
            timed: Vec::new(),
            triggers: Vec::new(),
            triggered: Vec::new(),
            done_until: if resumes {
                from + instant
            } else {
                (from - instant).next_down()
            },
            next_time: None,
            instant,
            applied: Vec::new(),
        };
        for number in 0..compiled.model.form.pulses.len() {
            pulses.add(number, from, start);
        }
        pulses.plan();
        Some(pulses)
    }

    fn add(&mut self, number: usize, time: f64, start: &[f64]) {
        let parameters = &self.compiled.model.parameters;
        let pulse = &self.compiled.model.form.pulses[number];
        let tapes = &self.compiled.pulse_tapes()[number];

        let effect = Effect {
            number,
            pulse,
            machine: tapes.values.machine(&parameters.values),
            values: vec![0.0; pulse.resets.len()],
            last_time: f64::NEG_INFINITY,
        };
        if pulse.timing.is_conditional() {
            self.triggers
                .push(Trigger::new(&tapes.timing, parameters, time, start));
            self.triggered.push(effect);
            return;
        }

        let mut times = tapes
            .timing
            .machine(&parameters.values)
            .evaluate(time, start);
        let calendar = if let Timing::Every { .. } = pulse.timing {
            Calendar::Every {
                // A period that is not positive then shows as pulses that pile up.
                period: times[0].max(4.0 * self.instant),
                first: times[1],
            }
        } else {
            times.sort_by(f64::total_cmp);
            Calendar::At(times)
        };
        self.timed.push((calendar, effect));
    }

    fn plan(&mut self) {
        let timed = self.timed.iter();
        let times = timed.filter_map(|(calendar, _)| calendar.first_after(self.done_until));
        self.next_time = times.min_by(f64::total_cmp);
    }

    /// The next set time.
    pub fn next_time(&self) -> Option<f64> {
        self.next_time
    }

    pub fn is_due(&self, time: f64) -> bool {
        self.next_time.is_some_and(|due| due <= time + self.instant)
    }

    pub fn has_conditions(&self) -> bool {
        !self.triggers.is_empty()
    }

    /// As `apply`, for a caller with steps of its own. A condition is tested only now, and fires
    /// if it has turned true since the last call. Says whether any pulse fell.
    pub fn apply_to(&mut self, time: f64, state: &mut [f64]) -> Result<bool, Stop> {
        let mut has_turned = false;
        for trigger in &mut self.triggers {
            has_turned |= trigger.look(time, state);
        }
        if !has_turned && !self.is_due(time) {
            return Ok(false);
        }

        let mut point = Point::new(state);
        self.apply(time, &mut point)?;
        state.copy_from_slice(&point.state);
        Ok(true)
    }

    /// Applies the pulses that are due, then those whose condition has turned true, and again for
    /// as long as that turns others true.
    pub(super) fn apply(&mut self, time: f64, point: &mut Point) -> Result<(), Stop> {
        self.applied.clear();
        self.apply_timed(time, point)?;

        loop {
            let mut fired = Vec::new();
            for (place, trigger) in self.triggers.iter_mut().enumerate() {
                trigger.look(time, &point.state);
                if std::mem::take(&mut trigger.is_pending) {
                    fired.push(place);
                }
            }
            if fired.is_empty() {
                return Ok(());
            }

            for place in fired {
                let effect = &mut self.triggered[place];
                effect.apply(self.compiled, time, self.instant, point)?;
                self.applied.push(effect.number);
            }
        }
    }

    /// Applies only the pulses with a set time.
    pub(super) fn apply_timed(&mut self, time: f64, point: &mut Point) -> Result<(), Stop> {
        if !self.is_due(time) {
            return Ok(());
        }

        let until = time + self.instant;
        for (calendar, effect) in &mut self.timed {
            if calendar
                .first_after(self.done_until)
                .is_some_and(|due| due <= until)
            {
                effect.apply(self.compiled, time, self.instant, point)?;
                self.applied.push(effect.number);
            }
        }
        self.done_until = until;
        self.plan();
        Ok(())
    }

    /// The variables that the last pulses have given a value.
    pub(super) fn changed(&self) -> impl Iterator<Item = usize> {
        let pulses = &self.compiled.model.form.pulses;
        let resets = self
            .applied
            .iter()
            .flat_map(|&number| &pulses[number].resets);
        resets.map(|(variable, _)| *variable)
    }
}

impl Effect<'_> {
    fn apply(
        &mut self,
        compiled: &Compiled,
        time: f64,
        instant: f64,
        point: &mut Point,
    ) -> Result<(), Stop> {
        let name_of = |variable: usize| compiled.model.variables[variable].clone();
        let stop = |cause: Cause| Stop::Undefined { time, cause };

        let gap = time - std::mem::replace(&mut self.last_time, time);
        if gap <= LEAST_GAP * instant {
            let variable = name_of(self.pulse.resets[0].0);
            return Err(stop(Cause::PulsesPileUp { variable }));
        }

        self.machine.run(time, &point.state, &mut self.values);
        let logs = self.logs_after(compiled, time, point);
        for (k, &(variable, _)) in self.pulse.resets.iter().enumerate() {
            if !self.values[k].is_finite() {
                let variable = name_of(variable);
                return Err(stop(Cause::PulseUndefined { variable }));
            }
            point.state[variable] = self.values[k];
            point.logs[variable] = logs[k];
        }
        Ok(())
    }

    /// ln|x| of the new values. A share of a population below the smallest number is not lost.
    fn logs_after(&self, compiled: &Compiled, time: f64, before: &Point) -> Vec<f64> {
        let has_sunk = |i: usize| {
            compiled.factored[i]
                && before.state[i].abs() < UNDERFLOWING
                && before.logs[i].is_finite()
        };
        if !(0..before.state.len()).any(has_sunk) {
            return self.values.iter().map(|x| x.abs().ln()).collect();
        }

        let widened = |i: usize| {
            if has_sunk(i) {
                Wide::from_log(before.logs[i])
            } else {
                Wide::decimal(before.state[i])
            }
        };
        let state: Vec<Wide> = (0..before.state.len()).map(widened).collect();
        let tape = &compiled.pulse_tapes()[self.number].values;
        let mut machine = tape.machine(&compiled.model.parameters.values_as());

        let values = machine.evaluate(Wide::decimal(time), &state).into_iter();
        values
            .map(|x| x.unary(Unary::Abs).unary(Unary::Ln).to_f64())
            .collect()
    }
}

/// The state after any pulse that is set for the very start of a run.
pub fn after_opening_pulses(system: &System, start: &[f64], span: [f64; 2]) -> Vec<f64> {
    let mut point = Point::new(start);
    if let Some(mut pulses) = Pulses::new(system, start, span, false)
        && pulses.is_due(span[0])
        && pulses.apply(span[0], &mut point).is_ok()
    {
        return point.state;
    }
    start.to_vec()
}
