//! Steps in time for rates that depend on it: none spans a switch, and none hides a pulse.

use super::Limit;
use super::events::Events;
use super::process::Process;
use crate::expr::number::Interval;
use crate::model::TimeSwitches;

const MOST_STEPS: usize = 200_000;
/// Rates are looked at with every count at this value.
const TYPICAL: f64 = 3.0;
/// The share by which a rate may vary within a step.
const VARIATION: f64 = 0.25;
/// A change in the expected number of events that needs no step of its own.
const NEGLIGIBLE: f64 = 1e-7;

/// About `count` steps, and more where the rates change abruptly.
pub fn steps(
    process: &Process,
    events: &Events,
    [from, to]: [f64; 2],
    count: usize,
) -> Result<Vec<[f64; 2]>, Limit> {
    let (switches, mut machine) = (
        process.problem.system.compiled().map(TimeSwitches::new),
        events.rates.machine(&process.model.parameters.enclosures),
    );
    let state = vec![Interval::point(TYPICAL); process.model.variables.len()];
    let (mut time, mut steps) = (from, Vec::new());
    while time < to {
        let (end, resume) = switches.as_ref().and_then(|own| own.next(time, to)).unwrap_or((to, to));
        let pieces = ((count as f64 * (end - time) / (to - from)).ceil() as usize).max(1);
        let mut pending: Vec<[f64; 2]> = crate::solve::even_times([time, end], pieces + 1)
            .windows(2)
            .rev()
            .map(|pair| [pair[0], pair[1]])
            .collect();
        while let Some([a, b]) = pending.pop() {
            // The very ends are left out, since a switch may lie there.
            let is_abrupt =
                |rate: &Interval| rate.width() * (b - a) > NEGLIGIBLE && rate.width() > VARIATION * rate.high;
            if b - a > 1e-10 * (to - from)
                && machine
                    .evaluate(Interval::new(a + 1e-6 * (b - a), b - 1e-6 * (b - a)), &state)
                    .iter()
                    .any(is_abrupt)
            {
                pending.extend([[a.midpoint(b), b], [a, a.midpoint(b)]]);
            } else if steps.len() < MOST_STEPS {
                steps.push([a, b]);
            } else {
                return Err(Limit::TimeSteps { most: MOST_STEPS });
            }
        }
        time = resume;
    }
    Ok(steps)
}

/// Times spread over the run, and for each event the one at which its rate is highest.
pub fn telling_times(process: &Process, events: &Events) -> Result<Vec<f64>, Limit> {
    let (mut machine, state) = (
        events.rates.machine(&process.model.parameters.values),
        vec![TYPICAL; process.model.variables.len()],
    );
    let samples: Vec<(f64, Vec<f64>)> = steps(process, events, process.problem.span, 64)?
        .into_iter()
        .map(|[a, b]| (a.midpoint(b), machine.evaluate(a.midpoint(b), &state)))
        .collect();
    let peak = |event: usize| samples.iter().max_by(|a, b| a.1[event].total_cmp(&b.1[event]));
    Ok(samples
        .iter()
        .step_by(samples.len().div_ceil(12).max(1))
        .chain((0..events.list.len()).filter_map(peak))
        .map(|own| own.0)
        .collect())
}
