//! Which variables are parts of a total, and the definitions that name the totals and their shares.
//!
//! In this file `gradients` is the Jacobian of the totals, row by row.

use super::totals::taken_names;
use crate::expr::Id;
use crate::model::Model;

/// For each variable, the total of populations that it is a part of.
///
/// A total is one of populations if its members have constant positive weights, do not start
/// below 0, and belong to no other total. It can then be rescaled without touching the others.
pub fn groups(model: &Model, gradients: &[Id], start: &[f64]) -> Vec<Option<usize>> {
    let n = start.len();
    let totals = 0..gradients.len() / n;
    let weight = |j: usize, i: usize| {
        model
            .graph
            .fixed_value(gradients[j * n + i], &model.parameters.values)
    };

    let totals_with = |i: usize| {
        totals
            .clone()
            .filter(|&j| weight(j, i) != Some(0.0))
            .collect()
    };
    let memberships: Vec<Vec<usize>> = (0..n).map(totals_with).collect();

    let is_group = |j: usize| {
        let mut members = (0..n).filter(|&i| memberships[i].contains(&j));
        members.all(|i| {
            memberships[i].len() == 1
                && start[i] >= 0.0
                && weight(j, i).is_some_and(|weight| weight > 0.0)
        })
    };
    let are_groups: Vec<bool> = totals.clone().map(is_group).collect();

    memberships
        .iter()
        .map(|totals| totals.first().copied().filter(|&j| are_groups[j]))
        .collect()
}

/// Defines each total that has no name in `model` yet, and each variable's share of its total.
/// Gives the variables that have a share, with the share's name.
pub fn add_definitions(
    model: &mut Model,
    names: &[String],
    totals: &[Id],
    gradients: &[Id],
    groups: &[Option<usize>],
) -> Vec<(usize, String)> {
    let mut taken = taken_names(model);
    for (name, total) in names.iter().zip(totals) {
        if taken.insert(name.clone()) {
            model.definitions.push((name.clone(), *total));
        }
    }

    let mut shares = Vec::new();
    for (i, group) in groups.iter().enumerate() {
        let Some(j) = *group else { continue };
        let name = format!("share_{}", model.variables[i]);
        let variable = model.graph.variable(i);
        let part = model.graph.mul(gradients[j * groups.len() + i], variable);

        let is_whole_total = part == totals[j];
        if !is_whole_total && taken.insert(name.clone()) {
            let share = model.graph.div(part, totals[j]);
            model.definitions.push((name.clone(), share));
            shares.push((i, name));
        }
    }
    shares
}
