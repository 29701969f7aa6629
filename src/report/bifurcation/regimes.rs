//! Names for the classes of a picture of regimes or of basins.

use crate::bifurcation::{Attractor, Basins, Outcome, Regime};
use crate::words::{listed, number, point};

pub fn outcome_text(names: &[String], outcome: &Outcome) -> String {
    match outcome {
        Outcome::Rest(present) => with_survivors("rest", names, present),
        Outcome::Cycle(present) => with_survivors("cycle", names, present),
        Outcome::Irregular => "chaos or quasi-periodic".into(),
        Outcome::Slowing => "ever slower swings".into(),
        Outcome::Unbounded => "unbounded".into(),
        Outcome::Unfounded => "unknown: the fast part repels".into(),
    }
}

/// A kind of attractor, and who is left on it unless all are.
fn with_survivors(kind: &str, names: &[String], present: &[bool]) -> String {
    let survivors: Vec<&String> = names
        .iter()
        .zip(present)
        .filter(|(_, is_present)| **is_present)
        .map(|(name, _)| name)
        .collect();

    if survivors.is_empty() {
        "all die out".into()
    } else if survivors.len() == names.len() {
        kind.into()
    } else {
        format!("{kind} of {} alone", listed(&survivors))
    }
}

/// The outcomes as alternatives. Those that are alike are counted.
pub fn regime_text(names: &[String], regime: &Regime) -> String {
    if regime.is_empty() {
        return "unknown".into();
    }

    let mut alternatives = Vec::new();
    for alike in regime.chunk_by(|a, b| a == b) {
        let outcome = outcome_text(names, &alike[0]);
        alternatives.push(match alike.len() {
            1 => outcome,
            count => format!("{outcome} in {count} ways"),
        });
    }
    alternatives.join(", or ")
}

/// One for each class of the picture.
pub fn basin_names(names: &[String], basins: &Basins) -> Vec<String> {
    let name = |class: &Option<usize>| match *class {
        Some(index) => attractor_text(names, &basins.attractors[index]),
        None => "unknown".into(),
    };
    basins.picture.classes.iter().map(name).collect()
}

fn attractor_text(names: &[String], attractor: &Attractor) -> String {
    if attractor.is_unfounded {
        return outcome_text(names, &Outcome::Unfounded);
    }

    if let Outcome::Rest(_) = attractor.outcome {
        let state = point(&attractor.state, 3);
        return if attractor.varies {
            format!("rest at a point that depends on the start, such as {state}")
        } else {
            format!("rest at {state}")
        };
    }

    match &attractor.cycle {
        Some(cycle) if cycle.approached => format!("cycle of period {}", number(cycle.period)),
        Some(_) => "closed orbits".into(),
        None => outcome_text(names, &attractor.outcome),
    }
}
