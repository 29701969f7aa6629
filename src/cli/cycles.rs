//! `ecophase cycles`

use super::Failure;
use super::continuation::limits_to_json;
use super::input::Input;
use super::output::Output;
use super::output::{complex_list, state};
use super::progress::with_bar;
use crate::bifurcation::{Limit, LimitCycle};
use crate::report::{cycle_search_lines, limit_text};

use serde_json::{Value, json};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase cycles rosenzweig-macarthur --set K=4")]
pub struct Arguments {
    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let subject = arguments.input.load()?.subject()?;
    let names = &subject.problem.system.variables;

    let search = with_bar("searching", |control| subject.cycles(control))?;
    if let [too_large @ Limit::Variables { .. }] = &search.limits[..] {
        return Err(Failure::Unfinished(limit_text(too_large)));
    }

    if out.wants_json {
        let cycles: Value = search.cycles.iter().map(|cycle| cycle_to_json(names, cycle)).collect();
        out.json(&json!({"cycles": cycles, "limits": limits_to_json(&search.limits)}))?;
    } else {
        out.findings(&cycle_search_lines(names, &search))?;
    }
    Ok(())
}

pub fn cycle_to_json(names: &[String], cycle: &LimitCycle) -> Value {
    let mut json = json!({
        "period": cycle.period,
        "stability": cycle.stability.name(),
        "multipliers": complex_list(&cycle.multipliers),
        "min": state(names, &cycle.low),
        "max": state(names, &cycle.high),
    });

    if let Some(first) = cycle.states.first() {
        json["state"] = state(names, first);
    }
    json
}
