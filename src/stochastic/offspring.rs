//! The law of a parent's children, read from its generating function.
//!
//! On the N-th roots of unity, the discrete Fourier transform of φ gives its coefficients, each with those N
//! places further on added (Abate and Whitt 1992). N is doubled until those are too small to matter.

use super::process::pick;
use crate::expr::number::Complex;
use crate::expr::{Id, Machine, Node, Tape, short_number};
use crate::model::{Distribution, DrawError, Model, Random};
use rand::Rng;
use rustfft::FftPlanner;

const MOST_CHILDREN: usize = 1 << 17;
const MOST_TERMS: usize = 1 << 21;
/// What rounding may leave in a coefficient, for each child in the mean.
const NOISE: f64 = 2e-16;

pub struct Offspring {
    /// The types that children may have.
    pub types: Vec<usize>,
    /// If each child takes its type independently: the probabilities. The terms then count all children together.
    placement: Option<Vec<f64>>,
    /// The numbers of children and their probability, the likeliest first.
    terms: Vec<(Vec<u32>, f64)>,
    /// The probability of each term and all after it.
    tails: Vec<f64>,
}

pub fn check_totals(model: &Model, functions: &[Id], parameters: &[f64]) -> Result<(), String> {
    if functions.iter().any(|function| model.graph.uses(*function).time) {
        return Err("a generating function cannot depend on t; an `environment` changes it from one \
                    generation to the next"
            .into());
    }
    let values = model.graph.values(functions, 0.0, &vec![1.0; functions.len()], parameters);
    match functions
        .iter()
        .zip(&model.variables)
        .find(|(function, _)| values[function].is_nan() || (values[function] - 1.0).abs() > 1e-9)
    {
        Some((function, name)) => Err(format!(
            "`offspring {name}` is no probability law: with every type at 1 it is {}, but the probabilities \
             must sum to 1",
            short_number(values[function], 10)
        )),
        None => Ok(()),
    }
}

struct Function<'a> {
    machine: Machine<'a, Complex>,
    point: Vec<Complex>,
    planner: FftPlanner<f64>,
}

impl Function<'_> {
    /// Each group of types has one value, and all others are 1.
    fn at(&mut self, groups: &[&[usize]], values: impl Iterator<Item = Complex>) -> Complex {
        let mut out = [Complex::default()];
        groups
            .iter()
            .zip(values)
            .for_each(|(group, value)| group.iter().for_each(|i| self.point[*i] = value));
        self.machine.run(0.0.into(), &self.point, &mut out);
        groups.iter().copied().flatten().for_each(|i| self.point[*i] = 1.0.into());
        out[0]
    }

    /// The first group's power runs fastest.
    fn coefficients(&mut self, groups: &[&[usize]], sizes: &[usize]) -> Vec<f64> {
        let count: usize = sizes.iter().product();
        let turn = |(power, size): (u32, &usize)| {
            Complex::from_polar(
                1.0,
                std::f64::consts::TAU
                    * (f64::from(power) / *size as f64 - f64::from(2 * power as usize > *size)),
            )
        };
        let mut values: Vec<Complex> =
            (0..count).map(|index| self.at(groups, powers(index, sizes).zip(sizes).map(turn))).collect();
        for &size in sizes {
            self.planner.plan_fft_forward(size).process(&mut values);
            values = (0..count)
                .map(|index| values[index % (count / size) * size + index / (count / size)])
                .collect();
        }
        values.iter().map(|value| value.re / count as f64).collect()
    }

    /// How many coefficients of one group matter: enough to give the function's value inside the circle.
    fn length(&mut self, group: &[usize], mean: f64) -> Result<usize, String> {
        let inside = self.at(&[group], [0.9.into()].into_iter()).re;
        for size in (3..).map(|power| 1 << power).take_while(|size| *size <= MOST_CHILDREN) {
            let terms = self.coefficients(&[group], &[size]);
            if terms.iter().any(|term| !term.is_finite()) {
                break;
            }
            let (value, slope) = (
                terms.iter().rev().fold(0.0, |sum, term| 0.9 * sum + term),
                terms.iter().zip(0..).map(|(term, power)| term * f64::from(power)).sum::<f64>(),
            );
            if (value - inside).abs() < 1e-11
                && (slope - mean).abs() < 1e-9 * mean.max(1.0)
                && terms[size * 3 / 4..].iter().all(|term| term.abs() < 1e-13)
            {
                return Ok(terms
                    .iter()
                    .rposition(|term| term.abs() > 5.0 * NOISE * mean.max(1.0))
                    .unwrap_or(0)
                    + 1);
            }
        }
        Err(format!(
            "it is not a power series round 0 whose terms have died away by the power {MOST_CHILDREN}"
        ))
    }
}

