//! Choosing the totals that a reduction keeps.
//!
//! A quantity h is conserved by the fast part if ∇h·F₀ = 0, which is tested at random states. The
//! model's own variables and definitions are tried first, so that the reduced model is in the
//! user's terms. Any conserved sum that they leave out is then added under a new name.

use super::probe::Probe;
use super::refusal::{Mismatch, Objection};
use super::request::Request;
use super::split::Split;
use crate::expr::{Id, Node, Tape};
use crate::matrix::{Basis, Place};
use crate::model::{Model, split_index};
use crate::solve::Problem;
use crate::stability::{Conservation, Total, Weights};
use rustc_hash::FxHashSet;

/// The number of random states at which a quantity must be conserved.
const PROBES: usize = 12;
/// A sum within this share of the sizes of its terms is 0 but for rounding.
const ROUNDING: f64 = 1e-9;
/// The tolerance to which a gradient counts as a combination of those already kept.
const DEPENDENCE: f64 = 1e-7;
/// Unless `keep` names them, at most twice as many quantities as variables are tried, and these.
const EXTRA_CANDIDATES: usize = 200;
/// The conserved sums that a refusal suggests.
const MOST_SUGGESTED: usize = 6;
/// Every ratio of two is tried as a weight, so only this many parameters take part.
const MOST_WEIGHT_PARAMETERS: usize = 12;

/// The name and the formula of each quantity to keep.
pub fn choose(
    split: &mut Split,
    problem: &Problem,
    request: &Request,
) -> Result<Vec<(String, Id)>, Mismatch> {
    let mut probe = Probe::new(problem, split);
    let sums = conserved_sums(split, &mut probe);

    let variables: Vec<Id> = (0..split.dimension())
        .map(|i| split.model.graph.variable(i))
        .collect();
    let candidates = candidates(&split.model, &variables, &request.keep);
    let trial = Trial::run(split, &candidates, &mut probe);

    let model = &mut split.model;
    let user_chooses = !request.keep.is_empty();
    let mut basis = Basis::new(DEPENDENCE);
    let mut kept = Vec::new();

    for (row, (name, id)) in candidates.into_iter().enumerate() {
        let depends_on_time = model.graph.uses(id).time;
        let is_conserved = trial.is_conserved[row];
        if !depends_on_time && is_conserved && basis.extend(&trial.gradient(row)) {
            kept.push((name, id));
        } else if user_chooses {
            let objection = if depends_on_time {
                Objection::DependsOnTime
            } else if is_conserved {
                Objection::Dependent
            } else {
                let suggested = sums.iter().take(MOST_SUGGESTED);
                Objection::NotConserved {
                    conserved: suggested.map(|sum| formula_of(sum, model)).collect(),
                }
            };
            return Err(Mismatch::CannotKeep { name, objection });
        }
    }

    let mut taken = taken_names(model);
    for sum in &sums {
        if !basis.extend(&sum.values) {
            continue;
        }
        if user_chooses {
            return Err(Mismatch::TotalLeftOut {
                formula: formula_of(sum, model),
            });
        }

        let name = name_of_sum(&sum.values, &model.variables, &taken);
        taken.insert(name.clone());
        let weights = symbolic_weights(model, &split.terms[0], &sum.values, &probe.state());
        kept.push((name, model.graph.dot(&weights, &variables)));
    }

    if kept.is_empty() {
        Err(Mismatch::NothingConserved)
    } else {
        Ok(kept)
    }
}

/// The number of independent sums that the fast part conserves.
pub fn count(split: &Split, problem: &Problem) -> usize {
    conserved_sums(split, &mut Probe::new(problem, split)).len()
}

fn conserved_sums(split: &Split, probe: &mut Probe) -> Vec<Weights> {
    let sample = || (probe.time(), probe.state());
    Conservation::of_formulas(&split.model, &split.terms[0], sample).weights
}

/// The quantities that `keep` names, or else the linear ones among the variables and definitions.
fn candidates(model: &Model, variables: &[Id], keep: &[String]) -> Vec<(String, Id)> {
    let named_variables = model.variables.iter().zip(variables);
    let definitions = model.definitions.iter().map(|(name, id)| (name, id));
    let quantities = named_variables.chain(definitions);
    let owned = |(name, id): (&String, &Id)| (name.clone(), *id);

    if keep.is_empty() {
        let linear = quantities.filter(|(_, id)| model.graph.is_linear(**id));
        return linear
            .take(2 * variables.len() + EXTRA_CANDIDATES)
            .map(owned)
            .collect();
    }
    keep.iter()
        .filter_map(|wanted| quantities.clone().find(|(name, _)| *name == wanted))
        .map(owned)
        .collect()
}

/// What random states show of the candidates.
struct Trial {
    is_conserved: Vec<bool>,
    dimension: usize,
    /// Their Jacobian at the last of the states: where it is not 0, and its entries there.
    places: Vec<Place>,
    slopes: Vec<f64>,
}

