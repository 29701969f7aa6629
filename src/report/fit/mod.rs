//! A fit in words: its estimates, what the data leave open, and whether the verdict survives.

mod doubts;
mod influence;
mod reading;
mod verdict;

pub use doubts::combination_formula;
pub use influence::{influence_lines, influence_table};
pub use reading::{reading_lines, reading_text, source_lines};

use super::{Line, Verdict};
use crate::analysis::Fit;
use crate::expr::short_number;
use crate::fit::{ErrorModel, Series};
use crate::words::{listed, number};

const ESTIMATE_DIGITS: usize = 4;
/// Models within this much AIC are about as well supported (Burnham and Anderson, *Model Selection
/// and Multimodel Inference*, 2002, section 2.6).
const CLOSE_AIC: f64 = 2.0;

fn estimate_text(value: f64) -> String {
    short_number(value, ESTIMATE_DIGITS)
}

fn tenths(value: f64) -> String {
    format!("{value:.1}")
}

/// The first sentence: which values the data fix.
pub fn fit_headline(fit: &Fit) -> String {
    let unknowns = &fit.fitting.task.unknowns;
    let labels = |is_open: bool| -> Vec<String> {
        let places = (0..unknowns.len()).filter(|&k| fit.is_open(k) == is_open);
        places.map(|k| unknowns[k].label()).collect()
    };
    let fixed = labels(false);
    let open = labels(true);

    let observations = format!("The {} observations", fit.fitting.task.observations.len());
    match (fixed.len(), open.len()) {
        (0, _) => format!("{observations} leave {} open.", listed(&open)),
        (1..=4, 0) => format!("{observations} fix {}.", listed(&fixed)),
        (count, 0) => format!("{observations} fix all {count} unknowns."),
        _ => format!(
            "{observations} fix {}, and leave {} open.",
            listed(&fixed),
            listed(&open)
        ),
    }
}

/// A heading, and a row for each unknown.
pub fn estimate_table(fit: &Fit) -> Vec<Vec<String>> {
    let mut heading = vec!["", "estimate", "standard error"];
    heading.extend((!fit.profiles.is_empty()).then_some("95 % interval"));

    let mut rows = vec![heading.into_iter().map(String::from).collect()];
    for (k, unknown) in fit.fitting.task.unknowns.iter().enumerate() {
        let error = fit.estimate.curvature.standard_error(k);
        let mut row = vec![
            unknown.label(),
            estimate_text(fit.values()[k]),
            error.map_or("none".into(), |error| short_number(error, 2)),
        ];
        row.extend(interval_text(fit, k));
        rows.push(row);
    }
    rows
}

/// The table's rows as findings, for a narrow pane.
pub fn estimate_lines(fit: &Fit) -> Vec<Line> {
    let mut lines = Vec::new();
    for (k, unknown) in fit.fitting.task.unknowns.iter().enumerate() {
        let mut text = format!("{} = {}", unknown.label(), estimate_text(fit.values()[k]));
        if let Some(error) = fit.estimate.curvature.standard_error(k) {
            text += &format!(" ± {}", short_number(error, 2));
        }
        if let Some(interval) = interval_text(fit, k) {
            text += &format!(" ({interval})");
        }

        let verdict = if fit.is_open(k) {
            Verdict::Unknown
        } else {
            Verdict::Supported
        };
        let meaning = "± is the standard error, and the 95 % interval is by profile likelihood.";
        lines.push(Line::new(verdict, text).unfolding([meaning.into()]));
    }
    lines
}

fn interval_text(fit: &Fit, unknown: usize) -> Option<String> {
    let profile = fit.profiles.get(unknown)?;
    let text = match profile.interval.map(|end| end.map(number)) {
        [Some(low), Some(high)] if low == high => {
            let [low, high] = profile
                .interval
                .map(|end| short_number(end.unwrap_or_default(), 7));
            format!("{low} to {high}")
        }
        [Some(low), Some(high)] => format!("{low} to {high}"),
        [low, high] if profile.is_unfinished.contains(&true) => {
            let unknown = || "unknown".to_string();
            format!(
                "{} to {}",
                low.unwrap_or_else(unknown),
                high.unwrap_or_else(unknown)
            )
        }
        [Some(low), None] => format!("{low} or more"),
        [None, Some(high)] => format!("up to {high}"),
        [None, None] => "any value".into(),
    };
    Some(text)
}

/// All that is to be said beside the estimates, the verdict first.
pub fn fit_lines(fit: &Fit) -> Vec<Line> {
    let mut lines = Vec::new();
    lines.extend(fit.consequences.iter().flat_map(verdict::consequence_lines));
    lines.extend(doubts::open_lines(fit));
    lines.extend(doubts::error_lines(fit));
    lines.extend(doubts::search_lines(fit));
    lines.push(likelihood_line(fit));
    lines
}

fn likelihood_line(fit: &Fit) -> Line {
    let estimate = &fit.estimate;
    let all = &fit.fitting.task.likelihood.series;
    let spread_text = |(series, spread): (&Series, &f64)| {
        let errors = series.errors.name();
        match series.errors {
            ErrorModel::Poisson => "Poisson errors".into(),
            ErrorModel::NegativeBinomial => format!("{errors} errors with k = {}", number(*spread)),
            _ => format!("{errors} errors with σ = {}", number(*spread)),
        }
    };

    let mut spreads: Vec<String> = all.iter().zip(&estimate.spreads).map(spread_text).collect();
    if spreads.iter().all(|text| *text == spreads[0]) {
        spreads.truncate(1);
    } else {
        for (text, series) in spreads.iter_mut().zip(all) {
            *text += &format!(" for {}", series.name);
        }
    }

    let text = format!(
        "{}; log-likelihood {}, AIC {}",
        listed(&spreads),
        tenths(-0.5 * estimate.optimum.deviance),
        tenths(estimate.aic)
    );
    let squares = format!("The sum of squares is {}.", short_number(estimate.rss, 6));
    Line::new(Verdict::Supported, text).unfolding([squares])
}

/// How `fit` fares against another fit, which is called `name`.
pub fn comparison_line(fit: &Fit, name: &str, other: &Fit) -> Line {
    if !fit.fitting.is_comparable_with(&other.fitting) {
        let text = format!(
            "AIC cannot compare this with {name}: the two are of other observations, or only one \
             takes them for counts"
        );
        return Line::new(Verdict::Unknown, text);
    }

    let gap = other.estimate.aic - fit.estimate.aic;
    let values = format!(
        "AIC {} against {}",
        tenths(fit.estimate.aic),
        tenths(other.estimate.aic)
    );
    let text = if gap.abs() < CLOSE_AIC {
        format!("the data do not choose between this and {name}: {values}")
    } else if gap > 0.0 {
        format!("the data favour this over {name}: {values}")
    } else {
        format!("the data favour {name} over this: {values}")
    };
    Line::new(Verdict::Supported, text)
}
