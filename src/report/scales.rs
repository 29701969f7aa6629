//! The time scales that were found, in words.

use crate::expr::short_number;
use crate::scales::{LEAST_SEPARATION, SmallPopulation, Split, TimeScales};
use crate::words::{listed, number, percent};

/// The fast terms of so many variables are shown.
const MOST_RATES: usize = 8;

/// Sentences at the margin, and details indented under them.
pub fn scales_lines(found: &TimeScales) -> Vec<String> {
    if found.splits.is_empty() {
        return vec![no_split(found.widest_separation)];
    }

    let mut lines = Vec::new();
    for (place, split) in (1..).zip(&found.splits) {
        lines.push(format!("Split {place}: {}.", split_summary(split)));
        lines.extend(details(split, found.tolerance).map(|line| format!("  {line}")));
    }
    lines
}

/// What is slow, the separation and the error.
pub fn split_summary(split: &Split) -> String {
    let verb = if split.variables.len() == 1 {
        "is"
    } else {
        "are"
    };
    let until = match split.until {
        Some(time) => format!(" until t = {}", number(time)),
        None => String::new(),
    };
    format!(
        "{} {verb} slow, the rest is {} times as fast, and the reduced model is off by {}{until}",
        listed(&split.variables),
        short_number(split.separation, 2),
        percent(split.error)
    )
}

fn no_split(separation: f64) -> String {
    let ratio = short_number(separation, 2);
    if separation >= LEAST_SEPARATION {
        format!(
            "No split was found. Some directions are {ratio} times as fast as the others, but no \
             set of terms that was tried gives a reduced model that holds."
        )
    } else if separation > 1.0 {
        format!(
            "Nothing is fast: along the run, no direction is typically more than {ratio} times as \
             fast as the next, and a split needs {LEAST_SEPARATION}."
        )
    } else {
        "Nothing is fast: the model has one time scale.".into()
    }
}

fn details(split: &Split, tolerance: f64) -> impl Iterator<Item = String> {
    let fast = split.written.fast_terms();
    let mut lines: Vec<String> = (fast.iter().take(MOST_RATES))
        .map(|(name, terms)| format!("fast in {name}': {terms}"))
        .collect();
    if fast.len() > MOST_RATES {
        lines.push(format!("and so in {} more", fast.len() - MOST_RATES));
    }

    for (name, formula) in &split.totals {
        lines.push(format!("slow total: {name} = {formula}"));
    }
    lines.extend(split.small.iter().map(rescaling_advice));

    if split.until.is_some() {
        lines.push("There the fast attractor is lost, or the run stops.".into());
    } else if split.error > tolerance {
        lines.push(format!(
            "The error is above the tolerance of {}.",
            percent(tolerance)
        ));
    }
    lines.into_iter()
}

fn rescaling_advice(small: &SmallPopulation) -> String {
    let SmallPopulation {
        name,
        beside,
        share,
    } = small;
    format!(
        "{name} is small, at {} of {beside}: measure it in units of {}, and the gap shows in the \
         rates.",
        percent(*share),
        short_number(*share, 1)
    )
}
