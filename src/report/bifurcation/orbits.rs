//! What an orbit diagram shows, and where it shows no attractor.

use crate::bifurcation::{Gap, Orbits};
use crate::model::System;
use crate::report::{Line, Verdict};
use crate::seasons::Beat;
use crate::words::number;
use std::collections::BTreeMap;

/// How to read the diagram of the quantity `name`. A section is a quantity and the level that it
/// crosses upwards.
pub fn orbit_line(system: &System, name: &str, section: Option<(usize, f64)>) -> Line {
    let shown = if system.is_discrete() {
        format!("the values of {name}")
    } else if let Some((index, level)) = section
        && let Some(crossing) = system.quantities().nth(index)
    {
        format!("{name} where {crossing} rises through {}", number(level))
    } else if let Some(beat) = Beat::of(system) {
        let when = if beat == Beat::Resets {
            "after each reset"
        } else {
            "once in each period"
        };
        format!("{name} {when}")
    } else {
        format!("the maxima of {name}")
    };

    let text = format!(
        "{shown}, after the transient from the first start: one line is rest or a simple cycle, \
         and a band is chaos or a torus"
    );
    Line::new(Verdict::Supported, text)
}

/// Where and why the diagram against the parameter `name` does not show the attractor: a line for
/// each reason.
pub fn gap_lines(name: &str, orbits: &Orbits) -> Vec<Line> {
    let mut parameters_by_gap: BTreeMap<Gap, Vec<f64>> = BTreeMap::new();
    for column in orbits {
        if let Some(gap) = column.gap {
            parameters_by_gap
                .entry(gap)
                .or_default()
                .push(column.parameter);
        }
    }

    let line = |(gap, parameters): (Gap, Vec<f64>)| {
        let text = format!("at {} {}", places_text(name, &parameters), gap_text(gap));
        Line::new(Verdict::Unknown, text)
    };
    parameters_by_gap.into_iter().map(line).collect()
}

/// `values` rise, and are not empty.
fn places_text(name: &str, values: &[f64]) -> String {
    let first = number(values[0]);
    if values.len() == 1 {
        return format!("{name} = {first}");
    }

    let last = number(values[values.len() - 1]);
    format!("{} values of {name}, from {first} to {last},", values.len())
}

fn gap_text(gap: Gap) -> &'static str {
    match gap {
        Gap::BlowUp => "the run blows up",
        Gap::Undefined => "the run cannot go on; `simulate` tells why",
        Gap::TooManySteps => "the run uses all its steps",
        Gap::Unfounded => "the fast part repels or has no feasible equilibrium",
        Gap::MissesSection => "the run never meets the section",
        Gap::Transient => "the transient is not over; a longer `time` would show more",
    }
}
