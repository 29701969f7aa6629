//! `ecophase linearize`: the linear flow that best fits one orbit about a point.

use super::input::Input;
use super::json::{ByName, ComplexList, Matrix, complex_list, matrix};
use super::output::Output;
use super::{Failure, UsageError, say};
use crate::model::System;
use crate::report::{horizon_warning, linear_line};
use crate::solve::Control;
use crate::stability::{HorizonTrial, OptimalDerivative, optimal_derivative};
use crate::words::{number, point};
use serde::Serialize;

/// The point passes for an equilibrium while its rates are within this share of the start's.
const NEGLIGIBLE_RATE: f64 = 1e-6;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    ecophase linearize arditi-ginzburg --set mu=1,nu=2.7 --about x=0,y=0 \
    --from x=0.01,y=0.2")]
pub struct Arguments {
    /// The point, usually an equilibrium; a variable left out is 0
    #[arg(long, value_name = "NAME=VALUE,…")]
    about: Vec<String>,
    /// The start of the orbit along which to fit; a variable left out is as in the workspace
    #[arg(long, value_name = "NAME=VALUE,…")]
    from: Vec<String>,
    /// Fit up to this time; by default for ever, while the matrix is stable
    #[arg(long, value_name = "T")]
    horizon: Option<String>,
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let problem = loaded.subject()?.problem;

    let mut wanted = loaded.study.linearize.clone().unwrap_or_default();
    wanted
        .about
        .extend(loaded.values("--about", &arguments.about)?);
    wanted
        .from
        .extend(loaded.values("--from", &arguments.from)?);
    if let Some(text) = &arguments.horizon {
        wanted.horizon = Some(loaded.number("--horizon", text)?);
    }
    let [about, from] = wanted.states(&problem).map_err(UsageError::Linearize)?;
    warn_unless_equilibrium(&problem.system, &about, &from);

    let fit = optimal_derivative(&problem, &about, &from, wanted.horizon, &Control::default());
    if out.wants_json {
        if let Some(warning) = horizon_warning(&fit) {
            say("warning", &warning);
        }
        out.json(&LinearizeOutput::new(&problem.system.variables, &fit))?;
    } else {
        out.findings(&[linear_line(&fit)])?;
    }

    match fit.trouble {
        Some(trouble) => Err(Failure::Unfinished(trouble.to_string())),
        None => Ok(()),
    }
}

fn warn_unless_equilibrium(system: &System, about: &[f64], from: &[f64]) {
    let mut evaluator = system.evaluator();
    let mut largest_rate = |state: &[f64]| {
        let mut rates = state.to_vec();
        evaluator.rates(0.0, state, &mut rates);
        rates
            .iter()
            .fold(0.0, |most: f64, rate| most.max(rate.abs()))
    };

    let at_point = largest_rate(about);
    let at_start = largest_rate(from);
    if at_point > NEGLIGIBLE_RATE * at_start {
        let place = point(about, 6);
        say(
            "warning",
            &format!(
                "{place} is not an equilibrium: a rate there is {}",
                number(at_point)
            ),
        );
    }
}

/// The optimal derivative: the matrix A that minimises ∫ |F(y) − A·y|² dt along an orbit.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct LinearizeOutput<'a> {
    /// Row by row.
    matrix: Matrix,
    /// Each as `[re, im]`.
    eigenvalues: ComplexList,
    iterations: usize,
    converged: bool,
    /// The largest of `errors`.
    error: f64,
    /// The integral that is minimised.
    residual: f64,
    #[serde(rename = "type")]
    kind: &'static str,
    /// That of the matrix, but `undetermined` if `orbit_leaves`.
    stability: &'static str,
    /// Whether the matrix is stable although the true orbit does not return as its own does.
    orbit_leaves: bool,
    /// The same fit up to other horizons.
    by_horizon: Vec<HorizonOutput>,
    /// The end of the integral. Null is infinite.
    horizon: Option<f64>,
    /// Why the iteration did not converge.
    reason: Option<String>,
    /// Every matrix of the iteration, from the first guess to the result.
    iterates: Vec<Matrix>,
    t: &'a [f64],
    /// The true orbit at those times.
    orbit: ByName<Vec<f64>>,
    /// The orbit of the linear flow from the same start.
    linear_orbit: ByName<Vec<f64>>,
    /// The squared distance between the two.
    errors: &'a [f64],
}

/// The fit up to one horizon.
#[derive(Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
struct HorizonOutput {
    horizon: f64,
    converged: bool,
    /// Each as `[re, im]`.
    eigenvalues: ComplexList,
    #[serde(rename = "type")]
    kind: &'static str,
    /// `undetermined` where the iteration fails, or the true orbit belies a stable matrix.
    stability: &'static str,
}

impl HorizonOutput {
    fn new(trial: &HorizonTrial) -> HorizonOutput {
        HorizonOutput {
            horizon: trial.horizon,
            converged: trial.converged,
            eigenvalues: complex_list(&trial.eigenvalues),
            kind: trial.kind.name(),
            stability: trial.stability.name(),
        }
    }
}

impl<'a> LinearizeOutput<'a> {
    fn new(names: &[String], fit: &'a OptimalDerivative) -> LinearizeOutput<'a> {
        let rows = || 0..fit.errors.len();
        LinearizeOutput {
            matrix: matrix(fit.matrix()),
            eigenvalues: complex_list(&fit.eigenvalues),
            iterations: fit.iterates.len() - 1,
            converged: fit.trouble.is_none(),
            error: fit.largest_error(),
            residual: fit.residual,
            kind: fit.kind.name(),
            stability: fit.stability.name(),
            orbit_leaves: fit.departure.is_some(),
            by_horizon: fit.by_horizon.iter().map(HorizonOutput::new).collect(),
            horizon: fit.horizon,
            reason: fit.trouble.map(|trouble| trouble.to_string()),
            iterates: fit.iterates.iter().map(matrix).collect(),
            t: &fit.orbit.times,
            orbit: ByName::from_fn(names, |i| rows().map(|row| fit.orbit.row(row)[i]).collect()),
            linear_orbit: ByName::from_fn(names, |i| {
                rows().map(|row| fit.linear[row][i]).collect()
            }),
            errors: &fit.errors,
        }
    }
}
