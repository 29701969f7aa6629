//! One step of a flow with noise, as a formula.
//!
//! The equations are put in Itô's form dy = a·dt + b·dW, where y is ln x for a variable whose rate
//! and noise are both per capita, and x for any other. A step is Heun's in the drift:
//!
//! ŷ = y + a(y)·h + b(y)·ΔW, and then y + (a(y) + a(ŷ))·h/2 + b(y)·ΔW.
//!
//! Its weak order is 2 where b is constant, as it is for s·x·dW in ln x, and 1 otherwise (Kloeden
//! and Platen 1992, chapter 15).

use super::step::{Step, USUAL_ACCURACY};
use crate::expr::{Binary, Graph, Id, Node, Tape, Unary};
use crate::model::{Calculus, Compiled, Form, Model, Noise, TimeSwitches};
use crate::solve::Problem;
use crate::stochastic::error::SetupError;
use std::sync::OnceLock;

const MOST_SWITCHES: usize = 200_000;
/// A rate vanishes with its variable if, at this size, it is below the second figure.
const TINY_SIZE: f64 = 1e-200;
const TINY_RATE: f64 = 1e-190;

/// What a variable does near 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coordinate {
    /// It is solved in ln x, and never gets there.
    Logarithm,
    /// Its noise vanishes there, so a step that would pass 0 ends at it.
    NonNegative,
    Free,
}

/// A level that a variable may fall to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Floor {
    pub variable: usize,
    pub level: f64,
}

pub struct Sde {
    pub calculus: Calculus,
    /// The bias that a step may leave, in standard deviations between runs.
    pub accuracy: f64,
    /// The level whose risk is followed.
    pub floor: Option<Floor>,
    pub(super) coordinates: Vec<Coordinate>,
    pub(super) sources: usize,
    /// From y, each ΔW, h and the time after the step, to the next y and then each Σₖ bₖ².
    pub(super) tape: Tape,
    /// The times just before and just after each jump in the formulas, in rising order.
    pub(super) switches: Vec<(f64, f64)>,
    pub(super) step: OnceLock<Step>,
}

impl Sde {
    pub fn new(problem: &Problem, model: &Model, noise: &Noise) -> Result<Sde, SetupError> {
        if model.form.delays.is_some() {
            return Err(SetupError::NoiseWithDelays);
        }

        let mut graph = model.graph.clone();
        let equations = Equations::new(&mut graph, problem, model, noise);
        let outputs = equations.step(&mut graph);
        let inputs = model.variables.len() + noise.intensities.len() + 2;

        Ok(Sde {
            calculus: noise.calculus,
            accuracy: USUAL_ACCURACY,
            floor: None,
            coordinates: equations.coordinates,
            sources: noise.intensities.len(),
            tape: Tape::compile(&graph, &outputs, inputs),
            switches: switches(model, noise, problem.span)?,
            step: OnceLock::new(),
        })
    }
}

/// The drift in Itô's sense. Stratonovich's gains ½ Σₖ Σⱼ gⱼₖ·∂gᵢₖ/∂xⱼ.
pub fn ito_drift(graph: &mut Graph, rates: &[Id], noise: &Noise) -> Vec<Id> {
    let mut drift = rates.to_vec();
    if noise.calculus == Calculus::Ito {
        return drift;
    }

    for source in &noise.intensities {
        let corrections = change_along(graph, source, source);
        for (rate, correction) in drift.iter_mut().zip(corrections) {
            let half = halved(graph, correction);
            *rate = graph.add(*rate, half);
        }
    }
    drift
}

/// Σⱼ gⱼ·∂φ/∂xⱼ for each formula φ. A term is 0 where its g is, though √x has no slope there.
fn change_along(graph: &mut Graph, formulas: &[Id], source: &[Id]) -> Vec<Id> {
    let mut sums = vec![Id::ZERO; formulas.len()];
    for (j, &intensity) in source.iter().enumerate() {
        if intensity == Id::ZERO {
            continue;
        }

        let acts = graph.binary(Binary::Different, intensity, Id::ZERO);
        let slopes = graph.derivatives(formulas, Node::Variable(j));
        for (sum, slope) in sums.iter_mut().zip(slopes) {
            if slope != Id::ZERO {
                let product = graph.mul(intensity, slope);
                let term = graph.insert(Node::If(acts, product, Id::ZERO));
                *sum = graph.add(*sum, term);
            }
        }
    }
    sums
}

