//! The reasons for not taking a fit's estimates as they stand.

use super::{estimate_text, tenths};
use crate::analysis::Fit;
use crate::expr::short_number;
use crate::fit::{Combination, Combining, ErrorModel, Unknown};
use crate::report::{Line, Verdict};
use crate::sorting::Arrange;
use crate::words::{assignments, listed, number, sum_of};

/// Two estimates are told of as trading off from this correlation on.
const STRONG_CORRELATION: f64 = 0.95;
const MOST_PAIRS: usize = 3;

/// As `b*lynx(0)` or `b - d`.
pub fn combination_formula(combination: &Combination, unknowns: &[Unknown]) -> String {
    let terms = combination
        .terms
        .iter()
        .map(|&(k, weight)| (unknowns[k].label(), weight));
    if combination.combining == Combining::Sum {
        return sum_of(terms.map(|(label, weight)| (number(weight), label)));
    }

    let mut formula = String::new();
    for (label, exponent) in terms {
        if !formula.is_empty() {
            formula += if exponent < 0.0 { "/" } else { "*" };
        }
        formula += &label;
        if exponent.abs() != 1.0 {
            formula += &format!("^{}", number(exponent.abs()));
        }
    }
    formula
}

/// What the data cannot tell.
pub fn open_lines(fit: &Fit) -> Vec<Line> {
    let unknowns = &fit.fitting.task.unknowns;
    let curvature = &fit.estimate.curvature;
    let labels = |test: &dyn Fn(usize) -> bool| -> Vec<String> {
        let places = (0..unknowns.len()).filter(|&k| test(k));
        places.map(|k| unknowns[k].label()).collect()
    };
    let mut lines = Vec::new();

    let confounded = labels(&|k| curvature.is_confounded[k]);
    if !confounded.is_empty() {
        let fixed = |combination: &Combination| {
            format!(
                "{} = {} ± {}",
                combination_formula(combination, unknowns),
                estimate_text(combination.value),
                short_number(combination.standard_error, 2)
            )
        };
        let combinations: Vec<String> = fit.estimate.combinations.iter().map(fixed).collect();
        let mut text = format!("{} can make up for one another", listed(&confounded));
        if !combinations.is_empty() {
            text += &format!("; the data fix {}", listed(&combinations));
        }
        let advice = "Set one of them from other knowledge, or observe another quantity.";
        lines.push(Line::new(Verdict::Unknown, text).unfolding([advice.into()]));
    }

    let idle = labels(&|k| curvature.has_no_effect[k]);
    if !idle.is_empty() {
        let text = format!(
            "near the best fit, nothing that was observed depends on {}",
            listed(&idle)
        );
        lines.push(Line::new(Verdict::Unknown, text));
    }

    let pinned = labels(&|k| curvature.is_pinned[k] && !curvature.has_no_effect[k]);
    if !pinned.is_empty() {
        let text = format!(
            "the best fit has {} at a bound, where standard errors mislead; go by the intervals",
            listed(&pinned)
        );
        lines.push(Line::new(Verdict::Supported, text));
    }
    lines.extend(correlation_line(fit));
    lines
}

fn correlation_line(fit: &Fit) -> Option<Line> {
    let unknowns = &fit.fitting.task.unknowns;
    let mut strong = Vec::new();
    for one in 0..unknowns.len() {
        for other in one + 1..unknowns.len() {
            let correlation = fit.estimate.curvature.correlation(one, other);
            if let Some(correlation) = correlation.filter(|r| r.abs() >= STRONG_CORRELATION) {
                strong.push((one, other, correlation));
            }
        }
    }
    strong.arrange_by_value(|(.., correlation)| -correlation.abs());

    let pair = |&(one, other, correlation): &(usize, usize, f64)| {
        format!(
            "{} with {} ({correlation:.2})",
            unknowns[one].label(),
            unknowns[other].label()
        )
    };
    let pairs: Vec<String> = strong.iter().take(MOST_PAIRS).map(pair).collect();
    let text = format!("some estimates are strongly correlated: {}", listed(&pairs));
    (!pairs.is_empty()).then(|| Line::new(Verdict::Supported, text))
}

/// Where the residuals do not look as the error model says.
pub fn error_lines(fit: &Fit) -> Vec<Line> {
    let diagnostics = &fit.estimate.diagnostics;
    let mut lines = Vec::new();

    let correlated = &diagnostics.correlated;
    if let Some(worst) = correlated
        .iter()
        .max_by(|a, b| a.lag_one.total_cmp(&b.lag_one))
    {
        let names: Vec<String> = correlated
            .iter()
            .map(|one| fit.fitting.name_of(one.run, one.series))
            .collect();
        let text = format!(
            "the residuals of {} are correlated in time ({:.2}), so the intervals are too narrow, \
             by a factor of up to {}",
            listed(&names),
            worst.lag_one,
            short_number(worst.inflation(), 2)
        );
        let meaning = "Runs of residuals on one side mean that the model misses something, or that \
                       chance acts on the populations and not only on their counts.";
        lines.push(Line::new(Verdict::Unknown, text).unfolding([meaning.into()]));
    }

    if let Some(ratio) = diagnostics.overdispersion {
        let series = &fit.fitting.task.likelihood.series;
        let remedy = if series.iter().any(|one| one.errors == ErrorModel::Poisson) {
            "negative-binomial errors"
        } else {
            "an estimated σ"
        };
        let text = format!(
            "the observations vary {} times as much as these errors allow, so the intervals are \
             too narrow; try {remedy}",
            short_number(ratio, 2)
        );
        lines.push(Line::new(Verdict::Unknown, text));
    }
    lines
}

/// How sure it is that this is the best fit.
pub fn search_lines(fit: &Fit) -> Vec<Line> {
    let search = &fit.search;
    let mut lines = Vec::new();

    if !fit.estimate.curvature.has_converged {
        let text = "the search has not converged: the fit may still improve from here";
        lines.push(Line::new(Verdict::Unknown, text));
    }
    if search.is_aliased {
        let text = "the fitted curve swings between the observations, which do not see that; a \
                    slower fit may be the true one, so bound the rates";
        lines.push(Line::new(Verdict::Unknown, text));
    }
    lines.push(match (search.agreeing, search.starts) {
        (_, 1) => Line::new(
            Verdict::Unknown,
            "one start was tried, so a better fit may lie elsewhere",
        ),
        (0 | 1, starts) => Line::new(
            Verdict::Unknown,
            format!(
                "no two of {starts} starts agree on this fit, so a better one may lie elsewhere"
            ),
        ),
        (agreeing, starts) => Line::new(
            Verdict::Supported,
            format!("{agreeing} of {starts} starts agree on this fit"),
        ),
    });

    let labels: Vec<String> = fit
        .fitting
        .task
        .unknowns
        .iter()
        .map(Unknown::label)
        .collect();
    for other in &search.others {
        let text = format!(
            "another fit is nearly as good, {} lower in log-likelihood: {}",
            tenths((0.5 * (other.deviance - fit.estimate.optimum.deviance)).max(0.0)),
            assignments(&labels, &other.values)
        );
        let meaning = "The intervals and the plausible fits lie around the best one only.";
        lines.push(Line::new(Verdict::Unknown, text).unfolding([meaning.into()]));
    }
    lines
}
