//! `ecophase melnikov`

use super::Failure;
use super::cycles::cycle_to_json;
use super::input::Input;
use super::output::Output;
use super::progress::with_bar;
use crate::bifurcation::melnikov;
use crate::report::melnikov_lines;
use serde_json::{Value, json};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase melnikov perturbed-centre --small eps")]
pub struct Arguments {
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let loaded = arguments.input.load()?;
    let named = loaded.study.reduce.as_ref().and_then(|request| Some((request.parameter?, request.large)));
    let (parameter, is_large) = named
        .ok_or_else(|| Failure::Input("name the parameter of the perturbation, as --small eps".into()))?;
    let problem = match loaded.reduced {
        // The perturbation need not be what parts the time scales.
        Some(_) => arguments.input.load_own_scales().unwrap_or(loaded).subject()?.problem,
        None => loaded.study.problem.mean(),
    };
    let found = with_bar("integrating", |control| melnikov(&problem, parameter, is_large, control))
        .map_err(|why| Failure::Unfinished(format!("there is no Melnikov function: {why}")))?;
    let names = &problem.system.variables;
    if out.wants_json {
        let samples = found.samples.iter().flatten().map(|(at, values)| json!({"at": at, "values": values}));
        out.json(&json!({
            "order": found.order,
            "cycles": found.cycles.iter().map(|own| cycle_to_json(names, own)).collect::<Value>(),
            "samples": samples.collect::<Value>(),
        }))?;
    } else {
        out.findings(&melnikov_lines(names, &found))?;
    }
    Ok(())
}
