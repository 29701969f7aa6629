//! The law of events at a time: p' = pQ on a box, with what leaves the box counted as error (Munsky and
//! Khammash 2006).
//!
//! Where the rates are slow enough it is Σₖ Poisson(k; Λt)·p(I + Q/Λ)ᵏ, with Λ the largest total rate (Jensen
//! 1953). Otherwise a step is p·Σₖ cₖ(I − γhQ)⁻ᵏ, k = 1…6, which has order 5 and is L-stable for γ = 0.184
//! (Hairer and Wanner, Solving ODEs II, table IV.6.4). The steps are halved until two answers agree. Rates that
//! depend on time are held within a step, which errs by h²; (4·fine − coarse)/3 removes that term (Richardson).

use super::elimination::Factors;
use super::events::Events;
use super::process::Process;
use super::states::{OUTSIDE, States};
use super::{Error, Limit, Marginal, Question, Shortfall};
use crate::matrix::dense;
use crate::solve::Control;
use nalgebra::{DMatrix, DVector};

const GAMMA: f64 = 0.184;
const TOLERANCE: f64 = 1e-9;
/// The operations allowed for each state that the box may have.
const WORK: usize = 10_000;
/// A distribution whose errors sum to less than this is called exact: no picture could show the difference.
const EXACT: f64 = 1e-5;
/// With a larger error from the time steps, the estimate of that error cannot be trusted either.
const USELESS: f64 = 1e-2;

pub struct Transient {
    pub time: f64,
    pub marginals: Vec<Marginal>,
    /// The probability of having left the box.
    pub truncation: f64,
    /// The sum of the changes in all probabilities when the steps were last halved.
    pub stepping: f64,
    pub states: usize,
    pub zeros: Zeros,
    /// What kept a better answer from being found, if anything did.
    limit: Limit,
}

impl Transient {
    fn error(&self) -> f64 {
        self.truncation + self.stepping
    }

    pub fn is_exact(&self) -> bool {
        self.error() < EXACT
    }

    /// Empty just if it is exact.
    pub fn shortfalls(&self) -> Vec<Shortfall> {
        let mut all = Vec::new();
        if self.is_exact() {
            return all;
        }
        if self.truncation >= 0.5 * EXACT {
            all.push(Shortfall::LostProbability { lost: self.truncation, limit: self.limit });
        }
        if all.is_empty() || self.stepping >= 0.5 * EXACT {
            all.push(Shortfall::CoarseSteps { error: self.stepping });
        }
        all
    }
}

/// The cₖ that match exp(z) up to z⁵.
fn weights() -> DVector<f64> {
    let series = DMatrix::from_fn(6, 6, |power, k| (0..power).map(|j| GAMMA * (k + 1 + j) as f64).product());
    dense::solve(series, &DVector::repeat(6, 1.0)).expect("the matrix is a constant, and regular")
}

/// The first count that matters in a Poisson law, and the probabilities from there on.
fn poisson(mean: f64) -> (usize, Vec<f64>) {
    let reach = 8.0 * mean.sqrt() + 15.0;
    let (first, mut weights) = ((mean - reach).max(0.0) as usize, vec![1.0]);
    (first + 1..=(mean + reach) as usize)
        .for_each(|count| weights.push(weights[weights.len() - 1] * mean / count as f64));
    let total: f64 = weights.iter().sum();
    (first, weights.into_iter().map(|weight| weight / total).collect())
}

/// Times, and the probability that each variable is 0 then.
type Zeros = Vec<(f64, Vec<f64>)>;

