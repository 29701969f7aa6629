//! What a sweep computes at a point, as one row with fixed columns.

use crate::analysis::{AnalysisError, Budget, Report, Simulator, Subject, report};
use crate::bifurcation::{Limit, Outcome, lyapunov_spectrum};
use crate::cli::Failure;
use crate::cli::input::Loaded;
use crate::report::{claim_key, limit_text, outcome_text};
use crate::solve::{Control, Stop};
use crate::stability::{Claim, Equilibrium, Stability};

use serde_json::{Value, json};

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

fn each<'a>(prefixes: &'a [&str], names: impl Iterator<Item = &'a String>) -> Vec<String> {
    names.flat_map(|name| prefixes.iter().map(move |prefix| format!("{prefix}_{name}"))).collect()
}

fn equilibria_cells(subject: &Subject, control: &Control) -> Result<Vec<Value>, Failure> {
    let found = subject.equilibria(Budget::Full, control)?;
    let is_stable = |point: &&Equilibrium| point.stability == Stability::Stable;
    let mut cells = vec![
        json!(found.list.len()),
        json!(found.list.iter().filter(is_stable).count()),
        json!(found.is_complete()),
    ];

    let present = |point: &Equilibrium| point.state.iter().filter(|x| **x != 0.0).count();
    let Some(point) = found.list.iter().max_by_key(|point| (is_stable(point), present(point))) else {
        return Ok(cells);
    };
    // A row has no room for a warning.
    if point.is_unfounded {
        return Err(AnalysisError::off_the_fast_attractor(&point.state).into());
    }

    let leading = point.eigenvalues.first();
    cells.extend([
        json!(point.kind.name()),
        json!(point.stability.name()),
        json!(leading.map(|value| value.re)),
        json!(leading.map(|value| value.im.abs())),
    ]);
    cells.extend(point.state.iter().copied().map(Value::from));
    Ok(cells)
}

fn report_cells(found: &Report) -> Vec<Value> {
    let outcome = match (&found.long_run.fate, &found.equilibria) {
        _ if found.long_run.is_unfounded => Some(Outcome::Unfounded),
        (Some(fate), Some(equilibria)) => Outcome::of(&found.problem, fate, equilibria),
        _ => matches!(found.long_run.stop, Some(Stop::BlowUp { .. })).then_some(Outcome::Unbounded),
    };
    let outcome =
        outcome.map_or("unknown".into(), |outcome| outcome_text(&found.problem.system.variables, &outcome));

    let verdict = |claim| json!(found.global.as_ref().map(|global| global.finding(claim).verdict().name()));
    [json!(outcome)].into_iter().chain(VERDICTS.map(verdict)).collect()
}

fn cycles_cells(subject: &Subject, control: &Control) -> Result<Vec<Value>, Failure> {
    let search = subject.cycles(control)?;
    // A row has no room for a warning, and a count of 0 would read as "none".
    let hides_cycles = |limit: &&Limit| matches!(limit, Limit::Variables { .. } | Limit::Unfounded { .. });
    if let Some(limit) = search.limits.iter().find(hides_cycles) {
        return Err(Failure::Unfinished(limit_text(limit)));
    }

    let found = &search.cycles;
    let stable: Vec<_> = found.iter().filter(|cycle| cycle.stability == Stability::Stable).collect();
    let mut cells = vec![json!(found.len()), json!(stable.len())];
    if let Some(largest) = stable.last() {
        cells.push(json!(largest.period));
        cells.extend(largest.low.iter().zip(&largest.high).flat_map(|(low, high)| [json!(low), json!(high)]));
    }
    Ok(cells)
}

fn observations(loaded: &Loaded) -> Result<crate::workspace::Observations, Failure> {
    Ok(loaded
        .document
        .observations(&loaded.study.with_totals())
        .ok_or_else(|| Failure::Input("the workspace has no `data`".into()))??)
}

impl Analysis {
    /// Whether it is of the grid, and whether it follows the environment.
    pub fn covers(self) -> [bool; 2] {
        let is_of_grid = matches!(self, Analysis::Simulate | Analysis::Reduce | Analysis::Residual);
        [is_of_grid, matches!(self, Analysis::Simulate | Analysis::Ensemble | Analysis::Exact)]
    }

