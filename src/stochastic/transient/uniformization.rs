//! p' = pQ for constant rates, by uniformization (Jensen 1953).
//!
//! With Λ the largest total rate of a state, the process jumps at the times of a Poisson process of
//! rate Λ, by the stochastic matrix I + Q/Λ. So p(t) = Σₖ Poisson(k; Λt)·p(0)(I + Q/Λ)ᵏ, in which
//! no term is negative. It takes about Λt products, which is too many for stiff rates.

use super::outcome::{Evolution, Work, Zeros};
use crate::solve::{Control, even_times};
use crate::stochastic::states::States;

/// A state with no more probability than this is dropped, and counts towards the truncation error.
const NEGLIGIBLE: f64 = 1e-22;
/// The times at which the probabilities of 0 are given.
const TIMES_OF_ZEROS: usize = 65;
/// The operations that a jump takes, however few the states are.
const OVERHEAD_OF_JUMP: f64 = 200.0;
/// A Poisson distribution is kept to this many standard deviations from its mean.
const DEVIATIONS: f64 = 8.0;
/// And this many counts further, for the long tail at a small mean.
const EXTRA_COUNTS: f64 = 15.0;

/// The part of a Poisson distribution that matters.
struct Poisson {
    first: usize,
    /// Of the counts from `first` on.
    probabilities: Vec<f64>,
}

impl Poisson {
    /// By the ratios of successive terms, since exp(−mean) may underflow.
    fn new(mean: f64) -> Poisson {
        let reach = DEVIATIONS * mean.sqrt() + EXTRA_COUNTS;
        let first = (mean - reach).max(0.0) as usize;
        let last = (mean + reach) as usize;

        let mut weight = 1.0;
        let mut weights = vec![weight];
        for count in first + 1..=last {
            weight = weight * mean / count as f64;
            weights.push(weight);
        }

        let total: f64 = weights.iter().sum();
        Poisson {
            first,
            probabilities: weights.into_iter().map(|weight| weight / total).collect(),
        }
    }
}

/// `None` if it would take more work than is left, or is cancelled.
pub fn evolve(
    states: &States,
    [from, to]: [f64; 2],
    work: &mut Work,
    control: &Control,
) -> Option<Evolution> {
    let total_rate =
        |state: usize| states.spill(state) + states.moves(state).map(|(_, rate)| rate).sum::<f64>();
    let totals: Vec<f64> = (0..states.len()).map(total_rate).collect();
    let fastest = totals.iter().copied().fold(f64::MIN_POSITIVE, f64::max);

    let mean_jumps = fastest * (to - from);
    let cost = mean_jumps * (states.rates.len() as f64 / 3.0 + OVERHEAD_OF_JUMP);
    if cost.is_nan() || cost > (work.allowed - work.spent) as f64 {
        return None;
    }
    work.spent += cost as usize / 2;

    let jumps = Poisson::new(mean_jumps);
    let without_each = states.without_each_variable();
    let mut zeros_by_jump: Vec<Vec<f64>> = Vec::new();
    let mut now = states.initial_distribution();
    let mut next = vec![0.0; totals.len()];
    let mut distribution = vec![0.0; totals.len()];

    for jump in 0..jumps.first + jumps.probabilities.len() {
        if control.is_cancelled() {
            return None;
        }
        let zeros = without_each
            .iter()
            .map(|without| without.iter().map(|state| now[*state]).sum::<f64>());
        zeros_by_jump.push(zeros.collect());

        // Taking the masses leaves `now` at 0, ready to be the next `next`.
        let weight = jump
            .checked_sub(jumps.first)
            .map_or(0.0, |k| jumps.probabilities[k]);
        for (state, mass) in now.iter_mut().map(std::mem::take).enumerate() {
            if mass > NEGLIGIBLE {
                distribution[state] += weight * mass;

                let share = mass / fastest;
                next[state] += share * (fastest - totals[state]);
                states
                    .moves(state)
                    .for_each(|(target, rate)| next[target] += share * rate);
            }
        }
        std::mem::swap(&mut now, &mut next);
    }

    // An earlier time weights the same jumps by another Poisson distribution.
    let zeros_at = |time: f64| {
        let jumps = Poisson::new(fastest * (time - from));
        let of_variable = |variable: usize| {
            let terms = zeros_by_jump[jumps.first..]
                .iter()
                .zip(&jumps.probabilities);
            terms.map(|(zeros, weight)| zeros[variable] * weight).sum()
        };
        Zeros {
            time,
            probabilities: (0..states.width).map(of_variable).collect(),
        }
    };
    let zeros = even_times([from, to], TIMES_OF_ZEROS)
        .into_iter()
        .map(zeros_at)
        .collect();
    Some(Evolution {
        distribution,
        zeros,
    })
}
