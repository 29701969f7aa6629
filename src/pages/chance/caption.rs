//! How far a computed curve can be trusted. A figure is also seen without the findings, so it
//! carries its own caveats.

use crate::expr::short_number;
use crate::figure::Figure;
use crate::report;
use crate::stochastic::{LongRun, Shortfall, Transient};
use crate::words::percent;

/// The name of a curve in the legend, and the caveat that goes under the figure.
pub struct Caption {
    pub label: &'static str,
    pub caveat: Option<String>,
}

impl Caption {
    pub const EXACT: Caption = Caption {
        label: "exact",
        caveat: None,
    };

    fn approximate(caveat: String) -> Caption {
        Caption {
            label: "approximate",
            caveat: Some(caveat),
        }
    }

    /// `bound` is what the curve is when probability has left the box, and nothing else is amiss.
    pub fn of_transient(found: &Transient, bound: &'static str) -> Caption {
        let lost = format!(
            "{} of the probability has left the box",
            percent(found.truncation)
        );
        match found.shortfalls()[..] {
            [] => Caption::EXACT,
            [Shortfall::LostProbability { .. }] => Caption {
                label: bound,
                caveat: Some(lost),
            },
            [Shortfall::LostProbability { .. }, ..] => Caption::approximate(lost),
            _ => Caption::approximate(format!("off by about {}", short_number(found.stepping, 1))),
        }
    }

    pub fn of_long_run(found: &LongRun) -> Caption {
        if found.is_partial {
            Caption::approximate(report::shortfall_text(&Shortfall::EquilibriumBeyondBox))
        } else if found.decay_depends_on_the_box() {
            Caption::approximate("it depends on the box".into())
        } else {
            Caption::EXACT
        }
    }
}

pub fn add_caveats(figure: &mut Figure, caveats: impl IntoIterator<Item = Option<String>>) {
    let caveats: Vec<String> = caveats.into_iter().flatten().collect();
    figure.note = (!caveats.is_empty()).then(|| caveats.join("; "));
}
