//! The map from one look at a model to the next.

use super::structure::Structure;
use super::variations::Variations;
use crate::model::{ModelKind, Period, System};
use crate::solve::{
    Control, Problem, Pulsing, Settings, Step, Stop, Trajectory, advance, integrate, iterate,
};
use crate::stability::{Depth, Region};
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

/// The Jacobian of a lap takes the square of this many equations.
pub const MOST_VARIABLES: usize = 20;
/// For a lap that Newton's method is given, and for one of many that only show where a run goes.
pub(super) const FINE: f64 = 1e-10;
pub(super) const ROUGH: f64 = 1e-7;
/// A time this share of a period past a look is that look.
const ROUNDING: f64 = 1e-10;
const MOST_STEPS_PER_LAP: u64 = 20_000;
/// No step is longer than a period divided by this.
const FEWEST_STEPS_PER_LAP: f64 = 8.0;
/// A run has had its last reset once none has come for this many lengths of the user's run.
const PATIENCE: f64 = 10.0;
/// A reset may leave the state on its threshold, and a small change then puts it just before that.
/// So a lap begins with this share of its usual length in which no reset can come.
const GRACE: f64 = 1e-3;

/// When the model is looked at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Beat {
    Period(Period),
    /// Just after each reset, in a flow that does not depend on time.
    Resets,
}

impl Beat {
    /// As the formulas are typed, even if a parameter of 0 switches the seasons off.
    pub fn of(system: &System) -> Option<Beat> {
        let model = &system.compiled()?.model;
        if !matches!(
            system.kind,
            ModelKind::Flow | ModelKind::PulsedFlow | ModelKind::Map
        ) {
            return None;
        }
        if let Some(period) = model.period() {
            return Some(Beat::Period(period));
        }

        let mut pulses = model.form.pulses.iter();
        let has_only_resets = system.kind == ModelKind::PulsedFlow
            && pulses.all(|pulse| pulse.timing.is_conditional())
            && model.forcing_terms().is_empty();
        has_only_resets.then_some(Beat::Resets)
    }

    /// The time at which a lap starts.
    pub fn origin(self) -> f64 {
        match self {
            Beat::Period(period) => period.origin,
            Beat::Resets => 0.0,
        }
    }
}

/// Why a lap was not finished.
#[derive(Clone, Debug)]
pub enum Halt {
    Stopped(Stop),
    /// No reset has come, and the run has got to this state.
    NoReset(Vec<f64>),
}

/// Is shown the time since the start and the state after each lap, and may end the run there.
pub(super) type OnLap<'a> = dyn FnMut(f64, &[f64]) -> ControlFlow<()> + 'a;

#[derive(Clone)]
pub struct Stroboscope {
    pub problem: Problem,
    pub beat: Beat,
    pub structure: Arc<Structure>,
    pub(super) variations: Variations,
    /// The usual length of a lap, and about how many operations it takes.
    usual_length: f64,
    pub(super) cost: f64,
}

impl Stroboscope {
    /// `run` is the problem's, and gives its scale. `None` if the model has no beat, is too large,
    /// or only sums something up.
    pub fn new(problem: &Problem, run: &Trajectory) -> Option<Stroboscope> {
        let system = &problem.system;
        let beat = Beat::of(system)?;
        if system.dimension() > MOST_VARIABLES {
            return None;
        }

        let duration = (run.times[run.len() - 1] - run.times[0]).abs();
        let usual_length = match beat {
            Beat::Period(period) => period.length,
            Beat::Resets => {
                let jumps = run.times.windows(2).filter(|pair| pair[0] == pair[1]);
                duration / (1 + jumps.count()) as f64
            }
        };
        let evaluations = run.effort.evaluations as f64 * usual_length / duration;
        let overhead = system.dimension() + 10;

        let region = Region::around(problem, run);
        let structure = Structure::of(problem, region, [beat.origin(), usual_length])?;
        Some(Stroboscope {
            variations: Variations::new(system, &structure.region.scales)?,
            problem: problem.clone(),
            beat,
            structure: Arc::new(structure),
            usual_length,
            cost: evaluations.max(1.0) * (system.field.cost() + overhead) as f64,
        })
    }

