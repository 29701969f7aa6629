//! What a sweep computes at a point, as one row with fixed columns.

use crate::bifurcation::{Outcome, cycles, lyapunov_spectrum};
use crate::cli::Failure;
use crate::cli::input::Loaded;
use crate::report::{claims, outcome_text};
use crate::solve::{Control, Late, Problem, Trajectory};
use crate::stability::{Depth, Equilibria, Equilibrium, Stability, equilibria, fate, global, survey};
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

const VERDICTS: [&str; 6] =
    ["positivity", "boundedness", "permanence", "no_cycles", "global_stability", "first_integral"];

fn each<'a>(prefixes: &'a [&str], names: impl Iterator<Item = &'a String>) -> Vec<String> {
    names.flat_map(|name| prefixes.iter().map(move |prefix| format!("{prefix}_{name}"))).collect()
}

fn rests(problem: &Problem, control: &Control) -> Result<Equilibria, Failure> {
    let run = survey(problem, control);
    let search = |depth| {
        equilibria(problem, &run, depth, control).map_err(|forced| Failure::Unfinished(forced.to_string()))
    };
    search(Depth::Quick).and_then(|found| if found.complete { Ok(found) } else { search(Depth::Patient) })
}

/// A row has no room for a warning.
fn check_foundation(problem: &Problem, state: &[f64]) -> Result<(), Failure> {
    match problem.is_unfounded(state) {
        true => {
            Err(Failure::Unfinished(format!("the fast part repels at {}", crate::words::point(state, 4))))
        }
        false => Ok(()),
    }
}

fn second_half(loaded: &Loaded, control: &Control) -> Result<Late, Failure> {
    let (whole, times) = (&loaded.study.problem, || Late::times(&loaded.study.problem));
    let late = match (loaded.reduced, &loaded.study.space, &loaded.study.environment) {
        (None, Some(_), _) => {
            Late::of_samples(whole, loaded.simulation()?.record(&times(), control, |_| {}).totals)
        }
        (None, _, Some(_)) => {
            Late::of_samples(whole, loaded.process()?.core_in_environment(&times(), control))
        }
        _ => {
            let (problem, _) = loaded.problem()?;
            if problem.foundation.is_some() {
                let (run, n) = (Trajectory::tabulate(&problem, 21, control), problem.system.dimension());
                run.rows().try_for_each(|row| check_foundation(&problem, &row[..n]))?;
            }
            Late::of_run(&problem, control)
        }
    };
    late.map_err(|stop| Failure::Unfinished(stop.to_string()))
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
            loaded.structure()?.names.clone()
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
                loaded.check_environment()?;
                each(&["final", "min", "mean", "max"], variables.iter())
            }
            Analysis::Report => [words(&["outcome"]), words(&VERDICTS)].concat(),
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
            Analysis::Equilibria => {
                let (problem, _) = loaded.problem()?;
                let found = rests(&problem, control)?;
                let is_stable = |own: &&Equilibrium| own.stability == Stability::Stable;
                let mut cells = vec![
                    json!(found.list.len()),
                    json!(found.list.iter().filter(is_stable).count()),
                    json!(found.complete),
                ];
                if let Some(own) = found
                    .list
                    .iter()
                    .max_by_key(|own| (is_stable(own), own.state.iter().filter(|x| **x != 0.0).count()))
                {
                    check_foundation(&problem, &own.state)?;
                    let leading = own.eigenvalues.first();
                    cells.extend([
                        json!(own.kind.name()),
                        json!(own.stability.name()),
                        json!(leading.map(|value| value.re)),
                        json!(leading.map(|value| value.im.abs())),
                    ]);
                    cells.extend(numbers(&mut own.state.iter().copied()));
                }
                cells
            }
            Analysis::Simulate => {
                let late = second_half(loaded, control)?;
                numbers(
                    &mut (0..late.last.len())
                        .flat_map(|i| [late.last[i], late.least[i], late.mean(i), late.largest[i]]),
                )
            }
            Analysis::Report => {
                let (problem, _) = loaded.problem()?;
                let outcome = rests(&problem, control).ok().and_then(|found| {
                    Outcome::of(&problem, &fate(&problem, &found, Depth::Patient, control), &found)
                });
                let findings =
                    global(&problem, &survey(&problem, control), &loaded.study.candidates, None, control);
                let claims = claims(&findings);
                let verdict =
                    |key| claims.iter().find(|own| own.0 == key).map(|(_, _, own)| own.verdict.name());
                [json!(outcome.map_or("unknown".into(), |own| outcome_text(&problem.system.variables, &own)))]
                    .into_iter()
                    .chain(VERDICTS.map(|key| json!(verdict(key))))
                    .collect()
            }
            Analysis::Cycles => {
                let (problem, _) = loaded.problem()?;
                let found =
                    cycles(&problem, &rests(&problem, control)?, control).map_err(Failure::Unfinished)?;
                let stable = || found.iter().filter(|own| own.stability == Stability::Stable);
                let mut places =
                    stable().flat_map(|own| own.states.iter().step_by(own.states.len().div_ceil(16).max(1)));
                places.try_for_each(|state| check_foundation(&problem, state))?;
                let largest = stable().next_back().into_iter().flat_map(|own| {
                    [own.period]
                        .into_iter()
                        .chain(own.low.iter().zip(&own.high).flat_map(|(low, high)| [*low, *high]))
                });
                [json!(found.len()), json!(stable().count())]
                    .into_iter()
                    .chain(largest.map(Value::from))
                    .collect()
            }
            Analysis::Lyapunov => {
                let found = lyapunov_spectrum(&loaded.problem()?.0, control)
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
                let (problem, reduction) = loaded.problem()?;
                let found = loaded.residuals(&problem, reduction.as_ref(), control)?.unwrap_or_default();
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
