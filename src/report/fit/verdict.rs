//! What the model does across the plausible fits.

use crate::analysis::{Consequences, Derived};
use crate::bifurcation::Outcome;
use crate::fit::OPEN_FACTOR;
use crate::report::{Line, Verdict};
use crate::words::{listed, number, percent};

/// A verdict survives if it holds in this share of the plausible fits.
const SURVIVING_SHARE: f64 = 0.95;

pub fn consequence_lines(found: &Consequences) -> Vec<Line> {
    let derived_line = |derived: &Derived| {
        let [low, high] = derived.range.map(number);
        let text = format!(
            "{} = {}, and {low} to {high} in 95 % of the plausible fits",
            derived.name,
            number(derived.value)
        );
        Line::new(Verdict::Supported, text)
    };
    outcome_line(found)
        .into_iter()
        .chain(found.derived.iter().map(derived_line))
        .collect()
}

fn outcome_line(found: &Consequences) -> Option<Line> {
    if found.outcomes.iter().all(|(outcome, _)| outcome.is_none()) {
        return None;
    }
    let judged: usize = found.outcomes.iter().map(|(_, count)| count).sum();
    let share = |count: usize| count as f64 / judged as f64;

    let mut parts = Vec::new();
    for (outcome, count) in &found.outcomes {
        let ending = ending(&found.variables, outcome.as_ref());
        parts.push(match (parts.len(), *count == judged) {
            (_, true) => format!("{ending} in all the plausible fits"),
            (0, _) => format!(
                "{ending} in {} of the plausible fits",
                percent(share(*count))
            ),
            _ => format!("{ending} in {}", percent(share(*count))),
        });
    }

    let (commonest, count) = &found.outcomes[0];
    let survives = commonest.is_some() && share(*count) >= SURVIVING_SHARE;
    let verdict = if survives {
        Verdict::Supported
    } else {
        Verdict::Unknown
    };
    let source = if found.are_exact {
        "the likelihood"
    } else {
        "a Gaussian form of the likelihood"
    };
    let details = [
        format!(
            "At the best fit, {}.",
            ending(&found.variables, found.outcome.as_ref())
        ),
        format!(
            "The workspace's start was followed for {judged} sets of values, drawn from {source}. \
             What the data leave open stays within a factor of about {OPEN_FACTOR} of its estimate."
        ),
    ];
    Some(Line::new(verdict, format!("in the long run, {}", parts.join("; "))).unfolding(details))
}

fn ending(variables: &[String], outcome: Option<&Outcome>) -> String {
    let mut manner = String::new();
    let (verb, present) = match outcome {
        Some(Outcome::Rest(present)) => ("settle", present),
        Some(Outcome::Cycle(present)) => ("cycle", present),
        Some(Outcome::Periodic { laps, present }) => {
            manner = match laps {
                1 => " with the seasons".into(),
                _ => format!(" over {laps} periods"),
            };
            ("cycle", present)
        }
        Some(Outcome::Irregular) => return "the run fluctuates irregularly".into(),
        Some(Outcome::Slowing) => return "the run swings ever more slowly".into(),
        Some(Outcome::Unbounded) => return "the run grows without bound".into(),
        Some(Outcome::Unfounded) | None => return "the outcome is unknown".into(),
    };

    let doing = |is_present: bool, verb: &str, after: &str| {
        let places = (0..variables.len()).filter(|&i| present[i] == is_present);
        let names: Vec<&String> = places.map(|i| &variables[i]).collect();
        let suffix = if names.len() == 1 { "s" } else { "" };
        (!names.is_empty()).then(|| format!("{} {verb}{suffix}{after}", listed(&names)))
    };
    let clauses = [doing(false, "die", " out"), doing(true, verb, &manner)];
    clauses
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join(" while ")
}
