//! Branching processes, solved from their generating functions (Harris 1963; Athreya and Karlin 1971).

use super::chain::classes;
use super::environment::spectral_radius;
use super::offspring::Offspring;
use super::process::Process;
use super::{Error, Estimate, Growth, Limit, Marginal, Shortfall};
use crate::expr::number::Complex;
use crate::expr::{Id, Node, Tape};
use crate::matrix::dense;
use crate::model::{Chance, generator};
use crate::solve::Control;
use nalgebra::{DMatrix, DVector};

/// A growth factor this near to 1 counts as 1.
pub const CRITICAL: f64 = 1e-12;
const MOST_GENERATIONS: usize = 10_000;
const MOST_WITH_VARIANCE: usize = 60;
const WORK: usize = 400_000_000;
/// The most generations for which a line is followed through a random environment.
const LONGEST_LINE: usize = 100_000;
/// Probabilities of extinction are printed to seven digits, and a last step below this moves none of them.
const SETTLED: f64 = 1e-8;

/// From the workspace's start.
pub struct Generation {
    pub time: f64,
    pub means: Vec<f64>,
    /// Empty where there are too many types.
    pub variances: Vec<f64>,
    /// The probability that nobody is left.
    pub extinct: Option<Estimate>,
}

pub struct Branching {
    /// The mean number of children of the column's type that a parent of the row's type has.
    pub means: Vec<DMatrix<f64>>,
    pub growth: Growth,
    /// For one founder of each type.
    pub extinction: Vec<Estimate>,
    pub from_start: Estimate,
    pub generations: Vec<Generation>,
    /// Of each type in the last generation, where the environment is not random and the law is not too wide.
    pub distribution: Vec<Option<Marginal>>,
    pub shortfalls: Vec<Shortfall>,
}

struct Solver<'a> {
    process: &'a Process,
    /// For each state of the environment and each type.
    laws: &'a [Vec<Offspring>],
    functions: &'a [Id],
    control: &'a Control,
}

