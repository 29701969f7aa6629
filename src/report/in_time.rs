//! Seasons and delays in words.

use super::{Line, Verdict};
use crate::analysis::{Contrast, Report, Rhythm};
use crate::delays::{DelayEffect, Threshold};
use crate::expr::number::nearly_whole;
use crate::expr::short_number;
use crate::words::{listed, number, point};

const COUNTS: [&str; 10] = [
    "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten",
];
/// The units of time, and how many of each make a year. Models round those.
const PER_YEAR: [(&str, &[f64]); 4] = [
    ("year", &[1.0]),
    ("month", &[12.0]),
    ("week", &[52.0]),
    ("day", &[360.0, 364.0, 365.0, 365.25]),
];

impl Rhythm {
    /// As `a two-year cycle`, or `a cycle of period 2, twice that of the forcing`.
    pub(super) fn cycle_text(&self, period: f64) -> Option<String> {
        let forcing = self.period?;
        let laps = nearly_whole(period / forcing)? as usize;
        let count = COUNTS
            .get(laps - 1)
            .map_or(laps.to_string(), |word| word.to_string());

        let length = number(period);
        Some(match (self.is_yearly(), laps) {
            (true, 1) => "a yearly cycle".into(),
            (true, 8 | 11 | 18) => format!("an {count}-year cycle"),
            (true, _) => format!("a {count}-year cycle"),
            (false, 1) => format!("a cycle of period {length}, that of the forcing"),
            (false, 2) => format!("a cycle of period {length}, twice that of the forcing"),
            (false, _) => format!("a cycle of period {length}, {count} times that of the forcing"),
        })
    }

    fn is_yearly(&self) -> bool {
        let unit = self.time_unit.as_deref().unwrap_or_default().to_lowercase();
        PER_YEAR.iter().any(|(name, lengths)| {
            unit.trim_end_matches('s') == *name && self.period.is_some_and(|x| lengths.contains(&x))
        })
    }

    /// The sentences that follow the first.
    pub(super) fn remarks(&self, names: &[String]) -> Vec<String> {
        let gains = self.tallies.iter().filter_map(|&(i, gain)| {
            let gain = gain.filter(|gain| *gain != 0.0)?;
            Some(format!("{} gains {}", names[i], number(gain)))
        });
        let gains: Vec<String> = gains.collect();

        let mut remarks = Vec::new();
        if !gains.is_empty() {
            remarks.push(format!("In each turn, {}.", listed(&gains)));
        }
        remarks.extend(
            self.contrast
                .iter()
                .map(|contrast| contrast_text(contrast, names)),
        );
        remarks
    }
}

fn contrast_text(Contrast { saved, lost }: &Contrast, names: &[String]) -> String {
    let clause = |variables: &[usize], verb: &str| {
        let names: Vec<&String> = variables.iter().map(|&i| &names[i]).collect();
        (!names.is_empty()).then(|| format!("{} would {verb}", listed(&names)))
    };
    let clauses: Vec<String> = [clause(saved, "die out"), clause(lost, "persist")]
        .into_iter()
        .flatten()
        .collect();
    format!(
        "The seasons reverse the verdict: with each rate at its mean, {}.",
        clauses.join(", and ")
    )
}

/// How the delay bears on each equilibrium.
pub(super) fn delay_lines(report: &Report) -> Vec<Line> {
    let line = |(state, effect): &(Vec<f64>, DelayEffect)| {
        Line::new(
            Verdict::Supported,
            format!("{} {}", point(state, 3), effect_text(effect)),
        )
    };
    report.delay_effects.iter().map(line).collect()
}

/// For the first sentences, of the equilibrium that has the most populations.
pub(super) fn delay_remark(report: &Report) -> Option<String> {
    let (state, effect) = report.delay_effects.first()?;
    let is_worth_it =
        state.iter().any(|x| *x > 0.0) && !matches!(effect, DelayEffect::StableUpTo(_));
    is_worth_it.then(|| {
        format!(
            "The equilibrium {} {}.",
            point(state, 3),
            effect_text(effect)
        )
    })
}

fn effect_text(effect: &DelayEffect) -> String {
    let born = |threshold: &Threshold| match threshold.period {
        Some(period) => format!(
            ", where swings of period {} are born",
            short_number(period, 4)
        ),
        None => String::new(),
    };
    match effect {
        DelayEffect::StableForEveryDelay => "is stable for every delay".into(),
        DelayEffect::Loses(at) => format!(
            "is stable up to the critical delay {}{}",
            delay_text(at),
            born(at)
        ),
        DelayEffect::HasLost(at) => format!(
            "is unstable above the critical delay {}{}",
            delay_text(at),
            born(at)
        ),
        DelayEffect::StableUpTo(at) => {
            format!("stays stable up to a delay {} at least", delay_text(at))
        }
    }
}

fn delay_text(threshold: &Threshold) -> String {
    let value = short_number(threshold.value, 6);
    match &threshold.parameter {
        Some(name) => format!("{name} = {value}"),
        None => format!("of {value}"),
    }
}
