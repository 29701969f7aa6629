//! `ecophase linearize`

use super::input::Input;
use super::output::{Output, complex_list, matrix};
use super::{Failure, say};
use crate::report::{horizon_warning, linear_line};
use crate::solve::Control;
use crate::stability::optimal_derivative;
use crate::words::{number, point};
use serde_json::{Value, json};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase linearize arditi-ginzburg --set mu=1,nu=2.7 --about x=0,y=0 \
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
    wanted.about.extend(loaded.values("--about", &arguments.about)?);
    wanted.from.extend(loaded.values("--from", &arguments.from)?);
    wanted.horizon = arguments
        .horizon
        .as_ref()
        .map(|text| loaded.number("--horizon", text))
        .transpose()?
        .or(wanted.horizon);
    let [about, from] =
        wanted.states(&problem).map_err(|why| Failure::Input(format!("cannot linearize: {why}")))?;
    let (mut evaluator, mut rates) = (problem.system.evaluator(), [about.clone(), from.clone()]);
    rates.iter_mut().zip([&about, &from]).for_each(|(rates, state)| evaluator.rates(0.0, state, rates));
    let [there, at_start] = rates.map(|rates| rates.iter().fold(0.0, |most: f64, rate| most.max(rate.abs())));
    if there > 1e-6 * at_start {
        say(
            "warning",
            &format!("{} is not an equilibrium: a rate there is {}", point(&about, 6), number(there)),
        );
    }
    let result = optimal_derivative(&problem, &about, &from, wanted.horizon, &Control::default());
    if out.wants_json {
        horizon_warning(&result).iter().for_each(|warning| say("warning", warning));
        let series = |value: &dyn Fn(usize, usize) -> f64| {
            problem
                .system
                .variables
                .iter()
                .enumerate()
                .map(|(i, name)| {
                    (name.clone(), (0..result.errors.len()).map(|row| value(row, i)).collect::<Value>())
                })
                .collect::<Value>()
        };
        out.json(&json!({
        "matrix": matrix(result.matrix()),
        "eigenvalues": complex_list(&result.eigenvalues),
        "iterations": result.iterates.len() - 1,
        "converged": result.trouble.is_none(),
        "error": result.largest_error(),
        "residual": result.residual,
        "type": result.kind.name(),
        "stability": result.stability.name(),
        "horizon": result.horizon,
        "reason": result.trouble.map(|trouble| trouble.to_string()),
        "iterates": result.iterates.iter().map(matrix).collect::<Value>(),
        "t": result.orbit.times,
        "orbit": series(&|row, i| result.orbit.row(row)[i]),
        "linear_orbit": series(&|row, i| result.linear[row][i]),
        "errors": result.errors,
        }))?;
    } else {
        out.findings(&[linear_line(&result)])?;
    }
    result.trouble.map_or(Ok(()), |trouble| Err(Failure::Unfinished(trouble.to_string())))
}