impl Solver<'_> {
    fn survival(&self, state: usize, u: &[f64]) -> Vec<f64> {
        self.laws[state].iter().map(|law| law.survival(u)).collect()
    }

    fn all_lost(&self, u: &[f64]) -> f64 {
        u.iter()
            .zip(self.process.problem.start())
            .filter(|(_, count)| **count > 0.0)
            .map(|(u, count)| count * (-u).ln_1p())
            .sum::<f64>()
            .exp()
    }

    /// The largest solution of u = 1 − φ(1 − u), for each pair of a state of a periodic environment and a type.
    /// Those that are sure to last or to die are settled first, so that Newton's method, from 1, meets no
    /// singular matrix and comes down monotonically (Esparza, Kiefer and Luttenberger 2010).
    /// Also gives the size of the last step.
    fn lasting(&self, means: &[DMatrix<f64>]) -> (Vec<f64>, f64) {
        let (environment, n, mut graph) =
            (&self.process.environment, self.functions.len(), self.process.model.graph.clone());
        let (size, after) = (n * self.laws.len(), |state: usize| environment.rows[state][0].0 * n);
        let step = |u: &[f64]| -> Vec<f64> {
            (0..self.laws.len()).flat_map(|state| self.survival(state, &u[after(state)..][..n])).collect()
        };
        let joint = |blocks: &[DMatrix<f64>]| {
            DMatrix::from_fn(size, size, |i, j| {
                if j / n * n == after(i / n) { blocks[i / n][(i % n, j % n)] } else { 0.0 }
            })
        };
        let (mean, mut immortal) = (joint(means), vec![1.0; size]);
        (0..size).for_each(|_| {
            immortal = step(&immortal).into_iter().map(|u| f64::from(u > 1.0 - 1e-15)).collect()
        });
        let (mut u, children) = (immortal.clone(), |i: usize| {
            mean.row(i)
                .iter()
                .enumerate()
                .filter(|(_, mean)| **mean > 0.0)
                .map(|(j, _)| j)
                .collect::<Vec<_>>()
                .into_iter()
        });
        for (class, _) in classes(size, children) {
            if spectral_radius(&mean.select_rows(&class).select_columns(&class)) > 1.0 + CRITICAL {
                class.iter().for_each(|i| u[*i] = 1.0);
            }
        }
        while let Some(i) = (0..size).find(|&i| u[i] == 0.0 && children(i).any(|j| u[j] > 0.0)) {
            u[i] = 1.0;
        }
        let (free, slopes): (Vec<usize>, _) =
            ((0..size).filter(|&i| u[i] > immortal[i]).collect(), graph.jacobian(self.functions, n));
        let tape = Tape::compile(&graph, &slopes, n);
        let mut last_step = 0.0;
        for _ in (0..200).take_while(|_| !free.is_empty() && !self.control.is_cancelled()) {
            let block = |state: usize| {
                DMatrix::from_row_slice(
                    n,
                    n,
                    &tape
                        .machine(&environment.parameters[state].values)
                        .evaluate(0.0, &u[after(state)..][..n].iter().map(|u| 1.0 - u).collect::<Vec<_>>()),
                )
            };
            let (slope, next) = (
                joint(&(0..self.laws.len()).map(block).collect::<Vec<_>>())
                    .select_rows(&free)
                    .select_columns(&free),
                step(&u),
            );
            let gap = DVector::from_iterator(free.len(), free.iter().map(|&i| u[i] - next[i]));
            let change = dense::solve(DMatrix::identity(free.len(), free.len()) - slope, &gap).unwrap_or(gap);
            last_step = change.amax();
            free.iter().zip(&change).for_each(|(&i, change)| u[i] = (u[i] - change).clamp(0.25 * u[i], 1.0));
            if free.iter().zip(&change).all(|(&i, change)| change.abs() <= 1e-14 * u[i]) {
                break;
            }
        }
        (u[..n].to_vec(), last_step)
    }

    /// The survival of each founder for `length` generations, along paths of the environment.
    fn along_paths(&self, length: usize, work: usize) -> Vec<Vec<f64>> {
        let (environment, cost) = (
            &self.process.environment,
            self.laws.iter().flatten().map(Offspring::cost).sum::<usize>() / self.laws.len(),
        );
        let along = |path: usize| {
            let mut random = generator(self.process.seed, path as u64);
            let states: Vec<usize> = std::iter::successors(Some(environment.first(&mut random)), |state| {
                Some(environment.after(*state, &mut random))
            })
            .take(length)
            .collect();
            states.iter().rev().fold(vec![1.0; self.functions.len()], |u, state| self.survival(*state, &u))
        };
        (0..if environment.is_periodic() { 1 } else { (work / (cost * length + 1)).clamp(30, 20_000) })
            .take_while(|path| *path == 0 || !self.control.is_cancelled())
            .map(along)
            .collect()
    }

    /// For each parent, the covariance of its children: ∂²φ + diag(m) − m·mᵀ.
    fn covariances(&self, state: usize, means: &DMatrix<f64>) -> Vec<DMatrix<f64>> {
        let (n, mut graph) = (self.functions.len(), self.process.model.graph.clone());
        let of_parent = |(parent, function): (usize, &Id)| {
            let (mean, types) = (means.row(parent), &self.laws[state][parent].types);
            let mut covariance = DMatrix::from_diagonal(&mean.transpose()) - mean.transpose() * mean;
            let slopes: Vec<Id> =
                types.iter().map(|i| graph.derivatives(&[*function], Node::Variable(*i))[0]).collect();
            for j in types {
                let seconds = graph.derivatives(&slopes, Node::Variable(*j));
                let values = graph.values(
                    &seconds,
                    0.0,
                    &vec![1.0; n],
                    &self.process.environment.parameters[state].values,
                );
                types.iter().zip(seconds).for_each(|(i, second)| covariance[(*i, *j)] += values[&second]);
            }
            covariance
        };
        self.functions.iter().enumerate().map(of_parent).collect()
    }

    /// Given the next state of the environment, the mean is μM and the covariance MᵀCM + Σ μᵢVᵢ; the states are
    /// then mixed by the law of total variance.
    fn generations(&self, means: &[DMatrix<f64>], count: usize) -> Vec<Generation> {
        let (environment, start, n) =
            (&self.process.environment, self.process.problem.start(), self.functions.len());
        let wide = if n <= MOST_WITH_VARIANCE { n } else { 0 };
        let noises: Vec<Vec<DMatrix<f64>>> = means
            .iter()
            .enumerate()
            .map(|(state, own)| if wide > 0 { self.covariances(state, own) } else { Vec::new() })
            .collect();
        type Part = (f64, DVector<f64>, DMatrix<f64>);
        let mix = |parts: &[Part]| -> Part {
            let parts = || parts.iter().filter(|part| part.0 > 0.0);
            let weight: f64 = parts().map(|part| part.0).sum();
            let mean = parts().fold(DVector::zeros(n), |sum, part| sum + &part.1 * (part.0 / weight));
            let spread = |part: &Part| {
                (&part.1 - &mean).rows(0, wide) * (&part.1 - &mean).rows(0, wide).transpose() + &part.2
            };
            (
                weight,
                mean.clone(),
                parts().fold(DMatrix::zeros(wide, wide), |sum, part| sum + spread(part) * (part.0 / weight)),
            )
        };
        let mut parts: Vec<Part> = environment
            .initial_distribution
            .iter()
            .map(|chance| (*chance, DVector::from_column_slice(start), DMatrix::zeros(wide, wide)))
            .collect();
        let (mut rows, mut lines) = (Vec::new(), vec![vec![1.0; n]; self.laws.len()]);
        for age in (0..=count).take_while(|age| *age == 0 || !self.control.is_cancelled()) {
            let (_, mean, covariance) = mix(&parts);
            let extinct = match environment.is_periodic() {
                true => Some(Estimate::exact(self.all_lost(&lines[0]))),
                false => ((count - age).is_multiple_of(count.div_ceil(20).max(1))).then(|| {
                    Estimate::of(
                        &self
                            .along_paths(age, WORK / 20)
                            .iter()
                            .map(|u| self.all_lost(u))
                            .collect::<Vec<_>>(),
                    )
                }),
            };
            rows.push(Generation {
                time: self.process.problem.span[0] + age as f64,
                means: mean.as_slice().to_vec(),
                variances: covariance.diagonal().as_slice().to_vec(),
                extinct,
            });
            lines = (0..lines.len())
                .map(|state| self.survival(state, &lines[environment.rows[state][0].0]))
                .collect();
            let bred = |(state, (weight, mean, covariance)): (usize, &Part)| {
                let own = means[state].view((0, 0), (wide, wide));
                (
                    *weight,
                    means[state].tr_mul(mean),
                    noises[state]
                        .iter()
                        .zip(mean)
                        .fold(own.tr_mul(covariance) * own, |sum, (noise, parents)| sum + noise * *parents),
                )
            };
            let next: Vec<Part> = parts.iter().enumerate().map(bred).collect();
            let into = |to: usize| {
                next.iter()
                    .zip(&environment.rows)
                    .filter_map(|(part, row)| {
                        Some((part.0 * row.iter().find(|own| own.0 == to)?.1, part.1.clone(), part.2.clone()))
                    })
                    .collect::<Vec<_>>()
            };
            parts = (0..next.len()).map(|to| mix(&into(to))).collect();
        }
        rows
    }

    /// By the Fourier transform of the iterated generating function.
    fn law(&self, last: &Generation, count: usize, of: usize) -> Option<Marginal> {
        let (environment, n, mean) = (&self.process.environment, self.functions.len(), last.means[of]);
        let tape = Tape::compile(&self.process.model.graph, self.functions, n);
        let mut machines: Vec<_> = environment
            .parameters
            .iter()
            .map(|own| tape.machine(&own.values.iter().map(Complex::from).collect::<Vec<_>>()))
            .collect();
        let states: Vec<usize> =
            std::iter::successors(Some(0), |state| Some(environment.rows[*state][0].0)).take(count).collect();
        let sizes = (5..=17).map(|power| 1_usize << power).filter(|size| {
            *size as f64 > 3.0 * mean
                && size * count * tape.cost() * n < WORK / 4
                && environment.is_periodic()
                && !self.control.is_cancelled()
        });
        let attempt = |size: usize| {
            let value = |k: usize| {
                let point = (0..n)
                    .map(|i| {
                        Complex::from_polar(
                            1.0,
                            if i == of { std::f64::consts::TAU * k as f64 / size as f64 } else { 0.0 },
                        )
                    })
                    .collect();
                let founders: Vec<Complex> = states
                    .iter()
                    .rev()
                    .fold(point, |point, state| machines[*state].evaluate(0.0.into(), &point));
                founders
                    .iter()
                    .zip(self.process.problem.start())
                    .filter(|(_, count)| **count > 0.0)
                    .map(|(own, count)| own.powf(*count))
                    .product()
            };
            let mut values: Vec<Complex> = (0..size).map(value).collect();
            rustfft::FftPlanner::new().plan_fft_forward(size).process(&mut values);
            let law: Marginal =
                values.iter().zip(0..).map(|(own, count)| (f64::from(count), own.re / size as f64)).collect();
            ((law.iter().map(|(count, chance)| count * chance).sum::<f64>() - mean).abs()
                < 1e-6 * mean.max(1e-3))
            .then(|| law.into_iter().filter(|own| own.1 > 1e-13).collect())
        };
        sizes.map(attempt).find_map(|law| law)
    }
}

