mod fitting;
mod formulas;
mod in_time;
mod random_pulses;
mod rewriting;
mod verdicts;

use super::*;
use crate::solve::Control;
use crate::stability::{Claim, Finding, IMPLICATIONS, Stability};
use crate::workspace::{Document, Origin};

/// Statements are separated by `; `, and `rest` is the other sections in YAML.
fn setup(model: &str, rest: &str) -> Setup {
    let text = format!(
        "model: |\n  {}\n{}",
        model.replace("; ", "\n  "),
        rest.replace("; ", "\n")
    );
    let document = Document::parse(&text, Origin::New).unwrap();
    let study = document.study().unwrap();
    Setup::new(document, study)
}

/// Every report in these tests is also checked for contradictions.
#[track_caller]
fn full_report(setup: &Setup) -> Report {
    let control = Control::default();
    let found = report(
        &setup.subject(&control).unwrap(),
        &setup.study.candidates,
        Budget::Full,
        &control,
    );

    for (premise, conclusion) in IMPLICATIONS {
        assert!(
            !finding(&found, premise).holds() || !finding(&found, conclusion).fails(),
            "{:?}",
            found.global
        );
    }
    let has_stable_cycle = found
        .cycles
        .iter()
        .flat_map(|search| &search.cycles)
        .any(|cycle| cycle.stability == Stability::Stable && cycle.low != cycle.high);
    assert!(
        !has_stable_cycle || !finding(&found, Claim::GlobalStability).holds(),
        "{:?}",
        found.global
    );
    found
}

fn finding(report: &Report, claim: Claim) -> &Finding {
    report.global.as_ref().unwrap().finding(claim)
}
