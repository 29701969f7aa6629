//! Numbers, states and lists as short text.

use crate::expr::short_number;
use crate::matrix::Complex;
use crate::sorting::Arrange;
use rustc_hash::FxHashSet;
use unicode_width::UnicodeWidthStr;

/// Longer lists are cut short.
const MOST_LISTED: usize = 6;
/// The significant digits that an `f64` always holds.
const MOST_DIGITS: usize = 15;
const CSV_DIGITS: usize = 12;
/// The spaces between two columns.
const GUTTER: usize = 2;

/// To three significant digits.
pub fn number(value: f64) -> String {
    short_number(value, 3)
}

pub fn percent(share: f64) -> String {
    format!("{} %", short_number(100.0 * share, 2))
}

/// `a`, `a and b`, `a, b and c`, or `a, b, c, d and 3 more`.
pub fn listed<T: AsRef<str>>(items: &[T]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    if items.len() > MOST_LISTED {
        let (shown, rest) = items.split_at(MOST_LISTED - 2);
        return format!("{} and {} more", shown.join(", "), rest.len());
    }

    match items.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// `a, b, c`, with `…` for the parts beyond the limit.
fn cut_short(parts: impl ExactSizeIterator<Item = String>) -> String {
    let is_cut = parts.len() > MOST_LISTED;
    let mut shown: Vec<String> = parts.take(MOST_LISTED).collect();
    if is_cut {
        shown.push("…".into());
    }
    shown.join(", ")
}

/// `x = 1, y = 1.5`.
pub fn assignments(names: &[String], values: &[f64]) -> String {
    cut_short(
        names
            .iter()
            .zip(values)
            .map(|(name, value)| format!("{name} = {}", short_number(*value, 4))),
    )
}

/// `(1, 1.5)`.
pub fn point(values: &[f64], digits: usize) -> String {
    let coordinates = values.iter().map(|value| short_number(*value, digits));
    format!("({})", cut_short(coordinates))
}

/// `-1+2i`, or `-1` for a real number.
pub fn complex(value: Complex, digits: usize) -> String {
    let real = short_number(value.re, digits);
    if value.im == 0.0 {
        return real;
    }

    let sign = if value.im < 0.0 { '-' } else { '+' };
    format!("{real}{sign}{}i", short_number(value.im.abs(), digits))
}

/// `-1, -0.5±2i`: eigenvalues, with each conjugate pair written once.
pub fn spectrum(values: &[Complex], digits: usize) -> String {
    let mut parts = Vec::new();
    for value in values.iter().filter(|value| value.im >= 0.0) {
        let real = short_number(value.re, digits);
        let imaginary = short_number(value.im, digits);
        parts.push(if value.im == 0.0 {
            real
        } else if value.re == 0.0 {
            format!("±{imaginary}i")
        } else {
            format!("{real}±{imaginary}i")
        });
    }
    cut_short(parts.into_iter())
}

/// The fewest digits, from `least` up, at which all these states read differently.
pub fn digits_to_tell_apart<'a>(
    states: impl Iterator<Item = &'a [f64]> + Clone,
    least: usize,
) -> usize {
    let are_distinct = |digits: usize| {
        let mut seen = FxHashSet::default();
        states.clone().all(|state| {
            let written: Vec<String> = state
                .iter()
                .map(|value| short_number(*value, digits))
                .collect();
            seen.insert(written)
        })
    };
    (least..MOST_DIGITS)
        .find(|digits| are_distinct(*digits))
        .unwrap_or(MOST_DIGITS)
}

/// Each name within `width` columns, with `…` for what is left out of it. Names that differ still
/// do, even if that takes more columns.
pub fn shortened(names: &[&str], width: usize) -> Vec<String> {
    let shorten = |name: &&str| {
        let others = || names.iter().filter(|other| *other != name);
        for room in width.max(1)..name.width() {
            let mut cuts: Vec<_> = (0..room)
                .map(|head| ends_of(name, head, room - 1 - head))
                .collect();
            // Best is to end on whole words, and then to keep as much of each end.
            cuts.arrange_by_key(|(start, end)| {
                let is_whole = start.len() > 1 && name[..name.len() - end.len()].ends_with('_');
                (!is_whole, start.len().abs_diff(end.len()))
            });

            for (start, end) in cuts {
                if !others().any(|other| other.starts_with(start) && other.ends_with(end)) {
                    return format!("{start}…{end}");
                }
            }
        }
        name.to_string()
    };
    names.iter().map(shorten).collect()
}

/// The start and the end of a name, within so many columns each.
fn ends_of(name: &str, head: usize, tail: usize) -> (&str, &str) {
    let cuts = || name.char_indices().map(|(at, _)| at);
    let end_of_head = cuts().rfind(|&at| name[..at].width() <= head);
    let start_of_tail = cuts().find(|&at| name[at..].width() <= tail);
    (
        &name[..end_of_head.unwrap_or(0)],
        &name[start_of_tail.unwrap_or(name.len())..],
    )
}

/// With a capital and a full stop.
pub fn sentence(clause: &str) -> String {
    let mut characters = clause.chars();
    match characters.next() {
        Some(first) => format!("{}{}.", first.to_uppercase(), characters.as_str()),
        None => String::new(),
    }
}

/// Rows as lines, with their columns aligned.
pub fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let columns = rows.iter().map(Vec::len).max().unwrap_or(0);
    let mut widths = vec![0; columns];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            *width = cell.width().max(*width);
        }
    }

    let mut lines = Vec::new();
    for row in rows {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(&widths) {
            line += cell;
            line += &" ".repeat(width + GUTTER - cell.width());
        }
        lines.push(line.trim_end().to_string());
    }
    lines
}

/// `x - 2/3*y + 4`, from pairs of a signed coefficient and what it multiplies. Zero terms are left
/// out.
pub fn sum_of(terms: impl IntoIterator<Item = (String, String)>) -> String {
    let mut text = String::new();
    for (coefficient, factor) in terms {
        if coefficient == "0" {
            continue;
        }

        let is_negative = coefficient.starts_with('-');
        if !text.is_empty() {
            text += if is_negative { " - " } else { " + " };
        } else if is_negative {
            text += "-";
        }

        match (coefficient.trim_start_matches('-'), factor.as_str()) {
            (size, "") => text += size,
            ("1", factor) => text += factor,
            (size, factor) => text += &format!("{size}*{factor}"),
        }
    }
    if text.is_empty() { "0".into() } else { text }
}

/// A cell that a spreadsheet will read as text, never as a formula.
pub fn csv_text(text: &str) -> String {
    let mut text = text.replace(char::is_control, " ");
    if text.trim_start().starts_with(['=', '+', '-', '@']) {
        text.insert(0, '\'');
    }

    if text.contains([',', '"', ';']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// Empty where there is no finite value.
pub fn csv_number(value: f64) -> String {
    if value.is_finite() {
        short_number(value, CSV_DIGITS)
    } else {
        String::new()
    }
}