    /// For the same model at other values of its parameters.
    pub fn retuned(&self, problem: Problem) -> Option<Stroboscope> {
        Some(Stroboscope {
            beat: Beat::of(&problem.system)?,
            variations: self.variations.retuned(&problem.system),
            problem,
            structure: self.structure.clone(),
            ..*self
        })
    }

    /// For a run over this `span`, which has had the pulses at its first time.
    pub fn resuming(&self, span: [f64; 2]) -> Stroboscope {
        let mut resumed = self.clone();
        resumed.problem.span = span;
        resumed.problem.settings.pulses = Pulsing::AfterStart;
        resumed
    }

    pub(super) fn scales(&self) -> &[f64] {
        &self.structure.region.scales
    }

    /// How many laps one run may take.
    pub(super) fn most_laps(&self, depth: Depth) -> usize {
        let (operations, most) = match depth {
            Depth::Quick => (3e6, 300),
            Depth::Patient => (2e7, 800),
            Depth::Thorough => (2e8, 4000),
        };
        ((operations / self.cost) as usize).clamp(40, most)
    }

    pub(super) fn settings(&self, laps: usize, rtol: f64) -> Settings {
        Settings {
            rtol,
            max_steps: MOST_STEPS_PER_LAP * laps as u64,
            fewest_forced_steps: FEWEST_STEPS_PER_LAP * laps as f64,
            pulses: Pulsing::AfterStart,
            ..self.problem.settings
        }
    }

    /// The times within which so many laps are run.
    pub(super) fn span(&self, laps: usize) -> [f64; 2] {
        let longest_lap = match self.beat {
            Beat::Period(period) => period.length,
            Beat::Resets => self.patience(),
        };
        let origin = self.beat.origin();
        [origin, origin + laps as f64 * longest_lap]
    }

    fn patience(&self) -> f64 {
        let [from, to] = self.problem.span;
        PATIENCE * (to - from).abs()
    }

    /// The time at the start of a lap in which no reset can come.
    pub(super) fn grace(&self) -> f64 {
        match self.beat {
            Beat::Period(_) => 0.0,
            Beat::Resets => GRACE * self.usual_length,
        }
    }

    /// The state at the first look, of the run that leaves `start` when the user's does.
    pub fn arrive(&self, start: &[f64], control: &Control) -> Result<Vec<f64>, Halt> {
        let from = self.problem.span[0];
        let mut settings = Settings {
            rtol: FINE,
            ..self.problem.settings
        };

        let Beat::Period(Period { length, origin }) = self.beat else {
            settings.max_steps = MOST_STEPS_PER_LAP;
            let mut first = start.to_vec();
            let mut keep = |_: f64, state: &[f64]| {
                first.copy_from_slice(state);
                Break(())
            };
            let run = Watch::new(self, 0.0, start, &mut keep);
            run.along_flow(self.span(1), &settings, &mut |_| {}, control)?;
            return Ok(first);
        };

        let to = ((from / length - ROUNDING).ceil() * length)
            .max(origin)
            .max(from);
        match advance(&self.problem.system, start, [from, to], &settings, control) {
            (state, None, _) => Ok(state),
            (_, Some(stop), _) => Err(Halt::Stopped(stop)),
        }
    }

    /// Runs up to so many laps from a look. `on_step` sees each step of a flow.
    pub(super) fn follow(
        &self,
        start: &[f64],
        (laps, rtol): (usize, f64),
        on_step: &mut dyn FnMut(&Step),
        on_lap: &mut OnLap,
        control: &Control,
    ) -> Result<(), Halt> {
        let system = &self.problem.system;
        let settings = self.settings(laps, rtol);
        let [mut from, to] = self.span(laps);
        let quiet = control.quiet();

        let mut start = start.to_vec();
        if self.beat == Beat::Resets {
            let free = Settings {
                pulses: Pulsing::None,
                ..settings
            };
            from = self.grace();
            (start, _, _) = advance(system, &start, [0.0, from], &free, &quiet);
        }

        let mut done = 0;
        let mut count = |elapsed: f64, state: &[f64]| {
            done += 1;
            on_lap(elapsed, state)?;
            if done < laps { Continue(()) } else { Break(()) }
        };
        let run = Watch::new(self, from, &start, &mut count);
        if system.is_discrete() {
            run.along_map([from, to], &settings, &quiet)
        } else {
            run.along_flow([from, to], &settings, on_step, &quiet)
        }
    }

