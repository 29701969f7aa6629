//! The largest Lyapunov exponent of a flow with delays, from one disturbance that is solved beside
//! the run. Its size is the largest that it has had over the last two lags.

use super::linear::lags_at;
use crate::bifurcation::{Spectrum, SpectrumError, Stretching};
use crate::model::System;
use crate::solve::{Control, Problem, Settings, Stop, integrate};
use nalgebra::DMatrix;
use std::ops::ControlFlow::{Break, Continue};

/// The disturbance starts at this size, and is followed while it stays within the range. Since its
/// equations are linear, only the ratio matters.
const FIRST_SIZE: f64 = 1e60;
const SIZES: std::ops::Range<f64> = 1e3..1e280;
/// The run goes on for at most this many lengths of the user's, or of the longest lag.
const LONGEST: f64 = 1e4;

/// Within `most_steps`. `scales` are typical sizes of the variables.
pub fn largest_exponent(
    problem: &Problem,
    scales: &[f64],
    most_steps: u64,
    control: &Control,
) -> Result<Spectrum, SpectrumError> {
    let n = scales.len();
    let model = problem
        .system
        .compiled()
        .and_then(|compiled| compiled.model.with_disturbance());
    let system = System::from_model(model.ok_or(SpectrumError::NoJacobian)?);

    let [from, to] = problem.span;
    let lags = lags_at(&problem.system, problem.start()).unwrap_or_default();
    let longest = lags.iter().map(|(_, length)| *length).fold(0.0, f64::max);
    let window = (2.0 * longest).max(1e-2 * (to - from));

    let mut start = problem.start().to_vec();
    start.extend((0..n).map(|i| FIRST_SIZE * scales[i] * (1.0 + 2.4 * i as f64).sin()));
    let settings = Settings {
        rtol: problem.settings.rtol.max(1e-7),
        riders: n,
        max_steps: u64::MAX,
        ..problem.settings
    };

    let mut stretching = Stretching::new(1);
    let mut sizes = [FIRST_SIZE, 0.0];
    let mut window_start = from;
    let mut steps = 0;
    let span = [from, from + LONGEST * (to - from).max(longest)];
    let (stop, _) = integrate(
        &system,
        &start,
        span,
        &settings,
        &control.quiet(),
        &mut |step| {
            let parts = step.state()[n..]
                .iter()
                .zip(scales)
                .map(|(y, scale)| (y / scale).abs());
            sizes[1] = parts.fold(sizes[1], f64::max);
            steps += 1;
            control.report(steps as f64 / most_steps as f64);

            if step.to - window_start >= window {
                stretching.carry(&DMatrix::from_element(1, 1, sizes[1] / sizes[0]));
                stretching.mark(step.to - from);
                sizes = [sizes[1], 0.0];
                window_start = step.to;
            }
            let goes_on = steps < most_steps && SIZES.contains(&sizes[0]) && sizes[1] < SIZES.end;
            if goes_on { Continue(()) } else { Break(()) }
        },
    );

    match (stretching.estimate(), stop) {
        (Some(estimate), stop @ (None | Some(Stop::TooManySteps { .. }))) => Ok(Spectrum {
            exponents: vec![estimate.exponents[0]],
            errors: vec![estimate.errors[0]],
            until: from + stretching.elapsed(),
            stop,
        }),
        (_, stop) => Err(stop.map_or(SpectrumError::NoJacobian, SpectrumError::Stopped)),
    }
}
