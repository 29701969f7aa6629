//! Choosing the totals that a reduction keeps, and naming them and their shares.

use super::keep::{PROBES, Probe};
use super::split::Split;
use super::{Refusal, Request};
use crate::expr::{Id, Node, Tape, Uses};
use crate::matrix::Basis;
use crate::model::{Model, split_index};
use crate::solve::Problem;
use crate::stability::{Conservation, Total, Weights};
use nalgebra::DMatrix;
use rustc_hash::FxHashSet;

pub fn choose(split: &mut Split, problem: &Problem, request: &Request) -> Result<Vec<(String, Id)>, Refusal> {
    let (n, mut probe) = (split.dimension(), Probe::new(problem, split));
    let fast = Tape::compile(&split.model.graph, &split.terms[0], n + 1);
    let parameters = split.model.parameters.clone();
    let mut fast = fast.machine(&parameters.values);
    let linear =
        Conservation::of_formulas(&split.model, &split.terms[0], || (probe.time(), probe.state())).weights;

    let model = &mut split.model;
    let variables = (0..n).map(|i| (model.variables[i].clone(), model.graph.variable(i))).collect::<Vec<_>>();
    let quantities = variables.iter().chain(&model.definitions);
    let mut candidates: Vec<(String, Id)> = match request.keep.as_slice() {
        [] => quantities.filter(|(_, id)| model.graph.is_linear(*id)).take(2 * n + 200).cloned().collect(),
        keep => {
            keep.iter().filter_map(|name| quantities.clone().find(|(own, _)| own == name)).cloned().collect()
        }
    };
    let ids: Vec<Id> = candidates.iter().map(|(_, id)| *id).collect();
    let (places, gradients) = model.graph.sparse_jacobian(&ids, n);
    let gradient_tape = Tape::compile(&model.graph, &gradients, n);
    let mut gradient_machine = gradient_tape.machine(&parameters.values);
    let (mut conserved, mut last_gradients) = (vec![true; ids.len()], Vec::new());
    for _ in 0..PROBES {
        let (time, state) = (probe.time(), probe.state());
        let rates = fast.evaluate(time, &state);
        last_gradients = gradient_machine.evaluate(time, &state);
        let mut changes = vec![(0.0, 0.0); ids.len()];
        for ((row, column), slope) in places.iter().zip(&last_gradients).filter(|(_, slope)| **slope != 0.0) {
            let ((net, gross), part) = (&mut changes[*row], slope * rates[*column]);
            (*net, *gross) = (*net + part, *gross + part.abs());
        }
        for (holds, (net, gross)) in conserved.iter_mut().zip(changes) {
            // False for a NaN too: where the fast part has no value it tells nothing.
            let leaks = f64::abs(net) > 1e-9 * gross;
            *holds &= !leaks;
        }
    }
    let gradient = |row: usize| {
        let mut gradient = vec![0.0; n];
        let own = places.iter().zip(&last_gradients).filter(|(place, _)| place.0 == row);
        own.for_each(|((_, column), slope)| gradient[*column] = *slope);
        gradient
    };

    let names = model.variables.clone();
    let formula = |total: &Weights| {
        Total { weights: total.values.clone(), pivot: total.pivot, level: 0.0 }.formula(&names)
    };
    let offered = match linear.iter().take(6).map(formula).collect::<Vec<_>>().join(" and ") {
        none if none.is_empty() => "it conserves no sum of variables".into(),
        totals => format!("it conserves {totals}"),
    };
    let mut basis = Basis::new(1e-7);
    let mut kept = Vec::new();
    for (row, ((name, id), holds)) in candidates.drain(..).zip(conserved).enumerate() {
        let problem = match model.graph.uses(id) {
            Uses { time: true, .. } => "depends on t".into(),
            _ if !holds && request.keep.is_empty() => continue,
            _ if !holds => format!("is changed by the fast part; {offered}"),
            _ if !basis.extend(&gradient(row)) => {
                "is a constant, or follows from the other kept quantities".into()
            }
            _ => {
                kept.push((name, id));
                continue;
            }
        };
        if !request.keep.is_empty() {
            return Err(Refusal::Structure(format!("`{name}` cannot be kept: it {problem}")));
        }
    }
    let in_use = taken_names(model);
    for total in linear.iter().filter(|total| basis.extend(&total.values)) {
        if !request.keep.is_empty() {
            return Err(Refusal::Structure(format!(
                "the fast part also conserves {}; add it to `keep`, or leave `keep` out",
                formula(total)
            )));
        }

        let members: Vec<&str> = model
            .variables
            .iter()
            .zip(&total.values)
            .filter(|(_, w)| **w != 0.0)
            .map(|(name, _)| name.as_str())
            .collect();
        let taken = |name: &str| in_use.contains(name) || kept.iter().any(|(own, _)| own == name);
        let name = total_name(&members, &taken);
        let weights = symbolic_weights(model, &split.terms[0], &total.values, &probe.state());
        kept.push((
            name,
            model.graph.dot(&weights, &variables.iter().map(|(_, id)| *id).collect::<Vec<_>>()),
        ));
    }
    if kept.is_empty() {
        return Err(Refusal::Structure(
            "the fast part conserves no sum of variables, so nothing is slow; if it conserves something \
             else, define that and name it in `keep`"
                .into(),
        ));
    }
    Ok(kept)
}

