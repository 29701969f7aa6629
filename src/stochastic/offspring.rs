//! The distribution of a parent's children, as a table read from its generating function φ.

use super::distribution::pick;
use super::error::{OffspringFault, SetupError};
use super::generating_function::{GeneratingFunction, noise_level, powers};
use crate::expr::number::Complex;
use crate::expr::{Id, Node, Tape};
use crate::model::{Distribution, DrawError, LARGEST_COUNT, Model, Random};
use crate::sorting::Arrange;
use rand::Rng;

const MOST_TERMS: usize = 1 << 21;
/// φ(1, …, 1) may miss 1 by this much, and the table may miss φ by as much.
const TOLERANCE: f64 = 1e-9;
/// A coefficient may lie this far below 0, beside the noise.
const ROUNDING: f64 = 1e-12;

/// The fractions of the multiples of this, the golden ratio, are points with no pattern.
const GOLDEN: f64 = 0.618;
/// Children take their types independently if two forms of φ agree at so many points, so closely.
const INDEPENDENCE_TRIALS: u32 = 4;
const INDEPENDENCE_TOLERANCE: f64 = 1e-13;

/// Fewer parents than this draw their children one by one, which is quicker than by binomials.
const FEW_PARENTS: f64 = 8.0;
/// The same, for children that draw their types.
const FEW_CHILDREN: f64 = 4.0;

/// One term of φ.
struct Brood {
    /// Of each type or, with `type_shares`, of all together.
    children: Vec<u32>,
    probability: f64,
}

pub struct Offspring {
    /// The types that children may have.
    pub types: Vec<usize>,
    /// If each child takes its type independently, the probabilities of `types`. That makes the
    /// table one-dimensional.
    type_shares: Option<Vec<f64>>,
    /// The likeliest first.
    broods: Vec<Brood>,
    /// The probability of each brood and all after it.
    tails: Vec<f64>,
}

/// Whether the probabilities of each type's broods sum to 1 at all times.
pub fn check_totals(model: &Model, functions: &[Id], parameters: &[f64]) -> Result<(), SetupError> {
    if functions
        .iter()
        .any(|function| model.graph.uses(*function).time)
    {
        return Err(SetupError::OffspringDependsOnTime);
    }

    let values = model
        .graph
        .values(functions, 0.0, &vec![1.0; functions.len()], parameters);
    for (function, name) in functions.iter().zip(&model.variables) {
        let total = values[function];
        if total.is_nan() || (total - 1.0).abs() > TOLERANCE {
            return Err(SetupError::OffspringTotal {
                name: name.clone(),
                total,
            });
        }
    }
    Ok(())
}

impl Offspring {
    /// For a parent of each type.
    pub fn of_types(
        model: &Model,
        functions: &[Id],
        parameters: &[f64],
    ) -> Result<Vec<Offspring>, SetupError> {
        check_totals(model, functions, parameters)?;

        let mut all = Vec::new();
        for (function, name) in functions.iter().zip(&model.variables) {
            let offspring = Offspring::new(model, *function, parameters);
            all.push(offspring.map_err(|fault| SetupError::Offspring {
                name: name.clone(),
                fault,
            })?);
        }
        Ok(all)
    }

    fn new(model: &Model, formula: Id, parameters: &[f64]) -> Result<Offspring, OffspringFault> {
        let n = model.variables.len();
        let mut graph = model.graph.clone();
        let mut types = Vec::new();
        for id in graph.reachable(&[formula]) {
            if let Node::Variable(i) = graph.node(id) {
                types.push(i);
            }
        }

        // The mean numbers of children are the slopes of φ at 1.
        let slopes: Vec<Id> = types
            .iter()
            .map(|i| graph.derivatives(&[formula], Node::Variable(*i))[0])
            .collect();
        let values = graph.values(&slopes, 0.0, &vec![1.0; n], parameters);
        let means: Vec<f64> = slopes.iter().map(|slope| values[slope]).collect();
        let total_mean: f64 = means.iter().sum();
        if !total_mean.is_finite() {
            return Err(OffspringFault::InfiniteMean);
        }

        let tape = Tape::compile(&graph, &[formula], n);
        let mut function = GeneratingFunction::new(&tape, parameters, n);
        let type_shares = independent_shares(&mut function, &types, &means, total_mean);
        let table = if type_shares.is_some() {
            Table::read(&mut function, vec![&types[..]], &[total_mean])?
        } else {
            Table::read(&mut function, types.chunks(1).collect(), &means)?
        };

        let noise = noise_level(total_mean);
        table.check_signs(&model.variables, noise)?;
        table.check_against(&mut function)?;

        let broods = table.broods(noise);
        let tails = tail_probabilities(&broods);
        Ok(Offspring {
            types,
            type_shares,
            broods,
            tails,
        })
    }

