//! Steps in time for rates that depend on it: none spans a switch, and none hides a pulse.
//!
//! The run is cut at the switches in its formulas. Each part is cut evenly, and a step is then
//! halved for as long as interval arithmetic allows that a rate changes much within it.

use super::events::Events;
use super::limit::Limit;
use super::process::Process;
use crate::expr::number::Interval;
use crate::model::TimeSwitches;
use crate::solve::even_times;

const MOST_STEPS: usize = 200_000;
/// Rates are looked at with every count at this value.
const TYPICAL_COUNT: f64 = 3.0;
/// The share by which a rate may vary within a step.
const VARIATION: f64 = 0.25;
/// A change in the expected number of events that needs no step of its own.
const NEGLIGIBLE: f64 = 1e-7;
/// No step is halved below this share of the run.
const SHORTEST_STEP: f64 = 1e-10;
/// This share of a step is not looked at on either side, since a switch may lie at its end.
const MARGIN: f64 = 1e-6;

/// The rates are sampled on at least this many steps in the search for their peaks.
const SAMPLED_STEPS: usize = 64;
/// Up to this many of those samples are kept beside the peaks.
const SPREAD_TIMES: usize = 12;

/// About `count` steps, and more where the rates change abruptly.
pub fn steps(
    process: &Process,
    events: &Events,
    [from, to]: [f64; 2],
    count: usize,
) -> Result<Vec<[f64; 2]>, Limit> {
    let switches = process.problem.system.compiled().map(TimeSwitches::new);
    let mut machine = events.rates.machine(&process.model.parameters.enclosures);
    let state = vec![Interval::point(TYPICAL_COUNT); process.model.variables.len()];

    let mut changes_abruptly = |[start, end]: [f64; 2]| {
        let length = end - start;
        let inside = Interval::new(start + MARGIN * length, end - MARGIN * length);
        let rates = machine.evaluate(inside, &state);
        rates
            .iter()
            .any(|rate| rate.width() * length > NEGLIGIBLE && rate.width() > VARIATION * rate.high)
    };

    let mut steps = Vec::new();
    let mut time = from;
    while time < to {
        let next_switch = switches
            .as_ref()
            .and_then(|switches| switches.next(time, to));
        let (before_switch, after_switch) = next_switch.unwrap_or((to, to));

        // The earliest step is on top of the stack.
        let pieces = ((count as f64 * (before_switch - time) / (to - from)).ceil() as usize).max(1);
        let cuts = even_times([time, before_switch], pieces + 1);
        let mut pending: Vec<[f64; 2]> = cuts
            .windows(2)
            .rev()
            .map(|pair| [pair[0], pair[1]])
            .collect();

        while let Some([start, end]) = pending.pop() {
            if end - start > SHORTEST_STEP * (to - from) && changes_abruptly([start, end]) {
                let middle = start.midpoint(end);
                pending.extend([[middle, end], [start, middle]]);
            } else if steps.len() < MOST_STEPS {
                steps.push([start, end]);
            } else {
                return Err(Limit::TimeSteps { most: MOST_STEPS });
            }
        }
        time = after_switch;
    }
    Ok(steps)
}

/// The times at which to ask whether an event can fire at all: some spread over the run, and for
/// each event the one at which its rate is highest.
pub fn telling_times(process: &Process, events: &Events) -> Result<Vec<f64>, Limit> {
    let mut machine = events.rates.machine(&process.model.parameters.values);
    let state = vec![TYPICAL_COUNT; process.model.variables.len()];

    let steps = steps(process, events, process.problem.span, SAMPLED_STEPS)?;
    let middles: Vec<f64> = steps
        .iter()
        .map(|[start, end]| start.midpoint(*end))
        .collect();
    let rates: Vec<Vec<f64>> = middles
        .iter()
        .map(|time| machine.evaluate(*time, &state))
        .collect();

    let stride = middles.len().div_ceil(SPREAD_TIMES).max(1);
    let spread = middles.iter().copied().step_by(stride);
    let peaks = (0..events.list.len()).filter_map(|event| {
        let highest =
            (0..middles.len()).max_by(|&a, &b| rates[a][event].total_cmp(&rates[b][event]))?;
        Some(middles[highest])
    });
    Ok(spread.chain(peaks).collect())
}
