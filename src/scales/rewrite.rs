//! A model with ε put in: each rate is fast·ε₀/ε + slow, which at ε = ε₀ is the rate as it was.
//!
//! That is written in slow time, so the reduced model keeps the model's own time.

use super::candidates::Candidate;
use super::terms::{Term, as_written};
use crate::expr::{Graph, Id, Node, Printer, Summand, Unary, Uses};
use crate::model::{Model, split_index};
use std::sync::Arc;

#[derive(Clone)]
pub struct TwoScaleModel {
    /// Its last parameter is ε.
    pub model: Model,
    /// The fast part of each rate, without its factor ε₀/ε.
    fast: Vec<Id>,
    /// The names of the variables and definitions whose formulas have changed.
    pub changed: Vec<String>,
}

impl TwoScaleModel {
    /// `epsilon` is ε₀. The terms of `candidate` are in the graph of `written`.
    pub(super) fn new(written: &Model, candidate: &Candidate, epsilon: f64) -> TwoScaleModel {
        let mut model = written.clone();
        model.parameters = Arc::new(written.parameters.with_added(free_name(written), epsilon));
        let parameter = model
            .graph
            .insert(Node::Parameter(written.parameters.names.len()));
        let present = model.graph.constant(epsilon);
        let hasten = |graph: &mut Graph, id: Id| {
            let scaled = graph.mul(id, present);
            graph.div(scaled, parameter)
        };

        let mut fast = Vec::new();
        for row in 0..written.rates.len() {
            let [fast_terms, slow_terms] = parted(written, candidate, row);
            let fast_part = model.graph.sum_of(&fast_terms);
            fast.push(fast_part);
            if fast_part != Id::ZERO {
                let first = Summand {
                    is_negative: false,
                    factors: vec![(hasten(&mut model.graph, fast_part), 1)],
                };
                model.rates[row] = model.graph.sum_of(&[vec![first], slow_terms].concat());
            }
        }

        // A forcing that is as fast as the fast terms must quicken with them.
        let mut roots = model.rates.clone();
        roots.extend(model.definitions.iter().map(|(_, formula)| *formula));
        let values = &written.parameters.values;
        let mut roots = model.graph.rewrite(&roots, |graph, node| {
            let Node::Unary(wave @ (Unary::Sin | Unary::Cos), phase) = node else {
                return None;
            };
            if frequency(graph, phase, values)? < candidate.threshold {
                return None;
            }
            let phase = graph.rewrite(&[phase], |graph, node| {
                let time = (node == Node::Time).then(|| graph.insert(node))?;
                Some(hasten(graph, time))
            });
            Some(graph.unary(wave, phase[0]))
        });
        let defined = roots.split_off(written.rates.len());
        for ((_, formula), new) in model.definitions.iter_mut().zip(defined) {
            *formula = new;
        }
        model.rates = roots;

        let changed = formulas(&model)
            .zip(formulas(written))
            .filter(|(new, old)| new != old)
            .map(|((name, _), _)| name.clone())
            .collect();
        TwoScaleModel {
            model,
            fast,
            changed,
        }
    }

    /// The place of ε among the parameters.
    pub fn parameter(&self) -> usize {
        self.model.parameters.names.len() - 1
    }

    pub fn parameter_name(&self) -> &str {
        &self.model.parameters.names[self.parameter()]
    }

    pub fn epsilon(&self) -> f64 {
        self.model.parameters.values[self.parameter()]
    }

    /// Each variable that the fast part moves, with the fast terms of its rate.
    pub fn fast_terms(&self) -> Vec<(String, String)> {
        let named = self.model.variables.iter().zip(&self.fast);
        named
            .filter(|(_, part)| **part != Id::ZERO)
            .map(|(name, part)| (name.clone(), self.print(*part)))
            .collect()
    }

    /// The name and the statement of each variable and definition.
    pub fn statements(&self) -> Vec<(String, String)> {
        let count = self.model.variables.len();
        let statement = |(place, (name, formula)): (usize, (&String, Id))| {
            let prime = if place < count { "'" } else { "" };
            let text = format!("{name}{prime} = {}", self.print(formula));
            (name.clone(), text)
        };
        formulas(&self.model).enumerate().map(statement).collect()
    }

    fn print(&self, id: Id) -> String {
        /// Far more than anyone types. Nested functions can be exponentially long written out.
        const MOST_PARTS: usize = 100_000;
        Printer::new(&self.model.graph, self.model.names(), MOST_PARTS).print(id)
    }
}

/// The rates, and then the definitions.
fn formulas(model: &Model) -> impl Iterator<Item = (&String, Id)> {
    let rates = model.variables.iter().zip(model.rates.iter().copied());
    rates.chain(model.definitions.iter().map(|(name, id)| (name, *id)))
}

/// The fast and the slow terms of one rate. One that is not divided stays as it was written.
fn parted(model: &Model, candidate: &Candidate, row: usize) -> [Vec<Summand>; 2] {
    let mut fast = Vec::new();
    let mut slow = Vec::new();
    for (origin, whole) in as_written(model, row).into_iter().enumerate() {
        let part =
            |term: &Term| (term.row == row && term.origin == origin).then(|| term.summand.clone());
        let fast_parts: Vec<Summand> = candidate.fast_terms().filter_map(part).collect();
        let slow_parts: Vec<Summand> = candidate.slow_terms().filter_map(part).collect();

        if fast_parts.is_empty() {
            slow.push(whole);
        } else if slow_parts.is_empty() {
            fast.push(whole);
        } else {
            fast.extend(fast_parts);
            slow.extend(slow_parts);
        }
    }
    [fast, slow]
}

/// |ω|, if `phase` is ω·t + c.
fn frequency(graph: &mut Graph, phase: Id, parameters: &[f64]) -> Option<f64> {
    if graph.uses(phase) != Uses::TIME_ALONE {
        return None;
    }
    let slope = graph.derivatives(&[phase], Node::Time)[0];
    graph.fixed_value(slope, parameters).map(f64::abs)
}

/// `eps`, or else the first of `eps2`, `eps3`, … that the model does not use.
fn free_name(model: &Model) -> String {
    let is_taken = |wanted: &str| {
        let names = formulas(model).map(|(name, _)| name);
        let mut names = names.chain(&model.parameters.names);
        names.any(|name| split_index(name).0 == wanted)
    };

    let mut name = "eps".to_string();
    let mut count = 1;
    while is_taken(&name) {
        count += 1;
        name = format!("eps{count}");
    }
    name
}
