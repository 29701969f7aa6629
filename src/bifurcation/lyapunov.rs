//! The Lyapunov spectrum of a run: the mean rates at which small disturbances grow along it.
//!
//! `stretching` measures the rates. This file follows the orbit, and decides how far.
//!
//! Where a population crashes and recovers, its part of a disturbance is lost to rounding in the
//! trough. The run is then repeated with that population measured in ln x, which leaves the
//! exponents as they are for as long as it keeps coming back.

use super::stretching::{Estimate, Stretching};
use super::transfer::{NODES, Transfer};
use crate::matrix::eigenvalues;
use crate::model::Evaluator;
use crate::solve::{Control, Orbit, Problem, Settings, Step, Stop, integrate};
use crate::sorting::Arrange;
use nalgebra::DMatrix;
use std::ops::ControlFlow::{self, Break, Continue};

const MOST_VARIABLES: usize = 40;
/// The run goes on past its end, for at most this many of its lengths, while the estimate is still
/// moving.
const LONGEST: f64 = 1000.0;
/// In multiplications, for going on past the end …
const BUDGET: f64 = 4e8;
/// … and for reaching it.
const BUDGET_WITHIN_RUN: f64 = 30.0 * BUDGET;
/// The estimate has settled once its errors are below this share of the exponents' size …
const SETTLED: f64 = 1e-5;
/// … or this share, where it is one point of a curve …
const SETTLED_IN_A_PLOT: f64 = 1e-3;
/// … and no exponent is positive by more than this share.
const NOT_POSITIVE: f64 = 1e-4;
/// An estimate with errors below this share stands, even if the run then overflows.
const STEADY_GROWTH: f64 = 1e-2;
/// Chaos is plain once the largest exponent is this many times its error …
const PLAIN_SIGNIFICANCE: f64 = 20.0;
/// … and has stretched by this many powers of e, which is far more than a transient could.
const PLAIN_STRETCH: f64 = 100.0;
/// Round a centre two exponents are equal, and an error of e in a step parts them by √e. This is
/// that parting, as a share of the angular speed.
const SPURIOUS_PARTING: f64 = 3e-4;
/// A step is cut into pieces over which the fastest mode changes by at most this much. A long step
/// of the explicit method gets the shorter ones.
const PIECE: f64 = 0.5;
const PIECE_OF_CURVED_STEP: f64 = 0.25;
const MOST_PIECES: f64 = 1e6;

#[derive(Clone, Debug)]
pub struct Spectrum {
    /// The largest first.
    pub exponents: Vec<f64>,
    /// Standard errors, from six stretches of the run.
    pub errors: Vec<f64>,
    pub until: f64,
    pub stop: Option<Stop>,
}

/// Why a run has no spectrum.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum SpectrumError {
    #[error("the model has too many variables: the limit is {most}")]
    TooManyVariables { most: usize },
    #[error(transparent)]
    Stopped(Stop),
    #[error("the Jacobian has no value on the orbit")]
    NoJacobian,
}

/// How long the run goes on past its end.
#[derive(Clone, Copy, PartialEq)]
enum Precision {
    /// While the digits of the estimate still move.
    Digits,
    /// Until it moves by less than a plot shows, and on a twentieth of the budget.
    Plot,
    /// Only until the largest exponent is plainly positive, and on a fifth of the budget.
    Sign,
}

pub fn lyapunov_spectrum(problem: &Problem, control: &Control) -> Result<Spectrum, SpectrumError> {
    spectrum(problem, Precision::Digits, control)
}

/// As `lyapunov_spectrum`, only far enough to tell chaos from a torus.
pub fn rough_lyapunov_spectrum(
    problem: &Problem,
    control: &Control,
) -> Result<Spectrum, SpectrumError> {
    spectrum(problem, Precision::Sign, control)
}

/// As `lyapunov_spectrum`, for one of the many points of a curve.
pub fn plotted_lyapunov_spectrum(
    problem: &Problem,
    control: &Control,
) -> Result<Spectrum, SpectrumError> {
    spectrum(problem, Precision::Plot, control)
}

fn spectrum(
    problem: &Problem,
    precision: Precision,
    control: &Control,
) -> Result<Spectrum, SpectrumError> {
    let n = problem.system.dimension();
    if n > MOST_VARIABLES {
        return Err(SpectrumError::TooManyVariables {
            most: MOST_VARIABLES,
        });
    }

    let follow = |in_logs, is_trial| Run::follow(problem, in_logs, precision, is_trial, control);

    let mut run = follow(vec![false; n], true);
    if run.recovering().contains(&true) {
        let was_cut_short = run.is_cut_short;
        run = follow(run.recovering(), false);

        // The crashes that ended the trial may have been a transient.
        if was_cut_short && run.recovering() != run.in_logs {
            run = follow(run.recovering(), false);
        }
    }
    run.into_spectrum()
}

