//! The probability that a line lasts for ever, in a constant or periodic environment.
//!
//! It is the largest solution of u = 1 − φ(1 − u), with an unknown for each pair of a state of the
//! environment and a type. The lines that are sure to last or to die are settled first, so that
//! Newton's method, from 1, meets no singular matrix and comes down monotonically (Esparza, Kiefer
//! and Luttenberger 2010).

use super::lineage::{CERTAIN, CRITICAL, Lineages};
use crate::expr::Tape;
use crate::matrix::dense;
use crate::stochastic::growth::spectral_radius;
use crate::stochastic::markov;
use nalgebra::{DMatrix, DVector};

/// Near the threshold a step only halves the error, until that is as small as the answer.
const MOST_STEPS: usize = 200;
/// On each step, as a share of its probability.
const TOLERANCE: f64 = 1e-14;
/// A step leaves at least this share of a probability, so that rounding cannot take it to the
/// other solution at 0.
const LEAST_SHARE_LEFT: f64 = 0.25;

pub struct FixedPoint {
    /// Of one founder of each type, in the first state of the environment.
    pub survival: Vec<f64>,
    /// The size of Newton's last step.
    pub last_step: f64,
}

pub fn largest(lineages: &Lineages) -> FixedPoint {
    let pairs = Pairs {
        lineages,
        types: lineages.types(),
        states: lineages.offspring.len(),
    };

    let immortal = pairs.immortal();
    let mut survival = pairs.able_to_last(&immortal);
    let uncertain: Vec<usize> = (0..pairs.count())
        .filter(|&i| survival[i] > immortal[i])
        .collect();
    let last_step = pairs.newton(&uncertain, &mut survival);

    survival.truncate(pairs.types);
    FixedPoint {
        survival,
        last_step,
    }
}

/// The pairs of a state and a type, numbered state by state.
struct Pairs<'a> {
    lineages: &'a Lineages<'a>,
    types: usize,
    states: usize,
}

impl Pairs<'_> {
    fn count(&self) -> usize {
        self.types * self.states
    }

    /// The part of `survival` for the children of those who breed in `state`.
    fn of_children<'s>(&self, state: usize, survival: &'s [f64]) -> &'s [f64] {
        let next = self.lineages.environment().successor(state);
        &survival[next * self.types..][..self.types]
    }

    /// u ↦ 1 − φ(1 − u).
    fn step(&self, survival: &[f64]) -> Vec<f64> {
        (0..self.states)
            .flat_map(|state| {
                self.lineages
                    .survival_of_parents(state, self.of_children(state, survival))
            })
            .collect()
    }

    /// The matrix over all pairs in which each state's block leads to its successor.
    fn joined(&self, blocks: &[DMatrix<f64>]) -> DMatrix<f64> {
        let n = self.types;
        DMatrix::from_fn(self.count(), self.count(), |parent, child| {
            let state = parent / n;
            if child / n == self.lineages.environment().successor(state) {
                blocks[state][(parent % n, child % n)]
            } else {
                0.0
            }
        })
    }

    /// 1 for the pairs that are sure to have a child that is immortal too, and 0 for the others.
    fn immortal(&self) -> Vec<f64> {
        let mut immortal = vec![1.0; self.count()];
        for _ in 0..self.count() {
            immortal = self
                .step(&immortal)
                .into_iter()
                .map(|survival| f64::from(survival > CERTAIN))
                .collect();
        }
        immortal
    }

    /// 1 for the pairs that are immortal, lie in a supercritical class or lead to such a pair, and
    /// 0 for the others, which are sure to die.
    fn able_to_last(&self, immortal: &[f64]) -> Vec<f64> {
        let count = self.count();
        let means = &self.joined(self.lineages.means);
        let children =
            |parent: usize| (0..count).filter(move |&child| means[(parent, child)] > 0.0);

        let mut able = immortal.to_vec();
        for class in markov::classes(count, children) {
            let within = means
                .select_rows(&class.states)
                .select_columns(&class.states);
            if spectral_radius(&within) > 1.0 + CRITICAL {
                for &pair in &class.states {
                    able[pair] = 1.0;
                }
            }
        }

        while let Some(parent) = (0..count)
            .find(|&pair| able[pair] == 0.0 && children(pair).any(|child| able[child] > 0.0))
        {
            able[parent] = 1.0;
        }
        able
    }

    /// Solves for the `uncertain` entries of `survival`, and gives the size of the last step.
    fn newton(&self, uncertain: &[usize], survival: &mut [f64]) -> f64 {
        if uncertain.is_empty() {
            return 0.0;
        }

        let mut graph = self.lineages.process.model.graph.clone();
        let formulas = graph.jacobian(self.lineages.functions, self.types);
        let jacobian = Tape::compile(&graph, &formulas, self.types);

        let size = uncertain.len();
        let mut last_step = 0.0;
        for _ in 0..MOST_STEPS {
            if self.lineages.control.is_cancelled() {
                break;
            }

            let slopes = self
                .slopes(&jacobian, survival)
                .select_rows(uncertain)
                .select_columns(uncertain);
            let image = self.step(survival);
            let residual =
                DVector::from_iterator(size, uncertain.iter().map(|&i| survival[i] - image[i]));
            // With a singular matrix, it takes a step of the plain iteration.
            let step =
                dense::solve(DMatrix::identity(size, size) - slopes, &residual).unwrap_or(residual);

            last_step = step.amax();
            for (&i, change) in uncertain.iter().zip(&step) {
                survival[i] = (survival[i] - change).clamp(LEAST_SHARE_LEFT * survival[i], 1.0);
            }
            if uncertain
                .iter()
                .zip(&step)
                .all(|(&i, change)| change.abs() <= TOLERANCE * survival[i])
            {
                break;
            }
        }
        last_step
    }

    /// The Jacobian of `step`, which is that of φ at 1 − u.
    fn slopes(&self, jacobian: &Tape, survival: &[f64]) -> DMatrix<f64> {
        let block = |state: usize| {
            let parameters = &self.lineages.environment().parameters[state];
            let extinction: Vec<f64> = self
                .of_children(state, survival)
                .iter()
                .map(|u| 1.0 - u)
                .collect();
            let slopes = jacobian
                .machine(&parameters.values)
                .evaluate(0.0, &extinction);
            DMatrix::from_row_slice(self.types, self.types, &slopes)
        };
        let blocks: Vec<_> = (0..self.states).map(block).collect();
        self.joined(&blocks)
    }
}