impl Branching {
    pub fn solve(
        process: &Process,
        laws: &[Vec<Offspring>],
        time: f64,
        control: &Control,
    ) -> Result<Branching, Error> {
        let Some(Chance::Offspring(functions)) = &process.model.form.chance else {
            return Err(Error::NoMethod("this is no branching process"));
        };
        let (solver, n, count) = (
            Solver { process, laws, functions, control },
            functions.len(),
            (time - process.problem.span[0]) as usize,
        );
        if count > MOST_GENERATIONS {
            return Err(Limit::Generations { most: MOST_GENERATIONS }.into());
        }
        let (growth, means): (_, Vec<DMatrix<f64>>) =
            (process.growth()?, process.matrices().iter().map(DMatrix::transpose).collect());
        let can_end = || {
            solver
                .along_paths(n + 50, 0)
                .iter()
                .fold(vec![false; n], |seen, u| {
                    seen.iter().zip(u).map(|(seen, u)| *seen || *u < 1.0 - 1e-15).collect()
                })
                .iter()
                .all(|seen| *seen)
        };

        let mut shortfalls = Vec::new();
        let Estimate { value: rate, error } = growth.log;
        let paths = if process.environment.is_periodic() {
            let (survival, change) = solver.lasting(&means);
            if change > SETTLED {
                shortfalls.push(Shortfall::ExtinctionUnsettled { change });
            }
            vec![survival]
        } else if rate + 3.0 * error <= CRITICAL && can_end() {
            vec![vec![0.0; n]]
        } else {
            // By then a line that is alive has all but surely grown too large to be lost.
            let needed = (40.0 / rate.abs() + 20.0 / (rate * rate)) as usize;
            if needed > LONGEST_LINE {
                shortfalls.push(Shortfall::LinesCutShort { generations: LONGEST_LINE });
            }
            solver.along_paths(needed.clamp(100, LONGEST_LINE), WORK)
        };

        let mean_of =
            |value: &dyn Fn(&Vec<f64>) -> f64| Estimate::of(&paths.iter().map(value).collect::<Vec<_>>());
        let generations = solver.generations(&means, count);
        let law: Vec<_> =
            (0..n).map(|of| generations.get(count).and_then(|last| solver.law(last, count, of))).collect();
        if n > MOST_WITH_VARIANCE {
            shortfalls.push(Shortfall::NoVariances { most_types: MOST_WITH_VARIANCE });
        }
        if process.environment.is_periodic() && law.contains(&None) {
            shortfalls.push(Shortfall::NoDistribution { limit: None });
        }

        Ok(Branching {
            extinction: (0..n).map(|i| mean_of(&|u| 1.0 - u[i])).collect(),
            from_start: mean_of(&|u| solver.all_lost(u)),
            means,
            growth,
            generations,
            distribution: law,
            shortfalls,
        })
    }

    /// Below, at or above the threshold of survival. `None` where an estimate cannot tell.
    pub fn criticality(&self) -> Option<&'static str> {
        match self.growth.log {
            Estimate { value, error } if error > 0.0 && value.abs() < 3.0 * error => None,
            Estimate { value, .. } if value.abs() <= CRITICAL => Some("critical"),
            Estimate { value, .. } => Some(if value > 0.0 { "supercritical" } else { "subcritical" }),
        }
    }
}