/// `None` if it would take more than `budget` operations.
fn by_jumps(
    states: &States,
    [from, to]: [f64; 2],
    budget: usize,
    spent: &mut usize,
    control: &Control,
) -> Option<(Vec<f64>, Zeros)> {
    let totals: Vec<f64> = (0..states.len())
        .map(|state| states.spill(state) + states.moves(state).map(|own| own.1).sum::<f64>())
        .collect();
    let fastest = totals.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let work = fastest * (to - from) * (states.rates.len() as f64 / 3.0 + 200.0);
    *spent += (work <= budget as f64).then_some(work as usize / 2)?;
    let ((first, weights), empty, mut seen) =
        (poisson(fastest * (to - from)), states.empty_of_each(), Vec::new());
    let (mut now, mut next, mut law) = (states.at_start(), vec![0.0; totals.len()], vec![0.0; totals.len()]);
    for jump in 0..first + weights.len() {
        (!control.is_cancelled()).then_some(())?;
        seen.push(empty.iter().map(|own| own.iter().map(|state| now[*state]).sum()).collect::<Vec<f64>>());
        let weight = jump.checked_sub(first).map_or(0.0, |k| weights[k]);
        // What is dropped here counts towards the truncation error.
        for (state, mass) in now.iter_mut().map(std::mem::take).enumerate().filter(|(_, mass)| *mass > 1e-22)
        {
            let share = mass / fastest;
            (law[state], next[state]) =
                (law[state] + weight * mass, next[state] + share * (fastest - totals[state]));
            states.moves(state).for_each(|(target, rate)| next[target] += share * rate);
        }
        std::mem::swap(&mut now, &mut next);
    }
    let zeros_at = |time: f64| {
        let (first, weights) = poisson(fastest * (time - from));
        (
            time,
            (0..states.width)
                .map(|i| seen[first..].iter().zip(&weights).map(|(own, weight)| own[i] * weight).sum())
                .collect(),
        )
    };
    Some((law, crate::solve::even_times([from, to], 65).into_iter().map(zeros_at).collect()))
}

struct Stepper<'a> {
    process: &'a Process,
    events: &'a Events,
    states: States,
    span: [f64; 2],
    control: &'a Control,
    spent: usize,
    budget: usize,
}

impl Stepper<'_> {
    /// Rates that depend on time are held at their values in the middle of the step.
    fn factors(&mut self, time: f64, length: f64) -> Result<Factors, Error> {
        let (model, count) = (&self.process.model, self.events.list.len());
        let (mut machine, mut rates) =
            (self.events.rates.machine(&model.parameters.values), vec![0.0; count]);
        for state in (0..self.states.len()).filter(|_| !self.process.problem.system.autonomous) {
            machine.run(time, self.states.counts(state), &mut rates);
            self.events.vet(model, time, self.states.counts(state), &mut rates)?;
            rates
                .iter_mut()
                .zip(&self.events.list)
                .for_each(|(rate, event)| *rate *= f64::from(!event.changes.is_empty()));
            self.states.rates[state * count..][..count].copy_from_slice(&rates);
        }
        let (states, scale) = (&self.states, GAMMA * length);
        let factors = Factors::new(states.len(), self.control, |state, row| {
            row.extend(states.moves(state).map(|(target, rate)| (target, scale * rate)));
            1.0 + scale
                * states
                    .all_moves(state)
                    .filter(|(target, _)| {
                        *target == OUTSIDE || (*target > OUTSIDE && !self.process.problem.system.autonomous)
                    })
                    .map(|(_, rate)| rate)
                    .sum::<f64>()
        })?;
        self.spent += 25 * factors.cost() + 2000;
        Ok(factors)
    }

    /// The law at the end, and the probabilities of 0 on the way, with each of `stages` cut into `parts` steps.
    /// `None` if the work that is allowed runs out.
    fn march(&mut self, stages: &[[f64; 2]], parts: usize) -> Result<Option<(Vec<f64>, Zeros)>, Error> {
        let (weights, mut law, mut factors) = (weights(), self.states.at_start(), None);
        let is_steady = self.process.problem.system.autonomous;
        let mesh: Vec<[f64; 2]> = stages
            .iter()
            .flat_map(|stage| {
                let times = crate::solve::even_times(*stage, parts + 1);
                (0..parts).map(move |k| [times[k], times[k + 1]])
            })
            .collect();
        let empty = self.states.empty_of_each();
        let zeros_of = |law: &[f64]| {
            empty.iter().map(|own| own.iter().map(|state| law[*state]).sum::<f64>().clamp(0.0, 1.0)).collect()
        };
        let mut zeros = vec![(self.span[0], zeros_of(&law))];
        for (step, &[from, to]) in mesh.iter().enumerate().take_while(|_| !self.control.is_cancelled()) {
            if !is_steady && self.spent > self.budget {
                return Ok(None);
            }
            let own = match factors.take().filter(|_| is_steady) {
                Some(own) => own,
                None => self.factors(from.midpoint(to), to - from)?,
            };
            let mut power = std::mem::replace(&mut law, vec![0.0; self.states.len()]);
            for weight in &weights {
                power = own.occupation(power).0;
                law.iter_mut().zip(&power).for_each(|(sum, term)| *sum += weight * term);
            }
            if (mesh.len() - 1 - step).is_multiple_of(mesh.len().div_ceil(128)) {
                zeros.push((to, zeros_of(&law)));
            }
            (self.spent, factors) = (self.spent + 6 * own.cost(), Some(own));
        }
        Ok(Some((law, zeros)))
    }

    fn solve(&mut self) -> Result<Option<Transient>, Error> {
        let (is_steady, budget) = (self.process.problem.system.autonomous, self.budget);
        let answer = |states: &States, time: f64, (law, zeros): (Vec<f64>, Zeros), stepping: f64| {
            let truncation =
                if states.is_whole() && is_steady { 0.0 } else { (1.0 - law.iter().sum::<f64>()).max(0.0) };
            Transient {
                time,
                marginals: states.marginals(&law),
                truncation,
                stepping,
                states: law.len(),
                zeros,
                limit: Limit::Work,
            }
        };
        if let Some(found) = is_steady
            .then(|| by_jumps(&self.states, self.span, budget - self.spent, &mut self.spent, self.control))
            .flatten()
        {
            return Ok(Some(answer(&self.states, self.span[1], found, 0.0)));
        }
        let (stages, tolerance) = match is_steady {
            true => (vec![self.span], TOLERANCE),
            false => (super::schedule::steps(self.process, self.events, self.span, 4)?, 1e2 * TOLERANCE),
        };
        let mut parts = if is_steady { 2 } else { 1 };
        let Some((mut coarse, _)) = self.march(&stages, parts)? else { return Ok(None) };
        let (mut best, mut found) = (coarse.clone(), None);
        while let Some((fine, zeros)) = self.march(&stages, 2 * parts)? {
            self.control.report(0.5 + self.spent as f64 / budget as f64);
            parts *= 2;
            let law: Vec<f64> = fine
                .iter()
                .zip(&coarse)
                .map(|(a, b)| if is_steady { *a } else { a + (a - b) / 3.0 })
                .collect();
            let stepping: f64 = law.iter().zip(&best).map(|(a, b)| (a - b).abs()).sum();
            (coarse, best) = (fine, law.clone());
            let (own, steps) =
                (answer(&self.states, self.span[1], (law, zeros), stepping), parts * stages.len());
            let is_fine = stepping < tolerance && steps >= 64 && parts >= 4;
            // A box that is too small needs no fine steps.
            let is_small = stepping < 0.1 * (own.truncation - TOLERANCE) && (is_steady || steps >= 16);
            found = Some(own);
            if is_fine || is_small || 2 * self.spent > budget || self.control.is_cancelled() {
                break;
            }
        }
        Ok(found)
    }
}

