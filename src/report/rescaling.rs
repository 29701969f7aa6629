//! A rescaled model: its units, its groups, and how far it was checked.

use crate::expr::short_number;
use crate::rescale::{Evidence, Named, Rescaling};
use crate::words::listed;

const DIGITS: usize = 6;

/// `6 parameters become 3`.
pub fn rescaling_headline(rescaling: &Rescaling) -> String {
    let before = rescaling.parameters_before;
    let after = rescaling.groups.len();
    match (before, after) {
        (0, _) => "the equations have no parameters".into(),
        _ if before == after => "no change of units removes a parameter".into(),
        (_, 0) => "a change of units removes every parameter".into(),
        _ => format!("{before} parameters become {after}"),
    }
}

pub fn unit_table(rescaling: &Rescaling) -> Vec<Vec<String>> {
    let units = rescaling.units.iter().chain([&rescaling.time_unit]);
    table(["variable", "in units of", "now"], units)
}

pub fn group_table(rescaling: &Rescaling) -> Vec<Vec<String>> {
    let groups = rescaling.groups.iter().map(|group| &group.named);
    table(["parameter", "stands for", "now"], groups)
}

fn table<'a>(heading: [&str; 3], entries: impl Iterator<Item = &'a Named>) -> Vec<Vec<String>> {
    let mut rows = vec![heading.map(String::from).to_vec()];
    for entry in entries {
        let value = short_number(entry.value, DIGITS);
        rows.push(vec![entry.name.clone(), entry.formula.clone(), value]);
    }
    rows
}

/// The check, and whatever the result assumes or leaves out, a sentence each.
pub fn rescaling_remarks(rescaling: &Rescaling) -> Vec<String> {
    let check = match rescaling.evidence {
        Evidence::Exact => "Put back into these equations, they give the original exactly.",
        Evidence::Sampled => {
            "Put back into these equations, they give the original at every state tried."
        }
    };
    let mut remarks = vec![check.to_string()];

    for formula in &rescaling.assumed_positive {
        remarks.push(format!("The units hold while {formula} is positive."));
    }
    if !rescaling.left_out.is_empty() {
        remarks.push(format!(
            "The new parameters cannot express {}, which no equation uses.",
            listed(&rescaling.left_out)
        ));
    }
    remarks
}
