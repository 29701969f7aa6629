//! The full model in shares and totals (Poggiale 1994, I.8). Nothing is approximated.
//!
//! With x = u·y, a share obeys u′ = (x′ − u·y′)/y. The last share of a total is 1 less the rest.

use super::derivation::Derivation;
use super::signs::tidy;
use crate::expr::{Id, Names, Node, Printer};
use crate::reduce::structure::Structure;
use crate::reduce::totals::taken_names;

/// A longer model would not be read.
const LONGEST: usize = 20_000;

/// Each fast variable or its share, and then each total, with its rate in slow time. `None` for a
/// map, for totals that are not linear, and for rates that are not polynomials in ε.
pub fn in_shares_and_totals(structure: &Structure, state: &[f64]) -> Option<Vec<(String, String)>> {
    if structure.is_discrete() || !structure.split.is_polynomial() {
        return None;
    }
    let mut derivation = Derivation::new(structure, state)?;
    let model = &structure.split.model;
    let totals = derivation.totals();
    let fast = derivation.fast.clone();

    // Each fast variable of a total comes to stand for its share.
    let taken = taken_names(model);
    let mut names = model.variables.clone();
    let mut values = Vec::new();
    for &i in &fast {
        let variable = derivation.graph.variable(i);
        let Some(j) = structure.groups[i] else {
            values.push(variable);
            continue;
        };
        values.push(derivation.graph.mul(variable, totals[j]));
        names[i] = format!("u_{}", names[i].replace(['[', ']'], "").replace(',', "_"));
        while taken.contains(&names[i]) {
            names[i].push('_');
        }
    }

    let mut terms = Vec::new();
    for k in 0..structure.split.terms.len() {
        let mut rates = derivation.fast_rates(k);
        rates.extend(match k {
            0 => vec![Id::ZERO; totals.len()],
            _ => derivation.slow_rates(k),
        });
        let mut rates = derivation.with_fast_values(&rates, &values);

        let graph = &mut derivation.graph;
        for (place, &i) in fast.iter().enumerate() {
            if let Some(j) = structure.groups[i] {
                let share = graph.variable(i);
                let dilution = graph.mul(share, rates[fast.len() + j]);
                let change = graph.sub(rates[place], dilution);
                rates[place] = graph.div(change, totals[j]);
            }
        }
        if graph.written_size(&rates) > LONGEST {
            return None;
        }
        terms.push(derivation.shortened(&rates));
    }

    let rates = in_slow_time(&mut derivation, &terms);
    names.extend([String::new(), String::new()]);
    names.extend(structure.names.iter().cloned());
    let all_names = Names {
        variables: &names,
        parameters: &model.parameters.names,
        definitions: &[],
    };

    let subjects = fast.iter().map(|&i| &names[i]).chain(&structure.names);
    let print = |rate| Printer::new(&derivation.graph, all_names, usize::MAX).print(rate);
    Some(
        subjects
            .cloned()
            .zip(rates.into_iter().map(print))
            .collect(),
    )
}

/// F₀/ε + F₁ + εF₂ + …, with the fast clock as t/ε.
fn in_slow_time(derivation: &mut Derivation, terms: &[Vec<Id>]) -> Vec<Id> {
    let structure = derivation.structure;
    let slow = derivation.summed(&terms[1..]);
    let graph = &mut derivation.graph;

    let epsilon = structure.split.epsilon_node;
    let speed = match graph.node(epsilon) {
        Node::Binary(_, Id::ONE, large) => large,
        _ => graph.div(Id::ONE, epsilon),
    };
    let mut rates = Vec::new();
    for (&fast, slow) in terms[0].iter().zip(slow) {
        let fast = graph.mul(speed, fast);
        rates.push(graph.add(fast, slow));
    }

    let time = graph.insert(Node::Time);
    let clock = graph.mul(speed, time);
    let rates = graph.substitute(&rates, |i| (i == structure.dimension()).then_some(clock));
    tidy(graph, &rates)
}
