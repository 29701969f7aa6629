//! Which parameters matter most, in words.

use crate::analysis::Influences;
use crate::fit::{Influence, Statistic};
use crate::report::{Line, Verdict};
use crate::sorting::Arrange;
use crate::words::{listed, number, percent};

/// A parameter with a smaller index is not named.
const LEAST_NAMED: f64 = 0.05;
const MOST_NAMED: usize = 3;
/// An effect has one direction if the pairs agree this well, which is 19 in 20.
const ONE_WAY: f64 = 0.9;

/// A row for each parameter, and a column for each statistic that varies.
pub fn influence_table(found: &Influences) -> Vec<Vec<String>> {
    let varying = || {
        found
            .statistics
            .iter()
            .filter(|one| !one.indices.is_empty())
    };
    let mut heading = vec!["parameter".into(), "range".into()];
    heading.extend(varying().map(|influence| subject(found, influence)));

    let mut rows = vec![heading];
    for (k, span) in found.spans.iter().enumerate() {
        let [low, high] = span.range.map(number);
        let mut row = vec![span.name.clone(), format!("{low} to {high}")];
        row.extend(varying().map(|influence| format!("{:.2}", influence.indices[k].total)));
        rows.push(row);
    }
    rows
}

pub fn influence_lines(found: &Influences) -> Vec<Line> {
    let mut lines: Vec<Line> = found
        .statistics
        .iter()
        .map(|one| influence_line(found, one))
        .collect();
    if found.failed_share > 0.0 {
        let text = format!(
            "{} of the samples are left out, as the model could not be run there",
            percent(found.failed_share)
        );
        lines.push(Line::new(Verdict::Unknown, text));
    }
    lines
}

fn subject(found: &Influences, influence: &Influence) -> String {
    let name = &found.quantity;
    match influence.statistic {
        _ if found.is_constant_in_time => name.clone(),
        Statistic::End => format!("final {name}"),
        Statistic::Mean => format!("mean {name}"),
        Statistic::Peak => format!("highest {name}"),
        Statistic::Low => format!("lowest {name}"),
    }
}

fn influence_line(found: &Influences, influence: &Influence) -> Line {
    let subject = subject(found, influence);
    let [low, high] = influence.range.map(number);
    if influence.indices.is_empty() {
        return Line::new(
            Verdict::Supported,
            format!("{subject} is {low} all over these ranges"),
        );
    }

    let mut ranked: Vec<_> = found.spans.iter().zip(&influence.indices).collect();
    ranked.arrange_by_value(|(_, index)| -index.total);

    let mut named = Vec::new();
    let mut details = Vec::new();
    for (span, index) in ranked {
        if named.is_empty() || (named.len() < MOST_NAMED && index.total >= LEAST_NAMED) {
            named.push(match index.direction {
                ONE_WAY.. => format!("{} (which raises it)", span.name),
                falling if falling <= -ONE_WAY => format!("{} (which lowers it)", span.name),
                _ => span.name.clone(),
            });
        }
        let [from, to] = span.range.map(number);
        details.push(format!(
            "{}, from {from} to {to}: a total Sobol index of {:.2} ± {:.2}",
            span.name, index.total, index.standard_error
        ));
    }

    let text = format!(
        "{subject} ranges from {low} to {high}, mostly with {}",
        listed(&named)
    );
    Line::new(Verdict::Supported, text).unfolding(details)
}