/// In ever larger boxes, until next to nothing leaves the box or a limit is met.
pub fn law_at(
    process: &Process,
    events: &Events,
    question: Question,
    control: &Control,
) -> Result<Transient, Error> {
    let span = [process.problem.span[0], question.time];
    let budget = WORK * question.most_states;
    let mut caps = States::first_caps(process);
    let mut spent = 0;
    let mut best: Option<Transient> = None;

    let limit = loop {
        let Some(states) = States::explore(process, events, &caps, question.most_states, control, |_| false)?
        else {
            break States::limit(process, events, question.most_states);
        };
        let mut stepper = Stepper { process, events, states, span, control, spent, budget };
        let found = match stepper.solve() {
            Ok(Some(found)) => found,
            Ok(None) => break Limit::Work,
            Err(Error::Limit(limit)) => break limit,
            Err(error) => return Err(error),
        };

        let box_suffices = found.truncation < TOLERANCE.max(0.1 * found.stepping);
        if found.stepping <= USELESS && best.as_ref().is_none_or(|best| found.error() <= best.error()) {
            best = Some(found);
        }
        if box_suffices || 2 * stepper.spent > budget || control.is_cancelled() {
            break Limit::Work;
        }
        if stepper.states.is_whole() {
            break Limit::UnlistedStates;
        }

        stepper.states.widen(&mut caps);
        spent = stepper.spent;
    };

    match best {
        Some(best) => Ok(Transient { limit, ..best }),
        None => Err(limit.into()),
    }
}
