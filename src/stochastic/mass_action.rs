//! A quicker loop for a few events whose rates are each a constant times up to three counts.
//!
//! It is Gillespie's direct method on arrays of fixed length, so that it runs no tape, checks few
//! bounds and has no branch that depends on which event fires.

use crate::expr::{Binary, Id, Node};
use crate::model::{Event, Model, Random};
use rand::Rng;
use rand_distr::{Distribution, Exp1};

/// The counts, and then ones.
const SLOTS: usize = 8;
/// This slot always holds 1, and stands for a factor that is not there.
const UNIT_SLOT: usize = SLOTS - 1;
const MOST_FACTORS: usize = 3;
const MOST_EVENTS: usize = 16;
/// Times three counts, a constant below this is still far from overflow.
const LARGEST_CONSTANT: f64 = 1e200;

/// An event whose time has been drawn, but not yet its kind.
#[derive(Clone, Copy)]
pub struct NextEvent {
    pub time: f64,
    pub total_rate: f64,
}

/// The loop ends at the first of these that it meets.
#[derive(Clone, Copy)]
pub struct Until {
    pub time: f64,
    /// On each count.
    pub cap: f64,
    pub events: u64,
}

/// One event. Its rate is `constant` times the counts in the slots `factors`.
#[derive(Clone, Copy, Default)]
struct Rule {
    constant: f64,
    factors: [usize; MOST_FACTORS],
    changes: [f64; SLOTS],
}

impl Rule {
    /// The event may take only one of a kind, and only of its factors, so that it stops by itself
    /// at 0.
    fn of(model: &Model, event: &Event) -> Option<Rule> {
        let mut factors = Vec::new();
        let constant = monomial(model, event.rate, &mut factors)?;
        if !(0.0..LARGEST_CONSTANT).contains(&constant) || factors.len() > MOST_FACTORS {
            return None;
        }

        let mut rule = Rule {
            constant,
            factors: [UNIT_SLOT; MOST_FACTORS],
            changes: [0.0; SLOTS],
        };
        rule.factors[..factors.len()].copy_from_slice(&factors);
        for &(variable, change) in &event.changes {
            let is_safe = change > 0 || (change == -1 && factors.contains(&variable));
            if !is_safe {
                return None;
            }
            rule.changes[variable] = change as f64;
        }
        Some(rule)
    }
}

/// The constant of a product of counts, whose variables are added to `factors`. `None` for any
/// other formula.
fn monomial(model: &Model, id: Id, factors: &mut Vec<usize>) -> Option<f64> {
    let fixed = |id: Id| model.graph.fixed_value(id, &model.parameters.values);
    if let Some(constant) = fixed(id) {
        return Some(constant);
    }
    if factors.len() > MOST_FACTORS {
        return None;
    }

    match model.graph.node(id) {
        Node::Variable(variable) => {
            factors.push(variable);
            Some(1.0)
        }
        Node::Power(base, 2) => {
            Some(monomial(model, base, factors)? * monomial(model, base, factors)?)
        }
        Node::Binary(Binary::Mul, a, b) => {
            Some(monomial(model, a, factors)? * monomial(model, b, factors)?)
        }
        Node::Binary(Binary::Div, a, b) => Some(monomial(model, a, factors)? / fixed(b)?),
        _ => None,
    }
}

pub struct MassAction {
    /// Those beyond `count` never fire.
    rules: [Rule; MOST_EVENTS],
    count: usize,
}

impl MassAction {
    /// `None` unless the model is small enough, and every event has a rule.
    pub fn of(model: &Model, events: &[Event]) -> Option<MassAction> {
        if model.variables.len() >= SLOTS || events.len() > MOST_EVENTS {
            return None;
        }

        let mut rules = [Rule::default(); MOST_EVENTS];
        for (rule, event) in rules.iter_mut().zip(events) {
            *rule = Rule::of(model, event)?;
        }
        Some(MassAction {
            rules,
            count: events.len(),
        })
    }

    /// Gives how many events it fired, and the next one if that was drawn and comes too late.
    pub fn run(
        &self,
        state: &mut [f64],
        time: &mut f64,
        until: Until,
        random: &mut Random,
    ) -> (u64, Option<NextEvent>) {
        let run = match self.count {
            ..=2 => MassAction::run_sized::<2>,
            3 => MassAction::run_sized::<3>,
            4 => MassAction::run_sized::<4>,
            5..=8 => MassAction::run_sized::<8>,
            _ => MassAction::run_sized::<MOST_EVENTS>,
        };
        run(self, state, time, until, random)
    }

    /// With the first `N` rules.
    fn run_sized<const N: usize>(
        &self,
        state: &mut [f64],
        time: &mut f64,
        until: Until,
        random: &mut Random,
    ) -> (u64, Option<NextEvent>) {
        let mut counts = [1.0; SLOTS];
        let mut now = *time;
        let mut fired = 0;
        let mut pending = None;
        counts[..state.len()].copy_from_slice(state);

        // Unlike `any`, the fold tests all slots without a branch.
        while fired < until.events
            && !counts
                .iter()
                .fold(false, |any, count| any | (*count > until.cap))
        {
            let mut running_sums = [0.0; N];
            let mut total = 0.0;
            for (sum, rule) in running_sums.iter_mut().zip(&self.rules) {
                let [a, b, c] = rule.factors;
                // The remainders spare the bounds checks.
                total +=
                    (rule.constant * counts[a % SLOTS]) * (counts[b % SLOTS] * counts[c % SLOTS]);
                *sum = total;
            }

            let next = now + Distribution::<f64>::sample(&Exp1, random) / total;
            if next > until.time || total == 0.0 {
                pending = Some(NextEvent {
                    time: next,
                    total_rate: total,
                });
                break;
            }

            // The event whose stretch of the running sums holds a uniform level.
            let level = total * random.random::<f64>();
            let chosen = running_sums[..N - 1]
                .iter()
                .map(|sum| usize::from(*sum <= level))
                .sum::<usize>();
            counts
                .iter_mut()
                .zip(&self.rules[chosen].changes)
                .for_each(|(count, change)| *count += change);
            now = next;
            fired += 1;
        }

        state.copy_from_slice(&counts[..state.len()]);
        *time = now;
        (fired, pending)
    }
}
