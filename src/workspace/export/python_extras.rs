//! Drivers and pulses in a module for SciPy.

use super::equations::PULSE_LEAD;
use super::program::Program;
use super::python::{INDENT, function};
use crate::expr::{Between, exact_number};
use crate::model::Timing;

const STEPWISE: &str = "def stepwise(t, times, values):
    return values[max(np.searchsorted(times, t, side=\"right\") - 1, 0)]";

const EVERY: &str = "def every(period, first, end):
    return first + period * np.arange(max(0, (end - first) // period + 2))";

const CROSSING: &str = r#"def crossing(k, holds):
    """An event for solve_ivp, at which condition k changes."""

    def margin(t, state, parameters):
        return margins(t, state, parameters)[k]

    margin.terminal = True
    margin.direction = -1 if holds else 1
    return margin"#;

const WITH_PULSES: &str = r#"def solve_with_pulses(state, times, parameters, **options):
    """The state at each time. The solver starts afresh after every pulse."""
    t, end = times[0], times[-1]
    lead = LEAD * (end - t)
    schedule = timetable(end, state, parameters)
    due = [(float(f"{time:.13g}"), k) for k, some in enumerate(schedule) for time in some]
    due = sorted((pulse for pulse in due if pulse[0] >= t - lead), reverse=True)
    held = np.array(margins(t, state, parameters)) >= 0
    holds = held.copy()
    states = []
    while True:
        before = np.array(margins(t, state, parameters))
        while due and due[-1][0] <= t + lead:
            state = PULSES[due.pop()[1]](t, state, parameters)
        for _ in range(1000):
            after = np.array(margins(t, state, parameters))
            holds = np.where(after == before, holds, after > 0)
            turned = np.flatnonzero(holds & ~held)
            before, held = after, holds.copy()
            if turned.size == 0:
                break
            for k in turned:
                state = PULSES[len(schedule) + k](t, state, parameters)
        else:
            raise RuntimeError("the pulses set one another off without end")
        if t >= end - lead:
            return states + [state] * (len(times) - len(states))

        run = solve_ivp(
            rates, (t, min(due[-1][0], end) if due else end), state, args=(parameters,),
            events=[crossing(k, now) for k, now in enumerate(holds)], dense_output=True, **options,
        )
        if not run.success:
            raise RuntimeError(run.message)
        t, state = run.t[-1], run.y[:, -1]
        states += [run.sol(time) for time in times[len(states):] if time < t - lead]

        # Conditions that share a threshold change together, and solve_ivp reports only one.
        now = np.array(margins(t, state, parameters))
        for k, found in enumerate(run.t_events):
            if found.size:
                holds = np.where((now == now[k]) & (held == held[k]), ~held, holds)"#;

/// The times and the values of each driver.
pub fn drivers(program: &Program) -> String {
    let mut lines = Vec::new();
    let mut has_steps = false;
    for (name, table) in program.drivers() {
        let [times, values] = program.columns(table, ["np.array([", "])"], "        ");
        lines.push(format!(
            "    \"{name}\": (\n        {times},\n        {values},\n    ),"
        ));
        has_steps |= table.between == Between::Step;
    }
    if lines.is_empty() {
        return String::new();
    }

    let tables = format!("DRIVERS = {{\n{}\n}}", lines.join("\n"));
    if has_steps {
        format!("{tables}\n\n\n{STEPWISE}")
    } else {
        tables
    }
}

/// It defines `solve_with_pulses`.
pub fn pulses(program: &Program) -> String {
    let pulses = &program.listing.equations.pulses;
    if pulses.is_empty() {
        return String::new();
    }

    let mut blocks = Vec::new();
    let mut names = Vec::new();
    for (number, pulse) in (1..).zip(pulses) {
        let places = 0..program.variables.len();
        let mut state: Vec<String> = places.map(|i| format!("state[{i}]")).collect();
        for &(variable, value) in &pulse.resets {
            state[variable] = program.formula(value);
        }
        let name = format!("pulse_{number}");
        let state = program.list(["[", "]"], &state, INDENT);
        blocks.push(function(program, &name, &pulse.values(), &state));
        names.push(name);
    }

    let mut times = Vec::new();
    let mut time_roots = Vec::new();
    let mut margins = Vec::new();
    for pulse in pulses {
        let formulas = pulse.timing.formulas();
        let written = program.all(&formulas).join(", ");
        times.push(match pulse.timing {
            Timing::Every { .. } => format!("every({written}, end=t)"),
            Timing::At(_) => format!("[{written}]"),
            Timing::When { margin, .. } => {
                margins.push(margin);
                continue;
            }
        });
        time_roots.extend(formulas);
    }

    let times = program.list(["[", "]"], &times, INDENT);
    let measures = program.list(["[", "]"], &program.all(&margins), INDENT);
    blocks.extend([
        format!(
            "PULSES = {}\n# Times that differ by this share of the run count as one.\nLEAD = {}",
            program.list(["[", "]"], &names, ""),
            exact_number(PULSE_LEAD)
        ),
        EVERY.into(),
        function(program, "timetable", &time_roots, &times),
        function(program, "margins", &margins, &measures),
        CROSSING.into(),
        WITH_PULSES.into(),
    ]);
    blocks.join("\n\n\n")
}
