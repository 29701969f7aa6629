//! The size of a branching process in each generation: its moments, and its distribution.
//!
//! In a given state of the environment, a generation takes the mean μ to μM, and the covariance C
//! to MᵀCM + Σ μᵢVᵢ, where Vᵢ is the covariance of the children of one parent of type i. The
//! moments are kept for each state of the environment, and mixed by the law of total variance.

use super::lineage::{Lineages, WORK};
use crate::expr::number::Complex;
use crate::expr::{Id, Node, Tape};
use crate::stochastic::distribution::Marginal;
use crate::stochastic::estimate::Estimate;
use crate::stochastic::fourier::transform_rows;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;
use std::iter::successors;
use std::ops::RangeInclusive;

/// The Vᵢ take the cube of this in memory.
pub const MOST_TYPES_WITH_VARIANCE: usize = 60;
/// In a random environment, extinction is estimated at about this many generations.
const ESTIMATES: usize = 20;

/// The numbers of counts that are tried for a distribution, as powers of 2.
const POWERS_OF_TWO: RangeInclusive<u32> = 5..=17;
/// Fewer counts than this many times the mean are not worth trying.
const LEAST_WIDTH: f64 = 3.0;
/// A tail that wraps round lowers the mean, so that must be right to within this share.
const MEAN_TOLERANCE: f64 = 1e-6;
/// A smaller mean is held to the tolerance of this one.
const SMALL_MEAN: f64 = 1e-3;
/// A probability up to this is the transform's rounding.
const NOISE: f64 = 1e-13;

/// From the workspace's start.
pub struct Generation {
    pub time: f64,
    pub means: Vec<f64>,
    /// Empty where there are too many types.
    pub variances: Vec<f64>,
    /// The probability that nobody is left.
    pub extinct: Option<Estimate>,
}

/// Of the population, given an event that has this probability.
struct Moments {
    probability: f64,
    mean: DVector<f64>,
    /// Has no rows where there are too many types.
    covariance: DMatrix<f64>,
}

/// From the start to the generation `last_age`, or fewer if the work is cancelled.
pub fn up_to(lineages: &Lineages, last_age: usize) -> Vec<Generation> {
    let problem = &lineages.process.problem;
    let environment = lineages.environment();
    let recursion = Recursion::new(lineages);

    // Both for each state of the environment. `survival` holds only if that is periodic.
    let mut moments = recursion.at_start();
    let mut survival = vec![vec![1.0; lineages.types()]; moments.len()];

    let mut generations = Vec::new();
    for age in 0..=last_age {
        if age > 0 && lineages.control.is_cancelled() {
            break;
        }

        let extinct = if environment.is_periodic() {
            Some(Estimate::exact(lineages.all_lost(&survival[0])))
        } else if (last_age - age).is_multiple_of(last_age.div_ceil(ESTIMATES).max(1)) {
            Some(lineages.mean_all_lost(&lineages.survival_along_paths(age, WORK / ESTIMATES)))
        } else {
            None
        };
        let overall = recursion.mix(&moments);
        generations.push(Generation {
            time: problem.span[0] + age as f64,
            means: overall.mean.as_slice().to_vec(),
            variances: overall.covariance.diagonal().as_slice().to_vec(),
            extinct,
        });

        survival = (0..survival.len())
            .map(|state| {
                lineages.survival_of_parents(state, &survival[environment.successor(state)])
            })
            .collect();
        moments = recursion.next(&moments);
    }
    generations
}

/// Takes the moments from one generation to the next.
struct Recursion<'a> {
    lineages: &'a Lineages<'a>,
    /// The rows of a covariance: one for each type, or none.
    rows: usize,
    /// The Vᵢ, in each state of the environment.
    brood_covariances: Vec<Vec<DMatrix<f64>>>,
}

impl<'a> Recursion<'a> {
    fn new(lineages: &'a Lineages<'a>) -> Recursion<'a> {
        let states = lineages.means.len();
        if lineages.types() > MOST_TYPES_WITH_VARIANCE {
            return Recursion {
                lineages,
                rows: 0,
                brood_covariances: vec![Vec::new(); states],
            };
        }

