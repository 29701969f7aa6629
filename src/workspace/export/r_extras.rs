//! Drivers, the past and pulses in a script for deSolve.

use super::equations::PULSE_LEAD;
use super::program::Program;
use super::r::{INDENT, function, statements};
use crate::expr::{Between, Id, exact_number};
use crate::model::Timing;

const PAST: &str = "\
# Variable i at an earlier time. `now` is its value at the present time t.
ecophase.past <- function(time, i, t, now) {
  if (time >= t) now
  else if (time < times[1]) history(time, start, parms)[[i]]
  else if (time == times[1]) state[[i]]
  else lagvalue(time, i)
}";

const EVENTS: &str = "\
# The solver stops where one of these is 0. It does so a little before each time that is set, so
# that a row at that time shows the state after the pulse.
roots <- function(t, state, parms) {
  c(t - c(due$time, 2 * max(abs(times)) + 1)[1] + lead, margins(t, state, parms))
}

# The timed pulses that are due, and then each whose condition has turned true.
event <- function(t, state, parms) {
  before <- margins(t, state, parms)
  holds <- ifelse(before == 0 & t > times[1], !held, before >= 0)
  while (nrow(due) > 0 && due$time[1] <= t + 2 * lead) {
    state <- pulses[[due$pulse[1]]](t, state, parms)
    due <<- due[-1, ]
  }
  for (round in 1:1000) {
    after <- margins(t, state, parms)
    holds <- ifelse(after == before, holds, after > 0)
    before <- after
    turned <- which(holds & !held)
    held <<- holds
    if (length(turned) == 0) return(state)
    for (k in turned) state <- pulses[[length(schedule) + k]](t, state, parms)
  }
  stop(\"the pulses set one another off without end\")
}

schedule <- timetable(times[1], state, parms)
due <- data.frame(
  time = signif(as.numeric(unlist(schedule)), 13),
  pulse = rep(seq_along(schedule), lengths(schedule))
)
due <- due[order(due$time), ]
due <- due[due$time >= times[1] - lead, ]
held <- margins(times[1], state, parms) >= 0
state <- event(times[1], state, parms)";

const EVERY: &str = "\
ecophase.every <- function(period, first) {
  first + period * 0:max(0, ceiling((max(times) - first) / period))
}";

/// A function of time for each driver. The dot keeps its name apart from the model's.
pub fn drivers(program: &Program) -> String {
    let mut blocks = Vec::new();
    for (name, table) in program.drivers() {
        let [times, values] = program.columns(table, ["c(", ")"], "  ");
        let method = match table.between {
            Between::Linear => "linear",
            Between::Step => "constant",
        };
        blocks.push(format!(
            "{name}.at <- approxfun(\n  {times},\n  {values},\n  \
             method = \"{method}\", rule = 2\n)"
        ));
    }
    blocks.join("\n\n")
}

pub fn past(program: &Program) -> String {
    let equations = &program.listing.equations;
    if equations.lags.is_empty() {
        return String::new();
    }

    let mut roots = Vec::new();
    let mut values = Vec::new();
    for (variable, name) in program.variables.iter().enumerate() {
        let history = equations.history_of(variable);
        roots.extend(history);
        values.push(history.map_or(name.clone(), |past| program.formula(past)));
    }
    let history = returning(program, &roots, &program.list(["c(", ")"], &values, INDENT));
    format!("start <- state\nhistory <- {history}\n\n{PAST}")
}

/// It defines `roots` and `event`, and applies the pulses that fall on the start.
pub fn pulses(program: &Program) -> String {
    let pulses = &program.listing.equations.pulses;
    if pulses.is_empty() {
        return String::new();
    }

    let mut blocks = vec!["pulses <- list()".to_string()];
    for (number, pulse) in (1..).zip(pulses) {
        let mut state = program.variables.clone();
        for &(variable, value) in &pulse.resets {
            state[variable] = program.formula(value);
        }
        let entries = program.variables.iter().zip(state);
        let entries: Vec<String> = entries.map(|(x, new)| format!("{x} = {new}")).collect();
        let state = program.list(["c(", ")"], &entries, INDENT);
        let reset = returning(program, &pulse.values(), &state);
        blocks.push(format!("pulses[[{number}]] <- {reset}"));
    }

    let mut times = Vec::new();
    let mut time_roots = Vec::new();
    let mut margins = Vec::new();
    for pulse in pulses {
        let function = match pulse.timing {
            Timing::Every { .. } => "ecophase.every",
            Timing::At(_) => "c",
            Timing::When { margin, .. } => {
                margins.push(margin);
                continue;
            }
        };
        let formulas = pulse.timing.formulas();
        times.push(format!("{function}({})", program.all(&formulas).join(", ")));
        time_roots.extend(formulas);
    }

    let times = program.list(["list(", ")"], &times, INDENT);
    let measures = program.list(["as.numeric(c(", "))"], &program.all(&margins), INDENT);
    blocks.extend([
        EVERY.into(),
        format!("timetable <- {}", returning(program, &time_roots, &times)),
        format!(
            "# Each is positive where the condition of a pulse holds.\nmargins <- {}",
            returning(program, &margins, &measures)
        ),
        format!("lead <- {} * diff(range(times))", exact_number(PULSE_LEAD)),
        EVENTS.into(),
    ]);
    blocks.join("\n\n")
}

fn returning(program: &Program, roots: &[Id], returned: &str) -> String {
    function(&statements(program, roots, &[]), returned)
}
