//! Grids in words.

use super::{Line, Verdict};
use crate::expr::short_number;
use crate::space::{Aggregate, Front, Threshold};
use crate::words::{listed, percent};

/// The variables whose totals fit in a line.
const MOST_NAMED: usize = 4;
/// A total below this is not worth a number.
const GONE: f64 = 1e-100;

/// Each variable's total, and how unevenly it is spread over so many `cells`.
pub fn evenness_line(names: &[String], totals: &[f64], variances: &[f64], cells: usize) -> Line {
    let phrases: Vec<String> = (0..names.len().min(MOST_NAMED))
        .map(|i| evenness_text(&names[i], totals[i], variances[i], cells))
        .collect();
    Line::new(Verdict::Supported, listed(&phrases))
}

fn evenness_text(name: &str, total: f64, variance: f64, cells: usize) -> String {
    if total.abs() < GONE {
        return format!("{name} is gone");
    }

    let total_text = short_number(total, 4);
    if variance == 0.0 {
        return format!("{name} totals {total_text}, evenly");
    }

    let variation = percent(variance.sqrt() * cells as f64 / total.abs());
    format!("{name} totals {total_text} (cells differ by {variation} of their mean)")
}

pub fn front_line(front: &Front) -> Option<Line> {
    let speed = front.speed()?;
    let moves = if speed < 0.0 { "retreats" } else { "advances" };
    let text = format!(
        "the front {moves} at a speed of {}",
        short_number(speed.abs(), 4)
    );
    Some(Line::new(Verdict::Supported, text))
}

pub fn aggregate_lines(aggregate: &Aggregate) -> Vec<String> {
    aggregate.lines().unwrap_or(vec![
        "a sum over cells that differ, too long to print".into(),
    ])
}

/// With a row of headings.
pub fn threshold_table(found: &Threshold) -> Vec<Vec<String>> {
    let mut table = vec![
        ["k", "patterned", "lost", "even"]
            .map(String::from)
            .to_vec(),
    ];
    for tally in &found.tallies {
        let counts = [tally.repeats, tally.patterned, tally.lost, tally.even];
        table.push(counts.map(|count| count.to_string()).to_vec());
    }
    table
}

pub fn threshold_line(found: &Threshold) -> Line {
    let last = found.tallies.last().map_or(0, |tally| tally.repeats);
    let generations = found.generations;
    let Some(first) = found.threshold else {
        let text = format!(
            "up to k = {last}, some start still differs from the aggregated model after \
             {generations} generations"
        );
        return Line::new(Verdict::Unknown, text);
    };

    let fate = if found.persists {
        "becomes even"
    } else {
        "is lost, or becomes even"
    };
    let text = format!(
        "from k = {first} on (tried up to {last}, for {generations} generations), the grid {fate} \
         from every start, as its aggregated model does"
    );
    Line::new(Verdict::Supported, text)
}
