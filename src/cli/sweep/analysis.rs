//! What a sweep computes at a point, as one row with fixed columns.
//!
//! A row has no room for a warning, so a point fails where its numbers would mislead without one.

use super::chance::{ensemble_cells, exact_cells};
use super::error::SweepError;
use super::table::Cell;
use crate::analysis::{AnalysisError, Budget, Report, Simulator, Subject, report, spectrum};
use crate::bifurcation::Limit;
use crate::cli::Failure;
use crate::cli::grid::COMPARED_TIMES;
use crate::cli::input::{Coverage, Loaded};
use crate::report::{claim_key, limit_text, outcome_key};
use crate::solve::Control;
use crate::stability::{Claim, Equilibrium, Stability};

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub enum Analysis {
    /// Their number, and the stable one, or else the one with the most species
    Equilibria,
    /// The final values, and the least, mean and largest over the second half
    Simulate,
    /// The outcome and the six verdicts
    Report,
    /// Their number, and the largest stable one
    Cycles,
    Lyapunov,
    /// The error of the reduced model
    Reduce,
    Ensemble,
    Exact,
    /// The error against the workspace's data
    Residual,
}

/// In the order of their columns.
const VERDICTS: [Claim; 6] = [
    Claim::Positivity,
    Claim::Boundedness,
    Claim::Permanence,
    Claim::NoCycles,
    Claim::GlobalStability,
    Claim::FirstIntegral,
];

impl Analysis {
    pub fn coverage(self) -> Coverage {
        Coverage {
            grid: matches!(
                self,
                Analysis::Simulate | Analysis::Reduce | Analysis::Residual
            ),
            environment: matches!(
                self,
                Analysis::Simulate | Analysis::Ensemble | Analysis::Exact
            ),
        }
    }

    /// The names of the cells that `run` gives.
    pub fn columns(self, loaded: &Loaded) -> Result<Vec<String>, Failure> {
        let variables = if loaded.reduced.is_some() && loaded.study.space.is_none() {
            loaded.structure(&Control::default())?.names.clone()
        } else {
            loaded.study.problem.system.variables.clone()
        };

        Ok(match self {
            Analysis::Equilibria => {
                let first = [
                    "equilibria",
                    "stable",
                    "complete",
                    "type",
                    "stability",
                    "leading_re",
                    "leading_im",
                ];
                named(&first, &["at"], &variables)
            }
            Analysis::Simulate => {
                if loaded.reduced.is_some() && loaded.study.environment.is_some() {
                    return Err(AnalysisError::ReducedEnvironment.into());
                }
                named(&[], &["final", "min", "mean", "max"], &variables)
            }
            Analysis::Report => ["outcome"]
                .into_iter()
                .chain(VERDICTS.map(claim_key))
                .map(String::from)
                .collect(),
            Analysis::Cycles => named(&["cycles", "stable", "period"], &["min", "max"], &variables),
            Analysis::Lyapunov => ["largest_exponent", "exponent_error", "sum_of_exponents"]
                .map(String::from)
                .into(),
            Analysis::Reduce => vec!["error".into()],
            Analysis::Ensemble => named(
                &[],
                &["mean", "mean_se", "sd", "extinct", "extinct_se"],
                &variables,
            ),
            Analysis::Exact => {
                let first = [
                    "extinction",
                    "mean_extinction_time",
                    "log_growth",
                    "mean_growth",
                ];
                named(&first, &["long_run"], &variables)
            }
            Analysis::Residual => named(&[], &["error"], &observed_names(loaded)?),
        })
    }

    /// Cells that are left out at the end stay empty.
    pub fn run(self, loaded: &Loaded, runs: u64, control: &Control) -> Result<Vec<Cell>, Failure> {
        match self {
            Analysis::Equilibria => equilibria_cells(&loaded.subject()?, control),
            Analysis::Simulate => simulate_cells(loaded, control),
            Analysis::Report => {
                let found = report(
                    &loaded.subject()?,
                    &loaded.study.candidates,
                    Budget::Full,
                    control,
                );
                Ok(report_cells(&found))
            }
            Analysis::Cycles => cycles_cells(&loaded.subject()?, control),
            Analysis::Lyapunov => lyapunov_cells(&loaded.subject()?, control),
            Analysis::Reduce => Ok(vec![Cell::Number(reduction_error(loaded, control)?)]),
            Analysis::Ensemble => ensemble_cells(&loaded.process()?, runs, control),
            Analysis::Exact => exact_cells(&loaded.process()?, control),
            Analysis::Residual => residual_cells(loaded, control),
        }
    }
}

/// The columns `first`, and then for each name a column with each prefix, as `min_x`, `max_x`.
fn named(first: &[&str], prefixes: &[&str], names: &[String]) -> Vec<String> {
    let mut columns: Vec<String> = first.iter().map(|column| column.to_string()).collect();
    for name in names {
        columns.extend(prefixes.iter().map(|prefix| format!("{prefix}_{name}")));
    }
    columns
}

fn observed_names(loaded: &Loaded) -> Result<Vec<String>, Failure> {
    if let Some(residuals) = loaded.residuals_of_experiments(&Control::default()) {
        return Ok(residuals?.into_iter().map(|one| one.name).collect());
    }
    let Some(observations) = loaded.document.observations(&loaded.study.with_totals()) else {
        return Err(SweepError::NoData.into());
    };
    Ok(observations?
        .series
        .iter()
        .map(|(name, _)| name.clone())
        .collect())
}