impl Trial {
    fn run(split: &mut Split, candidates: &[(String, Id)], probe: &mut Probe) -> Trial {
        let dimension = split.dimension();
        let Model {
            graph, parameters, ..
        } = &mut split.model;

        let fast_tape = Tape::compile(graph, &split.terms[0], dimension + 1);
        let mut fast_part = fast_tape.machine(&parameters.values);
        let formulas: Vec<Id> = candidates.iter().map(|(_, id)| *id).collect();
        let (places, slope_formulas) = graph.sparse_jacobian(&formulas, dimension);
        let slope_tape = Tape::compile(graph, &slope_formulas, dimension);
        let mut jacobian = slope_tape.machine(&parameters.values);

        let mut is_conserved = vec![true; candidates.len()];
        let mut slopes = Vec::new();
        for _ in 0..PROBES {
            let time = probe.time();
            let state = probe.state();
            let rates = fast_part.evaluate(time, &state);
            slopes = jacobian.evaluate(time, &state);

            // ∇h·F₀, and the sum of the sizes of its terms.
            let mut net = vec![0.0_f64; candidates.len()];
            let mut gross = vec![0.0_f64; candidates.len()];
            for (&(row, column), &slope) in places.iter().zip(&slopes) {
                if slope != 0.0 {
                    let flow = slope * rates[column];
                    net[row] += flow;
                    gross[row] += flow.abs();
                }
            }

            for (row, holds) in is_conserved.iter_mut().enumerate() {
                // False for a NaN too: where the fast part has no value it tells nothing.
                if net[row].abs() > ROUNDING * gross[row] {
                    *holds = false;
                }
            }
        }
        Trial {
            is_conserved,
            dimension,
            places,
            slopes,
        }
    }

    fn gradient(&self, candidate: usize) -> Vec<f64> {
        let mut gradient = vec![0.0; self.dimension];
        for (&(row, column), &slope) in self.places.iter().zip(&self.slopes) {
            if row == candidate {
                gradient[column] = slope;
            }
        }
        gradient
    }
}

fn formula_of(sum: &Weights, model: &Model) -> String {
    Total {
        weights: sum.values.clone(),
        pivot: sum.pivot,
        level: 0.0,
    }
    .formula(&model.variables)
}

/// The weights of a conserved total, as parameters, their inverses or their ratios where the total
/// stays conserved when the parameters move; otherwise as numbers.
fn symbolic_weights(model: &mut Model, fast: &[Id], weights: &[f64], state: &[f64]) -> Vec<Id> {
    let numbers: Vec<Id> = weights
        .iter()
        .map(|weight| model.graph.constant(*weight))
        .collect();
    let ratios = parameter_ratios(model, fast);

    let mut formulas = numbers.clone();
    for (formula, &weight) in formulas.iter_mut().zip(weights) {
        if weight.abs() == 1.0 {
            continue;
        }
        let fits = |ratio: &&Id| {
            let value = model.graph.fixed_value(**ratio, &model.parameters.values);
            value.is_some_and(|value| (value / weight.abs() - 1.0).abs() < ROUNDING)
        };
        if let Some(&ratio) = ratios.iter().find(fits) {
            *formula = if weight < 0.0 {
                model.graph.neg(ratio)
            } else {
                ratio
            };
        }
    }

    if holds_for_other_parameters(model, fast, &formulas, state) {
        formulas
    } else {
        numbers
    }
}

/// Every a/b, with a and b among 1 and the parameters of the fast part.
fn parameter_ratios(model: &mut Model, fast: &[Id]) -> Vec<Id> {
    let graph = &mut model.graph;
    let mut atoms = graph.reachable(fast);
    atoms.retain(|&id| matches!(graph.node(id), Node::Parameter(_)));
    atoms.truncate(MOST_WEIGHT_PARAMETERS);
    atoms.push(Id::ONE);

    let mut ratios = Vec::new();
    for &above in &atoms {
        for &below in &atoms {
            ratios.push(graph.div(above, below));
        }
    }
    ratios
}

/// Whether Σ wᵢ·F₀ᵢ is still 0 once each parameter has moved by a different share, of up to 10 %.
fn holds_for_other_parameters(model: &Model, fast: &[Id], weights: &[Id], state: &[f64]) -> bool {
    let numbered = model.parameters.values.iter().zip(1..);
    let moved: Vec<f64> = numbered
        .map(|(value, k)| value * (1.0 + 0.1 * f64::from(k).sin()))
        .collect();
    let values = model
        .graph
        .values(&[fast, weights].concat(), 0.0, state, &moved);

    let flows = || {
        fast.iter()
            .zip(weights)
            .map(|(rate, weight)| values[rate] * values[weight])
    };
    flows().sum::<f64>().abs() <= ROUNDING * flows().map(f64::abs).sum::<f64>()
}

/// The names that a new definition may not take.
pub fn taken_names(model: &Model) -> FxHashSet<String> {
    let definitions = model.definitions.iter().map(|(name, _)| name);
    let names = model
        .variables
        .iter()
        .chain(definitions)
        .chain(&model.parameters.names);
    names
        .flat_map(|name| [name, split_index(name).0])
        .chain(["t", "pi"])
        .map(String::from)
        .collect()
}

/// `n` for n1 + n2, `X` for the sum of the x[i], and otherwise `total`.
fn name_of_sum(weights: &[f64], variables: &[String], taken: &FxHashSet<String>) -> String {
    let members = variables
        .iter()
        .zip(weights)
        .filter(|(_, weight)| **weight != 0.0);
    let stems: Vec<&str> = members.map(|(name, _)| stem_of(name)).collect();

    let stem = stems[0];
    let mut by_stem = Vec::new();
    if !stem.is_empty() && stems.iter().all(|other| *other == stem) {
        by_stem = vec![
            stem.to_string(),
            stem.to_uppercase(),
            format!("{stem}_total"),
        ];
    }

    let numbered = (1..).map(|count| {
        if count == 1 {
            "total".into()
        } else {
            format!("total{count}")
        }
    });
    by_stem
        .into_iter()
        .chain(numbered)
        .find(|name| !taken.contains(name))
        .unwrap_or_default()
}

/// A name without its index or its number.
fn stem_of(name: &str) -> &str {
    split_index(name)
        .0
        .trim_end_matches(|c: char| c.is_numeric() || c == '_')
}
