//! Which column of a table was taken for what.

use crate::analysis::Fitting;
use crate::report::{Line, Verdict};
use crate::words::listed;
use crate::workspace::{Experiment, Interval, Pairing};

/// The lines for more experiments than this would only repeat one another.
const MOST_TOLD: usize = 6;

/// As "counts.csv: t from `year`, and x from `hares`".
pub fn reading_text(experiment: &Experiment) -> String {
    let provenance = &experiment.provenance;
    let mut time = format!("t from {}", quoted(&provenance.time_headings));
    if let Some(calendar) = &provenance.calendar {
        time += &format!(" in {}s since {}", calendar.unit, calendar.origin);
    }

    let mut parts = vec![time];
    parts.extend(
        provenance
            .pairings
            .iter()
            .map(|pairing| pairing_text(pairing, experiment)),
    );
    let sheet = provenance
        .sheet
        .as_ref()
        .map(|name| format!(", sheet `{name}`"));
    let mut text = format!(
        "{}{}: {}",
        provenance.source,
        sheet.unwrap_or_default(),
        parts.join(", ")
    );

    if !provenance.unused_headings.is_empty() {
        text += &format!("; not used: {}", quoted(&provenance.unused_headings));
    }
    match provenance.rows_without_time {
        0 => {}
        1 => text += "; a row without a time is left out",
        count => text += &format!("; {count} rows without a time are left out"),
    }
    text
}

fn pairing_text(pairing: &Pairing, experiment: &Experiment) -> String {
    let name = &pairing.quantity;
    let what = match experiment.interval_of(name) {
        None => name.clone(),
        Some(Interval::Increment) => format!("the growth of {name} in each interval"),
        Some(Interval::Sum) => format!("the sum of {name} over each interval"),
    };

    let mut text = format!("{what} from {}", quoted(&pairing.headings));
    if let Some((heading, value)) = &pairing.rows {
        text += &format!(" where `{heading}` is {value}");
    }
    if has_replicates(experiment, name) {
        text += " with replicates";
    }
    text
}

fn has_replicates(experiment: &Experiment, quantity: &str) -> bool {
    let series = experiment
        .series
        .iter()
        .filter(|(name, _)| name == quantity);
    let mut times: Vec<f64> = series
        .flat_map(|(_, points)| points)
        .map(|[time, _]| *time)
        .collect();
    times.sort_unstable_by(f64::total_cmp);
    times.windows(2).any(|pair| pair[0] == pair[1])
}

fn quoted(headings: &[String]) -> String {
    let mut quoted: Vec<String> = headings
        .iter()
        .map(|heading| format!("`{heading}`"))
        .collect();
    quoted.dedup();
    listed(&quoted)
}

/// How each experiment was read, and what the run leaves out.
pub fn reading_lines(fitting: &Fitting) -> Vec<Line> {
    let mut lines = Vec::new();
    let left_out: usize = fitting.left_out.iter().sum();
    if left_out > 0 {
        let text = format!(
            "{left_out} of the {} observations are left out, as the run does not span them; set \
             `time` to take them in",
            left_out + fitting.task.observations.len()
        );
        lines.push(Line::new(Verdict::Unknown, text));
    }

    if fitting.leaves_out_chance {
        let text = "the model is taken without its chance, so all the scatter counts as error of \
                    observation";
        lines.push(Line::new(Verdict::Unknown, text));
    }

    let experiments = &fitting.experiments;
    for experiment in experiments.iter().take(MOST_TOLD) {
        let text = match experiments.len() {
            1 => format!("read from {}", reading_text(experiment)),
            _ => format!(
                "experiment {} is read from {}",
                experiment.label,
                reading_text(experiment)
            ),
        };
        lines.push(Line::new(Verdict::Supported, text));
    }
    if experiments.len() > MOST_TOLD {
        let text = format!(
            "there are {} more experiments",
            experiments.len() - MOST_TOLD
        );
        lines.push(Line::new(Verdict::Supported, text));
    }
    lines
}

/// What was read from where, a line for each different table.
pub fn source_lines(experiments: &[Experiment]) -> Vec<Line> {
    let mut texts: Vec<String> = experiments.iter().map(reading_text).collect();
    texts.dedup();
    let line = |text: String| Line::new(Verdict::Supported, format!("read from {text}"));
    texts.into_iter().map(line).collect()
}