/// The weights of a conserved total, as parameters, their inverses or their ratios where the total
/// stays conserved when the parameters move; otherwise as numbers.
fn symbolic_weights(model: &mut Model, fast: &[Id], weights: &[f64], state: &[f64]) -> Vec<Id> {
    let (graph, values) = (&mut model.graph, &model.parameters.values);
    let plain: Vec<Id> = weights.iter().map(|weight| graph.constant(*weight)).collect();
    let mut atoms: Vec<Id> = graph
        .reachable(fast)
        .into_iter()
        .filter(|&id| matches!(graph.node(id), Node::Parameter(_)))
        .take(12)
        .collect();
    atoms.push(Id::ONE);
    let ratios: Vec<Id> = atoms
        .iter()
        .flat_map(|a| atoms.iter().map(move |b| (*a, *b)))
        .map(|(a, b)| graph.div(a, b))
        .collect();
    let mut symbolic = plain.clone();
    for (id, weight) in symbolic.iter_mut().zip(weights).filter(|(_, weight)| weight.abs() != 1.0) {
        let fits = |ratio: &&Id| {
            graph.fixed_value(**ratio, values).is_some_and(|own| (own / weight.abs() - 1.0).abs() < 1e-9)
        };
        *id = ratios
            .iter()
            .find(fits)
            .map_or(*id, |&ratio| if *weight < 0.0 { graph.neg(ratio) } else { ratio });
    }
    let moved: Vec<f64> =
        values.iter().zip(1..).map(|(value, k)| value * (1.0 + 0.1 * f64::from(k).sin())).collect();
    let at = graph.values(&[fast, &symbolic].concat(), 0.0, state, &moved);
    let parts = || fast.iter().zip(&symbolic).map(|(rate, weight)| at[rate] * at[weight]);
    if parts().sum::<f64>().abs() <= 1e-9 * parts().map(f64::abs).sum::<f64>() { symbolic } else { plain }
}

fn taken_names(model: &Model) -> FxHashSet<String> {
    let definitions = model.definitions.iter().map(|(name, _)| name);
    let names = model.variables.iter().chain(definitions).chain(&model.parameters.names);
    names.flat_map(|name| [name, split_index(name).0]).chain(["t", "pi"]).map(String::from).collect()
}

/// `n` for n1 + n2, `X` for the sum of the x[i], and otherwise `total`.
fn total_name(members: &[&str], is_taken: &dyn Fn(&str) -> bool) -> String {
    let stem_of =
        |name: &str| split_index(name).0.trim_end_matches(|c: char| c.is_numeric() || c == '_').to_string();
    let shared = Some(stem_of(members[0]))
        .filter(|stem| !stem.is_empty() && members.iter().all(|name| stem_of(name) == *stem));
    let by_stem =
        shared.into_iter().flat_map(|stem| [stem.clone(), stem.to_uppercase(), format!("{stem}_total")]);
    let numbered = (1..).map(|count| if count == 1 { "total".into() } else { format!("total{count}") });
    by_stem.chain(numbered).find(|name| !is_taken(name)).unwrap_or_default()
}

pub fn groups(model: &Model, gradients: &[Id], start: &[f64]) -> Vec<Option<usize>> {
    let n = start.len();
    let weight = |j: usize, i: usize| model.graph.fixed_value(gradients[j * n + i], &model.parameters.values);
    let totals = 0..gradients.len() / n;
    let owners: Vec<Vec<usize>> =
        (0..n).map(|i| totals.clone().filter(|&j| weight(j, i) != Some(0.0)).collect()).collect();
    let is_group: Vec<bool> = totals
        .map(|j| {
            (0..n)
                .filter(|&i| owners[i].contains(&j))
                .all(|i| owners[i].len() == 1 && start[i] >= 0.0 && weight(j, i).is_some_and(|w| w > 0.0))
        })
        .collect();
    owners.iter().map(|owners| owners.first().copied().filter(|&j| is_group[j])).collect()
}

pub fn add_definitions(
    model: &mut Model,
    names: &[String],
    kept: &[Id],
    gradients: &[Id],
    groups: &[Option<usize>],
) -> Vec<(usize, String)> {
    let mut in_use = taken_names(model);
    for (name, id) in names.iter().zip(kept) {
        if in_use.insert(name.clone()) {
            model.definitions.push((name.clone(), *id));
        }
    }
    let mut shares = Vec::new();
    for (i, j) in groups.iter().enumerate().filter_map(|(i, group)| Some((i, (*group)?))) {
        let (name, variable) = (format!("share_{}", model.variables[i]), model.graph.variable(i));
        let part = model.graph.mul(gradients[j * groups.len() + i], variable);
        if part != kept[j] && in_use.insert(name.clone()) {
            let share = model.graph.div(part, kept[j]);
            model.definitions.push((name.clone(), share));
            shares.push((i, name));
        }
    }
    shares
}

/// A column for each row such that those columns are independent, or else a row that has none.
/// The last of equals is taken, so that `n1` stays and `n2` gives way to the total.
pub fn pivots(mut gradients: DMatrix<f64>) -> Result<Vec<usize>, usize> {
    let mut pivots = Vec::new();
    for row in 0..gradients.nrows() {
        let own = gradients.row(row).into_owned();
        let largest = own.amax();
        let pivot = (0..own.len()).rfind(|&i| own[i].abs() >= 0.99 * largest && own[i] != 0.0).ok_or(row)?;
        for later in row + 1..gradients.nrows() {
            if gradients[(later, pivot)] == 0.0 {
                continue;
            }
            let rest = gradients.row(later) - &own * (gradients[(later, pivot)] / own[pivot]);
            gradients.set_row(later, &rest);
        }
        pivots.push(pivot);
    }
    Ok(pivots)
}
