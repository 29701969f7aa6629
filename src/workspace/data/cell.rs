//! One entry of a table: a number in any country's spelling, a gap, or a word.

use super::dates::WrittenDate;

const MISSING: &[&str] = &[
    "", "na", "n/a", "#n/a", "nan", "nd", "null", "none", "-", "–", "—", ".", "?",
];
/// The characters of a bad cell that a message quotes.
const LONGEST_QUOTE: usize = 30;

#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Missing,
    /// A number or a date.
    Value,
    Word,
}

impl Content {
    pub fn of(cell: &str) -> Content {
        if is_missing(cell) {
            Content::Missing
        } else if number(cell).is_some() || WrittenDate::read(cell).is_some() {
            Content::Value
        } else {
            Content::Word
        }
    }
}

pub fn quoted(cell: &str) -> String {
    cell.chars().take(LONGEST_QUOTE).collect()
}

pub fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|sign| sign.eq_ignore_ascii_case(cell))
}

/// `None` if it is no finite number. Spaces may group the digits, and where both marks stand, the
/// last is the decimal one.
pub fn number(cell: &str) -> Option<f64> {
    if let Ok(value) = cell.parse::<f64>() {
        return value.is_finite().then_some(value);
    }
    let mut plain = cell.replace(char::is_whitespace, "").replace('−', "-");

    if let (Some(comma), Some(point)) = (plain.rfind(','), plain.rfind('.')) {
        let grouping = if comma > point { '.' } else { ',' };
        let has_three_digits =
            |group: &str| group.bytes().take_while(u8::is_ascii_digit).count() == 3;
        if plain.split(grouping).skip(1).all(has_three_digits) {
            plain = plain.replace(grouping, "");
        }
    }

    let value: f64 = plain.replace(',', ".").parse().ok()?;
    value.is_finite().then_some(value)
}

/// Whether `mark` may group thousands here, as in 1,250.
pub fn may_group(cell: &str, mark: char) -> bool {
    let Some((thousands, units)) = cell.split_once(mark) else {
        return false;
    };
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    (1..=3).contains(&thousands.len())
        && !thousands.starts_with('0')
        && units.len() == 3
        && is_digits(thousands)
        && is_digits(units)
}
