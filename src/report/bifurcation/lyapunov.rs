//! The Lyapunov exponents of a run in words, and what the largest says of it.

use crate::bifurcation::Spectrum;
use crate::expr::short_number;
use crate::report::{Line, Verdict};
use crate::words::number;

/// An exponent has a sign if it is farther from 0 than this many times its error …
const ERRORS: f64 = 3.0;
/// … plus this share of the size of the exponents, which counts as at most 1.
const RESOLUTION: f64 = 1e-3;

pub fn spectrum_line(found: &Spectrum) -> Line {
    let estimates = found.exponents.iter().zip(&found.errors);
    let exponents: Vec<String> = estimates
        .map(|(&exponent, &error)| exponent_text(exponent, error))
        .collect();

    let until = number(found.until);
    let subject = match exponents[..] {
        [_] => format!("the largest Lyapunov exponent of a run up to t = {until} is"),
        _ => format!("the Lyapunov exponents up to t = {until} are"),
    };
    let text = format!("{subject} {}; {}", exponents.join(", "), meaning(found));
    Line::new(Verdict::Supported, text)
}

fn exponent_text(exponent: f64, error: f64) -> String {
    // The least that one step of a map can count for.
    if (-691.0..-690.0).contains(&exponent) && error < 1e-6 {
        return "-690 or less".into();
    }
    format!("{} ± {}", short_number(exponent, 4), short_number(error, 1))
}

fn meaning(found: &Spectrum) -> &'static str {
    let size = found
        .exponents
        .iter()
        .map(|exponent| exponent.abs())
        .fold(0.0, f64::max);
    let margin = ERRORS * found.errors[0] + RESOLUTION * size.min(1.0);

    let largest = found.exponents[0];
    if largest > margin {
        "nearby runs part exponentially, which on a bounded orbit is chaos"
    } else if largest < -margin {
        "nearby runs close in"
    } else {
        "the largest cannot be told from 0, as on a cycle or a torus"
    }
}
