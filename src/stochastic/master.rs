//! The long run of events, from the master equation on a box of states.
//!
//! Events that would leave the box are switched off. The box grows until the process spends no time
//! worth speaking of at its edge. If it never does, the population escapes, and the edge is made
//! absorbing instead.

use super::distribution::{Marginal, distance, point_mass};
use super::elimination::{Factors, LONGEST_TIME, TimeShares};
use super::error::Error;
use super::events::Events;
use super::limit::{Limit, Shortfall};
use super::markov::closed_classes;
use super::process::Process;
use super::question::Question;
use super::states::States;
use crate::solve::{Control, Problem};
use crate::stability::{Depth, equilibria, pilot_run};

/// The share of time at the edge of the box that counts as none.
const NEGLIGIBLE: f64 = 1e-13;
/// The same, for the runs that last longest.
const NEGLIGIBLE_FOR_SURVIVORS: f64 = 1e-9;
/// The quasi-stationary distribution's share at the edge counts with this weight.
const QUASI_STATIONARY_WEIGHT: f64 = 1e-2;
/// Answers are printed to seven digits, so a box that moves one by more than this has a say in it.
const VISIBLE_CHANGE: f64 = 1e-6;
/// The first box reaches this many times as far as any equilibrium of the mean-field flow.
const BEYOND_EQUILIBRIA: f64 = 1.3;

/// The operations that the quasi-stationary distribution may take, or the stationary ones.
const WORK: usize = 1_000_000_000;
const MOST_ROUNDS: usize = 20_000;
/// Inverse iteration has converged once a round moves the probabilities by less than this in all.
const CONVERGED: f64 = 1e-12;
/// It is given up with this much probability at the edge, since the box must grow anyway.
const CROWDED_EDGE: f64 = 1e-3;

/// What counts as extinction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// The loss of this variable.
    Of(usize),
    /// Every count is 0, or no event can fire.
    OfAll,
}

/// The edge is reached however large the box is.
pub struct Escape {
    /// Of the last box, and infinite for a variable that stays within it.
    pub caps: Vec<f64>,
    /// How much the probability of extinction changed as the box last grew, or 1 if it never did.
    pub change: f64,
}

/// Where the process settles, given that extinction has not come.
pub struct QuasiStationary {
    pub marginals: Vec<Marginal>,
    /// The rate at which extinction then comes, or 0 if that is too small to compute.
    pub decay_rate: f64,
}

pub struct LongRun {
    pub states: usize,
    pub ending: Ending,
    /// The largest share of time at the edge of the box, which is 0 if the box holds every state.
    pub edge: f64,
    pub escape: Option<Escape>,
    /// The mean-field flow has an equilibrium beyond the box, where the process might stay for very
    /// long.
    pub is_partial: bool,
    /// Its probability. With `escape`, before the box is left.
    pub extinction: f64,
    /// Where extinction is certain. It is infinite if it is too long to compute.
    pub mean_time: Option<f64>,
    pub quasi_stationary: Option<QuasiStationary>,
    /// How far the decay rate may be off because of the box, as a share of it.
    pub decay_error: f64,
    /// Where events never end, and settle in one class of states.
    pub stationary: Option<Vec<Marginal>>,
}

impl LongRun {
    pub fn depends_on_the_box(&self) -> bool {
        self.escape
            .as_ref()
            .is_some_and(|escape| escape.change >= VISIBLE_CHANGE)
    }

    pub fn decay_depends_on_the_box(&self) -> bool {
        self.quasi_stationary.is_some() && self.decay_error > VISIBLE_CHANGE
    }

    /// Whether there should be a quasi-stationary distribution, and none was found.
    pub fn is_unsettled(&self) -> bool {
        self.mean_time.is_some_and(|time| time > 0.0) && self.quasi_stationary.is_none()
    }

    pub fn shortfalls(&self) -> Vec<Shortfall> {
        let mut all = Vec::new();
        if self.is_partial {
            all.push(Shortfall::EquilibriumBeyondBox);
        }
        if let Some(escape) = &self.escape
            && self.depends_on_the_box()
        {
            all.push(Shortfall::ExtinctionDependsOnBox {
                change: escape.change,
            });
        }
        if self.decay_depends_on_the_box() {
            all.push(Shortfall::DecayDependsOnBox {
                error: self.decay_error,
            });
        }
        if self.is_unsettled() {
            all.push(Shortfall::NoQuasiStationary);
        }
        all
    }