fn equilibria_cells(subject: &Subject, control: &Control) -> Result<Vec<Cell>, Failure> {
    let found = subject.equilibria(Budget::Full, control)?;
    let is_stable = |point: &&Equilibrium| point.stability == Stability::Stable;
    let mut cells = vec![
        Cell::count(found.list.len()),
        Cell::count(found.list.iter().filter(is_stable).count()),
        Cell::Flag(found.is_complete()),
    ];

    let species = |point: &Equilibrium| point.state.iter().filter(|value| **value != 0.0).count();
    let Some(point) = found
        .list
        .iter()
        .max_by_key(|point| (is_stable(point), species(point)))
    else {
        let Some(off_branch) = found.off_branches.first() else {
            return Ok(cells);
        };
        let totals = off_branch.iter().take(subject.problem.system.dimension());
        let state = totals.map(|(_, value)| *value).collect();
        return Err(AnalysisError::OffFastAttractor { state }.into());
    };
    if point.is_unfounded {
        let state = point.state.clone();
        return Err(AnalysisError::OffFastAttractor { state }.into());
    }

    let leading = point.eigenvalues.first();
    cells.extend([
        Cell::text(point.kind.name()),
        Cell::text(point.stability.name()),
        Cell::optional(leading.map(|value| value.re)),
        Cell::optional(leading.map(|value| value.im.abs())),
    ]);
    cells.extend(point.state.iter().copied().map(Cell::Number));
    Ok(cells)
}

fn simulate_cells(loaded: &Loaded, control: &Control) -> Result<Vec<Cell>, Failure> {
    let half = Simulator::of(loaded, control)?.second_half(control)?;

    let mut cells = Vec::new();
    for (i, &last) in half.last.iter().enumerate() {
        cells.extend([last, half.least[i], half.mean(i), half.largest[i]].map(Cell::Number));
    }
    Ok(cells)
}

fn report_cells(found: &Report) -> Vec<Cell> {
    let outcome = match &found.outcome {
        Some(outcome) => outcome_key(&found.problem.system.variables, outcome),
        None => "unknown".into(),
    };

    let mut cells = vec![Cell::Text(outcome)];
    if let Some(global) = &found.global {
        cells.extend(VERDICTS.map(|claim| Cell::text(global.finding(claim).verdict().name())));
    }
    cells
}

fn cycles_cells(subject: &Subject, control: &Control) -> Result<Vec<Cell>, Failure> {
    let search = subject.cycles(control)?;
    // A count of 0 would read as "none".
    let hides_cycles =
        |limit: &&Limit| matches!(limit, Limit::Variables { .. } | Limit::Unfounded { .. });
    if let Some(limit) = search.limits.iter().find(hides_cycles) {
        return Err(Failure::Unfinished(limit_text(limit)));
    }

    let stable: Vec<_> = search
        .cycles
        .iter()
        .filter(|cycle| cycle.stability == Stability::Stable)
        .collect();
    let mut cells = vec![Cell::count(search.cycles.len()), Cell::count(stable.len())];
    if let Some(largest) = stable.last() {
        cells.push(Cell::Number(largest.period));
        for (&low, &high) in largest.low.iter().zip(&largest.high) {
            cells.extend([low, high].map(Cell::Number));
        }
    }
    Ok(cells)
}

fn lyapunov_cells(subject: &Subject, control: &Control) -> Result<Vec<Cell>, Failure> {
    let spectrum = spectrum(&subject.problem, control)?;
    if let Some(stop) = &spectrum.stop {
        return Err(Failure::Stopped(stop.clone()));
    }

    let sum = spectrum.exponents.iter().sum();
    Ok([spectrum.exponents[0], spectrum.errors[0], sum]
        .map(Cell::Number)
        .into())
}

/// The gap between the reduced and the full model, or between the aggregated model and the grid.
fn reduction_error(loaded: &Loaded, control: &Control) -> Result<f64, Failure> {
    if loaded.study.space.is_some() {
        let aggregate = loaded.aggregate()?;
        let record = loaded.simulation()?.record(
            &loaded.study.problem.times(COMPARED_TIMES),
            control,
            |_| {},
        );
        return Ok(aggregate.error(&record.totals, control));
    }

    let order = loaded.reduced.unwrap_or(loaded.usual_order());
    let comparison = loaded.reduction(order)?.compare(control);
    if let Some((model, stop)) = comparison.stop() {
        return Err(Failure::ComparisonStopped {
            model,
            stop: stop.clone(),
        });
    }
    Ok(comparison.error)
}

fn residual_cells(loaded: &Loaded, control: &Control) -> Result<Vec<Cell>, Failure> {
    let residuals = loaded
        .residuals(&loaded.subject()?, control)?
        .unwrap_or_default();

    let mut cells = Vec::new();
    for residual in residuals {
        let [reached, all] = residual.counts;
        if reached < all {
            let name = residual.name;
            return Err(Failure::Unfinished(format!(
                "the run reaches only {reached} of the {all} observations of {name}"
            )));
        }
        cells.push(Cell::Number(residual.error));
    }
    Ok(cells)
}
