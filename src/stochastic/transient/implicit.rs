//! p' = pQ for rates that are stiff or depend on time, by implicit steps.
//!
//! A step of length h is p·Σₖ cₖ(I − γhQ)⁻ᵏ, k = 1…6, which needs one elimination, has order 5 and
//! is L-stable for γ = 0.184 (Hairer and Wanner, Solving ODEs II, table IV.6.4). The steps are
//! halved until two answers agree. Rates that depend on time are held within a step, which errs by
//! h²; (4·fine − coarse)/3 removes that term (Richardson).

use super::outcome::{Evolution, TOLERANCE, Transient, Work, Zeros};
use crate::matrix::dense;
use crate::solve::{Control, even_times};
use crate::stochastic::distribution::distance;
use crate::stochastic::elimination::Factors;
use crate::stochastic::error::Error;
use crate::stochastic::events::Events;
use crate::stochastic::process::Process;
use crate::stochastic::schedule;
use crate::stochastic::states::{NOWHERE, OUTSIDE, States};
use nalgebra::{DMatrix, DVector};

const GAMMA: f64 = 0.184;
/// The powers of the inverse in one step.
const TERMS: usize = 6;

/// Rates that depend on time converge more slowly, and get this many times the tolerance.
const SLACK_FOR_VARYING_RATES: f64 = 1e2;
/// Their run is first cut into about this many stages.
const FIRST_STAGES: usize = 4;
/// Two answers may agree by accident with fewer steps than this in all, or in each stage.
const FEWEST_STEPS: usize = 64;
const FEWEST_STEPS_IN_STAGE: usize = 4;
/// A box is too small once the steps' error is below this share of what leaves it.
const MINOR_SHARE: f64 = 0.1;
/// Where rates depend on time, it takes this many steps to tell.
const FEWEST_STEPS_TO_JUDGE_BOX: usize = 16;

/// The probabilities of 0 are kept after up to this many of the steps.
const MOST_ZEROS: usize = 128;
/// An elimination counts as this many solutions, and this many operations more.
const SOLUTIONS_IN_ELIMINATION: usize = 25;
const OVERHEAD_OF_ELIMINATION: usize = 2000;

/// The cₖ with which Σₖ cₖ(1 − γz)⁻ᵏ matches exp(z) up to z⁵: each derivative at 0 must be 1.
fn weights() -> DVector<f64> {
    let derivative =
        |order: usize, k: usize| (0..order).map(|j| GAMMA * (k + 1 + j) as f64).product();
    let derivatives = DMatrix::from_fn(TERMS, TERMS, derivative);
    dense::solve(derivatives, &DVector::repeat(TERMS, 1.0))
        .expect("the matrix is a constant, and regular")
}

pub struct Stepper<'a> {
    pub process: &'a Process,
    pub events: &'a Events,
    /// Rates that depend on time are overwritten at each step.
    pub states: &'a mut States,
    pub is_autonomous: bool,
    pub span: [f64; 2],
    pub work: &'a mut Work,
    pub control: &'a Control,
}

