//! Numbers, states and lists as short text.

use crate::expr::short_number;

use crate::matrix::Complex;

/// Longer lists are cut short.
const MOST_LISTED: usize = 6;

pub fn number(value: f64) -> String {
    short_number(value, 3)
}

pub fn percent(share: f64) -> String {
    format!("{} %", short_number(100.0 * share, 2))
}

/// `a`, `a and b`, `a, b and c`.
pub fn listed<T: AsRef<str>>(items: &[T]) -> String {
    let mut items: Vec<String> = items.iter().map(|item| item.as_ref().to_string()).collect();
    if items.len() > MOST_LISTED {
        let rest = items.split_off(MOST_LISTED - 2).len();
        items.push(format!("{rest} more"));
    }
    match items.split_last() {
        Some((last, first)) if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}

fn cut_short(parts: impl ExactSizeIterator<Item = String>) -> String {
    let count = parts.len();
    let shown: Vec<String> = parts.take(MOST_LISTED).collect();
    shown.join(", ") + if count > MOST_LISTED { ", …" } else { "" }
}

/// `x = 1, y = 1.5`.
pub fn assignments(names: &[String], values: &[f64]) -> String {
    cut_short(names.iter().zip(values).map(|(name, value)| format!("{name} = {}", short_number(*value, 4))))
}

/// `(1, 1.5)`.
pub fn point(values: &[f64], digits: usize) -> String {
    format!("({})", cut_short(values.iter().map(|value| short_number(*value, digits))))
}

pub fn complex(value: Complex, digits: usize) -> String {
    let (re, im) = (short_number(value.re, digits), short_number(value.im.abs(), digits));
    if value.im == 0.0 { re } else { format!("{re}{}{im}i", if value.im < 0.0 { '-' } else { '+' }) }
}

/// With each conjugate pair written once.
pub fn spectrum(values: &[Complex], digits: usize) -> String {
    let written = |value: &Complex| match (short_number(value.re, digits), short_number(value.im, digits)) {
        (re, _) if value.im == 0.0 => re,
        (_, im) if value.re == 0.0 => format!("±{im}i"),
        (re, im) => format!("{re}±{im}i"),
    };
    cut_short(values.iter().filter(|value| value.im >= 0.0).map(written).collect::<Vec<_>>().into_iter())
}

/// The fewest digits, from `least` up, at which all these states read differently.
pub fn digits_to_tell_apart<'a>(states: impl Iterator<Item = &'a [f64]> + Clone, least: usize) -> usize {
    let are_distinct = |digits: &usize| {
        let mut seen = rustc_hash::FxHashSet::default();
        states
            .clone()
            .all(|state| seen.insert(state.iter().map(|x| short_number(*x, *digits)).collect::<Vec<_>>()))
    };
    (least..15).find(are_distinct).unwrap_or(15)
}

pub fn sentence(clause: &str) -> String {
    let mut characters = clause.chars();
    characters
        .next()
        .map_or(String::new(), |first| format!("{}{}.", first.to_uppercase(), characters.as_str()))
}

/// Rows as lines, with their columns aligned.
pub fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    use unicode_width::UnicodeWidthStr;
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.width()).max().unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let pad = |(cell, width): (&String, &usize)| format!("{cell}{}", " ".repeat(width + 2 - cell.width()));
    rows.iter()
        .map(|row| row.iter().zip(&widths).map(pad).collect::<String>().trim_end().to_string())
        .collect()
}

/// `x - 2/3*y + 4`, from pairs of a signed coefficient and what it multiplies. Zero terms are left out.
pub fn sum_of(terms: impl IntoIterator<Item = (String, String)>) -> String {
    let mut text = String::new();
    for (coefficient, factor) in terms.into_iter().filter(|(coefficient, _)| coefficient != "0") {
        let size = coefficient.trim_start_matches('-');
        text += match (text.is_empty(), size.len() < coefficient.len()) {
            (true, negative) => ["", "-"][usize::from(negative)],
            (false, negative) => [" + ", " - "][usize::from(negative)],
        };
        text += &match (size, factor.as_str()) {
            (_, "") => size.into(),
            ("1", _) => factor,
            _ => format!("{size}*{factor}"),
        };
    }
    if text.is_empty() { "0".into() } else { text }
}

/// A cell that a spreadsheet will read as text, never as a formula.
pub fn csv_text(text: &str) -> String {
    let text: String = text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect();
    let text = if text.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{text}") } else { text };
    if text.contains([',', '"', ';']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

/// Empty where there is no finite value.
pub fn csv_number(value: f64) -> String {
    if value.is_finite() { short_number(value, 12) } else { String::new() }
}