        let brood_covariances = (0..states)
            .map(|state| brood_covariances(lineages, state))
            .collect();
        Recursion {
            lineages,
            rows: lineages.types(),
            brood_covariances,
        }
    }

    fn at_start(&self) -> Vec<Moments> {
        let with_probability = |probability: &f64| Moments {
            probability: *probability,
            mean: DVector::from_column_slice(self.lineages.process.problem.start()),
            covariance: DMatrix::zeros(self.rows, self.rows),
        };
        self.lineages
            .environment()
            .initial_distribution
            .iter()
            .map(with_probability)
            .collect()
    }

    /// The population breeds, and then the environment moves on.
    fn next(&self, by_state: &[Moments]) -> Vec<Moments> {
        let mut arrivals: Vec<Vec<Moments>> = by_state.iter().map(|_| Vec::new()).collect();
        for (from, parents) in by_state.iter().enumerate() {
            let children = self.breed(from, parents);
            for &(to, probability) in &self.lineages.environment().rows[from] {
                arrivals[to].push(Moments {
                    probability: children.probability * probability,
                    mean: children.mean.clone(),
                    covariance: children.covariance.clone(),
                });
            }
        }
        arrivals.iter().map(|cases| self.mix(cases)).collect()
    }

    fn breed(&self, state: usize, parents: &Moments) -> Moments {
        let means = &self.lineages.means[state];
        let block = means.view((0, 0), (self.rows, self.rows));

        let mut covariance = block.tr_mul(&parents.covariance) * block;
        for (of_brood, count) in self.brood_covariances[state].iter().zip(&parents.mean) {
            covariance += of_brood * *count;
        }
        Moments {
            probability: parents.probability,
            mean: means.tr_mul(&parents.mean),
            covariance,
        }
    }

    /// Given that one of the `cases` holds: the covariance of their means, and the mean of their
    /// covariances.
    fn mix(&self, cases: &[Moments]) -> Moments {
        let possible = || cases.iter().filter(|case| case.probability > 0.0);
        let probability: f64 = possible().map(|case| case.probability).sum();

        let mut mean = DVector::zeros(self.lineages.types());
        for case in possible() {
            mean += &case.mean * (case.probability / probability);
        }

        let mut covariance = DMatrix::zeros(self.rows, self.rows);
        for case in possible() {
            let offset = &case.mean - &mean;
            let offset = offset.rows(0, self.rows);
            let spread = offset * offset.transpose() + &case.covariance;
            covariance += spread * (case.probability / probability);
        }
        Moments {
            probability,
            mean,
            covariance,
        }
    }
}

/// For each type of parent, the covariance of its children: ∂²φ + diag(m) − m·mᵀ, at 1.
fn brood_covariances(lineages: &Lineages, state: usize) -> Vec<DMatrix<f64>> {
    let mut graph = lineages.process.model.graph.clone();
    let parameters = &lineages.environment().parameters[state].values;
    let ones = vec![1.0; lineages.types()];

    let mut covariances = Vec::new();
    for (parent, function) in lineages.functions.iter().enumerate() {
        let mean = lineages.means[state].row(parent);
        let mut covariance = DMatrix::from_diagonal(&mean.transpose()) - mean.transpose() * mean;

        let types = &lineages.offspring[state][parent].types;
        let slopes: Vec<Id> = types
            .iter()
            .map(|i| graph.derivatives(&[*function], Node::Variable(*i))[0])
            .collect();
        for &j in types {
            let curvatures = graph.derivatives(&slopes, Node::Variable(j));
            let values = graph.values(&curvatures, 0.0, &ones, parameters);
            for (&i, curvature) in types.iter().zip(&curvatures) {
                covariance[(i, j)] += values[curvature];
            }
        }
        covariances.push(covariance);
    }
    covariances
}

/// The distribution of the count of type `of` in generation `age`, where it has this `mean`.
///
/// It is the Fourier transform of the iterated generating function on the unit circle, with twice
/// the points until the mean comes out right. `None` if the environment is random, or that takes
/// too much work.
pub fn distribution(lineages: &Lineages, age: usize, of: usize, mean: f64) -> Option<Marginal> {
    let environment = lineages.environment();
    if !environment.is_periodic() {
        return None;
    }

    let types = lineages.types();
    let tape = Tape::compile(&lineages.process.model.graph, lineages.functions, types);
    let mut machines = Vec::new();
    for parameters in &environment.parameters {
        let values: Vec<Complex> = parameters.values.iter().map(Complex::from).collect();
        machines.push(tape.machine(&values));
    }
    let states: Vec<usize> = successors(Some(0), |state| Some(environment.successor(*state)))
        .take(age)
        .collect();

    let mut value_at = |angle: f64| -> Complex {
        let mut point: Vec<Complex> = (0..types)
            .map(|i| Complex::from_polar(1.0, if i == of { angle } else { 0.0 }))
            .collect();
        for &state in states.iter().rev() {
            point = machines[state].evaluate(0.0.into(), &point);
        }

        let founders = point
            .iter()
            .zip(lineages.process.problem.start())
            .filter(|(_, count)| **count > 0.0);
        founders
            .map(|(of_one, count)| of_one.powf(*count))
            .product()
    };

    for size in POWERS_OF_TWO.map(|power| 1_usize << power) {
        let is_worth_trying =
            size as f64 > LEAST_WIDTH * mean && size * age * tape.cost() * types < WORK / 4;
        if !is_worth_trying || lineages.control.is_cancelled() {
            continue;
        }

        let mut values: Vec<Complex> = (0..size)
            .map(|k| value_at(TAU * k as f64 / size as f64))
            .collect();
        transform_rows(&mut values, size);
        let mut found: Marginal = values
            .iter()
            .enumerate()
            .map(|(count, value)| (count as f64, value.re / size as f64))
            .collect();

        let found_mean: f64 = found
            .iter()
            .map(|(count, probability)| count * probability)
            .sum();
        if (found_mean - mean).abs() < MEAN_TOLERANCE * mean.max(SMALL_MEAN) {
            found.retain(|(_, probability)| *probability > NOISE);
            return Some(found);
        }
    }
    None
}