    fn decay_rate(&self) -> Option<f64> {
        self.quasi_stationary
            .as_ref()
            .map(|settled| settled.decay_rate)
    }

    /// Keeps only what still holds for a process that reaches the edge.
    fn escaping(self, escape: Escape, leaves_out_equilibrium: bool) -> LongRun {
        LongRun {
            escape: Some(escape),
            is_partial: leaves_out_equilibrium && self.mean_time != Some(0.0),
            mean_time: self.mean_time.filter(|time| *time == 0.0),
            quasi_stationary: None,
            stationary: None,
            ..self
        }
    }
}

/// In ever larger boxes, until the edge has no say in the answer or a limit is met.
pub fn long_run(
    process: &Process,
    events: &Events,
    question: Question,
    control: &Control,
) -> Result<LongRun, Error> {
    let most = question.most_states;
    let ending = question.of.map_or(Ending::OfAll, Ending::Of);
    let is_lost = |counts: &[f64]| question.of.is_some_and(|variable| counts[variable] == 0.0);

    let wanted_caps = caps_beyond_equilibria(process, control);
    let narrow = States::first_caps(process);
    let wide: Vec<f64> = narrow
        .iter()
        .zip(&wanted_caps)
        .map(|(cap, wanted)| cap.max(*wanted))
        .collect();
    let has_room = wide == narrow
        || States::explore(process, events, &wide, most, control, |_| false)?.is_some();
    let mut caps = if has_room { wide } else { narrow };

    // The answers to fall back on: from the last box that held the process but not its longest
    // runs, and from the last that did not hold it.
    let mut held: Option<LongRun> = None;
    let mut escaped: Option<LongRun> = None;

    while let Some(states) = States::explore(process, events, &caps, most, control, is_lost)? {
        control.report(0.5 * (states.len() as f64 / most as f64).sqrt());
        let mut found = match Solver::new(&states, ending, control).solve() {
            Ok(found) => found,
            Err(limit) => return held.or(escaped).ok_or(limit.into()),
        };
        let leaves_out_equilibrium = !has_room
            && caps
                .iter()
                .zip(&wanted_caps)
                .any(|(cap, wanted)| cap < wanted);

        if found.edge < NEGLIGIBLE {
            found.is_partial = found.edge > 0.0 && leaves_out_equilibrium;
            if found.decay_error < NEGLIGIBLE_FOR_SURVIVORS {
                return Ok(match held {
                    Some(earlier) if found.quasi_stationary.is_none() => earlier,
                    _ => found,
                });
            }

            found.decay_error = match (
                held.as_ref().and_then(LongRun::decay_rate),
                found.decay_rate(),
            ) {
                (Some(before), Some(now)) => (before / now - 1.0).abs(),
                _ => 1.0,
            };
            held = Some(found);
        } else {
            let change = escaped.map_or(1.0, |before| (found.extinction - before.extinction).abs());
            let escape = Escape {
                caps: caps_reached(&caps, &states),
                change,
            };
            escaped = Some(found.escaping(escape, leaves_out_equilibrium));
        }
        states.widen(&mut caps);
    }
    held.or(escaped)
        .ok_or(States::limit(process, events, most).into())
}

/// Caps beyond every equilibrium of the mean-field flow. One that is all but never reached may
/// still be left so seldom that it rules the long run.
fn caps_beyond_equilibria(process: &Process, control: &Control) -> Vec<f64> {
    let problem = &Problem {
        bounds: Vec::new(),
        ..process.problem.clone()
    };
    let quiet = control.quiet();
    let mut caps = vec![0.0_f64; problem.start().len()];

    let found = equilibria(
        &problem.mean(),
        &pilot_run(problem, &quiet),
        Depth::Quick,
        &quiet,
    );
    for equilibrium in found.map_or(Vec::new(), |found| found.list) {
        if equilibrium.isolated && equilibrium.state.iter().all(|count| *count >= 0.0) {
            for (cap, count) in caps.iter_mut().zip(&equilibrium.state) {
                *cap = cap.max((BEYOND_EQUILIBRIA * count).ceil());
            }
        }
    }
    caps
}

fn caps_reached(caps: &[f64], states: &States) -> Vec<f64> {
    caps.iter()
        .zip(&states.spills)
        .map(|(cap, spills)| if *spills { *cap } else { f64::INFINITY })
        .collect()
}