/// An orbit with its frame of disturbances.
struct Run<'a> {
    problem: &'a Problem,
    /// Which variables are measured in ln|x|.
    in_logs: Vec<bool>,
    precision: Precision,
    /// A trial ends early if it shows that a population must be measured in ln|x|.
    is_trial: bool,
    is_cut_short: bool,
    control: &'a Control,
    /// The length of the user's run.
    wanted: f64,
    transfer: Transfer,
    stretching: Stretching,
    swings: Vec<Swings>,
    /// The angle through which the frame has been turned.
    turning: f64,
    stop: Option<Stop>,
}

impl<'a> Run<'a> {
    fn follow(
        problem: &'a Problem,
        in_logs: Vec<bool>,
        precision: Precision,
        is_trial: bool,
        control: &'a Control,
    ) -> Run<'a> {
        let n = in_logs.len();
        let mut run = Run {
            problem,
            in_logs,
            precision,
            is_trial,
            is_cut_short: false,
            control,
            wanted: (problem.span[1] - problem.span[0]).abs(),
            transfer: Transfer::new(n),
            stretching: Stretching::new(n),
            swings: vec![Swings::UNSEEN; n],
            turning: 0.0,
            stop: None,
        };

        run.stop = if problem.system.is_discrete() {
            run.along_map()
        } else {
            run.along_flow()
        };
        run
    }

    fn along_map(&mut self) -> Option<Stop> {
        let problem = self.problem;
        let mut orbit = Orbit::new(&problem.system, problem.start());

        for step in 0..(LONGEST * self.wanted) as u64 {
            let stepped = orbit.step_with_slopes(problem.span[0] + step as f64, &self.in_logs);
            if self.control.is_cancelled() {
                return Some(Stop::Cancelled);
            }
            match stepped {
                Ok(jacobian) => self.stretching.carry(&jacobian),
                Err(stop) => return Some(stop),
            }

            if self.observe((step + 1) as f64, &orbit.logs()).is_break() {
                break;
            }
        }
        None
    }

    fn along_flow(&mut self) -> Option<Stop> {
        let problem = self.problem;
        let from = problem.span[0];
        let span = [from, from + LONGEST * self.wanted];
        let settings = Settings {
            fewest_steps: 20.0 * LONGEST,
            fewest_forced_steps: 200.0 * LONGEST,
            max_steps: u64::MAX,
            ..problem.settings
        };

        let mut evaluator = problem.system.evaluator();
        let quiet = self.control.quiet();
        let (stop, _) = integrate(
            &problem.system,
            problem.start(),
            span,
            &settings,
            &quiet,
            &mut |step| {
                self.carry_through(step, &mut *evaluator);
                self.observe(step.to - from, step.logs())
            },
        );
        stop
    }

    /// The solver's step suits the orbit, but a disturbance may change faster, as at an
    /// equilibrium. So the frame is carried in pieces.
    fn carry_through(&mut self, step: &Step, evaluator: &mut dyn Evaluator) {
        let n = self.in_logs.len();
        let duration = step.to - step.from;

        let modes = eigenvalues(&evaluator.jacobian(step.to, step.state())).unwrap_or_default();
        let fastest = modes.iter().map(|mode| mode.norm()).fold(0.0, f64::max);
        let angular_speed = modes.iter().map(|mode| mode.im).fold(0.0, f64::max);
        self.turning += duration * angular_speed;

        let most_change = if step.curved {
            PIECE_OF_CURVED_STEP
        } else {
            PIECE
        };
        let pieces = (duration * fastest / most_change)
            .ceil()
            .clamp(1.0, MOST_PIECES);
        let length = duration / pieces;

        let mut state = vec![0.0; n];
        for piece in 0..pieces as usize {
            let jacobians = NODES.map(|node| {
                let time = step.from + length * (piece as f64 + node);
                step.write_state_at(time, &mut state);
                jacobian_in_logs(evaluator, time, &state, &self.in_logs)
            });
            match self.transfer.over(length, |k, i, j| jacobians[k][(i, j)]) {
                Some(matrix) => self.stretching.carry(matrix),
                None => self.stretching.lose_track(),
            }
        }
        self.stretching.work += 10.0 * pieces * self.problem.system.field.cost() as f64;
    }

    /// After each step. It breaks when the run has gone far enough.
    fn observe(&mut self, elapsed: f64, logs: &[f64]) -> ControlFlow<()> {
        for (swings, log) in self.swings.iter_mut().zip(logs) {
            swings.observe(elapsed, *log);
        }
        self.control
            .report((elapsed / self.wanted).min(0.5) + 0.5 * self.stretching.work / BUDGET);

        if !self.stretching.mark(elapsed) {
            return Continue(());
        }
        self.is_cut_short = self.is_trial && self.recovering().contains(&true);

        let is_over = self.is_cut_short
            || self.stretching.work > self.budget(elapsed)
            || (elapsed >= self.wanted && self.is_decided());
        if is_over { Break(()) } else { Continue(()) }
    }

    fn budget(&self, elapsed: f64) -> f64 {
        if elapsed < self.wanted {
            return BUDGET_WITHIN_RUN;
        }
        match self.precision {
            Precision::Digits => BUDGET,
            Precision::Plot => BUDGET / 20.0,
            Precision::Sign => BUDGET / 5.0,
        }
    }

    /// Whether going on would tell no more.
    fn is_decided(&self) -> bool {
        let Some(estimate) = self.stretching.estimate() else {
            return false;
        };
        let Estimate { exponents, errors } = &estimate;

        let settled = match self.precision {
            Precision::Plot => SETTLED_IN_A_PLOT,
            Precision::Digits | Precision::Sign => SETTLED,
        };
        // Steady parting may be a population that is still growing towards its limit.
        if estimate.is_steady(settled) && exponents.max() < NOT_POSITIVE * exponents.amax() {
            return true;
        }
        if self.precision != Precision::Sign {
            return false;
        }

        let largest = exponents.imax();
        exponents[largest] > PLAIN_SIGNIFICANCE * errors[largest]
            && exponents[largest] * self.stretching.elapsed() > PLAIN_STRETCH
    }

    /// Which populations crash and come back, in the second half of the run too. One that only ever
    /// grows does not.
    fn recovering(&self) -> Vec<bool> {
        let halfway = 0.5 * self.stretching.elapsed();
        let variables = self.swings.iter().zip(&self.problem.system.factored);
        variables
            .map(|(swings, &is_population)| is_population && swings.recovers_after(halfway))
            .collect()
    }

    fn into_spectrum(self) -> Result<Spectrum, SpectrumError> {
        let elapsed = self.stretching.elapsed();
        let estimate = self.stretching.estimate();

        // Exponential growth overflows in the end, which is no failure past the user's run.
        let has_outgrown = matches!(self.stop, Some(Stop::BlowUp { .. }))
            && elapsed >= self.wanted
            && estimate
                .as_ref()
                .is_some_and(|estimate| estimate.is_steady(STEADY_GROWTH));
        let stop = if has_outgrown { None } else { self.stop };

        let is_finite = |estimate: &Estimate| {
            estimate
                .exponents
                .iter()
                .all(|exponent| exponent.is_finite())
        };
        let Some(Estimate {
            exponents,
            mut errors,
        }) = estimate.filter(is_finite)
        else {
            return Err(stop.map_or(SpectrumError::NoJacobian, SpectrumError::Stopped));
        };

        // Two exponents that may be equal are known no better than rounding parts them.
        let parting = SPURIOUS_PARTING * self.turning / elapsed;
        for (error, exponent) in errors.iter_mut().zip(&exponents) {
            let alike = exponents
                .iter()
                .filter(|other| (*other - exponent).abs() < 4.0 * parting);
            if alike.count() > 1 {
                *error = error.max(parting);
            }
        }

        let mut order: Vec<usize> = (0..exponents.len()).collect();
        order.arrange_by(|&a, &b| exponents[b].total_cmp(&exponents[a]));
        Ok(Spectrum {
            exponents: order.iter().map(|&i| exponents[i]).collect(),
            errors: order.iter().map(|&i| errors[i]).collect(),
            until: self.problem.span[0] + elapsed,
            stop,
        })
    }
}

