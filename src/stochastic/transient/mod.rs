//! The distribution of events at a time: p' = pQ on a box of states, with what leaves the box
//! counted as error (the finite state projection of Munsky and Khammash 2006).
//!
//! Each box is solved by `uniformization` if its rates are constant and slow enough, and otherwise
//! by `implicit` steps.

mod implicit;
mod outcome;
mod uniformization;

pub use outcome::Transient;

use super::error::Error;
use super::events::Events;
use super::limit::Limit;
use super::process::Process;
use super::question::Question;
use super::states::States;
use crate::solve::Control;
use implicit::Stepper;
use outcome::{TOLERANCE, Work};

/// The operations allowed for each state that the box may have.
const WORK_PER_STATE: usize = 10_000;
/// With a larger error from the time steps, the estimate of that error cannot be trusted either.
const USELESS: f64 = 1e-2;
/// A larger box is of no use once what leaves this one is below this share of the steps' error.
const MINOR_SHARE: f64 = 0.1;

/// In ever larger boxes, until next to nothing leaves the box or a limit is met.
pub fn distribution_at(
    process: &Process,
    events: &Events,
    question: Question,
    control: &Control,
) -> Result<Transient, Error> {
    let span = [process.problem.span[0], question.time];
    let mut work = Work {
        spent: 0,
        allowed: WORK_PER_STATE * question.most_states,
    };
    let mut caps = States::first_caps(process);
    let mut best: Option<Transient> = None;

    let limit = loop {
        let Some(mut states) = States::explore(
            process,
            events,
            &caps,
            question.most_states,
            control,
            |_| false,
        )?
        else {
            break States::limit(process, events, question.most_states);
        };
        let found = match solve_in_box(process, events, &mut states, span, &mut work, control) {
            Ok(Some(found)) => found,
            Ok(None) => break Limit::Work,
            Err(Error::Limit(limit)) => break limit,
            Err(error) => return Err(error),
        };

        let box_suffices = found.truncation < TOLERANCE.max(MINOR_SHARE * found.stepping);
        if found.stepping <= USELESS
            && best
                .as_ref()
                .is_none_or(|best| found.error() <= best.error())
        {
            best = Some(found);
        }
        if box_suffices || work.is_half_spent() || control.is_cancelled() {
            break Limit::Work;
        }
        if states.is_whole() {
            break Limit::UnlistedStates;
        }
        states.widen(&mut caps);
    };

    match best {
        Some(best) => Ok(Transient { limit, ..best }),
        None => Err(limit.into()),
    }
}

/// `None` if the work that is allowed runs out before there is any answer.
fn solve_in_box(
    process: &Process,
    events: &Events,
    states: &mut States,
    span: [f64; 2],
    work: &mut Work,
    control: &Control,
) -> Result<Option<Transient>, Error> {
    let is_autonomous = process.problem.system.autonomous;
    if is_autonomous && let Some(evolution) = uniformization::evolve(states, span, work, control) {
        return Ok(Some(Transient::new(
            states,
            is_autonomous,
            span[1],
            evolution,
            0.0,
        )));
    }
    Stepper {
        process,
        events,
        states,
        is_autonomous,
        span,
        work,
        control,
    }
    .solve()
}
