//! The optimal derivative in words.

use super::jacobian::matrix_text;
use super::{Line, Verdict};
use crate::stability::{HorizonTrial, OptimalDerivative, Stability};
use crate::words::{number, point, spectrum};

/// Of a long iteration, so many are shown from its start and so many from its end.
const ITERATES_SHOWN: usize = 4;

/// `None` for an infinite horizon.
pub fn horizon_warning(fit: &OptimalDerivative) -> Option<String> {
    let horizon = number(fit.horizon?);
    Some(format!(
        "the horizon is finite, t = {horizon}, and the result depends on it"
    ))
}

/// The fitted matrix and its type, or why there is none.
pub fn linear_line(fit: &OptimalDerivative) -> Line {
    let about = point(&fit.about, 4);
    if let Some(trouble) = fit.trouble {
        let text = format!("no optimal derivative about {about}: {trouble}");
        return Line::new(Verdict::Unknown, text).unfolding(details(fit));
    }

    let horizon = match fit.horizon {
        Some(horizon) => format!(" up to t = {}", number(horizon)),
        None => String::new(),
    };
    let subject = format!(
        "the optimal derivative about {about}{horizon} is {}",
        matrix_text(fit.matrix(), 5)
    );

    if let Some(departure) = fit.departure {
        let text = format!(
            "{subject}, which decides nothing: its own orbit decays, but the true one starts {} \
             from the point, goes as far as {}, and is at {} by t = {}",
            number(departure.at_start),
            number(departure.farthest),
            number(departure.at_end),
            number(departure.time)
        );
        return Line::new(Verdict::Unknown, text).unfolding(details(fit));
    }

    let text = format!("{subject}: {} {}", fit.stability.name(), fit.kind.name());
    Line::new(Verdict::Supported, text).unfolding(details(fit))
}

fn trial_text(trial: &HorizonTrial) -> String {
    let horizon = number(trial.horizon);
    if !trial.converged {
        return format!("up to t = {horizon}: the iteration fails");
    }

    let verdict = match trial.stability {
        Stability::Undetermined => "no verdict".into(),
        stability => format!("{} {}", stability.name(), trial.kind.name()),
    };
    let eigenvalues = spectrum(&trial.eigenvalues, 3);
    format!("up to t = {horizon}: {verdict} ({eigenvalues})")
}

fn details(fit: &OptimalDerivative) -> Vec<String> {
    let mut details = vec![
        format!("eigenvalues: {}", spectrum(&fit.eigenvalues, 5)),
        horizon_warning(fit).unwrap_or_else(|| "the horizon is infinite".into()),
        format!(
            "the squared distance between the linear orbit and the true one is at most {}",
            number(fit.largest_error())
        ),
        "this is evidence about the orbit from one start, and no proof".into(),
    ];
    details.extend(fit.by_horizon.iter().map(trial_text));

    for (step, matrix) in fit.iterates.iter().enumerate() {
        if step < ITERATES_SHOWN || step + ITERATES_SHOWN >= fit.iterates.len() {
            details.push(format!("A{step} = {}", matrix_text(matrix, 6)));
        }
    }
    details
}
