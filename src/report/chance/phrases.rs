//! Numbers and lists, as all the lines about chance write them.

use crate::expr::short_number;
use crate::report::{Line, Verdict};
use crate::stochastic::Estimate;

/// The items of a list that are written out.
pub const MOST_NAMED: usize = 12;

/// A line about what was computed, which is evidence and no proof.
pub fn computed(text: impl Into<String>) -> Line {
    Line::new(Verdict::Supported, text)
}

/// The same, but marked as unknown if a limit has put it in doubt.
pub fn computed_unless(is_in_doubt: bool, text: impl Into<String>) -> Line {
    let verdict = if is_in_doubt {
        Verdict::Unknown
    } else {
        Verdict::Supported
    };
    Line::new(verdict, text)
}

/// To the seven digits that an exact answer is given with.
pub fn value_text(value: f64) -> String {
    if value.is_finite() {
        short_number(value, 7)
    } else {
        "beyond 1e308".into()
    }
}

/// With its standard error, if it has one, and no more digits than that allows.
pub fn estimate_text(Estimate { value, error }: Estimate) -> String {
    if error > 0.0 {
        let sure_digits = (value.abs() / error).log10().max(0.0) as usize;
        let digits = (sure_digits + 2).min(12);
        format!(
            "{} ± {}",
            short_number(value, digits),
            short_number(error, 2)
        )
    } else {
        value_text(value)
    }
}

/// Each name that `text` has something for, followed by that, as in "x 1.5, y 2, and 3 more".
pub fn by_name(names: &[String], text: impl Fn(usize) -> Option<String>) -> String {
    let mut items = Vec::new();
    for (i, name) in names.iter().enumerate() {
        if let Some(text) = text(i) {
            items.push(format!("{name} {text}"));
        }
    }

    if items.len() > MOST_NAMED {
        let more = items.len() - MOST_NAMED;
        items.truncate(MOST_NAMED);
        items.push(format!("and {more} more"));
    }
    items.join(", ")
}
