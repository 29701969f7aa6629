//! Names for the classes of a picture of regimes or of basins.
//!
//! A class has a text for the reader, and a key for the JSON and the rows of a sweep. Scripts
//! compare the keys, so those never change. They differ from the texts in calling an equilibrium
//! `rest`.

use crate::bifurcation::{Attractor, Basins, Outcome, Regime};
use crate::words::{listed, number, point};

#[derive(Clone, Copy, PartialEq)]
enum Naming {
    Text,
    Key,
}

pub fn regime_text(names: &[String], regime: &Regime) -> String {
    regime_name(names, regime, Naming::Text)
}

pub fn regime_key(names: &[String], regime: &Regime) -> String {
    regime_name(names, regime, Naming::Key)
}

pub fn outcome_key(names: &[String], outcome: &Outcome) -> String {
    outcome_name(names, outcome, Naming::Key)
}

/// One for each class of the picture.
pub fn basin_names(names: &[String], basins: &Basins) -> Vec<String> {
    class_names(names, basins, Naming::Text)
}

pub fn basin_keys(names: &[String], basins: &Basins) -> Vec<String> {
    class_names(names, basins, Naming::Key)
}

fn outcome_name(names: &[String], outcome: &Outcome, naming: Naming) -> String {
    let periods;
    let (kind, present) = match outcome {
        Outcome::Rest(present) if naming == Naming::Key => ("rest", present),
        Outcome::Rest(present) => ("equilibrium", present),
        Outcome::Cycle(present) => ("cycle", present),
        Outcome::Periodic { laps, present } => {
            periods = format!("{laps}-period cycle");
            (periods.as_str(), present)
        }
        Outcome::Irregular => return "chaos or quasi-periodic".into(),
        Outcome::Slowing => return "ever slower swings".into(),
        Outcome::Unbounded => return "unbounded".into(),
        Outcome::Unfounded => return "unknown: the fast part repels".into(),
    };

    let survivors: Vec<&String> = (0..names.len())
        .filter(|&i| present[i])
        .map(|i| &names[i])
        .collect();
    if survivors.is_empty() {
        "all die out".into()
    } else if survivors.len() == names.len() {
        kind.into()
    } else if naming == Naming::Text && matches!(outcome, Outcome::Rest(_)) {
        format!("{} alone", listed(&survivors))
    } else {
        format!("{kind} of {} alone", listed(&survivors))
    }
}

/// The outcomes as alternatives. Those that are alike are counted.
fn regime_name(names: &[String], regime: &Regime, naming: Naming) -> String {
    if regime.is_empty() {
        return "unknown".into();
    }

    let mut alternatives = Vec::new();
    for alike in regime.chunk_by(|a, b| a == b) {
        let outcome = outcome_name(names, &alike[0], naming);
        alternatives.push(match alike.len() {
            1 => outcome,
            count => format!("{outcome} in {count} ways"),
        });
    }
    alternatives.join(", or ")
}

fn class_names(names: &[String], basins: &Basins, naming: Naming) -> Vec<String> {
    let name = |class: &Option<usize>| match *class {
        Some(index) => attractor_name(names, &basins.attractors[index], naming),
        None => "unknown".into(),
    };
    basins.picture.classes.iter().map(name).collect()
}

fn attractor_name(names: &[String], attractor: &Attractor, naming: Naming) -> String {
    if attractor.is_unfounded {
        return outcome_name(names, &Outcome::Unfounded, naming);
    }

    if let Outcome::Rest(_) = attractor.outcome {
        let state = point(&attractor.state, 3);
        return match (naming, attractor.varies) {
            (Naming::Key, true) => {
                format!("rest at a point that depends on the start, such as {state}")
            }
            (Naming::Key, false) => format!("rest at {state}"),
            (Naming::Text, true) => {
                format!("an equilibrium that depends on the start, such as {state}")
            }
            (Naming::Text, false) => format!(
                "{} at {state}",
                outcome_name(names, &attractor.outcome, naming)
            ),
        };
    }

    match &attractor.cycle {
        Some(cycle) if cycle.approached => format!("cycle of period {}", number(cycle.period)),
        Some(_) => "closed orbits".into(),
        None => outcome_name(names, &attractor.outcome, naming),
    }
}
