//! The commands, sweeps, the workbench's pages and the library give one answer to each question.

use super::output::Output;
use super::{Arguments, Command};
use crate::pages::{Request, Scene, Stage};
use crate::solve::Control;
use crate::workspace::view::{Show, View};
use crate::workspace::{Document, gallery};
use clap::{CommandFactory, Parser};
use rayon::prelude::*;
use serde_json::{Value, json};

#[test]
fn building_a_command_keeps_its_summary() {
    let listed = Arguments::command();
    let mut built = Arguments::command();
    built.build();

    for (listed, built) in listed.get_subcommands().zip(built.get_subcommands()) {
        assert!(listed.get_about().is_some(), "{listed}");
        assert_eq!(listed.get_about(), built.get_about());
    }
}

/// The JSON of a command, whatever its exit status.
fn answer(words: &[&str]) -> Value {
    let command: Command = Arguments::parse_from([&["ecophase"], words, &["--json"]].concat())
        .command
        .unwrap();
    let mut bytes = Vec::new();
    let _ = Output::to(&mut bytes, true).record(|out| command.run(out));
    serde_json::from_slice(&bytes).unwrap_or_else(|_| panic!("no JSON from {words:?}"))
}

/// The one row of a sweep that sets a plain parameter to the value that it has.
fn sweep_row(name: &str, document: &Document, analysis: &str) -> Option<Value> {
    let (_, sliders) = document.parameters().unwrap();
    let slider = sliders
        .iter()
        .find(|slider| slider.text.parse::<f64>().is_ok())?;
    let vary = format!("{}={}", slider.name, slider.text);
    Some(answer(&["sweep", name, "--vary", &vary, "--analysis", analysis])["rows"][0].take())
}

fn check_workbench(name: &str, document: &Document, report: &Value) {
    let request = Request {
        is_live: true,
        ..Request::once(
            document.clone(),
            View {
                show: Show::Both,
                ..View::default()
            },
            [60, 15],
        )
    };
    let scene = Scene::computed(request, Stage::Prove, &Control::default());

    assert!(!scene.report.is_provisional);
    assert_eq!(scene.report.summary, report["summary"], "{name}");

    let statements = report["statements"].as_array().unwrap();
    let findings = report["findings"].as_object().unwrap();
    for line in scene.report.lines.iter().chain(&scene.reduction_lines) {
        let is_it = |other: &Value| {
            // A line states the opposite of a refuted claim.
            let verdict = match (other["verdict"].as_str(), other["exact"].as_bool()) {
                (Some("refuted"), Some(true)) => Some("proved"),
                (Some("refuted"), Some(false)) => Some("supported"),
                (verdict, _) => verdict,
            };
            verdict == Some(line.verdict.name())
                && (other["text"] == line.text || json!([other["reason"]]) == json!(line.details))
        };
        assert!(
            statements.iter().chain(findings.values()).any(is_it),
            "{name}: {line:?}"
        );
    }
    assert_eq!(
        scene.cycles.cycles.len(),
        report["cycles"].as_array().unwrap().len(),
        "{name}"
    );
}

fn check_other_commands(name: &str, document: &Document, report: &Value) {
    if let Some(listed) = report["equilibria"].as_array() {
        let alone = answer(&["equilibria", name]);
        assert_eq!(
            alone["equilibria"].as_array().unwrap().len(),
            listed.len(),
            "{name}"
        );
        for (a, b) in alone["equilibria"].as_array().unwrap().iter().zip(listed) {
            assert_eq!(
                [&a["state"], &a["stability"]],
                [&b["state"], &b["stability"]],
                "{name}"
            );
        }
        if let Some(row) = sweep_row(name, document, "equilibria") {
            assert_eq!(
                [&row["equilibria"], &row["complete"]],
                [&json!(listed.len()), &alone["complete"]],
                "{name}"
            );
        }
    }
    if report["cycles"] != json!([]) {
        assert_eq!(
            answer(&["cycles", name])["cycles"],
            report["cycles"],
            "{name}"
        );
    }
    if let Some(row) = sweep_row(name, document, "report") {
        for key in crate::stability::Claim::ALL.map(crate::report::claim_key) {
            assert_eq!(
                row[key], report["findings"][key]["verdict"],
                "{name}: {key}"
            );
        }
    }
}

/// Over a short time, since a grid's whole run is long.
fn check_library(name: &str, document: &Document) {
    let mut short = document.clone();
    let end = (document.study().unwrap().problem.span[0] + 2.0).to_string();
    short.set_end_time(&end);

    let series = crate::Workspace::parse(&short.text())
        .unwrap()
        .simulate(3)
        .unwrap();
    let command = answer(&["simulate", name, "--time", &end, "--points", "3"]);
    for quantity in series.names() {
        let values = command["series"][quantity]
            .as_array()
            .unwrap()
            .iter()
            .map(Value::as_f64);
        for (printed, value) in values.zip(series.values(quantity).unwrap()) {
            assert!(
                printed.map_or(!value.is_finite(), |printed| (printed - value).abs()
                    <= 1e-14 * value.abs()),
                "{name}: {quantity}"
            );
        }
    }
}

#[test]
fn every_front_end_gives_the_same_answers_on_the_gallery() {
    let names: Vec<&str> = gallery::ALL.iter().map(|entry| entry.name).collect();
    names.into_par_iter().for_each(|name| {
        let document = Document::open(name.as_ref()).unwrap();
        let report = answer(&["report", name]);

        check_workbench(name, &document, &report);
        check_other_commands(name, &document, &report);
        check_library(name, &document);
    });
}
