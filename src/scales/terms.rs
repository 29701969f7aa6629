//! The rates of a model as lists of terms, cut more or less finely.

use super::run::Run;
use crate::expr::{Graph, Id, Node, Summand, Uses, short_number};
use crate::model::Model;

/// Brackets that multiply out to more terms than this in one rate are left alone.
const MOST_TERMS_IN_RATE: usize = 60;
/// Two values within this share of each other differ by rounding.
const ROUNDING: f64 = 1e-9;
/// A loss within this share of the gains that it causes is taken as a transfer and a remainder.
const MOST_REMAINDER: f64 = 0.25;
/// The digits of such a remainder, which leave out the rounding of the subtraction.
const REMAINDER_DIGITS: usize = 11;

#[derive(Clone, Copy, PartialEq)]
pub enum Grain {
    AsWritten,
    /// Brackets are multiplied out.
    Brackets,
    /// So are the definitions.
    Definitions,
    /// As `Brackets`, and a loss such as −12.01·x beside a gain of 12·x is −12·x − 0.01·x.
    Transfers,
}

impl Grain {
    pub const ALL: [Grain; 4] = [
        Grain::AsWritten,
        Grain::Brackets,
        Grain::Definitions,
        Grain::Transfers,
    ];
}

#[derive(Clone)]
pub struct Term {
    /// The variable in whose rate it stands.
    pub row: usize,
    pub summand: Summand,
    /// Which of that rate's terms, as they were written, it is a part of.
    pub origin: usize,
    /// With its sign.
    pub formula: Id,
    /// Its values at two states of no special kind, by which terms are compared.
    pub probes: [f64; 2],
}

impl Term {
    /// Whether the two are in different rates and in a fixed proportion, as are the loss and the
    /// gain of one process.
    pub fn is_linked_to(&self, other: &Term) -> bool {
        let [a, b] = self.probes;
        let [c, d] = other.probes;
        self.row != other.row && a != 0.0 && c != 0.0 && is_close(a * d, b * c)
    }

    /// Whether they are linked, and of one size.
    pub fn is_twin_of(&self, other: &Term) -> bool {
        self.is_linked_to(other) && is_close(self.probes[0].abs(), other.probes[0].abs())
    }

    pub fn is_loss(&self) -> bool {
        self.probes[0] < 0.0
    }

    pub fn size(&self) -> f64 {
        self.probes[0].abs()
    }
}

pub fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * (a.abs() + b.abs())
}

/// Cuts the rates of a model, whose graph grows as it does so.
pub struct Cutter<'a> {
    model: &'a mut Model,
    probes: [(f64, Vec<f64>); 2],
}

impl<'a> Cutter<'a> {
    pub fn new(model: &'a mut Model, run: &Run) -> Self {
        /// Fixed, so that a model is always cut in the same way.
        const SEED: u64 = 17;

        let mut random = fastrand::Rng::with_seed(SEED);
        let mut probe = |sample: usize| {
            let near = |i: usize| {
                let size = Some(run.typical_size(i)).filter(|size| size.is_normal());
                size.unwrap_or(1.0) * (0.7 + 0.3 * random.f64())
            };
            let state = (0..model.variables.len()).map(near).collect();
            (run.samples[sample].time, state)
        };
        let probes = [probe(0), probe(run.samples.len() / 2)];
        Cutter { model, probes }
    }

    pub fn terms(&mut self, grain: Grain) -> Vec<Term> {
        let mut terms = Vec::new();
        for row in 0..self.model.rates.len() {
            let written = as_written(self.model, row);
            let parts = self.multiplied_out(&written, grain);
            let parts = parts.unwrap_or_else(|| written.into_iter().enumerate().collect());
            for (origin, summand) in parts {
                terms.push(self.term(row, origin, summand));
            }
        }

        if grain == Grain::Transfers {
            self.separate_transfers(&mut terms);
        }
        terms
    }

    fn term(&mut self, row: usize, origin: usize, summand: Summand) -> Term {
        let Model {
            graph, parameters, ..
        } = &mut *self.model;
        let summand = with_plain_sign(graph, summand);
        let formula = graph.sum_of(std::slice::from_ref(&summand));

        let value = |(time, state): &(f64, Vec<f64>)| {
            graph.values(&[formula], *time, state, &parameters.values)[&formula]
        };
        Term {
            row,
            summand,
            origin,
            formula,
            probes: self.probes.each_ref().map(value),
        }
    }

