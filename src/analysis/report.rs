//! The stability report: one body of facts, from which its verdicts and its first sentence are both
//! drawn.

use super::{Budget, LongRun, Rhythm, Simplification, Subject};
use crate::bifurcation::{CycleSearch, Limit, LimitCycle, Outcome};
use crate::delays::DelayEffect;
use crate::invasion::Epidemic;
use crate::model::ModelKind;
use crate::solve::{Control, Problem};
use crate::stability::{
    Candidates, Claim, Destination, Equilibria, Fate, Finding, Global, KnownCycle, Observed,
    Stability, global,
};
use crate::words::point;
use std::sync::Arc;

/// A reduced model's fast part is tried at this many positive states, up to this multiple of the
/// scales.
const FAST_PART_TRIALS: usize = 40;
const FARTHEST_TRIAL: f64 = 3.0;

pub struct Report {
    pub budget: Budget,
    pub problem: Problem,
    pub simplifications: Vec<Simplification>,
    pub long_run: LongRun,
    pub other_starts: OtherStarts,
    /// `None` for a model that depends on time.
    pub equilibria: Option<Arc<Equilibria>>,
    /// What the fate is told against: the equilibria, or for a periodic model only its box.
    pub setting: Option<Arc<Equilibria>>,
    /// What the run ends in. `None` where it has not shown.
    pub outcome: Option<Outcome>,
    /// Of a model with seasons, pulses or resets.
    pub rhythm: Option<Rhythm>,
    /// Of one with delays: some equilibria, each with how the delay bears on it.
    pub delay_effects: Vec<(Vec<f64>, DelayEffect)>,
    /// `None` where they were not searched for.
    pub cycles: Option<Arc<CycleSearch>>,
    /// `None` on a quick budget.
    pub global: Option<Global>,
    /// `None` unless the model is of one.
    pub epidemic: Option<Epidemic>,
}

/// Whether other positive starts end as the user's does.
#[derive(Clone, Debug, PartialEq)]
pub enum OtherStarts {
    Unknown,
    /// By a proof.
    AllEndThere,
    AllTriedEndThere,
    /// By a proof, though they may end elsewhere.
    AllPersist,
    /// Each has an orbit of its own, as round a centre.
    EachDiffers,
    SomeEndAt(Destination),
    /// The user's start keeps these stocks, and others use them up.
    SomeRunOut(Vec<usize>),
}

/// A quick report has the equilibria and the fate of the run. A full one adds the cycles, and the
/// claims about every positive start.
pub fn report(
    subject: &Subject,
    candidates: &Candidates,
    budget: Budget,
    control: &Control,
) -> Report {
    let found = subject.equilibria_of_equations(budget, control).ok();
    let found = found.as_deref();
    let cycles = if budget == Budget::Full {
        subject.affordable_cycles(control)
    } else {
        None
    };
    let located = cycles.as_deref().map_or(&[][..], |search| &search.cycles);

    let mut long_run = LongRun::of(subject, found, located, budget, control);
    let account = subject
        .account(&mut long_run, budget, control)
        .unwrap_or_default();
    let equilibria = subject.equilibria(budget, control).ok();

    let mut report = Report {
        budget,
        problem: subject.problem.clone(),
        simplifications: subject.simplifications.clone(),
        long_run,
        other_starts: OtherStarts::Unknown,
        setting: account.setting.or(equilibria.clone()),
        equilibria,
        outcome: account.outcome,
        rhythm: account.rhythm,
        delay_effects: account.delay_effects,
        cycles: cycles.clone(),
        global: None,
        epidemic: subject.epidemic(budget, control),
    };

    if budget == Budget::Full {
        let known: Vec<KnownCycle> = located.iter().map(known_cycle).collect();
        let destination = found.and_then(|found| report.long_run.destination(found));
        let observed = Observed {
            equilibria: found,
            cycles: &known,
            destination: destination.as_ref(),
        };
        let system = &subject.problem.system;
        let has_plain_rates = matches!(system.kind, ModelKind::Flow | ModelKind::Map);
        let by_theorems = has_plain_rates.then(|| {
            // The solutions of a periodic model are weighed with the rest of its evidence.
            let observed = if system.autonomous {
                observed
            } else {
                Observed::default()
            };
            global(
                &subject.problem,
                &subject.pilot_run(control),
                observed,
                candidates,
                control,
            )
        });
        let mut claims = match (&account.evidence, by_theorems) {
            (Some(evidence), proved) => Global::from_evidence(system, evidence, proved.as_ref()),
            (None, Some(claims)) => claims,
            (None, None) => {
                Global::unknown("the model changes with time, and does not repeat itself")
            }
        };

        if let Some(found) = found {
            report.long_run.defer_to(&claims, subject, found);
        }
        report.withdraw_what_does_not_carry_over(subject, &mut claims);
        report.global = Some(claims);
    }
    report.outcome = report.outcome_of_run();
    report.other_starts = report
        .compare_starts(subject)
        .unwrap_or(OtherStarts::Unknown);
    report
}

fn known_cycle(cycle: &LimitCycle) -> KnownCycle {
    KnownCycle {
        period: cycle.period,
        point: cycle.states[0].clone(),
        low: cycle.low.clone(),
        high: cycle.high.clone(),
        stability: cycle.stability,
    }
}

impl Report {
    fn outcome_of_run(&self) -> Option<Outcome> {
        let long_run = &self.long_run;
        match (&long_run.fate, &self.setting) {
            _ if long_run.is_unfounded => Some(Outcome::Unfounded),
            _ if self.outcome.is_some() => self.outcome.clone(),
            (Some(fate), Some(setting)) => Outcome::of(&self.problem, fate, setting),
            _ => long_run.stop.as_ref().and_then(Outcome::of_stop),
        }
    }