impl Stepper<'_> {
    /// `None` if the work that is allowed runs out before two answers can be compared.
    pub fn solve(&mut self) -> Result<Option<Transient>, Error> {
        let stages = if self.is_autonomous {
            vec![self.span]
        } else {
            schedule::steps(self.process, self.events, self.span, FIRST_STAGES)?
        };
        let mut steps_in_stage = if self.is_autonomous { 2 } else { 1 };

        let Some(first) = self.march(&stages, steps_in_stage)? else {
            return Ok(None);
        };
        let mut coarse = first.distribution;
        let mut previous_answer = coarse.clone();
        let mut found = None;

        while let Some(fine) = self.march(&stages, 2 * steps_in_stage)? {
            self.control
                .report(0.5 + self.work.spent as f64 / self.work.allowed as f64);
            steps_in_stage *= 2;

            let distribution = self.extrapolated(&fine.distribution, &coarse);
            let stepping = distance(&distribution, &previous_answer);
            coarse = fine.distribution;
            previous_answer = distribution.clone();

            let evolution = Evolution {
                distribution,
                zeros: fine.zeros,
            };
            let answer = Transient::new(
                self.states,
                self.is_autonomous,
                self.span[1],
                evolution,
                stepping,
            );
            let is_enough = self.are_steps_enough(&answer, stages.len(), steps_in_stage);
            found = Some(answer);
            if is_enough || self.work.is_half_spent() || self.control.is_cancelled() {
                break;
            }
        }
        Ok(found)
    }

    fn extrapolated(&self, fine: &[f64], coarse: &[f64]) -> Vec<f64> {
        if self.is_autonomous {
            return fine.to_vec();
        }
        fine.iter()
            .zip(coarse)
            .map(|(fine, coarse)| fine + (fine - coarse) / 3.0)
            .collect()
    }

    /// They are if they meet the tolerance, or show that the box is too small to need finer ones.
    fn are_steps_enough(&self, answer: &Transient, stages: usize, steps_in_stage: usize) -> bool {
        let steps = steps_in_stage * stages;
        let tolerance = if self.is_autonomous {
            TOLERANCE
        } else {
            SLACK_FOR_VARYING_RATES * TOLERANCE
        };

        let has_converged = answer.stepping < tolerance
            && steps >= FEWEST_STEPS
            && steps_in_stage >= FEWEST_STEPS_IN_STAGE;
        let box_is_too_small = answer.stepping < MINOR_SHARE * (answer.truncation - TOLERANCE)
            && (self.is_autonomous || steps >= FEWEST_STEPS_TO_JUDGE_BOX);
        has_converged || box_is_too_small
    }

    /// Through `stages`, each cut into equal steps. `None` if the work that is allowed runs out.
    fn march(
        &mut self,
        stages: &[[f64; 2]],
        steps_in_stage: usize,
    ) -> Result<Option<Evolution>, Error> {
        let weights = weights();
        let mut steps: Vec<[f64; 2]> = Vec::new();
        for stage in stages {
            let times = even_times(*stage, steps_in_stage + 1);
            steps.extend((0..steps_in_stage).map(|k| [times[k], times[k + 1]]));
        }

        let without_each = self.states.without_each_variable();
        let zeros_at = |time: f64, distribution: &[f64]| {
            let sums = without_each.iter().map(|without| {
                without
                    .iter()
                    .map(|state| distribution[*state])
                    .sum::<f64>()
            });
            Zeros {
                time,
                probabilities: sums.map(|sum| sum.clamp(0.0, 1.0)).collect(),
            }
        };

        let mut distribution = self.states.initial_distribution();
        let mut zeros = vec![zeros_at(self.span[0], &distribution)];
        let mut reusable: Option<Factors> = None;

        for (index, &[from, to]) in steps.iter().enumerate() {
            if self.control.is_cancelled() {
                break;
            }
            if !self.is_autonomous && self.work.spent > self.work.allowed {
                return Ok(None);
            }

            let factors = match reusable.take() {
                Some(factors) => factors,
                None => self.factors(from.midpoint(to), to - from)?,
            };
            distribution = step(&factors, &weights, distribution);
            self.work.spent += TERMS * factors.cost();
            if self.is_autonomous {
                reusable = Some(factors);
            }

            let steps_left = steps.len() - 1 - index;
            if steps_left.is_multiple_of(steps.len().div_ceil(MOST_ZEROS)) {
                zeros.push(zeros_at(to, &distribution));
            }
        }
        Ok(Some(Evolution {
            distribution,
            zeros,
        }))
    }

    /// Of I − γhQ, for a step of this `length` whose middle is at `time`.
    fn factors(&mut self, time: f64, length: f64) -> Result<Factors, Error> {
        if !self.is_autonomous {
            self.hold_rates_at(time)?;
        }

        // An event that could not fire when the states were listed may do so at this time.
        let is_lost = |target: u32| target == OUTSIDE || (target == NOWHERE && !self.is_autonomous);
        let states = &*self.states;
        let scale = GAMMA * length;
        let factors = Factors::new(states.len(), self.control, |state, row| {
            row.extend(
                states
                    .moves(state)
                    .map(|(target, rate)| (target, scale * rate)),
            );
            let lost: f64 = states
                .all_moves(state)
                .filter(|(target, _)| is_lost(*target))
                .map(|(_, rate)| rate)
                .sum();
            1.0 + scale * lost
        })?;

        self.work.spent += SOLUTIONS_IN_ELIMINATION * factors.cost() + OVERHEAD_OF_ELIMINATION;
        Ok(factors)
    }

    fn hold_rates_at(&mut self, time: f64) -> Result<(), Error> {
        let model = &self.process.model;
        let count = self.events.list.len();
        let mut machine = self.events.rates.machine(&model.parameters.values);
        let mut rates = vec![0.0; count];

        for state in 0..self.states.len() {
            machine.run(time, self.states.counts(state), &mut rates);
            self.events
                .vet(model, time, self.states.counts(state), &mut rates)?;

            // An event that changes nothing has no target either, and must not count as a loss.
            for (rate, event) in rates.iter_mut().zip(&self.events.list) {
                *rate *= f64::from(!event.changes.is_empty());
            }
            self.states.rates[state * count..][..count].copy_from_slice(&rates);
        }
        Ok(())
    }
}

/// p·Σₖ cₖ(I − γhQ)⁻ᵏ.
fn step(factors: &Factors, weights: &DVector<f64>, distribution: Vec<f64>) -> Vec<f64> {
    let mut next = vec![0.0; distribution.len()];
    let mut power = distribution;
    for weight in weights {
        // These are probabilities, which are never scaled down.
        (power, _) = factors.occupation(power);
        for (sum, term) in next.iter_mut().zip(&power) {
            *sum += weight * term;
        }
    }
    next
}
