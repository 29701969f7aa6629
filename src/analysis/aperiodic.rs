//! Naming a motion that never repeats itself, by its Lyapunov exponents.
//!
//! In chaos the largest exponent is positive. On a torus it is 0, as is a second one for a flow,
//! whose first 0 lies along the orbit (Eckmann and Ruelle 1985).

use crate::bifurcation::{Spectrum, rough_lyapunov_spectrum};
use crate::solve::{Control, Problem, integrate, iterate};
use crate::stability::Equilibria;
use std::ops::ControlFlow::Continue;

/// An exponent is told from 0 at this many standard errors, and once it has stretched by e to this
/// power.
const STANDARD_ERRORS: f64 = 4.0;
const LEAST_STRETCHING: f64 = 20.0;
/// A population whose peaks are below this share of its scale, and have fallen by the second factor
/// from one stretch of the run to the next, is dying out.
const RARE: f64 = 1e-6;
const DECLINE: f64 = 1e-2;
/// The exponents are measured over at least this share of the time for which the run was followed.
const MEASURED_SHARE: f64 = 0.02;

#[derive(Clone, Debug, PartialEq)]
pub struct Aperiodic {
    /// Its largest Lyapunov exponent, if it is chaos.
    pub chaos: Option<f64>,
    pub is_torus: bool,
    /// The populations that die out, or were never there.
    pub lost: Vec<bool>,
}

/// For a run that has kept fluctuating `until` that time. `None` if it cannot be followed again.
pub fn aperiodic(
    problem: &Problem,
    found: &Equilibria,
    until: f64,
    control: &Control,
) -> Option<Aperiodic> {
    let [from, to] = problem.span;
    let whole = |time: f64| {
        if problem.system.is_discrete() {
            time.ceil()
        } else {
            time
        }
    };
    let half = whole(0.5 * (until - from));
    let stretch = |start: &[f64], length: f64| Problem {
        span: [from, from + length],
        ..problem.starting_at(start)
    };

    let n = problem.system.dimension();
    let early = Peaks::of_second_half(&stretch(problem.start(), half), control)?;
    let late = Peaks::of_second_half(&stretch(&early.last, half), control)?;
    let region = &found.region;
    let is_lost = |i: usize| {
        region.populations[i]
            && late.largest[i] <= RARE * region.scales[i]
            && late.largest[i] <= DECLINE * early.largest[i]
    };
    let mut motion = Aperiodic {
        chaos: None,
        is_torus: false,
        lost: (0..n).map(is_lost).collect(),
    };

    let length = whole((to - from).min(half).max(MEASURED_SHARE * half));
    if let Ok(spectrum @ Spectrum { stop: None, .. }) =
        rough_lyapunov_spectrum(&stretch(&late.last, length), control)
    {
        let duration = spectrum.until - from;
        let is_zero = |k: usize| {
            let size = spectrum.exponents[k].abs();
            size <= STANDARD_ERRORS * spectrum.errors[k] || size * duration <= LEAST_STRETCHING
        };
        let is_plainly_zero =
            |k: usize| k < n && spectrum.exponents[k].abs() * duration <= LEAST_STRETCHING;

        if spectrum.exponents[0] > 0.0 && !is_zero(0) {
            motion.chaos = Some(spectrum.exponents[0]);
        }
        let zeros = found.totals.len() + if problem.system.is_discrete() { 1 } else { 2 };
        motion.is_torus = (0..zeros).all(is_plainly_zero);
    }
    Some(motion)
}

/// The largest value of each variable at the end of a step. A true peak may lie inside one, but
/// only orders of magnitude matter here.
struct Peaks {
    largest: Vec<f64>,
    /// The state in which the run ends.
    last: Vec<f64>,
}

impl Peaks {
    /// `None` if the run stops early.
    fn of_second_half(problem: &Problem, control: &Control) -> Option<Peaks> {
        let Problem {
            system,
            span,
            settings,
            ..
        } = problem;
        let start = problem.start();
        let middle = 0.5 * (span[0] + span[1]);

        let mut peaks = Peaks {
            largest: vec![f64::NEG_INFINITY; start.len()],
            last: start.to_vec(),
        };
        let mut see = |time: f64, state: &[f64]| {
            if time > middle {
                for (largest, x) in peaks.largest.iter_mut().zip(state) {
                    *largest = largest.max(*x);
                }
                peaks.last.copy_from_slice(state);
            }
            Continue(())
        };

        let (stop, _) = if system.is_discrete() {
            iterate(system, start, *span, settings, control, see)
        } else {
            integrate(system, start, *span, settings, control, &mut |step| {
                see(step.to, step.state())
            })
        };
        stop.is_none().then_some(peaks)
    }
}
