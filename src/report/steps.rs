//! What is known of a map's reduction as its fast step is repeated more often.

use super::{Line, Verdict};
use crate::expr::short_number;
use crate::reduce::{Reduction, Repeats, StepTrust};
use crate::words::{listed, number, percent, point};

/// A multiplier below this is 0 but for rounding.
const VANISHING_MULTIPLIER: f64 = 1e-15;

/// How the fast step settles, which k keep the orbit close, and which share each fixed point.
pub fn step_lines(reduction: &Reduction, trust: &StepTrust) -> Vec<Line> {
    let mut lines = vec![
        fast_step_line(trust),
        orbit_line(trust, reduction.structure.request.tolerance),
    ];
    lines.extend((0..trust.fixed_points.len()).map(|index| fixed_point_line(trust, index)));
    lines
}

fn fast_step_line(trust: &StepTrust) -> Line {
    let rate = if trust.second_multiplier < VANISHING_MULTIPLIER {
        "it settles in a finite number of steps".into()
    } else {
        let multiplier = number(trust.second_multiplier);
        format!("its second multiplier is {multiplier}, and the error falls as that to the power k")
    };

    let text = if trust.reducible.is_empty() {
        format!("each block of the fast step is primitive: {rate}")
    } else {
        let totals = listed(&trust.reducible);
        format!(
            "the fast step is reducible within {totals}, so some of its variables are emptied for \
             good; {rate}"
        )
    };
    Line::new(Verdict::Supported, text)
}

fn orbit_line(trust: &StepTrust, tolerance: f64) -> Line {
    let within = percent(tolerance);
    match holds_from(trust, |repeats| repeats.error <= tolerance) {
        Some(k) => {
            let text = format!("of the k tried, those from {k} on keep the orbit within {within}");
            Line::new(Verdict::Supported, text)
        }
        None => {
            let text = format!(
                "no k tried keeps the orbit within {within}; an orbit that is sensitive to its \
                 start parts at any k"
            );
            Line::new(Verdict::Refuted, text)
        }
    }
}

fn fixed_point_line(trust: &StepTrust, index: usize) -> Line {
    let reduced = &trust.fixed_points[index];
    let state = point(&reduced.state, 4);
    let subject = format!(
        "the reduced map's fixed point {state} is {}",
        reduced.stability.name()
    );

    let is_shared = |repeats: &Repeats| {
        let counterpart = repeats.fixed_points[index].as_ref();
        counterpart.is_some_and(|full| full.fixed_point.stability == reduced.stability)
    };
    match holds_from(trust, is_shared) {
        Some(k) => Line::new(
            Verdict::Supported,
            format!("{subject}, and so is the full map's from k = {k} on"),
        ),
        None => Line::new(
            Verdict::Unknown,
            format!("{subject}; no like one of the full map was found"),
        ),
    }
}

/// The least k from which `test` holds for every k tried.
fn holds_from(trust: &StepTrust, test: impl Fn(&Repeats) -> bool) -> Option<usize> {
    let passing = trust
        .by_repeats
        .iter()
        .rev()
        .take_while(|repeats| test(repeats));
    passing.last().map(|repeats| repeats.times)
}

/// A header row, then a row for each thing that is compared. There is a column for each k, and a
/// last one for the reduced map.
pub fn step_table(trust: &StepTrust) -> Vec<Vec<String>> {
    let mut table = vec![
        table_row(
            trust,
            "k",
            |repeats| Some(repeats.times.to_string()),
            "reduced",
        ),
        table_row(
            trust,
            "orbit",
            |repeats| Some(format!("{:.0e}", repeats.error)),
            "",
        ),
    ];

    if let Some(reduced_growth) = trust.growth {
        let growth = |repeats: &Repeats| Some(short_number(repeats.growth?, 5));
        table.push(table_row(
            trust,
            "growth",
            growth,
            &short_number(reduced_growth, 5),
        ));
    }

    for (index, fixed_point) in trust.fixed_points.iter().enumerate() {
        let is_origin = fixed_point.state.iter().all(|total| *total == 0.0);
        if !is_origin {
            let gap = |repeats: &Repeats| {
                Some(format!("{:.0e}", repeats.fixed_points[index].as_ref()?.gap))
            };
            table.push(table_row(trust, &point(&fixed_point.state, 3), gap, ""));
        }
    }
    table
}

fn table_row(
    trust: &StepTrust,
    label: &str,
    cell: impl Fn(&Repeats) -> Option<String>,
    reduced: &str,
) -> Vec<String> {
    let mut row = vec![label.to_string()];
    row.extend(
        trust
            .by_repeats
            .iter()
            .map(|repeats| cell(repeats).unwrap_or("-".into())),
    );
    row.push(reduced.into());
    row
}
