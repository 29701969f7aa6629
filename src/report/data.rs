//! The model against observations, in words.

use super::{Line, Verdict};
use crate::words::{listed, number};
use crate::workspace::{Residual, WorkspaceError};

/// The root-mean-square residual of each series, as `hare 5.1 and lynx 3.8`.
pub fn residual_text(residuals: &[Residual]) -> String {
    let named_error = |residual: &Residual| {
        let error = if is_unreached(residual) {
            "none".into()
        } else {
            number(residual.error)
        };
        format!("{} {error}", residual.name)
    };
    listed(&residuals.iter().map(named_error).collect::<Vec<_>>())
}

/// How far the run is from the data, or why that is not known.
pub fn residual_line(found: Result<&[Residual], &WorkspaceError>) -> Line {
    let residuals = match found {
        Ok(residuals) => residuals,
        Err(error) => {
            return Line::new(
                Verdict::Unknown,
                format!("the data cannot be shown: {}", error.message),
            );
        }
    };
    if residuals.iter().all(is_unreached) {
        return Line::new(
            Verdict::Unknown,
            "no observation lies within the run; set `time` to span them",
        );
    }

    let mut text = format!(
        "RMS residual against the data: {}",
        residual_text(residuals)
    );
    if residuals.iter().any(is_incomplete) {
        text += ", without those that the run does not reach";
    }
    Line::new(Verdict::Supported, text).unfolding(residuals.iter().map(detail))
}

/// The run reaches none of the series's observations.
fn is_unreached(residual: &Residual) -> bool {
    let [reached, _] = residual.counts;
    reached == 0
}

/// The run misses some of them.
fn is_incomplete(residual: &Residual) -> bool {
    let [reached, all] = residual.counts;
    reached < all
}

fn detail(residual: &Residual) -> String {
    let [reached, all] = residual.counts;
    format!(
        "{}: {reached} of {all} observations lie within the run; their own spread is {}",
        residual.name,
        number(residual.spread)
    )
}
