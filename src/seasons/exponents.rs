//! The Lyapunov exponents of a run that has a beat or pulses.

use super::settle::without;
use super::stroboscope::{Beat, MOST_VARIABLES, ROUGH, Stroboscope};
use super::variations::{Carried, Until, Variations};
use crate::bifurcation::{Spectrum, SpectrumError, Stretching};
use crate::matrix::eigenvalues;
use crate::solve::{Control, Problem, Pulsing, Settings, Trajectory, advance};
use crate::sorting::Arrange;
use crate::stability::{Depth, Region};
use nalgebra::DMatrix;
use std::ops::ControlFlow::Continue;

/// The frame is made orthonormal again before the fastest mode has changed by e to this power,
/// which keeps the digits of the smallest exponent.
const LONGEST_STRETCH: f64 = 6.0;
/// The user's run is cut into at least this many stretches, and at most that many are taken.
const FEWEST_STRETCHES: f64 = 50.0;
const MOST_STRETCHES: usize = 6000;
/// A model with a beat is followed for up to this many lengths of the user's run.
const LONGEST: f64 = 30.0;
/// The largest exponent over some laps is told from 0 at this many standard errors, and once it has
/// stretched by e to the second power. Below the third it is 0.
const STANDARD_ERRORS: f64 = 4.0;
const LEAST_STRETCHING: f64 = 15.0;
const NO_STRETCHING: f64 = 4.0;

/// What a run that never repeats itself is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    /// With its largest exponent.
    Chaos(f64),
    Torus,
}

impl Motion {
    /// Of chaos.
    pub fn exponent(self) -> Option<f64> {
        match self {
            Motion::Chaos(exponent) => Some(exponent),
            Motion::Torus => None,
        }
    }
}

/// The spectrum of a flow with pulses. `run` is the problem's, and gives its scale.
pub fn pulsed_spectrum(
    problem: &Problem,
    run: &Trajectory,
    control: &Control,
) -> Result<Spectrum, SpectrumError> {
    let system = &problem.system;
    let n = system.dimension();
    if n > MOST_VARIABLES {
        return Err(SpectrumError::TooManyVariables {
            most: MOST_VARIABLES,
        });
    }
    let scales = Region::around(problem, run).scales;
    let variations = Variations::new(system, &scales).filter(Variations::are_exact);
    let variations = variations.ok_or(SpectrumError::NoJacobian)?;

    let [from, to] = problem.span;
    let length = if Beat::of(system).is_some() {
        LONGEST
    } else {
        1.0
    } * (to - from);
    let mut settings = Settings {
        rtol: ROUGH,
        fewest_forced_steps: 2.0,
        ..problem.settings
    };

    let mut evaluator = system.evaluator();
    let mut stretching = Stretching::new(n);
    let mut now = Carried::starting(from, problem.start());
    let mut stop = None;
    for count in 0..MOST_STRETCHES {
        control.report(count as f64 / MOST_STRETCHES as f64);
        let modes = eigenvalues(&evaluator.jacobian(now.time, &now.state)).unwrap_or_default();
        let fastest = modes.iter().map(|mode| mode.re.abs()).fold(0.0, f64::max);
        let stretch = ((to - from) / FEWEST_STRETCHES).min(LONGEST_STRETCH / fastest);
        let end = (now.time + stretch).min(from + length);

        let start = Carried::starting(now.time, &now.state);
        let Some(next) = variations.carry(
            start,
            Until::Time(end),
            (&settings, false),
            &control.quiet(),
        ) else {
            (_, stop, _) = advance(system, &now.state, [now.time, end], &settings, control);
            break;
        };
        stretching.carry(&next.jacobian);
        stretching.mark(next.time - from);
        now = next;
        settings.pulses = Pulsing::AfterStart;
        if end == from + length {
            break;
        }
    }

    let Some(estimate) = stretching
        .estimate()
        .filter(|x| x.exponents.iter().all(|x| x.is_finite()))
    else {
        return Err(stop.map_or(SpectrumError::NoJacobian, SpectrumError::Stopped));
    };
    let mut order: Vec<usize> = (0..n).collect();
    order.arrange_by_value(|&i| -estimate.exponents[i]);
    Ok(Spectrum {
        exponents: order.iter().map(|&i| estimate.exponents[i]).collect(),
        errors: order.iter().map(|&i| estimate.errors[i]).collect(),
        until: from + stretching.elapsed(),
        stop,
    })
}

impl Stroboscope {
    /// Of the run from a look, without the populations that are `lost`.
    /// `None` if the largest exponent does not tell.
    pub fn motion(&self, look: &[f64], lost: &[bool], control: &Control) -> Option<Motion> {
        let laps = self.most_laps(Depth::Patient);
        let present: Vec<usize> = self.structure.moving().filter(|&i| !lost[i]).collect();

        let mut stretching = Stretching::new(present.len());
        let mut state = without(look, lost);
        let start = state.clone();
        for lap in 1..=laps {
            let (end, jacobian) =
                self.linearised(&state, (1, super::stroboscope::ROUGH), false, control)?;
            stretching.carry(&DMatrix::from_fn(present.len(), present.len(), |i, j| {
                let [row, column] = [present[i], present[j]];
                jacobian[(row, column)] * self.size_of(column, state[column])
                    / self.size_of(row, end[row])
            }));
            stretching.mark(lap as f64);
            state = end;
        }

        let estimate = stretching.estimate()?;
        let largest = estimate.exponents.imax();
        let exponent = estimate.exponents[largest];
        let growth = exponent * laps as f64;
        if growth > LEAST_STRETCHING && exponent > STANDARD_ERRORS * estimate.errors[largest] {
            return Some(Motion::Chaos(
                exponent / self.mean_lap(&start, laps, control)?,
            ));
        }

        // Each conserved total has an exponent of 0 of its own.
        let is_zero = |exponent: &&f64| exponent.abs() * (laps as f64) < NO_STRETCHING;
        let zeros = estimate.exponents.iter().filter(is_zero).count();
        (growth < NO_STRETCHING && zeros > self.structure.totals.len()).then_some(Motion::Torus)
    }

    fn mean_lap(&self, look: &[f64], laps: usize, control: &Control) -> Option<f64> {
        if let Beat::Period(period) = self.beat {
            return Some(period.length);
        }
        let mut duration = 0.0;
        let mut note = |elapsed: f64, _: &[f64]| {
            duration = elapsed;
            Continue(())
        };
        self.follow(look, (laps, ROUGH), &mut |_| {}, &mut note, control)
            .ok()?;
        Some(duration / laps as f64)
    }
}