/// The Jacobian of a flow, in ln|x| for the variables that `in_logs` marks.
fn jacobian_in_logs(
    evaluator: &mut dyn Evaluator,
    time: f64,
    state: &[f64],
    in_logs: &[bool],
) -> DMatrix<f64> {
    let mut jacobian = evaluator.jacobian(time, state);
    if !in_logs.contains(&true) {
        return jacobian;
    }

    let per_capita = evaluator.growth_jacobian(time, state, &[]);
    let marked = || (0..state.len()).filter(|&i| in_logs[i]);
    for i in marked() {
        jacobian.set_row(i, &per_capita.row(i));
    }
    for j in marked() {
        jacobian.column_mut(j).scale_mut(state[j]);
    }
    jacobian
}

/// The ups and downs of the logarithm of one population.
#[derive(Clone)]
struct Swings {
    /// The lowest since it last rose, and the highest ever.
    trough: f64,
    peak: f64,
    last_fallen: f64,
    last_risen: f64,
    last_common: f64,
}

impl Swings {
    /// A change of the logarithm by this much, a factor of about 1000, is a fall or a rise.
    const SWING: f64 = 7.0;
    /// A population is common within this much of its peak's logarithm.
    const IN_SIGHT_OF_PEAK: f64 = 20.0;

    const UNSEEN: Swings = Swings {
        trough: f64::INFINITY,
        peak: f64::NEG_INFINITY,
        last_fallen: 0.0,
        last_risen: 0.0,
        last_common: 0.0,
    };

    fn observe(&mut self, time: f64, log: f64) {
        self.trough = self.trough.min(log);
        self.peak = self.peak.max(log);

        if log > self.trough + Self::SWING && self.trough.is_finite() {
            self.trough = log;
            self.last_risen = time;
        }
        if log < self.peak - Self::SWING {
            self.last_fallen = time;
        }
        if log > self.peak - Self::IN_SIGHT_OF_PEAK {
            self.last_common = time;
        }
    }

    fn recovers_after(&self, time: f64) -> bool {
        self.last_risen.min(self.last_common).min(self.last_fallen) > time
    }
}
