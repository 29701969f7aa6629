//! Linear totals w·x whose rate w·f is exactly 0.

use super::expansion::{Expansion, enclose_polynomial};
use super::linear::{dependences, has_full_column_rank};
use super::{Exact, Polynomial, exact, simplest_near};
use crate::expr::number::Interval;
use crate::expr::{Id, Tape};
use crate::model::Model;
use num_traits::{ToPrimitive, Zero};

/// A sampled weight is taken for the simplest fraction within this share of it.
const WEIGHT_ERROR: f64 = 1e-9;
/// A time and a state.
pub type Sample = (f64, Vec<f64>);

/// The weights of a total.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    /// A variable whose weight is 1 here and 0 in the other totals.
    pub pivot: usize,
    pub values: Vec<f64>,
}

/// Independent totals that exact algebra shows to be conserved. Only these may replace an equation
/// in a proof.
#[derive(Clone, Debug, Default)]
pub struct ProvedTotals {
    pivots: Vec<usize>,
    weights: Vec<Vec<Exact>>,
}

impl ProvedTotals {
    pub fn count(&self) -> usize {
        self.pivots.len()
    }

    pub fn rounded(&self) -> Vec<Weights> {
        let round = |weights: &[Exact]| {
            weights
                .iter()
                .map(|weight| weight.to_f64().unwrap_or(f64::NAN))
                .collect()
        };
        (self.pivots.iter().zip(&self.weights))
            .map(|(&pivot, weights)| Weights {
                pivot,
                values: round(weights),
            })
            .collect()
    }

    pub(super) fn weights(&self) -> &[Vec<Exact>] {
        &self.weights
    }

    pub(super) fn pivots(&self) -> &[usize] {
        &self.pivots
    }

    /// The value of each total at a state.
    pub(super) fn levels(&self, state: &[f64]) -> Vec<Exact> {
        let level = |weights: &Vec<Exact>| {
            let present = weights
                .iter()
                .zip(state)
                .filter(|(weight, _)| !weight.is_zero());
            present.map(|(weight, x)| weight * exact(*x)).sum()
        };
        self.weights.iter().map(level).collect()
    }
}

/// Whether the values of the rates at these samples are proved independent, so that nothing linear
/// is conserved. This settles most models, at far less cost than their expansion.
pub fn conserves_no_total(model: &Model, rates: &[Id], samples: &[Sample]) -> bool {
    let tape = Tape::compile(&model.graph, rates, samples[0].1.len());
    let mut machine = tape.machine(&model.parameters.enclosures);

    let mut rows = Vec::new();
    for (time, state) in samples {
        let sides: Vec<Interval> = state.iter().map(|x| Interval::point(*x)).collect();
        rows.push(machine.evaluate(Interval::point(*time), &sides));
    }
    has_full_column_rank(rows)
}

/// A model's rates, multiplied out.
pub struct ExpandedRates {
    expansion: Expansion,
    cleared: Option<Vec<Polynomial>>,
}

impl ExpandedRates {
    /// `None` if they are too large. The rates may use more `variables` than they are the rates of.
    pub fn of(model: &Model, rates: &[Id], variables: usize) -> Option<ExpandedRates> {
        let expansion = Expansion::of(model, rates, variables)?;
        let cleared = expansion.without_denominators();
        Some(ExpandedRates { expansion, cleared })
    }

    fn polynomials(&self) -> &[Polynomial] {
        self.cleared.as_ref().unwrap_or(&self.expansion.polynomials)
    }

    /// Whether a total that the expansion does not show cannot exist.
    pub fn shows_every_total(&self) -> bool {
        self.cleared.is_some() && !self.expansion.symbols.has_functions()
    }

    /// Whether the weights of every true total are fractions.
    pub fn has_rational_weights(&self, model: &Model) -> bool {
        !self.expansion.symbols.has_irrational_constants(model)
    }

    /// A basis of the w for which Σ wᵢ·fᵢ expands to 0. Each has its pivot at its first variable.
    pub fn totals(&self) -> ProvedTotals {
        let last = self.polynomials().len() - 1;
        let backwards = self
            .polynomials()
            .iter()
            .rev()
            .map(|rate| Some(rate.clone()))
            .collect();

        let mut totals = ProvedTotals::default();
        for mut weights in dependences(backwards).into_iter().rev() {
            weights.reverse();
            totals.pivots.push(
                weights
                    .iter()
                    .position(|weight| !weight.is_zero())
                    .unwrap_or(last),
            );
            totals.weights.push(weights);
        }
        totals
    }

    /// The `candidates` as proved totals, if each is exactly conserved and each has a pivot of its
    /// own.
    pub fn confirm(&self, candidates: &[Weights]) -> Option<ProvedTotals> {
        let mut totals = ProvedTotals::default();
        for (index, candidate) in candidates.iter().enumerate() {
            let is_its_pivot = |(other, weights): (usize, &Weights)| {
                weights.values[candidate.pivot] == if other == index { 1.0 } else { 0.0 }
            };
            let weights = as_fractions(candidate);
            let rate = Polynomial::combination(&weights, self.polynomials());
            if !rate.is_zero() || !candidates.iter().enumerate().all(is_its_pivot) {
                return None;
            }

            totals.pivots.push(candidate.pivot);
            totals.weights.push(weights);
        }
        Some(totals)
    }

    /// Whether a total, with its weights as fractions, is proved to change at a sample.
    pub fn changes_at(&self, model: &Model, total: &Weights, (time, state): &Sample) -> bool {
        let sides: Vec<Interval> = state.iter().map(|x| Interval::point(*x)).collect();
        let symbols = self.expansion.symbols.enclose(model, *time, &sides);

        let rate = enclose_polynomial(
            &Polynomial::combination(&as_fractions(total), &self.expansion.polynomials),
            &symbols,
        );
        rate.low > 0.0 || rate.high < 0.0
    }
}

fn as_fractions(weights: &Weights) -> Vec<Exact> {
    let as_fraction = |weight: &f64| {
        if *weight == 0.0 {
            Exact::zero()
        } else {
            simplest_near(*weight, WEIGHT_ERROR * weight.abs())
        }
    };
    weights.values.iter().map(as_fraction).collect()
}
