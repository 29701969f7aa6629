//! How a small change of the start is carried along a run, through its pulses.
//!
//! Between pulses the change Φ follows Φ′ = J·Φ, which is solved beside the run. A pulse x ↦ R(x)
//! at a set time multiplies it by DR. One that comes where g(x, t) = 0 also comes earlier or later,
//! and multiplies it by the saltation matrix
//!
//! S = DR + (f⁺ − DR·f⁻ − ∂R/∂t)·∇gᵀ / (∇g·f⁻ + ∂g/∂t),
//!
//! with the rates f⁻ before it and f⁺ after (di Bernardo, Budd, Champneys and Kowalczyk,
//! *Piecewise-smooth Dynamical Systems*, 2008, section 2.5).

use crate::expr::{Id, Node, Tape};
use crate::model::{Model, StateSwitches, System, Timing};
use crate::solve::{Control, Orbit, Pulsing, Settings, integrate};
use nalgebra::{DMatrix, DVector};
use std::ops::ControlFlow::{Break, Continue};
use std::sync::Arc;

#[derive(Clone)]
pub struct Variations {
    system: System,
    /// The flow, followed by the columns of Φ in units of `scales`. A map needs none.
    carried: Option<System>,
    scales: Arc<[f64]>,
    /// For each pulse: R, DR by rows and ∂R/∂t, and then ∇g and ∂g/∂t.
    pulse_slopes: Arc<[Tape]>,
}

/// The end of a run, and its Jacobian by the start.
pub struct Carried {
    pub time: f64,
    pub state: Vec<f64>,
    pub jacobian: DMatrix<f64>,
    pub jumps: usize,
}

impl Carried {
    pub fn starting(time: f64, state: &[f64]) -> Carried {
        Carried {
            time,
            state: state.to_vec(),
            jacobian: DMatrix::identity(state.len(), state.len()),
            jumps: 0,
        }
    }
}

/// Where a run ends.
#[derive(Clone, Copy, PartialEq)]
pub enum Until {
    Time(f64),
    /// Just after this jump, whenever it comes, but no later than `latest`.
    Jump {
        count: usize,
        latest: f64,
    },
}

/// The pulses of one instant.
struct Jump {
    pulses: Vec<usize>,
    before: Vec<f64>,
}

impl Variations {
    pub fn new(system: &System, scales: &[f64]) -> Option<Variations> {
        let model = &system.compiled()?.model;
        Some(Variations {
            system: system.clone(),
            carried: (!system.is_discrete()).then(|| with_columns(model, scales)),
            scales: scales.into(),
            pulse_slopes: pulse_slopes(model).into(),
        })
    }

    pub fn retuned(&self, system: &System) -> Variations {
        let parameters = system.field.parameters();
        let carried = self.carried.as_ref();
        Variations {
            system: system.clone(),
            carried: carried.map(|carried| carried.field.retuned(parameters.clone())),
            scales: self.scales.clone(),
            pulse_slopes: self.pulse_slopes.clone(),
        }
    }

    /// Not if the rates jump with the state, since Φ then jumps there too.
    pub fn are_exact(&self) -> bool {
        let compiled = self.system.compiled();
        self.system.is_discrete() || compiled.and_then(StateSwitches::new).is_none()
    }

    /// Takes `run` further. With `is_relative`, an entry of Φ that stays positive keeps its digits
    /// however small it gets, as an invader's must.
    pub fn carry(
        &self,
        mut run: Carried,
        until: Until,
        (settings, is_relative): (&Settings, bool),
        control: &Control,
    ) -> Option<Carried> {
        let (Until::Time(end) | Until::Jump { latest: end, .. }) = until;
        let Some(carried) = &self.carried else {
            return self.carry_through_map(run, end);
        };
        let n = run.state.len();
        let mut settings = Settings {
            riders: if is_relative { 0 } else { n * n },
            ..*settings
        };

        loop {
            let Some(jump) = self.to_next_jump(carried, &mut run, end, &mut settings, control)?
            else {
                return (until == Until::Time(end)).then_some(run);
            };
            let is_timeless = matches!(until, Until::Jump { .. });
            run.jacobian = self.across(&jump, &run, is_timeless) * &run.jacobian;
            run.jumps += 1;

            if matches!(until, Until::Jump { count, .. } if count == run.jumps) {
                return Some(run);
            }
        }
    }

    fn carry_through_map(&self, mut run: Carried, end: f64) -> Option<Carried> {
        let mut orbit = Orbit::new(&self.system, &run.state);
        let in_logs = vec![false; run.state.len()];
        while run.time < end {
            run.jacobian = orbit.step_with_slopes(run.time, &in_logs).ok()? * run.jacobian;
            run.time += 1.0;
        }
        run.state = orbit.state;
        Some(run)
    }

