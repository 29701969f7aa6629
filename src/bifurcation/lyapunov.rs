//! The Lyapunov spectrum: the mean rates at which a frame of disturbances is stretched, with the frame made
//! orthonormal again after every step (Benettin, Galgani, Giorgilli and Strelcyn 1980).
//!
//! Where a population crashes and recovers, its part of a disturbance is lost to rounding in the trough. It is
//! then measured in ln x, which leaves the exponents as they are for as long as the population keeps coming back.

use super::transfer::{NODES, transfer};
use crate::model::Evaluator;
use crate::solve::{Control, Orbit, Problem, Settings, Stop, integrate};
use nalgebra::{DMatrix, DVector};
use std::ops::ControlFlow::{self, Break, Continue};

const LARGEST: usize = 40;
/// The run goes on past its end, for at most this many of its lengths, while the estimate is still moving.
const LONGEST: f64 = 1000.0;
/// In multiplications.
const BUDGET: f64 = 4e8;

/// How long the run goes on past its end.
#[derive(Clone, Copy, PartialEq)]
enum Precision {
    /// While the digits of the estimate still move.
    Digits,
    /// Only until the largest exponent is plainly positive, and on a fifth of the budget.
    Sign,
}

#[derive(Clone, Debug)]
pub struct Spectrum {
    /// The largest first.
    pub exponents: Vec<f64>,
    /// Standard errors, from six stretches of the run.
    pub errors: Vec<f64>,
    pub until: f64,
    pub stop: Option<Stop>,
}

/// The ups and downs of the logarithm of one population.
#[derive(Clone)]
struct Swings {
    trough: f64,
    peak: f64,
    /// The last times at which it was far below its peak, had grown a thousandfold, and was in sight of its peak.
    fallen: f64,
    risen: f64,
    common: f64,
}

impl Swings {
    fn note(&mut self, elapsed: f64, log: f64) {
        (self.trough, self.peak) = (self.trough.min(log), self.peak.max(log));
        if log > self.trough + 7.0 && self.trough.is_finite() {
            (self.trough, self.risen) = (log, elapsed);
        }
        if log < self.peak - 7.0 {
            self.fallen = elapsed;
        }
        if log > self.peak - 20.0 {
            self.common = elapsed;
        }
    }
}

struct Stretching {
    swings: Vec<Swings>,
    /// The angle through which the frame has been turned.
    turning: f64,
    frame: DMatrix<f64>,
    sums: DVector<f64>,
    /// Times and the sums then, ever more sparsely.
    marks: Vec<(f64, DVector<f64>)>,
    work: f64,
    wanted: f64,
    precision: Precision,
}

impl Stretching {
    fn carry(&mut self, matrix: &DMatrix<f64>) {
        let Some((q, r)) = crate::matrix::dense::qr(matrix * &self.frame) else { return self.lose_track() };
        self.sums += r.diagonal().map(|entry| entry.abs().max(1e-300).ln());
        self.frame = q;
        self.work += 300.0 + 12.0 * (self.sums.len() as f64).powi(3);
    }

    /// After a step that has no finite Jacobian, no exponent has a value, and more work is of no use.
    fn lose_track(&mut self) {
        self.sums.fill(f64::NAN);
        self.work = f64::INFINITY;
    }

    /// Over the run but its first tenth: the exponents, and their errors.
    fn estimate(&self) -> Option<[DVector<f64>; 2]> {
        let last = self.marks.last()?;
        let cuts = [0.1, 0.25, 0.4, 0.55, 0.7, 0.85, 1.0].map(|share| {
            self.marks.iter().rfind(|(time, _)| *time <= share * last.0).unwrap_or(&self.marks[0])
        });
        let rate = |from: &(f64, DVector<f64>), to: &(f64, DVector<f64>)| (&to.1 - &from.1) / (to.0 - from.0);
        let mean = (last.0 > cuts[0].0).then(|| rate(cuts[0], last))?;
        let squares: DVector<f64> =
            cuts.windows(2).map(|pair| (rate(pair[0], pair[1]) - &mean).map(|gap| gap * gap)).sum();
        Some([mean, squares.map(|sum| if sum.is_finite() { (sum / 30.0).sqrt() } else { f64::MAX })])
    }

