//! The long run of events, from the master equation.
//!
//! Events that would leave the box are switched off. The box grows until the process spends no time worth
//! speaking of at its edge; if it never does, the population escapes, and the edge is made absorbing instead.

use super::chain::closed_classes;
use super::elimination::{Factors, LONGEST_TIME};
use super::events::Events;
use super::process::Process;
use super::states::States;
use super::{Error, Limit, Marginal, Question, Shortfall};
use crate::solve::{Control, Problem};
use crate::stability::{Depth, equilibria, survey};

/// The share of time at the edge of the box that counts as none.
const NEGLIGIBLE: f64 = 1e-13;
/// The same, for the runs that last longest.
const SETTLED: f64 = 1e-9;
/// The operations that the quasi-stationary law may take.
const WORK: usize = 1_000_000_000;
/// Answers are printed to seven digits, so a box that moves one by more than this has a say in it.
const VISIBLE_CHANGE: f64 = 1e-6;

/// What counts as extinction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Of(usize),
    /// Every count is 0, or no event can fire.
    OfAll,
}

pub struct LongRun {
    pub states: usize,
    pub ending: Ending,
    /// The largest share of time at the edge of the box, which is 0 where the box holds every state.
    pub edge: f64,
    /// The edge is reached however large the box: its caps, and how much `extinction` changed as it last grew.
    pub escape: Option<(Vec<f64>, f64)>,
    /// The mean-field flow has an equilibrium beyond the box, where the process might stay for very long.
    pub is_partial: bool,
    /// With `escape`, before the box is left.
    pub extinction: f64,
    /// Where extinction is certain. It is infinite if it is too long to compute.
    pub mean_time: Option<f64>,
    /// Each variable's law given that extinction has not come, and the rate at which it then comes.
    pub quasi_stationary: Option<(Vec<Marginal>, f64)>,
    /// How far that rate may be off because of the box, as a share of it.
    pub decay_error: f64,
    /// Where events never end, and settle in one class of states.
    pub stationary: Option<Vec<Marginal>>,
}

impl LongRun {
    pub fn depends_on_the_box(&self) -> bool {
        self.escape.as_ref().is_some_and(|(_, change)| *change >= VISIBLE_CHANGE)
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
        if let Some((_, change)) = self.escape
            && self.depends_on_the_box()
        {
            all.push(Shortfall::ExtinctionDependsOnBox { change });
        }
        if self.decay_depends_on_the_box() {
            all.push(Shortfall::DecayDependsOnBox { error: self.decay_error });
        }
        if self.is_unsettled() {
            all.push(Shortfall::NoQuasiStationary);
        }
        all
    }
}

struct Solver<'a> {
    states: &'a States,
    control: &'a Control,
    extinct: Vec<bool>,
}