    pub fn columns(self, loaded: &Loaded) -> Result<Vec<String>, Failure> {
        let words = |words: &[&str]| words.iter().map(|word| word.to_string()).collect::<Vec<_>>();
        let variables = if loaded.reduced.is_some() && loaded.study.space.is_none() {
            loaded.structure(&Control::default())?.names.clone()
        } else {
            loaded.study.problem.system.variables.clone()
        };
        Ok(match self {
            Analysis::Equilibria => [
                words(&["equilibria", "stable", "complete", "type", "stability", "leading_re", "leading_im"]),
                each(&["at"], variables.iter()),
            ]
            .concat(),
            Analysis::Simulate => {
                if loaded.reduced.is_some() && loaded.study.environment.is_some() {
                    return Err(AnalysisError::ReducedEnvironment.into());
                }
                each(&["final", "min", "mean", "max"], variables.iter())
            }
            Analysis::Report => [words(&["outcome"]), words(&VERDICTS.map(claim_key))].concat(),
            Analysis::Cycles => {
                [words(&["cycles", "stable", "period"]), each(&["min", "max"], variables.iter())].concat()
            }
            Analysis::Lyapunov => words(&["largest_exponent", "exponent_error", "sum_of_exponents"]),
            Analysis::Reduce => words(&["error"]),
            Analysis::Ensemble => each(&["mean", "mean_se", "sd", "extinct", "extinct_se"], variables.iter()),
            Analysis::Exact => [
                words(&["extinction", "mean_extinction_time", "log_growth", "mean_growth"]),
                each(&["long_run"], variables.iter()),
            ]
            .concat(),
            Analysis::Residual => each(&["error"], observations(loaded)?.series.iter().map(|own| &own.0)),
        })
    }

    /// Columns that are left out at the end stay empty.
    pub fn run(self, loaded: &Loaded, runs: u64, control: &Control) -> Result<Vec<Value>, Failure> {
        let numbers = |values: &mut dyn Iterator<Item = f64>| values.map(Value::from).collect::<Vec<_>>();
        Ok(match self {
            Analysis::Equilibria => equilibria_cells(&loaded.subject()?, control)?,
            Analysis::Simulate => {
                let late = Simulator::of(loaded, control)?.second_half(control)?;
                numbers(
                    &mut (0..late.last.len())
                        .flat_map(|i| [late.last[i], late.least[i], late.mean(i), late.largest[i]]),
                )
            }
            Analysis::Report => {
                report_cells(&report(&loaded.subject()?, &loaded.study.candidates, Budget::Full, control))
            }
            Analysis::Cycles => cycles_cells(&loaded.subject()?, control)?,
            Analysis::Lyapunov => {
                let found = lyapunov_spectrum(&loaded.subject()?.problem, control)
                    .and_then(|own| {
                        own.stop.as_ref().map_or(Ok(()), |stop| Err(stop.to_string())).map(|()| own)
                    })
                    .map_err(Failure::Unfinished)?;
                numbers(&mut [found.exponents[0], found.errors[0], found.exponents.iter().sum()].into_iter())
            }
            Analysis::Reduce if loaded.study.space.is_some() => vec![json!(loaded.aggregate()?.error(
                &loaded.simulation()?.record(&loaded.study.problem.times(401), control, |_| {}).totals,
                control
            ))],
            Analysis::Reduce => {
                let comparison = loaded
                    .reduction(
                        loaded.reduced.or(loaded.study.reduce.as_ref().map(|own| own.order)).unwrap_or(0),
                    )?
                    .compare(control);
                comparison.stop().map_or(Ok(vec![json!(comparison.error)]), |(which, stop)| {
                    Err(Failure::Unfinished(format!("in the {which} model {stop}")))
                })?
            }
            Analysis::Ensemble => super::chance::ensemble_row(&loaded.process()?, runs, control)?,
            Analysis::Exact => super::chance::exact_row(&loaded.process()?, control)?,
            Analysis::Residual => {
                let found = loaded.residuals(&loaded.subject()?, control)?.unwrap_or_default();
                if let Some(own) = found.iter().find(|own| own.counts[0] < own.counts[1]) {
                    return Err(Failure::Unfinished(format!(
                        "the run reaches only {} of the {} observations of {}",
                        own.counts[0], own.counts[1], own.name
                    )));
                }
                numbers(&mut found.iter().map(|own| own.error))
            }
        })
    }
}