    /// The exponents, if their errors are within a `share` of the largest.
    fn steady(&self, share: f64) -> Option<DVector<f64>> {
        self.estimate()
            .filter(|[exponents, errors]| errors.amax() < share * exponents.amax())
            .map(|[own, _]| own)
    }

    fn note(&mut self, elapsed: f64, logs: &[f64], control: &Control) -> ControlFlow<()> {
        self.swings.iter_mut().zip(logs).for_each(|(own, log)| own.note(elapsed, *log));
        control.report((elapsed / self.wanted).min(0.5) + 0.5 * self.work / BUDGET);
        if self.marks.last().is_some_and(|(time, _)| elapsed < 1.02 * time) {
            return Continue(());
        }
        self.marks.push((elapsed, self.sums.clone()));
        // Steady parting may be a population that is still growing towards its limit.
        let is_settled =
            || self.steady(1e-5).is_some_and(|exponents| exponents.max() < 1e-4 * exponents.amax());
        let budget = match self.precision {
            _ if elapsed < self.wanted => 30.0 * BUDGET,
            Precision::Digits => BUDGET,
            Precision::Sign => BUDGET / 5.0,
        };
        let is_plainly_chaotic = || self.precision == Precision::Sign && self.is_plainly_chaotic();
        if self.work > budget || (elapsed >= self.wanted && (is_settled() || is_plainly_chaotic())) {
            Break(())
        } else {
            Continue(())
        }
    }

    /// The largest exponent is known to a twentieth, and has stretched by far more than a transient could.
    fn is_plainly_chaotic(&self) -> bool {
        self.estimate().is_some_and(|[exponents, errors]| {
            let largest = exponents.imax();
            exponents[largest] > 20.0 * errors[largest] && exponents[largest] * self.elapsed() > 100.0
        })
    }

    fn new(n: usize, wanted: f64, precision: Precision) -> Stretching {
        // A slanted frame, so that no vector starts on an invariant axis.
        let slanted =
            DMatrix::from_fn(n, n, |i, j| (1.0 + 2.4 * (i * n + j * j) as f64).sin() + f64::from(i == j));
        Stretching {
            swings: vec![
                Swings {
                    trough: f64::INFINITY,
                    peak: f64::NEG_INFINITY,
                    fallen: 0.0,
                    risen: 0.0,
                    common: 0.0
                };
                n
            ],
            turning: 0.0,
            frame: crate::matrix::dense::qr(slanted).map_or_else(|| DMatrix::identity(n, n), |(q, _)| q),
            sums: DVector::zeros(n),
            marks: vec![(0.0, DVector::zeros(n))],
            work: 0.0,
            wanted,
            precision,
        }
    }

    fn elapsed(&self) -> f64 {
        self.marks[self.marks.len() - 1].0
    }

    /// Which populations crash and come back, in the second half of the run too. One that only ever grows does
    /// not.
    fn recovering(&self, factored: &[bool]) -> Vec<bool> {
        let is_late = |own: &Swings| own.risen.min(own.common).min(own.fallen) > 0.5 * self.elapsed();
        self.swings.iter().zip(factored).map(|(own, factored)| *factored && is_late(own)).collect()
    }

    fn along_map(&mut self, problem: &Problem, in_logs: &[bool], control: &Control) -> Option<Stop> {
        let mut orbit = Orbit::new(&problem.system, problem.start());
        for step in 0..(LONGEST * self.wanted) as u64 {
            match orbit.step_with_slopes(problem.span[0] + step as f64, in_logs) {
                _ if control.is_cancelled() => return Some(Stop::Cancelled),
                Ok(slopes) => self.carry(&slopes),
                Err(stop) => return Some(stop),
            }
            if self.note((step + 1) as f64, &orbit.logs(), control).is_break() {
                break;
            }
        }
        None
    }

