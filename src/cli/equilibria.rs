//! `ecophase equilibria`

use super::input::Input;
use super::output::{Output, complex_list, state};
use super::{Failure, say};

use crate::analysis::Budget;
use crate::model::System;
use crate::report::{completeness, equilibrium_table, off_manifold, perron_line, sector_names};
use crate::solve::Control;
use crate::stability::{Degeneracy, Equilibria, Equilibrium, Perron};

use serde_json::{Value, json};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  ecophase equilibria competition --set a12=0.5 --vectors")]
pub struct Arguments {
    /// Also print the eigenvectors; the JSON always has them
    #[arg(long)]
    vectors: bool,

    #[command(flatten)]
    pub input: Input,
}

pub fn run(arguments: &Arguments, out: &mut Output) -> Result<(), Failure> {
    let subject = arguments.input.load()?.subject()?;
    let problem = &subject.problem;
    let found = subject.equilibria(Budget::Full, &Control::default())?;

    for warning in off_manifold(&found) {
        say("warning", &warning);
    }
    if out.wants_json {
        return Ok(out.json(&to_json(&problem.system, &found))?);
    }

    if !found.list.is_empty() {
        out.table("", &equilibrium_table(&problem.system, &found, arguments.vectors))?;
        out.line("")?;
    }
    let linear = Perron::of_system(&problem.system).map(|own| perron_line(&problem.system.variables, &own));
    Ok(out.findings(&[completeness(&problem.system, &found)].into_iter().chain(linear).collect::<Vec<_>>())?)
}

pub fn point_to_json(names: &[String], point: &Equilibrium) -> Value {
    let mut json = json!({
            "state": state(names, &point.state),
            "eigenvalues": complex_list(&point.eigenvalues),
            "eigenvectors": point.eigenvectors.iter().map(|vector| complex_list(vector)).collect::<Value>(),
            "stability": point.stability.name(),
            "type": point.kind.name(),
            "isolated": point.isolated,
    });
    if point.is_unfounded {
        json["fast_part_fails"] = json!(true);
    }
    match &point.degeneracy {
        Some(Degeneracy::Sectors(own)) => {
            (json["sectors"], json["slopes"]) = (json!(sector_names(own)), json!(own.slopes()));
            json["directions"] = own
                .directions
                .iter()
                .map(|own| json!({"towards": own.towards, "outward": own.outward, "rate": own.rate}))
                .collect();
        }
        Some(Degeneracy::CentreManifold { manifold, .. }) => {
            json["centre_manifold"] = json!({"variable": names[manifold.variable], "rates": manifold.rates})
        }
        Some(Degeneracy::WeakFocus(coefficients)) => json["lyapunov_coefficients"] = json!(coefficients),
        Some(Degeneracy::Centre(centre)) => json["certificate"] = json!(centre.certificate().argument()),
        Some(Degeneracy::Signs) | None => {}
    }
    json
}

pub fn to_json(system: &System, found: &Equilibria) -> Value {
    let names = &system.variables;
    let ranges = |ranges: &[[f64; 2]]| {
        names.iter().zip(ranges).map(|(name, range)| (name.clone(), json!(range))).collect::<Value>()
    };
    json!({
        "equilibria": found.list.iter().map(|point| point_to_json(names, point)).collect::<Value>(),
        "complete": found.is_complete(),
    "linear": Perron::of_system(system).map(|own| json!({
        "growth": own.growth,
        "structure": state(names, &own.structure),
        "reproductive_values": state(names, &own.reproductive_values),
        "damping": own.damping,
    })),
    "undecided": found.undecided.as_deref().map(ranges),
        "continuum": !found.continuum.is_empty(),
        "box": ranges(&found.region.ranges),
        "conserved": found.totals.iter().map(|total| json!({
            "formula": total.formula(names),
            "value": total.level,
            "exact": found.has_proved_totals(),
        })).collect::<Value>(),
    })
}
