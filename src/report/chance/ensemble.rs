//! The statistics of many runs, in words.

use super::phrases::{computed_unless, estimate_text};
use super::shortfall::shortfall_text;
use crate::expr::short_number;
use crate::report::Line;
use crate::stochastic::{Ensemble, Kind, Process, Shortfall};

/// About quantity number `of` at time number `at`.
pub fn ensemble_line(process: &Process, runs: &Ensemble, at: usize, of: usize) -> Line {
    let name = &runs.names[of];
    let tally = runs.at(at, of);
    let mean = estimate_text(tally.mean());

    let is_state_of_chain =
        matches!(process.kind, Kind::Chain(_)) && of < process.model.variables.len();
    let statistics = if is_state_of_chain {
        format!("the share in {name} is {mean}")
    } else {
        let deviation = estimate_text(tally.deviation());
        let extinct = estimate_text(tally.extinct());
        format!("{name} has mean {mean} and sd {deviation}, and the share at 0 is {extinct}")
    };

    let count = runs.runs;
    let plural = if count == 1 { "" } else { "s" };
    let time = short_number(runs.times[at], 6);
    let text = format!(
        "{count} run{plural}, seed {}: at t = {time}, {statistics}",
        process.seed
    );
    computed_unless(runs.is_capped_by(at), text)
}

/// Why the runs were cut short, if they were.
pub fn cap_text(runs: &Ensemble) -> Option<String> {
    let reasons: Vec<String> = runs
        .shortfalls()
        .iter()
        .filter(|shortfall| {
            matches!(
                shortfall,
                Shortfall::Capped { .. } | Shortfall::FewerRuns { .. }
            )
        })
        .map(shortfall_text)
        .collect();
    (!reasons.is_empty()).then(|| reasons.join("; "))
}