    /// Moves `run` on to just after its next jump, which its Jacobian is yet to cross, or else to
    /// `end`. `None` if it cannot get there on the steps that `settings` has left.
    fn to_next_jump(
        &self,
        carried: &System,
        run: &mut Carried,
        end: f64,
        settings: &mut Settings,
        control: &Control,
    ) -> Option<Option<Jump>> {
        let n = run.state.len();
        let mut state = run.state.clone();
        state.extend(DMatrix::<f64>::identity(n, n).iter());

        let span = [run.time, end];
        let mut jump = None;
        let (stop, effort) = integrate(
            carried,
            &state.clone(),
            span,
            settings,
            control,
            &mut |step| {
                state.copy_from_slice(step.state());
                run.time = step.to;
                if !step.is_jump() {
                    return Continue(());
                }
                jump = Some(Jump {
                    pulses: step.pulses.to_vec(),
                    before: step.state_before()[..n].to_vec(),
                });
                Break(())
            },
        );
        if stop.is_some() {
            return None;
        }

        settings.max_steps = settings.max_steps.checked_sub(effort.steps() + 1)?;
        settings.fewest_forced_steps *= ((end - run.time) / (end - span[0])).max(0.0);
        if settings.pulses == Pulsing::All {
            settings.pulses = Pulsing::AfterStart;
        }

        let scales = &self.scales;
        let stretch = DMatrix::from_fn(n, n, |i, j| state[n + j * n + i] * scales[i] / scales[j]);
        run.jacobian = stretch * &run.jacobian;
        run.state.copy_from_slice(&state[..n]);
        if jump.is_none() {
            run.time = end;
        }
        Some(jump)
    }

    /// The saltation matrix. A run that `is_timeless` is compared just after the jump, and not at
    /// one time, and lacks the term in f⁺.
    fn across(&self, jump: &Jump, after: &Carried, is_timeless: bool) -> DMatrix<f64> {
        let n = jump.before.len();
        let time = after.time;
        let parameters = &self.system.field.parameters().values;

        let mut state = jump.before.clone();
        let mut by_state = DMatrix::identity(n, n);
        let mut by_time = DVector::zeros(n);
        let mut threshold = Vec::new();
        for &number in &jump.pulses {
            let values = self.pulse_slopes[number]
                .machine(parameters)
                .evaluate(time, &state);
            let (outcome, slopes) = values.split_at(n);
            let jacobian = DMatrix::from_row_slice(n, n, &slopes[..n * n]);

            by_time = &jacobian * by_time + DVector::from_column_slice(&slopes[n * n..][..n]);
            by_state = jacobian * by_state;
            state.copy_from_slice(outcome);
            // The first pulse sets the time of the others.
            if number == jump.pulses[0] {
                threshold = slopes[n * n + n..].to_vec();
            }
        }
        let Some((&drift, gradient)) = threshold.split_last() else {
            return by_state;
        };

        let mut evaluator = self.system.evaluator();
        let mut rates_at = |state: &[f64]| {
            let mut rates = DVector::zeros(n);
            evaluator.rates(time, state, rates.as_mut_slice());
            rates
        };
        let rates_before = rates_at(&jump.before);
        let rates_after = if is_timeless {
            DVector::zeros(n)
        } else {
            rates_at(&after.state)
        };

        let gradient = DVector::from_column_slice(gradient);
        let speed = gradient.dot(&rates_before) + drift;
        let kick = rates_after - &by_state * rates_before - by_time;
        by_state + kick * gradient.transpose() / speed
    }
}

/// The flow with n more variables for each column of Φ.
fn with_columns(model: &Model, scales: &[f64]) -> System {
    let n = scales.len();
    let mut carried = model.clone();
    carried.definitions.clear();

    let graph = &mut carried.graph;
    let mut jacobian = graph.jacobian(&model.rates, n);
    for (place, entry) in jacobian.iter_mut().enumerate() {
        let ratio = graph.constant(scales[place % n] / scales[place / n]);
        *entry = graph.mul(ratio, *entry);
    }

    for j in 0..n {
        let column: Vec<Id> = (0..n).map(|i| graph.variable(n + j * n + i)).collect();
        for (name, row) in model.variables.iter().zip(jacobian.chunks(n)) {
            carried.variables.push(format!("∂{name}/∂{j}"));
            carried.rates.push(graph.dot(row, &column));
        }
    }
    System::from_model(carried)
}

fn pulse_slopes(model: &Model) -> Vec<Tape> {
    let n = model.variables.len();
    let mut graph = model.graph.clone();

    let mut tapes = Vec::new();
    for pulse in &model.form.pulses {
        let outcome = pulse.outcome(&mut graph, n);
        let mut roots = outcome.clone();
        roots.extend(graph.jacobian(&outcome, n));
        roots.extend(graph.derivatives(&outcome, Node::Time));

        if let Timing::When { margin, .. } = pulse.timing {
            roots.extend(graph.jacobian(&[margin], n));
            roots.extend(graph.derivatives(&[margin], Node::Time));
        }
        tapes.push(Tape::compile(&graph, &roots, n));
    }
    tapes
}