    /// Adds the children of so many parents to `next`.
    ///
    /// The numbers of parents with each brood are multinomial. They are drawn as binomials, the
    /// likeliest brood first, until the few parents that are left can draw one by one.
    pub fn breed(
        &self,
        mut parents: f64,
        random: &mut Random,
        next: &mut [f64],
    ) -> Result<(), DrawError> {
        let mut without_type = 0.0;
        let mut first_left = 0;

        while parents > 0.0 {
            let (brood, count) = if parents < FEW_PARENTS {
                let level = self.tails[first_left] * random.random::<f64>();
                let beyond = self.tails.partition_point(|tail| *tail > level);
                (beyond.max(first_left + 1) - 1, 1.0)
            } else {
                let likeliest = first_left;
                first_left += 1;
                let share = (self.broods[likeliest].probability / self.tails[likeliest]).min(1.0);
                (
                    likeliest,
                    Distribution::Binomial.sample([parents, share], random)?,
                )
            };

            parents -= count;
            for (children, i) in self.broods[brood].children.iter().zip(&self.types) {
                let total = if self.type_shares.is_some() {
                    &mut without_type
                } else {
                    &mut next[*i]
                };
                *total += count * f64::from(*children);
            }
        }

        match &self.type_shares {
            Some(shares) => self.draw_types(without_type, shares, random, next),
            None => Ok(()),
        }
    }

    /// Shares so many children out among the types, in the same way, and adds them to `next`.
    #[inline]
    fn draw_types(
        &self,
        mut children: f64,
        shares: &[f64],
        random: &mut Random,
        next: &mut [f64],
    ) -> Result<(), DrawError> {
        for (k, i) in self
            .types
            .iter()
            .enumerate()
            .filter(|(k, _)| shares[*k] > 0.0)
        {
            let shares_left = &shares[k..];
            let total_left: f64 = shares_left.iter().sum();

            if children < FEW_CHILDREN {
                for _ in 0..children as usize {
                    let level = total_left * random.random::<f64>();
                    let offset = pick(shares_left.iter().copied(), level).unwrap_or(0);
                    next[self.types[k + offset]] += 1.0;
                }
                break;
            }

            let share = (shares[k] / total_left).min(1.0);
            let count =
                Distribution::Binomial.sample([children.min(LARGEST_COUNT), share], random)?;
            next[*i] += count;
            children -= count;
        }
        Ok(())
    }

    /// 1 − φ(1 − u): the probability that some child's line lasts, if that of a child of type i
    /// does with probability uᵢ.
    ///
    /// It is summed as Σ pₖ·(1 − exp(Σᵢ kᵢ ln(1 − uᵢ))) over the broods k, the rarest first, so
    /// that no digit cancels when u is small.
    pub fn survival(&self, u: &[f64]) -> f64 {
        let log_losses: Vec<f64> = match &self.type_shares {
            Some(shares) => {
                let of_any_child: f64 = self
                    .types
                    .iter()
                    .zip(shares)
                    .map(|(i, share)| share * u[*i])
                    .sum();
                vec![(-of_any_child.min(1.0)).ln_1p()]
            }
            None => self.types.iter().map(|i| (-u[*i]).ln_1p()).collect(),
        };

        let through = |brood: &Brood| {
            // A type without children is left out, since its logarithm may be −∞.
            let born = brood
                .children
                .iter()
                .zip(&log_losses)
                .filter(|(count, _)| **count > 0);
            let log_all_lost: f64 = born
                .map(|(count, log_loss)| f64::from(*count) * log_loss)
                .sum();
            -brood.probability * log_all_lost.exp_m1()
        };
        let sum: f64 = self.broods.iter().rev().map(through).sum();
        // Adding 0 turns −0 into 0.
        (sum / self.tails[0] + 0.0).min(1.0)
    }

    /// The operations in one call of `survival`.
    pub fn cost(&self) -> usize {
        10 * self.broods.len()
    }
}

