//! Holds `docs/schema.json` to the types from which the commands print their JSON.

use super::basins::BasinsOutput;
use super::continuation::ContinueOutput;
use super::cycles::CyclesOutput;
use super::ensemble::EnsembleOutput;
use super::equilibria::EquilibriaOutput;
use super::exact::ExactOutput;
use super::fit::FitOutput;
use super::formulas::FormulasOutput;
use super::grid::AggregateOutput;
use super::influence::InfluenceOutput;
use super::invade::InvadeOutput;
use super::linearize::LinearizeOutput;
use super::list::ListOutput;
use super::lyapunov::LyapunovOutput;
use super::melnikov::MelnikovOutput;
use super::orbit::OrbitOutput;
use super::output::{FailedOutput, FileOutput};
use super::reduce::ReduceOutput;
use super::regimes::RegimesOutput;
use super::report::ReportOutput;
use super::rescale::RescaleOutput;
use super::scales::ScalesOutput;
use super::simulate::SimulateOutput;
use super::sweep::{SweepFileOutput, SweepRowsOutput};
use super::threshold::ThresholdOutput;
use clap::CommandFactory;
use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{Schema, SchemaGenerator};
use serde_json::{Value, json};
use std::path::Path;

const WITHOUT_JSON: [&str; 2] = ["completions", "manual"];

/// The objects that a command may print when it has a result.
fn results_of(command: &str, generator: &mut SchemaGenerator) -> Vec<Schema> {
    match command {
        "simulate" => vec![generator.subschema_for::<SimulateOutput>()],
        "equilibria" => vec![generator.subschema_for::<EquilibriaOutput>()],
        "report" => vec![generator.subschema_for::<ReportOutput>()],
        "formulas" => vec![generator.subschema_for::<FormulasOutput>()],
        "invade" => vec![generator.subschema_for::<InvadeOutput>()],
        "rescale" => vec![generator.subschema_for::<RescaleOutput>()],
        "scales" => vec![generator.subschema_for::<ScalesOutput>()],
        "reduce" => {
            vec![
                generator.subschema_for::<ReduceOutput>(),
                generator.subschema_for::<AggregateOutput>(),
            ]
        }
        "linearize" => vec![generator.subschema_for::<LinearizeOutput>()],
        "continue" => vec![generator.subschema_for::<ContinueOutput>()],
        "cycles" => vec![generator.subschema_for::<CyclesOutput>()],
        "melnikov" => vec![generator.subschema_for::<MelnikovOutput>()],
        "lyapunov" => vec![generator.subschema_for::<LyapunovOutput>()],
        "orbit" => vec![generator.subschema_for::<OrbitOutput>()],
        "basins" => vec![generator.subschema_for::<BasinsOutput>()],
        "regimes" => vec![generator.subschema_for::<RegimesOutput>()],
        "threshold" => vec![generator.subschema_for::<ThresholdOutput>()],
        "ensemble" => vec![generator.subschema_for::<EnsembleOutput>()],
        "exact" => vec![generator.subschema_for::<ExactOutput>()],
        "fit" => vec![generator.subschema_for::<FitOutput>()],
        "influence" => vec![generator.subschema_for::<InfluenceOutput>()],
        "plot" | "import" | "export" => vec![generator.subschema_for::<FileOutput>()],
        "sweep" => {
            vec![
                generator.subschema_for::<SweepRowsOutput>(),
                generator.subschema_for::<SweepFileOutput>(),
            ]
        }
        "list" => vec![generator.subschema_for::<ListOutput>()],
        other => panic!("name the type of the JSON of `{other}` here"),
    }
}

/// Any `f64` that is not finite is printed as null.
fn allow_null_numbers(schema: &mut Schema) {
    if let Some(kind) = schema.get_mut("type")
        && *kind == "number"
    {
        *kind = json!(["number", "null"]);
    }
}

/// Has a definition under the name of each command, and one for each type.
fn schema_of_all_commands() -> Value {
    let mut generator = SchemaSettings::draft2020_12()
        .for_serialize()
        .with_transform(RecursiveTransform(allow_null_numbers))
        .into_generator();

    let mut definitions = serde_json::Map::new();
    let mut commands = Vec::new();
    for command in super::Arguments::command().get_subcommands() {
        let name = command.get_name();
        if WITHOUT_JSON.contains(&name) {
            continue;
        }
        let mut objects = results_of(name, &mut generator);
        objects.push(generator.subschema_for::<FailedOutput>());

        definitions.insert(
            name.into(),
            json!({"title": format!("ecophase {name} --json"), "anyOf": objects}),
        );
        commands.push(json!({"$ref": format!("#/$defs/{name}")}));
    }
    definitions.extend(generator.take_definitions(true));

    json!({
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "The JSON of ecophase's commands",
        "description": "Each command's object is under its name in $defs. \
                        A number that is not finite is null.",
        "anyOf": commands,
        "$defs": definitions,
    })
}

/// `UPDATE_DOCS=1 cargo test` rewrites the file.
#[test]
fn the_schema_is_that_of_the_commands() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/schema.json");
    let wanted = format!("{:#}\n", schema_of_all_commands());

    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(&path, &wanted).unwrap();
    }
    let kept = std::fs::read_to_string(&path).unwrap_or_default();
    assert!(
        kept == wanted,
        "docs/schema.json is out of date; run `UPDATE_DOCS=1 cargo test`"
    );
}