fn halved(graph: &mut Graph, value: Id) -> Id {
    let half = graph.constant(0.5);
    graph.mul(half, value)
}

/// Itô's equations for y, as formulas of y.
struct Equations {
    coordinates: Vec<Coordinate>,
    drift: Vec<Id>,
    /// For each variable, its b from each source.
    intensities: Vec<Vec<Id>>,
}

impl Equations {
    fn new(graph: &mut Graph, problem: &Problem, model: &Model, noise: &Noise) -> Equations {
        let parameters = &model.parameters.values;
        let ito = ito_drift(graph, &model.rates, noise);
        let mut coordinates = Vec::new();
        let mut drift = Vec::new();
        let mut intensities = Vec::new();

        for (i, &rate) in model.rates.iter().enumerate() {
            let own: Vec<Id> = noise.intensities.iter().map(|source| source[i]).collect();
            let mut per_capita = |id: Id| match id {
                Id::ZERO => Some(id),
                _ => graph.per_capita(id, i, parameters),
            };
            let growth = per_capita(rate).filter(|_| problem.start()[i] >= 0.0);
            let shares: Option<Vec<Id>> = own.iter().map(|id| per_capita(*id)).collect();

            // Gompertz's rate vanishes with x, though its per-capita growth is not finite at 0.
            let is_noisy = own.iter().any(|id| *id != Id::ZERO);
            let growth = growth.or_else(|| {
                let size = graph.variable(i);
                (is_noisy && rate_vanishes(problem, model, i)).then(|| graph.div(rate, size))
            });

            // What only pulses move, such as a yield, may take either sign.
            let moves = rate != Id::ZERO || is_noisy;
            if let (Some(growth), Some(shares), true) = (growth, shares, moves) {
                coordinates.push(Coordinate::Logarithm);
                drift.push(drift_of_logarithm(graph, growth, &shares, noise));
                intensities.push(shares);
            } else {
                coordinates.push(if stays_non_negative(problem, model, &own, i) {
                    Coordinate::NonNegative
                } else {
                    Coordinate::Free
                });
                drift.push(ito[i]);
                intensities.push(own);
            }
        }

        let mut in_coordinates = |formulas: &[Id]| {
            graph.rewrite(formulas, |graph, node| match node {
                Node::Variable(i) if coordinates[i] == Coordinate::Logarithm => {
                    let logarithm = graph.variable(i);
                    Some(graph.unary(Unary::Exp, logarithm))
                }
                _ => None,
            })
        };
        let drift = in_coordinates(&drift);
        let intensities: Vec<Vec<Id>> = intensities.iter().map(|b| in_coordinates(b)).collect();
        Equations {
            coordinates,
            drift,
            intensities: intensities
                .iter()
                .map(|own| without_negative_variances(graph, own))
                .collect(),
        }
    }

    /// The outputs of `Sde::tape`.
    fn step(&self, graph: &mut Graph) -> Vec<Id> {
        let n = self.drift.len();
        let sources = self.intensities[0].len();
        let increments: Vec<Id> = (0..sources).map(|k| graph.variable(n + k)).collect();
        let length = graph.variable(n + sources);
        let end = graph.variable(n + sources + 1);

        let advance = |graph: &mut Graph, i: usize, drift: Id| {
            let here = graph.variable(i);
            let kick = graph.dot(&self.intensities[i], &increments);
            let kicked = graph.add(here, kick);
            let change = graph.mul(drift, length);
            let next = graph.add(kicked, change);
            match self.coordinates[i] {
                Coordinate::NonNegative => not_below_zero(graph, next),
                Coordinate::Logarithm | Coordinate::Free => next,
            }
        };

        let predicted: Vec<Id> = (0..n).map(|i| advance(graph, i, self.drift[i])).collect();
        let later = graph.rewrite(&self.drift, |_, node| match node {
            Node::Variable(i) => Some(predicted[i]),
            Node::Time => Some(end),
            _ => None,
        });

        let mut outputs = Vec::new();
        for (i, later) in later.into_iter().enumerate() {
            let sum = graph.add(self.drift[i], later);
            let mean = halved(graph, sum);
            outputs.push(advance(graph, i, mean));
        }
        outputs.extend(self.intensities.iter().map(|own| graph.dot(own, own)));
        outputs
    }
}