    /// The claims were decided for the subject's equations, and are made of the user's model.
    fn withdraw_what_does_not_carry_over(&self, subject: &Subject, claims: &mut Global) {
        if self
            .simplifications
            .iter()
            .any(|simplification| simplification.drops_chance())
        {
            claims.withdraw(
                "the model is random, and its runs need not do what it does without chance",
                |_| true,
            );
        }
        if subject.reduction.is_none() {
            return;
        }

        let doubt = |state: &[f64]| {
            format!(
                "the reduced model does not hold at {}, where its fast part fails",
                point(state, 3)
            )
        };
        let mut equilibria = self.equilibria.iter().flat_map(|found| &found.list);
        let mut limits = self.cycles.iter().flat_map(|search| &search.limits);

        // A counterexample may be that very equilibrium or cycle.
        if let Some(point) =
            equilibria.find(|point| point.is_unfounded && point.state.iter().all(|x| *x >= 0.0))
        {
            claims.withdraw(&doubt(&point.state), |_| true);
        } else if self.long_run.is_unfounded
            || limits.any(|limit| matches!(limit, Limit::Unfounded { .. }))
        {
            claims.withdraw(
                "the reduced model does not hold in its long run, where its fast part fails",
                |_| true,
            );
        } else if let Some(state) = self.unfounded_state(subject) {
            claims.withdraw(&doubt(&state), Finding::holds);
        }
    }

    /// A positive state of the model's scale where a reduced model does not hold.
    fn unfounded_state(&self, subject: &Subject) -> Option<Vec<f64>> {
        let region = &self.equilibria.as_ref()?.region;
        let mut random = fastrand::Rng::with_seed(7);
        let mut trial = || {
            region
                .random_state(&mut random, 2.0)
                .iter()
                .map(|x| FARTHEST_TRIAL * x.abs())
                .collect::<Vec<f64>>()
        };
        (0..FAST_PART_TRIALS)
            .map(|_| trial())
            .find(|state| subject.problem.is_unfounded(state))
    }

    fn compare_starts(&self, subject: &Subject) -> Option<OtherStarts> {
        let found = self.setting.as_ref()?;
        let is_random = self
            .simplifications
            .iter()
            .any(|simplification| simplification.drops_chance());
        if is_random || self.long_run.is_unfounded {
            return None;
        }

        let is_neutral = match self.long_run.fate {
            Some(Fate::Cycle(ref cycle)) => !cycle.approached,
            Some(Fate::Rest {
                equilibrium: Some(index),
                ..
            }) => found.list[index].stability == Stability::Neutral,
            _ => false,
        };
        if is_neutral || (!found.totals.is_empty() && self.long_run.fate.is_some()) {
            return Some(OtherStarts::EachDiffers);
        }

        if self.long_run.stays_on_repeller(found) {
            return self
                .destinations(found)
                .into_iter()
                .find(Destination::is_feasible)
                .map(OtherStarts::SomeEndAt);
        }

        let mut ending = self.long_run.destination(found)?;
        if let Some(rhythm) = &self.rhythm {
            let tallies: Vec<bool> = (0..found.region.scales.len())
                .map(|i| rhythm.is_tally(i))
                .collect();
            ending.keep(&tallies);
        }
        let is_another = |other: &Destination| match other {
            Destination::Equilibrium(state) if !subject.holds_at(state) => false,
            _ => !other.is_like(&ending, &found.region.scales),
        };
        let mut others = self.destinations(found).into_iter().filter(is_another);

        let can_cross_zero = self
            .global
            .as_ref()
            .is_some_and(|global| global.finding(Claim::Positivity).fails());
        let stocks: Vec<usize> = (0..found.region.populations.len())
            .filter(|&i| !found.region.populations[i])
            .collect();
        if can_cross_zero
            && !stocks.is_empty()
            && self.long_run.has_stayed_positive
            && ending.is_feasible()
        {
            // What the equations do below 0 is of no interest for a stock.
            return Some(
                others
                    .find(Destination::is_feasible)
                    .map_or(OtherStarts::SomeRunOut(stocks), OtherStarts::SomeEndAt),
            );
        }
        if let Some(other) =
            others.find(|other| self.long_run.depletion.is_none() || other.is_feasible())
        {
            return Some(OtherStarts::SomeEndAt(other));
        }
        if self.long_run.depletion.is_some() || can_cross_zero {
            return None;
        }

        let global = self.global.as_ref()?;
        if global.finding(Claim::GlobalStability).is_proved() {
            Some(OtherStarts::AllEndThere)
        } else if global.finding(Claim::Permanence).is_proved()
            && !global.finding(Claim::GlobalStability).holds()
        {
            Some(OtherStarts::AllPersist)
        } else {
            (global.all_runs_ended && global.destinations.len() == 1)
                .then_some(OtherStarts::AllTriedEndThere)
        }
    }

    /// Where positive starts are known to go. Without the claims, that is the stable equilibria.
    fn destinations(&self, found: &Equilibria) -> Vec<Destination> {
        match &self.global {
            Some(Global {
                attractor: Some(state),
                ..
            }) => vec![Destination::Equilibrium(state.clone())],
            Some(global) => global.destinations.clone(),
            None => {
                let stable = found
                    .list
                    .iter()
                    .filter(|point| point.stability == Stability::Stable);
                stable
                    .map(|point| Destination::Equilibrium(point.state.clone()))
                    .collect()
            }
        }
    }
}
