//! What the master equation says about a model of events: in the long run, and at a time.

use super::phrases::{by_name, computed, computed_unless, value_text};
use super::shortfall::{shortfall_line, shortfall_text};
use crate::expr::short_number;
use crate::report::{Line, Verdict};
use crate::stochastic::{
    Ending, Error, Escape, LongRun, Marginal, QuasiStationary, Shortfall, Transient,
};

pub fn mean_of(marginal: &Marginal) -> f64 {
    // Adding 0 turns the −0 of an empty sum into 0.
    marginal
        .iter()
        .map(|(value, probability)| value * probability)
        .sum::<f64>()
        + 0.0
}

/// The probability of a count of 0.
pub fn zero_of(marginal: &Marginal) -> f64 {
    match marginal.first() {
        Some(&(0.0, probability)) => probability.min(1.0),
        _ => 0.0,
    }
}

fn means_text(names: &[String], marginals: &[Marginal]) -> String {
    by_name(names, |i| Some(value_text(mean_of(&marginals[i]))))
}

pub fn long_run_lines(names: &[String], found: &LongRun) -> Vec<Line> {
    let ending = match found.ending {
        Ending::Of(i) => format!("the loss of {}", names[i]),
        Ending::OfAll => "extinction".into(),
    };

    let mut lines = vec![extinction_line(names, found, &ending).unfolding([box_text(found)])];
    if let Some(settled) = &found.quasi_stationary {
        lines.push(quasi_stationary_line(names, found, settled, &ending));
    }
    if found.is_unsettled() {
        lines.push(shortfall_line(&Shortfall::NoQuasiStationary));
    }
    if let Some(marginals) = &found.stationary {
        let means = means_text(names, marginals);
        lines.push(computed(format!(
            "the stationary distribution has the means {means}"
        )));
    }

    if found.is_partial {
        for line in &mut lines {
            line.verdict = Verdict::Unknown;
            line.text.insert_str(
                0,
                "leaving out an equilibrium that lies beyond the largest box, ",
            );
        }
    }
    lines
}

fn extinction_line(names: &[String], found: &LongRun, ending: &str) -> Line {
    let probability = value_text(found.extinction);
    match (&found.escape, found.mean_time) {
        (_, Some(0.0)) => computed(format!("{ending} has come at the start")),
        (Some(escape), _) => {
            let text = format!(
                "the probability of {ending} before {} is {probability}; {}, and no mean time is \
                 given",
                passing_text(names, escape),
                change_text(escape)
            );
            computed_unless(found.depends_on_the_box(), text)
        }
        (None, Some(f64::INFINITY)) => computed(format!(
            "{ending} is certain, but its mean time is beyond 1e250"
        )),
        (None, Some(time)) => computed(format!(
            "{ending} is certain, after a mean time of {}",
            value_text(time)
        )),
        (None, None) => computed(format!("the probability of {ending} is {probability}")),
    }
}

/// As in "x passes 64 or y passes 128".
fn passing_text(names: &[String], escape: &Escape) -> String {
    let passes = |i: usize| {
        let cap = escape.caps[i];
        cap.is_finite()
            .then(|| format!("passes {}", value_text(cap)))
    };
    by_name(names, passes)
        .replace(", and ", ", ")
        .replace(", ", " or ")
}

fn change_text(escape: &Escape) -> String {
    if escape.change < 1.0 {
        format!(
            "it changed by {} as the box last grew",
            short_number(escape.change, 1)
        )
    } else {
        "no larger box could be solved".into()
    }
}

fn box_text(found: &LongRun) -> String {
    let states = found.states;
    if found.edge == 0.0 {
        return format!("from the master equation on all {states} states that matter");
    }
    format!(
        "from the master equation on {states} states; the share of time at the edge of the box is \
         {}",
        short_number(found.edge, 1)
    )
}

fn quasi_stationary_line(
    names: &[String],
    found: &LongRun,
    settled: &QuasiStationary,
    ending: &str,
) -> Line {
    let means = means_text(names, &settled.marginals);
    let rate = if settled.decay_rate == 0.0 {
        "less than 1e-250".into()
    } else {
        value_text(settled.decay_rate)
    };
    let text = format!(
        "until then the distribution settles, with the means {means}, and {ending} comes at a rate \
         of {rate}"
    );
    if !found.decay_depends_on_the_box() {
        return computed(text);
    }

    let doubt = shortfall_text(&Shortfall::DecayDependsOnBox {
        error: found.decay_error,
    });
    Line::new(Verdict::Unknown, format!("{text}; but {doubt}"))
}

pub fn distribution_line(names: &[String], found: &Transient) -> Line {
    let shortfalls = found.shortfalls();
    let has_lost = shortfalls
        .iter()
        .any(|shortfall| matches!(shortfall, Shortfall::LostProbability { .. }));
    let statistics = by_name(names, |i| {
        let marginal = &found.marginals[i];
        Some(if has_lost {
            bounds_text(marginal, found.truncation)
        } else {
            statistics_text(marginal)
        })
    });

    let time = value_text(found.time);
    let line = if shortfalls.is_empty() {
        computed(format!(
            "at t = {time}, the exact distribution has {statistics}"
        ))
    } else {
        let reasons = shortfalls
            .iter()
            .map(shortfall_text)
            .collect::<Vec<_>>()
            .join("; ");
        let text = format!(
            "at t = {time}, the distribution is not known exactly: {reasons}. It has {statistics}"
        );
        Line::new(Verdict::Unknown, text)
    };

    let errors = format!(
        "{} states; the probability of leaving the box is {}, and the error of the time steps \
         about {}",
        found.states,
        short_number(found.truncation, 2),
        short_number(found.stepping, 1)
    );
    line.unfolding([errors])
}

fn statistics_text(marginal: &Marginal) -> String {
    let mean = short_number(mean_of(marginal), 6);
    let zero = short_number(zero_of(marginal), 6);
    format!("with mean {mean} and P(0) = {zero}")
}

/// The probability that is `lost` from the box may lie anywhere, so what remains gives only bounds.
fn bounds_text(marginal: &Marginal, lost: f64) -> String {
    let mean = short_number(mean_of(marginal), 6);
    let low = short_number(zero_of(marginal), 6);
    let high = short_number(zero_of(marginal) + lost, 6);
    format!("with a mean of at least {mean} and P(0) from {low} to {high}")
}

pub fn no_distribution_line(time: f64, why: &Error) -> Line {
    let text = format!(
        "the distribution at t = {} is not known: {why}",
        value_text(time)
    );
    Line::new(Verdict::Unknown, text)
}
