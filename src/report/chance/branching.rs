//! Branching processes, and growth in a changing environment, in words.

use super::phrases::{MOST_NAMED, by_name, computed, computed_unless, estimate_text, value_text};
use super::shortfall::shortfall_line;
use crate::expr::short_number;
use crate::report::{Line, Verdict};
use crate::stochastic::{Branching, Estimate, Growth, Process, Shortfall};

/// A growth factor must be this far above 1 for the mean to be said to explode.
const ROUNDING: f64 = 1e-12;

pub fn rare_growth_line(growth: &Growth) -> Line {
    computed(format!(
        "while the population is rare, {}",
        growth_text(growth)
    ))
}

fn growth_text(growth: &Growth) -> String {
    format!(
        "the log growth rate is {}, so a typical run changes by a factor of {} in a generation, \
         and the mean by {}",
        estimate_text(growth.log),
        short_number(growth.log.value.exp(), 5),
        value_text(growth.of_mean)
    )
}

pub fn branching_lines(process: &Process, found: &Branching) -> Vec<Line> {
    let names = &process.model.variables;
    let mut lines = Vec::new();

    if !process.environment.is_constant() {
        if is_doomed(found) && found.growth.of_mean > 1.0 + ROUNDING {
            lines.push(computed(
                "the mean size explodes, and yet extinction is certain: the mean is carried by \
                 ever rarer runs of good years",
            ));
        }
        lines.push(computed(growth_text(&found.growth)));
    }

    lines.push(criticality_line(process, found).unfolding(mean_children(names, found)));
    lines.push(extinction_line(names, found));
    lines.extend(last_generation_line(names, found));
    lines.extend(found.shortfalls.iter().map(shortfall_line));
    lines
}

fn is_doomed(found: &Branching) -> bool {
    found
        .extinction
        .iter()
        .all(|probability| *probability == Estimate::exact(1.0))
}

fn criticality_line(process: &Process, found: &Branching) -> Line {
    let Some(criticality) = found.criticality() else {
        return Line::new(
            Verdict::Unknown,
            "the log growth rate cannot be told from 0",
        );
    };

    let mut text = format!("the process is {criticality}");
    if process.environment.is_constant() {
        text += &format!(
            ": in the long run its mean changes by a factor of {} a generation",
            short_number(found.growth.of_mean, 10)
        );
    }
    computed(text)
}

/// A paragraph for each type of parent, in each state of the environment.
fn mean_children(names: &[String], found: &Branching) -> Vec<String> {
    let mut paragraphs = Vec::new();
    for means in &found.means {
        for (i, parent) in names.iter().enumerate().take(MOST_NAMED) {
            let children = by_name(names, |j| {
                (means[(i, j)] > 0.0).then(|| value_text(means[(i, j)]))
            });
            paragraphs.push(format!("mean children of {parent}: {children}"));
        }
    }
    paragraphs
}

fn extinction_line(names: &[String], found: &Branching) -> Line {
    let is_in_doubt = found.shortfalls.iter().any(|shortfall| {
        matches!(
            shortfall,
            Shortfall::LinesCutShort { .. } | Shortfall::ExtinctionUnsettled { .. }
        )
    });
    if is_doomed(found) {
        return computed_unless(is_in_doubt, "every line dies out");
    }

    let text = format!(
        "the line of one founder dies out with probability: {}; from the start given, {}",
        by_name(names, |i| Some(estimate_text(found.extinction[i]))),
        estimate_text(found.from_start)
    );
    computed_unless(is_in_doubt, text)
}

fn last_generation_line(names: &[String], found: &Branching) -> Option<Line> {
    let last = found.generations.last()?;
    let moments = by_name(names, |i| {
        let mean = value_text(last.means[i]);
        Some(match last.variances.get(i) {
            Some(variance) => format!(
                "has mean {mean} and sd {}",
                value_text(variance.abs().sqrt())
            ),
            None => format!("has mean {mean}"),
        })
    });

    let mut text = format!("at t = {}, exactly: {moments}", last.time);
    if let Some(extinct) = last.extinct {
        text += &format!("; all are gone with probability {}", estimate_text(extinct));
    }
    Some(computed(text))
}
