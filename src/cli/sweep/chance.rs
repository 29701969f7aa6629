//! The cells of the analyses `ensemble` and `exact`. A row has no room for a caveat, so a point
//! fails where a limit has changed one of its numbers.

use super::table::Cell;
use crate::cli::Failure;
use crate::report::{cap_text, mean_of, shortfall_text};
use crate::solve::Control;
use crate::stochastic::{
    self, Budget, Ensemble, ExactSolution, LongRun, Process, Question, Shortfall, USUAL_STATES,
};

/// For each variable at the end: its mean, its spread and its share at 0.
pub fn ensemble_cells(
    process: &Process,
    runs: u64,
    control: &Control,
) -> Result<Vec<Cell>, Failure> {
    let mut ensemble = Ensemble::new(process, process.problem.times(2), 0, Budget::of_runs(runs));
    ensemble.fill(process, control)?;
    if let Some(reason) = cap_text(&ensemble) {
        return Err(Failure::Unfinished(reason));
    }

    if ensemble.step.is_some_and(|step| !step.is_accurate) {
        return Err(Failure::Unfinished(
            "no step that is allowed is short enough for this noise".into(),
        ));
    }

    let mut cells = Vec::new();
    for variable in 0..process.model.variables.len() {
        let tally = ensemble.last(variable);
        let mean = tally.mean();
        let extinct = tally.extinct();
        cells.extend([
            mean.value,
            mean.error,
            tally.deviation().value,
            extinct.value,
            extinct.error,
        ]);
    }
    Ok(cells.into_iter().map(Cell::Number).collect())
}

/// What each kind of model has of the columns of `exact`.
#[derive(Default)]
struct ExactRow {
    extinction: Option<f64>,
    mean_extinction_time: Option<f64>,
    log_growth: Option<f64>,
    mean_growth: Option<f64>,
    /// The mean of each variable in the long run.
    long_run: Vec<f64>,
}

pub fn exact_cells(process: &Process, control: &Control) -> Result<Vec<Cell>, Failure> {
    // No column is of a particular time, so the cheapest is asked for.
    let question = Question {
        time: process.problem.span[0],
        of: None,
        most_states: USUAL_STATES,
    };
    let found = stochastic::exact(process, question, control)?;
    if let Some(shortfall) = found
        .shortfalls()
        .iter()
        .find(|shortfall| spoils_row(shortfall))
    {
        return Err(Failure::Unfinished(shortfall_text(shortfall)));
    }

    let row = match found {
        ExactSolution::Events { long_run: None, .. } => {
            return Err(Failure::Unfinished(
                "the rates depend on t, so there is no long run".into(),
            ));
        }
        ExactSolution::Events {
            long_run: Some(long_run),
            ..
        } => ExactRow {
            extinction: Some(long_run.extinction),
            mean_extinction_time: long_run.mean_time,
            long_run: settled_means(&long_run),
            ..ExactRow::default()
        },
        ExactSolution::Branching(branching) => ExactRow {
            extinction: Some(branching.from_start.value),
            log_growth: Some(branching.growth.log.value),
            mean_growth: Some(branching.growth.of_mean),
            ..ExactRow::default()
        },
        ExactSolution::Growth(growth) => ExactRow {
            log_growth: Some(growth.log.value),
            mean_growth: Some(growth.of_mean),
            ..ExactRow::default()
        },
        ExactSolution::Diffusion(found) => ExactRow {
            long_run: found.stationary.iter().map(|found| found.mean).collect(),
            ..ExactRow::default()
        },
        ExactSolution::Chain(chain) => ExactRow {
            long_run: chain.long_run,
            ..ExactRow::default()
        },
    };

    let figures = [
        row.extinction,
        row.mean_extinction_time,
        row.log_growth,
        row.mean_growth,
    ];
    let mut cells = Vec::from(figures.map(Cell::optional));
    cells.extend(row.long_run.into_iter().map(Cell::Number));
    Ok(cells)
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

/// Of the stationary or the quasi-stationary distribution. Empty where that is missing or depends
/// on the box.
fn settled_means(long_run: &LongRun) -> Vec<f64> {
    match (&long_run.stationary, &long_run.quasi_stationary) {
        (Some(marginals), _) => marginals.iter().map(mean_of).collect(),
        (_, Some(settled)) if !long_run.decay_depends_on_the_box() => {
            settled.marginals.iter().map(mean_of).collect()
        }
        _ => Vec::new(),
    }
}