    /// Each part, with the place of the written term that it comes from.
    fn multiplied_out(&self, written: &[Summand], grain: Grain) -> Option<Vec<(usize, Summand)>> {
        let is_whole = |id: Id| match grain {
            Grain::AsWritten => true,
            Grain::Brackets | Grain::Transfers => is_defined(self.model, id),
            Grain::Definitions => false,
        };
        let opened = |(place, &(id, power)): (usize, &(Id, i32))| {
            if power != 1 || is_whole(id) {
                return None;
            }
            let inner = self.model.graph.summands(id, is_whole);
            let is_atom = matches!(&inner[..], [only] if only.factors == [(id, 1)]);
            (!is_atom).then_some((place, inner))
        };

        let mut parts = Vec::new();
        let mut pending: Vec<(usize, Summand)> =
            written.iter().cloned().enumerate().rev().collect();
        while let Some((origin, outer)) = pending.pop() {
            let Some((place, inner)) = outer.factors.iter().enumerate().find_map(opened) else {
                parts.push((origin, outer));
                continue;
            };

            for part in inner.into_iter().rev() {
                let mut product = outer.clone();
                product.is_negative ^= part.is_negative;
                product.factors.splice(place..=place, part.factors);
                pending.push((origin, product));
            }
            if parts.len() + pending.len() > MOST_TERMS_IN_RATE {
                return None;
            }
        }
        Some(parts)
    }

    /// Replaces each loss that nearly balances its gains by those gains and what is left over.
    fn separate_transfers(&mut self, terms: &mut Vec<Term>) {
        for place in 0..terms.len() {
            let loss = terms[place].clone();
            let is_gain = |term: &&Term| !term.is_loss() && term.is_linked_to(&loss);
            let gains: Vec<Term> = terms.iter().filter(is_gain).cloned().collect();

            let left_over = 1.0 - gains.iter().map(Term::size).sum::<f64>() / loss.size();
            let is_near = (ROUNDING..MOST_REMAINDER).contains(&left_over.abs());
            if !loss.is_loss() || !is_near || gains.iter().any(|gain| gain.is_twin_of(&loss)) {
                continue;
            }

            let remainder = self.remainder(&loss, &gains, left_over);
            terms[place] = self.term(loss.row, loss.origin, remainder);
            for gain in gains {
                let mut transfer = gain.summand;
                transfer.is_negative ^= true;
                terms.push(self.term(loss.row, loss.origin, transfer));
            }
        }
    }

    /// The sum of a loss and its gains, which is the share `left_over` of the loss.
    fn remainder(&mut self, loss: &Term, gains: &[Term], left_over: f64) -> Summand {
        let graph = &mut self.model.graph;
        let formulas: Vec<Id> = gains
            .iter()
            .chain([loss])
            .map(|term| term.formula)
            .collect();
        if graph.mentions(&formulas, |node| matches!(node, Node::Parameter(_))) {
            return Summand {
                is_negative: false,
                factors: vec![(graph.sum(formulas), 1)],
            };
        }

        let (fixed, mut factors): (Vec<_>, Vec<_>) = (loss.summand.factors.iter().copied())
            .partition(|(id, _)| graph.uses(*id) == Uses::NOTHING);
        let rate = graph.product_of(&fixed);
        let rate = left_over * graph.fixed_value::<f64>(rate, &[]).unwrap_or(f64::NAN);
        let rate = short_number(rate, REMAINDER_DIGITS).parse().unwrap_or(rate);

        factors.insert(0, (graph.constant(rate), 1));
        Summand {
            is_negative: loss.summand.is_negative,
            factors,
        }
    }
}

/// The terms of a rate, with its brackets and definitions left whole.
pub fn as_written(model: &Model, row: usize) -> Vec<Summand> {
    let is_whole = |id: Id| is_defined(model, id);
    model.graph.summands(model.rates[row], is_whole)
}

fn is_defined(model: &Model, id: Id) -> bool {
    model.definitions.iter().any(|(_, formula)| *formula == id)
}

/// With the sign of each negative number moved to the front.
fn with_plain_sign(graph: &mut Graph, mut summand: Summand) -> Summand {
    for (factor, power) in &mut summand.factors {
        if let Some(value) = graph.as_constant(*factor)
            && value < 0.0
        {
            *factor = graph.constant(-value);
            summand.is_negative ^= *power % 2 != 0;
        }
    }
    summand
}