/// The probability of each type, if there are several and each child takes its own independently.
/// That is when φ(s) depends on Σ pᵢsᵢ alone, which is tried at a few points.
fn independent_shares(
    function: &mut GeneratingFunction,
    types: &[usize],
    means: &[f64],
    total_mean: f64,
) -> Option<Vec<f64>> {
    let shares: Vec<f64> = means.iter().map(|mean| mean / total_mean).collect();
    if types.len() < 2 || !shares.iter().all(|share| *share >= 0.0) {
        return None;
    }

    let singles: Vec<&[usize]> = types.chunks(1).collect();
    let agrees = |trial: u32| {
        // Near enough to 1 that φ is not lost in the tolerance, however many children there are.
        let coordinate = |k: u32| {
            Complex::from(1.0 - (f64::from(k * trial) * GOLDEN).fract() / total_mean.max(1.0))
        };
        let point: Vec<Complex> = (1..=types.len() as u32).map(coordinate).collect();
        let mixed: Complex = point
            .iter()
            .zip(&shares)
            .map(|(value, share)| *value * share)
            .sum();

        let apart = function.at(&singles, point);
        let together = function.at(&[types], [mixed]);
        (apart - together).norm() < INDEPENDENCE_TOLERANCE
    };
    (1..=INDEPENDENCE_TRIALS).all(agrees).then_some(shares)
}

/// The coefficients of φ, with a power for each group of types.
struct Table<'a> {
    groups: Vec<&'a [usize]>,
    /// How many powers of each group it holds.
    lengths: Vec<usize>,
    coefficients: Vec<f64>,
}

impl<'a> Table<'a> {
    /// `means` are the mean numbers of children in the groups.
    fn read(
        function: &mut GeneratingFunction,
        groups: Vec<&'a [usize]>,
        means: &[f64],
    ) -> Result<Self, OffspringFault> {
        let mut lengths = Vec::new();
        for (group, mean) in groups.iter().zip(means) {
            lengths.push(function.length(group, *mean)?);
        }
        if lengths.iter().map(|length| *length as f64).product::<f64>() > MOST_TERMS as f64 {
            return Err(OffspringFault::TooManyTerms { most: MOST_TERMS });
        }

        let coefficients = function.coefficients(&groups, &lengths);
        Ok(Table {
            groups,
            lengths,
            coefficients,
        })
    }

    fn check_signs(&self, names: &[String], noise: f64) -> Result<(), OffspringFault> {
        let is_impossible =
            |coefficient: &f64| coefficient.is_nan() || *coefficient < -ROUNDING - noise;
        let Some(index) = self.coefficients.iter().position(is_impossible) else {
            return Ok(());
        };

        let children = powers(index, &self.lengths)
            .zip(&self.groups)
            .map(|(power, group)| match group {
                [only] => format!("{power} {}", names[*only]),
                _ => format!("{power} children"),
            });
        Err(OffspringFault::NegativeTerm {
            children: children.collect(),
            probability: self.coefficients[index],
        })
    }

    /// The lengths come from the marginals, which cannot show a term that cancels in them, such as
    /// (A − 1)·(B − 1)⁵. So the table is compared with φ at one more point.
    fn check_against(&self, function: &mut GeneratingFunction) -> Result<(), OffspringFault> {
        let point: Vec<f64> = (1..=self.groups.len())
            .map(|k| 0.3 + 0.5 * (k as f64 * GOLDEN).fract())
            .collect();
        let monomial = |index: usize| -> f64 {
            powers(index, &self.lengths)
                .zip(&point)
                .map(|(power, x)| x.powi(power as i32))
                .product()
        };
        let from_table: f64 = self
            .coefficients
            .iter()
            .enumerate()
            .map(|(index, coefficient)| coefficient * monomial(index))
            .sum();

        let from_formula = function
            .at(&self.groups, point.iter().map(Complex::from))
            .re;
        if (from_formula - from_table).abs() > TOLERANCE {
            return Err(OffspringFault::HiddenNegativeTerm);
        }
        Ok(())
    }

    /// The terms above `noise`, the likeliest first.
    fn broods(self, noise: f64) -> Vec<Brood> {
        let mut broods = Vec::new();
        for (index, &probability) in self.coefficients.iter().enumerate() {
            if probability > noise {
                broods.push(Brood {
                    children: powers(index, &self.lengths).collect(),
                    probability,
                });
            }
        }
        broods.arrange_by(|a, b| b.probability.total_cmp(&a.probability));
        broods
    }
}

fn tail_probabilities(broods: &[Brood]) -> Vec<f64> {
    let mut tails = vec![0.0; broods.len()];
    let mut sum = 0.0;
    for (tail, brood) in tails.iter_mut().zip(broods).rev() {
        sum += brood.probability;
        *tail = sum;
    }
    tails
}