impl Solver<'_> {
    /// For the process among the `open` states. The others have no rates, and a leak of 1.
    fn factors(&self, open: &[bool], edge_leaks: bool) -> Result<Factors, Limit> {
        Factors::new(open.len(), self.control, |state, row| {
            let moves = self.states.moves(state).filter(|_| open[state]);
            row.extend(moves.clone().filter(|(target, _)| open[*target]));
            moves.filter(|(target, _)| !open[*target]).map(|(_, rate)| rate).sum::<f64>()
                + if !open[state] { 1.0 } else { f64::from(edge_leaks) * self.states.spill(state) }
        })
    }

    fn edge_share(&self, law: &[f64]) -> f64 {
        law.iter()
            .enumerate()
            .filter(|(state, _)| self.states.spill(*state) > 0.0)
            .map(|(_, share)| share)
            .sum()
    }

    fn chance_of_extinction(&self, factors: &Factors, open: &[bool]) -> f64 {
        let rate = |state: usize| {
            self.states
                .moves(state)
                .filter(|(target, _)| open[state] && self.extinct[*target])
                .map(|(_, rate)| rate)
                .sum()
        };
        if self.extinct[self.states.start] {
            1.0
        } else {
            factors.solve((0..open.len()).map(rate).collect())[self.states.start].min(1.0) + 0.0
        }
    }

    /// By inverse iteration: the occupation from a law is nearer to it than that law is.
    /// Also gives the number of rounds.
    fn quasi_stationary(&self, factors: &Factors, mut law: Vec<f64>) -> Option<(Vec<f64>, f64, usize)> {
        for round in (0..(WORK / factors.cost()).min(20_000)).take_while(|_| !self.control.is_cancelled()) {
            let (next, log_time) = factors.shares(law.clone());
            let change: f64 = next.iter().zip(&law).map(|(a, b)| (a - b).abs()).sum();
            law = next;
            if change < 1e-12 || self.edge_share(&law) > 1e-3 {
                return Some((
                    law,
                    if log_time > LONGEST_TIME.ln() { 0.0 } else { (-log_time).exp() },
                    round + 1,
                ));
            }
        }
        None
    }

    /// The share of time that the runs which last longest spend at the edge: the law, weighted by the right
    /// eigenvector. It is far above the law's own share where it is the large counts that last.
    fn edge_share_of_survivors(&self, factors: &Factors, law: &[f64], rounds: usize) -> f64 {
        let mut weights: Vec<f64> = self.extinct.iter().map(|extinct| f64::from(!extinct)).collect();
        for _ in 0..rounds {
            weights = factors.solve(weights);
            let largest = weights.iter().copied().fold(0.0, f64::max);
            weights.iter_mut().for_each(|weight| *weight /= largest);
        }
        weights.iter_mut().zip(law).for_each(|(weight, share)| *weight *= share);
        // Times that overflow belong to a law that is far from any edge.
        (self.edge_share(&weights) / weights.iter().sum::<f64>()).max(0.0)
    }

    /// Notes the share of time that each closed class spends at the edge, and the stationary distribution if
    /// there is only one class.
    fn settle_classes(&self, closed: &[Vec<usize>], found: &mut LongRun) -> Result<(), Limit> {
        let size = self.states.len();
        let touches_edge = |class: &[usize]| class.iter().any(|state| self.states.spill(*state) > 0.0);
        let wanted: Vec<_> = closed.iter().filter(|class| closed.len() == 1 || touches_edge(class)).collect();
        if wanted.is_empty() {
            return Ok(());
        }

        // No event leads from one closed class to another, so one elimination serves them all.
        let mut inside = vec![false; size];
        for state in wanted.iter().copied().flatten() {
            inside[*state] = true;
        }
        let factors = self.factors(&inside, false)?;
        if wanted.len() > WORK / factors.cost() {
            // A class that is not looked at may lie at the edge all the time.
            found.edge = 1.0;
            return Ok(());
        }

        for class in wanted {
            let (shares, _) = factors.shares((0..size).map(|state| f64::from(state == class[0])).collect());
            found.edge = found.edge.max(self.edge_share(&shares));
            if closed.len() == 1 && class.len() > 1 {
                found.stationary = Some(self.states.marginals(&shares));
            }
        }
        Ok(())
    }

    fn solve(&self, ending: Ending) -> Result<LongRun, Limit> {
        let (states, n) = (self.states, self.states.len());
        let mut found = LongRun {
            states: n,
            ending,
            edge: 0.0,
            escape: None,
            is_partial: false,
            extinction: 1.0,
            mean_time: None,
            quasi_stationary: None,
            decay_error: 0.0,
            stationary: None,
        };
        let (mut open, closed) = (
            self.extinct.iter().map(|extinct| !extinct).collect::<Vec<_>>(),
            closed_classes(n, |state| states.moves(state).map(|own| own.0)),
        );
        self.settle_classes(&closed, &mut found)?;
        let safe: Vec<&Vec<usize>> =
            closed.iter().filter(|class| class.iter().all(|state| !self.extinct[*state])).collect();
        safe.iter().copied().flatten().for_each(|state| open[*state] = false);
        let factors = self.factors(&open, false)?;
        let (shares, log_time) = factors.shares(states.at_start());
        found.edge = found.edge.max(self.edge_share(&shares));
        match (safe.is_empty(), self.extinct[states.start]) {
            (_, true) => found.mean_time = Some(0.0),
            (true, _) if found.edge < NEGLIGIBLE => {
                found.mean_time =
                    Some(if log_time > LONGEST_TIME.ln() { f64::INFINITY } else { log_time.exp() });
                let settled = self.quasi_stationary(&factors, shares);
                found.edge =
                    settled.iter().map(|(law, ..)| 1e-2 * self.edge_share(law)).fold(found.edge, f64::max);
                if let Some((law, _, rounds)) = settled.as_ref().filter(|_| !states.is_whole()) {
                    found.decay_error = self.edge_share_of_survivors(&factors, law, *rounds);
                }
                found.quasi_stationary = settled.map(|(law, rate, _)| (states.marginals(&law), rate));
            }
            _ if found.edge < NEGLIGIBLE => found.extinction = self.chance_of_extinction(&factors, &open),
            _ => {
                drop(factors);
                found.extinction = self.chance_of_extinction(&self.factors(&open, true)?, &open);
            }
        }
        Ok(found)
    }
}

