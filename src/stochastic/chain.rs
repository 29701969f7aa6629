//! The exact solution of a finite Markov chain.
//!
//! The chain ends in one of its closed classes, and then spends its time by that class's stationary
//! distribution. With Q the transitions among the transient states, the probabilities and the mean
//! times of absorption each solve (I − Q)x = b (Kemeny and Snell 1960).

use super::elimination::Factors;
use super::limit::Limit;
use super::markov::{self, CommunicatingClass, Rows};
use super::process::Process;
use crate::solve::Control;
use num_integer::Integer;

/// The flows between two states balance if they differ by no more than this share.
const BALANCE_TOLERANCE: f64 = 1e-9;
/// Flows below this may have lost their digits to underflow.
const NEGLIGIBLE_FLOW: f64 = 1e-250;

pub struct Class {
    pub states: Vec<usize>,
    pub period: usize,
    /// Of a closed class, over all states.
    pub stationary: Option<Vec<f64>>,
    /// From each state, the probability of ending in it. Empty unless it is closed.
    pub absorption: Vec<f64>,
}

pub struct Chain {
    pub classes: Vec<Class>,
    /// The share of time in each state in the long run, from the initial distribution.
    pub long_run: Vec<f64>,
    /// The mean number of steps to come back, 1/π (Kac), in a closed class.
    pub return_times: Vec<Option<f64>>,
    /// The mean number of steps to reach a closed class.
    pub absorption_times: Vec<f64>,
    /// π(x)P(x, y) = π(y)P(y, x) in every closed class.
    pub reversible: bool,
    /// At the time that was asked for.
    pub distribution: Vec<f64>,
}

impl Chain {
    pub fn solve(
        process: &Process,
        rows: &Rows,
        time: f64,
        control: &Control,
    ) -> Result<Chain, Limit> {
        let n = rows.len();
        let initial = process.initial_distribution();
        let communicating = markov::classes(n, |from| markov::targets(rows, from));
        let transient = TransientStates::new(rows, &communicating, control)?;

        let mut classes = Vec::new();
        let mut long_run = vec![0.0; n];
        let mut return_times = vec![None; n];
        let mut reversible = true;

        for CommunicatingClass { states, is_closed } in communicating {
            let period = markov::period(rows, &states);
            if !is_closed {
                classes.push(Class {
                    states,
                    period,
                    stationary: None,
                    absorption: Vec::new(),
                });
                continue;
            }

            let stationary = markov::stationary_distribution(rows, &states, control)?;
            let absorption = transient.absorption_in(&states);
            let ends_here: f64 = absorption
                .iter()
                .zip(&initial)
                .map(|(from_state, share)| from_state * share)
                .sum();
            for &state in &states {
                long_run[state] = ends_here * stationary[state];
                return_times[state] = Some(1.0 / stationary[state]);
            }
            reversible &= has_detailed_balance(rows, &states, &stationary);
            classes.push(Class {
                states,
                period,
                stationary: Some(stationary),
                absorption,
            });
        }

        let steps = (time - process.problem.span[0]) as usize;
        let distribution = distribution_after(rows, initial, steps, control);
        let absorption_times = transient.absorption_times();
        Ok(Chain {
            classes,
            long_run,
            return_times,
            absorption_times,
            reversible,
            distribution,
        })
    }

    pub fn closed(&self) -> impl Iterator<Item = &Class> {
        self.classes
            .iter()
            .filter(|class| class.stationary.is_some())
    }

    /// The least common multiple of the periods of the closed classes.
    pub fn period(&self) -> usize {
        self.closed().fold(1, |period, class| {
            period.saturating_mul(class.period / period.gcd(&class.period))
        })
    }
}

/// The chain until it enters a closed class.
struct TransientStates<'a> {
    rows: &'a Rows,
    is_transient: Vec<bool>,
    /// Of I − Q, with a row of the identity for each other state.
    factors: Factors,
}

impl<'a> TransientStates<'a> {
    fn new(
        rows: &'a Rows,
        classes: &[CommunicatingClass],
        control: &Control,
    ) -> Result<Self, Limit> {
        let mut is_transient = vec![true; rows.len()];
        for class in classes.iter().filter(|class| class.is_closed) {
            for &state in &class.states {
                is_transient[state] = false;
            }
        }

        let factors = markov::factors(rows, |state| is_transient[state], control)?;
        Ok(TransientStates {
            rows,
            is_transient,
            factors,
        })
    }

    fn absorption_in(&self, class: &[usize]) -> Vec<f64> {
        let inside = |state: usize| f64::from(class.binary_search(&state).is_ok());
        let in_one_step = |from: usize| {
            if self.is_transient[from] {
                self.rows[from]
                    .iter()
                    .map(|(to, probability)| probability * inside(*to))
                    .sum()
            } else {
                inside(from)
            }
        };
        self.factors
            .solve((0..self.rows.len()).map(in_one_step).collect())
    }

    fn absorption_times(&self) -> Vec<f64> {
        let steps_taken = self
            .is_transient
            .iter()
            .map(|is_transient| f64::from(*is_transient));
        self.factors.solve(steps_taken.collect())
    }
}

fn has_detailed_balance(rows: &Rows, class: &[usize], stationary: &[f64]) -> bool {
    let flow = |from: usize, to: usize| {
        let transition = rows[from].iter().find(|(target, _)| *target == to);
        transition.map_or(0.0, |(_, probability)| stationary[from] * probability)
    };
    let balances = |from: usize, to: usize| {
        let forth = flow(from, to);
        (forth - flow(to, from)).abs() <= BALANCE_TOLERANCE * forth + NEGLIGIBLE_FLOW
    };
    class
        .iter()
        .all(|&from| markov::targets(rows, from).all(|to| balances(from, to)))
}

fn distribution_after(
    rows: &Rows,
    mut distribution: Vec<f64>,
    steps: usize,
    control: &Control,
) -> Vec<f64> {
    for _ in 0..steps {
        if control.is_cancelled() {
            break;
        }

        let before = std::mem::replace(&mut distribution, vec![0.0; rows.len()]);
        for (row, mass) in rows.iter().zip(&before) {
            for &(to, probability) in row {
                distribution[to] += mass * probability;
            }
        }
        if distribution == before {
            break;
        }
    }
    distribution
}
