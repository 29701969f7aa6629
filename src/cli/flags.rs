//! The small languages inside flags: lists, `name=value` pairs, names and sizes.

use super::UsageError;
use crate::expr::closest;
use crate::words::listed;
use std::ops::RangeInclusive;

/// A message lists no more names than this.
const MOST_NAMES_LISTED: usize = 20;

/// The width and the height that `--size` may have.
const SIDES: RangeInclusive<usize> = 4..=2000;

/// Splits at the commas that are outside brackets, so that `A[1,2]=3,r=1` has two items.
pub fn items(list: &str) -> Vec<&str> {
    let mut depth = 0_i32;
    let is_separator = |character: char| {
        match character {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0
    };
    list.split(is_separator)
        .map(str::trim)
        .filter(|item| !item.is_empty())
        .collect()
}

/// The `name=value` pairs of a flag, which may have been given several times.
pub fn pairs<'a>(flag: &str, lists: &'a [String]) -> Result<Vec<(String, &'a str)>, UsageError> {
    lists
        .iter()
        .flat_map(|list| items(list))
        .map(|item| pair(flag, item))
        .collect()
}

fn pair<'a>(flag: &str, item: &'a str) -> Result<(String, &'a str), UsageError> {
    if let Some((name, value)) = item.split_once('=') {
        let name = name.replace(' ', "");
        let value = value.trim();
        if !name.is_empty() && !value.is_empty() {
            return Ok((name, value));
        }
    }

    if item.starts_with(|character: char| character.is_ascii_digit()) {
        Err(UsageError::DecimalComma {
            flag: flag.into(),
            item: item.into(),
        })
    } else {
        Err(UsageError::NotAPair {
            flag: flag.into(),
            item: item.into(),
        })
    }
}

/// The place among `names` of the name that a flag gives.
pub fn position<'a>(
    flag: &str,
    names: impl Iterator<Item = &'a String> + Clone,
    name: &str,
) -> Result<usize, UsageError> {
    if let Some(place) = names.clone().position(|known| known == name) {
        return Ok(place);
    }

    let advice = match closest(name, names.clone().map(String::as_str)) {
        Some(guess) => format!("did you mean `{guess}`?"),
        None => {
            let first_names: Vec<&String> = names.take(MOST_NAMES_LISTED).collect();
            format!("there are {}", listed(&first_names))
        }
    };
    Err(UsageError::UnknownName {
        flag: flag.into(),
        name: name.into(),
        advice,
    })
}

#[derive(Debug, thiserror::Error)]
#[error("give a width and a height from {} to {}, as 160x96", SIDES.start(), SIDES.end())]
pub struct NotASize;

/// Reads a width and a height, as in `80x24`.
pub fn size_parser(text: &str) -> Result<[usize; 2], NotASize> {
    let side = |digits: &str| match digits.parse::<usize>() {
        Ok(length) if SIDES.contains(&length) => Ok(length),
        _ => Err(NotASize),
    };
    let (width, height) = text.split_once(['x', 'X', '×']).ok_or(NotASize)?;
    Ok([side(width)?, side(height)?])
}