/// For dx = x·(growth·dt + Σₖ sₖ·dWₖ). Itô's rule takes ½ Σₖ sₖ² from the growth. Stratonovich's is
/// the ordinary chain rule, after which the sₖ need their own correction.
fn drift_of_logarithm(graph: &mut Graph, growth: Id, shares: &[Id], noise: &Noise) -> Id {
    let correction = match noise.calculus {
        Calculus::Ito => {
            let variance = graph.dot(shares, shares);
            graph.neg(variance)
        }
        Calculus::Stratonovich => {
            let terms: Vec<Id> = (shares.iter().zip(&noise.intensities))
                .map(|(share, source)| change_along(graph, &[*share], source)[0])
                .collect();
            graph.sum(terms)
        }
    };
    let half = halved(graph, correction);
    graph.add(growth, half)
}

/// Unlike max(x, 0), it keeps a NaN.
fn not_below_zero(graph: &mut Graph, value: Id) -> Id {
    let is_negative = graph.binary(Binary::Less, value, Id::ZERO);
    graph.insert(Node::If(is_negative, Id::ZERO, value))
}

/// A step may overshoot the edge at which a variance such as p·(1 − p) vanishes.
fn without_negative_variances(graph: &mut Graph, intensities: &[Id]) -> Vec<Id> {
    graph.rewrite(intensities, |graph, node| match node {
        Node::Unary(Unary::Sqrt, variance) => {
            let variance = not_below_zero(graph, variance);
            Some(graph.unary(Unary::Sqrt, variance))
        }
        _ => None,
    })
}

/// Whether variable `i` has noise that vanishes at 0, where its rate is not negative.
fn stays_non_negative(problem: &Problem, model: &Model, own: &[Id], i: usize) -> bool {
    if problem.start()[i] < 0.0 || own.iter().all(|id| *id == Id::ZERO) {
        return false;
    }

    let formulas = [&[model.rates[i]], own].concat();
    let holds = |values: &Vec<f64>| values[0] >= 0.0 && values[1..].iter().all(|g| *g == 0.0);
    trials(problem, model, &formulas, (i, 0.0))
        .iter()
        .all(holds)
}

/// Only for a rate that does not depend on time, since an inflow might open between the trials.
fn rate_vanishes(problem: &Problem, model: &Model, i: usize) -> bool {
    if model.graph.uses(model.rates[i]).time {
        return false;
    }
    let rates = trials(problem, model, &[model.rates[i]], (i, TINY_SIZE));
    problem.start()[i] >= 0.0 && rates.iter().all(|rate| rate[0].abs() < TINY_RATE)
}

/// The formulas with one variable at a given size, and the others near their starts but off 0.
fn trials(
    problem: &Problem,
    model: &Model,
    formulas: &[Id],
    (i, size): (usize, f64),
) -> [Vec<f64>; 2] {
    let tape = Tape::compile(&model.graph, formulas, model.variables.len());
    let mut machine = tape.machine(&model.parameters.values);
    let [from, to] = problem.span;

    [0.37, 0.83].map(|share: f64| {
        let near = |x: &f64| if *x == 0.0 { share } else { share * x };
        let mut state: Vec<f64> = problem.start().iter().map(near).collect();
        state[i] = size;
        machine.evaluate(from + share * (to - from), &state)
    })
}

/// Those of the drift and of the noise alike.
fn switches(model: &Model, noise: &Noise, span: [f64; 2]) -> Result<Vec<(f64, f64)>, SetupError> {
    let mut both = Model {
        form: Form::default(),
        ..model.clone()
    };
    for source in &noise.intensities {
        for (rate, intensity) in both.rates.iter_mut().zip(source) {
            *rate = both.graph.add(*rate, *intensity);
        }
    }
    let compiled = Compiled::new(both);
    let finder = TimeSwitches::new(&compiled);

    let [mut time, end] = span;
    let mut found = Vec::new();
    while time < end
        && let Some((before, after)) = finder.next(time, end)
    {
        if found.len() == MOST_SWITCHES {
            return Err(SetupError::TooLong {
                most: MOST_SWITCHES as f64,
            });
        }
        found.push((before, after));
        time = after;
    }
    Ok(found)
}