fn powers(mut index: usize, sizes: &[usize]) -> impl Iterator<Item = u32> {
    sizes.iter().map(move |size| {
        let power = index % size;
        index /= size;
        power as u32
    })
}

impl Offspring {
    pub fn of_types(model: &Model, functions: &[Id], parameters: &[f64]) -> Result<Vec<Offspring>, String> {
        check_totals(model, functions, parameters)?;
        functions
            .iter()
            .zip(&model.variables)
            .map(|(function, name)| {
                Offspring::new(model, *function, parameters).map_err(|why| {
                    format!("`offspring {name}` is no probability law that can be used: {why}")
                })
            })
            .collect()
    }

    fn new(model: &Model, function: Id, parameters: &[f64]) -> Result<Offspring, String> {
        let (n, mut graph) = (model.variables.len(), model.graph.clone());
        let types: Vec<usize> = graph
            .reachable(&[function])
            .into_iter()
            .filter_map(|id| if let Node::Variable(i) = graph.node(id) { Some(i) } else { None })
            .collect();
        let slopes: Vec<Id> =
            types.iter().map(|i| graph.derivatives(&[function], Node::Variable(*i))[0]).collect();
        let values = graph.values(&slopes, 0.0, &vec![1.0; n], parameters);
        let (means, tape) = (
            slopes.iter().map(|slope| values[slope]).collect::<Vec<f64>>(),
            Tape::compile(&graph, &[function], n),
        );
        let total: f64 = means.iter().sum();
        if !total.is_finite() {
            return Err("its mean is not finite".into());
        }
        let mut own = Function {
            machine: tape.machine(&parameters.iter().map(Complex::from).collect::<Vec<_>>()),
            point: vec![1.0.into(); n],
            planner: FftPlanner::new(),
        };
        let (singles, shares): (Vec<&[usize]>, Vec<f64>) =
            (types.chunks(1).collect(), means.iter().map(|mean| mean / total).collect());
        let mut is_placed = |trial: u32| {
            let point = || {
                (1..).map(move |k| {
                    Complex::from(1.0 - (f64::from(k * trial) * 0.618).fract() / total.max(1.0))
                })
            };
            let (apart, mixed) =
                (own.at(&singles, point()), point().zip(&shares).map(|(value, share)| value * share).sum());
            (apart - own.at(&[&types], [mixed].into_iter())).norm() < 1e-13
        };
        let placement =
            (types.len() > 1 && shares.iter().all(|share| *share >= 0.0) && (1..5).all(&mut is_placed))
                .then_some(shares);
        let (groups, means) =
            if placement.is_some() { (vec![&types[..]], vec![total]) } else { (singles, means) };
        let sizes: Vec<usize> = groups
            .iter()
            .zip(means)
            .map(|(group, mean)| own.length(group, mean))
            .collect::<Result<_, _>>()?;
        if sizes.iter().map(|size| *size as f64).product::<f64>() > MOST_TERMS as f64 {
            return Err(format!("it has too many terms: the limit is {MOST_TERMS}"));
        }
        let (coefficients, noise) = (own.coefficients(&groups, &sizes), 5.0 * NOISE * total.max(1.0));
        if let Some(at) = coefficients.iter().position(|term| term.is_nan() || *term < -1e-12 - noise) {
            let children: Vec<String> = powers(at, &sizes)
                .zip(&groups)
                .map(|(power, group)| {
                    format!(
                        "{power} {}",
                        if let [only] = group { &model.variables[*only] } else { "children" }
                    )
                })
                .collect();
            return Err(format!(
                "it gives {} the probability {}",
                crate::words::listed(&children),
                short_number(coefficients[at], 4)
            ));
        }
        // Marginals cannot show a term that cancels in them, such as (A − 1)·(B − 1)⁵.
        let point: Vec<f64> = (1..=groups.len()).map(|k| 0.3 + 0.5 * (k as f64 * 0.618).fract()).collect();
        let rebuilt: f64 = coefficients
            .iter()
            .enumerate()
            .map(|(at, term)| {
                term * powers(at, &sizes).zip(&point).map(|(power, x)| x.powi(power as i32)).product::<f64>()
            })
            .sum();
        if (own.at(&groups, point.iter().map(Complex::from)).re - rebuilt).abs() > 1e-9 {
            return Err("some of its coefficients are negative".into());
        }
        let mut terms: Vec<(Vec<u32>, f64)> = coefficients
            .into_iter()
            .enumerate()
            .filter(|(_, term)| *term > noise)
            .map(|(at, term)| (powers(at, &sizes).collect(), term))
            .collect();
        terms.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut tails: Vec<f64> = terms
            .iter()
            .rev()
            .scan(0.0, |sum, term| {
                *sum += term.1;
                Some(*sum)
            })
            .collect();
        tails.reverse();
        Ok(Offspring { types, placement, terms, tails })
    }

