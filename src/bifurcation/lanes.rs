//! Many runs of one model side by side, each with its own step, until each is caught.
//!
//! Flows use Dormand and Prince's 5(4) pair. A run that it cannot finish, because the model is
//! stiff or has no value there, is left to the caller.

use crate::expr::{Batch, Lanes, WIDTH};
use crate::model::{Compiled, Formula};
use crate::solve::{RungeKutta, Tableau};

/// Only the attractor that a run comes to is wanted, and not its course.
const TOLERANCE: f64 = 1e-6;
const MOST_ATTEMPTS: u32 = 3000;
/// A population's error stays relative down to underflow, so that it cannot be stepped through 0.
const POPULATION_FLOOR: f64 = 1e-290;
/// Any other variable's error is absolute below this share of its scale.
const FLOOR_SHARE: f64 = 1e-3;
/// The next step aims at this share of the longest that would pass, within these factors of the
/// last.
const SAFETY: f64 = 0.85;
const LEAST_FACTOR: f64 = 0.2;
const GREATEST_FACTOR: f64 = 4.0;

/// For each start, what `catch` first says of a state on its run.
pub fn run_until<T: Copy>(
    compiled: &Compiled,
    starts: &[Vec<f64>],
    scales: &[f64],
    first_step: f64,
    catch: impl Fn(&[f64]) -> Option<T>,
) -> Vec<Option<T>> {
    let mut stepper = Stepper::new(compiled, scales);
    let mut waiting = 0..starts.len();
    let mut runs: [Option<Run>; WIDTH] = [None; WIDTH];
    let mut ends = vec![None; starts.len()];
    let mut state = vec![0.0; scales.len()];

    loop {
        for (lane, run) in runs.iter_mut().enumerate() {
            if run.is_none()
                && let Some(start) = waiting.next()
            {
                *run = Some(Run { start, attempts: 0 });
                stepper.begin(lane, &starts[start], first_step);
            }
        }
        if runs.iter().all(Option::is_none) {
            return ends;
        }

        let errors = stepper.attempt();
        for (lane, slot) in runs.iter_mut().enumerate() {
            let Some(run) = slot else { continue };
            run.attempts += 1;

            if errors[lane] <= 1.0 {
                stepper.accept(lane, &mut state);
                ends[run.start] = catch(&state);
            }
            stepper.steps[lane] *= step_factor(errors[lane]);

            if ends[run.start].is_some() || run.attempts > MOST_ATTEMPTS {
                *slot = None;
            }
        }
    }
}

/// The run that a lane holds.
#[derive(Clone, Copy)]
struct Run {
    /// Its place among the starts.
    start: usize,
    attempts: u32,
}

fn step_factor(error: f64) -> f64 {
    if error.is_nan() {
        return LEAST_FACTOR;
    }
    // A fourth root is near enough to the fifth, and much cheaper.
    (SAFETY / error.sqrt().sqrt()).clamp(LEAST_FACTOR, GREATEST_FACTOR)
}

struct Stepper<'a> {
    batch: Batch<'a>,
    is_map: bool,
    /// The size below which each variable's error is absolute.
    floors: Vec<f64>,
    state: Vec<Lanes>,
    trial: Vec<Lanes>,
    method: RungeKutta<Lanes>,
    steps: Lanes,
}

impl<'a> Stepper<'a> {
    fn new(compiled: &'a Compiled, scales: &[f64]) -> Self {
        let is_map = compiled.model.form.next.is_some();
        let tape = compiled.tape(if is_map {
            Formula::Next
        } else {
            Formula::Rates
        });
        let floor = |(scale, factored): (&f64, &bool)| {
            if *factored {
                POPULATION_FLOOR
            } else {
                FLOOR_SHARE * scale
            }
        };
        let blank = vec![[0.0; WIDTH]; scales.len()];

        Stepper {
            batch: Batch::new(tape, &compiled.model.parameters.values),
            is_map,
            floors: scales.iter().zip(&compiled.factored).map(floor).collect(),
            state: blank.clone(),
            trial: blank,
            method: RungeKutta::new(&Tableau::DORMAND_PRINCE, scales.len()),
            steps: [0.0; WIDTH],
        }
    }

    fn begin(&mut self, lane: usize, start: &[f64], step: f64) {
        for (variable, value) in self.state.iter_mut().zip(start) {
            variable[lane] = *value;
        }
        self.steps[lane] = step;
    }

    /// Moves one lane on to its trial, and copies that to `reached`.
    #[inline]
    fn accept(&mut self, lane: usize, reached: &mut [f64]) {
        for ((variable, trial), value) in self.state.iter_mut().zip(&self.trial).zip(reached) {
            variable[lane] = trial[lane];
            *value = trial[lane];
        }
    }

    /// One trial step in every lane. Gives each lane's error, as a share of what is allowed.
    fn attempt(&mut self) -> Lanes {
        if self.is_map {
            evaluate(&mut self.batch, &self.state, &mut self.trial);
            return [0.0; WIDTH];
        }
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || self.attempt_flow(),
        )
    }

    #[inline(always)]
    fn attempt_flow(&mut self) -> Lanes {
        self.method.step(
            &self.state,
            &self.steps,
            &mut self.trial,
            #[inline(always)]
            |_, state, slopes| evaluate(&mut self.batch, state, slopes),
        );

        let mut errors = [0.0; WIDTH];
        for (i, floor) in self.floors.iter().enumerate() {
            let rate = self.method.error_rate(i);
            for lane in 0..WIDTH {
                let allowed = TOLERANCE * (self.state[i][lane].abs() + floor);
                errors[lane] += (self.steps[lane] * rate[lane]).abs() / allowed;
            }
        }
        errors
    }
}

#[inline(always)]
fn evaluate(batch: &mut Batch, state: &[Lanes], out: &mut [Lanes]) {
    for (i, variable) in state.iter().enumerate() {
        *batch.input(i) = *variable;
    }
    batch.run();
    for (i, value) in out.iter_mut().enumerate() {
        *value = *batch.output(i);
    }
}