/// Caps beyond every equilibrium of the mean-field flow. One that is all but never reached may still be left so
/// seldom that it rules the long run.
fn box_of_rests(process: &Process, control: &Control) -> Vec<f64> {
    let (problem, quiet) = (&Problem { bounds: Vec::new(), ..process.problem.clone() }, control.quiet());
    let found = equilibria(&problem.mean(), &survey(problem, &quiet), Depth::Quick, &quiet)
        .map_or(Vec::new(), |found| found.list);
    let rests = || found.iter().filter(|own| own.isolated && own.state.iter().all(|x| *x >= 0.0));
    (0..problem.start().len())
        .map(|i| rests().map(|own| (1.3 * own.state[i]).ceil()).fold(0.0, f64::max))
        .collect()
}

pub fn long_run(
    process: &Process,
    events: &Events,
    question: Question,
    control: &Control,
) -> Result<LongRun, Error> {
    let (rests, first) = (box_of_rests(process, control), States::first_caps(process));
    let wide: Vec<f64> = first.iter().zip(&rests).map(|(own, rest)| own.max(*rest)).collect();
    let has_room = wide == first
        || States::explore(process, events, &wide, question.most_states, control, |_| false)?.is_some();
    let (mut caps, mut last) = (if has_room { wide } else { first }, None::<LongRun>);
    let mut rough: Option<LongRun> = None;
    let is_lost = |counts: &[f64]| question.of.is_some_and(|i| counts[i] == 0.0);
    while let Some(states) = States::explore(process, events, &caps, question.most_states, control, is_lost)?
    {
        control.report(0.5 * (states.len() as f64 / question.most_states as f64).sqrt());
        let is_extinct = |state: usize| match question.of {
            Some(_) => is_lost(states.counts(state)),
            None => {
                states.counts(state).iter().all(|count| *count == 0.0)
                    || (states.moves(state).next().is_none() && states.spill(state) == 0.0)
            }
        };
        let solver =
            Solver { states: &states, control, extinct: (0..states.len()).map(is_extinct).collect() };
        let leaves_out_equilibrium = !has_room && caps.iter().zip(&rests).any(|(cap, rest)| cap < rest);
        let found = match solver.solve(question.of.map_or(Ending::OfAll, Ending::Of)) {
            Ok(found) if found.edge < NEGLIGIBLE => {
                let is_partial = found.edge > 0.0 && leaves_out_equilibrium;
                let rate = |own: &LongRun| own.quasi_stationary.as_ref().map(|(_, rate)| *rate);
                if found.decay_error < SETTLED {
                    return Ok(rough
                        .filter(|_| rate(&found).is_none())
                        .unwrap_or(LongRun { is_partial, ..found }));
                }
                let change =
                    rate(&found).zip(rough.as_ref().and_then(rate)).map(|(now, before)| before / now - 1.0);
                rough = Some(LongRun { is_partial, decay_error: change.map_or(1.0, f64::abs), ..found });
                states.widen(&mut caps);
                continue;
            }
            Err(limit) => return rough.or(last).ok_or(limit.into()),
            Ok(found) => found,
        };
        let change = last.map_or(1.0, |last| (found.extinction - last.extinction).abs());
        let reached = caps
            .iter()
            .zip(&states.spills)
            .map(|(cap, spills)| if *spills { *cap } else { f64::INFINITY })
            .collect();
        last = Some(LongRun {
            escape: Some((reached, change)),
            is_partial: leaves_out_equilibrium && found.mean_time != Some(0.0),
            quasi_stationary: None,
            stationary: None,
            mean_time: found.mean_time.filter(|time| *time == 0.0),
            ..found
        });
        states.widen(&mut caps);
    }
    rough.or(last).ok_or(States::limit(process, events, question.most_states).into())
}
