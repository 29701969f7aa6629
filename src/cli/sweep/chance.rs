//! The rows of the analyses `ensemble` and `exact`. A row has no room for a caveat, so a point fails where a
//! limit has changed one of its numbers.

use crate::cli::Failure;
use crate::report::{cap_text, mean_of, shortfall_text};
use crate::solve::Control;
use crate::stochastic::{
    self, Budget, Ensemble, ExactSolution, LongRun, Process, Question, Shortfall, USUAL_STATES,
};
use serde_json::{Value, json};

/// For each variable at the end: its mean, its spread and its share at 0.
pub fn ensemble_row(process: &Process, runs: u64, control: &Control) -> Result<Vec<Value>, Failure> {
    let mut ensemble = Ensemble::new(process, process.problem.times(2), 0, Budget::of_runs(runs));
    ensemble.fill(process, control)?;
    if let Some(reason) = cap_text(&ensemble) {
        return Err(Failure::Unfinished(reason));
    }

    let mut cells = Vec::new();
    for variable in 0..process.model.variables.len() {
        let tally = ensemble.last(variable);
        let mean = tally.mean();
        let extinct = tally.extinct();
        cells.extend([mean.value, mean.error, tally.deviation().value, extinct.value, extinct.error]);
    }
    Ok(cells.into_iter().map(Value::from).collect())
}

/// The probability of extinction, its mean time, the two growth rates, and each variable in the long run.
pub fn exact_row(process: &Process, control: &Control) -> Result<Vec<Value>, Failure> {
    // No column is of a particular time, so the cheapest is asked for.
    let question = Question { time: process.problem.span[0], of: None, most_states: USUAL_STATES };
    let found = stochastic::exact(process, question, control)?;
    if let Some(shortfall) = found.shortfalls().iter().find(|shortfall| spoils_row(shortfall)) {
        return Err(Failure::Unfinished(shortfall_text(shortfall)));
    }

    let (head, means) = match found {
        ExactSolution::Events { long_run: None, .. } => {
            return Err(Failure::Unfinished("the rates depend on t, so there is no long run".into()));
        }
        ExactSolution::Events { long_run: Some(long_run), .. } => {
            ([Some(long_run.extinction), long_run.mean_time, None, None], settled_means(&long_run))
        }
        ExactSolution::Branching(branching) => {
            let growth = branching.growth;
            (
                [Some(branching.from_start.value), None, Some(growth.log.value), Some(growth.of_mean)],
                Vec::new(),
            )
        }
        ExactSolution::Growth(growth) => {
            ([None, None, Some(growth.log.value), Some(growth.of_mean)], Vec::new())
        }
        ExactSolution::Chain(chain) => ([None; 4], chain.long_run),
    };
    Ok(head.into_iter().map(|cell| json!(cell)).chain(means.into_iter().map(Value::from)).collect())
}

fn spoils_row(shortfall: &Shortfall) -> bool {
    matches!(
        shortfall,
        Shortfall::EquilibriumBeyondBox
            | Shortfall::ExtinctionDependsOnBox { .. }
            | Shortfall::LinesCutShort { .. }
            | Shortfall::ExtinctionUnsettled { .. }
    )
}

/// Of the stationary or the quasi-stationary distribution. Empty where that is missing or depends on the box.
fn settled_means(long_run: &LongRun) -> Vec<f64> {
    match (&long_run.stationary, &long_run.quasi_stationary) {
        (Some(marginals), _) => marginals.iter().map(mean_of).collect(),
        (_, Some((marginals, _))) if !long_run.decay_depends_on_the_box() => {
            marginals.iter().map(mean_of).collect()
        }
        _ => Vec::new(),
    }
}