    /// Adds the children of so many parents to `next`. Many parents are shared out among the terms at once.
    pub fn breed(&self, mut parents: f64, random: &mut Random, next: &mut [f64]) -> Result<(), DrawError> {
        let (mut together, mut first) = (0.0, 0);
        while parents > 0.0 {
            let (term, count) = if parents < 8.0 {
                let level = self.tails[first] * random.random::<f64>();
                (self.tails.partition_point(|tail| *tail > level).max(first + 1) - 1, 1.0)
            } else {
                first += 1;
                (
                    first - 1,
                    Distribution::Binomial.sample(
                        [parents, (self.terms[first - 1].1 / self.tails[first - 1]).min(1.0)],
                        random,
                    )?,
                )
            };
            parents -= count;
            for (children, i) in self.terms[term].0.iter().zip(&self.types) {
                *if self.placement.is_some() { &mut together } else { &mut next[*i] } +=
                    count * f64::from(*children);
            }
        }
        let Some(shares) = &self.placement else { return Ok(()) };
        for (k, i) in self.types.iter().enumerate().filter(|(k, _)| shares[*k] > 0.0) {
            if together < 4.0 {
                let rest: f64 = shares[k..].iter().sum();
                (0..together as usize).for_each(|_| {
                    next[self.types[k + pick(shares[k..].iter().copied(), rest * random.random::<f64>())
                        .unwrap_or(0)]] += 1.0
                });
                break;
            }
            let own = Distribution::Binomial.sample(
                [
                    together.min(crate::model::LARGEST_COUNT),
                    (shares[k] / shares[k..].iter().sum::<f64>()).min(1.0),
                ],
                random,
            )?;
            (next[*i], together) = (next[*i] + own, together - own);
        }
        Ok(())
    }

    /// 1 − φ(1 − u): the chance that some child's line lasts, if each does with chance u. No digit cancels.
    pub fn survival(&self, u: &[f64]) -> f64 {
        let logs: Vec<f64> = match &self.placement {
            Some(shares) => vec![
                (-self.types.iter().zip(shares).map(|(i, share)| share * u[*i]).sum::<f64>().min(1.0))
                    .ln_1p(),
            ],
            None => self.types.iter().map(|i| (-u[*i]).ln_1p()).collect(),
        };
        let of_term = |(children, chance): &(Vec<u32>, f64)| {
            -chance
                * children
                    .iter()
                    .zip(&logs)
                    .filter(|(count, _)| **count > 0)
                    .map(|(count, log)| f64::from(*count) * log)
                    .sum::<f64>()
                    .exp_m1()
        };
        (self.terms.iter().rev().map(of_term).sum::<f64>() / self.tails[0] + 0.0).min(1.0)
    }

    pub fn cost(&self) -> usize {
        10 * self.terms.len()
    }
}