    /// The state after so many laps.
    pub(super) fn after(&self, start: &[f64], laps: usize, control: &Control) -> Option<Vec<f64>> {
        self.after_within(start, (laps, FINE), control)
    }

    pub(super) fn after_within(
        &self,
        start: &[f64],
        (laps, rtol): (usize, f64),
        control: &Control,
    ) -> Option<Vec<f64>> {
        let mut end = start.to_vec();
        let mut keep = |_: f64, state: &[f64]| {
            end.copy_from_slice(state);
            Continue(())
        };
        self.follow(start, (laps, rtol), &mut |_| {}, &mut keep, control)
            .ok()?;
        Some(end)
    }
}

/// One run, which is looked at on the beat.
struct Watch<'a, 'o> {
    scope: &'a Stroboscope,
    on_lap: &'a mut OnLap<'o>,
    laps: usize,
    last_look: f64,
    state: Vec<f64>,
    is_over: bool,
}

impl<'a, 'o> Watch<'a, 'o> {
    fn new(scope: &'a Stroboscope, time: f64, start: &[f64], on_lap: &'a mut OnLap<'o>) -> Self {
        Watch {
            scope,
            on_lap,
            laps: 0,
            last_look: time,
            state: start.to_vec(),
            is_over: false,
        }
    }

    fn next_look(&self) -> Option<f64> {
        match self.scope.beat {
            Beat::Period(period) => Some(period.origin + (self.laps + 1) as f64 * period.length),
            Beat::Resets => None,
        }
    }

    fn look(&mut self, time: f64) -> ControlFlow<()> {
        self.laps += 1;
        self.last_look = time;

        let answer = (self.on_lap)(time - self.scope.beat.origin(), &self.state);
        self.is_over = answer.is_break();
        answer
    }

    fn along_map(
        mut self,
        span: [f64; 2],
        settings: &Settings,
        control: &Control,
    ) -> Result<(), Halt> {
        let system = &self.scope.problem.system;
        let start = self.state.clone();
        let (stop, _) = iterate(system, &start, span, settings, control, |time, state| {
            if self.next_look() != Some(time) {
                return Continue(());
            }
            self.state.copy_from_slice(state);
            self.look(time)
        });
        stop.map_or(Ok(()), |stop| Err(Halt::Stopped(stop)))
    }

    fn along_flow(
        mut self,
        span: [f64; 2],
        settings: &Settings,
        on_step: &mut dyn FnMut(&Step),
        control: &Control,
    ) -> Result<(), Halt> {
        let system = &self.scope.problem.system;
        let start = self.state.clone();
        let (stop, _) = integrate(system, &start, span, settings, control, &mut |step| {
            on_step(step);
            self.see(step)
        });

        match (stop, self.next_look()) {
            (Some(stop), _) => Err(Halt::Stopped(stop)),
            _ if self.is_over => Ok(()),
            // A switch at the very end leaves the last look an instant beyond the last step.
            (None, Some(time)) => {
                let _ = self.look(time);
                Ok(())
            }
            (None, None) => Err(Halt::NoReset(self.state)),
        }
    }

    fn see(&mut self, step: &Step) -> ControlFlow<()> {
        while let Some(time) = self.next_look().filter(|time| *time <= step.horizon) {
            step.write_state_at(time, &mut self.state);
            self.look(time)?;
        }
        self.state.copy_from_slice(step.state());

        match self.scope.beat {
            Beat::Resets if step.is_jump() => self.look(step.to),
            Beat::Resets if step.to - self.last_look > self.scope.patience() => Break(()),
            _ => Continue(()),
        }
    }
}