    fn along_flow(&mut self, problem: &Problem, in_logs: &[bool], control: &Control) -> Option<Stop> {
        let (system, n, from) = (&problem.system, in_logs.len(), problem.span[0]);
        let settings = Settings {
            fewest_steps: 20.0 * LONGEST,
            fewest_forced_steps: 200.0 * LONGEST,
            max_steps: u64::MAX,
            ..problem.settings
        };
        let (mut evaluator, span) = (system.evaluator(), [from, from + LONGEST * self.wanted]);
        let (stop, _) = integrate(system, problem.start(), span, &settings, &control.quiet(), &mut |step| {
            let values =
                crate::matrix::eigenvalues(&evaluator.jacobian(step.to, step.state())).unwrap_or_default();
            let speed = values.iter().map(|value| value.norm()).fold(0.0, f64::max);
            self.turning += (step.to - step.from) * values.iter().map(|value| value.im).fold(0.0, f64::max);
            let pieces =
                ((step.to - step.from) * speed / if step.curved { 0.25 } else { 0.5 }).ceil().clamp(1.0, 1e6);
            let length = (step.to - step.from) / pieces;
            for piece in 0..pieces as usize {
                let jacobians = NODES
                    .map(|node| step.from + length * (piece as f64 + node))
                    .map(|time| slopes(&mut *evaluator, time, &step.at(time)[..n], in_logs));
                match transfer(length, &jacobians) {
                    Some(matrix) => self.carry(&matrix),
                    None => self.lose_track(),
                }
            }
            self.work += 10.0 * pieces * system.field.cost() as f64;
            self.note(step.to - from, step.logs(), control)
        });
        stop
    }
}

/// The Jacobian of a flow, in ln|x| for the variables that `in_logs` marks.
fn slopes(evaluator: &mut dyn Evaluator, time: f64, state: &[f64], in_logs: &[bool]) -> DMatrix<f64> {
    let mut matrix = evaluator.jacobian(time, state);
    if in_logs.contains(&true) {
        let (per_capita, marked) =
            (evaluator.growth_jacobian(time, state, &[]), (0..state.len()).filter(|&i| in_logs[i]));
        marked.clone().for_each(|i| matrix.set_row(i, &per_capita.row(i)));
        marked.for_each(|j| matrix.column_mut(j).scale_mut(state[j]));
    }
    matrix
}

pub fn lyapunov_spectrum(problem: &Problem, control: &Control) -> Result<Spectrum, String> {
    spectrum(problem, Precision::Digits, control)
}

/// As `lyapunov_spectrum`, only far enough to tell chaos from a torus.
pub fn rough_lyapunov_spectrum(problem: &Problem, control: &Control) -> Result<Spectrum, String> {
    spectrum(problem, Precision::Sign, control)
}

fn spectrum(problem: &Problem, precision: Precision, control: &Control) -> Result<Spectrum, String> {
    let (system, n, [from, to]) = (&problem.system, problem.system.dimension(), problem.span);
    if n > LARGEST {
        return Err(format!("the model has too many variables: the limit is {LARGEST}"));
    }
    let measure = |in_logs: &[bool]| {
        let mut own = Stretching::new(n, (to - from).abs(), precision);
        let follow = if system.is_discrete() { Stretching::along_map } else { Stretching::along_flow };
        let stop = follow(&mut own, problem, in_logs, control);
        (own, stop)
    };
    let plain = measure(&vec![false; n]);
    let recovering = plain.0.recovering(&system.factored);
    let (own, stop) = if recovering.contains(&true) { measure(&recovering) } else { plain };
    // Exponential growth overflows in the end, which is no failure past the user's run.
    let has_outgrown = matches!(stop, Some(Stop::BlowUp { .. }))
        && own.elapsed() >= own.wanted
        && own.steady(1e-2).is_some();
    let stop = stop.filter(|_| !has_outgrown);
    let [exponents, errors] =
        own.estimate().filter(|[exponents, _]| exponents.iter().all(|value| value.is_finite())).ok_or_else(
            || stop.as_ref().map_or("the Jacobian has no value on the orbit".into(), Stop::to_string),
        )?;
    // Round a centre two exponents are equal, and an error of e in a step parts them by √e.
    let least = 3e-4 * own.turning / own.elapsed();
    let errors = errors.zip_map(&exponents, |error, own| {
        if exponents.iter().filter(|other| (*other - own).abs() < 4.0 * least).count() > 1 {
            error.max(least)
        } else {
            error
        }
    });
    let mut pairs: Vec<(f64, f64)> = exponents.iter().copied().zip(errors.iter().copied()).collect();
    pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
    let (exponents, errors) = pairs.into_iter().unzip();
    Ok(Spectrum { exponents, errors, until: from + own.elapsed(), stop })
}