/// What becomes of an event that would leave the box.
#[derive(Clone, Copy, PartialEq)]
enum Edge {
    Reflecting,
    Absorbing,
}

/// The outcome of inverse iteration.
struct Eigenvector {
    distribution: Vec<f64>,
    decay_rate: f64,
    rounds: usize,
}

/// The master equation on one box.
struct Solver<'a> {
    states: &'a States,
    ending: Ending,
    /// For each state.
    is_extinct: Vec<bool>,
    control: &'a Control,
}

impl<'a> Solver<'a> {
    fn new(states: &'a States, ending: Ending, control: &'a Control) -> Solver<'a> {
        let is_stuck =
            |state: usize| states.moves(state).next().is_none() && states.spill(state) == 0.0;
        let is_extinct = |state: usize| match ending {
            Ending::Of(variable) => states.counts(state)[variable] == 0.0,
            Ending::OfAll => {
                states.counts(state).iter().all(|count| *count == 0.0) || is_stuck(state)
            }
        };
        Solver {
            states,
            ending,
            is_extinct: (0..states.len()).map(is_extinct).collect(),
            control,
        }
    }

    fn solve(&self) -> Result<LongRun, Limit> {
        let states = self.states;
        let mut found = LongRun {
            states: states.len(),
            ending: self.ending,
            edge: 0.0,
            escape: None,
            is_partial: false,
            extinction: 1.0,
            mean_time: None,
            quasi_stationary: None,
            decay_error: 0.0,
            stationary: None,
        };

        let closed = closed_classes(states.len(), |state| {
            states.moves(state).map(|(target, _)| target)
        });
        self.settle_classes(&closed, &mut found)?;

        // The outcome is open until the process is extinct, or in a closed class that never is.
        let mut is_open: Vec<bool> = self
            .is_extinct
            .iter()
            .map(|is_extinct| !is_extinct)
            .collect();
        let mut can_last = false;
        for class in closed
            .iter()
            .filter(|class| class.iter().all(|state| !self.is_extinct[*state]))
        {
            can_last = true;
            for &state in class {
                is_open[state] = false;
            }
        }

        let factors = self.factors(&is_open, Edge::Reflecting)?;
        let from_start = factors.time_shares(states.initial_distribution());
        found.edge = found.edge.max(self.edge_share(&from_start.shares));
        let is_held = found.edge < NEGLIGIBLE;

        if self.is_extinct[states.start] {
            found.mean_time = Some(0.0);
        } else if !is_held {
            // Two sets of factors may not fit in memory.
            drop(factors);
            let absorbing = self.factors(&is_open, Edge::Absorbing)?;
            found.extinction = self.probability_of_extinction(&absorbing, &is_open);
        } else if can_last {
            found.extinction = self.probability_of_extinction(&factors, &is_open);
        } else {
            self.time_certain_extinction(&factors, from_start, &mut found);
        }
        Ok(found)
    }

    /// For the process until it leaves the states that are `inside`. The others have no rates, and
    /// a leak of 1.
    fn factors(&self, inside: &[bool], edge: Edge) -> Result<Factors, Limit> {
        Factors::new(inside.len(), self.control, |state, row| {
            if !inside[state] {
                return 1.0;
            }

            let moves = self.states.moves(state);
            row.extend(moves.clone().filter(|(target, _)| inside[*target]));
            let leaving: f64 = moves
                .filter(|(target, _)| !inside[*target])
                .map(|(_, rate)| rate)
                .sum();
            leaving + f64::from(edge == Edge::Absorbing) * self.states.spill(state)
        })
    }

    fn is_at_edge(&self, state: usize) -> bool {
        self.states.spill(state) > 0.0
    }

    fn edge_share(&self, distribution: &[f64]) -> f64 {
        distribution
            .iter()
            .enumerate()
            .filter(|(state, _)| self.is_at_edge(*state))
            .map(|(_, share)| share)
            .sum()
    }

    /// Notes the share of time that each closed class spends at the edge, and the stationary
    /// distribution if there is only one class.
    fn settle_classes(&self, closed: &[Vec<usize>], found: &mut LongRun) -> Result<(), Limit> {
        let size = self.states.len();
        let touches_edge = |class: &[usize]| class.iter().any(|state| self.is_at_edge(*state));
        let wanted: Vec<_> = closed
            .iter()
            .filter(|class| closed.len() == 1 || touches_edge(class))
            .collect();
        if wanted.is_empty() {
            return Ok(());
        }

        // No event leads from one closed class to another, so one elimination serves them all.
        let mut inside = vec![false; size];
        for state in wanted.iter().copied().flatten() {
            inside[*state] = true;
        }
        let factors = self.factors(&inside, Edge::Reflecting)?;
        if wanted.len() > WORK / factors.cost() {
            // A class that is not looked at may lie at the edge all the time.
            found.edge = 1.0;
            return Ok(());
        }

        for class in wanted {
            let stationary = factors.time_shares(point_mass(size, class[0])).shares;
            found.edge = found.edge.max(self.edge_share(&stationary));
            if closed.len() == 1 && class.len() > 1 {
                found.stationary = Some(self.states.marginals(&stationary));
            }
        }
        Ok(())
    }

    /// From a start that is not extinct: the time in each open state, times its rate of extinction.
    fn probability_of_extinction(&self, factors: &Factors, is_open: &[bool]) -> f64 {
        let rate_of_extinction = |state: usize| {
            let fatal = self
                .states
                .moves(state)
                .filter(|(target, _)| is_open[state] && self.is_extinct[*target]);
            fatal.map(|(_, rate)| rate).sum()
        };
        let probabilities = factors.solve((0..is_open.len()).map(rate_of_extinction).collect());
        // Adding 0 turns −0 into 0.
        probabilities[self.states.start].min(1.0) + 0.0
    }

    /// Notes the mean time to an extinction that is certain, and where the process is until then.
    fn time_certain_extinction(
        &self,
        factors: &Factors,
        from_start: TimeShares,
        found: &mut LongRun,
    ) {
        let TimeShares { shares, log_time } = from_start;
        found.mean_time = Some(if log_time > LONGEST_TIME.ln() {
            f64::INFINITY
        } else {
            log_time.exp()
        });

        let Some(settled) = self.quasi_stationary(factors, shares) else {
            return;
        };
        found.edge = found
            .edge
            .max(QUASI_STATIONARY_WEIGHT * self.edge_share(&settled.distribution));
        if !self.states.is_whole() {
            found.decay_error = self.edge_share_of_survivors(factors, &settled);
        }

        let marginals = self.states.marginals(&settled.distribution);
        found.quasi_stationary = Some(QuasiStationary {
            marginals,
            decay_rate: settled.decay_rate,
        });
    }

    /// The leading left eigenvector, by inverse iteration: the shares of time from a distribution
    /// are nearer to it than that distribution is. From it, the mean time is 1 over the decay rate.
    fn quasi_stationary(
        &self,
        factors: &Factors,
        mut distribution: Vec<f64>,
    ) -> Option<Eigenvector> {
        let most_rounds = (WORK / factors.cost()).min(MOST_ROUNDS);
        for rounds in 1..=most_rounds {
            if self.control.is_cancelled() {
                break;
            }

            let TimeShares { shares, log_time } = factors.time_shares(distribution.clone());
            let change = distance(&shares, &distribution);
            distribution = shares;

            if change < CONVERGED || self.edge_share(&distribution) > CROWDED_EDGE {
                let decay_rate = if log_time > LONGEST_TIME.ln() {
                    0.0
                } else {
                    (-log_time).exp()
                };
                return Some(Eigenvector {
                    distribution,
                    decay_rate,
                    rounds,
                });
            }
        }
        None
    }

    /// The share of time that the runs which last longest spend at the edge: the distribution,
    /// weighted by the right eigenvector. It is far above the unweighted share where it is the
    /// large counts that last.
    fn edge_share_of_survivors(&self, factors: &Factors, settled: &Eigenvector) -> f64 {
        let mut weights: Vec<f64> = self
            .is_extinct
            .iter()
            .map(|is_extinct| f64::from(!is_extinct))
            .collect();
        for _ in 0..settled.rounds {
            weights = factors.solve(weights);
            let largest = weights.iter().copied().fold(0.0, f64::max);
            for weight in &mut weights {
                *weight /= largest;
            }
        }

        for (weight, share) in weights.iter_mut().zip(&settled.distribution) {
            *weight *= share;
        }
        // Times that overflow give NaN, and so 0: their distribution is far from any edge.
        (self.edge_share(&weights) / weights.iter().sum::<f64>()).max(0.0)
    }
}
